"""Take the census: the attractors and basins of every class of update schedules."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Literal, overload

from boolsift.analysis.schedules.by_schedule import ScheduleShares, draw_schedules, schedule_shares
from boolsift.analysis.schedules.counting import count_exactly, count_schedules
from boolsift.analysis.schedules.estimates import FEW, Drawn, Weight, estimate_classes
from boolsift.analysis.schedules.results import Census, describe_attractors, weights_by_cycle_count
from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.caveats import too_many_inputs
from boolsift.analysis.shared.provenance import Provenance
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.solve import MAX_FREE_INPUTS
from boolsift.errors import InputError, warn
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.calls import compile_ahead
from boolsift.runtime.chunks import Runner
from boolsift.runtime.threads import count_jobs

if TYPE_CHECKING:
    from boolsift.analysis.schedules.proof import Proof
    from boolsift.engines.census.plan import CensusPlan
    from boolsift.engines.census.tally import CensusTally, PartialSums

_SAMPLE_SECONDS = 15.0
_SAMPLES = (100, 100_000)
"""By default a sample takes about so many seconds of one core, within these sizes."""
_COUNT_SECONDS = 2.0
_EXACT_SHARE = 0.85
"""The rest of the time is kept for a sample, should the exact census not finish."""


@overload
def census(
    network: Network,
    *,
    samples: int | None = ...,
    seed: int = ...,
    jobs: int | None = ...,
    time_limit: float | None = ...,
    executor: Executor | None = ...,
    checkpoint: str | os.PathLike[str] | None = ...,
    prove: Literal[False] = ...,
) -> Census: ...
@overload
def census(network: Network, *, time_limit: float | None = ..., prove: Literal[True]) -> Proof: ...
def census(
    network: Network,
    *,
    samples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    prove: bool = False,
) -> Census | Proof:
    """Find the attractors and basins of every class of block-sequential update schedules.

    The census is exact if an estimate of its work on one core fits the time limit. Otherwise, or
    if time runs out after all, classes are drawn at random and weighted so that each counts
    equally; `exact` and `notes` say so. The result does not depend on `jobs` or `executor` unless
    time runs out. Basins count all states: an update or a start that the model's file stores plays
    no part.

    Classes differ in size, so the shares of *schedules* with each number of limit cycles are given
    too. They are exact in a small network, and otherwise come from uniformly drawn schedules.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    samples, seed
        Draw this many classes instead of solving all, and the seed of the draws.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default 60, or with an executor or a checkpoint, no limit.
    executor, checkpoint
        Where to run the chunks, and a file that records them so that a run can be resumed. With
        either, the exact census is attempted however large it is.
    prove
        Take no census, and return what the function `prove` does.

    Returns
    -------
    Census or Proof
        The number of `classes`, how many of them have each number of limit cycles
        (`by_cycle_count`), and the `attractors` that occur. With `prove`, it is a `Proof`.

    Examples
    --------
    >>> found = census(Network({"A": "C", "B": "C", "C": "A & B"}))
    >>> found.classes, dict(found.by_cycle_count)
    (9, {0: 8, 1: 1})
    >>> found.schedules, found.schedules_by_cycle_count
    (13, {0: 12, 1: 1})
    >>> [(a.states, a.count, str(a.example)) for a in found.cycles]
    [(('001', '110'), 1, '(A,B,C)')]
    """
    check_network(network)
    if prove:
        if samples is not None or executor is not None or checkpoint is not None:
            raise InputError(
                "a proof takes no census, so it has no samples, executor or checkpoint"
            )
        from boolsift.analysis.schedules import prove as proving

        return proving.prove(network, time_limit=time_limit)
    seconds = allowed_seconds(time_limit, executor, checkpoint)
    budget = Budget(seconds)
    seed = whole_number("the seed", seed)
    samples = None if samples is None else whole_number("the number of samples", samples, 1)
    notes = [too_many_inputs(network)] if len(network.inputs) > MAX_FREE_INPUTS else []
    for note in notes:
        warn(note)
    identity = {"command": "schedules", "model": network.digest, "sample": samples, "seed": seed}
    with Runner(identity, jobs, executor, checkpoint) as runner, Runner(identity, jobs) as here:
        from boolsift.engines.census.plan import CensusPlan

        # The shares of schedules take seconds at most, so they are never sent to a cluster.
        local = runner if executor is None else here
        compile_ahead("census.basin_kernels", "census.tree_kernels", jobs=count_jobs(jobs))
        plan = CensusPlan.of(Wiring.of(network), seed)
        if samples is None:
            if executor is not None or checkpoint is not None or plan.fits(_EXACT_SHARE * seconds):
                with contextlib.suppress(OverBudget):
                    tally = _solve_all(plan, runner, budget.part(_EXACT_SHARE))
                    shares = schedule_shares(plan, tally, local, budget)
                    return _describe(network, plan, tally, shares, tally.classes, notes)
                kept = " The checkpoint keeps the finished work." if checkpoint is not None else ""
                notes.append(
                    f"Time ran out before every class was solved.{kept} Raise "
                    f"{option('time_limit')}."
                )
            else:
                notes.append(_too_many(plan))
        known, hard = count_exactly(network, runner, budget.part(0.25), _COUNT_SECONDS)
        wanted = samples or _default_sample(plan)
        shares = draw_schedules(plan, wanted, local, budget.part(0.15), most=wanted)
        tally = _solve_sample(plan, runner, budget.part(0.95), wanted)
    if tally.classes < wanted:
        notes.append(f"Time ran out after {tally.classes:,} of {wanted:,} sampled classes.")
    stopped_by = None if tally.classes == samples else "time"
    classes = None if hard else known
    return _describe(
        network, plan, tally, shares, classes, notes, sampled=True, stopped_by=stopped_by
    )


def _default_sample(plan: CensusPlan) -> int:
    affordable = max(_SAMPLES[0], min(_SAMPLES[1], plan.affordable(_SAMPLE_SECONDS)))
    return round(affordable, 1 - len(str(affordable)))


def _too_many(plan: CensusPlan) -> str:
    if not plan.fits(1e9):
        return "There are far too many classes to solve them all."
    seconds = plan.classes * plan.class_seconds
    limit = math.ceil(seconds / _EXACT_SHARE) + 1
    limit += -limit % 10 ** max(0, len(str(limit)) - 2)
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
    unit, length = next((pair for pair in units if seconds >= 2 * pair[1]), units[-1])
    return (
        f"Solving every class would take roughly {max(2, seconds / length):,.0f} {unit} of one "
        f"core. For an exact census, use {option('time_limit', str(limit))}, or "
        f"{option('checkpoint')}."
    )


def _solve_all(plan: CensusPlan, runner: Runner, budget: Budget) -> CensusTally:
    from boolsift.engines.census.plan import run_chunk

    chunks = runner.map(
        "census", run_chunk, plan.job, plan.spans(), budget=budget, releases_gil=plan.compiled
    )
    return _merge(plan, chunks, "Solving every class", plan.classes)


def _solve_sample(plan: CensusPlan, runner: Runner, budget: Budget, total: int) -> CensusTally:
    from boolsift.engines.census.plan import Draws, first_regardless, run_chunk

    chunks = runner.map(
        "sample", run_chunk, plan.job, plan.draws(total), budget=budget, releases_gil=plan.compiled
    )
    few = Draws(0, min(total, plan.affordable(0.1)))
    in_time = first_regardless(chunks, lambda: run_chunk(plan.job, few))
    return _merge(plan, in_time, "Solving sampled classes", total)


def _merge(
    plan: CensusPlan, chunks: Iterable[list[PartialSums]], label: str, total: int
) -> CensusTally:
    from boolsift.engines.census.tally import CensusTally

    tally = CensusTally(plan.job.wiring.size)
    with progress.task(label, min(total, 10**300)) as advance:
        for parts in chunks:
            before = tally.classes
            for part in parts:
                tally.add(part)
            advance(tally.classes - before)
    return tally


def _describe(
    network: Network,
    plan: CensusPlan,
    tally: CensusTally,
    shares: ScheduleShares,
    classes: int | None,
    notes: list[str],
    *,
    sampled: bool = False,
    stopped_by: str | None = None,
) -> Census:
    """If the number of `classes` is not known, the sample's weights estimate it."""
    whole, parts = weights_by_cycle_count(tally)
    schedules, interval = count_schedules(network), None
    if classes is None:
        classes, interval = estimate_classes([Drawn.of(tally.by_weight())], most=schedules)
    seed, samples = plan.job.seed, tally.classes if sampled else 0
    attractors = describe_attractors(network, tally, plan.job.tree, classes, sampled=sampled)
    notes = [*notes, *_caveats(tally, whole, seed, len(attractors), sampled), *shares.notes]
    exact = not sampled and not tally.inexact
    engine = "sampling" if sampled else "census"
    return Census(
        network=network,
        schedules=schedules,
        classes=classes,
        classes_interval=interval,
        attractors=attractors,
        by_cycle_count={n: whole.scale(part, classes) for n, part in parts.items()},
        cycle_count_shares={
            n: whole.share(part, sampled=sampled, discovered=n > 0) for n, part in parts.items()
        },
        cycle_free=whole.share(parts.get(0, Weight(0, 0)), sampled=sampled),
        complete=exact and not tally.list_full,
        exact=exact,
        samples=samples,
        effective_samples=whole.effective if sampled else 0.0,
        inexact_classes=tally.inexact,
        stopped_by=stopped_by
        or ("effort" if tally.inexact else "size" if tally.list_full else None),
        notes=tuple(notes),
        provenance=Provenance.of(network, engine, sample=samples or None, seed=seed),
        _plan=plan,
        crowded=tally.list_full,
        schedules_by_cycle_count=shares.counts,
        cycle_count_schedule_shares=shares.shares,
        cycle_free_schedule_share=shares.cycle_free,
        schedule_samples=shares.samples,
        _sizes=shares.sizes,
    )


