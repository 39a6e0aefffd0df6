"""Exact basin sizes by binary decision diagrams.

Substituting the rules into a set of states gives its predecessors, so repeating that from an
attractor gives its basin. Three things keep the diagrams small:

- Only the variables that decide between the attractors take part.
- Some variables are constant after one step, more after two, and so on. A basin is grown in the
  last and smallest of these subspaces, and then pulled back through the others, one step each.
- The smallest diagram always grows next, and the last basin left is found by subtraction.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from typing import Any

from boolsift.engines.gates.circuit import Circuit, Cycle, variable
from boolsift.engines.gates.narrowing import deciding_variables, project
from boolsift.engines.gates.ordering import by_influence, by_locality
from boolsift.runtime.budget import Limits, OverBudget

SMALL_TABLES = (1 << 16, 1 << 19, 1 << 21)
"""Node capacities to try in turn. In these, no single native call runs for long."""
LARGE_TABLES = (1 << 25,)
"""About a gigabyte. Only for a process that can be killed."""


def count_basins(
    circuit: Circuit,
    cycles: Sequence[Cycle],
    limits: Limits,
    tables: Sequence[int] = SMALL_TABLES,
    local: bool = True,
) -> list[int]:
    """Count the basin of each cycle. `cycles` must be all the attractors.

    Variables are ordered by locality if `local`, and otherwise by influence.
    """
    if len(cycles) == 1:
        return [1 << circuit.size]
    deciding = deciding_variables(circuit, cycles)
    part = circuit.restrict(deciding)
    counts: dict[int, int] = {}
    for capacity in tables:
        tries = capacity.bit_length() - SMALL_TABLES[0].bit_length()
        order = by_locality(part, max(1, 3 * tries)) if local else by_influence(part)
        keep = [deciding[i] for i in order]
        states = iter(project([s for cycle in cycles for s in cycle], circuit.size, keep))
        targets = [[next(states) for _ in cycle] for cycle in cycles]
        try:
            _Basins(part.restrict(order), limits, capacity).count(targets, counts)
        except MemoryError:
            continue
        return [counts[number] << circuit.size - part.size for number in range(len(cycles))]
    raise OverBudget("memory")


class _Basins:
    """Diagrams in one table of nodes. Any method raises MemoryError when it fills."""

    def __init__(self, circuit: Circuit, limits: Limits, capacity: int) -> None:
        from oxidd.bcdd import BCDDManager

        self.circuit, self.limits, self.capacity = circuit, limits, capacity
        self.manager = BCDDManager(capacity, min(capacity // 4, 1 << 22), 1)
        self.manager.add_vars(circuit.size)
        self.nodes = 0
        self.literals: list[Any] = [self.manager.false(), self.manager.true()]
        for i in range(circuit.size):
            self.literals += (self.manager.var(i), self.manager.not_var(i))
        # rules[t] is the update within the subspace that every run is in after t steps.
        self.rules: list[list[Any]] = []
        self.varying = list(range(circuit.size))
        values = self.literals[2::2]
        while True:
            rules = self._rules(values)
            self.rules.append(rules)
            settled = [i for i in self.varying if rules[i].node_var() is None]
            if not settled:
                break
            for i in settled:
                values[i] = rules[i]
                self.varying.remove(i)
        self._forget()

    def count(self, targets: list[list[int]], counts: dict[int, int]) -> None:
        """Fill in the `counts` that are missing; those found outlast a MemoryError."""
        last = len(self.rules) - 1
        heap = [(0, n, last, self._set(t)) for n, t in enumerate(targets) if n not in counts]
        while len(heap) > 1:
            _, number, stage, basin = heapq.heappop(heap)
            grown = self._predecessors(basin, stage)
            if stage < last or grown == basin:
                stage -= 1
            if stage < 0:
                counts[number] = grown.sat_count(self.circuit.size)
            else:
                heapq.heappush(heap, (grown.node_count(), number, stage, grown))
            if self.nodes > self.capacity // 2:
                self._forget()
                self.manager.gc()
                self.nodes = self.manager.approx_num_inner_nodes()
                if self.nodes > self.capacity // 3:
                    raise MemoryError
        counts[heap[0][1]] = (1 << self.circuit.size) - sum(counts.values())

    def _rules(self, variables: list[Any]) -> list[Any]:
        value = self.literals[:2]
        for function in variables:
            value += (function, ~function)
        for select, then, other in self.circuit.gates:
            gate = value[select].ite(value[then], value[other])
            value += (gate, ~gate)
        self._account(len(value) // 2)
        return [value[output] for output in self.circuit.outputs]

    def _set(self, states: list[int]) -> Any:
        union = self.literals[0]
        for state in states:
            cube = self.literals[1]
            for i in reversed(self.varying):
                cube &= self.literals[variable(i) + 1 - (state >> i & 1)]
            union |= cube
            self._account(len(self.varying) // 4)
        return union

    def _predecessors(self, states: Any, stage: int) -> Any:
        """Substitute the rules node by node.

        oxidd's own substitution is only a little faster, cannot be stopped, and takes exponential
        time once its lossy cache overflows.
        """
        rules, done = self.rules[stage], self.done[stage]
        if len(done) > 1 << 17:
            self._forget()
            done = self.done[stage]
        stack, look_up, visited = [] if states in done else [states], done.get, 0
        while stack:
            node = stack[-1]
            high, low = node.cofactors()
            if (then := look_up(high)) is None:
                stack.append(high)
            elif (other := look_up(low)) is None:
                stack.append(low)
            else:
                done[stack.pop()] = rules[node.node_var()].ite(then, other)
                visited += 1
                if visited == 64:
                    self._account(visited)
                    visited = 0
        self._account(visited + 2)
        return done[states]

    def _forget(self) -> None:
        self.done = [{leaf: leaf for leaf in self.literals[:2]} for _ in self.rules]

    def _account(self, calls: int) -> None:
        nodes = self.manager.approx_num_inner_nodes()
        self.limits.spend(2 * calls + max(0, nodes - self.nodes) / 5)
        self.nodes = nodes
        if nodes > self.capacity * 0.85:  # Short of where oxidd starts collecting on its own.
            raise MemoryError
