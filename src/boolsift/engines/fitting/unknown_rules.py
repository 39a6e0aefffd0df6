"""What a network can do when the rules of some `changed` variables are unknown.

Those variables may take any value at each step. Whatever rules they are then given, each attractor
is a cycle of that nondeterministic network. So one SAT proof that a set of states holds all such
cycles serves every candidate rule at once.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.fitting.rule_space import Bits
from boolsift.engines.gates.bits import as_bits
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.outcome import MAX_ATTRACTORS
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.solvers import CONFLICTS, decide

_MAX_STATES = 1 << 16
_TRIMS = 32


class ChoiceGraph(NamedTuple):
    """States as ``bits[states, variables]``, and ``after[states, 2 ** changed]``.

    ``after[s, c]`` is the state that follows s when changed variable i takes bit i of c. It is
    -1 where that state is not in the graph.
    """

    bits: Bits
    after: Any


def graph_of(circuit: Circuit, changed: Sequence[int], states: Iterable[int]) -> ChoiceGraph:
    """Join `states`, leaving out those that plainly lie on no cycle among them."""
    listed = sorted(states)
    number = {state: i for i, state in enumerate(listed)}
    choices = _choices(changed)
    rests = [state & ~choices[-1] for state in circuit.successors(listed)]
    after = np.array([number.get(rest | c, -1) for rest in rests for c in choices], np.int32)
    graph = ChoiceGraph(as_bits(listed, circuit.size), after.reshape(-1, len(choices)))
    for _ in range(_TRIMS):
        entered = np.bincount(graph.after.ravel() + 1, minlength=len(graph.after) + 1)[1:] > 0
        kept = entered & (graph.after >= 0).any(axis=1)
        if kept.all():
            break
        moved = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
        graph = ChoiceGraph(graph.bits[kept], moved[graph.after[kept]])
    return graph


def resting_states(circuit: Circuit, changed: Sequence[int], limits: Limits) -> list[int]:
    """Every state in which all but the `changed` variables rest; or raise OverBudget."""
    found: list[int] = []
    with _Unrolling(circuit, changed, limits) as formula:
        formula.add_step(formula.last, formula.last)
        while formula.solve():
            found += formula.read([formula.last])
            formula.forbid(found[-1:])
            if len(found) > 2 * MAX_ATTRACTORS:
                raise OverBudget("size")
    return sorted(found)


def long_run_states(
    circuit: Circuit, changed: Sequence[int], seeds: Iterable[int], limits: Limits
) -> set[int]:
    """Find a set of states that holds every cycle under any rules, or raise OverBudget.

    The set is kept closed under every choice. It is complete once no long path ends outside it,
    since a cycle outside it would give such paths of every length.
    """
    states: set[int] = set()
    fresh = _close(circuit, changed, states, seeds, limits)
    with _Unrolling(circuit, changed, limits) as formula:
        path, depth = [formula.last], 8
        while True:
            formula.forbid(fresh)
            while len(path) <= depth:  # The path grows backwards, so what is forbidden stays.
                path.append(formula.new_state())
                formula.add_step(path[-1], path[-2])
            if not formula.solve():
                return states
            trail = formula.read(path)
            if len(set(trail)) == len(trail):
                fresh, depth = [], depth * 3 // 2
            else:
                fresh = _close(circuit, changed, states, [max(trail, key=trail.count)], limits)


def _choices(changed: Sequence[int]) -> list[int]:
    choices = [0]
    for variable in changed:
        choices += [choice | 1 << variable for choice in choices]
    return choices


def _close(
    circuit: Circuit,
    changed: Sequence[int],
    states: set[int],
    seeds: Iterable[int],
    limits: Limits,
) -> list[int]:
    """Add all that `seeds` can reach to `states`, and list what was new."""
    choices = _choices(changed)
    added: list[int] = []
    fresh = set(seeds) - states
    while fresh:
        states |= fresh
        added += fresh
        if len(states) > _MAX_STATES:
            raise OverBudget("size")
        limits.spend(len(circuit.gates) / 4 + len(fresh) * (1 + circuit.size / 50))
        rests = {state & ~choices[-1] for state in circuit.successors(list(fresh))}
        fresh = {rest | choice for rest in rests for choice in choices} - states
    return added


class _Unrolling:
    """Steps of the network in a solver. A state is a range of the solver's variables."""

    def __init__(self, circuit: Circuit, changed: Sequence[int], limits: Limits) -> None:
        from pysat.solvers import Solver

        self.circuit, self.changed, self.limits = circuit, changed, limits
        self.solver = Solver(name="cadical195", bootstrap_with=[[1]])
        self.variables = 1
        self.last = self.new_state()

    def __enter__(self) -> _Unrolling:
        return self

    def __exit__(self, *_: object) -> None:
        self.solver.delete()

    def new_state(self) -> range:
        first = self.variables + 1
        self.variables += self.circuit.size
        # A model lists variables only up to the last one that some clause mentions.
        self.solver.add_clause([1, self.variables])
        return range(first, self.variables + 1)

    def add_step(self, before: range, after: range) -> None:
        self.limits.spend(4 * len(self.circuit.gates) + 2 * len(before))
        add = self.solver.add_clause
        signed = [-1, 1]
        for number in before:
            signed += (number, -number)
        for gate in self.circuit.gates:
            out = self.variables = self.variables + 1
            select, then, other = (signed[literal] for literal in gate)
            add([-select, -then, out])
            add([-select, then, -out])
            add([select, -other, out])
            add([select, other, -out])
            add([then, other, -out])
            signed += (out, -out)
        for i, (literal, number) in enumerate(zip(self.circuit.outputs, after, strict=True)):
            if i not in self.changed:
                add([-signed[literal], number])
                add([signed[literal], -number])

    def forbid(self, states: Iterable[int]) -> None:
        """Keep the last state off `states`."""
        listed = sorted(states)
        self.limits.spend(len(listed) * (1 + self.circuit.size / 8))
        signs = 1 - 2 * as_bits(listed, self.circuit.size).astype(np.int32)
        for clause in signs * np.array(self.last, np.int32):
            self.solver.add_clause(clause.tolist())

    def solve(self) -> bool:
        cost = 20 + self.variables / 4
        answer = decide(self.solver, pause=lambda: self.limits.spend(cost + 50 * CONFLICTS))
        self.limits.spend(cost)
        return answer

    def read(self, states: Sequence[range]) -> list[int]:
        model = self.solver.get_model()
        return [sum(1 << i for i, v in enumerate(state) if model[v - 1] > 0) for state in states]
