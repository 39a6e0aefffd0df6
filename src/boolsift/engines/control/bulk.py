"""Judge many sets of holds at once. Every verdict is a proof, and a few sets get none.

A set fails if a run comes round a cycle that misses the goal, or ends in a trap space from all of
which the goal can be missed. It works if percolation forces the goal, or, under asynchronous
update, if every state can reach a trap space that has the goal throughout.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from operator import xor
from typing import Any

import numpy as np

from boolsift.engines.control.lanes import Block, Lanes, bits_of
from boolsift.engines.control.problem import Problem
from boolsift.engines.gates.bits import read_rows
from boolsift.engines.gates.circuit import variable
from boolsift.runtime.budget import Limits

_WIDTH = 1 << 15
"""The most lanes at once. Wider integers fall out of the processor's cache."""
_FREE_WIDTH = 1 << 12
"""So many lanes cost hardly more than one, so a few sets are each given many."""
_STEPS = (0, 12, 24, 36, 64, 48, 128, 48, 256, 48, 48, 48)
"""For each round, the steps that lead into a cycle, and then the most steps around it."""
_ROUNDS = len(_STEPS)
_WITNESSES = 4
"""The fewest runs of each set when its breakers are sought."""
_REMEMBERED = 32
"""The most rare runs that one batch adds to those that are tried again on other sets."""
_SCHEDULE_BITS = 2
"""A random schedule has up to 2 to this power of blocks."""
_REPLAY_STEPS = 24
_SPLITS = 18
"""The most times that `_all_reach` halves a subspace."""
_MOST_PARTS = 2048
"""The most parts into which it cuts one."""
_CELLS = 1 << 24
"""The most parts of all the subspaces together, times the number of variables."""


