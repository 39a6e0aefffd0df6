"""Cut a network into the parts with feedback, which can be judged one at a time.

Every schedule has the same fixed points. So some schedule has a limit cycle just if some strongly
connected component has one while all that lies upstream of it rests in a fixed point. The order
inside one component puts no constraint on that inside another.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.percolation import percolate
from boolsift.runtime.budget import Limits


class Component(NamedTuple):
    """Variables that all influence each other, and the others that influence them."""

    nodes: tuple[int, ...]
    upstream: tuple[int, ...]


@dataclass(frozen=True)
class Decomposition:
    """A `wiring` with the same attractors as `whole` under each schedule, and its components.

    In `wiring`, nothing reads the `constants`: variables that end at one value whatever the start
    and the schedule, listed so that each follows from those before it. `components` has the other
    variables, upstream first.
    """

    whole: Wiring
    wiring: Wiring
    constants: Mapping[int, int]
    components: tuple[Component, ...]

    @classmethod
    def of(cls, whole: Wiring, limits: Limits) -> Decomposition:
        wiring, constants = _percolated(whole, limits)
        above = [sum(1 << u for u in {v, *sources}) for v, sources in enumerate(wiring.regulators)]
        for via in range(wiring.size):
            limits.spend(wiring.size / 10)
            bit, more = 1 << via, above[via]
            above = [mask | more if mask & bit else mask for mask in above]
        groups: dict[int, list[int]] = {}
        for v in sorted(range(wiring.size), key=lambda v: above[v].bit_count()):
            if v not in constants:
                groups.setdefault(above[v], []).append(v)
        components = (
            Component(tuple(nodes), tuple(members(mask - sum(1 << v for v in nodes))))
            for mask, nodes in groups.items()
        )
        return cls(whole, wiring, constants, tuple(components))

    @property
    def loops(self) -> list[Component]:
        """The components that could keep changing by themselves."""
        return [c for c in self.components if self._own_steps(c) is None]

    def steps(self, depths: Mapping[Component, int]) -> dict[int, int]:
        """Bound the steps that each variable takes to settle, given those of loops on their own.

        A loop that is not among `depths` is left out, with all that lies downstream of it.
        """
        settled: dict[int, int] = {}

        def regulators_settled(nodes: tuple[int, ...]) -> int:
            # A regulator that the constants have silenced is either not yet listed, or harmless.
            return max(
                (settled.get(u, 0) for v in nodes for u in self.whole.regulators[v]), default=0
            )

        for v in self.constants:
            settled[v] = regulators_settled((v,)) + 1
        for component in self.components:
            own = depths.get(component, self._own_steps(component))
            if own is not None and all(u in settled for u in component.upstream):
                settled |= dict.fromkeys(component.nodes, regulators_settled(component.nodes) + own)
        return settled

    def _own_steps(self, component: Component) -> int | None:
        v, *others = component.nodes
        if self.wiring.is_input(v):
            return 0
        return None if others or v in self.wiring.regulators[v] else 1


def _percolated(wiring: Wiring, limits: Limits) -> tuple[Wiring, dict[int, int]]:
    """Give a wiring in which no rule reads a constant, and the constants."""
    if all(rule.outputs[0] > 1 for rule in wiring.rules):
        return wiring, {}
    circuit = wiring.circuit([0] * wiring.size)
    limits.spend(10 * wiring.size + 5 * len(circuit.gates))
    constants = percolate(circuit).constants
    regulators, rules = list(wiring.regulators), list(wiring.rules)
    for v, sources in enumerate(wiring.regulators):
        keep = [i for i, u in enumerate(sources) if u not in constants]
        state = sum(constants.get(u, 0) << i for i, u in enumerate(sources))
        while len(keep) < rules[v].size:  # A constant can also silence other regulators.
            rules[v] = rules[v].restrict(keep, state, outputs=[0])
            regulators[v] = tuple(regulators[v][i] for i in keep)
            keep, state = members(rules[v].supports[0]), 0
    return Wiring(tuple(regulators), tuple(rules)), constants
