"""The difference between two variants that were given the same random draws."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.engines.estimates import Estimate


class PairedChange(NamedTuple):
    """How a figure differs from a control's, run by run.

    `total` adds up the differences of so many `runs`, and `squares` their squares. No difference
    can be above `reach`, or below its negative.
    """

    runs: int = 0
    total: float = 0
    squares: float = 0
    reach: float = 0

    def adding(self, runs: int, terms: Sequence[tuple[float, int, int]]) -> PairedChange:
        """Count more runs of a sum of read-outs.

        Each term is a weight, and the runs in which the read-out is on, in the variant and in the
        control, as bit masks.
        """
        moves = [
            move
            for weight, treated, control in terms
            for move in ((weight, treated & ~control), (-weight, control & ~treated))
            if move[1]
        ]
        total = sum(weight * where.bit_count() for weight, where in moves)
        squares = sum(v * w * (one & other).bit_count() for v, one in moves for w, other in moves)
        reach = sum(abs(weight) for weight, _, _ in terms)
        return PairedChange(self.runs + runs, self.total + total, self.squares + squares, reach)

    def worth(self, runs: int) -> PairedChange:
        """The same mean and spread, as if they came from only so many `runs`."""
        scale = runs / self.runs
        return PairedChange(runs, self.total * scale, self.squares * scale, self.reach)

    def estimate(self, among: int = 1) -> Estimate:
        """The mean difference. Its 95% interval holds at once with those of `among` figures.

        A plain normal interval would be too narrow where few runs differ. So each end is worked out
        as if a few more runs had differed by the most that is possible in its direction.
        """
        z = _normal_point(max(among, 1))
        extra = z * z / 2
        runs = self.runs + extra

        def end(total: float) -> float:
            mean = (total + extra * self.reach) / runs
            variance = (self.squares + extra * self.reach**2) / runs - mean**2
            return min(self.reach, mean + z * math.sqrt(max(variance, 0) / runs))

        return Estimate(self.total / self.runs, (-end(-self.total), end(self.total)))


@functools.cache
def _normal_point(among: int) -> float:
    from statistics import NormalDist

    return -NormalDist().inv_cdf(0.025 / among)
