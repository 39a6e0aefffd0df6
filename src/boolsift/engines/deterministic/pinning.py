"""Take out the variables that a start fixes for good, such as inputs that it gives a value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from boolsift.engines.distribution import Distribution
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import Builder, Circuit, Cycle, members, variable
from boolsift.engines.gates.narrowing import Narrowed, project
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.system import System


@dataclass(frozen=True)
class Pinned:
    """The `part` of a `whole` system that can change: its variables `keep`.

    The others stay as in `state` in every run. If that is all that the start says, `part` has none.
    """

    whole: System
    part: System
    keep: list[int]
    state: int

    @classmethod
    def of(cls, system: System) -> Pinned:
        if (start := system.start) is None:
            return cls(system, system, list(range(system.circuit.size)), 0)
        circuit, state = system.circuit, start.state
        keep = members(start.varying)
        while True:
            outputs = given(circuit, keep, state).outputs
            moving = {i for i, to in enumerate(outputs) if to != state >> i & 1}
            if moving.issubset(keep):
                break
            keep = sorted(moving.union(keep))
        rest: Distribution | None = start.project(keep)
        if rest == Distribution.uniform(len(keep)):
            rest = None
        watch = given(system.watch, keep, state)
        rates = system.rates and tuple(system.rates[i] for i in keep)
        narrow = circuit.restrict(keep, state)
        part = replace(system, circuit=narrow, watch=watch, start=rest, rates=rates)
        return cls(system, part, keep, state & ~sum(1 << i for i in keep))

    def narrow(self, cycles: Sequence[Cycle]) -> list[Cycle]:
        """Those of the whole system's `cycles` that the part has, in its terms."""
        if len(self.keep) == self.whole.circuit.size:
            return list(cycles)
        size, loose = self.whole.circuit.size, sum(1 << i for i in self.keep)
        inside = [cycle for cycle in cycles if cycle[0] & ~loose == self.state]
        return [tuple(project(cycle, size, self.keep)) for cycle in inside]

    def lift(self, outcome: Outcome) -> Outcome:
        """Turn the part's outcome into that of the whole."""
        circuit = self.whole.circuit
        if len(self.keep) == circuit.size:
            return outcome
        narrowed = Narrowed(circuit, self.part.circuit, self.keep, self.state, 0)
        terminals = terminals_of(narrowed.lift(list(outcome.by_cycle)), self.whole.watch)
        activity = outcome.activity
        if activity:
            own = dict(zip(self.keep, activity, strict=False))
            nodes = (own.get(i, Estimate(self.state >> i & 1)) for i in range(circuit.size))
            activity = (*nodes, *activity[len(self.keep) :])
        weights = dict(zip(terminals, outcome.weights.values(), strict=True))
        return replace(outcome, weights=weights, basins=None, activity=activity)


def given(circuit: Circuit, keep: Sequence[int], state: int) -> Circuit:
    """Every output, as a function of the variables `keep` with the rest as in `state`."""
    builder = Builder(len(keep))
    inputs = [state >> i & 1 for i in range(circuit.size)]
    for new, old in enumerate(keep):
        inputs[old] = variable(new)
    return builder.finish(circuit.apply(builder.ite, inputs))
