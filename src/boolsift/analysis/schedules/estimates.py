"""Figures and 95% intervals from weighted classes. Sums stay integers until the last division."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from boolsift.engines.estimates import Estimate, interval

if TYPE_CHECKING:
    from boolsift.engines.census.tally import Sums

FEW = 100
"""Below this effective sample size, intervals themselves are unsure."""

_NORMAL_95 = 1.959964


class Weight(NamedTuple):
    """The sum of some classes' weights, and of their squares."""

    total: int
    squares: int

    @classmethod
    def of(cls, classes: Mapping[int, int]) -> Weight:
        """From the number of classes that have each weight 2^k."""
        total = squares = 0
        for k, n in classes.items():
            total, squares = total + (n << k), squares + (n << 2 * k)
        return cls(total, squares)

    @property
    def effective(self) -> float:
        """Kish's effective sample size: so many equal weights would be as precise."""
        return self.total**2 / self.squares

    def share(self, part: Weight, *, sampled: bool) -> Estimate:
        """The share of a part. Its interval is Korn and Graubard's (1998) Clopper-Pearson one."""
        value, rest = part.total / self.total, self.total - part.total
        if not sampled:
            return Estimate(value)
        size = self.effective
        if spread := part.squares * rest**2 + (self.squares - part.squares) * part.total**2:
            size = float(min(Fraction(size), Fraction(part.total * rest * self.total**2, spread)))
        runs = max(1, int(size))
        hits, remainder = divmod(part.total * runs, self.total)
        return Estimate(value, interval(hits, runs, int(remainder > 0)))

    def scale(self, part: Weight, classes: int) -> int:
        """How many of all `classes` a part stands for."""
        return max(int(part.total > 0), (part.total * classes + self.total // 2) // self.total)


class BasinFigures(NamedTuple):
    mean: float
    sd: float
    interval: tuple[float, float] | None


def basin_figures(strata: Mapping[int, Sums], states: int, *, sampled: bool) -> BasinFigures:
    """The mean and sample SD of a basin over its classes, and the mean's interval if sampled."""
    weight = basins = squares = weight2 = basins2 = squares2 = 0
    for k, sums in strata.items():
        weight, weight2 = weight + (sums.classes << k), weight2 + (sums.classes << 2 * k)
        basins, basins2 = basins + (sums.basins << k), basins2 + (sums.basins << 2 * k)
        squares, squares2 = squares + (sums.squares << k), squares2 + (sums.squares << 2 * k)
    mean, pairs = _ratio(basins, weight), weight**2 - weight2
    if not pairs:
        return BasinFigures(mean, 0.0, None)
    sd = _root(squares * weight - basins**2, pairs)
    if not sampled or pairs < weight2:
        return BasinFigures(mean, sd, None)
    from scipy.special import stdtrit

    residuals = squares2 * weight**2 - 2 * basins2 * basins * weight + weight2 * basins**2
    error = Fraction(_root(residuals, weight**2 * pairs))
    margin = error * Fraction(float(stdtrit(pairs / weight2, 0.975)))
    low = max(Fraction(1), Fraction(basins, weight) - margin)
    high = min(Fraction(states), Fraction(basins, weight) + margin)
    return BasinFigures(
        mean, sd, (_ratio(*low.as_integer_ratio()), _ratio(*high.as_integer_ratio()))
    )


def estimate_product(samples: Iterable[Mapping[int, int]]) -> tuple[int, tuple[int, int]]:
    """Multiply the mean weights of independent samples; the interval is normal on a log scale."""
    product, variance = Fraction(1), 0.0
    for classes in samples:
        weight, draws = Weight.of(classes), sum(classes.values())
        product *= Fraction(weight.total, draws)
        # Weights are powers of two, so equal ones may still hide a mean up to twice as large.
        variance += (draws / weight.effective - 1) / max(1, draws - 1) + 1 / draws**2
    factor = Fraction(math.exp(_NORMAL_95 * math.sqrt(variance)))
    return round(product), (max(1, math.floor(product / factor)), math.ceil(product * factor))


def _ratio(above: int, below: int) -> float:
    """Past the range of floats, an integer."""
    try:
        return above / below
    except OverflowError:
        return above // below


def _root(above: int, below: int) -> float:
    try:
        return math.sqrt(above / below)
    except OverflowError:
        return _ratio(math.isqrt(above // below), 1)
