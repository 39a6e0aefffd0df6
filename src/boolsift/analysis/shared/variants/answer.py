"""What is kept of one variant's outcome, and recorded in a checkpoint."""

from __future__ import annotations

import functools
import math
import struct
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from boolsift.analysis.shared.variants.paired import PairedChange
from boolsift.engines.estimates import Estimate
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network

Weighted = tuple[Terminal, int]

_ROUNDING = 2.0**-50
"""How far a packed figure may be off, in proportion to its size."""
_MANY_ATTRACTORS = 256
"""Past this, a larger sample mostly lengthens the list of attractors."""


class Attempt(NamedTuple):
    """How hard the solver tries: the effort of each exact stage, and the runs if those fail."""

    effort: float
    runs: int


class Evidence(NamedTuple):
    """What an outcome shows of one watched expression.

    Attributes
    ----------
    share
        The probability of ending where it is always true.
    having, lacking
        Whether some attractor in reach has it throughout, and whether some does not. None is
        unknown: a sample can show that there is one, but never that there is none. At a time,
        all three are about the runs at that time.
    """

    share: Estimate
    having: bool | None
    lacking: bool | None

    @classmethod
    def of(cls, outcome: Outcome, output: int) -> Evidence:
        """The outcome must list only attractors that the start can reach."""
        share, weight = outcome.shares[output], outcome.watched[output]
        if (counted := outcome.counted.get(output)) is not None:
            return cls(share, counted > 0, counted < 1)
        truths = {bool(terminal.always >> output & 1) for terminal in outcome.weights}
        absent = False if outcome.complete else None
        unlisted = not outcome.exact and weight < outcome.total - outcome.unsettled
        return cls(
            share, True in truths or weight > 0 or absent, False in truths or unlisted or absent
        )


