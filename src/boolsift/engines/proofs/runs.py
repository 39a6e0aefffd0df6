"""Find limit cycles by running a known schedule, which is far cheaper than asking a solver."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle
from boolsift.engines.outcome import MAX_STATES
from boolsift.runtime.budget import Limits, OverBudget

_LANES = 512
_STEPS = 256


class ScheduledCycle(NamedTuple):
    """A limit cycle, and the block of each variable in a schedule that has it."""

    levels: tuple[int, ...]
    cycle: Cycle


def follow(circuit: Circuit, state: int, limits: Limits) -> tuple[int, Cycle]:
    """Run to an attractor; give the number of steps that took, and the attractor."""
    trail: dict[int, int] = {}
    while state not in trail:
        trail[state] = len(trail)
        if len(trail) > MAX_STATES:
            raise OverBudget("size")
        limits.spend(len(circuit.gates) / 4 + circuit.size)
        after = circuit.step([state >> i & 1 for i in range(circuit.size)])
        state = sum(bit << i for i, bit in enumerate(after))
    return trail[state], as_cycle(list(trail)[trail[state] :])


def stumble(
    wiring: Wiring, levels: Sequence[int], limits: Limits, start: int = 0
) -> ScheduledCycle | None:
    """Look for a limit cycle from `start` and from random states. Finding none proves nothing."""
    circuit, generator, ones = wiring.circuit(levels), random.Random(0), (1 << _LANES) - 1
    limits.spend(3 * len(circuit.gates) + 5 * circuit.size)
    now = [generator.getrandbits(_LANES) & ~1 | start >> i & 1 for i in range(circuit.size)]
    saved = now
    for step in range(1, _STEPS):
        limits.spend((len(circuit.gates) + circuit.size) / 3)
        after = circuit.step(now, ones)
        moving = away = 0
        for old, new, mark in zip(now, after, saved, strict=True):
            moving |= old ^ new
            away |= mark ^ new
        if not moving:
            break
        if back := moving & ~away:
            lane = (back & -back).bit_length() - 1
            state = sum((column >> lane & 1) << i for i, column in enumerate(after))
            return ScheduledCycle(tuple(levels), follow(circuit, state, limits)[1])
        now = after
        if step & step - 1 == 0:
            saved = after
    return None
