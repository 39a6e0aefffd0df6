"""What the attractor engines return, and the limits that they work under."""

from __future__ import annotations

from dataclasses import dataclass

from boolsift.runtime.budget import OverBudget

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


def check_size(attractors: int, states: int) -> None:
    if attractors > MAX_ATTRACTORS or states > MAX_STATES:
        raise OverBudget("size")
