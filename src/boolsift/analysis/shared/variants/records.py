"""Answers in a checkpoint. Each is keyed by its question, and says itself how good it is."""

from __future__ import annotations

from typing import NamedTuple

from boolsift.analysis.shared.variants.answer import Answer, Attempt
from boolsift.analysis.shared.variants.question import Question
from boolsift.model.variant import Variant
from boolsift.runtime.checkpoint import Checkpoint
from boolsift.runtime.chunks import ItemRecords
from boolsift.runtime.keys import chosen, fingerprint
from boolsift.runtime.records import encode


class Batch(NamedTuple):
    """The task of one chunk. Each variant comes with the number of answers that it has had."""

    attempt: Attempt
    variants: tuple[tuple[Variant, int], ...]


class AnswerRecords(ItemRecords):
    """The answers to one question. Those of each variant are numbered from 0, as they came.

    A resumed run takes them in that order, whatever attempt it would make itself. So it repeats an
    unbroken run of the same release, and uses all that another release has found.
    """

    def __init__(self, store: Checkpoint, question: Question) -> None:
        super().__init__(store)
        self._question = fingerprint(question)

    def has(self, variant: Variant, number: int) -> bool:
        return self._key(variant, number) in self.store

    def adopt(self, variant: Variant, number: int, answer: Answer) -> None:
        """Offer an answer that the file holds in an older form."""
        self.store.adopt(self._key(variant, number), encode(answer))

    def keys(self, task: Batch) -> list[bytes]:
        return [self._key(*each) for each in task.variants]

    def _key(self, variant: Variant, number: int) -> bytes:
        return fingerprint((self._question, _changes(variant), number))


def _changes(variant: Variant) -> dict[str, object]:
    own, settled = variant.network, variant.conditions and variant.conditions.settled
    return chosen(
        fix=sorted(variant.perturbation.items()) or None,
        rules=[(node, str(rule)) for node, rule in variant.rules] or None,
        conditions=variant.conditions and variant.conditions.parameters,
        settled=settled and settled.key,
        watched=list(map(str, variant.watched)) or None,
        network=own and (own.digest, list(map(str, own.phenotypes.values()))),
        controls=list(map(_changes, variant.controls)) or None,
        score=[(str(term), weight) for term, weight in variant.score] or None,
    )
