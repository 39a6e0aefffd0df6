"""The rows of a screen, kept so compactly that millions fit in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.shared.treatments import Choice
from boolsift.analysis.shared.variants.answer import Answer, Weighted, pack, unpack
from boolsift.runtime.budget import OverBudget

MAX_BYTES, ACTIVITY_BYTES = 1 << 30, 1 << 28
"""What the rows may take, and what their activities may take besides."""


class Trial(NamedTuple):
    """One intervention's result. `kept` is a mask of the untreated attractors that remain."""

    readout: Readout
    complete: bool
    attractors: int
    kept: int
    appeared: tuple[Weighted, ...]
    activity: bytes


class Trials(dict[Choice, Trial]):
    """The trial of each row. Equal parts, of which there are many, are stored once.

    Parameters
    ----------
    by_attractor
        The numbers of the untreated attractors that are outcomes too, if any are. They follow the
        phenotypes, and all other attractors together come last.
    scored
        The places of the activities that the score reads.
    """

    def __init__(self, by_attractor: Sequence[int] | None, scored: Sequence[int]) -> None:
        self.by_attractor, self.scored = by_attractor, scored
        self._seen: dict[Any, Any] = {}
        self._room, self._size = ACTIVITY_BYTES, 0

    @property
    def lacks_room(self) -> bool:
        """Whether activities are being left out."""
        return self._room <= 0

    def readout(self, answer: Answer) -> Readout:
        weights, unsure = answer.watched, answer.unsettled
        if self.by_attractor is not None:
            kept, unsure = dict(answer.kept), answer.unplaced
            named = [kept.get(number, 0) for number in self.by_attractor]
            weights = (*weights, *named, answer.total - unsure - sum(named))
        return Readout(
            answer.total,
            weights,
            answer.oscillating,
            unsure,
            answer.exact,
            answer.error,
            answer.counted,
            pack(unpack(answer.activity, self.scored)) if self.scored else b"",
            answer.paired,
        )

    def add(self, choice: Choice, answer: Answer) -> None:
        """Raise OverBudget once the rows fill their memory."""
        readout = self.readout(answer)
        size = 50 * len(readout.weights) + len(readout.scored) + 200 * sum(map(len, readout.paired))
        readout = self._once(readout, 1000 + size)
        appeared = tuple(
            (self._once(t, 200 + len(t.states) * (40 + t.least.bit_length() // 8)), weight)
            for t, weight in answer.listed
        )
        activity = b"" if self.lacks_room else answer.activity
        self._room -= len(activity)
        kept = sum(1 << number for number, _ in answer.kept)
        trial = Trial(readout, answer.complete, answer.attractors, kept, appeared, activity)
        self[choice] = self._once(trial, 200 + 100 * len(appeared) + kept.bit_length() // 8)
        if choice and self._size > MAX_BYTES:
            raise OverBudget("size")

    def _once(self, value: Any, size: int) -> Any:
        stored = self._seen.setdefault(value, value)
        if stored is value:
            self._size += size
        return stored
