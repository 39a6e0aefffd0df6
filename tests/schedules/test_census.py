"""The exact census, against its definition and the published figures."""

import itertools
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import naive
import naive_schedules as slow
import pytest

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.schedules import count_cycle_free, cycle_shares
from boolsift.engines.census import plan, solver, tally, tree
from boolsift.engines.gates.compile import compile_network, from_text, to_text


def figures(found):
    return {
        a.states: (a.count, a.basin_mean, a.basin_sd, a.basin_min, a.basin_max)
        for a in found.attractors
    }


def check(rules):
    network = Network(rules)
    found = boolsift.census(network)
    by_cycle_count, expected = slow.census(rules)
    assert found.exact and found.complete and not found.notes
    assert found.by_cycle_count == by_cycle_count
    assert found.classes == by_cycle_count.total()
    assert figures(found) == {cycle: pytest.approx(row) for cycle, row in expected.items()}
    for attractor in found.attractors[:5]:
        assert attractor.states in naive.attractors(rules, attractor.example.blocks)
    rows = list(found.by_class())
    assert [row.schedule for row in rows] == list(boolsift.schedule_classes(network))
    for row in rows[::7]:
        assert row.basins == naive.attractors(rules, row.schedule.blocks)
    assert count_cycle_free(network)[:2] == (found.classes, by_cycle_count[0])
    shares = cycle_shares(network, list(expected)).shares
    assert shares == tuple((row[0] / found.classes, None) for row in expected.values())


@pytest.mark.parametrize("name", naive.AWKWARD)
def test_awkward_networks(name):
    check(naive.AWKWARD[name])


@pytest.mark.parametrize("seed", range(30))
def test_random_networks(seed):
    rng = random.Random(seed)
    check(naive.random_rules(rng, rng.randint(2, 5)))


def test_the_batches_of_a_long_chunk_add_up(monkeypatch):
    network = boolsift.load("nsclc9")
    expected = [boolsift.census(network, samples=sample).to_dict() for sample in (None, 3000)]
    monkeypatch.setattr(tree, "_BATCH_CELLS", 16 * 50)
    assert [boolsift.census(network, samples=s).to_dict() for s in (None, 3000)] == expected
    monkeypatch.setattr(tree, "_BATCH_CELLS", 16 * 3)
    for seed in range(8):
        check(naive.random_rules(random.Random(seed), 4))


def test_an_input_with_many_targets():
    check({"i": "i", "a": "i & !b", "b": "a | !i", "c": "(i & a) | (!i & !c)", "j": "!j & i"})


@pytest.mark.parametrize("seed", range(4))
def test_classes_that_the_kernel_gives_up(seed, monkeypatch):
    monkeypatch.setattr(solver, "_ALLOWANCE", 20 + 25 * seed)
    check(naive.random_rules(random.Random(100 + seed), 4))


@pytest.mark.parametrize("size", [9, 11, 13, 16, 19])
def test_classes_of_larger_networks_match_the_attractor_engines(size):
    network = Network(naive.random_rules(random.Random(size), size))
    for row in boolsift.census(network, samples=12).by_class():
        expected = boolsift.attractors(network, update=row.schedule, engine="exhaustive")
        assert list(row.basins.items()) == [(a.states, a.basin) for a in expected]


def test_long_cycles_and_many_attractors():
    """A shift register is a permutation of its states."""
    rules = {f"x{i}": f"x{i - 1}" for i in range(1, 11)} | {"x0": "(x10 & !x4) | (!x10 & x4)"}
    network = Network(rules | {"x3": "!x2"})
    for row in itertools.islice(boolsift.census(network).by_class(), 0, 400, 57):
        expected = boolsift.attractors(network, update=row.schedule, engine="exhaustive")
        assert row.basins == {a.states: a.basin for a in expected}


def test_table_a1():
    network = boolsift.load("example3")
    table = {
        "(A,B,C)": "000 110 000 110 000 110 001 111",
        "(B)(A,C)": "000 110 000 110 000 111 000 111",
        "(A,C)(B)": "000 100 000 100 000 100 011 111",
        "(B,C)(A)": "000 010 000 010 000 010 101 111",
        "(B)(C)(A)": "000 010 000 010 000 111 000 111",
        "(C)(A,B)": "000 000 000 000 000 000 111 111",
        "(A)(B,C)": "000 110 000 111 000 110 000 111",
        "(A,B)(C)": "000 111 000 111 000 111 000 111",
        "(A)(C)(B)": "000 100 000 111 000 100 000 111",
    }
    states = [from_text(network, format(i, "03b")) for i in range(8)]
    assert table == {
        str(s): " ".join(to_text(network, compile_network(network, s).successors(states)))
        for s in boolsift.schedule_classes(network)
    }


