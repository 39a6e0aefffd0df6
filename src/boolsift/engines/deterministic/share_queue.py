"""Count the shares of many watch outputs: the easy ones here, the hard ones in other processes."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from boolsift.engines.deterministic.shares import count_shares, mostly_fixed
from boolsift.engines.diagram_table import WORKER_TABLES
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.ordering import by_locality
from boolsift.engines.system import System
from boolsift.runtime.budget import MEMORY_BYTES, Budget, Limits, OverBudget
from boolsift.runtime.workers import Worker

_EASY_EFFORT = 6e4
_QUICK_EFFORT = 1.5e6
_MAX_WORKERS = 3
_MAX_FULL_TABLES = 3

Answer = tuple[list[Fraction], list[int]]


@dataclass(eq=False)
class _ConeTask:
    """`outputs` has, for each output of the cone, those of the system that are the same."""

    cone: System
    keep: list[int]
    outputs: list[list[int]]
    attempts: int = 0
    full_tables: int = 0


class _RunningCount(NamedTuple):
    task: _ConeTask
    worker: Worker
    overdue: Budget


class Shares:
    """The shares that are `counted` so far. A limit leaves some out, and raises nothing."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.counted: dict[int, Fraction] = {}
        self._orders: list[list[int]] = []
        """The orders of variables that hard counts arrived at. Other outputs start from them."""

    @property
    def missing(self) -> list[int]:
        return [i for i in range(len(self.system.watch.outputs)) if i not in self.counted]

    def quickly(self, budget: Budget, most: float) -> None:
        left = min(_QUICK_EFFORT, most)
        for task in self._tasks():
            if left > 0 and not budget.expired and self._is_open(task):
                effort = min(left / 2, _EASY_EFFORT * len(task.outputs))
                limits, forwards = Limits(budget, effort), mostly_fixed(task.cone)
                with contextlib.suppress(OverBudget):
                    self._record(task, count_shares(task.cone, limits, forwards)[0])
                left -= effort - limits.effort

    def thoroughly(self, budget: Budget, jobs: int, report: Callable[[], None]) -> None:
        """Go on until all are counted, or to the deadline. `report` is called after each.

        While others wait, a count gets only a part of the time. Each further attempt at it starts
        from another order of the variables, and a core with nothing else to do makes one at once.
        """
        tasks, cores = self._tasks(), min(jobs, _MAX_WORKERS)
        running: dict[Future[Answer], _RunningCount] = {}
        idle: list[Worker] = []
        with contextlib.ExitStack() as stack:
            while (tasks := list(filter(self._is_open, tasks))) and not budget.expired:
                while len(running) < cores:
                    busy = Counter(attempt.task for attempt in running.values())
                    task = min(tasks, key=lambda task: (busy[task], task.attempts))
                    time = budget.part(min(1, 2 * cores * (task.attempts + 1) / len(tasks)))
                    worker = idle.pop() if idle else stack.enter_context(Worker())
                    overdue = Budget(time.remaining * 1.2 + 1)
                    running[self._submit(worker, task, time)] = _RunningCount(task, worker, overdue)
                for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    task, worker, _ = running.pop(future)
                    try:
                        shares, order = future.result()
                    except OverBudget as stop:
                        task.full_tables += stop.reason == "memory"
                        worker.close()
                    else:
                        self._record(task, shares)
                        self._orders.append([task.keep[i] for i in order])
                        idle.append(worker)
                        report()
                for future, (task, worker, overdue) in list(running.items()):
                    if overdue.expired or not self._is_open(task):
                        del running[future]
                        worker.close()
                workers = [*idle, *(attempt.worker for attempt in running.values())]
                if running and sum(map(Worker.memory, workers)) > MEMORY_BYTES * 0.55:
                    max((a.worker for a in running.values()), key=Worker.memory).close()

    def _tasks(self) -> list[_ConeTask]:
        """One for each cone, the smallest first. Runs forwards can serve all outputs at once."""
        tasks: dict[System, _ConeTask] = {}
        for output in (missing := self.missing):
            cone, keep = self.system.deciding([output])
            tasks.setdefault(cone, _ConeTask(cone, keep, [[]])).outputs[0].append(output)
        alone = sorted(tasks.values(), key=lambda task: len(task.keep))
        if len(alone) > 1 and self.system.start:
            joint = _ConeTask(*self.system.deciding(missing), [[output] for output in missing])
            return [joint, *alone] if mostly_fixed(joint.cone) else alone
        return alone

    def _is_open(self, task: _ConeTask) -> bool:
        wanted = any(same[0] not in self.counted for same in task.outputs)
        return wanted and task.full_tables < _MAX_FULL_TABLES

    def _record(self, task: _ConeTask, shares: list[Fraction]) -> None:
        for same, share in zip(task.outputs, shares, strict=True):
            self.counted |= dict.fromkeys(same, share)

    def _submit(self, worker: Worker, task: _ConeTask, time: Budget) -> Future[Answer]:
        local = by_locality(task.cone.circuit, 3 + task.attempts)
        orders = [*self._inherited(task, local), local, local[::-1]]
        forwards = mostly_fixed(task.cone) and (len(task.outputs) > 1 or task.attempts % 2 == 0)
        order, task.attempts = orders[task.attempts % len(orders)], task.attempts + 1
        return worker.submit(count_shares, task.cone, Limits(time), forwards, order, WORKER_TABLES)

    def _inherited(self, task: _ConeTask, local: list[int]) -> list[list[int]]:
        """The latest order that has most of the task's variables, and the rest by their kin."""
        number = {old: new for new, old in enumerate(task.keep)}
        shared = ([number[i] for i in order if i in number] for order in reversed(self._orders))
        known = max(shared, key=len, default=[])
        if len(known) < 0.7 * len(local):
            return []
        place, supports = {i: float(at) for at, i in enumerate(known)}, task.cone.circuit.supports
        arcs = [(i, j) for i in local for j in members(supports[i])]
        while pairs := [(i, j) for i, j in arcs if (i in place) != (j in place)]:
            for i, j in pairs:
                place.setdefault(i, place.get(j, 0) - 1e-3)
                place.setdefault(j, place[i] + 1e-3)
        return [sorted(local, key=lambda i: place.get(i, -1))]
