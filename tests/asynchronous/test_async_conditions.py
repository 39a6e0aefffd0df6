"""Starts, rates and activities under asynchronous update, against the naive chain."""

import functools
import random

import naive
import naive_async
import pytest

from boolsift import Network
from boolsift.analysis.shared.conditions import prepare
from boolsift.engines.asynchronous import activity, solve
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.estimates import SOLVER_ERROR
from boolsift.engines.gates.compile import to_text
from boolsift.engines.solve import solve as door
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

SEEDS = range(48)


@functools.cache
def case(seed):
    """A third have no rates, and a quarter no start."""
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 3 + seed % 5)
    start = naive.random_start(rng, rules) if seed % 4 else None
    rates = naive_async.random_rates(rng, rules) if seed % 3 else None
    expected = naive_async.fate(rules, phenotypes, start, rates)
    return Network(rules, phenotypes=phenotypes), start, rates, expected


def outcome_of(network, start=None, rates=None, effort=float("inf"), **options):
    network, conditions = prepare(network, update="async", start=start, rates=rates)
    return door(System.of(network, conditions, activity=True), Limits(effort=effort), **options)


def shares_of(network, outcome):
    return {
        tuple(sorted(to_text(network, terminal.states))): outcome.estimate(weight)
        for terminal, weight in outcome.weights.items()
    }


def activities_of(network, outcome):
    return dict(zip([*network.free, *network.phenotypes], outcome.activity, strict=True))


def give_up(*_, **__):
    raise OverBudget("size")


@pytest.mark.parametrize("seed", SEEDS)
def test_attractors_alone_are_those_in_reach(seed):
    network, start, rates, expected = case(seed)
    outcome = outcome_of(network, start, rates, 1e7, attractors_only=True)
    found = {
        next(end for end in expected.shares if to_text(network, [terminal.least])[0] in end)
        for terminal in outcome.weights
    }
    assert outcome.complete and len(found) == len(outcome.weights) == len(expected.shares)


@pytest.mark.parametrize("effort", [float("inf"), 1e7])
@pytest.mark.parametrize("seed", SEEDS)
def test_solved_shares_and_activities_match_the_definition(seed, effort):
    network, start, rates, expected = case(seed)
    outcome = outcome_of(network, start, rates, effort)
    assert outcome.exact and outcome.complete
    assert outcome.error < SOLVER_ERROR and (outcome.error > 0) == (len(expected.shares) > 1)
    shares = {states: share.value for states, share in shares_of(network, outcome).items()}
    assert shares == pytest.approx(expected.shares, abs=SOLVER_ERROR)
    states = [state for end in expected.shares for state in end]
    for name, figure in activities_of(network, outcome).items():
        assert figure.exact
        assert figure.value == pytest.approx(expected.activity[name], abs=SOLVER_ERROR)
        if name in network.free:
            seen = {int(state[network.position[name]]) for state in states}
            assert (
                (figure.value in (0, 1))
                == (figure.low == figure.high in (0, 1))
                == (len(seen) == 1)
            )


@pytest.mark.parametrize("way", ["forwards", "backwards", "unlisted"])
@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 4])
def test_a_single_run_still_leaves_exactly_the_reachable_attractors(seed, way, monkeypatch):
    network, start, rates, expected = case(seed)
    monkeypatch.setattr(solve, "solve_reachable", give_up)
    if way == "unlisted":
        monkeypatch.setattr(solve, "find_all", give_up)
    if way == "backwards":
        monkeypatch.setattr(Catalogue, "reachable", give_up)
    effort = 1e7 if way == "unlisted" else float("inf")
    outcome = outcome_of(network, start, rates, effort, samples=1)
    assert outcome.complete
    assert set(shares_of(network, outcome)) == set(expected.shares)


@pytest.mark.parametrize("seed", SEEDS)
def test_sampled_shares_and_activities_are_near_the_definition(seed):
    network, start, rates, expected = case(seed)
    outcome = outcome_of(network, start, rates, engine="sampling", samples=2048)
    shares = shares_of(network, outcome)
    assert set(shares) <= set(expected.shares)
    figures = [(share, expected.shares[states]) for states, share in shares.items()]
    figures += [(a, expected.activity[name]) for name, a in activities_of(network, outcome).items()]
    for figure, truth in figures:
        assert abs(figure.value - truth) <= 1.3 * (figure.high - figure.low) + 1e-9


def test_an_unproven_list_is_incomplete_and_holds_only_what_runs_reached(monkeypatch):
    monkeypatch.setattr(solve, "solve_reachable", give_up)
    monkeypatch.setattr(Catalogue, "reachable", give_up)
    monkeypatch.setattr(Catalogue, "reaches", give_up)
    network = Network({"p": "!q", "q": "!p"})
    outcome = outcome_of(network, {"p": 0, "q": 0}, samples=1)
    assert (outcome.complete, outcome.exact, list(outcome.weights.values())) == (False, False, [1])


@pytest.mark.parametrize("effort", [float("inf"), 1e6])
def test_a_start_that_reaches_little_is_solved_in_a_large_model(effort):
    """A signal runs along 300 nodes, and then sets off a race."""
    rules = {"x0": "x0 | x299"} | {f"x{i}": f"x{i - 1}" for i in range(1, 300)}
    network = Network(rules | {"p": "x299 & !q", "q": "x299 & !p"})
    outcome = outcome_of(network, {"x0": 0.25}, {"p": (3, 1)}, effort)
    assert outcome.exact and outcome.complete and outcome.basins is None
    shares = {states[0][-2:]: share.value for states, share in shares_of(network, outcome).items()}
    assert shares == pytest.approx({"00": 3 / 4, "10": 3 / 16, "01": 1 / 16}, abs=1e-9)


@pytest.mark.parametrize("effort", [float("inf"), 1e6])
def test_a_very_unlikely_end_is_neither_impossible_nor_its_opposite_certain(effort):
    network = Network({"p": "!q", "q": "!p"}, phenotypes={"P": "p", "Q": "q"})
    outcome = outcome_of(network, {"p": 0}, {"p": (1e-20, 1)}, effort)
    assert all(0 < figure.value < 1 for figure in (*outcome.shares, *outcome.activity))


@pytest.mark.parametrize("seed", range(6))
def test_a_larger_attractor_has_the_same_activities_by_every_method(seed, monkeypatch):
    rng = random.Random(seed)
    rules = {"a": "!c", "b": "a", "c": "b", "d": "!d | a"}
    rules |= {name: naive.random_rule(rng, list("abcdef")) for name in "ef"}
    rates = {node: (rng.uniform(0.3, 3), rng.uniform(0.3, 3)) for node in rules}
    network = Network(rules, phenotypes={"P": "a & !e"})
    expected = naive_async.fate(rules, {"P": "a & !e"}, None, rates).activity
    monkeypatch.setattr(activity, "_FEW_STATES", 0)
    monkeypatch.setattr(activity, "MAX_ELIMINATED", 0)
    for name, figure in activities_of(network, outcome_of(network, rates=rates)).items():
        assert figure.exact and figure.value == pytest.approx(expected[name], abs=SOLVER_ERROR)
    monkeypatch.setattr(activity, "_MAX_STATES", 0)
    simulated = activities_of(network, outcome_of(network, rates=rates))
    assert not simulated["a"].exact
    for name, figure in simulated.items():
        assert abs(figure.value - expected[name]) <= 1.3 * (figure.high - figure.low) + 1e-9
