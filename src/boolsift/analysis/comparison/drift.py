"""The drift between two sets of shares, with its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

from boolsift.engines.estimates import Estimate, among, exceeds, to_float
from boolsift.engines.outcome import Outcome

Pair = tuple[int, int]

_FEW_OUTCOMES = 200


def drift_between(
    first: Outcome, second: Outcome, pairs: Sequence[Pair], doubtful: Collection[Pair] = ()
) -> Estimate:
    """The total variation distance, where `pairs` are the positions of the attractors that match.

    Its interval allows for sampling, for runs that are in no listed attractor, and for the
    `doubtful` pairs not to match after all.
    """
    whole = first.total * second.total
    ones = [weight * second.total for weight in first.weights.values()]
    others = [weight * first.total for weight in second.weights.values()]
    # Shares that agree to within a linear solver's error are equal.
    error = first.error_of(Fraction(1, 2)) + second.error_of(Fraction(1, 2))
    noise = int(error * whole)
    apart = sum(ones) + sum(others)
    for i, j in pairs:
        one, other = ones[i], others[j]
        apart -= one + other if abs(one - other) <= noise else 2 * min(one, other)
    drift = Fraction(apart, 2 * whole)
    if first.exact and second.exact and not doubtful:
        return Estimate(drift, error=error if 0 < drift < 1 else 0)
    value, margin = to_float(drift), _sampling_error(first) + _sampling_error(second)
    doubt = sum(min(ones[i], others[j]) for i, j in doubtful) / whole
    return Estimate(value, (max(0.0, value - margin), min(1.0, value + margin + doubt)))


def largest(figures: Iterable[Estimate]) -> Estimate:
    """The largest of some figures, whose interval allows for any of them to be that."""
    listed = list(figures)
    most = max(listed, key=lambda figure: (figure.value, figure.high))
    if len(listed) == 1 or all(figure.exact for figure in listed):
        return most
    low, high = max(figure.low for figure in listed), max(figure.high for figure in listed)
    return Estimate(most.value, (float(low), float(high)))


def within(figure: Estimate, limit: float) -> bool:
    """Tell whether a figure is shown to be no more than a limit, which is taken as it is typed."""
    return exceeds(figure, Fraction(str(limit))) is False


def _sampling_error(outcome: Outcome) -> float:
    """Bound the distance from the listed shares to the true ones, with 97.5% confidence.

    That is the lesser of two bounds, each with half of the risk: the inequality of Bretagnolle,
    Huber and Carol, and the sum of the intervals, which is narrower where one share dominates.
    Both have one more outcome for the unseen attractors, whose weight is put at Good and Turing's
    estimate: the share of the runs that were alone in theirs.
    """
    if outcome.exact:
        return 0.0
    runs, hits = outcome.total, [*outcome.weights.values(), 0]
    error = math.sqrt((len(hits) * math.log(2) + math.log(80)) / (2 * runs))
    if len(hits) <= _FEW_OUTCOMES:
        shares = (among(Estimate.sampled(count, runs), 4 * len(hits)) for count in hits)
        error = min(error, sum(float(max(s.high - s, s - s.low)) for s in shares) / 2)
    unseen = 0 if outcome.complete else hits.count(1)
    return error + (unseen + (runs - sum(hits)) / 2) / runs
