"""The immutable Boolean network."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from boolsift.display import Displayable
from boolsift.errors import InputError, unknown
from boolsift.model import logic, perturbing, readouts
from boolsift.model.annotations import Annotations
from boolsift.model.expression import Expression, constant, variable
from boolsift.model.levels import Levels, by_level, parse_with_levels, pattern
from boolsift.model.perturbation import Holds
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
        Named expressions over the nodes. They may compare a node with a level, as in ``X >= 2``.
        By default they are the `default_phenotypes`.
    name
        A title for reports.
    annotations
        What else the model's file holds: levels, starts, mutants and rates, in the form that
        `plain_annotations` gives.

    Examples
    --------
    >>> toggle = Network({"p": "!q", "q": "!p & signal"})
    >>> toggle.nodes, toggle.inputs
    (('p', 'q', 'signal'), ('signal',))
    >>> toggle.fix(signal=1).free
    ('p', 'q')
    """

    view = "network"

    _annotations = Annotations()
    _fixed: frozenset[str] = frozenset()
    _freed: frozenset[str] = frozenset()
    """Nodes held by `fix`, and nodes with a constant rule that are not held."""
    _arcs_and_ranges: Holds = MappingProxyType({})
    _intact: Mapping[str, Expression] = MappingProxyType({})
    """The rules that `fix` replaced. A later `fix` starts from them, and so overrides it."""

    def __init__(
        self,
        rules: Mapping[str, Rule],
        *,
        phenotypes: Mapping[str, Rule] | None = None,
        name: str = "model",
        annotations: Annotations | Mapping[str, Any] | None = None,
    ) -> None:
        _check_mapping("the rules", rules)
        _check_mapping("the phenotypes", phenotypes or {})
        if isinstance(annotations, Mapping):
            annotations = Annotations.from_plain(annotations)
        if annotations is not None:
            self._annotations = annotations
        self._rules = {node: _expression(node, rule) for node, rule in rules.items()}
        for rule in list(self._rules.values()):
            for used in rule.names:
                if used not in self._rules:
                    self._rules[used] = variable(used)
        self._name = name
        self._phenotypes: dict[str, Expression] | None = None
        if phenotypes is not None:
            self._phenotypes = {
                key: _expression(key, rule, self.levels) for key, rule in phenotypes.items()
            }
            for key, rule in self._phenotypes.items():
                try:
                    self.require(rule.names)
                except InputError as error:
                    raise InputError(f"phenotype '{key}': {error}") from None

    @property
    def name(self) -> str:
        """The title that reports give the model."""
        return self._name

    @property
    def rules(self) -> Mapping[str, Expression]:
        """The rule of each node, which ``str`` spells in ``.bnet`` syntax."""
        return MappingProxyType(self._rules)

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """Every node, in the order that states use."""
        return tuple(self._rules)

    @cached_property
    def position(self) -> Mapping[str, int]:
        """Each node's place in a state."""
        return MappingProxyType({node: i for i, node in enumerate(self._rules)})

    @property
    def annotations(self) -> Annotations:
        return self._annotations

    @property
    def levels(self) -> Levels:
        """For each multi-valued node of the file, its Boolean nodes: level k is the first k on."""
        return self._annotations.levels

    @cached_property
    def names(self) -> Mapping[str, tuple[str, ...]]:
        """The nodes as the file names them, each with the Boolean nodes that stand for it."""
        names = self.name_of.values()
        return MappingProxyType({name: self.levels.get(name, (name,)) for name in names})

    @cached_property
    def name_of(self) -> Mapping[str, str]:
        """For each Boolean node, the one of `names` that it stands for."""
        whole = {part: name for name, parts in self.levels.items() for part in parts}
        return MappingProxyType({node: whole.get(node, node) for node in self._rules})

    @cached_property
    def held(self) -> Mapping[str, int]:
        """The value of each node whose rule is a constant function."""
        values = ((node, logic.constant_value(rule)) for node, rule in self._rules.items())
        return MappingProxyType({n: v for n, v in values if v is not None and n not in self._freed})

    @property
    def held_levels(self) -> dict[str, int]:
        """As `held`, with each multi-valued node under its own name and at its level."""
        return by_level(self.held, self.levels)

    @property
    def free_constants(self) -> tuple[str, ...]:
        """The nodes that have a constant rule, and yet start like any other."""
        return tuple(node for node in self._rules if node in self._freed)

    @property
    def fixed(self) -> dict[str, int]:
        """The nodes that `fix` holds, as opposed to those that are constant in the file."""
        return {node: value for node, value in self.held.items() if node in self._fixed}

    @property
    def arcs_and_ranges(self) -> dict[str, int | str]:
        """The arcs and ranges that `fix` holds. The `rules` have them built in."""
        return dict(self._arcs_and_ranges)

    @property
    def holds(self) -> dict[str, int | str]:
        """All that is held, as results list it: the arcs and ranges, then the `held_levels`."""
        return {**self._arcs_and_ranges, **self.held_levels}

    @property
    def rewired(self) -> set[str]:
        """The Boolean nodes whose rules the arcs and ranges change."""
        return {node for key in self._arcs_and_ranges for node in perturbing.targets(self, key)}

    @property
    def intact_rules(self) -> dict[str, Expression]:
        """The rules as they were before `fix`."""
        return {**self._rules, **self._intact}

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
        arcs: list[Arc] = []
        for target in self.free:
            signs = logic.signs(self._rules[target].substitute(values))
            arcs += [Arc(s, target, signs[s]) for s in sorted(signs, key=self.position.__getitem__)]
        return tuple(arcs)

    @property
    def named_arcs(self) -> list[tuple[str, str]]:
        """The source and target of each of the `arcs`, as the file names them."""
        return [(self.name_of[arc.source], self.name_of[arc.target]) for arc in self.arcs]

    @cached_property
    def phenotypes(self) -> Mapping[str, Expression]:
        """The defined phenotypes, or else the default ones."""
        if self._phenotypes is None:
            return self.default_phenotypes
        return MappingProxyType(self._phenotypes)

    @cached_property
    def default_phenotypes(self) -> Mapping[str, Expression]:
        """The outputs, and the regulated nodes that regulate only themselves.

        So is a node that ends the run: once on it stays on, and switches off nearly all others.
        A multi-valued one is a phenotype by its own name, which is true from level 1 up. The
        `level_readouts` are phenotypes too.
        """
        return MappingProxyType(readouts.default_phenotypes(self))

    @cached_property
    def level_readouts(self) -> tuple[str, ...]:
        """Nodes such as ``X_b1`` and ``X_b2``, if they are regulated and regulate only each other.

        That is how a multi-valued output looks in a file that was exported without its levels.
        """
        return readouts.level_readouts(self)

    @cached_property
    def digest(self) -> str:
        """A SHA-256 hash of the nodes and their rules, as spelt."""
        text = repr([(node, rule.cached(_digest)) for node, rule in self._rules.items()])
        text += repr(sorted(self._freed)) if self._freed else ""
        return hashlib.sha256(text.encode()).hexdigest()

    def require(self, nodes: Iterable[str]) -> None:
        """Raise an error that suggests the nearest name unless all of `nodes` exist."""
        for node in nodes:
            if node not in self._rules:
                raise unknown("node", node, self.nodes)

    def with_rules(self, rules: Mapping[str, Rule]) -> Network:
        """Return a copy with new `rules` for some nodes. The phenotypes stay the same.

        >>> Network({"p": "!q", "q": "!p"}).with_rules({"p": "q"}).to_rules()
        {'p': 'q', 'q': '!p'}
        """
        self.require(rules)
        parsed = {node: _expression(node, rule) for node, rule in rules.items()}
        self.require(name for rule in parsed.values() for name in rule.names)
        return self._edited(parsed, self.phenotypes)

    def with_phenotypes(self, phenotypes: Mapping[str, Rule]) -> Network:
        """Return a copy with these `phenotypes`, each an expression, in place of its own.

        >>> list(Network({"p": "!q", "q": "!p"}).with_phenotypes({"Both": "p & q"}).phenotypes)
        ['Both']
        """
        return self._edited({}, phenotypes)

    def with_free_constants(self) -> Network:
        """Let each node whose rule is constant start like any other, unless `fix` holds it."""
        network = self._edited({}, self.phenotypes)
        network._freed = self._freed | (self.held.keys() - self._fixed)
        return network

    def fix(self, values: Holds | None = None, /, **more: int | str) -> Network:
        """Return a copy in which nodes are held at a level or within a range, or arcs are held.

        Give the holds as the mapping `values`, or as keywords.
        With ``{"X": "0..1"}``, the level that the rule of X calls for is kept within that range.
        With ``{"A->B": 0}``, the rule of B reads A as 0. Neither holds a node, so X and B start
        like any other. A later `fix` of the same node or arc overrides an earlier one.

        >>> Network({"p": "!q", "q": "!p"}).fix(p=1).to_rules()
        {'p': '1', 'q': '!p'}
        """
        _check_mapping("the values to fix", values or {})
        bits, others = self.split_holds({**(values or {}), **more})
        network = self._with_arcs_and_ranges(others) if others else self
        if not bits:
            return network
        held = network._edited({n: constant(v) for n, v in bits.items()}, self.phenotypes)
        held._fixed |= bits.keys()
        held._intact = {node: self._rules[node] for node in bits} | dict(network._intact)
        held._arcs_and_ranges = {
            key: value
            for key, value in network._arcs_and_ranges.items()
            if not isinstance(value, str) or not bits.keys() >= set(self.parts_of(key))
        }
        return held

    def split_holds(self, holds: Holds) -> tuple[dict[str, int], dict[str, int | str]]:
        """Check holds. Give the values of the held Boolean nodes, and the arcs and ranges."""
        levels, others = perturbing.split(self, holds)
        return self.in_bits(levels), others

    def targets_of(self, holds: Holds) -> set[str]:
        """Check holds, and give the Boolean nodes whose rules they replace or change."""
        bits, others = self.split_holds(holds)
        return {*bits, *(node for key in others for node in perturbing.targets(self, key))}

    def parts_of(self, name: str) -> tuple[str, ...]:
        """Check a node's name, and give the Boolean nodes that stand for it."""
        if name not in self._rules and name not in self.levels:
            raise unknown("node", name, self.names)
        return self.levels.get(name, (name,))

    def in_bits(self, values: Holds) -> dict[str, int]:
        """Check the values or levels of some nodes, and give those of their Boolean nodes."""
        bits: dict[str, int] = {}
        for name, value in values.items():
            if perturbing.is_arc(self, name) or ".." in str(value):
                raise InputError(f"only nodes at one level can be held here, not '{name}={value}'")
            parts = self.parts_of(name)
            if isinstance(value, str) or value not in range(len(parts) + 1):
                choices = f"use a level from 0 to {len(parts)}" if parts[1:] else "use 0 or 1"
                raise InputError(f"cannot fix '{name}' at {value!r}; {choices}")
            for part, bit in zip(parts, pattern(value, len(parts)), strict=True):
                if bits.setdefault(part, bit) != bit:
                    raise InputError(f"'{part}' is set to both 0 and 1; keep one")
        return bits

    def knock_out(self, *nodes: str) -> Network:
        """Return a copy in which the named `nodes` are held at 0.

        >>> Network({"p": "!q", "q": "!p"}).knock_out("p").to_rules()
        {'p': '0', 'q': '!p'}
        """
        return self.fix(dict.fromkeys(nodes, 0))

    def overexpress(self, *nodes: str) -> Network:
        """Return a copy in which the named `nodes` are held at 1, or at their highest level.

        >>> Network({"p": "!q", "q": "!p"}).overexpress("q").to_rules()
        {'p': '!q', 'q': '1'}
        """
        return self.fix({node: len(self.levels.get(node, [node])) for node in nodes})

    def equivalent(self, other: Network) -> bool:
        """Tell whether `other` has the same nodes, in any order, with the same functions.

        >>> Network({"p": "!(p | q)"}).equivalent(Network({"p": "!q & !p"}))
        True
        """
        return set(self.nodes) == set(other.nodes) and all(
            logic.equivalent(rule, other.rules[node]) for node, rule in self._rules.items()
        )

    def to_rules(self) -> dict[str, str]:
        """Return the rules as text, which `Network` takes back."""
        return {node: str(rule) for node, rule in self._rules.items()}

    def plain_annotations(self) -> dict[str, Any]:
        """Return the annotations as plain values, which `Network` takes back."""
        return self._annotations.to_plain()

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
        return {key: value for key, value in self.__dict__.items() if key.startswith("_")}

    def _with_arcs_and_ranges(self, given: Holds) -> Network:
        earlier = {key: value for key, value in self._arcs_and_ranges.items() if key not in given}
        in_force, intact = {**earlier, **given}, self.intact_rules
        ranged = self.targets_of({k: v for k, v in given.items() if isinstance(v, str)})
        changed = self.targets_of(given) - (self._fixed - ranged)
        rules = {node: perturbing.rule_under(self, intact, node, in_force) for node in changed}
        network = self._edited(rules, self.phenotypes)
        network._freed |= {
            node
            for node, rule in rules.items()
            if logic.constant_value(rule) is not None
            and (node in self._freed or logic.constant_value(intact[node]) is None)
        }
        network._intact = {**self._intact, **{node: intact[node] for node in rules}}
        network._arcs_and_ranges = in_force
        return network

    def _edited(self, rules: Mapping[str, Expression], phenotypes: Mapping[str, Rule]) -> Network:
        network = Network(
            {**self._rules, **rules},
            phenotypes=phenotypes,
            name=self._name,
            annotations=self._annotations,
        )
        network._fixed = self._fixed.difference(rules)
        network._freed = self._freed.difference(rules)
        network._intact = {n: rule for n, rule in self._intact.items() if n not in rules}
        network._arcs_and_ranges = {
            key: value
            for key, value in self._arcs_and_ranges.items()
            if rules.keys().isdisjoint(perturbing.targets(self, key))
        }
        return network


def _check_mapping(what: str, given: object) -> None:
    if not hasattr(given, "items"):
        raise InputError(f"{what} must be a mapping by name, not {type(given).__name__}")


def _digest(rule: Expression) -> str:
    return hashlib.sha256(repr(rule.flat()).encode()).hexdigest()


def _expression(name: str, rule: Rule, levels: Levels | None = None) -> Expression:
    if not isinstance(name, str) or not name:
        raise InputError(f"a name must be non-empty text, not {name!r}")
    if isinstance(rule, Expression):
        return rule
    if isinstance(rule, str) and levels is not None:
        return parse_with_levels(rule, levels, f"rule of {name}")
    if isinstance(rule, str):
        return parse_expression(rule, f"rule of {name}")
    if rule in (0, 1):
        return constant(rule)
    raise InputError(f"the rule of '{name}' must be text, 0 or 1, not {rule!r}")
