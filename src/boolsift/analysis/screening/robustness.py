"""Try the best interventions under asynchronous update and under random schedules."""

from __future__ import annotations

import contextlib
import math
import random
from collections.abc import Iterator, Sequence

from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.result import Effect, Robustness
from boolsift.analysis.screening.scoring import share, signed_bounds, signed_sum
from boolsift.analysis.screening.treatment import Blocks, Holds
from boolsift.analysis.screening.trials import Bench, Reader, Readout, ScreenTask, run_chunk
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
        self._readouts: dict[Holds, list[Readout]] = {}

    def try_hits(self, ranking: Ranking, budget: Budget) -> bool:
        """Return whether every hit has now been tried under every update."""
        hits, count = ranking.hits(HITS), len(self._updates)
        todo = tuple(h for h in ((), *hits) if len(self._readouts.get(h, ())) < count)
        if not hits or not todo:
            return True
        tasks = [ScreenTask(todo, blocks, self._effort) for blocks in self._updates]
        results = self._runner.map("robustness", run_chunk, self._bench, tasks, budget=budget)
        reader, rows = Reader(), []
        with contextlib.suppress(OverBudget), progress.task("Checking the best", count) as advance:
            for records in results:
                rows.append([reader.trial(record).readout for record in records])
                advance(1)
        for i, holds in enumerate(todo):
            self._readouts[holds] = max(
                [row[i] for row in rows], self._readouts.get(holds, []), key=len
            )
        return len(rows) == count

    def checks(self, ranking: Ranking) -> Iterator[Robustness]:
        scorer = ranking.scorer
        for holds, rank in ranking.hits(HITS).items():
            screened = ranking.trials[holds].readout
            signs = scorer.direction(screened)
            size = float(signed_sum(screened, signs) - signed_sum(scorer.untreated, signs))
            pairs = [(screened, scorer.untreated)] if ranking.asynchronous else []
            pairs += zip(self._readouts[holds], self._readouts[()], strict=False)
            effects = [_effect(ranking.outcomes, *pair, signs, size) for pair in pairs]
            first = effects[0] if effects else None
            yield Robustness(rank, ranking.fix(holds), size, first, tuple(effects[1:]))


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
    outcomes: Sequence[str],
    treated: Readout,
    untreated: Readout,
    signs: Sequence[int],
    screened: float,
) -> Effect:
    value = float(signed_sum(treated, signs) - signed_sum(untreated, signs))
    bounds = None
    if not (treated.exact and untreated.exact):
        (low, high), (floor, ceiling) = (signed_bounds(t, signs) for t in (treated, untreated))
        bounds = (low - ceiling, high - floor)
    least, most = bounds or (value, value)
    holds = True if least >= screened / 2 else False if most < screened / 2 else None
    after, before = (
        {
            name: share(readout, weight)
            for name, weight in zip(outcomes, readout.weights, strict=True)
        }
        for readout in (treated, untreated)
    )
    return Effect(value, bounds, holds, after, before)
