"""The search finds every repair, and nothing else."""

import itertools
import random

import naive
import naive_fitting
import pytest

from boolsift import Network, fit
from boolsift.analysis.fitting import search
from boolsift.engines.fitting import rule_check


@pytest.fixture(params=["shared proof", "own proofs", "small chunks"])
def method(request, monkeypatch):
    """Each way that the work can be done and divided."""
    if request.param == "own proofs":
        monkeypatch.setattr(rule_check, "SHARED_PROOF_EFFORT", 0)
        monkeypatch.setattr(rule_check, "CHUNK_EFFORT", 5e3)
    elif request.param == "small chunks":
        monkeypatch.setattr(rule_check, "CHUNK_EFFORT", 1)
        monkeypatch.setattr(search, "SINGLE_BLOCK", 128)
        monkeypatch.setattr(search, "PAIR_BLOCK", 128)
        monkeypatch.setattr(search, "_WAVE", 5)
    rule_check.checker.cache_clear()
    yield
    rule_check.checker.cache_clear()


def problem(rng, sizes, any_aim=False):
    """A random network with something to keep and something to lose."""
    while True:
        rules = naive.random_rules(rng, rng.choice(sizes))
        cycles = list(naive.attractors(rules))
        wanted = [c for c in cycles if (rng.random() < 0.5 if any_aim else len(c) == 1)]
        if 0 < len(wanted) < len(cycles):
            return rules, wanted


