"""What to follow in time, and what comes of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.system import System


class Period(NamedTuple):
    """From `begin` until the next period, the variables of the mask `held` are as in `state`.

    Under a deterministic update, `circuit` is one round in which they stay as they are.
    """

    begin: float
    held: int = 0
    state: int = 0
    circuit: Circuit | None = None


@dataclass(frozen=True)
class Plan:
    """Each of the `arms` is a sequence of periods from time 0. All follow the same starts.

    `times` go from 0 in equal steps, but for a shorter last one.
    """

    system: System
    arms: tuple[tuple[Period, ...], ...]
    times: tuple[float, ...]

    @property
    def start(self) -> Distribution:
        return self.system.start or Distribution.uniform(self.system.circuit.size)


class Population(NamedTuple):
    """`shares` is ``float[arms, times, read-outs]``, of so many `runs`, or exact if that is None.

    The read-outs are the variables, the watch outputs, and whether each of those outputs has been
    true so far.
    """

    shares: Any
    runs: int | None
    engine: str
    stopped_by: str | None = None