class Answer(NamedTuple):
    """An `Outcome` in brief. Checkpoints hold these fields in order, so add new ones at the end.

    Attributes
    ----------
    total, watched, oscillating, unsettled, exact, complete, error
        As in `Outcome`.
    counted
        For each share that is exact although the outcome is sampled: its number among the watched
        expressions, its numerator and its denominator.
    attractors, unplaced
        The number of attractors that were found, and the weight that belongs to none of them.
    listed
        The attractors that the question asks for, over the variant's own free nodes.
    kept
        For each attractor of the question's reference that remains: its number, and its weight.
    activity
        If it was asked for, that of every node and then of every watched expression. See `pack`.
    seen
        For each expression that the variant itself watches, the last two fields of its `Evidence`.
    attempt, spent
        How hard the solver was allowed to try, and the effort that it spent.
    paired
        If runs were sampled and read at a time: for each of the variant's controls, the change in
        every watched expression, and then in the score.
    """

    total: int
    watched: tuple[int, ...]
    oscillating: int
    unsettled: int
    exact: bool
    complete: bool
    error: float
    counted: tuple[tuple[int, int, int], ...]
    attractors: int
    unplaced: int
    listed: tuple[Weighted, ...] = ()
    kept: tuple[tuple[int, int], ...] = ()
    activity: bytes = b""
    seen: tuple[tuple[bool | None, bool | None], ...] = ()
    attempt: Attempt = Attempt(0, 0)
    spent: float = 0.0
    paired: tuple[tuple[PairedChange, ...], ...] = ()

    @classmethod
    def of(cls, outcome: Outcome, **details: Any) -> Answer:
        shares = () if outcome.exact else enumerate(outcome.shares)
        return cls(
            outcome.total,
            outcome.watched,
            outcome.oscillating,
            outcome.unsettled,
            outcome.exact,
            outcome.complete,
            outcome.error,
            tuple((i, *share.low.as_integer_ratio()) for i, share in shares if share.exact),
            len(outcome.weights),
            outcome.total - sum(outcome.weights.values()),
            **details,
        )

    @classmethod
    def read(cls, record: Sequence[Any]) -> Answer:
        """Take back a chunk's result, in which every tuple has become a list."""
        raw = cls(*record)
        return raw._replace(
            watched=tuple(raw.watched),
            counted=_tuples(raw.counted),
            listed=read_attractors(raw.listed),
            kept=_tuples(raw.kept),
            seen=_tuples(raw.seen),
            attempt=Attempt(*raw.attempt),
            paired=tuple(tuple(PairedChange(*c) for c in changes) for changes in raw.paired),
        )

    @property
    def shares(self) -> list[Estimate]:
        """Those of the phenotypes, and then of what the variant itself watches."""
        return self._outcome().shares

    @property
    def evidence(self) -> list[Evidence]:
        """One item for each expression that the variant itself watches."""
        shares = self.shares[len(self.watched) - len(self.seen) :]
        return [Evidence(share, *seen) for share, seen in zip(shares, self.seen, strict=True)]

    @property
    def merit(self) -> tuple[bool, int, float, bool]:
        """Of two answers for one variant, the one of greater merit is kept."""
        width = 0 if self.exact else 2 / math.sqrt(self.total) + self.unsettled / self.total
        return self.exact, len(self.counted), -width, self.complete

    @property
    def noisy(self) -> bool:
        """Whether more runs would help. They do not make up for runs that never settle."""
        settles = self.unsettled < 0.01 * self.total
        return not self.exact and settles and self.attractors <= _MANY_ATTRACTORS

    def outcome(self, network: Network, conditions: Conditions) -> Outcome:
        """The outcome with just the `listed` attractors. `network` is the variant, applied."""
        basins = None
        if self.exact and conditions.start is None and not conditions.update.asynchronous:
            states = 1 << len(network.free)
            basins = {terminal: weight * states // self.total for terminal, weight in self.listed}
        return self._outcome(basins)

    def _outcome(self, basins: dict[Terminal, int] | None = None) -> Outcome:
        return Outcome(
            dict(self.listed),
            self.total,
            self.watched,
            self.oscillating,
            "symbolic" if self.complete else "sampling",
            basins,
            exact=self.exact,
            complete=self.complete and len(self.listed) == self.attractors,
            unsettled=self.unsettled,
            error=self.error,
            counted={number: Fraction(weight, total) for number, weight, total in self.counted},
        )


def read_attractors(records: Iterable[Sequence[Any]]) -> tuple[Weighted, ...]:
    return tuple(
        (Terminal(least, varying, size, always, ever, tuple(states)), weight)
        for (least, varying, size, always, ever, states), weight in records
    )


def pack(figures: Sequence[Estimate]) -> bytes:
    """Store figures as doubles, which takes a tenth of the memory.

    The first says whether any figure is sampled, and the second is the solver's error. The values
    follow, and then, if any is sampled, the two ends of each interval.
    """
    if not figures:
        return b""
    error = max((f.high - f.low for f in figures if f.exact and f.high != f.low), default=0) / 2
    sampled = not all(figure.exact for figure in figures)
    numbers = [sampled, error, *figures]
    if sampled:
        numbers += [end for f in figures for end in f.interval or (math.nan, math.nan)]
    return struct.pack(f"<{len(numbers)}d", *numbers)


def is_sampled(packed: bytes) -> bool:
    """Tell whether any of the figures is sampled, without unpacking them."""
    return any(packed[:8])


def unpack(packed: bytes, places: Iterable[int] | None = None) -> list[Estimate]:
    """Take back all the figures, or those at some `places`."""
    if not packed:
        return []
    sampled, error, *numbers = struct.unpack(f"<{len(packed) // 8}d", packed)
    count = len(numbers) // (3 if sampled else 1)

    def figure(i: int) -> Estimate:
        value = numbers[i]
        if sampled and not math.isnan(low := numbers[count + 2 * i]):
            return Estimate(value, (low, numbers[count + 2 * i + 1]))
        return _solved(value, error)

    return list(map(figure, range(count) if places is None else places))


@functools.lru_cache(maxsize=256)  # Most activities are 0 or 1.
def _solved(value: float, error: float) -> Estimate:
    return Estimate(value, error=error + value * _ROUNDING)


def _tuples(lists: Iterable[Sequence[Any]]) -> Any:
    return tuple(map(tuple, lists))
