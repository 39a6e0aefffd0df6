"""A hash table of states that are several words long, which kernels fill."""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.gates.lanes import Ints, helper, kernel
from boolsift.engines.gates.tiles import GOLDEN


class StateTable:
    """Numbers each state as it is first seen, until `capacity` are. A row is a state, lowest word
    first, and then the length of its cycle. The last of the `slots` counts the rows in use."""

    def __init__(self, width: int, capacity: int) -> None:
        self.room = np.empty((capacity, width + 1), np.int64)
        self.slots: Any = np.zeros((2 << (capacity - 1).bit_length()) + 1, np.int32)

    @property
    def rows(self) -> Ints:
        return self.room[: self.slots[-1]]

    def add(self, rows: Ints) -> Ints:
        """Give each row's number here, or -1 if it is new and there is no room."""
        numbers = np.empty(len(rows), np.int64)
        _add(np.ascontiguousarray(rows.T), self.room, self.slots, numbers)
        return numbers


def spelt(rows: Ints) -> list[tuple[int, int]]:
    """Each row as a state and a length."""
    raw, width = rows[:, :-1].astype("<i8").tobytes(), 8 * (rows.shape[1] - 1)
    states = (int.from_bytes(raw[at : at + width], "little") for at in range(0, len(raw), width))
    return list(zip(states, rows[:, -1].tolist(), strict=True))


@helper
def find(words: Ints, at: Any, room: Ints, slots: Any) -> tuple[int, bool]:
    """Give the number of the state ``words[:, at]``, and whether it has just been added."""
    width, mask, mixed = room.shape[1] - 1, slots.size - 2, 0
    for i in range(width):
        mixed = (mixed ^ mixed >> 29 ^ words[i, at]) * GOLDEN
    slot = np.int64((np.uint64(mixed) >> np.uint64(32)) * np.uint64(mask + 1) >> np.uint64(32))
    while slots[np.uint64(slot)]:
        number, differ = slots[np.uint64(slot)] - 1, 0
        for i in range(width):
            differ |= room[np.uint64(number), i] ^ words[i, at]
        if not differ:
            return number, False
        slot = slot + 1 & mask
    number = slots[mask + 1]
    if number == room.shape[0]:
        return -1, False
    slots[slot] = slots[mask + 1] = number + 1
    for i in range(width):
        room[number, i] = words[i, at]
    return number, True


@kernel()
def _add(words: Ints, room: Ints, slots: Any, numbers: Ints) -> None:
    for at in range(numbers.size):
        numbers[at], new = find(words, at, room, slots)
        if new:
            room[numbers[at], -1] = words[-1, at]
