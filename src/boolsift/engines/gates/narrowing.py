"""Exact ways to make a circuit smaller before its attractors or basins are sought."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle, members, transpose
from boolsift.engines.gates.percolation import percolate


def with_feedback(circuit: Circuit) -> tuple[list[int], int]:
    """Peel off variables that nothing reads; return the rest, and the number of layers peeled.

    Peeled variables follow the rest within that many steps, so attractors match one to one.
    """
    kept, layers = (1 << circuit.size) - 1, 0
    while (read := kept & circuit.read_by(members(kept))) != kept:
        kept, layers = read, layers + 1
    return members(kept), layers


@dataclass(frozen=True)
class Narrowed:
    """A `circuit` on the variables `keep` of `whole`, with attractors that match one to one."""

    whole: Circuit
    circuit: Circuit
    keep: list[int]
    state: int
    lag: int

    def lift(self, cycles: Sequence[Cycle]) -> list[Cycle]:
        """Give the attractors of the whole circuit that match those of the narrow one."""
        if self.circuit.size == self.whole.size:
            return list(cycles)
        states = [state for cycle in cycles for state in cycle]
        ones = (1 << len(states)) - 1
        columns = [ones * (self.state >> i & 1) for i in range(self.whole.size)]
        for i, column in zip(self.keep, transpose(states, len(self.keep)), strict=True):
            columns[i] = column
        for _ in range(self.lag):
            columns = self.whole.step(columns, ones)
        lifted = iter(transpose(columns, len(states)))
        return [as_cycle([next(lifted) for _ in cycle]) for cycle in cycles]


def without_outputs(circuit: Circuit) -> Narrowed:
    """Narrow so that each basin is only divided by a power of two."""
    keep, lag = with_feedback(circuit)
    return Narrowed(circuit, circuit.restrict(keep), keep, 0, lag)


def long_run(circuit: Circuit) -> Narrowed:
    """Narrow as far as the attractors allow. Basins are not kept."""
    constants, keep, narrow = percolate(circuit)
    state = sum(value << i for i, value in constants.items())
    feedback, lag = with_feedback(narrow)
    return Narrowed(circuit, narrow.restrict(feedback), [keep[i] for i in feedback], state, lag)


def deciding_variables(circuit: Circuit, cycles: Collection[Cycle]) -> list[int]:
    """Find a small set of variables that reads no others and tells all `cycles` apart."""
    above = circuit.upstreams()
    kept = sum(1 << i for i in with_feedback(circuit)[0])
    for component in sorted({above[i] for i in members(kept)}, key=lambda m: (-m.bit_count(), m)):
        fewer = sum(1 << i for i in members(kept) if above[i] & component != component)
        if len({min(state & fewer for state in cycle) for cycle in cycles}) == len(cycles):
            kept = fewer
    return members(kept)


def project(states: Sequence[int], size: int, keep: Sequence[int]) -> list[int]:
    """Renumber states as `Circuit.restrict` does."""
    columns = transpose(states, size)
    return transpose([columns[i] for i in keep], len(states))
