"""Fits to a table of experiments, against a naive enumeration."""

import itertools
import json
import random
from concurrent.futures import ThreadPoolExecutor

import naive
import naive_edits
import naive_tables
import pytest

import boolsift
from boolsift import InputError, Network, check, fit, load
from boolsift.analysis.shared.variants import attempts

SEEDS = range(12)
PATHWAY = {
    "Signal": "Signal",
    "Ras": "Signal",
    "Erk": "Ras",
    "p53": "!Erk",
    "Growth": "Erk & !p53",
    "Death": "p53",
}
OBSERVED = [
    {"name": "fed", "fix": "Signal=1", "expect": "always Growth"},
    {"name": "starved", "fix": "Signal=0", "expect": "always Death & !Growth"},
    {"name": "Ras on", "fix": "Signal=0,Ras=1", "expect": "always Growth"},
    {"name": "p53 on", "fix": "Signal=1,p53=1", "expect": "never Growth"},
]
SPOILED = Network(PATHWAY | {"Growth": "Erk"})


def random_case(seed):
    """Most rows are true of one edit of the model, and the model fails some."""
    rng = random.Random(seed)
    while True:
        extra = rng.choice([{}, {"h": rng.choice("01")}, {"s": "s"}])
        nodes = [*"abc", *extra]
        trees = {name: naive_edits.random_tree(rng, nodes) for name in "abc"} | extra
        rules = {name: naive_edits.spell(tree) for name, tree in trees.items()}
        if not {*"abc"}.isdisjoint([*naive.held(rules), *Network(rules).inputs]):
            continue
        update = [None, "async", None, "async", naive.random_blocks(rng, naive.free(rules))][
            seed % 5
        ]
        given = {
            "update": update,
            "start": naive.random_start(rng, "abc") if seed % 3 == 2 else None,
        }
        if update == "async" and seed % 2:
            given["rates"] = {"a": (rng.choice([0, 2]), 1), "b": (0.5, rng.choice([0, 1]))}
        node = rng.choice("abc")
        _, text = rng.choice([*naive_edits.functions(trees, node).values()])
        rows = [naive_tables.random_row(rng, nodes) for _ in range(12)]
        truths = naive_tables.verdicts(rules | {node: text}, rows, **given)
        rows = [*itertools.compress(rows, truths)][:4] + rows[:2] * (seed % 4 == 3)
        if not all(naive_tables.verdicts(rules, rows, **given)):
            return trees, rules, rows, given


def arguments(given):
    update = given["update"] or "sync"
    return given | {"update": update if isinstance(update, str) else naive.spell(update), "jobs": 1}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_repairs_of_a_node_are_those_that_pass_most_rows(seed):
    trees, rules, rows, given = random_case(seed)
    table, before = naive_tables.as_table(rows), naive_tables.verdicts(rules, rows, **given)
    if any(str(row["fix"].get("h", rules.get("h"))) != rules.get("h", "None") for row in rows):
        trees = trees | {"h": "h"}  # A row holds it otherwise, so edits may read it.
    loose = {name: naive_edits.spell(tree) for name, tree in trees.items()}
    for node in "abc":
        result = fit(
            Network(rules), observed=table, nodes=node, exhaustive=True, **arguments(given)
        )
        assert result.complete
        assert [verdict == "pass" for verdict in result.observed.verdicts] == before
        after = {
            function: naive_tables.verdicts(rules | {node: text}, rows, **given)
            for function, (_, text) in naive_edits.functions(trees, node).items()
        }
        most = max(map(sum, after.values()))
        for repair in result.rules:
            now = naive_tables.verdicts(rules | repair.rules, rows, **given)
            changes = [(row["name"], *pair) for row, *pair in zip(table, before, now, strict=True)]
            assert repair.passed == sum(now) >= most
            assert list(repair.mends) == [name for name, old, new in changes if new > old]
            assert list(repair.breaks) == [name for name, old, new in changes if new < old]
        listed = {naive_edits.table(loose, repair.rule) for repair in result.rules}
        if most == len(rows):
            assert result.status == "repaired" and result.found == len(result.rules)
            assert listed == {function for function, now in after.items() if all(now)}
        elif result.status != "repaired":  # Two drops may do what no single edit can.
            assert result.status == "nothing works" and bool(listed) >= (most > sum(before))
        assert all(repair.passed > sum(before) for repair in result.rules)


