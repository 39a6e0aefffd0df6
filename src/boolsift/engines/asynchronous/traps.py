"""Minimal trap spaces as the minimal models of a SAT formula, after Klarner et al. (2015).

A subspace gives each variable the values that it *allows*. It is a trap space if it allows every
value that the variable's rule takes inside it. On a rule's decision diagram, "takes this value
somewhere inside" is exactly "a path of allowed values leads to it", which Horn clauses can say.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.engines.asynchronous.rules import rules_of
from boolsift.engines.gates.circuit import Circuit
from boolsift.runtime.budget import Limits
from boolsift.runtime.solvers import decide


def minimal_trap_spaces(circuit: Circuit, limits: Limits) -> Iterator[tuple[int, int]]:
    """Yield each as (values, mask of varying variables). Each is proven minimal when yielded."""
    from pysat.solvers import Solver

    size = circuit.size
    with Solver(name="glucose4") as solver:
        _encode(circuit, solver, limits)
        solver.set_phases([-literal for literal in range(1, 2 * size + 1)])

        def solve(assumptions: list[int]) -> list[int] | None:
            limits.spend()
            found = decide(solver, assumptions, limits.spend)
            return solver.get_model()[: 2 * size] if found else None

        while (smaller := solve([])) is not None:
            while smaller is not None:
                model = smaller
                # No minimal trap space still to come contains this one, so the clause can stay.
                solver.add_clause([-literal for literal in model if literal > 0])
                smaller = solve([literal for literal in model if literal < 0])
            off, on = (sum(1 << i for i, x in enumerate(model[v::2]) if x > 0) for v in (0, 1))
            yield on & ~off, on & off


def _allows(variable: int, value: int) -> int:
    return 2 * variable + value + 1


def _encode(circuit: Circuit, solver: Any, limits: Limits) -> None:
    with rules_of(circuit, limits) as rules:
        circuit = rules.circuit()
    solver.add_clause([_possible(1, circuit.size)])
    for i, output in enumerate(circuit.outputs):
        solver.add_clause([_allows(i, 0), _allows(i, 1)])
        for value in (0, 1):
            solver.add_clause([-_possible(output ^ 1 - value, circuit.size), _allows(i, value)])
    for wire, (select, then, other) in enumerate(circuit.gates, circuit.size + 1):
        for negated in (0, 1):
            gate = _possible(2 * wire + negated, circuit.size)
            for path in ((select, then ^ negated), (select ^ 1, other ^ negated)):
                solver.add_clause([*(-_possible(literal, circuit.size) for literal in path), gate])
        limits.spend()


def _possible(literal: int, size: int) -> int:
    """The solver's variable for: this literal of the circuit is true somewhere in the subspace."""
    wire = literal >> 1
    if 1 <= wire <= size:
        return _allows(wire - 1, 1 - (literal & 1))
    return literal + 1 if wire else 2 * size + 1 + literal
