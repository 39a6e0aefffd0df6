"""What a screen ranks by: shares to avoid and promote, or a sum of activities."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from boolsift.analysis.shared.arguments import name_list, real_number
from boolsift.errors import InputError, unknown
from boolsift.model.experiment import readout
from boolsift.model.expression import Expression, variable
from boolsift.model.network import Network
from boolsift.options import option

_ATTRACTOR = re.compile("A[1-9][0-9]*|other")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_SIGN = re.compile(r"\s*([-+−–]?)\s*")
_FACTOR = re.compile(rf"({_NUMBER})(?:\s*[*×]\s*|\s+)")
_AFTER = re.compile(rf"(?:\s*([*×/])\s*({_NUMBER}))?\s*(?=[-+−–]|$)")


@dataclass(frozen=True)
class Objective:
    """What a screen ranks by: the shares to `avoid` and `promote`, or activities with `weights`.

    `attractors` are those of the names that stand for untreated attractors, such as A1. Whether
    they exist can be checked only once the attractors are found.
    """

    avoid: tuple[str, ...]
    promote: tuple[str, ...]
    weights: Mapping[str, float]
    attractors: tuple[str, ...]

    @classmethod
    def of(
        cls,
        network: Network,
        avoid: Iterable[str] = (),
        promote: Iterable[str] = (),
        score: str | Mapping[str, float] | None = None,
    ) -> Objective:
        avoid, promote = name_list(option("avoid"), avoid), name_list(option("promote"), promote)
        if score is not None and (avoid or promote):
            raise InputError(
                f"{option('score')} takes the place of {option('avoid')} and "
                f"{option('promote')}; keep one or the other"
            )
        if both := [name for name in avoid if name in promote]:
            raise InputError(f"'{both[0]}' is both avoided and promoted; keep one")
        attractors = tuple(name for name in (*avoid, *promote) if _is_attractor(network, name))
        for name in (*avoid, *promote):
            if name not in attractors and not _known(network, name):
                raise InputError(
                    f"{unknown('phenotype or node', name, _choices(network))} "
                    "An untreated attractor is A1, A2, ... from the likeliest."
                )
        return cls(avoid, promote, {} if score is None else _weights(network, score), attractors)

    def watching(self, network: Network) -> Network:
        """Make a phenotype of each node that is avoided or promoted."""
        known = (*network.phenotypes, *self.attractors)
        nodes = {n: readout(network, n) for n in (*self.avoid, *self.promote) if n not in known}
        return network.with_phenotypes({**network.phenotypes, **nodes}) if nodes else network

    def signs(self, outcomes: Sequence[str]) -> tuple[int, ...]:
        return tuple((name in self.promote) - (name in self.avoid) for name in outcomes)

    def terms(self, network: Network) -> dict[int, Fraction]:
        """The score as weights on an answer's activities: those of nodes, then of phenotypes."""
        terms: dict[int, Fraction] = {}
        for name, given in self.weights.items():
            if means_node(network, name):
                places = [network.position[part] for part in network.parts_of(name)]
            else:
                places = [len(network.nodes) + list(network.phenotypes).index(name)]
            for place in places:
                terms[place] = terms.get(place, Fraction()) + Fraction(str(given))
        return terms

    def expressions(self, network: Network) -> tuple[tuple[Expression, float], ...]:
        """The score of one state, as a sum of expressions with their weights."""
        figures = [*map(variable, network.nodes), *network.phenotypes.values()]
        signs = enumerate(self.signs(list(network.phenotypes)), len(network.nodes))
        terms = (*signs, *self.terms(network).items())
        return tuple((figures[place], float(weight)) for place, weight in terms if weight)


def means_node(network: Network, name: str) -> bool:
    """Tell whether a name stands for a node, and not for a phenotype that was defined otherwise."""
    own = variable(network.levels.get(name, (name,))[0])
    return network.phenotypes.get(name, own) == own


def is_stateful_node(network: Network, name: str) -> bool:
    """Tell whether a phenotype is just a node that is multi-valued, or that regulates itself."""
    if not means_node(network, name):
        return False
    return name in network.levels or name in network.rules[name].names


def _is_attractor(network: Network, name: str) -> bool:
    """Tell whether a name such as A1 stands for an attractor.

    A node of that name comes first, unless the model has no plain outputs to be screened by.
    """
    if name in network.phenotypes or not _ATTRACTOR.fullmatch(name):
        return False
    bare = all(is_stateful_node(network, phenotype) for phenotype in network.phenotypes)
    return bare or not _known(network, name)


def _known(network: Network, name: str) -> bool:
    return name in network.phenotypes or name in network.names or name in network.rules


def _choices(network: Network) -> list[str]:
    return list(dict.fromkeys([*network.phenotypes, *network.names]))


def _weights(network: Network, score: str | Mapping[str, float]) -> dict[str, float]:
    if not isinstance(score, str | Mapping):
        raise InputError(
            f"a score is text such as 'A - 2*B', or a mapping from names to weights; not {score!r}"
        )
    weights: dict[str, float] = {}
    for name, weight in _parse(network, score) if isinstance(score, str) else score.items():
        if not _known(network, name):
            raise unknown("phenotype or node", str(name), _choices(network))
        weights[name] = weights.get(name, 0) + real_number(f"the weight of '{name}'", weight)
        if not math.isfinite(weights[name]):
            raise InputError(f"the weight of '{name}' must be a finite number")
    if not any(weights.values()):
        raise InputError("the score has no term; write a sum of activities, such as 'A - 2*B'")
    return {name: weight for name, weight in weights.items() if weight}


def _parse(network: Network, text: str) -> Iterator[tuple[str, float]]:
    """Read a sum. Names may hold signs and digits, so the longest one that fits is taken."""
    names = sorted({*_choices(network), *network.nodes}, key=len, reverse=True)
    rest = text.strip()
    while rest:
        sign = _SIGN.match(rest)
        assert sign
        term, weight = rest[sign.end() :], 1.0 if sign[1] in ("", "+") else -1.0
        found = _named(term, names)
        if not found and (factor := _FACTOR.match(term)):
            term, weight = term[factor.end() :], weight * float(factor[1])
            found = _named(term, names)
        if not found:
            raise _unreadable(network, text, term)
        name, after = found
        if after[1] == "/" and not float(after[2]):
            raise InputError(f"the score '{text}' divides by 0")
        yield name, weight * float(after[2] or 1) ** (-1 if after[1] == "/" else 1)
        rest = term[after.end() :]


def _named(term: str, names: Sequence[str]) -> tuple[str, re.Match[str]] | None:
    for name in names:
        for spelt in (name, f'"{name}"', f"'{name}'"):
            if term.startswith(spelt) and (after := _AFTER.match(term, len(spelt))):
                return name, after
    return None


def _unreadable(network: Network, text: str, term: str) -> InputError:
    word = re.split(r"[\s*×/]", term)[0]
    first = re.split("[-+−–]", word)[0]
    if re.fullmatch(r"[^\W\d][\w.+-]*", word) and not _known(network, first):
        return InputError(f"in the score: {unknown('phenotype or node', word, _choices(network))}")
    place = f"at '{term}'" if term else "at its end"
    return InputError(
        f"cannot read the score '{text}' {place}; write a sum of nodes or phenotypes with numbers "
        "as weights, such as 'A - 2*B'"
    )