@pytest.mark.parametrize("seed", SEEDS)
def test_next_experiments_have_the_true_predictions(seed):
    _, rules, rows, given = random_case(seed)
    network = Network(rules, phenotypes={"P": "a & !b", "Q": "c"})
    result = fit(network, observed=naive_tables.as_table(rows), nodes="c", **arguments(given))
    for fix, readout, groups in result.next_experiments:
        assert len(fix) == 1 and fix not in [row["fix"] for row in rows]
        assert sorted(n for g in groups for n in g.repairs) == [*range(1, result.compared + 1)]
        for number, share in (pair for group in groups for pair in zip(*group, strict=True)):
            repaired = rules | result.rules[number - 1].rules
            ends = naive_tables.ends(repaired, fix, **given)
            expected = naive.share_of(rules, ends, str(network.phenotypes[readout]))
            assert share.value == pytest.approx(float(expected), abs=1e-6)
        assert groups[1:]
        assert all(min(b.shares) - max(a.shares) > 0.1 for a, b in itertools.pairwise(groups))


def test_the_first_experiment_splits_the_most_pairs():
    result = fit(SPOILED.fix(Signal=1), observed=OBSERVED[3:], jobs=1)
    repaired = [SPOILED.fix(Signal=1).with_rules(r.rules).to_rules() for r in result.rules[:10]]

    def split(fix, readout):
        ends = [naive_tables.ends(rules, fix, None, None) for rules in repaired]
        shares = [naive.share_of(PATHWAY, each, readout) for each in ends]
        return sum(abs(a - b) > 0.1 for a, b in itertools.combinations(shares, 2))

    holds = [{node: value} for node in list(PATHWAY)[1:] for value in (0, 1)]
    best = max(split(fix, readout) for fix in holds for readout in ("Growth", "Death"))
    assert split(*result.next_experiments[0][:2]) == best > 0


def test_an_ordinary_fit_has_next_experiments():
    result = fit(load("nsclc9"), grammar="paper", rank=0, jobs=1).to_dict()
    assert result["next_experiments"][0]["fix"] and result["rules"][0]["passed"] is None


def test_pairs_come_only_when_no_single_change_works():
    trees = {"a": "!s", "b": "!s", "s": "s"}
    rows = [
        {"fix": {"s": 1}, "claim": ("always", "a")},
        {"fix": {"s": 1}, "claim": ("always", "b")},
    ]
    rows.append({"fix": {"s": 0}, "claim": ("never", "a & b")})
    result = fit(Network(trees), observed=naive_tables.as_table(rows), exhaustive=True, jobs=1)
    edits = [[text for _, text in naive_edits.functions(trees, node).values()] for node in "ab"]
    pairs = (dict(zip("ab", texts, strict=True)) for texts in itertools.product(*edits))
    expected = [pair for pair in pairs if all(naive_tables.verdicts(trees | pair, rows))]

    def functions(pairs):
        return sorted([naive_edits.table(trees, pair[node]) for node in "ab"] for pair in pairs)

    assert result.complete and not result.valid and result.found == len(expected) > 0
    assert functions(repair.rules for repair in result.rules) == functions(expected)


def test_two_drops_undo_an_added_term():
    rules = {node: node for node in "xyzw"}
    rows = [
        {"fix": fix, "expect": f"{'always' if fix['x'] != fix['w'] else 'never'} out"}
        for fix in naive.assignments("xyzw")
    ]
    result = fit(Network(rules | {"out": "(x & !w) | (!x & w) | (y & z)"}), observed=rows, jobs=1)
    assert result.fitted.equivalent(Network(rules | {"out": "(x & !w) | (!x & w)"}))
    assert result.pair_counts.valid == 1 and result.best.edit_size == 2


def test_the_nearest_repairs_of_a_table_that_contradicts_itself():
    rows = [*OBSERVED, {"name": "odd", "fix": "Signal=1,p53=1", "expect": "always Growth"}]
    rows.append({"name": "again", "fix": "Signal=0,Ras=1,p53=1", "expect": "never Growth"})
    result = fit(SPOILED, observed=rows, nodes=["Growth", "p53"], jobs=1)
    assert (result.status, result.complete, result.found) == ("nothing works", True, 0)
    assert (result.best.passed, result.best.mends) == (5, ("p53 on", "again"))
    assert result.best.breaks == ("odd",) and "Broken: odd." in " ".join(str(result).split())


def test_a_model_that_meets_the_table_has_nothing_to_repair():
    result = fit(Network(PATHWAY), observed=OBSERVED, jobs=1)
    assert (result.status, result.complete, result.rules) == ("nothing to repair", True, ())


@pytest.mark.parametrize("aim", ["remove_cycles", "every_schedule"])
def test_repairs_of_cycles_keep_the_table(aim):
    network = Network({"p": "q", "q": "p", "r": "p & q"})
    rows = [{"fix": "r=0,q=1", "expect": "always p"}]
    every = {"every_schedule": aim == "every_schedule"}
    for grammar in ("edits", "complete"):
        plain = fit(network, grammar=grammar, rank=0, jobs=1, **every)
        kept = {str(r) for r in plain.rules if check(network.with_rules(r.rules), rows, jobs=1).ok}
        result = fit(network, observed=rows, grammar=grammar, jobs=1, **{aim: True})
        assert {str(repair) for repair in result.rules} == kept
        assert 0 < len(kept) < plain.found and result.complete


