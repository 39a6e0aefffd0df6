"""Figures that are exact without a list of attractors, to go with an outcome that is sampled."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from fractions import Fraction

from boolsift.engines.deterministic.share_queue import Shares
from boolsift.engines.diagram_table import WORKER_TABLES
from boolsift.engines.estimates import Estimate, to_float
from boolsift.engines.fixed_points import count_fixed_points
from boolsift.engines.inputs import decided
from boolsift.engines.outcome import Outcome
from boolsift.engines.subsystem import Subsystem
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.workers import isolated

_QUICK_EFFORT = 1e6


class ExactFigures:
    """What has been counted of one system. A limit leaves a figure out, and raises nothing."""

    def __init__(self, moving: Subsystem, patience: float = math.inf) -> None:
        self._patience = patience
        self.system, self.moving = moving.whole, moving
        self.shares = Shares(self.moving.part)
        self._activities: dict[int, Fraction] = {}
        self._fixed_points: int | None = None
        self._tried_here = self._tried_apart = False

    def quickly(self, budget: Budget) -> None:
        """Count what takes a moment, in this process."""
        with progress.task("Counting what is easy"):
            self.from_inputs(Limits(budget.part(0.4), min(self._patience, _QUICK_EFFORT)))
            self.fixed_points(budget.part(0.4))
            if not self.system.asynchronous:
                self.shares.quickly(budget, self._patience)

    def from_inputs(self, limits: Limits) -> None:
        """Count what follows from the inputs alone, and from what the start fixes for good."""
        size, keep, state = self.system.circuit.size, self.moving.keep, self.moving.state
        self._activities = {i: Fraction(state >> i & 1) for i in {*range(size)} - {*keep}}
        with contextlib.suppress(OverBudget):
            for i, share in decided(self.moving.part, limits).items():
                if (output := i - len(keep)) >= 0:
                    self.shares.counted[output] = share
                self._activities[keep[i] if output < 0 else size + output] = share

    def fixed_points(self, budget: Budget, *, isolate: bool = False) -> None:
        """Try for a moment in this process, and then, if asked to, in another. Each once."""
        circuit = self.system.circuit
        if not self._tried_here:
            self._tried_here, limits = True, Limits(budget, min(self._patience, _QUICK_EFFORT / 5))
            with contextlib.suppress(OverBudget):
                self._fixed_points = count_fixed_points(circuit, limits)
        if isolate and self._fixed_points is None and not self._tried_apart:
            self._tried_apart = True
            with contextlib.suppress(OverBudget), progress.task("Counting fixed points"):
                arguments = (circuit, Limits(), WORKER_TABLES)
                self._fixed_points = isolated(count_fixed_points, *arguments, budget=budget)

    def added_to(self, outcome: Outcome) -> Outcome:
        outcome = replace(outcome, fixed_point_count=self._fixed_points)
        if outcome.exact:
            return outcome
        counted, size = {**outcome.counted, **self.shares.counted}, self.system.circuit.size
        activity = tuple(
            Estimate(self._activities[i])
            if i in self._activities
            else _at_least(counted.get(i - size, Fraction()), sampled)
            for i, sampled in enumerate(outcome.activity)
        )
        return replace(outcome, counted=dict(sorted(counted.items())), activity=activity)


def _at_least(share: Fraction, activity: Estimate) -> Estimate:
    """An output is on for at least the share of runs in which it is always on."""
    if share == 1:
        return Estimate(share)
    if activity.interval is None or activity.low >= share:
        return activity
    least = to_float(share)
    return Estimate(max(least, activity.value), (least, max(least, activity.interval[1])))
