"""Kernels that walk the labeling tree.

`arcs` is ``int64[arcs, 2]``. A *closure* is ``int64[2 * words, nodes]``: a node's column has the
bit set of the nodes that update no later than it, then of those that update strictly earlier. Its
rows are padded to whole vectors (see `lanes`). An arc that the closure decides adds nothing to it;
any other is *open*, and both its labels can be completed.
A *path* is ``uint8[arcs]``: 1 where an open arc takes ``-``, and otherwise 0.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.gates.lanes import (
    WORDS,
    Ints,
    helper,
    kernel,
    load,
    popcount,
    splat,
    spread_bit,
    store,
)

UNDONE_ARCS = 32
"""The last so many arcs keep their closures for backtracking; earlier ones are replayed."""

_PROBES = 24


@helper
def _reset(closures: Ints) -> None:
    for offset in range(0, closures.shape[1] * closures.shape[2], WORDS):
        store(closures, offset, splat(0))
    for v in range(closures.shape[2]):
        closures[0, v >> 6, v] = 1 << (v & 63)


@helper
def _copy(closures: Ints, at: int, to: int) -> None:
    length = closures.shape[1] * closures.shape[2]
    for offset in range(0, length, WORDS):
        store(closures, to * length + offset, load(closures, at * length + offset))


@helper
def _is_open(closures: Ints, at: int, i: int, j: int) -> Any:
    words = closures.shape[1] >> 1
    i, j = np.uint32(i), np.uint32(j)  # type: ignore[assignment]
    earlier = closures[at, words + (i >> 6), j] >> (i & 63)
    return (earlier | closures[at, j >> 6, i] >> (j & 63)) & 1 == 0


@helper
def _label(closures: Ints, at: int, to: int, i: int, j: int, minus: int) -> None:
    """Write to closure `to`, which may be `at`, the closure with one more arc labelled.

    The nodes that follow `then` now follow all that `first` does. A vector has a word a node.
    """
    first, then = (i, j) if minus else (j, i)
    words, row = closures.shape[1] >> 1, closures.shape[2]
    half = words * row
    for v in range(0, row, WORDS):
        source, target = 2 * half * at + v, 2 * half * to + v
        follows = spread_bit(load(closures, source + (then >> 6) * row), then & 63)
        strictly = spread_bit(load(closures, source + half + (then >> 6) * row), then & 63)
        strictly |= follows & -minus
        for w in range(words):
            up_to, before = closures[at, w, first], closures[at, words + w, first]
            weak, strict = load(closures, source), load(closures, source + half)
            store(closures, target, weak | (follows & up_to))
            store(closures, target + half, strict | (follows & before) | (strictly & up_to))
            source, target = source + row, target + row


@helper
def _write_levels(closures: Ints, at: int, levels: Any, row: int) -> None:
    """The number of strictly earlier nodes is a valid level."""
    words = closures.shape[1] >> 1
    for v in range(levels.shape[1]):
        levels[row, v] = popcount(closures[at, words, v])
    for w in range(words + 1, 2 * words):
        for v in range(levels.shape[1]):
            levels[row, v] += popcount(closures[at, w, v])


@helper
def _same(path: Any, other: Any) -> bool:
    d = 0
    while d < path.size and path[d] == other[d]:
        d += 1
    return bool(d == path.size)


@helper
def _mix(key: Any) -> Any:
    """The SplitMix64 generator's next state, hashed."""
    z = np.uint64(key) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))


@helper
def _descend(arcs: Ints, depth: int, closures: Ints, key: int) -> int:
    """Label closure 0 at random from `depth` on; return the number of open arcs met."""
    forks = bits = 0
    for d in range(depth, arcs.shape[0]):
        if _is_open(closures, 0, arcs[d, 0], arcs[d, 1]):
            if forks & 63 == 0:
                bits = _mix(key + forks)
            _label(closures, 0, 0, arcs[d, 0], arcs[d, 1], bits >> (forks & 63) & 1)
            forks += 1
    return forks


@kernel("i8[:, ::1], u1[::1], u1[::1], i8[:, :, ::1], i8[:, ::1], i4[:, ::1]")
def walk(
    arcs: Ints, path: Any, stop: Any, closures: Ints, pending: Ints, levels: Any
) -> tuple[int, bool]:
    """Write the classes from `path` on to ``int32[classes, nodes]``, and move `path` past them.

    Return their number, and whether the path `stop` or the end of the tree has been reached.
    `pending` is working memory of the shape of `arcs`.
    """
    total = arcs.shape[0]
    last = -1
    for d in range(total):
        if stop[d]:
            last = d
    _reset(closures)
    written = depth = at = top = 0
    while True:
        for d in range(depth, total):
            if _is_open(closures, at, arcs[d, 0], arcs[d, 1]):
                to, minus = at, np.int64(path[d])
                if not minus:
                    pending[top, 0], pending[top, 1] = d, at
                    top += 1
                    to += d >= total - UNDONE_ARCS
                _label(closures, at, to, arcs[d, 0], arcs[d, 1], minus)  # type: ignore[arg-type]
                at = to
        _write_levels(closures, at, levels, written)
        written += 1
        if top == 0:
            return written, True
        top -= 1
        depth, at = pending[top, 0], pending[top, 1]
        path[depth] = 1
        for d in range(depth + 1, total):
            path[d] = 0
        if depth == last and _same(path, stop):
            return written, True
        if written == levels.shape[0] or depth < total - UNDONE_ARCS:
            return written, False


