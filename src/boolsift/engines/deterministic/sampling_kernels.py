"""Kernels of the sampling engine. An attractor is known by its least state and its length."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import Circuit, transpose
from boolsift.engines.gates.lanes import (
    LANES,
    WORDS,
    Ints,
    Words,
    any_lane,
    helper,
    kernel,
    load,
    lowest_bit,
    splat,
    store,
)
from boolsift.engines.gates.tape import Tape, assemble, bank, run


class Runs(NamedTuple):
    runs: int
    hits: Counter[tuple[int, int]]
    watched: list[int]


class Sampler:
    """Past the tape's memory lie: a snapshot, the least states, the watch outputs, the lanes where
    each has always been true, one spare vector, and the watch circuit's scratch."""

    def __init__(self, circuit: Circuit, watch: Circuit, max_steps: int) -> None:
        self.tape, self.max_steps, self.watches = Tape.of(circuit), max_steps, len(watch.outputs)
        self.extra = 2 * circuit.size + 2 * self.watches + 1 + len(watch.gates)
        outputs = self.tape.vectors + 2 * circuit.size
        scratch = outputs + 2 * self.watches + 1
        banks = (1, 1 + circuit.size)
        self.watch_code = np.stack([assemble(watch, source, outputs, scratch) for source in banks])

    def run(self, seed: int, number: int, runs: int, start: Distribution | None = None) -> Runs:
        """Follow the first `runs` lanes of a seed's batch `number`."""
        # Raw bits, unlike numpy's distributions, stay the same from release to release.
        bits = np.random.PCG64([seed, number])
        columns = start.draw(bits, WORDS) if start else bits.random_raw((self.tape.size, WORDS))
        ends, watched = self.follow(columns, runs)
        return Runs(runs, Counter(ends), watched)

    def follow(self, columns: Words, runs: int) -> tuple[list[tuple[int, int]], list[int]]:
        """The attractor of each run that settled, and how many make each watch output true."""
        tape, size = self.tape, self.tape.size
        memory = tape.memory(self.extra)
        vectors = memory.reshape(-1, WORDS)
        vectors[1 : 1 + size] = columns
        lengths = np.zeros(LANES, np.int64)
        base = tape.vectors * WORDS
        _settle(
            tape.code, self.watch_code, size, self.watches, memory, base, self.max_steps, lengths
        )
        settled = np.flatnonzero(lengths[:runs])
        least = unpack_rows(vectors[tape.vectors + size :][:size])[:, settled]
        always = unpack_rows(vectors[tape.vectors + 2 * size + self.watches :][: self.watches])
        ends = list(zip(read_rows(least.T), lengths[settled].tolist(), strict=True))
        return ends, always[:, settled].sum(axis=1).tolist()

    def unroll(self, cycles: Sequence[tuple[int, int]]) -> list[list[int]]:
        """List the states of each (state, length)."""
        tape, listed = self.tape, []
        for first in range(0, len(cycles), LANES):
            starts, lengths = zip(*cycles[first : first + LANES], strict=True)
            memory = tape.memory()
            raw = b"".join(c.to_bytes(8 * WORDS, "little") for c in transpose(starts, tape.size))
            memory[WORDS : WORDS * (1 + tape.size)] = np.frombuffer(raw, "<u8")
            bits = np.empty((sum(lengths), tape.size), np.uint8)
            _record(tape.code, memory, np.array(lengths, np.int64), bits)
            states = iter(read_rows(bits))
            listed += [[next(states) for _ in range(length)] for length in lengths]
        return listed


@helper
def _copy(memory: Words, source: int, target: int, size: int) -> None:
    for at in range(0, size * WORDS, WORDS):
        store(memory, target + at, load(memory, source + at))


@helper
def _equal(memory: Words, a: int, b: int, size: int) -> Any:
    differ = splat(0)
    for at in range(0, size * WORDS, WORDS):
        differ |= load(memory, a + at) ^ load(memory, b + at)
    return ~differ


@helper
def _keep_least(memory: Words, now: int, least: int, size: int) -> None:
    less = splat(0)
    for at in range(0, size * WORDS, WORDS):
        a, b = load(memory, now + at), load(memory, least + at)
        less = (~a & b) | (~(a ^ b) & less)
    for at in range(0, size * WORDS, WORDS):
        store(
            memory, least + at, (less & load(memory, now + at)) | (~less & load(memory, least + at))
        )


@kernel
def _settle(
    code: Ints,
    watch_code: Ints,
    size: int,
    watches: int,
    memory: Words,
    snapshot: int,
    max_steps: int,
    lengths: Ints,
) -> None:
    """Run every lane onto its cycle (Brent's method), then once around it.

    `lengths` stays 0 for the lanes that have not closed a cycle within `max_steps`.
    """
    least = snapshot + size * WORDS
    outputs = least + size * WORDS
    always = outputs + watches * WORDS
    spare = always + watches * WORDS
    settled, step = splat(0), 0
    while step < max_steps and any_lane(~settled):
        if step & (step - 1) == 0:
            _copy(memory, bank(size, step & 1), snapshot, size)
        run(code[step & 1], memory)
        step += 1
        settled |= _equal(memory, bank(size, step & 1), snapshot, size)

    _copy(memory, bank(size, step & 1), snapshot, size)
    _copy(memory, snapshot, least, size)
    for at in range(0, watches * WORDS, WORDS):
        store(memory, always + at, splat(-1))
    going, first = settled, step
    while any_lane(going):
        run(watch_code[step & 1], memory)
        for at in range(0, watches * WORDS, WORDS):
            store(memory, always + at, load(memory, always + at) & load(memory, outputs + at))
        run(code[step & 1], memory)
        step += 1
        _keep_least(memory, bank(size, step & 1), least, size)
        back = going & _equal(memory, bank(size, step & 1), snapshot, size)
        going ^= back
        store(memory, spare, back)
        for word in range(WORDS):
            bits = np.int64(memory[spare + word])
            while bits:
                lengths[64 * word + lowest_bit(bits)] = step - first
                bits &= bits - 1


@kernel
def _record(code: Ints, memory: Words, lengths: Ints, bits: Any) -> None:
    """Write the first ``lengths[lane]`` states of each lane to ``uint8[states, variables]``."""
    size = bits.shape[1]
    for step in range(lengths.max()):
        row = step
        for lane in range(lengths.size):
            if step < lengths[lane]:
                for i in range(size):
                    word = np.int64(memory[bank(size, step & 1) + i * WORDS + (lane >> 6)])
                    bits[row, i] = word >> (lane & 63) & 1
            row += lengths[lane]
        run(code[step & 1], memory)
