"""The one screen that `analyze` prints, and the tables that a terminal draws."""

import io
import itertools
import random
import re
import shlex
from dataclasses import replace

import naive
import pytest

import boolsift
from boolsift import Network, report
from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import Finding, Table
from boolsift.report.terminal import show_blocks
from boolsift.report.views.attractors import share_words

TOGGLE = {"p": "!q", "q": "!p", "Growth": "p", "Rest": "q"}


def answers(rules, **arguments):
    """Map each question of the summary to its answers, as one text."""
    summary = report.summary(boolsift.analyze(Network(rules), jobs=1, **arguments))
    findings = [block for block in summary if isinstance(block, Finding)]
    assert len(findings) <= 5
    grouped = itertools.groupby(findings, lambda finding: finding.question)
    return {question: " ".join(finding.text for finding in group) for question, group in grouped}


def share(rules, node, **held):
    network = Network(rules).with_phenotypes({"it": node}).fix(held)
    return boolsift.attractors(network).phenotype_shares["it"]


def test_the_findings_stand_under_plain_questions():
    found = answers(TOGGLE, avoid=["Growth"])
    assert list(found)[:3] == [
        "Where do cells end up?",
        "What would change that?",
        "Can I trust it?",
    ]
    assert "Growth and Rest each stay on in 25.00% of runs" in found["Where do cells end up?"]
    assert found["What would change that?"] == (
        "Knocking out p, or switching on q, is proven to leave every cell without Growth. "
        "That is also true under asynchronous update."
    )
    assert "is an artefact" in found["Can I trust it?"]


def test_a_wide_gap_between_the_updates_is_part_of_the_first_answer():
    """All at once, p and q swap for ever unless they start apart; one at a time, they never do."""
    first = answers({"p": "!q", "q": "!p", "Decided": "p | q"})["Where do cells end up?"]
    assert "all together (synchronous), Decided stays on in 50.00% of runs;" in first
    assert "if one at a time (asynchronous), in 100%." in first


def test_tied_hits_are_all_named():
    chain = {"n0": "1", **{f"n{i}": f"n{i - 1}" for i in range(1, 9)}, "Growth": "n8"}
    text = answers(chain)["What would change that?"]
    assert set(re.findall(r"n\d", text)) == {f"n{i}" for i in range(1, 9)}
    assert text.endswith("n8, Growth stays on in 0% of runs instead of 100%.")


def test_a_lever_that_only_averages_over_drugs_is_left_out():
    """Knocking out a halves Death on average, but does nothing where the second drug is given."""
    rules = {"a": "drug1", "b": "drug2", "c": "a | b", "Death": "c"}
    text = answers(rules)["What would change that?"]
    assert re.search(r"100% of runs with drug\d=1, but in 0% with drug1=0 and drug2=0\.", text)
    assert "out c, Death stays on in 0% of runs instead of 75.00%, whatever the inputs." in text
    assert "50.00%" not in text


def test_a_phenotype_that_only_stops_lasting_is_not_said_to_be_gone():
    rules = {"on": "1", "brake": "on", "p": "!q", "q": "p & !brake", "Growth": "p"}
    text = answers(rules)["What would change that?"]
    assert "With brake=0, Growth still oscillates in some runs." in text


def test_no_claim_reaches_further_than_what_was_shown():
    question = "What would change that?"
    relay = {"a": "i | k", "b": "a", "Death": "b | j"}
    assert "whatever the inputs" not in answers(relay, start="i=0.5,k=0.5")[question]  # j is off.
    latch = {"G": "G | a", "a": "a & b", "b": "a & b"}
    assert "from every possible start" in answers(latch, avoid=["G"], start="a=1,b=1")[question]
    assert "That also lowers Growth." in answers(TOGGLE, promote=["Growth", "Rest"])[question]
    chain = {"n0": "n0 | !n0", **{f"n{i}": f"n{i - 1}" for i in range(1, 15)}, "Growth": "n14"}
    assert "For those named, that is also true" in answers(chain, avoid=["Growth"])[question]


