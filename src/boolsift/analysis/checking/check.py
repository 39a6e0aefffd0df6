"""Run every condition of a table, and judge what each expects."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from boolsift.analysis.checking.experiments import as_rows, read_experiments, stored_experiments
from boolsift.analysis.checking.result import Check, CheckedCondition
from boolsift.analysis.checking.solving import CheckJob, CheckTask, Solved, read_chunk, run_chunk
from boolsift.analysis.checking.verdicts import decide, wants_more
from boolsift.analysis.shared.arguments import whole_number
from boolsift.analysis.shared.attractor_set import spell_attractors
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
    resolve_start,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.engines.estimates import Estimate
from boolsift.errors import InputError
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.experiment import Experiment
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner

TRIES = ((4e5, 1 << 14), (1e7, 1 << 18), (2e8, 1 << 22))
"""The effort and the runs of each try. Later ones take up only the rows that need them."""
_BASE = -1
"""The number of the model under no experiment, which ``up`` and ``down`` compare with."""


def check(
    network: Network,
    table: TableArgument | None = None,
    *,
    stored: bool = False,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    samples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Check:
    """Run the model under each row of a table of conditions, and judge the expectations.

    ``always`` and ``never`` pass only with proof. A verdict about sampled shares rests on their
    95% intervals, and is ``"open"`` where those cannot decide.

    Parameters
    ----------
    table
        A CSV, TSV or XLSX file, a data frame, or a list of dicts. The columns are ``name``,
        ``fix``, ``from`` and ``expect``, each optional.
    stored
        Run the mutants and input conditions that the model's file holds, before the table's rows.
    update, start, constants, rates
        As in `attractors`. A row's ``from`` replaces `start`.
    samples
        The random runs of a row that needs any. By default, more for the rows that stay open.
    time_limit
        Seconds; by default 60, or no limit with an `executor` or a `checkpoint`.
    executor, checkpoint
        Where to run the chunks, and a file to record them in and resume from. Neither changes the
        result.

    Examples
    --------
    >>> switch = Network({"p": "!q", "q": "!p", "Growth": "p"})
    >>> rows = [{"fix": "q=1", "expect": "never Growth"}, {"fix": "p=0", "expect": "Growth up"}]
    >>> [row.verdict for row in check(switch, rows)]
    ['pass', 'fail']
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint))
    seed = whole_number("the seed", seed)
    samples = None if samples is None else whole_number("the number of samples", samples, 1)
    network, base = prepare(network, update=update, start=start, constants=constants, rates=rates)
    if table is None and not stored:
        raise InputError(
            f"give a table of conditions, or use {option('stored')} for those in the model's file"
        )
    experiments = stored_experiments(network) if stored else ()
    experiments += () if table is None else read_experiments(network, table)
    provenance = Provenance.of(
        network, "check", table=as_rows(experiments), **base.parameters, samples=samples, seed=seed
    )
    # The table is no part of the identity, so that one with more rows reuses the work on the rest.
    job = CheckJob(network, base, seed)
    with Runner({"command": "check", "job": job}, jobs, executor, checkpoint) as runner:
        rows, timed_out = _solve_rows(runner, job, experiments, samples, budget)
    stopped_by = "time" if timed_out else None
    return Check(network, base, rows, provenance, stopped_by, tuple(_notes(rows, seed, timed_out)))


