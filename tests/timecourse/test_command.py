"""The timecourse command: its defaults, words, tables and errors, and the published studies."""

import csv
import math

import numpy as np
import pytest

import boolsift
from boolsift import InputError, Network, report

SWITCH = "signal, signal; relay, signal; memory, memory | relay; out, memory"
LEVELS = Network(
    {"x1": "x2", "x2": "0 & x1 | x2 & !x1", "high": "x2"},
    annotations={"levels": {"X": ["x1", "x2"]}},
)


def sentences(rules, **options):
    return " ".join(report.findings(boolsift.timecourse(Network(rules), **options)))


def test_a_short_treatment_changes_the_fate(cli, bnet):
    pulse = ["--treat", "signal=1@1..2", "--treat", "signal=0@2..", "--from", "*=0", "--until", 5]
    data = cli("timecourse", bnet(SWITCH), *pulse, "--json").json
    assert data["times"] == [0, 1, 2, 3, 4, 5]
    assert data["activity"]["signal"] == [0, 1, 0, 0, 0, 0]
    assert data["phenotypes"] == {"out": [0, 0, 0, 0, 1, 1]}
    assert data["untreated"]["phenotypes"] == {"out": [0] * 6}
    assert (data["time_to_reach"], data["untreated"]["time_to_reach"]) == (
        {"out": 4},
        {"out": None},
    )
    assert (data["runs"], data["intervals"], data["exact"]) == (None, None, True)
    assert data["treatments"][1] == {"node": "signal", "value": 0, "begin": 2, "end": None}
    text = " ".join(cli("timecourse", bnet(SWITCH), *pulse).out.split())
    assert "out is higher, at 100% against 0% untreated" in text
    assert "is an input" not in text
    text = " ".join(cli("timecourse", bnet(SWITCH), *pulse[:2]).out.split())
    assert "stays at 1 after time 2. To undo that, add --treat 'signal=0@2..'" in text


def test_a_sentence_says_no_more_than_the_intervals():
    rules, options = {"a": "0", "b": "a"}, {"update": "async", "until": 6, "treat": "a=1@0..0.1"}
    few, many = (sentences(rules, samples=runs, **options) for runs in (20, 50_000))
    assert few.endswith("no phenotype is shown to differ from the untreated runs.")
    assert "b is higher" in many and "Earlier, at time" in many
    exact = sentences(rules, until=6, treat="a=1@0..1")
    assert "no phenotype differs" in exact
    assert exact.endswith("Earlier, at step 1, b was at 100% against 0% untreated.")


def test_levels_go_by_name():
    course = boolsift.timecourse(LEVELS, start="X=0", until=4, treat="X=2@1..2")
    assert course.activity["X"] == (0, 2, 2, 1, 0)
    assert (course.activity["x1"], course.activity["x2"]) == ((0, 1, 1, 1, 0), (0, 1, 1, 0, 0))
    sampled = boolsift.timecourse(LEVELS, update="async", start="X=2", until=1, step=1)
    level = sampled.activity["X"].estimate(1)
    assert level.low < 3 / math.e < level.high < level.low + 0.02


def test_the_table_has_a_row_for_each_time(cli, bnet, tmp_path):
    options = [
        "--update",
        "async",
        "--until",
        1,
        "--step",
        0.4,
        "--samples",
        50,
        "--treat",
        "relay=0",
    ]
    options += [
        "--phenotype",
        "relay=!relay",
        "--phenotype",
        "out=out",
        "--csv",
        tmp_path / "t.csv",
    ]
    data = cli("timecourse", bnet(SWITCH), *options, "--json").json
    with open(tmp_path / "t.csv") as file:
        columns = {
            name: list(map(float, cells)) for name, *cells in zip(*csv.reader(file), strict=True)
        }
    assert columns["time"] == data["times"] == [0, 0.4, 0.8, 1]
    assert (columns["relay"], columns["relay_phenotype"]) == ([0] * 4, [1] * 4)
    assert "out_phenotype" not in columns
    assert columns["out_untreated"] == data["untreated"]["phenotypes"]["out"]
    assert columns["memory_high"] == [high for _, high in data["intervals"]["activity"]["memory"]]


def test_the_model_files_own_times_and_runs_are_defaults():
    own = {"update": "async", "until": 2.5, "step": 0.5, "runs": 70}
    network = Network({"a": "!a"}, annotations={"defaults": own})
    course = boolsift.timecourse(network)
    assert (course.times, course.runs) == ((0, 0.5, 1, 1.5, 2, 2.5), 70)
    assert (
        "own end time (2.5), time step (0.5) and number of runs (70)" in course.conditions.notes[1]
    )
    course = boolsift.timecourse(network, until=1, samples=9)
    assert (course.times, course.runs) == ((0, 0.5, 1), 9)
    assert course.conditions.notes[1] == "This uses the model file's own time step (0.5)."
    assert boolsift.timecourse(network, update="sync").times == (0, 1, 2, 3)
    assert boolsift.timecourse(Network({"a": "!a"}), treat="a=1@5..40").times[-1] == 80


