"""The figures of one row, in the compact form in which many rows are kept."""

from __future__ import annotations

import functools
from typing import NamedTuple

from boolsift.analysis.shared.variants.answer import is_sampled
from boolsift.analysis.shared.variants.paired import PairedChange
from boolsift.engines.estimates import Estimate
from boolsift.engines.outcome import Outcome

Portion = tuple[int, int, int, bool, float]
"""A share as plain numbers, which are quick to look up: weight, total, unsure, exact and error."""


class Readout(NamedTuple):
    """The outcomes' weights, in parts of `total`. `unsure` parts could belong to any of them.

    `error` is a linear solver's. `counted` has an outcome's number, numerator and denominator where
    its share is exact in a sampled row. `scored` packs the activities that a score reads.
    `paired` is as in `Answer`, with no treatment as the first control and then the row's parts.
    """

    total: int
    weights: tuple[int, ...]
    oscillating: int
    unsure: int
    exact: bool
    error: float = 0.0
    counted: tuple[tuple[int, int, int], ...] = ()
    scored: bytes = b""
    paired: tuple[tuple[PairedChange, ...], ...] = ()

    def estimate(self, weight: int) -> Estimate:
        return estimate((weight, self.total, self.unsure, self.exact, self.error))

    @property
    def portions(self) -> list[Portion]:
        rest = self.total, self.unsure, self.exact, self.error
        portions: list[Portion] = [(weight, *rest) for weight in self.weights]
        for number, weight, total in self.counted:
            portions[number] = weight, total, 0, True, 0.0
        return portions

    @property
    def shares(self) -> list[Estimate]:
        return list(map(estimate, self.portions))

    @property
    def sampled(self) -> bool:
        """Whether a share is sampled, or an activity that the score reads.

        An activity can be sampled although the shares are exact, if its attractor is large.
        """
        return not self.exact or is_sampled(self.scored)

    @property
    def unsettled(self) -> float:
        return self.unsure / self.total


@functools.lru_cache(maxsize=1 << 14)
def estimate(portion: Portion) -> Estimate:
    weight, total, unsure, exact, error = portion
    outcome = Outcome({}, total, (), 0, "", exact=exact, unsettled=unsure, error=error)
    return outcome.estimate(weight)
