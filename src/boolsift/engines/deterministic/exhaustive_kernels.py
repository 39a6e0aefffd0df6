"""Kernels of the exhaustive engine, each behind a wrapper that allocates for it.

States and weights are ``int64`` arrays. A *tile* is 64 vectors: as bit slices, vector i is variable
i; once transposed, word ``WORDS * b + w`` is the state in lane b of word w.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from boolsift.engines.gates.lanes import (
    LANES,
    WORDS,
    Ints,
    Words,
    aligned,
    helper,
    kernel,
    load,
    splat,
    store,
)
from boolsift.engines.gates.tape import LOW_LANE_BITS, Tape, bank, run

_CACHE_BITS = 14
_GOLDEN = -0x61C8864680B583EB


def swept(tape: Tape, start: int, count: int, steps: int) -> tuple[Ints, Ints]:
    """Advance the states from `start` on, and merge most of those that meet."""
    out = np.empty((2, count + LANES), np.int64)
    tile = aligned(LANES).view(np.int64)
    used = _sweep(tape.code, tape.size, tape.memory(), tile, start, count, steps, _cache(), out)
    return out[0, :used], out[1, :used]


def thinned(tape: Tape, states: Ints, weights: Ints, steps: int) -> tuple[Ints, Ints]:
    """Advance weighted states, and merge most of those that meet."""
    out = np.empty((2, states.size), np.int64)
    used = _thin(advanced(tape, states, steps), weights, _cache(), out)
    return out[0, :used].copy(), out[1, :used].copy()


def advanced(tape: Tape, states: Ints, steps: int) -> Ints:
    out = np.empty_like(states)
    _advance(tape.code, tape.size, tape.memory(), aligned(LANES).view(np.int64), states, steps, out)
    return out


def merged(parts: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Sort weighted states, and add up the weights of equal ones."""
    states, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(states)
    states = states[order]
    firsts = np.flatnonzero(np.diff(states, prepend=-1))
    return states[firsts], np.add.reduceat(weights[order], firsts)


def choose_steps(tape: Tape) -> int:
    """Weigh further steps for all states against the survivors that they save, on a trial."""
    count = min(1 << tape.size, 1 << 16)
    start = 0x5A5A5A5A5A5A5A5A % (1 << tape.size) // count * count
    per_step = tape.code.shape[1] / LANES

    def cost(steps: int) -> float:
        left = swept(tape, start, count, steps)[0].size / count
        return float(steps * per_step + left * (16 + 24 * per_step))

    return min((2, 3, 4, 6, 8, 12, 16), key=cost)


def _cache() -> Ints:
    """A direct-mapped table of (state, weight). What it evicts is simply merged later."""
    cache = np.zeros((1 << _CACHE_BITS, 2), np.int64)
    cache[:, 0] = -1
    return cache


@helper
def _swap_bits(tile: Ints, width: int, mask: int) -> None:
    for pair in range(32):
        low = (pair + (pair & -width)) * WORDS
        a, b = load(tile, low), load(tile, low + width * WORDS)
        moved = ((a >> width) ^ b) & mask
        store(tile, low, a ^ (moved << width))
        store(tile, low + width * WORDS, b ^ moved)


@helper
def _transpose(tile: Ints) -> None:
    """Transpose WORDS matrices of 64 by 64 bits side by side, by swapping ever smaller blocks."""
    _swap_bits(tile, 32, 0x00000000FFFFFFFF)
    _swap_bits(tile, 16, 0x0000FFFF0000FFFF)
    _swap_bits(tile, 8, 0x00FF00FF00FF00FF)
    _swap_bits(tile, 4, 0x0F0F0F0F0F0F0F0F)
    _swap_bits(tile, 2, 0x3333333333333333)
    _swap_bits(tile, 1, 0x5555555555555555)


