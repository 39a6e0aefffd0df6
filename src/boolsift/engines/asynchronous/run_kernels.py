"""Kernels for asynchronous runs side by side, one a lane, where all rates are equal.

*Columns* are ``uint64[variables, words]``: bit b of word w belongs to run ``64 * w + b``.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.gates.lanes import (
    WORDS,
    Ints,
    Words,
    any_lane,
    helper,
    kernel,
    load,
    splat,
    store,
)
from boolsift.engines.gates.tape import bank, run

_NONE = np.uint64(0)


@helper
def _fill_random(words: Words, counter: Any) -> Any:
    """SplitMix64. Return the next counter."""
    gamma = np.uint64(0x9E3779B97F4A7C15)
    for i in range(words.size):
        z = counter + np.uint64(i) * gamma
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        words[i] = z ^ (z >> np.uint64(31))
    return counter + np.uint64(words.size) * gamma


@helper
def _decode(draws: Words, first: int, bits: int, masks: Words) -> None:
    """Vector v of `masks` gets the lanes in which `bits` vectors of `draws` spell v."""
    store(masks, 0, splat(-1))
    for bit in range(bits):
        draw = load(draws, (first + bit) * WORDS)
        for at in range(0, WORDS << bit, WORDS):
            mask = load(masks, at)
            store(masks, at + (WORDS << bit), mask & draw)
            store(masks, at, mask & ~draw)


def wander(code: Ints, size: int, bits: int, memory: Words, steps: int, counter: Any) -> None:
    """Take `steps` asynchronous steps in bank 0, or stop once every lane is at a fixed point.

    Each lane draws its own number of `bits` bits, so the runs are independent. One that names no
    variable idles the lane, which delays a run and does not change where it ends.
    """
    low_bits = bits // 2
    draws = np.empty(bits * WORDS, np.uint64)
    low = np.empty(WORDS << low_bits, np.uint64)
    high = np.empty(WORDS << bits - low_bits, np.uint64)
    _wander(code, size, bits, memory, steps, counter, (draws, low, high))


@kernel("i8[:, ::1], i8, i8, u8[::1], i8, u8, UniTuple(u8[::1], 3)")
def _wander(
    code: Ints, size: int, bits: int, memory: Words, steps: int, counter: Any, work: Any
) -> None:
    (draws, low, high), low_bits = work, bits // 2
    for _ in range(steps):
        run(code, memory)
        counter = _fill_random(draws, counter)
        _decode(draws, 0, low_bits, low)
        _decode(draws, low_bits, bits - low_bits, high)
        restless = splat(0)
        for i in range(size):
            now = load(memory, bank(size, 0) + i * WORDS)
            change = now ^ load(memory, bank(size, 1) + i * WORDS)
            drawn = load(low, (i & (1 << low_bits) - 1) * WORDS) & load(
                high, (i >> low_bits) * WORDS
            )
            store(memory, bank(size, 0) + i * WORDS, now ^ (change & drawn))
            restless |= change
        if not any_lane(restless):
            return


@helper
def _transpose(block: Words) -> None:
    """Mirror 64 words of 64 bits about the diagonal, by swapping ever smaller squares."""
    width, mask = 32, np.uint64(0xFFFFFFFF)
    while width:
        for first in range(0, 64, 2 * width):
            for i in range(first, first + width):
                moved = (block[i] >> np.uint64(width) ^ block[i + width]) & mask
                block[i] ^= moved << np.uint64(width)
                block[i + width] ^= moved
        width >>= 1
        mask ^= mask << np.uint64(width)


def distinct(columns: Words, runs: int) -> tuple[Any, Any]:
    """Number the runs' states as they first occur. Return each run's number, and the states as
    ``uint64[states, words]``."""
    width = columns.shape[0] // 64 + 1
    numbers, states = np.empty(runs, np.int64), np.empty((runs + 1, width), np.uint64)
    bits = max(1, int(2 * runs - 1).bit_length())
    blocks, slots = np.empty((width, 64), np.uint64), np.full(1 << bits, -1, np.int32)
    return numbers, states[: _distinct(columns, numbers, states, blocks, slots, 64 - bits)]


@kernel("u8[:, ::1], i8[::1], u8[:, ::1], u8[:, ::1], i4[::1], i8")
def _distinct(
    columns: Words, numbers: Ints, states: Words, blocks: Words, slots: Any, shift: int
) -> int:
    size, width = columns.shape[0], states.shape[1]
    found = 0
    for lane in range(numbers.size):
        if lane % 64 == 0:
            for w in range(width):
                for i in range(64):
                    blocks[w, i] = columns[64 * w + i, lane // 64] if 64 * w + i < size else _NONE
                _transpose(blocks[w])
        mixed = np.uint64(0)
        for w in range(width):
            states[found, w] = word = blocks[w, lane % 64]
            mixed = (mixed ^ mixed >> np.uint64(29) ^ word) * np.uint64(0x9E3779B97F4A7C15)
        slot = np.int64(mixed >> np.uint64(shift))
        while slots[slot] >= 0:
            unlike = np.uint64(0)
            for w in range(width):
                unlike |= states[slots[slot], w] ^ states[found, w]
            if not unlike:
                break
            slot = (slot + 1) & (slots.size - 1)
        if slots[slot] < 0:
            slots[slot] = found
            found += 1
        numbers[lane] = slots[slot]
    return found


def gather(states: Words, chosen: Ints, size: int) -> Words:
    """The columns of some of ``uint64[states, words]``, repeated to fill whole vectors."""
    columns = np.empty((size, -(-chosen.size // (64 * WORDS)) * WORDS), np.uint64)
    _gather(states, chosen, columns, np.empty(64, np.uint64))
    return columns


@kernel("u8[:, ::1], i8[::1], u8[:, ::1], u8[::1]")
def _gather(states: Words, chosen: Ints, columns: Words, block: Words) -> None:
    for w in range(states.shape[1]):
        at = 0
        for word in range(columns.shape[1]):
            for lane in range(64):
                block[lane] = states[chosen[at], w]
                at = at + 1 if at + 1 < chosen.size else 0
            _transpose(block)
            for i in range(min(64, columns.shape[0] - 64 * w)):
                columns[64 * w + i, word] = block[i]


def as_columns(states: Words, size: int) -> list[int]:
    """Turn ``uint64[states, words]`` into one integer for each variable."""
    ones = (1 << len(states)) - 1
    rows = gather(states, np.arange(len(states)), size)
    return [int.from_bytes(row.tobytes(), "little") & ones for row in rows]
