"""Rules as small decision diagrams, which tell what each really reads, and can be substituted."""

from __future__ import annotations

import functools
import heapq
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from boolsift.engines.gates.circuit import Builder, Circuit, members, variable
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.diagrams import new_manager

T = TypeVar("T")
Subspace = tuple[int, int]
"""The values of the variables that are fixed, and the mask of those that are free."""

_CAPACITY = 1 << 22
_MAX_NODES = 1 << 17
_MAX_RULE_NODES = 300
"""A variable is not replaced where that makes a rule larger than this."""


@functools.lru_cache(maxsize=1)
def _manager(_process: int) -> Any:
    """Keyed by process, since a manager's threads do not survive a fork.

    Threads may share it: oxidd locks it, and its variables are only ever added to, never reordered.
    """
    return new_manager(_CAPACITY, 1 << 18)


@contextmanager
def within_table() -> Iterator[None]:
    """Inside, a full table of nodes raises OverBudget."""
    try:
        yield
    except MemoryError:
        raise OverBudget("memory") from None


@contextmanager
def rules_of(
    circuit: Circuit, limits: Limits, order: list[int] | None = None
) -> Iterator[RuleDiagrams]:
    """The diagrams of a circuit's outputs, to be used `within_table`."""
    with within_table():
        manager = _manager(os.getpid())
        manager.add_vars(max(0, circuit.size - manager.num_vars()))
        yield RuleDiagrams(manager, circuit, order or _as_read(circuit), limits)


class RuleDiagrams:
    """`rules` has the diagram of each variable that is not yet `replaced` by its rule."""

    def __init__(self, manager: Any, circuit: Circuit, order: list[int], limits: Limits) -> None:
        self.size, self.limits, self._manager = circuit.size, limits, manager
        self.order = order
        self.false, self.true = manager.false(), manager.true()
        self.on = {i: manager.var(level) for level, i in enumerate(self.order)}
        self._supports = {self.false: 0, self.true: 0}
        value = [self.false, self.true]
        for i in range(circuit.size):
            value += (self.on[i], ~self.on[i])
        for select, then, other in circuit.gates:
            gate = self.checked(value[select].ite(value[then], value[other]))
            value += (gate, ~gate)
        self.rules = {i: value[output] for i, output in enumerate(circuit.outputs)}
        self.replaced: list[tuple[int, Any]] = []

    def checked(self, function: Any) -> Any:
        """Pay for a diagram just built."""
        nodes = function.node_count()
        self.limits.spend(2 + nodes / 5)
        if nodes > _MAX_NODES:
            raise OverBudget("memory")
        if self._manager.approx_num_inner_nodes() > _CAPACITY // 4:
            self._manager.gc()
        return function

    def support(self, function: Any) -> int:
        """The mask of the variables that `function` depends on."""
        return self._fold(function, self._supports, lambda i, high, low: 1 << i | high | low)

    def cofactors(self, function: Any, i: int) -> tuple[Any, Any]:
        """`function` with variable i on, and off."""
        on = self.on[i]
        return (function & on).exists(on), on.imp_strict(function).exists(on)

    def circuit(self) -> Circuit:
        """The rules, with a gate for each node. On such gates three-valued logic is exact."""
        builder = Builder(self.size)
        inputs = {i: variable(i) for i in range(self.size)}
        return builder.finish(self.gates(builder, inputs, list(self.rules.values())))

    def gates(
        self, builder: Builder, inputs: Mapping[int, int], functions: Sequence[Any]
    ) -> list[int]:
        """Build `functions` on the literals `inputs`."""
        built = {self.false: 0, self.true: 1}
        return [
            self._fold(function, built, lambda i, high, low: builder.ite(inputs[i], high, low))
            for function in functions
        ]

    def union(self, spaces: Iterable[Subspace], places: Sequence[int]) -> Any:
        """The states in any of `spaces`, whose bit ``places[i]`` stands for variable i."""
        literals = [(1 << places[i], self.on[i], ~self.on[i]) for i in reversed(self.order)]
        union = self.false
        for values, free in spaces:
            cube = self.true
            for bit, on, off in literals:
                if not free & bit:
                    cube &= on if values & bit else off
            union |= cube
            self.limits.spend(5 + self.size / 2)
        return union

    def count(self, function: Any) -> int:
        """The number of states in which `function` is true."""
        return int(function.sat_count(self.size))

    def states(self, function: Any) -> list[int]:
        """The states in which `function` is true."""
        paths: dict[Any, list[int]] = {} if function == self.false else {function: [0]}
        for level, i in enumerate(self.order):
            deeper: dict[Any, list[int]] = {}
            bit = 1 << i
            for node, states in paths.items():
                high, low = node.cofactors() if node.node_var() == level else (node, node)
                if low != self.false:
                    deeper.setdefault(low, []).extend(states)
                if high != self.false:
                    deeper.setdefault(high, []).extend([state | bit for state in states])
                self.limits.spend(3 + len(states) / 20)
            paths = deeper
        return sorted(paths.get(self.true, []))

    def reduce(self) -> None:
        """Replace variables that do not read themselves by their rules, least connected first.

        That keeps the fixed points, and every attractor holds one of the smaller network's, which
        may also have spurious ones (Naldi et al., 2011; Tonello and Paulevé, 2023).
        """
        rules = self.rules
        reads = {i: self.support(rule) for i, rule in rules.items()}
        readers: dict[int, set[int]] = {i: set() for i in rules}
        for i, sources in reads.items():
            for source in members(sources):
                readers[source].add(i)

        def cost(i: int) -> int:
            return reads[i].bit_count() * len(readers[i])

        heap = sorted((cost(i), i) for i in rules)
        while heap:
            price, gone = heapq.heappop(heap)
            if gone not in rules or gone in readers[gone] or price != cost(gone):
                continue
            changed = {
                i: self.checked(rules[gone].ite(*self.cofactors(rules[i], gone)))
                for i in readers[gone]
            }
            if any(rule.node_count() > _MAX_RULE_NODES for rule in changed.values()):
                continue
            self.replaced.append((gone, rules.pop(gone)))
            rules |= changed
            touched = 0
            for i in (gone, *changed):
                now = self.support(rules[i]) if i in rules else 0
                for source in members(now ^ reads[i]):
                    readers[source] ^= {i}
                touched |= now ^ reads[i] | 1 << i
                reads[i] = now
            for i in members(touched):
                heapq.heappush(heap, (cost(i), i))

    def _fold(self, function: Any, done: dict[Any, T], join: Callable[[int, T, T], T]) -> T:
        stack, known = [function], len(done)
        while stack:
            if (node := stack.pop()) not in done:
                high, low = node.cofactors()
                if high in done and low in done:
                    done[node] = join(self.order[node.node_var()], done[high], done[low])
                else:
                    stack += (node, high, low)
        self.limits.spend(2 * (len(done) - known))
        return done[function]


def _as_read(circuit: Circuit) -> list[int]:
    """The variables as the gates read them, depth first, the largest rules first.

    A rule's diagram is then seldom much larger than its gates.
    """
    supports, first = circuit.supports, circuit.size + 1
    seen, order = {0}, []
    stack = list(range(1, first))
    for i in sorted(range(len(supports)), key=lambda i: (supports[i].bit_count(), -i)):
        stack += (i + 1 if i < circuit.size else 0, circuit.outputs[i] >> 1)
    while stack:
        if (wire := stack.pop()) not in seen:
            seen.add(wire)
            if wire < first:
                order.append(wire - 1)
            else:
                stack += [literal >> 1 for literal in reversed(circuit.gates[wire - first])]
    return order
