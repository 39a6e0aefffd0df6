"""Carry a repair found on a core back to the full model, and verify it there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from boolsift.analysis.comparison.compare import compare_attractors
from boolsift.analysis.comparison.matching import courses_of
from boolsift.analysis.fitting.results import CarriedRepair, Fit, Repair
from boolsift.analysis.fitting.wanted import synchronous_attractors
from boolsift.analysis.schedules.prove import prove
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.errors import InputError
from boolsift.model.logic import equivalent
from boolsift.model.network import Network
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget

CARRIED = 5
"""How many of the best repairs `carry_best` verifies."""


def check_core(core: Network, full: Network) -> None:
    for node in core.free:
        if node not in full.free:
            fault = "holds it constant" if node in full.held else "has no such node"
            raise InputError(
                f"{core.name} is not a core of {full.name}: '{node}' is free in the core, and "
                f"{full.name} {fault}. Give the model that the core was reduced from"
            )


def carry_back(
    repair: Repair,
    core: Network | Fit,
    full: Network | AttractorSet,
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> CarriedRepair:
    """Put a repair's rules in place of the full model's old ones, and compare the attractors.

    The full model should keep its fixed points and lose its cycles. Where `core` is the `Fit`, the
    cycles that it kept and the fixed points that it dropped are matched on the core's nodes. Give
    the full model's attractors as `full` if they are known. The repaired model is also judged
    under every schedule.
    """
    budget = Budget.of(time_limit)
    small = core.network if isinstance(core, Fit) else core
    check_core(small, full.network if isinstance(full, AttractorSet) else full)
    if isinstance(full, AttractorSet) and (full.update != "sync" or full.conditions.start):
        full = full.network
    if isinstance(full, Network):
        full = synchronous_attractors(full, seed, jobs, budget.seconds(0.5))
    repaired = full.network.with_rules(repair.rules)
    proof = prove(repaired, explain=False, time_limit=budget.seconds(0.3))
    after = synchronous_attractors(repaired, seed, jobs, budget.seconds())
    comparison = compare_attractors(full, after, seed=seed)
    gone, wanted = set(comparison.lost), _wanted(core, full)

    def those(*, keep: bool, left: bool) -> tuple[Attractor, ...]:
        return tuple(a for a in full if (a in wanted) == keep and (a in gone) != left)

    return CarriedRepair(
        repair=repair,
        before=full,
        after=after,
        kept=those(keep=True, left=True),
        lost=those(keep=True, left=False),
        removed=those(keep=False, left=False),
        remaining=those(keep=False, left=True),
        gained=comparison.gained,
        proof=proof,
        overwritten=tuple(
            node
            for node in repair.rules
            if not equivalent(small.rules[node], full.network.rules[node])
        ),
    )


def carry_best(
    fit: Fit,
    full: Network | AttractorSet,
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Fit:
    """Return `fit` with its best few repairs carried back, as many as time allows."""
    budget, best = Budget.of(time_limit), fit.rules[:CARRIED]
    carried: list[CarriedRepair] = []
    with progress.task("Verifying in the full model", len(best)) as advance:
        for repair in best:
            if carried and budget.expired:
                note = (
                    f"Time ran out after {len(carried)} of {len(best)} repairs were carried back."
                )
                fit = replace(fit, notes=(*fit.notes, note), stopped_by="time")
                break
            limit = budget.seconds(0.5)
            carried.append(carry_back(repair, fit, full, seed=seed, jobs=jobs, time_limit=limit))
            full = carried[0].before
            advance(1)
    return replace(fit, carried=tuple(carried))


def _wanted(core: Network | Fit, full: AttractorSet) -> set[Attractor]:
    if isinstance(core, Network):
        return set(full.fixed_points)
    nodes = core.network.free

    def matching(chosen: Sequence[Attractor]) -> set[Attractor]:
        courses = set(courses_of(replace(core.before, attractors=tuple(chosen)), nodes))
        return {a for a, c in zip(full, courses_of(full, nodes), strict=True) if c in courses}

    return set(full.fixed_points) - matching(core.unwanted) | matching(core.wanted)
