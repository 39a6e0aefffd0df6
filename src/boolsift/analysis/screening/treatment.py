"""Hold some variables of a circuit.

A held variable keeps its place as a constant that nothing reads. That doubles every basin, changes
no share, and lets all interventions share one numbering of states and one watch circuit.
"""

from __future__ import annotations

from boolsift.engines.gates.circuit import Builder, Circuit, variable

Holds = tuple[int, ...]
"""An intervention, in rising order: twice a variable, plus the value that it is held at."""
Blocks = tuple[tuple[int, ...], ...] | None
"""An update: blocks of variables, or None for the asynchronous one."""


def spread(holds: Holds) -> tuple[int, int]:
    """The mask of the held variables, and their values as a state."""
    return sum(1 << (hold >> 1) for hold in holds), sum((h & 1) << (h >> 1) for h in holds)


def treat(circuit: Circuit, holds: Holds, blocks: Blocks) -> Circuit:
    """Hold variables of a synchronous circuit, and join its `blocks` into one round."""
    held = {hold >> 1: hold & 1 for hold in holds}
    builder = Builder(circuit.size)
    now = [held.get(i, variable(i)) for i in range(circuit.size)]
    if blocks is None or len(blocks) < 2:
        after = circuit.apply(builder.ite, now)
        return builder.finish(held.get(i, literal) for i, literal in enumerate(after))
    for block in blocks:
        moving = [i for i in block if i not in held]
        wanted = [circuit.outputs[i] for i in moving]
        for i, literal in zip(moving, _rebuild(circuit, wanted, builder, now), strict=True):
            now[i] = literal
    return builder.finish(now)


def _rebuild(circuit: Circuit, wanted: list[int], builder: Builder, now: list[int]) -> list[int]:
    """`Circuit.apply` for only the gates that the literals `wanted` need."""
    first = circuit.size + 1
    needed: set[int] = set()
    stack = list(wanted)
    while stack:
        wire = stack.pop() >> 1
        if wire >= first and wire not in needed:
            needed.add(wire)
            stack += circuit.gates[wire - first]
    built = {0: 0}

    def moved(literal: int) -> int:
        wire = literal >> 1
        return (now[wire - 1] if 0 < wire < first else built[wire]) ^ literal & 1

    for wire in sorted(needed):
        built[wire] = builder.ite(*map(moved, circuit.gates[wire - first]))
    return [moved(literal) for literal in wanted]
