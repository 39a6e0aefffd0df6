"""No sentence or verdict of a screen says more than was shown."""

import dataclasses
import functools
import random
from collections import Counter

import naive
import naive_async
import numpy as np
import pytest

import boolsift
from boolsift import Network, report
from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.screening.scoring import Scorer
from boolsift.analysis.shared.variants import attempts, question
from boolsift.engines.outcome import Outcome


def counter(bits):
    """With g on, it counts up to all ones, and stays there. With g off, it jumps there."""
    names = [f"b{i}" for i in range(bits)]
    full, rules = " & ".join(names), {"g": "g"}
    for i, name in enumerate(names):
        carry = " & ".join(names[:i]) or "1"
        rules[name] = f"{name} & !({carry}) | !{name} & {carry} | !g | {full}"
    return Network(rules | {"Done": full})


def test_runs_that_never_settle_hide_no_effect(screen, unchecked):
    found = screen(counter(40), targets=["b0"], samples=256)
    assert found.untreated.unsettled and found[0].label == "b0=0" and found[0].better
    assert all(row.score_interval[0] <= row.score <= row.score_interval[1] for row in found)
    assert found[1].better is None
    sentence = report.findings(found)[1]
    assert "and 100% untreated) falls most with b0=0" in sentence
    found = screen(counter(40), targets=["g"], promote="Done", samples=256)
    assert "undecided" in report.findings(found)[1] and "not settle" in report.findings(found)[1]


def test_rounding_error_is_no_effect(screen):
    rules = {"a": "!c & !a | c & a", "b": "d", "c": "d", "d": "d | a", "u": "u"}
    network = Network(rules, phenotypes={"P": "a"})
    found = screen(network, update="async", promote="P", exclude=["a"], size=2, only="knock-outs")
    pairs, _, best = report.findings(found)
    assert pairs == "Of 3 pairs, none does better than both of its parts alone."
    assert best == "None does better than no treatment."
    assert not found.robustness and not found.verdicts.gaining
    assert [row.changes for row in found if row.label == "u=0"] == [{"P": 0}]
    found = screen(network, update="async", targets=["u"])
    assert report.findings(found)[1] == "None changes any share."


@pytest.mark.parametrize("weights", [(1,), (-1,), (0,)])
@pytest.mark.parametrize("truth", [0.002, 0.5])
def test_the_luckiest_of_a_thousand_rows_is_no_hit(truth, weights):
    rng, fooled = np.random.default_rng(1), 0
    untreated = Readout(1000, (int(1000 * truth),), 0, 0, True)
    scorer = Scorer(weights, untreated, 1000, any(weights))
    for _ in range(40):
        rows = {Readout(4096, (int(n),), 0, 0, False) for n in rng.binomial(4096, truth, 1000)}
        fooled += any(scorer.better(row) or scorer.moves(row)[0] for row in rows)
    assert fooled <= 2
    assert scorer.moves(Readout(4096, (int(4096 * truth) + 400,), 0, 0, False)) == [1]


@pytest.fixture
def blunt(monkeypatch):
    """Solve by a few runs, of which those into some attractors do not settle."""
    exactly, rng = question.solve, random.Random(0)

    def solve(system, limits, *, samples, seed, count):
        whole = exactly(dataclasses.replace(system, activity=False), limits, samples=9, seed=seed)
        if rng.random() < 0.2:
            return whole
        hits = Counter(rng.choices(list(whole.weights), list(whole.weights.values()), k=samples))
        lost = hits.pop(rng.choice(list(hits))) if rng.random() < 0.15 else 0
        return Outcome.of(
            hits, samples, system.watch, "sampling", exact=False, complete=False, unsettled=lost
        )

    monkeypatch.setattr(question, "solve", solve)


@pytest.mark.parametrize("goal", [{"promote": "P", "avoid": "Q"}, {}], ids=["goal", "none"])
@pytest.mark.parametrize("method", ["blunt", "no effort"])
def test_verdicts_agree_with_the_definition(method, goal, screen, unchecked, monkeypatch, request):
    if method == "blunt":
        request.getfixturevalue("blunt")
    else:
        for name in ("QUICK", "HARD", "THOROUGH"):
            monkeypatch.setattr(attempts, name, 0)
    covered, decided = Counter(), Counter()
    for seed in range(12):
        rules, phenotypes = naive_async.random_model(random.Random(seed), 5)
        network = Network(rules, phenotypes=phenotypes)
        update = "sync" if method == "blunt" else "async"
        targets = list(dict.fromkeys(arc.source for arc in network.arcs))[:3]
        found = screen(network, update=update, targets=targets, size=2, samples=60, **goal)

        @functools.cache
        def shares(fix, rules=rules, phenotypes=phenotypes, update=update):
            held = rules | {node: str(value) for node, value in fix}
            if update == "sync":
                ends = naive.shares(held, {"*": "random"})
            else:
                ends = naive_async.fate(held).shares
            return {p: round(float(naive.share_of(held, ends, phenotypes[p])), 9) for p in "PQ"}

        def score(fix, shares=shares):
            now, old = shares(fix), shares(())
            return round(now["P"] - now["Q"] if goal else sum(abs(now[p] - old[p]) for p in now), 8)

        for row in found:
            fix = tuple(row.fix.items())
            figures = {"score": (row.score, row.score_interval, score(fix))}
            assert row.better in (None, score(fix) > score(()))
            decided[row.better] += 1
            for name, share in shares(fix).items():
                change = share - shares(())[name]
                assert row.moves[name] in (None, (change > 0) - (change < 0))
                figures[name] = (row.shares[name], (row.intervals or {}).get(name), share)
            if len(fix) == 2:
                gain = score(fix) - max(score((part,)) for part in fix)
                assert row.redundant in (None, gain < 1e-8)
                part = tuple(row.best_part.items())
                figures["gain"] = (row.gain, row.gain_interval, score(fix) - score(part))
            for kind, (value, interval, truth) in figures.items():
                low, high = interval or (value, value)
                assert low <= value <= high
                assert interval or value == pytest.approx(truth, abs=1e-7)
                covered[kind, low - 1e-8 <= truth <= high + 1e-8] += bool(interval)
        if any(sentence.startswith("None ") for sentence in report.findings(found)):
            assert all(score(tuple(row.fix.items())) <= score(()) for row in found)
        if first := found.verdicts.first:
            best = score(tuple(found[first.rank - 1].fix.items()))
            ahead = sum(score(tuple(row.fix.items())) > best for row in found)
            assert best > score(()) and ahead <= first.unclear
    assert decided[True] > 10 and decided[None] > 10
    for kind in ("score", "gain", "P", "Q"):
        assert covered[kind, True] > 19 * covered[kind, False]


