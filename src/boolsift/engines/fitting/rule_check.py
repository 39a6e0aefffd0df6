"""Decide which candidate rules give a network exactly the wanted attractors.

The tests run from cheap to dear: the wanted states, all other possible fixed points, the known
unwanted cycles, and then a proof. One proof usually covers all the candidates of a node (see
`unknown_rules`); where it is too large, each survivor gets its own, and each counterexample rejects
all the others that it applies to. Nothing here depends on the clock.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boolsift.engines.deterministic import sat
from boolsift.engines.fitting import unknown_rules
from boolsift.engines.fitting.rule_space import Bits, Ints, RuleBatch, TemplateRules
from boolsift.engines.fitting.unknown_rules_kernels import acyclic
from boolsift.engines.gates.bits import as_bits
from boolsift.engines.gates.circuit import Builder, Circuit, Cycle, transpose, variable
from boolsift.engines.keys import circuit_key
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.keys import tagged

CHUNK_EFFORT = 5e5
SHARED_PROOF_EFFORT = 1.5e6
PROOF_EFFORT = 5e6
_STEPS_PER_EFFORT = 150
_KNOWN_CYCLES = 32
_SHORT = 256


@dataclass(frozen=True)
class Goal:
    """A network, with its attractors divided into those to keep and those to lose."""

    circuit: Circuit
    wanted: tuple[Cycle, ...]
    unwanted: tuple[Cycle, ...]

    def checkpoint_key(self) -> object:
        return tagged("Goal", circuit_key(self.circuit), self.wanted, self.unwanted)


def influence(goal: Goal) -> Callable[[Sequence[int]], bool]:
    """Return a test of whether changing some variables could remove all that is unwanted.

    It could not if something unwanted goes on among the variables that they do not influence.
    """
    size = goal.circuit.size
    downstream = transpose(goal.circuit.upstreams(), size)

    @functools.cache
    def suffices(reached: int) -> bool:
        allowed = {state & ~reached for cycle in goal.wanted for state in cycle}
        return all(cycle[0] & ~reached in allowed for cycle in goal.unwanted)

    return lambda changed: suffices(
        functools.reduce(operator.or_, (downstream[v] for v in changed))
    )


class Survivors(NamedTuple):
    """Candidates yet to be proven: each row of `picks` numbers one of `rules` a changed node."""

    rules: TemplateRules
    picks: Ints
    locally_consistent: int
    same_fixed_points: int


class Verdict(NamedTuple):
    """Of the first `done` candidates, the `valid` ones, and how many defeated the prover."""

    done: int
    valid: Ints
    undecided: int = 0


@functools.lru_cache(maxsize=8)
def checker(goal: Goal, changed: tuple[int, ...], derived: tuple[Circuit, ...] = ()) -> RuleChecker:
    """The chunks of one node share what does not depend on the candidate."""
    return RuleChecker(goal, changed, derived)


class RuleChecker:
    """Tests new rules for the one or two variables `changed`.

    If rules may read `derived` signals, there is a circuit of them for each changed variable. Each
    numbers its own from the network's size up; here they follow each other, moved by `offsets`.
    """

    def __init__(self, goal: Goal, changed: tuple[int, ...], derived: tuple[Circuit, ...]) -> None:
        self.goal, self.circuit, self.changed, self.derived = goal, goal.circuit, changed, derived
        self.offsets = (0, len(derived[0].outputs) if derived else 0)

    def signals(self, states: Sequence[int]) -> Bits:
        """All that a rule may read in each of `states`."""
        return self._widened(as_bits(states, self.circuit.size))

    def _widened(self, bits: Bits) -> Bits:
        if not self.derived:
            return bits
        columns, ones = list(bits.T), np.ones(len(bits), np.uint8)
        step: Any = Circuit.step
        more = [value & ones for circuit in self.derived for value in step(circuit, columns, ones)]
        return np.column_stack([bits, *more])

    def _graph(self, states: Iterable[int]) -> unknown_rules.ChoiceGraph:
        graph = unknown_rules.graph_of(self.circuit, self.changed, states)
        return graph._replace(bits=np.ascontiguousarray(self._widened(graph.bits)))

    def filter(self, batches: Sequence[RuleBatch], *, count_only: bool) -> Survivors:
        """Run the cheap tests on every choice of one rule from each batch."""
        now, then = self._moves(self.goal.wanted)
        if self.derived:
            batches = [
                RuleBatch(sets + offset * (sets >= self.circuit.size), alive)
                for (sets, alive), offset in zip(batches, self.offsets, strict=False)
            ]
        batches = [b.giving(now, then[:, v]) for b, v in zip(batches, self.changed, strict=True)]
        consistent = math.prod(batch.size() for batch in batches)
        same, survivors = 0, None
        if consistent and self._resting is not None:
            if len(batches) == 1:
                same, survivors = self._singles(batches[0], count_only)
            else:
                same, survivors = self._pairs(*batches)
        nothing = TemplateRules(np.zeros((0, 3), np.int64), np.zeros(0, np.int64))
        rules, picks = survivors or (nothing, np.zeros((0, len(batches)), np.int64))
        return Survivors(rules, picks, consistent, same)

    @property
    def overwhelmed(self) -> bool:
        """Whether the possible fixed points are too many to list, so that nothing is decided."""
        return self._resting is None

    def prove(self, rules: TemplateRules, picks: Ints) -> Verdict:
        """Decide as many of the survivors, from the first on, as one chunk's effort allows."""
        if not len(picks):
            return Verdict(0, picks)
        if self._long_run is not None:
            clear = acyclic(self._long_run, rules, picks, int(CHUNK_EFFORT * _STEPS_PER_EFFORT))
            return Verdict(len(clear), picks[: len(clear)][clear])
        waiting, valid, undecided, spent = np.arange(len(picks)), [], 0, 0.0
        while len(waiting) and spent < CHUNK_EFFORT:
            number, waiting = waiting[0], waiting[1:]
            limits = Limits(effort=PROOF_EFFORT)
            try:
                other = sat.other_cycle(
                    self.rewired(rules, picks[number]), self.goal.wanted, limits
                )
            except OverBudget:
                undecided += 1
            else:
                if other is None:
                    valid.append(number)
                elif len(other) <= _SHORT:
                    waiting = waiting[acyclic(self._graph(other), rules, picks[waiting])]
                    spent += len(waiting) * len(other) / _STEPS_PER_EFFORT
            spent += PROOF_EFFORT - limits.effort + 500 + 10 * len(self.circuit.gates)
        return Verdict(int(waiting[0]) if len(waiting) else len(picks), picks[valid], undecided)

    def _moves(self, cycles: Sequence[Cycle]) -> tuple[Bits, Bits]:
        """The states of `cycles`, and the state that follows each."""
        now = [state for cycle in cycles for state in cycle]
        then = [state for cycle in cycles for state in (*cycle[1:], cycle[0])]
        return self.signals(now), as_bits(then, self.circuit.size)

    def _singles(
        self, batch: RuleBatch, count_only: bool
    ) -> tuple[int, tuple[TemplateRules, Ints] | None]:
        """Count the rules that leave no other fixed point; list those that break known cycles."""
        (changed,) = self.changed
        batch = batch.giving(self._resting, 1 - self._resting[:, changed])
        same = batch.size()
        if count_only:
            return same, None
        for now, then in self._known:
            batch = batch.missing(now, then[:, changed])
        return same, (batch.rules(), np.arange(batch.size())[:, None])

    def _pairs(
        self, first: RuleBatch, second: RuleBatch
    ) -> tuple[int, tuple[TemplateRules, Ints] | None]:
        """As `_singles`. A fixed point or cycle stays when both rules follow it."""
        halves = first.rules(), second.rules()
        resting, known = zip(*map(self._followed, halves, self.changed), strict=True)
        clear, (rows, columns) = _disjoint(resting)
        same = int(np.bincount(rows) @ clear @ np.bincount(columns))
        if not same:
            return same, None
        clear, (rows, columns) = _disjoint([np.hstack(x) for x in zip(resting, known, strict=True)])
        both = TemplateRules(*map(np.concatenate, zip(*halves, strict=True)))
        left, right = np.divmod(np.flatnonzero(clear[:, columns][rows]), len(columns))
        return same, (both, np.column_stack([left, right + len(rows)]))

    def _followed(self, rules: TemplateRules, changed: int) -> tuple[Bits, Bits]:
        """For each rule, packed bits: the resting states that it follows, and the known cycles."""
        resting = [np.zeros((len(rules.templates), 1), np.uint8)]  # A row is never empty.
        for start in range(0, len(self._resting), 1024):
            part = self._resting[start : start + 1024]
            resting.append(np.packbits(rules.values(part) == part[:, changed], axis=1))
        known = np.zeros((len(rules.templates), len(self._known)), np.bool_)
        for i, (now, then) in enumerate(self._known):
            known[:, i] = (rules.values(now) == then[:, changed]).all(axis=1)
        return np.hstack(resting), np.packbits(known, axis=1)

    @cached_property
    def _resting(self) -> Any:
        """The unwanted states that some rules would make fixed points."""
        try:
            states = unknown_rules.resting_states(self.circuit, self.changed, Limits(effort=3e7))
        except OverBudget:
            return None
        fixed = {cycle[0] for cycle in self.goal.wanted if len(cycle) == 1}
        return self.signals([state for state in states if state not in fixed])

    @cached_property
    def _known(self) -> list[tuple[Bits, Bits]]:
        """The shortest unwanted cycles. Any others turn up as counterexamples."""
        cycles = sorted((c for c in self.goal.unwanted if 1 < len(c) <= _SHORT), key=len)
        return [self._moves([cycle]) for cycle in cycles[:_KNOWN_CYCLES]]

    @cached_property
    def _long_run(self) -> unknown_rules.ChoiceGraph | None:
        """A graph that holds every unwanted cycle of every survivor, and no wanted state."""
        seeds = [cycle[0] for cycle in (*self.goal.wanted, *self.goal.unwanted)]
        limits = Limits(effort=SHARED_PROOF_EFFORT)
        try:
            states = unknown_rules.long_run_states(self.circuit, self.changed, seeds, limits)
        except OverBudget:
            return None
        return self._graph(states.difference(*self.goal.wanted))

    def rewired(self, rules: TemplateRules, pick: Ints) -> Circuit:
        """The synchronous update with one candidate."""
        builder = Builder(self.circuit.size)
        inputs = [variable(i) for i in range(self.circuit.size)]
        outputs = self.circuit.apply(builder.ite, inputs)
        signals = [*inputs, *(x for c in self.derived for x in c.apply(builder.ite, inputs))]
        new = TemplateRules(rules.regulators[pick], rules.templates[pick])
        for changed, regulators, table in zip(
            self.changed, new.regulators.tolist(), new.tables.tolist(), strict=True
        ):
            level = [table >> pattern & 1 for pattern in range(8)]
            for regulator in regulators:
                select = signals[regulator] if regulator >= 0 else 0
                level = [*map(builder.ite, [select] * 4, level[1::2], level[::2])]
            outputs[changed] = level[0]
        return builder.finish(outputs)


def _disjoint(tables: Sequence[Bits]) -> tuple[Any, list[Ints]]:
    """Group the equal rows of two tables of packed bits, and tell which groups share no bit."""
    kinds, groups = [], []
    for packed in tables:
        rows = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
        _, firsts, group = np.unique(rows, return_index=True, return_inverse=True)
        kinds.append(packed[firsts].T)
        groups.append(group)
    shared = np.zeros((kinds[0].shape[1], kinds[1].shape[1]), np.uint8)
    for left, right in zip(*kinds, strict=True):
        shared |= left[:, None] & right
        if shared.all():
            break
    return shared == 0, groups
