"""Activities from runs: read off where they are constant, and else averaged over time.

A run can rest for ages in one part of its attractor, and its average then looks steady and is
wrong. So each run has a *twin*, which starts with some of the attractor's varying variables
inverted. An average counts as converged only once the two have forgotten that difference.

A twin must end in its run's attractor. That is certain where the attractor is alone in its trap
space. Elsewhere, a twin that is still outside after the first window starts again inside.
"""

from __future__ import annotations

import contextlib
import math
import random
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.events import Events, packed
from boolsift.engines.estimates import Estimate, interval
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import members, transpose
from boolsift.engines.outcome import Terminal
from boolsift.model.annotations import Rate
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.threads import thread_map

LEFT_TO_SHARES = 0.8
"""The part of a precision that sampling may use up, where time averages add their own error."""
_WINDOW = 16.0
"""The first window of time, in mean waiting times of a typical variable."""
_MOST_WINDOWS = 40
_SHARED_WINDOWS = 6  # Given a precision, only the attractors that mix slowly get more windows.
_GRACE_SECONDS = 1.0
"""What the averages may take even past the deadline, which the runs may have used up."""
_FEWEST_RUNS = 256
_MOST_ATTRACTORS = 1 << 14
"""Of more complex attractors than this, a random sample is averaged."""
_INVERTED = (1, 1 / 2, 1, 1 / 4, 1, 1 / 16)
"""The share of the varying variables that one twin after another starts with inverted."""
_FEWEST_PAIRS = 4
"""Attractors with fewer pairs tell too little alone, so they all go on if one of them must."""
_BATCH = 32  # Pairs in one call of the kernel.
_DIAGRAM_EFFORT = 1e6
_APART = 0.9
"""A variable whose averages in a run and its twin differ by more has kept its start."""
_OVERLOOKED = 4
"""For each attractor whose twins stay apart, so many are assumed to be as slow."""
_ERRORS, _SLIGHT = 3.5, 0.01
"""Runs and twins disagree as a whole if they differ by so many standard errors, plus so much."""
_TOLERATED = 0.001
"""The weight of unconverged averages that is not worth longer windows, unless a precision says."""


class _Mean(NamedTuple):
    """A read-out's mean where it varies, the 95% reach of its `noise`, and its greatest `bias`."""

    value: float
    noise: float
    bias: float


def always_on(terminal: Terminal, size: int) -> int:
    """The mask of the `size` variables, and then the watch outputs, that are on throughout."""
    return terminal.least & ~terminal.varying | terminal.always << size


def changing(terminal: Terminal, size: int) -> int:
    return terminal.varying | (terminal.ever ^ terminal.always) << size


def weighted_counts(masks: Sequence[int], weights: Sequence[int], width: int) -> list[int]:
    """For each bit, the weight of the masks that have it."""
    planes = transpose(weights, max(weights, default=0).bit_length())
    return [
        sum((column & plane).bit_count() << k for k, plane in enumerate(planes))
        for column in transpose(masks, width)
    ]


