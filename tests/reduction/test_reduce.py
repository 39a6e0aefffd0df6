import csv
import json
import os
import random
import subprocess
import sys

import naive
import naive_reduction
import pytest

from boolsift import BoolsiftWarning, InputError, Network, attractors, compare, load, reduce, save
from boolsift.analysis.comparison import restriction
from boolsift.analysis.reduction import deterministic, phenotypes, verification
from boolsift.model import logic
from boolsift.runtime.budget import OverBudget


def check(rules, result, *, max_drift=0.02, keep=(), allow_lost_cycles=False):
    """Hold every claim of a search against the definitions."""
    assert result.proven
    assert result.accepted
    assert set(keep) <= set(result.core.nodes)
    left = list(rules)
    for step in result.steps:
        left = [node for node in left if node not in step.removed]
        lost, gained, drift = naive_reduction.compare(rules, step.network.to_rules())
        assert not gained
        assert not lost or (allow_lost_cycles and 1 not in lost)
        assert step.drift == drift <= max_drift
        assert (list(step.network.nodes), step.size) == (left, len(step.network.free))
    core = result.core.to_rules()
    assert list(core) == left == [node for node in rules if node not in result.removed]
    lost, _, drift = naive_reduction.compare(rules, core)
    assert (result.attractors_preserved, result.drift) == (not lost, drift)
    assert {a.states: a.basin for a in result.core_attractors} == naive.attractors(core)
    assert all(set(rule.names) == set(logic.signs(rule)) for rule in result.core.rules.values())
    for i, _ in result.comparison.pairs:
        for at, state in enumerate(result.source_attractors[i].states):
            values = dict(zip(rules, map(int, state), strict=True))
            for name, phenotype in result.source.phenotypes.items():
                assert result.core.phenotypes[name].evaluate(values) == phenotype.evaluate(values)
            for node, courses in result.removed.items():
                assert int(courses[i][at % len(courses[i])]) == values[node]
    sizes, drifts = zip(*((p.size, p.drift) for p in result.frontier), strict=True)
    assert list(sizes) == sorted(set(sizes), reverse=True)
    assert list(drifts) == sorted(drifts)
    within = [(p.size, p.drift) for p in result.frontier if p.drift <= max_drift]
    assert within[-1] == (len(result.core.free), result.drift)


@pytest.mark.parametrize("enumerated", [15, -1], ids=["enumerated", "estimated and solved"])
@pytest.mark.parametrize("seed", range(4))
def test_every_claim_holds_on_random_networks(seed, enumerated, monkeypatch):
    monkeypatch.setattr(deterministic, "_ENUMERATED", enumerated)
    # So few starts that the estimate often misses a new attractor, and misjudges the drift.
    monkeypatch.setattr(deterministic, "_LANES", 8)
    monkeypatch.setattr(deterministic, "_FEW_STATES", 3)
    rng, removed = random.Random(seed), 0
    for _ in range(12):
        rules = naive.random_rules(rng, rng.randint(3, 7))
        options = {
            "max_drift": rng.choice([0, 0.02, 0.3, 1]),
            "keep": rng.sample(list(rules), rng.choice([0, 0, 2])),
            "allow_lost_cycles": rng.random() < 0.4,
        }
        network = Network(rules, phenotypes={"P": naive.random_rule(rng, list(rules))})
        result = reduce(network, **options)
        check(rules, result, **options)
        removed += len(result.removed)
    assert removed >= 12


@pytest.mark.parametrize("seed", range(3))
def test_named_erasures_are_reported_as_they_are(seed):
    rng, tried = random.Random(seed), 0
    while tried < 15:
        rules = naive.random_rules(rng, 6)
        try:
            result = reduce(Network(rules), erase=rng.sample(list(rules), rng.choice([1, 2])))
        except InputError:
            continue
        tried += 1
        lost, gained, drift = naive_reduction.compare(rules, result.core.to_rules())
        assert (result.accepted, result.drift) == (not lost and not gained, drift)
        assert {a.states: a.basin for a in result.core_attractors} == naive.attractors(
            result.core.to_rules()
        )


