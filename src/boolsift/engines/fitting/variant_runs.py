"""Run many variants of one network side by side, under many holds: one bit a variant and a run.

A variant gives some variables a rule in the terms of `rule_space`. Runs show attractors, which
refutes claims about all of them. Percolation proves such claims. Neither reads the clock.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.fitting.rule_space import Bits, Ints, TemplateRules
from boolsift.engines.gates.bits import as_bits
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.percolation import Ternary, evaluate, percolate_lanes, subspaces

_WINDOW = 16
"""The steps for which a run is watched, and so the longest cycle that it can show."""


class Subcircuit(NamedTuple):
    """Some outputs of a circuit, over just the variables that they read."""

    reads: list[int]
    circuit: Circuit

    @classmethod
    def of(cls, circuit: Circuit, outputs: Sequence[int]) -> Subcircuit:
        reads = members(circuit.read_by(outputs))
        return cls(reads, circuit.restrict(reads, outputs=outputs))

    def values(self, columns: Sequence[int], ones: int) -> list[int]:
        return self.circuit.step([columns[i] for i in self.reads], ones)

    def bounds(self, spaces: Sequence[Ternary], ones: int) -> list[Ternary]:
        return evaluate(self.circuit, ones, [spaces[i] for i in self.reads])


@dataclass(frozen=True)
class Dynamics:
    """The `rules`, and the `blocks` that update in turn; under asynchronous update, none.

    `one_way` tells, for a variable with a rate of 0, whether it can rise and whether it can fall.
    """

    rules: Circuit
    watch: Circuit
    blocks: tuple[tuple[int, ...], ...] | None
    one_way: Mapping[int, tuple[bool, bool]]

    @cached_property
    def parts(self) -> list[Subcircuit]:
        return [Subcircuit.of(self.rules, [i]) for i in range(self.rules.size)]


class RuleChoices(NamedTuple):
    """``picks[variant, k]`` is three regulators and a template, for the variable ``changed[k]``.

    Regulators from the network's size up are the outputs of ``derived[k]``.
    """

    changed: tuple[int, ...]
    derived: tuple[Circuit | None, ...]
    picks: Ints

    def only(self, chosen: Any) -> RuleChoices:
        return self._replace(picks=self.picks[chosen])


class _NewRule:
    """One variable's rule in every lane: a table, looked up by three chosen signals."""

    def __init__(self, runs: VariantRuns, derived: Circuit | None, picks: Ints) -> None:
        size, regulators = runs.dynamics.rules.size, picks[:, :3]
        used = np.unique(regulators[regulators >= size]).tolist()
        self.part = Subcircuit.of(
            derived or Circuit(size, (), ()), [signal - size for signal in used]
        )
        place = {signal: size + i for i, signal in enumerate(used)}
        self.choices = [
            [(place.get(s, s), runs.by_variant(column == s)) for s in np.unique(column).tolist()]
            for column in regulators.T
        ]
        tables = TemplateRules(regulators, picks[:, 3]).tables
        self.table = [runs.by_variant(tables >> pattern & 1) for pattern in range(8)]
        self.cost = len(self.part.circuit.gates) + sum(map(len, self.choices)) + 10

    def value(self, columns: Sequence[int], ones: int) -> int:
        signals, level = [*columns, *self.part.values(columns, ones), 0], self.table
        for choices in self.choices:
            on = 0
            for signal, lanes in choices:
                on |= signals[signal] & lanes
            level = [a ^ (a ^ b) & on for a, b in zip(level[::2], level[1::2], strict=True)]
        return level[0]

    def bounds(self, spaces: Sequence[Ternary], ones: int) -> Ternary:
        signals = [*spaces, *self.part.bounds(spaces, ones), (0, ones)]
        level = [(entry, entry ^ ones) for entry in self.table]
        for choices in self.choices:
            on = off = 0
            for signal, lanes in choices:
                on, off = on | signals[signal][0] & lanes, off | signals[signal][1] & lanes
            pairs = zip(level[::2], level[1::2], strict=True)
            level = [(off & a[0] | on & b[0], off & a[1] | on & b[1]) for a, b in pairs]
        return level[0]