@dataclass
class Activities:
    """Estimates the activity of each *read-out*: the variables, and then the watch outputs.

    One run may make so many `flips` in one window of time, and about so many `runs` are asked
    for; `made` tells how many there were. With a `precision`, longer windows are spent only on the
    watch outputs. `mixing_time` tells by when the runs had forgotten their starts, if they did.
    """

    catalogue: Catalogue
    rates: Sequence[Rate] | None
    budget: Budget
    flips: int
    runs: int
    precision: float | None
    key: int
    jobs: int
    made: int = 0
    mixing_time: float | None = None

    def counts(self, weights: Mapping[Any, int]) -> list[list[int]]:
        """For each read-out, the weight of the attractors where it is always on, and varies."""
        ends = {terminal: weight for terminal, weight in weights.items() if terminal}
        size = self.catalogue.circuit.size
        masks = [always_on(end, size) for end in ends], [changing(end, size) for end in ends]
        return [weighted_counts(each, [*ends.values()], self._width) for each in masks]

    def of_attractors(self, weights: Mapping[Terminal, int], runs: int) -> tuple[Estimate, ...]:
        """The activities where the `weights` are exact."""
        total, figures = sum(weights.values()), []
        means = self._means(weights, total, self.runs if self.precision else runs)
        for on, varies, (mean, noise, bias) in zip(*self.counts(weights), means, strict=True):
            ends = mean, max(0, mean - noise - bias), min(1, mean + noise + bias)
            value, low, high = ((on + varies * Fraction(end)) / total for end in ends)
            figures.append(Estimate(value, (float(low), float(high)) if varies else None))
        return tuple(figures)

    def of_runs(self, hits: Counter[Terminal | None], unsettled: Any) -> tuple[Estimate, ...]:
        """The activities of a sample. `unsettled` is as `Simulator` tallies those runs.

        They count as they stand, and widen the interval by all that is still open for them.
        """
        total = hits.total()
        runs = min(self.runs, max(total // 4, _FEWEST_RUNS))
        means = self._means({end: n for end, n in hits.items() if end}, total, runs)
        figures = []
        for on, varies, (mean, noise, bias), surely, now, possibly in zip(
            *self.counts(hits), means, *unsettled.tolist(), strict=True
        ):
            least = on + varies * max(0, mean - bias) + surely
            most = on + varies * min(1, mean + bias) + possibly
            low, high = interval(math.floor(least), total, math.ceil(most) - math.floor(least))
            if varies:  # The errors of the sample and of the averages are independent.
                low = max(0, least - math.hypot(least - low * total, varies * noise)) / total
                high = min(1, (most + math.hypot(high * total - most, varies * noise)) / total)
            value = on + varies * mean + min(max(now, surely), possibly)
            figures.append(Estimate(value / total, (low, high)))
        return tuple(figures)

    @property
    def _width(self) -> int:
        return self.catalogue.circuit.size + len(self.catalogue.watch.outputs)

    @cached_property
    def _events(self) -> Events:
        return Events(self.catalogue.circuit, self.rates, self.catalogue.watch)

    def _unpacked(self, masks: Sequence[int]) -> Any:
        return unpack_rows(packed(masks, self._width), self._width)

    def _means(self, weights: Mapping[Terminal, int], total: int, runs: int) -> list[_Mean]:
        """Each read-out's long-run mean, over those of the attractors in which it varies.

        Windows of time double until the runs agree with their twins, or the flips or the time run
        out. Only the last window counts. As fewer attractors go on, each needs fewer runs for the
        same error, and those may be longer. A pair that is still apart is never dropped. Where
        twins never agree on a variable, the bias allows for any value of all downstream of it.
        """
        shares = {end: weight / total for end, weight in weights.items() if end.varying and weight}
        if not shares:
            return [_Mean(0.5, 0, 1)] * self._width
        size, moving, thinning = self.catalogue.circuit.size, math.fsum(shares.values()), 0.0
        generator = random.Random(self.key)
        if len(shares) > _MOST_ATTRACTORS:
            drawn = Counter(generator.choices([*shares], [*shares.values()], k=_MOST_ATTRACTORS))
            shares = {end: moving * n / _MOST_ATTRACTORS for end, n in drawn.items()}
            thinning = _MOST_ATTRACTORS**-0.5
        each = np.maximum([*shares.values()], 1e-300)
        pairs = np.ceil(each / each.sum() * runs / 2).astype(np.int64)
        home = np.repeat(np.arange(len(shares)), pairs)  # The attractor of each pair.
        firsts, few, self.made = np.cumsum(pairs) - pairs, pairs < _FEWEST_PAIRS, 2 * home.size
        varies = self._unpacked([changing(end, size) for end in shares]) > 0
        states = self._twins(self._unpacked([end.least for end in shares])[home], varies[home])
        begun = states[:, 1].copy()
        mass = np.maximum(np.einsum("t,ti->i", each, varies), 1e-300)
        movers = np.flatnonzero(varies[:, :size].any(axis=0)).tolist()
        rates = [rate for i in movers for rate in self.rates[i]] if self.rates else [1.0]
        window, self._grace = min(_WINDOW / statistics.median(rates), 1e280), Budget(_GRACE_SECONDS)
        averages = np.zeros((home.size, 2, self._width))
        averages[:, 1] = 1  # Until a pair has been run, it disagrees on everything.
        able, going, warm = np.ones(home.size, bool), np.arange(home.size), False
        rank, longer = going - firsts[home], 1  # An attractor's first `pairs` by `rank` count.
        for stage in range(_MOST_WINDOWS):
            failed = self._window(states, averages, going, window, longer, stage)
            if not warm and stage < _MOST_WINDOWS - 1:  # The first only lets the runs settle.
                window, warm = (window / 8, False) if failed.size else (2 * window, True)
                if warm:
                    self._bring_in(list(shares), firsts, states[:, 1], begun)
                continue
            able[failed], counted = False, (rank < pairs[home])[:, None]
            weight = (each / pairs)[home, None] * (varies[home] & counted) / mass
            apart = averages[:, 0] - averages[:, 1]
            split, apart = np.abs(apart) > _APART, apart * counted
            gap = np.abs(np.einsum("pi,pi->i", weight, apart))
            error = np.sqrt(np.einsum("pi,pi,pi,pi->i", weight, weight, apart, apart))
            slow = np.logical_or.reduceat(split, firsts)
            to_blame = np.abs(np.add.reduceat(apart, firsts)) >= 0.9 * gap * pairs[:, None]
            slow = self._downstream(slow | to_blame & (gap > _ERRORS * error + _SLIGHT), varies)
            doubt = np.minimum(1, _OVERLOOKED * (each[:, None] * slow).sum(axis=0) / mass)
            open_ = doubt * mass > (self.precision / 10 if self.precision else _TOLERATED)
            open_[:size] &= not self.precision  # A precision is asked only of the watch outputs.
            doubted, self.mixing_time = slow[:, open_].any(axis=1), None if open_.any() else window
            if self.precision and stage <= _SHARED_WINDOWS:
                reach = np.hypot(LEFT_TO_SHARES * self.precision, mass * error) + mass * gap
                open_[size:] |= reach[size:] > self.precision
            due = (again := varies[:, open_].any(axis=1))[home]
            if self.precision and stage >= _SHARED_WINDOWS and doubted.any():
                again &= doubted | few & doubted[few].any()
                need = each / self.precision * again
                # So many pairs keep `unseen`, and `error`, to about a fifth of the precision.
                enough = np.ceil(need * (12 + 3 * need.sum())).clip(_FEWEST_PAIRS, pairs)
                pairs = np.where(again, enough, pairs)
                due = again[home] & ((rank < pairs[home]) | split.any(axis=1))
                longer = min(home.size // max(int(due.sum()), 1), _BATCH)
            if not (going := np.flatnonzero(due & able)).size:
                break
            window *= 2
        mean = np.clip(np.einsum("pi,pki->i", weight, averages) / 2, 0, 1)
        unseen = -math.log(0.025) / 2 * weight.max(axis=0)  # A kind of run too rare to be drawn.
        columns = mean, error + unseen + thinning, gap + np.where(weight.any(axis=0), doubt, 1)
        return list(map(_Mean, *(column.tolist() for column in columns)))

    def _twins(self, starts: Any, varies: Any) -> Any:
        """The states of each run and its twin, as ``uint8[pairs, 2, variables]``."""
        size = self.catalogue.circuit.size
        draws = np.random.PCG64(self.key).random_raw((len(starts), size)) >> np.uint64(56)
        inverted = draws < 256 * np.resize(_INVERTED, len(starts))[:, None]
        return np.stack([starts[:, :size], starts[:, :size] ^ inverted & varies[:, :size]], axis=1)

    def _bring_in(self, ends: Sequence[Terminal], firsts: Any, twins: Any, begun: Any) -> None:
        """Start each twin that is outside its attractor again, inside and near where it had begun.

        Its present state will not do: another attractor may have undone the inversion of a slow
        variable, and the twin would then agree with its run. One left outside widens the interval.
        """
        limits = Limits(self.budget, _DIAGRAM_EFFORT)
        each = (np.split(states, firsts[1:]) for states in (twins, begun))
        with contextlib.suppress(OverBudget):
            for end, now, start in zip(ends, *each, strict=True):
                if end.size not in (None, 1 << end.varying.bit_count()):
                    limits.spend(20 * now.shape[1])
                    if (out := (now != self.catalogue.nearest(end, now.T, limits).T).any(1)).any():
                        now[out] = self.catalogue.nearest(end, start[out].T, limits).T

    def _downstream(self, marked: Any, varies: Any) -> Any:
        """Spread marks along the arcs between read-outs that vary, in one attractor a row."""
        if not marked.any():
            return marked
        supports = *self.catalogue.circuit.supports, *self.catalogue.watch.supports
        sources = list(map(members, supports))
        marks, free, before = read_rows((marked & varies).T), read_rows(varies.T), None
        while marks != before:
            before = list(marks)
            for i, regulators in enumerate(sources):
                for regulator in regulators:
                    marks[i] |= marks[regulator] & free[i]
        return unpack_rows(packed(marks, len(marked)), len(marked)).T > 0

    def _window(
        self, states: Any, averages: Any, going: Any, time: float, longer: int, stage: int
    ) -> Any:
        """Move some pairs on, and note their averages. Return those that the limits stopped."""
        events, key, size = self._events, self.key ^ stage << 32, states.shape[2]
        batch, flips = _BATCH // longer, self.flips * longer

        def follow(first: int) -> bool:
            if stage and self.budget.expired and self._grace.expired:
                return False
            part = going[first : first + batch]
            columns = packed(read_rows(states[part].reshape(-1, size).T), 64)
            means = events.average(columns, 2 * part.size, time, flips, key ^ first)
            if means is not None:
                averages[part] = means.reshape(part.size, 2, -1)
                states[part] = unpack_rows(columns, 2 * part.size).T.reshape(-1, 2, size)
            return means is not None

        done = list(thread_map(follow, range(0, going.size, batch), self.jobs))
        return going[~np.repeat(done, batch)[: going.size]]
