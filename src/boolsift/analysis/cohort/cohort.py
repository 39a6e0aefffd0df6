"""Check a cohort's question, run every member under every drug, and gather the result."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from boolsift.analysis.cohort import members
from boolsift.analysis.cohort.members import AMPLITUDE, Profile
from boolsift.analysis.cohort.result import Cohort
from boolsift.analysis.cohort.rows import CohortRequest, Rows
from boolsift.analysis.shared.arguments import real_number, runs_of_each, whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.read_time import advise_time
from boolsift.analysis.shared.settling import AfterArgument, lasting_inputs, read_after
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.errors import InputError
from boolsift.formats import load
from boolsift.formats.folders import is_collection
from boolsift.formats.tables.drugs import drug_rows, read_drugs
from boolsift.formats.tables.profiles import profile_rows, read_expression, read_mutations
from boolsift.formats.tables.reader import TableArgument
from boolsift.formats.tables.rows import Tables
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.options import option
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen


def cohort(
    models: Network | str | os.PathLike[str],
    *,
    mutations: TableArgument | None = None,
    expression: TableArgument | None = None,
    amplitude: float | None = None,
    drugs: Tables | None = None,
    score: str | Mapping[str, float] | None = None,
    at: float | None = None,
    fix: Holds | None = None,
    phenotypes: Mapping[str, str] | None = None,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Cohort:
    """Run a model for each patient or cell line, untreated and under each drug.

    A member that cannot be run is named in `failed`, and the others still run.

    Parameters
    ----------
    models
        One model, which the tables adapt to each member; or a folder or zip archive in which each
        model file is a member.
    mutations, expression
        Tables with each member's name first, and then a column for each node. A mutation, 0 or 1,
        holds its node. An expression v from 0 to 1 is its node's probability of starting on, and
        makes its rate up ``amplitude ** (2 * v - 1)`` and its rate down the inverse. A blank or NA
        changes nothing. With `expression`, the update is asynchronous by default.
    amplitude
        By default, 100.
    drugs, score, at, samples, precision
        As in `screen`. A drug overrides a member's hold.
    fix, phenotypes
        Holds and phenotypes for every model, as `Network.fix` and `Network.with_phenotypes` take.
    update, start, constants, rates, among, after
        As in `attractors`. Each member settles on its own.
    seed, jobs, time_limit, executor, checkpoint
        As in `screen`.

    Returns
    -------
    Cohort
        The `members` with their responses, and in `by_drug` who responds to each drug.

    Examples
    --------
    >>> path = Network({"Ras": "1", "MEK": "Ras", "Growth": "MEK"})
    >>> patients = [{"name": "first", "MEK": None}, {"name": "second", "MEK": 1}]
    >>> drugs = [{"drug": "Rasi", "target": "Ras", "effect": "inhibits"}]
    >>> cohort(path, mutations=patients, drugs=drugs, score="-Growth").by_drug[0][:3]
    ('Rasi', ('first',), ('second',))
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint)).part(0.95)
    seed, runs = whole_number("the seed", seed), runs_of_each(samples, precision)
    strength = _check_amplitude(amplitude, expression)
    name, profiles, unread, source = _members(
        models, mutations, expression, fix, phenotypes, budget
    )
    every_node = members.with_every_node(profiles)
    table = {} if drugs is None else read_drugs(every_node, drugs)
    if update is None and expression is not None:
        update = "async"
    given = {"update": update, "start": start, "constants": constants, "rates": rates}
    first_stage = chosen(among=among, after=after)
    if first_stage:
        first_stage |= {"seed": seed, "jobs": jobs}
    request = CohortRequest(given, first_stage, strength, table, score, at)
    from_files = "models" in source
    rows = Rows(request, profiles, None if from_files else request.model(every_node), budget)
    if (first := rows.first_model()) is None:
        raise _nobody(unread | rows.failed)
    network, conditions, time, judge = first
    question, stopped_by = Question(network, conditions, seed, runs, activity=True, at=time), None
    with Runner({"command": "cohort", "seed": seed, "at": time}, jobs, executor, checkpoint) as run:
        try:
            solve_many(question, rows, rows, run, budget, label="Running the members")
        except OverBudget as limit:
            if not rows.done:
                raise
            stopped_by = limit.reason
    failed = unread | rows.failed
    asked = conditions.parameters
    if from_files:  # Each file may have conditions of its own, so only those given count.
        asked = {key: _as_given(value, asked.get(key)) for key, value in given.items()}
    parameters = chosen(
        **source,
        **asked,
        among=among,
        after=None if after is None else dict(read_after(after)),
        amplitude=None if amplitude is None else strength,
        drugs=drug_rows(every_node, table) or None,
        score=dict(judge.weights) or None,
        at=time,
        samples=runs,
        seed=seed,
    )
    result = Cohort(
        name=name,
        network=network,
        conditions=conditions,
        from_files=from_files,
        members=tuple(rows.done.values()),
        drugs=table,
        at=time,
        weights=judge.weights,
        threshold=judge.threshold,
        failed=failed,
        left=tuple(each for each in profiles if each not in rows.done and each not in failed),
        provenance=replace(Provenance.of(network, "cohort", **parameters), model=name),
        stopped_by=stopped_by,
    )
    return replace(result, notes=tuple(_notes(result, rows, profiles)))