def _caveats(
    tally: CensusTally, whole: Weight, seed: int, listed: int, sampled: bool
) -> Iterable[str]:
    from boolsift.engines.census.solver import MAX_STEPS, STARTS

    if sampled:
        yield (
            f"The figures on classes are estimates, with 95% intervals, from {tally.classes:,} "
            f"weighted random classes (seed {seed}; effective sample size {whole.effective:,.0f}). "
            "Cycles that few classes have may be missing."
        )
        if whole.effective < FEW:
            yield (
                "The effective sample size is small, so even the intervals are unsure. Raise "
                f"{option('samples')} and {option('time_limit')}, or reduce the model first."
            )
    if tally.inexact:
        yield (
            f"{tally.inexact:,} of the {tally.classes:,} classes were too hard to solve exactly, "
            f"and ran from {STARTS:,} random starts each (seed {seed}). That misses attractors "
            "with small basins, so cycles are undercounted, and a basin is an estimate over the "
            "classes in which it was reached; the intervals do not allow for this. A class whose "
            f"runs do not all settle within {MAX_STEPS:,} steps counts as having a cycle."
        )
    if tally.list_full:
        yield (
            f"There are too many attractors to list: only the first {listed:,} found are here. "
            "Their figures, and the numbers of classes by cycle count, are unaffected."
        )
