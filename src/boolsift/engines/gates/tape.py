"""Circuits as instruction tapes, which one compiled loop runs for any model.

Memory is a row of vectors (see `lanes`). Vector 0 stays zero. Two *banks* of one vector a variable
follow; a step reads one bank and writes the other. Scratch vectors come last. An instruction is six
integers: the word offsets of target, select, then and else, and masks (0 or -1) that negate then
and else.

For a long job, `Tape.for_job` swaps the instructions for calls of machine code (see `native`). A
call is -1, its address, and the word offsets of the two banks and the scratch. Kernels run both
kinds alike, through `run` and `advance`, and the banks come out the same.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from boolsift.engines.gates import native
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.lanes import (
    HALF,
    WORDS,
    Ints,
    Words,
    aligned,
    call_piece,
    helper,
    load,
    store,
)
from boolsift.runtime.budget import Budget

_MOST_COMPILED = 1 << 16
"""The gates past which machine code outgrows the processor's caches."""
_SECONDS_TO_COMPILE = 1.2e-4
_SECONDS_SAVED = 2e-9
"""What compiling costs for each instruction, and what it saves each time that one is run."""


@dataclass(frozen=True)
class Tape:
    """``code[b]`` steps from bank b to the other one, within `vectors` vectors of memory."""

    circuit: Circuit
    code: Ints
    vectors: int
    pieces: tuple[native.Piece, ...] = ()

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
        return cls(circuit, np.stack([c[order] for c in code]), scratch + len(circuit.gates))

    @property
    def size(self) -> int:
        return self.circuit.size

    def for_job(self, steps: float, budget: Budget) -> Tape:
        """Compile if that is repaid within so many more `steps` of one core, and within `budget`.

        A compiled tape belongs to its process, and must be kept for as long as its code is run.
        """
        length = self.code.shape[1]
        cost = (length + 100) * _SECONDS_TO_COMPILE
        saved = min(steps * length * _SECONDS_SAVED, budget.remaining / 2)
        if self.pieces or not 0 < length <= _MOST_COMPILED or saved <= cost:
            return self
        pieces = []
        for piece in native.pieces(self.circuit):
            if budget.expired:
                return self
            pieces.append(piece)
        places = [WORDS * (1 + which * self.size) for which in range(3)]
        code = [
            [(-1, piece.address, places[b], places[1 - b], places[2], 0) for piece in pieces]
            for b in (0, 1)
        ]
        return replace(self, code=np.array(code, np.int64), pieces=tuple(pieces))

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
def _is_compiled(code: Ints) -> bool:
    return bool(code.shape[0] > 0 and code[0, 0] < 0)


@helper
def _run_half(code: Ints, memory: Words, source: int, target: int) -> None:
    for i in range(code.shape[0]):
        call_piece(code[i, 1], memory, source, target, code[i, 4])


@helper
def run(code: Ints, memory: Words) -> None:
    """Run ``int64[instructions, 6]`` once."""
    if _is_compiled(code):
        for half in range(0, WORDS, HALF):
            _run_half(code, memory, code[0, 2] + half, code[0, 3] + half)
        return
    for i in range(code.shape[0]):
        select = load(memory, code[i, 1])
        then = load(memory, code[i, 2]) ^ code[i, 4]
        other = load(memory, code[i, 3]) ^ code[i, 5]
        store(memory, code[i, 0], (select & then) | (~select & other))


@helper
def advance(code: Ints, memory: Words, steps: int) -> None:
    """Take an even number of steps of a tape's whole `code`, from bank 0 to bank 0.

    Compiled code takes each half of the lanes all the way, to and fro between the two halves of
    bank 1, which halves the memory that must stay in the cache.
    """
    if not _is_compiled(code[0]):
        for step in range(steps):
            run(code[step & 1], memory)
        return
    for half in range(0, WORDS, HALF):
        source = home = code[0, 0, 2] + half
        for step in range(steps):
            target = home if step == steps - 1 else code[0, 0, 3] + (step & 1) * HALF
            _run_half(code[0], memory, source, target)
            source = target


@helper
def bank(size: int, which: int) -> int:
    """The word offset of bank 0 or 1."""
    return (1 + which * size) * WORDS