def _check_amplitude(amplitude: object, expression: object) -> float:
    if amplitude is None:
        return AMPLITUDE
    if expression is None:
        raise InputError(f"{option('amplitude')} scales the rates of {option('expression')}")
    if not 1 <= (number := real_number("the amplitude", amplitude)) < math.inf:
        raise InputError(f"the amplitude must be a number from 1 up, not {amplitude!r}")
    return number


def _members(
    models: Network | str | os.PathLike[str],
    mutations: TableArgument | None,
    expression: TableArgument | None,
    fix: Holds | None,
    phenotypes: Mapping[str, str] | None,
    budget: Budget,
) -> tuple[str, dict[str, Profile], dict[str, str], dict[str, Any]]:
    """Give the cohort's name, its members, those that failed, and the arguments that repeat it."""
    tables = f"{option('mutations')} or {option('expression')}"
    if isinstance(models, str | os.PathLike) and is_collection(models):
        if mutations is not None or expression is not None:
            raise InputError(f"each file of {models} is a member already; {tables} takes one model")
        profiles, failed = members.from_files(models, fix or {}, phenotypes, budget)
        if not profiles:
            raise _nobody(failed)
        source = {"models": str(models), "fix": fix or None, "phenotypes": phenotypes or None}
        return Path(models).resolve().stem, profiles, failed, source
    network = models if isinstance(models, Network) else load(models)
    if mutations is None and expression is None:
        raise InputError(
            f"a cohort needs members; add {tables}, or give a folder or a zip archive of models"
        )
    network = members.adjusted(network, fix or {}, phenotypes)
    mutated = {} if mutations is None else read_mutations(network, mutations)
    expressed = {} if expression is None else read_expression(network, expression)
    rows = {"mutations": profile_rows(mutated), "expression": profile_rows(expressed)}
    profiles = members.from_tables(network, mutated, expressed)
    return network.name, profiles, {}, {key: table for key, table in rows.items() if table}


def _as_given(argument: Any, as_read: object) -> object:
    """An argument as plain values. For one such as a data frame, that is how it was read."""
    if isinstance(argument, list) and all(isinstance(each, os.PathLike) for each in argument):
        return list(map(os.fspath, argument))
    if isinstance(argument, os.PathLike):
        return os.fspath(argument)
    return argument if isinstance(argument, str | dict | None) else as_read


def _nobody(failed: Mapping[str, str]) -> InputError:
    name, reason = next(iter(failed.items()))
    return InputError(f"no member can be run. For '{name}': {reason}")


def _notes(result: Cohort, rows: Rows, profiles: Mapping[str, Profile]) -> Iterator[str]:
    if result.left:
        yield (
            f"To run every member, raise {option('time_limit')}, or use {option('checkpoint')}, "
            "which has no time limit and can resume."
        )
    if len(rows.updates) > 1:
        yield f"The files run under different updates; {option('update')} gives them all one."
    held = result.network.held_levels.keys()
    expressed = {node for profile in profiles.values() for node in profile.expression}
    if expressed and not result.conditions.asynchronous:
        yield "Rates play no part under this update, so expression sets only where nodes start."
    if unused := sorted(expressed & held):
        yield f"Expression plays no part for nodes that are held: {', '.join(unused)}."
    mutated = {node for profile in profiles.values() for node in profile.mutations}
    if overridden := sorted(mutated & held):
        yield f"Mutations override the hold of {', '.join(overridden)}, in members that have one."
    for drug, holds in result.drugs.items():
        if scored := [name for name in holds if name in result.weights]:
            yield f"{drug} holds {scored[0]} of the score itself, so its effect may be trivial."
    responses = [row for member in result for row in (member.untreated, *member.treatments)]
    if not result.exact:
        runs = sorted({row.runs for row in responses if row.runs})
        span = " to ".join(f"{count:,}" for count in runs[:1] + runs[1:][-1:])
        each = f" from {span} random runs each" if runs else ""
        paired = " A member's treated and untreated runs have the same random draws."
        yield (
            f"Figures marked ~ are estimates{each} (seed {result.provenance.parameters['seed']}), "
            f"and {option('csv')} has their 95% intervals; {option('samples')} sets the runs."
            f"{paired if result.drugs and result.at is not None else ''}"
        )
    yield from lasting_inputs(result.network, result.provenance.parameters.get("after", {}))
    if rows.sampled_starts:
        yield (
            f"For {rows.sampled_starts:,} of the members, where cells first settle is estimated "
            "too. The intervals allow for that, and the runs that are quoted are what both stages "
            "are worth together."
        )
    if unsettled := max(row.unsettled for row in responses):
        advice = f" {advise_time(result.network, result.conditions)}" if result.at is None else ""
        yield (
            f"Up to {unsettled:.1%} of a member's runs reached no known attractor, which widens "
            f"its intervals.{advice}"
        )
