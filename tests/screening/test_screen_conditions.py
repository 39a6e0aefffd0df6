"""Starts, rates, levels, drugs and scores, against the naive definitions."""

import csv
import itertools
import json
import random
import shutil
from pathlib import Path

import naive
import naive_async
import pytest

import boolsift
from boolsift import InputError, Network, report
from boolsift.analysis.screening import robustness, trials
from boolsift.analysis.screening.goal import Objective
from boolsift.engines import solve
from boolsift.engines.deterministic import reuse
from boolsift.report.views import screen_data
from boolsift.runtime.budget import OverBudget
from boolsift.runtime.checkpoint import Checkpoint

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")

RELEASE = Path(__file__).with_name("release_0_1_0")
ANSWERS = json.loads((RELEASE / "answers.json").read_text())
SWITCH = {"p": "!q", "q": "!p", "Growth": "p"}


def by_definition(rules, phenotypes, fix, blocks, start, rates=None):
    """The phenotypes' shares, and the activities of nodes and phenotypes."""
    rules = rules | {node: str(value) for node, value in fix.items()}
    if blocks is None:
        ends, activity = naive_async.fate(rules, phenotypes, start, rates)
    else:
        ends = naive.shares(rules, start, blocks)
        texts = {node: node for node in rules} | phenotypes
        activity = {name: float(naive.activity(rules, ends, t)) for name, t in texts.items()}
    return {p: float(naive.share_of(rules, ends, t)) for p, t in phenotypes.items()}, activity


def random_case(seed, mode):
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 5)
    blocks = {"sync": [list(rules)], "blocks": naive.random_blocks(rng, list(rules))}.get(mode)
    start = naive.random_start(rng, rules)
    rates = naive_async.random_rates(rng, rules) if mode == "rates" else None
    options = {
        "update": "async" if blocks is None else naive.spell(blocks),
        "start": start,
        "rates": rates,
    }

    def truth(fix, blocks=blocks):
        return by_definition(rules, phenotypes, fix, blocks, start, rates)

    return rng, Network(rules, phenotypes=phenotypes), options, truth


@pytest.mark.parametrize("mode", ["sync", "blocks", "async", "rates"])
@pytest.mark.parametrize("seed", range(6))
def test_starts_rates_and_activities_match_the_definition(seed, mode, screen, unchecked):
    _, network, options, truth = random_case(seed, mode)
    found = screen(network, score="P - 2*n0 + 0.5 n3", **options)
    assert found.complete and found.exact and len(found)
    for row in (found.untreated, *found):
        shares, activity = truth(row.fix)
        assert row.shares == pytest.approx(shares, abs=1e-7)
        assert {**row.activity, **row.phenotype_activity} == pytest.approx(activity, abs=1e-7)
        expected = activity["P"] - 2 * activity["n0"] + activity["n3"] / 2
        assert row.score == pytest.approx(expected, abs=1e-7)
        assert row.better == (expected > found.untreated.score + 1e-7)
    assert all(a.score > b.score - 1e-7 for a, b in itertools.pairwise(found))


@pytest.mark.parametrize("mode", ["sync", "blocks", "rates"])
@pytest.mark.parametrize("seed", range(4))
def test_drugs_match_the_definition(seed, mode, screen, unchecked):
    """Drugs have several targets, conflict, and act on a node that is held."""
    rng, network, options, truth = random_case(seed, mode)
    drugs = {
        f"d{i}": {n: rng.randrange(2) for n in rng.sample(network.nodes, rng.choice([1, 2]))}
        for i in range(4)
    }
    table = [
        {"drug": name, "target": node, "effect": "activates" if value else "inhibits"}
        for name, fix in drugs.items()
        for node, value in fix.items()
    ]
    held = {table[0]["target"]: rng.randrange(2)}
    found = screen(network.fix(held), drugs=table, promote="P", size=3, **options)
    expected = {}
    for names in (c for k in (1, 2, 3) for c in itertools.combinations(drugs, k)):
        pairs = {pair for name in names for pair in drugs[name].items()}
        if len(dict(pairs)) == len(pairs):
            expected[names] = dict(pairs)
    assert {row.drugs: row.fix for row in found} == expected and not found.left
    assert any("not combined" in note for note in found.notes) == (len(expected) < 14)
    for row in (found.untreated, *found):
        assert row.shares == pytest.approx(truth(held | row.fix)[0], abs=1e-7)
    again = screen(found.network, **found.provenance.parameters)
    assert again.interventions == found.interventions


