"""Ranking, and carrying repairs back."""

import random

import naive
import naive_fitting
import pytest

from boolsift import InputError, Network, fit, load
from boolsift.analysis.fitting import ranking

LOOP = {"p": "q", "q": "p", "r": "p & q"}


@pytest.mark.parametrize("seed", range(8))
def test_figures_and_order_match_the_definition(seed):
    rng = random.Random(seed)
    rules = naive.random_rules(rng, 4)
    while not fit(Network(rules), rank=0).valid:
        rules = naive.random_rules(rng, 4)
    result = fit(Network(rules), max_rules=12, jobs=1)
    merits = []
    for repair in result.rules:
        classes, clear = naive_fitting.classes(rules | repair.rules)
        drift = naive_fitting.drift(rules, repair.rules)
        assert (repair.classes, repair.cycle_free_classes) == (classes, clear)
        assert (repair.robustness, repair.drift, repair.exact) == (clear / classes, drift, True)
        merits.append((-clear / classes, naive_fitting.changes(rules, repair.rules)[0], drift))
    assert merits == sorted(merits)
    assert {a.states: a.basin for a in result.after} == naive.attractors(rules | result.best.rules)


def test_unranked_repairs_follow_and_are_marked():
    result = fit(load("nsclc9"), rank=3, forbid="miR_145")
    assert [repair.robustness is not None for repair in result.rules] == [True] * 3 + [False] * (
        result.found - 3
    )
    assert max(r.changes for r in result.rules[:3]) <= min(r.changes for r in result.rules[3:])
    assert "Only the 3 repairs" in result.notes[0]
    assert "best repair of the 3 ranked" in str(result)


def test_sampled_figures_are_marked_and_near_the_exact_ones(monkeypatch):
    exact = {str(r): r for r in fit(load("nsclc9"), grammar="paper").rules}
    monkeypatch.setattr(ranking, "CENSUS_SECONDS", 0)
    monkeypatch.setattr(ranking, "SAMPLE_SECONDS", (0.002, 0.002))
    monkeypatch.setattr(
        "boolsift.engines.deterministic.solve.exactly", lambda _, limits: limits.spend(1e99)
    )
    result = fit(load("nsclc9"), grammar="paper", seed=3, jobs=1)
    assert not result.exact
    assert not result.after.exact
    assert "seed 3" in result.notes[0]
    for repair in result.rules:
        low, high = repair.interval
        assert repair.samples and not repair.exact
        assert abs(repair.robustness - exact[str(repair)].robustness) < high - low < 0.3
        assert repair.drift_interval[0] <= exact[str(repair)].drift <= repair.drift_interval[1]


def test_a_reversed_sign_is_flagged():
    result = fit(Network(LOOP), drop_fixed_points="111", nodes="p")
    flagged = [repair for repair in result.rules if repair.reverses]
    assert flagged == [repair for repair in result.rules if "!q" in repair.rule] != []
    assert "reverses q" in str(result)


@pytest.mark.parametrize("seed", range(10))
def test_carried_repairs_match_the_definition(seed):
    rng = random.Random(seed)
    rules = LOOP | {"x": naive.random_rule(rng, ["p", "r", "x"]) + " | !x & r"}
    rules[rng.choice("pq")] += rng.choice([" & x", " | x", " & (x | !x)"])
    before = set(naive.attractors(rules))
    wanted = {cycle for cycle in before if len(cycle) == 1}
    result = fit(Network(LOOP), full=Network(rules), rank=0)
    assert [carried.repair for carried in result.carried] == list(result.rules[:5]) != []
    for carried in result.carried:
        after = set(naive.attractors(rules | carried.repair.rules))
        fates = (carried.kept, carried.lost, carried.removed, carried.remaining, carried.gained)
        assert [{a.states for a in fate} for fate in fates] == [
            wanted & after,
            wanted - after,
            before - wanted - after,
            (before - wanted) & after,
            after - before,
        ]
        assert carried.holds == (after == wanted)


def test_the_aim_is_carried_back_too():
    full = Network({"x": "!p", **LOOP})
    result = fit(Network(LOOP), keep_cycles="all", drop_fixed_points="111", full=full, rank=0)
    carried = result.carried[0]
    assert carried.holds
    assert sorted(a.size for a in carried.kept) == [1, 2]
    assert [a.states for a in carried.removed] == [("0111",)]


def test_the_full_model_must_contain_the_core():
    with pytest.raises(InputError, match="not a core of nsclc9"):
        fit(load("nsclc14"), full=load("nsclc9"))
