"""The immutable Boolean network."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from boolsift.display import Displayable
from boolsift.errors import InputError, unknown
from boolsift.model import logic
from boolsift.model.expression import Expression, constant, variable
from boolsift.model.syntax import parse_expression

Rule = Expression | str | int


class Arc(NamedTuple):
    """A real dependence on a free node. `sign` is 1, -1, or 0 where it can act both ways."""

    source: str
    target: str
    sign: int


class Network(Displayable):
    """A Boolean network: one rule a node. It never changes; edits return a new network.

    Parameters
    ----------
    rules
        The rule of each node, in node order: text in ``.bnet`` syntax, 0 or 1. A name that has no
        rule becomes an input, after the others.
    phenotypes
        Named expressions over the nodes. By default each output is one.
    name
        A title for reports.

    Examples
    --------
    >>> toggle = Network({"p": "!q", "q": "!p & signal"})
    >>> toggle.nodes, toggle.inputs
    (('p', 'q', 'signal'), ('signal',))
    >>> toggle.fix(signal=1).free
    ('p', 'q')
    """

    view = "network"

    def __init__(
        self,
        rules: Mapping[str, Rule],
        *,
        phenotypes: Mapping[str, Rule] | None = None,
        name: str = "model",
    ) -> None:
        self._rules = {node: _expression(node, rule) for node, rule in rules.items()}
        for rule in list(self._rules.values()):
            for used in rule.names:
                if used not in self._rules:
                    self._rules[used] = variable(used)
        self._name = name
        self._phenotypes: dict[str, Expression] | None = None
        if phenotypes is not None:
            self._phenotypes = {key: _expression(key, rule) for key, rule in phenotypes.items()}
            for key, rule in self._phenotypes.items():
                try:
                    self.require(rule.names)
                except InputError as error:
                    raise InputError(f"phenotype '{key}': {error}") from None

    @property
    def name(self) -> str:
        return self._name

    @property
    def rules(self) -> Mapping[str, Expression]:
        return MappingProxyType(self._rules)

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """Every node, in the order that states use."""
        return tuple(self._rules)

    @cached_property
    def held(self) -> Mapping[str, int]:
        """The value of each node whose rule is a constant function."""
        values = ((node, logic.constant_value(rule)) for node, rule in self._rules.items())
        return MappingProxyType({node: value for node, value in values if value is not None})

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The nodes that are not held. The network has ``2 ** len(free)`` states."""
        return tuple(node for node in self._rules if node not in self.held)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The free nodes that copy themselves."""
        return tuple(
            node
            for node, rule in self._rules.items()
            if node in rule.names and logic.signs(rule) == {node: logic.POSITIVE}
        )

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The free nodes that regulate nothing."""
        regulators = {arc.source for arc in self.arcs}
        return tuple(node for node in self.free if node not in regulators)

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The real dependences among free nodes, given the values of the held ones."""
        values = {node: constant(value) for node, value in self.held.items()}
        position = {node: i for i, node in enumerate(self.nodes)}
        arcs: list[Arc] = []
        for target in self.free:
            signs = logic.signs(self._rules[target].substitute(values))
            arcs += [Arc(s, target, signs[s]) for s in sorted(signs, key=position.__getitem__)]
        return tuple(arcs)

    @cached_property
    def phenotypes(self) -> Mapping[str, Expression]:
        """The defined phenotypes, or else one for each output."""
        if self._phenotypes is None:
            return MappingProxyType({node: variable(node) for node in self.outputs})
        return MappingProxyType(self._phenotypes)

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash of the nodes and their rules, as spelt."""
        text = repr([(node, rule.cached(_digest)) for node, rule in self._rules.items()])
        return hashlib.sha256(text.encode()).hexdigest()

    def require(self, nodes: Iterable[str]) -> None:
        """Raise an error that suggests the nearest name unless all of `nodes` exist."""
        for node in nodes:
            if node not in self._rules:
                raise unknown("node", node, self.nodes)

    def with_rules(self, rules: Mapping[str, Rule]) -> Network:
        """Replace the rules of some nodes. The phenotypes stay those of this network."""
        self.require(rules)
        parsed = {node: _expression(node, rule) for node, rule in rules.items()}
        self.require(name for rule in parsed.values() for name in rule.names)
        return Network({**self._rules, **parsed}, phenotypes=self.phenotypes, name=self._name)

    def with_phenotypes(self, phenotypes: Mapping[str, Rule]) -> Network:
        """Define the phenotypes anew."""
        return Network(self._rules, phenotypes=phenotypes, name=self._name)

    def fix(self, values: Mapping[str, int] | None = None, /, **more: int) -> Network:
        """Hold nodes at 0 or 1. No other rule changes."""
        fixed = {**(values or {}), **more}
        for node, value in fixed.items():
            if value not in (0, 1):
                raise InputError(f"cannot fix '{node}' at {value!r}; use 0 or 1")
        return self.with_rules({n: constant(v) for n, v in fixed.items()}) if fixed else self

    def knock_out(self, *nodes: str) -> Network:
        """Hold nodes at 0."""
        return self.fix(dict.fromkeys(nodes, 0))

    def overexpress(self, *nodes: str) -> Network:
        """Hold nodes at 1."""
        return self.fix(dict.fromkeys(nodes, 1))

    def equivalent(self, other: Network) -> bool:
        """Tell whether both have the same nodes, in any order, with the same functions."""
        return set(self.nodes) == set(other.nodes) and all(
            logic.equivalent(rule, other.rules[node]) for node, rule in self._rules.items()
        )

    def to_rules(self) -> dict[str, str]:
        """Return the rules as text, which `Network` takes back."""
        return {node: str(rule) for node, rule in self._rules.items()}

    def to_networkx(self) -> Any:
        """Return the signed graph as a ``networkx.DiGraph``; each edge has a ``sign``."""
        from boolsift.model.graph import to_networkx

        return to_networkx(self)

    def __repr__(self) -> str:
        return f"<Network {self._name}: {len(self.nodes)} nodes, {len(self.free)} free>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self.digest == other.digest and self.phenotypes == other.phenotypes

    def __hash__(self) -> int:
        return hash(self.digest)

    def __getstate__(self) -> dict[str, Any]:
        return {key: self.__dict__[key] for key in ("_rules", "_phenotypes", "_name")}


def _digest(rule: Expression) -> str:
    return hashlib.sha256(repr(rule.flat()).encode()).hexdigest()


def _expression(name: str, rule: Rule) -> Expression:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be non-empty text, not {name!r}")
    if isinstance(rule, Expression):
        return rule
    if isinstance(rule, str):
        return parse_expression(rule, f"rule of {name}")
    if rule in (0, 1):
        return constant(rule)
    raise InputError(f"the rule of '{name}' must be text, 0 or 1, not {rule!r}")