@kernel("i8[:, ::1], u1[::1], f8, i8[:, :, ::1]")
def skip(arcs: Ints, path: Any, wanted: float, closures: Ints) -> float:
    """Move `path` past about `wanted` classes, by whole subtrees whose sizes are estimated.

    Return the estimate. At the end of the tree, `path` is back at all zeros.
    """
    total = arcs.shape[0]
    depth = 0
    for d in range(total):
        if path[d]:
            depth = d + 1
    passed, key = 0.0, 0
    while passed < 0.8 * wanted:
        _reset(closures)
        turn = -1
        for d in range(depth):
            if _is_open(closures, 0, arcs[d, 0], arcs[d, 1]):
                minus: Any = np.int64(path[d])
                _label(closures, 0, 0, arcs[d, 0], arcs[d, 1], minus)
                turn = turn if minus else d
        _copy(closures, 0, 1)
        size = 0.0
        for _ in range(_PROBES):
            key = _mix(key)
            size += 2.0 ** min(_descend(arcs, depth, closures, key), 900)
            _copy(closures, 1, 0)
        size /= _PROBES
        if size > 1 and passed + size > 1.2 * wanted:
            depth = min(total, depth + max(1, int(np.log2(size / wanted) / 2)))
            continue
        passed += size
        for d in range(turn + 1, total):
            path[d] = 0
        if turn < 0:
            break
        path[turn], depth = 1, turn + 1
    return passed


@kernel("i8[:, ::1], i8, i8, i8[:, :, ::1], i8[::1], i8[::1], i4[:, ::1], i8[::1]")
def draw(
    arcs: Ints,
    key: int,
    first: int,
    closures: Ints,
    kept: Ints,
    spare: Ints,
    levels: Any,
    exponents: Ints,
) -> None:
    """Draw the classes numbered from `first` of the stream `key`, with weights 2^exponent.

    A weight times its class's probability is 1 on average. With one closure this is Knuth's (1975)
    descent, weighted by the product of the branching factors. With more, that many *particles*
    descend together and as many of their children are kept, each equally likely (Rubinstein's
    stochastic enumeration, 2013), which keeps the weights even in deep trees. `kept` and `spare`
    are working memory, with a place for each particle.
    """
    particles = closures.shape[0]
    for row in range(exponents.size):
        state = _mix(key ^ _mix(first + row))
        _reset(closures)
        for p in range(1, particles):
            _copy(closures, 0, p)
        weight, exponent = 1.0, 0
        for d in range(arcs.shape[0]):
            i, j = arcs[d, 0], arcs[d, 1]
            children = 0
            for p in range(particles):
                kept[p] = 1 + _is_open(closures, p, i, j)
                children += kept[p]
            weight *= children / particles
            if weight >= 2:
                weight, exponent = weight / 2, exponent + 1
            # Each child has `particles` units of a line that is marked every `children` units.
            state = _mix(state)
            mark, dropped = (state >> 8 & 0xFFFFFFFFFFFF) % children, 0
            for p in range(particles):
                is_open, taken = kept[p] == 2, 0
                mark -= kept[p] * particles
                while mark < 0:
                    mark, taken = mark + children, taken + 1
                kept[p] = taken if is_open else 0
                if taken == 0:
                    spare[dropped] = p
                    dropped += 1
            for p in range(particles):
                if p & 63 == 0:
                    state = _mix(state)
                minus = state >> (p & 63) & 1
                if kept[p] == 2:
                    dropped -= 1
                    _label(closures, p, spare[dropped], i, j, 1 - minus)
                if kept[p]:
                    _label(closures, p, p, i, j, minus)
        # Rounding at random to a power of two keeps the mean, and lets sums be exact integers.
        state = _mix(state)
        exponents[row] = exponent + ((state & 0xFFFFFFFF) < (weight - 1) * 2.0**32)
        _write_levels(closures, (state >> 32 & 0xFFFFFF) % particles, levels, row)


@kernel("i8[:, ::1], i4[:, ::1], i4[:, ::1]")
def lower(arcs: Ints, levels: Any, least: Any) -> None:
    """Raise `least` from zeros to the least levels of the same classes: the fewest blocks."""
    for row in range(levels.shape[0]):
        moved = True
        while moved:
            moved = False
            for d in range(arcs.shape[0]):
                i, j = arcs[d, 0], arcs[d, 1]
                if levels[row, i] < levels[row, j]:
                    if least[row, j] <= least[row, i]:
                        least[row, j], moved = least[row, i] + 1, True
                elif least[row, i] < least[row, j]:
                    least[row, i], moved = least[row, j], True
