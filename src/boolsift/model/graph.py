"""The signed interaction graph and its feedback circuits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from boolsift.model.logic import DUAL, NEGATIVE
from boolsift.model.network import Network


@dataclass(frozen=True)
class Circuits:
    """Counts of simple cycles by sign; lower bounds unless `complete`.

    A self-loop is a circuit. One through an arc that acts both ways is `dual`.
    """

    positive: int
    negative: int
    dual: int
    complete: bool


def to_networkx(network: Network) -> Any:
    import networkx

    graph = networkx.DiGraph(name=network.name)
    graph.add_nodes_from(network.nodes)
    graph.add_edges_from((arc.source, arc.target, {"sign": arc.sign}) for arc in network.arcs)
    return graph


def count_circuits(
    network: Network, *, limit: int = 100_000, stop: Callable[[], bool] = lambda: False
) -> Circuits:
    """Count feedback circuits, up to `limit` of them or until `stop` says so."""
    import networkx

    # Numbered nodes: networkx walks sets, and a cut-short count must not vary with string hashes.
    number = {node: i for i, node in enumerate(network.nodes)}
    sign = {(number[arc.source], number[arc.target]): arc.sign for arc in network.arcs}
    counts, complete = [0, 0, 0], True
    for seen, cycle in enumerate(networkx.simple_cycles(networkx.DiGraph(list(sign)))):
        if seen == limit or stop():
            complete = False
            break
        signs = [sign[arc] for arc in zip(cycle, cycle[1:] + cycle[:1], strict=True)]
        counts[2 if DUAL in signs else signs.count(NEGATIVE) % 2] += 1
    return Circuits(counts[0], counts[1], counts[2], complete)
