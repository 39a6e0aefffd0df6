"""Repairs that hold under every schedule, against the exact census of each."""

import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import naive
import numpy as np
import pytest

from boolsift import InputError, Network, fit, load, report
from boolsift.analysis.fitting import ranking, stages
from boolsift.analysis.schedules import count_cycle_free
from boolsift.engines.fitting import schedule_check
from boolsift.model.annotations import Annotations, Defaults
from boolsift.runtime.keys import fingerprint

PROVEN = {"BMI1 = (!p53_A & !p53_K) | !miR_145", "BMI1 = (p53_A & p53_K) | !miR_145"}


def by_census(network, repair):
    census = count_cycle_free(network.with_rules(repair.rules))
    assert census.exact
    return census.cycle_free_classes == census.classes


@pytest.mark.parametrize("seed", range(8))
def test_the_proven_repairs_are_those_of_the_census(seed, monkeypatch):
    monkeypatch.setattr(schedule_check, "CHUNK_EFFORT", 1e4 if seed % 4 else 1e6)
    rng, options = random.Random(seed), {"grammar": ("complete", "edits")[seed % 2], "jobs": 1}
    while True:
        network = Network(naive.random_rules(rng, 5))
        options["nodes"] = rng.choice(network.free) if network.free else None
        plain = fit(network, rank=0, **options)
        if 2 < plain.valid < 40:
            break
    expected = {str(repair) for repair in plain.rules if by_census(network, repair)}
    strict = fit(network, every_schedule=True, rank=0, **options)
    assert strict.complete
    assert sorted(map(str, strict.rules)) == sorted(expected)
    assert (strict.valid, strict.synchronous_repairs) == (len(expected), plain.valid)
    assert strict.status == ("repaired" if expected else "nothing works")
    ranked = fit(network, rank=1, **options).rules
    assert set(map(str, ranked[: len(expected)])) == expected
    assert [r.proven_cycle_free for r in ranked] == [str(r) in expected for r in ranked]


def test_pairs_are_proven_too():
    network = Network({"a": "b | (a & b)", "b": "a", "c": "d & (c | d)", "d": "c"})
    options = {"grammar": "edits", "nodes": ["a", "c"], "rank": 0, "jobs": 1}
    plain, strict = (fit(network, every_schedule=asked, **options) for asked in (False, True))
    expected = {str(repair) for repair in plain.rules if by_census(network, repair)}
    assert strict.pair_counts
    assert set(map(str, strict.rules)) == expected != set()


def test_the_four_repairs_of_nsclc31():
    network = load("nsclc31").fix(DNA_Damage=1)
    result = fit(network, every_schedule=True, jobs=1, time_limit=600)
    assert (result.complete, result.exact, result.synchronous_repairs) == (True, True, 29_327)
    assert set(map(str, result.rules)) == {
        "MALAT1 = !miR_145 | BMI1 | !p53_INP1",
        "BMI1 = !miR_145 | MALAT1 | !p53_INP1",
        "p53 = miR_145 & !MALAT1 & p53_INP1",
        "p53 = miR_145 & !BMI1 & p53_INP1",
    }


def test_proven_repairs_lead_even_from_beyond_the_list():
    result = fit(load("nsclc9"), max_rules=3, jobs=1)
    assert set(map(str, result.rules[:2])) == PROVEN
    assert [repair.proven_cycle_free for repair in result.rules] == [True, True, False]


def test_proofs_cut_short_claim_nothing(monkeypatch):
    monkeypatch.setattr(stages, "PROVING_EFFORT", 0)
    result = fit(load("nsclc9"), rank=1, jobs=1)
    assert not result.proofs_complete
    assert {repair.proven_cycle_free for repair in result.rules[1:]} == {None}
    assert "Each of these" not in str(result)


def test_a_model_that_only_other_schedules_upset_is_repaired():
    result = fit(load("nsclc9_fitted"), every_schedule=True, nodes="BMI1", jobs=1)
    assert result.witness
    assert set(map(str, result.rules)) == PROVEN
    assert fit(result.fitted, every_schedule=True).status == "nothing to repair"


