"""Shares of classes, for other analyses to call inside their own chunks.

These use one core and no clock, so an answer depends only on the arguments. One unit of `effort`
is very roughly a microsecond.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from boolsift.analysis.schedules.estimates import Drawn, Weight, estimate_classes
from boolsift.analysis.schedules.results import weights_by_cycle_count
from boolsift.analysis.shared.arguments import check_network, real_number, whole_number
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.compile import from_text
from boolsift.errors import InputError
from boolsift.model.network import Network

_SAMPLES = (16, 1 << 16)


class CycleFree(NamedTuple):
    """The classes without a limit cycle. Unless `exact`, the counts are estimates.

    `samples` is 0 if every class was solved. If any of the classes were solved from random starts
    (`inexact_classes`), cycles with small basins may have been missed.
    """

    classes: int
    cycle_free_classes: int
    share: Estimate
    exact: bool
    classes_interval: tuple[int, int] | None
    samples: int
    effective_samples: float
    inexact_classes: int


class CycleShares(NamedTuple):
    """The share of classes that have each of some cycles, and that have any of them.

    Unless `exact`, `classes` is an estimate, and the shares come from `samples` random classes.
    """

    shares: tuple[Estimate, ...]
    any_share: Estimate
    classes: int
    exact: bool
    samples: int
    effective_samples: float


def count_cycle_free(network: Network, *, effort: float = 1e6, seed: int = 0) -> CycleFree:
    """Count the classes with no limit cycle: all if `effort` allows, else a sample of 16 or more.

    Examples
    --------
    >>> found = count_cycle_free(Network({"A": "C", "B": "C", "C": "A & B"}))
    >>> found.cycle_free_classes, found.classes, found.exact
    (8, 9, True)
    """
    from boolsift.engines.census.plan import CensusPlan, Draws, run_chunk
    from boolsift.engines.census.tally import CensusTally

    seconds, seed = _checked(network, effort, seed)
    plan = CensusPlan.of(Wiring.of(network), seed)
    sampled = plan.classes > _SAMPLES[0] and not plan.fits(seconds)
    samples = max(_SAMPLES[0], min(_SAMPLES[1], plan.affordable(seconds))) if sampled else 0
    tally = CensusTally(len(network.free), listing=False)
    for task in [Draws(0, samples)] if sampled else plan.spans():
        for part in run_chunk(plan.job, task):
            tally.add(part)
    whole, parts = weights_by_cycle_count(tally)
    free, classes, interval = parts.get(0, Weight(0, 0)), tally.classes, None
    if sampled:
        classes, interval = estimate_classes([Drawn.of(tally.by_weight())])
    return CycleFree(
        classes=classes,
        cycle_free_classes=whole.scale(free, classes),
        share=whole.share(free, sampled=sampled),
        exact=not sampled and not tally.inexact,
        classes_interval=interval,
        samples=samples,
        effective_samples=whole.effective if sampled else 0.0,
        inexact_classes=tally.inexact,
    )


def cycle_shares(
    network: Network, cycles: Sequence[Sequence[str]], *, effort: float = 2e6, seed: int = 0
) -> CycleShares:
    """Find the share of classes in which each cycle, given as its states in order, occurs.

    Only the cycles' own states are stepped, so the network may be of any size. Every class is
    tried if `effort` allows, and otherwise a weighted sample.

    Examples
    --------
    >>> found = cycle_shares(Network({"p": "!q", "q": "!p"}), [("00", "11"), ("01",)])
    >>> [round(share.value, 3) for share in found.shares], found.exact
    ([0.333, 1.0], True)
    """
    import numpy as np

    from boolsift.engines.census.plan import CensusJob, Draws
    from boolsift.engines.census.presence import as_lanes, classes_with

    seconds, seed = _checked(network, effort, seed)
    wiring, states = Wiring.of(network), _states(network, cycles)
    tree = CensusJob(wiring, seed).tree
    testing = (2 * len(tree.arcs) + sum(map(len, states)) * wiring.size / 100) * 1e-9
    sampled = tree.pilot()[1] > seconds / (tree.leaf_seconds + testing)
    job = CensusJob(wiring, seed, particles=tree.particles())
    affordable = seconds / (job.particles * tree.descent_seconds + testing)
    samples = int(max(_SAMPLES[0], min(_SAMPLES[1], affordable))) if sampled else 0
    counts: list[dict[int, int]] = [{} for _ in range(len(states) + 2)]
    for levels, exponents in job.classes(Draws(0, samples) if sampled else None):
        having = classes_with(wiring, levels, states)
        some = 0
        for lanes in having:
            some |= lanes
        for k in np.flatnonzero(np.bincount(exponents)).tolist():
            stratum = as_lanes(exponents == k)
            for own, lanes in zip(counts, [*having, some, stratum], strict=True):
                own[k] = own.get(k, 0) + (lanes & stratum).bit_count()
    whole = Weight.of(counts[-1])
    *shares, any_share = (whole.share(Weight.of(own), sampled=sampled) for own in counts[:-1])
    classes = round(Drawn.of(counts[-1]).mean) if sampled else whole.total
    effective = whole.effective if sampled else 0.0
    return CycleShares(tuple(shares), any_share, classes, not sampled, samples, effective)


def _checked(network: Network, effort: float, seed: int) -> tuple[float, int]:
    """Return the effort in seconds, and the seed."""
    check_network(network)
    seconds = real_number("the effort", effort) * 1e-6
    if not seconds >= 0:
        raise InputError(f"the effort must be a number from 0 up, not {effort!r}")
    return seconds, whole_number("the seed", seed)


def _states(network: Network, cycles: Sequence[Sequence[str]]) -> list[list[int]]:
    def listed(items: Any) -> list[Any]:
        if isinstance(items, str) or not isinstance(items, Iterable):
            raise InputError(f"the cycles must be a list of lists of states, not {items!r}")
        return list(items)

    def read(state: object) -> int:
        size = len(network.nodes)
        if not isinstance(state, str) or len(state) != size or state.strip("01"):
            raise InputError(f"a state must be a 0 or 1 for each of {size} nodes, not {state!r}")
        return from_text(network, state)

    states = [[read(state) for state in listed(cycle)] for cycle in listed(cycles)]
    if not all(states):
        raise InputError("a cycle must have at least one state")
    return states
