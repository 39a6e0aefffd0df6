"""Starts, levels and constants, as users give them."""

import json
from fractions import Fraction

import numpy as np
import pytest

import boolsift
from boolsift import InputError, Network
from boolsift.report.page.method import python_call

COPIES = Network({"a": "a", "b": "b", "c": "c", "Out": "a & b"})
GRADED = Network(
    {"x1": "x1", "x2": "x1 & x2", "y1": "x1 | (y1 & y2)", "y2": "y1 & x1 & x2", "z": "z"},
    annotations={
        "levels": {"X": ["x1", "x2"], "Y": ["y1", "y2"]},
        "starts": {"resting": {"X": 1}, "mixed": {"X": {0: 1, 2: 3}, "*": "random"}},
    },
)


def ends(network, **options):
    return {a.states[0]: a.share for a in boolsift.attractors(network, **options)}


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("a=1", {"1000": 1}),
        (" a = 1 ; b=on ", {"1101": 1}),
        ({"a": True, "b": np.float64(0.3)}, {"1000": 0.7, "1101": 0.3}),
        ("a=25%,c=1", {"0010": 0.75, "1010": 0.25}),
        ("a=1,b=0,*=random", {"1000": 0.5, "1010": 0.5}),
        ("0110", {"0110": 1}),
        ({"a,b": {"00": 1, "11": 3}}, {"0000": 0.25, "1101": 0.75}),
    ],
)
@pytest.mark.parametrize("update", ["sync", "async", "(a,b)(c,Out)"])
def test_each_form_of_a_start(start, expected, update):
    assert ends(COPIES, start=start, update=update) == pytest.approx(expected)


def test_all_random_is_the_default_start():
    assert ends(COPIES, start="*=random") == ends(COPIES, start="random") == ends(COPIES)


def test_a_held_node_keeps_its_value_and_the_result_says_so():
    found = boolsift.attractors(COPIES.fix(a=1), start="a=0,b=1")
    assert [a.states for a in found] == [("1101",)]
    assert "a is held at 1" in str(found)
    assert "Held: a=1. Runs start with b on; the rest off." in str(found)


@pytest.mark.parametrize(
    "text",
    ["node,probability\na,1\nb,0.3\n", "a\t1\nb\t0.3\n", "My cells\n\nGene;Value\na;1\nb;0,3\n"],
)
def test_a_start_from_a_table(cli, bnet, tmp_path, text):
    (tmp_path / "start.csv").write_text(text)
    found = cli(
        "attractors", bnet("a, a; b, b; Out, a & b"), "--from", tmp_path / "start.csv", "--json"
    )
    assert found.json["phenotype_shares"] == {"Out": 0.3}


@pytest.mark.parametrize(
    ("start", "complaint"),
    [
        ("A=1", "did you mean 'a'? Choose from: a, b, c, Out"),
        ("a=1.5", "use 0, 1, a probability between them, or random"),
        ("a=-0.1", "a probability between"),
        ("a=nan", "a probability between"),
        ("a=0,3", "with a decimal point"),
        ("a=1,a=0", "both 1 and 0"),
        ("resting", "has no stored start"),
        ({"a,b": {"0": 1}}, "patterns of 2 digits"),
        ({"a,b": {"01": 1}, "a": 1}, "two starts"),
        (3, "a start is a mapping"),
    ],
)
def test_bad_starts(start, complaint):
    with pytest.raises(InputError) as error:
        boolsift.attractors(COPIES, start=start)
    assert complaint in str(error.value)


def test_a_bad_cell_of_a_start_table_is_named(tmp_path):
    (tmp_path / "s.csv").write_text("node,probability\na,1\nb,7\n")
    with pytest.raises(InputError, match=r"s\.csv:3: cell B3, column 'probability': cannot start"):
        boolsift.attractors(COPIES, start=tmp_path / "s.csv")


