"""Choose how to follow a population, and sample it in batches where nothing exact is affordable."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from boolsift.engines.population.plan import Plan, Population
from boolsift.errors import LimitError
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.calls import in_this_call
from boolsift.runtime.threads import thread_map

MAX_LISTED_STARTS = 1 << 20
"""Up to this many starts, a deterministic update runs them all."""
_FIRST_BATCH, _LARGEST_BATCH = 1 << 8, 1 << 13
_CELLS_IN_FLIGHT = 1 << 23
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 1.0
"""What the first batch may take, even past the deadline."""

Count = Callable[[Any, int, int], Any]
"""Takes columns of starts, their number and a key. Gives the counts, or None if it was stopped."""


def follow(plan: Plan, budget: Budget, *, runs: int, seed: int, jobs: int) -> Population:
    """Give the shares at each time. The time limit or Ctrl-C leaves the runs finished so far."""
    if plan.system.asynchronous:
        from boolsift.engines.asynchronous.events import Events

        events = Events(plan.system.circuit, plan.system.rates, plan.system.watch)

        def count(columns: Any, runs: int, key: int) -> Any:
            counts = [events.count(columns, runs, arm, plan.times, key) for arm in plan.arms]
            return None if any(arm is None for arm in counts) else np.stack(counts)

        return _sample(plan, count, events.stop, budget, runs, seed, jobs)
    from boolsift.engines.population import rounds

    stopped_by = None
    try:
        if plan.start.count <= MAX_LISTED_STARTS:
            return Population(rounds.from_every_start(plan, budget.part(0.7)), None, "exhaustive")
        from boolsift.engines.population.diagrams import by_diagrams

        return Population(by_diagrams(plan, budget.part(0.5)), None, "diagrams")
    except OverBudget as limit:
        stopped_by = "time" if limit.reason == "time" else None
    stop = threading.Event()

    def count_rounds(columns: Any, runs: int, _: int) -> Any:
        def check() -> None:
            if stop.is_set():
                raise OverBudget

        with contextlib.suppress(OverBudget):
            return rounds.weigh(plan, columns, np.ones(runs), check)[0].astype(np.int64)

    found = _sample(plan, count_rounds, stop.set, budget, runs, seed, jobs)
    return found._replace(stopped_by=found.stopped_by or stopped_by)


def _sample(
    plan: Plan,
    count: Count,
    stop: Callable[[], None],
    budget: Budget,
    runs: int,
    seed: int,
    jobs: int,
) -> Population:
    """Add up batches in order, in other threads, while this one minds the clock and Ctrl-C.

    A batch depends only on the seed and its place, so the cores do not matter, and a result that
    was cut short is that of a call for fewer runs.
    """
    start, system = plan.start, plan.system
    done: tuple[int, Any] = (0, 0)

    def batch(place: tuple[int, int]) -> tuple[int, Any]:
        first, size = place
        bits = np.random.PCG64([seed, first])
        return size, count(start.draw(bits, -(-size // 64)), size, int(bits.random_raw()))

    def add_up() -> None:
        nonlocal done
        width = system.circuit.size + 2 * len(system.watch.outputs)
        room = _CELLS_IN_FLIGHT // (len(plan.arms) * len(plan.times) * width + 1)
        for size, counts in thread_map(batch, _batches(runs), max(1, min(jobs, room))):
            if counts is None:
                return
            done = (done[0] + size, done[1] + counts)

    reason, shown, grace = "time", 0, Budget(_GRACE_SECONDS)
    with ThreadPoolExecutor(1) as pool, progress.task("Following runs", runs) as advance:
        try:
            work = pool.submit(in_this_call(add_up))
            while wait([work], _POLL_SECONDS).not_done:
                finished = done[0]
                advance(finished - shown)
                shown = finished
                if budget.expired and (shown or grace.expired):
                    break
        except KeyboardInterrupt:
            if not done[0]:
                raise
            reason = "interrupt"
        finally:
            stop()
    work.result()
    total, counts = done
    if not total:
        raise LimitError(
            f"the time limit came before the first {min(runs, _FIRST_BATCH)} runs ended; raise "
            f"{option('time_limit')}, or lower {option('until')}"
        )
    return Population(counts / total, total, "sampling", reason if total < runs else None)


def _batches(runs: int) -> Iterator[tuple[int, int]]:
    """Each batch's first run and size. They start small, so that a slow model has some answer."""
    first = 0
    while first < runs:
        size = min(max(first, _FIRST_BATCH), _LARGEST_BATCH, runs - first)
        yield first, size
        first += size
