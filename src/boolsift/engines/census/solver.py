"""Attractors and basins of given classes: compiled where the network is small, else one by one."""

from __future__ import annotations

import contextlib
import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from boolsift.engines.census import basin_kernels as kernels
from boolsift.engines.census.basin_kernels import LANE_BITS, MAX_MEMORY, MAX_NODES, REGISTER
from boolsift.engines.census.tree import Levels, stream
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle
from boolsift.engines.gates.lanes import LANES, WORDS, Ints
from boolsift.engines.gates.tape import assemble
from boolsift.runtime.budget import Limits, OverBudget

STARTS = LANES
"""The random starts of a class that is too hard to solve exactly."""

CLASS_EFFORT = 2e5
"""What the exact engines may spend on one class (see `Limits`)."""

_ALLOWANCE = 1 << 27
_OPERATION_SECONDS = 2.5e-9
MAX_STEPS = 1 << 12
_MAX_LISTED_STATES = 1 << 12
_PATTERNS = np.packbits(
    np.arange(LANES) >> np.arange(LANE_BITS)[:, None] & 1, bitorder="little"
).view(np.uint64)


@dataclass(frozen=True)
class SolvedClass:
    """One class. Cycles are packed (see `pack`), and `cycles` counts those of several states.

    Unless `exact`, the basins are scaled up from random starts, and attractors may be missing.
    """

    basins: dict[bytes, int]
    cycles: int
    exact: bool = True
    seconds: float = 0.0


@dataclass(frozen=True)
class ClassBatch:
    """Consecutive classes, as `basin_kernels.solve` leaves them; `others` has those it gave up."""

    size: int
    levels: Levels
    states: Ints
    ends: Ints
    found: Any
    bounds: Any
    others: dict[int, SolvedClass]
    seconds: float

    def unsolved(self) -> list[int]:
        return [int(c) for c in np.flatnonzero(self.bounds[1:] == self.bounds[:-1])]

    def cycles(self) -> list[bytes]:
        raw = self.states[: self.ends[-1]].astype("<i8", copy=False).tobytes()
        return [raw[start:end] for start, end in itertools.pairwise((8 * self.ends).tolist())]

    def outcomes(self) -> Iterator[SolvedClass]:
        cycles, size = self.cycles(), self.size
        numbers, basins = self.found[: self.bounds[-1]].T.tolist()
        keys = [cycles[number] for number in numbers]
        basins = [basin << size >> MAX_MEMORY for basin in basins]
        for c, (start, end) in enumerate(itertools.pairwise(self.bounds.tolist())):
            if start == end:
                yield self.others[c]
            else:
                own = dict(zip(keys[start:end], basins[start:end], strict=True))
                yield SolvedClass(own, sum(len(key) > 8 for key in own))


def pack(cycle: Cycle, size: int) -> bytes:
    return b"".join(state.to_bytes(state_bytes(size), "little") for state in cycle)


def unpack(raw: bytes, size: int) -> Cycle:
    width = state_bytes(size)
    if width == 8:
        return struct.unpack(f"<{len(raw) // 8}Q", raw)
    return tuple(int.from_bytes(raw[at : at + width], "little") for at in range(0, len(raw), width))


