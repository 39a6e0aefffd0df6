"""Choose an engine for a deterministic update, and fall back when it runs past its budget."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from boolsift.engines.deterministic import exhaustive
from boolsift.engines.deterministic.running import Sweep, exhaust, sample
from boolsift.engines.deterministic.symbolic import Symbolic
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

_KERNEL_LOAD_EFFORT = 6e4
"""Symbolic work worth trying in the hope of not loading numba at all."""


def exactly(system: System, limits: Limits) -> Outcome:
    """Solve exactly, in this process and on one core, or raise OverBudget."""
    sweep, symbolic = Sweep.of(system.circuit, system.start), Symbolic(system.circuit, system.start)
    cost = sweep.effort
    if not sweep.tiny and cost > limits.effort:
        return _symbolic(system, symbolic, limits)
    if cost > 4000:  # Below that, the symbolic engine has barely started.
        with contextlib.suppress(OverBudget):
            return _symbolic(system, symbolic, Limits(limits.budget, cost))
    return _exhaustive(system, limits)


def by_deadline(
    system: System,
    budget: Budget,
    *,
    engine: str,
    samples: int,
    seed: int,
    jobs: int,
    known: Sequence[Cycle] | None,
) -> Outcome:
    symbolic, reason = Symbolic(system.circuit, system.start), None
    if engine == "exhaustive":
        return _exhaustive(system, Limits(budget), jobs)
    if engine == "symbolic":
        return _symbolic(system, symbolic, Limits(budget), jobs)
    if engine == "auto":
        try:
            return _either(system, symbolic, budget.part(0.85), jobs)
        except OverBudget as stop:
            reason = stop.reason
    sampled = sample(
        system, budget=budget, samples=samples, seed=seed, jobs=jobs, known=known or symbolic.cycles
    )
    return replace(sampled, stopped_by=reason or sampled.stopped_by)


def _either(system: System, symbolic: Symbolic, budget: Budget, jobs: int) -> Outcome:
    """The sweep's cost is known beforehand, so the symbolic engine gets a part of that first."""
    sweep = Sweep.of(system.circuit, system.start)
    if sweep.tiny:
        return _exhaustive(system, Limits(budget))
    seconds = sweep.seconds / jobs
    if sweep.count <= 1 << exhaustive.MAX_SIZE and seconds < budget.remaining:
        trial = Limits(budget, _KERNEL_LOAD_EFFORT + seconds * 1e6 / 10)
        with contextlib.suppress(OverBudget):
            return _symbolic(system, symbolic, trial)
        try:
            return _exhaustive(system, Limits(budget), jobs)
        except OverBudget as stop:
            if stop.reason != "memory":
                raise
    return _symbolic(system, symbolic, Limits(budget), jobs)


def _symbolic(system: System, symbolic: Symbolic, limits: Limits, isolate: int = 0) -> Outcome:
    return Outcome.of_cycles(symbolic.solve(limits, isolate), system, "symbolic")


def _exhaustive(system: System, limits: Limits, jobs: int = 1) -> Outcome:
    basins = exhaust(system.circuit, system.start, limits, jobs)
    return Outcome.of_cycles(basins, system, "exhaustive")
