"""Sampled censuses: estimates against exact figures, and what they say of themselves."""

import json
import random
from collections import Counter

import naive
import naive_schedules as slow
import pytest

import boolsift
from boolsift import BoolsiftWarning, Network
from boolsift.analysis.schedules import census, count_cycle_free, cycle_shares
from boolsift.engines.census import solver
from boolsift.engines.census.plan import CensusPlan
from boolsift.engines.census.tree import Tree, stream
from boolsift.engines.census.wiring import Wiring, numbered_arcs
from boolsift.runtime.budget import OverBudget


@pytest.fixture(autouse=True)
def short_samples(monkeypatch):
    monkeypatch.setattr(census, "_SAMPLE_SECONDS", 0.02)
    monkeypatch.setattr(census, "_COUNT_SECONDS", 0.1)


def within(value, interval):
    return interval[0] <= value <= interval[1]


@pytest.mark.parametrize("particles", [1, 2, 16])
def test_every_class_gets_equal_weight(particles):
    arcs = [(0, 1), (1, 2), (2, 0), (1, 0), (2, 3), (3, 0), (1, 3)]
    tree, draws = Tree(4, arcs), 100_000
    levels, exponents = tree.draw(stream("test"), 0, draws, particles)
    weights = Counter()
    for row, k in zip(tree.lowered(levels).tolist(), exponents.tolist(), strict=True):
        weights[tuple(row)] += 2**k / draws
    assert len(weights) == len(slow.classes(list(range(4)), arcs))
    assert list(weights.values()) == pytest.approx([1] * len(weights), abs=0.12)


def test_intervals_cover_the_exact_figures_of_nsclc9():
    network = boolsift.load("nsclc9")
    exact = boolsift.census(network)
    point, cycle = exact.attractors[0], exact.cycles[0]
    hits = Counter()
    for seed in range(100):
        found = boolsift.census(network, samples=400, seed=seed)
        estimates = {a.states: a for a in found.attractors}
        hits["free"] += within(exact.cycle_free.value, found.cycle_free.interval)
        hits["cycle"] += within(cycle.share, estimates[cycle.states].interval)
        hits["basin"] += within(point.basin_mean, estimates[point.states].basin_interval)
        hits["cycle's basin"] += within(cycle.basin_mean, estimates[cycle.states].basin_interval)
        quick = count_cycle_free(network, effort=500, seed=seed)
        hits["quick"] += within(exact.cycle_free.value, quick.share.interval)
        hits["classes"] += within(exact.classes, quick.classes_interval)
        shares = cycle_shares(network, [cycle.states], effort=300, seed=seed)
        hits["presence"] += within(cycle.share, shares.shares[0].interval)
    assert min(hits.values()) >= 89, hits
    assert found.cycle_free.interval[1] - found.cycle_free.interval[0] < 0.15
    assert not (found.exact or found.complete or quick.exact or shares.exact)
    assert found.stopped_by is None and "seed 99" in found.notes[0]


def test_estimates_match_the_exact_figures_of_nsclc14():
    """The figures are those of the exact census, which benchmarks/census.py runs."""
    classes, cycle_free = 10_922_424, 7_713_277
    exact = {
        ("01111000010010",): (classes, 14_094.34, 2246.57),
        ("10000101000101",): (classes, 763.32, 708.25),
        ("10000110101100",): (classes, 758.65, 701.71),
        ("10000100000101", "10000111101100"): (228_424, 931.85, 766.36),
    }
    found = boolsift.census(boolsift.load("nsclc14"), samples=60_000)
    estimates = {a.states: a for a in found.attractors}
    assert found.cycle_free.value == pytest.approx(cycle_free / classes, abs=0.008)
    for states, (count, mean, sd) in exact.items():
        a = estimates[states]
        assert (a.share, a.basin_mean) == pytest.approx((count / classes, mean), rel=0.1)
        assert a.basin_sd == pytest.approx(sd, rel=0.15)


def test_rows_replay_the_sample():
    found = boolsift.census(boolsift.load("nsclc9"), samples=500, seed=4)
    rows = list(found.by_class())
    free = sum(row.weight for row in rows if not row.cycles) / sum(row.weight for row in rows)
    assert (len(rows), free) == (500, found.cycle_free.value)
    again = boolsift.census(found.network, **found.provenance.parameters)
    assert again.to_dict() == found.to_dict()
    assert boolsift.census(found.network, samples=500).cycle_free != found.cycle_free


