"""The small edits of one node's rule, in the terms of `rule_space`.

The old rule and its variants act as further regulators, numbered from the network's size up. An
edit is then a template over a set: a variant alone, or one or two literals with the old rule last.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from boolsift.engines.fitting.rule_space import NEGATED, RuleBatch, combinations
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.keys import circuit_key
from boolsift.runtime.keys import tagged

NEW = (-2, -3)
"""In a set, these stand for any one or two members of the pool."""
_MOST_TEMPLATES = 16


@dataclass(frozen=True)
class EditSpace:
    """`families` pairs each set with a word of its templates; `derived` has the further regulators.

    A member of `pool` may appear plain if it is among `activators`, and negated if it is among
    `inhibitors`. Those that are `required` must appear.
    """

    derived: Circuit
    families: tuple[tuple[tuple[int, int, int], int], ...]
    required: tuple[int, ...]
    pool: tuple[int, ...]
    activators: tuple[int, ...]
    inhibitors: tuple[int, ...]

    def checkpoint_key(self) -> object:
        members = self.required, self.pool, self.activators, self.inhibitors
        return tagged("EditSpace", circuit_key(self.derived), self.families, *members)

    def _sizes(self) -> Iterator[int]:
        for members, _ in self.families:
            yield math.comb(len(self.pool), sum(member in NEW for member in members))

    @property
    def small(self) -> int:
        """The number of sets with at most one literal, which come first."""
        pairs = zip(self.families, self._sizes(), strict=True)
        return sum(sets for (members, _), sets in pairs if members[2] == -1)

    def blocks(self, size: int) -> tuple[int, ...]:
        """The bounds that cut the sets into blocks of at most `size` rules."""
        total = sum(self._sizes())
        return (*range(0, total, max(1, size // _MOST_TEMPLATES)), total)

    def batch(self, start: int, stop: int) -> RuleBatch:
        """All the rules of the sets numbered from `start` up to `stop`."""
        parts = []
        for (members, templates), total in zip(self.families, self._sizes(), strict=True):
            if len(numbers := np.arange(max(start, 0), min(stop, total))):
                sets = np.tile(np.array(members, np.int64), (len(numbers), 1))
                alive = np.full(len(numbers), templates, np.uint64)
                places = [place for place, member in enumerate(members) if member in NEW]
                chosen = combinations(self.pool, len(places), numbers)[::-1]
                for place, column in zip(places, chosen, strict=True):
                    sets[:, place] = column
                    alive[~np.isin(column, self.activators)] &= NEGATED[place]
                    alive[~np.isin(column, self.inhibitors)] &= ~NEGATED[place]
                for regulator in self.required:
                    alive[(sets != regulator).all(axis=1)] = 0
                parts.append(RuleBatch(sets, alive))
            start, stop = start - total, stop - total
        return RuleBatch(*map(np.concatenate, zip(*parts, strict=True)))
