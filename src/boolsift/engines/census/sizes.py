"""How many schedules each class has, and the limit cycles of classes or of random schedules."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from boolsift.engines.census.plan import CensusJob, CensusPlan, Draws
from boolsift.engines.census.solver import ClassBatch
from boolsift.engines.census.tree import Levels, stream
from boolsift.engines.gates.lanes import Ints
from boolsift.model.schedule import random_levels

_MOST_NODES = 13
_MOST_ARCS = 62
"""A class is kept as one bit for each arc, in a signed 64-bit integer."""
_MOST_ROWS = 4e7
"""The most rows that `ClassSizes` may merge. That takes roughly a second."""
_STREAM = 32
"""This many draws share a random stream, so a draw depends on its number and not on its chunk."""


class ClassSizes:
    """The number of schedules in every class of a small network.

    A class is a bit set of its ``-`` arcs. The table for a set of nodes follows from those for its
    subsets: whichever block updates last, the arcs into it from the other nodes are ``-``, and its
    remaining arcs are ``+``. So no schedule is ever listed.
    """

    def __init__(self, size: int, arcs: Ints) -> None:
        self._size, self._arcs, self._bits = size, arcs, 1 << np.arange(len(arcs))

    @cached_property
    def _table(self) -> tuple[Ints, Ints]:
        """The classes in ascending order, and their sizes."""
        size, arcs = self._size, self._arcs
        sets = np.arange(1 << size)
        leaving, entering = ((sets[:, None] >> ends & 1) @ self._bits for ends in arcs.T)
        classes, counts = [np.zeros(1, np.int64)], [np.ones(1, np.int64)]
        lengths = np.ones(1 << size, np.int64)
        for nodes in range(1, 1 << size):
            earlier = np.flatnonzero((sets[:nodes] & ~nodes) == 0)
            labels = np.concatenate([classes[subset] for subset in earlier.tolist()])
            labels |= np.repeat(leaving[earlier] & entering[nodes ^ earlier], lengths[earlier])
            ways = np.concatenate([counts[subset] for subset in earlier.tolist()])
            order = np.argsort(labels)
            firsts = np.flatnonzero(np.diff(labels[order], prepend=-1))
            classes.append(labels[order[firsts]])
            counts.append(np.add.reduceat(ways[order], firsts))
            lengths[nodes] = len(firsts)
        return classes[-1], counts[-1]

    @classmethod
    def if_affordable(cls, plan: CensusPlan, classes: int) -> ClassSizes | None:
        size, arcs = plan.job.wiring.size, plan.job.tree.arcs
        if size > _MOST_NODES or len(arcs) > _MOST_ARCS:
            return None
        # A subset of k nodes has at most about classes^(k/size) rows, which each superset reads.
        rows = (2 + classes ** (1 / max(1, size))) ** size
        return cls(size, arcs) if rows <= _MOST_ROWS else None

    def of(self, levels: Levels | Sequence[Sequence[int]]) -> Ints:
        """The size of the class of each row of `levels`."""
        rows, (classes, counts) = np.asarray(levels), self._table
        minus = rows[:, self._arcs[:, 0]] < rows[:, self._arcs[:, 1]]
        return counts[np.searchsorted(classes, minus @ self._bits)]

    def by_cycle_count(self, job: CensusJob) -> dict[int, int]:
        """Count the schedules by their limit cycles.

        The classes are solved again, since the census's chunks keep only sums over them.
        """
        found = Counter[int]()
        for batch, _ in job.solved(None):
            cycles, sizes = _cycle_counts(batch), self.of(batch.levels)
            found.update({n: int(sizes[cycles == n].sum()) for n in set(cycles.tolist())})
        return dict(sorted(found.items()))


def solve_random_schedules(job: CensusJob, task: Draws) -> tuple[list[tuple[int, int]], int]:
    """Count uniformly drawn schedules by their limit cycles, and those not solved exactly."""
    drawn, skipped = [], task.start % _STREAM
    for number in range(task.start - skipped, task.stop):
        if number % _STREAM == 0:
            generator = random.Random(stream("schedules", job.seed, number))
        drawn.append(random_levels(job.wiring.size, generator))
    found, inexact = Counter[int](), 0
    for batch in job.solver.solve(job.tree.lowered(np.array(drawn[skipped:], np.int32))):
        found.update(_cycle_counts(batch).tolist())
        inexact += sum(not one.exact for one in batch.others.values())
    return sorted(found.items()), inexact


def _cycle_counts(batch: ClassBatch) -> Ints:
    is_cycle = np.diff(batch.ends)[batch.found[: batch.bounds[-1], 0]] > 1
    counts: Ints = np.diff(np.concatenate([[0], np.cumsum(is_cycle)])[batch.bounds])
    for row, one in batch.others.items():
        counts[row] = one.cycles
    return counts
