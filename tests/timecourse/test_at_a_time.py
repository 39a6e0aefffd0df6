"""Screens and checks that read their runs at a time."""

import random

import naive
import naive_time
import numpy as np
import pytest
from scipy.stats import multinomial
from test_limits import chaotic

import boolsift
from boolsift import InputError, Network
from boolsift.analysis.shared.read_time import advise_time
from boolsift.analysis.shared.variants.paired import PairedChange
from boolsift.model.conditions import Conditions
from boolsift.model.update import ASYNCHRONOUS

KINDS = ["sync", "schedule", "async", "rates"]
RUNS = 4096
PATH = Network({"EGF": "EGF", "MEK": "EGF", "PI3K": "EGF", "Growth": "MEK & PI3K"})


def random_case(seed, kind):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, rng.randint(3, 5))
    start = naive_time.random_start(rng, rules) if seed % 2 else dict.fromkeys(rules, 0.5)
    options, blocks, rates = naive_time.random_update(rng, rules, kind)
    time = rng.choice([0, 1, 2, 5] if blocks else [0, 0.3, 1, 2.5])

    def truth(holds):
        return naive_time.at_time(rules, start, rates, blocks, time, holds)

    network = Network(rules, phenotypes={"P": naive.random_rule(rng, list(rules))})
    return rng, network, {**options, "start": start, "at": time, "jobs": 1}, truth


def near(found, expected, exact, runs=RUNS):
    spread = 0 if exact else 5 * (max(expected * (1 - expected), 0) / runs) ** 0.5 + 3 / runs
    return abs(found - expected) <= spread + 1e-9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_a_screen_agrees_with_the_definition(seed, kind):
    _, network, options, truth = random_case(seed, kind)
    found = boolsift.screen(network, score="P - 2*n0", samples=RUNS, **options)
    assert found.exact == (kind in ("sync", "schedule") or not options["at"])
    phenotype, before = str(network.phenotypes["P"]), truth({})
    for row in (found.untreated, *found):
        after = truth(row.fix)
        assert near(row.shares["P"], after(phenotype), found.exact)
        assert all(near(row.activity[n], after(n), found.exact) for n in network.nodes)
        effect = after(phenotype) - before(phenotype) - 2 * (after("n0") - before("n0"))
        low, high = row.effect_interval or (row.effect, row.effect)
        assert abs(row.effect - effect) <= 1.2 * (high - low) + 1e-9
        assert row.better in (None, effect > 1e-9)
        assert row.oscillation is None and row.attractors is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10, 18))
def test_a_check_agrees_with_the_definition(seed, kind):
    rng, network, options, truth = random_case(seed, kind)
    rows, expected = [], []
    for _ in range(3):
        holds, node = {rng.choice(network.nodes): rng.randrange(2)}, rng.choice(network.nodes)
        on, off, before = truth(holds)(node), truth(holds)(f"!{node}"), truth({})(node)
        claims = {"always {}": off < 1e-14, "never {}": on < 1e-14, "sometimes {}": on > 1e-14}
        claims["{} up"] = on > before + 1e-9
        rows += [{"fix": holds, "expect": claim.format(node)} for claim in claims]
        expected += ["pass" if true else "fail" for true in claims.values()]
    found = boolsift.check(network, rows, samples=RUNS, **options)
    for row, verdict in zip(found, expected, strict=True):
        sampled_change = row.expect.endswith("up") and row.change is not None
        assert row.verdict == verdict or (sampled_change and abs(row.change) < 0.02), row


def test_rates_too_fast_for_the_clocks():
    rules, rates = {"a": "!b", "b": "!a", "c": "a"}, {"a": 3e12, "b": 1e12}
    found = boolsift.screen(
        Network(rules), update="async", start="a=0", rates=rates, at=1, promote="c", jobs=1
    )
    reached = 1 - np.exp(-1)
    shares = {row.label: row.shares["c"] for row in (found.untreated, *found)}
    assert near(shares[""], 0.75 * reached, False) and near(shares["b=0"], reached, False)


def test_a_long_run_is_resumed_within_the_kernel():
    network = Network({"a": "!a", "lost": "0"}).with_free_constants()
    options = {"update": "async", "start": "lost=1", "rates": {"lost": 1e-3}, "samples": RUNS}
    (row,) = boolsift.check(network, [{"expect": "lost 30-45%"}], at=1000, jobs=1, **options)
    assert near(row.share, np.exp(-1), False)


@pytest.mark.parametrize("blocks", [[["a", "b", "c"]], [["b"], ["a", "c"]]])
def test_sampled_steps_agree_with_the_definition(blocks):
    """A chaotic network beside the small one puts the exact engines out of reach."""
    rules, wild = {"a": "!c | b", "b": "a & !b", "c": "a & c | b"}, chaotic(80)
    network = Network({**rules, **wild.rules}, phenotypes={"c": "c"})
    update = naive.spell([[*blocks[0], *wild.nodes], *blocks[1:]])
    found = boolsift.screen(network, update=update, at=9, targets=["a", "b"], samples=RUNS, jobs=1)
    assert not found.exact
    for row in (found.untreated, *found):
        truth = naive_time.at_time(rules, dict.fromkeys(rules, 0.5), None, blocks, 9, row.fix)
        assert all(near(row.activity[node], truth(node), False) for node in rules)


def test_arcs_are_paired_too():
    network = Network({"noise": "!noise", "s": "s", "x": "s", "Growth": "noise | s"})
    options = {"update": "async", "at": 8, "avoid": "Growth", "samples": RUNS, "jobs": 1}
    rows = {row.label: row for row in boolsift.screen(network, arcs=True, **options)}
    assert rows["s->x=0"].effect == 0 and rows["s->x=0"].effect_interval[1] < 0.002
    assert rows["s->Growth=0"].effect == pytest.approx(0.25, abs=0.03)


