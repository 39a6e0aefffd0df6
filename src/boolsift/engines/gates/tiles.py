"""Turn bit slices into states and back, inside kernels.

A *tile* is 64 vectors of ``int64``. As bit slices, vector i is variable i; once transposed, word
``WORDS * b + w`` is the state in lane b of word w.
"""

from __future__ import annotations

from typing import Any

from boolsift.engines.gates.lanes import WORDS, Ints, Words, helper, load, splat, store

GOLDEN = -0x61C8864680B583EB
"""2^64 over the golden ratio: the factor of a multiplicative hash of states."""


@helper
def _swap(a: Any, b: Any, width: int, mask: int) -> tuple[Any, Any]:
    return (a & mask) | ((b << width) & ~mask), ((a >> width) & mask) | (b & ~mask)


@helper
def _swap_twice(tile: Ints, width: int, wide: int, narrow: int) -> None:
    """Swap blocks of twice the `width` and then of the `width`, in one pass over memory."""
    gap = width * WORDS
    for four in range(16):
        at = (four + 3 * (four & -width)) * WORDS
        a, c = _swap(load(tile, at), load(tile, at + 2 * gap), 2 * width, wide)
        b, d = _swap(load(tile, at + gap), load(tile, at + 3 * gap), 2 * width, wide)
        a, b = _swap(a, b, width, narrow)
        c, d = _swap(c, d, width, narrow)
        store(tile, at, a)
        store(tile, at + gap, b)
        store(tile, at + 2 * gap, c)
        store(tile, at + 3 * gap, d)


@helper
def transpose_tile(tile: Ints) -> None:
    """Transpose WORDS matrices of 64 by 64 bits side by side, by swapping ever smaller blocks."""
    _swap_twice(tile, 16, 0x00000000FFFFFFFF, 0x0000FFFF0000FFFF)
    _swap_twice(tile, 4, 0x00FF00FF00FF00FF, 0x0F0F0F0F0F0F0F0F)
    _swap_twice(tile, 1, 0x3333333333333333, 0x5555555555555555)


@helper
def read_tile(memory: Words, source: int, size: int, tile: Ints) -> None:
    """Fill a tile with the states of `size` variables, 64 at most, that lie at `source`."""
    for i in range(64):
        store(tile, i * WORDS, load(memory, source + i * WORDS) if i < size else splat(0))
    transpose_tile(tile)
