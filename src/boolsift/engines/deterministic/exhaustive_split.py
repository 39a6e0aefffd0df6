"""Split a circuit so that its first step need not be run from every state.

Put each output on one of two *sides*. A variable that only one side reads belongs to it, and the
others are *shared*. For each setting of those, the states after one step are all the pairs of what
the two sides give, and a side gives far fewer values than it has states. Any split is exact; a good
one leaves few pairs.
"""

from __future__ import annotations

import functools
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.narrowing import project
from boolsift.engines.gates.ordering import INFLUENCE_RUNS, influence

SMALLEST = 21
"""Below this many variables, looking for a split takes longer than running every state."""

_MAX_SIDE = 18
_MOST_TRIES = 1000
_SIDE_COST = 3
"""What one state of a side costs, in pairs."""


class Split(NamedTuple):
    """Masks of each side's variables and of the left side's outputs, and the expected `pairs`,
    with the cost of the sides counted in."""

    left: int
    right: int
    left_outputs: int
    pairs: float

    def renumbered(self, order: Sequence[int]) -> Split:
        """The same split of ``circuit.restrict(order)``."""
        left, right, outputs = project(self[:3], len(order), order)
        return Split(left, right, outputs, self.pairs)


@functools.lru_cache(maxsize=8)
def choose_split(circuit: Circuit) -> Split | None:
    """Search by a random walk that favours fewer pairs. Give None if no split is worth having."""
    size, generator = circuit.size, random.Random(0)
    if size < SMALLEST:
        return None
    # A variable whose flip often changes nothing adds less than a bit to its side's values.
    bits = [math.log2(1 + apart / INFLUENCE_RUNS) for apart in influence(circuit, 1)]
    readers = [
        sum((mask >> i & 1) << j for j, mask in enumerate(circuit.supports)) for i in range(size)
    ]
    variables = sorted((bits[i], 1 << i, readers[i]) for i in range(size))

    def split(outputs: int) -> Split:
        masks, values = [0, 0], [0.0, 0.0]
        for added, variable, read_by in variables:
            if (mine := read_by & outputs) in (0, read_by):
                side = 0 if mine else 1
                if masks[side].bit_count() < _MAX_SIDE:
                    masks[side] |= variable
                    values[side] += added
        left, right = (1 << mask.bit_count() for mask in masks)
        # The kernel pads the left values to a multiple of 64, and the right ones to one of 16.
        pairs = (2 ** values[0] + 32) * (2 ** values[1] + 8) + _SIDE_COST * (left + right)
        return Split(masks[0], masks[1], outputs, pairs * 2.0**size / (left * right))

    def moved(outputs: int) -> int:
        """Move one output, or all that read one variable."""
        if generator.getrandbits(1):
            return outputs ^ 1 << generator.randrange(size)
        chosen = generator.choice(readers)
        return outputs | chosen if generator.getrandbits(1) else outputs & ~chosen

    best = now = split(generator.getrandbits(size))
    tries = 0
    while tries < min(best.pairs / 3e4, _MOST_TRIES):  # Never much beside the sweep itself.
        tries += 1
        other = split(moved(now.left_outputs))
        if generator.random() < min(1.0, now.pairs / other.pairs) ** 5:
            now = other
            best = min(best, now, key=lambda found: found.pairs)
    return best if best.pairs < 2.0**size * 0.8 else None
