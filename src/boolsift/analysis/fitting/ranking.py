"""Rank repairs by their schedule classes, the size of the change, and basin drift.

How many are ranked, and how closely, follows from counted operations and never from the clock.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from boolsift.analysis.comparison.compare import compare_attractors
from boolsift.analysis.fitting.results import Fit, Repair
from boolsift.analysis.schedules import count_cycle_free
from boolsift.analysis.schedules.estimates import Drawn, estimate_classes
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.keys import network_key
from boolsift.engines.outcome import Outcome
from boolsift.engines.solve import solve
from boolsift.engines.system import System, phenotype_circuit
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.options import command, option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import tagged

# All times are seconds on a nominal core.
ALL_SECONDS = 20.0
LEADERS_SECONDS = 10.0
"""By default, the most to spend on ranking every repair exactly, and else on the leading ones."""
CENSUS_SECONDS = 4.0
"""The longest full census of one repair."""
SAMPLE_SECONDS = (0.02, 0.5)
"""The shortest and the longest sampled one."""
BASIN_SECONDS = 1.0
_SAMPLES = 2000
_FEWEST = 3


@dataclass(frozen=True)
class RankingJob:
    network: Network
    wanted: tuple[Cycle, ...]
    seed: int

    def checkpoint_key(self) -> object:
        return tagged("Job", network_key(_as_keyed(self.network)), self.wanted, self.seed)


def _as_keyed(network: Network) -> Network:
    """Leave out the default phenotypes that are not outputs, as the keys of format 1 do.

    Holding a node writes the defaults into a network, and so into its key. No chunk reads them.
    """
    phenotypes, regulators = network.phenotypes, {arc.source for arc in network.arcs}
    plain = all(
        rule.name == network.levels.get(name, (name,))[0] for name, rule in phenotypes.items()
    )
    kept = {n: r for n, r in phenotypes.items() if n in network.rules and n not in regulators}
    if network.fixed and plain and len(kept) < len(phenotypes):
        others = {arc.source for arc in network.arcs if arc.source != arc.target}
        if others.isdisjoint(phenotypes):
            return network.with_phenotypes(kept)
    return network


class RankingPlan(NamedTuple):
    """How many repairs to rank, the time allowed to a census, and what each repair will cost."""

    repairs: int
    seconds: float
    cost: float
    compiled: bool


class RankingTask(NamedTuple):
    repairs: list[dict[str, str]]
    seconds: float

    def checkpoint_key(self) -> object:
        return self.repairs, self.seconds


def rank_repairs(
    runner: Runner,
    fit: Fit,
    proven: Sequence[Repair],
    job: RankingJob,
    rank: int | None,
    budget: Budget,
) -> Fit:
    """Measure the first `rank` repairs, or as many as take seconds, and put the best first.

    Those that are `proven` free of cycles lead, whether or not they are among the fit's rules.
    """
    measured: dict[str, dict[str, Any]] = {}

    def measure(stage: str, repairs: Sequence[Repair], plan: RankingPlan) -> None:
        leaders, size = repairs[: rank or plan.repairs], max(1, int(0.1 / plan.cost))
        groups = [leaders[i : i + size] for i in range(0, len(leaders), size)]
        tasks = (RankingTask([dict(r.rules) for r in group], plan.seconds) for group in groups)
        with progress.task("Ranking repairs", len(leaders)) as advance:
            chunks = runner.map(
                stage, measure_chunk, job, tasks, budget=budget, releases_gil=plan.compiled
            )
            for results, group in zip(chunks, groups, strict=True):
                measured.update(zip(map(str, group), results, strict=True))
                advance(len(results))

    try:
        plan = _plan(runner, fit.rules or proven, job, budget, all_proven=not fit.rules)
        among = set(map(str, fit.rules[: rank or plan.repairs]))
        # A sample of its classes would add nothing to a proof.
        sure = plan if plan.seconds == CENSUS_SECONDS else plan._replace(seconds=0.0)
        measure("ranking proven", [repair for repair in proven if str(repair) not in among], sure)
        measure("ranking", fit.rules, plan)
        out_of_time = False
    except OverBudget:
        out_of_time = True
    listed = [*proven, *(repair for repair in fit.rules if not repair.proven_cycle_free)]
    listed = [_scored(fit, job, r, measured[str(r)]) if str(r) in measured else r for r in listed]
    scored = [repair for repair in listed if repair.robustness is not None]
    scored.sort(key=lambda repair: _merit(repair, not fit.keeps_cycle))
    fit = replace(fit, rules=(*scored, *(r for r in listed if r.robustness is None)))
    if fit.proven is not None:  # An exact census is a proof too.
        found = sum(bool(repair.proven_cycle_free) for repair in scored)
        fit = replace(fit, proven=fit.proven + found - len(proven))
    if fit.fitted and str(fit.best) in measured:
        fit = replace(fit, after=_attractors(fit.fitted, job, measured[str(fit.best)]))
    return replace(
        fit,
        stopped_by="time" if out_of_time else fit.stopped_by,
        notes=(*fit.notes, *_caveats(fit, job.seed, out_of_time)),
    )


def _plan(
    runner: Runner, repairs: Sequence[Repair], job: RankingJob, budget: Budget, all_proven: bool
) -> RankingPlan:
    """Size up the first repair, and if its classes are few, the middle one and the last."""
    places = sorted({0, len(repairs) // 2, len(repairs) - 1})
    pilots = [dict(repairs[i].rules) for i in places]
    few = len(repairs) * BASIN_SECONDS <= LEADERS_SECONDS
    if all_proven and few and _too_many_classes(job.network.with_rules(pilots[0])):
        return RankingPlan(len(repairs), 0.0, BASIN_SECONDS, False)  # Only basins are measured.
    sizes: list[float] = []
    for pilot in pilots:
        ((classes, each, compiled),) = runner.map(
            "sizing", size_up, job, [pilot], budget=budget, releases_gil=True
        )
        sizes.append(min(classes, 10**12) * each)
        if sizes[-1] > CENSUS_SECONDS:
            break
    census = sum(sizes) / len(sizes)
    overhead = 0.002 + min(census / 4, 0.03) + sum(map(len, job.wanted)) * 1e-4
    seconds, cost = CENSUS_SECONDS, census + overhead
    if max(sizes) <= CENSUS_SECONDS and cost * len(repairs) <= ALL_SECONDS:
        return RankingPlan(len(repairs), seconds, cost, compiled and cost > 2 * overhead)
    if census > SAMPLE_SECONDS[1] or max(sizes) > CENSUS_SECONDS:
        seconds = min(max(_SAMPLES * each, SAMPLE_SECONDS[0]), SAMPLE_SECONDS[1])
        cost = max(1.5 * seconds, 20 * each) + overhead
    leaders = max(_FEWEST, int(LEADERS_SECONDS / cost))
    return RankingPlan(leaders, seconds, cost, compiled and cost > 2 * overhead)


def _too_many_classes(network: Network) -> bool:
    """Tell, without solving any class, whether a full census is out of reach."""
    from boolsift.engines.census import plan, wiring

    _, classes = plan.CensusJob(wiring.Wiring.of(network), 0).tree.pilot()
    return classes > CENSUS_SECONDS / plan.LEAST_CLASS_SECONDS


def size_up(job: RankingJob, rules: dict[str, str]) -> tuple[int, float, bool]:
    """Estimate a repaired network's classes and the time of one, and say if kernels solve them."""
    from boolsift.engines.census import plan, wiring

    sized = plan.CensusPlan.of(wiring.Wiring.of(job.network.with_rules(rules)), job.seed)
    return sized.classes, sized.class_seconds, sized.compiled


