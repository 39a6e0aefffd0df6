"""The stages of one screen: the untreated model, every row, and the ranking."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice

from boolsift.analysis.screening.plan import ScreenPlan
from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.scoring import Scorer
from boolsift.analysis.screening.trials import Trials
from boolsift.analysis.shared.attractor_set import Attractor, spell_attractors
from boolsift.analysis.shared.treatments import Choice
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Real
from boolsift.errors import InputError, unknown
from boolsift.model.variant import Variant
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

MAX_ROWS = 4_000_000
MAX_APPEARED = 16
"""A row lists this many of the attractors that the untreated model lacks."""
_NAMED_ATTRACTORS = 8
_RETRY_SECONDS = 4
"""With less time left, the untreated model gets no second attempt, so that the rows get a first."""


class ScreenRun:
    """A screen under way, from the answer for the `untreated` model.

    `question` is what is asked of every row, and `baseline` is its answer for no treatment.
    """

    def __init__(self, plan: ScreenPlan, untreated: Answer) -> None:
        self.plan, self.planned = plan, plan.treatments.count(plan.size)
        self.stopped_by: str | None = None
        order = sorted(
            zip(untreated.listed, self._spelt(untreated), strict=True),
            key=lambda pair: (-pair[0][1], pair[1].states, pair[1].pattern),
        )
        self.attractors = tuple(attractor for _, attractor in order)
        self.reference = tuple(terminal for (terminal, _), _ in order)
        weights = tuple(enumerate(weight for (_, weight), _ in order))
        self.baseline = untreated._replace(listed=(), kept=weights)
        self.question = replace(plan.untreated, listed=MAX_APPEARED, reference=self.reference)
        self.outcomes, self._terms = tuple(plan.network.phenotypes), plan.goal.terms(plan.network)
        self.trials = Trials(self._name_attractors() if plan.by_attractor else None, [*self._terms])
        self.trials.add((), self.baseline)

    @classmethod
    def begin(cls, plan: ScreenPlan, runner: Runner, budget: Budget) -> ScreenRun:
        """Solve the untreated model, or raise OverBudget if the time does not allow even that."""
        found: dict[Choice, Answer] = {}

        def settled(choice: Choice) -> bool:
            return budget.remaining < _RETRY_SECONDS or plan.is_counted(found[choice].counted)

        try:
            label = "Solving the untreated model"
            solve_many(
                plan.untreated, {(): Variant()}, found, runner, budget, label=label, settled=settled
            )
        except OverBudget:
            if not found:
                raise
        return cls(plan, found[()])

    def try_all(self, runner: Runner, budget: Budget) -> None:
        """Give every row an answer, and then a better one to those that are sampled, best first."""

        def settled(choice: Choice) -> bool:
            counted = self.trials[choice].readout.counted
            return self.question.too_many_inputs and self.plan.is_counted(counted)

        def best_first(choices: list[Choice]) -> list[Choice]:
            ranking = self.ranking()
            return sorted(choices, key=lambda c: (bool(c) and ranking.place(c), len(c), c))

        rows = _Rows(self.plan, min(self.planned, MAX_ROWS))
        self.stopped_by = "size" if self.planned > MAX_ROWS else None
        try:
            solve_many(
                self.question,
                rows,
                self,
                runner,
                budget,
                label="Screening",
                settled=settled,
                baseline=self.baseline,
                order=best_first,
            )
        except OverBudget as limit:
            self.stopped_by = limit.reason

    def __setitem__(self, choice: Choice, answer: Answer) -> None:
        if not choice and answer is not self.baseline:
            # Its figures get better, but its attractors stay those that the rows are matched with.
            kept = dict(answer.kept)
            weights = [(terminal, kept.get(i, 0)) for i, terminal in enumerate(self.reference)]
            self.attractors = tuple(self._spelt(answer._replace(listed=tuple(weights))))
            answer = answer._replace(
                complete=self.baseline.complete,
                attractors=len(weights),
                listed=(),
                kept=tuple(enumerate(weight for _, weight in weights)),
            )
        self.trials.add(choice, answer if self.baseline.complete else answer._replace(listed=()))

    def ranking(self) -> Ranking:
        plan = self.plan
        weights: list[Real] = [*plan.goal.signs(self.outcomes), *self._terms.values()]
        rivals = sum(trial.readout.sampled for trial in self.trials.values())
        aimed = bool(plan.goal.weights) or any(weights)
        scorer = Scorer(weights, self.trials[()].readout, rivals, aimed)
        return Ranking(plan, self.outcomes, scorer, self.trials)

    def _spelt(self, answer: Answer) -> list[Attractor]:
        model = self.plan.network, self.plan.conditions
        return spell_attractors(*model, answer.outcome(*model))

    def _name_attractors(self) -> tuple[int, ...]:
        """Add the likeliest untreated attractors, and any that the goal names, to the outcomes."""
        names = [f"A{number}" for number in range(1, len(self.attractors) + 1)]
        for name in (asked := self.plan.goal.attractors):
            if name not in (*names, "other"):
                raise InputError(
                    f"{unknown('attractor', name, [*names, 'other'])} A phenotype or a node can "
                    "be named too."
                )
        wanted = {*names[:_NAMED_ATTRACTORS], *asked}.difference(self.outcomes)
        numbers = tuple(i for i, name in enumerate(names) if name in wanted)
        rest = "other attractors" if "other" in self.outcomes else "other"
        self.outcomes += (*(names[i] for i in numbers), rest)
        return numbers


class _Rows(Mapping[Choice, Variant]):
    """No treatment, and then the first `count` interventions. None is made until it is read."""

    def __init__(self, plan: ScreenPlan, count: int) -> None:
        self._plan, self._count = plan, count

    def __getitem__(self, choice: Choice) -> Variant:
        return self._plan.variant(choice)

    def __iter__(self) -> Iterator[Choice]:
        return chain([()], islice(self._plan.treatments.choices(self._plan.size), self._count))

    def __len__(self) -> int:
        return self._count + 1
