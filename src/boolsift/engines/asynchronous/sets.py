"""Sets of states as biodivine-aeon's decision diagrams, with every native call bounded in size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from boolsift.engines.asynchronous.shapes import diagram_order
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.packages import has_aeon

if TYPE_CHECKING:
    from biodivine_aeon import Bdd

MAX_NODES = 1 << 19
_MAX_VARIABLES = 60_000
"""aeon numbers variables with 16 bits."""


def _and(a: bool | None, b: bool | None) -> bool | None:
    return False if a is False or b is False else a and b


class Space:
    """The states of a circuit. `limits` may be replaced between calls."""

    def __init__(self, circuit: Circuit, limits: Limits) -> None:
        if circuit.size > _MAX_VARIABLES:
            raise OverBudget("size")
        if not has_aeon():
            raise OverBudget("aeon")
        from biodivine_aeon import Bdd, BddVariableSet

        self._bdd = Bdd
        self.circuit, self.limits = circuit, limits
        self.order = diagram_order(circuit)
        self._context = BddVariableSet(circuit.size)
        self._ids = dict(zip(self.order, self._context.variable_ids(), strict=True))
        self.everything = self._context.mk_true()
        self.nothing = self._context.mk_false()

    @cached_property
    def changes(self) -> list[Bdd]:
        """For each variable, the states in which its rule disagrees with it."""
        rules = enumerate(self.functions(self.circuit))
        return [rule.l_xor(self.literal(i, 1)) for i, rule in rules]

    def literal(self, variable: int, value: int) -> Bdd:
        return self._context.mk_literal(self._ids[variable], bool(value))

    def cube(self, state: int, variables: int = -1) -> Bdd:
        """The states that agree with `state` on a mask of `variables`."""
        values = {id_: bool(state >> i & 1) for i, id_ in self._ids.items() if variables >> i & 1}
        return self._context.mk_conjunctive_clause(values)

    def functions(self, circuit: Circuit) -> list[Bdd]:
        """For each output of a circuit on these variables, the states in which it is true."""
        value = [self.nothing, self.everything]
        for i in range(circuit.size):
            value += (self.literal(i, 1), self.literal(i, 0))
        held = 0
        for select, then, other in circuit.gates:
            gate = self.both(value[select], value[then])
            if other:
                gate = self.either(gate, self.both(value[select ^ 1], value[other]))
            value += (gate, gate.l_not())
            held += len(gate)
            if held > 32 * MAX_NODES:
                raise OverBudget("memory")
        return [value[output] for output in circuit.outputs]

    def both(self, a: Bdd, b: Bdd) -> Bdd:
        return self._bounded(self._bdd.l_and, a, b)

    def either(self, a: Bdd, b: Bdd) -> Bdd:
        return self._bounded(self._bdd.l_or, a, b)

    def without(self, a: Bdd, b: Bdd) -> Bdd:
        return self._bounded(self._bdd.l_and_not, a, b)

    def forget(self, states: Bdd, variables: int) -> Bdd:
        """Let a mask of `variables` take any values."""
        for i in members(variables):
            flipped = self._bounded(self._bdd.apply2, states, self.everything, _and, self._ids[i])
            states = self.either(states, flipped)
        return states

    def descendants(self, states: Bdd, variables: int) -> Bdd:
        """All that `states` can reach by changing a mask of `variables`."""
        return self._saturate(states, variables, lambda id_: (None, None, id_), self.everything)

    def ancestors(self, states: Bdd, variables: int, within: Bdd, goal: Bdd | None = None) -> Bdd:
        """All in `within`, which no transition leaves, that can reach `states` by `variables`.

        The search ends early once it has found a state of `goal`.
        """
        return self._saturate(states, variables, lambda id_: (id_, None, None), within, goal)

    def meet(self, a: Bdd, b: Bdd) -> bool:
        return not self.both(a, b).is_false()

    def pick(self, states: Bdd) -> int:
        bits = states.witness().values()
        return sum(1 << i for i, bit in zip(self.order, bits, strict=True) if bit)

    def least(self, states: Bdd, varying: int) -> int:
        for i in reversed(members(varying)):
            if not (lower := self.both(states, self.literal(i, 0))).is_false():
                states = lower
        return self.pick(states)

    def varying(self, states: Bdd) -> int:
        steady = set(states.clause_necessary().keys())
        return sum(1 << i for i, id_ in self._ids.items() if id_ not in steady)

    def listed(self, states: Bdd) -> tuple[int, ...]:
        powers = [1 << i for i in self.order]
        rows = (zip(powers, row.values(), strict=True) for row in states.valuation_iterator())
        return tuple(sorted(sum(power for power, bit in row if bit) for row in rows))

    def nodes(self, states: Bdd) -> Sequence[tuple[int, int, int]]:
        """The diagram as (variable, low, high), each node after its children and the root last.

        Nodes 0 and 1 are false and true, and are their own children.
        """
        rows = [(0, 0, 0), (0, 1, 1)]
        for text in states.data_string().strip("|").split("|")[2:]:
            level, low, high = map(int, text.split(","))
            rows.append((self.order[level], low, high))
        return rows[: len(states)]

    def _saturate(
        self,
        states: Bdd,
        variables: int,
        flips: Callable[[Any], tuple[Any, ...]],
        within: Bdd,
        goal: Bdd | None = None,
    ) -> Bdd:
        """Close under transitions, trying the deepest variables first (Ciardo's saturation).

        Two variables that do not read each other commute, so a step of one leaves the set closed
        under the other. That needs `within` to be a set that no transition leaves.
        """
        allowed = sum(1 << level for level, i in enumerate(self.order) if variables >> i & 1)
        untried = allowed
        while untried:
            level = untried.bit_length() - 1
            untried ^= 1 << level
            i = self.order[level]
            if self.changes[i].is_false():
                continue
            moved = self._bounded(
                self._bdd.apply2, states, self.changes[i], _and, *flips(self._ids[i])
            )
            fresh = self.without(moved, states)
            if not fresh.is_false() and not (fresh := self.both(fresh, within)).is_false():
                states = self.either(states, fresh)
                untried |= self._neighbours[level] & allowed
                if goal is not None and self.meet(fresh, goal):
                    break
        return states

    @cached_property
    def _neighbours(self) -> list[int]:
        """For each level, the mask of the other levels that it reads or is read by."""
        level = {i: k for k, i in enumerate(self.order)}
        masks = [0] * len(level)
        for i, support in enumerate(self.circuit.supports):
            for j in members(support & ~(1 << i)):
                masks[level[i]] |= 1 << level[j]
                masks[level[j]] |= 1 << level[i]
        return masks

    def _bounded(self, operation: Callable[..., Bdd], a: Bdd, b: Bdd, *more: Any) -> Bdd:
        try:
            result = operation(a, b, *more, limit=MAX_NODES)
        except InterruptedError:
            raise OverBudget("memory") from None
        self.limits.spend(2 + (len(a) + len(b) + len(result)) / 30)
        return result
