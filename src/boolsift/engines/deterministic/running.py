"""The engines that run states, as the strategies see them: their price, and what they may list."""

from __future__ import annotations

from dataclasses import dataclass, replace

from boolsift.engines.deterministic import exhaustive, exhaustive_starts
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, Cycle
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.outcome import Outcome
from boolsift.runtime.budget import Limits

_TINY = 1 << 11


@dataclass(frozen=True)
class Sweep:
    """Running every state of a circuit, or every one in which a `start` can be."""

    circuit: Circuit
    start: Distribution | None

    @classmethod
    def of(cls, circuit: Circuit, start: Distribution | None) -> Sweep:
        """The sweep that is left without the variables that nothing reads."""
        narrowed = without_outputs(circuit)
        return cls(narrowed.circuit, start and start.project(narrowed.keep))

    @property
    def count(self) -> int:
        return self.start.count if self.start else 1 << self.circuit.size

    @property
    def tiny(self) -> bool:
        """Whether it is too short for anything else to be worth trying."""
        return self.count <= _TINY

    @property
    def effort(self) -> float:
        """A cautious price. `seconds` is closer, but loads the kernels and searches for a split."""
        count, gates = float(min(self.count, 1 << 200)), len(self.circuit.gates)
        if self.start:
            return count * (20 + (gates + self.circuit.size) / 8) * 1e-3
        return count * (1.2 + gates / 80) * 1e-9 * 1e6

    @property
    def seconds(self) -> float:
        if self.start:
            return exhaustive_starts.estimate_seconds(self.circuit, self.start)
        return exhaustive.estimate_seconds(self.circuit)


def exhaust(
    circuit: Circuit, start: Distribution | None, limits: Limits, jobs: int = 1
) -> dict[Cycle, int]:
    """Run every start. A sweep of all states spends no effort, since its price is known."""
    if start is None:
        return exhaustive.exhaust(circuit, limits.budget, jobs)
    return exhaustive_starts.run_starts(circuit, start, limits, jobs)


def reached(outcome: Outcome, start: Distribution | None) -> Outcome:
    """Keep a known attractor that no run of a sample met only if the start surely reaches it."""
    if start is None:
        return outcome
    kept = {
        terminal: weight
        for terminal, weight in outcome.weights.items()
        if weight or any(_can_start(start, state) for state in terminal.states)
    }
    return replace(
        outcome, weights=kept, complete=outcome.complete and len(kept) == len(outcome.weights)
    )


def _can_start(start: Distribution, state: int) -> bool:
    drawn = (any(state & group.mask == case for case, _ in group.cases) for group in start.groups)
    return state & ~start.varying == start.state and all(drawn)
