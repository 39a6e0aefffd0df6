"""The long-run distribution over the states of a complex attractor, in continuous time."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import graph_kernels as kernels
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.events import Events, packed
from boolsift.engines.asynchronous.explicit import MAX_ELIMINATED, TOLERANCE, elimination_effort
from boolsift.engines.asynchronous.graph import Graph, explore, from_rows, to_rows
from boolsift.engines.asynchronous.time_averages import Activities
from boolsift.engines.gates.circuit import transpose
from boolsift.engines.outcome import Terminal
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

_GRID = 1 << 52
_MOST_ERROR = 1e-7
"""Shares of time that are not proven to be this close are not used."""
_RESIDUAL = 1e-14
_DAMPING = 0.75
"""Each flip changes a state's parity, so whole steps would swing back and forth."""
_PLAIN_STEPS, _RESTART = 200, 30
_FLIPS = 1 << 16
"""The most flips of one run in one window of time."""
_PILOT_RUNS = 1 << 10
"""The runs that show how long it takes to cross an attractor."""


def shares_of_time(
    system: System, terminal: Terminal, limits: Limits
) -> tuple[dict[int, Fraction], float]:
    """Solve for each state's share of time, and give the most that all together may be off by.

    None is rounded to 0.
    """
    seed = to_rows([terminal.least], system.circuit.size)
    graph, states = explore(system.circuit, system.rates, seed, terminal.size or 0, limits)
    count = len(states)
    if count <= MAX_ELIMINATED:
        limits.spend(elimination_effort(count))
        times = kernels.sojourns(graph, np.arange(count, dtype=np.int32), np.zeros(count))
        error = TOLERANCE
    else:
        times, error = _iterate(graph, limits)
    if not (np.isfinite(times.sum()) and error <= _MOST_ERROR):
        raise OverBudget("precision")
    weights = [max(1, round(time)) for time in (times / times.sum() * _GRID).tolist()]
    weights[weights.index(max(weights))] += _GRID - sum(weights)
    shares = {s: Fraction(w, _GRID) for s, w in zip(from_rows(states), weights, strict=True)}
    return shares, error + 2 * count / _GRID


def states_after_mixing(
    system: System, terminals: Sequence[Terminal], budget: Budget, seed: int, jobs: int
) -> list[int]:
    """One random state of each of the `terminals`, which may repeat."""
    circuit, key, count = system.circuit, seed % (1 << 62), len(terminals)
    catalogue = Catalogue(circuit, system.watch)
    pilot = Activities(catalogue, system.rates, budget, _FLIPS, _PILOT_RUNS, None, key, jobs)
    pilot.of_attractors(Counter(terminals), _PILOT_RUNS)
    if (time := pilot.mixing_time) is None:
        raise OverBudget("time")
    columns = packed(transpose([terminal.least for terminal in terminals], circuit.size), count)
    if Events(circuit, system.rates).average(columns, count, 2 * time, 8 * _FLIPS, key) is None:
        raise OverBudget("time")
    return transpose(from_rows(columns), count)


def _iterate(graph: Graph, limits: Limits) -> tuple[Any, float]:
    """Find the shares of time by iteration, with a proven bound on their total error.

    A small residual proves nothing by itself, since a slowly mixing chain has one long before it
    converges. The error is at most twice the sum of each state's residual times the mean time from
    there to any one fixed state.
    """
    from scipy.sparse import csr_array

    count = len(graph.starts) - 1
    rates = graph.rates[graph.moves] if graph.rates.size else np.ones(graph.targets.size)
    flow = csr_array((rates, graph.targets, graph.starts), shape=(count, count))
    leaving, arriving = flow.sum(axis=1), flow.T.tocsr()
    for times, residual in _approximations(arriving, leaving, 0.0, np.ones(count), limits):
        if not np.abs(residual).sum() > _RESIDUAL * (leaving * times).sum():
            break
    times = np.abs(times) / np.abs(times).sum()
    terms = max(np.diff(flow.indptr).max(), np.diff(arriving.indptr).max())
    rounding = (terms + 2) * np.finfo(float).eps  # The relative error of a sum over flips.
    unbalanced = np.abs(arriving @ times - leaving * times) + rounding * leaving * times
    return times, float(2 * (unbalanced * _hitting_times(flow, times, rounding, limits)).sum())


def _hitting_times(flow: Any, times: Any, rounding: float, limits: Limits) -> Any:
    """Bound from above the mean time from each state to the one with the largest of the `times`.

    By Foster's criterion, any height that is expected to fall at a speed of at least c in every
    other state gives such a bound, divided by c. The iteration only has to find one.
    """
    goal, leaving = int(times.argmax()), flow.sum(axis=1)
    others, speeds = np.arange(times.size) != goal, np.ones(times.size)
    speeds[goal] -= 1 / times[goal]  # The speeds then average 0, so that the heights converge.
    heights = _approximations(flow, leaving, speeds, np.zeros(times.size), limits)
    while True:
        height, residual = next(heights)
        noise = 2 * rounding * leaving * np.abs(height).max()
        if (slowest := (speeds - residual - noise)[others].min()) >= 0.5:
            return (height - height[goal]) / slowest


def _approximations(
    flow: Any, leaving: Any, wanted: Any, x: Any, limits: Limits
) -> Iterator[tuple[Any, Any]]:
    """Give ever better solutions of ``leaving * x - flow @ x = wanted``, each with its residual.

    Most steps are damped Jacobi steps. Where those are slow, GMRES takes a longer one.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    scaled = LinearOperator(flow.shape, lambda y: y - flow @ (y / leaving), dtype=float)
    effort = 20 + flow.nnz / 300 + x.size / 50
    for step in itertools.count(1):
        limits.spend(effort)
        residual = wanted + flow @ x - leaving * x
        yield x, residual
        if step % _PLAIN_STEPS:
            x = x + _DAMPING * residual / leaving
        else:
            limits.spend(_RESTART * (effort + _RESTART * x.size / 1000))
            x = x + gmres(scaled, residual, rtol=1e-4, restart=_RESTART, maxiter=1)[0] / leaving
