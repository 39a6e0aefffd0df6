"""The networks that the search considers, and the moves that lead from one to the next.

Every candidate still has the source's attractors (or, if cycles may be lost, those in `alive`).
Whether it has others, and what its basins are, is for `verification` to say.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from boolsift.analysis.attractor_set import AttractorSet
from boolsift.analysis.reduction.attractor_states import AttractorStates
from boolsift.analysis.reduction.moves import Rules, downstream, downstream_groups
from boolsift.engines.outcome import Outcome
from boolsift.model import logic
from boolsift.model.expression import Expression, constant
from boolsift.model.network import Network
from boolsift.model.simplify import length, push_negations, simplify

_MAX_REGULATORS = 8
_MAX_LITERALS = 16
"""Substitution may not grow a rule past these, so that the core stays readable."""

_MAX_CELLS = 1 << 22
"""The most attractor states times nodes for which each downstream loop is tried."""


class Move(NamedTuple):
    """`kind` is ``propagate``, ``drop``, ``constant``, ``erase`` or ``substitute``."""

    kind: str
    nodes: tuple[str, ...]


@dataclass(eq=False)
class Candidate:
    """A network made from `parent` by one move, and then by moves that can change nothing.

    `trail` has each of those moves with the rules after it. The first candidate has no parent,
    and only harmless moves.
    """

    network: Network
    parent: Candidate | None
    trail: list[tuple[Move, Rules]]
    alive: tuple[int, ...]
    states: AttractorStates
    settling: int = 4
    """About how many steps its runs take to reach an attractor."""
    drift: float = 0.0
    """An estimate, until there is an `outcome`."""
    outcome: Outcome | None = None
    """The verified weight of each attractor in `alive`, in that order."""
    sound: bool | None = None
    """Whether it is known to have no other attractor; None until asked."""

    @property
    def size(self) -> int:
        return len(self.network.free)

    @cached_property
    def spelling(self) -> tuple[tuple[str, Expression], ...]:
        return tuple(self.network.rules.items())

    def lineage(self) -> list[Candidate]:
        """The candidates that led here, from the first to this one."""
        chain = [self]
        while chain[-1].parent is not None:
            chain.append(chain[-1].parent)
        return chain[::-1]


class Mover:
    """Makes candidates from a source whose attractors are `found`.

    If the list of attractors is not `trusted`, nothing that is done depends on it.
    """

    def __init__(
        self, found: AttractorSet, keep: Collection[str], *, lossy: bool, trusted: bool
    ) -> None:
        self.found, self.keep, self.lossy, self.trusted = found, keep, lossy, trusted
        self._protected = {*keep, *found.network.inputs}
        self._states: dict[tuple[int, ...], AttractorStates] = {}
        self._edits: dict[object, Expression | None] = {}
        self._original = {node: simplify(rule) for node, rule in found.network.rules.items()}

    def first(self) -> Candidate:
        return self._tidy(None, [], self._original, tuple(range(len(self.found))))

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        """The moves worth trying, those that change the rules least first."""
        network, states = candidate.network, candidate.states
        free = [node for node in network.free if node not in self._protected]
        yield from (Move("propagate", (node,)) for node in network.held if node not in self.keep)
        if self.lossy:
            groups = downstream_groups(network.rules)
            yield from (Move("drop", g) for g in groups if not any(n in self.keep for n in g))
        yield from (Move("constant", (n,)) for n in free if states.steady(n) is not None)
        yield from (Move("erase", (node,)) for node in free)
        yield from (Move("substitute", (n,)) for n in free if n not in network.rules[n].names)

    def sweeps(self, candidate: Candidate) -> Iterator[Move]:
        """The moves that remove all constant nodes at once."""
        nodes = [node for node in candidate.network.nodes if node not in self._protected]
        steady = tuple(node for node in nodes if candidate.states.steady(node) is not None)
        steady = steady[: len(candidate.network.nodes) - 1]
        if len(steady) > 1:
            yield from (Move(kind, steady) for kind in ("constant", "erase"))

    def apply(self, parent: Candidate, move: Move) -> Candidate | None:
        """Make the move, unless it does not apply or loses an attractor that must stay."""
        before = parent.network.rules
        if len(move.nodes) >= len(before) or any(node not in before for node in move.nodes):
            return None
        changed = self._changes(before, move, parent.states)
        if changed is None:
            return None
        wrong = parent.states.violations(changed)
        if wrong and not self.lossy:
            return None
        gone = set(move.nodes)
        rules = {n: changed.get(n, rule) for n, rule in before.items() if n not in gone}
        alive = self._survivors(parent, rules, wrong)
        return None if alive is None else self._tidy(parent, [(move, rules)], rules, alive)

    def distance(self, candidate: Candidate) -> tuple[int, ...]:
        """How far the rules are from the source's: nodes, new arcs, altered rules, length."""
        rules, original = candidate.network.rules, self._original
        altered = [node for node, rule in rules.items() if rule is not original[node]]
        arcs = sum(name not in original[n].names for n in altered for name in rules[n].names)
        return len(rules), arcs, len(altered), sum(map(length, rules.values()))

    def _changes(
        self, rules: Rules, move: Move, states: AttractorStates
    ) -> dict[str, Expression] | None:
        """The new rules of the nodes that the move affects, or None if it cannot be made."""
        gone = set(move.nodes)
        values: dict[str, Expression] = {}
        if move.kind in ("propagate", "substitute"):
            values = {node: rules[node] for node in move.nodes}
            if any(node in rule.names for node, rule in values.items()):
                return None
        elif move.kind == "constant":
            values = {node: constant(states.now[node] & 1) for node in move.nodes}
        changed = {}
        for node, rule in rules.items():
            if node not in gone and not gone.isdisjoint(rule.names):
                edited = self._edited(rule, gone, values)
                if edited is None or move.kind == "drop":
                    return None
                changed[node] = edited
        return changed

    def _edited(self, rule: Expression, gone: Collection[str], values: Rules) -> Expression | None:
        key = (rule, *((name, values.get(name)) for name in rule.names if name in gone))
        if key not in self._edits:
            self._edits[key] = _edit(rule, gone, values)
        return self._edits[key]

    def _propagate(self, rule: Expression, values: Rules) -> Expression:
        """Put in the values of held nodes, short of making the rule constant.

        Its node would then be held from the start, and that can move the basins.
        """
        held = [name for name in rule.names if name in values]
        for names in [held, *([name] for name in held)]:
            if any(name in rule.names for name in names):
                edited = self._edited(rule, names, {name: values[name] for name in names})
                rule = edited if edited and edited.names else rule
        return rule

    def _survivors(self, parent: Candidate, rules: Rules, wrong: int) -> tuple[int, ...] | None:
        states = parent.states
        if not wrong and states.tell_apart(rules):
            return parent.alive
        if not self.lossy:
            return None
        values, taken, alive = states.over(rules), set[int](), []
        # Fixed points first; then, of cycles that now look alike, the one with the largest basin.
        order = sorted(zip(parent.alive, states.spans, strict=True), key=lambda p: len(p[1]) > 1)
        for number, span in order:
            own = set(values[span.start : span.stop])
            broken = wrong >> span.start & (1 << len(span)) - 1
            if not broken and len(own) == len(span) and taken.isdisjoint(own):
                taken |= own
                alive.append(number)
            elif len(span) == 1:
                return None
        return tuple(sorted(alive)) or None

    def _tidy(
        self,
        parent: Candidate | None,
        trail: list[tuple[Move, Rules]],
        rules: Rules,
        alive: tuple[int, ...],
    ) -> Candidate:
        """Take out what cannot matter: held nodes, and nodes that only lie downstream."""
        if alive not in self._states:
            self._states[alive] = AttractorStates(self.found.nodes, [self.found[i] for i in alive])
        states = self._states[alive]
        start = rules
        values = {n: rule for n, rule in rules.items() if not rule.names and n not in self.keep}
        if values:
            rules = {node: self._propagate(rule, values) for node, rule in rules.items()}
        named = {name for rule in rules.values() for name in rule.names} if values else ()
        held = [node for node in values if node not in named][: len(rules) - 1]
        if held:
            rules = {node: rule for node, rule in rules.items() if node not in held}
            trail.append((Move("propagate", tuple(held)), rules))
        elif trail:
            trail[-1] = (trail[-1][0], rules)
        loops = self.trusted and states.lanes * len(rules) <= _MAX_CELLS
        if below := downstream(rules, states if loops else None, self.keep):
            if parent and len(below) > len(downstream(rules, None, self.keep)):
                # The move may have given these loops new attractors, which would leave with them
                # unseen. So the network that still has them must be verified in its own right.
                parent = Candidate(Network(rules), parent, trail, alive, states, parent.settling)
                trail = []
            gone = set(below)
            rules = {node: rule for node, rule in rules.items() if node not in gone}
            trail.append((Move("drop", below), rules))
        return Candidate(Network(rules if trail else start), parent, trail, alive, states)


def _edit(rule: Expression, gone: Collection[str], values: Rules) -> Expression | None:
    if not values:
        erased = rule.erase(gone)
        return None if erased is None else simplify(erased)
    edited = rule.substitute(values)
    if not any(value.names for value in values.values()):
        return simplify(edited)
    if length(edited) > 8 * _MAX_LITERALS:
        return None
    edited = simplify(push_negations(edited))
    crowded = len(logic.signs(edited)) > max(_MAX_REGULATORS, len(rule.names))
    return None if crowded or length(edited) > max(_MAX_LITERALS, length(rule)) else edited
