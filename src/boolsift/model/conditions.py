"""The conditions under which a network runs. What is held belongs to the network itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from boolsift.model.annotations import Rate
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule, resolve_schedule
from boolsift.model.start import Start


@dataclass(frozen=True)
class Conditions:
    """Where runs start, and how nodes update. `analysis.shared.conditions.prepare` makes one.

    Attributes
    ----------
    asynchronous
        Whether one randomly drawn node updates at each step.
    schedule
        The blocks that update in turn; None under synchronous and asynchronous update.
    start
        None if every state is equally likely.
    rates
        Those that are not 1, in node order. Only the asynchronous update has any.
    free_constants
        Whether nodes with a constant rule were set free, as the network itself then knows.
    notes
        What was assumed or overridden, in words.
    overridden
        The arguments that set aside the model file's own start or rates for the plain ones.
    """

    asynchronous: bool = False
    schedule: Schedule | None = None
    start: Start | None = None
    rates: tuple[tuple[str, Rate], ...] = ()
    free_constants: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)
    overridden: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, network: Network, *, update: Schedule | str = "sync") -> Conditions:
        """The conditions of one update, from a uniform start."""
        if isinstance(update, str) and update.strip().lower() in ("async", "asynchronous"):
            return cls(asynchronous=True)
        schedule = resolve_schedule(network, update)
        return cls(schedule=schedule if len(schedule.blocks) > 1 else None)

    @property
    def update(self) -> str:
        """The spelling that results use: ``sync``, ``async`` or block notation."""
        return "async" if self.asynchronous else str(self.schedule or "sync")

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that give these conditions, as plain values. Defaults are left out."""
        parameters = {"update": self.update, **self.overridden}
        if self.start:
            parameters["start"] = self.start.values
        if self.rates:
            own = {node: list(rate) for node, rate in self.rates}
            parameters["rates"] = {**self.overridden.get("rates", {}), **own}
        if self.free_constants:
            parameters["constants"] = "free"
        return parameters

    def blocks(self, network: Network) -> tuple[tuple[str, ...], ...]:
        """The free nodes of `network`, in the blocks of a deterministic update."""
        if self.schedule:
            return self.schedule.blocks
        return (network.free,) if network.free else ()
