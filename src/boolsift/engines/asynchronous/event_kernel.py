"""The kernel for asynchronous runs in continuous time: Gillespie's direct method, a run at a time.

A flip looks only at the rules that read the flipped variable, so a run costs by its flips, whatever
the rates and however long it rests. `events` lays out the arrays, and `standalone` loads the code.

Watch outputs count as further variables, up to `width`, which flip at once. A run's *state* is a
mask of the restless variables (those that disagree with their rule), then each variable's entry in
`tables`, then the value of each wire.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from boolsift.engines.asynchronous.standalone import BytePointer, IntPointer, RealPointer
from boolsift.engines.gates.lanes import helper, lowest_bit, popcount

GAMMA = np.uint64(0x9E3779B97F4A7C15)


@helper
def mix(z: Any) -> Any:
    """SplitMix64."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@helper
def _uniform(counter: Any) -> Any:
    """A number strictly between 0 and 1."""
    return (np.int64(mix(counter) >> np.uint64(12)) + 0.5) * 2.0**-52


@helper
def _flip(i: int, wiring: Any, state: Any) -> Any:
    """Flip a variable, and look again at those that read it. Return 1 for on, and -1 for off."""
    spans, arcs, gates, tables, entries, wires = wiring
    state[wires + 1 + i] = now = state[wires + 1 + i] ^ 1
    sign = 2 * now - 1
    arc = spans[i]
    while arcs[arc] >= 0:  # A counted loop would be unrolled, and mispredicted twice.
        j = arcs[arc]
        state[entries + j] = at = state[entries + j] + sign * arcs[arc + 1]
        moves = np.int64(tables[at >> 3]) >> (at & 7) & 1
        state[j >> 6] = state[j >> 6] & ~(1 << (j & 63)) | moves << (j & 63)
        arc += 2
    while arcs[arc + 1] >= 0:
        j, moves, arc = arcs[arc + 1], 0, arc + 3
        for gate in range(arcs[arc - 1], arcs[arc]):
            select = gates[4 * gate + 1]
            taken = gates[4 * gate + 3 - (state[wires + (select >> 1)] ^ select & 1)]
            state[wires + gates[4 * gate]] = moves = state[wires + (taken >> 1)] ^ taken & 1
        state[j >> 6] = state[j >> 6] & ~(1 << (j & 63)) | moves << (j & 63)
    return sign


@helper
def _choose_evenly(state: Any, holds: Any, hold: int, words: int, draw: float, rate: float) -> Any:
    """Draw one of the restless variables that are not held. Return it, and the sum of their rates.

    This takes no branch that depends on the draw, since the processor could not predict it.
    """
    count = 0
    for w in range(words):
        count += popcount(state[w] & ~holds[hold + w])
    rank, word = int(draw * count), 0
    ahead = rank
    for w in range(words - 1):
        ahead -= popcount(state[w] & ~holds[hold + w])
        word += ahead >= 0
        rank = ahead if ahead >= 0 else rank
    bits, place = state[word] & ~holds[hold + word], 0
    for half in (32, 16, 8, 4, 2, 1):
        place += half & popcount(bits & ~(-1 << place + half)) - rank - 1 >> 63
    return 64 * word + place, count * rate


@helper
def _choose(state: Any, holds: Any, hold: int, words: int, draw: float, scratch: Any) -> Any:
    """As `_choose_evenly`, where rates differ."""
    candidates, sums, rates, wires = scratch
    count, total = 0, 0.0
    for w in range(words):
        bits = state[w] & ~holds[hold + w]
        while bits:
            i = 64 * w + lowest_bit(bits)
            bits &= bits - 1
            total += rates[2 * i + state[wires + 1 + i]]
            candidates[count], sums[count] = i, total
            count += 1
    chosen = 0
    while count > 1:
        half = count >> 1
        chosen += half * (sums[chosen + half - 1] <= draw * total)
        count -= half
    return candidates[chosen], total


