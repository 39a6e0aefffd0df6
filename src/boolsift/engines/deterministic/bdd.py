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

from boolsift.engines.distribution import Distribution, Group
from boolsift.engines.gates.circuit import Circuit, Cycle, members, variable
from boolsift.engines.gates.narrowing import deciding_variables, project
from boolsift.engines.gates.ordering import by_influence, by_locality
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.diagrams import new_manager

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


def together(order: Sequence[int], start: Distribution) -> list[int]:
    """Move variables that are drawn together next to the first of them, as `weigh` needs."""
    group = {i: members(g.mask) for g in start.groups for i in members(g.mask)}
    return list(dict.fromkeys(j for i in order for j in group.get(i, [i])))


def weigh(states: Any, start: Distribution) -> int:
    """The weight of a set of states, out of ``start.total``."""
    group = {i: g for g in start.groups for i in members(g.mask)}
    weights = {states.manager.false(): 0, states.manager.true(): start.total}
    stack = [states]
    while stack:
        if (node := stack[-1]) in weights:
            stack.pop()
            continue
        top = node.node_var()
        drawn = group.get(top) or Group(1 << top, ((start.state, 1),))
        below = []
        for state, _ in drawn.cases:
            child = node
            while (i := child.node_var()) is not None and drawn.mask >> i & 1:
                child = child.cofactors()[1 - (state >> i & 1)]
            below.append(child)
        if missing := [child for child in below if child not in weights]:
            stack += missing
        else:
            terms = (weights[c] * w for c, (_, w) in zip(below, drawn.cases, strict=True))
            weights[node] = sum(terms) // drawn.total
    return weights[states]


class _Basins:
    """Diagrams in one table of nodes. Any method raises MemoryError when it fills."""

    def __init__(
        self, circuit: Circuit, limits: Limits, capacity: int, start: Distribution | None
    ) -> None:
        self.circuit, self.limits, self.capacity, self.start = circuit, limits, capacity, start
        self.manager = new_manager(capacity, min(capacity // 4, 1 << 22))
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
        if start:
            # The first step is taken from the start alone, so what that fixes is never pulled back.
            first = self.literals[2::2]
            for i in members((1 << circuit.size) - 1 ^ start.varying):
                first[i] = self.literals[start.state >> i & 1]
            self.rules = [self._rules(first), *(self.rules[1:] or self.rules)]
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
            if self.nodes > self.capacity // 2:
                self._forget()
                self.manager.gc()
                self.nodes = self.manager.approx_num_inner_nodes()
                if self.nodes > self.capacity // 3:
                    raise MemoryError
        counts[heap[0][1]] = self._weigh(self.literals[1]) - sum(counts.values())

    def _weigh(self, states: Any) -> int:
        if self.start is None:
            return int(states.sat_count(self.circuit.size))
        self._account(2 * states.node_count())
        return weigh(states, self.start)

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
