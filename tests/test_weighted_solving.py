"""Every deterministic path of `solve`, from a chosen start, against the definition."""

import functools
import random
from fractions import Fraction

import naive
import pytest

from boolsift import Network, load
from boolsift.analysis.shared.attractor_set import spell_cycles
from boolsift.analysis.shared.conditions import prepare
from boolsift.engines import diagram_table
from boolsift.engines.counts import ExactFigures
from boolsift.engines.deterministic import reuse, running
from boolsift.engines.deterministic.shares import count_shares
from boolsift.engines.solve import solve
from boolsift.engines.subsystem import Subsystem
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget


class Dear(running.Sweep):
    """Leaves the work to the diagrams, as in a large model."""

    effort = 1e9


@functools.cache
def case(seed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(1, 9))
    loose = seed % 3 == 0
    moving = list(rules) if loose else naive.free(rules)
    blocks = naive.random_blocks(rng, moving) if seed % 2 else None
    start = naive.random_start(rng, rules) if seed % 7 else {"*": "random"}
    watched = {f"P{i}": naive.random_rule(rng, list(rules), i) for i in range(3)}
    network, conditions = prepare(
        Network(rules, phenotypes=watched),
        update=naive.spell(blocks or []),
        start=start,
        constants="free" if loose else "held",
    )
    truth = naive.shares(rules, start, blocks, loose)
    return rules, watched, network, System.of(network, conditions, activity=True), truth


def listed(network, outcome):
    cycles = spell_cycles(network, list(outcome.by_cycle))
    shares = (Fraction(weight, outcome.total) for weight in outcome.weights.values())
    return dict(zip(cycles, shares, strict=True))


@pytest.mark.parametrize(
    ("engine", "effort", "tiny"),
    [
        ("auto", float("inf"), 2048),
        ("symbolic", float("inf"), 2048),
        ("exhaustive", float("inf"), 2048),
        ("exact", 1e7, 2048),
        ("auto", 1e7, 2048),
        ("auto", 1e7, 0),
    ],
)
def test_shares_and_activities_are_exact(engine, effort, tiny, monkeypatch):
    monkeypatch.setattr(running, "_TINY", tiny)
    if not tiny:
        monkeypatch.setattr(reuse, "Sweep", Dear)
    for seed in range(140):
        rules, watched, network, system, truth = case(seed)
        outcome = solve(system, Limits(effort=effort), engine=engine)
        assert outcome.exact and outcome.complete
        assert listed(network, outcome) == truth, seed
        assert (outcome.basins is None) == (system.start is not None)
        shares = [naive.share_of(rules, truth, text) for text in watched.values()]
        assert [share.low for share in outcome.shares] == shares, seed
        texts = [*network.free, *watched.values()]
        assert [a.low for a in outcome.activity] == [naive.activity(rules, truth, t) for t in texts]


def test_attractors_alone_are_those_in_reach():
    for seed in range(140):
        _, _, network, system, truth = case(seed)
        outcome = solve(system, Limits(effort=1e7), attractors_only=True)
        assert outcome.complete and listed(network, outcome).keys() == truth.keys(), seed
        assert all(s.exact or (s.low, s.high) == (0, 1) for s in outcome.shares), seed


@pytest.mark.parametrize("effort", [0, 1e7])
def test_what_a_solve_spends_does_not_depend_on_earlier_ones(effort):
    system = System.of(*prepare(load("nsclc29")))
    first, again = (solve(system, Limits(effort=effort + 1), samples=64) for _ in range(2))
    assert first.exact == bool(effort)
    assert first.spent == again.spent > 1000


def test_too_little_effort_lists_no_attractors():
    with pytest.raises(OverBudget):
        solve(System.of(*prepare(load("nsclc29"))), Limits(effort=1), attractors_only=True)


def test_a_sample_lists_only_what_the_start_reaches():
    incomplete = 0
    for seed in range(60):
        _, _, network, system, truth = case(seed)
        everywhere = solve(System.unwatched(system.circuit), Limits()).by_cycle
        outcome = solve(system, Limits(), engine="sampling", samples=8, known=list(everywhere))
        found = listed(network, outcome)
        assert found.keys() <= truth.keys(), seed
        assert not outcome.complete or found.keys() == truth.keys(), seed
        incomplete += not outcome.complete
    assert 0 < incomplete < 40


def test_what_the_start_pins_is_not_searched():
    rules = {f"i{k}": f"i{k}" for k in range(40)} | {f"m{k}": f"m{k} | i{k}" for k in range(40)}
    network, conditions = prepare(Network(rules), start={"i0": 0.25, "i1": 1, "m2": 1})
    outcome = solve(System.of(network, conditions), Limits(), engine="symbolic")
    assert sorted(listed(network, outcome).values()) == [Fraction(1, 4), Fraction(3, 4)]


@pytest.mark.parametrize("forwards", [False, True])
def test_shares_are_counted_without_the_attractors(forwards, monkeypatch):
    monkeypatch.setattr(
        diagram_table.DiagramTable, "should_sift", lambda _, nodes, least=0: nodes % 3 == 0
    )
    monkeypatch.setattr("boolsift.engines.deterministic.shares._SPLIT_ABOVE", 0)
    for seed in range(140):
        rules, watched, _, system, truth = case(seed)
        shares = [naive.share_of(rules, truth, text) for text in watched.values()]
        for outputs in ([0], [1, 2]):
            found = count_shares(system.deciding(outputs)[0], Limits(), forwards, tables=[4096])[0]
            assert found == [shares[i] for i in outputs], seed


def test_fixed_points_are_counted_among_all_states():
    for seed in range(140):
        rules, _, _, system, _ = case(seed)
        every = naive.start_states(rules, {"*": "random"}, free_constants=True)
        expected = sum(naive.step(rules, state) == state for state in every)
        assert solve(system, Limits()).fixed_point_count == expected, seed


def test_what_the_inputs_decide_is_exact_in_a_sample():
    found = 0
    for seed in range(140):
        rules, watched, network, system, truth = case(seed)
        counts = ExactFigures(Subsystem.of(system))
        counts.from_inputs(Limits())
        outcome = counts.added_to(solve(system, Limits(), engine="sampling", samples=1))
        texts = list(watched.values())
        assert outcome.counted == {
            i: naive.share_of(rules, truth, texts[i]) for i in outcome.counted
        }
        for text, activity in zip([*network.free, *texts], outcome.activity, strict=True):
            assert not activity.exact or activity.low == naive.activity(rules, truth, text), seed
        found += sum(0 < share < 1 for share in outcome.counted.values())
    assert found > 10
