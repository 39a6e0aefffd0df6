"""Kernels that find every attractor and basin of many classes of one small network.

Memory is a row of *registers* of two vectors each (see `lanes`): zero, one a node, then scratch. A
step reads old values from one half of the registers and writes the other, and the halves swap
roles at each step. `code` is a tape (see `tape`) whose rows ``firsts[v]:firsts[v + 1]`` are node
v's rule, reading old values only; a class reorders the rules and points its ``-`` arcs at the new.

Only the nodes whose old value is read carry *memory*, so only their states are run. One *probe*
lane is followed until it meets a known attractor or closes a cycle; every lane that agrees with it
on the memory then joins that basin, and the next live lane becomes the probe.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.gates.lanes import (
    WORDS,
    Ints,
    Words,
    aligned,
    count,
    helper,
    kernel,
    load,
    lowest_bit,
    popcount,
    splat,
    store,
)

MAX_NODES = 62
MAX_MEMORY = 30
"""Basins are counted in units of 2^-30 of the state space, so their squares fit a word."""

REGISTER = 2 * WORDS
LANE_BITS = 10
_RECENT = 8
_MAX_TRAIL = 1 << 16


@helper
def _hash(key: int, slots: int) -> Any:
    return (key * 0x2545F4914F6CDD1D >> 40) & (slots - 1)


@helper
def _arrange(code: Ints, firsts: Ints, level: Ints, blocks: Ints, tape: Any) -> None:
    """Write one class's tape. `level` is by register, and highest for those that are no node."""
    size, written = firsts.size - 1, 0
    for v in range(size):
        blocks[np.uint64(level[v + 1])] |= 1 << v
    for now in range(size):
        block = blocks[now]
        blocks[now] = 0
        while block:
            node = np.uint64(lowest_bit(block))
            block &= block - 1
            for i in range(np.uint64(firsts[node]), np.uint64(firsts[node + np.uint64(1)])):
                at = np.uint64(written)
                tape[at, 0], tape[at, 4], tape[at, 5] = code[i, 0], code[i, 4], code[i, 5]
                for k in range(1, 4):
                    tape[at, k] = code[i, k] + WORDS * (level[np.uint64(code[i, k] >> 5)] < now)
                written += 1


@helper
def _step(tape: Ints, memory: Words, half: int) -> None:
    for i in range(tape.shape[0]):
        select = load(memory, tape[i, 1] ^ half)
        then = load(memory, tape[i, 2] ^ half) ^ tape[i, 4]
        other = load(memory, tape[i, 3] ^ half) ^ tape[i, 5]
        store(memory, tape[i, 0] ^ half, (select & then) | (~select & other))


@helper
def _state(memory: Words, half: int, size: int, lane: int) -> Any:
    state, at = np.int64(0), half + (lane >> 6)
    for v in range(size):
        word = np.int64(memory[np.uint64(at + REGISTER * (v + 1))])
        state |= (word >> (lane & 63) & 1) << v
    return state


@helper
def _differing(memory: Words, half: int, remembered: int, state: int) -> Any:
    lanes = splat(0)
    while remembered:
        v = lowest_bit(remembered)
        remembered &= remembered - 1
        lanes |= load(memory, half + REGISTER * (v + 1)) ^ -(state >> v & 1)
    return lanes


@helper
def _slot(known: Ints, stamp: int, key: int) -> Any:
    """Find `key` among rows of (stamp, key, value), or else a row that is free for this stamp."""
    slot = _hash(key, known.shape[0])
    while known[slot, 0] == stamp and known[slot, 1] != key:
        slot = (slot + 1) & (known.shape[0] - 1)
    return slot


@helper
def _period(trail: Ints, last: int, remembered: int) -> int:
    """The length of the cycle that the trail has just closed, or 0 (Brent's method)."""
    for back in range(1, min(last, _RECENT) + 1):
        if (trail[last - back] ^ trail[last]) & remembered == 0:
            return back
    if last > _RECENT:
        anchor = _RECENT
        while 2 * anchor < last:
            anchor *= 2
        if (trail[anchor] ^ trail[last]) & remembered == 0:
            return last - anchor
    return 0


