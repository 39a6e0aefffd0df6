"""Narrowings that are exact for the asynchronous update, and a variable order for diagrams."""

from __future__ import annotations

from collections.abc import Sequence

from boolsift.engines.gates.circuit import Circuit, members, transpose
from boolsift.engines.gates.narrowing import Narrowed


def lift_columns(narrowed: Narrowed, columns: Sequence[int], ones: int) -> list[int]:
    """Extend narrow states to the whole circuit, with the other variables at rest.

    Those variables have no feedback, so any run can bring them to rest without touching the kept
    ones. Hence a narrow state lies in an attractor exactly when its extension does.
    """
    whole = [ones * (narrowed.state >> i & 1) for i in range(narrowed.whole.size)]
    for step in range(narrowed.lag + 1):
        if step:
            whole = narrowed.whole.step(whole, ones)
        for i, column in zip(narrowed.keep, columns, strict=True):
            whole[i] = column
    return whole


def lift_states(narrowed: Narrowed, states: Sequence[int]) -> list[int]:
    columns = transpose(states, len(narrowed.keep))
    return transpose(lift_columns(narrowed, columns, (1 << len(states)) - 1), len(states))


def diagram_order(circuit: Circuit) -> list[int]:
    """Put each variable soon after its regulators, which keeps diagrams small."""
    order: list[int] = []
    seen: set[int] = set()
    reach = [circuit.upstream(1 << i).bit_count() for i in range(circuit.size)]
    for root in sorted(range(circuit.size), key=lambda i: -reach[i]):
        stack = [root]
        while stack:
            i = stack.pop()
            if i < 0:
                order.append(~i)
            elif i not in seen:
                seen.add(i)
                stack += (~i, *sorted(members(circuit.supports[i]), key=reach.__getitem__))
    return order
