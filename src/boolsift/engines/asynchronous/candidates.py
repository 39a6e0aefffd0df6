"""A few states of which every attractor holds one, found without building any set of states.

Take variables that break every negative feedback loop, give each a value, and forbid it to leave
that value. What is left has no attractors but fixed points (Richard, 2010), so every attractor of
the network holds one of those (Trinh, Hiraishi and Benhamou, 2022). They are sought in the reduced
network, where they are few.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from boolsift.engines.asynchronous.rules import RuleDiagrams, Subspace, rules_of, within_table
from boolsift.engines.asynchronous.walks import Walker
from boolsift.engines.gates.circuit import Builder, Circuit, members, transpose, variable
from boolsift.engines.gates.ordering import by_locality
from boolsift.engines.outcome import MAX_ATTRACTORS, check_size
from boolsift.runtime.budget import OverBudget

_LANES = 256
_FEW_VARIABLES = 24
_MANY = 1 << 15
"""Candidates that are worth the effort of making them fewer before they are listed."""
_MAX_CANDIDATES = 4 * MAX_ATTRACTORS
_REVISIONS = 3
_SETTLING_SWEEPS = 30


class CandidateStates:
    """After `gather`, `states` has one or more in every attractor, and so every fixed point."""

    def __init__(self, circuit: Circuit, rules: RuleDiagrams) -> None:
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
        order = by_locality(reduced, 4) if reduced.size > _FEW_VARIABLES else None
        with rules_of(reduced, self._limits, order) as narrow:
            self._narrow = narrow
            self._resting, self._kept = _resting_states(narrow)

    def gather(self, within: Iterable[Subspace] | None = None) -> None:
        """Start afresh with the candidates of the whole circuit, or of some of its trap spaces."""
        narrow, resting, circuit = self._narrow, self._resting, self._walker.circuit
        with within_table():
            if within is not None:
                resting = narrow.checked(resting & narrow.union(within, self._keep))
            states = narrow.states(_thinned(narrow, resting))
        self.states = self._lifted(transpose(states, narrow.size), len(states))
        after = circuit.successors(self.states)
        self.fixed = [
            state for state, then in zip(self.states, after, strict=True) if state == then
        ]
        self._below = dict.fromkeys(self.states, -1)

    def merge(self, doubtful: Sequence[int], sweeps: int) -> None:
        """Put in place of each `doubtful` state one that it can reach, if possible a candidate.

        If the first lies in an attractor, then so does the second. All take the same random paths,
        on which they tend to meet.
        """
        paths = max(1, _LANES // len(doubtful))
        starts = [state for state in doubtful for _ in range(paths)]
        ones = (1 << len(starts)) - 1
        columns = transpose(starts, self._walker.circuit.size)
        for _ in range(sweeps):
            self._walker.wander(columns, ones, paths)
        # Any state can put its replaced variables at rest, and then follow the reduced network.
        narrow = [columns[i] for i in self._keep]
        self._reduced.settle(narrow, ones, self._kept, _SETTLING_SWEEPS)
        ends, below = self._lifted(narrow, len(starts)), self._below
        for start, end in zip(starts, ends, strict=True):
            if below[start] < 0 and end in below and (root := self._root(end)) != start:
                below[start] = root
        for start, end in zip(starts[::paths], ends[::paths], strict=True):
            if below[start] < 0:
                if end not in below:
                    below[end] = -1
                    self.states.append(end)
                if (root := self._root(end)) != start:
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


def _resting_states(rules: RuleDiagrams) -> tuple[Any, dict[int, int]]:
    """The candidates as a diagram, and the kept values, which are chosen so as to leave few."""
    breakers, deepest_first = _loop_breakers(rules), rules.order[::-1]
    still = {i: rules.rules[i].equiv(rules.on[i]) for i in deepest_first}
    free = rules.true
    for i in deepest_first:
        if i not in breakers:
            free = rules.checked(free & still[i])

    def keeping(states: Any, i: int, value: int) -> Any:
        return rules.checked(states & (still[i] | (rules.on[i] if value else ~rules.on[i])))

    resting, kept = free, {}
    for i in filter(breakers.__contains__, deepest_first):
        choices = keeping(resting, i, 0), keeping(resting, i, 1)
        kept[i] = int(rules.count(choices[1]) < rules.count(choices[0]))
        resting = choices[kept[i]]
    for i in list(kept) * _REVISIONS:
        if rules.count(resting) <= _MANY:
            break
        other = free
        for j, value in kept.items():
            other = keeping(other, j, value ^ (j == i))
        if rules.count(other) < rules.count(resting):
            resting, kept[i] = other, 1 - kept[i]
    return resting, kept


def _thinned(rules: RuleDiagrams, states: Any) -> Any:
    """Make too many candidates fewer, by moving them all at once so that some coincide."""
    before = 2 * rules.count(states)
    while (count := rules.count(states)) > _MANY and 10 * count < 9 * before:
        for i, on in rules.on.items():
            for side in (on, ~on):
                # These can step to another candidate.
                beside = (states & side).exists(on) & ~side & (rules.rules[i] ^ on)
                states = rules.checked(states & ~beside)
        for i, on in rules.on.items():
            rule = rules.rules[i]
            states = rules.checked(on.ite((states & rule).exists(on), (states & ~rule).exists(on)))
        before = count
    if count > _MAX_CANDIDATES:
        for i, on in rules.on.items():  # Are the fixed points alone too many?
            states = rules.checked(states & rules.rules[i].equiv(on))
        check_size(rules.count(states), 0)
        raise OverBudget("memory")
    return states


def _loop_breakers(rules: RuleDiagrams) -> set[int]:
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
