"""Check a cohort's question, run every member under every drug, and gather the result."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from boolsift.analysis.cohort import members
from boolsift.analysis.cohort.members import AMPLITUDE, Profile
from boolsift.analysis.cohort.responses import Judge
from boolsift.analysis.cohort.result import Cohort, Member
from boolsift.analysis.shared.arguments import real_number, runs_of_each, whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.read_time import advise_time, check_time
from boolsift.analysis.shared.settling import AfterArgument, read_after
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.errors import InputError, LimitError
from boolsift.formats import load
from boolsift.formats.folders import is_collection
from boolsift.formats.tables.drugs import Drugs, drug_rows, read_drugs
from boolsift.formats.tables.profiles import profile_rows, read_expression, read_mutations
from boolsift.formats.tables.reader import TableArgument
from boolsift.formats.tables.rows import Tables
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen

Row = tuple[str, int]
"""A member's name, and the number of a drug from 1, or 0 for none."""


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
    name, profiles, failed, source = _members(
        models, mutations, expression, fix, phenotypes, budget
    )
    every_node = members.with_every_node(profiles)
    table = {} if drugs is None else read_drugs(every_node, drugs)
    if update is None and expression is not None:
        update = "async"
    given: dict[str, Any] = {
        "update": update,
        "start": start,
        "constants": constants,
        "rates": rates,
    }
    settling: dict[str, Any] = chosen(among=among, after=after)

    # Equal rules can have different rates and starts, so a network counts as itself alone.
    @functools.lru_cache(maxsize=1)
    def shared(network: Network, _: int) -> tuple[Network, Conditions, Judge]:
        network, conditions = prepare(network, **given)
        check_time(at, conditions)
        if not network.phenotypes and score is None:
            raise InputError(
                f"the model has no phenotypes to read; name some with {option('phenotype')}, or "
                f"give {option('score')}"
            )
        return network, conditions, Judge(network, score)

    def set_up(profile: Profile) -> tuple[Variant, Judge]:
        network, conditions, judge = shared(profile.network, id(profile.network))
        conditions = profile.personalised(conditions, strength)
        if settling:
            own: dict[str, Any] = given | settling | {"start": conditions.start or "random"}
            own["rates"] = {"*": 1, **dict(conditions.rates)} if conditions.asynchronous else None
            own |= {"budget": budget.part(len(profiles) ** -0.5), "jobs": jobs, "seed": seed}
            _, settled = prepare(network.fix(profile.mutations), **own)
            conditions = replace(conditions, start=settled.start)
        own_model = network if "models" in source else None
        untreated = Variant(Perturbation(profile.mutations), conditions=conditions)
        return untreated._replace(network=own_model, score=judge.expressions), judge

    rows = _Rows(profiles, table, set_up, failed, budget)
    if (row := next(iter(rows), None)) is None:
        raise _nobody(failed)
    first = profiles[row[0]].network
    network, conditions, judge = shared(first, id(first))
    time = check_time(at, conditions)
    question, stopped_by = Question(network, conditions, seed, runs, activity=True, at=time), None
    with Runner({"command": "cohort", "seed": seed, "at": time}, jobs, executor, checkpoint) as run:
        try:
            solve_many(question, rows, rows, run, budget, label="Running the members")
        except OverBudget as limit:
            if not rows.done:
                raise
            stopped_by = limit.reason
    left = len(profiles.keys() - rows.done.keys() - failed.keys())
    asked = conditions.parameters
    if "models" in source:  # Each file may have conditions of its own, so only those given count.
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
        from_files="models" in source,
        members=tuple(rows.done.values()),
        drugs=table,
        at=time,
        weights=judge.weights,
        threshold=judge.threshold,
        failed=failed,
        left=left,
        provenance=replace(Provenance.of(network, "cohort", **parameters), model=name),
        stopped_by=stopped_by,
    )
    return replace(result, notes=tuple(_notes(result, rows.updates, profiles)))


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


