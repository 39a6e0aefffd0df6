"""Activities from runs: read off where they are constant, and else averaged over time."""

from __future__ import annotations

import bisect
import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.events import Events, packed
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.estimates import Estimate, interval
from boolsift.engines.gates.bits import unpack_rows
from boolsift.engines.gates.circuit import transpose
from boolsift.engines.outcome import Terminal
from boolsift.model.annotations import Rate
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import thread_map

_WINDOW = 16.0
"""The shortest window that counts, in mean waiting times of the slowest variable."""
_STAGES = 40
_GRACE_SECONDS = 1.0
"""What the averages may take even past the deadline, which the runs may have used up."""
_FEWEST_RUNS = 30
"""A read-out that flips in fewer runs may be rarely on, or just slow to switch."""
_PATIENCE = 4
"""The most windows that agree, while such a read-out is waited for."""
_STUDENT = 2.05
"""The 97.5% point of Student's distribution for the fewest runs."""
_DRIFT = 3.5
"""Standard errors by which two windows must differ to show that the runs are still settling."""


def always_on(terminal: Terminal, size: int) -> int:
    """The mask of the `size` variables, and then the watch outputs, that are on throughout."""
    return terminal.least & ~terminal.varying | terminal.always << size


def changing(terminal: Terminal, size: int) -> int:
    return terminal.varying | (terminal.ever ^ terminal.always) << size


