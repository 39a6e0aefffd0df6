"""The candidate rules of one node: up to three regulators, each used once.

A rule is a sorted set of regulators and a *template*, ``8 * shape + negations``, where bit i of
`negations` negates regulator i. There are 64 templates, so one word holds all the rules of a set,
and one operation tests them all against a state. Sets are padded to three with -1.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from boolsift.runtime.keys import tagged

Ints = NDArray[np.int64]
Words = NDArray[np.uint64]
Bits = NDArray[np.uint8]

SHAPES = (
    ("and", None),
    ("or", None),
    ("or", 2),
    ("and", 2),
    ("or", 1),
    ("and", 1),
    ("or", 0),
    ("and", 0),
)
"""The outer operator, and the place of the outer literal if the other two form a bracket."""


def _value(arity: int, template: int, pattern: int) -> bool:
    operator, outer = SHAPES[template >> 3]
    literals = [bool((pattern ^ template) >> i & 1) for i in range(arity)]
    join, inner = (all, any) if operator == "and" else (any, all)
    if outer is not None and arity == 3:
        literals = [literals.pop(outer), inner(literals)]
    return join(literals)


def _word(templates: Any) -> int:
    return sum(1 << template for template in templates)


_TABLES = np.array(
    [[_word(p for p in range(8) if _value(k, t, p)) for t in range(64)] for k in range(4)], np.uint8
)
_TRUE_AT = np.array(
    [[_word(t for t in range(64) if _TABLES[k, t] >> p & 1) for p in range(8)] for k in range(4)],
    np.uint64,
)
NEGATED = [np.uint64(_word(t for t in range(64) if t >> i & 1)) for i in range(3)]
_TEMPLATES = {
    "paper": (0, 0x3, 0xF0F, (1 << 32) - 1),
    "complete": (0, 0x3, 0xF0F, (1 << 64) - 1),
}
"""For each number of regulators, the templates that are different functions."""


class TemplateRules(NamedTuple):
    """``regulators[rules, 3]`` and ``templates[rules]``."""

    regulators: Ints
    templates: Ints

    @property
    def tables(self) -> Bits:
        """Bit p is the value where regulator i has bit i of p."""
        tables: Bits = _TABLES.take(64 * _arities(self.regulators) + self.templates)
        return tables

    def values(self, states: Bits) -> Bits:
        """Evaluate on ``states[states, variables]``, giving ``[rules, states]``."""
        first, second, third = (states.T[self.regulators[:, place]] for place in range(3))
        return np.asarray(self.tables[:, None] >> (first | second << 1 | third << 2) & 1, np.uint8)


class RuleBatch(NamedTuple):
    """Sets of regulators, each with a word of the templates that are still in the running."""

    sets: Ints
    alive: Words

    def size(self) -> int:
        return int(np.bitwise_count(self.alive).sum())

    def giving(self, states: Bits, values: Bits) -> RuleBatch:
        """Keep the rules that have ``values[i]`` in ``states[i]``, for every i."""
        batch = self
        for start in range(0, len(states), 16):
            part = slice(start, start + 16)
            batch = batch._keeping(batch._agreeing(states[part], values[part]))
            if not len(batch.sets):
                break
        return batch

    def missing(self, states: Bits, values: Bits) -> RuleBatch:
        """Keep the rules that do not have ``values[i]`` in ``states[i]``, for some i."""
        return self._keeping(~self._agreeing(states, values))

    def _agreeing(self, states: Bits, values: Bits) -> Words:
        first, second, third = self.sets.T
        rows = 8 * _arities(self.sets)
        agreeing = self.alive.copy()
        for state, value in zip(states, values, strict=True):
            pattern = state[first] + 2 * state[second] + 4 * state[third]
            agreeing &= (_TRUE_AT if value else ~_TRUE_AT).take(rows + pattern)
        return agreeing

    def _keeping(self, templates: Words) -> RuleBatch:
        alive = self.alive & templates
        left = np.flatnonzero(alive)
        return RuleBatch(self.sets.take(left, axis=0), alive[left])

    def rules(self) -> TemplateRules:
        raw = self.alive.astype("<u8").view(np.uint8)
        numbers = np.flatnonzero(np.unpackbits(raw, bitorder="little").view(np.bool_))
        return TemplateRules(self.sets.take(numbers >> 6, axis=0), numbers & 63)


@dataclass(frozen=True)
class RuleSpace:
    """The sets of all `required` regulators and some of `pool`.

    They are numbered smallest first, and then so that the front of the pool is used up first.
    `activators` and `inhibitors` are the variables that may appear plain, and negated.
    """

    grammar: str
    required: tuple[int, ...]
    pool: tuple[int, ...]
    activators: tuple[int, ...]
    inhibitors: tuple[int, ...]
    derived: ClassVar[None] = None

    def checkpoint_key(self) -> object:
        return tagged(
            "RuleSpace", self.grammar, self.required, self.pool, self.activators, self.inhibitors
        )

    def _sizes(self) -> Iterator[tuple[int, int]]:
        for arity in range(max(1, len(self.required)), 4):
            yield arity, math.comb(len(self.pool), arity - len(self.required))

    @property
    def small(self) -> int:
        """The number of sets of one regulator, which come first."""
        return sum(sets for arity, sets in self._sizes() if arity == 1)

    def blocks(self, size: int) -> tuple[int, ...]:
        """The bounds that cut the sets into blocks of about `size` rules, a multiple of 64."""
        return _bounds(self.grammar, tuple(self._sizes()), size)

    def batch(self, start: int, stop: int) -> RuleBatch:
        """All the rules of the sets numbered from `start` up to `stop`."""
        sets, alive = [], []
        for arity, total in self._sizes():
            numbers = np.arange(max(start, 0), min(stop, total))
            chosen = combinations(self.pool, arity - len(self.required), numbers)
            chosen += [np.full(len(numbers), regulator) for regulator in self.required]
            sets.append(np.full((len(numbers), 3), -1, np.int64))
            sets[-1][:, :arity] = np.sort(np.stack(chosen, axis=1))
            alive.append(np.full(len(numbers), _TEMPLATES[self.grammar][arity], np.uint64))
            start, stop = start - total, stop - total
        batch = RuleBatch(np.concatenate(sets), np.concatenate(alive))
        for place, negated in enumerate(NEGATED):
            column = batch.sets[:, place]
            batch.alive[~np.isin(column, (-1, *self.activators))] &= negated
            batch.alive[~np.isin(column, (-1, *self.inhibitors))] &= ~negated
        return batch


@functools.lru_cache(maxsize=8)
def _bounds(grammar: str, sizes: tuple[tuple[int, int], ...], size: int) -> tuple[int, ...]:
    """Cached so that the nodes of a large network share one long list."""
    bounds: list[int] = []
    sets_before = rules_before = 0
    for arity, sets in sizes:
        each = _TEMPLATES[grammar][arity].bit_count()
        first = -rules_before % size // each
        bounds += range(sets_before + first, sets_before + sets, size // each)
        sets_before, rules_before = sets_before + sets, rules_before + sets * each
    return (*bounds, sets_before)


def _arities(sets: Ints) -> Ints:
    """Padding reads the last variable, on which no table of that arity depends."""
    return np.asarray(3 - (sets[:, 1] < 0) - (sets[:, 2] < 0), np.int64)


def combinations(pool: Sequence[int], size: int, numbers: Ints) -> list[Ints]:
    """Look up subsets by their number in colexicographic order; one array a member."""
    members = []
    for k in range(size, 0, -1):
        before = np.array(list(map(math.comb, range(len(pool)), itertools.repeat(k))), np.int64)
        last = np.searchsorted(before, numbers, side="right") - 1
        members.append(np.array(pool, np.int64)[last])
        numbers = numbers - before[last]
    return members
