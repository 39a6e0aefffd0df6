"""Thousands of copies of a network side by side, each under its own holds.

A *lane* is one bit of Python's integers, which need no compiling. It has a state, or a subspace.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from boolsift.engines.control.problem import Problem
from boolsift.engines.gates.bits import as_bits, read_rows
from boolsift.engines.gates.circuit import variable
from boolsift.runtime.budget import Limits

Block = Sequence[tuple[int, int]]
"""Variables that update together, each with the lanes in which it takes part."""


def bits_of(columns: Sequence[int], count: int) -> Any:
    """Unpack integers into ``bool[columns, count]``."""
    return as_bits(columns, count).view(bool)


def agent_lanes(choices: Any, agents: int) -> list[int]:
    """For each agent, the lanes that have it. ``choices[lane]`` lists a lane's agents."""
    has = np.zeros((agents, len(choices)), bool)
    has[choices.T, np.arange(len(choices))] = True
    return read_rows(has)


class Lanes:
    """``may[literal]`` has the lanes in which a literal may be true. At first, all but holds may.

    ``free[v]`` has the lanes in which variable v is not held.
    """

    def __init__(self, problem: Problem, choices: Any, draw: random.Random, limits: Limits) -> None:
        self.problem, self.count, self.draw, self.limits = problem, len(choices), draw, limits
        self.ones = ones = (1 << self.count) - 1
        self._programs = problem.programs
        scratch = max(len(steps) for program in self._programs for steps, _ in program)
        self.may = may = [0, *[ones] * (2 * problem.size + 1 + scratch)]
        chosen = agent_lanes(choices, len(problem.agents))
        for agent, lanes in zip(problem.agents, chosen, strict=True):
            for v, value in agent.items() if lanes else ():
                may[variable(v) + value] &= lanes ^ ones
        self.free = [self.undecided(v) for v in range(problem.size)]

    def coin(self) -> int:
        """A random half of the lanes."""
        return self.draw.getrandbits(self.count)

    def undecided(self, v: int) -> int:
        """The lanes in whose subspace variable v takes both values."""
        return self.may[2 * v + 2] & self.may[2 * v + 3]

    def rule(self, v: int, negated: int = 0) -> int:
        """The lanes in which v's rule may be 1, or if `negated`, may be 0."""
        may, (steps, result) = self.may, self._programs[v][negated]
        for a, b, target, both in steps:
            may[target] = may[a] & may[b] if both else may[a] | may[b]
        return may[result]

    def goal_is(self, value: int) -> int:
        """The lanes in which the goal has this value throughout."""
        return self.rule(self.problem.size, value) ^ self.ones

    def start(self, columns: Sequence[int]) -> None:
        """Give each lane its state, in which the holds prevail."""
        for v, free in enumerate(self.free):
            self.may[2 * v + 2] ^= free & (columns[v] ^ self.ones)
            self.may[2 * v + 3] ^= free & columns[v]

    def state(self) -> list[int]:
        return self.may[2 : variable(self.problem.size) : 2]

    def schedule(self, levels: Sequence[int]) -> list[Block]:
        """The blocks of one schedule for all the lanes."""
        blocks: dict[int, list[tuple[int, int]]] = {}
        for level, turn in zip(levels, enumerate(self.free), strict=True):
            blocks.setdefault(level, []).append(turn)
        return [blocks[level] for level in sorted(blocks)]

    def step(self, blocks: Iterable[Block]) -> None:
        """Update states, one block after another."""
        may, rule = self.may, self.rule
        self.limits.spend()
        for block in blocks:
            for at, change in [(2 * v + 2, (rule(v) ^ may[2 * v + 2]) & turn) for v, turn in block]:
                if change:
                    may[at] ^= change
                    may[at + 1] ^= change

    def cycle(self, blocks: Sequence[Block], steps: int) -> int:
        """Give the lanes that come back to their state within some steps, past one off the goal.

        Each lane is left with the smallest subspace around the states that it went through.
        """
        may, end = self.may, variable(self.problem.size)
        saved, varying = self.state(), [0] * self.problem.size
        missed, gone = 0, self.ones
        for _ in range(steps):
            missed |= self.rule(self.problem.size, 1)
            self.step(blocks)
            away = 0
            for v, was in enumerate(saved):
                if moved := was ^ may[2 * v + 2]:
                    away |= moved
                    varying[v] |= moved
            gone &= away
            if not gone:
                break
        may[2:end] = [may[at] | varying[at // 2 - 1] for at in range(2, end)]
        return missed & (gone ^ self.ones)

    def walk(self, turns: Iterable[tuple[int, int]]) -> None:
        """Update subspaces, a variable at a time, in those of its lanes where its rule is decided.

        Every state of the old subspace has an asynchronous path into the new one.
        """
        may, rule = self.may, self.rule
        self.limits.spend()
        for v, turn in turns:
            on, off = rule(v), rule(v, 1)
            turn &= on ^ off
            may[2 * v + 2] ^= (may[2 * v + 2] ^ on) & turn
            may[2 * v + 3] ^= (may[2 * v + 3] ^ off) & turn

    def percolate(self, *, widen: bool = False, within: int | None = None) -> None:
        """Narrow trap spaces, or `widen` subspaces to trap spaces, as `percolate_lanes` does.

        This reads a rule again only if one of its regulators has changed. It may be kept `within`
        some lanes.
        """
        may, readers, stale = self.may, self.problem.readers, [True] * self.problem.size
        moving = self.free if within is None else [free & within for free in self.free]
        while any(stale):
            self.limits.spend()
            for v, free in enumerate(moving):
                if stale[v]:
                    stale[v] = False
                    for at in (2 * v + 2, 2 * v + 3):
                        rule = self.rule(v, at & 1)
                        if change := (rule ^ may[at]) & (rule if widen else may[at]) & free:
                            may[at] ^= change
                            for reader in readers[v]:
                                stale[reader] = True

    def breakers(self) -> list[int]:
        """For each agent, the lanes in which it could change how the goal fares in the subspace.

        Some variables *matter*: the goal's own, and their regulators, but for those that a constant
        overrules. Within the subspace these run by themselves. So only an agent that holds one of
        them, at a value that it does not keep there anyway, can make a difference.
        """
        problem, matters = self.problem, [0] * self.problem.size + [self.ones]
        followed, coins = [0] * len(matters), [self.coin() for _ in range(13)]
        free = [*self.free, self.ones]
        held = [lanes ^ self.ones for lanes in free]
        while followed != matters:
            self.limits.spend()
            for v in reversed(range(len(matters))):
                fresh, followed[v] = (matters[v] ^ followed[v]) & free[v], matters[v]
                if fresh:
                    sources = problem.wiring.regulators[v]
                    liked = [matters[u] | held[u] for u in sources]
                    for u, lanes in zip(sources, self._reads(v, fresh, liked, coins), strict=True):
                        matters[u] |= lanes
        found = [0] * len(problem.agents)
        for number, agent in enumerate(problem.agents):
            for v, value in agent.items():
                found[number] |= matters[v] & self.may[variable(v) + value]
        return found

    def _reads(self, v: int, lanes: int, liked: list[int], coins: list[int]) -> list[int]:
        """For each regulator of v, those of some `lanes` in which the rule's value rests on it.

        Where either of two would do, one that is `liked` is taken, or else a coin decides.
        """
        rule, ones = self.problem.wiring.rules[v], self.ones
        may, liked = [0, ones], [ones, *liked]
        for u in self.problem.wiring.regulators[v]:
            may += self.may[2 * u + 2 : 2 * u + 4]
        spare = []  # For each gate, the lanes in which its two branches decide it by themselves.
        for select, then, other in rule.gates:
            on, off, first = may[select], may[select ^ 1], liked[select >> 1]
            may += (on & may[then] | off & may[other], on & may[then ^ 1] | off & may[other ^ 1])
            alike = (may[then] | may[other]) ^ (may[then ^ 1] | may[other ^ 1])
            high, low = liked[then >> 1], liked[other >> 1]
            spare.append(alike & (on & off | high & low | self.draw.choice(coins) & (first ^ ones)))
            liked.append(alike & high & low | first & (on & high | off & low))
        wanted = [0] * len(liked)
        wanted[rule.outputs[0] >> 1] = lanes
        for select, then, other in reversed(rule.gates):
            here, spared = wanted.pop(), spare.pop()
            wanted[select >> 1] |= here ^ here & spared
            wanted[then >> 1] |= here & (may[select] | spared)
            wanted[other >> 1] |= here & (may[select ^ 1] | spared)
        return wanted[1:]