def state_bytes(size: int) -> int:
    return max(8, -(-size // 8))


class Solver:
    """Solves classes of one network. `effort` is allowed to each that the kernel gives up."""

    def __init__(self, wiring: Wiring, seed: int, effort: float) -> None:
        self.wiring, self.seed, self.effort = wiring, seed, effort
        self._program = _program(wiring) if wiring.size <= MAX_NODES else None

    def solve(self, levels: Levels) -> Iterator[ClassBatch]:
        """Yield the classes in order, in batches that each take a bounded time and memory."""
        while len(levels):
            batch = self.sweep(levels)
            for c in batch.unsolved():
                batch.others[c] = self.solve_one(levels[c].tolist())
            yield batch
            levels = levels[len(batch.levels) :]

    def sweep(self, levels: Levels) -> ClassBatch:
        """Run the compiled kernel on the first classes, and leave `others` empty."""
        size = self.wiring.size
        room = 1 << min(16, size + 4)
        states, ends = np.empty(4 * room, np.int64), np.empty(room + 2, np.int64)
        found = np.empty((room + 8 * len(levels), 2), np.int32)
        bounds = np.zeros(len(levels) + 1, np.int32)
        if self._program:
            code, firsts, arcs, registers = self._program
            work = kernels.workspace(code, size, len(arcs), registers, room)
            done, spent = kernels.solve(
                code,
                firsts,
                arcs,
                _PATTERNS,
                work,
                levels,
                _ALLOWANCE,
                states,
                ends,
                found,
                bounds,
            )
        else:
            done, spent, ends[0], ends[-1] = len(levels), 0, 0, 0
        seconds = (spent + 10 * size * done) * _OPERATION_SECONDS
        listed = ends[: ends[-1] + 1]
        return ClassBatch(
            size, levels[:done], states, listed, found, bounds[: done + 1], {}, seconds
        )

    def solve_one(self, levels: list[int]) -> SolvedClass:
        """Use the general engines, within `effort`; past it, follow random starts."""
        from boolsift.engines.solve import solve
        from boolsift.engines.system import System

        circuit, limits = self.wiring.circuit(levels), Limits(effort=self.effort)
        if self.effort:
            with contextlib.suppress(OverBudget):
                weights = solve(System.unwatched(circuit), limits, engine="exact").by_cycle
                basins = {pack(cycle, circuit.size): basin for cycle, basin in weights.items()}
                seconds = 0.01 + (self.effort - limits.effort) * 1e-6 + len(basins) * 1e-5
                return SolvedClass(basins, sum(len(cycle) > 1 for cycle in weights), True, seconds)
        return self._follow_starts(circuit, stream(self.seed, levels))

    def _follow_starts(self, circuit: Circuit, key: int) -> SolvedClass:
        from boolsift.engines.deterministic.sampling_kernels import Sampler

        size = circuit.size
        sampler = Sampler(circuit, Circuit(size, (), ()), MAX_STEPS)
        hits = sampler.run(key, 0, STARTS).hits
        ranked = sorted(hits, key=lambda cycle: (-hits[cycle], cycle))
        before = itertools.accumulate((length for _, length in ranked), initial=0)
        listed = [c for c, n in zip(ranked, before, strict=False) if n < _MAX_LISTED_STATES]
        basins = {
            pack(as_cycle(states), size): max(1, (hits[cycle] << size) // STARTS)
            for cycle, states in zip(listed, sampler.unroll(listed), strict=True)
        }
        wires = size + len(circuit.gates)
        seconds = self.effort * 1e-6 + 1e-3 + wires * 2e-5
        seconds += sum(length for _, length in listed) * (4e-6 + size * 1e-8)
        seconds += (hits.total() < STARTS) * MAX_STEPS * wires * 5e-9
        # A run that never settles is no evidence of freedom from cycles.
        cycles = max(sum(length > 1 for _, length in hits), int(hits.total() < STARTS))
        return SolvedClass(basins, cycles, False, seconds)


def _program(wiring: Wiring) -> tuple[Ints, Ints, Ints, int]:
    """The `code`, `firsts` and `arcs` of `basin_kernels.solve`, and the registers that it uses."""
    parts, scratch = [np.empty((0, 6), np.int64)], wiring.size + 1
    for v, (sources, rule) in enumerate(zip(wiring.regulators, wiring.rules, strict=True)):
        rows = assemble(rule, 1, rule.size + 1, rule.size + 2)
        places = [0, *(REGISTER * (u + 1) for u in sources), REGISTER * (v + 1) + WORDS]
        places += [REGISTER * (scratch + gate) for gate in range(len(rule.gates))]
        rows[:, :4] = np.array(places)[rows[:, :4] // WORDS]
        parts.append(rows)
    firsts = np.cumsum([len(rows) for rows in parts], dtype=np.int64)
    registers = scratch + max((len(rule.gates) for rule in wiring.rules), default=0)
    # An input's new value is its old one, so the labels of its arcs change nothing.
    arcs = [(u, v) for u, v in wiring.arcs if u == v or not wiring.is_input(u)]
    return np.concatenate(parts), firsts, np.array(arcs, np.int64).reshape(-1, 2), registers
