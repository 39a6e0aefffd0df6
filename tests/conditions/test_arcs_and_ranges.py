"""Arcs and ranges go wherever a hold goes."""

import random
import shlex

import pytest
from naive_stages import UNIFORM, Model

import boolsift
from boolsift import InputError, Network

UPDATES = pytest.mark.parametrize("kind", ["sync", "blocks", "async"])
RELAY = Network({"s": "s", "a": "s", "b": "a & !c", "c": "c", "Out": "b"}, name="relay")


def close(expected):
    return pytest.approx(expected, abs=1e-7)


@UPDATES
@pytest.mark.parametrize("seed", range(4))
def test_a_row_overrides_fix_as_the_definition_says(kind, seed):
    model = Model(rng := random.Random(seed), kind)
    fix, row = model.random_holds(rng), model.random_holds(rng)
    network = model.network.fix(fix)
    found = boolsift.attractors(network, **model.given)
    assert found.phenotype_shares == close(model.shares(UNIFORM, fix))
    assert found.to_dict()["held"] == fix
    (checked,) = boolsift.check(network, [{"fix": row}], **model.given, jobs=1)
    assert checked.shares == close(model.shares(UNIFORM, fix | row))


@UPDATES
@pytest.mark.parametrize("seed", range(1))
def test_a_screen_of_arcs_cuts_each(kind, seed):
    model = Model(random.Random(seed), kind)
    found = boolsift.screen(model.network, arcs=True, **model.given, jobs=1)
    arcs = {f"{a}->{b}" for a, b in model.network.named_arcs if a != b}
    assert arcs <= {arc for row in found for arc in row.fix}
    for row in found:
        assert [*row.fix.values()] == [0]
        assert row.shares == close(model.shares(UNIFORM, row.fix))


@UPDATES
@pytest.mark.parametrize("seed", range(4))
def test_treatments_apply_for_their_periods(kind, seed):
    model = Model(rng := random.Random(seed), kind)
    one, two = model.random_holds(rng), model.random_holds(rng)
    two = {key: value for key, value in two.items() if key not in one}
    treat = [f"{k}={v}@1..3" for k, v in one.items()] + [f"{k}={v}@2..4" for k, v in two.items()]
    course = boolsift.timecourse(
        model.network, **model.given, treat=treat, until=5, step=1, samples=20_000, jobs=1
    )
    mass, slack = UNIFORM, 1e-9 if course.exact else 0.015
    for holds in ({}, one, one | two, two, {}):
        mass = model.moved(mass, holds, 1)
    assert list(course.activity) == ["a", "b", "c", "X", "x1", "x2", "x3"]
    for node in model.network.nodes:
        truth = model.truth(node)
        assert course.activity[node][-1] == pytest.approx(mass @ truth, abs=slack)
        untreated = model.moved(UNIFORM, {}, 5) @ truth
        assert course.untreated.activity[node][-1] == pytest.approx(untreated, abs=slack)


@UPDATES
@pytest.mark.parametrize("seed", range(2))
def test_a_core_answers_a_row_of_arcs_as_its_source_does(kind, seed):
    model = Model(rng := random.Random(seed), kind)
    row = model.random_holds(rng)
    found = boolsift.reduce(
        model.network, observed=[{"fix": row}], max_drift=0, **model.given, jobs=1
    )
    ((_, compared),) = found.conditions
    assert found.proven and compared.attractors_preserved
    assert compared.second.phenotype_shares == close(model.shares(UNIFORM, row))


def test_a_fit_meets_rows_of_arcs():
    table = [
        {"fix": "s=1, c=1", "expect": "never Out"},
        {"fix": "s=1, c=1, c->b=0", "expect": "always Out"},
        {"fix": "s=0, c=0", "expect": "always Out"},
    ]
    found = boolsift.fit(RELAY, observed=table, jobs=1)
    assert found.status == "repaired" and "No new rule was sought for b" in found.notes[0]
    for repair in found.rules:
        assert not boolsift.check(RELAY.with_rules(repair.rules), table, jobs=1).failed
    with pytest.raises(InputError, match="an arc or a range of 'b' is held"):
        boolsift.fit(RELAY.fix({"c->b": 0}), nodes=["b"])


def test_a_node_that_an_arc_makes_constant_is_not_held():
    cut = RELAY.fix({"s->a": 0})
    assert not cut.held and boolsift.simulate(cut, start="a=1").states[:2] == ("01000", "00100")
    assert cut.fix({"s->a": 1}).rules["a"] == RELAY.fix({"s->a": 1}).rules["a"]


def test_a_range_overrides_a_hold_and_a_hold_a_range():
    network = Model(random.Random(0), "sync").network
    assert network.fix(X=3).fix(X="0..1") == network.fix(X="0..1")
    assert network.fix(X="0..1").fix(X=3).holds == network.fix(X="3..3").holds == {"X": 3}
    with pytest.raises(InputError, match="'X' is held throughout"):
        boolsift.check(network.fix(X=3), [{"fix": "X=0..1"}], jobs=1)


def test_the_targets_of_a_screen_of_arcs():
    def tried(**options):
        found = boolsift.screen(RELAY, arcs=True, **options, jobs=1)
        assert list(boolsift.screen(RELAY, **found.arguments, jobs=1)) == list(found)
        return sorted(row.label for row in found)

    assert tried() == ["a->b=0", "b->Out=0", "c->b=0", "s->a=0"]
    assert tried(targets=["b"], exclude=["c->b", "Out"]) == ["a->b=0"]
    assert tried(targets=["s -> a"], only="over-expressions") == ["s->a=1"]


@pytest.mark.parametrize(
    ("fix", "message"),
    [
        ("a-", "put an arc in quotes"),
        ("s->b=0", "no arc from 's' to 'b'. Its regulators are: a, c."),
        ("a->b=2", "'b' cannot read 'a' as 2"),
        ("a->b=0..1", "'b' cannot read 'a' as 0..1"),
        ("a->bb=0", "unknown node 'bb'"),
        ("a=0..2", "its levels are 0..1"),
        ("a->b=0,a -> b=1", "'a->b' is set to both 0 and 1"),
    ],
)
def test_bad_holds_are_explained(cli, tmp_path, fix, message):
    boolsift.save(RELAY, path := tmp_path / "relay.bnet")
    run = cli("attractors", path, "--fix", fix)
    assert run.status == 2 and message in " ".join(run.err.split())


def test_a_comparison_holds_an_arc_in_each_model_that_has_it(cli, bnet):
    one, two = bnet("a, a; b, a & b", "one.bnet"), bnet("a, a; b, b", "two.bnet")
    found = cli("compare", one, two, "--fix", "a->b=1", "--json").json
    assert found["attractors_preserved"] and found["held"] == {"a->b": 1}
    assert found["other_held"] == {}
    assert "no arc from 'b' to 'a'" in cli("compare", one, two, "--fix", "b->a=1").err


def test_the_command_that_replays_a_cycle_keeps_the_arc(cli, bnet):
    printed = cli("schedules", bnet("a, !a | a & b; b, b"), "--prove", "--fix", "b->a=0").out
    replay = next(line for line in printed.splitlines() if "boolsift simulate" in line)
    assert "b->a=0" in shlex.split(replay)
