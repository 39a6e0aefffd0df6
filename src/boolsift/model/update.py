"""The order in which nodes update."""

from __future__ import annotations

from typing import Any

from boolsift.model.annotations import Rate
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule, resolve_schedule


class Update(str):
    """Synchronous update, a schedule, or asynchronous update with its rates.

    It is also the text that results give for it: ``sync``, ``async``, or the schedule's blocks.

    Attributes
    ----------
    asynchronous
        Whether one randomly drawn node updates at each step.
    schedule
        The blocks that update in turn. It is None unless there are at least two.
    rates
        The rates that are not 1, in node order. Only the asynchronous update has any.
    """

    asynchronous: bool
    schedule: Schedule | None
    rates: tuple[tuple[str, Rate], ...]

    def __new__(
        cls,
        schedule: Schedule | None = None,
        asynchronous: bool = False,
        rates: tuple[tuple[str, Rate], ...] = (),
    ) -> Update:
        schedule = schedule if schedule and len(schedule.blocks) > 1 else None
        self = super().__new__(cls, "async" if asynchronous else schedule or "sync")
        self.schedule, self.asynchronous, self.rates = schedule, asynchronous, rates
        return self

    @classmethod
    def parse(cls, network: Network, given: Schedule | str) -> Update:
        """Check an update as users give it."""
        if isinstance(given, str) and given.strip().lower() in ("async", "asynchronous"):
            return cls(asynchronous=True)
        return cls(resolve_schedule(network, given))

    @property
    def oscillation(self) -> str:
        """What an attractor that is no fixed point is called under this update."""
        return "complex attractor" if self.asynchronous else "limit cycle"

    @property
    def one_way(self) -> dict[str, Rate]:
        """The nodes that cannot switch on, or cannot switch off, with their rates."""
        return {node: rate for node, rate in self.rates if not all(rate)}

    def on(self, network: Network) -> Update:
        """The same order and the same rates, for the nodes that are free in `network`."""
        free = set(network.free)
        blocks = (tuple(filter(free.__contains__, block)) for block in self.blocks(network))
        rates = tuple((node, rate) for node, rate in self.rates if node in free)
        return Update(Schedule(tuple(filter(None, blocks))), self.asynchronous, rates)

    def blocks(self, network: Network) -> tuple[tuple[str, ...], ...]:
        """The blocks of the schedule; without one, the free nodes of `network` as one block."""
        if self.schedule:
            return self.schedule.blocks
        return (network.free,) if network.free else ()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Update) and self.rates != other.rates:
            return False
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.schedule, self.asynchronous, self.rates


SYNCHRONOUS, ASYNCHRONOUS = Update(), Update(asynchronous=True)
