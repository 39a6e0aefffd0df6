"""The public function `fit`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from boolsift.analysis.checking.experiments import as_rows, read_experiments
from boolsift.analysis.fitting.carrying import carry_best, check_core
from boolsift.analysis.fitting.constraints import Constraints, Names, free_nodes
from boolsift.analysis.fitting.results import Fit
from boolsift.analysis.fitting.wanted import (
    Choices,
    decided,
    out_of_time,
    synchronous_attractors,
    with_aim,
)
from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.errors import InputError, unknown
from boolsift.formats.tables.prior import Prior, read_prior
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.options import command, option
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen

GRAMMARS = ("complete", "paper", "edits")
MAX_RULES = 10_000


def fit(
    network: Network,
    *,
    observed: TableArgument | None = None,
    grammar: str | None = None,
    remove_cycles: bool = False,
    every_schedule: bool = False,
    nodes: Names | None = None,
    keep_cycles: Choices = (),
    drop_fixed_points: Choices = (),
    require: Names = (),
    forbid: Names = (),
    prior: Prior | None = None,
    full: Network | None = None,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    exhaustive: bool = False,
    rank: int | None = None,
    max_rules: int = MAX_RULES,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Fit:
    """Find new rules that remove the limit cycles, or that meet a table of experiments.

    A candidate gives one node a rule of up to three other free nodes, each used once (Espinoza,
    Goles and Montalva-Medel 2025), or an edit of its old rule. It is a repair if the synchronous
    attractors, from all states, are then exactly the wanted ones. Every repair is proven, and none
    is missed when the result is `complete`. If no single change works, pairs are searched.

    Repairs that are proven free of cycles under every schedule rank first. Then come the smaller
    edits, the greater share of schedule classes that have no cycle, the fewest changed regulators
    and signs, and the least basin drift.

    With `observed`, a repair is instead a change after which `check` passes every row, and the
    smallest rank first. If there is none, the result lists those that pass most rows.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    observed
        A table of experiments, as for `check`.
    grammar
        ``"complete"``; ``"paper"``, in which the literal outside a bracket must be the last of the
        three in node order; or ``"edits"``: add a term of one or two literals to the old rule, drop
        a literal or a regulator, flip a sign, or swap one operator. The default is ``"complete"``,
        or ``"edits"`` with `observed`.
    remove_cycles
        With `observed`, the synchronous limit cycles must go too, as they must with any of
        `every_schedule`, `keep_cycles` and `drop_fixed_points`. The fixed points stay, unless a row
        fails and no attractor is named.
    every_schedule
        Keep only the repairs that are proven to leave no limit cycle under any schedule.
    nodes
        The nodes that may change; by default, all but inputs and held nodes.
    keep_cycles, drop_fixed_points
        Attractors to keep or lose against the default: each by its number (from 1) in the table of
        `attractors`, by one of its states, or as an `Attractor`; or ``"all"``.
    require, forbid
        Regulators that every new rule must use, and may not use.
    prior
        The only arcs that a new rule may use: a CSV, TSV or XLSX file, a data frame or rows, of
        source, target and sign (``+``, ``-``, or empty for both).
    full
        The model that `network` is the core of. The best repairs are verified there too, under
        every schedule.
    update, start, constants, rates
        With `observed`, the conditions of its rows, as in `check`.
    among, after
        These are refused, since each repair would also change where cells settle.
    exhaustive
        With `observed`, find every repair. By default, the search ends seconds after its first.
    rank
        How many repairs to rank, taking those with the fewest changes. By default, all of them if
        that takes seconds, and otherwise the leading ones. With 0, none is tried under other
        schedules either, unless `every_schedule` asks for it.
    max_rules
        The most repairs to list. All are counted.
    seed
        The seed of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 60, or no limit with an `executor` or a `checkpoint`.
    executor, checkpoint
        Where to run the chunks of work, and a file that records them so that a run can resume.
        Neither changes the result.

    Returns
    -------
    Fit
        The repairs in `rules`, best first. `best` is the first of them, and `fitted` is the network
        with that repair. `status` says how the search ended.

    Examples
    --------
    >>> result = fit(Network({"p": "q", "q": "p", "r": "p & q"}))
    >>> result.status, result.unwanted[0].states
    ('repaired', ('010', '100'))
    >>> print(result.best)
    p = q & r
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint))
    check_network(network)
    seed = whole_number("the seed", seed)
    rank = None if rank is None else whole_number("the number of repairs to rank", rank)
    max_rules = whole_number("the number of repairs to list", max_rules, 1)
    grammar = grammar if grammar is not None else "complete" if observed is None else "edits"
    given: dict[str, Any] = {"update": update, "start": start, "rates": rates}
    if among is not None or after is not None:
        raise InputError(
            f"a fit cannot use {option('among' if after is None else 'after')}, since each repair "
            f"would also change where cells settle. Give those states with {option('start')}, "
            f"and try the repaired model with {command('check')}"
        )
    _check_table(
        observed, full, given | {"constants": constants != "held", "exhaustive": exhaustive}
    )
    if full is not None:
        check_network(full)
        check_core(network, full)
    table, readable = None, network
    if observed is not None:
        from boolsift.analysis.fitting.observed.table import CompiledTable, loosened

        network, conditions = prepare(network, constants=constants, **given)
        table = CompiledTable(network, conditions, read_experiments(network, observed), seed)
        readable = loosened(network, table.experiments)
    named = None if nodes is None else free_nodes(network, "the nodes", nodes, "be changed")
    arcs, notes = (None, []) if prior is None else read_prior(readable, prior)
    constraints = Constraints(readable, require, forbid, arcs)
    _check_choices(grammar, named, constraints)
    options: dict[str, Any] = {
        "grammar": grammar,
        "nodes": named,
        "keep_cycles": [],
        "drop_fixed_points": [],
        "require": constraints.require,
        "forbid": constraints.forbid,
        "prior": None if arcs is None else [list(arc) for arc in arcs],
        "rank": rank,
        "max_rules": max_rules,
        "seed": seed,
        **chosen(every_schedule=bool(every_schedule) or None),
    }
    open_nodes = named or [node for node in network.free if node not in network.inputs]
    rewired = network.rewired | (table.rewired if table else set())
    if closed := [node for node in open_nodes if node in rewired]:
        if named:
            raise InputError(f"an arc or a range of '{closed[0]}' is held, so it cannot be changed")
        open_nodes = [node for node in open_nodes if node not in rewired]
        notes = [
            *notes,
            f"No new rule was sought for {', '.join(closed)}, whose arcs or ranges are held.",
        ]
    if table is not None:
        from boolsift.analysis.fitting.observed.fit import Request, fit_table

        options |= {"observed": as_rows(table.all_experiments), **table.conditions.parameters}
        options |= chosen(
            remove_cycles=bool(remove_cycles) or None, exhaustive=bool(exhaustive) or None
        )
        request = Request(options, open_nodes, constraints, keep_cycles, drop_fixed_points, notes)
        with Runner({"command": "fit", "table": table}, jobs, executor, checkpoint) as runner:
            return fit_table(runner, table, request, budget)

    before = synchronous_attractors(network, seed, jobs, budget.seconds(0.4))
    provenance = Provenance.of(network, "sat", **options)
    result = Fit(network, grammar, "cut short", False, before, (), (), provenance)
    result = replace(result, every_schedule=bool(every_schedule), notes=tuple(notes))
    if decided(result := with_aim(result, keep_cycles, drop_fixed_points, budget)):
        return result

    from boolsift.analysis.fitting.candidates import Candidates
    from boolsift.analysis.fitting.next_experiments import with_next_experiments
    from boolsift.analysis.fitting.stages import find_repairs

    own = budget if full is None else budget.part(0.7)
    try:
        candidates = Candidates(network, grammar, open_nodes, constraints, own)
    except OverBudget:
        return out_of_time(result)
    identity = _identity(network, result.provenance.parameters)
    with Runner(identity, jobs, executor, checkpoint) as runner:
        result = find_repairs(
            runner, result, candidates, own, rank=rank, max_rules=max_rules, seed=seed
        )
        if result.rules and result.fitted and result.after is None:
            repaired = synchronous_attractors(result.fitted, seed, jobs, own.seconds())
            result = replace(result, after=repaired)
        result = with_next_experiments(result, Conditions(), (), runner, own)
    if full is not None:
        result = carry_best(result, full, seed=seed, jobs=jobs, time_limit=budget.seconds())
    return result


