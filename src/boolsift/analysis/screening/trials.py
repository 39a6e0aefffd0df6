"""The chunks of a screen, and the compact records that they give."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from boolsift.analysis.screening.treatment import Blocks, Holds, treat
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.keys import circuit_key
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits
from boolsift.runtime.keys import tagged

MAX_APPEARED = 16
"""A row keeps this many of its new attractors, and their states up to this many."""

Weighted = tuple[Terminal, int]


@dataclass(frozen=True)
class Bench:
    """What all chunks share. `reference` holds the untreated attractors.

    With `by_attractor`, the outcomes are those of the reference, and then all others together.
    """

    circuit: Circuit
    watch: Circuit
    seed: int
    reference: tuple[Terminal, ...] = ()
    by_attractor: tuple[int, ...] | None = None

    def checkpoint_key(self) -> object:
        circuits = map(circuit_key, (self.circuit, self.watch))
        reference = [
            (t.least, t.varying, t.size, t.always, t.ever, t.states) for t in self.reference
        ]
        return tagged("Bench", *circuits, self.seed, reference, self.by_attractor)

    def solve(self, holds: Holds, blocks: Blocks, effort: float) -> Outcome:
        slow = blocks is None and self.circuit.size > 64
        return solve(
            System(treat(self.circuit, holds, blocks), self.watch, asynchronous=blocks is None),
            Limits(effort=effort),
            samples=1024 if slow else 4096,
            seed=self.seed,  # The same starts for every row, so that differences are less noisy.
        )


class ScreenTask(NamedTuple):
    interventions: tuple[Holds, ...]
    blocks: Blocks
    effort: float

    def checkpoint_key(self) -> object:
        return self.interventions, self.blocks, self.effort


class Readout(NamedTuple):
    """The outcomes' weights, in parts of `total`. `unsure` parts could belong to any of them."""

    total: int
    weights: tuple[int, ...]
    oscillating: int
    unsure: int
    exact: bool


class Trial(NamedTuple):
    """One intervention's result. `kept` is a mask of the reference attractors that remain."""

    readout: Readout
    complete: bool
    attractors: int
    kept: int
    appeared: tuple[Weighted, ...]


def run_untreated(bench: Bench, task: ScreenTask) -> list[Any]:
    outcome = bench.solve((), task.blocks, task.effort)
    counts = (outcome.total, outcome.watched, outcome.oscillating, outcome.unsettled)
    return [list(outcome.weights.items()), *counts, outcome.exact, outcome.complete]


def read_untreated(record: Sequence[Any]) -> Outcome:
    weighted, total, watched, oscillating, unsettled, exact, complete = record
    return Outcome(
        dict(map(_weighted, weighted)),
        total,
        tuple(watched),
        oscillating,
        "screen",
        exact=exact,
        complete=complete,
        unsettled=unsettled,
    )


def run_chunk(bench: Bench, task: ScreenTask) -> list[Trial]:
    return [
        compare(bench, holds, bench.solve(holds, task.blocks, task.effort))
        for holds in task.interventions
    ]


def compare(bench: Bench, holds: Holds, outcome: Outcome) -> Trial:
    """Match attractors to untreated ones that have the same states, held variables aside."""
    mask = sum(1 << (hold >> 1) for hold in holds)
    values = sum((hold & 1) << (hold >> 1) for hold in holds)
    numbers: dict[Hashable, int] = {}
    for number, terminal in enumerate(bench.reference):
        key = _identity(terminal, mask)
        # Of several that differ only in the held variables, the one with the held values remains.
        if key not in numbers or (terminal.least & mask, terminal.varying & mask) == (values, 0):
            numbers[key] = number
    kept: dict[int, int] = {}
    appeared = []
    for terminal, weight in outcome.weights.items():
        if (match := numbers.get(_identity(terminal, mask))) is not None and match not in kept:
            kept[match] = weight
        else:
            few = terminal.size <= MAX_APPEARED
            appeared.append((terminal if few else terminal._replace(states=()), weight))
    appeared.sort(key=lambda pair: (-pair[1], pair[0]))
    weights, unsure = list(outcome.watched), outcome.unsettled
    if bench.by_attractor is not None:
        listed = sum(outcome.weights.values())
        weights = [kept.get(number, 0) for number in bench.by_attractor]
        weights.append(listed - sum(weights))
        unsure = outcome.total - listed
    return Trial(
        Readout(outcome.total, tuple(weights), outcome.oscillating, unsure, outcome.exact),
        outcome.complete,
        len(outcome.weights),
        sum(1 << number for number in kept),
        tuple(appeared[:MAX_APPEARED]),
    )


class Reader:
    """Rebuilds trials from chunk results. Equal parts, of which there are many, are stored once."""

    def __init__(self) -> None:
        self._seen: dict[Any, Any] = {}

    def trial(self, record: Sequence[Any]) -> Trial:
        (total, weights, *counts), complete, attractors, kept, appeared = record
        readout = self._once(Readout(total, tuple(weights), *counts))
        pairs = tuple((self._once(t), self._once(weight)) for t, weight in map(_weighted, appeared))
        trial: Trial = self._once(Trial(readout, complete, attractors, kept, pairs))
        return trial

    def _once(self, value: Any) -> Any:
        return self._seen.setdefault(value, value)


def _weighted(record: Sequence[Any]) -> Weighted:
    (least, varying, size, always, ever, states), weight = record
    return Terminal(least, varying, size, always, ever, tuple(states)), weight


def _identity(terminal: Terminal, mask: int) -> Hashable:
    """A complex attractor too large to list is known by its size, pattern and least state."""
    if terminal.states:
        return terminal.size, frozenset(state & ~mask for state in terminal.states)
    return terminal.size, terminal.least & ~mask, terminal.varying & ~mask