def test_without_phenotypes_it_names_the_inputs_that_leave_a_choice():
    text = answers({"p": "q & i & !j", "q": "p"})["What would change that?"]
    assert "except with i=1 and j=0. There the start decides between 3 attractors." in text


def test_what_tells_nothing_is_left_out():
    assert "Which nodes decide it?" not in answers({"a": "i", "b": "a", "c": "b", "Growth": "c"})
    silent = boolsift.analyze(Network({"p": "!q", "q": "!p", "z": "0", "Never": "z"}), jobs=1)
    (table,) = [block for block in report.summary(silent) if isinstance(block, Table)]
    assert table.columns[0] == "Attractor" and "hardly depend" not in str(silent)


def test_phenotypes_that_only_oscillate_get_their_activities():
    result = boolsift.analyze(Network({"p": "!q", "q": "p", "Tick": "p"}), jobs=1)
    assert report.findings(result)[0].startswith(
        "No phenotype stays on. In some runs, Tick oscillates. "
        "At least one node oscillates in 100% of runs."
    )
    assert re.search(r"Share of time.*\nTick +50.00% +50.00%", str(result), re.DOTALL)


@pytest.mark.parametrize(
    ("rule", "given", "warned"),
    [
        ("p | Death", {}, True),
        ("p | Death & !never", {}, True),
        ("p | Death & q", {}, False),
        ("p", {}, False),
        ("p | Death", {"start": {"Death": 0, "*": "random"}}, False),
        ("p | Death", {"start": {"p": 0, "*": "random"}}, True),
    ],
)
def test_it_warns_of_a_phenotype_that_a_random_start_switches_on_for_good(rule, given, warned):
    rules = {"p": "!q", "q": "!p", "never": "0", "Death": rule}
    ends = answers(rules, **given)["Where do cells end up?"]
    assert ("Death never switches off, and it is on from the start" in ends) == warned


def test_the_advice_on_such_a_phenotype_leaves_the_inputs_random(cli, bnet):
    model = bnet("targets, factors; Damage, Damage; Death, Damage | Death")
    out = " ".join(cli("analyze", model, "--jobs", 1).out.split())
    assert "Death stays on in 75.00% of runs" in out
    advice = shlex.split(re.search(r"To prevent that, use (.*?)\. ", out)[1])
    assert cli("attractors", model, *advice, "--json").json["phenotype_shares"] == {"Death": 0.5}


def test_attractors_that_tie_for_the_largest_share_are_counted():
    ends = answers({"p": "p", "q": "q"})["Where do cells end up?"]
    assert "25.00% end in attractor 1 (fixed point, no node on), and as many in each of 3" in ends


def test_unsolved_settings_of_the_inputs_are_owned_up_to():
    result = boolsift.analyze(Network({"Death": "drug & !rescue"}), jobs=1)
    solved, *rest = result.attractors.by_input
    settings = (replace(solved, phenotype_shares={}), *rest)
    cut = replace(result, attractors=replace(result.attractors, by_input=settings))
    note = "Time ran out with 1 of the 4 settings of the inputs unsolved"
    assert note in str(cut) and "Time ran out" not in str(result)


@pytest.mark.parametrize("share", [1, 1 - 1e-7])
def test_a_share_of_nearly_all_has_one_hedge(share):
    assert share_words(Estimate(share, (1 - 5e-7, 1))) == "at least 99.9998%"


def test_without_phenotypes_it_says_what_stops_an_oscillation():
    result = boolsift.analyze(Network({"p": "!q", "q": "p"}), jobs=1)
    assert "stops all oscillation" in str(result) and "A1" not in str(result)