@pytest.mark.parametrize("name", naive.AWKWARD)
def test_awkward_networks_give_a_core_that_reads_back(name, tmp_path):
    result = reduce(Network(naive.AWKWARD[name]))
    check(naive.AWKWARD[name], result)
    save(result.core, tmp_path / "core.bnet")
    assert load(tmp_path / "core.bnet").equivalent(result.core)
    assert json.loads(json.dumps(result.to_dict()))["nodes"] == list(result.core.nodes)
    assert "Rules" in str(result)


def test_a_constant_leaves_no_empty_term(cli, bnet):
    found = cli("reduce", bnet("k, 1; p, (k | q) & r; q, q; r, !p"), "--json").json
    assert found["rules"] == {"p": "r", "q": "q", "r": "!p"}
    assert [(step["move"], step["removed"]) for step in found["steps"]] == [("propagate", ["k"])]


def test_a_kept_held_node_stays_in_the_rules():
    result = reduce(Network({"k": "1", "p": "k & !p"}), keep="k")
    assert result.core.to_rules() == {"k": "1", "p": "k & !p"}


def test_a_rule_is_substituted_where_nothing_else_will_do():
    result = reduce(Network({"p": "p & !q", "q": "r", "r": "r"}), max_drift=0.2)
    assert result.core.to_rules() == {"p": "p & !r", "r": "r"}
    assert [step.move for step in result.steps] == ["substitute"]


def test_cycles_are_lost_only_when_allowed_and_within_the_drift():
    toggle = Network({"p": "!q", "q": "!p"})
    assert len(reduce(toggle, max_drift=1).core.nodes) == 2
    assert len(reduce(toggle, allow_lost_cycles=True).core.nodes) == 2
    result = reduce(toggle, allow_lost_cycles=True, max_drift=0.5)
    assert (len(result.core.nodes), result.drift) == (1, 0.5)
    assert (result.attractors_preserved, result.accepted) == (False, True)


def test_a_phenotype_that_lags_a_cycle_follows_the_lag():
    result = reduce(Network({"p": "!p", "Growth": "p"}))
    assert str(result.core.phenotypes["Growth"]) == "!p"


def test_a_phenotype_with_no_short_form_keeps_its_nodes(monkeypatch):
    monkeypatch.setattr(phenotypes, "_LONGEST", 8)
    monkeypatch.setattr(phenotypes, "_MAX_TERMS", 4)
    inputs = [f"x{i}" for i in range(5)]
    result = reduce(Network({"Odd": " xor ".join(inputs), "Any": " | ".join(inputs)}))
    assert list(result.removed) == ["Any"]
    assert "their own nodes were kept: Odd" in result.notes[-1]


def test_hundreds_of_nodes():
    rules = {"p": "p", "c0": "p"} | {f"c{i}": f"c{i - 1} & on{i}" for i in range(1, 150)}
    result = reduce(Network(rules | {f"on{i}": 1 for i in range(1, 150)}))
    assert (result.core.to_rules(), result.drift, result.proven) == ({"p": "p"}, 0, True)


def test_too_many_inputs_get_only_safe_moves_and_no_proof():
    inputs = {f"x{i}": f"x{i}" for i in range(20)}
    with pytest.warns(BoolsiftWarning, match="free inputs"):
        result = reduce(Network(inputs | {"k": 1, "m": "(x0 & k) | m", "out": "m & x1"}))
    assert list(result.removed) == ["k", "out"]
    assert (result.proven, result.drift) == (False, 0)
    assert "not proven" in str(result)


def test_a_sampled_source_is_reduced_but_not_proven(monkeypatch):
    monkeypatch.setattr(
        restriction, "attractors", lambda n, **o: attractors(n, engine="sampling", **o)
    )
    source = load("nsclc14")
    result = reduce(source)
    monkeypatch.undo()
    truth = compare(source, result.core)
    assert (len(result.core.nodes), truth.attractors_preserved) == (7, True)
    assert (result.proven, "not proven" in str(result)) == (False, True)
    low, high = result.comparison.drift_interval
    assert low <= truth.drift <= high < 0.03