@pytest.mark.parametrize("aim", ["remove_cycles", "every_schedule"])
def test_a_failing_table_may_move_the_fixed_points_as_cycles_go(aim):
    network = Network({"p": "q", "q": "p", "r": "p & q"})
    rows = [{"expect": "always r | p | q"}]
    free = fit(network, observed=rows, grammar="complete", jobs=1)
    repaired = {str(r): network.with_rules(r.rules) for r in free.rules}
    if aim == "every_schedule":
        kept = {name for name, each in repaired.items() if boolsift.prove(each).cycle_free}
    else:
        ends = {name: naive.attractors(each.to_rules()) for name, each in repaired.items()}
        kept = {name for name in ends if all(len(cycle) == 1 for cycle in ends[name])}
    result = fit(network, observed=rows, grammar="complete", jobs=1, **{aim: True})
    assert {str(repair) for repair in result.rules} == kept and 0 < len(kept) < free.found


def test_any_place_and_a_checkpoint_give_the_same_result(tmp_path):
    alone = fit(SPOILED, observed=OBSERVED, jobs=1).to_dict()
    with ThreadPoolExecutor(3) as threads:
        stored = fit(SPOILED, observed=OBSERVED, executor=threads, checkpoint=tmp_path / "c")
    assert stored.to_dict() == alone
    resumed = fit(SPOILED, observed=OBSERVED, executor=threads, checkpoint=tmp_path / "c")
    assert resumed.to_dict() == alone  # The pool is shut, so no chunk was run again.
    assert fit(SPOILED, **stored.provenance.parameters).to_dict() == alone


def test_an_open_row_is_not_met(monkeypatch):
    ring = {f"x{i}": f"x{(i + 1) % 14} & (x{(i + 2) % 14} | !x{(i + 3) % 14})" for i in range(14)}
    network = Network(ring | {"s": "s", "t": "t", "out": "s"})
    given = {"observed": [{"expect": "out 24-26%"}], "nodes": "out", "jobs": 1}
    given["forbid"] = list(ring)
    assert fit(network, **given).found
    monkeypatch.setattr(attempts, "FOR_VERDICTS", [attempts.Attempt(0, 256)] * 2)
    result = fit(network, **given)
    assert (result.status, result.found, result.complete) == ("cut short", 0, False)
    assert result.observed.verdicts == ("fail",) and result.counts.undecided


def test_a_spoiled_rule_of_griecos_model_is_found(shared):
    network = load(shared / "studies" / "grieco2013.zginml")
    network = network.fix(dict.fromkeys(network.inputs, 0))
    spoiled = network.with_rules({"MDM2": "(p53 | AKT) & p14"})
    table = shared / "studies" / "grieco2013_observed.csv"
    result = fit(spoiled, observed=table, update="async", nodes=["MDM2", "p21"], jobs=1)
    assert result.observed.passed < result.best.passed == 13
    assert result.fitted.equivalent(network) and result.complete


def test_no_time_proves_nothing():
    result = fit(SPOILED, observed=OBSERVED, time_limit=1e-6, jobs=1)
    assert (result.status, result.complete, result.stopped_by) == ("cut short", False, "time")


def test_the_written_model_passes_the_check(cli, tmp_path):
    model, table, out = (tmp_path / name for name in ("m.bnet", "t.csv", "out.bnet"))
    boolsift.save(SPOILED, model)
    lines = ['{name},"{fix}",{expect}'.format(**row) for row in OBSERVED]
    table.write_text("\n".join(["name,fix,expect", *lines]))
    flags = ("--update", "async", "--from", "Ras=0.5", "--jobs", 1)
    assert cli("check", model, table, *flags).status == 1
    files = ("-o", out, "--csv", tmp_path / "r.csv", "--plot", tmp_path / "r.svg")
    run = cli("fit", model, "--observed", table, "--json", *flags, *files)
    data = json.loads(run.out)
    assert run.status == 0 and data["grammar"] == "edits" and data["rules"][0]["passed"] == 4
    assert load(out).equivalent(Network(PATHWAY))
    assert cli("check", out, table, *flags).status == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"update": "async"}, "update applies only with observed"),
        ({"observed": OBSERVED, "full": SPOILED}, "cannot go with full"),
        ({"observed": [{"fix": "Ras=1"}]}, "no row of the table expects anything"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        fit(SPOILED, **options)
