"""Put the uncertainty of a computed start into the outcome that follows from it."""

from __future__ import annotations

import math
from dataclasses import replace

from boolsift.engines.estimates import Estimate, interval
from boolsift.engines.outcome import Outcome
from boolsift.model.settling import Doubt


def with_doubt(outcome: Outcome, doubt: Doubt) -> Outcome:
    """From a sampled start, any outcome is a sample: one of as many runs as both stages are worth.

    So whatever reads outcomes needs no code for a start that is uncertain.
    """
    activity = tuple(widened(figure, doubt) for figure in outcome.activity)
    if not doubt.runs:
        return replace(outcome, error=outcome.error + doubt.error, activity=activity)
    both = doubt.beside(None if outcome.exact else outcome.total)
    before = outcome.total - outcome.unsettled
    after = both.runs * before // outcome.total

    def scaled(weight: int) -> int:
        return (2 * weight * after + before) // (2 * before) if before else 0

    # Rounding the running sum keeps the total, and nearly that of attractors with one phenotype.
    weights, passed = dict.fromkeys(outcome.weights, 0), 0
    for terminal in sorted(weights, key=lambda t: (t.always, not t.varying, t.least)):
        weights[terminal] = scaled(passed + outcome.weights[terminal]) - scaled(passed)
        passed += outcome.weights[terminal]
    watched, undecided = tuple(map(scaled, outcome.watched)), tuple[int, ...]()
    if outcome.undecided:  # Then `watched` counts unsettled runs too.
        watched = tuple(weight * both.runs // outcome.total for weight in outcome.watched)
        undecided = tuple(
            math.ceil((weight + open_) * both.runs / outcome.total) - least + both.undecided
            for weight, open_, least in zip(
                outcome.watched, outcome.undecided, watched, strict=True
            )
        )
    certain = {i: share for i, share in outcome.counted.items() if share in (0, 1)}
    total = both.runs + both.undecided
    return replace(
        outcome,
        weights=weights,
        total=total,
        watched=watched,
        undecided=undecided,
        unmapped=min(scaled(outcome.unmapped), after - scaled(passed)),
        oscillating=scaled(outcome.oscillating),
        unsettled=total - after,
        basins=None,
        exact=False,
        complete=outcome.complete and doubt.complete,
        error=0.0,
        counted=certain if doubt.complete else {},
        activity=activity,
    )


def widened(figure: Estimate, doubt: Doubt) -> Estimate:
    """Allow for the start's `doubt` in a share or an activity, which lies from 0 to 1."""
    if doubt.complete and figure.exact and figure.low == figure.high and figure.low in (0, 1):
        return figure
    if not doubt.runs:
        error = (figure.high - figure.low) / 2 + doubt.error
        return Estimate(figure.value, error=error) if figure.exact and doubt.error else figure
    least = max(0, math.floor(figure.low * doubt.runs))
    most = min(doubt.runs, math.ceil(figure.high * doubt.runs)) + doubt.undecided
    return Estimate(figure.value, interval(least, doubt.runs + doubt.undecided, most - least))