@pytest.mark.parametrize(
    ("treat", "holds"),
    [
        ("a=1", ["a=1@0.."]),
        (" a = 1 @ .. 2.5 ", ["a=1@0..2.5"]),
        ("a=1,b=0@.5..1e1", ["a=1@0.5..10", "b=0@0.5..10"]),
        ("a=1@1..2, a=0@2..inf; b=1", ["a=1@1..2", "a=0@2..", "b=1@0.."]),
        (["a=1@1..3", "a=1@2..4", "a=1@1..3"], ["a=1@1..3", "a=1@2..4"]),
    ],
)
def test_spellings_of_a_treatment(treat, holds):
    course = boolsift.timecourse(Network({"a": "b"}), update="async", samples=1, treat=treat)
    assert list(map(str, course.treatments)) == holds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"treat": "hihg=0@1..2"}, "did you mean 'high'"),
        ({"treat": "X=3@1..2"}, "a level from 0 to 2"),
        ({"treat": "X=1@2..2"}, "must end after it begins"),
        ({"treat": ["X=1@1..3", "x2=1@2.."]}, "overlap and disagree"),
        ({"treat": "X=1@9..", "until": 5}, "begins after the last time"),
        ({"treat": "X=1@0.5..2"}, "whole steps"),
        ({"treat": "X=1@1..2.5"}, "whole steps"),
        *(({"treat": text}, "cannot read") for text in ("X=1@5", "X@1..2", "X=1@-1..2", "", 3)),
        *(({"treat": text}, "cannot read") for text in ("X=1@1...2", {"X": 1}, "X=1@1-2")),
        ({"step": 0.5}, "whole steps"),
        *(({"until": time}, "finite time above 0") for time in (0, -1, math.inf, math.nan)),
        ({"until": "5"}, "must be a number"),
        ({"runs": 0}, "whole number from 1"),
        ({"update": "async", "step": 1e-9}, "raise step"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        boolsift.timecourse(LEVELS, **options)


def test_a_fixed_node_cannot_be_treated(cli, bnet):
    run = cli("timecourse", bnet(SWITCH), "--fix", "signal=0", "--treat", "signal=1@1..2")
    assert run.status == 2 and "--fix holds signal throughout" in run.err


def test_the_figure_has_both_curves():
    course = boolsift.timecourse(LEVELS, start="X=0", until=4, treat="X=2@1..2")
    drawn = [tuple(line.get_ydata()) for axes in course.plot().axes for line in axes.lines]
    assert course.phenotypes["high"] == (0, 0, 1, 1, 0)
    assert drawn == [course.untreated.phenotypes["high"], course.phenotypes["high"]]


def test_montagud_as_published(cli, shared):
    data = cli(
        "timecourse", shared / "studies/montagud2022.bnd", "--samples", 20_000, "--json"
    ).json
    assert (data["times"][-1], len(data["times"])) == (50, 501)
    last = {name: curve[-1] for name, curve in data["phenotypes"].items()}
    published = {"Apoptosis": 0.36, "Proliferation": 0.21, "Metastasis": 0.19}
    assert last == pytest.approx(published, abs=0.015)


@pytest.mark.parametrize(
    ("name", "build", "runs", "until"),
    [("cohen2015", "cmaboss", 8000, 30), ("montagud2022", "cmaboss_256n", 1500, 20)],
)
def test_curves_agree_with_maboss(shared, tmp_path, name, build, runs, until):
    """MaBoSS gives the mean over each tick, which Simpson's rule gives from our instants."""
    maboss = pytest.importorskip(build, reason="cmaboss is not installed")
    model, config = shared / "studies" / f"{name}.bnd", tmp_path / "short.cfg"
    config.write_text(
        model.with_suffix(".cfg").read_text()
        + f"\nsample_count={runs}; max_time={until}; thread_count=1; use_physrandgen=FALSE;\n"
        + "use_mtrandgen=1;\n"  # The default generator is biased.
    )
    means, _, names = maboss.MaBoSSSim(str(model), str(config)).run().get_nodes_probtraj()[:3]
    course = boolsift.timecourse(boolsift.load(model), until=until, step=0.05, samples=10 * runs)
    assert set(names) == set(course.phenotypes)
    for node, theirs in zip(names, means.T, strict=True):
        curve = np.array(course.phenotypes[node])
        ours = (curve[:-1:2] + 4 * curve[1::2] + curve[2::2]) / 6
        error = np.sqrt(1.1 * (ours * (1 - ours) + 2 / runs) / runs)
        assert (np.abs(ours - theirs) / error).max() < 4
