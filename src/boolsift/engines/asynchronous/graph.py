"""Explicit transition graphs: of all states, or of those that some states can reach."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.asynchronous import graph_kernels as kernels
from boolsift.engines.asynchronous.events import packed
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, all_states
from boolsift.model.annotations import Rate
from boolsift.runtime.budget import Limits, OverBudget

Rates = Sequence[Rate] | None

_CHUNK_BITS = 14
_MAX_BYTES = 1 << 29
_MAX_VARIABLES = 1 << 15
"""Moves are numbered with 16 bits."""


class Graph(NamedTuple):
    """Numbered states and their transitions, laid out as `graph_kernels` describes."""

    starts: Any
    targets: Any
    moves: Any
    rates: Any


def all_transitions(circuit: Circuit, rates: Rates, limits: Limits) -> tuple[Graph, Any]:
    """The graph in which each state is its own number, and what can change in each state."""
    flips = np.arange(1 << circuit.size, dtype=np.int32)
    starts = np.zeros(flips.size + 1, np.int32)
    for i, table in enumerate(truth_tables(circuit, limits)):
        rule = unpack(table, circuit.size)
        starts[1:] += rule != flips >> i & 1
        flips ^= rule.astype(np.int32) << i
    np.cumsum(starts, out=starts)
    targets = np.empty(starts[-1], np.int32)
    moves = np.empty(targets.size if rates else 0, np.uint16)
    kernels.spell_out(flips, targets, moves)
    return Graph(starts, targets, moves, _flat(rates)), flips


def explore(
    circuit: Circuit, rates: Rates, seeds: Any, most: float, limits: Limits
) -> tuple[Graph, Any]:
    """The graph of what the distinct `seeds` can reach, and its states, with the seeds first.

    States are rows of ``int64[states, words]``. More than `most` of them raise OverBudget.
    """
    if circuit.size > _MAX_VARIABLES:
        raise OverBudget("size")
    gates = np.array(circuit.gates, np.int64).reshape(-1, 3)
    outputs = np.array(circuit.outputs, np.int64)
    states, count, done, slack = seeds, len(seeds), 0, 64 * circuit.size + 1
    starts, targets, moves = np.zeros(1, np.int32), np.empty(0, np.int32), np.empty(0, np.uint16)
    while done < count:
        if count + slack > len(states):
            room = 1 << (count + slack).bit_length()
            states, starts = _grown(states, room), _grown(starts, room + 1)
            table = np.full(2 * room, -1, np.int32)
            kernels.index(states, count, table)
        if starts[done] + slack > targets.size:
            targets = _grown(targets, 3 * (int(starts[done]) + 4 * slack) // 2)
            moves = _grown(moves, targets.size if rates else 0)
        before, stop = done, done + min(max(done // 2, 256), 1 << 16)
        graph = starts, targets, moves
        done, count = kernels.expand(gates, outputs, states, table, graph, done, stop, count)
        edges = int(starts[done] - starts[before])
        limits.spend(5 + edges / 30 + (done - before) * (circuit.size + len(gates) / 32) / 1000)
        if count > most or states.nbytes + targets.nbytes + moves.nbytes > _MAX_BYTES:
            raise OverBudget("size")
    last = starts[count]
    return Graph(starts[: count + 1], targets[:last], moves[:last], _flat(rates)), states[:count]


def to_rows(states: Sequence[int], size: int) -> Any:
    return packed(states, size + 1).view(np.int64)


def from_rows(rows: Any) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def start_rows(start: Distribution) -> tuple[Any, Any]:
    """Every state in which a run can start, and its probability."""
    rows, mass = to_rows([start.state], start.size), np.ones(1)
    for group in start.groups:
        cases, total = to_rows([state for state, _ in group.cases], start.size), group.total
        rows = (rows[:, None] | cases).reshape(-1, rows.shape[1])
        mass = np.outer(mass, [weight / total for _, weight in group.cases]).ravel()
    return rows, mass


def truth_tables(circuit: Circuit, limits: Limits) -> list[bytes]:
    """For each output, its value in every state, eight states a byte."""
    low = min(circuit.size, _CHUNK_BITS)
    ones = (1 << (1 << low)) - 1
    columns = all_states(low)
    parts: list[list[bytes]] = [[] for _ in circuit.outputs]
    for chunk in range(1 << circuit.size - low):
        high = [ones * (chunk >> i & 1) for i in range(circuit.size - low)]
        for part, column in zip(parts, circuit.step([*columns, *high], ones), strict=True):
            part.append(column.to_bytes(max(1, (1 << low) // 8), "little"))
        limits.spend(len(circuit.gates))
    return [b"".join(part) for part in parts]


def unpack(table: bytes, size: int) -> Any:
    return np.unpackbits(np.frombuffer(table, np.uint8), count=1 << size, bitorder="little")


def _flat(rates: Rates) -> Any:
    return np.array(rates or (), float).ravel()


def _grown(array: Any, length: int) -> Any:
    larger = np.empty((length, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
