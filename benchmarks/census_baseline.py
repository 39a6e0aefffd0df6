"""The baseline of the census: a plain compiled table walk.

For each class, apply each block to all states, then label the functional graph. It is handed its
classes, and keeps only the totals that check it against boolsift.
"""

import numba
import numpy as np

from boolsift.engines.gates.compile import compile_network


def synchronous_table(network):
    """The successor of every state. A block takes its own nodes' bits from it."""
    states = range(1 << len(network.free))
    return np.array(compile_network(network).successors(states), np.uint32)


@numba.njit(cache=True, nogil=True)
def table_walk(table, levels):
    """Return the limit cycles, and the sum of the squared basins, over all the classes."""
    total = table.size
    after, reached = np.empty(total, np.uint32), np.empty(total, np.int32)
    trail, basins = np.empty(total, np.uint32), np.empty(total, np.int64)
    cycles = squares = 0
    for level in levels:
        for state in range(total):
            after[state], reached[state] = state, -1
        for block in range(level.max() + 1):
            mask = np.uint32(0)
            for node in range(level.size):
                if level[node] == block:
                    mask = np.uint32(mask | 1 << node)
            for state in range(total):
                after[state] = after[state] & ~mask | table[after[state]] & mask
        found = 0
        for start in range(total):
            state, length = np.uint32(start), 0
            while reached[state] == -1:
                reached[state], trail[length] = -2, state
                state, length = after[state], length + 1
            attractor = np.int64(reached[state])
            if attractor == -2:
                attractor, basins[found] = found, 0
                found += 1
                cycles += after[state] != state
            for i in range(length):
                reached[trail[i]] = attractor
            basins[attractor] += length
        for attractor in range(found):
            squares += basins[attractor] ** 2
    return cycles, squares
