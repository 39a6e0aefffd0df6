"""Check a screen's question, run it, and gather the result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor

from boolsift.analysis.screening.caveats import caveats
from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.screening.plan import ScreenPlan
from boolsift.analysis.screening.ranking import RANKS
from boolsift.analysis.screening.result import Screen
from boolsift.analysis.screening.robustness import retest
from boolsift.analysis.screening.stages import ScreenRun
from boolsift.analysis.screening.verdicts import conclude
from boolsift.analysis.shared import older_checkpoints
from boolsift.analysis.shared.arguments import check_network, name_list, runs_of_each, whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.read_time import check_time
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.shared.treatments import Treatments, check_kind
from boolsift.errors import InputError, unknown
from boolsift.formats.tables.drugs import read_drugs
from boolsift.formats.tables.rows import Tables
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.pool import start_spare
from boolsift.runtime.threads import count_jobs

_WORKING = 0.95
"""The share of the time for solving. The rest is for the last chunks to end, and for judging."""
_QUICK = 10_000
"""Up to so many rows times nodes, a screen may be over before a worker process could help."""


def screen(
    network: Network,
    *,
    avoid: Iterable[str] = (),
    promote: Iterable[str] = (),
    score: str | Mapping[str, float] | None = None,
    size: int = 1,
    rank: str = "score",
    at: float | None = None,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    drugs: Tables | None = None,
    arcs: bool = False,
    only: str | None = None,
    targets: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Screen:
    """Try every knock-out and over-expression, or every drug, alone and combined, and rank them.

    The score is the promoted shares minus the avoided ones, and ties go to fewer nodes. With no
    goal, it is the summed absolute change of all the shares. A row is exact unless it says
    otherwise. The best few are also tried under asynchronous update and random block schedules.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    avoid, promote
        Phenotypes, nodes, or untreated attractors. Those are named ``A1``, ``A2``, ... from the
        likeliest, with ``other`` for the rest. A model without phenotypes is screened by them.
    score
        In place of those, a sum of activities of nodes or phenotypes, of which more is better: text
        such as ``"A - 2*B"``, or a mapping from names to weights.
    size
        The most nodes, or drugs, at once.
    rank
        With ``"gain"``, combinations come first, by what they gain over their best part.
    at
        Read the runs at this time, as `timecourse` does, and not in the long run. Treatments begin
        at time 0. All rows get the same random draws, 8,192 runs by default, and are compared run
        by run. No other update is tried.
    update, start, constants, rates, among, after
        As in `attractors`. Held nodes drop out of a schedule's blocks.
    drugs
        A table of ``drug``, ``target`` and ``effect`` (``inhibits`` or ``activates``), with one row
        for each target: a file, a data frame, or a list of dicts. Or a list of such tables.
    arcs
        Cut arcs in place of holding nodes, as in ``A->B=0``. `targets` and `exclude` then name
        arcs, or nodes for all their arcs.
    only
        ``"knock-outs"`` or ``"over-expressions"``.
    targets, exclude
        The nodes or drugs to try, and those to leave out. By default, all are tried but outputs and
        held nodes. A multi-valued node is held at each of its levels.
    samples, precision
        The runs of each row that is sampled, or else the half-width wanted of its shares. By
        default, up to 65,536 runs, and fewer for a large model or many rows.
    seed, jobs
        The seed of anything sampled, and the cores to use; by default, all.
    time_limit
        Seconds; by default 60, or no limit with an `executor` or a `checkpoint`. Smaller
        interventions go first, and `left` counts those that time did not allow.
    executor, checkpoint
        Where to run the chunks, and a file to record them in and resume from. Neither changes the
        result.

    Returns
    -------
    Screen
        A sequence of the `interventions`, best first, each with its `shares` and `score`.
        `untreated` has the figures without any.

    Examples
    --------
    >>> switch = Network({"p": "!q", "q": "!p", "Growth": "p"})
    >>> [(row.label, row.shares["Growth"]) for row in screen(switch, avoid=["Growth"])]
    [('p=0', 0.0), ('q=1', 0.0), ('p=1', 1.0), ('q=0', 1.0)]
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint)).part(_WORKING)
    check_network(network)
    seed, size = whole_number("the seed", seed), whole_number("the size", size, 1)
    avoid, promote = name_list(option("avoid"), avoid), name_list(option("promote"), promote)
    wanted = None if targets is None else name_list(option("targets"), targets)
    unwanted, kind = name_list(option("exclude"), exclude), check_kind(only)
    runs = runs_of_each(samples, precision)
    if rank not in RANKS:
        raise unknown(f"value of {option('rank')}", str(rank), RANKS)
    if rank == "gain" and size == 1:
        raise InputError(f"only combinations have a gain; add {option('size', '2')}")
    if arcs and drugs is not None:
        raise InputError(
            f"{option('arcs')} does not go with {option('drugs')}; a drug's target may be an arc"
        )
    table = None if drugs is None else read_drugs(network, drugs)

    def make_plan(model: Network) -> ScreenPlan:
        model, conditions = prepare(
            model,
            update=update,
            start=start,
            constants=constants,
            rates=rates,
            among=among,
            after=after,
            seed=seed,
            budget=budget,
            jobs=jobs,
        )
        goal = Objective.of(model, avoid, promote, score)
        model = goal.watching(model)
        if arcs:
            treatments = Treatments.of_arcs(model, wanted, unwanted, kind)
        elif table is None:
            treatments = Treatments.of_nodes(model, wanted, unwanted, kind)
        else:
            treatments = Treatments.of_drugs(model, table, wanted, unwanted, kind)
        time = check_time(at, conditions)
        return ScreenPlan(model, conditions, goal, treatments, size, seed, runs, kind, rank, time)

    plan, notes = older_checkpoints.plan_as_begun(checkpoint, network, make_plan)
    if executor is None and plan.treatments.count(size) * len(network.free) > _QUICK:
        start_spare("boolsift.analysis.shared.variants.solve", count_jobs(jobs))
    with Runner(plan.identity, jobs, executor, checkpoint) as runner:
        older_checkpoints.adopt_screen(runner, plan)
        run = ScreenRun.begin(plan, runner, budget)
        run.try_all(runner, budget.part(0.85))
        ranking = run.ranking()
        robustness, checked = retest(run, ranking, runner, budget)
    left, verdicts = run.planned - len(ranking), conclude(ranking)
    return Screen(
        network=plan.network,
        update=str(plan.conditions.update),
        outcomes=run.outcomes,
        by_attractor=plan.by_attractor,
        avoid=avoid,
        promote=promote,
        targets=plan.treatments.targets,
        untreated=ranking.row(()),
        attractors=run.attractors,
        interventions=ranking,
        robustness=robustness,
        left=left,
        complete=not left and all(trial.complete for trial in run.trials.values()),
        exact=not any(trial.readout.sampled for trial in run.trials.values()),
        provenance=Provenance.of(plan.network, "screen", **plan.parameters),
        stopped_by=run.stopped_by or (None if checked else "time"),
        notes=(*notes, *caveats(run, left, verdicts.undecided, checked=checked)),
        conditions=plan.conditions,
        weights=plan.goal.weights,
        rank=rank,
        drugs=plan.treatments.drugs,
        verdicts=verdicts,
        at=plan.at,
    )
