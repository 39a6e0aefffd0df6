import csv
import re
from dataclasses import replace

import naive
import pytest

import boolsift
from boolsift.paper import printed, recipe, reproduction
from boolsift.paper.figures import number
from boolsift.paper.recipe import Study
from boolsift.paper.reproduction import check

TABLES = ["Table 1", "Table 2", "Table 3", *(f"Table A.{i}" for i in range(1, 14))]


@pytest.fixture(scope="module")
def result():
    return boolsift.reproduce_paper()


@pytest.fixture(scope="module")
def study(result):
    return Study(**{name: getattr(result, name) for name in Study.__dataclass_fields__})


@pytest.fixture
def tamper(study, monkeypatch, tmp_path):
    """Change the text of the data files. The recipe, which does not read them, is not rerun."""

    def change(old, new, name="printed.toml"):
        for file in ("printed.toml", "misprints.toml"):
            text = printed.Path(recipe.__file__).with_name(file).read_text()
            assert file != name or old in text
            (tmp_path / file).write_text(text.replace(old, new, 1) if file == name else text)
        monkeypatch.setattr(printed, "__file__", str(tmp_path / "printed.py"))
        monkeypatch.setattr(reproduction, "run_recipe", lambda *_: study)

    return change


def test_every_table_is_reproduced(result):
    assert result.mismatches == ()
    assert list(result.titles) == TABLES
    assert set(TABLES) < {figure.place for figure in result.figures}


def test_the_misprints_are_exactly_the_known_ones(result):
    assert {(f.place, f.name) for f in result.misprints} == set(printed.read_print().misprints)
    assert all((f.verdict == "misprint") == bool(f.reason) for f in result.figures)


@pytest.mark.parametrize("name", ["nsclc29", "nsclc14", "nsclc9", "nsclc9_fitted"])
def test_derived_networks_are_the_bundled_ones(result, name):
    assert result.networks[name].equivalent(boolsift.load(name))


def test_the_result_keeps_what_the_figures_need(result):
    assert [a.basin for a in result.attractors["nsclc9"]] == [504, 4, 2, 2]
    assert [a.basin for a in result.attractors["nsclc29_fitted"]] == [
        *(268_435_456, 268_220_416, 143_360, 71_680)
    ]
    assert result.censuses["nsclc9_fitted"].by_cycle_count == {0: 21858, 1: 586, 2: 534, 3: 129}
    assert result.fit.counts[:4] == (18_288, 2_329, 2_054, 5)
    assert [len(one.schedules) for one in result.example] == [1, 1, 1, 1, 1, 3, 1, 3, 1]
    rules = result.networks["example3"].to_rules()
    for one in result.example:
        for schedule in one.schedules:
            steps = {s: naive.step(rules, s, schedule.blocks) for s in naive.states(rules)}
            assert one.transitions == steps


def test_the_cycles_left_without_sirt_1_are_real(result):
    rules = {
        node: cells[0] for node, cells in printed.read_print().tables["Table A.2"].rows.items()
    }
    rules |= {
        "DNA_Damage": "DNA_Damage",
        "HDAC1": "!DNA_Damage",
        "p53_A": "!p53_K & (p53 | !p53_INP1)",
        "p53_K": "!p53_A & !Wip1 & p53",
        "E2F1": "(!RB & Cdc25A & ATM) | MALAT1 | Myc",
    }
    found = result.attractors["nsclc31_without_Sirt_1"]
    rules = {node: rules[node] for node in found.nodes}
    for a in found[:2]:
        assert len(set(a.states)) == 4
        assert tuple(naive.step(rules, state) for state in a.states) == (*a.states[1:], a.states[0])
    assert found[0].share + found[1].share > 0.99


def test_no_printed_figure_can_be_altered_unnoticed(study, result):
    def spoil(text):
        if number(text) is not None:
            return re.sub(r"\d", lambda digit: str((int(digit[0]) + 5) % 10), text)
        return f"!({text})"

    true = printed.read_print()
    spoilt = true._replace(
        tables={
            place: table._replace(rows={n: [*map(spoil, row)] for n, row in table.rows.items()})
            for place, table in true.tables.items()
        },
        text={place: {n: spoil(t) for n, t in texts.items()} for place, texts in true.text.items()},
    )
    assert len(check(study, spoilt).mismatches) == len(result.figures)