def follow(
    spans: IntPointer,
    arcs: IntPointer,
    gates: IntPointer,
    tables: BytePointer,
    rates: RealPointer,
    size: int,
    width: int,
    origin: IntPointer,
    state: IntPointer,
    candidates: IntPointer,
    sums: RealPointer,
    seen: IntPointer,
    holds: IntPointer,
    clock: RealPointer,
    periods: int,
    rows: int,
    tally: RealPointer,
    reached: IntPointer,
    columns: IntPointer,
    runs: int,
    most: int,
    key: int,
    stop: IntPointer,
) -> int:
    """Follow runs from `columns`, each for at `most` so many flips. Return how many were cut short.

    With `rows`, a flip adds 1 or -1 to `tally` at the first listed time that shows it, and a watch
    output's first time on counts in `reached`. Without, each run has a row of `tally` for its time
    on, and its last state goes back into `columns`. Another thread can end the work through `stop`.

    `clock` has the end of each period, the listed times in a unit of time, and the unit of `rates`.
    A period's part of `holds` is its first row, a mask of the held variables, and their values.
    """
    words, stride = (width + 63) >> 6, (runs + 63) >> 6
    wires = words + width
    wiring = (spans, arcs, gates, tables, words, wires)
    until, density, unit = clock[periods - 1], clock[periods], clock[periods + 1]
    cut, equal = 0, size > 0
    for at in range(2 * size):
        equal &= rates[at] == rates[0]
    for run in range(runs):
        counter = mix(np.uint64(key) + np.uint64(run) * GAMMA)
        changes = 0
        for i in range(size):  # Starts are mostly alike, so each is reached from the one before.
            candidates[changes] = i
            changes += columns[i * stride + (run >> 6)] >> (run & 63) & 1 ^ origin[wires + 1 + i]
        for at in range(changes):
            _flip(candidates[at], wiring, origin)
        row, amount = (0, 1.0) if rows else (run, until)
        for i in range(size):
            tally[row * width + i] += origin[wires + 1 + i] * amount
        for at in range(wires + 1 + width):
            state[at] = origin[at]
        time, flips = 0.0, 0
        for period in range(periods):
            hold, end = period * (2 * words + 1) + 1, clock[period]
            row = holds[hold - 1] if rows else run
            for w in range(words):
                bits = holds[hold + w]
                while bits:
                    i = 64 * w + lowest_bit(bits)
                    bits &= bits - 1
                    if state[wires + 1 + i] != holds[hold + words + w] >> (i & 63) & 1:
                        tally[row * width + i] += _flip(i, wiring, state) * amount
            while True:
                w, outputs = size >> 6, -1 << (size & 63)
                while w < words:
                    bits = state[w] & outputs
                    while bits:
                        i = 64 * w + lowest_bit(bits)
                        bits &= bits - 1
                        tally[row * width + i] += _flip(i, wiring, state) * amount
                        if rows and seen[i] <= run:
                            seen[i] = run + 1
                            reached[row * (width - size) + i - size] += 1
                    w, outputs = w + 1, -1
                counter += GAMMA
                draw = _uniform(counter)
                if not equal:
                    scratch = (candidates, sums, rates, wires)
                    i, total = _choose(state, holds, hold, words, draw, scratch)
                elif words == 1:  # Compiled without its loops.
                    i, total = _choose_evenly(state, holds, hold, 1, draw, rates[0])
                else:
                    i, total = _choose_evenly(state, holds, hold, words, draw, rates[0])
                if not total:
                    break
                counter += GAMMA
                time -= math.log(_uniform(counter)) * unit / total
                if time >= end:
                    break
                if flips == most or stop[0]:
                    cut += 1
                    break
                flips += 1
                if rows:
                    row = min(int(time * density) + 1, rows - 1)
                else:
                    amount = until - time
                tally[row * width + i] += _flip(i, wiring, state) * amount
            time = end
        if stop[0]:
            return runs
        if not rows:
            for i in range(size):
                changed = state[wires + 1 + i] ^ origin[wires + 1 + i]
                columns[i * stride + (run >> 6)] ^= changed << (run & 63)
    return cut