def test_pairs_show_an_effect_that_the_two_figures_hide():
    rules = {"noise": "!noise", "rare": "rare", "Growth": "noise | rare"}
    options = {"update": "async", "start": "rare=0.02,*=random", "at": 5, "jobs": 1}
    found = boolsift.screen(Network(rules), avoid="Growth", samples=RUNS, **options)
    (row,) = (row for row in found if row.label == "rare=0")
    assert row.better and row.moves["Growth"] == -1
    assert row.intervals["Growth"][1] > found.untreated.intervals["Growth"][0]
    assert row.change_intervals["Growth"][0] < -0.01 < row.change_intervals["Growth"][1] < 0
    table = [{"fix": "rare=0", "expect": "Growth down"}]
    assert boolsift.check(Network(rules), table, samples=RUNS, **options).ok


def test_a_combination_is_paired_with_its_parts():
    rules = {"noise": "!noise", "a": "a", "b": "b", "idle": "idle", "x": "idle"}
    network = Network(rules | {"Growth": "noise | a | b"})
    options = {"update": "async", "start": "a=0.03,b=0.03,*=random", "at": 5, "jobs": 1}
    found = boolsift.screen(network, avoid="Growth", size=2, only="knock-outs", **options)
    rows = {row.label: row for row in found}
    assert rows["a=0, b=0"].redundant is False
    assert rows["a=0, idle=0"].gain == 0 and rows["a=0, idle=0"].gain_interval[1] < 0.001


def test_a_row_does_not_depend_on_the_others(tmp_path):
    network = boolsift.load("nsclc31")
    options = {"update": "async", "at": 3, "samples": 200, "avoid": "Drug_Resistance", "jobs": 1}
    whole = boolsift.screen(network, **options, checkpoint=tmp_path / "work")
    few = boolsift.screen(network, targets=["Sp1"], **options)
    rows = {row.label: (row.shares, row.effect_interval) for row in whole}
    assert all(rows[row.label] == (row.shares, row.effect_interval) for row in few)
    again = boolsift.screen(network, **options, checkpoint=tmp_path / "work")
    assert again.to_dict() == whole.to_dict()
    with pytest.raises(InputError):
        boolsift.screen(network, **options | {"at": 4}, checkpoint=tmp_path / "work")


@pytest.mark.parametrize("runs", [20, 100])
@pytest.mark.parametrize("weight", [1, 0.3])
def test_paired_intervals_cover(runs, weight):
    """Every sample is listed with its probability. A run gains `weight`, loses 1, or stays."""
    counts = np.array([(g, k, runs - g - k) for g in range(runs + 1) for k in range(runs - g + 1)])
    changes = (
        PairedChange(runs, g * weight - k, g * weight**2 + k, 1) for g, k, _ in counts.tolist()
    )
    low, high = np.array([change.estimate().interval for change in changes]).T
    chances = [0, 0.003, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.5, 0.9, 0.98]
    for gain, loss in ((g, k) for g in chances for k in chances if g + k <= 1):
        mean = gain * weight - loss
        chance = multinomial.pmf(counts, runs, [gain, loss, max(0, 1 - gain - loss)])
        assert chance[(low <= mean) & (mean <= high)].sum() >= 0.95, (gain, loss)


def test_rows_are_judged_at_their_times(cli, bnet, tmp_path):
    model = bnet("EGF, EGF; MEK, EGF; PI3K, EGF; Growth, MEK & PI3K")
    table = tmp_path / "times.csv"
    table.write_text(
        "name,fix,time,expect\nearly,EGF=1,0,never Growth\nlate,EGF=1,30,always Growth\n"
        "untimed,EGF=1,,always Growth\n"
    )

    found = boolsift.check(boolsift.load(model), table)
    assert [row.verdict for row in found] == ["fail", "pass", "pass"]
    text = " ".join(cli("check", model, table, "--at", 0).out.split())
    assert "untimed fails: at time 0, 'Growth' is true in 50.00% of runs" in text
    assert "cannot use a time" in cli("fit", model, "--observed", table).err


@pytest.mark.parametrize("update", ["sync", "async"])
@pytest.mark.parametrize("time", [0, 1])
def test_a_held_node_has_its_value_from_time_0(update, time):
    table = [{"fix": "MEK=0", "expect": "never MEK"}]
    assert boolsift.check(PATH, table, update=update, at=time, jobs=1).ok


def test_always_at_a_time_needs_proof():
    table = [{"fix": "EGF=1", "time": 40, "expect": "always Growth"}]
    (late,) = boolsift.check(PATH, table, update="async", jobs=1)
    assert (late.verdict, float(late.share)) == ("fail", 1)
    (proven,) = boolsift.check(PATH, table, update="async", start="*=1", jobs=1)
    assert proven.verdict == "pass" and proven.share.exact


def test_the_advice_has_the_end_time_of_the_file():
    """Waiting for runs that never settle takes seconds, so this asks for the advice itself."""
    network = Network({"a": "!a"}, annotations={"defaults": {"until": 49.5}})
    assert "at=50, the model file's own" in advise_time(network, Conditions())
    assert "at=49.5," in advise_time(network, Conditions(ASYNCHRONOUS))
    assert "at=T" in advise_time(PATH, Conditions())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"at": 1.5}, "whole steps"),
        ({"at": -1}, "from 0 up"),
        ({"at": float("nan")}, "from 0 up"),
        ({"at": 2, "avoid": "A1"}, "no attractors"),
    ],
)
def test_bad_times(options, words):
    with pytest.raises(InputError, match=words):
        boolsift.screen(PATH, **options)
