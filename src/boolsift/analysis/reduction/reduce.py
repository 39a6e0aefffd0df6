"""The `reduce` function: a named erasure, or a search."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from boolsift.analysis.comparison.compare import Comparison, compare_attractors
from boolsift.analysis.comparison.drift import largest, within
from boolsift.analysis.comparison.restriction import attractors_under, restricted
from boolsift.analysis.reduction import evidence, moves, phenotypes
from boolsift.analysis.reduction.candidates import Candidate, Mover
from boolsift.analysis.reduction.cases import Case, cases_of
from boolsift.analysis.reduction.fixed_points import FixedPointCore, eliminate
from boolsift.analysis.reduction.holds import compare_holds
from boolsift.analysis.reduction.options import DEFAULT_DRIFT as DEFAULT_DRIFT
from boolsift.analysis.reduction.options import Options as Options
from boolsift.analysis.reduction.options import core_network
from boolsift.analysis.reduction.result import FrontierPoint, Reduction, Step
from boolsift.analysis.reduction.search import CoreSearch
from boolsift.analysis.reduction.verification import Verifier
from boolsift.analysis.shared.arguments import refuse_chunks
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.settling import AfterArgument
from boolsift.analysis.shared.variants.question import Question
from boolsift.engines.estimates import Estimate, exceeds
from boolsift.errors import InputError, unknown
from boolsift.formats.tables.reader import TableArgument
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget, allowed_seconds
from boolsift.runtime.chunks import Runner
from boolsift.runtime.threads import count_jobs

PRESERVED = ("attractors", "fixed-points")


def reduce(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    observed: TableArgument | None = None,
    preserve: str = "attractors",
    erase: Iterable[str] = (),
    keep: Iterable[str] = (),
    max_drift: float = DEFAULT_DRIFT,
    allow_lost_cycles: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Reduction | FixedPointCore:
    """Find a small network with the same attractors and nearly the same shares.

    The search propagates constants, drops what only lies downstream, erases nodes (Espinoza, Goles
    and Montalva-Medel, 2025) and substitutes rules into their targets (Naldi et al., 2011). Every
    step that it reports is verified against `network`, exactly unless `proven` is false. The core
    is the smallest that was found, not always the smallest there is. It is the same on every run
    that ends before its time limit; otherwise it is the best one verified by then.

    A core stands for its source only under the conditions given. `interventions` tells how far the
    two differ when a kept node is held.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    update, start, constants, rates, among, after
        As in `attractors`. The core takes the part of each that concerns its nodes.
    observed
        A table of experiments, as in `check`. Every step is also verified under each row, and the
        nodes that the rows hold stay.
    preserve
        With ``"fixed-points"``, keep just those and their phenotypes, but under any hold of the
        kept nodes. That solves nothing, so it suits any model, and gives a `FixedPointCore`.
    erase
        Do not search: delete just these nodes and their literals, and report what that does to
        the attractors, whatever it is.
    keep
        Nodes that must stay.
    max_drift
        The largest total variation distance allowed between the shares, from 0 to 1.
    allow_lost_cycles
        Accept losing cycles or complex attractors, while all fixed points stay and nothing new
        appears. A lost basin still counts towards the drift.
    seed
        The seed of the random starts that guide the search, and of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 60.
    executor, checkpoint
        As in `screen`, for the trial of the core under single holds. That then has no default time
        limit, though the search keeps its own.

    Returns
    -------
    Reduction or FixedPointCore
        The reduced network, `core`, and the `steps` that led to it. A `Reduction` also has the
        `drift`, and says whether the core `predicts_mutants`.

    Examples
    --------
    >>> relay = Network({"p": "p", "q": "p & on", "on": "1", "growth": "!q"})
    >>> result = reduce(relay)
    >>> result.core.to_rules(), str(result.core.phenotypes["growth"])
    ({'p': 'p'}, '!p')
    >>> result.attractors_preserved, result.drift, result.proven
    (True, 0.0, True)
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    network, own = prepare(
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
    options = Options.checked(network, erase, keep, max_drift, allow_lost_cycles, seed, observed)
    if preserve not in PRESERVED:
        raise unknown(f"value of {option('preserve')}", str(preserve), PRESERVED)
    if preserve == "fixed-points":
        refuse_chunks(executor, checkpoint, "has no use where only fixed points are preserved")
        return _fixed_point_core(network, own, options, budget)
    smaller = moves.erase(network, options.erase) if options.erase else None
    share = 0.3 if options.experiments else 0.55
    identity = {"command": "reduce", "job": Question(network, own, options.seed)}
    for_holds = Budget(allowed_seconds(time_limit, executor, checkpoint))
    with Runner(identity, cores, executor, checkpoint) as runner:
        found = attractors_under(network, own, budget.part(share), options.seed, cores)
        if smaller is None:
            reduction = find_core(found, options, budget, cores)
        else:
            reduction = _erasure(found, smaller, options, budget, cores)
        return under_holds(reduction, runner, for_holds)


def under_holds(reduction: Reduction, runner: Runner, budget: Budget) -> Reduction:
    """Try the core under single holds."""
    found, seed = reduction.source_attractors, reduction.provenance.parameters["seed"]
    gaps, untested = compare_holds(found, reduction.core, runner, budget.part(0.95), seed)
    stopped_by = "time" if untested else reduction.stopped_by
    return replace(reduction, interventions=gaps, untested=untested, stopped_by=stopped_by)


def find_core(found: AttractorSet, options: Options, budget: Budget, jobs: int = 1) -> Reduction:
    """Search for the core of a network whose attractors are known, under their conditions."""
    source, seed = found.network, options.seed
    cases = list(cases_of(found, options.experiments, budget.part(0.4), seed, jobs))
    keep, searching = options.needed(source, found.conditions), budget.part(0.75)
    trusted, unwritten = all(case.guides for case in cases), list[str]()

    def phenotypes_of(candidate: Candidate) -> dict[str, Expression] | None:
        """Rewrite the phenotypes, or else keep the nodes of those that cannot be, from now on."""
        alive = [trial.case.found[i] for trial in candidate.trials for i in trial.alive]
        written = phenotypes.rewrite(source, alive, candidate.network.nodes, guess=trusted)
        missing = [name for name in source.phenotypes if name not in written]
        keep.update(node for name in missing for node in source.phenotypes[name].names)
        unwritten.extend(missing)
        return None if missing else written

    # Each new start keeps more nodes or trusts less, so there are few of them.
    written = None
    while written is None:
        mover = Mover(cases, keep, searching, lossy=options.allow_lost_cycles, trusted=trusted)
        first, verifier = mover.first(), Verifier(cases, seed)
        verifier.inherit(first)
        search = CoreSearch(mover, verifier, first, options.max_drift)
        verifiable = trusted and search.calibrate(searching)
        if trusted and not verifiable and not all(case.found.complete for case in cases):
            trusted = False
        elif (written := phenotypes_of(first)) is not None and verifiable:
            search.run(searching)
            written = written if search.best is first else phenotypes_of(search.best)

    best, timed_out = search.best, search.timed_out or searching.expired
    core = core_network(source, found.conditions, best.network.rules, written)
    compared = [evidence.comparison_of(core, t, seed, inherited=best is first) for t in best.trials]
    return _reduction(
        cases,
        compared,
        options,
        steps=tuple(evidence.steps_to(found, best, options.max_drift)),
        frontier=evidence.frontier_of(found, search.measured.values()),
        notes=(*found.notes, *_search_notes(compared, timed_out, verifiable, unwritten)),
        timed_out=timed_out,
    )


def _reduction(
    cases: Sequence[Case],
    compared: Sequence[Comparison],
    options: Options,
    steps: tuple[Step, ...],
    frontier: tuple[FrontierPoint, ...],
    notes: tuple[str, ...],
    *,
    timed_out: bool = False,
) -> Reduction:
    found = compared[0].first
    stops = [side.stopped_by for each in compared for side in (each.first, each.second)]
    rows = zip(cases, compared, strict=True)
    return Reduction(
        comparison=compared[0],
        steps=steps,
        frontier=frontier,
        max_drift=options.max_drift,
        accepted=_accepted(compared, options.allow_lost_cycles),
        provenance=options.provenance(found.network, found.conditions, found.provenance.engine),
        stopped_by="time" if timed_out or "time" in stops else None,
        notes=notes,
        conditions=tuple((case.experiment, each) for case, each in rows if case.experiment),
    )


def _search_notes(
    compared: Sequence[Comparison], timed_out: bool, verifiable: bool, unwritten: list[str]
) -> Iterator[str]:
    found, complete = compared[0].first, all(each.first.complete for each in compared)
    if found.conditions.settled:
        yield (
            f"The core was verified from the states in which {found.network.name} settles. Left to "
            "settle by itself, it need not come to those."
        )
    if timed_out:
        yield (
            f"Time ran out, so a smaller core may exist. Raise {option('time_limit')} to search on."
        )
    elif not verifiable:
        yield (
            "The attractors are too many, too rare or too slow to reach to check moves against. "
            "Only held and downstream nodes could be removed, which changes no attractor or share."
        )
    elif not all(each.first.outcome.exact for each in compared):
        yield (
            "Since shares were sampled, a core was taken only if the whole interval of its drift "
            f"is within the limit. A larger {option('max_drift')} may give a smaller one."
        )
    if not complete and found.network.phenotypes:
        yield "The rewritten phenotypes were checked on the listed attractors only."
    if unwritten:
        yield (
            "These phenotypes have no short form over fewer nodes, so their own nodes were kept: "
            f"{', '.join(unwritten)}."
        )


def _erasure(
    found: AttractorSet, smaller: Network, options: Options, budget: Budget, jobs: int
) -> Reduction:
    source, conditions, seed = found.network, found.conditions, options.seed
    cases = list(cases_of(found, options.experiments, budget.part(0.4), seed, jobs))
    rules = moves.simplified(smaller, budget.part(0.3))
    guess, solving = all(case.guides for case in cases), budget.part(0.7)

    def solved(core: Network) -> Iterator[Comparison]:
        for done, case in enumerate(cases):
            held, share = case.applied_to(core), solving.part(1 / (len(cases) - done))
            after = attractors_under(
                held, restricted(case.found.conditions, held), share, seed, jobs
            )
            yield compare_attractors(case.found, after, seed=seed, budget=solving)

    if conditions.update.asynchronous:
        # Only the solver can read a phenotype on a complex attractor.
        known = [attractor for case in cases for attractor in case.found]
        written = phenotypes.rewrite(source, known, rules, guess=guess)
        core = core_network(source, conditions, rules, written)
        compared = list(solved(core))
    else:
        compared = list(solved(core_network(source, conditions, rules, {})))
        known = [each.first[i] for each in compared for i, _ in each.pairs]
        written = phenotypes.rewrite(source, known, rules, guess=guess)
        core = core_network(source, conditions, rules, written)
        compared = [
            compare_attractors(
                c.first, evidence.relabel(c.second, case.applied_to(core)), seed=seed
            )
            for case, c in zip(cases, compared, strict=True)
        ]
    size, drift = len(core.free), largest(each.drift for each in compared)
    frontier = [FrontierPoint(len(source.free), Estimate(0), source.nodes)]
    if _accepted(compared, options.allow_lost_cycles) and size < len(source.free):
        frontier.append(FrontierPoint(size, drift, core.nodes, drift.interval))
    step = Step("erase", tuple(options.erase), "erased as asked", core, size, drift, drift.interval)
    notes = (*compared[0].notes, *_erasure_notes(compared, options, written))
    return _reduction(cases, compared, options, (step,), tuple(frontier), notes)


def _erasure_notes(
    compared: Sequence[Comparison], options: Options, written: Mapping[str, Expression]
) -> Iterator[str]:
    comparison = compared[0]
    source, limit = comparison.first.network, f"the limit of {100 * options.max_drift:g}%"
    if not _accepted(compared, options.allow_lost_cycles) and _accepted(compared, lossy=True):
        yield (
            f"All fixed points stay and nothing new appears; {option('allow_lost_cycles')} "
            "accepts that."
        )
    if not within(drift := largest(each.drift for each in compared), options.max_drift):
        yield f"The drift {'is' if exceeds(drift, options.max_drift) else 'may be'} above {limit}."
    if held := [node for node in source.held if node not in comparison.shared]:
        yield (
            f"'{held[0]}' is held at {source.held[held[0]]}, but erasure deletes its literals and "
            f"does not put in its value. Without {option('erase')}, values are put in."
        )
    if missing := [name for name in source.phenotypes if name not in written]:
        yield f"These phenotypes cannot be written over the nodes left: {', '.join(missing)}."


def _accepted(compared: Iterable[Comparison], lossy: bool) -> bool:
    def only_cycles_lost(each: Comparison) -> bool:
        kept = bool(each.complete and each.pairs)
        return kept and not each.gained and all(a.size != 1 for a in each.lost)

    return all(c.attractors_preserved or (lossy and only_cycles_lost(c)) for c in compared)


def _fixed_point_core(
    network: Network, conditions: Conditions, options: Options, budget: Budget
) -> FixedPointCore:
    unfit = {
        "erase": options.erase,
        "max_drift": options.max_drift != DEFAULT_DRIFT,
        "allow_lost_cycles": options.allow_lost_cycles,
    }
    if given := [name for name, value in unfit.items() if value]:
        raise InputError(
            f"{option(given[0])} does not go with {option('preserve', 'fixed-points')}, which "
            "only substitutes rules and measures no share; leave one of them out"
        )
    keep = options.needed(network, conditions)
    best, timed_out = eliminate(network, keep, budget.part(0.95), options.seed)
    notes = []
    if timed_out:
        notes.append(f"Time ran out, so a smaller core may exist. Raise {option('time_limit')}.")
    if conditions.start or any(row.start for row in options.experiments):
        notes.append("The start plays no part: the core may reach other fixed points from it.")
    return FixedPointCore(
        source=network,
        core=core_network(network, conditions, best.rules, best.phenotypes),
        steps=best.steps,
        provenance=options.provenance(network, conditions, "substitution", preserve="fixed-points"),
        stopped_by="time" if timed_out else None,
        notes=tuple(notes),
    )
