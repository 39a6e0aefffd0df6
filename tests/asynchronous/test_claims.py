"""Figures that are called exact, and intervals, hold where errors would add up or hide."""

import random
from fractions import Fraction

import naive_async
import pytest

import boolsift
from boolsift import Network, attractors

pytestmark = pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")

RACE = {"a": "!b & !c", "b": "!a & !c", "c": "!a & !b", "P": "a"}


def inputs(count):
    return {f"i{k}": f"i{k}" for k in range(count)}


def switch(noise):
    """`m` turns on once all the noise is on, and off once all is off. It and `Out` average 50%."""
    names = [f"o{k}" for k in range(noise)]
    rule = f"{' & '.join(names)} | m & ({' | '.join(names)})"
    return {name: f"!{name}" for name in names} | {"m": rule, "Out": "m & (o0 | o1) | o0 & o1"}


def holds(figure, truth):
    """Within twice the 95% interval, which chance alone all but never leaves."""
    return 2 * figure.low - figure - 1e-9 <= truth <= 2 * figure.high - figure + 1e-9


def verdicts(network, rows, **options):
    table = [{"name": str(k), "fix": fix, "expect": text} for k, (fix, text) in enumerate(rows)]
    return [row.verdict for row in boolsift.check(network, table, update="async", **options)]


def test_a_hold_that_changes_nothing_is_no_change_among_many_attractors():
    network = Network(inputs(8) | RACE)
    assert verdicts(network, [("i1=1", "P up"), ("i1=1", "P down")]) == ["fail", "fail"]
    found = boolsift.screen(network, update="async", exclude=["a", "b", "c"], promote=["P"])
    assert found.exact and not any(row.better or row.moves["P"] for row in found)
    table = [{"name": "idle", "fix": "i1=1", "expect": "P up"}]
    fit = boolsift.fit(network, observed=table, update="async", nodes="b", jobs=1)
    assert list(fit.observed.verdicts) == ["fail"]


@pytest.mark.parametrize("seed", range(8))
def test_a_sum_over_many_attractors_is_within_its_own_error(seed):
    rng = random.Random(seed)
    rates = {name: (rng.randint(1, 9), 1) for name in "abc"}
    start = {f"i{k}": rng.choice((0.5, 0.25, 2**-10)) for k in range(8)}
    wanted = rng.sample(sorted(start), rng.randint(0, 5))
    network = Network(inputs(8) | RACE | {"P": " & ".join(["a", *wanted])})
    truth = Fraction(rates["a"][0], sum(up for up, _ in rates.values()))
    for name in wanted:
        truth *= Fraction(start[name])
    options = {"update": "async", "start": start, "rates": rates}
    row = boolsift.screen(network, targets=["b"], promote=["P"], **options).untreated
    for share in (row.shares["P"], attractors(network, **options).phenotype_shares["P"]):
        assert share.exact and share.low <= truth <= share.high
        assert share.high - share.low < 1e-8 * truth


def test_rare_shares_are_told_apart():
    network = Network(inputs(14) | {"P": "i0 & i1 & i2 & i3 & i4 & i5"})  # 1e-12 from this start.
    rows = [("", "P 0-0.000001%"), ("", "P 0.00000001-1%"), ("i0=1", "P up"), ("i9=1", "P up")]
    assert verdicts(network, rows, start="*=0.01") == ["pass", "fail", "pass", "fail"]


@pytest.mark.parametrize("engine", ["auto", "sampling"])
def test_nothing_downstream_of_a_slow_switch_has_a_narrow_interval(engine):
    network = Network(switch(22))
    found = attractors(network, update="async", start="m=1", engine=engine, precision=0.08)
    assert found.activity["m"].interval == found.phenotype_activity["Out"].interval == (0, 1)
    assert holds(found.activity["o0"], 0.5) and found.activity["o0"].reach < 0.15
    assert not found.exact and "did not converge" in " ".join(found.notes)


def test_sampled_activities_are_not_called_exact():
    noise = {f"o{k}": f"!o{k}" for k in range(18)}
    found = attractors(Network(noise | {"Out": "o0 & o1"}), update="async", start="*=0")
    assert found.phenotype_shares["Out"].exact and holds(found.phenotype_activity["Out"], 0.25)
    assert found.complete and not found.exact and found.samples
    assert "activities of Out, o0" in found.notes[-1] and "Complete and exact" not in str(found)


def test_a_screen_says_when_activities_outside_its_score_are_sampled():
    noise = {f"o{k}": f"!o{k}" for k in range(18)}
    network = Network(noise | {"a": "a", "Out": "a"})
    found = boolsift.screen(network, update="async", start="*=0", targets=["a"], promote="Out")
    assert found.exact and not found.untreated.activity["o0"].exact
    assert "are sampled" in str(found) and "Complete and exact" not in str(found)


