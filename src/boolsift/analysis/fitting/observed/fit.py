"""The stages of a fit to a table: check the model, search, and say what was found."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any, NamedTuple

from boolsift.analysis.checking.verdicts import Verdict
from boolsift.analysis.fitting.candidates import Candidates
from boolsift.analysis.fitting.constraints import Constraints
from boolsift.analysis.fitting.next_experiments import with_next_experiments
from boolsift.analysis.fitting.observed.search import (
    DROPS,
    PAIRS,
    SINGLES,
    Judged,
    TableSearch,
    judge_model,
)
from boolsift.analysis.fitting.observed.sifting import TableJob
from boolsift.analysis.fitting.observed.table import FAIL, OPEN, PASS, UNTREATED, CompiledTable
from boolsift.analysis.fitting.ranking import RankingJob, rank_repairs
from boolsift.analysis.fitting.results import Counts, Fit, Observations, Repair, Status
from boolsift.analysis.fitting.wanted import (
    Choices,
    as_cycles,
    decided,
    out_of_time,
    synchronous_attractors,
    with_aim,
)
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_here
from boolsift.engines.estimates import Estimate
from boolsift.engines.fitting.rule_check import Goal
from boolsift.model.variant import Variant
from boolsift.options import command, option
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

_VERDICTS: dict[str, Verdict] = {PASS: "pass", FAIL: "fail", OPEN: "open"}


class Request(NamedTuple):
    """What the user asked for. `options` are the parameters of the provenance."""

    options: Mapping[str, Any]
    nodes: Sequence[str]
    constraints: Constraints
    keep_cycles: Choices
    drop_fixed_points: Choices
    notes: Sequence[str]

    @property
    def names_attractors(self) -> bool:
        choices = self.keep_cycles, self.drop_fixed_points
        return any(not isinstance(c, Sized) or len(c) for c in choices)


def fit_table(runner: Runner, table: CompiledTable, request: Request, budget: Budget) -> Fit:
    options, network = request.options, table.network
    every_schedule = "every_schedule" in options
    cycles = every_schedule or "remove_cycles" in options or request.names_attractors
    verdicts, witnesses = judge_model(runner, table, budget.part(0.6))
    # A failing row may well need other fixed points, so then they stay only if the user chose.
    aimed = request.names_attractors or (cycles and FAIL not in verdicts)
    fit = Fit(
        network,
        options["grammar"],
        "cut short",
        False,
        synchronous_attractors(network, table.seed, runner.jobs, budget.seconds(0.4))
        if aimed
        else _untreated(table),
        (),
        (),
        Provenance.of(network, "sat", **options),
        notes=tuple(request.notes),
        every_schedule=every_schedule,
        observed=Observations(
            table.conditions, table.experiments, tuple(map(_VERDICTS.__getitem__, verdicts)), cycles
        ),
    )
    if aimed:
        fit = with_aim(fit, request.keep_cycles, request.drop_fixed_points, budget)
        if decided(fit) and fit.status != "nothing to repair":
            return fit
    if FAIL not in verdicts and not (fit.unwanted or fit.witness):
        return _without_failure(fit, verdicts, budget)
    job = TableJob(table, (), verdicts, witnesses, None, cycles and not aimed, every_schedule)
    if aimed:
        wanted, unwanted = (as_cycles(table.loose, chosen) for chosen in (fit.wanted, fit.unwanted))
        circuit = table.setups[UNTREATED].applied_to(table.dynamics.rules)
        job = replace(job, goal=Goal(circuit, wanted, unwanted))
    fit = _searched(runner, fit, job, request, budget.part(0.7 if aimed else 0.92))
    if aimed and fit.found and options["rank"] != 0:
        fit = _ranked(runner, fit, options["rank"], table.seed, budget.part(0.8))
    fit = replace(fit, rules=fit.rules[: options["max_rules"]])
    return with_next_experiments(fit, table.conditions, table.all_experiments, runner, budget)


def _untreated(table: CompiledTable) -> AttractorSet:
    """No verdict rests on these attractors, so they get little effort."""
    model = table.network, table.conditions
    answer = solve_here(Question(*model, table.seed, listed=None), Variant())
    return describe(*model, answer.outcome(*model))


def _without_failure(fit: Fit, verdicts: str, budget: Budget) -> Fit:
    if OPEN not in verdicts:
        return replace(fit, status="nothing to repair", complete=True)
    note = (
        f"No row is shown to fail, so no repair was sought. {command('check')} tries harder at the "
        f"open rows, and so does a greater {option('time_limit')}."
    )
    stopped_by = "time" if budget.seconds() else "effort"
    return replace(
        fit, status="cut short", complete=False, stopped_by=stopped_by, notes=(*fit.notes, note)
    )


def _searched(runner: Runner, fit: Fit, job: TableJob, request: Request, budget: Budget) -> Fit:
    loose, nodes, constraints = job.table.loose, request.nodes, request.constraints
    try:
        once = Candidates(loose, fit.grammar, nodes, constraints, budget)
    except OverBudget:
        return out_of_time(fit)
    exhaustive = "exhaustive" in request.options
    search = TableSearch(runner, job, once, budget, exhaustive=exhaustive).run()
    best, outputs = search.best, set(loose.outputs)
    rules = sorted((_repair(job, judged) for judged in best), key=lambda r: _merit(r, outputs))
    changes = best[0].tier.changes if best and not best[0].missed else 0
    single, pair = (
        Counts(
            search.tried[n], valid=len(best) if changes == n else 0, undecided=search.undecided(n)
        )
        for n in (1, 2)
    )
    tiers = SINGLES if changes == 1 else (*SINGLES, DROPS, *PAIRS)
    undecided = single.undecided if changes == 1 else single.undecided + pair.undecided
    proven = search.exhausted.issuperset(tiers) and not undecided and not once.skipped
    stopped_by = search.stopped_by or (None if proven else "size" if once.skipped else "effort")
    status: Status = "repaired" if changes else "nothing works" if proven else "cut short"
    repaired = Counter(node for repair in rules for node in repair.rules if changes)
    fit = replace(
        fit,
        status=status,
        complete=stopped_by is None,
        stopped_by=stopped_by,
        counts=single,
        pair_counts=pair if changes != 1 and pair.tried else None,
        rules=tuple(rules),
        by_node={loose.free[i]: repaired[loose.free[i]] for i in once.spaces},
        proven=(len(rules) if changes else 0) if job.every_schedule else None,
        proofs_complete=job.every_schedule and stopped_by is None,
    )
    caveats = _caveats(fit, search, undecided, request.options["max_rules"])
    return replace(fit, notes=(*fit.notes, *once.caveats(), *caveats))


def _repair(job: TableJob, judged: Judged) -> Repair:
    names = (experiment.name for experiment in job.table.experiments)
    rows = list(zip(names, job.verdicts, judged.verdicts, strict=True))
    return replace(
        judged.repair,
        passed=judged.verdicts.count(PASS),
        mends=tuple(name for name, old, new in rows if old != new == PASS),
        breaks=tuple(name for name, old, new in rows if old != new == FAIL),
        undecided=tuple(name for name, _, new in rows if new == OPEN),
        proven_cycle_free=job.every_schedule or None,
    )


def _merit(repair: Repair, outputs: set[str]) -> tuple[Any, ...]:
    """The smallest first, and of those, the ones that claim the fewest unknown interactions."""
    size = repair.edit_size or repair.changes
    feedback = sum(arc.source in outputs for arc in repair.added)
    return size, len(repair.added), feedback, len(repair.reverses), repair.changes, str(repair)


def _ranked(runner: Runner, fit: Fit, rank: int | None, seed: int, budget: Budget) -> Fit:
    """Rank the repairs of cycles as an ordinary fit does."""
    job = RankingJob(fit.network, as_cycles(fit.network, fit.wanted), seed)
    if not fit.every_schedule:
        return rank_repairs(runner, fit, (), job, rank, budget)
    proven = [replace(repair, robustness=Estimate(1)) for repair in fit.rules]
    return rank_repairs(runner, replace(fit, rules=()), proven, job, rank, budget)


def _caveats(fit: Fit, search: TableSearch, undecided: int, max_rules: int) -> Iterator[str]:
    singles = "Every single change was tried. " if search.exhausted.issuperset(SINGLES) else ""
    if search.stopped_by == "time":
        missing = "a better partial repair" if fit.status == "nothing works" else "repairs"
        yield (
            f"{singles}Time ran out, so {missing} may be missing. Raise {option('time_limit')}, or "
            f"narrow the search with {option('nodes')} or {option('prior')}."
        )
    elif search.stopped_by:
        yield (
            f"{singles}The search ended soon after its first repair, so others may be missing. "
            f"{option('exhaustive')} looks for all."
        )
    if undecided:
        yield (
            f"{undecided:,} candidates are not shown to fail, but were too hard to prove, and do "
            f"not count as repairs. Hold more nodes with {option('fix')}."
        )
    if len(fit.rules) > max_rules:
        yield (
            f"Of the {len(fit.rules):,} repairs, only the first {max_rules:,} are listed. Raise "
            f"{option('max_rules')} for more."
        )
