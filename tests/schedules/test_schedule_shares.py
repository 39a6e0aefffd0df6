"""Shares of schedules, against running every schedule."""

import csv
import random
from collections import Counter

import naive
import naive_schedules
import pytest

from boolsift import Network, Schedule, census, count_schedules, load


def members_and_cycles(rules):
    """Each class's schedules, and its number of limit cycles."""
    for members in naive_schedules.classes(naive.free(rules), sorted(naive.arcs(rules))).values():
        yield members, sum(len(cycle) > 1 for cycle in naive.attractors(rules, members[0]))


@pytest.mark.parametrize("seed", range(24))
def test_exact_counts_agree_with_listing_every_schedule(seed):
    rules = naive.random_rules(random.Random(seed), 1 + seed % 6)
    found, expected = census(Network(rules), jobs=1), Counter()
    for members, cycles in members_and_cycles(rules):
        expected[cycles] += len(members)
        assert found.class_size(Schedule(tuple(map(tuple, members[-1])))) == len(members)
    assert found.schedules_by_cycle_count == expected and not found.schedule_samples
    assert found.cycle_free_schedule_share == (expected[0] / found.schedules, None)


def test_drawn_schedules_are_uniform():
    network = load("nsclc9")
    exact, drawn = census(network), census(network, samples=8000, jobs=1)
    assert drawn.schedules_by_cycle_count is None and drawn.class_size("sync") is None
    assert drawn.schedule_samples > 5000
    for cycles, share in drawn.cycle_count_schedule_shares.items():
        low, high = share.interval
        assert abs(share - exact.cycle_count_schedule_shares[cycles]) < high - low < 0.02
    again = census(network, samples=8000, jobs=2)
    assert again.cycle_free_schedule_share == drawn.cycle_free_schedule_share


def test_a_census_that_runs_out_of_time_still_draws_schedules():
    found = census(load("nsclc14"), samples=10**6, time_limit=0.01, jobs=1)
    assert found.schedule_samples and found.cycle_free_schedule_share.interval


def test_an_exact_census_says_when_its_shares_of_schedules_are_sampled():
    """Fourteen nodes are too many to count the schedules of each class."""
    found = census(
        Network({"p": "!q & !z", "q": "!p", "z": "z"} | {f"i{k}": f"i{k} & z" for k in range(11)})
    )
    assert found.exact and found.to_dict()["schedules_by_cycle_count"] is None
    assert "Complete and exact, except for the shares of schedules" in str(found)
    # There is a cycle exactly if p and q share a block, which leaves the schedules of 13 nodes.
    low, high = found.to_dict()["cycle_free_schedule_share_interval"]
    truth = 1 - count_schedules(13) / count_schedules(14)
    assert abs(found.cycle_free_schedule_share - truth) < high - low < 0.05


def test_a_large_network_without_any_cycle_needs_no_sample():
    found = census(Network({"a": "a"} | {f"n{k}": "b" for k in range(13)} | {"b": "a"}))
    assert found.schedules_by_cycle_count == {0: count_schedules(15)}
    assert found.cycle_free_schedule_share == (1, None)


def test_the_lac_operon_study(cli, shared, tmp_path):
    model, table = shared / "studies" / "montalva2021.bnet", tmp_path / "classes.csv"
    text = cli("schedules", model, "--fix", "Ge=0,Le=0,Lem=1", "--csv", table).out
    assert "of the classes (76.42%)" in text and "30,355,597 (29.69%)" in " ".join(text.split())
    assert "Held: Ge=0, Le=0, Lem=1." in text
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert sum(int(row["schedules"]) for row in rows) == 102_247_563
    assert sum(int(row["schedules"]) for row in rows if row["cycles"] != "0") == 30_355_597
