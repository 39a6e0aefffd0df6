import math
import os
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import naive_circuits as naive
import numpy as np
import pytest

from boolsift.engines.deterministic import sampling, sampling_kernels
from boolsift.engines.deterministic.sampling import Sample
from boolsift.engines.deterministic.sampling_draws import StartDraws
from boolsift.engines.deterministic.sampling_kernels import Sampler
from boolsift.engines.distribution import Distribution, Group
from boolsift.engines.gates import tape
from boolsift.engines.gates.circuit import Builder, Circuit
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget


def states_of(columns, runs):
    words = columns.tolist()
    return [
        sum((row[lane // 64] >> lane % 64 & 1) << i for i, row in enumerate(words))
        for lane in range(runs)
    ]


def numpy_starts(size, seed, runs):
    return states_of(np.random.PCG64([seed, 0]).random_raw((size, 16)), runs)


def random_system(seed, size, start=None):
    rng = random.Random(seed)
    circuit, watch = naive.random_circuit(rng, size), naive.random_circuit(rng, size, 3)
    return System(circuit, watch, start=start and naive.random_start(rng, size, 9), activity=True)


def sampled(system, samples, seed=0, seconds=math.inf, jobs=1):
    runs, budget = Sample(system, seed=seed), Budget(seconds)
    runs.extend(samples, budget, jobs)
    runs.settle(budget, jobs)
    return runs.outcome()


@pytest.mark.parametrize("seed", [0, 7, 2**32, 2**64 - 1, 3**90])
def test_starts_are_the_raw_bits_of_numpy(seed):
    for start in (None, Distribution.uniform(5)):
        for number in (0, 1, 2**32 - 1, 2**40 + 3):
            drawn = StartDraws(5, start, seed).batches(number, 2).view(np.uint64)
            for i, batch in enumerate(drawn):
                assert (batch == np.random.PCG64([seed, number + i]).random_raw((5, 16))).all()


def test_weighted_starts_are_drawn_as_often_as_they_should_be():
    groups = (Group(1, ((0, 7), (1, 3))), Group(6, ((0, 1), (2, 90), (6, 9))))
    start = Distribution(4, 8, groups)
    drawn = Counter(
        s for batch in StartDraws(4, start, 1).batches(0, 50) for s in states_of(batch, 1024)
    )
    expected = {state: chance * 51200 for state, chance in naive.probabilities(start)}
    assert drawn.keys() == expected.keys()
    assert all(abs(drawn[state] - mean) < 4 * math.sqrt(mean) for state, mean in expected.items())


@pytest.mark.parametrize("compiled", [False, True])
def test_every_run_ends_where_the_definition_says(monkeypatch, compiled):
    for seed, size in enumerate([0, 1, 2, 3, 5, 8, 13, 21, 63, 64, 65, 130]):
        system, runs = random_system(seed, size), 130 if size < 30 else 12
        if compiled:
            plain = tape.Tape.of
            monkeypatch.setattr(tape.Tape, "of", lambda c, of=plain: of(c).for_job(1e12, Budget()))
        found = sampled(system, runs, seed)
        monkeypatch.undo()
        hits = Counter(naive.cycle_from(system.circuit, s) for s in numpy_starts(size, seed, runs))
        assert found.by_cycle == hits
        assert found.oscillating == sum(n for cycle, n in hits.items() if len(cycle) > 1)
        for i, watched in enumerate(found.watched):
            on = [c for c in hits if all(naive.step(system.watch, s) >> i & 1 for s in c)]
            assert watched == sum(map(hits.get, on))
        means = [total / runs for total in naive.activity(hits, system.watch)]
        assert [a.value for a in found.activity] == pytest.approx(means, abs=1e-10)


@pytest.mark.parametrize("limit", [256, 300, 600])
def test_the_step_limit_leaves_the_same_runs_unsettled_whatever_came_before(limit):
    for circuit in (naive.counter(10), naive.counter(7, wraps=True), naive.counter(8, wraps=True)):
        sampler = Sampler(circuit, Circuit(circuit.size, (), ()), limit)
        settled = sum(naive.settles(circuit, s, limit) for s in numpy_starts(circuit.size, 3, 20))
        for sampler.guesses in ((0, 1), (96, 1), (40, 60), (96, 31)):
            assert sampler.run(3, 0, 20).hits.total() == settled


@pytest.mark.parametrize("start", [None, True])
def test_stages_cores_and_compiling_change_no_result(monkeypatch, start):
    system = random_system(4, 70, start)
    whole = sampled(system, 20_000)
    assert len(whole.weights) > 1 and whole.oscillating
    monkeypatch.setattr(sampling_kernels, "_CALL_WORK", 5000)
    monkeypatch.setattr(sampling_kernels, "_TASK_BATCHES", 2)
    monkeypatch.setattr(tape, "_SECONDS_TO_COMPILE", 1e-8)
    staged = Sample(system, seed=0)
    for runs in (1, 63, 1500, 1500, 700, 9000, 20_000):
        staged.extend(runs, Budget(), jobs=3)
    assert staged._sampler.tape.pieces
    assert staged.outcome() == whole


def test_attractors_beyond_the_table_still_count_in_shares_and_activities(monkeypatch):
    inputs = Circuit(12, (), tuple(range(2, 26, 2)))
    system = System(inputs, Circuit(12, ((2, 4, 0),), (26,)), activity=True)
    whole = sampled(system, 9000)
    monkeypatch.setattr(sampling, "MAX_ATTRACTORS", 50)
    bounded = sampled(system, 9000, jobs=2)
    assert len(bounded.weights) == 50 and bounded.weights.items() <= whole.weights.items()
    assert (bounded.watched, bounded.activity) == (whole.watched, whole.activity)
    assert bounded.unlisted == 9000 - sum(bounded.weights.values())


def test_refining_stops_soon_after_the_precision_is_reached():
    stages, runs = [], Sample(random_system(4, 20), seed=0)
    runs.refine(1e-3, Budget(), report=lambda so_far: stages.append(so_far.runs))
    found = runs.outcome()
    shares = [*found.shares, *map(found.estimate, [found.oscillating, *found.weights.values()])]
    assert 0.97e-3 < max(s.reach for s in [*shares, *found.activity]) == runs.half_width <= 1e-3
    assert len(stages) > 1 and stages[-1] == found.total and found.stopped_by is None
    runs.refine(1e-7, Budget(0.05))
    assert runs.outcome().stopped_by == "time"


def test_a_sample_is_whole_after_an_interrupt(monkeypatch):
    system = random_system(4, 20)
    runs = Sample(system, seed=0)
    runs.extend(2000, Budget())
    add = runs._table.add

    def interrupted(rows):
        add(rows)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runs._table, "add", interrupted)
        runs.extend(10**9, Budget(), jobs=2)
    assert runs.outcome().weights == sampled(system, 2000).weights
    runs.extend(5000, Budget())
    assert runs.outcome() == sampled(system, 5000)


def test_only_the_last_request_can_be_cut_short():
    runs = Sample(random_system(4, 20), seed=0)
    runs.extend(10**6, Budget(0))
    assert (runs.runs, runs.outcome().stopped_by) == (1024, "time")
    runs.extend(1000, Budget(0))
    assert runs.outcome().stopped_by is None


@pytest.mark.parametrize("wraps", [False, True])
def test_slow_runs_go_on_only_under_a_deadline(monkeypatch, wraps):
    monkeypatch.setattr(sampling, "_MAX_STEPS", 256)
    system = System(naive.counter(12, wraps), Circuit(12, (), (2,)), activity=True)
    early, late = sampled(system, 3000), sampled(system, 3000, seconds=60, jobs=2)
    assert early.unsettled > 2500 and early.stopped_by is None
    assert (late.unsettled, late.stopped_by, list(late.weights.values())) == (0, None, [3000])
    assert late.watched == (0 if wraps else 3000,)
    assert all(a.value == (0.5 if wraps else 1) for a in late.activity)
    assert all(a.high > 0.99 for a in early.activity)


def test_runs_that_never_settle_end_at_the_deadline():
    found = sampled(System.unwatched(naive.counter(50)), 100, seconds=0.3)
    assert (found.unsettled, found.stopped_by, found.weights) == (100, "time", {})


@pytest.mark.parametrize("rare", [Fraction(1, 200), Fraction(1, 20), Fraction(1, 2)])
def test_intervals_of_a_skewed_activity_cover(rare):
    """A clock is on for half of the time, unless a rare switch holds it on or off."""
    builder = Builder(3)
    circuit = builder.finish([2, builder.either(2, 5), builder.both(2, 7)])
    start = Distribution(3, 0, (Group(1, ((0, rare.denominator - 1), (1, 1))),))
    system = System(circuit, Circuit(3, (), ()), start=start, activity=True)
    samples = [sampled(system, 101, seed).activity for seed in range(100)]
    for i, true in enumerate([rare, (1 + rare) / 2, rare / 2]):
        assert sum(found[i].low <= true <= found[i].high for found in samples) >= 93


def test_kernels_agree_with_the_definition_on_a_plain_processor():
    script = """
import test_sampler, pytest
from boolsift.engines.gates import native
assert not any("avx" in feature for feature in native._processor()[1])
for compiled in (False, True):
    test_sampler.test_every_run_ends_where_the_definition_says(pytest.MonkeyPatch(), compiled)
"""
    path = os.pathsep.join([os.path.dirname(__file__), os.path.dirname(naive.__file__), *sys.path])
    settings = {"NUMBA_CPU_NAME": "generic", "PYTHONPATH": path}
    subprocess.run([sys.executable, "-c", script], check=True, env=os.environ | settings)


def test_samples_follow_the_start_and_give_activities():
    covered = []
    for seed in range(30):
        rng = random.Random(seed)
        size = 1 + seed % 10
        circuit, watch = naive.random_circuit(rng, size), naive.random_circuit(rng, size, 2)
        start = naive.random_start(rng, size, 6)
        system = System(circuit, watch, start=start, activity=True)
        found = sampled(system, 9000, seed=seed, seconds=None)
        truth = naive.shares(circuit, start)
        shares = {cycle: Fraction(hits, 9000) for cycle, hits in found.by_cycle.items()}
        assert set(shares) <= set(truth)
        assert all(abs(shares.get(cycle, 0) - truth[cycle]) < 0.025 for cycle in truth)
        assert [a.value for a in found.activity] == pytest.approx(naive.activity(shares, watch))
        pairs = zip(found.activity, naive.activity(truth, watch), strict=True)
        covered += [a.low <= true <= a.high for a, true in pairs]
    assert sum(covered) >= 0.95 * len(covered)
