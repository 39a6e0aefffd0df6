"""Put the uncertainty of a computed start into the outcome that follows from it."""

from __future__ import annotations

import math
from dataclasses import replace

from boolsift.engines.estimates import Estimate, interval
from boolsift.engines.outcome import Outcome
from boolsift.model.settling import Uncertainty


def with_uncertainty(outcome: Outcome, uncertainty: Uncertainty) -> Outcome:
    """Rescale an outcome to the effective sample size of both stages.

    An exact second stage after 3,000 sampled runs becomes a sample of 3,000 runs. Whatever reads
    outcomes then needs no code for a start that is uncertain.
    """
    activity = tuple(widened(figure, uncertainty) for figure in outcome.activity)
    if not uncertainty.runs:
        return replace(outcome, error=outcome.error + uncertainty.error, activity=activity)
    both = uncertainty.combined(None if outcome.exact else outcome.total)
    settled = outcome.total - outcome.unsettled
    effective = both.runs * settled // outcome.total

    def scaled(weight: int) -> int:
        return (2 * weight * effective + settled) // (2 * settled) if settled else 0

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
        unmapped=min(scaled(outcome.unmapped), effective - scaled(passed)),
        oscillating=scaled(outcome.oscillating),
        unsettled=total - effective,
        basins=None,
        exact=False,
        complete=outcome.complete and uncertainty.complete,
        error=0.0,
        counted=certain if uncertainty.complete else {},
        activity=activity,
    )


def widened(figure: Estimate, uncertainty: Uncertainty) -> Estimate:
    """Allow for the start's `uncertainty` in a share or an activity, which lies from 0 to 1."""
    if uncertainty.complete and figure.exact and figure.low == figure.high and figure.low in (0, 1):
        return figure
    if not uncertainty.runs:
        error = (figure.high - figure.low) / 2 + uncertainty.error
        return Estimate(figure.value, error=error) if figure.exact and uncertainty.error else figure
    least = max(0, math.floor(figure.low * uncertainty.runs))
    most = min(uncertainty.runs, math.ceil(figure.high * uncertainty.runs)) + uncertainty.undecided
    return Estimate(
        figure.value, interval(least, uncertainty.runs + uncertainty.undecided, most - least)
    )