def test_stored_starts_are_listed_and_apply_only_when_asked_for():
    assert "resting; mixed" in str(boolsift.info(GRADED))
    assert ends(GRADED) == ends(Network(GRADED.rules))
    assert ends(GRADED, start="resting") == {"10100": 1}
    with pytest.raises(InputError, match=r"did you mean 'resting'\? Choose from: resting, mixed"):
        boolsift.attractors(GRADED, start="restin")


def test_levels_go_by_name_and_never_start_between_levels():
    assert GRADED.fix(X=1).held == {"x1": 1, "x2": 0}
    assert GRADED.overexpress("X").held_levels == {"X": 2}
    found = boolsift.attractors(GRADED, start="X=random")
    assert [a.share for a in found] == pytest.approx([1 / 3] * 3)
    assert found.activity["Y"] == found.phenotype_activity["Y"] == pytest.approx(1)
    assert found.phenotype_shares["Y"] == pytest.approx(2 / 3)
    assert boolsift.attractors(GRADED, start="*=random").activity["X"] == pytest.approx(1)
    assert boolsift.attractors(GRADED, start="mixed").activity["X"] == pytest.approx(1.5)
    for start in ("X=3", "X=0.5", "x1=0,x2=1", "x2=random"):
        with pytest.raises(InputError, match="a level from 0 to 2"):
            boolsift.attractors(GRADED, start=start)
    with pytest.raises(InputError, match="a level from 0 to 2"):
        GRADED.fix(X=3)


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("X", [1, 2]),
        ("!X", [0]),
        ("X >= 2", [2]),
        ("X=1", [1]),
        ("X:0 | X==2", [0, 2]),
        ("X != 1", [0, 2]),
        ("X<2 & X>0", [1]),
        ("X <= 2", [0, 1, 2]),
    ],
)
def test_phenotypes_compare_levels(text, levels):
    network = GRADED.with_phenotypes({"P": text})
    shares = [boolsift.attractors(network.fix(X=k)).phenotype_shares["P"] for k in range(3)]
    assert [k for k in range(3) if shares[k] == 1] == levels


def test_default_phenotypes_include_outputs_that_regulate_only_themselves():
    network = Network({"s": "s", "idle": "idle", "c": "s", "Death": "c | Death", "Growth": "!c"})
    assert list(network.phenotypes) == ["Death", "Growth"]
    assert list(GRADED.phenotypes) == ["Y"]


def test_a_node_that_ends_the_run_is_a_default_phenotype():
    living = {f"n{i}": f"n{(i + 1) % 6} & !Death" for i in range(6)}
    assert list(Network(living | {"Death": "n0 | Death"}).phenotypes) == ["Death"]
    assert list(Network(living | {"Death": "n0"}).phenotypes) == []


def test_constants_can_start_free_unless_they_are_fixed():
    network = Network({"pulse": "0", "memory": "pulse | memory"})
    assert [a.basin for a in boolsift.attractors(network)] == [1, 1]
    assert [a.basin for a in boolsift.attractors(network, constants="free")] == [3, 1]
    assert ends(network, constants="free", start="pulse=1") == {"01": 1}
    assert [a.basin for a in boolsift.attractors(network.fix(pulse=0), constants="free")] == [1, 1]
    with pytest.raises(InputError, match="held, free"):
        boolsift.attractors(network, constants="loose")


RACE = Network({"p": "p | !q", "q": "q | !p"}, phenotypes={"P": "p"})


@pytest.mark.parametrize(
    ("text", "share"),
    [("node,up,down\np,3,1\n", 0.75), ("node;rate\nq;0,25\n", 0.8), ("node,up\n*,2\np,0\n", 0)],
)
def test_rates_decide_a_race(tmp_path, text, share):
    (tmp_path / "rates.csv").write_text(text)
    found = boolsift.attractors(RACE, update="async", start={}, rates=tmp_path / "rates.csv")
    assert found.phenotype_shares["P"] == pytest.approx(share)


