"""Where runs start: a probability distribution over states."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from boolsift.errors import InputError, unknown
from boolsift.model.annotations import StartValues
from boolsift.model.levels import pattern, split_values
from boolsift.model.network import Network
from boolsift.model.settling import Settled

Case = tuple[tuple[int, ...], Fraction]

_WORDS = {"random": Fraction(1, 2), "true": 1, "on": 1, "false": 0, "off": 0}


class Factor(NamedTuple):
    """Nodes that start together: each case has their values, and a probability above 0."""

    nodes: tuple[str, ...]
    cases: tuple[Case, ...]

    @property
    def fair(self) -> bool:
        return len(self.nodes) == 1 and self.cases[0][1] == Fraction(1, 2)


@dataclass(frozen=True)
class Start:
    """Independent factors, which cover every node. A held node ignores its own.

    `name` is that of a start stored in the model file. `settled` tells how a start came about
    that is where cells have settled.
    """

    factors: tuple[Factor, ...]
    name: str = field(default="", compare=False)
    settled: Settled | None = None

    @classmethod
    def of(cls, network: Network, values: StartValues, name: str = "") -> Start:
        """Check a start as users give it.

        >>> Start.of(Network({"a": "b", "b": "c"}), {"a": 1, "b": 0.3}).values
        {'a': 1, 'b': 0.3}
        """
        factors = sorted(_factors(network, values), key=lambda f: network.position[f.nodes[0]])
        return cls(tuple(factors), name)

    @property
    def values(self) -> dict[str, Any]:
        """Plain values, over Boolean nodes alone, that give this start again."""
        values: dict[str, Any] = {}
        for nodes, cases in self.factors:
            if len(cases) == 1:
                values |= {node: 1 for node, bit in zip(nodes, cases[0][0], strict=True) if bit}
            elif len(nodes) == 1:
                values[nodes[0]] = _plain(cases[1][1])
            else:
                values[",".join(nodes)] = {"".join(map(str, bits)): _plain(p) for bits, p in cases}
        return values

    def marginal(self, nodes: Container[str]) -> Start:
        """The distribution of just some `nodes`."""
        factors = []
        for factor in self.factors:
            places = [i for i, node in enumerate(factor.nodes) if node in nodes]
            if len(places) == len(factor.nodes):
                factors.append(factor)
            elif places:
                cases: dict[tuple[int, ...], Fraction] = {}
                for bits, probability in factor.cases:
                    kept = tuple(bits[i] for i in places)
                    cases[kept] = cases.get(kept, 0) + probability
                names = tuple(factor.nodes[i] for i in places)
                factors.append(Factor(names, tuple(sorted(cases.items()))))
        return replace(self, factors=tuple(factors))


def parse_start(text: str) -> dict[str, str]:
    """Read a list such as ``A=1,B=0.3,*=random``."""
    values: dict[str, str] = {}
    for node, value in split_values(text):
        if not node or not value:
            item = f"{node}={value}" if node else value
            raise InputError(
                f"cannot read '{item}' in the start; write NODE=1, "
                "NODE=0.3 or NODE=random, with a decimal point"
            )
        if values.setdefault(node, value) != value:
            raise InputError(f"'{node}' starts at both {values[node]} and {value}; keep one")
    return values


def _factors(network: Network, given: StartValues) -> Iterator[Factor]:
    values = dict(given)
    rest, levels = values.pop("*", 0), network.levels
    rest_on = _probability("*", rest)
    covered: set[str] = set()
    for key, value in values.items():
        if key not in network.rules and key not in levels:
            nodes = tuple(node.strip() for node in str(key).split(","))
            if strangers := [node for node in nodes if node not in network.rules]:
                raise unknown("node", strangers[0], network.names)
            if twice := [n for n in nodes if n in covered or n in values or nodes.count(n) > 1]:
                raise InputError(f"'{twice[0]}' is given two starts; keep one")
            covered.update(nodes)
            yield Factor(nodes, _joint(key, len(nodes), value))
    for name, parts in levels.items():
        if covered.isdisjoint(parts):
            covered.update(parts)
            yield Factor(parts, _levels(name, parts, values, rest_on))
    for node in network.nodes:
        if node not in covered:
            on = _probability(node, values[node]) if node in values else rest_on
            yield Factor((node,), _weighed(node, {(0,): 1 - on, (1,): on}))


def _joint(key: str, size: int, weights: object) -> tuple[Case, ...]:
    if not isinstance(weights, Mapping) or any(
        len(str(bits)) != size or str(bits).strip("01") for bits in weights
    ):
        raise InputError(
            f"the start of '{key}' must map patterns of {size} digits, such as "
            f"'{'0' * size}', to their probabilities"
        )
    return _weighed(key, {tuple(map(int, bits)): _number(w) for bits, w in weights.items()})


def _levels(
    name: str, parts: tuple[str, ...], values: StartValues, rest_on: Fraction
) -> tuple[Case, ...]:
    """Only patterns that stand for a level. Under ``*=random``, those are equally likely."""
    top, value = len(parts), values.get(name)
    named = {i: _probability(part, values[part]) for i, part in enumerate(parts) if part in values}
    remedy = f"give '{name}' a level from 0 to {top}, or random"
    if named and value is not None:
        raise InputError(f"'{name}' and '{parts[min(named)]}' are one node; keep one")
    if value is None:
        fitting = [k for k in range(top + 1) if all((i < k) == on for i, on in named.items())]
        if not fitting:
            raise InputError(f"the start of {', '.join(parts)} stands for no level; {remedy}")
        chosen = fitting[:1] if rest_on == 0 else fitting[-1:] if rest_on == 1 else fitting
        value = dict.fromkeys(chosen, 1)
    elif str(value).strip().lower() == "random":
        value = dict.fromkeys(range(top + 1), 1)
    weights = {}
    for level, weight in (value if isinstance(value, Mapping) else {value: 1}).items():
        if (number := _number(level)) is None or number not in range(top + 1):
            raise InputError(f"cannot start the multi-valued '{name}' at {level}; {remedy}")
        weights[pattern(int(number), top)] = _number(weight)
    return _weighed(name, weights)


def _weighed(name: str, weights: Mapping[tuple[int, ...], Fraction | None]) -> tuple[Case, ...]:
    known = {bits: w for bits, w in weights.items() if w is not None and w >= 0}
    if len(known) < len(weights) or not (total := sum(known.values())):
        raise InputError(f"the weights in the start of '{name}' must be from 0 up, and not all 0")
    return tuple((bits, known[bits] / total) for bits in sorted(known) if known[bits])


def _probability(node: str, value: object) -> Fraction:
    number = _number(_WORDS.get(str(value).strip().lower(), value))
    if number is None or not 0 <= number <= 1:
        raise InputError(
            f"cannot start '{node}' at {value}; use 0, 1, a probability between them, or random"
        )
    return number


def _number(value: object) -> Fraction | None:
    """Take a float by its shortest digits, so that 0.3 is three tenths."""
    text = str(value).strip()
    try:
        if "/" not in text and not (number := float(text.removesuffix("%"))):
            return Fraction()  # Also an exponent so low that its fraction would fill the memory.
        if "/" not in text and not math.isfinite(number):
            return None
        return Fraction(text.removesuffix("%").strip()) / (100 if text.endswith("%") else 1)
    except (ValueError, ZeroDivisionError):
        return None


def _plain(probability: Fraction) -> float | str:
    decimal = float(probability)
    return decimal if Fraction(str(decimal)) == probability else str(probability)
