"""What the attractor engines return, and the limits that they work under."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from boolsift.runtime.budget import Budget, OverBudget

Cycle = tuple[int, ...]
"""The states of an attractor in order of time, from the least integer."""

MAX_ATTRACTORS = 1 << 17
MAX_STATES = 1 << 21
"""The most attractors, and the most states over all of them, that a result lists."""


@dataclass(frozen=True)
class Sample:
    """Counts over all random runs, whether or not their attractor is listed."""

    runs: int
    unsettled: int
    oscillating: int
    watched: tuple[int, ...]
    """For each output of the watch circuit, the runs on whose attractor it is always true."""


@dataclass(frozen=True)
class Landscape:
    """Attractors with their weights: basin sizes, or else numbers of runs of `sample`."""

    weights: dict[Cycle, int]
    engine: str
    complete: bool = True
    sample: Sample | None = None
    stopped_by: str | None = None

    @property
    def exact(self) -> bool:
        return self.sample is None


@dataclass
class Limits:
    """A deadline, and an allowance of work that does not depend on the clock.

    One unit of `effort` is very roughly a microsecond. Without a deadline, whether an engine gives
    up is the same on every machine.
    """

    budget: Budget = field(default_factory=Budget)
    effort: float = math.inf

    def spend(self, effort: float = 0) -> None:
        self.effort -= effort
        if self.effort < 0:
            raise OverBudget("effort")
        self.budget.check()


def as_cycle(states: list[int]) -> Cycle:
    start = states.index(min(states))
    return (*states[start:], *states[:start])


def check_size(attractors: int, states: int) -> None:
    if attractors > MAX_ATTRACTORS or states > MAX_STATES:
        raise OverBudget("size")
