"""Decide which candidate rules give a network exactly the wanted attractors.

The tests run from cheap to dear: the wanted states, all other possible fixed points, the known
unwanted cycles, and then a proof. One proof usually covers all the candidates of a node (see
`steering`); where it is too large, each survivor gets its own, and each counterexample rejects all
the others that it applies to. Nothing here depends on the clock.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines import sat, steering
from boolsift.engines.circuit import Builder, Circuit, variable
from boolsift.engines.landscape import Cycle, Limits
from boolsift.engines.rule_space import Batch, Ints, Rules, as_bits
from boolsift.engines.steering_kernels import acyclic
from boolsift.runtime.budget import OverBudget

CHUNK_EFFORT = 5e5
SHARED_PROOF_EFFORT = 1.5e6
PROOF_EFFORT = 5e6
_STEPS_PER_EFFORT = 150
_KNOWN_STATES = 1024


@dataclass(frozen=True)
class Goal:
    """A network, with its attractors divided into those to keep and those to lose."""

    circuit: Circuit
    wanted: tuple[Cycle, ...]
    unwanted: tuple[Cycle, ...]


class Survivors(NamedTuple):
    """Candidates yet to be proven: each row of `picks` numbers one of `rules` a changed node."""

    rules: Rules
    picks: Ints
    locally_consistent: int
    same_fixed_points: int


class Verdict(NamedTuple):
    """Of the first `done` candidates, the `valid` ones, and how many defeated the prover."""

    done: int
    valid: Ints
    undecided: int = 0


@functools.lru_cache(maxsize=8)
def checker(goal: Goal, changed: tuple[int, ...]) -> Checker:
    """The chunks of one node share what does not depend on the candidate."""
    return Checker(goal, changed)


class Checker:
    """Tests new rules for the one or two variables `changed`."""

    def __init__(self, goal: Goal, changed: tuple[int, ...]) -> None:
        self.goal, self.circuit, self.changed = goal, goal.circuit, changed
        self.wanted = [state for cycle in goal.wanted for state in cycle]

    def filter(self, batches: Sequence[Batch]) -> Survivors:
        """Run the cheap tests on every choice of one rule from each batch."""
        now = as_bits(self.wanted, self.circuit.size)
        later = [state for cycle in self.goal.wanted for state in (*cycle[1:], cycle[0])]
        then = as_bits(later, self.circuit.size)
        batches = [b.giving(now, then[:, v]) for b, v in zip(batches, self.changed, strict=True)]
        consistent = math.prod(batch.size() for batch in batches)
        if not consistent or self._resting is None:
            nothing = np.zeros((0, len(batches)), np.int64)
            return Survivors(batches[0].rules(), nothing, consistent, 0)
        rules, picks = self._without_other_fixed_points(batches, self._resting)
        same = len(picks)
        if self._out_of_reach:
            picks = picks[:0]
        elif same:
            picks = picks[acyclic(self._known, rules, picks)]
        return Survivors(rules, picks, consistent, same)

    @property
    def overwhelmed(self) -> bool:
        """Whether the possible fixed points are too many to list, so that nothing is decided."""
        return self._resting is None

    def prove(self, rules: Rules, picks: Ints) -> Verdict:
        """Decide as many of the survivors, from the first on, as one chunk's effort allows."""
        if not len(picks):
            return Verdict(0, picks)
        if self._long_run is not None:
            clear = acyclic(self._long_run, rules, picks, int(CHUNK_EFFORT * _STEPS_PER_EFFORT))
            return Verdict(len(clear), picks[: len(clear)][clear])
        waiting, valid, undecided, spent = np.arange(len(picks)), [], 0, 0.0
        tables = rules.tables
        while len(waiting) and spent < CHUNK_EFFORT:
            number, waiting = waiting[0], waiting[1:]
            limits = Limits(effort=PROOF_EFFORT)
            new = [(rules.regulators[i].tolist(), int(tables[i])) for i in picks[number]]
            try:
                other = sat.other_cycle(self._rewired(new), self.goal.wanted, limits)
            except OverBudget:
                undecided += 1
            else:
                if other is None:
                    valid.append(number)
                elif len(other) <= _KNOWN_STATES:
                    graph = steering.graph_of(self.circuit, self.changed, other)
                    waiting = waiting[acyclic(graph, rules, picks[waiting])]
                    spent += len(waiting) * len(other) / _STEPS_PER_EFFORT
            spent += PROOF_EFFORT - limits.effort + 500 + 10 * len(self.circuit.gates)
        return Verdict(int(waiting[0]) if len(waiting) else len(picks), picks[valid], undecided)

    def _without_other_fixed_points(self, batches: list[Batch], resting: Any) -> tuple[Rules, Ints]:
        if len(batches) == 1:
            rules = batches[0].giving(resting, 1 - resting[:, self.changed[0]]).rules()
            return rules, np.arange(len(rules.templates))[:, None]
        first, second = (batch.rules() for batch in batches)
        clash = np.zeros((len(first.templates), len(second.templates)), np.bool_)
        for start in range(0, len(resting), 64):
            part = resting[start : start + 64]
            weights = np.uint64(1) << np.arange(len(part), dtype=np.uint64)
            a, b = (
                (rules.values(part) == part[:, v]) @ weights
                for rules, v in zip((first, second), self.changed, strict=True)
            )
            clash |= (a[:, None] & b) != 0
            if clash.all():
                break
        both = Rules(*(np.concatenate(pair) for pair in zip(first, second, strict=True)))
        return both, np.argwhere(~clash) + np.array([0, len(first.templates)])

    @cached_property
    def _resting(self) -> Any:
        """The unwanted states that some rules would make fixed points."""
        try:
            states = steering.resting_states(self.circuit, self.changed, Limits(effort=3e7))
        except OverBudget:
            return None
        fixed = {cycle[0] for cycle in self.goal.wanted if len(cycle) == 1}
        return as_bits([state for state in states if state not in fixed], self.circuit.size)

    @cached_property
    def _out_of_reach(self) -> bool:
        """Whether something unwanted goes on among nodes that the change cannot influence."""
        reached, before = sum(1 << v for v in self.changed), 0
        while reached != before:
            before = reached
            reached |= sum(1 << i for i, read in enumerate(self.circuit.supports) if read & before)
        allowed = {state & ~reached for state in self.wanted}
        return any(cycle[0] & ~reached not in allowed for cycle in self.goal.unwanted)

    @cached_property
    def _known(self) -> steering.Graph:
        cycles = sorted((cycle for cycle in self.goal.unwanted if len(cycle) > 1), key=len)
        states = [state for cycle in cycles for state in cycle][:_KNOWN_STATES]
        return steering.graph_of(self.circuit, self.changed, states)

    @cached_property
    def _long_run(self) -> steering.Graph | None:
        seeds = [cycle[0] for cycle in (*self.goal.wanted, *self.goal.unwanted)]
        limits = Limits(effort=SHARED_PROOF_EFFORT)
        try:
            states = steering.long_run_states(self.circuit, self.changed, seeds, limits)
        except OverBudget:
            return None
        return steering.graph_of(self.circuit, self.changed, states, self.wanted)

    def _rewired(self, rules: Sequence[tuple[list[int], int]]) -> Circuit:
        builder = Builder(self.circuit.size)
        outputs = self.circuit.apply(builder.ite, [variable(i) for i in range(self.circuit.size)])
        for changed, (regulators, table) in zip(self.changed, rules, strict=True):
            level = [table >> pattern & 1 for pattern in range(8)]
            for regulator in regulators:
                select = variable(regulator) if regulator >= 0 else 0
                level = [*map(builder.ite, [select] * 4, level[1::2], level[::2])]
            outputs[changed] = level[0]
        return builder.finish(outputs)
