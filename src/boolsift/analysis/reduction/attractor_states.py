"""All attractor states side by side, so that one evaluation of a rule covers every one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate

from boolsift.analysis.attractor_set import Attractor
from boolsift.engines.gates.circuit import transpose
from boolsift.model.expression import Expression


class AttractorStates:
    """Each node's values over some attractors, as an integer with one bit (lane) a state.

    Attractor i takes the lanes ``spans[i]``, in order of time.
    """

    def __init__(self, nodes: Sequence[str], attractors: Sequence[Attractor]) -> None:
        ends = list(accumulate(len(a.states) for a in attractors))
        self.spans = [
            range(end - len(a.states), end) for a, end in zip(attractors, ends, strict=True)
        ]
        self.lanes = ends[-1] if ends else 0
        self.ones = (1 << self.lanes) - 1
        self.now = _columns(nodes, [state for a in attractors for state in a.states])
        self.next = _columns(nodes, [s for a in attractors for s in (*a.states[1:], a.states[0])])
        # The nodes in which two states differ, for each pair that has failed `tell_apart`.
        self._close_pairs: list[set[str]] = []

    def evaluate(self, expression: Expression) -> int:
        return expression.evaluate(self.now, self.ones)

    def violations(self, rules: Mapping[str, Expression]) -> int:
        """The lanes on which some rule does not give its node's next value."""
        wrong = 0
        for node, rule in rules.items():
            wrong |= self.evaluate(rule) ^ self.next[node]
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


def _columns(nodes: Sequence[str], states: Sequence[str]) -> dict[str, int]:
    text = "".join(reversed(states))
    return {node: int(text[i :: len(nodes)] or "0", 2) for i, node in enumerate(nodes)}