@dataclass
class Activities:
    """Estimates the activity of each *read-out*: the variables, and then the watch outputs.

    One run may make so many `flips` in one window of time.
    """

    catalogue: Catalogue
    rates: Sequence[Rate] | None
    budget: Budget
    flips: int
    key: int
    jobs: int

    def counts(self, weights: Mapping[Any, int]) -> list[list[int]]:
        """For each read-out, the weight of the attractors where it is always on, and varies."""
        terminals = [terminal for terminal in weights if terminal]
        kind = np.int64 if sum(weights.values()) < 1 << 63 else object
        each = np.array([weights[terminal] for terminal in terminals], kind)
        size = self.catalogue.circuit.size
        return [
            np.einsum("t,ti->i", each, self._unpacked([mask(t, size) for t in terminals])).tolist()
            for mask in (always_on, changing)
        ]

    def of_attractors(self, weights: Mapping[Terminal, int], runs: int) -> tuple[Estimate, ...]:
        """Share out the `runs` among the complex attractors, by their exact weights."""
        total, moving = sum(weights.values()), [t for t in weights if t.varying and weights[t]]
        bounds = list(accumulate(weights[terminal] for terminal in moving))
        marks = [(2 * run + 1) * bounds[-1] // (2 * runs) for run in range(runs)] if moving else []
        chosen = [moving[bisect.bisect(bounds, mark)] for mark in marks]
        means = self._means([t.least for t in chosen], [self._varying(t) for t in chosen])
        figures = []
        for on, varies, *mean in zip(*self.counts(weights), *means, strict=True):
            value, low, high = ((on + varies * Fraction(end)) / total for end in mean)
            figures.append(Estimate(value, (float(low), float(high)) if varies else None))
        return tuple(figures)

    def of_runs(
        self, hits: Counter[Terminal | None], moving: Sequence[tuple[Terminal | None, int]]
    ) -> tuple[Estimate, ...]:
        """`moving` has the attractor and the feedback state of some runs in no fixed point.

        Unsettled runs count by their average so far, and widen the interval in full.
        """
        total, unsettled, feedback = hits.total(), hits[None], self.catalogue.feedback
        states = lift_states(feedback, [state for _, state in moving]) if moving else []
        runs = [(end, state) for (end, _), state in zip(moving, states, strict=True)]
        inside = self._means(
            [state for end, state in runs if end], [self._varying(end) for end, _ in runs if end]
        )
        lost = [state for end, state in runs if not end]
        guesses = self._means(lost, [(1 << self._width) - 1] * len(lost), stages=2)[0]
        figures = []
        for on, varies, mean, low, high, guess in zip(
            *self.counts(hits), *inside, guesses, strict=True
        ):
            least, most = math.floor(varies * low), math.ceil(varies * high) + unsettled
            value = (on + varies * mean + unsettled * guess) / total
            figures.append(Estimate(value, interval(on + least, total, most - least)))
        return tuple(figures)

    @property
    def _width(self) -> int:
        return self.catalogue.circuit.size + len(self.catalogue.watch.outputs)

    @cached_property
    def _events(self) -> Events:
        return Events(self.catalogue.circuit, self.rates, self.catalogue.watch)

    def _varying(self, terminal: Terminal) -> int:
        return changing(terminal, self.catalogue.circuit.size)

    def _unpacked(self, masks: Sequence[int]) -> Any:
        return unpack_rows(packed(masks, self._width), self._width)

    def _means(
        self, states: Sequence[int], varying: Sequence[int], stages: int = _STAGES
    ) -> list[list[float]]:
        """Each read-out's long-run mean, and the ends of its 95% interval.

        A run starts from each of `states`, and counts for the read-outs in its mask of `varying`.
        Windows of time double until the last two agree. All before the last is burn-in, and their
        difference widens the interval. That is from 0 to 1 if anything still drifts when the flips
        or the time run out, and for a read-out that too few runs were seen to flip.
        """
        mean, margin = np.full(self._width, 0.5), np.ones(self._width)
        if not states:
            return [mean.tolist(), [0.0] * self._width, margin.tolist()]
        size, counted = self.catalogue.circuit.size, self._unpacked(varying)
        counts = np.maximum(counted.sum(axis=0), 1)
        movers = np.flatnonzero(counted[:, :size].any(axis=0)).tolist()
        rates = [rate for i in movers for rate in self.rates[i]] if self.rates else [1.0]
        columns = packed(transpose(states, size), len(states))

        def mean_and_error(values: Any) -> tuple[Any, Any]:
            mean = (values * counted).sum(axis=0) / counts
            squares = ((values - mean) ** 2 * counted).sum(axis=0)
            return mean, np.sqrt(squares / np.maximum(counts - 1, 1) / counts)

        window, before = min(_WINDOW / statistics.median(rates), 1e280), None
        patience, grace = _PATIENCE, Budget(_GRACE_SECONDS)
        for stage in range(stages):
            if before is None:  # How far a failed window moved the runs depends on the cores.
                parts = [
                    (columns[:, first // 64, None].copy(), min(64, len(states) - first))
                    for first in range(0, len(states), 64)
                ]
            after = self._window(parts, window, stage, grace)
            if after is None and before is not None:
                break
            if after is None:
                window /= 8
                continue
            mean, error = mean_and_error(after)
            if before is not None and window * min(rates) >= _WINDOW:
                drift, noise = mean_and_error(after - before)
                margin = np.ones(self._width)
                if (np.abs(drift) <= _DRIFT * noise + 1e-9).all():
                    unseen = -math.log(0.025) / counts  # A kind of run too rare to have been drawn.
                    flipped = ((after > 0) & (after < 1) & counted).sum(axis=0) >= _FEWEST_RUNS
                    margin[flipped] = (_STUDENT * error + np.abs(drift) + unseen)[flipped]
                    patience -= 1
                    if not patience or (flipped | (counts < 2 * _FEWEST_RUNS)).all():
                        break
            window, before = 2 * window, after
        return [np.clip(end, 0, 1).tolist() for end in (mean, mean - margin, mean + margin)]

    def _window(self, parts: list[tuple[Any, int]], time: float, stage: int, grace: Budget) -> Any:
        """Move the runs on, and give their averages; None if the flips or the time run out."""
        events, key, found = self._events, self.key ^ stage << 32, []
        for means in thread_map(
            lambda at: events.average(parts[at][0], parts[at][1], time, self.flips, key ^ at),
            range(len(parts)),
            self.jobs,
        ):
            if means is None or (stage and self.budget.expired and grace.expired):
                return None
            found.append(means)
        return np.concatenate(found)
