"""The figures of one row, in the compact form in which many rows are kept."""

from __future__ import annotations

import functools
import math
import struct
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.engines.estimates import Estimate
from boolsift.engines.outcome import Outcome

_ROUNDING = 2.0**-50
"""How far a stored activity may be off, in proportion to its size."""

Portion = tuple[int, int, int, bool, float]
"""A share as plain numbers, which are quick to look up: weight, total, unsure, exact and error."""


class Readout(NamedTuple):
    """The outcomes' weights, in parts of `total`. `unsure` parts could belong to any of them.

    `error` is a linear solver's. `counted` has an outcome's number, numerator and denominator where
    its share is exact in a sampled row. `graded` packs the activities that a score reads.
    """

    total: int
    weights: tuple[int, ...]
    oscillating: int
    unsure: int
    exact: bool
    error: float = 0.0
    counted: tuple[tuple[int, int, int], ...] = ()
    graded: bytes = b""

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
        """Whether a share or a graded activity is. Those of a large attractor may be alone."""
        return not self.exact or any(self.graded[:8])

    @property
    def unsettled(self) -> float:
        return self.unsure / self.total


@functools.lru_cache(maxsize=1 << 14)
def estimate(portion: Portion) -> Estimate:
    weight, total, unsure, exact, error = portion
    return Outcome({}, total, (), 0, "", exact=exact, unsettled=unsure, error=error).estimate(
        weight
    )


def pack(figures: Sequence[Estimate]) -> bytes:
    """Write a flag and the solver's error, the values, and the intervals if any is sampled."""
    if not figures:
        return b""
    error = max((f.high - f.low for f in figures if f.exact and f.high != f.low), default=0) / 2
    sampled = not all(figure.exact for figure in figures)
    numbers = [sampled, error, *figures]
    if sampled:
        numbers += [end for f in figures for end in f.interval or (math.nan, math.nan)]
    return struct.pack(f"<{len(numbers)}d", *numbers)


def unpack(packed: bytes) -> list[Estimate]:
    if not packed:
        return []
    sampled, error, *numbers = struct.unpack(f"<{len(packed) // 8}d", packed)
    count = len(numbers) // (3 if sampled else 1)

    def figure(i: int) -> Estimate:
        value = numbers[i]
        if sampled and not math.isnan(low := numbers[count + 2 * i]):
            return Estimate(value, (low, numbers[count + 2 * i + 1]))
        return Estimate(value, error=error + value * _ROUNDING)

    return list(map(figure, range(count)))
