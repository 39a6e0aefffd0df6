"""Kernels on an explicit transition graph.

States are numbered. The transitions of state s are ``starts[s]`` up to ``starts[s + 1]``, and each
has its entry in `targets` and in `moves`. Move 2i switches variable i on, move 2i + 1 switches it
off, and `rates` has the rate of each. Where all rates are 1, `moves` and `rates` are empty.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.gates.lanes import helper, kernel, lowest_bit

_GRAPH = "Tuple((i4[::1], i4[::1], u2[::1], f8[::1]))"


@kernel("i4[::1], i4[::1], u2[::1]")
def spell_out(flips: Any, targets: Any, moves: Any) -> None:
    """List the transitions of all states. ``flips[s]`` masks the variables that can change in s."""
    edge = 0
    for state in range(flips.size):
        bits = np.int64(flips[state])
        while bits:
            targets[edge] = state ^ (bits & -bits)
            if moves.size:
                i = lowest_bit(bits)
                moves[edge] = 2 * i + (state >> i & 1)
            bits &= bits - 1
            edge += 1


@helper
def _slot(states: Any, table: Any, row: int) -> int:
    """The place in the hash `table` of the state in `row`, or the empty one where it belongs."""
    mixed = np.uint64(0)
    for word in range(states.shape[1]):
        mixed = (mixed ^ np.uint64(states[row, word])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    slot = np.int64(mixed) & table.size - 1
    while table[slot] >= 0:
        word = 0
        while word < states.shape[1] and states[table[slot], word] == states[row, word]:
            word += 1
        if word == states.shape[1]:
            break
        slot = slot + 1 & table.size - 1
    return int(slot)


@kernel("i8[:, ::1], i8, i4[::1]")
def index(states: Any, count: int, table: Any) -> None:
    """Enter the first `count` of ``int64[states, words]``, which differ, in an empty table."""
    for row in range(count):
        table[_slot(states, table, row)] = row


def expand(
    gates: Any, outputs: Any, states: Any, table: Any, graph: Any, done: int, stop: int, count: int
) -> tuple[int, int]:
    """List the transitions of the states from `done` to `stop`, and add their targets to the
    `count` that are known. Return `done` and `count`, early if the arrays might overflow."""
    value = np.zeros(1 + outputs.size + len(gates), np.int64)
    flips = np.empty((64, states.shape[1]), np.int64)
    return _expand((gates, outputs), states, table, graph, (value, flips), done, stop, count)


@kernel(
    "Tuple((i8[:, ::1], i8[::1])), i8[:, ::1], i4[::1], Tuple((i4[::1], i4[::1], u2[::1])),"
    "Tuple((i8[::1], i8[:, ::1])), i8, i8, i8"
)
def _expand(
    circuit: Any, states: Any, table: Any, graph: Any, work: Any, done: int, stop: int, count: int
) -> tuple[int, int]:
    (gates, outputs), (starts, targets, moves), (value, flips) = circuit, graph, work
    size = outputs.size
    while done < min(count, stop):
        lanes = min(64, count - done)
        if count + 64 * size >= states.shape[0] or starts[done] + 64 * size >= targets.size:
            break
        for i in range(size):
            column = 0
            for lane in range(lanes):
                column |= (states[done + lane, i >> 6] >> (i & 63) & 1) << lane
            value[1 + i] = column
        for g in range(gates.shape[0]):
            select = value[gates[g, 0] >> 1] ^ -(gates[g, 0] & 1)
            then = value[gates[g, 1] >> 1] ^ -(gates[g, 1] & 1)
            other = value[gates[g, 2] >> 1] ^ -(gates[g, 2] & 1)
            value[1 + size + g] = select & then | ~select & other
        for lane in range(64):
            for word in range(states.shape[1]):
                flips[lane, word] = 0
        for i in range(size):
            change = value[1 + i] ^ value[outputs[i] >> 1] ^ -(outputs[i] & 1)
            while change:
                flips[lowest_bit(change), i >> 6] |= 1 << (i & 63)
                change &= change - 1
        for lane in range(lanes):
            edge = starts[done]
            for word in range(states.shape[1]):
                bits = flips[lane, word]
                while bits:
                    for w in range(states.shape[1]):
                        states[count, w] = states[done, w]
                    states[count, word] ^= bits & -bits
                    slot = _slot(states, table, count)
                    if table[slot] < 0:
                        table[slot] = count
                        count += 1
                    targets[edge] = table[slot]
                    if moves.size:
                        i = lowest_bit(bits)
                        moves[edge] = 2 * (64 * word + i) + (states[done, word] >> i & 1)
                    bits &= bits - 1
                    edge += 1
            done += 1
            starts[done] = edge
    return done, count


def components(starts: Any, targets: Any) -> tuple[Any, Any, Any]:
    """Tarjan's algorithm. Return the states with sinks first, each state's component, and for each
    component whether a transition leaves it."""
    total = starts.size - 1
    order, component = np.empty(total, np.int32), np.full(total, -1, np.int32)
    leaks, work = np.zeros(total, np.bool_), (*np.zeros((4, total), np.int32), starts.copy())
    return order, component, leaks[: _components(starts, targets, order, component, leaks, work)]


@kernel("i4[::1], i4[::1], i4[::1], i4[::1], b1[::1], UniTuple(i4[::1], 5)")
def _components(
    starts: Any, targets: Any, order: Any, component: Any, leaks: Any, work: Any
) -> int:
    total, (rank, low, waiting, path, untried) = order.size, work
    ranked = done = found = pending = 0
    for root in range(total):
        if rank[root]:
            continue
        depth, path[0] = 0, root
        while depth >= 0:
            state = path[depth]
            if not rank[state]:
                ranked += 1
                rank[state] = low[state] = ranked
                waiting[pending] = state
                pending += 1
            if untried[state] < starts[state + 1]:
                after = targets[untried[state]]
                if not rank[after]:  # The transition is looked at again on the way back.
                    depth += 1
                    path[depth] = after
                    continue
                untried[state] += 1
                if component[after] < 0:
                    low[state] = min(low[state], low[after])
                continue
            depth -= 1
            if low[state] == rank[state]:
                while component[state] < 0:
                    pending -= 1
                    component[waiting[pending]] = found
                    order[done] = waiting[pending]
                    done += 1
                found += 1
    for state in range(total):
        for edge in range(starts[state], starts[state + 1]):
            if leaks[component[state]]:
                break
            leaks[component[state]] = component[targets[edge]] != component[state]
    return found


@helper
def _rate(moves: Any, rates: Any, edge: int) -> Any:
    return rates[moves[edge]] if rates.size else 1.0


@helper
def _total_rate(starts: Any, moves: Any, rates: Any, state: int) -> float:
    if not rates.size:
        return float(starts[state + 1] - starts[state])
    total = 0.0
    for edge in range(starts[state], starts[state + 1]):
        total += rates[moves[edge]]
    return total


def push(graph: Any, transient: Any, mass: Any) -> None:
    """One Gauss-Seidel sweep: each of the `transient` states in turn passes on all its mass."""
    _push(tuple(graph), transient, mass)


@kernel(f"{_GRAPH}, i4[::1], f8[::1]")
def _push(graph: Any, transient: Any, mass: Any) -> None:
    starts, targets, moves, rates = graph
    for state in transient:
        if mass[state] != 0:
            part = mass[state] / _total_rate(starts, moves, rates, state)
            mass[state] = 0
            for edge in range(starts[state], starts[state + 1]):
                mass[targets[edge]] += part * _rate(moves, rates, edge)


def sojourns(graph: Any, states: Any, mass: Any) -> Any:
    """The time that `mass` spends in each of the sorted `states` of one component. It then leaves.

    For a component that nothing leaves, the times are in proportion to the stationary distribution.
    States are eliminated without a subtraction (Grassmann, Taksar and Heyman, 1985), so the result
    is accurate however far apart the rates are.
    """
    size = states.size + 1
    flow = np.zeros((size, size))  # Row 0 is the way in, and column 0 the way out.
    leaving, onward, times = np.ones((3, size))
    _sojourns(tuple(graph), states, mass, flow, leaving, onward, times)
    mass[states] = 0
    return times[1:]


@helper
def _place(states: Any, state: int) -> int:
    """Where a state is among sorted `states`, counted from 1; 0 if it is not there."""
    low, high = 0, states.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if states[middle] < state else (low, middle)
    return low + 1 if states[low] == state else 0


@kernel(f"{_GRAPH}, i4[::1], f8[::1], f8[:, ::1], f8[::1], f8[::1], f8[::1]")
def _sojourns(
    graph: Any, states: Any, mass: Any, flow: Any, leaving: Any, onward: Any, times: Any
) -> None:
    (starts, targets, moves, rates), size = graph, states.size
    for k in range(size):
        flow[0, k + 1] = mass[states[k]]
        for edge in range(starts[states[k]], starts[states[k] + 1]):
            flow[k + 1, _place(states, targets[edge])] += _rate(moves, rates, edge)
    for k in range(size, 0, -1):
        total = 0.0
        for i in range(k):
            onward[i] = flow[k, i]
            total += flow[k, i]
        leaving[k] = total
        for j in range(k):
            if flow[j, k] != 0 and leaving[k] != 0:
                part, row = flow[j, k] / leaving[k], flow[j]
                for i in range(k):
                    row[i] += part * onward[i]
    for k in range(1, size + 1):
        if leaving[k] != 0:
            arriving = 0.0
            for j in range(k):
                arriving += times[j] * flow[j, k]
            times[k] = arriving / leaving[k]
    for k in range(size):
        for edge in range(starts[states[k]], starts[states[k] + 1]):
            mass[targets[edge]] += times[k + 1] * _rate(moves, rates, edge)


def average(graph: Any, order: Any, values: Any, first: bool) -> None:
    """One Gauss-Seidel sweep backwards in time, on ``float64[states, figures]``, in an attractor.

    The `first` sweep turns each state's figures into their integral over time until the chain next
    moves against `order`. Later ones average those, and leave their long-run sum as it is. So the
    ratio of two columns in the long run always lies between its least and greatest over the rows.
    """
    swept, row = np.zeros(len(values), np.bool_), np.empty(values.shape[1])
    _average(tuple(graph), order, values, first, swept, row)


@kernel(f"{_GRAPH}, i4[::1], f8[:, ::1], b1, b1[::1], f8[::1]")
def _average(graph: Any, order: Any, values: Any, first: bool, swept: Any, row: Any) -> None:
    starts, targets, moves, rates = graph
    for state in order:
        for j in range(row.size):
            row[j] = values[state, j] if first else 0.0
        for edge in range(starts[state], starts[state + 1]):
            after, rate = targets[edge], _rate(moves, rates, edge)
            if swept[after] or not first:
                for j in range(row.size):
                    row[j] += rate * values[after, j]
        scale = 1 / _total_rate(starts, moves, rates, state)
        for j in range(row.size):
            values[state, j] = row[j] * scale
        swept[state] = True


@kernel("i4[::1], i8, i8, i4[::1], i4[::1]")
def count_ancestors(flips: Any, size: int, start: int, seen: Any, queue: Any) -> int:
    """Count the states that can reach `start`. They are marked with `start` in `seen`."""
    seen[start], queue[0] = start, start
    head, tail = 0, 1
    while head < tail:
        for i in range(size):
            before = queue[head] ^ (1 << i)
            if flips[before] >> i & 1 and seen[before] != start:
                seen[before], queue[tail] = start, before
                tail += 1
        head += 1
    return tail
