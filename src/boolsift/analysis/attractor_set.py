"""Attractors as results: states in node order, basins and phenotypes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from boolsift.analysis.provenance import Provenance
from boolsift.display import Displayable
from boolsift.engines.gates.circuit import Circuit, Cycle, transpose
from boolsift.engines.gates.compile import compile_expressions, to_text
from boolsift.engines.intervals import interval
from boolsift.engines.outcome import Landscape
from boolsift.model.network import Network

_FEW_HITS = 5


class Share(NamedTuple):
    """A fraction from 0 to 1, with its 95% interval if it was sampled."""

    value: float
    interval: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Attractor:
    """One attractor.

    Attributes
    ----------
    states
        A cycle's states in order of time, from the smallest. A complex (asynchronous) attractor
        lists all its states, sorted, or none if they are too many.
    size
        The number of states.
    pattern
        For each node, ``0`` or ``1`` if it never changes here, and ``*`` if it does.
    basin
        The number of states that lead here, or None if they were not counted.
    share, interval
        The probability of ending here from a uniform start, and its 95% interval if sampled.
    phenotypes, oscillating
        The phenotypes that are true in all of the states, and in only some.
    """

    states: tuple[str, ...]
    size: int
    pattern: str
    basin: int | None
    share: float
    interval: tuple[float, float] | None
    phenotypes: tuple[str, ...]
    oscillating: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class AttractorSet(Displayable):
    """A network's attractors under one update, largest basin first.

    Attributes
    ----------
    complete, exact
        Whether no attractor is missing, and whether no figure was sampled.
    phenotype_shares, oscillation
        The share of starts that end with each phenotype, and that end in no fixed point.
    samples, unsettled
        The number of random runs, and how many of them reached no attractor in time.
    stopped_by
        The limit that made the answer less than complete and exact, if one did.
    notes
        What a reader must know before using the figures.
    """

    view = "attractors"

    network: Network
    update: str
    attractors: tuple[Attractor, ...]
    complete: bool
    exact: bool
    phenotype_shares: Mapping[str, Share]
    oscillation: Share
    provenance: Provenance
    samples: int = 0
    unsettled: int = 0
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def nodes(self) -> tuple[str, ...]:
        return self.network.nodes

    @property
    def free_nodes(self) -> int:
        return len(self.network.free)

    @property
    def fixed_points(self) -> tuple[Attractor, ...]:
        return tuple(a for a in self.attractors if a.size == 1)

    @property
    def cycles(self) -> tuple[Attractor, ...]:
        """The attractors of more than one state."""
        return tuple(a for a in self.attractors if a.size > 1)

    def __iter__(self) -> Iterator[Attractor]:
        return iter(self.attractors)

    def __len__(self) -> int:
        return len(self.attractors)

    def __getitem__(self, index: int) -> Attractor:
        return self.attractors[index]

    def __repr__(self) -> str:
        flags = f"complete={self.complete}, exact={self.exact}"
        return f"<AttractorSet of {self.network.name}: {len(self)} attractors, {flags}>"


def rare_hits_note(weights: Iterable[int]) -> list[str]:
    """Warn of the winner's curse: of very many rare attractors, a sample lists the lucky ones."""
    if rare := sum(weight < _FEW_HITS for weight in weights):
        return [
            f"Fewer than {_FEW_HITS} runs reached {rare:,} of the listed attractors. Those may be "
            "far rarer than their shares and intervals say, since they are listed for being hit."
        ]
    return []


def phenotype_circuit(network: Network) -> Circuit:
    return compile_expressions(network, list(network.phenotypes.values()))


def phenotype_names(network: Network, mask: int) -> tuple[str, ...]:
    return tuple(name for i, name in enumerate(network.phenotypes) if mask >> i & 1)


def spell_cycles(network: Network, cycles: Sequence[Cycle]) -> list[tuple[str, ...]]:
    """Write cycles of circuit states as text, each from its smallest state."""
    texts = iter(to_text(network, [state for cycle in cycles for state in cycle]))
    spelt = []
    for cycle in cycles:
        states = [next(texts) for _ in cycle]
        start = states.index(min(states))
        spelt.append((*states[start:], *states[:start]))
    return spelt


def read_phenotypes(
    network: Network, cycles: Sequence[Cycle]
) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """For each cycle, the phenotypes that are true in all its states, and in only some."""
    states = [state for cycle in cycles for state in cycle]
    columns = transpose(states, len(network.free))
    truths = iter(
        transpose(phenotype_circuit(network).step(columns, (1 << len(states)) - 1), len(states))
    )
    named: dict[int, tuple[str, ...]] = {}
    found = []
    for cycle in cycles:
        always, ever = -1, 0
        for _, truth in zip(cycle, truths, strict=False):
            always, ever = always & truth, ever | truth
        for mask in (always, ever & ~always):
            if mask not in named:
                named[mask] = phenotype_names(network, mask)
        found.append((named[always], named[ever & ~always]))
    return found


def pattern_of(states: Sequence[str]) -> str:
    """Mark with ``*`` the nodes that differ among `states`."""
    if len(states) == 1:
        return states[0]
    first, varying = int(states[0], 2), 0
    for state in states:
        varying |= first ^ int(state, 2)
    marks = format(varying, f"0{len(states[0])}b")
    return "".join("*" if mark == "1" else bit for bit, mark in zip(states[0], marks, strict=True))


def describe(
    network: Network,
    landscape: Landscape,
    update: str = "sync",
    provenance: Provenance | None = None,
    notes: Sequence[str] = (),
) -> AttractorSet:
    """Turn an engine's answer into a result. A sample must have watched `phenotype_circuit`."""
    sample = landscape.sample
    total = sample.runs if sample else 1 << len(network.free)

    def share(weight: int) -> Share:
        return Share(weight / total, interval(weight, total, sample.unsettled) if sample else None)

    cycles = list(landscape.weights)
    rows = zip(
        landscape.weights.values(),
        spell_cycles(network, cycles),
        read_phenotypes(network, cycles),
        strict=True,
    )
    attractors = []
    having, oscillating = dict.fromkeys(network.phenotypes, 0), 0
    for weight, states, (always, some) in sorted(rows, key=lambda row: (-row[0], row[1][0])):
        basin = None if sample else weight
        attractors.append(
            Attractor(states, len(states), pattern_of(states), basin, *share(weight), always, some)
        )
        oscillating += weight if len(states) > 1 else 0
        for name in always:
            having[name] += weight
    if sample:
        having, oscillating = dict(zip(having, sample.watched, strict=True)), sample.oscillating
    return AttractorSet(
        network=network,
        update=update,
        attractors=tuple(attractors),
        complete=landscape.complete,
        exact=landscape.exact,
        phenotype_shares={name: share(weight) for name, weight in having.items()},
        oscillation=share(oscillating),
        provenance=provenance or Provenance.of(network, landscape.engine, update=update),
        samples=sample.runs if sample else 0,
        unsettled=sample.unsettled if sample else 0,
        stopped_by=landscape.stopped_by,
        notes=tuple(notes),
    )
