"""Choose the few knock-outs or over-expressions that best tell the first repairs apart.

Short runs of every repair under every hold propose an experiment. The solver then gives the
predictions, which alone decide whether it is kept.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from boolsift.analysis.fitting.observed.table import dynamics_of, setup_of
from boolsift.analysis.fitting.results import Fit, NextExperiment, Prediction, Repair
from boolsift.analysis.shared.older_checkpoints import for_new_stage
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Estimate, exceeds, weighted_sum
from boolsift.engines.fitting.variant_runs import RuleChoices, VariantRuns
from boolsift.engines.gates.compile import compile_expressions
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment, readout
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.switches import Switches
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

COMPARED = 10
GAP = Fraction(1, 10)
"""Predictions count as different when their shares are surely more than this apart."""
_MOST, _TRIES = 3, 5
_RUNS, _MOST_HOLDS = 4096, 512


def with_next_experiments(
    fit: Fit, conditions: Conditions, done: Iterable[Experiment], runner: Runner, budget: Budget
) -> Fit:
    """Leave out what is `done` already."""
    repairs = fit.rules[:COMPARED]
    if len(repairs) < 2:
        return fit
    network = fit.network
    if not network.phenotypes:
        moving = (name for name, parts in network.names.items() if parts[0] not in network.held)
        network = network.with_phenotypes({name: readout(network, name) for name in moving})
    chosen: list[NextExperiment] = []
    try:
        budget.check()
        # Sampled shares tell predictions apart well enough. With nothing listed, each would also
        # be counted exactly, which takes as long again.
        question = Question(network, conditions, fit.provenance.parameters["seed"], listed=1)
        with progress.task("Choosing the next experiments"), for_new_stage(runner) as own:
            _choose(chosen, question, repairs, _holds(network, repairs, done), own, budget)
    except OverBudget:
        late = f"Time ran out in choosing the next experiments. Raise {option('time_limit')}."
        fit = replace(fit, notes=(*fit.notes, late))
        if not chosen:
            return fit
    return replace(fit, next_experiments=tuple(chosen), compared=len(repairs))


def _holds(
    network: Network, repairs: Sequence[Repair], done: Iterable[Experiment]
) -> list[dict[str, int]]:
    """In a large network, the nodes that the new rules read come first."""
    known = [network.split_holds(experiment.fix) for experiment in done]
    holds = [
        {name: level}
        for name, parts in network.names.items()
        for level in (0, len(parts))
        if network.held.keys().isdisjoint(parts) and network.split_holds({name: level}) not in known
    ]
    if len(holds) > _MOST_HOLDS:
        read = {
            n for r in repairs for v in r.rules for n in network.with_rules(r.rules).rules[v].names
        }
        holds.sort(key=lambda hold: read.isdisjoint(network.in_bits(hold)))
    return holds[:_MOST_HOLDS]


def _choose(
    chosen: list[NextExperiment],
    question: Question,
    repairs: Sequence[Repair],
    holds: Sequence[Mapping[str, int]],
    runner: Runner,
    budget: Budget,
) -> None:
    """Each experiment splits as many as it can of the pairs that the earlier ones leave."""
    if not holds:
        return
    network = question.network
    repaired = [network.with_rules(repair.rules) for repair in repairs]
    changes = [
        tuple((node, model.rules[node]) for node in repair.rules)
        for repair, model in zip(repairs, repaired, strict=True)
    ]
    rough = _rough_shares(network, question.conditions, repairs, repaired, holds, question.seed)
    gaps = np.abs(rough[..., None] - rough[..., None, :])
    promise = np.clip((gaps - float(GAP) / 2) / float(2 * GAP), 0, 1) + gaps / 1000
    together = np.ones((len(repairs), len(repairs)), np.bool_)
    for _ in range(_TRIES):
        scores = (promise * together).sum(axis=(2, 3)).max(axis=0)
        if len(chosen) == _MOST or scores[number := int(scores.argmax())] < 0.1:
            break
        promise[:, number], answers = 0, dict[int, Answer]()
        hold = Perturbation(holds[number])
        variants = {i: Variant(hold, rules) for i, rules in enumerate(changes)}
        solve_many(question, variants, answers, runner, budget, label="Predicting")
        shares = [answer.shares for answer in answers.values()]
        options = [_groups(column) for column in zip(*shares, strict=True)]
        left = [together & _alike(groups) for groups in options]
        best = min(range(len(options)), key=lambda i: (left[i].sum(), -_distance(options[i])))
        if left[best].sum() < together.sum():
            chosen.append(NextExperiment(holds[number], [*network.phenotypes][best], options[best]))
            together = left[best]


def _rough_shares(
    network: Network,
    conditions: Conditions,
    repairs: Sequence[Repair],
    repaired: Sequence[Network],
    holds: Sequence[Mapping[str, int]],
    seed: int,
) -> Any:
    """``[phenotype, hold, repair]``, from the same few starts for all."""
    size, watched = len(network.free), list(network.phenotypes.values())
    changed = [node for node in network.free if any(node in repair.rules for repair in repairs)]
    picks = [[(size + i, -1, -1, 0)] * len(changed) for i in range(len(repairs))]
    variants = RuleChoices(
        tuple(map(network.free.index, changed)),
        tuple(compile_expressions(network, [r.rules[node] for r in repaired]) for node in changed),
        np.array(picks, np.int64),
    )
    count = min(128, _RUNS // len(holds))
    plain = Switches(network, ())
    drawn = setup_of(network, plain, conditions, Experiment("", {})).draw(size, count, seed)
    setups = [setup_of(network, plain, Conditions(), Experiment("", hold)) for hold in holds]
    dynamics = dynamics_of(network, conditions, compile_expressions(network, watched))
    runs = VariantRuns(dynamics, variants, [setup.held for setup in setups for _ in drawn])
    starts = [state & ~setup.held | setup.state for setup in setups for state in drawn]
    lasting, _ = runs.follow(starts, range(len(watched)), seed)
    return lasting.reshape(len(watched), len(holds), count, len(repairs)).mean(axis=2)


def _groups(shares: Sequence[Estimate]) -> tuple[Prediction, ...]:
    """Cut the repairs, in order of share, wherever all above are clear of all below."""
    order = sorted(range(len(shares)), key=lambda i: shares[i].value)

    def clear(cut: int) -> bool:
        pairs = [(order[cut - 1], order[cut]), *itertools.product(order[:cut], order[cut:])]
        return all(exceeds(weighted_sum([(1, shares[b]), (-1, shares[a])]), GAP) for a, b in pairs)

    cuts = [0, *filter(clear, range(1, len(order))), len(order)]
    groups = (sorted(order[first:stop]) for first, stop in itertools.pairwise(cuts))
    return tuple(Prediction(tuple(i + 1 for i in g), tuple(shares[i] for i in g)) for g in groups)


def _alike(groups: Sequence[Prediction]) -> Any:
    place = {repair: i for i, group in enumerate(groups) for repair in group.repairs}
    numbers = np.array([place[repair] for repair in sorted(place)])
    return numbers[:, None] == numbers


def _distance(groups: Sequence[Prediction]) -> float:
    return min(groups[-1].shares) - max(groups[0].shares)
