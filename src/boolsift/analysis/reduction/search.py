"""Search for the smallest network within the allowed drift.

A greedy descent gets far at little cost; ever wider beams then retry the way down. Both go on past
the allowed drift, which yields the frontier, and may come back under it. How long they go on is
decided by counted work, so the clock matters only when it cuts the search short.
"""

from __future__ import annotations

import contextlib
import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

from boolsift.analysis.reduction.candidates import Candidate, Move, Mover
from boolsift.analysis.reduction.verification import Verifier
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget

_NEGLIGIBLE = 1e-4
"""A move that adds no more drift than this for each node is taken without looking further."""

_NOISE = 0.004
"""How far above the limit an estimate may be, and still be worth measuring."""

_BEAMS = ((3, 8), (3, 24), (10, 14), (10, 40))
"""The width of each beam, and how many nodes above the best core it starts."""

_PATIENCE = 2.5e6
"""No new beam starts once this much work has brought no smaller core."""

_MAX_WORK = 25e6
_REPORT_WORK = 3e6
_SHORTLIST = 3


class CoreSearch:
    """`best` is always a verified answer, whenever the search stops."""

    def __init__(
        self, mover: Mover, verifier: Verifier, first: Candidate, max_drift: float
    ) -> None:
        self.mover, self.verifier, self.first, self.max_drift = mover, verifier, first, max_drift
        self.best = first
        self.measured = {first.size: first}
        """The verified candidate of least drift for each size."""
        self.timed_out = False
        self._shortlists: dict[int, list[Candidate]] = defaultdict(list)
        self._budget = Budget()

    def calibrate(self, budget: Budget) -> bool:
        """Tell whether moves can be verified at all. This must come before `run`."""
        with self._until_time():
            return self.verifier.calibrate(self.first, budget)
        return False

    def run(self, budget: Budget) -> None:
        with progress.task("Searching for a core", 3 + len(_BEAMS)) as advance:
            self._budget = budget.part(0.7)
            measuring, improved = budget.part(0.9), 0.0
            for attempt in self._attempts():
                size = self.best.size
                with self._until_time():
                    attempt()
                with self._until_time():
                    self._settle(measuring)
                improved = self.verifier.work if self.best.size < size else improved
                if self.timed_out or self.verifier.work > min(_MAX_WORK, improved + _PATIENCE):
                    break
                advance(1)
            with self._until_time():
                self._fill_in(budget)

    @contextlib.contextmanager
    def _until_time(self) -> Iterator[None]:
        try:
            yield
        except OverBudget:
            self.timed_out = True

    def _attempts(self) -> Iterator[Callable[[], None]]:
        yield self._sweep
        if self.best.size > self._floor():
            yield partial(self._descend, self.first)
        for width, reach in _BEAMS:
            chain = self.best.lineage()
            start = next(c for c in chain if c.sound and c.size <= self.best.size + reach)
            yield partial(self._beam, start, width)
            if self.best.size <= self._floor():
                return

    def _floor(self) -> int:
        """No smaller network will do, since each basin holds at least its attractor's states."""
        needed = [a for a in self.mover.found if a.size == 1 or not self.mover.lossy]
        conditions = self.mover.found.conditions
        if conditions.update.asynchronous:
            return max(0, sum(1 if a.size == 1 else 2 for a in needed) - 1).bit_length()
        size = max(0, sum(len(a.states) for a in needed) - 1).bit_length()
        while size < self.best.size and not conditions.start:
            least_drift = sum(max(0, len(a.states) / (1 << size) - a.share) for a in needed)
            if least_drift <= self.max_drift + 1e-12:
                break
            size += 1
        return size

    def _rank(self, candidate: Candidate) -> tuple[float, tuple[int, ...]]:
        return candidate.drift.value, self.mover.distance(candidate)

    def _apply(self, parent: Candidate, move: Move) -> Candidate | None:
        self._budget.check()
        child = self.mover.apply(parent, move)
        lanes = sum(trial.states.lanes for trial in parent.trials)
        self.verifier.spend(parent.size * (2 if child is None else 15 + lanes / 30))
        return child

    def _estimated(self, candidate: Candidate | None) -> Candidate | None:
        if candidate is None or not self.verifier.estimate(candidate, self._budget):
            return None
        if candidate.measured:
            self._consider(candidate)
        return candidate

    def _shortlist(self, candidate: Candidate) -> None:
        rivals = self._shortlists[candidate.size]
        if all(rival.spelling != candidate.spelling for rival in rivals):
            rivals[:] = [rival for rival in rivals if rival.sound is not False]
            rivals[:] = sorted([*rivals, candidate], key=self._rank)[:_SHORTLIST]

    def _consider(self, candidate: Candidate) -> None:
        """Take note of a candidate whose basins are known."""
        self._shortlist(candidate)
        rival = self.measured.get(candidate.size, candidate)
        winner = self.measured[candidate.size] = min(rival, candidate, key=self._rank)
        if winner.passes(self.max_drift) and winner.size <= self.best.size:
            self.best = winner

    def _measure(self, candidate: Candidate, budget: Budget) -> None:
        if self.verifier.measure(candidate, budget):
            self._consider(candidate)

    def _sweep(self) -> None:
        """Remove all the constant nodes at once, as the paper does, and descend from there."""
        moves = self.mover.sweeps(self.first)
        swept = [self._estimated(self._apply(self.first, move)) for move in moves]
        for candidate in sorted(filter(None, swept), key=self._rank):
            if self.verifier.confirm(candidate, self._budget):
                self._shortlist(candidate)
                self._descend(candidate)
                return

    def _descend(self, current: Candidate) -> None:
        """Take the cheapest move until none is left."""
        while (further := self._round(current)) is not current:
            current = further

    def _round(self, start: Candidate) -> Candidate:
        """Try each move once. A price is checked again only when it seems the lowest.

        Moves are confirmed in batches, which double for as long as they pass.
        """
        heap = [(0.0, i, move) for i, move in enumerate(self.mover.moves(start))]
        chain, taken, batch = [start], list[tuple[int, Move]](), 1
        made: dict[int, Candidate | None] = {}
        while heap or len(chain) > 1:
            if len(chain) > batch or not heap:
                good = self._last_sound(chain)
                for candidate in chain[1 : good + 1]:
                    self._shortlist(candidate)
                for i, move in taken[good + 1 :]:
                    heapq.heappush(heap, (0.0, i, move))
                batch = 2 * batch if good == len(chain) - 1 else max(1, good // 2)
                chain, taken, made = [chain[good]], [], {}
                continue
            current = chain[-1]
            _, i, move = heapq.heappop(heap)
            if i not in made:
                made[i] = self._estimated(self._apply(current, move))
            if (child := made[i]) is None:
                continue
            price = (child.drift - current.drift) / max(1, current.size - child.size)
            if heap and price > heap[0][0] + _NEGLIGIBLE:
                heapq.heappush(heap, (price, i, move))
            else:
                chain.append(child)
                taken.append((i, move))
                made = {}
        return chain[0]

    def _last_sound(self, chain: list[Candidate]) -> int:
        """Bisect for a candidate with no new attractor whose successor, if any, has one."""
        good, bad = 0, len(chain)
        probe = bad - 1
        while probe > good:
            if self.verifier.confirm(chain[probe], self._budget):
                good = probe
            else:
                bad = probe
            probe = (good + bad) // 2
        return good

    def _beam(self, start: Candidate, width: int) -> None:
        """Go down size by size, trying every move on the best few networks of each."""
        levels = defaultdict(list, {start.size: [start]})
        seen = set()
        while levels and self.verifier.work < _MAX_WORK:
            ranked = sorted(levels.pop(max(levels)), key=self._rank)[: 3 * width]
            sound = (c for c in ranked if self.verifier.confirm(c, self._budget))
            for _, parent in zip(range(width), sound, strict=False):
                self._shortlist(parent)
                for move in (*self.mover.moves(parent), *self.mover.sweeps(parent)):
                    child = self._apply(parent, move)
                    if child is not None and child.spelling not in seen:
                        seen.add(child.spelling)
                        if self._estimated(child):
                            levels[child.size].append(child)

    def _settle(self, budget: Budget) -> None:
        """Measure the promising candidates, smallest first, until one is within the limit."""
        for size in sorted(self._shortlists):
            for candidate in list(self._shortlists[size]):
                if size >= self.best.size:
                    return
                if candidate.drift <= self.max_drift + _NOISE:
                    self._measure(candidate, budget)

    def _fill_in(self, budget: Budget) -> None:
        """Measure the way to the best core, and the frontier below it, as far as work allows."""
        below = [min(c, key=self._rank) for s, c in self._shortlists.items() if s < self.best.size]
        self._measure_some(below, budget)
        self._measure_some(self.best.lineage(), budget)

    def _measure_some(self, candidates: list[Candidate], budget: Budget) -> None:
        end, last = self.verifier.work + _REPORT_WORK, 0
        for candidate in sorted(candidates, key=lambda c: c.size):
            if candidate.measured or (
                self.verifier.work < end and candidate.size >= last + last // 16
            ):
                self._measure(candidate, budget)
                last = candidate.size
