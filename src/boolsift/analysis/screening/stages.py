"""The stages of one screen. Efforts, runs and chunks follow from the model alone."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, tee
from typing import NamedTuple

from boolsift.analysis.screening import trials as chunks
from boolsift.analysis.screening.menu import Choice
from boolsift.analysis.screening.plan import ScreenPlan
from boolsift.analysis.screening.ranking import Ranking, spell_treated
from boolsift.analysis.screening.result import Robustness
from boolsift.analysis.screening.robustness import Retester
from boolsift.analysis.screening.scoring import Scorer
from boolsift.analysis.screening.treatment import Blocks
from boolsift.analysis.screening.trials import Bench, Reader, ScreenTask, Trial
from boolsift.engines.estimates import Real
from boolsift.engines.gates.narrowing import with_feedback
from boolsift.engines.outcome import Outcome
from boolsift.engines.solve import MAX_FREE_INPUTS
from boolsift.engines.system import System
from boolsift.errors import InputError, unknown
from boolsift.model.update import Update
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

MAX_ROWS = 4_000_000
MAX_BYTES, ACTIVITY_BYTES = 1 << 30, 1 << 28
"""The most interventions that are kept, what they may take, and what their activities may."""

_NAMED_ATTRACTORS = 8
_SMALL = 28
"""Up to this many nodes with feedback (half as many if asynchronous), rows are all quick."""
_SOLVED = 20
_QUICK, _UNTREATED, _THOROUGH = 4e4, 2e6, 2e7
"""Efforts: a first try at a large model's row, the untreated model, and a row's best try."""
_MOST_RUNS = 1 << 16
_RUN_WORK = 1 << 35
"""What all rows together may spend on a larger sample, as runs times steps times gates."""
_MANY_ATTRACTORS = 256
"""Past this, a larger sample mostly lengthens the list."""


class _Stage(NamedTuple):
    """Checkpoints hold the `key`, so it never changes. The `label` is shown as progress."""

    key: str
    label: str


_SCREENING = _Stage(key="Screening", label="Screening")
_SHARPENING = _Stage(key="Sharpening", label="Sampling more")
_REFINING = _Stage(key="Refining", label="Refining")


@dataclass
class ScreenRun:
    """`unsharpened` and `unrefined` say that time ran out before sampled rows had their due."""

    plan: ScreenPlan
    runner: Runner
    trials: dict[Choice, Trial] = field(default_factory=dict)
    stopped_by: str | None = None
    unsharpened: bool = False
    unrefined: bool = False

    def __post_init__(self) -> None:
        plan = self.plan
        self.asynchronous = plan.conditions.asynchronous
        system = System.of(
            plan.menu.network,
            replace(plan.conditions, update=Update())
            if plan.conditions.schedule
            else plan.conditions,
        )
        self._terms, self._constant = plan.goal.terms(plan.menu.network)
        self.bench = Bench(
            system.circuit,
            system.watch,
            plan.seed,
            start=system.start,
            rates=system.rates,
            standing=plan.menu.standing,
            graded=tuple(self._terms),
        )
        self.blocks = _blocks(plan)
        self.planned = plan.menu.count(plan.size)
        self.reader = Reader(ACTIVITY_BYTES)
        inputs = sum(1 << plan.menu.network.free.index(node) for node in plan.network.inputs)
        drawn = inputs & system.start.varying if system.start else inputs
        self.crowded = drawn.bit_count() > MAX_FREE_INPUTS
        self._counting = False
        self._feedback = len(with_feedback(self.bench.circuit)[0])
        small = _SMALL // 2 if self.asynchronous else _SMALL
        self._small = self._feedback <= small and not self.crowded

    def solve_untreated(self, budget: Budget) -> None:
        effort = 0 if self.crowded else _THOROUGH if self._small else _UNTREATED
        with progress.task("Solving the untreated model"):
            outcome = self._untreated(effort, self.plan.samples, budget)
        spelt = spell_treated(self.plan.menu, self.plan.conditions, outcome)
        order = sorted(
            zip(outcome.weights, spelt, strict=True),
            key=lambda pair: (-outcome.weights[pair[0]], pair[1].states, pair[1].pattern),
        )
        self.attractors = tuple(attractor for _, attractor in order)
        reference = tuple(terminal for terminal, _ in order)
        self.bench = replace(self.bench, reference=reference, listed=outcome.complete)
        self.outcomes = tuple(self.plan.network.phenotypes)
        goal = self.plan.goal
        if goal.attractors or not self.outcomes:
            self._name_attractors(goal.attractors)
        trial = chunks.compare(self.bench, (), outcome)
        self.trials[()] = trial._replace(kept=(1 << len(reference)) - 1)
        # Efforts are part of the chunks' keys, so they follow from this first answer alone.
        self._exact = outcome.exact
        self._effort = _QUICK * (1 if outcome.exact else 0.5 if outcome.complete else 0.05)

    def try_all(self, budget: Budget) -> None:
        if self._countable:
            with contextlib.suppress(OverBudget):
                self._retry_untreated(chunks.COUNTING_EFFORT, self.plan.samples, budget)
            sampling = self.asynchronous or self.plan.goal.weights
            self._counting = not sampling and self._counted(())
        everything = islice(self.plan.menu.choices(self.plan.size), MAX_ROWS)
        count = min(self.planned, MAX_ROWS)
        self._map(_SCREENING, everything, count, self._first_effort, self.plan.samples, budget)
        if self.planned > MAX_ROWS:
            self.stopped_by = self.stopped_by or "size"

    def conclude(self, budget: Budget) -> tuple[Ranking, tuple[Robustness, ...], bool]:
        """Rank, check the best, and say whether the checks were all done.

        They come before any refining, which can take all the time there is.
        """
        retester = Retester(self.bench, self.runner, self._effort, asynchronous=self.asynchronous)
        ranking = self._sharpen(self._ranking(), budget.part(0.7))
        checked = retester.try_hits(ranking, budget)
        hopeful = self._exact and not (self.asynchronous and self._feedback > _SOLVED)
        if ((hopeful and not self._small) or self._countable) and not self.stopped_by:
            improve = self._count if self._countable else self._refine
            ranking = improve(ranking, budget)
            checked = retester.try_hits(ranking, budget)
        return ranking, tuple(retester.checks(ranking)), checked

    def affordable_runs(self) -> int:
        """The runs for each row: a power of two that the model's size and the rows allow."""
        size = self.bench.circuit.size
        steps = 1 + size if self.asynchronous else 8
        each = _RUN_WORK // (steps * (1 + size + len(self.bench.circuit.gates)) * self.planned + 1)
        return min(_MOST_RUNS, 1 << each.bit_length() >> 1)

    @property
    def _first_effort(self) -> float:
        """Where the untreated model was beyond an exact engine, few treated ones are within it."""
        return _THOROUGH if self._small else self._effort

    def _untreated(self, effort: float, runs: int | None, budget: Budget) -> Outcome:
        task = ScreenTask(
            ((),), self.blocks, effort, runs, counting=self.crowded and effort > _QUICK
        )
        bench = replace(self.bench, reference=(), by_attractor=None, listed=True)
        (record,) = self.runner.map("untreated", chunks.run_untreated, bench, [task], budget=budget)
        return chunks.read_untreated(record, asynchronous=self.asynchronous)

    def _retry_untreated(self, effort: float, runs: int | None, budget: Budget) -> None:
        """Better the figures. The attractors stay those that the other rows are matched with."""
        before = self.trials[()]
        if before.readout.exact:
            return
        outcome = self._untreated(effort, runs, budget)
        trial = chunks.compare(self.bench, (), outcome)
        if trial.merit > before.merit:
            self.trials[()] = before._replace(readout=trial.readout, activity=trial.activity)
        if trial.merit > before.merit and (outcome.exact or outcome.total != before.readout.total):
            kept, _ = chunks.match(self.bench, (), outcome)
            weights = {t: kept.get(i, 0) for i, t in enumerate(self.bench.reference)}
            known = replace(outcome, weights=weights)
            self.attractors = tuple(spell_treated(self.plan.menu, self.plan.conditions, known))

    def _sharpen(self, ranking: Ranking, budget: Budget) -> Ranking:
        """Give the sampled rows as many runs as can be afforded, best first."""
        runs, untreated = self.affordable_runs(), self.trials[()]
        sampled = [choice for choice in ranking.order if _noisy(self.trials[choice])]
        if (
            self.plan.samples
            or runs < 4 * self.bench.first_runs(self.blocks)
            or self.stopped_by
            or not (_noisy(untreated) or (untreated.readout.exact and sampled))
        ):
            return ranking
        self.unsharpened = True
        with contextlib.suppress(OverBudget):
            self._retry_untreated(self._first_effort, runs, budget)
            done = self._map(_SHARPENING, sampled, len(sampled), self._first_effort, runs, budget)
            self.unsharpened = done < len(sampled)
        self.stopped_by = self.stopped_by or ("time" if self.unsharpened else None)
        return self._ranking()

    def _refine(self, ranking: Ranking, budget: Budget) -> Ranking:
        """Try ever harder at the sampled rows, best first."""
        for effort in (_UNTREATED, _THOROUGH):
            sampled = [choice for choice in ranking.order if not self.trials[choice].readout.exact]
            if sampled and not self.stopped_by:
                self._try_again(sampled, effort, budget)
                ranking = self._ranking()
        return ranking

    @property
    def _countable(self) -> bool:
        """Whether attractors are too many to list, and yet shares may be counted."""
        return self.crowded and self.bench.by_attractor is None

    def _counted(self, choice: Choice) -> bool:
        """Tell whether all the shares that rank a row are exact."""
        readout, signs = self.trials[choice].readout, self.plan.goal.signs(self.outcomes)
        wanted = {i for i, sign in enumerate(signs) if sign or not any(signs)}
        return readout.exact or wanted <= {number for number, _, _ in readout.counted}

    def _count(self, ranking: Ranking, budget: Budget) -> Ranking:
        """Try harder at the shares that are still sampled, if any untreated one yields."""
        if not self._counted(()) and budget.remaining > 2 * _UNTREATED / 1e6:
            with contextlib.suppress(OverBudget):
                self._retry_untreated(_UNTREATED, self.plan.samples, budget)
        todo = [choice for choice in ranking.order if not self._counted(choice)]
        if todo and self.trials[()].readout.counted:
            self._try_again(todo, _UNTREATED, budget)
        return self._ranking()

    def _try_again(self, todo: Sequence[Choice], effort: float, budget: Budget) -> None:
        """A chunk cannot be stopped, so none starts unless its whole effort fits in the time."""
        spare = budget.part(0.7, most=budget.remaining - effort / 1e6)
        runs, done = self.plan.samples, 0
        if not spare.expired:
            done = self._map(_REFINING, todo, len(todo), effort, runs, spare)
        self.unrefined = done < len(todo)
        self.stopped_by = self.stopped_by or ("time" if self.unrefined else None)

    def _ranking(self) -> Ranking:
        plan = self.plan
        weights: list[Real] = [*plan.goal.signs(self.outcomes), *self._terms.values()]
        rivals = sum(trial.readout.sampled for trial in self.trials.values())
        aimed = bool(plan.goal.weights) or any(weights)
        scorer = Scorer(weights, self._constant, self.trials[()].readout, rivals, aimed)
        return Ranking(
            plan.menu,
            plan.conditions,
            self.outcomes,
            scorer,
            self.trials,
            scored=plan.goal.weights,
            by_gain=plan.rank == "gain",
        )

    def _width(self, stage: _Stage, runs: int | None) -> int:
        """The rows of one chunk."""
        if stage is _REFINING:
            return 1
        circuit, first = self.bench.circuit, self.bench.first_runs(self.blocks)
        weight = (circuit.size + len(circuit.gates)) * (4 if self.asynchronous else 1)
        width = min(64, 2400 // (weight + len(self.bench.reference) + 1))
        return max(1, width // max(1, (runs or first) // (8 * first)))

    def _map(
        self,
        stage: _Stage,
        todo: Iterable[Choice],
        count: int,
        effort: float,
        runs: int | None,
        budget: Budget,
    ) -> int:
        """Record trials until done, or out of time or memory, and return how many."""
        source, width = iter(todo), self._width(stage, runs)
        sent, echo = tee(iter(lambda: tuple(islice(source, width)), ()))
        holds = self.plan.menu.holds
        counting = self._counting and stage is _SCREENING
        task = ScreenTask(
            (),
            self.blocks,
            effort,
            runs,
            counting=self.crowded and stage is _REFINING,
            count_first=counting,
        )
        tasks = (task._replace(interventions=tuple(map(holds, batch))) for batch in sent)
        corrections = ["they sampled shares that can be counted exactly"] * counting
        results = self.runner.map(
            stage.key, chunks.run_chunk, self.bench, tasks, budget=budget, corrections=corrections
        )
        done = 0
        try:
            with contextlib.closing(results), progress.task(stage.label, count) as advance:
                for records, batch in zip(results, echo, strict=True):
                    self._record(batch, records)
                    done += len(records)
                    advance(len(records))
                    if self.reader.size > MAX_BYTES:
                        raise OverBudget("size")
        except OverBudget as limit:
            self.stopped_by = limit.reason if done < count else self.stopped_by
        return done

    def _record(self, batch: Sequence[Choice], records: Sequence[Sequence[object]]) -> None:
        for choice, record in zip(batch, records, strict=True):
            trial = self.reader.trial(record, asynchronous=self.asynchronous)
            old = self.trials.get(choice)
            if old is None or trial.merit >= old.merit:
                self.trials[choice] = trial

    def _name_attractors(self, asked: Sequence[str]) -> None:
        names = [f"A{number}" for number in range(1, len(self.attractors) + 1)]
        for name in asked:
            if name not in (*names, "other"):
                raise InputError(
                    f"{unknown('attractor', name, [*names, 'other'])} A phenotype or a node can "
                    "be named too."
                )
        wanted = {*names[:_NAMED_ATTRACTORS], *asked}.difference(self.outcomes)
        numbers = tuple(i for i, name in enumerate(names) if name in wanted)
        self.bench = replace(self.bench, by_attractor=numbers)
        rest = "other attractors" if "other" in self.outcomes else "other"
        self.outcomes += (*(names[i] for i in numbers), rest)


def _noisy(trial: Trial) -> bool:
    """Tell whether more runs would help. They do not make up for runs that never settle."""
    readout = trial.readout
    return not readout.exact and readout.unsettled < 0.01 and trial.attractors <= _MANY_ATTRACTORS


def _blocks(plan: ScreenPlan) -> Blocks:
    if plan.conditions.asynchronous:
        return None
    number = {node: i for i, node in enumerate(plan.menu.network.free)}
    blocks = plan.conditions.update.blocks(plan.network)
    return tuple(tuple(number[node] for node in block) for block in blocks)
