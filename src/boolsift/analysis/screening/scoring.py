"""Scores, and what they show."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import repeat
from typing import NamedTuple

from boolsift.analysis.screening.readout import Portion, Readout, estimate
from boolsift.analysis.shared.variants.answer import unpack
from boolsift.engines.estimates import Estimate, Real, among, differs, exceeds, weighted_sum

_NOTHING = Estimate(0)


class ShareChange(NamedTuple):
    """A share's `change`, and its size as a `distance`.

    `move` is 1 if the share is shown to rise, -1 to fall, 0 to stay, and otherwise None.
    """

    change: Estimate
    move: int | None
    distance: Estimate


@dataclass(frozen=True)
class Scorer:
    """`weights` go with a row's shares, and then with the activities that the score reads.

    Unless it is `aimed`, the score is the summed absolute change of the shares. Runs that did not
    settle count against an intervention, or else not settling would be a way to avoid anything.

    Verdicts allow for there being `rivals` sampled rows, of which some look good by chance.
    """

    weights: Sequence[Real]
    untreated: Readout
    rivals: int
    aimed: bool
    _scores: dict[tuple[Readout, int], Estimate] = field(default_factory=dict, compare=False)

    @property
    def baseline(self) -> Estimate:
        """The score of no treatment."""
        return self.score(self.untreated) if self.aimed else _NOTHING

    def score(self, readout: Readout, *, wary: bool = False) -> Estimate:
        """The interval is a `wary` one if it must hold beside those of all the rivals."""
        count = self.rivals if wary and readout.sampled else 1
        if (readout, count) not in self._scores:
            measure = self._aim if self.aimed else self._distance
            self._scores[readout, count] = measure(readout, count)
        return self._scores[readout, count]

    def better(self, readout: Readout) -> bool | None:
        """Tell whether a row does better than no treatment, or with no aim changes anything."""
        if self.aimed and readout.paired:
            return exceeds(self.effect(readout, wary=True), 0)
        return exceeds(self.score(readout, wary=True), self.baseline)

    def effect(self, readout: Readout, *, wary: bool = False) -> Estimate:
        """The score less that of no treatment, from paired runs if the row has those."""
        if self.aimed and readout.paired:
            return readout.paired[0][-1].estimate(self.rivals if wary else 1)
        return difference(self.score(readout, wary=wary), self.baseline)

    def shifts(self, readout: Readout, *, wary: bool = True) -> list[ShareChange]:
        """How each share differs from the untreated one."""
        count = self.rivals * len(readout.weights) if wary else 1
        if readout.paired:
            return [_paired_shift(change.estimate(count)) for change in readout.paired[0][:-1]]
        return list(map(_shift, readout.portions, self._before, repeat(count)))

    def moves(self, readout: Readout) -> list[int | None]:
        return [shift.move for shift in self.shifts(readout)]

    @functools.cached_property
    def _before(self) -> list[Portion]:
        return self.untreated.portions

    def direction(self, readout: Readout) -> Sequence[Real]:
        """The weights under which an intervention's changes add up to its effect."""
        return self.weights if self.aimed else [move or 0 for move in self.moves(readout)]

    def _aim(self, readout: Readout, count: int) -> Estimate:
        terms = [(w, f) for w, f in zip(self.weights, figures(readout), strict=True) if w]
        wide = [(weight, among(figure, count)) for weight, figure in terms]
        score = weighted_sum(wide)
        if readout.unsure and score.interval:
            lost = sum(-weight for weight, figure in terms if weight < 0 and not figure.exact)
            return Estimate(max(score - lost * readout.unsettled, score.low), score.interval)
        return score

    def _distance(self, readout: Readout, count: int) -> Estimate:
        distances = (shift.distance for shift in self.shifts(readout, wary=count > 1))
        return weighted_sum((1, distance) for distance in distances if distance is not _NOTHING)


@functools.lru_cache(maxsize=1 << 16)
def _shift(treated: Portion, untreated: Portion, count: int) -> ShareChange:
    now, old = among(estimate(treated), count), estimate(untreated)
    up, down = exceeds(now, old), exceeds(old, now)
    move = 1 if up else -1 if down else None if None in (up, down) else 0
    change = difference(now, old)
    if change.exact:
        return ShareChange(change, move, weighted_sum([(move, change)]) if move else _NOTHING)
    # Unsettled runs could add to either share, so they can close the gap from below.
    _, total, unsure, _, _ = untreated if change > 0 else treated
    return ShareChange(change, move, absolute(change, unsure / total))


def _paired_shift(change: Estimate) -> ShareChange:
    move = 1 if exceeds(change, 0) else -1 if exceeds(0, change) else None
    return ShareChange(change, move, absolute(change))


def absolute(change: Estimate, unsure: float = 0) -> Estimate:
    """The size of a change, less an `unsure` part that unsettled runs could account for."""
    if change.exact:
        return weighted_sum([(1 if change > 0 else -1, change)])
    least, most = max(0.0, change.low, -change.high), max(change.high, -change.low)
    return Estimate(max(abs(change) - unsure, least), (float(least), float(most)))


def figures(readout: Readout) -> list[Estimate]:
    """What a scorer's weights go with."""
    return [*readout.shares, *unpack(readout.scored)]


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Subtract. What a solver's error could account for is nothing."""
    if first.exact and second.exact and not differs(first, second):
        return _NOTHING
    return weighted_sum([(1, first), (-1, second)])


def places(scores: Sequence[Estimate]) -> list[int]:
    """Number scores from the highest. Those that agree to within a solver's error share a place."""

    def size(i: int) -> Real:
        score = scores[i]
        return score.low if isinstance(score.low, Fraction) and score.exact else score.value

    found, place, leader = [0] * len(scores), 0, None
    for i in sorted(range(len(scores)), key=size, reverse=True):
        if leader is None or not _tied(scores[i], leader):
            place, leader = place + 1, scores[i]
        found[i] = place
    return found


def _tied(one: Estimate, other: Estimate) -> bool:
    return not differs(one, other) if one.exact and other.exact else one.value == other.value