def _solve_rows(
    runner: Runner,
    job: CheckJob,
    experiments: Sequence[Experiment],
    samples: int | None,
    budget: Budget,
) -> tuple[tuple[CheckedCondition, ...], bool]:
    """Try ever harder at the open rows, and once more at those that might yet be exact."""
    expectations = [experiment.expectation for experiment in experiments]
    compared = tuple(dict.fromkeys(e.watched for e in expectations if e and e.relative))
    solved: dict[int, Solved] = {}

    def task(number: int, effort: float, runs: int) -> CheckTask:
        if number == _BASE:
            return CheckTask(Experiment("", {}), compared, effort, runs)
        experiment, expectation = experiments[number], expectations[number]
        own = resolve_start(job.network, experiment.start or None)
        start = own.values if own else "random" if experiment.start else None
        return CheckTask(
            experiment, (expectation.watched,) if expectation else (), effort, runs, start
        )

    def row(number: int) -> CheckedCondition:
        expectation, before = expectations[number], None
        if expectation and expectation.relative and _BASE in solved:
            before = solved[_BASE].evidence[compared.index(expectation.watched)].share
        return _checked(job, experiments[number], solved.get(number), before)

    todo, timed_out = list(range(len(experiments))), False
    for attempt, (effort, runs) in enumerate(TRIES):
        relative = any(e and e.relative for e in map(expectations.__getitem__, todo))
        if relative and not (_BASE in solved and solved[_BASE].outcome.exact):
            todo.insert(0, _BASE)
        tasks = (task(number, effort, samples or runs) for number in todo)
        try:
            with progress.task("Refining" if attempt else "Checking", len(todo)) as advance:
                records = runner.map("check", run_chunk, job, tasks, budget=budget)
                for number, record in zip(todo, records, strict=True):
                    solved[number] = read_chunk(record)
                    advance(1)
        except OverBudget:
            timed_out = True
            break
        rows = {number: row(number) for number in todo if number != _BASE}
        todo = [number for number in rows if rows[number].verdict == "open"]
        if not attempt and not job.conditions.asynchronous:
            todo += [
                n
                for n in rows
                if n not in todo
                and rows[n].complete
                and not all(s.exact for s in rows[n].shares.values())
            ]
        if not todo:
            break
    return tuple(map(row, range(len(experiments)))), timed_out


def _checked(
    job: CheckJob, experiment: Experiment, solved: Solved | None, before: Estimate | None
) -> CheckedCondition:
    expectation = experiment.expectation
    if solved is None:
        return CheckedCondition(experiment, {}, "open" if expectation else None)
    outcome = solved.outcome
    row = CheckedCondition(
        experiment,
        dict(zip(job.network.phenotypes, outcome.shares, strict=False)),
        None,
        attractors=solved.attractors,
        complete=outcome.complete,
        exact=outcome.exact,
    )
    if expectation is None:
        return row
    (evidence,) = solved.evidence
    row = replace(
        row, verdict=decide(expectation, evidence, before), share=evidence.share, before=before
    )
    if row.verdict != "fail" or not outcome.weights:
        return row
    own, more = 1 << len(job.network.phenotypes), wants_more(expectation, evidence.share)
    shown = min(outcome.weights, key=lambda terminal: bool(terminal.always & own) == more)
    if expectation.kind in ("always", "never") and shown.always & own:
        return row  # The failure is proven, but no run came upon it.
    alone = replace(outcome, weights={shown: outcome.weights[shown]})
    (attractor,) = spell_attractors(job.network.fix(experiment.fix), job.conditions, alone)
    return replace(row, attractor=attractor)


def _notes(rows: Sequence[CheckedCondition], seed: int, timed_out: bool) -> Iterator[str]:
    more = f"Raise {option('time_limit')}, or use {option('checkpoint')}, which has no time limit."
    if left := sum(row.attractors is None for row in rows):
        yield f"Time ran out with {left:,} of the {len(rows):,} conditions not run. {more}"
    elif timed_out:
        yield f"Time ran out while the hardest conditions were tried again. {more}"
    if sampled := sum(not all(s.exact for s in row.shares.values()) for row in rows):
        yield (
            f"In {sampled:,} of the {len(rows):,} conditions, shares are estimates from random "
            f"runs (seed {seed}), with 95% intervals."
        )
    if partial := sum(row.attractors is not None and not row.complete for row in rows):
        yield f"In {partial:,} of the {len(rows):,} conditions, rare attractors may be missing."
