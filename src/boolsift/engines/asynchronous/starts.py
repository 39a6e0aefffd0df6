"""What a chosen start can reach."""

from __future__ import annotations

import numpy as np

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.explicit import Chain
from boolsift.engines.asynchronous.graph import explore, from_rows, start_rows
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, members, transpose, variable
from boolsift.engines.gates.percolation import may_change
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget


def solve_reachable(
    system: System, catalogue: Catalogue, most: float, limits: Limits, *, alone: bool
) -> Outcome:
    """Solve the chain on the feedback part, if the start can reach at most `most` states of it."""
    feedback = catalogue.feedback
    start = (system.start or Distribution.uniform(system.circuit.size)).project(feedback.keep)
    if start.count > most or start.count * (start.size // 64 + 1) > 1 << 23:
        raise OverBudget("size")
    limits.spend(100 + start.count / 10)
    seeds, probabilities = start_rows(start)
    rates = system.rates and [system.rates[i] for i in feedback.keep]
    graph, states = explore(feedback.circuit, rates, seeds, most, limits)
    limits.spend(graph.targets.size / 50)
    chain = Chain(graph, limits)
    ends = lift_states(feedback, from_rows(states[chain.first]))
    moving = np.diff(graph.starts)[chain.first].tolist()
    catalogue.add_fixed_points([end for end, moves in zip(ends, moving, strict=True) if not moves])
    terminals: list[Terminal] = [
        catalogue.add_below(end, limits) if moves else catalogue.found[end]
        for end, moves in zip(ends, moving, strict=True)
    ]
    mass = np.zeros(len(states))
    mass[: len(seeds)] = probabilities
    return chain.outcome(terminals, system.watch, mass, krylov=alone)


def find_reachable(
    catalogue: Catalogue, start: Distribution, reached: list[Terminal], limits: Limits
) -> list[Terminal]:
    """The attractors of a complete catalogue that `start` can reach, given some that it has."""
    others = [
        catalogue.found[least] for least in catalogue.found.keys() - {t.least for t in reached}
    ]
    doubtful = _within_reach(catalogue.circuit, start, sorted(others))
    if not doubtful:
        return reached
    try:
        with limits.lend(0.4) as forwards:
            return catalogue.reachable(start, forwards, complete=True)
    except OverBudget:
        return reached + [t for t in doubtful if catalogue.reaches(start, t, limits)]


def _within_reach(
    circuit: Circuit, start: Distribution, terminals: list[Terminal]
) -> list[Terminal]:
    """Drop each attractor that lies outside a trap space around the starts with its inputs."""
    ones = (1 << len(terminals)) - 1
    ends = transpose([terminal.least for terminal in terminals], circuit.size)
    columns = [ones * (start.state >> i & 1) for i in range(circuit.size)]
    loose = [0] * circuit.size
    for i in members(start.varying):
        if circuit.outputs[i] == variable(i):
            columns[i] = ends[i]
        else:
            loose[i] = ones
    away = 0
    for end, column, free in zip(
        ends, columns, may_change(circuit, columns, ones, loose), strict=True
    ):
        away |= (end ^ column) & ~free
    return [terminals[k] for k in members(ones & ~away)]
