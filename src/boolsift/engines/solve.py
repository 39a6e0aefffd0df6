"""Choose an engine for a deterministic update, and fall back when it runs past its budget."""

from __future__ import annotations

import contextlib

from boolsift.engines import bdd, exhaustive, sampling, sat
from boolsift.engines.circuit import Circuit
from boolsift.engines.landscape import Cycle, Landscape, Limits
from boolsift.engines.narrowing import without_outputs
from boolsift.runtime.budget import Budget, OverBudget

ENGINES = ("auto", "symbolic", "exhaustive", "sampling")


def solve_quickly(circuit: Circuit, limits: Limits) -> Landscape:
    """Solve exactly, in this process and on one core, or raise OverBudget.

    This is for analyses that solve many networks. With no deadline in `limits`, the outcome depends
    on its effort alone.
    """
    core = without_outputs(circuit).circuit
    cost = exhaustive.estimate_seconds(core) * 1e6
    if core.size > exhaustive.TINY:
        if cost > limits.effort:
            return _symbolic(circuit, limits)
        with contextlib.suppress(OverBudget):
            return _symbolic(circuit, Limits(limits.budget, cost))
    return Landscape(exhaustive.exhaust(circuit, limits.budget), "exhaustive")


def _symbolic(circuit: Circuit, limits: Limits) -> Landscape:
    cycles = sat.find_cycles(circuit, limits)
    return Landscape(dict(zip(cycles, bdd.count_basins(circuit, cycles, limits))), "symbolic")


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
    """Give the best answer that the budget allows: exact, then sampled basins, then all sampled."""
    known: list[Cycle] | None = None
    if engine == "exhaustive":
        return Landscape(exhaustive.exhaust(circuit, budget, jobs), "exhaustive")
    if engine == "symbolic":
        return _symbolic(circuit, Limits(budget))
    if engine == "auto":
        with contextlib.suppress(OverBudget):
            return solve_quickly(circuit, Limits(budget.part(0.8), 1e7))
    return sampling.sample(
        circuit, budget=budget, samples=samples, seed=seed, jobs=jobs, watch=watch, known=known
    )