def measure_chunk(job: RankingJob, task: RankingTask) -> list[dict[str, Any]]:
    return [_measure(job, job.network.with_rules(rules), task.seconds) for rules in task.repairs]


def _measure(job: RankingJob, network: Network, seconds: float) -> dict[str, Any]:
    census = count_cycle_free(network, effort=seconds * 1e6, seed=job.seed) if seconds else None
    outcome = _basins(job, network)
    weights = outcome.by_cycle
    counts = (outcome.total, outcome.unsettled, outcome.oscillating, outcome.watched)
    return {
        "census": census and census._asdict() | {"share": list(census.share)},
        "weights": [weights[cycle] for cycle in job.wanted],
        "engine": outcome.engine,
        "sample": None if outcome.exact else counts,
    }


def _basins(job: RankingJob, network: Network) -> Outcome:
    system = System.of(network, Conditions())
    with contextlib.suppress(OverBudget):
        return solve(system, Limits(effort=BASIN_SECONDS * 1e6), engine="exact")
    return solve(system, Limits(), engine="sampling", seed=job.seed, known=job.wanted)


def _attractors(network: Network, job: RankingJob, measured: dict[str, Any]) -> AttractorSet:
    weights = dict(zip(job.wanted, measured["weights"], strict=True))
    outcome = Outcome.of_basins(weights, phenotype_circuit(network), measured["engine"])
    if measured["sample"]:
        runs, unsettled, *_ = measured["sample"]
        outcome = replace(outcome, total=runs, basins=None, exact=False, unsettled=unsettled)
    return describe(network, Conditions(), outcome)