def test_any_place_gives_the_same_repairs(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule_check, "CHUNK_EFFORT", 1e4)
    options = {"every_schedule": True, "nodes": ["BMI1", "p53"]}
    alone = fit(load("nsclc9"), jobs=1, **options).to_dict()
    with ThreadPoolExecutor(3) as pool:
        options |= {"executor": pool, "checkpoint": tmp_path / "fit.db"}
        assert fit(load("nsclc9"), **options).to_dict() == alone
    assert fit(load("nsclc9"), **options).to_dict() == alone  # The closed pool can run nothing.


def test_a_carried_repair_is_judged_under_every_schedule():
    options = {"nodes": "BMI1", "require": ["p53_A", "p53_K"], "jobs": 1}
    result = fit(load("nsclc9"), full=load("nsclc14"), **options)
    assert [c.proven_cycle_free for c in result.carried] == [True, True, False, False, False]
    assert all(carried.holds for carried in result.carried)
    assert "is proven to hold under every schedule" in report.findings(result)[-1]
    result = fit(load("nsclc9"), full=load("nsclc31").fix(DNA_Damage=1), max_rules=1, **options)
    assert (result.carried[0].holds, result.carried[0].proven_cycle_free) == (True, False)
    assert "holds under synchronous update" in report.findings(result)[-1]


def test_no_cycle_can_be_kept():
    with pytest.raises(InputError, match="allows no limit cycle"):
        fit(load("nsclc9"), every_schedule=True, keep_cycles="all")


def test_the_model_files_own_update_and_start_play_no_part():
    rules = load("nsclc9").to_rules()
    own = Annotations(starts={"rest": {"p53": 1}}, defaults=Defaults(update="async", start="rest"))
    plain, annotated = (
        fit(network, full=network, nodes="BMI1", grammar="paper", jobs=1).to_dict()
        for network in (Network(rules), Network(rules, annotations=own))
    )
    for key in ("rules", "before", "after", "notes"):
        assert annotated[key] == plain[key]
    assert annotated["carried"][0]["holds"]


def test_arguments_are_checked():
    assert fit(load("example3"), rank=np.int64(1), max_rules=np.int8(2)).to_dict()
    for wrong in ({"rank": 1.5}, {"max_rules": "3"}, {"nodes": 3}, {"full": "nsclc14"}):
        with pytest.raises(InputError):
            fit(load("example3"), **wrong)


def test_sampled_repairs_that_overlap_share_a_rank():
    result = fit(load("nsclc9"), grammar="paper", jobs=1)
    figures = [(0.9, (0.85, 0.95)), (0.88, (0.8, 0.93)), (0.5, (0.4, 0.6))]
    rules = [
        replace(repair, robustness=share, interval=interval, samples=100)
        for repair, (share, interval) in zip(result.rules, figures, strict=False)
    ]
    result = replace(result, rules=tuple(rules))
    assert result.ranks == (1, 1, 3)
    assert "best" not in report.findings(result)[1]
    assert "does not tell it from 1 other" in report.findings(result)[1]


def test_findings_carry_their_cautions():
    result = fit(Network({"p": "q", "q": "p", "r": "p & q"}), drop_fixed_points="111", nodes="p")
    repair = next(repair for repair in result.rules if repair.reverses)
    caution = report.findings(replace(result, rules=(repair,)))[2]
    assert "reverses the known activation of p by q" in caution
    assert "moves the basin shares far" in caution


def test_ranking_keys_leave_out_phenotypes_that_regulate_themselves():
    rules = {"s": "s", "a": "s | b", "b": "a", "out": "a", "death": "death | b"}
    held = Network(rules).fix(s=0)
    released = Network(rules, phenotypes={"out": "out"}).fix(s=0)
    assert "death" in held.phenotypes
    assert len({fingerprint(ranking.RankingJob(n, (), 0)) for n in (held, released)}) == 1
