"""Exact basin sizes by binary decision diagrams."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import Any

from boolsift.engines.circuit import Circuit, members
from boolsift.engines.landscape import Cycle, Limits
from boolsift.engines.narrowing import deciding_variables, project
from boolsift.runtime.budget import OverBudget


def count_basins(
    circuit: Circuit, cycles: Sequence[Cycle], limits: Limits, capacity: int = 1 << 20
) -> list[int]:
    """Count the basin of each cycle. `cycles` must be all the attractors."""
    if len(cycles) == 1:
        return [1 << circuit.size]
    keep = deciding_variables(circuit, cycles)
    keep = [keep[i] for i in _order(circuit.restrict(keep))]
    targets = [project(cycle, circuit.size, keep) for cycle in cycles]
    try:
        counts = _grow(circuit.restrict(keep), targets, limits, capacity)
    except MemoryError:
        raise OverBudget("memory") from None
    return [count << circuit.size - len(keep) for count in counts]


def _order(circuit: Circuit) -> list[int]:
    seen: dict[int, None] = {}
    for root in range(circuit.size):
        stack = [root]
        while stack:
            i = stack.pop()
            if i not in seen:
                seen[i] = None
                stack += members(circuit.supports[i])
    return list(seen)


def _grow(circuit: Circuit, targets: list[list[int]], limits: Limits, capacity: int) -> list[int]:
    from oxidd.bcdd import BCDDFunction, BCDDManager

    manager = BCDDManager(capacity, capacity // 4, 1)
    manager.add_vars(circuit.size)
    value: list[Any] = [manager.false(), manager.true()]
    for i in range(circuit.size):
        value += (manager.var(i), manager.not_var(i))
    for select, then, other in circuit.gates:
        gate = value[select].ite(value[then], value[other])
        value += (gate, ~gate)
    step = BCDDFunction.make_substitution(enumerate(value[o] for o in circuit.outputs))
    heap = []
    for number, states in enumerate(targets):
        basin = manager.false()
        for state in states:
            cube = manager.true()
            for i in reversed(range(circuit.size)):
                cube &= value[2 * i + 3 - (state >> i & 1)]
            basin |= cube
        heap.append((0, number, basin))
    counts = [0] * len(targets)
    while len(heap) > 1:
        _, number, basin = heapq.heappop(heap)
        grown = basin.substitute(step)
        if grown == basin:
            counts[number] = basin.sat_count(circuit.size)
        else:
            size = grown.node_count()
            limits.spend(10 + 2 * size)
            heapq.heappush(heap, (size, number, grown))
    counts[heap[0][1]] = (1 << circuit.size) - sum(counts)
    return counts
