"""A start, compiled: a distribution over a circuit's states."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, compress, product
from typing import Any, NamedTuple

from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.narrowing import project
from boolsift.model.network import Network
from boolsift.model.start import Start


class Group(NamedTuple):
    """Variables that are drawn together, as a mask. Each case is a state and its weight."""

    mask: int
    cases: tuple[tuple[int, int], ...]

    @property
    def total(self) -> int:
        return sum(weight for _, weight in self.cases)


@dataclass(frozen=True)
class Distribution:
    """Each group is drawn independently, and has several cases. Other variables are as in `state`.

    A state's probability is the product of its cases' weights, over `total`.
    """

    size: int
    state: int
    groups: tuple[Group, ...]

    @classmethod
    def of(cls, network: Network, start: Start) -> Distribution:
        """The start of the free nodes. Any that `start` does not cover starts at 0."""
        bit = {node: 1 << i for i, node in enumerate(network.free)}
        groups = []
        for nodes, cases in start.factors:
            scale = math.lcm(*{p.denominator for _, p in cases})
            masks = [bit.get(node, 0) for node in nodes]
            states = (sum(compress(masks, bits)) for bits, _ in cases)
            weights = (p.numerator * (scale // p.denominator) for _, p in cases)
            groups.append(list(zip(states, weights, strict=True)))
        return cls._merged(len(bit), 0, groups)

    @classmethod
    def uniform(cls, size: int) -> Distribution:
        return cls(size, 0, tuple(Group(1 << i, ((0, 1), (1 << i, 1))) for i in range(size)))

    @property
    def total(self) -> int:
        return math.prod(group.total for group in self.groups)

    @property
    def count(self) -> int:
        """The number of states in which a run can start."""
        return math.prod(len(group.cases) for group in self.groups)

    @property
    def varying(self) -> int:
        """The mask of the variables that are drawn."""
        return sum(group.mask for group in self.groups)

    def weighted_states(self) -> Iterator[tuple[int, int]]:
        """Every state in which a run can start, with its weight."""
        for cases in product(*(group.cases for group in self.groups)):
            yield self.state + sum(s for s, _ in cases), math.prod(weight for _, weight in cases)

    def project(self, keep: Sequence[int]) -> Distribution:
        """The distribution of some variables, renumbered as `Circuit.restrict` does."""
        if list(keep) == list(range(self.size)):
            return self
        states = [self.state, *(state for group in self.groups for state, _ in group.cases)]
        first, *rest = project(states, self.size, keep)
        moved = iter(rest)
        groups = [[(next(moved), weight) for _, weight in group.cases] for group in self.groups]
        return self._merged(len(keep), first, groups)

    def holding(self, mask: int, state: int) -> Distribution:
        """Start the variables of `mask` as in `state`. The others keep their distribution."""
        groups = [[(s & ~mask, weight) for s, weight in group.cases] for group in self.groups]
        return self._merged(self.size, self.state & ~mask | state & mask, groups)

    def draw(self, bits: Any, words: int) -> Any:
        """Draw ``64 * words`` states as ``uint64[variables, words]`` from a bit generator."""
        import numpy as np

        columns = np.zeros((self.size, words), np.uint64)
        columns[members(self.state)] = ~np.uint64(0)
        for group in self.groups:
            variables, total = members(group.mask), group.total
            if len(variables) == 1 and total == 2:
                columns[variables[0]] = bits.random_raw(words)
                continue
            sums = accumulate(weight for _, weight in group.cases[:-1])
            bounds = np.array([(weight << 64) // total for weight in sums], np.uint64)
            chosen = np.searchsorted(bounds, bits.random_raw(64 * words), side="right")
            for i in variables:
                values = np.array([state >> i & 1 for state, _ in group.cases], np.uint8)
                columns[i] = np.packbits(values[chosen], bitorder="little").view("<u8")
        return columns

    @classmethod
    def _merged(cls, size: int, state: int, groups: list[list[tuple[int, int]]]) -> Distribution:
        """Join equal cases, and move what is the same in all of a group's cases into `state`."""
        merged = []
        for cases in groups:
            always, ever, weights = -1, 0, Counter[int]()
            for case, weight in cases:
                always, ever = always & case, ever | case
                weights[case] += weight
            state |= always
            if len(weights) > 1:
                common = math.gcd(*weights.values())
                kept = tuple((case ^ always, weights[case] // common) for case in sorted(weights))
                merged.append(Group(always ^ ever, kept))
        return cls(size, state, tuple(sorted(merged)))
