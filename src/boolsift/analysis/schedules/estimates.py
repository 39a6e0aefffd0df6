"""Figures and 95% intervals from weighted classes. Sums stay integers until the last division."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from boolsift.engines.estimates import Estimate, interval

if TYPE_CHECKING:
    from boolsift.engines.census.tally import Sums

FEW = 100
"""Below this effective sample size, intervals themselves are unsure."""

_NORMAL_95 = 1.959964
_LEAST_SHAPE = 1e-3
_UNSEEN = 5
"""A sample may have missed a class so many times heavier than those that carry its weight."""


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

    def share(self, part: Weight, *, sampled: bool, discovered: bool = False) -> Estimate:
        """The share of a part. Its interval is Korn and Graubard's (1998) Clopper-Pearson one.

        A `discovered` part is reported only because it was drawn. Its first draw then says nothing
        of how common it is, and the lower end leaves that out.
        """
        value, rest = Fraction(part.total, self.total), self.total - part.total
        if not sampled:
            return Estimate(value)
        size = self.effective
        if scatter := part.squares * rest**2 + (self.squares - part.squares) * part.total**2:
            size = float(min(Fraction(size), Fraction(part.total * rest * self.total**2, scatter)))
        runs = max(1, int(size))
        hits, remainder = divmod(part.total * runs, self.total)
        low, high = interval(hits, runs, int(remainder > 0))
        if discovered:
            low = interval(hits - 1, runs - 1)[0] if hits > 1 else 0.0
        return Estimate(value, (low, high))

    def scale(self, part: Weight, classes: int) -> int:
        """How many of all `classes` a part stands for."""
        return max(int(part.total > 0), (part.total * classes + self.total // 2) // self.total)


class BasinFigures(NamedTuple):
    mean: float
    sd: float
    interval: tuple[float, float] | None


def basin_figures(
    strata: Mapping[int, Sums], possible: tuple[int, int], sample: Weight | None
) -> BasinFigures:
    """The mean and sample SD of a basin over its classes, and the mean's interval in a `sample`.

    `possible` holds the least and the most that the basin can be in any class.
    """
    weight = basins = squares = weight2 = 0
    for k, sums in strata.items():
        weight, weight2 = weight + (sums.classes << k), weight2 + (sums.classes << 2 * k)
        basins, squares = basins + (sums.basins << k), squares + (sums.squares << k)
    mean, pairs = _ratio(basins, weight), weight**2 - weight2
    sd = _root(squares * weight - basins**2, pairs) if pairs else 0.0
    if sample is None:
        return BasinFigures(mean, sd, None)
    unseen = max(sample.squares // sample.total, 1 << max(strata))
    least = min(sums.least for sums in strata.values())
    most = max(sums.most for sums in strata.values())
    low = min(mean, _mean_bound(strata, unseen, most, possible[0]))
    return BasinFigures(mean, sd, (low, max(mean, _mean_bound(strata, unseen, least, possible[1]))))


def _mean_bound(strata: Mapping[int, Sums], unseen: int, start: int, end: int) -> float:
    """One end of a mean basin's interval. The basins seen lie from `start` toward `end`.

    Basins are so skewed that those seen say little of the rest: nearly all may be equal, and a few
    fill the space. So one more class, of weight `unseen`, is supposed at the very `end`, and the
    bound is a quantile of the mean under Dirichlet weights (Gaffke 2005). A beta distribution of
    the same two moments stands in for that. For a share, this is Clopper and Pearson's bound.
    """
    from scipy.special import betaincinv

    span = end - start
    weight, first = unseen, unseen * span
    weight2, first2, second2 = unseen**2, unseen**2 * span, (unseen * span) ** 2
    for k, sums in strata.items():
        distance = sums.basins - start * sums.classes
        distance2 = sums.squares - 2 * start * sums.basins + start**2 * sums.classes
        weight, first = weight + (sums.classes << k), first + (distance << k)
        weight2, first2 = weight2 + (sums.classes << 2 * k), first2 + (distance << 2 * k)
        second2 += distance2 << 2 * k
    residuals = second2 * weight**2 - 2 * first2 * first * weight + weight2 * first**2
    if not residuals:
        return _ratio(end, 1)
    mean = Fraction(first, weight * span)
    size = mean * (1 - mean) * (weight * span) ** 2 * (weight**2 + weight2) / residuals - 1
    shapes = (max(float(share * size), _LEAST_SHAPE) for share in (mean, 1 - mean))
    bound = start + span * Fraction(float(betaincinv(*shapes, 0.975)))
    return _ratio(*bound.as_integer_ratio())


class Drawn(NamedTuple):
    """A sample's mean weight, which estimates the classes; its size; and its effective size."""

    mean: Fraction | int
    draws: int
    effective: float

    @classmethod
    def of(cls, classes: Mapping[int, int]) -> Drawn:
        weight, draws = Weight.of(classes), sum(classes.values())
        return cls(Fraction(weight.total, draws), draws, weight.effective)

    @property
    def variance(self) -> float:
        """That of the mean's logarithm."""
        # Weights are powers of two, so equal ones may still hide a mean up to twice as large.
        return (self.draws / self.effective - 1) / max(1, self.draws - 1) + 1 / self.draws**2

    def with_unseen(self) -> Drawn:
        extra = _UNSEEN / self.effective  # As a part of the whole weight.
        mean = self.mean * Fraction((1 + extra) * self.draws / (self.draws + 1))
        return Drawn(mean, self.draws + 1, (1 + extra) ** 2 / (1 / self.effective + extra**2))


def estimate_classes(
    samples: Sequence[Drawn], *, known: int = 1, most: int | None = None
) -> tuple[int, tuple[int, int]]:
    """Multiply the mean weights of independent samples, and a `known` factor, up to `most`.

    The interval is normal on a log scale. Weights have a long upper tail, which a small sample
    misses. So, after Fay and Feuer (1997), the upper end supposes one more draw, a heavy one.
    """

    def product(factors: Sequence[Drawn], deviations: float) -> Fraction:
        margin = math.exp(deviations * math.sqrt(sum(sample.variance for sample in factors)))
        return Fraction(margin) * math.prod(sample.mean for sample in factors)

    def whole(number: int) -> int:
        return known * number if most is None else min(known * number, most)

    low = max(1, math.floor(product(samples, -_NORMAL_95)))
    high = math.ceil(product([sample.with_unseen() for sample in samples], _NORMAL_95))
    return whole(round(product(samples, 0))), (whole(low), whole(high))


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
