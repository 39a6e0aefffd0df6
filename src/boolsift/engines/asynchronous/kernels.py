"""Kernels of the asynchronous engines.

The transition graph is never stored. ``flips[s]`` is the mask of the variables whose rule disagrees
with state s, so each set bit is one transition, and a state's transitions are equally likely.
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
    popcount,
    splat,
    store,
)
from boolsift.engines.gates.tape import bank, run


@kernel
def components(flips: Any) -> tuple[Any, Any, Any]:
    """Tarjan's algorithm. Return the states with sinks first, each state's component, and for each
    component whether a transition leaves it."""
    total = flips.size
    rank = np.zeros(total, np.int32)
    low = np.empty(total, np.int32)
    component = np.full(total, -1, np.int32)
    order, waiting = np.empty(total, np.int32), np.empty(total, np.int32)
    path, untried = np.empty(total, np.int32), flips.copy()
    leaks = np.zeros(total, np.bool_)
    ranked = done = found = pending = 0
    for root in range(total):
        if rank[root]:
            continue
        depth, path[0] = 0, root
        while depth >= 0:
            state = path[depth]
            if not rank[state]:
                ranked += 1
                rank[state] = low[state] = ranked
                waiting[pending] = state
                pending += 1
            if untried[state]:
                bit = untried[state] & -untried[state]
                after = state ^ bit
                if not rank[after]:  # The transition is looked at again on the way back.
                    depth += 1
                    path[depth] = after
                    continue
                untried[state] ^= bit
                if component[after] < 0:
                    low[state] = min(low[state], low[after])
                continue
            depth -= 1
            if low[state] == rank[state]:
                while component[state] < 0:
                    pending -= 1
                    component[waiting[pending]] = found
                    order[done] = waiting[pending]
                    done += 1
                found += 1
    for state in range(total):
        bits = flips[state]
        while bits and not leaks[component[state]]:
            leaks[component[state]] = component[state ^ (bits & -bits)] != component[state]
            bits &= bits - 1
    return order, component, leaks[:found]


@kernel
def push(flips: Any, transient: Any, mass: Any) -> None:
    """One Gauss-Seidel sweep: each of the `transient` states in turn passes on all its mass."""
    for state in transient:
        if mass[state] != 0:
            bits = np.int64(flips[state])
            part = mass[state] / popcount(bits)
            mass[state] = 0
            while bits:
                mass[state ^ (bits & -bits)] += part
                bits &= bits - 1


@kernel
def count_ancestors(flips: Any, size: int, start: int, seen: Any, queue: Any) -> int:
    """Count the states that can reach `start`. They are marked with `start` in `seen`."""
    seen[start], queue[0] = start, start
    head, tail = 0, 1
    while head < tail:
        for i in range(size):
            before = queue[head] ^ (1 << i)
            if flips[before] >> i & 1 and seen[before] != start:
                seen[before], queue[tail] = start, before
                tail += 1
        head += 1
    return tail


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
