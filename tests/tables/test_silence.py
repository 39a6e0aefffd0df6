"""Every part of every table is used, or named in a warning, or refused."""

import ast
import re
import warnings
from pathlib import Path

import pytest
from model_files import workbook

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.checking.experiments import read_experiments
from boolsift.formats.tables.drugs import read_drugs
from boolsift.formats.tables.prior import read_prior
from boolsift.formats.tables.reader import read_by_node
from boolsift.formats.tables.starts_and_rates import read_rates, read_start

NETWORK = Network({"EGF": "EGF", "MEK": "EGF", "PI3K": "EGF", "AKT": "PI3K", "Growth": "MEK & AKT"})


def experiments(network, table):
    return read_experiments(network, table, times=True)


def by_node(network, table):
    nodes, rows = read_by_node(network, table)
    return [[row.text(name) for name in ("#name", *nodes)] for row in rows]


# For each function that opens a table: how to call it, and a small table in each of its layouts.
READERS = {
    "ExperimentTable": (
        experiments,
        "name,fix,from,expect,time|a,MEK=0,EGF=1,never Growth,3",
        "name,EGF,MEK,expect|a,1,0,never Growth",
        "knockout,mutant,PI3Ki,expect:AKT,Growth|MEK,EGF OE,1,0,0",
    ),
    "drugs._rows": (read_drugs, "drug,target,target 2,effect|d,MEK,PI3K,inhibits"),
    "read_start": (read_start, "node,probability|MEK,1", "EGF,MEK,weight|1,0,3|0,1,2"),
    "read_rates": (read_rates, "node,up,down|MEK,2,3", "node,rate|MEK,2"),
    "prior._table": (read_prior, "source,target,sign|EGF,MEK,1"),
    "read_by_node": (by_node, "patient,EGF,MEK|p,1,0"),
}
LAYOUTS = [
    pytest.param(read, [row.split(",") for row in text.split("|")], id=text.partition("|")[0])
    for read, *texts in READERS.values()
    for text in texts
]
layouts = pytest.mark.parametrize(("read", "rows"), LAYOUTS)


@pytest.fixture
def outcome(tmp_path):
    """Read rows or a workbook. Give the result, or None if it is refused, and all that was said."""

    def run(read, content):
        if not isinstance(content, bytes):
            content = "\n".join(map(",".join, content)).encode()
        (tmp_path / "t").write_bytes(content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = read(NETWORK, tmp_path / "t")
            except InputError as error:
                return None, str(error)
        return found, " ".join(str(warning.message) for warning in caught)

    return run


def with_column(rows, heading, value):
    return [[*rows[0], heading], *([*row, value] for row in rows[1:])]


def test_no_reader_escapes_these_tests():
    """A new reader must go through `InputTable`, and be listed in `READERS`."""
    root, opening, splitting = Path(boolsift.__file__).parent, set(), set()
    for path in root.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        if "models" in path.parts[len(root.parts) :] or "decoding" in path.parts:
            continue
        if re.search(r"\b(split_table|read_sheets|csv\.reader|DictReader|read_csv)\(", text):
            splitting.add(path.name)
        for item in ast.parse(text).body if "formats.tables" in text else ():
            code = ast.unparse(item)
            opens = "Table.read(" in code or " InputTable(network" in code
            if opens and item.name != "InputTable":
                opening.add(f"{path.stem}.{item.name}" if item.name[0] == "_" else item.name)
    assert opening == set(READERS)
    assert splitting == {"rows.py", "reader.py", "prior.py"}


@layouts
def test_every_cell_is_used(outcome, read, rows):
    plain, said = outcome(read, rows)
    assert plain and not said
    for column in range(len(rows[0])):
        changed = [list(row) for row in rows]
        changed[1][column] = "7"
        assert outcome(read, changed)[0] != plain, rows[0][column]


@layouts
@pytest.mark.parametrize(
    ("heading", "value"),
    [("notes", "MEK was lost"), ("lab", "Oslo"), ("batch", "12"), ("dose", "0.5"), ("ERK", "1")],
)
def test_any_further_column_is_named(outcome, read, rows, heading, value):
    found, said = outcome(read, with_column(rows, heading, value))
    assert f"'{heading}'" in said and found in (None, outcome(read, rows)[0])
    assert found or heading not in ("notes", "lab")


@pytest.mark.parametrize(("read", "rows"), LAYOUTS[:5] + LAYOUTS[6:9])
@pytest.mark.parametrize(
    ("heading", "value"),
    [("also", "AKT"), ("more", "AKT=1"), ("line", "akt null"), ("pAKT/AKT", "2"), ("", "AKT")],
)
def test_a_column_that_names_a_node_is_never_just_a_warning(outcome, read, rows, heading, value):
    """Profiles and whole states are the exception: they list every gene, and label their rows."""
    assert outcome(read, with_column(rows, heading, value))[0] != outcome(read, rows)[0]


@layouts
def test_rows_that_are_left_out_are_named(outcome, read, rows):
    plain = outcome(read, rows)[0]
    found, said = outcome(read, [["Our results"], *rows])
    assert found is None or (found == plain and "Our results" in said)
    found, said = outcome(read, [*rows, ["#" + rows[1][0], *rows[1][1:]]])
    assert found == plain and ("line" in said or read is read_prior)  # There, # may end any line.


@layouts
def test_other_sheets_are_named_or_refused(outcome, read, rows):
    found, said = outcome(read, workbook(legend=[["About"]], data=rows))
    assert found == outcome(read, rows)[0] and "'legend'" in said
    found, said = outcome(read, workbook(first=rows, second=rows))
    assert found is None and "'second'" in said


def test_a_hidden_sheet_is_named(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["MEK", 1])
    book.create_sheet("old").sheet_state = "hidden"
    book.save(tmp_path / "t.xlsx")
    with pytest.warns(boolsift.BoolsiftWarning, match="hidden sheet 'old'"):
        read_start(NETWORK, tmp_path / "t.xlsx")