def test_bad_rates(tmp_path):
    with pytest.raises(InputError, match="only to the asynchronous update"):
        boolsift.attractors(RACE, rates={"p": 2})
    for rates in ({"p": -1}, {"p": "12"}, {"p": (1, 2, 3)}, {"p": float("inf")}):
        with pytest.raises(InputError, match="a number from 0 up"):
            boolsift.attractors(RACE, update="async", rates=rates)
    for text in ('node,up\np,"1,000"\n', "node;up\np;1.500\nq;0,25\n"):
        (tmp_path / "rates.csv").write_text(text)
        with pytest.raises(InputError, match=r"cell B2.*ambiguous"):
            boolsift.attractors(RACE, update="async", rates=tmp_path / "rates.csv")


OWN = Network(
    RACE.rules,
    phenotypes={"P": "p"},
    annotations={
        "starts": {"own": {}},
        "rates": {"p": [3, 1]},
        "defaults": {"update": "async", "start": "own"},
    },
)


def test_a_file_s_own_defaults_apply_and_the_result_says_so():
    found = boolsift.attractors(OWN)
    assert found.phenotype_shares["P"] == pytest.approx(0.75)
    assert "own update, start and rates" in str(found)
    assert ends(OWN, update="sync", start="random") == ends(RACE)


@pytest.mark.parametrize(
    ("network", "options"),
    [
        (GRADED.fix(z=1), {"start": "mixed", "by_input": True}),
        (GRADED, {"start": "X=random", "update": "async", "rates": {"Y": (2, 5)}}),
        (Network({"k": "0", "j": "1", "m": "k | m & j"}).fix(j=1), {"constants": "free"}),
        (OWN, {"start": "random", "rates": {"*": 1}}),
        (OWN, {"rates": {"p": 1, "q": 2}}),
    ],
)
def test_the_provenance_and_the_page_repeat_the_result(network, options):
    found, scope = boolsift.attractors(network, **options), {}
    parameters = json.loads(json.dumps(found.provenance.parameters))
    assert boolsift.attractors(network, **parameters).attractors == found.attractors
    exec("".join(python_call(found)), scope)
    assert scope["result"].attractors == found.attractors


def test_a_run_that_its_time_limit_stops_is_not_complete():
    run = boolsift.simulate(COPIES, steps=500_000, time_limit=0.01)
    assert (run.complete, run.to_dict()["complete"], run.stopped_by) == (False, False, "time")
    assert "incomplete" in run.standing and boolsift.simulate(COPIES, steps=5).complete


def test_simulate_draws_its_state_from_a_start():
    firsts = [boolsift.simulate(COPIES, start="a=1,b=0.25", seed=s).states[0] for s in range(200)]
    assert set(firsts) == {"1000", "1100"}
    assert Fraction(firsts.count("1100"), 200) == pytest.approx(0.25, abs=0.1)


def test_integers_of_any_type_work_and_other_things_are_input_errors():
    found = boolsift.attractors(COPIES, engine="sampling", seed=np.int64(1), samples=np.int64(9))
    assert json.loads(json.dumps(found.to_dict()))["samples"] == 9
    assert len(boolsift.simulate(COPIES, steps=np.uint8(2)).states) == 3
    json.dumps(boolsift.info(COPIES, max_circuits=np.int32(5)).to_dict())
    for call in (
        lambda: boolsift.simulate(COPIES, steps=2.5),
        lambda: boolsift.attractors(COPIES, seed="1"),
        lambda: boolsift.attractors(COPIES, update=1),
        lambda: boolsift.info(COPIES, max_circuits=1.5),
        lambda: COPIES.fix([1]),
        lambda: Network(["a"]),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize(
    "name",
    [
        *("analyze", "attractors", "census", "check", "count_classes", "fit", "info", "reduce"),
        *("screen", "simulate", "trap_spaces"),
    ],
)
def test_a_name_is_no_network(name):
    with pytest.raises(InputError, match=r"boolsift\.load"):
        getattr(boolsift, name)("example3")
