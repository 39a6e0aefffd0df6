"""Nothing is said of a comparison or a core that was not shown."""

import json
import random

import naive
import naive_reduction
import numpy as np
import pytest
from naive_reduction import held

from boolsift import Network, attractors, compare, load, reduce, report
from boolsift.analysis.comparison import restriction
from boolsift.analysis.comparison.compare import compare_attractors
from boolsift.analysis.reduction import holds
from boolsift.analysis.shared.variants import question
from boolsift.engines.solve import solve
from boolsift.runtime.budget import Limits, OverBudget

INPUTS = {f"i{k}": f"i{k}" for k in range(17)}
RARE = INPUTS | {"x": f"i0 & !({' & '.join(INPUTS)} & x)"}
LOSSY = {"a": "!c", "b": "b | !a", "c": "!a", "d": "!d | !b"}


def sample_only(monkeypatch, samples):
    def sampled(network, **options):
        return attractors(network, engine="sampling", samples=samples, **options)

    monkeypatch.setattr(restriction, "attractors", sampled)


def text(rules):
    return "; ".join(f"{node}, {rule}" for node, rule in rules.items())


@pytest.mark.filterwarnings("ignore::boolsift.BoolsiftWarning")
def test_a_rare_difference_is_not_called_preserved(cli, bnet, tmp_path, monkeypatch):
    sample_only(monkeypatch, 200)
    rare = bnet(text(RARE)).rename(tmp_path / "rare.bnet")
    status, out, _ = cli("compare", bnet(text(INPUTS | {"x": "i0"})), rare, "--json")
    assert (status, json.loads(out)["attractors_preserved"], json.loads(out)["lost"]) == (
        1,
        None,
        [],
    )
    erase = ["--erase", "y", "--max-drift", "1", "--json", "--time-limit", "0.5"]
    status, out, _ = cli("reduce", bnet(text(RARE | {"y": "i0"})), *erase)
    assert (status, json.loads(out)["attractors_preserved"]) == (1, None)


@pytest.mark.parametrize("update", ["sync", "blocks", "async"])
def test_thin_samples_contradict_nothing(update):
    rng, covered, verdicts = random.Random(update), 0, set()
    for seed in range(50):
        rules = naive.random_rules(rng, 5)
        other = rules | {"n0": naive.random_rule(rng, list(rules))} if seed % 4 else rules
        run = naive_reduction.random_run(rng, rules, update)
        lost, gained, drift = naive_reduction.compare(rules, other, run)
        engines = rng.choice([("sampling", "auto"), ("auto", "sampling"), ("sampling",) * 2])
        options = {"samples": rng.choice([1, 5, 300]), "seed": seed, "jobs": 1, **run.arguments}
        sides = zip((rules, other), engines, strict=True)
        result = compare_attractors(
            *(attractors(Network(r), engine=e, **options) for r, e in sides)
        )
        assert result.attractors_preserved in (None, not lost and not gained)
        assert len(result.lost) <= len(lost) and len(result.gained) <= len(gained)
        said = " ".join(report.findings(result))
        assert ("has no other" in said) == (result.attractors_preserved is True)
        assert ("does not preserve" in said) == (result.attractors_preserved is False)
        covered += result.drift_estimate.low - 1e-6 <= drift <= result.drift_estimate.high + 1e-6
        verdicts.add(result.attractors_preserved)
    assert covered >= 48 and {None, False} <= verdicts


def test_the_interval_allows_for_many_unseen_attractors():
    network = Network({f"i{k}": f"i{k}" for k in range(11)})
    sample = attractors(network, engine="sampling", samples=600)
    assert compare_attractors(sample, attractors(network)).drift_interval[0] == 0


