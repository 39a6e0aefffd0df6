"""Try the best interventions under asynchronous update and under random schedules."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from boolsift.analysis.screening.menu import Choice
from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.screening.result import Effect, Robustness
from boolsift.analysis.screening.scoring import difference, figures
from boolsift.analysis.screening.treatment import Blocks
from boolsift.analysis.screening.trials import Bench, Reader, ScreenTask, run_chunk
from boolsift.engines.estimates import Estimate, Real, exceeds, weighted_sum
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

HITS = 5
SCHEDULES = 20


class Retester:
    """Keeps what it has tried, so that it can follow a ranking that changes."""

    def __init__(self, bench: Bench, runner: Runner, effort: float, *, asynchronous: bool) -> None:
        self._bench, self._runner, self._effort = bench, runner, effort
        generator = random.Random(bench.seed)
        schedules = [random_schedule(bench.circuit.size, generator) for _ in range(SCHEDULES)]
        self._updates = schedules if asynchronous else [None, *schedules]
        self._readouts: dict[Choice, list[Readout]] = {}

    def try_hits(self, ranking: Ranking, budget: Budget) -> bool:
        """Return whether every hit has now been tried under every update."""
        hits, count = ranking.hits(HITS), len(self._updates)
        todo = tuple(c for c in ((), *hits) if len(self._readouts.get(c, ())) < count)
        if not hits or not todo:
            return True
        holds, graded = tuple(map(ranking.menu.holds, todo)), bool(self._bench.graded)
        tasks = [ScreenTask(holds, each, self._effort, activity=graded) for each in self._updates]
        results = self._runner.map("robustness", run_chunk, self._bench, tasks, budget=budget)
        reader, rows = Reader(), []
        with contextlib.suppress(OverBudget), progress.task("Checking the best", count) as advance:
            for task, records in zip(tasks, () if budget.expired else results, strict=False):
                trials = (reader.trial(r, asynchronous=task.blocks is None) for r in records)
                rows.append([trial.readout for trial in trials])
                advance(1)
        for i, choice in enumerate(todo):
            self._readouts[choice] = max(
                [row[i] for row in rows], self._readouts.get(choice, []), key=len
            )
        return len(rows) == count

    def checks(self, ranking: Ranking) -> Iterator[Robustness]:
        scorer, outcomes = ranking.scorer, ranking.outcomes
        for choice, rank in ranking.hits(HITS).items():
            screened = ranking.trials[choice].readout
            weights = scorer.direction(screened)
            size = _change(screened, scorer.untreated, weights)
            half = weighted_sum([(Fraction(1, 2), size)])
            pairs = zip(self._readouts[choice], self._readouts[()], strict=False)
            effects = [_effect(outcomes, *pair, weights, half) for pair in pairs]
            if ranking.conditions.asynchronous:  # The screened effect is all of itself.
                own = _effect(outcomes, screened, scorer.untreated, weights, half)
                effects.insert(0, replace(own, holds=True))
            first = effects[0] if effects else None
            yield Robustness(rank, ranking.menu.fix(choice), size.value, first, tuple(effects[1:]))


def random_schedule(size: int, generator: random.Random) -> Blocks:
    """Draw an ordered partition uniformly.

    Throw the variables into k urns, with k weighted by ``k**size / 2**k``, and drop the empty ones.
    Only ``random()`` is used, since it alone stays the same from release to release.
    """
    logs = [size * math.log(k) - k * math.log(2) for k in range(1, 4 * size + 64)]
    top = max(logs)
    weights = [math.exp(log - top) for log in logs]
    left, urns = generator.random() * sum(weights), 1
    while urns < len(weights) and (left := left - weights[urns - 1]) > 0:
        urns += 1
    blocks: dict[int, list[int]] = {}
    for i in range(size):
        blocks.setdefault(int(generator.random() * urns), []).append(i)
    return tuple(tuple(blocks[urn]) for urn in sorted(blocks))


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
