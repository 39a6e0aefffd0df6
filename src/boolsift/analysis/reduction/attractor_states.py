"""All attractor states side by side, so that one evaluation of a rule covers every one."""

from __future__ import annotations

import random
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate

from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.engines.gates.circuit import transpose
from boolsift.model.expression import Expression
from boolsift.model.schedule import Schedule

_STAND_INS = 30


class AttractorStates:
    """Each node's values over some attractors, as an integer with one bit (lane) a state.

    Attractor i takes the lanes ``spans[i]``, in order of time. One whose states are not listed has
    some states of its pattern in their place.
    """

    def __init__(
        self,
        nodes: Sequence[str],
        attractors: Sequence[Attractor],
        schedule: Schedule | None = None,
    ) -> None:
        listed = [a.states or _stand_ins(a.pattern) for a in attractors]
        ends = list(accumulate(map(len, listed)))
        self.spans = [range(end - len(own), end) for own, end in zip(listed, ends, strict=True)]
        self.lanes = ends[-1] if ends else 0
        self.ones = (1 << self.lanes) - 1
        self.now = _columns(nodes, [state for own in listed for state in own])
        self.next = _columns(nodes, [state for own in listed for state in (*own[1:], own[0])])
        blocks = schedule.blocks if schedule else ()
        self._turn = {node: turn for turn, block in enumerate(blocks) for node in block}
        # The nodes in which two states differ, for each pair that has failed `tell_apart`.
        self._close_pairs: list[set[str]] = []

    @staticmethod
    def of(found: AttractorSet, positions: Iterable[int]) -> AttractorStates:
        chosen = [found[i] for i in positions]
        if found.conditions.update.asynchronous:
            return AsynchronousStates(found.nodes, chosen)
        return AttractorStates(found.nodes, chosen, found.conditions.update.schedule)

    def evaluate(self, expression: Expression) -> int:
        return expression.evaluate(self.now, self.ones)

    def violations(self, rules: Mapping[str, Expression]) -> int:
        """The lanes on which some rule does not give its node's next value."""
        wrong = 0
        for node, rule in rules.items():
            seen = self.now
            if turn := self._turn.get(node):
                seen = {
                    name: (self.next if self._turn.get(name, turn) < turn else self.now)[name]
                    for name in rule.names
                }
            wrong |= rule.evaluate(seen, self.ones) ^ self.next[node]
        return wrong

    def steady(self, node: str, lanes: int | None = None) -> int | None:
        """The node's value if it is the same on all `lanes`; by default, on every lane."""
        lanes = self.ones if lanes is None else lanes
        values = self.now[node] & lanes
        return 0 if not values else 1 if values == lanes else None

    def over(self, nodes: Iterable[str]) -> list[int]:
        """Each lane as a circuit state over `nodes`."""
        return transpose([self.now[node] for node in nodes], self.lanes)

    def tell_apart(self, nodes: Collection[str]) -> bool:
        """Tell whether no two states agree on all of `nodes`."""
        if any(differing.isdisjoint(nodes) for differing in self._close_pairs):
            return False
        seen: dict[int, int] = {}
        for lane, state in enumerate(transpose(list({self.now[n] for n in nodes}), self.lanes)):
            if (twin := seen.setdefault(state, lane)) != lane:
                both = 1 << lane | 1 << twin
                self._close_pairs.append({n for n in self.now if self.steady(n, both) is None})
                return False
        return True

    def survivors(self, nodes: Collection[str], wrong: int) -> list[int] | None:
        """The attractors that stay on `nodes` and have no `wrong` lane; None if a fixed point goes.

        Of those that come to look alike, the first stays, and a fixed point before any other.
        """
        taken: set[object] = set()
        alive, marks = [], self._marks(nodes)
        for i, span in sorted(enumerate(self.spans), key=lambda pair: len(pair[1]) > 1):
            broken = wrong >> span.start & (1 << len(span)) - 1
            if not broken and marks[i] and taken.isdisjoint(marks[i]):
                taken.update(marks[i])
                alive.append(i)
            elif len(span) == 1:
                return None
        return sorted(alive)

    def _marks(self, nodes: Collection[str]) -> Sequence[Collection[object]]:
        """What each attractor must not share with another; nothing if `nodes` cannot trace it."""
        values = self.over(nodes)
        states = (set(values[span.start : span.stop]) for span in self.spans)
        return [
            own if len(own) == len(s) else () for own, s in zip(states, self.spans, strict=True)
        ]


class AsynchronousStates(AttractorStates):
    """Only steady nodes have a next value, and attractors are told apart by those alone."""

    def __init__(self, nodes: Sequence[str], attractors: Sequence[Attractor]) -> None:
        super().__init__(nodes, attractors)
        self._patterns = [a.pattern for a in attractors]
        self._position = {node: i for i, node in enumerate(nodes)}
        steady = (pattern.replace("0", "1").replace("*", "0") for pattern in self._patterns)
        self._steady = _columns(
            nodes, [row for row, span in zip(steady, self.spans, strict=True) for _ in span]
        )

    def violations(self, rules: Mapping[str, Expression]) -> int:
        wrong = 0
        for node, rule in rules.items():
            wrong |= (self.evaluate(rule) ^ self.now[node]) & self._steady[node]
        return wrong

    def tell_apart(self, nodes: Collection[str]) -> bool:
        if self.lanes == len(self.spans):
            return super().tell_apart(nodes)
        return len(self.survivors(nodes, 0) or ()) == len(self.spans)

    def _marks(self, nodes: Collection[str]) -> Sequence[Collection[object]]:
        places = [self._position[node] for node in nodes]
        seen = ("".join(pattern[i] for i in places) for pattern in self._patterns)
        return [
            (own,) if "*" in own or len(span) == 1 else ()
            for own, span in zip(seen, self.spans, strict=True)
        ]


def _stand_ins(pattern: str) -> tuple[str, ...]:
    draw = random.Random(0).choice
    drawn = ("".join(draw("01") if m == "*" else m for m in pattern) for _ in range(_STAND_INS))
    return (pattern.replace("*", "0"), pattern.replace("*", "1"), *drawn)


def _columns(nodes: Sequence[str], states: Sequence[str]) -> dict[str, int]:
    text = "".join(reversed(states))
    return {node: int(text[i :: len(nodes)] or "0", 2) for i, node in enumerate(nodes)}
