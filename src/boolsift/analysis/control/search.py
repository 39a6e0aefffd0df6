"""Search size by size, in chunks: first in bulk, and then set by set for the few that remain.

A checkpoint holds three kinds of record: how one size was split into branches, what some branches
gave, and the verdict on one set. A resumed run follows the stored split, so the way in which the
engine splits, groups and limits its work can change without losing any of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from boolsift.analysis.control.question import UPDATES, ControlQuestion
from boolsift.engines.control.problem import Choice, Problem
from boolsift.engines.control.single import judge_each, judge_few
from boolsift.engines.control.tree import Branch, SetTree
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits
from boolsift.runtime.chunks import ItemRecords, Runner
from boolsift.runtime.keys import fingerprint, tagged

_ATTEMPTS = ((512, 5e5), (32, 4e6), (4, 3e7), (1, 3e8))
"""The sets in a chunk, and the effort for each of them. A chunk may spend that of a few."""
_EFFORTS_A_CHUNK = 6
_RETEST_EFFORT = 4e6


class _Job(NamedTuple):
    """The sets of a `size` that contain none of the `excluded` ones."""

    problem: Problem
    size: int = 0
    excluded: Sequence[Choice] = ()

    def checkpoint_key(self) -> object:
        return tagged("Control", self.size, sorted(self.excluded))


def _split(job: _Job, _: None) -> list[list[Branch]]:
    return SetTree(*job).split()


def _search(job: _Job, branches: Sequence[Branch]) -> object:
    return SetTree(*job).search(branches)


def _judge(problem: Problem, task: tuple[int, Sequence[Choice]]) -> list[bool | None]:
    attempt, choices = task
    effort = _ATTEMPTS[attempt][1]
    return judge_each(problem, choices, Limits(effort=_EFFORTS_A_CHUNK * effort), effort)


def _retest(problems: dict[str, Problem], task: tuple[str, Sequence[Choice]]) -> object:
    return judge_few(problems[task[0]], task[1], Limits(effort=_RETEST_EFFORT))


class _Verdicts(ItemRecords):
    """Keeps each verdict under its set and the number of its attempt, whatever its chunk."""

    def keys(self, task: tuple[int, Sequence[Choice]]) -> list[bytes]:
        attempt, choices = task
        return [fingerprint(tagged("Verdict", attempt, choice)) for choice in choices]


@dataclass
class Search:
    """What is known so far, which stays sound if a limit or Ctrl-C ends a method.

    No set that contains an `undecided` one is tried, so every `working` set is minimal. `searched`
    is the last size that was gone through, and `exhausted` tells that no larger one need be.
    """

    question: ControlQuestion
    working: list[Choice] = field(default_factory=list)
    undecided: dict[Choice, None] = field(default_factory=dict)
    searched: int = -1
    exhausted: bool = False
    updates: dict[Choice, dict[str, bool | None]] = field(default_factory=dict)

    def run(self, size: int, runner: Runner, budget: Budget) -> None:
        problem = self.question.problem(self.question.update)
        while self.searched < size and not self.exhausted:
            budget.check()
            job = _Job(problem, self.searched + 1, (*self.working, *self.undecided))
            goes_on = self._in_bulk(job, runner, budget)
            self.searched = job.size
            self._one_by_one(job, runner, budget)
            self.exhausted = not goes_on or () in (*self.working, *self.undecided)

    def retest(self, best: Sequence[Choice], runner: Runner, budget: Budget) -> None:
        """Find out whether some working sets also work under the other updates."""
        question, own = self.question, str(self.question.update)
        for choice in best:
            self.updates[choice] = {**dict.fromkeys(UPDATES), own: True}
            if not question.asynchronous.one_way and question.forced(choice) is not None:
                self.updates[choice] |= dict.fromkeys(UPDATES, True)
        left = [choice for choice in best if None in self.updates[choice].values()]
        problems = {update: question.problem(update) for update in UPDATES if left}
        tasks = [(update, left) for update in problems if update != own]
        with progress.task("Trying the best sets under other updates", len(tasks)) as advance:
            results = runner.map(None, _retest, problems, tasks, budget=budget)
            for (update, _), verdicts in zip(tasks, results, strict=True):
                for choice, verdict in zip(left, verdicts, strict=True):
                    self.updates[choice][update] = verdict
                advance(1)

    def _in_bulk(self, job: _Job, runner: Runner, budget: Budget) -> bool:
        (groups,) = runner.map("split", _split, job, [None], budget=budget)
        goes_on = False
        label = f"Trying sets of {job.size}" if job.size else "Trying the untreated model"
        with progress.task(label, len(groups)) as advance:
            for working, left, deeper in runner.map("search", _search, job, groups, budget=budget):
                self.working += map(tuple, working)
                self.undecided |= dict.fromkeys(map(tuple, left))
                goes_on |= deeper
                advance(1)
                progress.status(f"{len(self.working):,} found")
        return goes_on

    def _one_by_one(self, job: _Job, runner: Runner, budget: Budget) -> None:
        records = None if runner.store is None else _Verdicts(runner.store)
        for attempt, (width, _) in enumerate(_ATTEMPTS):
            left = sorted(choice for choice in self.undecided if len(choice) == job.size)
            if not left:
                return
            tasks = [(attempt, left[at : at + width]) for at in range(0, len(left), width)]
            with progress.task(f"Proving sets of {job.size}", len(left)) as advance:
                results = runner.map(records, _judge, job.problem, tasks, budget=budget)
                for (_, choices), verdicts in zip(tasks, results, strict=True):
                    for choice, verdict in zip(choices, verdicts, strict=True):
                        # In this order, Ctrl-C cannot lose a set from a list that looks complete.
                        if verdict:
                            self.working.append(choice)
                        if verdict is not None:
                            del self.undecided[choice]
                    advance(len(choices))
