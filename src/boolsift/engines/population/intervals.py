"""Clopper and Pearson's 95% intervals for a whole table of counts.

These are the intervals of `estimates.interval`, without scipy, whose import outlasts a short run.
"""

from __future__ import annotations

from typing import Any

import numpy as np

_TAIL, _NORMAL_POINT = 0.025, -1.959963984540054
_FEW = 100
"""Below this many hits or misses the binomial tail is summed. From there on, an expansion is right
to 0.02% of the interval's width."""


def intervals(hits: Any, runs: int) -> tuple[Any, Any]:
    """The lower and upper ends for an array of `hits`."""
    counts, places = np.unique(np.stack([hits, runs - hits]), return_inverse=True)
    ends = _upper(counts, runs)[places].reshape(2, *np.shape(hits))
    return 1 - ends[1], ends[0]


def _upper(hits: Any, runs: int) -> Any:
    """The share at which so few `hits` have the probability `_TAIL`."""
    ends, misses = np.ones(len(hits)), runs - hits
    few = (hits < _FEW) & (misses > 0)
    most = (misses < _FEW) & (misses > 0) & ~few
    many = (hits >= _FEW) & (misses >= _FEW)
    ends[few] = _solve(hits[few], runs, _TAIL)
    ends[most] = 1 - _solve(misses[most] - 1, runs, 1 - _TAIL)
    ends[many] = _beta_quantile(hits[many] + 1.0, misses[many] + 0.0)
    return ends


def _solve(hits: Any, runs: int, chance: float) -> Any:
    """The share at which at most so many `hits` have that `chance`, by bisecting its log odds."""
    if not hits.size:
        return hits
    k = np.arange(hits.max() + 1)
    ways = np.cumsum(np.log(np.append(1.0, (runs - k[:-1]) / k[1:])))
    terms = np.where(k <= hits[:, None], ways, -np.inf)
    odds, reach = np.zeros((len(hits), 1)), 20.0
    for _ in range(32):
        below = np.exp(terms + k * odds - runs * np.log1p(np.exp(odds))).sum(axis=1, keepdims=True)
        odds, reach = odds + np.where(below > chance, reach, -reach), reach / 2
    return 1 / (1 + np.exp(-odds[:, 0]))


def _beta_quantile(a: Any, b: Any) -> Any:
    """Formula 26.5.22 of Abramowitz and Stegun (1964)."""
    y = _NORMAL_POINT
    over_a, over_b, lambda_ = 1 / (2 * a - 1), 1 / (2 * b - 1), (y * y - 3) / 6
    h = 2 / (over_a + over_b)
    w = y * np.sqrt(h + lambda_) / h - (over_b - over_a) * (lambda_ + 5 / 6 - 2 / (3 * h))
    return a / (a + b * np.exp(2 * w))
