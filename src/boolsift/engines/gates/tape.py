"""Circuits as instruction tapes, which one compiled loop runs for any model.

Memory is a row of vectors (see `lanes`). Vector 0 stays zero. Two *banks* of one vector a variable
follow; a step reads one bank and writes the other. Scratch vectors come last. An instruction is six
integers: the word offsets of target, select, then and else, and masks (0 or -1) that negate then
and else.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.lanes import WORDS, Ints, Words, aligned, helper, load, store

LOW_LANE_BITS = tuple(
    np.int64(np.uint64(sum(1 << lane for lane in range(64) if lane >> bit & 1))) for bit in range(6)
)
"""Word i has the lanes whose number has bit i set."""


@dataclass(frozen=True)
class Tape:
    """``code[b]`` steps from bank b to the other one, within `vectors` vectors of memory."""

    size: int
    code: Ints
    vectors: int

    @classmethod
    def of(cls, circuit: Circuit) -> Tape:
        banks = (1, 1 + circuit.size)
        scratch = 1 + 2 * circuit.size
        code = [assemble(circuit, banks[b], banks[1 - b], scratch) for b in (0, 1)]
        # Going layer by layer, an instruction seldom has to wait for the one before it.
        depth: dict[int, int] = {}
        for target, *operands in code[0][:, :4].tolist():
            depth[target] = 1 + max(depth.get(operand, 0) for operand in operands)
        order = np.argsort(list(depth.values()), kind="stable")
        return cls(circuit.size, np.stack([c[order] for c in code]), scratch + len(circuit.gates))

    def memory(self, extra: int = 0) -> Words:
        """Working memory for one thread, with `extra` vectors past the tape's own."""
        return aligned((self.vectors + extra) * WORDS)


def assemble(circuit: Circuit, source: int, target: int, scratch: int) -> Ints:
    """Write instructions, given the first vector of the inputs, the outputs and the scratch."""
    direct = {literal >> 1: i for i, literal in enumerate(circuit.outputs)}
    places = [(0, 0), *((source + i, 0) for i in range(circuit.size))]  # (vector, negated)
    rows = []

    def emit(vector: int, flip: int, select: int, then: int, other: int) -> None:
        where, negated = places[select >> 1]
        if negated ^ select & 1:
            then, other = other, then
        (a, not_a), (b, not_b) = places[then >> 1], places[other >> 1]
        offsets = [WORDS * v for v in (vector, where, a, b)]
        rows.append((*offsets, -(not_a ^ then & 1 ^ flip), -(not_b ^ other & 1 ^ flip)))

    for number, gate in enumerate(circuit.gates):
        i = direct.get(len(places))
        place = (scratch + number, 0) if i is None else (target + i, circuit.outputs[i] & 1)
        emit(*place, *gate)
        places.append(place)
    for i, literal in enumerate(circuit.outputs):
        if literal >> 1 <= circuit.size or direct[literal >> 1] != i:
            emit(target + i, 0, literal, 1, 0)
    return np.array(rows, np.int64).reshape(-1, 6)


@helper
def run(code: Ints, memory: Words) -> None:
    """Run ``int64[instructions, 6]`` once."""
    for i in range(code.shape[0]):
        select = load(memory, code[i, 1])
        then = load(memory, code[i, 2]) ^ code[i, 4]
        other = load(memory, code[i, 3]) ^ code[i, 5]
        store(memory, code[i, 0], (select & then) | (~select & other))


@helper
def bank(size: int, which: int) -> int:
    """The word offset of bank 0 or 1."""
    return (1 + which * size) * WORDS
