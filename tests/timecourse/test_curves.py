"""Time courses against the matrix exponential, and against stepping every state."""

import itertools
import math
import random
import tracemalloc
from functools import partial

import naive
import naive_async
import naive_time
import numpy as np
import pytest
from scipy.stats import binom

from boolsift import LimitError, Network, timecourse
from boolsift.engines.asynchronous import events
from boolsift.engines.estimates import interval
from boolsift.engines.population import diagrams, follow, rounds
from boolsift.engines.population.intervals import intervals
from boolsift.errors import Interrupted


def random_case(seed, marks):
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 5)
    treatments = []
    for node in rng.sample(list(rules), seed % 3):
        begin, middle, end = sorted(rng.sample(marks, 3))
        treatments += [(node, rng.randrange(2), begin, middle)]
        treatments += [(node, rng.randrange(2), middle, end)] * rng.randrange(2)
    treat = [f"{node}={value}@{begin}..{end}" for node, value, begin, end in treatments]
    return rng, rules, phenotypes, naive_time.random_start(rng, rules), treatments, treat


def pairs(course, population, phenotypes, treatments, blocks=None):
    """Every curve of a result, with the true one."""
    for arm, given in [(course, treatments), (course.untreated, ())][: 1 + bool(treatments)]:
        truth = population.course(course.times, given, blocks)
        for node in population.rules:
            yield arm.activity[node], truth @ population.truth(node)
        for name, text in phenotypes.items():
            yield arm.phenotypes[name], truth @ population.truth(text)
            never = population.course(course.times, given, blocks, avoiding=text)
            yield arm.reached[name], 1 - never.sum(axis=1)


def plausible(curve, truth, runs):
    hits, truth = np.rint(np.array(curve) * runs), np.clip(truth, 0, 1)
    return np.minimum(binom.cdf(hits, runs, truth), binom.sf(hits - 1, runs, truth)).min() > 1e-6


@pytest.mark.parametrize("seed", range(18))
def test_continuous_curves_are_the_matrix_exponential(seed, monkeypatch):
    rng, rules, phenotypes, start, treatments, treat = random_case(
        seed, [0, 0.3, 0.45, 1.2, 2, math.inf]
    )
    rates = naive_time.random_rates(rng, rules, 1.5)
    rates[rng.choice(list(rules))] = rng.choice([(0, 1), (2, 0)])
    if seed % 2:
        monkeypatch.setattr(events, "_TABLE_INPUTS", 2)
    options = {"start": start, "rates": rates, "treat": treat, "samples": 20_000, "seed": seed}
    network = Network(rules, phenotypes=phenotypes)
    course = timecourse(network, update="async", until=2, step=0.3, **options)
    assert course.times == (0, 0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2)
    population = naive_time.Population(rules, start, rates)
    for curve, truth in pairs(course, population, phenotypes, treatments):
        assert plausible(curve, truth, 20_000)


@pytest.mark.parametrize("engine", ["exhaustive", "diagrams", "sampling"])
@pytest.mark.parametrize("seed", range(12))
def test_stepped_curves_follow_every_state(seed, engine, monkeypatch):
    rng, rules, phenotypes, start, treatments, treat = random_case(seed, [0, 1, 2, 4, 7, math.inf])
    blocks = naive.random_blocks(rng, naive.free(rules)) if seed % 2 else [naive.free(rules)]
    monkeypatch.setattr(diagrams, "_CAPACITY", 1 << 12)
    if engine != "exhaustive":
        monkeypatch.setattr(follow, "MAX_LISTED_STARTS", 0)
    if engine == "sampling":
        monkeypatch.setattr(diagrams, "by_diagrams", partial(diagrams.by_diagrams, effort=-1))
    options = {"start": start, "treat": treat, "samples": 1000, "until": 7, "step": 1 + seed % 2}
    course = timecourse(
        Network(rules, phenotypes=phenotypes), update=naive.spell(blocks), **options
    )
    assert (course.provenance.engine, course.exact) == (engine, engine != "sampling")
    blocks[0] += naive.held(rules)
    population = naive_time.Population(rules, start)
    for curve, truth in pairs(course, population, phenotypes, treatments, blocks):
        assert curve == pytest.approx(truth) if course.exact else plausible(curve, truth, 1000)


def test_many_weighted_starts_are_merged_without_loss(monkeypatch):
    rng = random.Random(3)
    network = Network(naive.random_rules(rng, 12))
    start = {node: rng.choice([0.1, 0.5, 0.75]) for node in network.free}
    monkeypatch.setattr(rounds, "_BATCH", 1000)
    listed = timecourse(network, start=start, until=8)
    monkeypatch.setattr(follow, "MAX_LISTED_STARTS", 0)
    for node, curve in timecourse(network, start=start, until=8).activity.items():
        assert listed.activity[node] == pytest.approx(curve)
        assert [x in (0, 1) for x in listed.activity[node]] == [x in (0, 1) for x in curve]