class _Rows(Mapping[Row, Variant]):
    """Each member untreated and then under each drug, as both the variants and their answers.

    A member is set up when its turn comes, and is condensed once its last answer is there. So only
    a few members' conditions are in memory at once.
    """

    def __init__(
        self,
        profiles: Mapping[str, Profile],
        drugs: Drugs,
        set_up: Callable[[Profile], tuple[Variant, Judge]],
        failed: dict[str, str],
        budget: Budget,
    ) -> None:
        self._profiles, self._drugs, self._set_up = profiles, drugs, set_up
        self._failed, self._budget = failed, budget
        self._begun: dict[str, tuple[list[Variant], Judge, list[Answer]]] = {}
        self.done: dict[str, Member] = {}
        self.updates: set[str] = set()

    def __iter__(self) -> Iterator[Row]:
        for name in self._profiles:
            if name not in self._begun and name not in self._failed:
                self._begin(name)
            if name not in self._failed:
                yield from ((name, number) for number in range(len(self._drugs) + 1))

    def __len__(self) -> int:
        return len(self._profiles) * (len(self._drugs) + 1)

    def __getitem__(self, row: Row) -> Variant:
        return self._begun[row[0]][0][row[1]]

    def __setitem__(self, row: Row, answer: Answer) -> None:
        name, (variants, judge, answers) = row[0], self._begun[row[0]]
        answers.append(answer)
        if len(answers) == len(variants):
            del self._begun[name]
            self.done[name] = judge.member(name, variants[0].perturbation, [*self._drugs], answers)

    def _begin(self, name: str) -> None:
        try:
            untreated, judge = self._set_up(self._profiles[name])
            variants = [untreated]
            for drug in self._drugs.values():
                holds = _overridden(judge.network, untreated.perturbation, drug)
                variants.append(untreated._replace(perturbation=holds, controls=(untreated,)))
        except (InputError, LimitError) as error:
            self._budget.check()
            self._failed[name] = str(error)
            return
        assert untreated.conditions
        self.updates.add(str(untreated.conditions.update))
        self._begun[name] = variants, judge, []


def _overridden(network: Network, mutations: Holds, drug: Holds) -> Perturbation:
    """Put a drug's holds over a member's. That raises an error if the member lacks a target."""
    targets = {network.name_of.get(name, name) for name in drug}
    kept = {n: v for n, v in mutations.items() if network.name_of.get(n, n) not in targets}
    holds = Perturbation.joined([kept, drug])
    if network.split_holds(holds)[1]:
        Variant(holds).apply(network, Conditions())
    return holds


def _notes(result: Cohort, updates: set[str], profiles: Mapping[str, Profile]) -> Iterator[str]:
    if result.left:
        yield (
            f"Time ran out with {result.left:,} members not run. Raise {option('time_limit')}, or "
            f"use {option('checkpoint')}, which has no time limit and can resume."
        )
    if len(updates) > 1:
        yield f"The files run under different updates; {option('update')} gives them all one."
    if not result.conditions.asynchronous and any(p.expression for p in profiles.values()):
        yield "Rates play no part under this update, so expression sets only where nodes start."
    mutated = {node for profile in profiles.values() for node in profile.mutations}
    if overridden := sorted(mutated & result.network.held_levels.keys()):
        yield f"Mutations override the hold of {', '.join(overridden)}, in members that have one."
    responses = [row for member in result for row in (member.untreated, *member.treatments)]
    if not result.exact:
        runs = sorted({f"{row.runs:,}" for row in responses if row.runs})
        each = f" from {' or '.join(runs)} random runs each" if runs else ""
        paired = " A member's treated and untreated runs have the same random draws."
        yield (
            f"Figures marked ~ are estimates{each} (seed {result.provenance.parameters['seed']}), "
            f"and {option('csv')} has their 95% intervals; {option('samples')} sets the runs."
            f"{paired if result.drugs and result.at is not None else ''}"
        )
    if unsettled := max(row.unsettled for row in responses):
        yield (
            f"Up to {unsettled:.1%} of a member's runs reached no known attractor, which widens "
            f"its intervals. {advise_time(result.network, result.conditions)}"
        )
