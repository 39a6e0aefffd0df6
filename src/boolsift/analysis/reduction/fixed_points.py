"""Reduce a network by the moves that keep its fixed points, under any hold of what is left.

At a fixed point a node equals its rule. So where it does not regulate itself, the rule can take its
place everywhere (Naldi et al., 2011). That uses no other node's rule, which is why any other may be
held afterwards. Nothing is solved.
"""

from __future__ import annotations

import heapq
import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from boolsift.analysis.reduction.candidates import Move
from boolsift.analysis.reduction.moves import Rules, simplified, targets_of
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.simplify import length, push_negations, simplify
from boolsift.runtime.budget import Budget

_MAX_REGULATORS = 14
_MAX_LITERALS = 60
"""Substitution may not grow a rule or a phenotype past these, so that the core stays of use."""

_ORDERS = 24
_ENOUGH_WORK = 4000
"""No further order of removal is tried after so many literals were simplified."""


@dataclass(frozen=True, repr=False)
class FixedPointCore(Result):
    """A smaller network with the fixed points of its source, and their phenotypes.

    They match one to one under any hold of the core's nodes, and under every update. Nothing is
    claimed about other attractors, about shares, or about what a start can reach: so
    `attractors_preserved` and `drift` are None.

    Attributes
    ----------
    steps
        The moves, each with the nodes that it removes.
    stopped_by
        ``"time"`` if the time limit cut the work short. The core is valid all the same.
    """

    view = "fixed_point_core"
    function = "reduce"

    source: Network
    core: Network
    steps: tuple[Move, ...]
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    attractors_preserved = drift = None
    proven = accepted = exact = True
    interventions = ()

    @property
    def network(self) -> Network:
        return self.source

    @property
    def complete(self) -> bool:
        return not self.stopped_by

    def __repr__(self) -> str:
        sizes = f"{len(self.source.nodes)} to {len(self.core.nodes)} nodes"
        return f"<FixedPointCore of {self.source.name}: {sizes}>"


class Eliminated(NamedTuple):
    rules: Rules
    phenotypes: Rules
    steps: tuple[Move, ...]


def eliminate(
    network: Network, keep: Collection[str], budget: Budget, seed: int
) -> tuple[Eliminated, bool]:
    """Try several orders of removal. Also tell whether time ran out.

    The order matters, since a substitution can make a target regulate itself.
    """
    edits, generator, tried = _Edits(), random.Random(seed), list[Eliminated]()
    while not tried or (len(tried) < _ORDERS and edits.work < _ENOUGH_WORK and not budget.expired):
        noise = 3 if tried else 0
        luck = {node: 1 + noise * generator.random() for node in network.nodes}
        tried.append(_Elimination(network, keep, edits, luck, budget).run())
    best = min(tried, key=lambda e: (len(e.rules), sum(map(length, e.rules.values()))))
    return best, budget.expired


class _Edits:
    """Substitutions, remembered across the orders."""

    def __init__(self) -> None:
        self.work = 0
        self._known: dict[tuple[Expression, str, Expression], Expression | None] = {}

    def put(self, rule: Expression, node: str, value: Expression) -> Expression | None:
        self.work += 1
        if (key := (rule, node, value)) not in self._known:
            self._known[key] = self._put(rule, node, value)
        return self._known[key]

    def _put(self, rule: Expression, node: str, value: Expression) -> Expression | None:
        most = max(_MAX_LITERALS, length(rule))
        edited = rule.substitute({node: value})
        if length(edited) > most + 8 * _MAX_LITERALS:
            return None
        self.work += length(edited)
        edited = simplify(push_negations(edited) if value.names else edited)
        too_wide = len(edited.names) > max(_MAX_REGULATORS, len(rule.names))
        return None if too_wide or length(edited) > most else edited


class _Elimination:
    """Removes the node with the fewest regulators times targets, by its `luck`, while it can."""

    def __init__(
        self,
        network: Network,
        keep: Collection[str],
        edits: _Edits,
        luck: Mapping[str, float],
        budget: Budget,
    ) -> None:
        self.keep, self.edits, self.luck, self.budget = keep, edits, luck, budget
        self.position = network.position
        self.rules = simplified(network, budget.part(0.5))
        self.phenotypes = dict(network.phenotypes)
        self.targets = targets_of(self.rules)

    def run(self) -> Eliminated:
        removed: list[tuple[str, str]] = []
        waiting = sorted(map(self._priced, self.rules))
        while waiting and len(self.rules) > 1 and not self.budget.expired:
            entry = heapq.heappop(waiting)
            node = entry[2]
            if node not in self.rules or node in self.keep or entry != self._priced(node):
                continue
            rule, targets = self.rules[node], self.targets[node]
            if node not in targets and (touched := self._remove(node)) is not None:
                kind = "propagate" if not rule.names else "substitute" if targets else "drop"
                removed.append((kind, node))
                for entry in map(self._priced, touched):
                    heapq.heappush(waiting, entry)
        moves = groupby(removed, key=lambda pair: pair[0])
        steps = tuple(Move(kind, tuple(node for _, node in group)) for kind, group in moves)
        return Eliminated(self.rules, self.phenotypes, steps)

    def _priced(self, node: str) -> tuple[float, int, str]:
        """Held nodes go first, then those that regulate nothing."""
        regulators = len(self.rules[node].names)
        price = regulators * len(self.targets[node]) * self.luck[node] if regulators else -1
        return price, self.position[node], node

    def _remove(self, node: str) -> set[str] | None:
        """Give the nodes whose prospects have changed, or None if a rule would grow too large."""
        value = self.rules[node]
        readers = [
            (self.rules, n) for n in sorted(self.targets[node], key=self.position.__getitem__)
        ]
        readers += [(self.phenotypes, n) for n, p in self.phenotypes.items() if node in p.names]
        edited = []
        for table, name in readers:
            if self.budget.expired or (new := self.edits.put(table[name], node, value)) is None:
                return None
            edited.append(new)
        touched = set(value.names)
        for name in value.names:
            self.targets[name].remove(node)
        for (table, name), new in zip(readers, edited, strict=True):
            touched.update(table[name].names)
            if table is self.rules:
                touched.add(name)
                for regulator in set(table[name].names) - {node}:
                    self.targets[regulator].remove(name)
                for regulator in new.names:
                    self.targets[regulator].add(name)
            table[name] = new
        del self.rules[node], self.targets[node]
        return touched - {node}
