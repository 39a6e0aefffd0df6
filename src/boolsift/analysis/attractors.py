"""Find a network's attractors and their basins."""

from __future__ import annotations

import warnings
from dataclasses import replace

from boolsift.analysis.attractor_set import AttractorSet, describe
from boolsift.analysis.caveats import caveats
from boolsift.analysis.provenance import Provenance, check_seed
from boolsift.engines.solve import DEFAULT_SAMPLES, ENGINES, solve
from boolsift.engines.system import System
from boolsift.errors import BoolsiftWarning, InputError, LimitError, unknown
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.options import option
from boolsift.runtime.budget import Budget, Limits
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
    conditions = Conditions.of(network, update=update)
    crowded = len(network.inputs) > MAX_FREE_INPUTS
    notes = [too_many_inputs(network)] if crowded else []
    if crowded:
        if engine in ("symbolic", "exhaustive"):
            raise LimitError(notes[0])
        warnings.warn(notes[0], BoolsiftWarning, stacklevel=2)
    outcome = solve(
        System.of(network, conditions),
        Limits(budget),
        engine="sampling" if crowded else engine,
        samples=samples,
        seed=seed,
        jobs=cores,
    )
    notes += caveats(outcome, conditions, seed, asked=crowded or engine == "sampling")
    if crowded and engine == "auto":
        outcome = replace(outcome, stopped_by="inputs")
    runs = samples if outcome.exact else outcome.total
    provenance = Provenance.of(
        network, outcome.engine, **conditions.parameters, samples=runs, seed=seed
    )
    return describe(network, conditions, outcome, provenance, notes)


def too_many_inputs(network: Network) -> str:
    count = len(network.inputs)
    example = ",".join(f"{node}=0" for node in network.inputs[:2])
    return (
        f"The model has {count} free inputs, so at least 2^{count} attractors: too many to list. "
        f"Hold inputs with {option('fix')}, as in {option('fix', example)}."
    )
