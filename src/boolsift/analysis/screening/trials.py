"""The chunks of a screen, and the compact records that they give."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from boolsift.analysis.screening.readout import Readout, pack, unpack
from boolsift.analysis.screening.treatment import Blocks, Holds, spread, treat
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.keys import circuit_key
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.model.annotations import Rate
from boolsift.runtime.budget import Limits
from boolsift.runtime.keys import chosen, tagged

MAX_APPEARED = 16
"""A row keeps this many of its new attractors, and their states up to this many."""
COUNTING_EFFORT = 2e5
"""Shares that the untreated model gives for this are counted in every row's first try."""
_BESIDE_COUNTS = 512
"""The runs of such a try, which serve only the oscillation and the activities."""
_UNSTATED_ERROR = 5e-9
"""How far solved probabilities may be off in a record that does not say, as release 0.1.0's."""

Weighted = tuple[Terminal, int]


@dataclass(frozen=True)
class Bench:
    """What all chunks share. `reference` holds the untreated attractors.

    The outcomes are the outputs of `watch`. With `by_attractor`, those of the reference follow, and
    then all others together. `standing` holds apply unless a row holds the same variable, and
    `graded` numbers the activities that the score reads. `listed` tells that the reference is
    complete: it follows from the rest, and so is no part of the key.
    """

    circuit: Circuit
    watch: Circuit
    seed: int
    reference: tuple[Terminal, ...] = ()
    by_attractor: tuple[int, ...] | None = None
    start: Distribution | None = None
    rates: tuple[Rate, ...] | None = None
    standing: Holds = ()
    graded: tuple[int, ...] = ()
    listed: bool = True

    def checkpoint_key(self) -> object:
        circuits = map(circuit_key, (self.circuit, self.watch))
        reference = [
            (t.least, t.varying, t.size, t.always, t.ever, t.states) for t in self.reference
        ]
        start = self.start and (self.start.state, [tuple(group) for group in self.start.groups])
        more = chosen(
            start=start,
            rates=self.rates and [tuple(rate) for rate in self.rates],
            standing=self.standing or None,
            graded=self.graded or None,
        )
        return tagged("Bench", *circuits, self.seed, reference, self.by_attractor, *more.items())

    def first_runs(self, blocks: Blocks) -> int:
        """The runs of a task that names no number."""
        return 1024 if blocks is None and self.circuit.size > 64 else 4096

    def held(self, holds: Holds) -> Holds:
        """All that is held in a row."""
        own = {hold >> 1 for hold in holds}
        return tuple(sorted([*holds, *(hold for hold in self.standing if hold >> 1 not in own)]))

    def solve(self, holds: Holds, task: ScreenTask) -> Outcome:
        holds, asynchronous = self.held(holds), task.blocks is None
        system = System(
            treat(self.circuit, holds, task.blocks),
            self.watch,
            asynchronous,
            self.start and self.start.holding(*spread(holds)),
            self.rates if asynchronous else None,
            task.activity,
        )
        effort, samples = task.effort, task.runs or self.first_runs(task.blocks)
        if task.count_first:
            effort, samples = 2 * COUNTING_EFFORT, task.runs or _BESIDE_COUNTS
        # The same seed for every row, so that differences are less noisy.
        limits, count = Limits(effort=effort), task.counting or task.count_first
        return solve(system, limits, samples=samples, seed=self.seed, count=count)


class ScreenTask(NamedTuple):
    """`counting` seeks exact shares one by one, and `count_first` suits effort and runs to that.

    Those two and `activity` follow from the stage, the bench and the effort, so no key holds them.
    """

    interventions: tuple[Holds, ...]
    blocks: Blocks
    effort: float
    runs: int | None = None
    activity: bool = True
    counting: bool = False
    count_first: bool = False

    def checkpoint_key(self) -> object:
        return self.interventions, self.blocks, self.effort, *chosen(runs=self.runs).items()


class Trial(NamedTuple):
    """One intervention's result. `kept` is a mask of the reference attractors that remain.

    `activity` is packed, and is empty in a record of release 0.1.0.
    """

    readout: Readout
    complete: bool
    attractors: int
    kept: int
    appeared: tuple[Weighted, ...]
    activity: bytes = b""

    @property
    def merit(self) -> tuple[bool, int, float, bool]:
        """Of two tries at one row, the one of greater merit is kept."""
        total, _, _, unsure, exact, _, counted, _ = self.readout
        width = 0 if exact else 2 / math.sqrt(total) + unsure / total
        return exact, len(counted), -width, self.complete


def run_untreated(bench: Bench, task: ScreenTask) -> list[Any]:
    outcome = bench.solve((), task)
    counts = (outcome.total, outcome.watched, outcome.oscillating, outcome.unsettled)
    weighted = list(outcome.weights.items())
    more = (outcome.error, _counted(outcome), pack(outcome.activity))
    return [weighted, *counts, outcome.exact, outcome.complete, *more]


def read_untreated(record: Sequence[Any], *, asynchronous: bool) -> Outcome:
    weighted, total, watched, oscillating, unsettled, exact, complete, *more = record
    error, counted, activity = more or (_UNSTATED_ERROR * asynchronous, (), b"")
    return Outcome(
        dict(map(_weighted, weighted)),
        total,
        tuple(watched),
        oscillating,
        "screen",
        exact=exact,
        complete=complete,
        unsettled=unsettled,
        error=error,
        counted={number: Fraction(weight, whole) for number, weight, whole in counted},
        activity=tuple(unpack(activity)),
    )


