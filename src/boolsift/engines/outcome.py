"""Where a network ends up: what every engine returns."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from boolsift.engines.estimates import SOLVER_ERROR, Estimate
from boolsift.engines.gates.circuit import Circuit, Cycle, members, transpose
from boolsift.runtime.budget import OverBudget

if TYPE_CHECKING:
    from boolsift.engines.system import System

MAX_ATTRACTORS = 1 << 17
MAX_STATES = 1 << 21
"""The most attractors, and the most states over all of them, that a result lists."""
MAX_LISTED_STATES = 1 << 10
"""A complex attractor lists all its states up to this size, and none above it."""


class Terminal(NamedTuple):
    """An attractor of a circuit: a terminal strongly connected set of states.

    `least` is its least state as an integer, which names it. `varying` is a mask of variables.
    `always` and `ever` are masks of the watch circuit's outputs. `states` is a `Cycle`, or for a
    complex attractor its states in any order, or nothing if they are too many.

    `size` is None for a complex attractor that is proven to be the only one in its trap space, and
    whose states were not counted. Then `least` is just one of its states.
    """

    least: int
    varying: int
    size: int | None
    always: int
    ever: int
    states: tuple[int, ...]


@dataclass(frozen=True)
class Outcome:
    """Attractors, each reached with probability ``weight / total``.

    Attributes
    ----------
    weights, total
        Unless `exact`, these count runs, and `unsettled` of the total reached no attractor.
    watched, oscillating
        The weight of the attractors on which each watch output is always true, and of those that
        are no fixed point. Both include attractors that were too many to list.
    unmapped
        The runs in complex attractors that are not listed, since too little is proven of them.
    undecided
        For each watch output, the unsettled runs that may yet end with it or without; by default
        all. Those that are sure to end with it count in `watched`.
    basins
        The number of states that can reach each attractor, if those were counted.
    complete
        Whether no attractor that the start can reach is missing.
    error
        Above 0 if a linear solver gave the `exact` probabilities: the most that it may have
        misplaced of them all together. `error_of` adds the rounding.
    counted
        The exact shares of some watch outputs, by their number, where the rest is sampled.
    fixed_point_count
        The number of fixed points among all states, whatever the start, or None if it is unknown.
    activity
        If the system asks for it: for each variable and then each watch output, the long-run share
        of time for which it is on.
    averaged
        In an `exact` outcome, the runs whose time averages gave some of those activities.
    spent
        What a solve within a fixed effort spent, in units of effort, sampling included. It depends
        neither on the clock nor on what was solved before.
    """

    weights: Mapping[Terminal, int]
    total: int
    watched: tuple[int, ...]
    oscillating: int
    engine: str
    basins: Mapping[Terminal, int] | None = None
    exact: bool = True
    complete: bool = True
    unsettled: int = 0
    unmapped: int = 0
    undecided: tuple[int, ...] = ()
    stopped_by: str | None = None
    error: float = 0.0
    counted: Mapping[int, Fraction] = field(default_factory=dict)
    activity: tuple[Estimate, ...] = ()
    averaged: int = 0
    fixed_point_count: int | None = None
    spent: float = field(default=0.0, compare=False)

    @classmethod
    def of(
        cls, weights: Mapping[Terminal, int], total: int, watch: Circuit, engine: str, **more: Any
    ) -> Outcome:
        """Sum up `weights`, which leave out no run that settled."""
        by_truths: dict[int, int] = {}
        for terminal, weight in weights.items():
            by_truths[terminal.always] = by_truths.get(terminal.always, 0) + weight
        watched = [0] * len(watch.outputs)
        for always, weight in by_truths.items():
            for output in members(always):
                watched[output] += weight
        oscillating = sum(weight for terminal, weight in weights.items() if terminal.varying)
        return cls(weights, total, tuple(watched), oscillating, engine, **more)

    @classmethod
    def of_basins(cls, basins: Mapping[Cycle, int], watch: Circuit, engine: str) -> Outcome:
        """The outcome of a deterministic update from a uniform start."""
        weights = dict(zip(terminals_of(list(basins), watch), basins.values(), strict=True))
        return cls.of(weights, 1 << watch.size, watch, engine, basins=weights)

    @classmethod
    def of_cycles(cls, cycles: Mapping[Cycle, int], system: System, engine: str) -> Outcome:
        """The exact outcome of a deterministic update, from the weight of each of its `cycles`."""
        watch, reached = system.watch, {cycle: weight for cycle, weight in cycles.items() if weight}
        weights = dict(zip(terminals_of(list(reached), watch), reached.values(), strict=True))
        return cls.of(
            weights,
            sum(reached.values()),
            watch,
            engine,
            basins=None if system.start else weights,
            activity=_activity(reached, watch) if system.activity else (),
        )

    def estimate(self, weight: int) -> Estimate:
        """The probability that a `weight` stands for."""
        if self.exact:
            share = Fraction(weight, self.total)
            return Estimate(share, error=self.error_of(share))
        if self.unsettled == self.total:
            return Estimate(0.0, (0.0, 1.0))
        return Estimate.sampled(weight, self.total, self.unsettled)

    def error_of(self, share: Fraction) -> Fraction:
        """How far an `exact` share may be off, however many attractors it adds up.

        Each is rounded in proportion to its size, so even a share of 1e-12 is told from 2e-12.
        """
        if not self.error or share in (0, 1):
            return Fraction()
        return Fraction(self.error + SOLVER_ERROR * min(share, 1 - share))

    @property
    def unanimous(self) -> dict[int, Fraction]:
        """The share, 1 or 0, of each watch output that all attractors have throughout, or none."""
        in_some, in_all = 0, -1
        for terminal in self.weights:
            in_some, in_all = in_some | terminal.always, in_all & terminal.always
        alike = (i for i in range(len(self.watched)) if (in_all | ~in_some) >> i & 1)
        return {i: Fraction(in_all >> i & 1) for i in alike}

    @property
    def shares(self) -> list[Estimate]:
        """For each watch output, the probability of ending where it is always true."""
        known = dict(self.counted)
        if self.complete and not self.exact and self.weights:
            known |= self.unanimous
        shares = map(self.estimate, self.watched)
        if self.undecided:
            shares = map(Estimate.sampled, self.watched, repeat(self.total), self.undecided)
        return [Estimate(known[i]) if i in known else share for i, share in enumerate(shares)]

    @property
    def by_cycle(self) -> dict[Cycle, int]:
        """The weights under a deterministic update, by the states of each attractor."""
        return {terminal.states: weight for terminal, weight in self.weights.items()}

    @property
    def unlisted(self) -> int:
        """The runs that settled in attractors which were too many to list, or are `unmapped`."""
        return self.total - self.unsettled - sum(self.weights.values())


def terminals_of(cycles: Sequence[Cycle], watch: Circuit) -> list[Terminal]:
    """Read the watch circuit on the attractors of a deterministic update."""
    states = [state for cycle in cycles for state in cycle]
    columns = transpose(states, watch.size) if watch.outputs else [0] * watch.size
    truths = iter(transpose(watch.step(columns, (1 << len(states)) - 1), len(states)))
    terminals = []
    for cycle in cycles:
        varying, always, ever = 0, -1, 0
        for state, truth in zip(cycle, truths, strict=False):
            varying, always, ever = varying | state ^ cycle[0], always & truth, ever | truth
        terminals.append(Terminal(cycle[0], varying, len(cycle), always, ever, cycle))
    return terminals


def _activity(weights: Mapping[Cycle, int], watch: Circuit) -> tuple[Estimate, ...]:
    """The mean of each variable and watch output over each cycle, weighted."""
    by_length: dict[int, list[Cycle]] = {}
    for cycle in weights:
        by_length.setdefault(len(cycle), []).append(cycle)
    period, sums = math.lcm(*by_length), [0] * (watch.size + len(watch.outputs))
    for length, cycles in by_length.items():
        states = [state for cycle in cycles for state in cycle]
        columns = transpose(states, watch.size)
        columns += watch.step(columns, (1 << len(states)) - 1)
        for weight, lanes in _lanes([weights[cycle] for cycle in cycles], length):
            scale = weight * (period // length)
            sums = [s + scale * (c & lanes).bit_count() for s, c in zip(sums, columns, strict=True)]
    total = sum(weights.values()) * period
    estimates = {weight: Estimate.of(weight, total) for weight in set(sums)}  # Most are 0 or 1.
    return tuple(estimates[weight] for weight in sums)


def _lanes(weights: Sequence[int], length: int) -> list[tuple[int, int]]:
    """Split weights of `length` positions each into few terms: an amount, and a mask of them."""
    digits = max(weights).bit_length()
    if len(weights) <= digits:
        return [(weight, (1 << length) - 1 << i * length) for i, weight in enumerate(weights)]
    planes = transpose([weight for weight in weights for _ in range(length)], digits)
    return [(1 << i, lanes) for i, lanes in enumerate(planes) if lanes]


def most_listed(precision: float | None) -> int:
    """How many attractors a sample lists. Any further one is rarer than the `precision` asked."""
    return math.ceil(min(1 << 12, 2 / precision)) if precision else 1 << 12


def check_size(attractors: int, states: int) -> None:
    if attractors > MAX_ATTRACTORS or states > MAX_STATES:
        raise OverBudget("size")