@pytest.mark.parametrize(
    ("old", "new", "where"),
    [
        ('"7,356"', '"7,357"', "Section 3.5, Classes with no cycle"),
        ("441.19", "441.21", "Table A.8, 011110001: mean basin"),
        ("010111101, 101001100", "010111101, 101001101", "Table A.9, 010111101, 101001101: count"),
        ("!KLF4 | !MALAT1", "!KLF4 & !MALAT1", "Table A.5, p53"),
        ("\nPUMA      p53_K", "", "Table A.5, PUMA"),
        ("0011     0111", "1001     0111", "Table A.3, Mdm2"),
        ('"1,243"', '"1,244"', "Section 3.6, Classes with cycles"),
    ],
)
def test_a_tampered_figure_exits_1(cli, tamper, old, new, where):
    tamper(old, new)
    status, out, _ = cli("paper")
    assert status == 1
    assert "NOT reproduced" in out
    assert f"Note: {where}: printed" in out


def test_a_rule_may_be_spelt_otherwise(cli, tamper):
    tamper("!KLF4 | !MALAT1", "!(MALAT1 & KLF4)")
    assert cli("paper").status == 0


@pytest.mark.parametrize("cycle_free", [21_857, 23_107 - 1_243])
def test_a_misprint_excuses_only_the_right_value(study, cycle_free):
    census = study.censuses["nsclc9_fitted"]
    wrong = replace(census, by_cycle_count={**census.by_cycle_count, 0: cycle_free})
    censuses = {**study.censuses, "nsclc9_fitted": wrong}
    checked = check(replace(study, censuses=censuses), printed.read_print())
    assert ("Section 3.6", "Classes with cycles") in {(f.place, f.name) for f in checked.mismatches}


def test_the_cores_come_from_the_31_node_rules(cli, monkeypatch):
    def load(name):
        network = boolsift.load(name)
        return network.with_rules({"MALAT1": "Sp1 & KLF4"}) if name == "nsclc31" else network

    monkeypatch.setattr(recipe, "load", load)
    status, out, _ = cli("paper")
    assert status == 1
    assert "Table A.7, MALAT1: printed Sp1, computed Sp1 & KLF4" in out


def test_json_and_csv_have_one_row_a_figure(cli, result, tmp_path):
    data = cli("paper", "--json", "--csv", tmp_path / "paper.csv").json
    assert data["reproduced"] is True
    figures = {(row["place"], row["name"]): row for row in data["figures"]}
    row = figures["Section 3.6", "Classes with cycles"]
    assert (row["printed"], row["computed"], row["verdict"]) == (1243, 1249, "misprint")
    assert "586 + 534 + 129" in row["reason"]
    with open(tmp_path / "paper.csv", encoding="utf-8-sig", newline="") as file:
        assert len(list(csv.DictReader(file))) == len(figures) == len(result.figures)


def test_too_little_time_is_no_verdict(cli):
    status, out, err = cli("paper", "--time-limit", "0.001")
    assert (status, out) == (1, "")
    assert "--time-limit" in err


def test_the_transcription_is_the_papers(shared):
    tex = (shared / "paper" / "paper.tex").read_text(encoding="utf-8").replace("\\_", "_")
    tex = tex.replace("Attraction basin", "basin").replace("Drug Resistance &", "Drug_Resistance &")
    true = printed.read_print()
    for place, table in true.tables.items():
        label = place.replace("Table A.", "Atbl").replace("Table ", "tbl")
        body = tex.split(f"\\label{{{label}}}")[1].split("\\end{tabular*}")[0]
        body = re.sub(r"\\bottomrule|\\ |\s", "", body.split("\\midrule")[-1].replace("\\\\", ";"))
        rows = [re.split(r"(?<!\\)&", row) for row in body.split(";") if row]
        if place == "Table 1":
            rows = [
                [f"s{i}", "".join(column)] for i, column in enumerate(zip(*rows, strict=True), 1)
            ]
        ours = [[name, *row] for name, row in table.rows.items() if not name.startswith("s(")]
        assert [[c.replace(" ", "").replace("&", "\\&") for c in row] for row in ours] == rows
    numbers = [t for texts in true.text.values() for t in texts.values() if number(t)]
    assert [text for text in numbers if text.removeprefix("about ") not in tex] == []
