"""Attractors and their shares from random starts, 1,024 runs at a time.

Each cycle found is real; one with a small basin may be missed. The first n runs depend on the seed
alone: not on the stages in which they are made, the number of cores, or whether code is compiled.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from boolsift.engines.estimates import Estimate, interval, runs_for
from boolsift.engines.gates.circuit import Cycle, as_cycle
from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, Outcome, most_listed, terminals_of
from boolsift.engines.system import System
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

if TYPE_CHECKING:
    from boolsift.engines.deterministic.sampling_kernels import Runs
    from boolsift.engines.gates.lanes import Ints

_MAX_STEPS = 1 << 17
_MAX_WORK = 1 << 27
"""At first a run has so many steps to settle, or fewer if a batch would take more work."""
_MAX_KEPT_WORDS = 1 << 21
"""The room for the states of unsettled runs. Those beyond it are not followed further."""
_FIRST_STAGE = 1 << 16


def effort_of(system: System, sampled: Outcome) -> float:
    """Roughly what a `Sample` took: setting up, the runs' steps, and listing their attractors."""
    work = system.circuit.size + len(system.circuit.gates)
    batches, stalled = sampled.total / 1024, min(sampled.unsettled, sampled.total / 1024)
    steps = batches * 64 + stalled * min(_MAX_STEPS, _MAX_WORK / (work + 1))
    return 1000 + work * (5 + steps / 100) + 10 * sum(len(t.states) for t in sampled.weights)


class _Tally(NamedTuple):
    """All that the runs so far add up to. It is replaced whole, so Ctrl-C cannot tear it."""

    runs: int
    settled: int
    oscillating: int
    sums: list[int]
    counts: Ints
    unsettled_rows: Ints


