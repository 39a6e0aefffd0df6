"""Intervals cover the truth on skewed cases too, and sentences say only what was shown."""

import json
import random
import re
from collections import Counter, defaultdict

import naive
import numpy as np
import pytest

import boolsift
from boolsift import InputError, Network, report
from boolsift.analysis import schedules
from boolsift.analysis.schedules import counting
from boolsift.analysis.schedules.estimates import Drawn, estimate_classes
from boolsift.engines.census import tally
from boolsift.engines.census.tree import Tree, stream
from boolsift.model.annotations import Annotations, Defaults

SKEWED = Network(
    {
        "x0": "(x0 & x3) | (x6 & !x3) | (!x6 & x3)",
        "x1": "x2",
        "x2": "x0 | x3",
        "x3": "(!x5 & !x0) | (x7 & x2)",
        "x4": "x5 | (x7 & !x2)",
        "x5": "x5",
        "x6": "(!x1 & x4 & !x6) | (!(!x1 & x4) & x6)",
        "x7": "!x6 & !x0 & x2",
    }
)
"""Some of its cycles have one basin in nearly every class, and a far larger one in a few."""
RIVALS = Network({f"x{i}": " & ".join(f"!x{j}" for j in range(5) if j != i) for i in range(5)})
"""Every schedule is a class of its own, which makes the weights most uneven."""
TOGGLE = Network({"p": "!q", "q": "!p"})


def within(value, interval):
    return interval[0] <= value <= interval[1]


def check_coverage(hits):
    """Each figure that was reported often enough to tell, and each kind as a whole."""
    kinds = defaultdict(list)
    for (kind, figure), covered in hits.items():
        kinds[kind] += covered
        assert len(covered) < 30 or np.mean(covered) >= 0.88, (kind, figure)
    assert all(np.mean(covered) >= 0.94 for covered in kinds.values())


@pytest.mark.parametrize(("network", "sample"), [(SKEWED, 500), (SKEWED, 8), (RIVALS, 40)])
def test_every_interval_of_a_sampled_census_covers(network, sample):
    exact = boolsift.census(network, jobs=1)
    truths, hits = {a.states: a for a in exact.attractors}, defaultdict(list)
    for seed in range(50):
        found = boolsift.census(network, samples=sample, seed=seed, jobs=1)
        hits["free", 0].append(within(exact.cycle_free, found.cycle_free.interval))
        for n, share in found.cycle_count_shares.items():
            hits["count", n].append(within(exact.cycle_count_shares[n], share.interval))
        for n, share in found.cycle_count_schedule_shares.items():
            truth = exact.cycle_count_schedule_shares[n]
            hits["schedules", n].append(within(truth, share.interval))
        for a in found.attractors:
            hits["basin", a.states].append(within(truths[a.states].basin_mean, a.basin_interval))
        for a in found.cycles:
            hits["share", a.states].append(within(truths[a.states].share, a.interval))
    check_coverage(hits)


@pytest.mark.parametrize("network", [SKEWED, RIVALS])
def test_the_intervals_of_the_quick_shares_cover(network):
    exact, hits = boolsift.census(network, jobs=1), defaultdict(list)
    cycles = exact.cycles[:6]
    for seed in range(50):
        quick = schedules.count_cycle_free(network, effort=10, seed=seed)
        hits["free", 0].append(within(exact.cycle_free, quick.share.interval))
        hits["classes", 0].append(within(exact.classes, quick.classes_interval))
        found = schedules.cycle_shares(network, [a.states for a in cycles], effort=1, seed=seed)
        for a, share in zip(cycles, found.shares, strict=True):
            hits["share", a.states].append(within(a.share, share.interval))
    check_coverage(hits)


@pytest.mark.parametrize("draws", [3, 16, 100])
@pytest.mark.parametrize("size", [4, 8])
def test_the_interval_of_a_number_of_classes_covers(size, draws):
    tree = Tree(size, [(i, j) for i in range(size) for j in range(size) if i != j])
    samples = tree.draw(stream("test"), 0, 200 * draws, tree.particles())[1].reshape(200, draws)
    intervals = [estimate_classes([Drawn.of(Counter(row))])[1] for row in samples.tolist()]
    assert np.mean([within(schedules.count_schedules(size), i) for i in intervals]) >= 0.94


def test_an_estimated_count_covers_and_never_exceeds_the_schedules(monkeypatch):
    monkeypatch.setattr(counting, "count_by_frontier", lambda *_: None)
    monkeypatch.setattr(counting, "_DRAWS", (8, 8))
    counts = [boolsift.count_classes(RIVALS, seed=seed, time_limit=1e-6) for seed in range(50)]
    assert np.mean([within(541, counted.interval) for counted in counts]) >= 0.94
    assert max(max(counted.classes, *counted.interval) for counted in counts) == 541


