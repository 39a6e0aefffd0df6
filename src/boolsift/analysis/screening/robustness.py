"""Try the best interventions under asynchronous update and under random schedules."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.result import Effect, Robustness
from boolsift.analysis.screening.scoring import share, signed_bounds, signed_sum
from boolsift.analysis.screening.treatment import Blocks, Holds
from boolsift.analysis.screening.trials import Bench, Reader, Tally, Task, run_chunk
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

HITS = 5
SCHEDULES = 20


def check_hits(
    ranking: Ranking, bench: Bench, runner: Runner, budget: Budget, effort: float
) -> tuple[tuple[Robustness, ...], bool]:
    """Return the checks, and whether all of them were done in time."""
    hits = ranking.hits(HITS)
    if not hits:
        return (), True
    generator = random.Random(bench.seed)
    schedules = [random_schedule(bench.circuit.size, generator) for _ in range(SCHEDULES)]
    tried: tuple[Holds, ...] = ((), *hits)
    # An asynchronous screen has its own figures, which must not be contradicted by rougher ones.
    updates = schedules if ranking.asynchronous else [None, *schedules]
    tallies = [[ranking.trials[holds].tally for holds in tried]] if ranking.asynchronous else []
    tasks = [Task(tried, blocks, effort) for blocks in updates]
    reader, finished = Reader(), True
    try:
        with progress.task("Checking the best under other updates", len(tasks)) as advance:
            for records in runner.map("robustness", run_chunk, bench, tasks, budget=budget):
                tallies.append([reader.trial(record).tally for record in records])
                advance(1)
    except OverBudget:
        finished = False
    checks = []
    for number, (holds, rank) in enumerate(hits.items(), 1):
        screened = ranking.trials[holds].tally
        signs = ranking.scorer.direction(screened)
        size = float(signed_sum(screened, signs) - signed_sum(ranking.scorer.untreated, signs))
        effects = [_effect(ranking.outcomes, row[number], row[0], signs, size) for row in tallies]
        first = effects[0] if effects else None
        checks.append(Robustness(rank, ranking.fix(holds), size, first, tuple(effects[1:])))
    return tuple(checks), finished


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


def _effect(
    outcomes: Sequence[str], treated: Tally, untreated: Tally, signs: Sequence[int], screened: float
) -> Effect:
    value = float(signed_sum(treated, signs) - signed_sum(untreated, signs))
    bounds = None
    if not (treated.exact and untreated.exact):
        (low, high), (floor, ceiling) = (signed_bounds(t, signs) for t in (treated, untreated))
        bounds = (low - ceiling, high - floor)
    least, most = bounds or (value, value)
    holds = True if least >= screened / 2 else False if most < screened / 2 else None
    after, before = (
        {name: share(tally, weight) for name, weight in zip(outcomes, tally.weights, strict=True)}
        for tally in (treated, untreated)
    )
    return Effect(value, bounds, holds, after, before)