def test_with_no_goal_each_phenotype_gets_its_lever(screen, unchecked):
    found = screen(boolsift.load("nsclc31").fix(DNA_Damage=1))
    sentences = report.findings(found)
    assert len(sentences) == 5 and not any("First" in sentence for sentence in sentences)
    for lever, sentence in zip(found.verdicts.levers, sentences[1:], strict=True):
        name = lever.outcome
        best = found[lever.up.rank - 1]
        assert best.shares[name] == max(row.shares[name] for row in found)
        assert sentence.startswith(name) and f"rises most with {best.label}" in sentence
    assert "rises most with BAX=1" in sentences[4]  # Caspase3=1 does as much, but is read directly.


def test_a_lever_is_not_the_phenotype_itself(screen, unchecked):
    found = screen(Network({"s": "s", "Death": "Death | s"}))
    (lever,) = found.verdicts.levers
    assert [found[leader.rank - 1].label for leader in (lever.up, lever.down)] == ["s=1", "s=0"]


def test_a_hit_carries_its_cautions(screen, unchecked):
    damaged = boolsift.load("nsclc31").fix(DNA_Damage=1)
    found = screen(damaged, avoid="Drug_Resistance", targets=["ATM", "miR_145"])
    sentence = report.findings(found)[1]
    assert sentence.startswith("First is ATM=0 (tied with miR_145=1)")
    assert "Caution: it also raises Proliferation to 100%" in sentence
    assert (
        "without that drawback is miR_145=1: it takes Drug_Resistance from 99.96% to 0%" in sentence
    )
    found = screen(damaged, promote="Apoptosis", targets=["Caspase3"])
    assert "Caution: it acts directly on Apoptosis" in report.findings(found)[1]


def test_a_weak_hit_is_not_offered_in_place_of_the_best(screen, unchecked):
    found = screen(Network({"Out": "near", "near": "a & b | c & d"}), promote="Out")
    assert found[0].label == "near=1" and found[1].better
    assert report.findings(found)[1].endswith("Caution: it acts directly on Out.")


def test_findings_name_ties_and_say_what_is_averaged(screen, unchecked):
    network = Network({"Out": "c", "c": "b", "b": "a & drug"})
    opening, lever = report.findings(screen(network))
    assert "2 inputs are on or off by chance: a, drug" in opening
    assert all(f"{node}=0" in lever for node in ("a", "b", "c", "drug"))
    assert "chance" not in report.findings(screen(network.fix(a=1), start="drug=1"))[0]


def test_an_attractor_is_defined_before_its_label_is_used(screen, unchecked):
    opening, lever, *_ = report.findings(screen(Network({"p": "p | q", "q": "p"})))
    assert "A1, A2, ... are the attractors of the untreated model" in opening
    assert lever.startswith("A1 (fixed point, with p, q on; 75.00% untreated)")


def test_a_precision_is_reached(screen, unchecked, monkeypatch):
    for name in ("QUICK", "HARD", "THOROUGH"):
        monkeypatch.setattr(attempts, name, 0)
    network = Network({"p": "!q", "q": "!p", "s": "s", "Growth": "p"})
    found = screen(network, update="async", targets=["s"], precision=0.02)
    intervals = [row.intervals["Growth"] for row in (found.untreated, *found)]
    assert all(0.038 < high - low <= 0.04 for low, high in intervals)


def test_a_direct_lever_comes_with_the_strongest_indirect_one(screen, unchecked):
    found = screen(Network({"Out": "near", "near": "far & other"}))
    up = found.verdicts.levers[0].up
    assert [found[rank - 1].label for rank in (up.rank, up.indirect)] == ["near=1", "far=1"]
    assert "strongest indirect one is far=1, to 50.00%" in report.findings(found)[1]
