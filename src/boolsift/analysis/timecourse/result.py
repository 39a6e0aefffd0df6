"""The result of a time course."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.analysis.timecourse.treatments import TimedHold
from boolsift.engines.estimates import SOLVER_ERROR, Estimate
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network


class Curve(tuple[float, ...]):
    """An `Estimate` at each time. `intervals` has each one's 95% interval; None if they are exact.

    The estimates are made as they are read, since most curves of a large model never are.
    """

    intervals: tuple[tuple[float, float], ...] | None

    def __new__(
        cls, values: Iterable[float], intervals: Iterable[tuple[float, float]] | None = None
    ) -> Curve:
        self = super().__new__(cls, values)
        self.intervals = None if intervals is None else tuple(intervals)
        return self

    @property
    def values(self) -> tuple[float, ...]:
        """The figures as plain floats."""
        return super().__getitem__(slice(None))

    def estimate(self, index: int) -> Estimate:
        value = super().__getitem__(index)
        if self.intervals:
            return Estimate(value, self.intervals[index])
        return Estimate(value, error=SOLVER_ERROR * value)

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index] if isinstance(index, slice) else self.estimate(index)

    def __iter__(self) -> Iterator[Estimate]:
        return map(self.estimate, range(len(self)))


@dataclass(frozen=True, repr=False)
class Curves:
    """What one population does, at each time.

    Attributes
    ----------
    activity, phenotypes
        The share of runs in which each node, and each phenotype, is on at that instant. A
        multi-valued node has its mean level under its own name.
    reached
        The share of runs in which each phenotype has been on at any moment so far.
    time_to_reach
        Of the runs that start without each phenotype and reach it by the last time, half have done
        so by this listed time. None if no run does.
    """

    activity: Mapping[str, Curve]
    phenotypes: Mapping[str, Curve]
    reached: Mapping[str, Curve]
    time_to_reach: Mapping[str, Estimate | None]


@dataclass(frozen=True, repr=False)
class TimeCourse(Curves, Result):
    """The curves of a population over `times`. Under `treatments`, they are the treated ones.

    Attributes
    ----------
    untreated
        The curves of the same runs without the treatments; None if there are none.
    runs
        The number of random runs; None if the curves are exact.
    """

    view = function = "timecourse"

    network: Network
    conditions: Conditions
    times: tuple[float, ...]
    treatments: tuple[TimedHold, ...]
    untreated: Curves | None
    runs: int | None
    complete: bool
    stopped_by: str | None
    notes: tuple[str, ...]
    provenance: Provenance

    @property
    def exact(self) -> bool:
        return self.runs is None

    def __repr__(self) -> str:
        return f"<TimeCourse of {self.network.name}: {len(self.times)} times, {self.standing}>"