def check(rules, wanted, grammar="complete", nodes=None, allow=lambda *_: True, **options):
    """Compare with the definition. Pairs are compared too, where they are few enough."""
    result = fit(
        Network(rules),
        grammar=grammar,
        nodes=nodes,
        keep_cycles=[cycle[-1] for cycle in wanted if len(cycle) > 1],
        drop_fixed_points=[
            cycle[0] for cycle in naive.attractors(rules) if len(cycle) == 1 and cycle not in wanted
        ],
        rank=0,
        jobs=1,
        **options,
    )
    counts, repairs = naive_fitting.search(rules, wanted, 1, grammar, nodes, allow)
    assert result.complete
    assert result.counts == (*counts, 0)
    if repairs:
        assert result.pair_counts is None
    elif result.tried > 350:
        repairs = None
    else:
        counts, repairs = naive_fitting.search(rules, wanted, 2, grammar, nodes, allow)
        pairs = result.pair_counts or (0,) * 5
        assert pairs[3:] == (counts[3], 0)
        assert all(ours <= all_pairs for ours, all_pairs in zip(pairs, counts, strict=False))
        assert pairs[0] < counts[0] or pairs[:4] == counts
    if repairs is not None:
        assert sorted(tuple(repair.rules.items()) for repair in result.rules) == sorted(repairs)
        assert result.status == ("repaired" if repairs else "nothing works")
        for node, number in result.by_node.items():
            assert number == sum(node in dict(repair) for repair in repairs)
    for repair in result.rules[:: 1 + len(result.rules) // 8]:
        assert set(naive.attractors({**rules, **repair.rules})) == set(wanted)
        reverses = {arc[:2] for arc in repair.reverses}
        assert (repair.changes, reverses) == naive_fitting.changes(rules, repair.rules)
    changes = [repair.changes for repair in result.rules]
    assert changes == sorted(changes)
    return result


@pytest.mark.parametrize("seed", range(12))
def test_removing_cycles(seed, method):
    rng = random.Random(seed)
    check(*problem(rng, (3, 4, 5, 6)), grammar=rng.choice(["paper", "complete"]))


@pytest.mark.parametrize("seed", range(12))
def test_keeping_cycles_and_dropping_fixed_points(seed, method):
    check(*problem(random.Random(seed), (2, 3, 4, 5), any_aim=True))


@pytest.mark.parametrize("seed", range(30))
def test_constraints(seed):
    rng = random.Random(seed)
    rules, wanted = problem(rng, (4, 5, 6), any_aim=seed % 2)
    free = naive.free(rules)
    nodes = sorted(rng.sample(free, min(len(free), 3)))
    mixed = rng.sample(free, len(free))
    require, forbid = mixed[1 : rng.choice([1, 1, 2, 3, 4])], mixed[: rng.choice([0, 1])]
    prior = {arc: rng.choice([1, -1, 0, 0]) for arc in itertools.product(rules, rules)}
    prior = {arc: sign if seed % 3 else 0 for arc, sign in prior.items() if rng.random() < 0.9}

    def allow(node, signs):
        listed = all(prior.get((name, node)) in (0, sign) for name, sign in signs.items())
        return listed and set(require) <= set(signs) and not set(forbid) & set(signs)

    rows = [(*arc, sign) for arc, sign in prior.items()]
    check(rules, wanted, nodes=nodes, allow=allow, require=require, forbid=forbid, prior=rows)


def test_pairs_mend_two_separate_loops(method):
    rules = {"a": "b", "b": "a", "c": "d", "d": "c"}
    result = check(rules, [("0000",), ("1111",)])
    assert (result.valid, result.status) == (0, "repaired")
    assert all(len(repair.rules) == 2 for repair in result.rules)


@pytest.mark.parametrize("name", naive.AWKWARD)
def test_awkward_networks(name):
    rules = naive.AWKWARD[name]
    cycles = list(naive.attractors(rules))
    if len(cycles) > 1:
        check(rules, cycles[:1])
    else:
        expected = "nothing to repair" if len(cycles[0]) == 1 else "no fixed point"
        result = fit(Network(rules))
        assert (result.status, result.complete, result.rules) == (expected, True, ())


def test_inputs_change_only_when_named():
    rules = {"signal": "signal", "p": "!q", "q": "!p"}
    assert list(fit(Network(rules), rank=0).by_node) == ["p", "q"]
    assert check(rules, [("101",), ("110",)], nodes=["signal", "p"]).by_node.keys() == {
        "signal",
        "p",
    }


def test_more_than_64_nodes():
    rules = {"p": "q", "q": "p"} | {f"x{i}": "p & q" for i in range(68)}
    result = fit(Network(rules), nodes="p", forbid=[f"x{i}" for i in range(1, 67)], rank=0)
    assert result.complete
    assert "p = q & x67" in map(str, result.rules)
    for repair in result.rules:
        assert fit(Network({**rules, **repair.rules})).status == "nothing to repair"


def test_hopeless_nodes_go_uncounted_in_a_large_search(monkeypatch):
    network = Network({"p": "q", "q": "p", "r": "p & q", "s": "p | q"})
    whole = fit(network, rank=0)
    monkeypatch.setattr(search, "MAX_COUNTING_CHUNKS", 1)
    short = fit(network, rank=0)
    assert (short.rules, short.complete, 2 * short.tried) == (whole.rules, True, whole.tried)
    assert short.notes[0].startswith("2 nodes cannot influence")


def test_the_list_is_bounded_and_says_so():
    network = Network({"p": "q", "q": "p", "r": "p & q", "s": "p | q"})
    whole, short = fit(network, rank=0), fit(network, rank=0, max_rules=3)
    assert short.rules == whole.rules[:3]
    assert short.counts == whole.counts
    assert f"Of the {whole.found} repairs, only the 3" in short.notes[0]
    assert not whole.notes


def test_a_proof_that_is_too_hard_is_no_repair(monkeypatch):
    monkeypatch.setattr(rule_check, "SHARED_PROOF_EFFORT", 0)
    monkeypatch.setattr(rule_check, "PROOF_EFFORT", 0)
    rule_check.checker.cache_clear()
    result = fit(Network({"p": "q", "q": "p", "r": "p & q"}), nodes="p", jobs=1)
    rule_check.checker.cache_clear()
    assert (result.status, result.complete, result.stopped_by) == ("cut short", False, "effort")
    assert result.counts.undecided > 0
    assert not result.rules
