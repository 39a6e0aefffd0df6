"""Find a network's attractors and their basins."""

from __future__ import annotations

import warnings
from dataclasses import replace

from boolsift.analysis.attractor_set import (
    AttractorSet,
    describe,
    phenotype_circuit,
    rare_hits_note,
)
from boolsift.analysis.provenance import Provenance, check_seed
from boolsift.engines.deterministic.sampling import DEFAULT_SAMPLES
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, Landscape
from boolsift.engines.solve import ENGINES, solve
from boolsift.errors import BoolsiftWarning, InputError, LimitError, unknown
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule, describe_update, is_async, resolve_schedule
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs

MAX_FREE_INPUTS = 16
"""Past this, attractors are too many to list, and no exact engine is tried."""


def attractors(
    network: Network,
    *,
    update: Schedule | str = "sync",
    engine: str = "auto",
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> AttractorSet:
    """Find the attractors, with their basins and phenotypes.

    The answer is complete and exact whenever time and memory allow. Otherwise the basins are
    sampled, and failing that the attractors too; `complete`, `exact` and `notes` say which.

    Parameters
    ----------
    update
        ``"sync"``, ``"async"`` (one random node a step), or blocks such as ``"(A,B)(C)"``.
    engine
        ``"auto"``, ``"symbolic"``, ``"exhaustive"`` or ``"sampling"``. An exact engine that is
        asked for by name raises `LimitError` rather than sample.
    samples, seed
        The number of random runs, should any be needed, and their seed.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds; by default, 60.

    Examples
    --------
    >>> found = attractors(Network({"p": "!q", "q": "!p"}))
    >>> [(a.states, a.basin) for a in found]
    [(('00', '11'), 2), (('01',), 1), (('10',), 1)]
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    check_seed(seed)
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    if samples < 1:
        raise InputError(f"the number of samples must be at least 1, not {samples}")
    crowded = len(network.inputs) > MAX_FREE_INPUTS
    notes = [too_many_inputs(network)] if crowded else []
    if crowded:
        if engine in ("symbolic", "exhaustive"):
            raise LimitError(notes[0])
        warnings.warn(notes[0], BoolsiftWarning, stacklevel=2)
    if is_async(update):
        from boolsift.analysis.asynchronous import async_attractors

        return async_attractors(
            network, engine=engine, samples=samples, seed=seed, jobs=cores, budget=budget
        )
    landscape = solve(
        compile_network(network, resolve_schedule(network, update)),
        budget=budget,
        engine="sampling" if crowded else engine,
        jobs=cores,
        seed=seed,
        samples=samples,
        watch=phenotype_circuit(network),
    )
    notes += _caveats(landscape, seed, asked=crowded or engine == "sampling")
    if crowded and engine == "auto":
        landscape = replace(landscape, stopped_by="inputs")
    spelt = describe_update(network, update)
    runs = landscape.sample.runs if landscape.sample else samples
    provenance = Provenance.of(network, landscape.engine, update=spelt, samples=runs, seed=seed)
    return describe(network, landscape, spelt, provenance, notes)


def too_many_inputs(network: Network) -> str:
    count = len(network.inputs)
    example = ",".join(f"{node}=0" for node in network.inputs[:2])
    return (
        f"The model has {count} free inputs, so at least 2^{count} attractors: too many to list. "
        f"Hold inputs with --fix, as in --fix {example}."
    )


def _caveats(landscape: Landscape, seed: int, *, asked: bool) -> list[str]:
    sample = landscape.sample
    if sample is None:
        return []
    notes = []
    if landscape.stopped_by == "size":
        notes.append(
            f"There are more than {MAX_ATTRACTORS:,} attractors, or more than {MAX_STATES:,} "
            "states on them or on the way to them: too many to list. Hold some nodes with --fix."
        )
    elif not asked:
        remedy = "Raise --time-limit, or hold" if landscape.stopped_by == "time" else "Hold"
        notes.append(
            f"The exact engines ran out of {landscape.stopped_by}. {remedy} some nodes with --fix."
        )
    elif landscape.stopped_by:
        notes.append("Time ran out before all the runs were done. Raise --time-limit for more.")
    source = f"{sample.runs:,} random runs (seed {seed}), with 95% intervals"
    if landscape.complete:
        notes.append(f"No attractor is missing, but the shares are estimates from {source}.")
    else:
        notes.append(f"Attractors and shares come from {source}. Rare attractors may be missing.")
        notes += rare_hits_note(landscape.weights.values())
    if sample.unsettled:
        notes.append(
            f"{sample.unsettled:,} runs reached no attractor within the step limit. They count "
            "towards no share, and the intervals allow for wherever they might end."
        )
    if unlisted := sample.runs - sample.unsettled - sum(landscape.weights.values()):
        notes.append(
            f"Only the {len(landscape.weights):,} attractors reached most often are listed; "
            f"{unlisted:,} runs ended in others. Phenotype shares count every run."
        )
    return notes