def test_few_classes_give_a_wide_interval_and_many_a_narrow_one():
    network = boolsift.load("nsclc9")
    low, high = boolsift.census(network, samples=200).attractors[9].basin_interval
    assert low < 81.17 < high and high - low > 256
    low, high = boolsift.census(network, samples=20_000).attractors[0].basin_interval
    assert high - low < 4


@pytest.mark.parametrize("seed", range(30))
def test_no_sentence_contradicts_the_exact_census(seed):
    network = Network(naive.random_rules(random.Random(seed), 5))
    exact = boolsift.census(network, jobs=1)
    text = " ".join(report.findings(boolsift.census(network, samples=4, seed=seed, jobs=1)))
    assert "No schedule has" not in text and "Every schedule has a limit" not in text
    assert "About 100%" not in text and "the commonest is" not in text
    if points := re.search(r"Every schedule has (?:the same|just) (\d+)", text):
        assert int(points[1]) == len(exact.fixed_points)
    if most := re.search(r"more than about ([\d.]+)%", text):
        assert 100 * exact.cycles[0].share <= float(most[1])


def test_the_commonest_cycle_is_named_only_if_it_stands_clear():
    assert "does not show which" in str(boolsift.census(SKEWED, samples=8))
    assert "the commonest is in about" in str(boolsift.census(boolsift.load("nsclc9"), samples=400))


def test_a_full_list_is_not_taken_for_all_the_fixed_points(monkeypatch):
    """Time is what stopped this census, and the list filled up besides."""
    monkeypatch.setattr(tally, "MAX_ATTRACTORS", 2)
    monkeypatch.setattr(schedules.census, "_SAMPLE_SECONDS", 1e-4)
    monkeypatch.setattr("boolsift.engines.census.plan.CensusPlan.fits", lambda *_: False)
    found = boolsift.census(Network({"a": "a", "b": "b"}))
    assert found.stopped_by == "time" and "at least 2 fixed points" in str(found)


def test_only_a_whole_basin_is_100_percent():
    names = [f"x{i}" for i in range(61)]
    network = Network({"x0": " & ".join(names)} | dict.fromkeys(names[1:], "x0"))
    found = boolsift.census(network, samples=2, jobs=1)
    means = [row[-2].text for row in report.blocks(found)[-3].rows]
    assert len(means) == 2 and not any(text.startswith(("100%", "0%")) for text in means)


def test_a_file_s_own_update_and_start_play_no_part():
    plain = TOGGLE
    stored = Annotations(starts={"initial": {"p": 1}}, defaults=Defaults("async", "initial"))
    annotated = Network(plain.to_rules(), annotations=stored)
    assert boolsift.census(annotated).to_dict() == boolsift.census(plain).to_dict()
    assert schedules.update_digraph(annotated, "sync") == schedules.update_digraph(plain, "sync")


def test_the_keyword_prove_gives_a_proof():
    assert boolsift.census(TOGGLE, prove=True).cycle_free is False


def test_integers_of_any_type_work():
    found = boolsift.census(TOGGLE, samples=np.int64(5), seed=np.int32(1), jobs=np.int8(1))
    assert json.dumps(found.to_dict()) == json.dumps(
        boolsift.census(TOGGLE, samples=5, seed=1).to_dict()
    )
    assert schedules.count_schedules(np.int64(30)) == schedules.count_schedules(30)
    quick = [schedules.count_cycle_free(SKEWED, effort=1, seed=s) for s in (np.int64(1), 1)]
    assert quick[0] == quick[1]


@pytest.mark.parametrize(
    "call",
    [
        lambda: boolsift.census("nsclc9"),
        lambda: boolsift.census(TOGGLE, samples=2.5),
        lambda: boolsift.census(TOGGLE, time_limit="1"),
        lambda: boolsift.census(TOGGLE, checkpoint=3),
        lambda: boolsift.census(TOGGLE, prove=True, samples=5),
        lambda: boolsift.count_classes("nsclc9"),
        lambda: schedules.count_schedules("nsclc9"),
        lambda: schedules.schedule_classes("nsclc9"),
        lambda: schedules.update_digraph("nsclc9", "sync"),
        lambda: schedules.is_update_digraph([("p", "q")]),
        lambda: schedules.count_cycle_free(TOGGLE, effort="much"),
        lambda: schedules.cycle_shares(TOGGLE, ["00", "11"]),
        lambda: schedules.cycle_shares(TOGGLE, [["0"]]),
        lambda: schedules.cycle_shares(TOGGLE, [[]]),
    ],
)
def test_anything_else_is_an_input_error(call):
    with pytest.raises(InputError):
        call()
