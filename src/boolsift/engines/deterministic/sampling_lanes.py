"""The kernel that follows batches of runs to their attractors, and can be left and taken up again.

Each batch goes through three phases: *seek* the length of every lane's cycle, *tour* the cycles
once, and *tally* them by their least states. Lanes whose cycles have one length form a *class*.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.deterministic.sampling_table import find
from boolsift.engines.gates.lanes import (
    LANES,
    WORDS,
    Ints,
    Words,
    any_lane,
    count,
    helper,
    kernel,
    load,
    lowest_bit,
    splat,
    store,
)
from boolsift.engines.gates.tape import advance, bank, run
from boolsift.engines.gates.tiles import read_tile

ONE = math.lcm(*range(1, 29))
"""What a run that is always on adds to an activity. Whole numbers add up alike in any order."""
FEWEST_STEPS = 256
"""The lowest limit of steps at which `_seek` owes nothing to its guesses."""

PLACE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "batch",
            "step",  # The steps taken in this batch. The state is in bank ``step & 1``.
            "mark",  # The step of the snapshot,
            "until",  # and the last one to compare with it.
            "toured",  # The states of the tour that are done, or -1 while seeking.
            "classes",
            "lead",  # Guesses from earlier batches: the steps after which most have settled,
            "window",  # and the length of their cycles.
            "spent",  # The steps taken in this call.
            "oscillating",
        )
    ]
)
"""Where the kernel has got to."""


class LaneLayout(NamedTuple):
    """The numbers of variables and of watch outputs, and word offsets past the tape's memory."""

    size: int
    watches: int
    snapshot: int
    least: int  # With one more variable, which is on where a lane has not settled.
    outputs: int
    always: int  # The lanes where each watch output has always been true.
    going: int  # The lanes that have not settled.
    uncounted: int
    classes: int


@helper
def _copy(memory: Words, source: int, target: int, size: int) -> None:
    for at in range(0, size * WORDS, WORDS):
        store(memory, target + at, load(memory, source + at))


@helper
def _equal(memory: Words, a: int, b: int, size: int) -> Any:
    differ = splat(0)
    for at in range(0, size * WORDS, WORDS):
        differ |= load(memory, a + at) ^ load(memory, b + at)
    return ~differ


@helper
def _keep_least(memory: Words, now: int, least: int, size: int) -> None:
    less = splat(0)
    for at in range(0, size * WORDS, WORDS):
        a, b = load(memory, now + at), load(memory, least + at)
        less = (~a & b) | (~(a ^ b) & less)
    for at in range(0, size * WORDS if any_lane(less) else 0, WORDS):
        a, b = load(memory, now + at), load(memory, least + at)
        store(memory, least + at, (less & a) | (~less & b))


@helper
def _lanes_below(lane: int) -> int:
    return 0 if lane <= 0 else -1 if lane >= 64 else ~(-1 << lane)


@helper
def _plan(code: Ints, memory: Words, to: LaneLayout, at: Any) -> None:
    """Take the next snapshot. From step 128 on, that is Brent's method, at each power of two.

    Before that, steps are taken blind as far as the guesses say. Whatever settles by then would
    also be seen between steps 128 and 256, so the guesses change no result.
    """
    window, guessing = at.step, FEWEST_STEPS // 2
    if at.step < guessing:
        if at.step & 1:
            run(code[1], memory)
            at.step += 1
        lead, window = 2 if at.step else at.lead, max(1, at.window)
        if at.step + lead + window >= guessing:
            lead, window = guessing - at.step, guessing
        advance(code, memory, lead)
        at.step += lead
    at.mark, at.until = at.step, at.step + window
    if window > 1:
        _copy(memory, bank(to.size, 0), to.snapshot, to.size)