def run_chunk(bench: Bench, task: ScreenTask) -> list[Trial]:
    return [compare(bench, holds, bench.solve(holds, task)) for holds in task.interventions]


def match(bench: Bench, holds: Holds, outcome: Outcome) -> tuple[dict[int, int], list[Weighted]]:
    """Match attractors to untreated ones that have the same states, held variables aside.

    Give the weights of those by their number in the reference, and the other attractors.
    """
    mask, values = spread(holds)
    roughly = not all(terminal.size for terminal in (*bench.reference, *outcome.weights))
    numbers: dict[Hashable, int] = {}
    for number, terminal in enumerate(bench.reference):
        key = _identity(terminal, mask, roughly=roughly)
        # Of several that differ only in the held variables, the one with the held values remains.
        if key not in numbers or (terminal.least & mask, terminal.varying & mask) == (values, 0):
            numbers[key] = number
    kept: dict[int, int] = {}
    appeared = []
    for terminal, weight in outcome.weights.items():
        same = numbers.get(_identity(terminal, mask, roughly=roughly))
        if same is not None and same not in kept:
            kept[same] = weight
        else:
            few = len(terminal.states) <= MAX_APPEARED
            appeared.append((terminal if few else terminal._replace(states=()), weight))
    return kept, sorted(appeared, key=lambda pair: (-pair[1], pair[0].least))


def compare(bench: Bench, holds: Holds, outcome: Outcome) -> Trial:
    # With neither list complete, no attractor is known to be new or to be gone.
    telling = bench.listed or outcome.complete or bench.by_attractor is not None
    kept, appeared = match(bench, holds, outcome) if telling else ({}, [])
    weights, unsure = list(outcome.watched), outcome.unsettled
    if bench.by_attractor is not None:
        listed = sum(outcome.weights.values())
        named = [kept.get(number, 0) for number in bench.by_attractor]
        weights += [*named, listed - sum(named)]
        unsure = outcome.total - listed
    readout = Readout(
        outcome.total,
        tuple(weights),
        outcome.oscillating,
        unsure,
        outcome.exact,
        outcome.error,
        _counted(outcome),
        pack([outcome.activity[number] for number in bench.graded]),
    )
    return Trial(
        readout,
        outcome.complete,
        len(outcome.weights),
        sum(1 << number for number in kept),
        tuple(appeared[: MAX_APPEARED * bench.listed]),
        pack(outcome.activity),
    )


class Reader:
    """Rebuilds trials from chunk results. Equal parts, of which there are many, are stored once.

    `size` estimates the bytes that they take. Activities are kept up to `room` bytes of their own.
    """

    def __init__(self, room: float = 0) -> None:
        self._seen: dict[Any, Any] = {}
        self._room = room
        self.size = 0

    @property
    def full(self) -> bool:
        return self._room <= 0

    def trial(self, record: Sequence[Any], *, asynchronous: bool) -> Trial:
        figures, complete, attractors, kept, appeared, *more = record
        total, weights, oscillating, unsure, exact, *rest = figures
        error, counted, graded = rest or (_UNSTATED_ERROR * asynchronous, (), b"")
        readout = Readout(
            total, tuple(weights), oscillating, unsure, exact, error, _tuples(counted), graded
        )
        readout = self._once(readout, 1000 + 50 * len(weights) + len(graded))
        pairs = tuple(
            (self._once(t, 200 + len(t.states) * (40 + t.least.bit_length() // 8)), weight)
            for t, weight in map(_weighted, appeared)
        )
        activity = more[0] if more and not self.full else b""
        self._room -= len(activity)
        trial = Trial(readout, complete, attractors, kept, pairs, activity)
        found: Trial = self._once(trial, 200 + 100 * len(pairs) + kept.bit_length() // 8)
        return found

    def _once(self, value: Any, size: int) -> Any:
        stored = self._seen.setdefault(value, value)
        self.size += size * (stored is value)
        return stored


def _counted(outcome: Outcome) -> tuple[tuple[int, int, int], ...]:
    """The exact shares of a sampled outcome."""
    shares = () if outcome.exact else enumerate(outcome.shares)
    return tuple((i, *share.low.as_integer_ratio()) for i, share in shares if share.exact)


def _tuples(lists: Sequence[Sequence[int]]) -> Any:
    return tuple(map(tuple, lists))


def _weighted(record: Sequence[Any]) -> Weighted:
    (least, varying, size, always, ever, states), weight = record
    return Terminal(least, varying, size, always, ever, tuple(states)), weight


def _identity(terminal: Terminal, mask: int, *, roughly: bool) -> Hashable:
    """An attractor too large to list is known by its size, pattern and least state.

    Where some were too large to count, too, only the pattern is left to go by.
    """
    if terminal.states:
        return terminal.size, frozenset(state & ~mask for state in terminal.states)
    if roughly:
        return terminal.least & ~terminal.varying & ~mask, terminal.varying & ~mask
    return terminal.size, terminal.least & ~mask, terminal.varying & ~mask
