"""Turn an engine's table of shares into named curves, with their intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from boolsift.analysis.timecourse.result import Curve, Curves
from boolsift.engines.estimates import Estimate
from boolsift.engines.population.intervals import intervals
from boolsift.model.network import Network
from boolsift.model.settling import Uncertainty

_ROUNDING = 1e-12
_SCALE = 1e7
"""Intervals are rounded outwards to seven places."""


def name_curves(
    network: Network,
    running: Network,
    times: Sequence[float],
    shares: Any,
    uncertainty: Uncertainty,
) -> Curves:
    """`shares` is one arm of a `Population` of `running`, which is `network` made treatable."""
    table = shares.T[:, None]  # For each read-out: the values, then any lower and upper ends.
    if runs := uncertainty.runs:
        hits, total = np.rint(table * runs).astype(int), runs + uncertainty.undecided
        low, high = intervals(hits, total)
        if uncertainty.undecided:
            high = intervals(hits + uncertainty.undecided, total)[1]
        table = np.concatenate([table, low, high], axis=1)
    rows = iter(table)
    nodes = {node: next(rows) for node in running.free}
    nodes |= {node: np.full(table.shape[1:], float(bit)) for node, bit in running.held.items()}
    activity = {}
    for name, parts in network.names.items():
        activity[name] = _curve(sum(nodes[part] for part in parts))
        activity |= {part: _curve(nodes[part]) for part in parts if part != name}
    phenotypes = {name: _curve(next(rows)) for name in network.phenotypes}
    reached = {name: _curve(next(rows)) for name in network.phenotypes}
    medians = {
        name: _median(times, np.array(curve.values), runs) for name, curve in reached.items()
    }
    return Curves(activity, phenotypes, reached, medians)


def _curve(rows: Any) -> Curve:
    if len(rows) == 1:
        return Curve(rows[0].tolist())
    low, high = np.floor(rows[1] * _SCALE) / _SCALE, np.ceil(rows[2] * _SCALE) / _SCALE
    return Curve(rows[0].tolist(), zip(low.tolist(), high.tolist(), strict=True))


def _median(times: Sequence[float], reached: Any, runs: int) -> Estimate | None:
    """The listed time by which half of the runs that ever arrive have done so.

    Its interval is from the first time by which half may have, to that by which half surely have.
    """
    began, reached = reached[0], reached - reached[0]
    if reached[-1] <= _ROUNDING * began:
        return None

    def first(shares: Any) -> float:
        return times[min(int(np.searchsorted(shares, 0.5 - _ROUNDING)), len(times) - 1)]

    if not runs:
        return Estimate(first(reached / reached[-1]))
    counts = np.rint(reached * runs).astype(int)
    low, high = intervals(counts, int(counts[-1]))
    return Estimate(first(counts / counts[-1]), (first(high), first(low)))
