"""Which nodes are read out, where a model defines no phenotypes of its own."""

from __future__ import annotations

import re
from collections import Counter
from typing import TYPE_CHECKING

from boolsift.model import logic
from boolsift.model.expression import Expression, constant, variable

if TYPE_CHECKING:
    from boolsift.model.network import Network

_FEWEST_STOPPED = 5
"""A node that switches off fewer is an ordinary inhibitor, however small the network."""


def default_phenotypes(network: Network) -> dict[str, Expression]:
    """Find `Network.default_phenotypes`."""
    arcs = _without_loops(network)
    last = _sinks(arcs)
    fanning = Counter(source for source, _ in arcs)
    nearly_all = max(_FEWEST_STOPPED, 0.8 * (len({target for _, target in arcs}) - 1))
    last |= {n for n in fanning if fanning[n] >= nearly_all and _ends_the_run(network, n)}
    outputs, found = {*network.outputs, *network.level_readouts}, dict[str, Expression]()
    for name, parts in network.names.items():
        found |= {name: variable(parts[0])} if name in last else {}
        found |= {part: variable(part) for part in parts if part in outputs}
    return found


def level_readouts(network: Network) -> tuple[str, ...]:
    """Find `Network.level_readouts`."""
    stem = {name: re.sub(r"(?<=_b)[1-9]$", "*", name) for name in network.names}
    arcs = _without_loops(network)
    last = _sinks([(stem[u], stem[v]) for u, v in arcs if stem[u] != stem[v]])
    inner = {source for source, _ in arcs if stem[source] in last}
    return tuple(node for node in network.free if node in inner)


def irreversible(network: Network) -> dict[str, str]:
    """Find the phenotypes that are one regulated node which never switches off, and those nodes."""
    free = set(network.free) - set(network.inputs)
    return {
        name: node
        for name, rule in network.phenotypes.items()
        for node in free.intersection(rule.names)
        if rule == variable(node) and _keeps_itself_on(network, node)
    }


def _keeps_itself_on(network: Network, node: str) -> bool:
    known = {name: constant(value) for name, value in {**network.held, node: 1}.items()}
    rule = network.rules[node]
    return node in rule.names and logic.constant_value(rule.substitute(known)) == 1


def _without_loops(network: Network) -> list[tuple[str, str]]:
    return [(source, target) for source, target in network.named_arcs if source != target]


def _sinks(arcs: list[tuple[str, str]]) -> set[str]:
    return {target for _, target in arcs} - {source for source, _ in arcs}


def _ends_the_run(network: Network, node: str) -> bool:
    """Tell whether the node stays on once it is on, and switches off all that it regulates."""
    if node not in network.rules or node in network.inputs:
        return False
    targets = {node, *(arc.target for arc in network.arcs if arc.source == node)}
    after = {target: network.rules[target].substitute({node: constant(1)}) for target in targets}
    return all(logic.constant_value(after[target]) == (target == node) for target in targets)
