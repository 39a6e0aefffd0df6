"""Find a schedule without limit cycles, or prove that every schedule has one.

For each component, one solver proposes an order and another looks for a cycle under it. Each cycle
rules out all the orders that share the labels which keep it going.
"""

from __future__ import annotations

import functools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.gates.percolation import trap_space_around
from boolsift.engines.proofs.components import Component, Decomposition
from boolsift.engines.proofs.formula import Order, SatFormula
from boolsift.engines.proofs.reasons import keeps
from boolsift.engines.proofs.settling import Unrolled, resting
from boolsift.runtime.budget import Limits, OverBudget


class CycleFreeSchedule(NamedTuple):
    """The `levels` of a schedule that is proven to have no limit cycle, or why there is none.

    That `obstacle` is ``"no fixed point"``, ``"trap space"`` (some runs can reach no fixed point),
    or ``"every order"`` (each was refuted). With neither, a limit ended the search.
    """

    levels: tuple[int, ...] | None = None
    obstacle: str | None = None
    stopped_by: str | None = None


def find_escape(wiring: Wiring, limits: Limits) -> CycleFreeSchedule:
    """Try the synchronous schedule first, and then orders that follow the flow of signals."""
    levels = [0] * wiring.size
    try:
        parts = Decomposition.of(wiring, limits)
        with SatFormula(limits) as formula:
            rest = _FixedPoints(formula, wiring)
            if not formula.solve():
                return CycleFreeSchedule(obstacle="no fixed point")
            for loop in parts.loops:
                found = _escape_loop(parts, loop, rest, limits)
                if found.levels is None:
                    return found
                for v in loop.nodes:
                    levels[v] = found.levels[v]
    except OverBudget as error:
        return CycleFreeSchedule(stopped_by=error.reason)
    return CycleFreeSchedule(tuple(levels))


def _escape_loop(
    parts: Decomposition, loop: Component, rest: _FixedPoints, limits: Limits
) -> CycleFreeSchedule:
    wiring, generator = parts.wiring, random.Random(0)
    with SatFormula(limits) as runs, SatFormula(limits) as proposals:
        unrolled = Unrolled(runs, parts, loop)
        order = Order(proposals, unrolled.order.pairs)
        levels = [0] * wiring.size
        while found := unrolled.find_cycle(levels):
            if not rest.near(found.cycle):
                return CycleFreeSchedule(obstacle="trap space")
            # The upstream part rests throughout the cycle, so no other order plays a part.
            proposals.require(*(keeps(order, wiring, v, found.cycle) ^ 1 for v in loop.nodes))
            proposals.prefer(order.literals(_downhill(wiring, loop, generator)))
            if not proposals.solve():
                return CycleFreeSchedule(obstacle="every order")
            levels = order.levels(wiring.size)
    return CycleFreeSchedule(tuple(levels))


def _downhill(wiring: Wiring, loop: Component, generator: random.Random) -> list[int]:
    """A random sequential order in which most nodes follow their regulators."""
    levels, unseen, done = [0] * wiring.size, set(loop.nodes), 0

    def shuffled(nodes: Sequence[int]) -> Iterator[int]:
        return (v for v in generator.sample(nodes, len(nodes)) if v in unseen)

    stack = [(-1, shuffled(loop.nodes))]
    while stack:
        source = next(stack[-1][1], None)
        if source is not None:
            unseen.remove(source)
            stack.append((source, shuffled(wiring.regulators[source])))
        elif (node := stack.pop()[0]) >= 0:
            levels[node] = done = done + 1
    return levels


class _FixedPoints:
    def __init__(self, formula: SatFormula, wiring: Wiring) -> None:
        self.formula, self.circuit = formula, wiring.circuit([0] * wiring.size)
        self.state = resting(formula, wiring, range(wiring.size))

    def near(self, cycle: Cycle) -> bool:
        """Tell whether a trap space around `cycle` has a fixed point. No schedule leaves one."""
        first, circuit = cycle[0], self.circuit
        self.formula.limits.spend(3 * (circuit.size + len(circuit.gates)))
        varying = functools.reduce(lambda mask, state: mask | state ^ first, cycle, 0)
        free = trap_space_around(circuit, first, varying)
        held = (v for v in range(circuit.size) if not free >> v & 1)
        return self.formula.solve(self.state[v] ^ 1 ^ first >> v & 1 for v in held)
