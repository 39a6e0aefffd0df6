"""Confidence intervals for sampled shares."""

from __future__ import annotations

import functools


@functools.lru_cache(maxsize=4096)
def interval(hits: int, runs: int, undecided: int = 0) -> tuple[float, float]:
    """The Clopper-Pearson 95% interval, widened so that `undecided` runs may go either way."""
    from scipy.special import betaincinv

    most = hits + undecided
    low = betaincinv(hits, runs - hits + 1, 0.025) if hits else 0.0
    high = betaincinv(most + 1, runs - most, 0.975) if most < runs else 1.0
    return float(low), float(high)