def test_checks_under_other_updates_keep_the_start(screen):
    for seed in range(8):
        _, network, options, truth = random_case(seed, "sync")
        found = screen(network, promote="P", **options)
        generator = random.Random(0)
        blocks = robustness.random_schedule(network.free, generator).blocks
        for check in found.robustness[:1]:
            shares = truth(check.fix, blocks)[0]
            assert check.schedules[0].shares == pytest.approx(shares)
    found = screen(Network(SWITCH), promote="Growth", start="q=1")
    assert found.robustness[0].asynchronous.untreated["Growth"] == 0
    assert "Runs start with q on; the rest off" in " ".join(str(found).split())


def test_free_constants_start_like_other_nodes(screen, unchecked):
    network = Network({"pulse": "0", "latch": "latch & !off | pulse", "off": "off"})
    options = {"promote": "latch", "start": "pulse=1", "targets": ["off"]}
    assert screen(network, **options).untreated.shares == {"latch": 0}
    assert screen(network, constants="free", **options).untreated.shares == {"latch": 1}


@pytest.mark.parametrize(
    "other",
    [
        {"start": "p=1"},
        {"rates": {"p": 3}},
        {"only": "knock-outs"},
        {"samples": 100},
        {"score": "p"},
        {"constants": "free"},
        {"drugs": [{"drug": "d", "target": "p", "effect": "inhibits"}]},
    ],
    ids=lambda other: next(iter(other)),
)
def test_a_checkpoint_belongs_to_its_conditions(other, screen, unchecked, tmp_path):
    network, one, two = Network(SWITCH), tmp_path / "one.db", tmp_path / "two.db"
    screen(network, update="async", checkpoint=one)
    with pytest.raises(InputError, match="another job"):
        screen(network, update="async", checkpoint=one, **other)
    first, second = (screen(network, update="async", checkpoint=two, **other) for _ in range(2))
    assert first.to_dict() == second.to_dict() == screen(network, update="async", **other).to_dict()


@pytest.mark.parametrize("name", ANSWERS)
def test_released_checkpoints_with_other_defaults_resume(name, cli, tmp_path, monkeypatch):
    """`answers.json` has the command of release 0.1.0 that wrote each file, and its rows."""
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "copy"))
    computed, old = [], ANSWERS[name]
    monkeypatch.setattr(Checkpoint, "put", lambda self, chunks: computed.extend(chunks))
    new = cli("screen", *old["command"].split(), "--checkpoint", f"{name}.db", "--json").json
    assert not computed and new["outcomes"] == old["outcomes"]
    assert [[row["fix"], row["shares"]] for row in new["interventions"]] == old["rows"]
    assert "goes on as its checkpoint began" in new["notes"][0]
    assert new["untreated"]["activity"] is None and "no activities" in new["notes"][-1]


def test_attractors_are_goals_beside_a_phenotype_that_regulates_itself(screen, unchecked):
    found = screen(boolsift.load(RELEASE / "latch.bnet"), promote="A2", size=2)
    old = ANSWERS["latch-a2"]
    assert found.outcomes == ("Death", *old["outcomes"])
    rows = [[row.fix, {name: row.shares[name] for name in old["outcomes"]}] for row in found]
    assert rows == old["rows"]


def test_any_node_is_a_goal(screen, unchecked):
    found = screen(Network(SWITCH), avoid="q", only="over-expressions")
    assert [(row.label, row.shares) for row in found] == [
        ("p=1", {"Growth": 1, "q": 0}),
        ("q=1", {"Growth": 0, "q": 1}),
    ]
    found = screen(Network({"A1": "!b", "b": "!A1"}), promote="A1")
    assert found.by_attractor and "stands for the attractor" in found.notes[0]


def test_multi_valued_nodes_are_held_at_levels(screen, unchecked):
    network = boolsift.load(RELEASE / "levels.ginml")
    found = screen(network, score="Growth", exclude=["s", "t"])
    assert [(row.fix, row.score, row.activity["X"]) for row in found] == [
        ({"X": level}, level, level) for level in (2, 1, 0)
    ]
    assert found.untreated.score == 0.75 and found[0].direct == ("Growth", "Out")

    def labels(model=network, **options):
        return sorted(row.label for row in screen(model, **options))

    assert labels(targets=["X"]) == labels(targets=["X_b2"]) == ["X=0", "X=1", "X=2"]
    assert labels(exclude=["X"], only="knock-outs") == ["s=0", "t=0"]
    assert labels(targets=["X"], only="over-expressions") == ["X=2"]
    assert labels(network.fix(X_b1=1), targets=["X"]) == ["X=1", "X=2"]
    drug = [{"drug": "d", "target": "X", "effect": "activates"}]
    assert screen(network, drugs=drug)[0].fix == {"X": 2}


