"""Attractors under the fully asynchronous update: one node, drawn uniformly, a step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Literal

from boolsift.analysis.attractor_set import (
    Attractor,
    AttractorSet,
    Share,
    phenotype_circuit,
    phenotype_names,
    rare_hits_note,
)
from boolsift.analysis.attractors import MAX_FREE_INPUTS, too_many_inputs
from boolsift.analysis.provenance import Provenance, check_seed
from boolsift.engines.asynchronous.fates import Fates, Terminal
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.compile import compile_network, from_text, to_text
from boolsift.engines.intervals import interval
from boolsift.engines.outcome import MAX_ATTRACTORS
from boolsift.errors import LimitError
from boolsift.model.network import Network
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs

Verdict = Literal["yes", "no", "partly", "unknown"]

_MAX_SAMPLED = 1 << 12


def async_attractors(
    network: Network, *, engine: str, samples: int, seed: int, jobs: int, budget: Budget
) -> AttractorSet:
    """The asynchronous side of `boolsift.attractors`, which has checked the arguments.

    `basin` is the weak basin. `share` is the probability of ending in the attractor: solved to
    within 1e-10 where the result is exact, and simulated otherwise.
    """
    from boolsift.engines.asynchronous.solve import MAX_SOLVED, solve

    if engine == "exhaustive" and len(network.free) > MAX_SOLVED:
        raise LimitError(
            f"under asynchronous update the exhaustive engine takes {MAX_SOLVED} free nodes, not "
            f"{len(network.free)}; leave out --engine, or hold more nodes with --fix"
        )
    crowded = len(network.inputs) > MAX_FREE_INPUTS
    fates = solve(
        compile_network(network),
        phenotype_circuit(network),
        budget=budget,
        engine="sampling" if crowded else engine,
        samples=samples,
        seed=seed,
        jobs=jobs,
    )
    listed = list(fates.weights)
    if not fates.complete:
        listed = sorted(listed, key=lambda t: (-fates.weights[t], t.least))[:_MAX_SAMPLED]
    notes = [too_many_inputs(network)] if crowded else []
    notes += _caveats(fates, len(listed), seed)
    if fates.sampled and not fates.complete:
        notes += rare_hits_note(fates.weights[terminal] for terminal in listed)
    if crowded and engine == "auto":
        fates = replace(fates, stopped_by="inputs")

    def share(terminals: Iterable[Terminal]) -> Share:
        weight = sum(fates.weights[terminal] for terminal in terminals)
        bounds = interval(weight, fates.total, fates.unsettled) if fates.sampled else None
        return Share(weight / fates.total, bounds)

    found = [
        Attractor(
            tuple(sorted(to_text(network, terminal.states))),
            terminal.size,
            spell_pattern(network, terminal.least, terminal.varying),
            fates.basins[terminal] if fates.basins else None,
            *share([terminal]),
            phenotype_names(network, terminal.always),
            phenotype_names(network, terminal.ever & ~terminal.always),
        )
        for terminal in sorted(listed)
    ]
    found.sort(key=lambda a: (-(a.basin or a.share), a.states[0] if a.states else a.pattern))
    runs = fates.total if fates.sampled else 0
    return AttractorSet(
        network=network,
        update="async",
        attractors=tuple(found),
        complete=fates.complete,
        exact=not fates.sampled,
        phenotype_shares={
            name: share(terminal for terminal in fates.weights if terminal.always >> i & 1)
            for i, name in enumerate(network.phenotypes)
        },
        oscillation=share(terminal for terminal in fates.weights if terminal.size > 1),
        provenance=Provenance.of(
            network, fates.engine, update="async", samples=runs or samples, seed=seed
        ),
        samples=runs,
        unsettled=fates.unsettled,
        stopped_by=fates.stopped_by,
        notes=tuple(notes),
    )


def in_async_attractor(
    network: Network,
    cycles: Sequence[Sequence[str]],
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> list[Verdict]:
    """Tell for each cycle whether its states lie in asynchronous attractors.

    ``"yes"`` (all do), ``"no"`` (none does) and ``"partly"`` are proven: a run from each state is
    followed into an attractor, which either holds that state or shows that it is transient. The
    other attractors are never needed. ``"unknown"`` means that a limit came first.

    Examples
    --------
    >>> in_async_attractor(Network({"p": "!q", "q": "!p"}), [("00", "11")])
    ['no']
    >>> in_async_attractor(Network({"p": "!q", "q": "p"}), [("00", "10", "11", "01")])
    ['yes']
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    check_seed(seed)
    if not cycles:
        return []
    from boolsift.engines.asynchronous.catalogue import Catalogue
    from boolsift.engines.asynchronous.simulation import Simulator
    from boolsift.engines.asynchronous.solve import SEARCH_EFFORT

    circuit = compile_network(network)
    catalogue = Catalogue(circuit, Circuit(circuit.size, (), ()))
    simulator = Simulator(catalogue, budget, effort=SEARCH_EFFORT, seed=seed, jobs=cores)
    with progress.task("Following cycles asynchronously"):
        states = [from_text(network, state) for cycle in cycles for state in cycle]
        answers = iter(simulator.recurrent(states))
    return [_verdict(set(islice(answers, len(cycle)))) for cycle in cycles]


def spell_pattern(network: Network, state: int, varying: int) -> str:
    """Spell a circuit state in node order, with ``*`` for a mask of `varying` variables."""
    low, high = to_text(network, [state & ~varying, state | varying])
    if not varying:
        return low
    return "".join(a if a == b else "*" for a, b in zip(low, high, strict=True))


def _verdict(answers: set[bool | None]) -> Verdict:
    if {True, False} <= answers:
        return "partly"
    if None in answers:
        return "unknown"
    return "yes" if True in answers else "no"


def _caveats(fates: Fates, listed: int, seed: int) -> Iterator[str]:
    reason = fates.stopped_by
    remedy = "Raise --time-limit, or hold" if reason == "time" else "Hold"
    if reason == "size" and not fates.complete:
        yield (
            f"There are more than {MAX_ATTRACTORS:,} attractors, or a rule is too large for the "
            "exact search. Hold some nodes with --fix."
        )
    elif reason == "precision":
        yield "Some runs take so long to settle that the probabilities cannot be solved reliably."
    elif reason:
        yield f"A limit of {reason} cut the work short. {remedy} some nodes with --fix."
    if fates.complete and not fates.basins:
        yield "The weak basins were not counted."
    if not fates.sampled:
        return
    source = f"{fates.total:,} random runs (seed {seed}), with 95% intervals"
    if fates.complete:
        exact = " and the weak basins are exact" if fates.basins else ""
        yield f"No attractor is missing{exact}, but the shares are estimates from {source}."
    else:
        yield f"Attractors and shares come from {source}. Each is real; others may be missing."
    if fates.unsettled:
        doubt = (
            ""
            if fates.complete
            else (
                " They may be in a complex attractor that is too large to map; "
                "'boolsift trap-spaces' shows where such attractors lie."
            )
        )
        yield (
            f"{fates.unsettled:,} runs had reached no known attractor when they were stopped. They "
            f"count towards no share, and the intervals allow for wherever they might end.{doubt}"
        )
    if listed < len(fates.weights):
        yield (
            f"Only the {listed:,} attractors reached most often are listed, of "
            f"{len(fates.weights):,} found. Phenotype shares count every run."
        )
