"""The search for single changes and for pairs, in chunks whose results merge exactly."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from boolsift.analysis.fitting.candidates import Space
from boolsift.analysis.fitting.results import Counts
from boolsift.engines.fitting.rule_check import Goal, RuleChecker, checker, influence
from boolsift.engines.fitting.rule_space import Ints, TemplateRules
from boolsift.engines.fitting.schedule_check import prove_every_schedule
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen, tagged

SINGLE_BLOCK = 1 << 19
PAIR_BLOCK = 1 << 12
MAX_COUNTING_CHUNKS = 512
_SMALL = 16
"""Up to this many variables, the single changes are done before a worker process could start."""
_WAVE = 1 << 16
"""Unfinished chunks are taken up after this many, so that their list stays short."""
_STAGE_KEYS = {1: "single changes {}", 2: "pairs of changes {}"}
"""Checkpoints hold these, with the number of the round. They are not labels, and never change."""
_KEYS, _RULE = 3, 5
"""A repair is a row: changes, reversed signs and outputs read, then the new rule of each node.

For edits, the first two are their size and the regulators that they add.
"""


@dataclass(frozen=True)
class RepairJob:
    """`signs` has the present regulators of each variable; `outputs` regulate nothing.

    With `every_schedule`, a repair must leave no limit cycle under any schedule.
    """

    goal: Goal
    spaces: Mapping[int, Space]
    signs: Mapping[int, Mapping[int, int]]
    outputs: tuple[int, ...]
    max_rules: int
    every_schedule: bool = False

    def checkpoint_key(self) -> object:
        released = self.goal, self.spaces, self.signs, self.outputs, self.max_rules
        return tagged("Job", *released, *chosen(every_schedule=self.every_schedule or None).items())


class RepairTask(NamedTuple):
    """A block of regulator sets for each changed variable.

    A task with `survivors` takes up that range of the proofs that an earlier one left.
    """

    changed: tuple[int, ...]
    blocks: tuple[tuple[int, int], ...]
    count_only: bool
    survivors: tuple[int, int] | None = None

    def checkpoint_key(self) -> object:
        return self.changed, self.blocks, self.count_only, self.survivors


class RepairSearch:
    """Tries every way to change `size` nodes, and merges what the chunks find.

    `rows` holds the repairs with the fewest changes. `uncounted` is the number of nodes that were
    ruled out without their candidates being counted. `stopped_by` is the limit that ended it early.
    A search under every schedule ends when its chunks have spent `effort`.
    """

    def __init__(self, runner: Runner, job: RepairJob, size: int, effort: float = math.inf) -> None:
        self.runner, self.job, self.size, self.effort = runner, job, size, effort
        self.rows: Ints = np.zeros((0, _KEYS + _RULE * size), np.int64)
        self.counts = Counts()
        self.by_variable: Counter[int] = Counter()
        self.uncounted = 0
        self.stopped_by: str | None = None

    def run(self, budget: Budget, enough: Budget) -> RepairSearch:
        """Search until the end of `budget`, or of `enough` once there is a repair."""
        total, tasks = self._plan()
        label = "Trying single changes" if self.size == 1 else "Trying pairs of changes"
        label = "Proving repairs under every schedule" if self.job.every_schedule else label
        stages = map(_STAGE_KEYS[self.size].format, itertools.count())
        with progress.task(label, total) as advance:
            try:
                for _ in range(0, total, _WAVE):
                    wave: Iterable[RepairTask] = itertools.islice(tasks, _WAVE)
                    while wave:
                        wave = self._map(next(stages), wave, budget, enough, advance)
            except OverBudget as error:
                self.stopped_by = error.reason
        return self

    def candidates(self) -> Any:
        """For each repair, a row for each changed node."""
        return self.rows[:, _KEYS:].reshape(-1, self.size, _RULE).tolist()

    def _plan(self) -> tuple[int, Iterator[RepairTask]]:
        # Half of all rules are right on a lone fixed point, so such blocks make more pairs.
        block = SINGLE_BLOCK if self.size == 1 else PAIR_BLOCK >> (len(self.job.goal.wanted) == 1)
        bounds = {variable: space.blocks(block) for variable, space in self.job.spaces.items()}

        def chunks(changes: Iterable[tuple[int, ...]]) -> int:
            return sum(math.prod(len(bounds[v]) - 1 for v in changed) for changed in changes)

        promising = influence(self.job.goal)
        possible = list(filter(promising, itertools.combinations(bounds, self.size)))
        # The paper's counts cover every node, so the others are counted too while that is cheap.
        others = [(v,) for v in bounds if self.size == 1 and not promising((v,))]
        if chunks(others) > MAX_COUNTING_CHUNKS:
            self.uncounted, others = len(others), []
        tasks = itertools.chain(_tasks(bounds, possible, False), _tasks(bounds, others, True))
        return chunks(possible) + chunks(others), tasks

    def _map(
        self,
        stage: str,
        tasks: Iterable[RepairTask],
        budget: Budget,
        enough: Budget,
        advance: progress.Advance,
    ) -> list[RepairTask]:
        """Merge the tasks' results, and return tasks for the proofs that they left."""
        left: list[RepairTask] = []
        sent, answered = itertools.tee(tasks)
        brief = self.size == 1 and self.job.goal.circuit.size <= _SMALL
        results = self.runner.map(
            stage, check_chunk, self.job, sent, budget=budget, releases_gil=brief
        )
        with contextlib.closing(results):
            for result, task in zip(results, answered, strict=True):
                if self.counts.valid and not brief:
                    enough.check()
                if self.effort < 0:
                    raise OverBudget("effort")
                self.effort -= result.get("spent", 0)
                self._merge(task, result)
                start, stop = result["left"]
                piece = max(4 * result["done"], (stop - start) // 16, 1)
                for first in range(start, stop, piece):
                    left.append(task._replace(survivors=(first, min(first + piece, stop))))
                advance(task.survivors is None)
        return left

    def _merge(self, task: RepairTask, result: Mapping[str, Any]) -> None:
        counts = Counts(*result["counts"])
        self.counts = Counts(*(a + b for a, b in zip(self.counts, counts, strict=True)))
        self.by_variable.update(dict.fromkeys(task.changed, counts.valid))
        if result["rows"]:
            rows = np.frombuffer(result["rows"], "<i4").reshape(-1, self.rows.shape[1])
            self.rows = _leading(np.concatenate([self.rows, rows]), self.job.max_rules)


def _tasks(
    bounds: Mapping[int, Sequence[int]], changes: Sequence[tuple[int, ...]], count_only: bool
) -> Iterator[RepairTask]:
    """Go through the nodes in ever longer rounds, so that none waits for another's last block."""
    longest = max(map(len, bounds.values()), default=1) - 1
    start, stop = 0, 1
    while start < longest:
        for changed in changes:
            blocks = [enumerate(itertools.pairwise(bounds[v][: stop + 1])) for v in changed]
            for taken in itertools.product(*blocks):
                if any(number >= start for number, _ in taken):
                    yield RepairTask(changed, tuple(block for _, block in taken), count_only)
        start, stop = stop, 8 * stop


def check_chunk(job: RepairJob, task: RepairTask) -> dict[str, Any]:
    """Count a task's candidates, and prove as many as one chunk's effort allows.

    Proofs that are left count as undecided until the task that takes them up subtracts them.
    """
    derived = (job.spaces[v].derived for v in task.changed)
    check = checker(job.goal, task.changed, tuple(filter(None, derived)))
    batches = [job.spaces[v].batch(*b) for v, b in zip(task.changed, task.blocks, strict=True)]
    rules, picks, consistent, same = check.filter(batches, count_only=task.count_only)
    start, stop = task.survivors or (0, len(picks))
    cost = {}
    if job.every_schedule:
        verdict, cost["spent"] = prove_every_schedule(check, rules, picks[start:stop])
    else:
        verdict = check.prove(rules, picks[start:stop])
    done, valid, undecided = verdict
    if task.survivors:
        counts = Counts(valid=len(valid), undecided=undecided - done)
    else:
        tried = math.prod(batch.size() for batch in batches)
        undecided += consistent if consistent and check.overwhelmed else stop - done
        counts = Counts(tried, consistent, same, len(valid), undecided)
    rows = _leading(_rows(job, check, rules, valid), job.max_rules)
    return {
        "counts": list(counts),
        "rows": rows.astype("<i4").tobytes(),
        "done": done,
        "left": [start + done, stop],
        **cost,
    }


def _rows(job: RepairJob, check: RuleChecker, rules: TemplateRules, picks: Ints) -> Ints:
    changed, size = check.changed, check.circuit.size
    rows = np.zeros((len(picks), _KEYS + _RULE * len(changed)), np.int64)
    for i, variable in enumerate(changed):
        regulators, templates = rules.regulators[picks[:, i]], rules.templates[picks[:, i]]
        if check.derived:
            regulators = regulators - check.offsets[i] * (regulators >= size)
            literals = (regulators >= 0) & (regulators < size)
            rows[:, 0] += np.maximum(literals.sum(axis=1), 1)
            rows[:, 1] += (literals & ~np.isin(regulators, list(job.signs[variable]))).sum(axis=1)
        else:
            signs = 1 - 2 * (templates[:, None] >> np.arange(3) & 1)
            rows[:, 0] += len(job.signs[variable]) + (regulators >= 0).sum(axis=1)
            for source, sign in job.signs[variable].items():
                kept = regulators == source
                rows[:, 0] -= kept.sum(axis=1) + (kept & (signs == sign)).sum(axis=1)
                rows[:, 1] += (kept & (signs == -sign)).sum(axis=1)
        rows[:, 2] += np.isin(regulators, job.outputs).sum(axis=1)
        new = np.column_stack([np.full(len(picks), variable), regulators, templates])
        rows[:, _KEYS + _RULE * i :][:, :_RULE] = new
    return rows


def _leading(rows: Ints, most: int) -> Ints:
    if len(rows) > most:
        rows = rows[rows[:, 0] <= np.partition(rows[:, 0], most - 1)[most - 1]]
    leading: Ints = rows[np.lexsort(rows.T[::-1])[:most]]
    return leading
