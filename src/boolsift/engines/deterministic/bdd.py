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

from boolsift.engines.diagram_table import Diagram, DiagramTable, together, weigh
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, Cycle, members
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
    start: Distribution | None = None,
) -> list[int]:
    """Count the basin of each cycle, or weigh it by a `start`. `cycles` must be all the attractors.

    Variables are ordered by locality if `local`, and otherwise by influence.
    """
    total = start.total if start else 1 << circuit.size
    if len(cycles) == 1:
        return [total]
    deciding = deciding_variables(circuit, cycles)
    part = circuit.restrict(deciding)
    counts: dict[int, int] = {}
    for capacity in tables:
        tries = capacity.bit_length() - SMALL_TABLES[0].bit_length()
        order = by_locality(part, max(1, 3 * tries)) if local else by_influence(part)
        if start:
            order = together(order, start.project(deciding))
        keep = [deciding[i] for i in order]
        drawn = start and start.project(keep)
        states = iter(project([s for cycle in cycles for s in cycle], circuit.size, keep))
        targets = [[next(states) for _ in cycle] for cycle in cycles]
        try:
            _Basins(part.restrict(order), limits, capacity, drawn).count(targets, counts)
        except MemoryError:
            continue
        scale = total // sum(counts.values())
        return [counts[number] * scale for number in range(len(cycles))]
    raise OverBudget("memory")


class _Basins:
    """Diagrams in one table of nodes. Any method raises MemoryError when it fills."""

    def __init__(
        self, circuit: Circuit, limits: Limits, capacity: int, start: Distribution | None
    ) -> None:
        self.start = start
        self.table = table = DiagramTable(
            circuit.size, limits, capacity, min(capacity // 4, 1 << 22), spare=1
        )
        # rules[t] is the update within the subspace that every run is in after t steps.
        self.rules: list[list[Diagram]] = []
        self.varying = list(range(circuit.size))
        values = list(table.variables)
        while True:
            rules = table.evaluate(circuit, values)
            self.rules.append(rules)
            settled = [i for i in self.varying if rules[i].node_var() is None]
            if not settled:
                break
            for i in settled:
                values[i] = rules[i]
                self.varying.remove(i)
        if start:
            # The first step is taken from the start alone, so what that fixes is never pulled back.
            first = list(table.variables)
            for i in members((1 << circuit.size) - 1 ^ start.varying):
                first[i] = table.leaves[start.state >> i & 1]
            self.rules = [table.evaluate(circuit, first), *(self.rules[1:] or self.rules)]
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
                counts[number] = self._weigh(grown)
            else:
                heapq.heappush(heap, (grown.node_count(), number, stage, grown))
            if self.table.nodes > self.table.capacity // 2:
                self._forget()
                self.table.collect()
        counts[heap[0][1]] = self._weigh(self.table.leaves[1]) - sum(counts.values())

    def _weigh(self, states: Diagram) -> int:
        if self.start is None:
            return int(states.sat_count(self.table.size))
        self.table.account(2 * states.node_count())
        return weigh(states, self.start)

    def _set(self, states: list[int]) -> Diagram:
        union, on = self.table.leaves[0], self.table.variables
        for state in states:
            cube = self.table.leaves[1]
            for i in reversed(self.varying):
                cube &= on[i] if state >> i & 1 else ~on[i]
            union |= cube
            self.table.account(len(self.varying) // 4)
        return union

    def _predecessors(self, states: Diagram, stage: int) -> Diagram:
        if len(self.done[stage]) > 1 << 17:
            self._forget()
        return self.table.substitute(states, self.rules[stage], self.done[stage])

    def _forget(self) -> None:
        self.done = [self.table.memo() for _ in self.rules]
