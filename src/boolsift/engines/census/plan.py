"""Size up a census, cut it into chunks, and run one chunk. Nothing here reads a clock."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from boolsift.engines.census.solver import CLASS_EFFORT, ClassBatch, Solver
from boolsift.engines.census.tally import PartialSums, combine, summarise
from boolsift.engines.census.tree import Levels, Span, Tree, stream
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.lanes import Ints
from boolsift.runtime.budget import OverBudget
from boolsift.runtime.keys import tagged

R = TypeVar("R")

_CHUNKS = ((1, 0.02), (24, 0.15), (160, 0.75), (4000, 15.0))
"""A chunk may take so many seconds if the job still has so many. Long ones spare a scheduler."""
_HARD_PILOTS = 3
LEAST_CLASS_SECONDS = 1e-7


class Draws(NamedTuple):
    """The random classes numbered from `start` up to `stop`."""

    start: int
    stop: int

    def checkpoint_key(self) -> object:
        return self.start, self.stop


CensusTask = Span | Draws


@dataclass(frozen=True)
class CensusJob:
    """What decides every chunk's result. `effort` is that of `Solver`."""

    wiring: Wiring
    seed: int
    effort: float = CLASS_EFFORT
    particles: int = 1

    def checkpoint_key(self) -> object:
        return tagged("Job", self.wiring, self.seed, self.effort, self.particles)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.wiring.size, self.wiring.arcs)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.wiring, self.seed, self.effort)

    def classes(self, task: CensusTask | None) -> Iterator[tuple[Levels, Ints]]:
        """Yield a task's classes, or all there are, with the exponents of their weights."""
        if isinstance(task, Draws):
            for first in range(task.start, task.stop, self.tree.batch):
                count = min(self.tree.batch, task.stop - first)
                yield self.tree.draw(stream("classes", self.seed), first, count, self.particles)
        else:
            for levels in self.tree.walk(task):
                yield levels, np.zeros(len(levels), np.int64)

    def solved(self, task: CensusTask | None) -> Iterator[tuple[ClassBatch, Ints]]:
        for levels, exponents in self.classes(task):
            done = 0
            for batch in self.solver.solve(levels):
                yield batch, exponents[done : done + len(batch.levels)]
                done += len(batch.levels)


def run_chunk(job: CensusJob, task: CensusTask | None) -> list[PartialSums]:
    parts = [part for solved in job.solved(task) for part in summarise(*solved)]
    return combine(parts, job.wiring.size)


@dataclass(frozen=True)
class CensusPlan:
    """A job with estimates: its classes, and the seconds that one takes on a nominal core.

    `compiled` says that the work is nearly all in kernels, and so suits threads.
    """

    job: CensusJob
    classes: int
    class_seconds: float
    compiled: bool

    @classmethod
    def of(cls, wiring: Wiring, seed: int) -> CensusPlan:
        """Solve a few random classes, and go by the operations that they take."""
        trial = CensusJob(wiring, seed)
        levels, classes = trial.tree.pilot()
        batch = trial.solver.sweep(levels[:4])
        if batch.seconds < 0.02:
            batch = trial.solver.sweep(levels)
        hard, effort = batch.unsolved(), trial.effort
        seconds = batch.seconds / len(batch.levels)
        if hard:
            effort, each = _try_hard(trial.solver, levels[hard[:_HARD_PILOTS]])
            seconds += each * len(hard) / len(batch.levels)
        job = CensusJob(wiring, seed, effort, trial.tree.particles(seconds / 4))
        return cls(job, classes, seconds + LEAST_CLASS_SECONDS, not hard)

    def fits(self, seconds: float) -> bool:
        """Tell whether every class can be solved in so many seconds."""
        return self.classes <= seconds / self.class_seconds

    def affordable(self, seconds: float) -> int:
        """How many classes can be drawn and solved in so many seconds."""
        return max(1, int(seconds / self._draw_seconds))

    @property
    def _draw_seconds(self) -> float:
        return self.class_seconds + self.job.particles * self.job.tree.descent_seconds

    def spans(self) -> Iterator[Span]:
        return self.job.tree.spans(chunk_size(self.classes, self.class_seconds))

    def draws(self, total: int) -> Iterator[Draws]:
        return draws(total, self._draw_seconds)


def _try_hard(solver: Solver, levels: Levels) -> tuple[float, float]:
    """Return the effort that a hard class deserves (none, if half fail), and its seconds."""
    tried = []
    for row in levels.tolist():
        tried.append(solver.solve_one(row))
        if 2 * sum(not outcome.exact for outcome in tried) >= len(levels):
            return 0.0, tried[-1].seconds - solver.effort * 1e-6
    return solver.effort, sum(outcome.seconds for outcome in tried) / len(tried)


def chunk_size(total: int, seconds_each: float) -> int:
    return max(1, *(min(int(most / seconds_each), total // chunks) for chunks, most in _CHUNKS))


def draws(total: int, seconds_each: float) -> Iterator[Draws]:
    size = chunk_size(total, seconds_each)
    return (Draws(start, min(total, start + size)) for start in range(0, total, size))


def first_regardless(results: Iterator[R], first: Callable[[], R]) -> Iterator[R]:
    """Yield `results` until their deadline; if it leaves none, compute the `first` here."""
    empty = True
    with contextlib.suppress(OverBudget):
        for result in results:
            empty = False
            yield result
    if empty:
        yield first()
