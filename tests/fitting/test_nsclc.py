"""The figures of the lung cancer models."""

import random

import naive
import pytest

from boolsift import attractors, fit, load
from boolsift.analysis.fitting import carry_back
from boolsift.engines.fitting import rule_check

CHOICE = "BMI1 = (!p53_A & !p53_K) | E2F1"


@pytest.fixture(scope="module")
def paper():
    return fit(load("nsclc9"), grammar="paper")


@pytest.fixture(scope="module")
def choice(paper):
    return next(repair for repair in paper.rules if str(repair) == CHOICE)


def counts(result):
    assert result.complete
    return result.tried, result.locally_consistent, result.same_fixed_points, result.valid


def test_the_paper_grammar(paper, choice):
    assert counts(paper) == (18_288, 2_329, 2_054, 5)
    assert set(map(str, paper.rules)) == {
        CHOICE,
        "MALAT1 = (!p53_A & !p53_K) | E2F1",
        "BMI1 = (p53_A & p53_K) | E2F1",
        "p53 = (p53_A | p53_K) & !E2F1",
        "p53 = (!p53_A | !p53_K) & !E2F1",
    }
    assert (choice.cycle_free_classes, choice.classes) == (21_858, 23_107)
    assert choice.robustness == pytest.approx(0.9459, abs=5e-5)
    assert paper.network.with_rules(choice.rules).equivalent(load("nsclc9_fitted"))


def test_the_complete_grammar():
    result = fit(load("nsclc9"))
    assert counts(result) == (34_416, 6_181, 5_563, 52)
    assert result.exact
    assert {(str(r), r.cycle_free_classes, r.classes) for r in result.rules[:2]} == {
        ("BMI1 = (!p53_A & !p53_K) | !miR_145", 19_023, 19_023),
        ("BMI1 = (p53_A & p53_K) | !miR_145", 19_023, 19_023),
    }
    assert result.rules[2].robustness < 1
    assert result.rules[-1].robustness == pytest.approx(0.2903, abs=5e-5)
    assert sum(repair.classes for repair in result.rules) == 881_308
    assert result.after.attractors == attractors(result.fitted).attractors
    for repair in result.rules:
        assert set(naive.attractors(result.network.to_rules() | repair.rules)) == {
            ("011110001",),
            ("100001010",),
            ("100001100",),
        }


def test_the_choice_holds_in_nsclc29(paper, choice):
    carried = carry_back(choice, paper.network, load("nsclc29"))
    assert [a.basin for a in carried.after] == [268_435_456, 268_220_416, 143_360, 71_680]
    assert (carried.holds, carried.after.cycles, carried.overwritten) == (True, (), ("BMI1",))


def test_the_choice_leaves_two_cycles_in_nsclc31(paper, choice):
    carried = carry_back(choice, paper, load("nsclc31"))
    assert carried.holds is False
    assert [a.size for a in carried.removed] == [2]
    assert [a.size for a in carried.remaining] == [4, 4]
    assert (len(carried.kept), carried.lost, carried.gained) == (4, (), ())


def test_nsclc29_is_searched_in_full():
    network = load("nsclc29")
    result = fit(network, rank=0, time_limit=600)
    # Each of 28 nodes that are not inputs, with 1, 2 or 3 of the 28 others.
    assert counts(result)[0] == 28 * (28 * 2 + 378 * 8 + 3276 * 64)
    assert len(result.rules) == result.valid
    assert CHOICE in map(str, result.rules)
    for repair in random.Random(0).sample(result.rules, 10):
        after = attractors(network.with_rules(repair.rules))
        assert {a.states for a in after} == {a.states for a in result.before.fixed_points}


def test_one_proof_a_node_agrees_with_one_a_rule(monkeypatch):
    options = {"nodes": ["BMI1", "p53"], "require": "p53_K", "rank": 0, "jobs": 1}
    shared = fit(load("nsclc29"), **options)
    monkeypatch.setattr(rule_check, "SHARED_PROOF_EFFORT", 0)
    rule_check.checker.cache_clear()
    separate = fit(load("nsclc29"), **options)
    rule_check.checker.cache_clear()
    assert shared.valid > 20
    assert (counts(separate), separate.rules) == (counts(shared), shared.rules)
