"""A circuit's gates as the clauses of a SAT solver, whose variable w + 1 is wire w."""

from __future__ import annotations

from collections.abc import Callable

from boolsift.engines.gates.circuit import Gate


def signed(literal: int) -> int:
    """A circuit's literal as the solver's."""
    number = (literal >> 1) + 1
    return -number if literal & 1 else number


def add_gate(add: Callable[[list[int]], object], out: int, gate: Gate) -> None:
    """Make the solver's variable `out` equal to `gate`."""
    select, then, other = map(signed, gate)
    add([-select, -then, out])
    if gate[2]:
        add([-select, then, -out])
        add([select, -other, out])
        add([select, other, -out])
        add([-then, -other, out])
        add([then, other, -out])
    else:
        add([select, -out])
        add([then, -out])
