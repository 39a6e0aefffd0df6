"""A table of binary decision diagrams over a circuit's variables, which keeps to its limits."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from boolsift.engines.distribution import Distribution, Group
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.diagrams import new_manager

R = TypeVar("R")
Diagram = Any
"""One of oxidd's Boolean functions."""

TABLES = (1 << 16, 1 << 19)
"""Capacities in which no single native call runs for long."""
WORKER_TABLES = (1 << 23,)
"""A third of a gigabyte. Only for a process that can be killed."""

_FIRST_SIFT = 600
_SIFT_AGAIN = 2.2
_SIFT_GAIN = 0.85
_SIFT_GROWTH = 1.2
_SPARE = 4
"""Room for reordering, as a multiple of the capacity. It takes no memory until it is used."""


class DiagramTable:
    """Any method raises OverBudget at the `limits`, and MemoryError when the table fills."""

    def __init__(
        self, size: int, limits: Limits, capacity: int, cache: int = 0, *, spare: int = _SPARE
    ) -> None:
        self.size, self.limits, self.capacity = size, limits, capacity
        self.manager = new_manager(spare * capacity, cache or min(capacity // 8, 1 << 20))
        self.manager.add_vars(size)
        self.nodes = 0
        self.leaves: list[Diagram] = [self.manager.false(), self.manager.true()]
        self.variables: list[Diagram] = [self.manager.var(i) for i in range(size)]
        self.order = list(range(size))
        self._sift_above = 0.0

    def account(self, calls: int) -> None:
        nodes = self.manager.approx_num_inner_nodes()
        self.limits.spend(2 * calls + max(0, nodes - self.nodes) / 5)
        self.nodes = nodes
        if nodes > self.capacity * 0.85:  # Short of where oxidd starts collecting on its own.
            raise MemoryError

    def collect(self) -> None:
        self.manager.gc()
        self.nodes = self.manager.approx_num_inner_nodes()
        if self.nodes > self.capacity // 3:
            raise MemoryError

    def evaluate(self, circuit: Circuit, variables: Sequence[Diagram]) -> list[Diagram]:
        """The outputs of a circuit, given a function for each of its variables."""
        value = list(self.leaves)
        for function in variables:
            value += (function, ~function)
        for select, then, other in circuit.gates:
            gate = value[select].ite(value[then], value[other])
            value += (gate, ~gate)
        self.account(len(value) // 2)
        return [value[output] for output in circuit.outputs]

    def wire(self, circuit: Circuit, literal: int, wires: dict[int, Diagram]) -> Diagram:
        """Evaluate one literal. `wires` holds the variables that it reads, and gains the gates."""

        def read(literal: int) -> Diagram:
            return ~wires[literal >> 1] if literal & 1 else wires[literal >> 1]

        wires[0], stack = self.leaves[0], [literal >> 1]
        while stack:
            if (top := stack.pop()) in wires:
                continue
            gate = circuit.gates[top - circuit.size - 1]
            if missing := [operand >> 1 for operand in gate if operand >> 1 not in wires]:
                stack += (top, *missing)
            else:
                select, then, other = map(read, gate)
                wires[top] = select.ite(then, other)
                self.account(2)
        return read(literal)

    def memo(self) -> dict[Diagram, Diagram]:
        """An empty record of substitutions."""
        return {leaf: leaf for leaf in self.leaves}

    def substitute(
        self,
        function: Diagram,
        rules: Sequence[Diagram] | Mapping[int, Diagram],
        done: dict[Diagram, Diagram],
    ) -> Diagram:
        """Put the rules in place of the variables, node by node. `done` is the `memo` of the rules.

        oxidd's own substitution is only a little faster, cannot be stopped, and takes exponential
        time once its lossy cache overflows.
        """
        stack = [] if function in done else [(function, function.cofactors())]
        look_up, visited = done.get, 0
        while stack:
            node, (high, low) = stack[-1]
            if (then := look_up(high)) is None:
                stack.append((high, high.cofactors()))
            elif (other := look_up(low)) is None:
                stack.append((low, low.cofactors()))
            else:
                done[node] = rules[node.node_var()].ite(then, other)
                stack.pop()
                visited += 1
                if visited == 64:
                    self.account(visited)
                    visited = 0
        self.account(visited + 2)
        return done[function]

    def beside(self, *functions: Diagram) -> DiagramTable:
        """A table in this one's order, with room for `copies` of the functions."""
        nodes = sum(function.node_count() for function in functions)
        side = DiagramTable(self.size, self.limits, 4096 + 2 * (self.size + nodes), cache=4096)
        side.arrange(self.order)
        return side

    def copies(
        self, functions: Sequence[Diagram], source: DiagramTable, used: Sequence[int] | None = None
    ) -> list[Diagram]:
        """Copy from another table, whose variables `used` are this one's; by default, all."""
        done = dict(zip(source.leaves, self.leaves, strict=True))
        renamed = dict(zip(range(self.size) if used is None else used, self.variables, strict=True))
        return [self.substitute(function, renamed, done) for function in functions]

    def should_sift(self, nodes: int, least: int = _FIRST_SIFT) -> bool:
        """Whether diagrams of so many nodes have grown enough to `sift` them."""
        return nodes > max(least, self._sift_above)

    def sift_when_grown(self, nodes: int) -> None:
        """Take diagrams of so many nodes as well ordered."""
        self._sift_above = _SIFT_AGAIN * nodes

    def sift(self, functions: Sequence[Diagram], kin: Sequence[int] = ()) -> None:
        """Move each variable in turn to where `functions` are smallest (Rudell 1993), repeatedly.

        oxidd clears its cache at every move, so the search runs on a copy that has next to none,
        and only the variables in use. Each other one stays behind the one that it follows, unless
        a variable's mask in `kin` says that it will come into use beside that one.
        """
        in_use, nodes = _support(functions)
        used = [i for i in self.order if i in in_use]
        side = DiagramTable(len(used), self.limits, 4096 + 4 * nodes, cache=16)
        copies = side.copies(functions, self, used)
        side.manager.gc()
        before = math.inf
        while (nodes := side.manager.num_inner_nodes()) < _SIFT_GAIN * before:
            before = nodes
            for moved in list(side.order):
                side._settle(moved)
        place, last = {used[i]: at for at, i in enumerate(side.order)}, -1
        for i in (placed := list(place)) if kin else ():
            for j in members(kin[i]):
                if j not in place:
                    place[j] = place[i]
                    placed.append(j)
        rank = {i: (last := place.get(i, last)) for i in self.order}
        self.arrange(sorted(self.order, key=rank.__getitem__))
        self.sift_when_grown(nodes)
        del copies  # Until here, they kept their nodes alive.

    def arrange(self, order: Sequence[int]) -> None:
        """Change the order of the variables. Every diagram keeps its meaning.

        oxidd ends the process if its table fills meanwhile. Raising one variable at most doubles
        the nodes, so no call raises more of them than there is room for.
        """
        self.collect()
        while self.order != list(order):
            room = (_SPARE * self.capacity // (self.nodes + 1)).bit_length() - 1
            for place, wanted in enumerate(order):
                if self.order[place] != wanted and (room or self.nodes <= self.size):
                    self.order.remove(wanted)
                    self.order.insert(place, wanted)
                    room -= 1
            self.manager.set_var_order(self.order)
            self.nodes = self.manager.approx_num_inner_nodes()
            self.account(self.size + self.nodes // 20)

    def _settle(self, moved: int) -> None:
        order, manager = self.order, self.manager
        place = origin = order.index(moved)
        best, moves = (manager.num_inner_nodes(), place), 0
        growth = _SIFT_GROWTH if best[0] < 5000 else 1.04  # Large diagrams are dear to move.
        for step in (1, -1) if 2 * place > self.size else (-1, 1):
            while 0 <= place + step < self.size:
                order[place], order[place + step] = order[place + step], moved
                place, moves = place + step, moves + 1
                manager.set_var_order(order)
                nodes = manager.num_inner_nodes()
                if nodes < best[0]:
                    best = (nodes, place)
                elif nodes > best[0] * growth and (place - origin) * step > 0:
                    break
            order.insert(best[1], order.pop(place))
            manager.set_var_order(order)
            if best[1] != origin:
                break
            place = origin
        self.limits.spend(moves * (4 + self.size / 16 + best[0] / self.size / 4))

    def share(self, states: Diagram, start: Distribution | None) -> Fraction:
        """The probability of starting in a set of states."""
        if start is None:
            return Fraction(states.sat_count(self.size), 1 << self.size)
        if (order := together(self.order, start)) != self.order:
            self.arrange(order)
        self.account(2 * states.node_count())
        return Fraction(weigh(states, start), start.total)


def _support(functions: Sequence[Diagram]) -> tuple[set[int], int]:
    """The variables that some functions read, and their number of nodes."""
    seen, stack = set[Diagram](), list(functions)
    while stack:
        if (node := stack.pop()) not in seen and node.node_var() is not None:
            seen.add(node)
            stack += node.cofactors()
    return {node.node_var() for node in seen}, len(seen)


def weigh(states: Diagram, start: Distribution) -> int:
    """The weight of a set, out of ``start.total``. The order must be `together`."""
    group = {i: g for g in start.groups for i in members(g.mask)}
    weights, stack = {states.manager.false(): 0, states.manager.true(): start.total}, [states]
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


def in_growing_tables(work: Callable[[int], R], capacities: Sequence[int]) -> R:
    """Try `work` with each capacity in turn, until its table does not fill."""
    for capacity in capacities:
        with contextlib.suppress(MemoryError):
            return work(capacity)
    raise OverBudget("memory")


def together(order: Sequence[int], start: Distribution) -> list[int]:
    """Move variables that are drawn together next to the first of them."""
    group = {i: members(g.mask) for g in start.groups for i in members(g.mask)}
    place = {i: at for at, i in enumerate(order)}
    return list(
        dict.fromkeys(j for i in order for j in sorted(group.get(i, [i]), key=place.__getitem__))
    )