PUBLISHED = {
    "nsclc9": (
        (17, 10_632, {0: 7356, 1: 2836, 2: 362, 5: 78}, 3950),
        {
            "011110001": (10_632, 441.19, 69.43),
            "100001010": (10_632, 23.25, 21.86),
            "100001100": (10_632, 23.25, 21.86),
            "100001000 100001110": (2658, 31.50, 26.57),
            "010111101 101001100": (32, 93.75, 57.41),
            "010011100 101101101": (32, 89.63, 61.81),
            "001101101 110011100": (32, 87.78, 53.75),
            "000111101 111001100": (32, 81.38, 44.17),
        },
    ),
    "nsclc9_fitted": (
        (19, 23_107, {0: 21_858, 1: 586, 2: 534, 3: 129}, 2041),
        {
            "011110001": (23_107, 460.87, 54.98),
            "100001010": (23_107, 20.47, 18.13),
            "100001100": (23_107, 20.47, 18.13),
            "010011100 101101101": (67, 78.87, 43.28),
            "000111100 111001101": (67, 60.42, 32.22),
            "010111010 101001011": (67, 88.36, 52.96),
            "000111101 111001100": (67, 77.01, 39.66),
            "010111011 101001010": (67, 89.07, 53.82),
        },
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_papers_tables(name):
    found = boolsift.census(boolsift.load(name))
    totals, rows = PUBLISHED[name]
    arcs = len(found.network.arcs)
    assert (arcs, found.classes, found.by_cycle_count, found.cycle_occurrences) == totals
    for states, row in rows.items():
        assert figures(found)[tuple(states.split())][:3] == pytest.approx(row, abs=0.011)
    assert Counter(row.cycles for row in found.by_class()) == found.by_cycle_count


def test_the_classes_of_nsclc14():
    network = boolsift.load("nsclc14")
    assert (len(network.arcs), boolsift.count_classes(network).classes) == (29, 10_922_424)


@pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")
@pytest.mark.parametrize(("key", "arcs", "classes"), [("023", 31, 466_712), ("095", 23, 99_400)])
def test_published_cell_cycles(shared, key, arcs, classes):
    network = boolsift.load(shared / "corpus" / f"{key}.bnet")
    assert sum(arc.source != arc.target for arc in network.arcs) == arcs
    assert boolsift.census(network).classes == boolsift.count_classes(network).classes == classes


@pytest.mark.parametrize("sample", [None, 3000])
def test_results_do_not_depend_on_where_or_how_chunks_run(sample, tmp_path, monkeypatch):
    network, file = boolsift.load("nsclc9"), tmp_path / "census.db"
    expected = boolsift.census(network, samples=sample, jobs=1).to_dict()
    monkeypatch.setattr(plan, "_CHUNKS", [(30, 1.0)])
    assert boolsift.census(network, samples=sample, jobs=3).to_dict() == expected
    with ThreadPoolExecutor(2) as pool:
        found = boolsift.census(network, samples=sample, executor=pool, checkpoint=file)
    assert pickle.loads(pickle.dumps(found)).to_dict() == expected
    monkeypatch.setattr(plan, "summarise", lambda *_: pytest.fail("a chunk was redone"))
    resumed = boolsift.census(network, samples=sample, checkpoint=file, time_limit=500)
    assert resumed.to_dict() == expected


def test_a_full_list_says_so_and_keeps_its_figures(monkeypatch):
    network = boolsift.load("nsclc9")
    whole = boolsift.census(network)
    monkeypatch.setattr(tally, "MAX_ATTRACTORS", 10)
    found = boolsift.census(network)
    assert (found.exact, found.complete, found.stopped_by) == (True, False, "size")
    assert len(found.attractors) == 10 and "too many attractors" in found.notes[0]
    assert figures(found).items() <= figures(whole).items()
    assert found.by_cycle_count == whole.by_cycle_count


@pytest.mark.parametrize("option", [{"sample": 0}, {"seed": -1}, {"jobs": 0}, {"time_limit": 0}])
def test_bad_options(option):
    with pytest.raises(InputError):
        boolsift.census(boolsift.load("example3"), **option)
