"""Prove that every run settles under every schedule, or find a schedule with a limit cycle.

The update is unrolled with the schedule unknown, and the solver is asked for a run that still moves
at the last step. If there is none, every run has settled by then. Otherwise that run is followed:
it ends in a limit cycle, or it shows that more steps must be unrolled.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.proofs.components import Component, Decomposition
from boolsift.engines.proofs.formula import Order, SatFormula
from boolsift.engines.proofs.runs import ScheduledCycle, follow, stumble
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.progress import Advance

Depths = dict[Component, int]
_FIRST_TURN = 2e6


class SettlingProof(NamedTuple):
    """For each variable that is proven to come to rest, the `steps` within which it does.

    That is all of them, unless there is a `witness`, or a limit stopped the search.
    """

    steps: Mapping[int, int]
    witness: ScheduledCycle | None = None
    stopped_by: str | None = None

    @property
    def cycle_free(self) -> bool | None:
        return None if self.stopped_by else self.witness is None


def settle(
    wiring: Wiring,
    limits: Limits,
    suspects: Iterable[ScheduledCycle] = (),
    advance: Advance = lambda amount: None,
    short_first: bool = False,
) -> SettlingProof:
    """Decide whether any schedule has a limit cycle. `advance` counts the variables decided.

    The synchronous schedule is run first, and then the `suspects`: witnesses of similar networks.
    With `short_first`, the solver is asked for a cycle of two states before any other, which is far
    quicker where there is one.
    """
    depths: Depths = {}
    parts = None
    try:
        for levels, cycle in (((0,) * wiring.size, (0,)), *suspects):
            if witness := stumble(wiring, levels, limits, cycle[0]):
                return SettlingProof({}, witness)
        parts = Decomposition.of(wiring, limits)
        advance(wiring.size - sum(len(loop.nodes) for loop in parts.loops))
        witness = _take_turns(parts, depths, limits, advance, short_first)
    except OverBudget as error:
        return SettlingProof(parts.steps(depths) if parts else {}, stopped_by=error.reason)
    return SettlingProof({}, witness) if witness else SettlingProof(parts.steps(depths))


def _take_turns(
    parts: Decomposition, depths: Depths, limits: Limits, advance: Advance, short_first: bool
) -> ScheduledCycle | None:
    """Give the loops ever longer turns, so that a hard one cannot hide an easy witness."""
    waiting, turn = parts.loops, _FIRST_TURN
    while waiting:
        for loop in waiting:
            last = len(parts.loops) - len(depths) == 1
            allowed = limits.effort if last else min(turn, limits.effort)
            own = Limits(limits.budget, allowed)
            try:
                with SatFormula(own) as formula:
                    unrolled = Unrolled(formula, parts, loop)
                    if witness := unrolled.find_cycle(short_first=short_first):
                        return witness
                    depths[loop] = unrolled.depth
                    advance(len(loop.nodes))
            except OverBudget as error:
                if last or error.reason != "effort":
                    raise
            finally:
                if own.effort < allowed:
                    limits.effort -= allowed - own.effort
            if loop not in depths:
                limits.spend()
        waiting, turn = [loop for loop in waiting if loop not in depths], 8 * turn
    return None


def resting(formula: SatFormula, wiring: Wiring, nodes: Sequence[int]) -> dict[int, int]:
    """Add an unknown fixed point of `nodes`, which must read no others."""
    state = {v: formula.unknown() for v in nodes}
    for v in nodes:
        inputs = [state[u] for u in wiring.regulators[v]]
        formula.equate(state[v], wiring.rules[v].apply(formula.builder.ite, inputs)[0])
    return state


class Unrolled:
    """Runs of one component that still move after `depth` steps, with its upstream at rest."""

    def __init__(self, formula: SatFormula, parts: Decomposition, loop: Component) -> None:
        self.formula, self.parts, self.nodes = formula, parts, loop.nodes
        inside, wiring = set(loop.nodes), parts.wiring
        self.order = Order(
            formula, [(u, v) for v in loop.nodes for u in wiring.regulators[v] if u in inside]
        )
        self._upstream = resting(formula, wiring, loop.upstream)
        self._first = self._last = self._upstream | {v: formula.unknown() for v in loop.nodes}
        self.depth = -1

    def find_cycle(
        self, levels: Sequence[int] | None = None, short_first: bool = False
    ) -> ScheduledCycle | None:
        """Find a limit cycle of any schedule, or of the one given. None is a proof."""
        formula, whole = self.formula, self.parts.whole
        assumed = [] if levels is None else self.order.literals(levels)
        self._extend(1 if short_first else 0)
        back = [changed ^ 1 for changed in self._changes(self._first)] if short_first else []
        short = short_first and formula.solve(assumed + back)
        while short or formula.solve(assumed):
            found = self.order.levels(whole.size) if levels is None else levels
            values = {
                **self.parts.constants,
                **{v: formula.value(x) for v, x in self._first.items()},
            }
            own = sum(values[v] << i for i, v in enumerate(self.nodes))
            alone = self.parts.wiring.circuit(found, self.nodes, values)
            steps, cycle = follow(alone, own, formula.limits)
            if len(cycle) > 1:
                start = sum(value << v for v, value in values.items())
                _, cycle = follow(whole.circuit(found), start, formula.limits)
                return ScheduledCycle(tuple(found), cycle)
            self._extend(max(steps, self.depth * 5 // 4))
        return None

    def _extend(self, depth: int) -> None:
        formula, wiring = self.formula, self.parts.wiring
        ite = formula.builder.ite
        while self.depth < depth:
            old, new = self._last, self._upstream | {v: formula.unknown() for v in self.nodes}
            for v in self.nodes:
                inputs = [self.order.seen(u, v, old[u], new[u]) for u in wiring.regulators[v]]
                formula.equate(new[v], wiring.rules[v].apply(ite, inputs)[0])
            self._last, self.depth = new, self.depth + 1
            formula.require(*self._changes(old))
            formula.flush()

    def _changes(self, earlier: Mapping[int, int]) -> list[int]:
        """For each node, the literal of its last value differing from an `earlier` one."""
        ite, last = self.formula.builder.ite, self._last
        return [ite(earlier[v], last[v] ^ 1, last[v]) for v in self.nodes]
