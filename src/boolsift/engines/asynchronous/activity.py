"""Activities: means over the stationary distribution of each attractor, weighed by its share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import graph_kernels as kernels
from boolsift.engines.asynchronous.explicit import MAX_ELIMINATED, TOLERANCE, elimination_effort
from boolsift.engines.asynchronous.graph import Graph, explore, to_rows
from boolsift.engines.asynchronous.time_averages import always_on, changing, weighted_counts
from boolsift.engines.estimates import SOLVER_ERROR, Estimate, interval
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import members
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

_MAX_STATES = 1 << 16
_FEW_STATES = 1 << 8
_SWEEPS = 8
_MARGIN = Fraction(1, 1 << 52)
"""What varies is on for neither none nor all of the time, however it is rounded."""


def exact_mean(
    system: System,
    outcome: Outcome,
    limits: Limits,
    simulate: Callable[[Mapping[Terminal, int]], Sequence[Estimate]],
) -> tuple[Estimate, ...]:
    """The activities of an exact `outcome`.

    Attractors that the `limits` leave unsolved go to `simulate`, which gives their weighted mean.
    """
    sums, hard = _solve(system, outcome.weights, limits)
    simulated = simulate(hard) if hard else [Estimate(0)] * len(sums)
    rest, varying = Fraction(sum(hard.values()), outcome.total), 0
    for terminal in outcome.weights:
        varying |= changing(terminal, system.circuit.size)
    figures = []
    for i, (weight, part) in enumerate(zip(sums, simulated, strict=True)):
        known = weight / outcome.total
        value = known + rest * (Fraction(part.value) if part.interval else Fraction(part.low))
        if varying >> i & 1:
            value = min(max(value, _MARGIN), 1 - _MARGIN)
        if part.interval:
            low, high = (float(known + rest * Fraction(bound)) for bound in part.interval)
            figures.append(Estimate(value, (low, min(high, 1))))
        else:
            error = SOLVER_ERROR if varying >> i & 1 else outcome.error_of(value)
            figures.append(Estimate(value, error=error))
    return tuple(figures)


def sampled_mean(system: System, outcome: Outcome, limits: Limits) -> tuple[Estimate, ...]:
    """The activities of a sampled `outcome` if all its attractors can be solved, or else none."""
    reached = {terminal: runs for terminal, runs in outcome.weights.items() if runs}
    if sum(reached.values()) < outcome.total or not any(t.varying for t in reached):
        return ()
    if not all(t.size and t.size <= _MAX_STATES for t in reached):
        return ()
    sums, hard = _solve(system, reached, limits)
    if hard:
        return ()
    return tuple(
        Estimate(
            runs / outcome.total,
            interval(int(runs), outcome.total, int(int(runs) < runs)),
        )
        for runs in sums
    )


def with_certainties(outcome: Outcome, size: int) -> Outcome:
    """Where the attractors of a complete outcome all agree, a figure needs no runs."""
    always, ever = -1, 0
    for terminal in outcome.weights:
        on = always_on(terminal, size)
        always, ever = always & on, ever | on | changing(terminal, size)
    activity = tuple(
        Estimate(always >> i & 1) if (always | ~ever) >> i & 1 else figure
        for i, figure in enumerate(outcome.activity)
    )
    return replace(outcome, counted=outcome.unanimous, activity=activity)


def _solve(
    system: System, weights: Mapping[Terminal, int], limits: Limits
) -> tuple[list[Fraction], dict[Terminal, int]]:
    """The weighted sum of each activity over the attractors that were solved, and the others."""
    size, total = system.circuit.size, sum(weights.values())
    means, hard = np.zeros(size + len(system.watch.outputs)), {}
    for terminal in sorted((t for t in weights if t.varying), key=lambda t: t.size or np.inf):
        figures = members(changing(terminal, size))
        try:
            share = weights[terminal] / total
            means[figures] += share * _stationary_means(system, terminal, figures, limits)
        except OverBudget:
            hard[terminal] = weights[terminal]
    solved = [terminal for terminal in weights if terminal not in hard]
    steady = weighted_counts(
        [always_on(t, size) for t in solved], [weights[t] for t in solved], means.size
    )
    return [n + total * Fraction(mean) for n, mean in zip(steady, means, strict=True)], hard


def _stationary_means(
    system: System, terminal: Terminal, figures: list[int], limits: Limits
) -> Any:
    """Solve for some `figures`, which number the variables and then the watch outputs."""
    circuit, count = system.circuit, terminal.size
    if count is None or count > _MAX_STATES or count * len(figures) / 2 > limits.effort:
        raise OverBudget("size")
    limits.spend(100 + len(circuit.gates) + len(system.watch.gates) + 2 * circuit.size)
    seed = to_rows([terminal.least], circuit.size)
    graph, states = explore(circuit, system.rates, seed, count, limits)
    columns = read_rows(unpack_rows(states, circuit.size).T)
    columns += system.watch.step(columns, (1 << count) - 1)
    values = unpack_rows(to_rows([columns[i] for i in figures], count), count)
    direct = count <= MAX_ELIMINATED
    if count > _FEW_STATES:
        patience = elimination_effort(count) if direct else np.inf
        if (means := _iterate(graph, values, limits, patience)) is not None:
            return means
    limits.spend(elimination_effort(count))
    times = kernels.sojourns(graph, np.arange(count, dtype=np.int32), np.zeros(count))
    if not np.isfinite(times.sum()):
        raise OverBudget("precision")
    return (values * times).sum(axis=1) / times.sum()


def _iterate(graph: Graph, figures: Any, limits: Limits, patience: float) -> Any:
    """Close in on the means from both sides, or return None once `patience` is spent."""
    order = kernels.components(graph.starts, graph.targets)[0]
    values = np.ones((order.size, 1 + len(figures)))
    values[:, 1:] = figures.T
    kernels.average(graph, order, values, True)
    effort = _SWEEPS * graph.targets.size * (8 + len(figures)) / 2000
    while (patience := patience - effort) > 0:
        limits.spend(effort)
        for _ in range(_SWEEPS - 1):
            kernels.average(graph, order, values, False)
        before = values.copy()
        kernels.average(graph, order, values, False)
        values += before  # Sweeps alone can go round in a cycle.
        values /= 2
        ratios = values[:, 1:] / values[:, :1]
        low, high = ratios.min(axis=0), ratios.max(axis=0)
        if (high - low).max() <= 2 * TOLERANCE:
            return (low + high) / 2
    return None