@helper
def _intern(trail: Ints, start: int, length: int, index: Any, states: Ints, ends: Ints) -> Any:
    """Number a cycle, from its least state; -1 if there is no room. ``ends[-1]`` counts them."""
    listed = ends[-1]
    free = ends[listed]
    if listed + 2 >= ends.size or free + length > states.size:
        return -1
    least = 0
    for i in range(1, length):
        if trail[start + i] < trail[start + least]:
            least = i
    key = 0
    for i in range(length):
        states[free + i] = trail[start + least + i - (length if least + i >= length else 0)]
        key = key * 0x100000001B3 + states[free + i]
    slot = _hash(key, index.size)
    while index[slot]:
        number = index[slot] - 1
        same = ends[number + 1] - ends[number] == length
        for i in range(length if same else 0):
            same &= states[ends[number] + i] == states[free + i]
        if same:
            return number
        slot = (slot + 1) & (index.size - 1)
    index[slot] = ends[-1] = listed + 1
    ends[listed + 1] = free + length
    return listed


def workspace(code: Ints, size: int, arcs: int, registers: int, room: int) -> tuple[Any, ...]:
    """The working memory for one call of `solve`, which may list up to `room` cycles."""
    tape, level = np.empty_like(code), np.full(registers + 1, size, np.int64)
    blocks, labels = np.zeros(size, np.int64), np.zeros(arcs, np.int64)
    trail, known = np.empty(_MAX_TRAIL, np.int64), np.zeros((4 << min(size, 14), 3), np.int64)
    index = np.zeros(2 * room, np.int32)
    return aligned(REGISTER * (registers + 1)), tape, level, blocks, labels, trail, known, index