@pytest.mark.parametrize("samples", [2, 40, 3000])
def test_a_core_of_a_sampled_source_is_preserving_only_by_construction(samples, monkeypatch):
    sample_only(monkeypatch, samples)
    rng, covered = random.Random(samples), 0
    for seed in range(15):
        rules = naive.random_rules(rng, 6)
        result = reduce(Network(rules), max_drift=rng.choice([0.3, 1]), seed=seed, jobs=1)
        lost, gained, drift = naive_reduction.compare(rules, result.core.to_rules())
        assert result.attractors_preserved in (None, not lost and not gained)
        assert result.accepted == bool(result.attractors_preserved) and not result.proven
        covered += result.drift_estimate.low <= drift <= result.drift_estimate.high
    assert covered >= 14


def test_a_lossy_core_has_one_matching():
    source = Network(LOSSY, phenotypes={"A": "a"})
    result = reduce(source, allow_lost_cycles=True, max_drift=0.75)
    again = compare(source, result.core)
    assert result.drift == result.steps[-1].drift == again.drift
    assert result.drift == naive_reduction.compare(LOSSY, result.core.to_rules())[2]
    assert (len(result.core.free), result.drift) in [(p.size, p.drift) for p in result.frontier]
    assert result.comparison.pairs == again.pairs
    for i, j in again.pairs:
        one, other = again.first[i], again.second[j]
        assert (one.phenotypes, one.oscillating) == (other.phenotypes, other.oscillating)


def latch(size):
    """All ones has a basin of one state."""
    names = [f"n{i}" for i in range(size)]
    return Network(dict.fromkeys(names, " & ".join(names)))


def test_only_none_is_no_drift_and_only_all_is_all():
    source = latch(61)
    nearly = compare(source, source.with_rules({"n0": "1"}), seed=np.int64(1))
    assert 0 < compare(source, latch(60)).drift < 1e-17
    assert nearly.drift < 1
    assert "is 100%" not in str(nearly)
    assert 2**61 - 1 in list(nearly.to_frame()["basin"])


def test_a_tenfold_change_of_a_share_is_flagged():
    assert not compare(latch(10), latch(7)).shifts
    result = compare(latch(11), latch(7))
    assert [shift.ratio for shift in result.shifts] == [16]
    assert "#2 is 16.0 times likelier" in str(result)


def test_the_core_of_nsclc31_warns_of_mutants_in_its_file(cli, tmp_path):
    path = tmp_path / "core.bnet"
    found = cli("reduce", "nsclc31", "--fix", "DNA_Damage=1", "-o", path, "--json").json
    row = next(row for row in found["interventions"] if row["fix"] == {"BMI1": 0})
    assert row["gap"] > 0.55 and found["predicts_mutants"] is False and found["tenfold"]
    for words in ("must not be used to predict mutants", "93 times likelier", "DNA_Damage=1"):
        assert words in path.read_text()


def test_holds_that_time_cut_off_are_not_vouched_for(monkeypatch):
    solve, left = holds.solve_many, iter(range(2))

    def slow(*args, **options):
        if next(left, None) is None:
            raise OverBudget("time")
        return solve(*args, **options)

    source = Network({"p": "p", "q": "q", "both": "p & q", "out": "both"})
    assert reduce(source).predicts_mutants is True
    monkeypatch.setattr(holds, "solve_many", slow)
    result = reduce(source)
    assert (len(result.interventions), len(result.untested)) == (2, 2)
    assert (result.predicts_mutants, result.stopped_by) == (None, "time")
    assert "before it had tried 2 of 4 mutants" in report.findings(result)[-1]


def test_sampled_gaps_cover_the_true_ones(monkeypatch):
    def few(system, limits, samples, seed, count):
        return solve(system, Limits(), engine="sampling", samples=60, seed=seed)

    monkeypatch.setattr(question, "solve", few)
    source = load("nsclc9")
    result = reduce(source, max_drift=0.3)
    assert result.interventions
    for row in result.interventions:
        shares = [
            {
                name: naive_reduction.phenotype_share(
                    held(network.to_rules(), row.fix), str(network.phenotypes[name])
                )
                for name in source.phenotypes
            }
            for network in (source, result.core)
        ]
        gap = max(abs(shares[0][name] - shares[1][name]) for name in source.phenotypes)
        assert row.gap.interval and row.gap.low <= gap <= row.gap.high
