"""A screen's question, checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.screening.menu import Menu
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
    menu: Menu
    size: int
    seed: int
    samples: int | None
    only: str
    rank: str

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that ask this question again, as plain values."""
        return {
            "avoid": list(self.goal.avoid),
            "promote": list(self.goal.promote),
            "size": self.size,
            **self.conditions.parameters,
            "targets": None if self.menu.drugs else list(self.menu.names),
            "seed": self.seed,
            **chosen(
                score=dict(self.goal.weights) or None,
                drugs=drug_rows(self.menu.drugs) or None,
                only=self.only or None,
                samples=self.samples,
                rank=None if self.rank == "score" else self.rank,
            ),
        }
