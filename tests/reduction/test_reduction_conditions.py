"""`compare` and `reduce` under other updates, chosen starts and tables of conditions."""

import random
from dataclasses import replace

import naive
import naive_reduction
import pytest
from naive_reduction import held, random_run

from boolsift import (
    BoolsiftWarning,
    InputError,
    Network,
    attractors,
    compare,
    load,
    reduce,
    report,
    save,
)
from boolsift.analysis.comparison import compare as comparison
from boolsift.analysis.comparison.compare import compare_attractors

UPDATES = ["sync", "blocks", "async"]


def close(value):
    return pytest.approx(value, abs=1e-6)


def variant(rng, rules):
    other = dict(rules)
    other[rng.choice(list(rules))] = naive.random_rule(rng, list(rules))
    gone = rng.choice(list(rules))
    if rng.random() < 0.6:
        stand_in = rng.choice([node for node in rules if node != gone])
        other = {n: rule.replace(gone, stand_in) for n, rule in other.items() if n != gone}
    return dict(rng.sample(list(other.items()), len(other)))


@pytest.mark.parametrize("update", UPDATES)
def test_compare_agrees_with_the_definition(update):
    rng, verdicts = random.Random(update), set()
    for _ in range(40):
        rules = naive.random_rules(rng, rng.randint(2, 5))
        other, run = variant(rng, rules), random_run(rng, rules, update)
        lost, gained, drift = naive_reduction.compare(rules, other, run)
        result = compare(Network(rules), Network(other), **run.arguments, jobs=1)
        assert (len(result.lost), len(result.gained)) == (len(lost), len(gained))
        assert result.attractors_preserved is (not lost and not gained)
        assert (result.drift, result.proven) == (close(drift), True)
        verdicts.add(result.attractors_preserved)
    assert verdicts == {True, False}


def unlisted(found):
    """The same attractors, as if the complex ones were too large to list."""
    hidden = tuple(a if a.size == 1 else replace(a, states=()) for a in found)
    return replace(found, attractors=hidden)


def test_complex_attractors_are_matched_without_their_states(monkeypatch):
    rng, verdicts, open_ = random.Random(1), [], 0
    while len(verdicts) < 60:
        rules = naive.random_rules(rng, 5)
        other = variant(rng, rules)
        both = [attractors(Network(model), update="async", jobs=1) for model in (rules, other)]
        if not all(found.cycles for found in both):
            continue
        lost, gained, drift = naive_reduction.compare(rules, other, naive_reduction.Run("async"))
        result = compare_attractors(*map(unlisted, both))
        verdicts.append(not lost and not gained)
        assert (result.attractors_preserved, result.drift) == (verdicts[-1], close(drift))
        with monkeypatch.context() as patch:
            patch.setattr(comparison, "_MATCHING_EFFORT", 0)
            hasty = compare_attractors(*map(unlisted, both))
        assert hasty.attractors_preserved in (None, verdicts[-1])
        assert hasty.drift_estimate.low - 1e-6 <= drift <= hasty.drift_estimate.high + 1e-6
        if hasty.attractors_preserved is None:
            open_ += 1
            assert not hasty.proven and "too large to compare" in str(hasty)
    assert open_ and set(verdicts) == {True, False}


def test_large_complex_attractors_with_one_pattern_can_differ():
    noise = {f"x{i}": f"!x{i}" for i in range(9)}
    apart = Network(noise | {"a": "!a & !b", "b": "!a & !b"})
    free = Network(noise | {"a": "!a", "b": "!b"})
    result = compare(apart, free, update="async", jobs=1)
    assert (result.first[0].states, result.first[0].pattern) == ((), result.second[0].pattern)
    assert (result.attractors_preserved, result.drift) == (False, 1)
    fewer = Network({"x0": "!x0", "a": "!a & !b", "b": "!a & !b"})
    assert compare(apart, fewer, update="async", jobs=1).attractors_preserved is True


