"""Update digraphs, representatives and counts."""

import itertools
import math
import random

import naive
import naive_schedules as slow
import pytest

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.schedules import counting
from boolsift.engines.census.frontier import count_by_frontier
from boolsift.engines.census.tree import Tree
from boolsift.engines.census.wiring import numbered_arcs
from boolsift.runtime.budget import Limits


def two_way(arcs):
    return [*arcs, *((v, u) for u, v in arcs)]


def tournament(size):
    return list(itertools.combinations(range(size), 2))


def enumerated(size, arcs):
    return sum(map(len, Tree(size, arcs).walk()))


def test_schedule_counts_follow_the_recurrence():
    counts = [1]
    for n in range(1, 40):
        counts.append(sum(math.comb(n, k) * counts[k] for k in range(n)))
    assert [boolsift.count_schedules(n) for n in range(40)] == counts
    assert counts[5] == sum(1 for _ in slow.schedules(list("abcde")))
    assert boolsift.count_schedules(boolsift.load("nsclc9")) == 7_087_261
    assert boolsift.count_schedules(Network({"p": "q", "q": "p", "k": "1"})) == 3
    with pytest.raises(InputError, match="whole number"):
        boolsift.count_schedules(-1)


@pytest.mark.parametrize("n", range(3, 8))
def test_closed_forms(n):
    for arcs, expected in [
        (slow.ring(n), 2**n - 1),
        (two_way(slow.ring(n)), 3**n - 2 ** (n + 1) + 2),
        (tournament(n), math.factorial(n)),
        (two_way(tournament(n)), boolsift.count_schedules(n)),
    ]:
        counted = boolsift.count_classes(Network(slow.rules_of(arcs)))
        assert (int(counted), counted.exact, counted.interval) == (expected, True, None)
        assert enumerated(n, arcs) == expected


def test_long_rings_and_their_products_are_counted_exactly():
    arcs = [*slow.ring(300), *two_way(slow.ring(120, first=299)), (5, 1000), (7, 7)]
    counted = boolsift.count_classes(Network(slow.rules_of(arcs)))
    assert counted.exact
    assert counted.classes == (2**300 - 1) * (3**120 - 2**121 + 2) * 2


@pytest.mark.parametrize("seed", range(25))
def test_classes_match_the_definition(seed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(1, 5))
    network, arcs = Network(rules), sorted(naive.arcs(rules))
    expected = slow.classes(naive.free(rules), arcs)
    listed = list(boolsift.schedule_classes(network))
    assert sorted(slow.labels(arcs, s.blocks) for s in listed) == sorted(expected)
    assert len(listed[0].blocks) <= 1
    assert boolsift.count_classes(network).classes == len(expected)
    for schedule in listed:
        labels = slow.labels(arcs, schedule.blocks)
        assert len(schedule.blocks) == min(map(len, expected[labels]))
        assert boolsift.update_digraph(network, schedule) == dict(zip(arcs, labels, strict=True))
    for labels in itertools.islice(itertools.product("+-", repeat=len(arcs)), 0, None, 1 + seed):
        labelled = dict(zip(arcs, labels, strict=True))
        assert boolsift.is_update_digraph(labelled) == (labels in expected)


@pytest.mark.parametrize("seed", range(10))
def test_frontier_enumeration_and_wide_closures_agree(seed):
    rng = random.Random(seed)
    arcs = rng.sample(list(itertools.permutations(range(8), 2)), 17)
    expected = count_by_frontier(arcs, Limits())
    assert enumerated(8, arcs) == expected
    far = rng.sample(range(150), 8)
    assert enumerated(150, [(far[u], far[v]) for u, v in arcs]) == expected


def test_classes_are_lazy_and_distinct_in_a_large_network():
    network = Network(naive.random_rules(random.Random(1), 200))
    first = list(itertools.islice(boolsift.schedule_classes(network), 200))
    assert len({tuple(boolsift.update_digraph(network, s).values()) for s in first}) == 200


def test_spans_are_even_and_cover_the_tree_in_order():
    network = boolsift.load("nsclc9_fitted")
    tree = Tree(9, numbered_arcs(network))
    spans = [b"".join(map(bytes, tree.walk(span))) for span in tree.spans(1000)]
    assert b"".join(spans) == b"".join(map(bytes, tree.walk()))
    assert all(500 < len(span) / 36 < 2000 for span in spans[:-1])


def test_a_wide_block_is_enumerated(monkeypatch):
    monkeypatch.setattr(counting, "_FRONTIER_SECONDS", 0)
    counted = boolsift.count_classes(Network(slow.rules_of(two_way(tournament(8)))))
    assert (counted.classes, counted.exact) == (545_835, True)


def test_a_huge_block_is_estimated(monkeypatch):
    monkeypatch.setattr(counting, "_FRONTIER_SECONDS", 0)
    monkeypatch.setattr(counting, "_DRAW_SECONDS", 0.2)
    counted = boolsift.count_classes(Network(slow.rules_of(tournament(20))))
    low, high = counted.interval
    assert low < math.factorial(20) < high < 1.5 * low
    assert not counted.exact and "seed 0" in counted.notes[0]


def test_bad_labels_and_updates_are_refused():
    with pytest.raises(InputError, match="'\\+' or '-'"):
        boolsift.is_update_digraph({("p", "q"): 1})
    with pytest.raises(InputError, match="no update digraph"):
        boolsift.update_digraph(boolsift.load("example3"), "async")
    assert not boolsift.is_update_digraph({("p", "p"): "-"})


def test_a_count_resumes_from_its_checkpoint(monkeypatch, tmp_path):
    monkeypatch.setattr(counting, "_FRONTIER_SECONDS", 0)
    network = Network(slow.rules_of(tournament(9)))
    assert boolsift.count_classes(network, checkpoint=tmp_path / "count.db").classes == 362_880
    monkeypatch.setattr(Tree, "walk", lambda *_: pytest.fail("a chunk was redone"))
    assert boolsift.count_classes(network, checkpoint=tmp_path / "count.db").classes == 362_880