NAMED = Network(dict.fromkeys(("A", "B", "A-B", "Ca2+", "14-3-3", "4EBP1"), "x"))


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("A - B", {"A": 1, "B": -1}),
        ("A-B", {"A-B": 1}),
        ("B-A", {"B": 1, "A": -1}),
        ("A-B-A", {"A-B": 1, "A": -1}),
        ("-Ca2+ + 2*14-3-3", {"Ca2+": -1, "14-3-3": 2}),
        ("Ca2++A", {"Ca2+": 1, "A": 1}),
        ("4EBP1 − 0.5 B + A/4 + A*2", {"4EBP1": 1, "B": -0.5, "A": 2.25}),
        ('"A"-"B" + 1e-1*x', {"A": 1, "B": -1, "x": 0.1}),
    ],
)
def test_scores_are_read_with_signs_in_names(text, weights):
    assert Objective.of(NAMED, score=text).weights == weights


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"score": "p - Grwth"}, "did you mean 'Growth'"),
        ({"score": "p * q"}, "cannot read the score"),
        ({"score": "p q"}, "cannot read the score"),
        ({"score": "p -"}, "at its end"),
        ({"score": "p + 1"}, "cannot read the score"),
        ({"score": "p/0"}, "divides by 0"),
        ({"score": "p - p"}, "no term"),
        ({"score": {"p": float("nan")}}, "finite"),
        ({"score": 3}, "a score is text"),
        ({"score": "p", "avoid": "q"}, "keep one or the other"),
        ({"only": "up"}, "knock-outs, over-expressions"),
        ({"rank": "gain"}, "add size=2"),
        ({"rank": "best"}, "score, gain"),
        ({"size": 1.5}, "whole number"),
        ({"avoid": [3]}, "must be names"),
        ({"samples": 0}, "from 1 up"),
        ({"precision": 5}, "below 0.5"),
        ({"precision": 1e-300}, "at most"),
        ({"samples": 9, "precision": 0.1}, "not both"),
        ({"start": "r=1"}, "unknown node 'r'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        boolsift.screen(Network(SWITCH), **options)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,pp,inhibits", "cell B2, column 'target': unknown node 'pp'"),
        ("a,p,inhibits;b,q,binds", "cell C3, column 'effect': cannot read the effect 'binds'"),
        ("a,p,inhibits;a,p,activates", "cell C3, column 'effect': 'a' both inhibits and activates"),
        ("a,p,inhibits;,q,inhibits", "cell A3, column 'drug': there is no drug"),
        ("a,,inhibits", "cell B2, column 'target': there is no target"),
        ("a,p", "column 'effect': there is no effect"),
    ],
)
def test_errors_in_a_drug_table_name_the_cell(rows, message, bnet):
    with pytest.raises(InputError, match=message):
        boolsift.screen(Network(SWITCH), drugs=bnet(f"drug,target,effect;{rows}", "drugs.csv"))


def test_pairs_are_ranked_by_gain_and_drawn(screen, unchecked):
    network = Network({"Growth": "a | b", "Rest": "c"})
    found = screen(network, avoid=["Growth"], promote=["Rest"], size=2, rank="gain")
    gains = [row.gain for row in found]
    assert gains == [*sorted(gains[:12], reverse=True), *[None] * 6]
    assert found.verdicts.gaining == (1, 2, 3) and found[0].label == "a=0, b=0"
    assert report.findings(found)[0].startswith("Of 12 pairs, 3 do better than both of their parts")
    tables = [block for block in report.blocks(found) if hasattr(block, "rows")]
    assert [row[1] for row in tables[0].rows] == [row.label for row in found][:3]
    texts = [text.get_text() for text in found.plot().axes[-1].texts]
    assert len(texts) == 36 and texts[2] == texts[12] == "+50"


def test_long_lists_are_bounded_and_say_so(screen, unchecked, monkeypatch):
    found = screen(boolsift.load("nsclc9"), avoid="Apoptosis")
    whole = found.to_dict()
    assert not any(row["activity_left_out"] for row in whole["interventions"])
    assert all(len(row["appeared"]) == row["appeared_count"] for row in whole["interventions"])
    monkeypatch.setattr(screen_data, "_ROWS_TEXT", 1500)
    monkeypatch.setattr(screen_data, "_UNTREATED_TEXT", 1)
    cut = found.to_dict()
    assert cut["attractors_left_out"] == len(found.attractors) - 1 > 0
    last = [row for row in cut["interventions"] if row["appeared_count"]][-1]
    assert last["appeared"] == [] and last["activity_left_out"] > 0
    assert list(last["phenotype_activity"]) == ["Apoptosis"]