def check(rules, phenotype, result, run, rows, max_drift, lossy):
    """Hold every step, share and gap against the definitions."""
    assert result.proven and result.accepted
    cases = [({}, run), *((fix, run._replace(start=start or run.start)) for fix, start in rows)]
    core, drifts = result.core.to_rules(), [0]
    for step in result.steps:
        smaller, drifts = step.network.to_rules(), []
        for fix, own in cases:
            lost, gained, drift = naive_reduction.compare(held(rules, fix), held(smaller, fix), own)
            assert not gained and (not lost or (lossy and 1 not in lost))
            drifts.append(drift)
        assert step.drift == close(max(drifts)) and step.drift <= max_drift + 1e-6
    assert result.drift == close(max(drifts))
    expected = naive_reduction.shares(core, run)
    assert {a.states: a.share for a in result.core_attractors} == close(expected)
    written = str(result.core.phenotypes["P"])
    for compared in result.comparisons:
        for i, j in compared.pairs:
            one, other = compared.first[i], compared.second[j]
            truths = set(naive.truths(core, other.states, written))
            assert truths == set(naive.truths(rules, one.states, phenotype))
            assert (bool(other.phenotypes), bool(other.oscillating)) == (
                truths == {1},
                len(truths) > 1,
            )
    gaps = [row.gap for row in result.interventions]
    assert gaps == sorted(gaps, reverse=True)
    for row in result.interventions[:2] + result.interventions[-1:]:
        full = naive_reduction.phenotype_share(held(rules, row.fix), phenotype, run)
        own = naive_reduction.phenotype_share(held(core, row.fix), written, run)
        assert row.gap.value == close(abs(full - own))
    if result.removed:
        assert len(gaps) >= 2 * len(result.core.free)
        assert ("must not be used to predict" in str(result)) == (max(gaps, default=0) > 0.05)


@pytest.mark.parametrize("table", [False, True], ids=["alone", "with a table"])
@pytest.mark.parametrize("update", UPDATES)
def test_cores_agree_with_the_definition(update, table):
    rng, removed = random.Random(f"{update} {table}"), 0
    for _ in range(6 if update == "async" else 15):
        rules = naive.random_rules(rng, rng.randint(4, 6))
        phenotype, run = naive.random_rule(rng, list(rules), 1), random_run(rng, rules, update)
        rows = [
            ({rng.choice(list(rules)): rng.randrange(2)}, rng.choice([None, None, {"n0": 1}]))
            for _ in range(2 * table)
        ]
        max_drift, lossy = rng.choice([0, 0.05, 0.3, 1]), rng.random() < 0.4
        result = reduce(
            Network(rules, phenotypes={"P": phenotype}),
            **run.arguments,
            observed=[{"fix": fix, "from": "n0=1" * bool(start)} for fix, start in rows] or None,
            max_drift=max_drift,
            allow_lost_cycles=lossy,
            jobs=1,
        )
        assert all(node in result.core.nodes for fix, _ in rows for node in fix)
        check(rules, phenotype, result, run, rows, max_drift, lossy)
        removed += len(result.removed)
    assert removed >= 3


@pytest.mark.parametrize("update", UPDATES)
def test_erasures_agree_with_the_definition(update):
    rng, tried = random.Random(update), 0
    while tried < 8:
        rules = naive.random_rules(rng, 5)
        run, fix = random_run(rng, rules, update), {"n1": rng.randrange(2)}
        try:
            result = reduce(Network(rules), erase="n0", observed=[{"fix": fix}], **run.arguments)
        except InputError:
            continue
        tried, core = tried + 1, result.core.to_rules()
        truths = [naive_reduction.compare(held(rules, f), held(core, f), run) for f in ({}, fix)]
        assert result.attractors_preserved is not any(lost or gained for lost, gained, _ in truths)
        assert result.drift == close(max(drift for _, _, drift in truths))


def test_a_free_constant_stays_free_in_the_core():
    source = Network({"pulse": "0", "memory": "memory | (pulse & on)", "on": "on"}).fix(on=1)
    result = reduce(source, constants="free", start={"pulse": 0.3})
    assert (result.core.free_constants, result.core.nodes) == (("pulse",), ("pulse", "memory"))
    assert [a.share for a in result.core_attractors] == [0.7, 0.3]
    assert compare(source, result.core, constants="free", start="pulse=0.3").drift == 0
    assert "Held: on=1. Runs start with pulse on in 30.00% of runs" in str(result)


