"""Published studies that read their cells at a time, each from one command."""

import csv
import zipfile

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")


@pytest.fixture
def study(cli, shared, monkeypatch):
    monkeypatch.chdir(shared / "studies")
    return lambda command, *more: cli(*command.split(), *more, "--jobs", 1, "--json").json


def published(lines, delimiter):
    return list(csv.DictReader(lines, delimiter=delimiter))


def test_montagud_screen(study):
    command = "screen montagud2022.bnd --at 50 --only knock-outs --samples 512 --score"
    found = study(command, "Apoptosis - Proliferation")
    first = found["interventions"][0]
    assert (first["fix"], first["better"]) == ({"SPOP": 0}, True)
    assert found["verdicts"]["first"]["rank"] == 1


def test_montagud_cell_lines(study):
    members = study("cohort montagud2022_cell_lines.zip --at 50 --samples 4096")["members"]
    with zipfile.ZipFile("montagud2022_cell_lines.zip") as archive:
        (summary,) = (name for name in archive.namelist() if name.endswith(".txt"))
        rows = published(archive.read(summary).decode().splitlines(), "\t")
    assert len(members) == 9
    for member, row in zip(members, rows, strict=True):
        assert f"_{row['n_profile']}_" in member["name"]
        for name in list(row)[3:]:
            assert abs(member["untreated"]["phenotype_activity"][name] - float(row[name])) < 0.03


def test_beal_braf_inhibition(study):
    tables = (f"--{kind} beal2021_{kind}.csv" for kind in ("mutations", "expression", "drugs"))
    found = study(f"cohort beal2021.bnd {' '.join(tables)} --at 49.5 --samples 3072")
    members = {member["name"]: member for member in found["members"]}
    with open("beal2021_published.txt") as file:
        rows = [row for row in published(file, " ") if row["Drug_ID"] in ("Zero", "BRAF")]
    rows = [row for row in rows if row["Patient_ID"] != "WT"]
    assert len(rows) == 204
    for row in rows:
        member = members[row["Patient_ID"]]
        ours = member["untreated"] if row["Drug_ID"] == "Zero" else member["treatments"][0]
        for name in ("Proliferation_b1", "Proliferation_b2"):
            assert abs(ours["phenotype_activity"][name] - float(row[name])) < 0.04, row


def test_zanudo_alpelisib(study):
    found = study(
        "screen zanudo2017.txt --update async --fix Alpelisib=1 --from zanudo2017_start.csv "
        "--rates zanudo2017_rates.csv --at 20 --samples 4096"
    )
    with open("zanudo2017_published.txt") as file:
        rows = {row["Perturbation"]: row for row in published(file, "\t")}
    columns = {"Apofrac1": "Apoptosis", "Prolfrac1": "Proliferation"}
    columns |= {f"Apofrac{k}": f"Apoptosis_{k}" for k in (2, 3)}
    columns |= {f"Prolfrac{k}": f"Proliferation_{k}" for k in (2, 3, 4)}
    assert len(found["interventions"]) >= 150
    for ours in found["interventions"]:
        ((node, value),) = ours["fix"].items()
        for column, name in columns.items():
            assert abs(ours["shares"][name] - float(rows[f"{node}={value}"][column])) < 0.03
