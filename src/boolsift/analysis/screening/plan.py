"""A screen's question, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.shared.treatments import Choice, Treatments
from boolsift.analysis.shared.variants.question import Question
from boolsift.errors import InputError
from boolsift.formats.tables.drugs import drug_rows
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.keys import chosen


@dataclass(frozen=True)
class ScreenPlan:
    """`samples` is None where the screen is to choose, and `only` empty for both kinds of hold."""

    network: Network
    conditions: Conditions
    goal: Objective
    treatments: Treatments
    size: int
    seed: int
    samples: int | None
    only: str
    rank: str
    at: float | None = None

    def __post_init__(self) -> None:
        if self.at is not None and self.by_attractor:
            raise InputError(
                f"runs that are read at a time have no attractors to screen by; name a node with "
                f"{option('avoid')}, {option('promote')} or {option('score')}, or leave out "
                f"{option('at')}"
            )

    @cached_property
    def untreated(self) -> Question:
        """What is asked of the untreated model."""
        model = self.network, self.conditions
        return Question(*model, self.seed, self.samples, activity=True, listed=None, at=self.at)

    def variant(self, choice: Choice) -> Variant:
        """At a time, a row is compared run by run with no treatment, and then with its parts."""
        fix = self.treatments.fix
        if self.at is None or not choice:
            return Variant(fix(choice))
        controls = tuple(Variant(fix(part)) for part in ((), *parts_of(choice)))
        return Variant(fix(choice), controls=controls, score=self._score)

    @cached_property
    def _score(self) -> tuple[tuple[Expression, float], ...]:
        return self.goal.expressions(self.network)

    @property
    def by_attractor(self) -> bool:
        """Whether the untreated attractors are outcomes, beside any phenotypes."""
        scored_at_a_time = self.at is not None and self.goal.weights
        return bool(self.goal.attractors) or not (self.network.phenotypes or scored_at_a_time)

    def is_counted(self, counted: Iterable[tuple[int, int, int]]) -> bool:
        """Tell whether a sampled answer has all the exact shares that could bear on its rank."""
        signs = self.goal.signs(list(self.network.phenotypes))
        wanted = {i for i, sign in enumerate(signs) if sign or not any(signs)}
        return self.by_attractor or wanted <= {number for number, _, _ in counted}

    @property
    def identity(self) -> dict[str, object]:
        """What a checkpoint must match. The order of the rows changes none of them."""
        phenotypes = {name: str(rule) for name, rule in self.network.phenotypes.items()}
        options = {name: value for name, value in self.parameters.items() if name != "rank"}
        model = {"model": self.network.digest, "phenotypes": phenotypes}
        return {"command": "screen", **model, **options}

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that ask this question again, as plain values."""
        return {
            "avoid": list(self.goal.avoid),
            "promote": list(self.goal.promote),
            "size": self.size,
            **self.conditions.parameters,
            "targets": None if self.treatments.drugs else list(self.treatments.names),
            "seed": self.seed,
            **chosen(
                score=dict(self.goal.weights) or None,
                drugs=drug_rows(self.treatments.network, self.treatments.drugs) or None,
                arcs=self.treatments.are_arcs or None,
                only=self.only or None,
                samples=self.samples,
                rank=None if self.rank == "score" else self.rank,
                at=self.at,
            ),
        }


def parts_of(choice: Choice) -> list[Choice]:
    """The smaller interventions within a combination."""
    return [part for size in range(1, len(choice)) for part in combinations(choice, size)]
