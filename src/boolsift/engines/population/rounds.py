"""A population under a deterministic update, as a list of states with weights.

Runs that meet are merged, so the list soon shrinks. A state here also holds, for each watch output,
whether it has been true so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from boolsift.engines.asynchronous.events import packed
from boolsift.engines.asynchronous.run_kernels import as_columns, distinct
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import members
from boolsift.engines.population.plan import Period, Plan
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget

_BATCH = 1 << 16


def from_every_start(plan: Plan, budget: Budget) -> Any:
    """The exact shares of a `Population`."""
    on = off = 0
    with progress.task("Following every start", plan.start.count) as advance:
        for columns, weights in _starts(plan):
            more_on, more_off = weigh(plan, columns, weights, budget.check)
            on, off = on + more_on, off + more_off
            advance(len(weights))
    shares = np.asarray(on / (on + off))
    return np.where(np.asarray(off) > 0, np.minimum(shares, math.nextafter(1, 0)), shares)


def weigh(plan: Plan, columns: Any, weights: Any, check: Callable[[], None]) -> Any:
    """The weight of the starts in `columns` for which each read-out is on, and off, as
    ``float[2, arms, times, read-outs]``. `check` is called before each round."""
    starts = read_rows(unpack_rows(columns, len(weights)))
    found = [list(_follow(plan, arm, starts, weights, check)) for arm in plan.arms]
    return np.moveaxis(np.array(found), 2, 0)


def in_force(arm: Sequence[Period], until: float) -> Iterator[tuple[int, Period]]:
    """Each whole time, with its period."""
    ends = [*(period.begin for period in arm[1:]), until + 1]
    for period, end in zip(arm, ends, strict=True):
        yield from ((time, period) for time in range(int(period.begin), int(end)))


def _follow(
    plan: Plan, arm: Sequence[Period], starts: list[int], weights: Any, check: Callable[[], None]
) -> Iterator[tuple[Any, Any]]:
    size, watch, listed = len(starts), plan.system.watch, set(plan.times)
    now, seen = list(starts), [0] * len(watch.outputs)
    for time, period in in_force(arm, plan.times[-1]):
        check()
        count = len(weights)
        ones = (1 << count) - 1
        for i in members(period.held):
            now[i] = ones * (period.state >> i & 1)
        truths = watch.step(now, ones)
        seen = [before | truth for before, truth in zip(seen, truths, strict=True)]
        if time in listed:
            bits = unpack_rows(packed([*now, *truths, *seen], count), count)
            yield np.einsum("rs,s->r", bits, weights), np.einsum("rs,s->r", bits ^ 1, weights)
        now = (period.circuit or plan.system.circuit).step(now, ones)
        if count > 64 and time % 2 == 0:
            numbers, states = distinct(packed([*now, *seen], count), count)
            weights, columns = np.bincount(numbers, weights), as_columns(states, size + len(seen))
            now, seen = columns[:size], columns[size:]


def _starts(plan: Plan) -> Iterator[tuple[Any, Any]]:
    """Every start with its probability, as batches of columns."""
    start = plan.start
    for first in range(0, start.count, _BATCH):
        rest = np.arange(first, min(first + _BATCH, start.count))
        bits, weights = np.zeros((start.size, len(rest)), np.uint8), np.ones(len(rest))
        bits[members(start.state)] = 1
        for group in start.groups:
            rest, case = np.divmod(rest, len(group.cases))
            total = group.total
            weights *= np.array([weight / total for _, weight in group.cases])[case]
            for i in members(group.mask):
                bits[i] = np.array([state >> i & 1 for state, _ in group.cases], np.uint8)[case]
        yield np.packbits(bits, axis=1, bitorder="little"), weights
