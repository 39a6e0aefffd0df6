"""Test given cycles under many classes at once: bit c of an integer stands for class c."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from boolsift.engines.census.tree import Levels
from boolsift.engines.census.wiring import Wiring


def as_lanes(flags: Any) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def classes_with(wiring: Wiring, levels: Levels, cycles: Sequence[Sequence[int]]) -> list[int]:
    """For each cycle, the classes that take each of its states to the next.

    A class does so exactly when every rule, reading the next state over its ``-`` arcs and the
    present one over the others, gives its own node's next value.
    """
    ones = (1 << len(levels)) - 1
    by_node = np.ascontiguousarray(levels.T)
    minus = {(u, v): as_lanes(by_node[u] < by_node[v]) for u, v in wiring.arcs}
    reads = [sum(1 << u for u in sources) for sources in wiring.regulators]

    @functools.lru_cache(maxsize=4096)
    def switched_on(v: int, old: int, new: int) -> int:
        columns = [
            (minus[u, v] if new >> u & 1 else 0) | (minus[u, v] ^ ones if old >> u & 1 else 0)
            for u in wiring.regulators[v]
        ]
        return wiring.rules[v].step(columns, ones)[0]

    def having(cycle: Sequence[int]) -> int:
        lanes = ones
        for old, new in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            for v, mask in enumerate(reads):
                on = switched_on(v, old & mask, new & mask)
                lanes &= on if new >> v & 1 else on ^ ones
            if not lanes:
                break
        return lanes

    return [having(cycle) for cycle in cycles]
