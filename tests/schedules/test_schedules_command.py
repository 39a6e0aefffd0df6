"""The ``schedules`` command."""

import csv
from collections import Counter

import pytest


def test_text(cli):
    out = cli("schedules", "nsclc9").out
    assert "7,087,261 update schedules, in 10,632 classes" in out
    assert "7,356 of the classes (69.19%) have no limit cycle" in out
    assert "441.19" in out and "100001000 > 100001110" in out


def test_json(cli):
    data = cli("schedules", "nsclc9", "--json").json
    assert (data["schedules"], data["classes"], data["exact"]) == (7_087_261, 10_632, True)
    assert data["by_cycle_count"] == {"0": 7356, "1": 2836, "2": 362, "5": 78}
    cycle = data["attractors"][3]
    assert (cycle["states"], cycle["count"]) == (["100001000", "100001110"], 2658)
    assert cycle["share_of_cycles"] == pytest.approx(0.6729, abs=1e-4)


def test_an_example_schedule_shows_its_cycle(cli):
    rare = cli("schedules", "nsclc9", "--json").json["attractors"][-1]
    found = cli("attractors", "nsclc9", "--update", rare["example"], "--json").json
    assert rare["states"] in [a["states"] for a in found["attractors"]]


def test_count(cli):
    data = cli("schedules", "nsclc9", "--count", "--fix", "p53=1", "--json").json
    whole = cli("schedules", "nsclc9", "--fix", "p53=1", "--json").json
    assert (data["schedules"], data["classes"], data["exact"]) == (545_835, whole["classes"], True)
    assert "in 9 classes" in cli("schedules", "example3", "--count").out


def test_list(cli):
    lines = cli("schedules", "example3", "--list").out.splitlines()
    assert lines[-9] == "(A,B,C)  #3*:4 #1:3 #2:1"
    listed = cli("schedules", "example3", "--list", "--json").json["by_class"]
    assert [row["schedule"] for row in listed] == [line.split()[0] for line in lines[-9:]]
    assert listed[0]["attractors"][0] == {"states": ["001", "110"], "basin": 4}


def test_csv_has_every_class(cli, tmp_path):
    assert cli("schedules", "nsclc9", "--csv", tmp_path / "classes.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "classes.csv").read_text().splitlines()))
    assert Counter(row["cycles"] for row in rows) == {"0": 7356, "1": 2836, "2": 362, "5": 78}
    assert (rows[0]["basins"], rows[0]["cycle_states"]) == ("504;4;2;2", "100001000>100001110")
    assert sum("4" in row["attractors"].split(";") for row in rows) == 2658


def test_sample(cli):
    data = cli("schedules", "nsclc9", "--samples", 500, "--seed", 3, "--json").json
    assert (data["exact"], data["samples"], data["classes"]) == (False, 500, 10_632)
    assert (
        data["cycle_free_interval"][0] < data["cycle_free_share"] < data["cycle_free_interval"][1]
    )
    assert "seed 3" in cli("schedules", "nsclc9", "--samples", 500, "--seed", 3, "--list").out


def test_no_free_node(cli, bnet):
    model = bnet("p, 1; q, 0")
    data = cli("schedules", model, "--json", "--list").json
    assert (data["schedules"], data["classes"], data["attractors"][0]["states"]) == (1, 1, ["10"])
    assert "No schedule has a limit cycle" in cli("schedules", model).out


@pytest.mark.parametrize(
    "flags", [("--count", "--list"), ("--count", "--samples", 5), ("--samples", 0)]
)
def test_bad_options(cli, flags):
    outcome = cli("schedules", "example3", *flags)
    assert outcome.status == 2 and outcome.err.startswith("Error: ")
