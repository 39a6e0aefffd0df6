"""Decide an expectation from the solver's outcome."""

from __future__ import annotations

from typing import Literal, NamedTuple

from boolsift.engines.estimates import Estimate, exceeds
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.model.experiment import Expectation

Verdict = Literal["pass", "fail", "open"]


class Evidence(NamedTuple):
    """What an outcome shows of one watched expression.

    Attributes
    ----------
    share
        The probability of ending where it is always true.
    having, lacking
        Whether some attractor in reach has it throughout, and whether some does not. None is
        unknown: a sample can show that there is one, but never that there is none.
    """

    share: Estimate
    having: bool | None
    lacking: bool | None

    @classmethod
    def of(cls, outcome: Outcome, output: int) -> Evidence:
        """The outcome must list only attractors that the start can reach."""
        share, weight = outcome.shares[output], outcome.watched[output]
        if (counted := outcome.counted.get(output)) is not None:
            return cls(share, counted > 0, counted < 1)
        truths = {bool(terminal.always >> output & 1) for terminal in outcome.weights}
        absent = False if outcome.complete else None
        unlisted = not outcome.exact and weight < outcome.total - outcome.unsettled
        return cls(
            share, True in truths or weight > 0 or absent, False in truths or unlisted or absent
        )


def decide(expectation: Expectation, evidence: Evidence, before: Estimate | None = None) -> Verdict:
    """`before` is the share under no experiment, which ``up`` and ``down`` compare with."""
    share, kind = evidence.share, expectation.kind
    if kind == "sometimes":
        holds = evidence.having
    elif kind in ("always", "never"):
        holds = None if evidence.lacking is None else not evidence.lacking
    elif kind == "range":
        low, high = expectation.bounds
        outside = {exceeds(low, share), exceeds(share, high)}
        holds = False if True in outside else None if None in outside else True
    elif before is None:
        holds = None
    else:
        holds = exceeds(share, before) if kind == "up" else exceeds(before, share)
    return "open" if holds is None else "pass" if holds else "fail"


def examples(outcome: Outcome, output: int) -> list[Terminal]:
    """The likeliest attractor that has a watched expression throughout, and the likeliest other."""
    found: dict[int, Terminal] = {}
    for terminal in sorted(outcome.weights, key=lambda t: (-outcome.weights[t], t.least)):
        found.setdefault(terminal.always >> output & 1, terminal)
    return list(found.values())


def wants_more(expectation: Expectation, share: Estimate) -> bool:
    """Tell whether a failed expectation wanted its watched expression more often, or less."""
    if expectation.kind == "range":
        return share.value < expectation.bounds[0]
    return expectation.kind != "down"
