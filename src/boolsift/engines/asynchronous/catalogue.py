"""The attractors found so far, and ways to find more. Each one is proven before it is entered."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from boolsift.engines.asynchronous.events import packed
from boolsift.engines.asynchronous.sets import MAX_NODES, Space
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.bits import unpack_rows
from boolsift.engines.gates.circuit import Circuit, transpose
from boolsift.engines.gates.narrowing import project, without_outputs
from boolsift.engines.gates.percolation import percolate
from boolsift.engines.outcome import MAX_LISTED_STATES, MAX_STATES, Terminal, check_size
from boolsift.runtime.budget import Limits, OverBudget

if TYPE_CHECKING:
    from biodivine_aeon import Bdd

ALWAYS_COUNTED = 16
"""An attractor in which at most this many variables change is counted whatever the effort."""


class Catalogue:
    """Attractors of `circuit` by their `least` state. Methods work under the `limits` given.

    Those in `outlined` are each proven to be alone in a trap space, and to have just the watch
    outputs `always` throughout. That gives the phenotypes' shares. Their `varying` and `ever` may
    hold too much, so no result lists them.
    """

    def __init__(self, circuit: Circuit, watch: Circuit) -> None:
        self.circuit, self.watch = circuit, watch
        self.feedback = without_outputs(circuit)
        self.found: dict[int, Terminal] = {}
        self.outlined: list[Terminal] = []
        self._sets: dict[int, Bdd] = {}
        self._sole: dict[tuple[int, int], int] = {}
        self._spans: set[tuple[int, int]] = set()
        self._diagrams: dict[int, Any] = {}
        self._all = (1 << circuit.size) - 1
        self._kept = sum(1 << i for i in self.feedback.keep)
        self._room = 32 * MAX_NODES
        self._listed = 0

    def add_fixed_points(self, states: Sequence[int]) -> None:
        fresh = [state for state in states if state not in self.found]
        truths = self.watch.step(transpose(fresh, self.circuit.size), (1 << len(fresh)) - 1)
        for state, truth in zip(fresh, transpose(truths, len(fresh)), strict=True):
            self.found[state] = Terminal(state, 0, 1, truth, truth, (state,))

    def add_sole(self, state: int, varying: int, always: int, ever: int) -> None:
        """Enter, uncounted, the only attractor of a trap space. It holds `state`, and spans it."""
        if (span := _span(state, varying)) not in self._spans:
            self._spans.add(span)
            self._sole[span] = state
            self.found[state] = Terminal(state, varying, None, always, ever, ())

    def count(self, limits: Limits, among: Iterable[int] | None = None) -> None:
        """Build the sets of the uncounted attractors, smallest first, as far as `limits` allow.

        That replaces their entries, so once runs have been tallied by those, name the new `among`.
        """
        entries = map(self.found.get, self.found if among is None else among)
        uncounted = [terminal for terminal in entries if terminal and terminal.size is None]
        for terminal in sorted(uncounted, key=lambda t: t.varying.bit_count()):
            small = terminal.varying.bit_count() <= ALWAYS_COUNTED
            try:
                space = self._under(Limits(limits.budget) if small else limits)
                states = space.descendants(space.cube(terminal.least), terminal.varying)
                counted = self._counted(
                    states, terminal.varying, space.least(states, terminal.varying)
                )
            except OverBudget as limit:
                if limit.reason == "memory":
                    continue
                return
            del self.found[terminal.least], self._sole[_span(terminal.least, terminal.varying)]
            self.found[counted.least] = counted

    def add_below(self, state: int, limits: Limits) -> Terminal:
        """Enter an attractor that `state` can reach (Xie and Beerel, 2000)."""
        space = self._under(limits)
        while True:
            pivot = space.cube(state, self._kept)
            below = space.descendants(pivot, self._kept)
            moving = space.varying(below) & self._kept
            beyond = space.without(below, space.ancestors(pivot, moving, below))
            if beyond.is_false():
                break
            state = space.pick(beyond)
        if self._kept == self._all:
            return self._enter(below)
        narrow = project([state], self.circuit.size, self.feedback.keep)
        inside = space.cube(lift_states(self.feedback, narrow)[0])
        return self._enter(space.descendants(inside, self._all))

    def finish(self, limits: Limits, within: Bdd | None = None) -> None:
        """Enter the attractors that are missing: search wherever no known one can be reached.

        `within` confines that to a set which no transition leaves.
        """
        space = self._under(limits)
        constants = percolate(self.circuit).constants
        settled = sum(1 << i for i in constants) & self._kept
        rest = space.cube(sum(value << i for i, value in constants.items()), settled)
        if within is not None:
            rest = space.both(rest, within)
        targets = list(self.found.values())
        while True:
            goal = space.nothing
            for terminal in targets:
                goal = space.either(goal, self._shadow(terminal))
            rest = space.without(rest, space.ancestors(goal, self._kept & ~settled, rest))
            if rest.is_false():
                return
            targets = [self.add_below(space.pick(rest), limits)]
            check_size(len(self.found), 0)

    def reachable(self, start: Distribution, limits: Limits, *, complete: bool) -> list[Terminal]:
        """Every attractor that `start` can reach. Unless all are known, the rest are entered."""
        space = self._under(limits)
        below = space.descendants(self._support(start), self._kept)
        if not complete:
            self.finish(limits, below)
        return [t for t in self.found.values() if space.meet(below, self._shadow(t))]

    def reaches(self, start: Distribution, terminal: Terminal, limits: Limits) -> bool:
        """Search backwards from one attractor."""
        space = self._under(limits)
        support = self._support(start)
        above = space.ancestors(self._shadow(terminal), self._kept, space.everything, support)
        return space.meet(above, support)

    def weak_basins(self, limits: Limits) -> dict[Terminal, int]:
        space = self._under(limits)
        return {
            terminal: space.ancestors(
                self._shadow(terminal), self._kept, space.everything
            ).cardinality()
            for terminal in self.found.values()
        }

    def complex_attractors(self) -> list[Terminal]:
        return [self.found[least] for least in (*self._sets, *self._sole.values())] + self.outlined

    def contains(self, terminal: Terminal, bits: Any) -> Any:
        """Tell which columns of ``uint8[variables, states]`` lie in a complex attractor.

        For an uncounted one, tell which lie in its trap space, and so are certain to end in it.
        """
        if terminal.size in (None, 1 << terminal.varying.bit_count()):
            masks = packed([terminal.least, terminal.varying], self.circuit.size)
            values, varying = unpack_rows(masks, self.circuit.size)[:, :, None]
            return ((bits == values) | varying).all(axis=0)
        return (self.nearest(terminal, bits, Limits()) == bits).all(axis=0)

    def nearest(self, terminal: Terminal, bits: Any, limits: Limits) -> Any:
        """Turn those columns into states of a counted attractor, flipping only where one must."""
        if terminal.least not in self._diagrams:
            space, states = self._under(limits), self._sets.get(terminal.least)
            if states is None:  # It was found on an explicit graph.
                states = space.descendants(space.cube(terminal.least), terminal.varying)
            self._diagrams[terminal.least] = np.array(space.nodes(states), np.int32)
        nodes, bits = self._diagrams[terminal.least], bits.copy()
        at = np.full(bits.shape[1], len(nodes) - 1)
        while (going := np.flatnonzero(at > 1)).size:
            here = at[going]
            asked = nodes[here, 0], going
            bits[asked] ^= nodes[here, 1 + bits[asked]] == 0
            at[going] = nodes[here, 1 + bits[asked]]
        return bits

    @cached_property
    def _space(self) -> Space:
        return Space(self.circuit, Limits())

    @cached_property
    def _truths(self) -> list[Bdd]:
        return self._space.functions(self.watch)

    def _under(self, limits: Limits) -> Space:
        self._space.limits = limits
        return self._space

    def _support(self, start: Distribution) -> Bdd:
        """The states in which a run can start, with any outputs."""
        space = self._space
        states = space.cube(start.state, self._kept & ~start.varying)
        for mask, cases in start.groups:
            if len(cases) < 1 << mask.bit_count():
                cubes = (space.cube(state, mask & self._kept) for state, _ in cases)
                states = space.both(states, reduce(space.either, cubes))
        return states

    def _shadow(self, terminal: Terminal) -> Bdd:
        """An attractor's states or trap space, with any outputs: all can reach it and no other."""
        if terminal.size is None or not terminal.varying:
            return self._space.cube(terminal.least, self._kept & ~terminal.varying)
        return self._space.forget(self._sets[terminal.least], self._all & ~self._kept)

    def _enter(self, states: Bdd) -> Terminal:
        space = self._space
        varying = space.varying(states)
        least = space.least(states, varying)
        if not varying:
            self.add_fixed_points([least])
        elif (span := _span(least, varying)) in self._sole:
            return self.found[self._sole[span]]
        elif least not in self.found:
            for terminal in self.outlined:
                if not (terminal.least ^ least) & ~terminal.varying:
                    return terminal
            self.found[least] = self._counted(states, varying, least)
        return self.found[least]

    def _counted(self, states: Bdd, varying: int, least: int) -> Terminal:
        """Describe a complex attractor, and keep its set."""
        space = self._space
        if len(states) > self._room:
            raise OverBudget("memory")
        always = ever = 0
        for i, truth in enumerate(self._truths):
            always |= space.without(states, truth).is_false() << i
            ever |= space.meet(states, truth) << i
        size = states.cardinality()
        few = size <= min(MAX_LISTED_STATES, MAX_STATES - self._listed)
        listed = space.listed(states) if few else ()
        self._room -= len(states)
        self._listed += len(listed)
        self._sets[least] = states
        self._spans.add(_span(least, varying))
        return Terminal(least, varying, size, always, ever, listed)


def _span(state: int, varying: int) -> tuple[int, int]:
    """The subspace around `state` in which a mask of variables is free."""
    return state & ~varying, varying
