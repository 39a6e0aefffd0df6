"""Scores, in exact fractions, and their intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from boolsift.analysis.screening.trials import Readout
from boolsift.engines.estimates import Estimate, interval

Bounds = tuple[float, float]


def share(readout: Readout, weight: int) -> Estimate:
    unsure = min(readout.unsure, readout.total - weight)
    return Estimate(
        weight / readout.total, None if readout.exact else interval(weight, readout.total, unsure)
    )


def signed_bounds(readout: Readout, signs: Sequence[int]) -> Bounds:
    """Bound a signed sum of shares by adding their 95% intervals, which errs on the wide side."""
    ranges = [
        _range(readout, weight, sign) for weight, sign in zip(readout.weights, signs, strict=True)
    ]
    return sum(low for low, _ in ranges), sum(high for _, high in ranges)


def signed_sum(readout: Readout, signs: Sequence[int]) -> Fraction:
    return Fraction(sum(w * s for w, s in zip(readout.weights, signs, strict=True)), readout.total)


@dataclass(frozen=True)
class Scorer:
    """`goal` is 1 for each promoted outcome and -1 for each avoided one.

    With no goal, the score is the summed absolute change of the shares. Runs that did not settle
    count against an intervention, or else not settling would be a way to avoid anything.
    """

    goal: tuple[int, ...]
    untreated: Readout
    _scores: dict[Readout, Fraction] = field(default_factory=dict, compare=False)

    def score(self, readout: Readout) -> Fraction:
        if readout not in self._scores:
            unsure = Fraction(readout.unsure, readout.total)
            if any(self.goal):
                value = signed_sum(readout, self.goal) - unsure * self.goal.count(-1)
            else:
                unsure += Fraction(self.untreated.unsure, self.untreated.total)
                sizes = [abs(change) for change in self.changes(readout)]
                value = sum((size - unsure for size in sizes if size > unsure), Fraction())
            self._scores[readout] = value
        return self._scores[readout]

    def bounds(self, readout: Readout) -> Bounds | None:
        """The interval of a score that rests on a sample."""
        if any(self.goal):
            return None if readout.exact else signed_bounds(readout, self.goal)
        if readout.exact and self.untreated.exact:
            return None
        least = most = 0.0
        for weight, before in zip(readout.weights, self.untreated.weights, strict=True):
            (low, high), (floor, ceiling) = _range(readout, weight), _range(self.untreated, before)
            least += max(0.0, low - ceiling, floor - high)
            most += max(high - floor, ceiling - low)
        return least, most

    def changes(self, readout: Readout) -> list[Fraction]:
        before = self.untreated
        return [
            Fraction(weight * before.total - old * readout.total, readout.total * before.total)
            for weight, old in zip(readout.weights, before.weights, strict=True)
        ]

    def direction(self, readout: Readout) -> Sequence[int]:
        """The signs under which an intervention's changes add up to its effect."""
        return self.goal if any(self.goal) else [(c > 0) - (c < 0) for c in self.changes(readout)]


def _range(readout: Readout, weight: int, sign: int = 1) -> Bounds:
    if not sign:
        return 0.0, 0.0
    value, bounds = share(readout, weight)
    low, high = bounds or (value, value)
    return (low, high) if sign > 0 else (-high, -low)
