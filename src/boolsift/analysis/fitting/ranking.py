"""Rank repairs by their schedule classes, the size of the change, and basin drift.

How many are ranked, and how closely, follows from counted operations and never from the clock.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from boolsift.analysis.attractor_set import AttractorSet, describe
from boolsift.analysis.comparison import compare_attractors
from boolsift.analysis.fitting.results import Fit, Repair
from boolsift.analysis.schedules import count_cycle_free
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
        return tagged("Job", network_key(self.network), self.wanted, self.seed)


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
    runner: Runner, fit: Fit, job: RankingJob, rank: int | None, budget: Budget
) -> Fit:
    """Measure the first `rank` repairs, or as many as take seconds, and put the best first."""
    measured: list[dict[str, Any]] = []
    try:
        plan = _plan(runner, fit, job, budget)
        leaders = [dict(repair.rules) for repair in fit.rules[: rank or plan.repairs]]
        size = max(1, int(0.1 / plan.cost))
        tasks = (
            RankingTask(leaders[i : i + size], plan.seconds) for i in range(0, len(leaders), size)
        )
        with progress.task("Ranking repairs", len(leaders)) as advance:
            for results in runner.map(
                "ranking", measure_chunk, job, tasks, budget=budget, releases_gil=plan.compiled
            ):
                measured += results
                advance(len(results))
        out_of_time = False
    except OverBudget:
        out_of_time = True
    scored = [_scored(fit, job, *pair) for pair in zip(fit.rules, measured, strict=False)]
    order = sorted(range(len(scored)), key=lambda i: _merit(scored[i]))
    fit = replace(fit, rules=(*(scored[i] for i in order), *fit.rules[len(scored) :]))
    if order and fit.fitted:
        fit = replace(fit, after=_attractors(fit.fitted, job, measured[order[0]]))
    return replace(
        fit,
        stopped_by="time" if out_of_time else fit.stopped_by,
        notes=(*fit.notes, *_caveats(fit, job.seed, out_of_time)),
    )


def _plan(runner: Runner, fit: Fit, job: RankingJob, budget: Budget) -> RankingPlan:
    """Size up the first repair, and if its classes are few, the middle one and the last."""
    places = sorted({0, len(fit.rules) // 2, len(fit.rules) - 1})
    pilots = [dict(fit.rules[i].rules) for i in places]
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
    if max(sizes) <= CENSUS_SECONDS and cost * len(fit.rules) <= ALL_SECONDS:
        return RankingPlan(len(fit.rules), seconds, cost, compiled and cost > 2 * overhead)
    if census > SAMPLE_SECONDS[1] or max(sizes) > CENSUS_SECONDS:
        seconds = min(max(_SAMPLES * each, SAMPLE_SECONDS[0]), SAMPLE_SECONDS[1])
        cost = max(1.5 * seconds, 20 * each) + overhead
    leaders = max(_FEWEST, int(LEADERS_SECONDS / cost))
    return RankingPlan(leaders, seconds, cost, compiled and cost > 2 * overhead)


def size_up(job: RankingJob, rules: dict[str, str]) -> tuple[int, float, bool]:
    """Estimate a repaired network's classes and the time of one, and say if kernels solve them."""
    from boolsift.engines.census import plan, wiring

    sized = plan.CensusPlan.of(wiring.Wiring.of(job.network.with_rules(rules)), job.seed)
    return sized.classes, sized.class_seconds, sized.compiled


def measure_chunk(job: RankingJob, task: RankingTask) -> list[dict[str, Any]]:
    return [_measure(job, job.network.with_rules(rules), task.seconds) for rules in task.repairs]


def _measure(job: RankingJob, network: Network, seconds: float) -> dict[str, Any]:
    census = count_cycle_free(network, effort=seconds * 1e6, seed=job.seed)
    outcome = _basins(job, network)
    weights = outcome.by_cycle
    counts = (outcome.total, outcome.unsettled, outcome.oscillating, outcome.watched)
    return {
        "census": census._asdict() | {"share": list(census.share)},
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
    census = measured["census"]
    share, interval = census["share"]
    # A repair keeps the nodes and the phenotypes, so the old network can describe its attractors.
    comparison = compare_attractors(fit.before, _attractors(fit.network, job, measured))
    return replace(
        repair,
        robustness=share,
        interval=_pair(interval),
        classes=census["classes"],
        classes_interval=_pair(census["classes_interval"]),
        cycle_free_classes=census["cycle_free_classes"],
        samples=census["samples"],
        inexact_classes=census["inexact_classes"],
        drift=comparison.drift,
        drift_interval=comparison.drift_interval,
    )


def _pair(bounds: Sequence[Any] | None) -> tuple[Any, Any] | None:
    return (bounds[0], bounds[1]) if bounds else None


def _merit(repair: Repair) -> tuple[float, int, float]:
    return -(repair.robustness or 0), repair.changes, repair.drift or 0


def _caveats(fit: Fit, seed: int, out_of_time: bool) -> Iterator[str]:
    ranked = fit.rules[: fit.ranked]
    if out_of_time:
        yield (
            f"Time ran out with {len(ranked):,} of the {fit.found:,} repairs ranked; the rest "
            f"follow by fewest changes. Raise {option('time_limit')}."
        )
    elif len(ranked) < len(fit.rules):
        yield (
            f"Only the {len(ranked):,} repairs with the fewest changes were ranked, so a more "
            f"robust one may be among the rest. Raise {option('rank')} for more."
        )
    if samples := [repair.samples for repair in ranked if repair.samples]:
        yield (
            f"The classes of {len(samples):,} ranked repairs are too many to solve, so their "
            f"figures are estimates from {min(samples):,} or more random classes each (seed "
            f"{seed}), with 95% intervals. Where intervals overlap, the order is not certain."
        )
    if any(repair.inexact_classes for repair in ranked):
        yield (
            "Some classes could only be run from random starts, which may miss a cycle. A "
            "cycle-free share marked ≤ is an upper bound."
        )
    if any(repair.drift_interval for repair in ranked):
        yield f"A drift with an interval comes from sampled basins (seed {seed})."
    if ranked and any(attractor.size != 1 for attractor in fit.wanted):
        yield (
            "A kept cycle counts against the cycle-free share like any other. To see how robust it "
            f"is, run {command('schedules', 'census')} on the repaired model."
        )