def _scored(fit: Fit, job: RankingJob, repair: Repair, measured: dict[str, Any]) -> Repair:
    # A repair keeps the nodes and the phenotypes, so the old network can describe its attractors.
    comparison = compare_attractors(fit.before, _attractors(fit.network, job, measured))
    repair = replace(repair, drift=comparison.drift, drift_interval=comparison.drift_interval)
    if not (census := measured["census"]):
        return repair
    share, ends = census["share"]
    interval = (ends[0], ends[1]) if ends else None
    drawn = Drawn(census["classes"], census["samples"], census["effective_samples"])
    repair = replace(
        repair,
        classes=census["classes"],
        classes_interval=estimate_classes([drawn])[1] if drawn.draws else None,
        cycle_free_classes=census["cycle_free_classes"],
        samples=census["samples"],
    )
    if repair.proven_cycle_free:
        return replace(repair, robustness=Estimate(1))
    decided = share < 1 or census["exact"]
    return replace(
        repair,
        robustness=Estimate(share, interval),
        interval=interval,
        inexact_classes=census["inexact_classes"],
        proven_cycle_free=share == 1 if decided else repair.proven_cycle_free,
    )


def _merit(repair: Repair, by_robustness: bool) -> tuple[float, ...]:
    drift = math.inf if repair.drift is None else repair.drift
    standing = not repair.proven_cycle_free, repair.edit_size
    robustness = (repair.robustness or 0) if by_robustness else 0
    return *standing, -robustness, repair.changes, drift


def _caveats(fit: Fit, seed: int, out_of_time: bool) -> Iterator[str]:
    ranked = fit.rules[: fit.ranked]
    if out_of_time:
        yield (
            f"Time ran out with {len(ranked):,} of the {fit.found:,} repairs ranked; the rest "
            f"follow by fewest changes. Raise {option('time_limit')}."
        )
    elif len(ranked) < len(fit.rules) and fit.keeps_cycle:
        yield (
            f"Only the {len(ranked):,} repairs with the fewest changes were ranked by their drift. "
            f"Raise {option('rank')} for more."
        )
    elif len(ranked) < len(fit.rules):
        which = "that are proven or change least" if fit.proven else "with the fewest changes"
        yield (
            f"Only the {len(ranked):,} repairs {which} were ranked, so one of the rest may be more "
            f"robust than {'the unproven ones here' if fit.proven else 'these'}. Raise "
            f"{option('rank')} for more."
        )
    shown = () if fit.keeps_cycle else ranked
    if samples := [repair.samples for repair in shown if repair.interval]:
        yield (
            f"The classes of {len(samples):,} ranked repairs are too many to solve, so their "
            f"figures are estimates from {min(samples):,} or more random classes each (seed "
            f"{seed}), with 95% intervals. Repairs that these cannot tell apart share a rank."
        )
    if any(repair.inexact_classes for repair in shown):
        yield (
            "Some classes could only be run from random starts, which may miss a cycle. A "
            "cycle-free share marked ≤ is an upper bound."
        )
    if any(repair.drift_interval for repair in ranked):
        yield f"A drift with an interval comes from sampled basins (seed {seed})."
    if ranked and fit.keeps_cycle:
        yield (
            "Cycles are kept, so the cycle-free share plays no part in the ranking. To see how "
            f"robust they are, run {command('schedules', 'census')} on the repaired model."
        )
