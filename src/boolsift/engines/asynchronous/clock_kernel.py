"""The kernel for asynchronous runs that are compared with each other, and read only at their end.

Each variable has a clock that rings at random, at its rate. At a ring it takes its rule's value.
The rings depend on the run alone, so a treated run and an untreated one see the same, and they stay
alike wherever the treatment has no effect. Up to 64 treatments go side by side, one in each bit
*lane* of a word. Only rings that change some lane are worked out. `clocks` lays out the arrays.

Time is a whole number of ticks. A *ring* is its tick, followed by `bits` bits that name its clock:
twice the variable, plus 1 for a clock that only switches it off.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.asynchronous.event_kernel import GAMMA, mix
from boolsift.engines.asynchronous.standalone import IntPointer
from boolsift.engines.gates.lanes import helper

_END = 1 << 62
_ROW = 32
"""The length of a clock's row in `clocks`."""


@helper
def _next_ring(clock: int, now: int, clocks: Any, bits: int, key: Any) -> Any:
    """A clock's first ring after `now`, found without going through the earlier ones.

    Time is cut into spans of a few rings each. A span's number seeds how many rings it has, by the
    Poisson distribution, and where they lie.
    """
    row = _ROW * clock
    shift = clocks[row]
    span, best = now >> shift, _END
    while best == _END and span << shift < _END:
        counter = key + np.uint64(span << bits | clock) * np.uint64(_ROW) * GAMMA
        count, at = np.int64(mix(counter) >> np.uint64(2)), row + 1
        while count >= clocks[at]:
            counter += GAMMA
            place = np.int64(mix(counter) >> np.uint64(64 - shift))
            ring = (span << shift | place) >> bits << bits | clock
            best = min(best, ring if ring > now else _END)
            at += 1
        span += 1
    return best


def follow(
    spans: IntPointer,
    gates: IntPointer,
    readers: IntPointer,
    rules: IntPointer,
    clocks: IntPointer,
    size: int,
    bits: int,
    free: IntPointer,
    held_on: IntPointer,
    value: IntPointer,
    waiting: IntPointer,
    due: IntPointer,
    columns: IntPointer,
    ends: IntPointer,
    runs: int,
    seed: int,
    place: IntPointer,
    most: int,
) -> int:
    """Follow runs from `columns`, and put each variable's last lanes in ``ends[variable, run]``.

    Return 1 after `most` rings, to be called again: `place` keeps the run and its last ring.

    ``spans[2 * i]`` begins the gates that depend on variable i, and ``spans[2 * i + 1]`` the
    variables that read it. Number `size` has them all. `value` has the lanes of each literal. A
    variable is `free` in some lanes, and `held_on` in others. `waiting` has a bit for each of its
    two clocks whose ring would change it, and `due` has the first such ring.
    """
    stride = (runs + 63) >> 6
    for run in range(place[0], runs):
        key, now = mix(np.uint64(seed) + np.uint64(run) * GAMMA), place[1]
        for j in range(size):
            waiting[j] = -1
            if not now:
                start = -(columns[j * stride + (run >> 6)] >> (run & 63) & 1) & free[j] | held_on[j]
                value[2 * j + 2], value[2 * j + 3] = start, ~start
        i = size
        while True:
            for at in range(spans[2 * i], spans[2 * i + 2]):
                wire, select = gates[4 * at], value[gates[4 * at + 1]]
                lanes = select & value[gates[4 * at + 2]] | ~select & value[gates[4 * at + 3]]
                value[wire], value[wire + 1] = lanes, ~lanes
            for at in range(spans[2 * i + 1], spans[2 * i + 3]):
                j = readers[at]
                own = value[2 * j + 2]
                moving = (value[rules[2 * j]] ^ own) & free[j]
                falling = moving & own & rules[2 * j + 1]
                needed = (moving != falling) + 2 * (falling != 0)
                if needed != waiting[j]:
                    waiting[j], first = needed, _END
                    while needed:
                        clock = 2 * j + (needed == 2)
                        first = min(first, _next_ring(clock, now, clocks, bits, key))
                        needed &= needed - 1
                    due[j] = first
            now = _END
            for j in range(size):
                now = min(now, due[j])
            if now == _END:
                break
            i = (now & ~(-1 << bits)) >> 1
            own = value[2 * i + 2]
            falling = own & rules[2 * i + 1]
            own ^= (value[rules[2 * i]] ^ own) & free[i] & (falling if now & 1 else ~falling)
            value[2 * i + 2], value[2 * i + 3], waiting[i] = own, ~own, -1
            most -= 1
            if not most:
                place[0], place[1] = run, now
                return 1
        place[1] = 0
        for j in range(size):
            ends[j * runs + run] = value[2 * j + 2]
    return 0
