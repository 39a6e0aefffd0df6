"""The smallest condition on the order of updates that rules out one limit cycle."""

from __future__ import annotations

import contextlib
import functools
import graphlib
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.engines.census.wiring import Pair, Wiring
from boolsift.engines.gates.circuit import Cycle, members
from boolsift.engines.proofs.formula import Order, SatFormula
from boolsift.runtime.budget import Limits, OverBudget

_SHORTENING_EFFORT = 2e6


class Reason(NamedTuple):
    """No schedule has the cycle in which, for each of `pairs`, the first updates before the second.

    `pairs` is None if every schedule has it. None of them can be left out, and if `smallest`, no
    other condition has fewer.
    """

    pairs: tuple[Pair, ...] | None
    smallest: bool = True


def keeps(order: Order, wiring: Wiring, node: int, cycle: Cycle) -> int:
    """A literal that is true of the schedules under which `node` follows `cycle`."""
    builder, sources, kept = order.formula.builder, wiring.regulators[node], 1
    mask = sum(1 << u for u in {node, *sources})
    moves = zip(cycle, cycle[1:] + cycle[:1], strict=True)
    for old, new in sorted({(old & mask, new & mask) for old, new in moves}):
        inputs = [order.seen(u, node, old >> u & 1, new >> u & 1) for u in sources]
        (value,) = wiring.rules[node].apply(builder.ite, inputs)
        kept = builder.both(kept, value ^ 1 ^ new >> node & 1)
    order.formula.limits.spend(len(cycle) + len(wiring.rules[node].gates))
    return kept


def find_reason(wiring: Wiring, cycle: Cycle, limits: Limits) -> Reason:
    """Explain a cycle of the synchronous update, or raise OverBudget."""
    varying = set(members(functools.reduce(lambda mask, s: mask | s ^ cycle[0], cycle, 0)))
    arcs = [(u, v) for u, v in wiring.arcs if u in varying and u != v]
    arcs.sort(key=lambda arc: arc[1] not in varying)
    with SatFormula(limits) as formula:
        order = Order(formula, arcs)
        kept = {v: keeps(order, wiring, v, cycle) for _, v in arcs}
        whole = functools.reduce(formula.builder.both, kept.values(), 1)

        def rules_out(pairs: Sequence[Pair]) -> bool:
            return not formula.solve([whole, *(order.before[pair] for pair in pairs)])

        if arc := next((arc for arc in arcs if rules_out([arc])), None):
            return Reason((arc,))
        if not formula.solve([whole ^ 1]):
            return Reason(None)
        # Some node leaves the cycle there, and only its place among its regulators matters.
        node = next(v for v, literal in kept.items() if not formula.value(literal))
        pairs = [
            (u, v) if formula.value(order.before[u, v]) else (v, u) for u, v in arcs if v == node
        ]
        for pair in list(pairs):
            if rules_out(fewer := [other for other in pairs if other != pair]):
                pairs = fewer
    with contextlib.suppress(OverBudget):
        own = Limits(limits.budget, _SHORTENING_EFFORT)
        return Reason(_shorter(wiring, cycle, arcs, len(pairs), own) or tuple(pairs))
    return Reason(tuple(pairs), smallest=False)


def _shorter(
    wiring: Wiring, cycle: Cycle, arcs: Sequence[Pair], size: int, limits: Limits
) -> tuple[Pair, ...] | None:
    """Try every condition of under `size` pairs, whether or not arcs join them."""
    nodes = sorted({v for arc in arcs for v in arc})
    pairs = [*arcs, *sorted(set(itertools.permutations(nodes, 2)).difference(arcs))]
    met = dict.fromkeys(pairs, 0)  # Bit i: the pair holds in the ith schedule that has the cycle.
    schedules = 0
    with SatFormula(limits) as formula:
        order = Order(formula, pairs)
        for v in sorted({v for _, v in arcs}):
            formula.require(keeps(order, wiring, v, cycle))
        for length in range(1, size):
            for chosen in itertools.combinations(pairs, length):
                limits.spend(1)
                if functools.reduce(int.__and__, map(met.__getitem__, chosen)):
                    continue
                if not _possible(chosen):
                    continue
                if not formula.solve(order.before[pair] for pair in chosen):
                    return chosen
                for pair in pairs:
                    met[pair] |= formula.value(order.before[pair]) << schedules
                schedules += 1
                limits.spend(len(pairs))
    return None


def _possible(pairs: Sequence[Pair]) -> bool:
    sorter = graphlib.TopologicalSorter[int]()
    for first, second in pairs:
        sorter.add(second, first)
    try:
        sorter.prepare()
    except graphlib.CycleError:
        return False
    return True
