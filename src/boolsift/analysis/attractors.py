"""Find a network's attractors and their basins."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

from boolsift.analysis.arguments import name_list, whole_number
from boolsift.analysis.attractor_set import AttractorSet, describe
from boolsift.analysis.caveats import caveats
from boolsift.analysis.caveats import too_many_inputs as too_many_inputs
from boolsift.analysis.conditions import RatesArgument, StartArgument, UpdateArgument, prepare
from boolsift.analysis.inputs import check_inputs, shares_by_input
from boolsift.analysis.provenance import Provenance
from boolsift.engines.solve import DEFAULT_SAMPLES, ENGINES, solve
from boolsift.engines.system import System
from boolsift.errors import BoolsiftWarning, LimitError, unknown
from boolsift.model.network import Network
from boolsift.runtime.budget import Budget, Limits
from boolsift.runtime.threads import count_jobs

MAX_FREE_INPUTS = 16
"""Past this, attractors are too many to list, and no exact engine is tried."""


def attractors(
    network: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    by_input: bool | Iterable[str] = False,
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
        ``"sync"``, ``"async"`` (one random node a step), or blocks such as ``"(A,B)(C)"``. By
        default it is synchronous, unless the model file has its own.
    start
        Where runs start: a mapping or text such as ``"A=1,B=0.3,C=random"``, the name of a stored
        start, or a table. Nodes that it does not name start at 0, or as ``"*"`` says. By default
        every node is random.
    constants
        With ``"free"``, a node whose rule is constant starts like any other.
    rates
        Under asynchronous update, a table or a mapping from nodes to their rates (up, down).
    by_input
        Also give the phenotype shares for each setting of the free inputs, or of those named.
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
    seed = whole_number("the seed", seed)
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)
    samples = whole_number("the number of samples", samples, 1)
    network, conditions = prepare(
        network, update=update, start=start, constants=constants, rates=rates
    )
    crowded = len(network.inputs) > MAX_FREE_INPUTS
    notes = [too_many_inputs(network)] if crowded else []
    if crowded:
        if engine in ("symbolic", "exhaustive"):
            raise LimitError(notes[0])
        warnings.warn(notes[0], BoolsiftWarning, stacklevel=2)
    inputs = name_list("the inputs", by_input) if isinstance(by_input, Iterable) else ()
    if by_input:
        check_inputs(network, inputs)
    outcome = solve(
        System.of(network, conditions, activity=True),
        Limits(budget.part(0.5) if by_input else budget),
        engine="sampling" if crowded else engine,
        samples=samples,
        seed=seed,
        jobs=cores,
    )
    if crowded and engine == "auto":
        outcome = replace(outcome, stopped_by="inputs")
    notes = list(caveats(network, conditions, outcome, seed))
    runs = samples if outcome.exact else outcome.total
    provenance = Provenance.of(
        network, outcome.engine, **conditions.parameters, samples=runs, seed=seed
    )
    found = describe(network, conditions, outcome, provenance, notes)
    return with_inputs(found, inputs, budget, seed) if by_input else found


def with_inputs(
    found: AttractorSet, inputs: Sequence[str], budget: Budget, seed: int
) -> AttractorSet:
    """Add the table by some `inputs`; by default, by all that fit."""
    rows, notes = shares_by_input(
        found.network, found.conditions, found.outcome, inputs, budget, seed
    )
    parameters = {**found.provenance.parameters, "by_input": list(inputs) or True}
    provenance = replace(found.provenance, parameters=parameters)
    return replace(found, by_input=rows, notes=(*found.notes, *notes), provenance=provenance)
