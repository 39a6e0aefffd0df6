import json
import random

import naive
import pytest

import boolsift
from boolsift import Network, report
from boolsift.analysis.analyze import runner as pipeline

STAGES = ["info", "attractors", "cycles", "reduce", "schedules", "fit", "screen"]


def test_the_main_job(cli):
    found = cli("analyze", "nsclc31", "--fix", "DNA_Damage=1", "--json", "--time-limit", 900).json
    assert [key for key in found if key in STAGES] == STAGES
    assert [a["basin"] for a in found["attractors"]["attractors"]] == [
        1_073_274_880, 305_152, 116_736, 45_056,
    ]  # fmt: skip
    (cycle,) = found["cycles"]["cycles"]
    assert (cycle["attractor"], cycle["in_async_attractor"], cycle["artefact"]) == (2, "no", True)
    core = found["reduce"]
    assert len(core["nodes"]) <= 8 and core["drift"] <= 0.016 and core["attractors_preserved"]
    assert found["schedules"]["nodes"] == found["fit"]["nodes"] == core["nodes"]
    assert found["schedules"]["exact"] and found["fit"]["carried"][0]["holds"]
    assert len(found["screen"]["interventions"]) == 52
    assert found["prove"]["cycle_free"] is False
    assert [rule["proven_cycle_free"] for rule in found["proven_fit"]["rules"]] == [True] * 4


def test_a_cycle_is_judged_by_its_classes_and_by_asynchronous_update():
    (swap,) = boolsift.analyze(Network({"p": "!q", "q": "!p"})).cycles.cycles
    assert (swap.classes, swap.artefact) == ((pytest.approx(1 / 3), None), True)
    (clock,) = boolsift.analyze(Network({"p": "!q", "q": "p"})).cycles.cycles
    assert (clock.in_async_attractor, clock.artefact) == ("yes", False)


@pytest.mark.parametrize(
    "rules",
    [*naive.AWKWARD.values(), *(naive.random_rules(random.Random(s), 5) for s in range(8))],
    ids=[*naive.AWKWARD, *map(str, range(8))],
)
def test_any_small_model_gets_through_every_stage(rules):
    result = boolsift.analyze(Network(rules), jobs=1)
    assert result.failed == (), result.skipped
    assert {a.states: a.basin for a in result.attractors} == naive.attractors(rules)
    assert result.reduce.attractors_preserved
    text, data = " ".join(getattr(b, "text", "") for b in report.blocks(result)), result.to_dict()
    assert 1 <= len(report.findings(result)) <= 5 and len(str(result).splitlines()) <= 30
    for name, reason in result.skipped.items():
        assert data[name] == {"skipped": reason}
        assert reason[:40] in text


