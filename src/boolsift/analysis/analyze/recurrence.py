"""Tell whether states lie in attractors of the fully asynchronous update."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Literal

from boolsift.analysis.shared.arguments import whole_number
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.compile import from_text
from boolsift.engines.system import System
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.update import ASYNCHRONOUS, Update
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs

Verdict = Literal["yes", "no", "partly", "unknown"]


def in_async_attractor(
    network: Network,
    cycles: Sequence[Sequence[str]],
    *,
    update: Update = ASYNCHRONOUS,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> list[Verdict]:
    """Tell for each cycle whether its states lie in asynchronous attractors.

    ``"yes"`` (all do), ``"no"`` (none does) and ``"partly"`` are proven: a run from each state is
    followed into an attractor, which either holds that state or shows that it is transient. The
    other attractors are never needed. ``"unknown"`` means that a limit came first. A move whose
    rate is 0 in `update` is never made.

    Examples
    --------
    >>> in_async_attractor(Network({"p": "!q", "q": "!p"}), [("00", "11")])
    ['no']
    >>> in_async_attractor(Network({"p": "!q", "q": "p"}), [("00", "10", "11", "01")])
    ['yes']
    """
    budget, cores = Budget.of(time_limit), count_jobs(jobs)
    seed = whole_number("the seed", seed)
    if not cycles:
        return []
    from boolsift.engines.asynchronous.catalogue import Catalogue
    from boolsift.engines.asynchronous.simulation import SEARCH_EFFORT, Simulator

    circuit = System.of(network, Conditions(update)).circuit
    catalogue = Catalogue(circuit, Circuit(circuit.size, (), ()))
    simulator = Simulator(catalogue, budget, effort=SEARCH_EFFORT, seed=seed, jobs=cores)
    with progress.task("Following cycles asynchronously"):
        states = [from_text(network, state) for cycle in cycles for state in cycle]
        answers = iter(simulator.recurrent(states))
    return [_verdict(set(islice(answers, len(cycle)))) for cycle in cycles]


def _verdict(answers: set[bool | None]) -> Verdict:
    if {True, False} <= answers:
        return "partly"
    if None in answers:
        return "unknown"
    return "yes" if True in answers else "no"
