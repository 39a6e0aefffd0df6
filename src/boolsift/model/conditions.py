"""The conditions under which a network runs. What is held belongs to the network itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from boolsift.model.network import Network
from boolsift.model.schedule import Schedule, resolve_schedule


@dataclass(frozen=True)
class Conditions:
    """How a network's nodes update. Analyses make one from their arguments, once, with `of`.

    Attributes
    ----------
    asynchronous
        Whether one randomly drawn node updates at each step.
    schedule
        The blocks that update in turn; None under synchronous and asynchronous update.
    """

    asynchronous: bool = False
    schedule: Schedule | None = None

    @classmethod
    def of(cls, network: Network, *, update: Schedule | str = "sync") -> Conditions:
        """Check a user's arguments against `network`."""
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
        """The arguments that give these conditions, as plain values."""
        return {"update": self.update}

    def blocks(self, network: Network) -> tuple[tuple[str, ...], ...]:
        """The free nodes of `network`, in the blocks of a deterministic update."""
        if self.schedule:
            return self.schedule.blocks
        return (network.free,) if network.free else ()
