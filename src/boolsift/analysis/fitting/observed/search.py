"""The search for the changes that meet most rows: sift by runs, then judge what is left.

Its course follows from what the chunks return and from the effort that they count, so only a time
limit makes it depend on the machine.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from boolsift.analysis.fitting.candidates import Candidates
from boolsift.analysis.fitting.observed.sifting import Probe, SiftTask, TableJob, sift_chunk
from boolsift.analysis.fitting.observed.table import FAIL, OPEN, PASS, UNKNOWN, CompiledTable
from boolsift.analysis.fitting.observed.verification import VerdictTask, unfinished, verify_chunk
from boolsift.analysis.fitting.results import Repair
from boolsift.engines.fitting.rule_check import influence
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

FURTHER_EFFORT = 3e6
"""What a search goes on to spend on other repairs once it has one."""
NEAREST_EFFORT = 8e6
"""What it spends on the single changes that come nearest, before it turns to pairs."""
_RETRY_SECONDS = 30
"""The second try of `check` can take a third of this, so it needs that much time left."""
_SINGLE_BLOCK, _PAIR_BLOCK = 1 << 14, 1 << 8
_BATCHES = (8, 256)
_FEW_UNLIKELY = 32
"""So many unlikely small changes are judged with the likely ones, ahead of the larger changes."""


class Tier(NamedTuple):
    """The changes whose parts are each `large` or not; with `twice`, two drops in one rule."""

    large: tuple[bool, ...]
    twice: bool = False

    @property
    def changes(self) -> int:
        return len(self.large) + self.twice


SINGLES = (Tier((False,)), Tier((True,)))
DROPS = Tier((False,), twice=True)
PAIRS = (Tier((False, False)), Tier((False, True)), Tier((True, False)), Tier((True, True)))


@dataclass
class Judged:
    tier: Tier
    changed: tuple[int, ...]
    picks: list[Any]
    repair: Repair
    verdicts: str

    @property
    def missed(self) -> int:
        return len(self.verdicts) - self.verdicts.count(PASS)


def judge_model(
    runner: Runner, table: CompiledTable, budget: Budget
) -> tuple[str, tuple[Probe, ...]]:
    """Give the verdicts of the model itself, as far as time allows, and states that fail."""
    verdicts, witnesses = UNKNOWN * len(table.outputs), list[Probe]()
    with contextlib.suppress(OverBudget), progress.task("Checking the model"):
        for attempt in (0, 1):
            while UNKNOWN in verdicts:
                task = VerdictTask((), False, [[]], [{}], [verdicts], len(verdicts), attempt)
                (result,) = runner.map(
                    "model", verify_chunk, TableJob(table), [task], budget=budget
                )
                (verdicts,) = result["verdicts"]
                witnesses += map(tuple, result["witnesses"])
            if not attempt and budget.remaining > _RETRY_SECONDS:
                verdicts = verdicts.replace(OPEN, UNKNOWN)
    return verdicts.replace(UNKNOWN, OPEN), tuple(witnesses)


class TableSearch:
    """`judged` has the candidates that may be among the best, by their rules.

    `exhausted` has the tiers in which every candidate was tried against the whole table.
    `tried` and `undecided` count by the number of changes.
    """

    def __init__(
        self,
        runner: Runner,
        job: TableJob,
        candidates: Candidates,
        budget: Budget,
        *,
        exhaustive: bool,
    ) -> None:
        self.runner, self.budget = runner, budget
        self.job, self._candidates = replace(job, spaces=(candidates.spaces,)), [candidates]
        self.judged: dict[str, Judged] = {}
        self.exhausted: set[Tier] = set()
        self.tried: Counter[int] = Counter()
        self.stopped_by: str | None = None
        self._unproven: Counter[int] = Counter()
        self._counted: set[SiftTask] = set()
        self._approached = False
        self._has_unlikely: set[Tier] = set()
        self._further = math.inf if exhaustive else FURTHER_EFFORT
        self._effort = math.inf
        self._best: Judged | None = None
        self._influences = influence(job.goal) if job.goal else None

    @property
    def best(self) -> list[Judged]:
        """The candidates that beat the model with fewest missed rows, and then fewest changes."""
        if self._best is None:
            return []
        standing = self._best.missed, self._best.tier.changes
        return [j for j in self.judged.values() if (j.missed, j.tier.changes) == standing]

    def undecided(self, changes: int) -> int:
        """The candidates that were neither shown to meet the table nor to fail."""
        unsure = (j for j in self.judged.values() if j.missed and FAIL not in j.verdicts)
        return self._unproven[changes] + sum(j.tier.changes == changes for j in unsure)

    def run(self) -> TableSearch:
        try:
            # Two drops undo an added term, and are too few to be worth keeping for later.
            self._meet([SINGLES[0], DROPS, SINGLES[1]])
            if not self._met:
                self._approach_briefly()
            self._meet(PAIRS)
            if not self._met:
                self._retry()
            if not self._met:
                self._approach([*SINGLES, DROPS, *PAIRS])
        except OverBudget as stop:
            self.stopped_by = stop.reason
        return self

    @property
    def _met(self) -> int:
        """The number of changes in the repairs that meet the table; 0 without any."""
        return self._best.tier.changes if self._best and not self._best.missed else 0

    def _meet(self, tiers: Sequence[Tier]) -> None:
        """Look for candidates that meet every row: all the likely ones, then the unlikely."""
        for unlikely, tier in itertools.product((False, True), tiers):
            if tier in self.exhausted or 0 < self._met < tier.changes:
                continue
            if unlikely and tier in SINGLES and not self._met:
                self._approach_briefly()  # The unlikely ones can take all the time that is left.
            self._search(tier, nearest=False, unlikely=unlikely)
            if unlikely or tier not in self._has_unlikely:
                self.exhausted.add(tier)

    def _approach(self, tiers: Sequence[Tier]) -> None:
        for tier in tiers:
            if self._allowed(tier) > 0:
                self._search(tier, nearest=True, unlikely=None)

    def _approach_briefly(self) -> None:
        if self._approached:
            return
        self._approached = True
        whole, self.budget, self._effort = self.budget, self.budget.part(0.3), NEAREST_EFFORT
        with contextlib.suppress(OverBudget):
            self._approach([SINGLES[0], DROPS, SINGLES[1]])
        self.budget, self._effort = whole, self._further if self._met else math.inf

    def _retry(self) -> None:
        for judged in list(self.judged.values()):
            unsure = FAIL not in judged.verdicts and self.budget.remaining > _RETRY_SECONDS
            if unsure and judged.missed:
                self._verify(
                    [replace(judged, verdicts=judged.verdicts.replace(OPEN, UNKNOWN))], 0, 1
                )

    def _allowed(self, tier: Tier) -> int:
        """The most rows that a candidate may miss and be among the best. Ties go to the smaller."""
        if self._best is None:
            return len(self.job.verdicts) - self.job.verdicts.count(PASS) - 1
        size, other = ((t.changes, sum(t.large)) for t in (tier, self._best.tier))
        return self._best.missed - (size > other)

    def _spend(self, effort: float) -> None:
        self._effort -= effort
        if self._effort < 0:
            raise OverBudget("effort")

    def _search(self, tier: Tier, *, nearest: bool, unlikely: bool | None) -> None:
        if tier.twice and not self._candidates[1:]:
            self._candidates.append(self._candidates[0].dropping_twice(self.budget))
            self.job = replace(self.job, spaces=tuple(c.spaces for c in self._candidates))
        label = "Trying pairs of changes" if tier.changes > 1 else "Trying single changes"
        tasks, wave = self._tasks(tier, nearest), 64 if tier.large == (False,) else 8
        again: list[SiftTask] = []
        with progress.task("Seeking the nearest repairs" if nearest else label) as advance:
            while some := again or list(itertools.islice(tasks, wave)):
                allowed = self._allowed(tier) if nearest else 0
                some = [
                    t._replace(allowed=allowed) for t in some if self._can_help(t.changed, allowed)
                ]
                left, again = self._sift(tier, some)
                self._take_up(tier, left, nearest, unlikely)
                advance(len(some))
                self.budget.check()

    def _can_help(self, changed: tuple[int, ...], allowed: int) -> bool:
        """Whether new rules for these variables could leave at most `allowed` rows failing."""
        known = self.job.table.inherited(self.job.verdicts, changed)
        return known.count(FAIL) <= allowed and (not self._influences or self._influences(changed))

    def _tasks(self, tier: Tier, nearest: bool) -> Iterator[SiftTask]:
        """Take one block of candidates from each node in turn.

        Among pairs, the nodes whose single changes missed the fewest rows come first.
        """
        spaces, size = self.job.spaces[tier.twice], len(tier.large)
        block = _SINGLE_BLOCK if size == 1 else _PAIR_BLOCK
        cuts: dict[tuple[int, bool], list[tuple[int, int]]] = {}
        for i, space in spaces.items():
            bounds = sorted({space.small, *space.blocks(block)})
            for large in (False, True):
                pairs = itertools.pairwise(bounds)
                cuts[i, large] = [pair for pair in pairs if (pair[0] >= space.small) == large]
                if not large and cuts[i, large] and space.derived:
                    cuts[i, large] = [(0, space.small)]
        missed = dict.fromkeys(spaces, len(self.job.verdicts))
        for judged in self.judged.values() if size > 1 else ():
            missed[judged.changed[0]] = min(missed.get(judged.changed[0], 0), judged.missed)
        allowed = self._allowed(tier) if nearest else 0
        changes = [c for c in itertools.combinations(spaces, size) if self._can_help(c, allowed)]
        changes.sort(key=lambda changed: sorted(missed[i] for i in changed))
        blocks = [
            itertools.product(*(cuts[key] for key in zip(changed, tier.large, strict=True)))
            for changed in changes
        ]
        for turn in itertools.zip_longest(*blocks):
            yield from (SiftTask(c, b, tier.twice) for c, b in zip(changes, turn, strict=True) if b)

    def _sift(
        self, tier: Tier, tasks: Sequence[SiftTask]
    ) -> tuple[list[tuple[tuple[int, ...], Any]], list[SiftTask]]:
        """Give what each task leaves, and the tasks that take up unfinished proofs."""
        left, again = [], []
        results = self.runner.map("sift", sift_chunk, self.job, tasks, budget=self.budget)
        with contextlib.closing(results):
            for task, result in zip(tasks, results, strict=True):
                if (key := task._replace(allowed=0)) not in self._counted:
                    self._counted.add(key)
                    self.tried[tier.changes] += result["tried"]
                    self._unproven[tier.changes] += result["undecided"]
                rows = np.frombuffer(result["left"], "<i4").reshape(-1, 2 + 4 * len(task.changed))
                left.append((task.changed, rows))
                if result["next"]:
                    again.append(task._replace(first=result["next"]))
                self._effort -= result["spent"]
        return left, again

    def _take_up(
        self,
        tier: Tier,
        left: Sequence[tuple[tuple[int, ...], Any]],
        nearest: bool,
        unlikely: bool | None,
    ) -> None:
        """Judge in ever larger batches. The likeliest come first, and the nodes take turns."""
        if not left:
            return
        rows = np.concatenate([each for _, each in left])
        owner = np.repeat(np.arange(len(left)), [len(each) for _, each in left])
        turn = np.concatenate([np.arange(len(each)) for _, each in left])
        regulators = rows[:, 2:].reshape(len(rows), len(tier.large), 4)[:, :, :3]
        literals = ((regulators >= 0) & (regulators < self.job.table.size)).sum(axis=(1, 2))
        order = np.lexsort((turn, literals, rows[:, 0] + rows[:, 1]))
        if unlikely is not None:
            likely = int((rows[:, 1] == 0).sum()) + _FEW_UNLIKELY * (tier.large == (False,))
            if len(order) > likely:
                self._has_unlikely.add(tier)
            order = order[likely:] if unlikely else order[:likely]
        size, most = _BATCHES
        while True:
            allowed = self._allowed(tier) if nearest else 0
            order = order[rows[order, 0] <= allowed]
            if not len(order):
                break
            batch = (self._candidate(tier, left[owner[i]][0], rows[i, 2:]) for i in order[:size])
            self._verify([each for each in batch if str(each.repair) not in self.judged], allowed)
            order, size = order[size:], min(2 * size, most)
        self._spend(0)

    def _candidate(self, tier: Tier, changed: tuple[int, ...], row: Any) -> Judged:
        picks = row.reshape(-1, 4).tolist()
        rules = [(i, *pick) for i, pick in zip(changed, picks, strict=True)]
        repair = self._candidates[tier.twice].describe(rules)
        known = self.job.table.inherited(self.job.verdicts, changed)
        return Judged(tier, changed, picks, repair, known)

    def _verify(self, batch: Iterable[Judged], allowed: int, attempt: int = 0) -> None:
        groups: dict[tuple[int, ...], list[Judged]] = {}
        for judged in batch:
            groups.setdefault(judged.changed, []).append(judged)
        going = list(groups.values())
        while going := [rest for group in going if (rest := self._unfinished(group, allowed))]:
            tasks = [_task(group, allowed, attempt) for group in going]
            results = self.runner.map("judge", verify_chunk, self.job, tasks, budget=self.budget)
            with contextlib.closing(results):
                for group, result in zip(going, results, strict=True):
                    for judged, verdicts in zip(group, result["verdicts"], strict=True):
                        judged.verdicts = verdicts
                    self._unfinished(group, allowed)
                    self._spend(result["spent"])

    def _unfinished(self, group: Sequence[Judged], allowed: int) -> list[Judged]:
        """Record the candidates that are done with, and give the others."""
        for judged in group:
            key = str(judged.repair)
            if UNKNOWN not in judged.verdicts and judged.verdicts.count(FAIL) <= allowed:
                self.judged[key] = judged
                self._consider(judged)
            elif judged.verdicts.count(FAIL) > allowed:
                self.judged.pop(key, None)
        return [judged for judged in group if unfinished(judged.verdicts, allowed)]

    def _consider(self, judged: Judged) -> None:
        best, verdicts = self._best, self.job.verdicts
        if judged.missed and judged.verdicts.count(PASS) <= verdicts.count(PASS):
            return
        if not judged.missed and not self._met:
            self._effort = self._further
        if not best or (judged.missed, judged.tier.changes) < (best.missed, best.tier.changes):
            self._best = judged


def _task(group: Sequence[Judged], allowed: int, attempt: int) -> VerdictTask:
    first, picks = group[0], [judged.picks for judged in group]
    rules = [dict(judged.repair.rules) for judged in group]
    verdicts = [judged.verdicts for judged in group]
    return VerdictTask(first.changed, first.tier.twice, picks, rules, verdicts, allowed, attempt)