def test_memory_is_bounded(screen, unchecked, monkeypatch):
    monkeypatch.setattr(trials, "ACTIVITY_BYTES", 1000)
    monkeypatch.setattr(trials, "MAX_BYTES", 20_000)
    found = screen(boolsift.load("nsclc9"), size=2)
    assert found.left and found.stopped_by == "size" and "fit in memory" in found.notes[0]
    assert any(row.activity is None for row in found) and "memory's sake" in found.notes[-1]


def test_cohens_mutants(cli, shared):
    """MaBoSS gives the chance that a node is on: its activity, which is more than its share where
    it oscillates, as Apoptosis does with miR203 held on."""
    studies = shared / "studies"
    start = "ECMicroenv=random,DNAdamage=random,GF=random,TGFbeta=random"
    model = studies / "cohen2015.zginml"
    found = cli("screen", model, "--update", "async", "--from", start, "--json", "--jobs", 1)
    rows = {"{}={}".format(*row["fix"].popitem()): row for row in found.json["interventions"]}
    published = list(csv.DictReader((studies / "cohen2015_mutants.csv").read_text().splitlines()))
    assert len(published) == 52
    for mutant, name in itertools.product(published, ("Metastasis", "Apoptosis")):
        row, expected = rows[mutant["fix"]], pytest.approx(float(mutant[name]), abs=0.015)
        assert row["activity"][name] == expected
        assert row["shares"][name] == expected or mutant["fix"] == "miR203=1"


def test_flobaks_synergies(cli, shared):
    studies = shared / "studies"
    found = cli(
        *("screen", studies / "flobak2015.zginml", "--update", "async", "--size", 2, "--json"),
        *("--drugs", studies / "flobak2015_drugs.csv", "--score", "Antisurvival - Prosurvival"),
        *("--jobs", 1),
    ).json
    pairs = [row for row in found["interventions"] if len(row["drugs"]) == 2]
    assert len(pairs) == 21 and found["untreated"]["score"] == pytest.approx(-3)
    gains = {"+".join(row["drugs"]): row["gain"] for row in pairs if row["redundant"] is False}
    assert gains == pytest.approx(
        {
            "AKTi+TAK1i": 1,
            "TAK1i+PI3Ki": 1,
            "MEKi+p38alphai": 0.57,
            "AKTi+MEKi": 0.49,
            "MEKi+PI3Ki": 0.31,
        },
        abs=0.05,
    )
    assert sum(row["gain"] > 0.05 for row in pairs) == 5


def test_shares_are_exact_one_by_one_with_many_free_inputs(screen, unchecked, monkeypatch):
    """With a lower limit on inputs, so that the definition can be run."""
    monkeypatch.setattr(solve, "MAX_FREE_INPUTS", 2)
    monkeypatch.setattr(reuse, "_sweep", refuse)
    monkeypatch.setattr(reuse, "_memo", {})  # No other test should recall these refusals.
    for seed in range(4):
        rng = random.Random(seed)
        inputs = {name: name for name in ("i", "j", "k")}
        names = [*inputs, "n0", "n1", "n2", "n3"]
        rules = inputs | {n: naive.random_rule(rng, rng.sample(names, 3)) for n in names[3:]}
        phenotypes = {"P": "n0 | n1", "Q": "n2 & !n3"}
        found = screen(Network(rules, phenotypes=phenotypes), promote="P")
        assert "too many to list" in found.notes[0] and not found.exact
        for row in (found.untreated, *found):
            shares, _ = by_definition(rules, phenotypes, row.fix, [names], {"*": "random"})
            assert row.shares == shares and not any((row.intervals or {}).values())
            assert row.better == (shares["P"] > found.untreated.shares["P"])


def refuse(*_):
    raise OverBudget("effort")


def test_an_arc_into_a_read_out_is_read_directly(screen):
    network = Network({"Ras": "Ras", "MEK": "Ras", "Growth": "MEK"})
    found = screen(network, avoid=["Growth"], arcs=True, at=3)
    assert {row.label: row.direct for row in found} == {
        "Ras->MEK=0": (),
        "MEK->Growth=0": ("Growth",),
    }
