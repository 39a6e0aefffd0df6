"""Tables of conditions as people write them, and the command."""

import pytest

import boolsift
from boolsift import BoolsiftWarning, InputError, Network

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")

RULES = "p, !q; q, !p; Growth, p"
SWITCH = Network({"p": "!q", "q": "!p", "Growth": "p"})
ROWS = [("KO #1", {"p": 0, "q": 1}, "pass"), ("OE", {"p": 1}, "fail")]


def summary(table):
    return [(row.name, row.fix, row.verdict) for row in boolsift.check(SWITCH, table, jobs=1)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        'name,fix,expect\nKO #1,"p=0,q=1",never Growth\nOE,p=1,Growth 0-10%\n',
        "name,fix,expect\nKO #1,p=0;q=1,never Growth\nOE,p=1,Growth 0–10 %\n",
        "Table 2\r\n\r\nExpect;Name;Fix;PMID\r\nNEVER Growth;KO #1;p = 0, q = 1;1\r\n;;;\r\n"
        "Growth 0,5%-10%;OE;p=1\r\n",
        "```csv\nname,fix,expect\nKO #1,p=0;q=1,never p\nOE,p=1,never p\n```\n",
        "# mine\n\tname\tfix\texpected\n\tKO #1\tp=0,q=1\talways not Growth\n\tOE\tp=1\tp down\n",
    ],
)
def test_text_tables(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert summary(tmp_path / "t.csv") == ROWS


def test_workbooks_and_data_frames(tmp_path):
    openpyxl, pandas = pytest.importorskip("openpyxl"), pytest.importorskip("pandas")
    lines = [["name", "fix", "from", "expect"], ["KO #1", "p=0,q=1", None, "never Growth"]]
    lines.append(["OE", "p=1", None, "never Growth"])
    book = openpyxl.Workbook()
    book.active.append(["About these experiments"])
    sheet = book.create_sheet("data")
    for line in lines:
        sheet.append(line)
    book.save(tmp_path / "t.xlsx")
    with pytest.warns(BoolsiftWarning, match="only the sheet 'data'"):
        assert summary(tmp_path / "t.xlsx") == ROWS
    assert summary(pandas.DataFrame(lines[1:], columns=lines[0])) == ROWS


def test_a_table_of_one_column_is_not_split(tmp_path):
    (tmp_path / "t.csv").write_text("fix\np=0,q=1\n")
    assert summary(tmp_path / "t.csv") == [("p=0, q=1", {"p": 0, "q": 1}, None)]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("fix,expect\np=1,never Growht", "t.csv:2: cell B2, column 'expect': unknown phenotype"),
        ("fix,expect\np=1,alwyas p", "did you mean 'always'"),
        ("fix,expect\np=1,Growth 60-40%", "must rise"),
        ("fix,expect\np=1,Growth 40-60", "NAME 40-60%"),
        ("fix,expect\np=1,never", "the rule is empty"),
        ("fix,expect\np=1,always p &", "cell B2"),
        ("name,fix\na,p=1\nb,P=1", "cell B3, column 'fix': unknown node 'P'"),
        ("fix\np=2", "use 0 or 1"),
        ("fix,from\np=1,q=2", "cell B2, column 'from'"),
        ("name,fix\na,p=1,q=0", "double quotes"),
        ("fix,note\np=1,q=0", "'q=0' is in the next column"),
        ("what,expect\np=1,never q", "'what' is not known, and could change the result"),
        ("fix,expcet\np=1,never q", "did you mean 'expect'"),
        ('fix,name\np=1,"KO\nq=1,OE', "t.csv:2: a cell runs on"),
        ("expect,expect\nnever p,never q", "second column 'expect'"),
        ("p=1,never Growth", "found no header"),
        ("name,fix,expect", "no rows"),
        ("name,author\na,b", "no row holds"),
    ],
)
def test_an_error_names_the_cell(cli, bnet, tmp_path, text, complaint):
    (tmp_path / "t.csv").write_text(text)
    run = cli("check", bnet(RULES), tmp_path / "t.csv")
    assert (run.status, run.out) == (2, "") and complaint in run.err


def test_the_exit_status_is_the_verdict_and_failures_come_first(cli, bnet, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "out.csv"
    table.write_text("name,fix,expect\ngood,p=0,never Growth\nidle,q=1,\n")
    found = cli("check", bnet(RULES), table, "--fix", "p=1", "--json").json
    assert [row["verdict"] for row in found["conditions"]] == ["pass", None]
    assert [row["shares"] for row in found["conditions"]] == [{"Growth": 0}, {"Growth": 1}]
    table.write_text(table.read_text() + "bad,,always Growth\n")
    run = cli("check", bnet(RULES), table, "--csv", out)
    assert run.status == 1 and run.out.index("\nbad ") < run.out.index("\ngood ")
    text = " ".join(run.out.split())
    assert "stays true in only 25.00% of runs" in text and "cycle of 2" in text
    assert summary(out) == summary(table)


def test_stored_conditions():
    network = Network(SWITCH.rules, annotations={"holds": {"p KO": {"p": 0}}})
    (row,) = boolsift.check(network, stored=True, jobs=1)
    assert (row.name, row.shares, row.verdict) == ("p KO", {"Growth": 0}, None)
    with pytest.raises(InputError, match="no stored mutants"):
        boolsift.check(SWITCH, stored=True)
    with pytest.raises(InputError, match="give a table"):
        boolsift.check(network)
