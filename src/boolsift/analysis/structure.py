"""Describe a network's wiring."""

from __future__ import annotations

from dataclasses import dataclass

from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.model.graph import Circuits, count_circuits
from boolsift.model.network import Arc, Network
from boolsift.runtime.budget import Budget

_DEFAULT_SECONDS = 10.0


@dataclass(frozen=True, repr=False)
class Structure(Result):
    """A network's nodes, arcs and feedback circuits."""

    view = "structure"
    function = "info"
    exact = True

    network: Network
    circuits: Circuits
    provenance: Provenance
    stopped_by: str | None = None

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.network.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.network.outputs

    @property
    def arcs(self) -> tuple[Arc, ...]:
        return self.network.arcs

    @property
    def complete(self) -> bool:
        return self.circuits.complete

    def __repr__(self) -> str:
        return f"<Structure of {self.network.name}: {len(self.nodes)} nodes, {len(self.arcs)} arcs>"


def info(
    network: Network, *, max_circuits: int = 100_000, time_limit: float | None = None
) -> Structure:
    """List the inputs, outputs and signed arcs, and count the feedback circuits.

    Circuits can be astronomically many. If a limit stops the count, ``circuits.complete`` is
    false.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    max_circuits
        The number of circuits at which counting stops.
    time_limit
        Seconds for counting the circuits; by default, 10.

    Returns
    -------
    Structure
        The `inputs`, `outputs`, `arcs` and `circuits`.

    Examples
    --------
    >>> info(Network({"p": "!q", "q": "p"})).circuits
    Circuits(positive=0, negative=1, dual=0, complete=True)
    """
    check_network(network)
    max_circuits = whole_number("the number of circuits", max_circuits)
    budget = Budget.of(time_limit, _DEFAULT_SECONDS)
    circuits = count_circuits(network, limit=max_circuits, stop=lambda: budget.expired)
    provenance = Provenance.of(network, "graph", max_circuits=max_circuits)
    stopped_by = None if circuits.complete else "time" if budget.expired else "limit"
    return Structure(network, circuits, provenance, stopped_by)
