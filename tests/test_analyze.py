import random

import naive
import pytest

import boolsift
from boolsift import Network
from boolsift.analysis import analyze as pipeline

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
    text, data = str(result), result.to_dict()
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
    outcome = cli("analyze", "example3")
    assert outcome.status == status
    assert "Skipped, for the reasons given below: The core." in outcome.out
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
