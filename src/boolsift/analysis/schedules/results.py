"""The result of a census."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from boolsift.analysis.schedules.estimates import Weight, basin_figures
from boolsift.analysis.shared.attractor_set import read_phenotypes, spell_cycles
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.engines.estimates import Estimate
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule, resolve_schedule

if TYPE_CHECKING:
    from boolsift.engines.census.plan import CensusPlan
    from boolsift.engines.census.sizes import ClassSizes
    from boolsift.engines.census.tally import CensusTally, Sums
    from boolsift.engines.census.tree import Tree

_SPELT_KEPT = 1 << 16


@dataclass(frozen=True, slots=True)
class CensusAttractor:
    """One attractor, over the classes that have it. Each class counts once.

    Attributes
    ----------
    states, size
        The states in order of time, from the smallest, and their number.
    count, share, interval
        The classes that have it: their number, their share of all classes, and the share's 95%
        interval if they were sampled.
    basin_mean, basin_sd, basin_interval
        The mean and sample standard deviation of its basin over those classes (0 for one class),
        and the mean's 95% interval if they were sampled. It is wide unless many were.
    basin_min, basin_max
        The extremes among the classes that were solved.
    phenotypes, oscillating
        The phenotypes that are true in all of the states, and in only some.
    example
        A schedule that has it: in an exact census the synchronous one, if that does.
    """

    states: tuple[str, ...]
    size: int
    count: int
    share: Estimate
    interval: tuple[float, float] | None
    basin_mean: float
    basin_sd: float
    basin_interval: tuple[float, float] | None
    basin_min: int
    basin_max: int
    phenotypes: tuple[str, ...]
    oscillating: tuple[str, ...]
    example: Schedule


class ClassRow(NamedTuple):
    """One class of schedules.

    Attributes
    ----------
    schedule
        Its schedule with the fewest blocks.
    basins
        The basin size of each attractor, by its states; largest first.
    cycles
        The number of limit cycles.
    weight
        1, or in a sample the weight to give it in a mean over classes. For a mean over
        schedules, use `Census.class_size`.
    exact
        False if the basins come from random starts, which may miss attractors.
    """

    schedule: Schedule
    basins: Mapping[tuple[str, ...], int]
    cycles: int
    weight: int
    exact: bool


@dataclass(frozen=True, repr=False)
class Census(Result):
    """A network's attractors over the classes of its update schedules.

    Attributes
    ----------
    schedules, classes, classes_interval
        The number of schedules and of classes, and the latter's 95% interval if it was estimated.
    attractors
        Those in most classes first, then by mean basin.
    by_cycle_count, cycle_count_shares
        The classes that have each number of limit cycles, as counts and as shares.
    cycle_free
        The share of classes with no limit cycle.
    schedules_by_cycle_count
        As `by_cycle_count`, with each class counted by its number of schedules; None where that
        was not counted exactly.
    cycle_count_schedule_shares, cycle_free_schedule_share
        The shares of schedules that have each number of limit cycles, and that have none.
    schedule_samples
        The number of schedules that were drawn for those shares; 0 if they are exact.
    complete, exact
        Whether no attractor of any class is missing, and whether no figure on classes was sampled.
        In a sample, every count of classes is an estimate.
    samples, effective_samples
        The number of classes drawn, and how many of equal weight they are worth; else 0.
    inexact_classes
        How many of the solved classes were too hard to solve exactly, and ran from random starts.
    stopped_by
        The limit that made the answer less than complete and exact, if one did.
    notes
        What a reader must know before using the figures.
    crowded
        Whether more attractors were found than can be listed.
    """

    view = "census"
    function = "census"

    network: Network
    schedules: int
    classes: int
    classes_interval: tuple[int, int] | None
    attractors: tuple[CensusAttractor, ...]
    by_cycle_count: Mapping[int, int]
    cycle_count_shares: Mapping[int, Estimate]
    cycle_free: Estimate
    complete: bool
    exact: bool
    samples: int
    effective_samples: float
    inexact_classes: int
    stopped_by: str | None
    notes: tuple[str, ...]
    provenance: Provenance
    _plan: CensusPlan
    crowded: bool = False
    schedules_by_cycle_count: Mapping[int, int] | None = None
    cycle_count_schedule_shares: Mapping[int, Estimate] = field(default_factory=dict)
    cycle_free_schedule_share: Estimate | None = None
    schedule_samples: int = 0
    _sizes: ClassSizes | None = field(default=None, compare=False)

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    @property
    def cycle_free_classes(self) -> int:
        return self.by_cycle_count.get(0, 0)

    @property
    def cycle_occurrences(self) -> int:
        """The number of limit cycles, added up over the classes."""
        return sum(cycles * classes for cycles, classes in self.by_cycle_count.items())

    @property
    def fixed_points(self) -> tuple[CensusAttractor, ...]:
        return tuple(a for a in self.attractors if a.size == 1)

    @property
    def cycles(self) -> tuple[CensusAttractor, ...]:
        """The attractors of more than one state."""
        return tuple(a for a in self.attractors if a.size > 1)

    def class_size(self, schedule: Schedule | str) -> int | None:
        """The number of schedules in the class of `schedule`; None if they were not counted."""
        if self._sizes is None:
            return None
        blocks = resolve_schedule(self.network, schedule).blocks
        level = {node: i for i, block in enumerate(blocks) for node in block}
        return int(self._sizes.of([[level[node] for node in self.network.free]])[0])

    def by_class(self) -> Iterator[ClassRow]:
        """Yield each class of the census, or of its sample, by solving it again.

        Rows are not stored, so millions take no more memory than a few.
        """
        from boolsift.engines.census.solver import unpack

        network, plan = self.network, self._plan
        spelt: dict[bytes, tuple[str, ...]] = {}
        for task in plan.draws(self.samples) if self.samples else plan.spans():
            for batch, exponents in plan.job.solved(task):
                lowered = plan.job.tree.lowered(batch.levels).tolist()
                for levels, one, k in zip(
                    lowered, batch.outcomes(), exponents.tolist(), strict=True
                ):
                    if len(spelt) > _SPELT_KEPT:
                        spelt.clear()
                    if new := [cycle for cycle in one.basins if cycle not in spelt]:
                        cycles = [unpack(cycle, len(levels)) for cycle in new]
                        spelt.update(zip(new, spell_cycles(network, cycles), strict=True))
                    ranked = sorted([(-basin, spelt[cycle]) for cycle, basin in one.basins.items()])
                    basins = {states: -basin for basin, states in ranked}
                    schedule = Schedule.of_levels(network.free, levels)
                    yield ClassRow(schedule, basins, one.cycles, 1 << k, one.exact)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("classes",) if self.exact else ("classes", "sampling")

    def __repr__(self) -> str:
        found = f"{self.classes} classes, {len(self.attractors)} attractors"
        return f"<Census of {self.network.name}: {found}, exact={self.exact}>"


def weights_by_cycle_count(tally: CensusTally) -> tuple[Weight, dict[int, Weight]]:
    """The weight of all the classes, and of those with each number of limit cycles."""
    strata = {k: stratum.by_cycle_count for k, stratum in tally.strata.items()}
    numbers = sorted({cycles for counts in strata.values() for cycles in counts})
    whole = Weight.of(tally.by_weight())
    return whole, {n: Weight.of({k: counts[n] for k, counts in strata.items()}) for n in numbers}


def describe_attractors(
    network: Network, tally: CensusTally, tree: Tree, classes: int, *, sampled: bool
) -> tuple[CensusAttractor, ...]:
    import numpy as np

    from boolsift.engines.census.solver import unpack

    found: dict[bytes, dict[int, Sums]] = {}
    for k, stratum in sorted(tally.strata.items()):
        for cycle, sums in stratum.attractors.items():
            found.setdefault(cycle, {})[k] = sums
    size, whole = tally.size, weights_by_cycle_count(tally)[0]
    cycles = [unpack(cycle, size) for cycle in found]
    examples = [next(iter(strata.values())).example for strata in found.values()]
    distinct = list(dict.fromkeys(examples))
    levels = np.frombuffer(b"".join(distinct), "<i4").astype(np.int32).reshape(len(distinct), size)
    lowered = zip(distinct, tree.lowered(levels).tolist(), strict=True)
    schedules = {example: Schedule.of_levels(network.free, row) for example, row in lowered}
    rows = zip(
        found.values(),
        spell_cycles(network, cycles),
        read_phenotypes(network, cycles),
        examples,
        strict=True,
    )
    attractors, certain = [], Estimate(1.0, (1.0, 1.0) if sampled else None)
    for strata, states, phenotypes, example in rows:
        weight = Weight.of({k: sums.classes for k, sums in strata.items()})
        # A fixed point is one under every schedule, whether or not random starts reached it.
        share = (
            certain if len(states) == 1 else whole.share(weight, sampled=sampled, discovered=True)
        )
        attractors.append(
            CensusAttractor(
                states,
                len(states),
                classes if len(states) == 1 else whole.scale(weight, classes),
                share,
                share.interval,
                *basin_figures(strata, (1, 1 << size), whole if sampled else None),
                min(sums.least for sums in strata.values()),
                max(sums.most for sums in strata.values()),
                *phenotypes,
                schedules[example],
            )
        )
    return tuple(sorted(attractors, key=lambda a: (-a.count, -a.basin_mean, a.states)))
