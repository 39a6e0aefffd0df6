"""Tell which attractors of two networks are the same, on the nodes that they share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from boolsift.analysis.comparison.drift import Pair
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.compile import compile_network, from_text, to_text
from boolsift.engines.outcome import Terminal
from boolsift.engines.system import System
from boolsift.model import logic
from boolsift.model.annotations import Rate
from boolsift.model.expression import Expression, constant
from boolsift.runtime.budget import Limits, OverBudget

Course = tuple[str, ...]
"""What some nodes do on an attractor: their values at each of its steps."""


class Unmatched(NamedTuple):
    """Positions of the attractors of one network that have no partner in the other's list.

    The other network is proven to lack those that are `absent`, and may have those that are `open`.
    It has any others, though its sample missed them. `twins` tells that some look alike.
    """

    absent: tuple[int, ...] = ()
    open: tuple[int, ...] = ()
    twins: bool = False


class Matching(NamedTuple):
    """The `doubtful` among the `pairs` have the same steady nodes, and are too large to compare."""

    pairs: tuple[Pair, ...]
    doubtful: tuple[Pair, ...] = ()
    first: Unmatched = Unmatched()
    second: Unmatched = Unmatched()


def match(
    first: AttractorSet, second: AttractorSet, shared: Sequence[str], limits: Limits
) -> Matching:
    """Of several attractors that the shared nodes cannot tell apart, only the likeliest matches."""
    doubts: set[Hashable] = set()
    keys: Sequence[Hashable]
    others: Sequence[Hashable]
    if first.conditions.update.asynchronous:
        keys, others, doubts = _set_keys(first, second, shared, limits)
    else:
        keys, others = courses_of(first, shared), courses_of(second, shared)
    own, partner = _first_of_each(keys), _first_of_each(others)
    pairs = tuple((i, partner[key]) for key, i in own.items() if key in partner)
    return Matching(
        pairs,
        tuple(pair for pair in pairs if keys[pair[0]] in doubts),
        _unmatched(first, keys, {i for i, _ in pairs}, second, shared),
        _unmatched(second, others, {j for _, j in pairs}, first, shared),
    )


def courses_of(found: AttractorSet, nodes: Sequence[str]) -> list[Course]:
    """Project each cycle onto `nodes`, starting it so that equal courses compare equal."""
    pick = _picker(found, nodes)
    return [_least_rotation(["".join(pick(state)) for state in a.states]) for a in found]


def _picker(found: AttractorSet, nodes: Sequence[str]) -> itemgetter[Any]:
    return itemgetter(*(found.network.position[node] for node in nodes))


def _least_rotation(states: list[str]) -> Course:
    """In linear time, since a long cycle may pass through the same values very often."""
    size, one, two, agreed = len(states), 0, 1, 0
    while two < size and agreed < size:
        left, right = states[(one + agreed) % size], states[(two + agreed) % size]
        if left == right:
            agreed += 1
        elif left < right:
            two, agreed = two + agreed + 1, 0
        else:
            one, two, agreed = max(two, one + agreed + 1), max(two, one + agreed + 1) + 1, 0
    return (*states[one:], *states[:one])


def _first_of_each(keys: Sequence[Hashable]) -> dict[Hashable, int]:
    first: dict[Hashable, int] = {}
    for i, key in enumerate(keys):
        first.setdefault(key, i)
    return first


def _unmatched(
    found: AttractorSet,
    keys: Sequence[Hashable],
    matched: set[int],
    other: AttractorSet,
    shared: Sequence[str],
) -> Unmatched:
    left, first = [i for i in range(len(keys)) if i not in matched], _first_of_each(keys)
    absent = {i for i in left if first[keys[i]] != i}
    twins, real = bool(absent), set[int]()
    if other.complete:
        return Unmatched(tuple(left), (), twins)
    if len(shared) == len(other.nodes):
        # A sample may have missed an attractor, but here its states are known and can be tried.
        tried = [i for i in left if found[i].size == 1 or not found.conditions.update.asynchronous]
        pick = _picker(found, other.nodes)
        cycles = [["".join(pick(state)) for state in found[i].states] for i in tried]
        for i, exists in zip(tried, _are_cycles(other, cycles), strict=True):
            if not exists:
                absent.add(i)
            elif not other.conditions.start:
                real.add(i)
    undecided = tuple(i for i in left if i not in absent and i not in real)
    return Unmatched(tuple(sorted(absent)), undecided, twins)


def _are_cycles(found: AttractorSet, cycles: Sequence[list[str]]) -> list[bool]:
    network, conditions = found.network, found.conditions
    circuit = (
        System.of(network, conditions).circuit
        if conditions.update.rates
        else compile_network(network, conditions.update.schedule)
    )
    states = [state for cycle in cycles for state in cycle]
    successors = circuit.successors([from_text(network, state) for state in states])
    after = dict(zip(states, to_text(network, successors), strict=True))
    return [
        len(set(cycle)) == len(cycle) and [after[s] for s in cycle] == [*cycle[1:], cycle[0]]
        for cycle in cycles
    ]


def _set_keys(
    first: AttractorSet, second: AttractorSet, shared: Sequence[str], limits: Limits
) -> tuple[list[Hashable], list[Hashable], set[Hashable]]:
    """Give asynchronous attractors equal keys if they match, and tell which keys are guesses.

    Two complex attractors match if the shared nodes take the same set of values in both.
    """
    sides = [_Side(found, shared, limits) for found in (first, second)]
    groups: dict[Hashable, list[tuple[_Side, int]]] = defaultdict(list)
    for side in sides:
        for i, attractor in enumerate(side.found):
            groups[attractor.size == 1, side.seen(attractor.pattern)].append((side, i))
    keys: dict[tuple[_Side, int], Hashable] = {}
    doubts: set[Hashable] = set()
    for shape, group in groups.items():
        if all(side.found[i].states for side, i in group):
            keys |= {(s, i): (shape, frozenset(map(s.seen, s.found[i].states))) for s, i in group}
            continue
        try:
            kinds: list[tuple[_Side, int]] = []
            for member in group:
                same = next((kind for kind in kinds if _same_set(*kind, *member)), member)
                if same is member:
                    kinds.append(member)
                keys[member] = shape, kinds.index(same)
        except OverBudget:
            for side in sides:
                own = [member for member in group if member[0] is side]
                keys |= {member: (shape, rank) for rank, member in enumerate(own)}
            doubts.update(keys[member] for member in group)
    ones, others = ([keys[side, i] for i in range(len(side.found))] for side in sides)
    return ones, others, doubts


def _same_set(one: _Side, i: int, other: _Side, j: int) -> bool:
    """Compare two complex attractors with the same steady shared nodes, or raise OverBudget."""
    if one.fills(i) and other.fills(j):
        return True
    # The nodes that drive the shared ones run by themselves. With the same rules in both, they
    # are in the same attractor if they have only one, or if they share a state.
    ours, theirs = one.drivers(i), other.drivers(j)
    if ours.keys() == theirs.keys() and all(
        logic.equivalent(rule, theirs[node]) and one.moves(node) == other.moves(node)
        for node, rule in ours.items()
    ):
        sole = one.found[i].size is None or other.found[j].size is None
        if sole or all(one.value(i, node) == other.value(j, node) for node in ours):
            return True
    return bool(other.copy(one, one.states(i)) == other.states(j))


@dataclass(eq=False)
class _Side:
    """The complex attractors of one network, as the `shared` nodes see them."""

    found: AttractorSet
    shared: Sequence[str]
    limits: Limits

    def __post_init__(self) -> None:
        self._pick = _picker(self.found, self.shared)
        self._terminals: list[Terminal] = list(self.found.outcome.weights)
        self._variable = {node: k for k, node in enumerate(self.found.network.free)}
        self._sets: dict[int, Any] = {}

    def seen(self, state: str) -> str:
        return "".join(self._pick(state))

    def fills(self, i: int) -> bool:
        """Tell whether the shared nodes that vary plainly take every combination of values."""
        attractor = self.found[i]
        varying = self.seen(attractor.pattern).count("*")
        return (
            varying < 2
            or attractor.size == 1 << attractor.pattern.count("*")
            or len(set(map(self.seen, attractor.states))) == 1 << varying
        )

    def drivers(self, i: int) -> dict[str, Expression]:
        """The rules of the varying nodes that the shared ones follow, given the steady nodes."""
        marks = dict(zip(self.found.nodes, self.found[i].pattern, strict=True))
        steady = {node: constant(int(mark)) for node, mark in marks.items() if mark != "*"}
        rules: dict[str, Expression] = {}
        waiting = [node for node in self.shared if node not in steady]
        while waiting:
            if (node := waiting.pop()) not in rules:
                self.limits.spend(50)
                rules[node] = self.found.network.rules[node].substitute(steady)
                waiting += logic.signs(rules[node])
        return rules

    def moves(self, node: str) -> list[bool]:
        return [rate > 0 for rate in dict(self.found.conditions.update.rates).get(node, Rate())]

    def value(self, i: int, node: str) -> int:
        """The value of a free node in one state of an attractor."""
        return self._terminals[i].least >> self._variable[node] & 1

    def states(self, i: int) -> Any:
        """An attractor as a decision diagram over the shared nodes that vary in it."""
        if i not in self._sets:
            space, terminal = self._space, self._terminals[i]
            states = space.descendants(space.cube(terminal.least), terminal.varying)
            free, shared = self.found.network.free, set(self.shared)
            visible = sum(1 << k for k in members(terminal.varying) if free[k] in shared)
            self._sets[i] = space.forget(states, (1 << len(free)) - 1 - visible)
        return self._sets[i]

    def copy(self, other: _Side, states: Any) -> Any:
        """Translate a diagram from the variables of `other`."""
        if other is self:
            return states
        space = self._space
        built = [space.nothing, space.everything]
        rows = other._space.nodes(states)
        for variable, low, high in rows[2:]:
            own = self._variable[other.found.network.free[variable]]
            off, on = (
                space.both(space.literal(own, v), built[k]) for v, k in enumerate((low, high))
            )
            built.append(space.either(off, on))
        return built[len(rows) - 1]

    @cached_property
    def _space(self) -> Any:
        from boolsift.engines.asynchronous.sets import Space

        return Space(System.of(self.found.network, self.found.conditions).circuit, self.limits)
