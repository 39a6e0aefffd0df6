"""Find a network's attractors and their basins."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from boolsift.analysis.attractors.by_input import check_inputs, shares_by_input
from boolsift.analysis.shared.arguments import (
    check_runs,
    name_list,
    refuse_chunks,
    runs_of_each,
    whole_number,
)
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.analysis.shared.caveats import caveats, too_many_inputs
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.shared.variants.question import Question
from boolsift.engines.outcome import Outcome
from boolsift.engines.solve import DEFAULT_SAMPLES, ENGINES, has_too_many_inputs, solve
from boolsift.engines.system import System
from boolsift.errors import Interrupted, LimitError, unknown, warn
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget, Limits, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.threads import count_jobs


def attractors(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    by_input: bool | Iterable[str] = False,
    engine: str = "auto",
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> AttractorSet:
    """Find the attractors, with their basins and phenotypes.

    The answer is complete and exact whenever time and memory allow. Otherwise the basins are
    sampled, and failing that the attractors too; `complete`, `exact` and `notes` say which.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    update
        ``"sync"``, ``"async"`` (one random node a step), or blocks such as ``"(A,B)(C)"``. By
        default it is synchronous, unless the model file has its own.
    start
        Where runs start: a mapping or text such as ``"A=1,B=0.3,C=random"``, the name of a stored
        start, or a table. Nodes that it does not name start at 0, or as ``"*"`` says. By default
        every node is random.
    constants
        With ``"free"``, a node whose rule is constant starts like any other.
    rates
        Under asynchronous update, a table or a mapping from nodes to their rates (up, down).
    among, after
        Let cells settle first, from `start`, and begin where they are then. `among` keeps the cells
        whose attractor has this phenotype or expression throughout. `after` gives holds, such as
        ``"A=1"``, that override the network's own in that first stage only.
    by_input
        Also give the phenotype shares for each setting of the free inputs, or of those named.
    engine
        ``"auto"``, ``"symbolic"``, ``"exhaustive"`` or ``"sampling"``. An exact engine that is
        asked for by name raises `LimitError` rather than sample.
    samples, precision
        The number of random runs, should any be needed; or else the half-width wanted of sampled
        shares, from 0 to 1. Given a precision, only what takes a moment is tried exactly.
    seed
        The seed of those runs.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 60.
    executor, checkpoint
        As in `screen`, for the settings of `by_input`. Those then have no default time limit.

    Returns
    -------
    AttractorSet
        A sequence of the attractors, likeliest first. It also has the `phenotype_shares`, and the
        `activity` of each node.

    Examples
    --------
    >>> found = attractors(Network({"p": "!q", "q": "!p"}))
    >>> [(a.states, a.basin) for a in found]
    [(('00', '11'), 2), (('01',), 1), (('10',), 1)]
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    seed = whole_number("the seed", seed)
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    samples, precision = check_runs(samples, precision)
    network, conditions = prepare(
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
    inputs = name_list("the inputs", by_input) if isinstance(by_input, Iterable) else ()
    if by_input:
        check_inputs(network, inputs)
    else:
        refuse_chunks(executor, checkpoint, f"applies only with {option('by_input')}")
    system = System.of(network, conditions, activity=True)
    if has_too_many_inputs(system):
        if engine in ("symbolic", "exhaustive"):
            raise LimitError(too_many_inputs(network))
        warn(too_many_inputs(network))

    def described(outcome: Outcome) -> AttractorSet:
        runs: int | None = (samples or DEFAULT_SAMPLES) if outcome.exact else outcome.total
        if conditions.uncertainty.runs:  # The total is then what both stages are worth.
            runs = samples
        amount = {"samples": None, "precision": precision} if precision else {"samples": runs}
        provenance = Provenance.of(
            network, outcome.engine, **conditions.parameters, **amount, seed=seed
        )
        notes = list(caveats(network, conditions, outcome, seed, precision))
        return describe(network, conditions, outcome, provenance, notes)

    def solved(time: Budget) -> AttractorSet:
        try:
            outcome = solve(
                system,
                Limits(time),
                engine=engine,
                samples=samples,
                precision=precision,
                seed=seed,
                jobs=cores,
                names=list(network.phenotypes),
            )
        except Interrupted as stop:
            raise Interrupted(described(stop.best)) from None
        return described(outcome)

    if not by_input:
        return solved(budget)
    question = Question(network, conditions, seed, runs_of_each(samples, precision))
    for_settings = Budget(allowed_seconds(time_limit, executor, checkpoint))
    with Runner({"command": "attractors", "job": question}, jobs, executor, checkpoint) as runner:
        found = with_inputs(solved(budget.part(0.5)), question, inputs, runner, for_settings)
    if all(s.exact for row in found.by_input or () for s in row.phenotype_shares.values()):
        return found
    # The settings had runs of their own, which only the user's own number repeats.
    parameters = {**found.provenance.parameters, "samples": samples}
    return replace(found, provenance=replace(found.provenance, parameters=parameters))


def with_inputs(
    found: AttractorSet, question: Question, inputs: Sequence[str], runner: Runner, budget: Budget
) -> AttractorSet:
    """Add the table by some `inputs`; by default, by all that fit."""
    rows, notes = shares_by_input(question, found.outcome, inputs, runner, budget)
    parameters = {**found.provenance.parameters, "by_input": list(inputs) or True}
    provenance = replace(found.provenance, parameters=parameters)
    return replace(found, by_input=rows, notes=(*found.notes, *notes), provenance=provenance)
