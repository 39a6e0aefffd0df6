"""The state of asynchronous runs at one time, under several sets of holds that share their draws.

This lays a system out for `clock_kernel`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import standalone
from boolsift.engines.asynchronous.events import Events
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import Circuit, members, transpose, variable
from boolsift.engines.population.plan import Period
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget

LANES = 64
_MOST_RINGS = 1e7
"""Ticks are too coarse to order the rings of a clock that has more than this in a run."""
_RINGS_A_SPAN = 3
_RINGS_A_CALL = 1 << 20


def states_at(
    system: System, holds: Sequence[tuple[int, int]], columns: Any, runs: int, time: float, key: int
) -> Iterator[list[int]]:
    """For each mask of held variables with their values, the runs in which each variable is on.

    The runs start from `columns`. What comes of one set of holds does not depend on the others.
    """
    size = system.circuit.size
    rings = np.array(system.rates or np.ones((size, 2)), float).clip(max=1e100) * time
    if rings.max(initial=0) > _MOST_RINGS:
        events = Events(system.circuit, system.rates)
        for held in holds:
            ends = events.states_at(columns, runs, Period(0, *held), time, key, Budget().check)
            yield read_rows(unpack_rows(ends, runs))
        return
    bits, kernel = (2 * size).bit_length(), standalone.load("clock_kernel", "follow")
    # A variable whose two rates are equal has one clock for both ways.
    two_clocks = -(rings[:, 0] != rings[:, 1]).astype(np.int64)
    rules = np.column_stack([np.array(system.circuit.outputs, np.int64), two_clocks])
    model = (*_wire(system.circuit), rules, _clocks(rings.ravel()), size, bits)
    value = np.zeros(variable(size + len(system.circuit.gates)), np.int64)
    value[1] = -1
    for first in range(0, len(holds), LANES):
        some = holds[first : first + LANES]
        free = transpose([(1 << size) - 1 & ~mask for mask, _ in some], size)
        lanes = np.array([free, transpose([state for _, state in some], size)], np.uint64)
        ends, place = np.empty((size, runs), "<i8"), np.zeros(2, np.int64)
        scratch = (value, *np.empty((2, size), np.int64))
        while kernel(*model, *lanes, *scratch, columns, ends, runs, key, place, _RINGS_A_CALL):
            Budget().check()
        for lane in range(len(some)):
            if lane % 8 == 0:
                eight = ends.view(np.uint8)[:, lane // 8 :: 8].copy()
            yield read_rows(eight & (1 << lane % 8))


@functools.lru_cache(maxsize=16)
def _wire(circuit: Circuit) -> tuple[Any, Any, Any]:
    """Lay out the kernel's spans, gates and readers."""
    size, every = circuit.size, 1 << circuit.size
    gates: list[list[tuple[int, ...]]] = [[] for _ in range(size + 1)]
    readers: list[list[int]] = [[] for _ in range(size + 1)]
    supports = [0, *(1 << i for i in range(size))]
    for gate in circuit.gates:
        supports.append(supports[gate[0] >> 1] | supports[gate[1] >> 1] | supports[gate[2] >> 1])
        for i in members(supports[-1] | every):
            gates[i].append((2 * len(supports) - 2, *gate))
    for j, support in enumerate(circuit.supports):
        for i in members(support | 1 << j | every):
            readers[i].append(j)
    spans = np.cumsum([(0, 0), *zip(map(len, gates), map(len, readers), strict=True)], 0, np.int64)
    flat = (np.array([x for part in parts for x in part], np.int64) for parts in (gates, readers))
    return spans, next(flat), next(flat)


def _clocks(rings: Any) -> Any:
    """A row for each clock, given its mean number of `rings` in a run.

    The row has the logarithm of a span's length. Then come the chances that a span has at most 0,
    1, 2, ... rings, in parts of 2^62.
    """
    halvings = np.ceil(np.log2(np.maximum(rings / _RINGS_A_SPAN, 1)))
    mean = (rings / 2**halvings)[:, None]
    chances = np.cumprod(np.hstack([np.exp(-mean), mean / np.arange(1, 30)]), axis=1)
    table = np.column_stack([62 - halvings, chances.cumsum(axis=1) * 2.0**62, rings * 0 + 2.0**62])
    return table.astype(np.int64)
