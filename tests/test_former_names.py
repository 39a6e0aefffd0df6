"""A renamed option works under its released name too, but not under both at once."""

import pickle

import pytest

import boolsift
from boolsift.report.page.method import python_call

ROWS = [{"fix": "A=1", "expect": "sometimes B"}]


@pytest.mark.parametrize(
    ("name", "former", "current", "value"),
    [
        ("timecourse", "runs", "samples", 64),
        ("census", "sample", "samples", 5),
        ("check", "table", "observed", ROWS),
        ("reduce", "conditions", "observed", ROWS),
    ],
)
def test_a_keyword_has_its_former_name(name, former, current, value):
    function, network = getattr(boolsift, name), boolsift.load("example3")
    old, new = (function(network, jobs=1, **{key: value}) for key in (former, current))
    assert old.to_dict() == new.to_dict()
    assert new.provenance.parameters[former]
    assert f" {current}=" in python_call(new)[1]
    with pytest.raises(boolsift.InputError, match=f"{former} is an older name for {current}"):
        function(network, **{former: value, current: value})


def test_convert_takes_out_for_path(tmp_path):
    convert = pickle.loads(pickle.dumps(boolsift.convert))
    assert convert("example3", out=tmp_path / "a.bnet").equivalent(
        boolsift.load(tmp_path / "a.bnet")
    )


@pytest.mark.parametrize(
    ("command", "former", "current"),
    [
        ("timecourse", "--runs", "--samples"),
        ("schedules", "--sample", "--samples"),
        ("reduce", "--conditions", "--observed"),
    ],
)
def test_a_flag_has_its_former_name(cli, tmp_path, command, former, current):
    table = tmp_path / "rows.csv"
    table.write_text("fix\nA=1\n")
    value = table if command == "reduce" else 5
    old, new = (cli(command, "example3", flag, value, "--json") for flag in (former, current))
    assert (old.json, old.err) == (new.json, new.err)
    both = cli(command, "example3", current, value, f"{former}={value}")
    assert f"{former} is an older name for {current}" in both.err
    assert former not in cli(command, "--help").out.replace(",", " ").split()


def test_check_takes_its_table_in_either_place(cli, tmp_path):
    table = tmp_path / "rows.csv"
    table.write_text("fix\nA=1\n")
    assert cli("check", "example3", "--observed", table).out == cli("check", "example3", table).out
    assert "give the table once" in cli("check", "example3", table, "--observed", table).err
