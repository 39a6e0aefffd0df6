"""Kernels of the exhaustive engine, each behind a wrapper that allocates for it.

States and weights are ``int64`` arrays.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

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
    spread_bit,
    store,
)
from boolsift.engines.gates.tape import Tape, advance, bank, run
from boolsift.engines.gates.tiles import GOLDEN, read_tile, transpose_tile

_CACHE_BITS = 14


class Pairs(NamedTuple):
    """The states ``a | b``, each with the product of two weights.

    `left` and `right` have a row of states and a row of weights. In each row of `blocks` are the
    start and end of a range of `left`, and those of a range of `right` to pair it with.
    """

    left: Ints
    right: Ints
    blocks: Ints
    number: int


def swept(tape: Tape, pairs: Pairs, steps: int) -> tuple[Ints, Ints]:
    """Advance `pairs` by an even number of steps, and merge most of those that meet."""
    out, tile = np.empty((2, pairs.number), np.int64), aligned(2 * LANES).view(np.int64)
    used = _sweep(tape.code, tape.size, tape.memory(), tile, *pairs[:3], steps, _cache(), out)
    return out[0, :used], out[1, :used]


def distinct(rows: Ints) -> tuple[Ints, Ints]:
    """Each row's distinct states over how often they occur, end to end, and the rows' bounds."""
    out, bounds = np.empty((2, rows.size), np.int64), np.zeros(len(rows) + 1, np.int64)
    _distinct(rows, np.full(2 * rows.shape[1], -1, np.int64), out, bounds)
    return out, bounds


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


def _cache() -> Ints:
    """A direct-mapped table of (state, weight). What it evicts is simply merged later."""
    cache = np.zeros((1 << _CACHE_BITS, 2), np.int64)
    cache[:, 0] = -1
    return cache


@helper
def _add(cache: Ints, state: int, weight: int, out: Ints, used: int) -> int:
    slot = np.uint64(state * GOLDEN) >> np.uint64(64 - _CACHE_BITS)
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


@kernel()
def _distinct(rows: Ints, slots: Ints, out: Ints, bounds: Ints) -> None:
    """`slots` is a hash table of places in `out`, where those of earlier rows count as empty."""
    used, mask = 0, slots.size - 1
    for row in range(rows.shape[0]):
        first = used
        for state in rows[row]:
            slot = (state ^ state >> 24) * GOLDEN >> 44 & mask
            while slots[slot] >= first and out[0, slots[slot]] != state:
                slot = slot + 1 & mask
            if slots[slot] < first:
                slots[slot], out[0, used], out[1, used] = used, state, 0
                used += 1
            out[1, slots[slot]] += 1
        bounds[row + 1] = used


@kernel()
def _sweep(
    code: Ints,
    size: int,
    memory: Words,
    tiles: Ints,
    left: Ints,
    right: Ints,
    blocks: Ints,
    steps: int,
    cache: Ints,
    out: Ints,
) -> int:
    """Lane b of word w runs the pair of left state b and right state w, of 64 and WORDS of them."""
    used, tile, lefts, rights = 0, tiles[:LANES], tiles[LANES : LANES + 64], tiles[LANES + 64 :]
    for block in range(blocks.shape[0]):
        for a in range(blocks[block, 0], blocks[block, 1], 64):
            height = min(64, blocks[block, 1] - a)
            for i in range(size):
                word = 0
                for b in range(height):
                    word |= (left[0, np.uint64(a + b)] >> i & 1) << b
                lefts[i] = word
            for z in range(blocks[block, 2], blocks[block, 3], WORDS):
                width = min(WORDS, blocks[block, 3] - z)
                for w in range(WORDS):
                    rights[w] = right[0, z + min(w, width - 1)]
                for i in range(size):
                    column = spread_bit(load(rights, 0), i) | lefts[i]
                    store(memory, bank(size, 0) + i * WORDS, column)
                advance(code, memory, steps)
                read_tile(memory, bank(size, 0), size, tile)
                for w in range(width):
                    factor = right[1, z + w]
                    for b in range(height):
                        weight = factor * left[1, np.uint64(a + b)]
                        used = _add(cache, tile[np.uint64(WORDS * b + w)], weight, out, used)
    return _drain(cache, out, used)


@kernel()
def _advance(
    code: Ints, size: int, memory: Words, tile: Ints, states: Ints, steps: int, out: Ints
) -> None:
    for first in range(0, states.size, LANES):
        count = min(LANES, states.size - first)
        for lane in range(count):
            tile[lane] = states[first + lane]
        transpose_tile(tile)
        for i in range(size):
            store(memory, bank(size, 0) + i * WORDS, load(tile, i * WORDS))
        advance(code, memory, steps & ~1)
        if steps & 1:
            run(code[0], memory)
        read_tile(memory, bank(size, steps & 1), size, tile)
        for lane in range(count):
            out[first + lane] = tile[lane]


@kernel()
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


@kernel()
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
