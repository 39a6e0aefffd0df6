"""Random paths from many states at once. They prove reachability, and give no probability."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping

from boolsift.engines.asynchronous.events import cone_of
from boolsift.engines.gates.circuit import Circuit
from boolsift.runtime.budget import Limits

_SPELL = 16


class Walker:
    """Updates columns of states in place, one variable after another, in plain Python."""

    def __init__(self, circuit: Circuit, limits: Limits) -> None:
        self.circuit, self.limits = circuit, limits
        self._random = random.Random(0)
        cones = (cone_of(circuit, output) for output in circuit.outputs)
        self._cones = [[(2 * wire, *gate) for wire, *gate in cone] for cone in cones]
        self._work = sum(map(len, self._cones)) + 2 * circuit.size

    def wander(self, columns: list[int], ones: int, paths: int) -> None:
        """Give each variable a turn, to take or leave. Lanes `paths` apart choose alike."""
        repeat = ones // ((1 << paths) - 1)
        for i, change in self._turns(columns, ones):
            if change:
                columns[i] ^= change & self._random.getrandbits(paths) * repeat

    def roam(self, columns: list[int], ones: int, sweeps: int) -> Iterator[None]:
        """Seek out rare states, and yield after each sweep.

        For a spell, each lane has a value for each variable that it is quick to take and slow to
        leave. So conditions that seldom hold together come to do so.
        """
        lanes, draw = ones.bit_length(), self._random.getrandbits
        for sweep in range(sweeps):
            if sweep % _SPELL == 0:
                liked = [draw(lanes) for _ in columns]
                stubborn = [draw(lanes) for _ in columns]
                masks = [draw(lanes) for _ in range(31)]
            for i, change in self._turns(columns, ones):
                if change:
                    held = stubborn[i] & ~(columns[i] ^ liked[i])
                    columns[i] ^= change & ~held & masks[draw(16) % len(masks)]
            yield

    def settle(self, columns: list[int], ones: int, kept: Mapping[int, int], sweeps: int) -> None:
        """Move until nothing can, where a variable that has its `kept` value stays at it."""
        for _ in range(sweeps):
            restless = False
            for i, change in self._turns(columns, ones):
                if i in kept:
                    change &= ~columns[i] if kept[i] else columns[i]
                if change:
                    columns[i] ^= change
                    restless = True
            if not restless:
                return

    def _turns(self, columns: list[int], ones: int) -> Iterator[tuple[int, int]]:
        """Yield each variable and the lanes in which it can change, after the turns before it."""
        circuit = self.circuit
        self.limits.spend(self._work * (0.2 + ones.bit_length() / 40_000))
        value = [0, ones]
        for column in columns:
            value += (column, column ^ ones)
        value += [0] * (2 * len(circuit.gates))
        for i in self._random.sample(range(circuit.size), circuit.size):
            for literal, select, then, other in self._cones[i]:
                bits = value[select] & value[then]
                if other:
                    bits |= value[select ^ 1] & value[other]
                value[literal], value[literal + 1] = bits, bits ^ ones
            yield i, value[circuit.outputs[i]] ^ columns[i]
            value[2 * i + 2], value[2 * i + 3] = columns[i], columns[i] ^ ones