class VariantRuns:
    """Each variant in each of some runs. In run r, the variables of the mask ``held[r]`` stay put.

    Answers are arrays ``[watch output or variable, run, variant]``. `spent` is the effort so far.
    """

    def __init__(self, dynamics: Dynamics, variants: RuleChoices, held: Sequence[int]) -> None:
        self.dynamics, self._runs, self._count = dynamics, len(held), len(variants.picks)
        self._bytes = (self._count + 7) // 8
        self._lanes = 8 * self._bytes * self._runs
        self._ones = (1 << self._lanes) - 1
        self._held = self._by_run(held)
        self._new = {
            changed: _NewRule(self, variants.derived[k], variants.picks[:, k])
            for k, changed in enumerate(variants.changed)
        }
        size = dynamics.rules.size
        operations = len(dynamics.rules.gates) + 3 * size + sum(r.cost for r in self._new.values())
        self._price = operations * (0.3 + self._lanes / 16000)
        self.spent = 300 + 5 * self._price

    def follow(
        self, starts: Sequence[int], outputs: Sequence[int], seed: int = 0
    ) -> tuple[Bits, Bits]:
        """Run from each start, and watch some outputs in the end.

        The first answer estimates whether a run ends where an output is true throughout. The second
        is certain: the start can reach an attractor in which it is not.
        """
        watch, ones = Subcircuit.of(self.dynamics.watch, outputs), self._ones
        rng, columns = random.Random(seed), self._by_run(starts)
        asynchronous = self.dynamics.blocks is None
        waiting = [rng.getrandbits(self._lanes) for _ in range(7 * asynchronous)]
        earlier = columns
        for step in range(12 + len(columns) // 2):
            columns = self._step(columns, rng, waiting)
            if step % 4 == 3:
                if columns == earlier:
                    break
                earlier = columns
        first, lasting, away = columns, [ones] * len(outputs), ones
        for _ in range(_WINDOW):
            lasting = [a & b for a, b in zip(lasting, watch.values(columns, ones), strict=True)]
            columns, moved = self._step(columns, rng, waiting), 0
            for now, then in zip(columns, first, strict=True):
                moved |= now ^ then
            if not (away := moved if asynchronous else away & moved):
                break
        if asynchronous:
            trap = self._trap_spaces(subspaces(columns, ones))
            refuted = [on ^ ones for on, _ in watch.bounds(trap, ones)]
        else:
            refuted = [(kept | away) ^ ones for kept in lasting]
        return self.unpack(lasting), self.unpack(refuted)

    def percolate(self, states: Sequence[int], drawn: Sequence[int]) -> list[Ternary]:
        """Give trap spaces that have every attractor which the starts can reach.

        Run r starts in ``states[r]``, with any values for the variables of the mask ``drawn[r]``.
        """
        starts = subspaces(self._by_run(states), self._ones, self._by_run(drawn))
        return percolate_lanes(self._bounds, self._trap_spaces(starts), self._held)

    def possible(self, spaces: Sequence[Ternary], outputs: Sequence[int]) -> tuple[Bits, Bits]:
        """Whether each of some watch outputs may be true within `spaces`, and may be false."""
        bounds = Subcircuit.of(self.dynamics.watch, outputs).bounds(spaces, self._ones)
        return self.unpack([on for on, _ in bounds]), self.unpack([off for _, off in bounds])

    def by_variant(self, flags: Any) -> int:
        packed = np.packbits(flags, bitorder="little").tobytes()
        return int.from_bytes(packed * self._runs, "little")

    def unpack(self, columns: Sequence[int]) -> Bits:
        raw = b"".join([column.to_bytes(self._lanes // 8, "little") for column in columns])
        packed = np.frombuffer(raw, np.uint8).reshape(len(columns), self._runs, self._bytes)
        return np.unpackbits(packed, axis=2, count=self._count, bitorder="little")

    def _by_run(self, states: Sequence[int]) -> list[int]:
        rows = np.repeat(as_bits(states, self.dynamics.rules.size).T * 255, self._bytes, axis=1)
        return [int.from_bytes(row.tobytes(), "little") for row in rows]

    def _step(self, columns: list[int], rng: random.Random, waiting: Sequence[int]) -> list[int]:
        """An asynchronous step visits each variable in a random order, and some lanes pass."""
        self.spent += self._price
        blocks, columns = self.dynamics.blocks, list(columns)
        if blocks is None:
            for i in rng.sample(range(len(columns)), len(columns)):
                staying = self._held[i] | rng.choice(waiting) & rng.choice(waiting)
                columns[i] = self._next(i, columns, staying)
        for block in blocks or ():
            values = [self._next(i, columns, self._held[i]) for i in block]
            for i, value in zip(block, values, strict=True):
                columns[i] = value
        return columns

    def _next(self, i: int, columns: Sequence[int], staying: int) -> int:
        own, ones = columns[i], self._ones
        if new := self._new.get(i):
            value = new.value(columns, ones)
        else:
            (value,) = self.dynamics.parts[i].values(columns, ones)
        rises, falls = self.dynamics.one_way.get(i, (True, True))
        value = value if rises else value & own
        value = value if falls else value | own
        return value ^ (value ^ own) & staying if staying else value

    def _trap_spaces(self, around: Sequence[Ternary]) -> list[Ternary]:
        return percolate_lanes(self._bounds, around, self._held, widen=True)

    def _bounds(self, spaces: Sequence[Ternary]) -> Iterator[Ternary]:
        """The values that each variable may take next, by one pass over the rules."""
        self.spent += 2 * self._price
        for i, part in enumerate(self.dynamics.parts):
            new, ones, (was_on, was_off) = self._new.get(i), self._ones, spaces[i]
            on, off = new.bounds(spaces, ones) if new else part.bounds(spaces, ones)[0]
            rises, falls = self.dynamics.one_way.get(i, (True, True))
            on, off = (on, off) if rises else (on & was_on, off | was_off)
            yield (on, off) if falls else (on | was_on, off & was_off)
