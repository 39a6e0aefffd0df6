"""Circuits in which some variables are constants: held in their places, or taken out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from boolsift.engines.gates.circuit import Builder, Circuit, members, variable


def restricted(
    circuit: Circuit, keep: Sequence[int], state: int = 0, outputs: Iterable[int] | None = None
) -> Circuit:
    """`Circuit.restrict` for a circuit such as the phenotypes': by default, all outputs stay."""
    every = range(len(circuit.outputs))
    return circuit.restrict(keep, state, every if outputs is None else outputs)


def holding(
    circuit: Circuit, mask: int, state: int, blocks: Sequence[Sequence[int]] = ()
) -> Circuit:
    """Hold the variables of `mask` as in `state`, in a circuit that has one rule for each variable.

    A held variable keeps its number, as a constant that nothing reads. That doubles every basin and
    changes no share, so differently held circuits can share their states and their watch circuit.
    Two or more `blocks` of variables are updated in turn, and the result is one whole round.
    """
    held = {i: state >> i & 1 for i in members(mask)}
    builder = Builder(circuit.size)
    now = [held.get(i, variable(i)) for i in range(circuit.size)]
    if len(blocks) < 2:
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
