"""Answer a question that reads the runs at a time. The variants of a chunk are run together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from boolsift.analysis.shared.activity import of_every_node
from boolsift.analysis.shared.variants.answer import Answer, Attempt, pack, unpack
from boolsift.analysis.shared.variants.paired import PairedChange
from boolsift.analysis.shared.variants.question import Compiled, Question, compile_variant
from boolsift.engines.distribution import Distribution
from boolsift.engines.estimates import Estimate
from boolsift.engines.population import instant
from boolsift.engines.system import System
from boolsift.engines.uncertainty import widened
from boolsift.model.settling import Uncertainty
from boolsift.model.variant import Variant

_ERROR = 1e-12
"""How far rounding may take an exact share."""


def answers_at(
    question: Question, time: float, variants: Sequence[Variant], attempt: Attempt
) -> list[Answer]:
    """No answer depends on which other variants are asked with it."""
    readings = [_Reading(question, time, variant, attempt) for variant in variants]
    exact = [reading.exact_answer() for reading in readings]
    sampled = [reading for reading, answer in zip(readings, exact, strict=True) if not answer]
    arms = [arm for reading in sampled for arm in reading.arms]
    for runs, columns in _sample(arms, time, attempt.runs, question.seed):
        for reading in sampled:
            reading.add(runs, [next(columns) for _ in reading.arms])
    return [
        _with_uncertainty(answer or reading.sampled_answer(), reading.arms[0].unheld.uncertainty)
        for reading, answer in zip(readings, exact, strict=True)
    ]


def _with_uncertainty(answer: Answer, uncertainty: Uncertainty) -> Answer:
    """Allow for an uncertain start, as `engines.uncertainty` does in the long run."""
    if not uncertainty.runs:
        return answer._replace(error=answer.error + uncertainty.error)
    both = uncertainty.combined(None if answer.exact else answer.total)
    scale = Fraction(both.runs, answer.total)
    paired = tuple(tuple(c.worth(both.runs) for c in changes) for changes in answer.paired)
    answer = answer._replace(
        total=both.runs + both.undecided,
        watched=tuple(round(weight * scale) for weight in answer.watched),
        unsettled=both.undecided,
        exact=False,
        error=0.0,
        activity=pack([widened(figure, uncertainty) for figure in unpack(answer.activity)]),
        paired=() if both.undecided else paired,
    )
    if uncertainty.complete:
        return answer
    seen = tuple((having or None, lacking or None) for having, lacking in answer.seen)
    return answer._replace(complete=False, counted=(), seen=seen)


def _sample(
    arms: Sequence[Compiled], time: float, runs: int, seed: int
) -> Iterator[tuple[int, Iterator[list[int]]]]:
    """Give batches with the columns of each arm. Arms that differ only in holds run as one."""
    groups: dict[int, tuple[Compiled, dict[tuple[int, int], int]]] = {}
    places = []
    for arm in arms:
        _, holds = groups.setdefault(id(arm.unheld), (arm, {}))
        places.append((id(arm.unheld), holds.setdefault((arm.mask, arm.state), len(holds))))
    samples = [
        instant.sample(arm.unheld, list(holds), arm.blocks, time, runs, seed)
        for arm, holds in groups.values()
    ]
    for batches in zip(*samples, strict=True):
        found = {group: columns for group, (_, columns) in zip(groups, batches, strict=True)}
        yield batches[0][0], iter([found[group][place] for group, place in places])


class _Reading:
    """What is read from one variant. `arms` are the variant itself, and then its controls.

    The read-outs are the variables, the phenotypes, what the variant watches, and then the terms of
    its score. Those before the terms are `kept` in the answer.
    """

    def __init__(self, question: Question, time: float, variant: Variant, attempt: Attempt) -> None:
        self.question, self.time, self.variant, self.attempt = question, time, variant, attempt
        watched = (*variant.watched, *(term for term, _ in variant.score))
        self.arms = [
            compile_variant(question, arm._replace(watched=watched))
            for arm in (variant, *variant.controls)
        ]
        self.network = self.arms[0].network
        self.size = len(self.network.free)
        self.outputs = len(self.network.phenotypes) + len(variant.watched)
        self.kept = self.size + self.outputs
        self.hits = np.zeros(self.kept, np.int64)
        self.changes = [[PairedChange()] * (self.outputs + 1) for _ in variant.controls]

    def exact_answer(self) -> Answer | None:
        if self.arms[0].unheld.asynchronous and self.time:  # This saves building the held system.
            return None
        shares = instant.exact_shares(self._held_system(), self.time, self.attempt.effort)
        if shares is None:
            return None
        watched = [Fraction(share) for share in shares[self.size : self.kept]]
        total = max((share.denominator for share in watched), default=1)
        figures = [Estimate(share, error=_ERROR if 0 < share < 1 else 0) for share in shares]
        seen = tuple((share > 0, share < 1) for share in watched[len(self.network.phenotypes) :])
        answer = self._answer(total, [int(share * total) for share in watched], figures)
        return answer._replace(exact=True, error=_ERROR, seen=seen)

    def add(self, runs: int, arms: Sequence[list[int]]) -> None:
        own, *controls = arms
        self.hits += np.array([column.bit_count() for column in own[: self.kept]], np.int64)
        weights = [1] * self.outputs + [weight for _, weight in self.variant.score]
        for changes, control in zip(self.changes, controls, strict=True):
            # A control may have other variables, so the outputs are counted from the end.
            pairs = own[self.size :], control[len(control) - len(weights) :]
            terms = list(zip(weights, *pairs, strict=True))
            sums = [*([term] for term in terms[: self.outputs]), terms[self.outputs :]]
            changes[:] = [old.adding(runs, new) for old, new in zip(changes, sums, strict=True)]

    def sampled_answer(self) -> Answer:
        runs, figures = self.attempt.runs, []
        if self.question.activity:
            mask = self.arms[0].mask
            figures = [
                Estimate.of(hits, runs) if mask >> i & 1 else Estimate.sampled(hits, runs)
                for i, hits in enumerate(self.hits.tolist())
            ]
        watched = self.hits[self.size :].tolist()
        own = range(len(self.network.phenotypes), self.outputs)
        seen = {output: self._seen(output, watched[output]) for output in own}
        return self._answer(runs, watched, figures)._replace(
            counted=tuple((i, int(bool(both[0])), 1) for i, both in seen.items() if False in both),
            seen=tuple(seen.values()),
            paired=tuple(map(tuple, self.changes)),
        )

    def _seen(self, output: int, hits: int) -> tuple[bool | None, bool | None]:
        """Whether some run has an expression, and whether some lacks it. A sample cannot say no."""
        if 0 < hits < self.attempt.runs:
            return True, True
        known = instant.possible(self._held_system(), output, self.time, self.attempt.effort)
        known[hits > 0] = True
        return known.get(True), known.get(False)

    def _held_system(self) -> System:
        """Held variables are at their values from time 0, even in a uniform start."""
        arm = self.arms[0]
        start = arm.unheld.start or Distribution.uniform(self.size)
        return arm._replace(unheld=replace(arm.unheld, start=start)).system

    def _answer(self, total: int, watched: Sequence[int], figures: Sequence[Estimate]) -> Answer:
        wanted = self.question.activity
        return Answer(
            total,
            tuple(watched),
            oscillating=0,
            unsettled=0,
            exact=False,
            complete=True,
            error=0.0,
            counted=(),
            attractors=0,
            unplaced=0,
            activity=pack(of_every_node(self.network, figures[: self.kept])) if wanted else b"",
            attempt=self.attempt,
        )