@pytest.mark.parametrize("size", [63, 64, 65, 130])
def test_a_signal_takes_a_gamma_time_down_a_long_chain(size):
    from scipy.stats import gamma

    rules = {"n0": "n0"} | {f"n{i}": f"n{i - 1}" for i in range(1, size)}
    network = Network(rules, phenotypes={"End": f"n{size - 1}", "All": " & ".join(rules)})
    options = {"start": "n0=1", "rates": {"*": 4}, "until": 50, "step": 0.5, "samples": 2000}
    course = timecourse(network, update="async", treat=f"n{size - 1}=0@0..1", **options)
    wait = gamma(size - 1, scale=1 / 4)
    for name in network.phenotypes:
        assert plausible(course.phenotypes[name], wait.cdf(course.times), 2000)
        assert course.time_to_reach[name].value == pytest.approx(wait.median(), abs=0.7)


@pytest.mark.parametrize("update", ["sync", "async"])
@pytest.mark.parametrize("rules", naive.AWKWARD.values(), ids=naive.AWKWARD)
def test_awkward_networks(rules, update):
    course = timecourse(Network(rules), update=update, until=3, step=1, samples=1000)
    population = naive_time.Population(rules, dict.fromkeys(rules, 0.5))
    for curve, truth in pairs(course, population, {}, (), update == "sync" and [list(rules)]):
        assert plausible(curve, truth, 1000)
    assert str(course) and course.to_dict()


def test_intervals_cover_the_truth():
    network, covered = Network({"on": "on", "x": "on"}), np.zeros(3)
    for seed in range(120):
        options = {"start": "on=1", "until": 8, "step": 0.1, "samples": 60, "seed": seed}
        course = timecourse(network, update="async", **options)
        figures = [*map(course.activity["x"].estimate, (1, 20)), course.time_to_reach["x"]]
        truths = [1 - math.exp(-0.1), 1 - math.exp(-2), 0.7]
        covered += [f.low <= truth <= f.high for f, truth in zip(figures, truths, strict=True)]
    assert 110 <= covered.min() < 120


@pytest.mark.parametrize("runs", [1, 7, 100, 199, 200, 1000, 200_000, 10**9])
def test_the_intervals_are_those_of_the_other_analyses(runs):
    few = [hits for hits in (0, 1, 2, 30, 99, 100, 101, 500, runs // 2) if hits <= runs]
    hits = np.array([*few, *(runs - hits for hits in few)])
    for count, *ends in zip(hits.tolist(), *intervals(hits, runs), strict=True):
        low, high = interval(count, runs)
        assert ends == pytest.approx([low, high], abs=2e-4 * (high - low))


def test_the_median_is_of_runs_that_start_without_the_phenotype_and_reach_it():
    network = Network({"a": "a", "b": "a", "c": "b | c"}, phenotypes={"C": "c", "Never": "0"})
    course = timecourse(network, start="a=0.1,c=0.8", until=4)
    assert course.reached["C"] == pytest.approx([0.8, 0.8, 0.82, 0.82, 0.82])
    assert course.time_to_reach == {"C": 2, "Never": None}


def test_the_cores_do_not_matter_and_the_seed_does():
    network = Network(naive.random_rules(random.Random(1), 9))
    one, three, other = (
        timecourse(network, update="async", until=3, samples=5000, jobs=jobs, seed=seed).activity
        for jobs, seed in ((1, 0), (3, 0), (1, 1))
    )
    assert one == three != other


def test_memory_does_not_grow_with_the_runs():
    peaks = []
    for runs in (1, 30_000, 400_000):
        tracemalloc.start()
        timecourse(Network({"a": "b"}), update="async", until=1, samples=runs, jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_the_time_limit_gives_the_result_of_fewer_runs():
    network, options = Network({"p": "!p"}), {"update": "async", "until": 200}
    course = timecourse(network, samples=10**12, time_limit=0.1, **options)
    assert (course.stopped_by, course.complete) == ("time", False)
    assert f"after {course.runs:,} of" in course.notes[0]
    assert timecourse(network, **course.provenance.parameters).activity == course.activity


def test_a_run_that_would_never_end_is_stopped(monkeypatch):
    monkeypatch.setattr(follow, "_GRACE_SECONDS", 0)
    with pytest.raises(LimitError, match="lower until"):
        timecourse(Network({"p": "!p"}), update="async", rates={"p": 1e308}, time_limit=0.05)


def test_ctrl_c_gives_the_runs_so_far(monkeypatch):
    wait, polls = follow.wait, itertools.count()

    def interrupt(work, seconds):
        if next(polls) > 1:
            raise KeyboardInterrupt
        return wait(work, seconds)

    monkeypatch.setattr(follow, "wait", interrupt)
    with pytest.raises(Interrupted) as stop:
        timecourse(Network({"p": "!p"}), update="async", samples=10**12)
    assert stop.value.best.runs and "Ctrl-C stopped" in str(stop.value.best)
