"""The long-run distribution over the states of a complex attractor, in continuous time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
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
_FLIPS = 1 << 16
"""The most flips of one run in one window of time."""
_PILOT_RUNS = 1 << 10
"""The runs that show how long it takes to cross an attractor."""


def shares_of_time(system: System, terminal: Terminal, limits: Limits) -> dict[int, Fraction]:
    """Solve for each state's share of time. None is rounded to 0."""
    seed = to_rows([terminal.least], system.circuit.size)
    graph, states = explore(system.circuit, system.rates, seed, terminal.size or 0, limits)
    count = len(states)
    if count <= MAX_ELIMINATED:
        limits.spend(elimination_effort(count))
        times = kernels.sojourns(graph, np.arange(count, dtype=np.int32), np.zeros(count))
    else:
        times = _iterate(graph, limits)
    if not np.isfinite(times.sum()):
        raise OverBudget("precision")
    weights = [max(1, round(time)) for time in (times / times.sum() * _GRID).tolist()]
    weights[weights.index(max(weights))] += _GRID - sum(weights)
    return {s: Fraction(w, _GRID) for s, w in zip(from_rows(states), weights, strict=True)}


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


def _iterate(graph: Graph, limits: Limits) -> Any:
    """Move two very different distributions on, flip by flip, until they agree."""
    from scipy.sparse import csr_array

    count = len(graph.starts) - 1
    rates = graph.rates[graph.moves] if graph.rates.size else np.ones(graph.targets.size)
    flow = csr_array((rates, graph.targets, graph.starts), shape=(count, count))
    leaving, arriving = flow.sum(axis=1)[:, None], flow.T.tocsr()
    times = np.column_stack([np.arange(count) == 0, np.arange(count)]).astype(float)
    while np.abs(times[:, 0] - times[:, 1]).sum() > TOLERANCE / 10:
        limits.spend(20 + graph.targets.size / 200 + count / 30)
        # Each flip changes a state's parity, so whole steps alone would swing back and forth.
        times += 3 * (arriving @ times) / leaving
        times /= times.sum(axis=0)
    return times[:, 0]
