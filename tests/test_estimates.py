"""A figure acts as a number, and two differ only where that is shown."""

import copy
import json
import math
import pickle
import random
from fractions import Fraction

import naive
import naive_async
import pytest

import boolsift
from boolsift import Network, report
from boolsift.engines.estimates import Estimate, among, differs, exceeds, weighted_sum
from boolsift.report.blocks import percent


def test_a_share_is_a_number_and_still_a_pair():
    share = boolsift.attractors(Network({"p": "p", "q": "q", "X": "p & q"})).phenotype_shares["X"]
    assert (share * 100, 1 - share, float(share), round(share, 1)) == (25, 0.75, 0.25, 0.2)
    assert f"{share:.2f} {share:.0%} {share}" == "0.25 25% 0.25"
    assert 0.2 < share < 0.3 and share == 0.25 and sum([share, share]) == 0.5
    assert json.dumps(share) == "0.25"
    value, interval = share
    assert (value, interval) == (share.value, share.interval) == (share[0], share[1]) == share


def test_copies_keep_the_uncertainty():
    for figure in (Estimate.sampled(3, 10), Estimate.of(1, 3), Estimate(0.5, error=1e-9)):
        for twin in (pickle.loads(pickle.dumps(figure)), copy.deepcopy(figure)):
            assert (twin, twin.low, twin.high) == (figure, figure.low, figure.high)
    assert Estimate.sampled(3, 10) != Estimate.sampled(30, 100)


def test_only_all_is_100_percent_and_only_none_is_0():
    nearly, barely = Estimate.of(2**61 - 1, 2**61), Estimate.of(1, 2**1101)
    assert 0 < barely < nearly < 1
    assert [percent(x).text for x in (barely, nearly)] == ["<1e-300%", ">99.9999%"]
    assert [percent(Estimate.of(n, 7)).text for n in (0, 7)] == ["0%", "100%"]


@pytest.mark.parametrize("size", [61, 1101])
def test_extreme_basins_are_not_rounded_to_all_or_none(size):
    every = " & ".join(f"n{i}" for i in range(size))
    rules = {f"n{i}": f"n{i} & n0" for i in range(1, size)}
    found = boolsift.attractors(Network({"n0": every, **rules}))
    assert [a.basin for a in found] == [2**size - 1, 1]
    assert all(0 < a.share < 1 for a in found)
    assert " 100%" not in str(found) and " 0%" not in str(found)


def test_exact_figures_differ_by_any_amount_and_solved_ones_by_more_than_their_error():
    assert exceeds(Estimate.of(2**80 + 1, 2**81), Estimate.of(1, 2)) is True
    assert differs(Estimate.of(1, 3), Fraction(1, 3)) is False
    assert differs(Estimate(0.6, error=1e-9), Estimate(0.6 + 1e-12, error=1e-9)) is False
    assert differs(Estimate(0.6, error=1e-9), Estimate(0.6 + 1e-6, error=1e-9)) is True


def test_a_sample_never_shows_that_two_figures_are_equal():
    assert differs(Estimate.sampled(500, 1000), Estimate.sampled(500, 1000)) is None
    assert exceeds(Estimate.sampled(400, 1000), 0.5) is False
    assert exceeds(Estimate.sampled(400, 1000, undecided=100), 0.5) is None


def test_sums_keep_exactness_and_add_intervals():
    third = Estimate.of(1, 3)
    assert differs(weighted_sum([(3, third)]), 1) is False
    sampled = Estimate.sampled(30, 100)
    total = weighted_sum([(1, third), (-2, sampled)])
    assert total.interval == pytest.approx((1 / 3 - 2 * sampled.high, 1 / 3 - 2 * sampled.low))


@pytest.mark.parametrize(("truth", "runs"), [(0.5, 20), (0.01, 50), (0.999, 400), (0.2, 300)])
def test_intervals_cover_the_truth(truth, runs):
    def coverage(widen):
        figures = [widen(Estimate.sampled(hits, runs)) for hits in range(runs + 1)]
        return sum(
            math.comb(runs, hits) * truth**hits * (1 - truth) ** (runs - hits)
            for hits, figure in enumerate(figures)
            if figure.low <= truth <= figure.high
        )

    assert coverage(lambda figure: figure) >= 0.95
    assert coverage(lambda figure: among(figure, 100)) >= 1 - 0.05 / 100


def test_noise_is_rarely_called_a_difference():
    rng = random.Random(0)
    pairs = [
        [Estimate.sampled(sum(rng.random() < 0.3 for _ in range(60)), 60) for _ in range(2)]
        for _ in range(300)
    ]
    assert sum(differs(*pair) is True for pair in pairs) <= 15


def counter(bits):
    """Half the runs are done at once. The others count through every value first."""
    names = [f"b{i}" for i in range(bits)]
    full, rules = " & ".join(names), {"g": "g"}
    for i, bit in enumerate(names):
        carry = " & ".join(names[:i]) or "1"
        rules[bit] = f"({bit} & !({carry})) | (!{bit} & ({carry})) | !g | ({full})"
    return Network(rules | {"Done": full})


def test_a_headline_gives_bounds_where_runs_did_not_settle():
    found = boolsift.attractors(counter(40), engine="sampling", samples=1024, time_limit=0.5)
    assert 400 < found.unsettled < 600
    headline = report.findings(found)[1]
    assert " and 100%" in headline and "had not settled" in headline and "about" not in headline


@pytest.mark.filterwarnings("ignore::boolsift.errors.BoolsiftWarning")
def test_the_largest_of_many_rare_counts_is_no_estimate():
    found = boolsift.attractors(Network({f"i{k}": f"i{k}" for k in range(17)}))
    assert "likeliest" not in str(found) and found.fixed_point_count == 2**17
    assert "131,072 fixed points" in report.findings(found)[0]


@pytest.mark.parametrize("update", ["sync", "async"])
def test_sampled_shares_and_activities_cover_the_truth(update):
    misses = figures = 0
    for seed in range(40):
        rng = random.Random(seed)
        rules, phenotypes = naive_async.random_model(rng, 6)
        network, start = Network(rules, phenotypes=phenotypes), naive.random_start(rng, rules)
        truth = boolsift.attractors(network, update=update, start=start)
        found = boolsift.attractors(
            network, update=update, start=start, engine="sampling", samples=30, seed=seed
        )
        for kind in ("phenotype_shares", "phenotype_activity", "activity"):
            for name, figure in getattr(found, kind).items():
                wrong = differs(figure, Estimate(getattr(truth, kind)[name].value, error=1e-8))
                assert not (wrong and figure.exact), (seed, kind, name)
                misses, figures = misses + bool(wrong), figures + (not figure.exact)
    assert figures > 100 and misses <= 0.05 * figures