@pytest.mark.parametrize("estimates", [0, 1, 3, 10])
def test_the_best_verified_core_comes_back_when_time_runs_out(estimates, monkeypatch):
    estimate, left = verification.Verifier.estimate, iter(range(estimates))

    def slow(*args):
        if next(left, None) is None:
            raise OverBudget("time")
        return estimate(*args)

    monkeypatch.setattr(verification.Verifier, "estimate", slow)
    rules = load("nsclc9").to_rules()
    result = reduce(Network(rules))
    check(rules, result)
    assert (result.stopped_by, "Time ran out" in str(result)) == ("time", True)


def test_the_result_does_not_depend_on_the_process():
    command = [sys.executable, "-m", "boolsift", "reduce", "nsclc14", "--json"]
    first, second = (
        subprocess.check_output(command, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_the_files_have_the_core_its_phenotypes_and_every_node(cli, tmp_path):
    model, table = tmp_path / "core.bnet", tmp_path / "nodes.csv"
    found = cli("reduce", "nsclc14", "--keep", "BAX", "-o", model, "--csv", table, "--json").json
    assert load(model).to_rules() == found["rules"]
    assert list(load(model).phenotypes) == list(load("nsclc14").phenotypes)
    assert cli("compare", "nsclc14", model, "--json").json["drift"] == found["drift"]
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["node"] for row in rows if row["kept"] == "True"] == found["nodes"]
    assert all(row["reason"] for row in rows if row["kept"] == "False")
    assert "BAX" in found["nodes"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--erase Sp1", "rule of 'MALAT1' empty; erase MALAT1 as well"),
        ("--erase KLF5", "did you mean 'KLF4'"),
        ("--keep KLF5", "did you mean 'KLF4'"),
        ("--erase KLF4 --keep KLF4", "both erased and kept"),
        ("--erase ,", "--erase is empty"),
        ("--max-drift 2", "0.02 is 2%"),
        ("--max-drift nan", "from 0 to 1"),
    ],
)
def test_bad_options(cli, options, message):
    status, out, err = cli("reduce", "nsclc9", *options.split())
    assert (status, out, message in err) == (2, "", True)


def test_erasing_everything_is_an_error():
    with pytest.raises(InputError, match="leave at least one"):
        reduce(Network({"p": "p"}), erase=["p"])


@pytest.mark.parametrize("key", ["035", "175", "196", "215", "239"])
def test_published_models_pass_an_independent_comparison(shared, answers, key, recwarn):
    source = load(shared / "corpus" / f"{key}.bnet").fix(answers[key]["fix"])
    result = reduce(source)
    again = compare(source, Network(result.core.to_rules()))
    assert (again.attractors_preserved, again.proven, again.drift) == (True, True, result.drift)
    assert len(result.core.free) < 0.6 * len(source.free)


def test_a_sample_that_is_seen_to_miss_attractors_is_not_relied_on(monkeypatch):
    options = {"engine": "sampling", "samples": 1}
    monkeypatch.setattr(restriction, "attractors", lambda n, **o: attractors(n, **options, **o))
    source = Network({"p": "p", "memory": "memory | p", "out": "memory"})
    result = reduce(source)
    assert (result.core.nodes, result.proven) == (("p", "memory"), False)
    monkeypatch.undo()
    assert compare(source, result.core).attractors_preserved


def test_a_step_is_not_credited_with_what_the_next_one_mends():
    # Erasing n0 gives n1, n2 and n3 new attractors, which vanish only when n2 and n3 are dropped.
    rules = {"n0": "n2", "n1": "!n0 & !n1", "n2": "!n3", "n3": "!n3", "n4": "n4"}
    options = {"max_drift": 0, "keep": ["n1"], "allow_lost_cycles": True}
    check(rules, reduce(Network(rules), **options), **options)
