"""Activities: means over the stationary distribution of each attractor, weighed by its share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import graph_kernels as kernels
from boolsift.engines.asynchronous.explicit import MAX_ELIMINATED, TOLERANCE, elimination_effort
from boolsift.engines.asynchronous.graph import Graph, explore, to_rows
from boolsift.engines.estimates import SOLVER_ERROR, Estimate
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import members, transpose
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

_MAX_STATES = 1 << 16
_FEW_STATES = 1 << 8
_SWEEPS = 8
_MARGIN = 2.0**-52


def activities(
    system: System,
    outcome: Outcome,
    limits: Limits,
    simulate: Callable[[Mapping[Terminal, int]], Sequence[Estimate]],
) -> tuple[Estimate, ...]:
    """The activities of an exact `outcome`.

    Attractors that the `limits` leave unsolved go to `simulate`, which gives their weighted mean.
    """
    size, total = system.circuit.size, outcome.total
    width = size + len(system.watch.outputs)
    weights = dict(outcome.weights)
    solved = np.zeros(width)
    varying, hard = 0, {}
    for terminal in sorted((t for t in weights if t.varying), key=lambda t: t.size or np.inf):
        changing = terminal.varying | (terminal.ever ^ terminal.always) << size
        try:
            means = _stationary_means(system, terminal, members(changing), limits)
        except OverBudget:
            hard[terminal] = weights.pop(terminal)
            continue
        solved[members(changing)] += weights[terminal] / total * means
        varying |= changing
    steady = _weighted_counts({t: _always_on(t, size) for t in weights}, weights, width)
    simulated = simulate(hard) if hard else [Estimate(0)] * width
    rest = Fraction(sum(hard.values()), total)
    for terminal in hard:
        varying |= terminal.varying | (terminal.ever ^ terminal.always) << size
    figures = []
    for i, part in enumerate(simulated):
        known = Fraction(steady[i], total) + Fraction(solved[i])
        value = known + rest * Fraction(part.value)
        if varying >> i & 1:
            value = min(max(value, Fraction(_MARGIN)), Fraction(1 - _MARGIN))
        if part.interval:
            low, high = (float(known + rest * Fraction(bound)) for bound in part.interval)
            figures.append(Estimate(value, (max(min(low, float(value)), 0), min(high, 1))))
        else:
            error = SOLVER_ERROR if varying >> i & 1 else outcome.error * (0 < value < 1)
            figures.append(Estimate(value, error=error))
    return tuple(figures)


def _always_on(terminal: Terminal, size: int) -> int:
    return terminal.least & ~terminal.varying | terminal.always << size


def _weighted_counts(
    masks: Mapping[Terminal, int], weights: Mapping[Terminal, int], width: int
) -> list[int]:
    """For each bit, the weight of the masks that have it."""
    planes = transpose(list(weights.values()), max(weights.values(), default=0).bit_length())
    return [
        sum((column & plane).bit_count() << k for k, plane in enumerate(planes))
        for column in transpose(list(masks.values()), width)
    ]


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
