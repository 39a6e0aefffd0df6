"""The kernel of the simulator."""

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


@kernel
def wander(code: Ints, size: int, bits: int, memory: Words, steps: int, counter: Any) -> None:
    """Take `steps` asynchronous steps in bank 0, or stop once every lane is at a fixed point.

    Each lane draws its own number of `bits` bits, so the runs are independent. One that names no
    variable idles the lane, which delays a run and does not change where it ends.
    """
    low_bits = bits // 2
    draws = np.empty(bits * WORDS, np.uint64)
    low = np.empty(WORDS << low_bits, np.uint64)
    high = np.empty(WORDS << bits - low_bits, np.uint64)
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
