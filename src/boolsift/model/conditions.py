"""The conditions under which a network runs. What is held belongs to the network itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from boolsift.model.annotations import Rate
from boolsift.model.schedule import Schedule
from boolsift.model.settling import CERTAIN, Settled, Uncertainty
from boolsift.model.start import Start
from boolsift.model.update import SYNCHRONOUS, Update


@dataclass(frozen=True)
class Conditions:
    """Where runs start, and how nodes update. `analysis.shared.conditions.prepare` makes one.

    Attributes
    ----------
    start
        None if every state is equally likely.
    free_constants
        Whether nodes with a constant rule were set free, as the network itself then knows.
    notes
        What was assumed or overridden, in words.
    overridden
        The arguments that set aside the model file's own start or rates for the plain ones.
    """

    update: Update = SYNCHRONOUS
    start: Start | None = None
    free_constants: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)
    overridden: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def settled(self) -> Settled | None:
        """The first stage that gave the start, if there was one."""
        return self.start.settled if self.start else None

    @property
    def uncertainty(self) -> Uncertainty:
        """How uncertain that first stage leaves the start."""
        return self.settled.uncertainty if self.settled else CERTAIN

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that give these conditions, as plain values. Defaults are left out."""
        parameters: dict[str, Any] = {"update": str(self.update), **self.overridden}
        settled = self.settled
        if origin := settled.asked.origin if settled else self.start:
            parameters["start"] = origin.values
        if settled and settled.asked.among:
            parameters["among"] = settled.asked.among
        if settled and settled.asked.after:
            parameters["after"] = dict(settled.asked.after)
        if self.update.rates:
            own = {node: list(rate) for node, rate in self.update.rates}
            parameters["rates"] = {**self.overridden.get("rates", {}), **own}
        if self.free_constants:
            parameters["constants"] = "free"
        return parameters

    # Results show their conditions to users, whose programs may read these three.

    @property
    def asynchronous(self) -> bool:
        return self.update.asynchronous

    @property
    def schedule(self) -> Schedule | None:
        return self.update.schedule

    @property
    def rates(self) -> tuple[tuple[str, Rate], ...]:
        return self.update.rates