class Bulk:
    """Each method takes ``choices[set]``, the agents of each of some sets of one size."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits, self.draw = problem, limits, random.Random(problem.seed)
        any_schedule = problem.levels is None and not problem.asynchronous
        self._columns = problem.size * (1 + _SCHEDULE_BITS if any_schedule else 1)
        self._rare: list[Any] = []

    def judge(self, choices: Any) -> tuple[Any, Any]:
        """Give the sets that are proven to work, and those that are still open. The rest fail.

        Rounds of runs refute sets, until two in a row refute none. The proofs that a set works cost
        more, so they wait until the first rounds have thinned the sets out.
        """
        working, idle = [choices[:0]], 0
        for number in range(_ROUNDS):
            if not len(choices) or idle == 2:
                break
            failed = np.concatenate(
                [
                    _by_set(bad, lanes, len(part)).any(0)
                    for part, lanes, bad in self._runs(choices, number)
                ]
            )
            choices, idle = choices[~failed], 0 if failed.any() else idle + 1
            if number == 1 and len(choices):
                proven = np.concatenate([self._forced(part) for part in _slices(choices, _WIDTH)])
                working.append(choices[proven])
                choices = choices[~proven]
            if number == 2 and len(choices) and self.problem.asynchronous:
                parts = _slices(choices, _FREE_WIDTH)
                proven = np.concatenate([self._all_reach(p, self._lanes(p), 1) for p in parts])
                working.append(choices[proven])
                choices = choices[~proven]
        return np.concatenate(working), choices

    def breakers(self, choices: Any, allowed: Any, *, last: bool) -> Any:
        """Narrow ``allowed[set, agent]`` to agents of which any working superset must have one.

        Each attractor that misses the goal gives such agents, and the fewest are taken. The `last`
        agent to be added has to break all those attractors.
        """
        found, waiting = allowed.copy(), np.arange(len(choices))
        for number in range(1, _ROUNDS // 2):
            done, failed = 0, []
            for part, lanes, bad in self._runs(choices[waiting], number, _WITNESSES):
                rows, done = waiting[done : done + len(part)], done + len(part)
                failed.append(_by_set(bad, lanes, len(part)).any(0))
                unknown = bad ^ lanes.ones
                bits = bits_of([each | unknown for each in lanes.breakers()], lanes.count)
                bits = (
                    bits.reshape(len(bits), lanes.count // len(part), len(part))
                    & allowed[rows].T[:, None]
                )
                if last:
                    found[rows] = bits.all(1).T
                else:
                    best = bits.sum(0, np.int16).argmin(0)
                    found[rows] = bits[:, best, np.arange(len(part))].T
            if not len(waiting := waiting[~np.concatenate(failed)]):
                break
        return found

    def replay(self, choices: Any, state: int, levels: Sequence[int] | None) -> Any:
        """Tell which sets fail when run from one state, by a schedule or else asynchronously."""
        lanes = self._lanes(choices)
        lanes.start([lanes.ones * (state >> v & 1) for v in range(self.problem.size)])
        blocks = lanes.schedule(range(self.problem.size) if levels is None else levels)
        for _ in range(_REPLAY_STEPS // (4 if levels is None else 1)):
            lanes.step(blocks)
        if levels is None:
            bad = self._trapped(choices, len(choices), lanes, patient=False)
        else:
            bad = lanes.cycle(blocks, 2 * _REPLAY_STEPS)
        return bits_of([bad], lanes.count)[0]

    def doomed(self, choice: Sequence[int]) -> int | None:
        """Seek a state from which asynchronous runs reach only attractors that miss the goal."""
        for number in range(1, _ROUNDS // 2):
            for _, lanes, bad in self._runs(np.array([choice], int), number):
                if bad:
                    lane = bad.bit_length() - 1
                    return sum((on >> lane & 1) << v for v, on in enumerate(lanes.state()))
        return None

    def _lanes(self, choices: Any) -> Lanes:
        return Lanes(self.problem, choices, self.draw, self.limits)

    def _forced(self, choices: Any) -> Any:
        lanes = self._lanes(choices)
        lanes.percolate()
        return bits_of([lanes.goal_is(1)], lanes.count)[0]

    def _runs(self, choices: Any, number: int, copies: int = 1) -> Iterator[tuple[Any, Lanes, int]]:
        """Make one round of runs; a later round is more patient. Yield some of the sets at a time,
        their lanes, and those lanes whose subspace has an attractor that misses the goal."""
        copies = max(copies, min(_FREE_WIDTH // len(choices), 256 << number), 1 << min(number, 7))
        for part in _slices(choices, max(1, _WIDTH // copies)):
            tiled, size = np.tile(part, (copies, 1)), self.problem.size
            lanes = self._lanes(tiled)
            drawn, fresh = self._starts(lanes, len(part))
            lanes.start(drawn)
            # Updating in the order of the signals is the quickest way to a fixed point, but it
            # leads away from the cycles of other orders.
            hurried = fresh & lanes.coin() if number else fresh
            turns = [[(v, free & hurried)] for v, free in enumerate(lanes.free)]
            for _ in range(4):
                lanes.step(turns)
            if self.problem.asynchronous:
                for sweep in self._turns(lanes, 6 * min(number, 4)):
                    lanes.step([turn] for turn in sweep)
                drawn[:size] = lanes.state()
                bad = self._trapped(tiled, len(part), lanes, patient=number > 0)
            else:
                blocks, steps = self._blocks(lanes, drawn[size:], number), _STEPS[number]
                for _ in range(steps):
                    lanes.step(blocks)
                drawn[:size] = lanes.state()
                bad = lanes.cycle(blocks, steps or 1)
                if number > 1:  # A cycle that is too long to close may still be in a trap space.
                    lanes.percolate(widen=True, within=bad ^ lanes.ones)
                    bad |= lanes.goal_is(0)
            if number:
                self._remember(drawn, _by_set(bad, lanes, len(part)))
            yield part, lanes, bad

    def _starts(self, lanes: Lanes, sets: int) -> tuple[list[int], int]:
        """Draw the columns of a start and a schedule, and give them with the lanes that are new.

        Up to half the copies of each set repeat a rare run that showed another set to fail. Of the
        new lanes, some lean to 0 and some to 1, which reaches smaller basins.
        """
        even, lean = lanes.coin(), lanes.coin()
        drawn = [lean ^ lanes.coin() & (even | lanes.coin()) for _ in range(self._columns)]
        repeats = self.draw.sample(self._rare, min(len(self._rare), lanes.count // sets // 2))
        if not repeats:
            return drawn, lanes.ones
        fresh = lanes.ones >> len(repeats) * sets << len(repeats) * sets
        old = read_rows(np.repeat(np.array(repeats).T, sets, 1))
        return [new & fresh | kept for new, kept in zip(drawn, old, strict=True)], fresh

    def _remember(self, drawn: list[int], bad: Any) -> None:
        """Keep a run of each set that failed in only a few of its copies."""
        copies, sets = bad.shape
        rare = np.flatnonzero(bad.any(0) & (bad.sum(0) <= copies // 8))[:_REMEMBERED]
        if len(rare):
            runs = bits_of(drawn, bad.size).take(bad.argmax(0)[rare] * sets + rare, 1)
            self._rare = [*self._rare, *runs.T][-4 * _REMEMBERED :]

    def _blocks(self, lanes: Lanes, drawn: Sequence[int], number: int) -> list[Block]:
        """The schedule. Where any will do, the `drawn` bits put each variable in a block."""
        if not drawn or not number:
            return lanes.schedule(self.problem.levels or [0] * self.problem.size)
        blocks = [lanes.free]
        for bits in _slices(drawn, self.problem.size):
            early = [[a & b for a, b in zip(block, bits, strict=True)] for block in blocks]
            blocks = early + [list(map(xor, *pair)) for pair in zip(blocks, early, strict=True)]
        return [list(enumerate(block)) for block in blocks]

    def _turns(self, lanes: Lanes, sweeps: int) -> Iterator[list[tuple[int, int]]]:
        """Yield sweeps, in which each variable takes its turn in a random part of the lanes."""
        coins = [lanes.coin() | lanes.coin() for _ in range(17)]
        for _ in range(sweeps):
            drawn = self.draw.choices(coins, k=len(lanes.free))
            yield [(v, free & drawn[v]) for v, free in enumerate(lanes.free)]

    def _trapped(self, choices: Any, sets: int, lanes: Lanes, *, patient: bool) -> int:
        """Widen states to trap spaces, and give the lanes whose attractors all miss the goal."""
        lanes.percolate(widen=True)
        lanes.percolate()
        bad = lanes.goal_is(0)
        if not patient:
            return bad
        # One lane of each set that is still open is enough for the costlier proof.
        mixed = _by_set(lanes.ones ^ bad ^ lanes.goal_is(1), lanes, sets)
        sets_open = np.flatnonzero(mixed.any(0) & ~_by_set(bad, lanes, sets).any(0))
        if not len(sets_open):
            return bad
        picked = mixed.argmax(0)[sets_open] * sets + sets_open
        some = self._lanes(choices[picked])
        end = variable(self.problem.size)
        some.may[2:end] = read_rows(bits_of(lanes.may[2:end], lanes.count).take(picked, 1))
        proven = np.zeros((1, lanes.count), bool)
        proven[0, picked] = self._all_reach(choices[picked], some, 0)
        return bad | read_rows(proven)[0]

    def _all_reach(self, choices: Any, lanes: Lanes, goal: int) -> Any:
        """Tell for each lane whether all its states are shown to have an asynchronous path to a
        state where the `goal` is 0, or else to a trap space in which it is 1 throughout.

        A subspace walks as a whole. If it does not arrive, it is split in two on one variable.
        """
        size, end = self.problem.size, variable(self.problem.size)
        order = np.argsort([-len(readers) for readers in self.problem.readers], kind="stable")
        owners, proven = np.arange(len(choices)), np.ones(len(choices), bool)
        for splits in range(_SPLITS):
            arrived = 0
            for turns in self._turns(lanes, 8 if goal else 6 * min(splits + 1, 4)):
                lanes.walk(turns)
                arrived |= 0 if goal else lanes.goal_is(0)
            spaces = bits_of(lanes.may[2:end], lanes.count)
            if goal:
                lanes.percolate(widen=True)
                lanes.percolate()
                arrived = lanes.goal_is(1)
            going = ~bits_of([arrived], lanes.count)[0]
            parts = np.bincount(owners[going], minlength=len(choices))
            proven &= parts <= min(_MOST_PARTS, _CELLS // (1 + size * int(np.count_nonzero(parts))))
            going = np.flatnonzero(going & proven[owners])
            if not len(going) or not size:
                proven[owners[going]] = False
                return proven
            spaces = spaces.take(going, 1)
            undecided = (spaces[::2] & spaces[1::2])[order]
            split = np.flatnonzero(undecided.any(0))
            places = 2 * order[undecided.argmax(0)[split]]
            spaces = np.concatenate([spaces, spaces.take(split, 1)], 1)
            spaces[places, split] = spaces[places + 1, len(going) + np.arange(len(split))] = False
            owners = np.concatenate([owners[going], owners[going[split]]])
            lanes = self._lanes(choices[owners])
            lanes.may[2:end] = read_rows(spaces)
        proven[owners] = False
        return proven


def _slices(rows: Any, length: int) -> Iterator[Any]:
    return (rows[at : at + length] for at in range(0, len(rows), length))


def _by_set(mask: int, lanes: Lanes, sets: int) -> Any:
    """Unpack a mask of lanes as ``bool[copy, set]``."""
    return bits_of([mask], lanes.count).reshape(-1, sets)
