"""The public function `fit`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from boolsift.analysis.arguments import whole_number
from boolsift.analysis.attractor_set import Attractor
from boolsift.analysis.attractors import attractors
from boolsift.analysis.fitting import candidates
from boolsift.analysis.fitting.candidates import GRAMMARS, Names, free_nodes
from boolsift.analysis.fitting.carrying import carry_best, check_core
from boolsift.analysis.fitting.prior import Prior, read_prior
from boolsift.analysis.fitting.results import Fit, Status
from boolsift.analysis.fitting.wanted import Choices, divide
from boolsift.analysis.provenance import Provenance
from boolsift.engines.gates.circuit import Cycle, as_cycle
from boolsift.engines.gates.compile import compile_network, from_text
from boolsift.errors import InputError, unknown
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget, allowed_seconds
from boolsift.runtime.chunks import Runner

if TYPE_CHECKING:
    from boolsift.analysis.fitting.search import RepairJob
    from boolsift.engines.fitting.rule_space import RuleSpace

MAX_RULES = 10_000


def fit(
    network: Network,
    *,
    grammar: str = "complete",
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
    Goles and Montalva-Medel 2025). It is a repair if the synchronous attractors are then exactly
    the wanted ones. Every repair is proven, and none is missed when the result is `complete`. If
    no single change works, pairs are searched.

    Repairs rank by the share of their schedule classes that have no cycle, then by the fewest
    changed regulators and signs, then by the least basin drift.

    Parameters
    ----------
    grammar
        ``"complete"``, or ``"paper"``, in which the literal outside a bracket must be the last of
        the three in node order.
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
        The model that `network` is the core of. The best repairs are verified there too.
    rank
        How many repairs to rank, taking those with the fewest changes. By default, all of them if
        that takes seconds, and otherwise the leading ones.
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
    _check_options(grammar, rank, max_rules, seed)
    if full is not None:
        check_core(network, full)
    named = None if nodes is None else free_nodes(network, nodes, "be changed")
    required, forbidden = free_nodes(network, require, "regulate"), free_nodes(network, forbid, "")
    candidates.check_constraints(named, required, forbidden)
    arcs, notes = (None, []) if prior is None else read_prior(network, prior)

    before = attractors(network, seed=seed, jobs=jobs, time_limit=budget.seconds(0.4))
    wanted, unwanted = divide(before, keep_cycles, drop_fixed_points)
    options: dict[str, Any] = {
        "grammar": grammar,
        "nodes": named,
        "keep_cycles": [a.states[0] for a in wanted if a.size != 1],
        "drop_fixed_points": [a.states[0] for a in unwanted if a.size == 1],
        "require": required,
        "forbid": forbidden,
        "prior": None if arcs is None else [list(arc) for arc in arcs],
        "rank": rank,
        "max_rules": max_rules,
        "seed": seed,
    }
    provenance = Provenance.of(network, "sat", **options)
    result = Fit(network, grammar, "cut short", False, before, wanted, unwanted, provenance)
    if not before.complete:
        reason = "Fitting needs the complete list of attractors, which is out of reach here."
        return replace(result, stopped_by=before.stopped_by, notes=(reason, *before.notes))
    if not wanted or not unwanted:
        status: Status = "nothing to repair" if wanted else "no fixed point"
        return replace(result, status=status, complete=True, notes=(*notes, *before.notes))

    inputs = set(network.inputs)
    open_nodes = named or [node for node in network.free if node not in inputs]
    spaces = candidates.rule_spaces(network, grammar, open_nodes, required, forbidden, arcs)
    result = replace(result, notes=(*notes, *before.notes))
    own = budget if full is None else budget.part(0.7)
    with Runner(_identity(network, options), jobs, executor, checkpoint) as runner:
        job = _job(result, spaces, max_rules)
        result = _search(runner, result, job, own, own.part(1 if rank == 0 else 0.7))
        if result.rules and rank != 0:
            from boolsift.analysis.fitting import ranking

            measuring = ranking.RankingJob(network, job.goal.wanted, seed)
            result = ranking.rank_repairs(runner, result, measuring, rank, own)
    if result.rules and result.fitted and result.after is None:
        after = attractors(result.fitted, seed=seed, jobs=jobs, time_limit=own.seconds())
        result = replace(result, after=after)
    if full is not None:
        result = carry_best(result, full, seed=seed, jobs=jobs, time_limit=budget.seconds())
    return result


def _identity(network: Network, options: Mapping[str, Any]) -> dict[str, Any]:
    """What a checkpoint must match. Any further option joins through `keys.chosen`."""
    names = ("grammar", "nodes", "keep_cycles", "drop_fixed_points", "require", "forbid", "prior")
    released = {name: options[name] for name in (*names, "max_rules", "seed")}
    # Ranking is left out, so that a finished search can be ranked further.
    return {"command": "fit", "model": network.digest, **released, "rank": None}


def _check_options(grammar: str, rank: int | None, max_rules: int, seed: int) -> None:
    seed = whole_number("the seed", seed)
    if grammar not in GRAMMARS:
        raise unknown("grammar", grammar, GRAMMARS)
    if rank is not None and rank < 0:
        raise InputError(f"the number of repairs to rank must be 0 or more, not {rank}")
    if max_rules < 1:
        raise InputError(f"the number of repairs to list must be at least 1, not {max_rules}")


def _job(result: Fit, spaces: Mapping[int, RuleSpace], max_rules: int) -> RepairJob:
    from boolsift.analysis.fitting.search import RepairJob
    from boolsift.engines.fitting.rule_check import Goal

    network = result.network
    number = {node: i for i, node in enumerate(network.free)}
    signs = {
        number[node]: {number[source]: sign for source, sign in sources.items()}
        for node, sources in candidates.incoming(network).items()
    }

    def cycles(chosen: tuple[Attractor, ...]) -> tuple[Cycle, ...]:
        return tuple(sorted(as_cycle([from_text(network, s) for s in a.states]) for a in chosen))

    goal = Goal(compile_network(network), cycles(result.wanted), cycles(result.unwanted))
    return RepairJob(
        goal, spaces, signs, tuple(number[node] for node in network.outputs), max_rules
    )


def _search(runner: Runner, result: Fit, job: RepairJob, budget: Budget, enough: Budget) -> Fit:
    from boolsift.analysis.fitting.search import RepairSearch

    singles = last = RepairSearch(runner, job, 1).run(budget, enough)
    if not singles.counts.valid and not singles.out_of_time and len(job.spaces) > 1:
        last = RepairSearch(runner, job, 2).run(budget, enough)
    undecided = singles.counts.undecided or last.counts.undecided
    stopped_by = "time" if last.out_of_time else "effort" if undecided else None
    failure: Status = "cut short" if stopped_by else "nothing works"
    result = replace(
        result,
        status="repaired" if last.counts.valid else failure,
        complete=stopped_by is None,
        counts=singles.counts,
        pair_counts=None if last is singles else last.counts,
        rules=tuple(candidates.describe_repairs(result.network, last.candidates())),
        by_node={result.network.free[v]: last.by_variable[v] for v in job.spaces},
        stopped_by=stopped_by,
    )
    return replace(result, notes=(*result.notes, *_caveats(result, singles.uncounted)))


def _caveats(result: Fit, uncounted: int) -> Iterator[str]:
    if uncounted:
        yield (
            f"{uncounted:,} nodes cannot influence everything unwanted, so no single change to "
            "them can work. Their candidates are left out of the counts."
        )
    if result.stopped_by == "time":
        stage = "pairs" if result.pair_counts else "single changes"
        yield (
            f"Time ran out in the search of {stage}, so its counts are lower bounds and repairs "
            f"may be missing. Raise {option('time_limit')}, or narrow the search with "
            f"{option('nodes')} or {option('prior')}."
        )
    elif result.stopped_by:
        undecided = result.counts.undecided + (result.pair_counts or (0,))[-1]
        yield (
            f"{undecided:,} candidates were too hard to prove or reject, and do not count as "
            f"repairs. Reduce the model, or hold some nodes with {option('fix')}."
        )
    if result.found > len(result.rules):
        yield (
            f"Of the {result.found:,} repairs, only the {len(result.rules):,} with the fewest "
            f"changes are listed. Raise {option('max_rules')} for more."
        )
