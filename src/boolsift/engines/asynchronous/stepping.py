"""Move runs on, where it matters only where they end, and not when.

Where all rates are equal, runs go 1,024 at a time; otherwise one at a time, from flip to flip.
Under unequal rates a run may circle among a few states for millions of flips. A *shortcut* draws
the state by which it leaves them, from a linear solve. That is exact for any choice of states.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from boolsift.engines.asynchronous.events import Events
from boolsift.engines.asynchronous.graph import from_rows, to_rows
from boolsift.engines.asynchronous.run_kernels import distinct, gather, wander
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.lanes import LANES, WORDS
from boolsift.engines.gates.tape import Tape
from boolsift.model.annotations import Rate
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import thread_map

_FIRST_SWEEPS = 8
_FLIP_WORK = 1 << 14
"""A flip in each of 1,024 runs takes about as long as this many instructions."""
_FLIPS_AFTER = 15  # The plain flips between one shortcut and the next.
_SHORTCUT_COST = 64  # A shortcut and those flips take about as long as this many flips.
_MOST_STARTS = 128
_MOST_STATES = 1024, 3072, 8192  # The set of states grows in three rounds, up to these sizes.
_DENSE = 1 << 17  # It stops growing once its LU factors have more entries, which make solves slow.
_LIKELY = 2.0**-14
"""A state is solved for if this share of the runs would otherwise leave by it."""
_STOP = 2.0**-33
"""A shortcut stops where it is with this chance before each flip. That changes no run's fate, and
keeps the equations solvable where the states hold a whole attractor, which has no way out."""


class Stepper:
    """A step of 1,024 runs costs `step_work` instructions. Many runs end within `first_steps`."""

    def __init__(self, circuit: Circuit, rates: Sequence[Rate], jobs: int) -> None:
        self._circuit, self._rates, self._jobs = circuit, rates, jobs
        self._size, self._bits = circuit.size, max(1, (circuit.size - 1).bit_length())
        self._events, self._shortcuts = None, dict[int, Any]()
        if len({rate for pair in rates for rate in pair}) > 1:
            self._events = Events(circuit, rates)
            self.step_work, self.first_steps = _FLIP_WORK, 2 << self._bits
        else:
            self._tape, self._steps = Tape.of(circuit), 0.0
            self.step_work = self._tape.code.shape[1] + self._size + 8 * self._bits
            self.first_steps = _FIRST_SWEEPS << self._bits

    def add_shortcuts(self, states: Any) -> None:
        """Under unequal rates, solve for shortcuts from those `states` that several runs share."""
        commonest = Counter(from_rows(states)).most_common(_MOST_STARTS)
        if self._events and (shared := {state: runs for state, runs in commonest if runs > 1}):
            self._shortcuts |= _exits(self._circuit, self._rates, shared)

    def advance(self, columns: Any, runs: int, steps: int, keys: list[int], budget: Budget) -> Any:
        """The columns after so many steps. Each 1,024 runs have one of the `keys`."""

        def batch(first: int) -> Any:
            count, key = min(LANES, runs - first), keys[first // LANES]
            part = columns[:, first // 64 : first // 64 + WORDS]
            if budget.expired:
                return part
            if self._events:
                part = part[:, : -(-count // 64)].copy()
                return self._flip(self._events, part, count, steps, key)
            memory = self._tape.memory()
            state = memory.reshape(-1, WORDS)[1 : 1 + self._size]
            state[:, : part.shape[1]], state[:, part.shape[1] :] = part, part[:, :1]
            wander(self._tape.code[0], self._size, self._bits, memory, steps, np.uint64(key))
            return state

        jobs = self._jobs if runs > LANES and steps * self.step_work > 1 << 18 else 1
        if not self._events:  # As many steps may well be to come as were asked for so far.
            self._steps += steps * -(-runs // LANES) / jobs
            self._tape = self._tape.for_job(self._steps, budget)
        return np.concatenate(list(thread_map(batch, range(0, runs, LANES), jobs)), axis=1)

    def _flip(self, events: Events, columns: Any, runs: int, flips: int, key: int) -> Any:
        """Take shortcuts for as long as enough runs come to their starts, and then only flips."""
        generator, taking = random.Random(key), np.arange(runs)
        while self._shortcuts and flips > _SHORTCUT_COST and len(taking) * _SHORTCUT_COST > runs:
            numbers, rows = distinct(columns, runs)
            states = from_rows(rows)
            taking = np.flatnonzero(np.array([s in self._shortcuts for s in states])[numbers])
            for run in taking:
                exits, sums = self._shortcuts[states[numbers[run]]]
                numbers[run] = len(states)
                states.append(exits[sums.searchsorted(generator.random() * sums[-1])])
            rows = to_rows(states, self._size).view(np.uint64)
            columns[:] = gather(rows, numbers, self._size)[:, : columns.shape[1]]
            events.advance(columns, runs, _FLIPS_AFTER, generator.getrandbits(63))
            flips -= _SHORTCUT_COST
        events.advance(columns, runs, flips, key)
        return columns


def _exits(circuit: Circuit, rates: Sequence[Rate], starts: Mapping[int, float]) -> dict[int, Any]:
    """Gather the states that so many runs from each of the `starts` are likely to visit.

    For each start, give the states by which a run leaves those, and their cumulative probabilities.
    A start is left out if it saves few flips, or if rounding has spoilt its probabilities.
    """
    from scipy.sparse import csc_array, eye_array, linalg

    numbers = {state: n for n, state in enumerate(starts)}  # Of every state met, inside or not.
    inside, edges = dict[int, int](), []
    arriving, least = starts, min(1, _LIKELY * sum(starts.values()))
    for most in _MOST_STATES:  # Each state passes the runs that arrive on to its successors.
        while fresh := [s for s, runs in arriving.items() if runs > least and s not in inside]:
            before, arriving = arriving, defaultdict(float)
            del fresh[most - len(inside) :]
            for state, after in zip(fresh, circuit.successors(fresh), strict=True):
                moves = {state ^ 1 << i: rates[i][state >> i & 1] for i in members(state ^ after)}
                total = sum(moves.values()) or 1
                for end, rate in (moves or {state: 1}).items():
                    edges.append((rate / total, numbers.setdefault(end, len(numbers)), len(inside)))
                    arriving[end] += before[state] * rate / total
                inside[state] = numbers[state]
        chances, *places = zip(*edges, strict=True)
        flip = csc_array((chances, places), (len(numbers), len(inside))) * (1 - _STOP)
        rows = np.array([*inside.values()])  # Expected visits = starts + flip[rows] @ visits.
        balance = eye_array(len(inside), format="csc") - flip[rows]
        solver = linalg.splu(balance, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        if solver.nnz > _DENSE:
            break
        visits = solver.solve(np.pad([*starts.values()], (0, len(inside) - len(starts))))
        arriving = dict(zip(numbers, (flip @ visits).tolist(), strict=True))
    states, found = np.array(list(numbers), object), {}
    for place, start in enumerate(starts):
        ends = flip @ (visits := solver.solve(np.eye(1, len(inside), place)[0]))
        ends[rows] = _STOP * visits  # A run ends inside only by stopping there.
        if visits.sum() > 4 * _SHORTCUT_COST and abs(ends.sum() - 1) < 1e-5:
            found[start] = states[ends > 0], ends[ends > 0].cumsum()
    return found