@pytest.mark.parametrize(
    ("error", "status"), [(boolsift.LimitError("too large"), 0), (ZeroDivisionError(), 1)]
)
def test_a_stage_that_fails_leaves_the_others(cli, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(pipeline, "find_core", fail)
    outcome = cli("analyze", "example3", "--details")
    assert outcome.status == status
    assert "Note: This report lacks the core. " in outcome.out
    assert "example3 has 13 update schedules, in 9 classes." in outcome.out


def test_stages_say_when_time_ran_out():
    result = boolsift.analyze(boolsift.load("nsclc9"), time_limit=1e-6)
    assert len(result.attractors) == 4
    assert result.screen is None and "time_limit" in result.skipped["screen"]


@pytest.mark.parametrize("option", ["--keep", "--avoid", "--promote"])
def test_a_misspelt_option_is_refused_before_any_stage(cli, option):
    outcome = cli("analyze", "nsclc31", option, "Apoptosys")
    assert (outcome.status, outcome.out) == (2, "")
    assert "did you mean 'Apoptosis'" in outcome.err


def test_a_real_cycle_is_kept_while_an_artefact_is_repaired():
    rules = {"on": "on", "a": "on & !b", "b": "a", "p": "!q & !on", "q": "!p & !on"}
    result = boolsift.analyze(Network(rules), jobs=1, max_drift=0)
    assert sorted(check.artefact for check in result.cycles.cycles) == [False, True]
    assert [a.size for a in result.fit.wanted if a.size > 1] == [4]
    assert [a.size for a in result.fit.unwanted] == [2]
    assert result.proven_fit is None and "proven_fit" not in result.to_dict()


@pytest.fixture(scope="module")
def many():
    """An analysis of a model with too many inputs, of which one matters most."""
    weak = " & ".join(f"w{i}" for i in range(10))
    return boolsift.analyze(Network({"Growth": f"({weak}) | strong"}), jobs=1)


def test_free_inputs_get_a_table_and_too_many_get_advice(many):
    few = boolsift.analyze(Network({"Growth": "a & !b"}), jobs=1)
    assert [row.phenotype_shares["Growth"] for row in few.attractors.by_input] == [0, 0, 1, 0]
    assert many.reduce is many.schedules is many.fit is None and many.screen and many.prove
    assert "The 11 free inputs are too many. Hold at least 1 of them" in many.skipped["fit"]
    assert "matter most: strong, " in many.skipped["fit"]


def test_long_lists_are_cut_and_counted(many, monkeypatch):
    monkeypatch.setattr("boolsift.report.views.analysis._JSON_BYTES", 200_000)
    data = many.to_dict()
    listed, left = data["attractors"]["attractors"], data["attractors"]["attractors_left_out"]
    assert left and len(listed) + left == 2048 and len(json.dumps(data, indent=2)) < 200_000


@pytest.mark.parametrize("update", ["sync", "async", "(p)(q,Growth)"])
def test_the_conditions_reach_every_stage(update):
    network, start = Network({"p": "p | !q", "q": "q | !p", "Growth": "p"}), "p=0.25"
    result = boolsift.analyze(network, update=update, start=start, jobs=1)
    alone = boolsift.attractors(network, update=update, start=start)
    assert result.failed == () and result.attractors.attractors == alone.attractors
    assert result.screen.untreated.shares == pytest.approx(dict(alone.phenotype_shares))
    assert result.reduce.source_attractors.attractors == alone.attractors
    assert result.updates.other.conditions.start == alone.conditions.start


def test_ctrl_c_prints_the_stages_that_were_done(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline, "prove", interrupt)
    run = cli("analyze", "example3", "--constants", "free")
    assert run.status == 130 and "boolsift analyze example3 --constants free" in run.out
    assert "has 3 attractors" in run.out and "Ctrl-C stopped it" in run.out


def test_a_stage_that_had_ended_is_not_called_stopped(cli, monkeypatch, tmp_path):
    def interrupt(census, protocol):  # Ctrl-C comes as the result is sent to be drawn.
        raise KeyboardInterrupt

    monkeypatch.setattr(boolsift.Census, "__reduce_ex__", interrupt, raising=False)
    run = cli("analyze", "example3", "--jobs", 2, "-o", tmp_path / "r.html")
    assert run.status == 130 and "Ctrl-C stopped the analysis earlier" in run.out
    assert "Ctrl-C stopped it" not in run.out


@pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")
def test_published_models_get_the_findings_that_their_authors_would(shared):
    cell_cycle = boolsift.analyze(boolsift.load(shared / "studies" / "faure2006.zginml"), jobs=1)
    assert cell_cycle.fit.status == "nothing to repair" and cell_cycle.proven_fit is None
    mapk = boolsift.load(shared / "studies" / "grieco2013.zginml")
    mapk = mapk.fix(dict.fromkeys(mapk.inputs, 0), EGFR=1, p53=0)
    second = report.findings(boolsift.analyze(mapk, time_limit=8))[1]
    assert "Proliferation stays on in 0.00063% of runs" in second and "in 100%" in second
    breast = boolsift.analyze(boolsift.load(shared / "studies" / "sahin2009.zginml"), jobs=1)
    assert "MYC" in report.findings(breast)[1]


def test_experiments_are_checked_and_reach_the_core_and_the_repairs():
    network = Network({"p": "!q", "q": "!p", "relay": "p", "Growth": "relay"})
    rows = [{"fix": "q=1", "expect": "never Growth"}, {"fix": "relay=1", "expect": "always Growth"}]
    met = boolsift.analyze(network, observed=rows, jobs=1)
    assert met.check.ok and {"q", "relay"} <= set(met.reduce.core.nodes)
    assert len(met.fit.unwanted) == 1 and met.fit.observed is not None
    rows.append({"fix": "relay=1,q=1", "expect": "never Growth"})
    rows[1]["fix"] = "relay=1,q=0"
    unmet = boolsift.analyze(network, observed=rows, jobs=1)
    assert (unmet.check.failed, unmet.failed, unmet.proven_fit) == (1, (), None)
    assert boolsift.check(unmet.fit.fitted, rows, jobs=1).ok
    assert "fails 1 of the 3" in str(unmet)


def test_a_goal_adds_the_proven_treatments():
    network = boolsift.Network({"p": "!q", "q": "!p", "Growth": "p", "Rest": "q"})
    result = boolsift.analyze(network, avoid=["Growth"], promote=["Rest"], jobs=1)
    assert result.control.goal == "Rest & !Growth"
    assert [each["fix"] for each in result.to_dict()["control"]["sets"]] == [{"p": 0}, {"q": 1}]
    assert "attractors" in boolsift.analyze(network, avoid=["A1"], jobs=1).skipped["control"]


def test_a_cycle_that_the_rates_never_leave_is_no_artefact():
    toggle = boolsift.Network({"p": "!q", "q": "!p"})
    (cycle,) = boolsift.analyze(toggle, update="async", rates={"*": (0, 1)}, jobs=1).cycles.cycles
    assert (cycle.in_async_attractor, cycle.artefact) == ("partly", False)


def test_levels_that_regulate_only_each_other_are_a_readout(tmp_path):
    rules = {"a": "a", "X_b1": "a | X_b2", "X_b2": "X_b1 & b", "b": "!b", "Out": "a"}
    network, file = boolsift.Network(rules), tmp_path / "screen.db"
    assert list(network.phenotypes) == ["X_b1", "X_b2", "Out"]
    assert list(boolsift.Network(rules | {"Out": "X_b2"}).phenotypes) == ["Out"]
    begun = boolsift.screen(network.with_phenotypes({"Out": "Out"}).fix(b=1), checkpoint=file)
    with pytest.warns(boolsift.BoolsiftWarning, match="without X_b1, X_b2 among the phenotypes"):
        assert boolsift.screen(network.fix(b=1), checkpoint=file).to_dict() == begun.to_dict()
