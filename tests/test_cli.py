import csv
import os
import subprocess
import sys

import pytest

from boolsift import InputError
from boolsift.cli.app import COMMANDS
from boolsift.report.blocks import count, percent
from boolsift.runtime.files import atomic_file


def test_attractors_json(cli):
    found = cli("attractors", "nsclc9", "--json", "--phenotype", "Active=p53 & !MALAT1").json
    assert (found["free_nodes"], found["complete"], found["exact"]) == (9, True, True)
    assert found["nodes"][:2] == ["miR_145", "Sp1"]
    assert [found["attractors"][1][key] for key in ("size", "basin", "share")] == [2, 4, 4 / 512]
    assert [a["phenotypes"] for a in found["attractors"]] == [[], *[["Active"]] * 3]
    assert found["phenotype_shares"] == {"Active": 8 / 512}


def test_info_json(cli, bnet):
    found = cli("info", bnet("a, a; b, !a & (c | !c); c, (a & !b) | (!a & b)"), "--json").json
    assert (found["inputs"], found["outputs"]) == (["a"], ["c"])
    arcs = [(arc["source"], arc["target"], arc["sign"]) for arc in found["arcs"]]
    assert arcs == [("a", "a", 1), ("a", "b", -1), ("a", "c", 0), ("b", "c", 0)]
    assert (found["circuits"]["positive"], found["circuits"]["negative"]) == (1, 0)


@pytest.mark.parametrize("start", ["001", "C=1"])
def test_simulate_json(cli, start):
    found = cli("simulate", "example3", "--from", start, "--steps", 3, "--json").json
    assert (found["nodes"], found["states"]) == (["A", "B", "C"], ["001", "110", "001", "110"])


@pytest.mark.parametrize(
    ("args", "complaint"),
    [
        (["attractors", "nsclc9", "--fix", "p53"], "write NODE=0 or NODE=1"),
        (["attractors", "nsclc9", "--fix", "p53=2"], "use 0 or 1"),
        (["attractors", "nsclc9", "--fix", "p53=on"], "write NODE=0 or NODE=1"),
        (["attractors", "nsclc9", "--fix", "p53=0,p53=1"], "both 0 and 1"),
        (["attractors", "nsclc9", "--fix", "malat1=0"], "did you mean 'MALAT1'"),
        (["attractors", "nsclc9", "--phenotype", "p53"], "Name=expression"),
        (["attractors", "nsclc9", "--engine", "symbolik"], "did you mean 'symbolic'"),
        (["attractors", "nsclc9", "--update", "often"], "use sync, async"),
        (["attractors", "nsclc9", "--jobs", "0"], "at least 1"),
        (["attractors", "nsclc9", "--seed", "-1"], "seed"),
        (["attractors", "nsclc9", "--time-limit", "nan"], "above 0 seconds"),
        (["attractors", "nsclc9", "--csv", "no/such/folder.csv"], "there is no folder"),
        (["attractors", "nsclc9", "--plot", "figure.gif"], ".svg, .png or .pdf"),
        (["attractors", "nsclc8"], "nsclc9"),
        (["simulate", "nsclc9", "--from", "0101"], "give 9 digits"),
        (["simulate", "nsclc9", "--steps", "-1"], "from 0 to"),
        (["attractor", "nsclc9"], "attractors"),
    ],
)
def test_bad_input_exits_2_with_a_remedy(cli, args, complaint):
    outcome = cli(*args)
    assert (outcome.status, outcome.out) == (2, "")
    assert complaint in outcome.err


def test_a_syntax_error_names_its_place(cli, bnet):
    outcome = cli("info", bnet("a, b; b, a & | b"))
    assert outcome.status == 2
    assert "model.bnet:2:8:" in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_an_example(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"Example: boolsift {command}" in outcome.out


def test_names_stay_text(cli, tmp_path):
    names = ["=1+1", "[bold]x[/]", "\x1b[2Jy"]
    options = [word for name in names[1:] for word in ("--phenotype", f"{name}=A")]
    shown = cli("attractors", "example3", *options).out
    assert "[bold]x[/]" in shown and "\x1b" not in shown
    (tmp_path / "m.bnet").write_text(f'"{names[0]}", !"{names[0]}"\n')
    assert cli("simulate", tmp_path / "m.bnet", "--csv", tmp_path / "run.csv").status == 0
    with open(tmp_path / "run.csv") as file:
        assert list(csv.reader(file))[:3] == [["step", "'=1+1"], ["0", "0"], ["1", "1"]]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result.csv"
    path.write_text("old")
    with pytest.raises(InputError, match="No space"), atomic_file(path) as file:
        file.write(b"new")
        raise OSError(28, "No space left on device")
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["result.csv"]


def test_numbers_never_round_to_all_or_nothing():
    shares = (0, 2e-9, 0.000021, 0.5, 0.99996, 1 - 1e-9, 1)
    expected = ["0%", "2e-07%", "0.0021%", "50.00%", "99.9960%", ">99.9999%", "100%"]
    assert [str(percent(share)) for share in shares] == expected
    assert [count(n) for n in (1234, 10**20 - 1, 2**5000)] == ["1,234", "1.000e20", "1.412e1505"]


def test_a_small_model_loads_no_heavy_package():
    script = (
        "import sys; from boolsift.cli.app import main; main(['attractors', 'nsclc9']);"
        "sys.exit(len({'numpy', 'numba', 'networkx', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
