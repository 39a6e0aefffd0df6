"""Draw the starts of sampled runs, in a kernel.

A seed's batch n takes its bits from numpy's ``PCG64([seed, n])``. That generator and its seeding
are restated here, since making one in numpy takes longer than following the batch.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.types.containers import UniTuple
from numba.extending import intrinsic

from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.lanes import WORDS, Ints, aligned, helper, kernel

_LOW = 0xFFFFFFFF
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


class StartDraws:
    """The starts for one seed. Without a `start`, every state is equally likely."""

    def __init__(self, size: int, start: Distribution | None, seed: int) -> None:
        if (seed := int(seed)) < 0:
            raise ValueError("a seed cannot be negative")
        words = [seed >> shift & _LOW for shift in range(0, seed.bit_length() or 1, 32)]
        self._size, self._seed = size, np.array(words, np.int64)
        self._uniform = start is None
        self._always_on = members(start.state) if start else []
        bounds, chances, firsts, on = [0], [], [0], []
        for group in start.groups if start else ():
            left = group.total
            for state, weight in reversed(group.cases):
                chances.append(min((weight << 64) // left, (1 << 64) - 1))
                on += members(state)
                firsts.append(len(on))
                left -= weight
            bounds.append(len(chances))
        self._chances = np.array(chances, np.uint64).view(np.int64)
        self._cases = [np.array(numbers, np.int64) for numbers in (bounds, firsts, on)]

    def batches(self, first: int, count: int) -> Ints:
        """The starts of `count` batches from number `first` on, as ``[batch, variable, word]``."""
        shape = (count, self._size, WORDS)
        columns = aligned(count * self._size * WORDS).view(np.int64).reshape(shape)
        if self._always_on:
            columns[:, self._always_on] = -1
        (bounds, firsts, on), pool = self._cases, np.empty(8, np.int64)
        _draw(self._seed, first, self._uniform, self._chances, bounds, firsts, on, pool, columns)
        return columns


@intrinsic  # type: ignore[untyped-decorator]
def _step(_: Any, state: Any, increment: Any) -> Any:
    """One step of the generator, on 128-bit numbers that are given as (high, low)."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)

        def joined(pair: Any) -> Any:
            high, low = (builder.zext(builder.extract_value(pair, i), wide) for i in (0, 1))
            return builder.or_(builder.shl(high, wide(64)), low)

        value = builder.add(builder.mul(joined(args[0]), wide(_MULTIPLIER)), joined(args[1]))
        halves = [builder.trunc(half, word) for half in (builder.lshr(value, wide(64)), value)]
        return context.make_tuple(builder, signature.return_type, halves)

    pair = UniTuple(types.int64, 2)
    return pair(pair, pair), emit


@helper
def _output(state: tuple[int, int]) -> Any:
    word, turn = np.uint64(state[0] ^ state[1]), state[0] >> 58 & 63
    return np.int64(word >> np.uint64(turn) | word << np.uint64(-turn & 63))


@helper
def _hashed(value: int, key: int, factor: int) -> tuple[int, int]:
    following = key * factor & _LOW
    value = (value ^ key) * following & _LOW
    return value ^ value >> 16, following


@helper
def _entropy(seed: Ints, number: int, i: int) -> int:
    if i < seed.size:
        return int(seed[i])
    return number & _LOW if i == seed.size else number >> 32 if i == seed.size + 1 else 0


@helper
def _seeded(seed: Ints, number: int, pool: Ints) -> tuple[tuple[int, int], tuple[int, int]]:
    """The state and increment that numpy's SeedSequence gives. `pool` is 8 words to work in."""
    key = 0x43B0D7E5
    for i in range(4):
        pool[i], key = _hashed(_entropy(seed, number, i), key, 0x931E8875)
    for i in range(max(4, seed.size + 1 + (number > _LOW))):
        for j in range(4):
            if i != j:
                word = pool[i] if i < 4 else _entropy(seed, number, i)
                word, key = _hashed(word, key, 0x931E8875)
                word = 0xCA01F9DD * pool[j] - 0x4973F715 * word & _LOW
                pool[j] = word ^ word >> 16
    key = 0x8B51F9DD
    for i in range(4):
        low, key = _hashed(pool[2 * i & 3], key, 0x58F38DED)
        high, key = _hashed(pool[2 * i + 1 & 3], key, 0x58F38DED)
        pool[4 + i] = high << 32 | low
    increment = (pool[6] << 1 | pool[7] >> 63 & 1, pool[7] << 1 | 1)
    # (increment + start) * multiplier + increment, one term at a time.
    return _step((pool[4], pool[5]), _step(increment, increment)), increment


@kernel()
def _draw(
    seed: Ints,
    first: int,
    uniform: bool,
    chances: Ints,
    bounds: Ints,
    firsts: Ints,
    on: Ints,
    pool: Ints,
    columns: Ints,
) -> None:
    """Group g has the cases from ``bounds[g]`` on, and case c turns on those from ``firsts[c]`` on.

    A case takes each lane that is left with its chance, a binary fraction. The lane reads random
    bits up to its first 1, which is at place k once in 2^k times, and is taken if digit k is 1.
    """
    for batch in range(columns.shape[0]):
        state, increment = _seeded(seed, first + batch, pool)
        for i in range(columns.shape[1] if uniform else 0):
            for word in range(WORDS):
                state = _step(state, increment)
                columns[batch, i, word] = _output(state)
        for group in range(bounds.size - 1):
            last = bounds[group + 1] - 1
            for word in range(WORDS):
                left = -1
                for case in range(bounds[group], last + 1):
                    taken, reading, digits = (
                        (left, 0, 0) if case == last else (0, left, chances[case])
                    )
                    while reading and digits:
                        state = _step(state, increment)
                        ended = reading & _output(state)
                        taken |= ended & digits >> 63
                        reading, digits = reading ^ ended, digits << 1
                    for at in range(firsts[case], firsts[case + 1]):
                        columns[batch, on[at], word] |= taken
                    left ^= taken
