"""A few states of which every attractor holds one, found without building any set of states.

Take variables that break every negative feedback loop, give each a value, and forbid it to leave
that value. What is left has no attractors but fixed points (Richard, 2010), so every attractor of
the network holds one of those (Trinh, Hiraishi and Benhamou, 2022). They are sought in the reduced
network, where they are few.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from boolsift.engines.asynchronous.rules import Rules
from boolsift.engines.asynchronous.walks import Walker
from boolsift.engines.gates.circuit import Builder, Circuit, members, transpose, variable
from boolsift.engines.outcome import MAX_ATTRACTORS
from boolsift.runtime.budget import OverBudget

LANES = 256
"""Paths that cost hardly more than one."""
_MAX_CANDIDATES = 2 * MAX_ATTRACTORS
_SETTLING_SWEEPS = 30


class Candidates:
    """`states` has one or more in every attractor of `circuit`, and so every fixed point."""

    def __init__(self, circuit: Circuit, rules: Rules) -> None:
        self._limits = rules.limits
        rules.reduce()
        self._keep = keep = sorted(rules.rules)
        builder = Builder(len(keep))
        inputs = {old: variable(new) for new, old in enumerate(keep)}
        reduced = builder.finish(rules.gates(builder, inputs, [rules.rules[i] for i in keep]))
        for i, rule in reversed(rules.replaced):
            (inputs[i],) = rules.gates(builder, inputs, [rule])
        self._lift = builder.finish(inputs[i] for i in range(circuit.size))
        self._walker, self._reduced = Walker(circuit, self._limits), Walker(reduced, self._limits)
        resting, kept = _resting_states(rules)
        self._kept = {new: kept[old] for new, old in enumerate(keep) if old in kept}
        narrow = transpose(rules.states(resting, sum(1 << i for i in keep)), circuit.size)
        count = resting.sat_count(circuit.size) >> circuit.size - len(keep)
        self.states = self._lifted([narrow[i] for i in keep], count)
        after = circuit.successors(self.states)
        self.fixed = [
            state for state, then in zip(self.states, after, strict=True) if state == then
        ]
        self._below = dict.fromkeys(self.states, -1)

    def merge(self, doubtful: Sequence[int], sweeps: int) -> None:
        """Drop those of the `doubtful` states from which a random path leads to another candidate.

        If such a state lies in an attractor, then so does the other.
        """
        starts = list(doubtful) * max(1, LANES // len(doubtful))
        ones = (1 << len(starts)) - 1
        columns = transpose(starts, self._walker.circuit.size)
        for _ in range(sweeps):
            self._walker.wander(columns, ones)
        # Any state can put its replaced variables at rest, and then follow the reduced network.
        narrow = [columns[i] for i in self._keep]
        self._reduced.settle(narrow, ones, self._kept, _SETTLING_SWEEPS)
        below = self._below
        for start, end in zip(starts, self._lifted(narrow, len(starts)), strict=True):
            if below[start] < 0 and end in below and (root := self._root(end)) != start:
                below[start] = root
        self.states = [state for state in self.states if below[state] < 0]

    def _root(self, state: int) -> int:
        """The candidate still standing that `state` is known to reach."""
        trail = []
        while self._below[state] >= 0:
            trail.append(state)
            state = self._below[state]
        self._below.update(dict.fromkeys(trail, state))
        return state

    def _lifted(self, narrow: list[int], count: int) -> list[int]:
        self._limits.spend(len(self._lift.gates) / 4 + count * (1 + len(self._lift.outputs) / 100))
        return transpose(self._lift.step(narrow, (1 << count) - 1), count)


def _resting_states(rules: Rules) -> tuple[Any, dict[int, int]]:
    """The candidates as a diagram, and the kept values, each chosen so as to leave fewer."""
    breakers = _loop_breakers(rules)
    resting, kept = rules.true, {}
    deepest_first = rules.order[::-1]
    for i in sorted(deepest_first, key=breakers.__contains__):
        if i in rules.rules:
            on = rules.on[i]
            still = rules.rules[i].equiv(on)
            if i in breakers:
                choices = [rules.checked(resting & (still | value)) for value in (~on, on)]
                kept[i] = min((0, 1), key=lambda value: choices[value].sat_count(rules.size))
                resting = choices[kept[i]]
            else:
                resting = rules.checked(resting & still)
    if resting.sat_count(rules.size) >> rules.size - len(rules.rules) > _MAX_CANDIDATES:
        raise OverBudget("memory")
    return resting, kept


def _loop_breakers(rules: Rules) -> set[int]:
    """Variables without which no negative loop is left. The least connected are spared first."""
    signed = {}  # The regulators that can act positively, and negatively.
    uses = dict.fromkeys(rules.rules, 0)
    for target, rule in rules.rules.items():
        positive = negative = 0
        for source in members(rules.support(rule)):
            on, off = rules.cofactors(rule, source)
            positive |= off.imp_strict(on).satisfiable() << source
            negative |= on.imp_strict(off).satisfiable() << source
            uses[source] += 1
        rules.limits.spend((positive | negative).bit_count() * (6 + rule.node_count() / 5))
        signed[target] = positive, negative
    spared, breakers = 0, set()
    for i in sorted(uses, key=lambda i: uses[i] * rules.support(rules.rules[i]).bit_count()):
        within, stack = spared | 1 << i, [(i, 0)]
        above = [1 << i, 0]  # The variables with an even, and an odd, path to i.
        while stack:
            target, odd = stack.pop()
            for sign, sources in enumerate(signed[target]):
                fresh = sources & within & ~above[odd ^ sign]
                above[odd ^ sign] |= fresh
                stack += [(source, odd ^ sign) for source in members(fresh)]
        if above[1] >> i & 1:
            breakers.add(i)
        else:
            spared = within
    return breakers
