"""Names and numbers stay what they are in tables, and in a terminal of any encoding."""

import csv
import io

import pytest

import boolsift
from boolsift import Network, report
from boolsift.engines.estimates import Estimate
from boolsift.report.tables import write_csv
from boolsift.report.terminal import printable, show


def read(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(
    ("command", "own"), [("attractors", "step"), ("trap-spaces", "size"), ("simulate", "step")]
)
def test_our_columns_keep_their_names(cli, tmp_path, command, own):
    model, table = tmp_path / "m.bnet", tmp_path / "t.csv"
    model.write_text("targets, factors\nsize, step\nstep, size\nsize_2, size_2\n")
    assert cli(command, model, "--csv", table)[0] == 0
    header = table.read_text().splitlines()[0].split(",")
    assert len(set(header)) == len(header) and header[-1] == "size_2"
    assert own in header[:-3] and own not in header[-3:]


def test_a_frame_has_the_columns_of_the_file(tmp_path):
    pytest.importorskip("pandas")
    found = boolsift.attractors(Network({"size": "step", "step": "size"}))
    write_csv(report.rows(found), tmp_path / "t.csv")
    frame = found.to_frame()
    assert list(frame.columns) == list(read(tmp_path / "t.csv")[0])
    assert sorted(frame["size"]) == [1, 1, 2, 2] and sorted(frame["size_2"]) == [0, 0, 1, 1]


@pytest.mark.parametrize("other", [None, 0.5, 1, -1])
@pytest.mark.parametrize("large", [2**53 + 1, 2**63 + 1, 2**1101 - 1])
def test_a_frame_keeps_large_integers(monkeypatch, large, other):
    pytest.importorskip("pandas")
    rows = [["basin", "share"], [large, Estimate.of(1, 4)], [other, None]]
    monkeypatch.setattr(report, "rows", lambda _: rows)
    frame = Network({"a": "a"}).to_frame()
    assert frame["basin"].tolist() == [large, other]
    assert frame["share"].dtype == float and frame["share"][0] == 0.25


def test_an_estimate_is_written_as_a_number(tmp_path):
    write_csv([["share"], [Estimate.sampled(1, 4)]], tmp_path / "t.csv")
    assert read(tmp_path / "t.csv") == [{"share": "0.25"}]


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437", "utf-8"])
def test_names_stay_distinct_in_any_encoding(encoding):
    names = ["NF-κB", "NF-αB", "NF-?B", "NF–κB"]
    assert len({printable(name, encoding) for name in names}) == len(names)
    out = io.TextIOWrapper(io.BytesIO(), encoding)
    show(boolsift.attractors(Network({name: f'"{name}"' for name in names[:2]})), out)
    out.seek(0)
    text = out.read()
    assert all(printable(name, encoding) in text for name in names[:2])


def test_our_own_signs_are_spelt_out():
    assert printable("1%–2% → ≤3", "ascii") == "1%-2% -> <=3"
    assert printable("1%–2% → ≤3", "cp1252") == "1%–2% -> <=3"
