"""The stages of a fit: search under synchronous update, prove under every schedule, and rank."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from boolsift.analysis.fitting.candidates import Candidates
from boolsift.analysis.fitting.ranking import RankingJob, rank_repairs
from boolsift.analysis.fitting.results import Counts, Fit, Repair, Status
from boolsift.analysis.fitting.search import RepairJob, RepairSearch
from boolsift.analysis.fitting.wanted import as_cycles
from boolsift.engines.estimates import Estimate
from boolsift.engines.fitting.rule_check import Goal
from boolsift.engines.gates.compile import compile_network
from boolsift.options import option
from boolsift.runtime.budget import Budget
from boolsift.runtime.chunks import Runner

PROVING_EFFORT = 8e6
"""What an ordinary fit spends on finding the repairs that hold under every schedule."""


def find_repairs(
    runner: Runner,
    fit: Fit,
    candidates: Candidates,
    budget: Budget,
    *,
    rank: int | None,
    max_rules: int,
    seed: int,
) -> Fit:
    """Fill in a `fit` that knows its wanted and unwanted attractors."""
    job = _job(fit, candidates, max_rules)
    enough = budget.part(0.5 if fit.every_schedule else 1 if rank == 0 else 0.7)
    singles = last = RepairSearch(runner, job, 1).run(budget, enough)
    if not singles.counts.valid and not singles.stopped_by and len(job.spaces) > 1:
        last = RepairSearch(runner, job, 2).run(budget, enough)
    undecided = singles.counts.undecided or last.counts.undecided
    fit = replace(
        _with_counts(replace(fit, counts=singles.counts), last, job),
        rules=() if fit.every_schedule else _repairs(candidates, last),
        synchronous_repairs=last.counts.valid,
        stopped_by=last.stopped_by or ("effort" if undecided else None),
    )
    proven: tuple[Repair, ...] = ()
    if fit.keeps_cycle:
        fit = _with_verdicts(replace(fit, proven=0, proofs_complete=True), ())
    elif fit.every_schedule or (fit.rules and rank != 0):
        fit, proven = _prove(runner, fit, candidates, last, budget)
    stopped_by = fit.stopped_by or ("size" if candidates.skipped else None)
    failure: Status = "cut short" if stopped_by else "nothing works"
    fit = replace(
        fit,
        status="repaired" if fit.found else failure,
        complete=stopped_by is None,
        stopped_by=stopped_by,
    )
    notes = (*candidates.caveats(), *_caveats(fit, singles.uncounted, max_rules))
    fit = replace(fit, notes=(*fit.notes, *notes))
    if rank == 0 or not fit.found:
        return replace(fit, rules=fit.rules or proven)
    measuring = RankingJob(fit.network, job.goal.wanted, seed)
    fit = rank_repairs(runner, fit, proven, measuring, rank, budget)
    return replace(fit, rules=fit.rules[:max_rules])


def _job(fit: Fit, candidates: Candidates, max_rules: int) -> RepairJob:
    network, number = fit.network, candidates.number
    signs = {
        number[node]: {number[source]: sign for source, sign in sources.items()}
        for node, sources in candidates.old.items()
    }
    wanted, unwanted = (as_cycles(network, chosen) for chosen in (fit.wanted, fit.unwanted))
    goal = Goal(compile_network(network), wanted, unwanted)
    outputs = tuple(number[node] for node in network.outputs)
    return RepairJob(goal, candidates.spaces, signs, outputs, max_rules)


def _with_counts(
    fit: Fit, search: RepairSearch, job: RepairJob, counts: Counts | None = None
) -> Fit:
    counts = counts or search.counts
    fit = replace(fit, counts=counts) if search.size == 1 else replace(fit, pair_counts=counts)
    return replace(fit, by_node={fit.network.free[v]: search.by_variable[v] for v in job.spaces})


def _repairs(candidates: Candidates, search: RepairSearch) -> tuple[Repair, ...]:
    repairs = map(candidates.describe, search.candidates())
    if candidates.edits:
        return tuple(sorted(repairs, key=lambda r: (r.edit_size, r.changes, len(r.reverses))))
    return tuple(repairs)


def _prove(
    runner: Runner, fit: Fit, candidates: Candidates, first: RepairSearch, budget: Budget
) -> tuple[Fit, tuple[Repair, ...]]:
    """Search again where there are repairs, since the `first` search may not have listed all."""
    spaces = {v: space for v, space in first.job.spaces.items() if first.by_variable[v]}
    job = replace(first.job, spaces=spaces, every_schedule=True)
    effort, share = (math.inf, 0.9) if fit.every_schedule else (PROVING_EFFORT, 0.5)
    own = budget.part(share)
    search = RepairSearch(runner, job, first.size, effort).run(own, own)
    stopped_by = search.stopped_by or ("effort" if search.counts.undecided else None)
    proven = tuple(
        replace(repair, proven_cycle_free=True, robustness=Estimate(1))
        for repair in _repairs(candidates, search)
    )
    fit = replace(fit, proven=search.counts.valid, proofs_complete=stopped_by is None)
    if fit.every_schedule:
        counts = first.counts._replace(
            valid=search.counts.valid, undecided=first.counts.undecided + search.counts.undecided
        )
        fit = replace(fit, synchronous_repairs=max(fit.synchronous_repairs, search.counts.valid))
        fit = _with_counts(fit, search, first.job, counts)
        return replace(fit, stopped_by=fit.stopped_by or stopped_by), proven
    if fit.stopped_by:  # Only those that were counted may be listed.
        listed = set(map(str, fit.rules))
        proven = tuple(repair for repair in proven if str(repair) in listed)
        fit = replace(fit, proven=len(proven), proofs_complete=False)
    if stopped_by == "time":
        fit = replace(fit, notes=(*fit.notes, "Time ran out in the proofs under every schedule."))
    return _with_verdicts(fit, proven), proven


def _with_verdicts(fit: Fit, proven: tuple[Repair, ...]) -> Fit:
    clear = set(map(str, proven))
    otherwise = False if fit.proofs_complete and fit.proven == len(proven) else None
    marked = (replace(r, proven_cycle_free=str(r) in clear or otherwise) for r in fit.rules)
    return replace(fit, rules=tuple(marked))


def _caveats(fit: Fit, uncounted: int, max_rules: int) -> Iterator[str]:
    if uncounted:
        yield (
            f"{uncounted:,} nodes cannot influence everything unwanted, so no single change to "
            "them can work. Their candidates are left out of the counts."
        )
    if fit.stopped_by == "time":
        stage = "pairs" if fit.pair_counts else "single changes"
        yield (
            f"Time ran out in the search of {stage}, so its counts are lower bounds and repairs "
            f"may be missing. Raise {option('time_limit')}, or narrow the search with "
            f"{option('nodes')} or {option('prior')}."
        )
    elif undecided := fit.counts.undecided + (fit.pair_counts or (0,))[-1]:
        yield (
            f"{undecided:,} candidates were too hard to prove or reject, and do not count as "
            f"repairs. Reduce the model, or hold some nodes with {option('fix')}."
        )
    if fit.proven is not None and not fit.proofs_complete and not fit.every_schedule:
        yield (
            "Not every repair was tried under all schedules, so more may be free of cycles than "
            f"are marked as proven. {option('every_schedule')} looks for all of those."
        )
    if fit.found > max_rules:
        proven_first = fit.proven and not fit.every_schedule
        which = "that are proven or change least" if proven_first else "with the fewest changes"
        yield (
            f"Of the {fit.found:,} repairs, only the {max_rules:,} {which} are listed. Raise "
            f"{option('max_rules')} for more."
        )