@pytest.mark.parametrize("seed", range(12))
def test_intervals_hold_however_slowly_an_attractor_mixes(seed):
    """A switch with rates of its own, in each of up to 512 attractors. It takes from 1 to 10^7
    units of time to forget its start, and `Out` follows it."""
    rng = random.Random(seed)
    up = 10 ** -rng.choice((0, 1, 2, 2.5, 7))
    down = up * rng.choice((0.2, 1, 3))
    rules = inputs(rng.choice((0, 3, 9) if up > 1e-3 else (0, 7))) | {
        "o": "!o",
        "m": "!m",
        "Out": "m & o",
    }
    found = attractors(
        Network(rules),
        update="async",
        start=f"*=0.5,m={seed % 2}",
        rates={"m": (up, down)},
        engine="sampling",
        precision=0.03,
        seed=seed,
    )
    assert holds(found.activity["m"], up / (up + down))
    assert holds(found.phenotype_activity["Out"], up / (up + down) / 2)
    assert found.phenotype_activity["Out"].reach < 0.045 or up < 0.01


@pytest.mark.parametrize("seed", range(20))
def test_runs_that_end_by_their_trap_space_give_the_true_figures(seed):
    """With 17 idle inputs no list is tried, and the attractors are too many to be mapped."""
    rng = random.Random(seed)
    rules, phenotypes = naive_async.random_model(rng, 6)
    rates = naive_async.random_rates(rng, rules) if seed % 2 else None
    truth = naive_async.fate(rules, phenotypes, None, rates)
    network = Network(rules | inputs(17), phenotypes=phenotypes)
    found = attractors(network, update="async", rates=rates, precision=0.04, seed=seed)
    assert found.unsettled < 0.01 * found.samples
    ends = {tuple(end): naive_async.truths(rules, phenotypes, end) for end in truth.shares}
    for name in phenotypes:
        share = sum(truth.shares[end] for end in truth.shares if name in ends[tuple(end)][0])
        assert holds(found.phenotype_shares[name], share)
    for name, figure in found.phenotype_activity.items():
        assert holds(figure, truth.activity[name])
    patterns = {naive_async.pattern(end) for end in truth.shares}
    assert {a.pattern[: len(rules)] for a in found} <= patterns


def test_a_long_transient_is_not_taken_for_an_oscillation():
    """`P` flickers for about 2^30 steps, and then stays on. `Q` is decided at once."""
    noise = {f"o{k}": f"!o{k}" for k in range(30)}
    rules = noise | inputs(17) | {"m": f"m | {' & '.join(noise)}", "P": "o0 | m", "Q": "i0"}
    found = attractors(Network(rules), update="async", precision=0.05)
    assert found.phenotype_shares["P"] == pytest.approx(1) and not found.unsettled
    assert found.phenotype_activity["P"] == pytest.approx(1)


def test_a_slow_node_that_ends_all_motion_is_not_waited_for():
    network = Network({"o": "!o & !s", "s": "s | !s", "P": "s & !o"})
    options = {"start": "*=0", "rates": {"s": (1e-9, 1)}, "engine": "sampling", "samples": 100}
    found = attractors(network, update="async", **options)
    assert (found.unsettled, len(found), found.phenotype_shares["P"].value) == (0, 1, 1)


def test_unsettled_runs_widen_only_what_is_still_open():
    noise = {f"o{k}": f"!o{k}" for k in range(30)}
    every = " & ".join(noise)
    race = {
        "a": f"a | {every} & !b",
        "b": f"b | {every} & !a",
        "P": "a",
        "c": "!d",
        "d": "!c",
        "Q": "c",
    }
    found = attractors(Network(noise | race), update="async", start="*=0", precision=0.05)
    assert found.unsettled == found.samples and found.phenotype_shares["P"].interval == (0, 1)
    assert holds(found.phenotype_shares["Q"], 0.5) and found.phenotype_shares["Q"].reach < 0.05
    assert "not reached for the share of P." in " ".join(found.notes)


def test_a_start_that_fixes_the_inputs_is_no_average_over_them():
    network = Network({"I": "I", "J": "J", "a": "a & I | I", "P": "a"})
    fixed = attractors(network, start="a=1", by_input=["I"])
    assert "averages over" not in str(fixed) and "depends on the inputs" in str(fixed)
    drawn = attractors(network, start="I=0.5,J=0.5", by_input=["I"])
    assert (
        "That averages over the inputs" in str(drawn) and "averages over 1 more" in drawn.notes[0]
    )
