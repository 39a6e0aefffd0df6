"""Minimal trap spaces as the minimal models of a SAT formula, after Klarner et al. (2015).

A subspace gives each variable the values that it *allows*. It is a trap space if it allows every
value that the variable's rule takes inside it. On a rule's decision diagram, "takes this value
somewhere inside" is exactly "a path of allowed values leads to it", which Horn clauses can say.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.engines.asynchronous.sets import Space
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
    space = Space(circuit, limits)
    used = 2 * circuit.size
    for i, rule in enumerate(space.functions(circuit)):
        solver.add_clause([_allows(i, 0), _allows(i, 1)])
        nodes = space.nodes(rule)
        for value in (0, 1):
            first = used + 1  # Solver variable first + k: node k can lead to `value`.
            used += max(2, len(nodes))
            solver.add_clause([first + value])
            for k, (variable, low, high) in enumerate(nodes[2:], 2):
                solver.add_clause([-_allows(variable, 0), -first - low, first + k])
                solver.add_clause([-_allows(variable, 1), -first - high, first + k])
            solver.add_clause([-first - len(nodes) + 1, _allows(i, value)])
            limits.spend()
