"""The `reduce` function: a named erasure, or a search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from boolsift.analysis.arguments import whole_number
from boolsift.analysis.attractor_set import AttractorSet
from boolsift.analysis.attractors import attractors
from boolsift.analysis.comparison import Comparison, compare_attractors, shares_of
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.reduction import evidence, moves, phenotypes
from boolsift.analysis.reduction.candidates import Candidate, Mover
from boolsift.analysis.reduction.result import FrontierPoint, Reduction, Step
from boolsift.analysis.reduction.search import CoreSearch
from boolsift.analysis.reduction.verification import Verifier
from boolsift.errors import InputError
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.simplify import simplify
from boolsift.options import option
from boolsift.runtime.budget import Budget

DEFAULT_DRIFT = 0.02


def reduce(
    network: Network,
    *,
    erase: Iterable[str] = (),
    keep: Iterable[str] = (),
    max_drift: float = DEFAULT_DRIFT,
    allow_lost_cycles: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Reduction:
    """Find a small network with the same synchronous attractors and nearly the same basins.

    The search propagates constants, drops what only lies downstream, erases nodes (Espinoza, Goles
    and Montalva-Medel, 2025) and substitutes rules into their targets (Naldi et al., 2011). Every
    step that it reports is verified against `network`, exactly unless `proven` is false. The core
    is the smallest that was found, not always the smallest there is. It is the same on every run
    that ends before its time limit; otherwise it is the best one verified by then.

    Parameters
    ----------
    erase
        Do not search: delete just these nodes and their literals, and report what that does to
        the attractors, whatever it is.
    keep
        Nodes that must stay.
    max_drift
        The largest total variation distance allowed between the basin shares, from 0 to 1.
    allow_lost_cycles
        Accept losing limit cycles, while all fixed points stay and nothing new appears. A lost
        basin still counts towards the drift.
    seed
        The seed of the random starts that guide the search, and of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 60.

    Examples
    --------
    >>> relay = Network({"p": "p", "q": "p & on", "on": "1", "growth": "!q"})
    >>> result = reduce(relay)
    >>> result.core.to_rules(), str(result.core.phenotypes["growth"])
    ({'p': 'p'}, '!p')
    >>> result.attractors_preserved, result.drift, result.proven
    (True, 0.0, True)
    """
    budget = Budget.of(time_limit)
    options = Options.checked(network, erase, keep, max_drift, allow_lost_cycles, seed)
    smaller = moves.erase(network, options.erase) if options.erase else None

    def solve(model: Network, share: float) -> AttractorSet:
        return attractors(model, seed=seed, jobs=jobs, time_limit=budget.seconds(share))

    found = solve(network, 0.6)
    if smaller is None:
        return find_core(found, options, budget)
    return _erasure(found, solve(smaller, 1), options)


class Options(NamedTuple):
    """The arguments of `reduce` that decide its result."""

    erase: list[str]
    keep: list[str]
    max_drift: float
    allow_lost_cycles: bool
    seed: int

    @classmethod
    def checked(
        cls,
        network: Network,
        erase: Iterable[str],
        keep: Iterable[str],
        max_drift: float,
        allow_lost_cycles: bool,
        seed: int,
    ) -> Options:
        seed = whole_number("the seed", seed)
        erased, kept = _names(network, erase), _names(network, keep)
        if not 0 <= max_drift <= 1:
            raise InputError(f"the drift limit is from 0 to 1 (0.02 is 2%), not {max_drift}")
        if both := [node for node in erased if node in kept]:
            raise InputError(f"'{both[0]}' is both erased and kept; choose one")
        if not network.nodes:
            raise InputError(f"{network.name} has no node to reduce")
        return cls(erased, kept, max_drift, allow_lost_cycles, seed)

    def provenance(self, found: AttractorSet) -> Provenance:
        return Provenance.of(found.network, found.provenance.engine, **self._asdict())


def _names(network: Network, nodes: Iterable[str]) -> list[str]:
    """Check the names, and put them in node order. A lone string is one name."""
    named = [nodes] if isinstance(nodes, str) else list(nodes)
    network.require(named)
    return [node for node in network.nodes if node in named]


def _core(source: Network, rules: moves.Rules, written: Mapping[str, Expression]) -> Network:
    # With no phenotype to write, a file of the core is read back with the default ones.
    return Network(rules, phenotypes=written or None, name=f"{source.name}_core")


def find_core(found: AttractorSet, options: Options, budget: Budget) -> Reduction:
    """Search for the core of a network whose attractors are known."""
    keep = set(options.keep)
    max_drift, lossy, seed = options.max_drift, options.allow_lost_cycles, options.seed
    source = found.network
    trusted, unwritten = _lists_all_it_met(found), list[str]()

    def phenotypes_of(candidate: Candidate) -> dict[str, Expression] | None:
        """Rewrite the phenotypes, or else keep the nodes of those that cannot be, from now on."""
        alive = [found[i] for i in candidate.alive]
        written = phenotypes.rewrite(source, alive, candidate.network.nodes, guess=trusted)
        missing = [name for name in source.phenotypes if name not in written]
        keep.update(node for name in missing for node in source.phenotypes[name].names)
        unwritten.extend(missing)
        return None if missing else written

    # Each new start keeps more nodes or trusts less, so there are few of them.
    written = None
    while written is None:
        mover, verifier = Mover(found, keep, lossy=lossy, trusted=trusted), Verifier(found, seed)
        first = mover.first()
        verifier.inherit(first)
        search = CoreSearch(mover, verifier, first, max_drift)
        verifiable = trusted and search.calibrate(budget)
        if trusted and not verifiable and not found.complete:
            trusted = False
        elif (written := phenotypes_of(first)) is not None and verifiable:
            search.run(budget)
            written = written if search.best is first else phenotypes_of(search.best)

    best = search.best
    core = _core(source, best.network.rules, written)
    comparison = compare_attractors(found, evidence.attractors_of(core, found, best), seed=seed)
    if best is first:  # Its moves are safe by construction, however little a sample shows.
        comparison = replace(comparison, attractors_preserved=True, drift_interval=None)
    timed_out = search.timed_out or budget.expired
    return Reduction(
        comparison=comparison,
        steps=tuple(evidence.steps_to(found, best, max_drift)),
        frontier=evidence.frontier_of(found, search.measured.values()),
        max_drift=max_drift,
        accepted=_accepted(comparison, lossy),
        provenance=options.provenance(found),
        stopped_by="time" if timed_out or found.stopped_by == "time" else None,
        notes=(*found.notes, *_search_notes(comparison, timed_out, verifiable, unwritten)),
    )


def _lists_all_it_met(found: AttractorSet) -> bool:
    """A sample that cannot even list where its own runs ended is no guide to the other runs."""
    return found.complete or sum(shares_of(found)) == 1


def _search_notes(
    comparison: Comparison, timed_out: bool, verifiable: bool, unwritten: list[str]
) -> Iterator[str]:
    found = comparison.first
    if timed_out:
        yield (
            f"Time ran out, so a smaller core may exist. Raise {option('time_limit')} to search on."
        )
    elif not verifiable:
        yield (
            "The attractors are too many, too rare or too slow to reach to check moves against. "
            "Only held and downstream nodes could be removed, which changes no attractor or share."
        )
    if not found.complete and found.network.phenotypes:
        yield "The rewritten phenotypes were checked on the listed attractors only."
    if unwritten:
        yield (
            "These phenotypes have no short form over fewer nodes, so their own nodes were kept: "
            f"{', '.join(unwritten)}."
        )
    if found.complete and len(found) == 1 and len(comparison.shared) < len(found.nodes):
        yield (
            "With a single attractor there is no outcome to decide, so the core only traces that "
            f"attractor. Use {option('keep')} for nodes of interest, or leave an input free."
        )


def _erasure(found: AttractorSet, after: AttractorSet, options: Options) -> Reduction:
    max_drift, lossy, seed = options.max_drift, options.allow_lost_cycles, options.seed
    source, smaller = found.network, after.network
    matched = [found[i] for i, _ in compare_attractors(found, after).pairs]
    written = phenotypes.rewrite(source, matched, smaller.nodes, guess=_lists_all_it_met(found))
    core = _core(source, {node: simplify(rule) for node, rule in smaller.rules.items()}, written)
    comparison = compare_attractors(found, evidence.relabel(after, core), seed=seed)
    removed = tuple(node for node in source.nodes if node not in core.rules)
    size, drift, interval = len(core.free), comparison.drift, comparison.drift_interval
    accepted = _accepted(comparison, lossy)
    frontier = [FrontierPoint(len(source.free), 0.0, source.nodes)]
    if accepted and size < len(source.free):
        frontier.append(FrontierPoint(size, drift, core.nodes, interval))
    return Reduction(
        comparison=comparison,
        steps=(Step("erase", removed, "erased as asked", core, size, drift, interval),),
        frontier=tuple(frontier),
        max_drift=max_drift,
        accepted=accepted,
        provenance=options.provenance(found),
        stopped_by="time" if "time" in (found.stopped_by, after.stopped_by) else None,
        notes=(*comparison.notes, *_erasure_notes(comparison, accepted, max_drift, written)),
    )


def _erasure_notes(
    comparison: Comparison, accepted: bool, max_drift: float, written: Mapping[str, Expression]
) -> Iterator[str]:
    source = comparison.first.network
    if not accepted and _accepted(comparison, lossy=True):
        yield (
            f"All fixed points stay and nothing new appears; {option('allow_lost_cycles')} "
            "accepts that."
        )
    if comparison.drift > max_drift:
        yield f"The drift is above the limit of {100 * max_drift:g}%."
    if held := [node for node in source.held if node not in comparison.shared]:
        yield (
            f"'{held[0]}' is held at {source.held[held[0]]}, but erasure deletes its literals and "
            f"does not put in its value. Without {option('erase')}, values are put in."
        )
    if missing := [name for name in source.phenotypes if name not in written]:
        yield f"These phenotypes cannot be written over the nodes left: {', '.join(missing)}."


def _accepted(comparison: Comparison, lossy: bool) -> bool:
    only_cycles = not comparison.gained and all(a.size != 1 for a in comparison.lost)
    return bool(comparison.attractors_preserved or (lossy and comparison.pairs and only_cycles))