@helper
def _run_to_tile(code: Ints, size: int, memory: Words, steps: int, tile: Ints) -> None:
    for step in range(steps):
        run(code[step & 1], memory)
    for i in range(size):
        store(tile, i * WORDS, load(memory, bank(size, steps & 1) + i * WORDS))
    for i in range(size, 64):
        store(tile, i * WORDS, splat(0))
    _transpose(tile)


@helper
def _add(cache: Ints, state: int, weight: int, out: Ints, used: int) -> int:
    slot = np.uint64(state * _GOLDEN) >> np.uint64(64 - _CACHE_BITS)
    if cache[slot, 0] == state:
        cache[slot, 1] += weight
        return used
    if cache[slot, 1]:
        out[0, used], out[1, used] = cache[slot, 0], cache[slot, 1]
        used += 1
    cache[slot, 0], cache[slot, 1] = state, weight
    return used


@helper
def _drain(cache: Ints, out: Ints, used: int) -> int:
    for slot in range(cache.shape[0]):
        if cache[slot, 1]:
            out[0, used], out[1, used] = cache[slot, 0], cache[slot, 1]
            used += 1
    return used


@kernel
def _sweep(
    code: Ints,
    size: int,
    memory: Words,
    tile: Ints,
    start: int,
    count: int,
    steps: int,
    cache: Ints,
    out: Ints,
) -> int:
    """State ``first + WORDS * b + w`` runs in lane b of word w, so the tile comes out in order."""
    used = 0
    for first in range(start, start + count, LANES):
        for i in range(size):
            at = bank(size, 0) + i * WORDS
            if i < 4:
                for word in range(WORDS):
                    memory[at + word] = -(word >> i & 1)
            else:
                store(memory, at, splat(LOW_LANE_BITS[i - 4] if i < 10 else -(first >> i & 1)))
        _run_to_tile(code, size, memory, steps, tile)
        for lane in range(min(LANES, count)):
            used = _add(cache, tile[lane], 1, out, used)
    return _drain(cache, out, used)


@kernel
def _advance(
    code: Ints, size: int, memory: Words, tile: Ints, states: Ints, steps: int, out: Ints
) -> None:
    for first in range(0, states.size, LANES):
        count = min(LANES, states.size - first)
        for lane in range(count):
            tile[lane] = states[first + lane]
        _transpose(tile)
        for i in range(size):
            store(memory, bank(size, 0) + i * WORDS, load(tile, i * WORDS))
        _run_to_tile(code, size, memory, steps, tile)
        for lane in range(count):
            out[first + lane] = tile[lane]


@kernel
def _thin(states: Ints, weights: Ints, cache: Ints, out: Ints) -> int:
    used = 0
    for i in range(states.size):
        used = _add(cache, states[i], weights[i], out, used)
    return _drain(cache, out, used)


def label(after: Ints, weights: Ints) -> tuple[Ints, Ints, Ints]:
    """Solve a functional graph: the cycles' members end to end, where each ends, and basins."""
    members, ends, basins = np.empty((3, after.size), np.int64)
    cycles = _label(after, weights, np.full(after.size, -1, np.int64), members, ends, basins)
    return members[: ends[cycles - 1]], ends[:cycles], basins[:cycles]


@kernel
def _label(after: Ints, weights: Ints, marks: Ints, members: Ints, ends: Ints, basins: Ints) -> int:
    """`marks` is -1 where unseen, -2 on the current walk, and otherwise a cycle's number."""
    cycles = listed = 0
    for start in range(after.size):
        at = start
        while marks[at] == -1:
            marks[at] = -2
            at = after[at]
        if marks[at] == -2:
            while marks[at] == -2:
                marks[at] = cycles
                members[listed] = at
                listed += 1
                at = after[at]
            ends[cycles], basins[cycles] = listed, 0
            cycles += 1
        cycle, at = marks[at], start
        while marks[at] == -2:
            marks[at] = cycle
            at = after[at]
        basins[cycle] += weights[start]
    return cycles