class Sample:
    """A sample that can grow, and gives an `outcome` at any stage.

    Its memory is bounded: the first MAX_ATTRACTORS attractors to be seen are counted one by one,
    and any others only in the shares and activities.
    """

    def __init__(self, system: System, *, seed: int) -> None:
        import numpy as np

        from boolsift.engines.deterministic.sampling_draws import StartDraws
        from boolsift.engines.deterministic.sampling_kernels import Sampler, step_work
        from boolsift.engines.deterministic.sampling_table import StateTable

        circuit, self._watch = system.circuit, system.watch
        steps = min(_MAX_STEPS, _MAX_WORK // step_work(circuit, system.watch))
        self._sampler = sampler = Sampler(circuit, system.watch, steps, system.activity)
        self._draws = StartDraws(circuit.size, system.start, seed)
        self._table = StateTable(sampler.width, MAX_ATTRACTORS)
        sums = [0] * (len(system.watch.outputs) + sampler.activities)
        self._tally = _Tally(0, 0, 0, sums, np.zeros(0, np.int64), self._table.rows)
        self._cut_short = False

    @property
    def runs(self) -> int:
        return self._tally.runs

    @property
    def unsettled(self) -> int:
        return self._tally.runs - self._tally.settled

    @property
    def half_width(self) -> float:
        """How far an interval reaches from its share, at the most: of an attractor, of a watch
        output, or of oscillation. Activities count as shares."""
        tally = self._tally
        if not tally.runs:
            return 1.0
        watched = tally.sums[: len(self._watch.outputs)]
        # Intervals widen towards one half, and only the commonest attractor can lie above that.
        commonest = int(tally.counts.max(initial=0))
        second = int(tally.counts[tally.counts < commonest].max(initial=0))
        hits = {commonest, second, tally.oscillating, *watched}
        shares = [Estimate.sampled(n, tally.runs, self.unsettled) for n in hits]
        shares += map(self._activity, tally.sums[len(watched) :])
        return max(share.reach for share in shares)

    def extend(self, runs: int, budget: Budget, jobs: int = 1, expected: float = 0) -> None:
        """Go on until there are `runs` in all, or to the deadline; always for at least one batch.

        Name the runs that are `expected` in the end, if those are more, so as to compile in time.
        """
        from boolsift.engines.gates.lanes import LANES

        self._cut_short = self.runs < runs
        if not self._cut_short:
            return
        with progress.task("Sampling", runs - self.runs) as advance:

            def go_on(end: int, limits: Limits, threads: int, ahead: float) -> None:
                for task in self._sampler.follow(self._tasks(end), limits, threads, ahead):
                    self._add(task, task.count, self._tally.unsettled_rows)
                    advance(task.count)

            if not self.runs:
                go_on(min(runs, LANES), Limits(), 1, 0)
            with contextlib.suppress(OverBudget):
                budget.check()
                go_on(runs, Limits(budget), jobs, max(runs, expected) - self.runs)
        self._cut_short = self.runs < runs

    def settle(self, budget: Budget, jobs: int = 1) -> None:
        """Follow unsettled runs ever further, up to the deadline. Without one, leave them."""
        from boolsift.engines.deterministic.sampling_kernels import Runs, columns_of
        from boolsift.engines.gates.lanes import LANES

        sampler = self._sampler
        if budget.remaining == math.inf or not len(self._tally.unsettled_rows):
            return
        was_cut_short, self._cut_short = self._cut_short, True
        label = "Following slow runs"
        with progress.task(label, self.unsettled) as advance, contextlib.suppress(OverBudget):
            while len(rows := self._tally.unsettled_rows):
                budget.check()
                sampler.max_steps *= 4
                parts = (rows[at : at + LANES] for at in range(0, len(rows), LANES))
                size = sampler.tape.size
                tasks = (Runs(sampler, partial(columns_of, p, size), 0, len(p)) for p in parts)
                for task in sampler.follow(tasks, Limits(budget), jobs, len(rows)):
                    before = self.unsettled
                    self._add(task, 0, self._tally.unsettled_rows[task.count :])
                    advance(before - self.unsettled)
        self._cut_short = was_cut_short or len(self._tally.unsettled_rows) > 0

    def refine(
        self,
        precision: float,
        budget: Budget,
        jobs: int = 1,
        report: Callable[[Sample], None] | None = None,
    ) -> None:
        """Go on in stages until `half_width` is at most `precision`, or to the deadline.

        It also ends if too many runs stay unsettled, since more runs would not mend that.
        """
        goal, needed = max(self.runs, min(_FIRST_STAGE, runs_for(precision))), 0.0
        while True:
            self.extend(goal, budget, jobs, needed)
            self.settle(budget, jobs)
            if report:
                report(self)
            width, slack = self.half_width, self.unsettled / self.runs
            if self._cut_short or width <= precision or slack > precision / 2:
                return
            needed = self.runs * 1.01 * min((width - slack) / (precision - slack), 1e6) ** 2
            goal = math.ceil(min(needed, 4 * self.runs))

    def outcome(
        self, known: Sequence[Cycle] | None = None, precision: float | None = None
    ) -> Outcome:
        """The estimate so far. `known`, if given, lists all the attractors."""
        from boolsift.engines.deterministic.sampling_table import spelt

        tally, watches = self._tally, len(self._watch.outputs)
        rows, counts = self._table.rows[: len(tally.counts)], tally.counts
        if known is None:
            chosen = _commonest(rows, counts, self._watch.size, most_listed(precision))
            rows, counts = rows[chosen], counts[chosen]
        hits = dict(zip(spelt(rows), counts.tolist(), strict=True))
        cycles = list(map(as_cycle, self._sampler.unroll(list(hits))) if known is None else known)
        ends = terminals_of(cycles, self._watch)
        return Outcome(
            {end: hits.get((end.least, len(end.states)), 0) for end in ends},
            tally.runs,
            tuple(tally.sums[:watches]),
            tally.oscillating,
            "sampling",
            exact=False,
            complete=known is not None,
            unsettled=self.unsettled,
            stopped_by="time" if self._cut_short else None,
            activity=tuple(map(self._activity, tally.sums[watches:])),
        )

    def _tasks(self, end: int) -> Iterator[Runs]:
        from boolsift.engines.deterministic.sampling_kernels import Runs
        from boolsift.engines.gates.lanes import LANES

        first = self.runs
        while first < end:
            batch, lane = divmod(first, LANES)
            count = min(end - first, self._sampler.task_batches * LANES - lane)
            starts = partial(self._draws.batches, batch, -(-(lane + count) // LANES))
            yield Runs(self._sampler, starts, lane, count)
            first += count

    def _add(self, task: Runs, fresh: int, waiting: Ints) -> None:
        """Count a task of which `fresh` runs are new. Its unsettled ones join those `waiting`."""
        import numpy as np

        tally, rows = self._tally, task.table.rows
        settled = rows[:, -1] > 0
        numbers, hits = self._table.add(rows[settled]), task.counts[settled]
        counts = np.zeros(len(self._table.rows), np.int64)
        counts[: len(tally.counts)] = tally.counts
        counts[numbers[numbers >= 0]] += hits[numbers >= 0]
        if not settled.all() and (not fresh or waiting.size < _MAX_KEPT_WORDS):
            waiting = np.concatenate([waiting, rows[~settled].repeat(task.counts[~settled], 0)])
        self._tally = _Tally(
            tally.runs + fresh,
            tally.settled + int(hits.sum()),
            tally.oscillating + task.oscillating,
            [a + b for a, b in zip(tally.sums, task.sums.tolist(), strict=True)],
            counts,
            waiting,
        )

    def _activity(self, total: int) -> Estimate:
        """The mean of the runs' activities, which add up to `total`.

        Values between 0 and 1 have at most the variance of a share with the same mean. So the
        interval of that share serves, with the sum rounded outwards.
        """
        from boolsift.engines.deterministic.sampling_lanes import ONE

        whole, part = divmod(total, ONE)
        bounds = interval(whole, self.runs, self.unsettled + bool(part))
        return Estimate(Fraction(total, ONE * self.runs), bounds)


def _commonest(rows: Ints, counts: Ints, size: int, most: int) -> Ints:
    """Choose at `most` so many attractors to list, within a bounded amount of text."""
    import numpy as np

    order = np.lexsort((*rows[:, :-1].view(np.uint64).T, -counts))[:most]
    order = order[counts[order] > 0]
    room = min(MAX_STATES, (1 << 26) // (size + 1))
    return order[np.cumsum(rows[order, -1]) <= room]
