"""Run every experiment of a table, and judge what each expects."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from boolsift.analysis.checking.experiments import (
    as_rows,
    as_variant,
    read_experiments,
    stored_experiments,
)
from boolsift.analysis.checking.result import Check, CheckedCondition
from boolsift.analysis.checking.verdicts import decide, wants_more
from boolsift.analysis.shared import older_checkpoints
from boolsift.analysis.shared.arguments import runs_of_each, whole_number
from boolsift.analysis.shared.attractor_set import spell_attractors
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.read_time import check_time
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Estimate
from boolsift.errors import InputError
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.network import Network
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import tagged

_BASE = -1
"""The number of the model under no experiment, which ``up`` and ``down`` compare with."""


def check(
    network: Network,
    observed: TableArgument | None = None,
    *,
    stored: bool = False,
    at: float | None = None,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    samples: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Check:
    """Run the model under each row of a table of experiments, and judge the expectations.

    ``always`` and ``never`` pass only with proof. A verdict about sampled shares rests on their
    95% intervals, and is ``"open"`` where those cannot decide.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    observed
        The table: a CSV, TSV or XLSX file, a data frame, or a list of dicts. The columns are
        ``name``, ``fix``, ``from``, ``time`` and ``expect``, each optional.
    stored
        Run the mutants and input conditions that the model's file holds, before the table's rows.
    at
        Read the rows that have no time of their own at this time, as `timecourse` does, and not in
        the long run. An expectation is then about the runs at that time.
    update, start, constants, rates, among, after
        As in `attractors`. A row's ``from`` replaces `start`.
    samples
        The random runs of a row that needs any. By default, more for the rows that stay open.
    seed
        The seed of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default 60, or no limit with an `executor` or a `checkpoint`.
    executor, checkpoint
        Where to run the chunks, and a file to record them in and resume from. Neither changes the
        result.

    Returns
    -------
    Check
        A sequence of the rows, each with its `verdict` and `shares`. `ok` says whether every
        expectation passed.

    Examples
    --------
    >>> switch = Network({"p": "!q", "q": "!p", "Growth": "p"})
    >>> rows = [{"fix": "q=1", "expect": "never Growth"}, {"fix": "p=0", "expect": "Growth up"}]
    >>> [row.verdict for row in check(switch, rows)]
    ['pass', 'fail']
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint))
    seed = whole_number("the seed", seed)
    samples = runs_of_each(samples, None)
    network, base = prepare(
        network,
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
    if observed is None and not stored:
        raise InputError(
            f"give a table of experiments, or use {option('stored')} for those in the model's file"
        )
    experiments = stored_experiments(network) if stored else ()
    experiments += () if observed is None else read_experiments(network, observed, times=True)
    at = check_time(at, base)
    experiments = tuple(_timed(experiment, at, base) for experiment in experiments)
    provenance = Provenance.of(
        network, "check", table=as_rows(experiments), **base.parameters, samples=samples, seed=seed
    )
    # The table is no part of the identity, so that one with more rows reuses the work on the rest.
    phenotypes = [str(rule) for rule in network.phenotypes.values()]
    job = tagged("Check", network.digest, phenotypes, base.parameters, seed)
    with Runner({"command": "check", "job": job}, jobs, executor, checkpoint) as runner:
        found, timed_out = dict[int, CheckedCondition](), False
        for time in dict.fromkeys(experiment.time for experiment in experiments):
            some = {n: e for n, e in enumerate(experiments) if e.time == time}
            question = Question(network, base, seed, samples, at=time)
            part = budget.part(len(some) / (len(experiments) - len(found)))
            solved, late = _solve_rows(runner, question, some, part)
            found, timed_out = found | solved, timed_out or late
    rows = tuple(found[number] for number in sorted(found))
    stopped_by = "time" if timed_out else None
    return Check(network, base, rows, provenance, stopped_by, tuple(_notes(rows, seed, timed_out)))


def _timed(experiment: Experiment, at: float | None, conditions: Conditions) -> Experiment:
    own = check_time(experiment.time, conditions, f"the time of '{experiment.name}'")
    return replace(experiment, time=at if own is None else own)


def _solve_rows(
    runner: Runner, question: Question, experiments: Mapping[int, Experiment], budget: Budget
) -> tuple[dict[int, CheckedCondition], bool]:
    """Give the rows that are read at one time, and whether the time limit came."""
    claims = {n: e.expectation for n, e in experiments.items() if e.expectation}
    relative = [number for number, claim in claims.items() if claim.relative]
    compared = tuple(dict.fromkeys(claims[number].watched for number in relative))
    variants = {_BASE: Variant(watched=compared)} if compared else {}
    for number, experiment in experiments.items():
        variants[number] = as_variant(question.network, question.conditions, experiment)
        if question.at is not None and number in relative:
            variants[number] = variants[number]._replace(controls=(Variant(),))
    answers: dict[int, Answer] = {}
    asked: set[int] = set()

    def row(number: int) -> CheckedCondition:
        before = None
        if number in claims and claims[number].relative and _BASE in answers:
            before = answers[_BASE].evidence[compared.index(claims[number].watched)].share
        return _checked(question, experiments[number], answers.get(number), before)

    def settled(number: int) -> bool:
        if number == _BASE:
            return all(row(each).verdict != "open" for each in relative)
        # Once all attractors of a deterministic update are known, one more try often makes the
        # shares exact.
        answer, first = answers[number], number not in asked
        asked.add(number)
        nearly_exact = answer.complete and len(answer.counted) < len(answer.watched)
        if first and nearly_exact and question.at is None and not question.conditions.asynchronous:
            return False
        return row(number).verdict != "open"

    if question.at is None:
        older_checkpoints.adopt_check(runner, question, variants.values())
    timed_out = False
    try:
        label = "Checking"
        solve_many(
            question, variants, answers, runner, budget, label=label, settled=settled, verdicts=True
        )
    except OverBudget:
        timed_out = True
    return {number: row(number) for number in experiments}, timed_out


def _checked(
    question: Question, experiment: Experiment, answer: Answer | None, before: Estimate | None
) -> CheckedCondition:
    expectation, network = experiment.expectation, question.network
    if answer is None:
        return CheckedCondition(experiment, {}, "open" if expectation else None, was_run=False)
    row = CheckedCondition(
        experiment,
        dict(zip(network.phenotypes, answer.shares, strict=False)),
        None,
        attractors=answer.attractors if question.at is None else None,
        complete=answer.complete,
        exact=answer.exact,
    )
    if expectation is None:
        return row
    (evidence,) = answer.evidence
    change = answer.paired[0][len(network.phenotypes)].estimate() if answer.paired else None
    if evidence.share.exact and before is not None and before.exact:
        change = None
    verdict = decide(expectation, evidence, before, change)
    row = replace(row, verdict=verdict, share=evidence.share, before=before, change=change)
    if row.verdict != "fail" or not answer.listed:
        return row
    own, more = 1 << len(network.phenotypes), wants_more(expectation, evidence.share)
    shown = min(answer.listed, key=lambda pair: bool(pair[0].always & own) == more)
    if expectation.kind in ("always", "never") and shown[0].always & own:
        return row  # The failure is proven, but no run came upon it.
    model = as_variant(network, question.conditions, experiment).apply(network, question.conditions)
    (attractor,) = spell_attractors(*model, answer._replace(listed=(shown,)).outcome(*model))
    return replace(row, attractor=attractor)


def _notes(rows: Sequence[CheckedCondition], seed: int, timed_out: bool) -> Iterator[str]:
    more = f"Raise {option('time_limit')}, or use {option('checkpoint')}, which has no time limit."
    if left := sum(not row.was_run for row in rows):
        yield f"Time ran out with {left:,} of the {len(rows):,} experiments not run. {more}"
    elif timed_out:
        yield f"Time ran out while the hardest experiments were tried again. {more}"
    if sampled := sum(not all(s.exact for s in row.shares.values()) for row in rows):
        yield (
            f"In {sampled:,} of the {len(rows):,} experiments, shares are estimates from random "
            f"runs (seed {seed}), with 95% intervals."
        )
    if partial := sum(row.was_run and not row.complete for row in rows):
        yield f"In {partial:,} of the {len(rows):,} experiments, rare attractors may be missing."
