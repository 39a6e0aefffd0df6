"""A screen's question, checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.shared.treatments import Treatments
from boolsift.analysis.shared.variants.question import Question
from boolsift.formats.tables.drugs import drug_rows
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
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

    @cached_property
    def untreated(self) -> Question:
        """What is asked of the untreated model."""
        return Question(self.network, self.conditions, self.seed, self.samples, True, None)

    @property
    def by_attractor(self) -> bool:
        """Whether the untreated attractors are outcomes, beside any phenotypes."""
        return bool(self.goal.attractors) or not self.network.phenotypes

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
                only=self.only or None,
                samples=self.samples,
                rank=None if self.rank == "score" else self.rank,
            ),
        }
