"""Choose an engine for a deterministic update, and fall back when it runs past its budget."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from boolsift.engines.deterministic import exhaustive, sampling
from boolsift.engines.deterministic.symbolic import Symbolic
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.outcome import Landscape
from boolsift.runtime.budget import Budget, Limits, OverBudget

ENGINES = ("auto", "symbolic", "exhaustive", "sampling")

_KERNEL_LOAD_EFFORT = 6e4
"""Symbolic work worth trying in the hope of not loading numba at all."""


def solve_quickly(circuit: Circuit, limits: Limits) -> Landscape:
    """Solve exactly, in this process and on one core, or raise OverBudget.

    This is for analyses that solve many networks. With no deadline in `limits`, the outcome depends
    on its effort alone.
    """
    feedback = without_outputs(circuit).circuit
    cost = exhaustive.estimate_seconds(feedback) * 1e6
    if feedback.size > exhaustive.TINY and cost > limits.effort:
        return Landscape(Symbolic(circuit).solve(limits), "symbolic")
    if cost > 4000:  # Below that, the symbolic engine has barely started.
        with contextlib.suppress(OverBudget):
            return Landscape(Symbolic(circuit).solve(Limits(limits.budget, cost)), "symbolic")
    return Landscape(exhaustive.exhaust(circuit, limits.budget), "exhaustive")


def solve(
    circuit: Circuit,
    *,
    budget: Budget,
    engine: str = "auto",
    jobs: int = 1,
    seed: int = 0,
    samples: int = sampling.DEFAULT_SAMPLES,
    watch: Circuit | None = None,
) -> Landscape:
    """Give the best answer that the budget allows: exact, then sampled basins, then all sampled.

    An exact `engine` that is asked for by name raises OverBudget instead.
    """
    symbolic, reason = Symbolic(circuit), None
    if engine == "exhaustive":
        return Landscape(exhaustive.exhaust(circuit, budget, jobs), "exhaustive")
    if engine == "symbolic":
        return Landscape(symbolic.solve(Limits(budget), jobs), "symbolic")
    if engine == "auto":
        try:
            return _solve_exactly(symbolic, budget.part(0.85), jobs)
        except OverBudget as stop:
            reason = stop.reason
    known = symbolic.cycles
    sampled = sampling.sample(
        circuit, budget=budget, samples=samples, seed=seed, jobs=jobs, watch=watch, known=known
    )
    return replace(sampled, stopped_by=reason or sampled.stopped_by)


def _solve_exactly(symbolic: Symbolic, budget: Budget, jobs: int) -> Landscape:
    """The sweep's cost is known beforehand, so the symbolic engine gets a part of that first."""
    circuit = symbolic.circuit
    feedback = without_outputs(circuit).circuit
    if feedback.size <= exhaustive.TINY:
        return Landscape(exhaustive.exhaust(circuit, budget), "exhaustive")
    seconds = exhaustive.estimate_seconds(feedback) / jobs
    if feedback.size <= exhaustive.MAX_SIZE and seconds < budget.remaining:
        trial = Limits(budget, _KERNEL_LOAD_EFFORT + seconds * 1e6 / 10)
        with contextlib.suppress(OverBudget):
            return Landscape(symbolic.solve(trial), "symbolic")
        try:
            return Landscape(exhaustive.exhaust(circuit, budget, jobs), "exhaustive")
        except OverBudget as stop:
            if stop.reason != "memory":
                raise
    return Landscape(symbolic.solve(Limits(budget), jobs), "symbolic")