def test_cores_with_free_constants_agree_with_the_definition():
    rng = random.Random(0)
    for _ in range(25):
        rules = naive.random_rules(rng, 5) | {"n0": rng.choice("01")}
        start = naive.random_start(rng, rules)
        result = reduce(Network(rules), constants="free", start=start, max_drift=0.3, jobs=1)
        core = result.core.to_rules()
        shares = naive.shares(core, naive_reduction.marginal(start, core), free_constants=True)
        assert {a.states: a.share for a in result.core_attractors} == close(shares)
        again = compare(Network(rules), Network(core), constants="free", start=start, jobs=1)
        assert (again.attractors_preserved, again.drift) == (True, result.drift)


def test_a_core_of_one_attractor_says_that_it_decides_nothing():
    result = reduce(Network({"p": "q", "q": "p"}), start="p=1,q=1")
    assert "no outcome to decide" in " ".join(report.findings(result))


STORED = {
    "rates": {"a": [5, 1], "out": [2, 2]},
    "starts": {"initial": {"a,out": {"00": 3, "11": 1}, "b": 0.2}},
    "defaults": {"update": "async", "start": "initial"},
}


def test_a_core_keeps_the_defaults_that_it_was_verified_under(tmp_path, cli):
    source = Network({"a": "!b", "b": "!a", "out": "a"}, annotations=STORED)
    result = reduce(source)
    assert "the model file's own update, start and rates" in str(result)
    stored = result.core.plain_annotations()
    assert stored["starts"] == {"initial": {"a": 0.25, "b": 0.2}}
    assert (stored["rates"], stored["defaults"]["update"]) == ({"a": [5, 1]}, "async")
    shares = [a.share for a in attractors(source)]
    assert [a.share for a in attractors(result.core)] == close(shares)
    other = reduce(source, update="sync", start="random").core
    assert (attractors(other).update, attractors(other).conditions.start) == ("sync", None)

    save(source, tmp_path / "full.bnd")
    with pytest.warns(BoolsiftWarning, match="own update"):
        save(result.core, tmp_path / "core.bnet")
    for pair in (("full.bnd", "core.bnet"), ("core.bnet", "full.bnd")):
        paths = [tmp_path / name for name in pair]
        found = cli("compare", *paths, "--config", tmp_path / "full.cfg", "--json").json
        assert (found["update"], found["attractors_preserved"], found["drift"]) == (
            "async",
            True,
            0,
        )


def test_levels_go_by_name(tmp_path, cli):
    rules = {"x1": "s | x2", "x2": "x1 & s", "s": "s", "y": "x2"}
    save(Network(rules, annotations={"levels": {"X": ["x1", "x2"]}}), full := tmp_path / "m.bnet")
    found = cli("reduce", full, "--keep", "X", "-o", core := tmp_path / "core.bnet", "--json").json
    assert load(core).levels == {"X": ("x1", "x2")}
    assert {row["fix"].get("X") for row in found["interventions"]} == {0, 1, 2, None}
    found = cli("compare", full, core, "--fix", "X=2", "--phenotype", "High=X>=2", "--json").json
    assert (found["held"], found["other_held"], found["drift"]) == ({"X": 2}, {"X": 2}, 0)


def test_a_comparison_repeats_from_its_provenance():
    one, other = Network({"a": "!b", "b": "!a"}), Network({"a": "a", "c": "!c & a"})
    result = compare(one, other, update="(b)(c,a)", start="a=0.3,c=1")
    again = compare(one, other, **result.provenance.parameters)
    assert again.to_dict() == result.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preserve": "cycles"}, "fixed-points"),
        ({"preserve": "fixed-points", "erase": "KLF4"}, "does not go with"),
        ({"conditions": [{"fix": "KLF4=0"}], "erase": "KLF4"}, "which the experiment"),
        ({"conditions": [{"fix": "KLF5=0"}]}, "did you mean 'KLF4'"),
        ({"start": "KLF5=1"}, "did you mean 'KLF4'"),
        ({"max_drift": "0.1"}, "must be a number"),
        ({"keep": [3]}, "must be names"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        reduce(load("nsclc9"), **options)


def test_a_name_is_no_network():
    with pytest.raises(InputError, match="expected a Network"):
        compare(load("nsclc9"), "nsclc9")
    with pytest.raises(InputError, match="expected a Network"):
        reduce("nsclc9")
