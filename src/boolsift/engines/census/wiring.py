"""A network as the census sees it: each rule on its own, over its real regulators."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boolsift.engines.gates.circuit import Builder, Circuit, variable
from boolsift.engines.gates.compile import build
from boolsift.engines.keys import circuit_key
from boolsift.model.network import Network
from boolsift.runtime.keys import tagged

Pair = tuple[int, int]


@dataclass(frozen=True)
class Wiring:
    """Free node v is the one output of ``rules[v]``, whose variables are ``regulators[v]``."""

    regulators: tuple[tuple[int, ...], ...]
    rules: tuple[Circuit, ...]

    def checkpoint_key(self) -> object:
        return tagged("Wiring", self.regulators, [circuit_key(rule) for rule in self.rules])

    @classmethod
    def of(cls, network: Network) -> Wiring:
        regulators: list[list[int]] = [[] for _ in network.free]
        for source, target in numbered_arcs(network):
            regulators[target].append(source)
        rules = []
        for node, sources in zip(network.free, regulators, strict=True):
            rule, builder = network.rules[node], Builder(len(sources))
            # A name that is mentioned to no effect may take any value.
            literals = {name: network.held.get(name, 0) for name in rule.names}
            literals |= {network.free[source]: variable(i) for i, source in enumerate(sources)}
            rules.append(builder.finish([build(builder, rule, literals)]))
        return cls(tuple(map(tuple, regulators)), tuple(rules))

    @property
    def size(self) -> int:
        return len(self.rules)

    @property
    def arcs(self) -> list[Pair]:
        """Self-loops included."""
        return [(u, v) for v, sources in enumerate(self.regulators) for u in sources]

    def is_input(self, v: int) -> bool:
        """Whether node v keeps its value."""
        return self.regulators[v] == (v,) and self.rules[v].outputs == (variable(0),)

    def circuit(
        self, levels: Sequence[int], nodes: Sequence[int] = (), others: Mapping[int, int] = {}
    ) -> Circuit:
        """Compile one round of a class: of all nodes, or of some `nodes` with the `others` held."""
        nodes = nodes or range(self.size)
        old = {**others, **{v: variable(i) for i, v in enumerate(nodes)}}
        builder, new = Builder(len(nodes)), dict(old)
        for v in sorted(nodes, key=levels.__getitem__):
            inputs = [new[u] if levels[u] < levels[v] else old[u] for u in self.regulators[v]]
            new[v] = self.rules[v].apply(builder.ite, inputs)[0]
        return builder.finish(new[v] for v in nodes)


def numbered_arcs(network: Network) -> list[Pair]:
    number = {node: i for i, node in enumerate(network.free)}
    return [(number[arc.source], number[arc.target]) for arc in network.arcs]


def labeling_order(arcs: Sequence[Pair]) -> list[Pair]:
    """Drop self-loops, and put the arcs in an order that closes cycles early.

    Nodes join one by one, the best connected to those before it first, and bring their arcs to
    them. That keeps the labeling tree even, and few nodes half done. The arcs of inputs come last:
    their labels change no dynamics, so classes that behave alike are then neighbours.
    """
    links = [(u, v) for u, v in arcs if u != v]
    inputs = {u for u, v in arcs if u == v} - {v for _, v in links}
    neighbours: dict[int, set[int]] = {}
    for u, v in links:
        neighbours.setdefault(u, set()).add(v)
        neighbours.setdefault(v, set()).add(u)
    place: dict[int, int] = {}
    for root in sorted(neighbours, key=lambda v: (-len(neighbours[v]), v)):
        waiting = {} if root in place else {root: 0}
        while waiting:
            node = max(waiting, key=lambda v: (waiting[v], len(neighbours[v]), -v))
            del waiting[node]
            place[node] = len(place)
            for other in neighbours[node]:
                if other not in place:
                    waiting[other] = waiting.get(other, 0) + 1
    links.sort(key=lambda arc: (sorted((place[v] for v in arc), reverse=True), arc))
    return sorted(links, key=lambda arc: arc[0] in inputs)
