"""The chunks that sift candidates by short runs, so that few need the solver.

A candidate is rejected only on proof. One whose runs merely suggest that it misses a row is
*unlikely*, and is judged last.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from boolsift.analysis.fitting.candidates import Space
from boolsift.analysis.fitting.observed.table import (
    FAIL,
    PASS,
    UNIVERSAL,
    UNKNOWN,
    UNTREATED,
    CompiledTable,
)
from boolsift.engines.fitting.rule_check import Goal, checker
from boolsift.engines.fitting.rule_space import Ints, RuleBatch
from boolsift.engines.fitting.schedule_check import prove_every_schedule
from boolsift.engines.fitting.variant_runs import RuleChoices, VariantRuns
from boolsift.runtime.keys import tagged

_LANES = 1 << 16
_SAMPLED_SETUPS = 4
_MARGIN = 0.15
"""A row seems missed if the share among a few runs is this far from what the row expects."""
Probe = tuple[int, int]
"""The number of a setup, and a state in which its runs can start."""


@dataclass(frozen=True)
class TableJob:
    """`spaces` has the candidates by variable: single changes, and then two drops in one rule.

    `verdicts` are those of the model itself, and `witnesses` lead to its failures. A repair must
    also leave just the attractors that a `goal` wants, or without one, be `cycle_free`.
    """

    table: CompiledTable
    spaces: tuple[Mapping[int, Space], ...] = ()
    verdicts: str = ""
    witnesses: tuple[Probe, ...] = ()
    goal: Goal | None = None
    cycle_free: bool = False
    every_schedule: bool = False

    def variants(self, changed: tuple[int, ...], twice: bool, picks: Any) -> RuleChoices:
        derived = tuple(self.spaces[twice][i].derived for i in changed)
        return RuleChoices(
            changed, derived, np.array(picks, np.int64).reshape(len(picks), len(changed), 4)
        )

    def checkpoint_key(self) -> object:
        known = self.verdicts, self.witnesses
        aim = self.goal, self.cycle_free, self.every_schedule
        return tagged("TableJob", self.table, self.spaces, *known, *aim)


class SiftTask(NamedTuple):
    """A block of regulator sets for each changed variable. A candidate may miss `allowed` rows.

    The proofs for a goal begin at the candidate numbered `first`.
    """

    changed: tuple[int, ...]
    blocks: tuple[tuple[int, int], ...]
    twice: bool = False
    allowed: int = 0
    first: int = 0

    def checkpoint_key(self) -> object:
        return tuple(self)


def sift_chunk(job: TableJob, task: SiftTask) -> dict[str, Any]:
    """List the candidates that are not rejected.

    Each is the number of rows that it surely misses, the number that it seems to, and its picks.
    """
    spaces = [job.spaces[task.twice][i] for i in task.changed]
    batches = [space.batch(*block) for space, block in zip(spaces, task.blocks, strict=True)]
    tried = 0 if task.first else math.prod(batch.size() for batch in batches)
    if job.goal:
        picks, record = _reaching_goal(job, job.goal, task, batches)
    else:
        picks, record = _product(batches), {"undecided": 0, "next": 0, "spent": 1000}
    sieve = _Sieve(job, job.variants(task.changed, task.twice, picks), task.allowed)
    left = sieve.run()
    spent = record["spent"] + sieve.spent
    return record | {"tried": tried, "left": left.astype("<i4").tobytes(), "spent": spent}


def _product(batches: Sequence[RuleBatch]) -> Ints:
    rules = [np.column_stack(batch.rules()) for batch in batches]
    numbers = np.indices([len(each) for each in rules]).reshape(len(rules), -1)
    return np.stack([each[n] for each, n in zip(rules, numbers, strict=True)], axis=1)


def _reaching_goal(
    job: TableJob, goal: Goal, task: SiftTask, batches: Sequence[RuleBatch]
) -> tuple[Ints, dict[str, Any]]:
    """The candidates that an ordinary fit accepts, of as many as one chunk can prove."""
    derived = (job.spaces[task.twice][i].derived for i in task.changed)
    check = checker(goal, task.changed, tuple(filter(None, derived)))
    rules, numbers, consistent, _ = check.filter(batches, count_only=False)
    numbers, spent = numbers[task.first :], 2000.0
    if job.every_schedule:
        verdict, spent = prove_every_schedule(check, rules, numbers)
    else:
        verdict = check.prove(rules, numbers)
    picks = np.column_stack(rules)[verdict.valid]
    offsets = np.array(check.offsets[: len(task.changed)])[:, None]
    picks[:, :, :3] -= offsets * (picks[:, :, :3] >= goal.circuit.size)
    return picks, {
        "undecided": verdict.undecided + (consistent if consistent and check.overwhelmed else 0),
        "next": task.first + verdict.done if verdict.done < len(numbers) else 0,
        "spent": spent + 10 * verdict.done,
    }


class _Sieve:
    """Rejects the variants that surely miss more than `allowed` rows.

    The setups in which the model fails come first, since they reject most. The fewer variants are
    left, the more setups run side by side.
    """

    def __init__(self, job: TableJob, variants: RuleChoices, allowed: int) -> None:
        self.job, self.table, self.variants, self.spent = job, job.table, variants, 0.0
        self.known = known = job.table.inherited(job.verdicts, variants.changed)
        self.inherited = known.count(FAIL)
        self.allowed = allowed - self.inherited
        self.rows = {
            number: rows
            for number, setup in enumerate(job.table.setups)
            if (rows := [row for row in setup.rows if known[row] == UNKNOWN])
        }
        self.failing = [n for n in self.rows if any(job.verdicts[r] != PASS for r in self.rows[n])]
        self.missed = np.zeros((len(job.table.setups), len(variants.picks)), np.int16)

    def run(self) -> Ints:
        passing = [number for number in self.rows if number not in self.failing]
        witnesses = [probe for probe in self.job.witnesses if probe[0] in self.rows]
        self._follow([*witnesses, *self._probes(self.failing, 0, 1)])
        self._percolate(self.failing)
        self._follow(self._probes(passing, 0, 1))
        if not self.allowed:
            self._follow([*self._probes(self.failing, 1, 6), *self._probes(passing, 1, 2)])
        picks = self.variants.picks
        missed = self.missed.sum(axis=0) + self.inherited
        flat = picks.reshape(len(picks), 4 * picks.shape[1])
        return np.column_stack([missed, self._seemingly_missed(), flat])

    def _probes(self, numbers: Sequence[int], first: int, stop: int) -> list[Probe]:
        kinds = self.table.expectations
        numbers = [n for n in numbers if any(kinds[r].kind in UNIVERSAL for r in self.rows[n])]
        probes = ((n, self.table.starts[n][i]) for i in range(first, stop) for n in numbers)
        return list(dict.fromkeys(probes))

    def _rounds(self, items: Sequence[Any]) -> Iterator[Sequence[Any]]:
        while items and (count := len(self.variants.picks)):
            width = max(1, _LANES // (count + 8))
            yield items[:width]
            items = items[width:]
            kept = self.missed.sum(axis=0) <= self.allowed
            self.variants, self.missed = self.variants.only(kept), self.missed[:, kept]

    def _follow(self, probes: Sequence[Probe]) -> None:
        table = self.table
        for some in self._rounds(probes):
            numbers, starts = zip(*some, strict=True)
            place = table.watched_in(numbers)
            runs = VariantRuns(
                table.dynamics, self.variants, [table.setups[n].held for n in numbers]
            )
            _, refuted = runs.follow(starts, list(place), table.seed)
            for run, number in enumerate(numbers):
                rows = (r for r in self.rows[number] if table.expectations[r].kind in UNIVERSAL)
                self._note(number, [refuted[place[table.outputs[row]], run] for row in rows])
            self.spent += runs.spent

    def _percolate(self, failing: Sequence[int]) -> None:
        table = self.table
        for numbers in self._rounds([n for n in failing if self._unrefuted(n)]):
            runs, spaces = table.percolate(self.variants, numbers)
            place = table.watched_in(numbers)
            on, off = runs.possible(spaces, list(place))
            for run, number in enumerate(numbers):
                rows = ((row, place[table.outputs[row]]) for row in self.rows[number])
                self._note(number, [table.fails(r, on[at, run], off[at, run]) for r, at in rows])
            self.spent += runs.spent

    def _note(self, number: int, missed: Sequence[Any]) -> None:
        if missed:
            self.missed[number] = np.maximum(self.missed[number], np.sum(missed, axis=0))

    def _unrefuted(self, number: int) -> list[int]:
        """The model's failing rows whose failure one run may not be able to show."""
        table = self.table
        return [
            row
            for row in self.rows[number]
            if self.job.verdicts[row] != PASS
            and (table.conditions.asynchronous or table.expectations[row].kind not in UNIVERSAL)
        ]

    def _seemingly_missed(self) -> Ints:
        """Count the rows that each candidate seems to miss, beyond those that it surely does."""
        table, count = self.table, len(self.variants.picks)
        missed = np.zeros(count, np.int64)
        for number in [n for n in self.failing if count and self._unrefuted(n)][:_SAMPLED_SETUPS]:
            rows = self._unrefuted(number)
            claims = [table.expectations[row] for row in rows]
            outputs = [table.outputs[row] for row in rows]
            shares = before = self._shares(number, outputs)
            if any(claim.relative for claim in claims):
                before = self._shares(UNTREATED, outputs)
            seeming = np.zeros(count, np.int64)
            for claim, share, base in zip(claims, shares, before, strict=True):
                low, high = map(float, claim.bounds)
                seeming += {
                    "sometimes": share == 0,
                    "range": (share < low - _MARGIN) | (share > high + _MARGIN),
                    "up": share <= base,
                    "down": share >= base,
                }.get(claim.kind, share < 1 - _MARGIN)
            missed += np.maximum(seeming - self.missed[number], 0)
        return missed

    def _shares(self, number: int, outputs: Sequence[int]) -> Any:
        table, count = self.table, len(self.variants.picks)
        starts, hits = table.starts[number], np.zeros((len(outputs), count))
        width = max(1, 2 * _LANES // (count + 8))
        for first in range(0, len(starts), width):
            some = starts[first : first + width]
            runs = VariantRuns(
                table.dynamics, self.variants, [table.setups[number].held] * len(some)
            )
            hits += runs.follow(some, outputs, table.seed + first)[0].sum(axis=1)
            self.spent += runs.spent
        return hits / len(starts)