def test_nsclc31_is_sampled_with_exact_basins():
    network = boolsift.load("nsclc31")
    found = boolsift.census(network)
    assert not found.exact and found.inexact_classes == 0
    assert "too many classes" in found.notes[0] and "effective sample size" in found.notes[1]
    assert within(found.classes, found.classes_interval)
    row = next(found.by_class())
    synchronous = boolsift.attractors(network)
    assert {a.states for a in found.fixed_points} == {a.states for a in synchronous.fixed_points}
    assert row.basins == {
        a.states: a.basin for a in boolsift.attractors(network, update=row.schedule)
    }
    having = cycle_shares(network, [a.states for a in synchronous.cycles], effort=1e5)
    assert len(having.shares) == 3 and having.any_share.interval[1] < 0.1


def test_a_deadline_falls_back_to_a_sample(monkeypatch):
    def too_slow(*_):
        raise OverBudget("time")

    monkeypatch.setattr(census, "_solve_all", too_slow)
    found = boolsift.census(boolsift.load("nsclc9"))
    assert (found.exact, found.stopped_by, found.classes) == (False, "time", 10_632)
    assert found.samples and "Time ran out before every class" in found.notes[0]


def test_a_sample_cut_short_says_so():
    found = boolsift.census(boolsift.load("nsclc14"), samples=10**9, time_limit=0.01)
    assert 0 < found.samples < 10**9 and found.stopped_by == "time"
    assert "of 1,000,000,000 sampled classes" in found.notes[0]


def test_a_checkpoint_keeps_a_run_that_time_cut_short(tmp_path):
    network = boolsift.load("nsclc14")
    found = boolsift.census(network, checkpoint=tmp_path / "run.db", time_limit=0.3)
    assert not found.exact and "checkpoint keeps" in found.notes[0]


def test_more_nodes_than_a_word_has_bits():
    """Each node of a chain ends up copying the switch at its head."""
    rules = {"p": "!q", "q": "!p", "x0": "p"} | {f"x{i}": f"x{i - 1}" for i in range(1, 70)}
    found = boolsift.census(Network(rules), samples=10, jobs=1)
    assert (found.classes, found.inexact_classes) == (3 * 2**70, 0)
    assert {a.states[0] for a in found.fixed_points} == {"01" + "0" * 70, "10" + "1" * 70}
    assert all(sum(row.basins.values()) == 2**72 for row in found.by_class())
    assert "effective sample size is small" in " ".join(found.notes)


def test_many_free_inputs_run_from_random_starts():
    rules = {f"i{k}": f"i{k}" for k in range(40)} | {"t": "i0 & !t"}
    with pytest.warns(BoolsiftWarning, match="40 free inputs"):
        found = boolsift.census(Network(rules))
    assert (found.classes, found.inexact_classes) == (2, 2)
    assert not found.exact and not found.complete
    assert "random starts" in found.notes[1] and "at least" in str(found)


def test_runs_that_never_settle_are_not_cycle_free(monkeypatch):
    monkeypatch.setattr(solver, "MAX_STEPS", 8)
    wiring = Wiring.of(Network(slow.rules_of(slow.ring(70)) | {"n0": "!n69"}))
    outcome = solver.Solver(wiring, seed=0, effort=0).solve_one([0] * 70)
    assert (outcome.basins, outcome.cycles, outcome.exact) == ({}, 1, False)


def test_basins_past_the_range_of_floats():
    rules = {"p": "p"} | {f"x{i}": "p" for i in range(1100)}
    found = boolsift.census(Network(rules), samples=3, jobs=1)
    assert sum(a.basin_mean for a in found.attractors) == 2**1101
    assert json.dumps(found.to_dict(), allow_nan=False) and "%" in str(found)


def test_weights_stay_even_in_a_large_network():
    network = Network(naive.random_rules(random.Random(0), 60))
    tree = Tree(len(network.free), numbered_arcs(network))
    weights = [2**k for k in tree.draw(stream("test"), 0, 200, tree.particles())[1].tolist()]
    assert sum(weights) ** 2 / sum(w * w for w in weights) > 60


def test_the_plan_estimates_the_number_of_classes():
    assert CensusPlan.of(Wiring.of(boolsift.load("nsclc14")), 0).classes == pytest.approx(
        1.09e7, rel=0.4
    )