@kernel(
    "i8[:, ::1], i8[::1], i8[:, ::1], u8[::1],"
    "Tuple((u8[::1], i8[:, ::1], i8[::1], i8[::1], i8[::1], i8[::1], i8[:, ::1], i4[::1])),"
    "i4[:, ::1], i8, i8[::1], i8[::1], i4[:, ::1], i4[::1]"
)
def solve(
    code: Ints,
    firsts: Ints,
    arcs: Ints,
    patterns: Words,
    work: Any,
    levels: Any,
    allowance: int,
    states: Ints,
    ends: Ints,
    found: Any,
    bounds: Any,
) -> tuple[int, int]:
    """Solve the first classes of `levels`; return how many, and the vector operations spent.

    Class c gets the rows ``bounds[c]:bounds[c + 1]`` of ``found``, each (cycle, basin), or no row
    if it alone needs more than `allowance` or than the room given. Cycle k is
    ``states[ends[k]:ends[k + 1]]``. Vector b of `patterns` has the lanes with bit b set, and `work`
    is a `workspace`. `arcs` has the self-loops and every arc whose label matters; a class that
    labels them as the one before it did shares its answer.
    """
    memory, tape, level, blocks, labels, trail, known, index = work
    size, spare = firsts.size - 1, memory.size - WORDS
    spent = rows = 0
    bounds[0] = ends[0] = ends[-1] = 0
    for c in range(levels.shape[0]):
        if spent > allowance:
            return c, spent
        remembered, changed = 0, int(c == 0)
        for a in range(arcs.shape[0]):
            plus = int(levels[c, np.uint64(arcs[a, 0])] >= levels[c, np.uint64(arcs[a, 1])])
            remembered |= plus << arcs[a, 0]
            changed |= plus ^ labels[a]
            labels[a] = plus
        if not changed:
            if 2 * rows - bounds[c - 1] > found.shape[0]:
                return c, spent
            for row in range(bounds[c - 1], bounds[c]):
                found[rows, 0], found[rows, 1] = found[row, 0], found[row, 1]
                rows += 1
            bounds[c + 1] = rows
            continue
        for v in range(size):
            level[v + 1] = levels[c, v]
        bits = max(popcount(remembered), LANE_BITS)
        bounds[c + 1] = rows
        if bits > MAX_MEMORY or (5 * code.shape[0]) << (bits - LANE_BITS) > allowance:
            continue
        _arrange(code, firsts, level, blocks, tape)
        limit, on_cycles, warm, full = spent + allowance, 0, 1, False
        for vector in range(1 << (bits - LANE_BITS)):
            rest = remembered
            for b in range(popcount(remembered)):
                at = REGISTER * (lowest_bit(rest) + 1)
                rest &= rest - 1
                if b < LANE_BITS:
                    store(memory, at, load(patterns, b * WORDS))
                else:
                    store(memory, at, splat(-(vector >> (b - LANE_BITS) & 1)))
            live, half, lane, last, steps = splat(-1), 0, 0, 0, 0
            while True:
                if last or steps < warm:
                    _step(tape, memory, half)
                    half ^= WORDS
                    steps += 1
                    spent += code.shape[0]
                    if steps < warm:
                        continue
                state = trail[last] = _state(memory, half, size, lane)
                spent += size
                slot = _slot(known, c + 1, state & remembered)
                if known[slot, 0] == c + 1:
                    row = known[slot, 2]
                else:
                    length = _period(trail, last, remembered)
                    last += 1
                    if length == 0:
                        if last == _MAX_TRAIL or spent > limit:
                            break
                        continue
                    on_cycles += length
                    if 2 * on_cycles > known.shape[0]:
                        break
                    number = _intern(trail, last - length, length, index, states, ends)
                    full = number < 0 or rows == found.shape[0]
                    if full:
                        break
                    row = rows
                    found[row, 0], found[row, 1] = number, 0
                    rows += 1
                    for i in range(last - length, last):
                        slot = _slot(known, c + 1, trail[i] & remembered)
                        known[slot, 0], known[slot, 2] = c + 1, row
                        known[slot, 1] = trail[i] & remembered
                others = _differing(memory, half, remembered, state)
                found[row, 1] += count(live & ~others) << (MAX_MEMORY - bits)
                live &= others
                store(memory, spare, live)
                occupied = 0
                for w in range(WORDS):
                    occupied |= np.int64(memory[spare + w] != 0) << w  # type: ignore[assignment]
                if occupied == 0:
                    break
                w = lowest_bit(occupied)
                lane, last = 64 * w + lowest_bit(np.int64(memory[spare + w])), 0
            if full and c:
                return c, spent
            if count(live) or spent > limit:
                rows = bounds[c]
                break
            # Probing before most lanes have settled only costs time.
            warm = steps - 1 if steps > warm else warm - 1
            warm = max(1, min(warm, 16))
        bounds[c + 1] = rows
    return levels.shape[0], spent


def tally(found: Any, bounds: Any, ends: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """Sum over the solved classes among `chosen`.

    Return, for each cycle, its classes, the sum of its basins, the low and high halves of the sum
    of their squares, the least and greatest basin and its first class; and the number of classes by
    their number of limit cycles.
    """
    figures = np.zeros((ends.size - 1, 7), np.int64)
    by_cycle_count = np.zeros(ends.size, np.int64)
    _tally(found, bounds, ends, chosen, figures, by_cycle_count)
    return figures, by_cycle_count


@kernel("i4[:, ::1], i4[::1], i8[::1], i8[::1], i8[:, ::1], i8[::1]")
def _tally(
    found: Any, bounds: Any, ends: Ints, chosen: Ints, figures: Ints, by_cycle_count: Ints
) -> None:
    for c in chosen:
        cycles = 0
        for row in range(bounds[c], bounds[c + 1]):
            k, basin = found[row, 0], np.int64(found[row, 1])
            cycles += ends[k + 1] - ends[k] > 1
            if figures[k, 0] == 0:
                figures[k, 4], figures[k, 6] = basin, c
            figures[k, 0] += 1
            figures[k, 1] += basin
            figures[k, 2] += basin * basin & 0xFFFFFFFF
            figures[k, 3] += basin * basin >> 32
            figures[k, 4] = min(figures[k, 4], basin)
            figures[k, 5] = max(figures[k, 5], basin)
        by_cycle_count[cycles] += bounds[c + 1] > bounds[c]