def test_every_hold_that_is_named_does_what_is_said():
    checked = 0
    for seed in range(12):
        rules = naive.random_rules(random.Random(seed), 5)
        rules["Out"] = next(iter(rules))
        result = boolsift.analyze(Network(rules).with_phenotypes({"Out": "Out"}), jobs=1)
        pattern = r"After (.*), Out stays on in ([\d.]+)%"
        for holds, said in re.findall(pattern, "\n".join(report.findings(result))):
            for verb, nodes in re.findall(r"(out|on) (.*?)(?=, or |,?$)", holds):
                for node in re.split(", | or ", nodes):
                    after = 100 * share(rules, "Out", **{node: int(verb == "on")})
                    assert after == pytest.approx(float(said), abs=0.005)
                    checked += 1
    assert checked >= 10


@pytest.mark.parametrize(
    ("rules", "given", "suggested"),
    [
        (TOGGLE, "", "analyze --avoid Growth"),
        (
            TOGGLE,
            "--avoid Growth --update async --from p=0.5",
            "timecourse --update async --from p=0.5 --treat p=0@0..",
        ),
        (
            TOGGLE,
            "--promote Growth,Rest --fix q=0",
            "screen --fix q=0 --promote Growth,Rest --size 2",
        ),
        (
            {"a": "drug", "Death": "a"},
            "--phenotype 'Live=!Death'",
            "analyze --phenotype 'Live=!Death' --fix drug=0",
        ),
        ({"p": "i & q", "q": "p"}, "", "analyze --fix i=1"),
        ({"p": "!q", "q": "p"}, "", "analyze --promote q"),
        ({"p": "!q & i", "q": "!p"}, "--promote A3", "screen --promote A3 --size 2"),
        (TOGGLE, "--avoid A9", "attractors"),
    ],
)
def test_the_next_command_runs_and_keeps_the_conditions(cli, tmp_path, rules, given, suggested):
    boolsift.save(Network(rules), model := tmp_path / "my model.bnet")
    out = cli("analyze", model, *shlex.split(given), "--jobs", 1).out
    _, command, path, *options = shlex.split(re.search(r"^boolsift .*", out, re.MULTILINE)[0])
    assert [command, *options] == shlex.split(suggested) and path == str(model)
    assert cli(command, path, *options, "--jobs", 1).status == 0


def test_a_failing_experiment_comes_first(cli, tmp_path):
    boolsift.save(Network(TOGGLE), model := tmp_path / "m.bnet")
    (table := tmp_path / "seen.csv").write_text("name,fix,expect\nodd,q=1,always Growth\n")
    out = cli("analyze", model, "--observed", table, "--jobs", 1).out
    assert out.startswith("Does the model fit the experiments?") and "odd" in out
    checked = cli(*shlex.split(re.search(r"^boolsift (.*)", out, re.MULTILINE)[1]))
    assert checked.status == 1 and "odd" in checked.out


def test_the_next_call_runs_in_python():
    network = Network({"a": "drug", "Death": "a"})
    call = re.search(r"^boolsift\..*", str(boolsift.analyze(network, jobs=1)), re.MULTILINE)[0]
    assert eval(call).network.holds == {"drug": 1}


def test_details_adds_every_stage(cli):
    short, long = (cli("analyze", "example3", *flag).out for flag in ([], ["--details"]))
    assert "--details" in short and "--details" not in long
    assert long.startswith(short[: short.index("Add --details")])
    assert "13 update schedules" in long and "13 update" not in short


def test_a_wide_table_is_split_and_no_name_is_broken():
    names = [f"A_long_phenotype_name_{letter}" for letter in "ABCDEFGHIJKL"]
    rows = [[0, *(f"{k}.{i}%" for i in range(12))] for k in (10, 20)]
    show_blocks([Table("Wide", ["Input", *names], rows)], out := io.StringIO())
    words = out.getvalue().split()
    assert all(words.count(word) == 1 for word in [*names, *rows[0][1:], *rows[1][1:]])
    assert words.count("Row") > 1 and max(map(len, out.getvalue().splitlines())) <= 120