@helper
def _seek(
    code: Ints, memory: Words, to: LaneLayout, at: Any, lengths: Ints, limit: int, fuel: int
) -> bool:
    """Sort the lanes into classes as they come back to a snapshot. Tell whether that is done."""
    stop = min(limit, at.step + fuel)
    while at.step < stop and any_lane(load(memory, to.going)):
        if at.step == at.until:
            _plan(code, memory, to, at)
        run(code[at.step & 1], memory)
        at.step += 1
        length = at.step - at.mark
        before = bank(to.size, 0) if length == 1 else to.snapshot
        back = load(memory, to.going) & _equal(memory, bank(to.size, at.step & 1), before, to.size)
        if any_lane(back):
            store(memory, to.going, load(memory, to.going) ^ back)
            c = 0
            while c < at.classes and lengths[c] != length:
                c += 1
            if c < at.classes:
                back |= load(memory, to.classes + c * WORDS)
            store(memory, to.classes + c * WORDS, back)
            lengths[c], at.classes = length, max(at.classes, c + 1)
    return bool(at.step >= limit or not any_lane(load(memory, to.going)))


@helper
def _guess(at: Any, lengths: Ints) -> None:
    """A lead that fell short costs another window, so a long window calls for a safer lead."""
    at.lead = (
        max(0, at.lead - 2) if at.mark == at.lead else min(96, at.lead + 2 + at.window // 8 * 2)
    )
    for c in range(at.classes):
        if at.window < lengths[c] <= 60:
            at.window = lengths[c]


@helper
def _tour(
    code: Ints,
    watch: Ints,
    memory: Words,
    to: LaneLayout,
    at: Any,
    lengths: Ints,
    on: Ints,
    fuel: int,
) -> bool:
    """Go once round every cycle, counting in ``on[class]`` how often each activity is on."""
    longest = 1
    for c in range(at.classes):
        longest = max(longest, lengths[c])
    for toured in range(at.toured, min(longest, at.toured + fuel)):
        if toured:
            run(code[at.step & 1], memory)
            at.step += 1
            _keep_least(memory, bank(to.size, at.step & 1), to.least, to.size)
        else:
            _copy(memory, bank(to.size, at.step & 1), to.least, to.size)
        run(watch[at.step & 1], memory)
        for i in range(0, to.watches * WORDS, WORDS):
            so_far = load(memory, to.always + i) if toured else splat(-1)
            store(memory, to.always + i, so_far & load(memory, to.outputs + i))
        for c in range(at.classes):
            lanes, now = load(memory, to.classes + c * WORDS), bank(to.size, at.step & 1)
            for i in range(on.shape[1] if toured < lengths[c] else 0):
                where = now + i * WORDS if i < to.size else to.outputs + (i - to.size) * WORDS
                on[c, i] = (on[c, i] if toured else 0) + count(lanes & load(memory, where))
        at.toured = toured + 1
    return bool(at.toured == longest)


@helper
def _sum_up(memory: Words, to: LaneLayout, at: Any, lengths: Ints, on: Ints, sums: Ints) -> None:
    for c in range(at.classes):
        lanes, length = load(memory, to.classes + c * WORDS), lengths[c]
        if length > 1:
            at.oscillating += count(lanes)
        for i in range(to.watches):
            sums[i] += count(lanes & load(memory, to.always + i * WORDS))
        for i in range(on.shape[1]):
            whole, part = (on[c, i], 0) if length == 1 else divmod(on[c, i], length)
            sums[to.watches + i] += whole * ONE + (int(part / length * ONE + 0.5) if part else 0)


@helper
def _length(memory: Words, to: LaneLayout, at: Any, lengths: Ints, lane: int) -> int:
    for c in range(at.classes):
        if np.int64(memory[to.classes + c * WORDS + (lane >> 6)]) >> (lane & 63) & 1:
            return int(lengths[c])
    return 0


@helper
def _like(memory: Words, to: LaneLayout, lane: int) -> Any:
    """The lanes that have the same least state as one `lane`."""
    differ = splat(0)
    for at in range(to.least, to.least + (to.size + 1) * WORDS, WORDS):
        word = np.int64(memory[np.uint64(at + (lane >> 6))])
        differ |= load(memory, at) ^ (word << 63 - (lane & 63) >> 63)
    return ~differ


@helper
def _tally(
    memory: Words,
    to: LaneLayout,
    at: Any,
    lengths: Ints,
    tiles: Ints,
    room: Ints,
    slots: Any,
    numbers: Ints,
    counts: Ints,
    first: int,
) -> None:
    """Look up each lane in order. While that pays, all the lanes like it are done with it."""
    store(memory, to.least + to.size * WORDS, load(memory, to.going))
    for i in range(tiles.shape[0]):
        read_tile(memory, to.least + i * LANES, to.size + 1 - 64 * i, tiles[i])
    patience = 3
    for word in range(WORDS):
        while memory[to.uncounted + word]:
            left = np.int64(memory[to.uncounted + word])
            lane = 64 * word + lowest_bit(left)
            number, new = find(tiles, np.uint64((lane & 63) * WORDS + word), room, slots)
            if new:
                room[number, -1], counts[number] = _length(memory, to, at, lengths, lane), 0
            if patience:
                alike = _like(memory, to, lane) & load(memory, to.uncounted)
                store(memory, to.uncounted, load(memory, to.uncounted) ^ alike)
                counts[number] += count(alike)
                patience -= count(alike) < 32
                store(memory, to.going, alike)
                for other in range(word, WORDS if numbers.size else 0):
                    bits = np.int64(memory[to.going + other])
                    while bits:
                        numbers[np.uint64(first + 64 * other + lowest_bit(bits))] = number
                        bits &= bits - 1
            else:
                memory[to.uncounted + word] = left & left - 1
                counts[number] += 1
                if numbers.size:
                    numbers[first + lane] = number


@kernel()
def follow(
    code: Ints,
    watch: Ints,
    memory: Words,
    to: LaneLayout,
    place: Any,
    lengths: Ints,
    on: Ints,
    tiles: Ints,
    columns: Ints,
    begin: int,
    limit: int,
    fuel: int,
    room: Ints,
    slots: Any,
    numbers: Ints,
    counts: Ints,
    sums: Ints,
) -> bool:
    """Follow the runs of ``columns[batch, variable, word]`` from lane `begin` on, for about `fuel`
    steps, and tell whether all are done. A run has `limit` steps to close its cycle.

    There are as many runs as `counts` has places. Each is counted at its attractor's row in the
    table of `room` and `slots`, which is noted in `numbers` unless that is empty. A run that has
    not settled gets a row of length 0. `sums` grows by the runs that keep each watch output true,
    and then by the activities, of which there are as many as `on` has columns.
    """
    at = place[0]
    at.spent = 0
    while at.batch < columns.shape[0] and at.spent < fuel:
        first, before = at.batch * LANES - begin, at.step
        low, high = -first, counts.size - first
        if not at.step:
            for i in range(0, to.size * WORDS, WORDS):
                store(memory, bank(to.size, 0) + i, load(columns[at.batch], i))
            for word in range(WORDS):
                lanes = _lanes_below(high - 64 * word) ^ _lanes_below(low - 64 * word)
                memory[to.going + word] = memory[to.uncounted + word] = lanes
            at.until, at.toured, at.classes = 0, -1, 0
        if at.toured < 0 and _seek(code, memory, to, at, lengths, limit, fuel):
            _guess(at, lengths)
            at.toured = 0
        done = at.toured >= 0 and _tour(code, watch, memory, to, at, lengths, on, fuel)
        at.spent += at.step - before
        if done:
            _sum_up(memory, to, at, lengths, on, sums)
            _tally(memory, to, at, lengths, tiles, room, slots, numbers, counts, first)
            at.batch, at.step = at.batch + 1, 0
    return bool(at.batch == columns.shape[0])
