"""Choose an engine for a deterministic update, and fall back when it runs past its budget."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from boolsift.engines.deterministic import exhaustive, sampling
from boolsift.engines.deterministic.symbolic import Symbolic
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

_KERNEL_LOAD_EFFORT = 6e4
"""Symbolic work worth trying in the hope of not loading numba at all."""


def exactly(system: System, limits: Limits) -> Outcome:
    """Solve exactly, in this process and on one core, or raise OverBudget."""
    feedback, symbolic = without_outputs(system.circuit).circuit, Symbolic(system.circuit)
    cost = exhaustive.estimate_seconds(feedback) * 1e6
    if feedback.size > exhaustive.TINY and cost > limits.effort:
        return _symbolic(system, symbolic, limits)
    if cost > 4000:  # Below that, the symbolic engine has barely started.
        with contextlib.suppress(OverBudget):
            return _symbolic(system, symbolic, Limits(limits.budget, cost))
    return _exhaustive(system, limits.budget)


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
    symbolic, reason = Symbolic(system.circuit), None
    if engine == "exhaustive":
        return _exhaustive(system, budget, jobs)
    if engine == "symbolic":
        return _symbolic(system, symbolic, Limits(budget), jobs)
    if engine == "auto":
        try:
            return _either(system, symbolic, budget.part(0.85), jobs)
        except OverBudget as stop:
            reason = stop.reason
    sampled = sampling.sample(
        system, budget=budget, samples=samples, seed=seed, jobs=jobs, known=known or symbolic.cycles
    )
    return replace(sampled, stopped_by=reason or sampled.stopped_by)


def _either(system: System, symbolic: Symbolic, budget: Budget, jobs: int) -> Outcome:
    """The sweep's cost is known beforehand, so the symbolic engine gets a part of that first."""
    feedback = without_outputs(system.circuit).circuit
    if feedback.size <= exhaustive.TINY:
        return _exhaustive(system, budget)
    seconds = exhaustive.estimate_seconds(feedback) / jobs
    if feedback.size <= exhaustive.MAX_SIZE and seconds < budget.remaining:
        trial = Limits(budget, _KERNEL_LOAD_EFFORT + seconds * 1e6 / 10)
        with contextlib.suppress(OverBudget):
            return _symbolic(system, symbolic, trial)
        try:
            return _exhaustive(system, budget, jobs)
        except OverBudget as stop:
            if stop.reason != "memory":
                raise
    return _symbolic(system, symbolic, Limits(budget), jobs)


def _symbolic(system: System, symbolic: Symbolic, limits: Limits, isolate: int = 0) -> Outcome:
    return Outcome.of_basins(symbolic.solve(limits, isolate), system.watch, "symbolic")


def _exhaustive(system: System, budget: Budget, jobs: int = 1) -> Outcome:
    basins = exhaustive.exhaust(system.circuit, budget, jobs)
    return Outcome.of_basins(basins, system.watch, "exhaustive")