def _check_table(observed: object, full: object, given: Mapping[str, object]) -> None:
    if observed is not None and full is not None:
        raise InputError(
            f"{option('observed')} cannot go with {option('full')}, since a core need not answer "
            "experiments as its full model does; fit the full model to the table"
        )
    for name, value in given.items() if observed is None else ():
        if value is not None and value is not False:
            raise InputError(
                f"{option(name)} applies only with {option('observed')}; without a table, a fit is "
                "about the synchronous attractors from every state"
            )


def _identity(network: Network, options: Mapping[str, Any]) -> dict[str, Any]:
    """What a checkpoint must match. Any further option joins through `keys.chosen`."""
    names = ("grammar", "nodes", "keep_cycles", "drop_fixed_points", "require", "forbid", "prior")
    released = {name: options[name] for name in (*names, "max_rules", "seed")}
    # Ranking is left out, so that a finished search can be ranked further.
    later = chosen(every_schedule=options.get("every_schedule"))
    return {"command": "fit", "model": network.digest, **released, "rank": None, **later}


def _check_choices(grammar: str, nodes: list[str] | None, constraints: Constraints) -> None:
    if grammar not in GRAMMARS:
        raise unknown("grammar", str(grammar), GRAMMARS)
    if nodes == []:
        raise InputError("the list of nodes that may change is empty; name one, or leave it out")
    if grammar != "edits" and (required := len(constraints.require)) > 3:
        raise InputError(f"a new rule has at most 3 regulators, so {required} cannot be required")
