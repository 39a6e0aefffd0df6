"""Shares of classes, for other analyses to call inside their own chunks.

These use one core and no clock, so an answer depends only on the arguments. One unit of `effort`
is very roughly a microsecond.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from boolsift.analysis.schedules.estimates import Weight, estimate_product
from boolsift.analysis.schedules.results import weights_by_cycle_count
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.compile import from_text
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

    plan = CensusPlan.of(Wiring.of(network), seed)
    sampled = plan.classes > _SAMPLES[0] and not plan.fits(effort * 1e-6)
    samples = max(_SAMPLES[0], min(_SAMPLES[1], plan.affordable(effort * 1e-6))) if sampled else 0
    tally = CensusTally(len(network.free), listing=False)
    for task in [Draws(0, samples)] if sampled else plan.spans():
        for part in run_chunk(plan.job, task):
            tally.add(part)
    whole, parts = weights_by_cycle_count(tally)
    free, classes, interval = parts.get(0, Weight(0, 0)), tally.classes, None
    if sampled:
        classes, interval = estimate_product([tally.by_weight()])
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

    wiring, seconds = Wiring.of(network), effort * 1e-6
    states = [[from_text(network, state) for state in cycle] for cycle in cycles]
    tree = CensusJob(wiring, seed).tree
    testing = (2 * len(tree.arcs) + sum(map(len, cycles)) * wiring.size / 100) * 1e-9
    sampled = tree.pilot()[1] > seconds / (tree.leaf_seconds + testing)
    job = CensusJob(wiring, seed, particles=tree.particles())
    affordable = int(seconds / (job.particles * tree.descent_seconds + testing))
    samples = max(_SAMPLES[0], min(_SAMPLES[1], affordable)) if sampled else 0
    counts: list[dict[int, int]] = [{} for _ in range(len(cycles) + 2)]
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
    classes = estimate_product([counts[-1]])[0] if sampled else whole.total
    effective = whole.effective if sampled else 0.0
    return CycleShares(tuple(shares), any_share, classes, not sampled, samples, effective)
