"""Attractors as results: states in node order, basins and phenotypes."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from boolsift.analysis.attractors.by_input import InputSetting
from boolsift.analysis.shared.activity import node_activity, of_every_node, phenotype_activity
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.gates.compile import to_text
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.system import phenotype_circuit
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network

_MARKS = str.maketrans("12", "*1")


@dataclass(frozen=True, slots=True)
class Attractor:
    """One attractor.

    Attributes
    ----------
    states
        A cycle's states in order of time, from the smallest. A complex (asynchronous) attractor
        lists all its states, sorted, or none if they are too many.
    size
        The number of states; None for a complex attractor whose states were not counted.
    pattern
        For each node, ``0`` or ``1`` if it never changes here, and ``*`` if it does.
    basin
        The number of states that lead here, or None if they were not counted.
    share, interval
        The probability of ending here, and its 95% interval if sampled.
    phenotypes, oscillating
        The phenotypes that are true in all of the states, and in only some.
    """

    states: tuple[str, ...]
    size: int | None
    pattern: str
    basin: int | None
    share: Estimate
    interval: tuple[float, float] | None
    phenotypes: tuple[str, ...]
    oscillating: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class AttractorSet(ListResult[Attractor]):
    """A network's attractors under one update, largest basin first.

    From a chosen start, they are those that it can reach, likeliest first.

    Attributes
    ----------
    complete, exact
        Whether no attractor is missing, and whether no figure was sampled.
    phenotype_shares, oscillation
        The share of starts that end with each phenotype, and that end in no fixed point.
    activity, phenotype_activity
        The long-run share of time for which each node and phenotype is on; for a multi-valued
        node, its mean level.
    fixed_point_count
        The number of fixed points, listed or not, in reach or not; None if it is unknown.
    by_input
        The phenotype shares for each setting of the inputs, if they were asked for.
    samples, unsettled
        The number of random runs, and how many of them reached no attractor in time.
    stopped_by
        The limit that made the answer less than complete and exact, if one did.
    notes
        What a reader must know before using the figures.
    """

    view = "attractors"
    function = "attractors"
    _listed = "attractors"

    network: Network
    conditions: Conditions
    outcome: Outcome = field(compare=False)
    """The solver's weights, in the order of `attractors`."""
    attractors: tuple[Attractor, ...]
    complete: bool
    exact: bool
    phenotype_shares: Mapping[str, Estimate]
    oscillation: Estimate
    provenance: Provenance
    samples: int = 0
    unsettled: int = 0
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    by_input: tuple[InputSetting, ...] | None = None

    @property
    def activity(self) -> Mapping[str, Estimate]:
        return node_activity(self.network, of_every_node(self.network, self.outcome.activity))

    @property
    def phenotype_activity(self) -> Mapping[str, Estimate]:
        return phenotype_activity(self.network, of_every_node(self.network, self.outcome.activity))

    @property
    def fixed_point_count(self) -> int | None:
        if self.complete and not self.conditions.start:
            return len(self.fixed_points)
        return self.outcome.fixed_point_count

    @property
    def update(self) -> str:
        return str(self.conditions.update)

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
        return tuple(a for a in self.attractors if a.size != 1)

    @property
    def arguments(self) -> Mapping[str, Any]:
        asked = self.provenance.engine == "sampling" and not self.stopped_by
        return {**super().arguments, "engine": "sampling" if asked else "auto"}

    @property
    def methods(self) -> tuple[str, ...]:
        return ("aeon",) if self.conditions.update.asynchronous else super().methods

    def __repr__(self) -> str:
        flags = f"complete={self.complete}, exact={self.exact}"
        return f"<AttractorSet of {self.network.name}: {len(self)} attractors, {flags}>"


def phenotype_names(network: Network, mask: int) -> tuple[str, ...]:
    return tuple(name for i, name in enumerate(network.phenotypes) if mask >> i & 1)


def spell_cycles(network: Network, cycles: Sequence[Cycle]) -> list[tuple[str, ...]]:
    """Write cycles of circuit states as text, each from its smallest state."""
    texts = iter(to_text(network, [state for cycle in cycles for state in cycle]))
    return [_from_smallest([next(texts) for _ in cycle]) for cycle in cycles]


def read_phenotypes(
    network: Network, cycles: Sequence[Cycle]
) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """For each cycle, the phenotypes that are true in all its states, and in only some."""
    names = functools.cache(functools.partial(phenotype_names, network))
    terminals = terminals_of(cycles, phenotype_circuit(network))
    return [(names(t.always), names(t.ever & ~t.always)) for t in terminals]


def spell_pattern(network: Network, state: int, varying: int) -> str:
    """Spell a circuit state in node order, with ``*`` for a mask of `varying` variables."""
    low, high = to_text(network, [state & ~varying, state | varying])
    if not varying:
        return low
    # Read as hexadecimal, the two add up digit by digit: 0 is off, 1 varies, and 2 is on.
    return f"{int(low, 16) + int(high, 16):0{len(low)}x}".translate(_MARKS)


def spell_attractors(network: Network, conditions: Conditions, outcome: Outcome) -> list[Attractor]:
    """Spell out each attractor of `outcome`, in its order."""
    terminals = list(outcome.weights)
    texts = iter(to_text(network, [state for t in terminals for state in t.states]))
    names = functools.cache(functools.partial(phenotype_names, network))
    attractors = []
    for terminal in terminals:
        states = [next(texts) for _ in terminal.states]
        share = outcome.estimate(outcome.weights[terminal])
        attractors.append(
            Attractor(
                tuple(sorted(states)) if conditions.update.asynchronous else _from_smallest(states),
                terminal.size,
                states[0]
                if terminal.size == 1
                else spell_pattern(network, terminal.least, terminal.varying),
                outcome.basins[terminal] if outcome.basins else None,
                share,
                share.interval,
                names(terminal.always),
                names(terminal.ever & ~terminal.always),
            )
        )
    return attractors


def describe(
    network: Network,
    conditions: Conditions,
    outcome: Outcome,
    provenance: Provenance | None = None,
    notes: Sequence[str] = (),
) -> AttractorSet:
    """Turn the solver's outcome, which watched the network's phenotypes, into a result."""
    sizes = outcome.weights if conditions.start else outcome.basins or outcome.weights
    rows = sorted(
        zip(outcome.weights, spell_attractors(network, conditions, outcome), strict=True),
        key=lambda row: (-sizes[row[0]], row[1].states[:1] or (row[1].pattern,), row[0].least),
    )
    return AttractorSet(
        network=network,
        conditions=conditions,
        outcome=replace(outcome, weights={t: outcome.weights[t] for t, _ in rows}),
        attractors=tuple(attractor for _, attractor in rows),
        complete=outcome.complete,
        exact=outcome.exact and not outcome.averaged,
        phenotype_shares=dict(zip(network.phenotypes, outcome.shares, strict=True)),
        oscillation=outcome.estimate(outcome.oscillating),
        provenance=provenance or Provenance.of(network, outcome.engine, **conditions.parameters),
        samples=outcome.averaged if outcome.exact else outcome.total,
        unsettled=outcome.unsettled,
        stopped_by=outcome.stopped_by,
        notes=tuple(notes),
    )


def _from_smallest(states: Sequence[str]) -> tuple[str, ...]:
    start = states.index(min(states)) if states else 0
    return (*states[start:], *states[:start])
