"""Try the best interventions under asynchronous update and under random schedules."""

from __future__ import annotations

import contextlib
import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from boolsift.analysis.screening.plan import ScreenPlan
from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.screening.result import Effect, Robustness
from boolsift.analysis.screening.scoring import difference, figures
from boolsift.analysis.screening.stages import ScreenRun
from boolsift.analysis.shared.treatments import Choice
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Estimate, Real, exceeds, weighted_sum
from boolsift.model.conditions import Conditions
from boolsift.model.schedule import random_schedule
from boolsift.model.update import ASYNCHRONOUS, Update
from boolsift.model.variant import Variant
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

HITS = 5
SCHEDULES = 20


def other_updates(plan: ScreenPlan) -> list[Conditions]:
    """The asynchronous update, unless that was screened, and then some random schedules."""
    generator = random.Random(plan.seed)
    updates = [Update(random_schedule(plan.network.free, generator)) for _ in range(SCHEDULES)]
    if not plan.conditions.update.asynchronous:
        updates.insert(0, ASYNCHRONOUS)
    return [replace(plan.conditions, update=update) for update in updates]


def retest(
    run: ScreenRun, ranking: Ranking, runner: Runner, budget: Budget
) -> tuple[tuple[Robustness, ...], bool]:
    """Try the hits under the other updates, and tell whether there was time for all of those.

    A time means something else under each update, so hits at a time are not tried again.
    """
    if run.plan.at is not None or not (hits := ranking.hits(HITS)):
        return (), True
    updates, answers = other_updates(run.plan), dict[tuple[int, Choice], Answer]()
    variants = {
        (number, choice): Variant(run.plan.treatments.fix(choice), conditions=conditions)
        for number, conditions in enumerate(updates)
        for choice in ((), *hits)
    }
    with contextlib.suppress(OverBudget):
        budget.check()
        label, baseline = "Checking the best", run.baseline
        solve_many(
            retesting(run), variants, answers, runner, budget, label=label, baseline=baseline
        )
    done = range(len(answers) // (len(hits) + 1))
    readouts = {c: [run.trials.readout(answers[n, c]) for n in done] for c in ((), *hits)}
    checks = (_robustness(ranking, choice, rank, readouts) for choice, rank in hits.items())
    return tuple(checks), len(done) == len(updates)


def retesting(run: ScreenRun) -> Question:
    """Activities are sought only if the score reads them."""
    return replace(run.question, activity=bool(run.plan.goal.weights))


def _robustness(
    ranking: Ranking, choice: Choice, rank: int, readouts: Mapping[Choice, Sequence[Readout]]
) -> Robustness:
    scorer, outcomes, screened = ranking.scorer, ranking.outcomes, ranking.trials[choice].readout
    weights = scorer.direction(screened)
    size = _change(screened, scorer.untreated, weights)
    half = weighted_sum([(Fraction(1, 2), size)])
    pairs = zip(readouts[choice], readouts[()], strict=True)
    effects = [_effect(outcomes, *pair, weights, half) for pair in pairs]
    if ranking.conditions.update.asynchronous:  # That is the screened effect, so it holds.
        own = _effect(outcomes, screened, scorer.untreated, weights, half)
        effects.insert(0, replace(own, holds=True))
    first, fix = effects[0] if effects else None, dict(ranking.treatments.fix(choice))
    return Robustness(rank, fix, size.value, first, tuple(effects[1:]))


def _change(treated: Readout, untreated: Readout, weights: Sequence[Real]) -> Estimate:
    after, before = (
        weighted_sum(zip(weights, figures(readout), strict=True))
        for readout in (treated, untreated)
    )
    return difference(after, before)


def _effect(
    outcomes: Sequence[str],
    treated: Readout,
    untreated: Readout,
    weights: Sequence[Real],
    needed: Estimate,
) -> Effect:
    change = _change(treated, untreated, weights)
    short = exceeds(needed, change)
    after, before = (dict(zip(outcomes, r.shares, strict=True)) for r in (treated, untreated))
    holds = None if short is None else not short
    return Effect(change.value, change.interval, holds, after, before)
