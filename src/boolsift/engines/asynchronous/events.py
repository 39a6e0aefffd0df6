"""Asynchronous runs in continuous time, where a variable that disagrees with its rule flips at its
rate. This lays a system out for `event_kernel`.

*Columns* are ``uint64[variables, words]``: bit b of word w belongs to run ``64 * w + b``.
"""

from __future__ import annotations

import bisect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import standalone
from boolsift.engines.gates.circuit import Builder, Circuit, all_states, members, variable
from boolsift.engines.population.plan import Period
from boolsift.model.annotations import Rate

_TABLE_INPUTS = 16
"""A rule with more inputs is run gate by gate."""
_UNIT = 2.0**-20
"""Rates are scaled down by this, so that the largest floats can be added up."""
_ENDLESS = 1e300


class Events:
    """Follows runs of the rules `circuit`. Read-outs are its variables, then those of `watch`.

    A run's draws depend only on the `key` and on its place in the columns. Threads may share this.
    """

    def __init__(
        self, circuit: Circuit, rates: Sequence[Rate] | None, watch: Circuit | None = None
    ) -> None:
        restless = _restless(circuit, watch)
        self.size, self.width = circuit.size, restless.size
        self._kernel = standalone.load("event_kernel", "follow")
        self._stop = np.zeros(1, np.int64)
        *wiring, entries = _wire(restless)
        speeds = np.array(rates or [Rate()] * self.size, np.float64) * _UNIT
        self._model = (*wiring, speeds, self.size, self.width)
        moving = sum(bit << i for i, bit in enumerate(restless.step([0] * self.width)))
        wires = [0] * (1 + self.width + len(restless.gates))
        self._origin = np.array([*self._split(moving), *entries, *wires], np.int64)

    def stop(self) -> None:
        """End the calls in other threads, and all later ones, as if they were cut short."""
        self._stop[0] = 1

    def advance(self, columns: Any, runs: int, flips: int, key: int) -> None:
        """Move `columns` on by so many flips, or to fixed points."""
        self._follow(columns, runs, [Period(0)], _ENDLESS, (), flips, key)

    def average(self, columns: Any, runs: int, time: float, flips: int, key: int) -> Any:
        """Move `columns` on by a time, and give the share of it for which each read-out was on, as
        ``float[runs, read-outs]``. None if some run needs more `flips`."""
        cut, tally, _ = self._follow(columns, runs, [Period(0)], time, (), flips, key)
        return None if cut else np.clip(tally / time, 0, 1)

    def states_at(
        self,
        columns: Any,
        runs: int,
        holds: Period,
        time: float,
        key: int,
        check: Callable[[], None],
    ) -> Any:
        """The columns after a time. `check` is called between ever longer tries."""
        flips = 1 << 12
        while self._follow(ends := columns.copy(), runs, [holds], time, (), flips, key)[0]:
            check()
            flips *= 2
        return ends

    def count(
        self, columns: Any, runs: int, periods: Sequence[Period], times: Sequence[float], key: int
    ) -> Any:
        """Count, at each time, the runs in which each read-out is on, then those in which each
        watch output has been on so far. None after `stop`.

        `times` go from 0 in equal steps, but for a shorter last one.
        """
        cut, tally, reached = self._follow(columns, runs, periods, times[-1], times, -1, key)
        return None if cut else np.hstack([tally.astype(np.int64), reached]).cumsum(axis=0)

    def _follow(
        self,
        columns: Any,
        runs: int,
        periods: Sequence[Period],
        until: float,
        times: Sequence[float],
        flips: int,
        key: int,
    ) -> tuple[int, Any, Any]:
        if columns.shape != (self.size, -(-runs // 64)) or not columns.flags.c_contiguous:
            raise ValueError("the columns do not fit the runs")
        holds = [
            (bisect.bisect_left(times, begin), *self._split(held), *self._split(state))
            for begin, held, state, _ in periods
        ]
        ends = [*(period.begin for period in periods[1:]), until]
        clock = np.array([*ends, 1 / times[1] if times[1:] else 0, _UNIT], np.float64)
        tally = np.zeros((len(times) or runs, self.width))
        reached = np.zeros((len(times), self.width - self.size), np.int64)
        candidates, seen = np.zeros((2, self.width + 1), np.int64)
        cut = self._kernel(
            *self._model,
            *(self._origin.copy(), self._origin.copy(), candidates, np.empty(self.width), seen),
            *(np.array(holds, np.int64), clock, len(periods), len(times), tally, reached),
            *(columns, runs, flips, key, self._stop),
        )
        return cut, tally, reached

    def _split(self, mask: int) -> list[int]:
        return list(packed([mask], self.width).view(np.int64)[0])


def packed(numbers: Sequence[int], bits: int) -> Any:
    """Integers of so many bits, as the rows of a ``uint64`` array."""
    words = -(-bits // 64)
    raw = bytearray().join(number.to_bytes(8 * words, "little") for number in numbers)
    return np.frombuffer(raw, np.uint64).reshape(len(numbers), words)


def _restless(circuit: Circuit, watch: Circuit | None) -> Circuit:
    """For each variable, and then for one that follows each watch output: is it about to flip?"""
    builder = Builder(circuit.size + (len(watch.outputs) if watch else 0))
    now = [variable(i) for i in range(builder.size)]
    rules = circuit.apply(builder.ite, now[: circuit.size])
    rules += watch.apply(builder.ite, now[: circuit.size]) if watch else []
    return builder.finish(
        [builder.ite(own, rule ^ 1, rule) for own, rule in zip(now, rules, strict=True)]
    )


def _wire(restless: Circuit) -> tuple[Any, Any, Any, Any, list[int]]:
    """Lay out spans, arcs, gates and tables, and each rule's entry when all variables are off.

    The arcs of variable i begin at ``spans[i]``, as two lists that each end in -1. The first has
    each rule with a table, and how far i moves its entry. The second has each other rule, and the
    range of its gates.
    """
    readers: list[list[int]] = [[] for _ in range(2 * restless.size)]
    tables, entries, gates = bytearray(), [], list[tuple[int, int, int, int]]()
    for j, (output, support) in enumerate(zip(restless.outputs, restless.supports, strict=True)):
        inputs, cone = members(support), cone_of(restless, output)
        entries.append(8 * len(tables))
        if len(inputs) <= _TABLE_INPUTS:
            tables += _table(inputs, cone, output)
            for place, i in enumerate(inputs):
                readers[2 * i] += (j, 1 << place)
        else:
            first = len(gates)
            gates += (*cone, (output >> 1, output, 1, 0))  # The last gate gives the answer.
            for i in inputs:
                readers[2 * i + 1] += (j, first, len(gates))
    spans = np.cumsum([0, *(len(part) + 1 for part in readers)], dtype=np.int64)[::2].copy()
    arcs = np.array([number for part in readers for number in (*part, -1)], np.int64)
    return spans, arcs, np.array(gates, np.int64), np.array(tables, np.uint8), entries


def cone_of(circuit: Circuit, output: int) -> list[tuple[int, int, int, int]]:
    """The gates that an output needs, in order, each as its wire and its operands."""
    needed, stack = {}, [output >> 1]
    while stack:
        wire = stack.pop()
        if wire > circuit.size and wire not in needed:
            needed[wire] = gate = circuit.gates[wire - circuit.size - 1]
            stack += (literal >> 1 for literal in gate)
    return [(wire, *needed[wire]) for wire in sorted(needed)]


def _table(inputs: list[int], cone: list[tuple[int, int, int, int]], output: int) -> bytes:
    count = 1 << len(inputs)
    ones = (1 << count) - 1
    value = {0: 0} | {
        i + 1: column for i, column in zip(inputs, all_states(len(inputs)), strict=True)
    }

    def read(literal: int) -> int:
        return value[literal >> 1] ^ ones * (literal & 1)

    for wire, select, then, other in cone:
        value[wire] = read(select) & read(then) | read(select ^ 1) & read(other)
    return read(output).to_bytes(-(-count // 8), "little")
