"""Solve many variants in chunks, and try harder at those that are still open."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import groupby, islice, tee
from typing import Generic, NamedTuple, Protocol, TypeVar

from boolsift.analysis.shared.variants import attempts
from boolsift.analysis.shared.variants.answer import Answer, Attempt
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.records import AnswerRecords, Batch
from boolsift.model.variant import Variant
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner

K = TypeVar("K", bound=Hashable)
K_contra = TypeVar("K_contra", contravariant=True)


class Answers(Protocol[K_contra]):
    """Where answers go. A dict will do."""

    def __setitem__(self, key: K_contra, answer: Answer, /) -> None: ...


def solve_many(
    question: Question,
    variants: Mapping[K, Variant],
    answers: Answers[K],
    runner: Runner,
    budget: Budget,
    *,
    label: str,
    settled: Callable[[K], bool] | None = None,
    verdicts: bool = False,
    baseline: Answer | None = None,
    order: Callable[[list[K]], list[K]] = list,
) -> None:
    """Put an answer for each variant into `answers`, and replace it whenever a better one comes.

    Past the deadline this raises OverBudget, and `answers` has what was found by then.

    Parameters
    ----------
    variants
        They are read one by one, in order, so the mapping may make them on demand.
    label
        What the progress line says during the first attempt.
    settled
        Tells whether a variant's answer is good enough. It is asked between attempts, of the
        variants whose answers are not exact. Without it, each gets just one quick attempt.
    verdicts
        Whether a verdict hangs on each answer, rather than a figure. That is worth more effort.
    baseline
        The answer for a close relative, which shows how hard the variants are. If the first
        variant changes nothing, this is taken as its first answer.
    order
        Sorts the variants that are still open, the most urgent first.
    """
    if not variants:
        return
    work, first = _Work(question, variants, answers, runner), next(iter(variants))
    known = int(baseline is not None and variants[first] == Variant())
    if baseline and known:
        work.take(first, baseline)
    if question.at is not None:
        ladder = attempts.for_a_time(len(variants), baseline, verdicts=verdicts)
    elif verdicts:  # check, and the holds of reduce
        ladder = attempts.for_verdicts(baseline)
    elif settled is None:  # predictions, and the retests of a screen's hits
        ladder = [attempts.for_a_glance(work.system, baseline)]
    elif len(variants) == 1 and not known:  # the untreated model of a screen
        ladder = attempts.for_one(work.system)
    else:  # the rows of a screen, and the settings of the inputs
        counted = first in work.open and settled(first)
        ladder = attempts.for_figures(work.system, len(variants), baseline, counted=counted)
    ladder = [attempt._replace(runs=question.samples or attempt.runs) for attempt in ladder]
    work.attempt(ladder[0], islice(variants, known, None), len(variants) - known, budget, label)
    if settled is None:
        return
    for attempt in ladder[1:]:
        todo = [k for k, so_far in work.open.items() if so_far.may_gain(attempt) and not settled(k)]
        if not todo:
            continue
        if verdicts or attempt.effort == ladder[0].effort:
            work.attempt(attempt, order(todo), len(todo), budget, "Sharpening")
            continue
        # The caller has more to do, and a chunk that has begun keeps its worker busy.
        spare = budget.part(most=budget.remaining - attempt.effort / 1e6)
        spare.check()
        work.attempt(attempt, order(todo), len(todo), spare, "Trying exactly")
        if baseline is None and all(key in work.open and not settled(key) for key in todo):
            break


def solve_here(question: Question, variant: Variant, retries: int | None = None) -> Answer:
    """Make one attempt in this thread, for work that is itself part of a chunk, or takes no time.

    It is a quick one, or else the attempt at a verdict that follows so many `retries`.
    """
    if retries is None:
        return question.answer(variant, attempts.for_a_glance(question.system(variant), None))
    return question.answer(variant, attempts.FOR_VERDICTS[retries])


def run_chunk(question: Question, task: Batch) -> list[Answer]:
    variants = [variant for variant, _ in task.variants]
    if question.at is None:
        return [question.answer(variant, task.attempt) for variant in variants]
    from boolsift.analysis.shared.variants.at_time import answers_at

    return answers_at(question, question.at, variants, task.attempt)


class _SoFar(NamedTuple):
    """A variant's number of answers, the most that any was allowed, and how good the best is."""

    answers: int
    allowed: Attempt
    merit: tuple[bool, int, float, bool]
    noisy: bool

    def may_gain(self, attempt: Attempt) -> bool:
        more_runs = self.noisy and attempt.runs > self.allowed.runs
        return more_runs or attempt.effort > self.allowed.effort


class _Work(Generic[K]):
    """`open` has the variants whose best answer is not yet exact and complete."""

    def __init__(
        self, question: Question, variants: Mapping[K, Variant], answers: Answers[K], runner: Runner
    ) -> None:
        self.question, self.variants = question, variants
        self.answers, self.runner = answers, runner
        self.system = question.system(next(iter(variants.values())))
        self.records = AnswerRecords(runner.store, question) if runner.store else None
        self.open: dict[K, _SoFar] = {}

    def attempt(
        self, attempt: Attempt, keys: Iterable[K], count: int, budget: Budget, label: str
    ) -> None:
        sent, echo = tee(self._batches(attempt, keys))
        tasks = (task for _, task in sent)
        results = self.runner.map(self.records, run_chunk, self.question, tasks, budget=budget)
        with contextlib.closing(results), progress.task(label, count) as advance:
            for records, (batch, _) in zip(results, echo, strict=True):
                for key, record in zip(batch, records, strict=True):
                    self.take(key, Answer.read(record))
                advance(len(batch))

    def take(self, key: K, answer: Answer) -> None:
        before = self.open.pop(key, None)
        now = _SoFar(1, answer.attempt, answer.merit, answer.noisy)
        if before:
            allowed = Attempt(*map(max, before.allowed, now.allowed))  # type: ignore[arg-type]
            best = now if now.merit >= before.merit else before
            now = best._replace(answers=before.answers + 1, allowed=allowed)
        if not (answer.exact and answer.complete):
            self.open[key] = now
        if now.merit == answer.merit:
            self.answers[key] = answer

    def _batches(self, attempt: Attempt, keys: Iterable[K]) -> Iterator[tuple[list[K], Batch]]:
        """Either all the answers of a batch are recorded already, or none is."""
        width = attempts.chunk_width(self.system, attempt, len(self.question.reference))
        numbered = (
            (key, (self.variants[key], self.open[key].answers if key in self.open else 0))
            for key in keys
        )

        def kind(each: tuple[K, tuple[Variant, int]]) -> tuple[int, object]:
            """The width of a batch, and what its variants have in common."""
            variant, recorded = each[1][0], self.records and self.records.has(*each[1])
            if not (self.question.at and self.system.asynchronous):
                return width, recorded
            network = variant.network or self.question.network
            own_rules = bool(network.split_holds(variant.perturbation)[1])
            common = recorded, variant.network, variant.conditions, variant.watched
            return attempts.width_at_a_time(own_rules=own_rules), common

        for (most, _), alike in groupby(numbered, kind):
            while batch := dict(islice(alike, most)):
                yield list(batch), Batch(attempt, tuple(batch.values()))
