"""Turn arcs and ranges into held inputs, for the engines that can only hold nodes."""

from __future__ import annotations

from collections.abc import Iterable

from boolsift.model.connectives import conjoin, disjoin
from boolsift.model.expression import negate, variable
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation


class Switches:
    """`network` has one more input for each set of arcs and ranges, which applies while it is on.

    The inputs come after the other nodes, and at most one may be on at a time.

    >>> switches = Switches(Network({"a": "a", "b": "!a"}), [{"a->b": 0}])
    >>> print(switches.network.rules["b"])
    "(a->b=0)" | (!"(a->b=0)" & !a)
    >>> switches.values({"a": 1, "a->b": 0})
    {'a': 1, '(a->b=0)': 1}
    """

    def __init__(self, network: Network, perturbations: Iterable[Holds]) -> None:
        self._source = self.network = network
        kinds = (Perturbation(network.split_holds(holds)[1]) for holds in perturbations)
        self._names = {kind: f"({kind})" for kind in dict.fromkeys(kinds) if kind}
        self.rewired: set[str] = set()
        rules = dict(network.rules)
        for kind, name in self._names.items():
            on, perturbed = variable(name), network.fix(kind).rules
            rules[name] = on
            for node in network.targets_of(kind):
                self.rewired.add(node)
                sides = conjoin([on, perturbed[node]]), conjoin([negate(on), rules[node]])
                rules[node] = disjoin(sides)
        if self._names:
            held = {n: value for n, value in network.held.items() if n not in self.rewired}
            whole = Network(rules, phenotypes=network.phenotypes, annotations=network.annotations)
            self.network = whole.fix(held).with_free_constants()

    def values(self, holds: Holds) -> dict[str, int]:
        """What to hold in `network` for one of the perturbations: its nodes, and every switch."""
        bits, others = self._source.split_holds(holds)
        return bits | {name: int(kind == others) for kind, name in self._names.items()}
