"""Go through only the sets that could work, as the branches of a tree.

A set that fails has an attractor that misses the goal, and a larger set can work only if one of its
further agents breaks that attractor. So the set branches on those agents alone. Each branch leaves
out the agents of the branches before it, and thus no set is met twice.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.control.bulk import Bulk
from boolsift.engines.control.lanes import agent_lanes, bits_of
from boolsift.engines.control.problem import Choice, Problem
from boolsift.engines.gates.bits import read_rows
from boolsift.runtime.budget import Limits

Branch = tuple[Sequence[int], int]
"""All the sets that have some agents, and take their others from a mask of agents."""

_CELLS = 1 << 24
"""The most sets at once, times the number of agents."""
_CHUNK_WORK = 3e7
"""The sets in a chunk, as `SetTree.split` guesses them, times the number of variables."""
_MOST_BRANCHES = 2000


class _Level(NamedTuple):
    choices: Any
    allowed: Any


class SetTree:
    """The sets of one `size` that contain none of some `excluded` smaller sets."""

    def __init__(self, problem: Problem, size: int, excluded: Sequence[Choice]) -> None:
        self.problem, self.size, self.excluded = problem, size, excluded
        self.bulk, self.agents = Bulk(problem, Limits()), len(problem.agents)
        self._goes_on = size == 0
        self.partners = ~np.eye(self.agents, dtype=bool)
        for a, b in problem.rivals:
            self.partners[a, b] = self.partners[b, a] = False

    def split(self) -> list[list[Branch]]:
        """Give groups of branches, each a chunk's worth, which hold every set that could work."""
        useful = np.array([[bool(agent) for agent in self.problem.agents]], bool)
        useful[0, [choice[0] for choice in self.excluded if len(choice) == 1]] = False
        level = _Level(np.zeros((1, 0), np.int32), useful)
        while True:
            more = self.size - level.choices.shape[1]
            # About a third of the agents that are allowed turn out to be breakers.
            counts = level.allowed.sum(1).tolist()
            work = [(1 + math.comb(count // 3, more)) * self.problem.size for count in counts]
            if more < 2 or max(work, default=0) <= _CHUNK_WORK or len(work) > _MOST_BRANCHES:
                break
            level = _Level(*map(np.concatenate, zip(*self._children(level), strict=True)))
        groups: list[list[Branch]] = []
        load = math.inf
        for chosen, allowed, amount in zip(
            level.choices.tolist(), read_rows(level.allowed), work, strict=True
        ):
            if (load := load + min(amount, _CHUNK_WORK)) > _CHUNK_WORK:
                groups.append([])
                load = min(amount, _CHUNK_WORK)
            groups[-1].append((chosen, allowed))
        return groups

    def search(self, branches: Sequence[Branch]) -> tuple[list[list[int]], list[list[int]], bool]:
        """Give the sets of some branches that are proven to work, those left open, and whether
        the branches could also hold minimal sets of a larger size."""
        choices = np.array([chosen for chosen, _ in branches], np.int32)
        level = _Level(choices, bits_of([mask for _, mask in branches], self.agents))
        working, undecided = [], []
        for leaves in self._leaves(level):
            proven, left = self.bulk.judge(leaves)
            working += np.sort(proven).tolist()
            undecided += np.sort(left).tolist()
        return working, undecided, self._goes_on

    def _leaves(self, level: _Level) -> Iterator[Any]:
        if level.choices.shape[1] == self.size:
            yield level.choices
        elif len(level.choices):
            for children in self._children(level):
                yield from self._leaves(children)

    def _children(self, level: _Level) -> Iterator[_Level]:
        last = level.choices.shape[1] + 1 == self.size
        self._goes_on |= last
        breakers = self.bulk.breakers(*level, last=last)
        all_parents, all_agents = np.nonzero(breakers)
        step = max(1, _CELLS // max(1, self.agents))
        for at in range(0, len(all_parents) or 1, step):
            parents, agents = all_parents[at : at + step], all_agents[at : at + step]
            choices = np.column_stack([level.choices[parents], agents.astype(np.int32)])
            new = self._new(choices)
            parents, agents = (parents[:0], agents[:0]) if last else (parents[new], agents[new])
            earlier = breakers[parents] & (np.arange(self.agents) < agents[:, None])
            yield _Level(choices[new], level.allowed[parents] & self.partners[agents] & ~earlier)

    def _new(self, choices: Any) -> Any:
        """Tell which sets contain no excluded set."""
        lanes, spoilt = agent_lanes(choices, self.agents), 0
        for choice in self.excluded:
            spoilt |= functools.reduce(operator.and_, map(lanes.__getitem__, choice))
        return ~bits_of([spoilt], len(choices))[0]
