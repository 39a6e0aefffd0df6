"""The interventions to choose from: nodes at their levels, arcs, or drugs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

from boolsift.errors import InputError, unknown
from boolsift.formats.tables.drugs import Drugs
from boolsift.formats.tables.holds import spell_hold
from boolsift.model.levels import pattern
from boolsift.model.network import Network
from boolsift.model.perturbation import ARROW, Holds, Perturbation
from boolsift.model.perturbing import ends, is_arc
from boolsift.options import option

KINDS = ("knock-outs", "over-expressions")

Choice = tuple[int, ...]
"""An intervention: the numbers of its agents, in rising order. The empty one is no treatment."""


class Agent(NamedTuple):
    """One node or arc at one level, or one drug. `name` is the node's, the arc's or the drug's."""

    name: str
    fix: Holds


@dataclass(frozen=True)
class Treatments:
    """Agents of one name are alternatives, and follow each other."""

    network: Network
    agents: tuple[Agent, ...]
    drugs: Drugs

    @classmethod
    def of_nodes(
        cls, network: Network, targets: Sequence[str] | None, exclude: Sequence[str], only: str
    ) -> Treatments:
        agents = [
            Agent(name, {name: level})
            for name in _choose_nodes(network, targets, exclude)
            for level in _levels(network, name)
            if _is_kind(network, {name: level}, only)
        ]
        return cls(network, tuple(agents), {})

    @classmethod
    def of_arcs(
        cls, network: Network, targets: Sequence[str] | None, exclude: Sequence[str], only: str
    ) -> Treatments:
        """Cut each arc, or for over-expressions let its target read the source at its top level.

        `targets` and `exclude` name arcs, or nodes for all the arcs that leave or enter them.
        """
        # The loop of an input or of a multi-valued node only keeps its level.
        keeping = {*network.inputs, *network.levels}
        arcs = [f"{a}{ARROW}{b}" for a, b in network.named_arcs if a != b or a not in keeping]
        wanted = arcs if targets is None else _arcs_named(network, targets, arcs)
        unwanted = _arcs_named(network, exclude, arcs)
        agents = [
            Agent(arc, Perturbation.parse(spell_hold(network, arc, only == KINDS[1])))
            for arc in dict.fromkeys(wanted)
            if arc not in unwanted
        ]
        if not agents:
            raise InputError(
                f"{network.name} has no arc left to try; see {option('targets')} and "
                f"{option('exclude')}"
            )
        return cls(network, tuple(agents), {})

    @classmethod
    def of_drugs(
        cls,
        network: Network,
        drugs: Drugs,
        targets: Sequence[str] | None,
        exclude: Sequence[str],
        only: str,
    ) -> Treatments:
        """`targets` and `exclude` name drugs, or nodes or arcs that drugs act on."""
        known = dict.fromkeys([*drugs, *(node for fix in drugs.values() for node in fix)])
        for name in (*(targets or ()), *exclude):
            if name not in known and (name not in exclude or name not in network.names):
                raise unknown("drug or target", name, known)
        drugs = {
            name: fix
            for name, fix in drugs.items()
            if _is_kind(network, fix, only)
            and {name, *fix}.isdisjoint(exclude)
            and (targets is None or not {name, *fix}.isdisjoint(targets))
        }
        if not drugs:
            raise InputError(
                f"no drug is left; loosen {option('targets')}, {option('exclude')} or "
                f"{option('only')}"
            )
        return cls(network, tuple(Agent(name, fix) for name, fix in drugs.items()), drugs)

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes, the arcs or the drugs."""
        return tuple(self._alternatives)

    @property
    def targets(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node for agent in self.agents for node in agent.fix))

    @property
    def are_arcs(self) -> bool:
        return not self.drugs and any(is_arc(self.network, name) for name in self.targets)

    @cached_property
    def conflicts(self) -> dict[tuple[int, int], str]:
        """The pairs of drugs that hold one node at two levels, each with that node."""
        return {
            (i, k): node
            for (i, one), (k, other) in combinations(enumerate(self.drugs.values()), 2)
            for node in one
            if other.get(node, one[node]) != one[node]
        }

    @cached_property
    def _alternatives(self) -> dict[str, list[int]]:
        groups: dict[str, list[int]] = {}
        for number, agent in enumerate(self.agents):
            groups.setdefault(agent.name, []).append(number)
        return groups

    def choices(self, size: int) -> Iterator[Choice]:
        """Every intervention of up to `size` agents, the smaller ones first."""
        groups, conflicts = list(self._alternatives.values()), self.conflicts.keys()
        for k in range(1, min(size, len(groups)) + 1):
            for chosen in combinations(groups, k):
                for choice in product(*chosen):
                    if not conflicts or conflicts.isdisjoint(combinations(choice, 2)):
                        yield choice

    def count(self, size: int) -> int:
        """The number of `choices`, without going through them."""
        ways = [1] + [0] * min(size, len(self.agents))
        entangled = sorted({number for pair in self.conflicts for number in pair})
        for k, number in enumerate(self._compatible(entangled, len(ways) - 1)):
            ways[k] = number
        for group in self._alternatives.values():
            if group[0] not in entangled:
                ways = [1] + [ways[k] + len(group) * ways[k - 1] for k in range(1, len(ways))]
        return sum(ways) - 1

    def _compatible(self, numbers: Sequence[int], size: int) -> list[int]:
        """Count the sets of 0, 1, ... `size` of some drugs in which none conflict."""
        ways = [1] + [0] * size
        for place, first in enumerate(numbers if size else ()):
            rest = [other for other in numbers[place + 1 :] if (first, other) not in self.conflicts]
            for k, number in enumerate(self._compatible(rest, size - 1), 1):
                ways[k] += number
        return ways

    def fix(self, choice: Choice) -> Perturbation:
        return Perturbation.joined(self.agents[number].fix for number in choice)

    def drug_names(self, choice: Choice) -> tuple[str, ...]:
        return tuple(self.agents[number].name for number in choice) if self.drugs else ()


def check_kind(only: object) -> str:
    """Give one of `KINDS`, or nothing for both. Dashes and the plural may be left out."""
    if only is None:
        return ""
    for kind in KINDS:
        if _letters(str(only)) == _letters(kind):
            return kind
    raise unknown(f"value of {option('only')}", str(only), KINDS)


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold())).removesuffix("s")


def _is_kind(network: Network, fix: Holds, only: str) -> bool:
    gain = only == KINDS[1]
    return not only or all(f"{n}={v}" == spell_hold(network, n, gain) for n, v in fix.items())


def _arcs_named(network: Network, names: Sequence[str], arcs: Sequence[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        if is_arc(network, name):
            found += network.split_holds({name: 0})[1]
        else:
            whole = network.name_of[network.parts_of(name)[0]]
            found += (arc for arc in arcs if whole in ends(arc))
    return found


def _levels(network: Network, name: str) -> Iterator[int]:
    """The levels that agree with any of the node's Boolean nodes that are held."""
    parts = network.names[name]
    for level in range(len(parts) + 1):
        bits = zip(parts, pattern(level, len(parts)), strict=True)
        if all(network.held.get(part, bit) == bit for part, bit in bits):
            yield level


def _choose_nodes(
    network: Network, targets: Sequence[str] | None, exclude: Sequence[str]
) -> list[str]:
    whole = network.name_of

    def by_name(given: Iterable[str], choices: Iterable[str]) -> set[str]:
        for name in given:
            if name not in whole and name not in network.names:
                raise unknown("node", name, choices)
        return {whole.get(name, name) for name in given}

    arcs = network.named_arcs
    regulators = {source for source, _ in arcs}
    acting = {source for source, target in arcs if source != target or source not in network.levels}
    eligible = [name for name in network.names if name in acting]
    unwanted = by_name(exclude, network.names)
    wanted = set(eligible) if targets is None else by_name(targets, eligible)
    for name in sorted(wanted - regulators):
        held = all(part in network.held for part in network.names[name])
        kind = "already held" if held else "an output, which regulates nothing"
        raise InputError(f"'{name}' is {kind}, so it is no target; leave it out")
    chosen = [name for name in network.names if name in wanted and name not in unwanted]
    if eligible and not chosen:
        raise InputError(
            f"no target is left; name more with {option('targets')}, or fewer with "
            f"{option('exclude')}"
        )
    return chosen
