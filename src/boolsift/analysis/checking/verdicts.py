"""Decide an expectation from the solver's outcome."""

from __future__ import annotations

from typing import Literal

from boolsift.analysis.shared.variants.answer import Evidence
from boolsift.engines.estimates import Estimate, Real, exceeds
from boolsift.model.experiment import Expectation

Verdict = Literal["pass", "fail", "open"]


def decide(
    expectation: Expectation,
    evidence: Evidence,
    before: Estimate | None = None,
    change: Estimate | None = None,
) -> Verdict:
    """`before` is the share under no experiment, which ``up`` and ``down`` compare with.

    `change` is the difference of the two, if runs were compared in pairs.
    """
    share, kind = evidence.share, expectation.kind
    if kind == "sometimes":
        holds = evidence.having
    elif kind in ("always", "never"):
        holds = None if evidence.lacking is None else not evidence.lacking
    elif kind == "range":
        holds = lies_between(share, *expectation.bounds)
    elif change is not None:
        holds = exceeds(change, 0) if kind == "up" else exceeds(0, change)
    elif before is None:
        holds = None
    else:
        holds = exceeds(share, before) if kind == "up" else exceeds(before, share)
    return "open" if holds is None else "pass" if holds else "fail"


def lies_between(figure: Estimate, low: Real, high: Real) -> bool | None:
    """Tell whether a figure is from `low` to `high`; None if its interval leaves that open."""
    outside = {exceeds(low, figure), exceeds(figure, high)}
    return False if True in outside else None if None in outside else True


def wants_more(expectation: Expectation, share: Estimate) -> bool:
    """Tell whether a failed expectation wanted its watched expression more often, or less."""
    if expectation.kind == "range":
        return share.value < expectation.bounds[0]
    return expectation.kind != "down"
