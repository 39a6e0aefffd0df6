"""The public function `fit`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from boolsift.analysis.arguments import check_network, whole_number
from boolsift.analysis.fitting.carrying import carry_best, check_core
from boolsift.analysis.fitting.constraints import Constraints, Names, free_nodes
from boolsift.analysis.fitting.prior import Prior, read_prior
from boolsift.analysis.fitting.results import Fit
from boolsift.analysis.fitting.wanted import Choices, divide, synchronous_attractors
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.schedules.prove import prove
from boolsift.errors import InputError, unknown
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen

GRAMMARS = ("complete", "paper", "edits")
MAX_RULES = 10_000


def fit(
    network: Network,
    *,
    grammar: str = "complete",
    every_schedule: bool = False,
    nodes: Names | None = None,
    keep_cycles: Choices = (),
    drop_fixed_points: Choices = (),
    require: Names = (),
    forbid: Names = (),
    prior: Prior | None = None,
    full: Network | None = None,
    rank: int | None = None,
    max_rules: int = MAX_RULES,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Fit:
    """Find new rules that keep the fixed points and remove the limit cycles, and rank them.

    A candidate gives one node a rule of up to three other free nodes, each used once (Espinoza,
    Goles and Montalva-Medel 2025), or an edit of its old rule. It is a repair if the synchronous
    attractors, from all states, are then exactly the wanted ones. Every repair is proven, and none
    is missed when the result is `complete`. If no single change works, pairs are searched.

    Repairs that are proven free of cycles under every schedule rank first. Then come the smaller
    edits, the greater share of schedule classes that have no cycle, the fewest changed regulators
    and signs, and the least basin drift.

    Parameters
    ----------
    grammar
        ``"complete"``; ``"paper"``, in which the literal outside a bracket must be the last of the
        three in node order; or ``"edits"``: add a term of one or two literals to the old rule, drop
        a literal or a regulator, flip a sign, or swap one operator.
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
        The only arcs that a new rule may use: a CSV, TSV or XLSX file, or rows, of source, target
        and sign (``+``, ``-``, or empty for both).
    full
        The model that `network` is the core of. The best repairs are verified there too, under
        every schedule.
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
    if full is not None:
        check_network(full)
        check_core(network, full)
    named = None if nodes is None else free_nodes(network, "the nodes", nodes, "be changed")
    arcs, notes = (None, []) if prior is None else read_prior(network, prior)
    constraints = Constraints(network, require, forbid, arcs)
    _check_choices(grammar, named, constraints)

    before = synchronous_attractors(network, seed, jobs, budget.seconds(0.4))
    wanted, unwanted = divide(before, keep_cycles, drop_fixed_points)
    options: dict[str, Any] = {
        "grammar": grammar,
        "nodes": named,
        "keep_cycles": [a.states[0] for a in wanted if a.size != 1],
        "drop_fixed_points": [a.states[0] for a in unwanted if a.size == 1],
        "require": constraints.require,
        "forbid": constraints.forbid,
        "prior": None if arcs is None else [list(arc) for arc in arcs],
        "rank": rank,
        "max_rules": max_rules,
        "seed": seed,
        **chosen(every_schedule=bool(every_schedule) or None),
    }
    if every_schedule and options["keep_cycles"]:
        raise InputError(
            f"{option('every_schedule')} allows no limit cycle, so it cannot go with "
            f"{option('keep_cycles')}; drop one of them"
        )
    provenance = Provenance.of(network, "sat", **options)
    result = Fit(network, grammar, "cut short", False, before, wanted, unwanted, provenance)
    result = replace(result, every_schedule=bool(every_schedule), notes=(*notes, *before.notes))
    if not before.complete:
        reason = "Fitting needs the complete list of attractors, which is out of reach here."
        return replace(result, stopped_by=before.stopped_by, notes=(reason, *before.notes))
    if not wanted:
        return replace(result, status="no fixed point", complete=True)
    if not unwanted and every_schedule:
        proof = prove(network, explain=False, time_limit=budget.seconds(0.5) or math.inf)
        if proof.cycle_free is None:
            return replace(result, stopped_by=proof.stopped_by, notes=(*notes, *proof.notes))
        result = replace(result, witness=proof.witness)
    if not unwanted and not result.witness:
        return replace(result, status="nothing to repair", complete=True)

    from boolsift.analysis.fitting.candidates import Candidates
    from boolsift.analysis.fitting.stages import find_repairs

    inputs = set(network.inputs)
    open_nodes = named or [node for node in network.free if node not in inputs]
    own = budget if full is None else budget.part(0.7)
    try:
        candidates = Candidates(network, grammar, open_nodes, constraints, own)
    except OverBudget:
        late = f"Time ran out before the search began. Raise {option('time_limit')}."
        return replace(result, stopped_by="time", notes=(*result.notes, late))
    with Runner(_identity(network, options), jobs, executor, checkpoint) as runner:
        result = find_repairs(
            runner, result, candidates, own, rank=rank, max_rules=max_rules, seed=seed
        )
    if result.rules and result.fitted and result.after is None:
        after = synchronous_attractors(result.fitted, seed, jobs, own.seconds())
        result = replace(result, after=after)
    if full is not None:
        result = carry_best(result, full, seed=seed, jobs=jobs, time_limit=budget.seconds())
    return result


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
