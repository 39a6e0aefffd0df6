"""A figure with its uncertainty, and the one test of whether two figures differ.

Every sentence, rank and verdict about computed figures goes through `exceeds` or `differs`.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

SOLVER_ERROR = 1e-9
"""The most that a probability or an activity from a linear solver may be off by.

A rare probability is known better: see `Outcome.error_of`."""

Real = Fraction | float


class Estimate(float):
    """A number, with its 95% `interval` if it was sampled. It also unpacks as that pair.

    `low` and `high` bound the true figure. They are the interval if there is one, and otherwise the
    exact value, give or take a solver's error.

    Examples
    --------
    >>> share = Estimate.of(1, 4)
    >>> f"{share * 100:.0f}%", tuple(share)
    ('25%', (0.25, None))
    >>> differs(share, Estimate.sampled(3, 10)), differs(share, Estimate.sampled(9, 10))
    (None, True)
    """

    __slots__ = ("high", "interval", "low")
    _fields = __match_args__ = ("value", "interval")

    interval: tuple[float, float] | None
    low: Real
    high: Real

    def __new__(
        cls, value: Real, interval: tuple[float, float] | None = None, error: Real = 0
    ) -> Estimate:
        self = super().__new__(cls, to_float(value))
        self.interval = interval
        self.low, self.high = interval or (
            (value - error, value + error) if error else (value, value)
        )
        return self

    @classmethod
    def of(cls, weight: int, total: int) -> Estimate:
        """An exact share."""
        return cls(Fraction(weight, total))

    @classmethod
    def sampled(cls, hits: int, runs: int, undecided: int = 0) -> Estimate:
        """The share of random `runs` that are `hits`; `undecided` others may go either way."""
        return cls(hits / runs, interval(hits, runs, min(undecided, runs - hits)))

    @property
    def value(self) -> float:
        return float(self)

    @property
    def exact(self) -> bool:
        return self.interval is None

    @property
    def reach(self) -> float:
        """How far the true figure may lie from this one, on the side where that is further."""
        return float(max(self.high - self.value, self.value - self.low))

    # Indexing is enough for unpacking. With a length or an iterator, pandas and pytest would take
    # a share for a list.
    if TYPE_CHECKING:

        def __iter__(self) -> Iterator[Any]: ...

    def __getitem__(self, index: Any) -> Any:
        return (self.value, self.interval)[index]

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Estimate | tuple):
            return tuple(self) == tuple(other)
        return float.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = float.__hash__

    def __str__(self) -> str:
        return str(self.value)

    def __repr__(self) -> str:
        if self.interval is None:
            return repr(self.value)
        return f"Estimate(value={self.value!r}, interval={self.interval!r})"

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimate, (self.value, self.interval), (None, {"low": self.low, "high": self.high})


def to_float(value: Real) -> float:
    """Round, but never to 0 or 1: only none is 0%, and only all is 100%."""
    rounded = float(value)
    if rounded in (0, 1) and rounded != value:
        return math.nextafter(rounded, math.inf if value > rounded else -math.inf)
    return rounded


def weighted_sum(terms: Iterable[tuple[Real, Estimate]]) -> Estimate:
    """Add up figures times weights. Intervals add too, which errs on the wide side."""
    value: Real = Fraction()
    low, high, sampled = value, value, False
    for weight, figure in terms:
        if weight:
            value += weight * (figure.low if figure.low == figure.high else figure.value)
            least, most = sorted((weight * figure.low, weight * figure.high))
            low, high, sampled = low + least, high + most, sampled or not figure.exact
    if sampled:
        return Estimate(value, (float(low), float(high)))
    return Estimate(value, error=(high - low) / 2)


def among(share: Estimate, count: int) -> Estimate:
    """Widen a sampled share or activity, so that `count` such intervals all hold 95% of the time.

    A claim about the best of many figures needs this. Their tails fall at least exponentially, so
    stretching by the ratio of the logarithms gives each interval a `count`-th of the risk.
    """
    if share.interval is None or count < 2:
        return share
    stretch, value = math.log(40 * count) / math.log(40), share.value
    low, high = (value + stretch * (end - value) for end in share.interval)
    return Estimate(value, (max(0.0, low), min(1.0, high)))


def exceeds(first: Real, second: Real) -> bool | None:
    """Tell whether `first` is the greater; None if sampling leaves that open.

    A plain number is exact. Solved figures that agree to within the solver's error are equal.
    """
    one, two = (x if isinstance(x, Estimate) else Estimate(x) for x in (first, second))
    if one.low > two.high:
        return True
    return False if one.high <= two.low or (one.exact and two.exact) else None


def differs(first: Real, second: Real) -> bool | None:
    """Tell whether two figures differ; None if sampling leaves that open."""
    answers = {exceeds(first, second), exceeds(second, first)}
    return True if True in answers else None if None in answers else False


def runs_for(precision: float) -> int:
    """Enough runs for any share's 95% interval to reach no further than `precision`."""
    return math.ceil(min(0.98 / precision, 1e9) ** 2 + 2 / max(precision, 1e-9))


@functools.lru_cache(maxsize=4096)
def interval(hits: int, runs: int, undecided: int = 0) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval, widened so that `undecided` runs may go either way."""
    from scipy.special import betaincinv

    most = hits + undecided
    low = betaincinv(hits, runs - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(most + 1, runs - most, 0.975) if most < runs else 1.0
    return float(low), float(high)
