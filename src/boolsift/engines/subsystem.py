"""Take out the variables that a start fixes for good, such as inputs that it gives a value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from boolsift.engines.distribution import Distribution
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import Cycle, members, transpose
from boolsift.engines.gates.narrowing import project
from boolsift.engines.gates.percolation import trap_space_around
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System


@dataclass(frozen=True)
class Subsystem:
    """The `part` of a `whole` system that can change: its variables `keep`.

    The others stay as in `state` in every run. Under a deterministic update, `part` has no start if
    all its states are equally likely.
    """

    whole: System
    part: System
    keep: list[int]
    state: int

    @classmethod
    def of(cls, system: System) -> Subsystem:
        if (start := system.start) is None:
            return cls(system, system, list(range(system.circuit.size)), 0)
        free = trap_space_around(system.circuit, start.state, start.varying)
        keep, state = members(free), start.state & ~free
        part = system.restrict(keep, state)
        if not system.asynchronous and part.start == Distribution.uniform(len(keep)):
            part = replace(part, start=None)
        return cls(system, part, keep, state)

    def narrow(self, cycles: Sequence[Cycle]) -> list[Cycle]:
        """Those of the whole system's `cycles` that the part has, in its terms."""
        if len(self.keep) == self.whole.circuit.size:
            return list(cycles)
        size, free = self.whole.circuit.size, sum(1 << i for i in self.keep)
        inside = [cycle for cycle in cycles if cycle[0] & ~free == self.state]
        return [tuple(project(cycle, size, self.keep)) for cycle in inside]

    def lift(self, outcome: Outcome) -> Outcome:
        """Turn the part's outcome into that of the whole."""
        size, narrow, state = self.whole.circuit.size, len(self.keep), self.state
        if narrow == size:
            return outcome
        masks = list({mask for t in outcome.weights for mask in (t.varying, t.least, *t.states)})
        columns = dict(zip(self.keep, transpose(masks, narrow), strict=True))
        lifted = transpose([columns.get(i, 0) for i in range(size)], len(masks))
        wide, weights = dict(zip(masks, lifted, strict=True)), {}
        for end, weight in outcome.weights.items():
            least, states = wide[end.least] | state, tuple([wide[s] | state for s in end.states])
            weights[end._replace(least=least, varying=wide[end.varying], states=states)] = weight
        activity = outcome.activity
        if self.whole.activity:
            own, steady = dict(zip(self.keep, activity, strict=False)), (Estimate(0), Estimate(1))
            nodes = (own.get(i, steady[state >> i & 1]) for i in range(size))
            activity = (*nodes, *activity[narrow:])
        return replace(outcome, weights=weights, basins=None, activity=activity)
