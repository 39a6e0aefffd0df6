"""Independent random runs, each followed until it lies in a proven attractor.

Between rounds each distinct state is looked at once, and the runs that have arrived are dropped, so
that the few slow ones get many more steps. Runs are passed as the columns of `run_kernels`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from operator import add
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import run_kernels
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.events import packed
from boolsift.engines.asynchronous.search import TrapSpaceSearch
from boolsift.engines.asynchronous.shapes import lift_columns
from boolsift.engines.asynchronous.stepping import Stepper
from boolsift.engines.asynchronous.time_averages import LEFT_TO_SHARES, Activities
from boolsift.engines.distribution import Distribution
from boolsift.engines.estimates import Estimate, runs_for
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import transpose
from boolsift.engines.gates.lanes import LANES
from boolsift.engines.gates.percolation import evaluate, may_change, subspaces
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.errors import Interrupted
from boolsift.model.annotations import Rate
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

SEARCH_EFFORT = 4e7
"""What a search for complex attractors may spend, where one network is solved."""
_LEAST_SEARCH = 1e6
"""A search by trap spaces is allowed this much, since it saves far more in runs."""
_GROUP = 16 * LANES
_FEWEST_ROUNDS = 5
_PLAIN_ROUNDS = 3  # The rounds after which runs that have stalled get shortcuts.
_CALL_WORK = 1 << 27
"""Instructions in one kernel call: a fraction of a second."""
_AVERAGED = 2048
_MOST_AVERAGED = 1 << 15
"""The runs for time averages by default, and the most that a precision may call for."""
_PATIENT_PART = 1 / 8
"""The part of their work that even hopelessly slow runs get."""


class Simulator:
    """Follows runs. `effort` bounds the search for complex attractors; 0 turns it off.

    `work` is the number of instructions that each 1,024 runs may use. `start` and `rates` are those
    of a `System`. `precision` is the half-width wanted of shares and of the watch outputs'
    activities. With `counting`, the states of small complex attractors are counted. With
    `shortcuts`, those are sought once, if runs are slow. `spent` estimates the effort so far.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        budget: Budget,
        *,
        effort: float,
        work: int = 1 << 28,
        seed: int = 0,
        jobs: int = 1,
        start: Distribution | None = None,
        rates: Sequence[Rate] | None = None,
        precision: float | None = None,
        counting: bool = True,
        shortcuts: bool = True,
    ) -> None:
        self.precision, self.counting, self.shortcuts = precision, counting, shortcuts
        self._search_limits = Limits(budget, effort and max(effort, _LEAST_SEARCH))
        self._by_trap_space: TrapSpaceSearch | None = None
        self.catalogue, self.budget, self.effort = catalogue, budget, effort
        self.work, self.seed, self.jobs = work, seed, jobs
        self.spent = 0.0
        circuit, keep = catalogue.feedback.circuit, catalogue.feedback.keep
        self._start, self._rates = start and start.project(keep), rates
        self._size = circuit.size
        self._stepper = Stepper(circuit, [rates[i] for i in keep] if rates else (), jobs)

    def sample(
        self,
        samples: int,
        *,
        activity: bool = False,
        solver: Callable[[Outcome], tuple[Estimate, ...]] | None = None,
    ) -> Outcome:
        """Make `samples` runs, or as many as time allows; always at least one group.

        They stop sooner once every share has the half-width `precision`, or more would not help.
        Activities are averaged over time, unless a `solver` gives them.
        Ctrl-C raises `Interrupted` with the outcome of the groups that were finished.
        """
        hits: Counter[Terminal | None] = Counter()
        size = self.catalogue.circuit.size
        unsettled = np.zeros((3, size + len(self.catalogue.watch.outputs)), int)
        stopped_by, first, precision = None, 0, self.precision
        group = min(_GROUP, runs_for(LEFT_TO_SHARES * precision)) if precision else _GROUP
        due = group if precision else samples  # The number of runs at which to look again.
        if activity:  # The time averages come last, and keep the whole budget.
            self.budget = self._activities.budget.part(0.8)
        try:
            with progress.task("Simulating", samples) as advance:
                while first < samples:
                    runs = min(group, samples - first, max(due - first, group // 3))
                    ends, kinds, last = self._follow(self._draw(first, runs), runs, first)
                    counts = np.bincount(ends, minlength=1).tolist()
                    if self.budget.expired and (counts[0] or first + runs < samples):
                        stopped_by = "time"
                    if not (stopped_by and first and counts[0]):
                        unsettled += self._tally_unsettled(last[ends == 0])
                        hits.update(dict(zip(kinds, counts, strict=False)))
                    if (first := first + runs) == samples:
                        break
                    progress.status(_so_far(hits))
                    if precision and hits.total() >= due:
                        ratio = self._shortfall(hits, unsettled[:, size:], precision, activity)
                        if ratio <= 1:
                            stopped_by = None
                            break
                        due = math.ceil(hits.total() * min(ratio * ratio, 4))
                    if stopped_by:
                        break
                    advance(runs)
        except KeyboardInterrupt:
            if not hits:
                raise
            stopped_by, self._activities.budget = "interrupt", Budget(0)
        outcome = replace(self._outcome(hits), stopped_by=stopped_by)
        if outcome.unsettled:
            surely, _, possibly = unsettled[:, size:]
            watched = tuple(map(add, outcome.watched, surely.tolist()))
            outcome = replace(outcome, watched=watched, undecided=(*(possibly - surely).tolist(),))
        if activity:
            solved = solver(outcome) if solver and stopped_by != "interrupt" else ()
            outcome = replace(outcome, activity=solved or self._activities.of_runs(hits, unsettled))
        if stopped_by == "interrupt":
            raise Interrupted(outcome)
        return outcome

    def activities(
        self, weights: Mapping[Terminal, int], runs: int
    ) -> tuple[tuple[Estimate, ...], int]:
        """The activities as a weighted mean over attractors, and the runs that were made for it."""
        return self._activities.of_attractors(weights, runs), self._activities.made

    def recurrent(self, states: Sequence[int]) -> list[bool | None]:
        """Tell whether each state lies in an attractor, or None if its run reached none.

        A run never leaves an attractor, so a state lies in one only if it lies in the one reached.
        """
        catalogue = self.catalogue
        self._search_limits.effort = 0  # A trap space does not tell which of its states recur.
        answers: list[bool | None] = []
        for first in range(0, len(states), _GROUP):
            part = states[first : first + _GROUP]
            if self.budget.expired:
                return answers + [None] * (len(states) - first)
            whole = transpose(part, catalogue.circuit.size)
            begun = [whole[i] for i in catalogue.feedback.keep]
            ends, kinds, last = self._follow(packed(begun, len(part)), len(part), first)
            escaped = self._escaped(begun, last)
            bits = unpack_rows(packed(whole, len(part)), len(part))
            inside = np.zeros(len(part), bool)
            for terminal in kinds:
                if terminal and terminal.varying:
                    inside |= catalogue.contains(terminal, bits)
            for run, (state, end) in enumerate(zip(part, ends.tolist(), strict=True)):
                if terminal := kinds[end]:
                    answers.append(bool(inside[run]) or terminal.least == state)
                else:
                    answers.append(False if escaped >> run & 1 else None)
        return answers

    @cached_property
    def _activities(self) -> Activities:
        flips, runs = max(self.work >> 12, 1 << 12), _AVERAGED
        if self.precision:
            flips, runs = flips // 4, min(runs_for(1.5 * self.precision), _MOST_AVERAGED)
        chance = self._key(2), self.jobs
        return Activities(
            self.catalogue, self._rates, self.budget, flips, runs, self.precision, *chance
        )

    def _draw(self, first: int, runs: int) -> Any:
        # Raw bits, unlike numpy's distributions, stay the same from release to release.
        bits, words = np.random.PCG64([self.seed, first]), -(-runs // 64)
        return (
            self._start.draw(bits, words) if self._start else bits.random_raw((self._size, words))
        )

    def _key(self, *stream: int) -> int:
        return int(np.random.PCG64([self.seed, *stream]).random_raw())

    def _outcome(self, hits: Counter[Terminal | None]) -> Outcome:
        listed = {terminal: hits[terminal] for terminal in self.catalogue.found.values()}
        outlined = {terminal: hits[terminal] for terminal in self.catalogue.outlined}
        outcome = Outcome.of(
            listed | outlined,
            hits.total(),
            self.catalogue.watch,
            "sampling",
            complete=False,
            exact=False,
            unsettled=hits[None],
        )
        return replace(outcome, weights=listed, unmapped=sum(outlined.values()))

    def _shortfall(
        self, hits: Counter[Terminal | None], unsettled: Any, precision: float, activity: bool
    ) -> float:
        """How many times too wide the widest interval is, as far as more runs can help that."""
        outcome, (surely, _, possibly) = self._outcome(hits), unsettled
        total, undecided = outcome.total, (possibly - surely).max(initial=0) / outcome.total
        counts = [*hits.values(), *map(add, outcome.watched, surely.tolist()), outcome.oscillating]
        allowed = precision - undecided if undecided < precision / 2 else precision
        if activity:
            counts += self._activities.counts(hits)[0]
        if activity and any(end.ever != end.always for end in hits if end):
            spare = precision / 10 if total <= _GROUP else 0  # For the averages, at the first look.
            counts, allowed = [total // 2], min(allowed - spare, LEFT_TO_SHARES * precision)
        share = Estimate.sampled(min(counts, key=lambda n: abs(2 * n - total)), total)
        return float(share.reach / allowed)

    def _tally_unsettled(self, last: Any) -> Any:
        """Count the runs in which each variable and then each watch output will surely stay on, is
        on in the `last` state, and may yet be on: three rows."""
        if not len(last):
            return 0
        catalogue, size, ones = self.catalogue, self.catalogue.circuit.size, (1 << len(last)) - 1
        now = lift_columns(catalogue.feedback, run_kernels.as_columns(last, self._size), ones)
        if self._by_trap_space:
            spaces = self._by_trap_space.bounds(transpose(now, len(last)))
            values, free = (transpose(side, size) for side in zip(*spaces, strict=True))
        else:
            values, free = now, may_change(catalogue.circuit, now, ones)
        may = subspaces(values, ones, free)
        may += evaluate(catalogue.watch, ones, may)
        now += catalogue.watch.step(now, ones)
        rows = [ones & ~off for _, off in may], now, [on for on, _ in may]
        return [[lanes.bit_count() for lanes in row] for row in rows]

    def _escaped(self, begun: Sequence[int], last: Any) -> int:
        """The mask of the runs that are in a trap space which lacks their start."""
        columns = run_kernels.as_columns(last, self._size)
        loose = may_change(self.catalogue.feedback.circuit, columns, (1 << len(last)) - 1)
        away = 0
        for start, now, varying in zip(begun, columns, loose, strict=True):
            away |= (start ^ now) & ~varying
        return away

    def _follow(
        self, columns: Any, runs: int, stream: int
    ) -> tuple[Any, list[Terminal | None], Any]:
        """Follow states of the feedback part.

        Return each run's place in a list of attractors, that list, which begins with None, and the
        runs' last states as ``uint64[runs, words]``. Those of fixed points are left out.
        """
        places: dict[Terminal | None, int] = {None: 0}
        ends, going = np.zeros(runs, np.int64), np.arange(runs)
        last = np.zeros((runs, self._size // 64 + 1), np.uint64)
        allowance = granted = self.work * -(-runs // LANES)
        steps, rounds, stalled = self._stepper.first_steps, 0, False
        while going.size and (allowance > 0 or rounds < _FEWEST_ROUNDS):
            if rounds and self.budget.expired:
                break
            steps = min(steps, _CALL_WORK // self._stepper.step_work + 1)
            keys = [self._key(stream, rounds, first, 1) for first in range(0, going.size, LANES)]
            budget = self.budget if rounds else Budget()
            columns = self._stepper.advance(columns, going.size, steps, keys, budget)
            work = steps * self._stepper.step_work * -(-going.size // LANES)
            allowance -= work
            numbers, states = run_kernels.distinct(columns, going.size)
            self.spent += 500 + work / 300 + 2 * len(self.catalogue.circuit.gates) + len(states)
            arrived, restless = self._recognise(states, places, search=stalled)
            if restless.any():
                unfixed = np.flatnonzero(restless[numbers])
                last[going[unfixed]] = states[numbers[unfixed]]
            ends[going] = arrived = arrived[numbers]
            waiting = np.flatnonzero(arrived == 0)
            stalled = 2 * waiting.size > going.size
            if self.shortcuts and stalled and rounds >= _PLAIN_ROUNDS and waiting.size > runs / 512:
                self._stepper.add_shortcuts(states[numbers[waiting]])
                self.shortcuts = False
            # A quick answer does not wait for runs of which, at this pace, most would not arrive.
            slow = 2 * (going.size - waiting.size) * allowance < waiting.size * work
            if self.precision and slow and allowance < (1 - _PATIENT_PART) * granted:
                allowance = 0
            columns = run_kernels.gather(states, numbers[waiting], self._size)
            going, steps, rounds = going[waiting], 2 * steps, rounds + 1
        return ends, list(places), last

    def _recognise(
        self, states: Any, places: dict[Terminal | None, int], *, search: bool
    ) -> tuple[Any, Any]:
        """Give each state's attractor by its entry in `places`, and tell which are not fixed."""
        catalogue, count = self.catalogue, len(states)
        ones = (1 << count) - 1
        columns = run_kernels.as_columns(states, self._size)
        columns = lift_columns(catalogue.feedback, columns, ones)
        restless = 0
        for now, after in zip(columns, catalogue.circuit.step(columns, ones), strict=True):
            restless |= now ^ after
        bits = unpack_rows(packed([restless, *columns], count), count)
        moving, bits = bits[0] > 0, bits[1:]
        ends = np.zeros(count, np.int64)
        fixed = read_rows(bits[:, ~moving].T)
        if fresh := [state for state in fixed if state not in catalogue.found]:
            catalogue.add_fixed_points(fresh)
        ends[~moving] = [places.setdefault(catalogue.found[state], len(places)) for state in fixed]

        def claim(terminal: Terminal) -> int:
            nonlocal restless
            # Most states are ruled out, all at once, by a variable that the attractor holds.
            likely, least, varying = restless, terminal.least, terminal.varying
            for i, column in enumerate(columns):
                if not varying >> i & 1:
                    likely &= column if least >> i & 1 else ~column
                    if not likely:
                        return 0
            lanes = np.flatnonzero(unpack_rows(packed([likely], count), count))
            lanes = lanes[catalogue.contains(terminal, bits[:, lanes])]
            if lanes.size:
                ends[lanes] = places.setdefault(terminal, len(places))
                restless = read_rows((ends == 0)[None])[0]
            return int(lanes.size)

        if restless and (self._by_trap_space or search) and self._search_limits.effort > 0:
            lanes = np.flatnonzero(moving)
            found = self._trapped(read_rows(bits[:, lanes].T))
            ends[lanes] = [places.setdefault(terminal, len(places)) for terminal in found]
            restless = read_rows((ends == 0)[None])[0]
            search &= 8 * restless.bit_count() > 7 * lanes.size  # Decision diagrams come last.
            search &= not (self._by_trap_space and self._by_trap_space.all_searched)
        for terminal in catalogue.complex_attractors():
            if restless:
                claim(terminal)
        while search and restless and self.effort > 0:
            lane = (restless & -restless).bit_length() - 1
            terminal_below = self._search(read_rows(bits[:, lane][None])[0])
            if terminal_below is None or not claim(terminal_below):
                break  # That run is still on its way: more steps are cheaper than more searches.
        return ends, moving

    def _trapped(self, states: list[int]) -> list[Terminal | None]:
        """As `TrapSpaceSearch.ends`, until the effort for that is spent."""
        limits, before = self._search_limits, self._search_limits.effort
        try:
            if self._by_trap_space is None:
                limits.budget = self.budget.part(0.7)
                self._by_trap_space = TrapSpaceSearch(
                    self.catalogue, limits, counting=self.counting
                )
            return self._by_trap_space.ends(states)
        except OverBudget:
            limits.effort = 0
            return [None] * len(states)
        finally:
            self.spent += before - limits.effort

    def _search(self, state: int) -> Terminal | None:
        """Spend at most half of what is left, since a later run may be a far easier start."""
        limits = Limits(self.budget.part(0.5), self.effort / 2)
        try:
            return self.catalogue.add_below(state, limits)
        except OverBudget:
            return None
        finally:
            self.spent += self.effort / 2 - max(limits.effort, 0)
            self.effort = self.effort / 2 + limits.effort


def _so_far(hits: Counter[Terminal | None]) -> str:
    total, most = hits.total(), max((n for end, n in hits.items() if end), default=0)
    margin = 1.96 * math.sqrt((most + 1) * (total - most + 1) / total**3)
    return f"the largest share is about {most / total:.2%} ± {100 * margin:.2f}"
