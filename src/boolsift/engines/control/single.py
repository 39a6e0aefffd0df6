"""Judge the sets that the bulk leaves open, one at a time.

The update is unrolled once, with the holds as unknowns that each set assumes. If no run misses the
goal at the last step, no attractor does. A run that does is followed: it ends in an attractor that
misses the goal, or shows that more steps must be unrolled. For every schedule at once, the schedule
is an unknown too. Under asynchronous update, the attractors are listed.
"""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.control.bulk import Bulk
from boolsift.engines.control.problem import Choice, Problem
from boolsift.engines.gates.circuit import Builder, Circuit, transpose, variable
from boolsift.engines.gates.percolation import percolate
from boolsift.engines.proofs.formula import Order, SatFormula
from boolsift.engines.proofs.runs import follow
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

_FIRST_DEPTH = 8
_SOLVER = "glucose4"
"""On many easy questions about one formula, it takes half the time of CaDiCaL."""


class Counterexample(NamedTuple):
    """A `state` that leads to an attractor which misses the goal, and the schedule's `levels`."""

    state: int
    levels: Sequence[int] | None


def judge_each(
    problem: Problem, choices: Sequence[Choice], limits: Limits, effort: float
) -> list[bool | None]:
    """Tell whether each of some sets of one size works, or None if that takes over `effort`.

    The `limits` are those of all the sets together.
    """
    bulk, verdicts = Bulk(problem, Limits(limits.budget)), dict[Choice, bool]()
    with contextlib.suppress(OverBudget), SatFormula(limits, _SOLVER) as formula:
        judge = _Judge(problem, choices, formula)
        for place, choice in enumerate(choices, 1):
            if choice in verdicts:
                continue
            limits.spend(1)
            with contextlib.suppress(OverBudget), limits.lend(1, effort) as formula.limits:
                witness = judge.witness(choice)
                verdicts[choice] = witness is None
                if witness and (rest := [c for c in choices[place:] if c not in verdicts]):
                    failing = itertools.compress(rest, bulk.replay(np.array(rest), *witness))
                    verdicts |= dict.fromkeys(failing, False)
    return [verdicts.get(choice) for choice in choices]


def judge_few(problem: Problem, choices: Sequence[Choice], limits: Limits) -> list[bool | None]:
    """`judge_each` for sets of any sizes, which the bulk has not yet seen."""
    bulk = Bulk(problem, Limits(limits.budget))
    verdicts: dict[Choice, bool | None] = dict.fromkeys(choices, False)
    for size in sorted(set(map(len, choices))):
        working, undecided = bulk.judge(np.array([c for c in choices if len(c) == size], int))
        verdicts |= dict.fromkeys(map(tuple, working.tolist()), True)
        if left := list(map(tuple, undecided.tolist())):
            verdicts |= zip(left, judge_each(problem, left, limits, limits.effort / 2), strict=True)
    return [verdicts[choice] for choice in choices]


def find_witness(problem: Problem, limits: Limits) -> Counterexample | None:
    """Show how the goal is missed with no agent at all, or raise OverBudget."""
    if problem.asynchronous and (state := Bulk(problem, limits).doomed(())) is not None:
        return Counterexample(state, None)
    with SatFormula(limits, _SOLVER) as formula:
        return _Judge(problem, [], formula).witness(())


class _Judge:
    """Judges sets of the agents in some `choices`. What the solver learns helps the next set."""

    def __init__(self, problem: Problem, choices: Sequence[Choice], formula: SatFormula) -> None:
        self.problem, self.formula, size = problem, formula, problem.size
        self.wiring = Wiring(problem.wiring.regulators[:size], problem.wiring.rules[:size])
        builder = Builder(size)
        self.watch = builder.finish([self._goal(builder, [variable(v) for v in range(size)])])
        holds = sorted({hold for choice in choices for hold in problem.holds(choice).items()})
        self._holds = {hold: formula.unknown() for hold in holds}
        self._first = self._last = [self._held(v, formula.unknown()) for v in range(size)]
        self._misses: list[int] = []
        self._order = None
        if problem.levels is None and not problem.asynchronous:
            self._order = Order(formula, self.wiring.arcs)

    def witness(self, choice: Choice) -> Counterexample | None:
        """Show that a set fails; None is a proof that it works. The formula's limits apply."""
        formula, holds = self.formula, self.problem.holds(choice)
        assumed = [x ^ (holds.get(v) != value) for (v, value), x in self._holds.items()]
        if self.problem.asynchronous:
            return self._resting(assumed) or self._listed(holds)
        self._extend(_FIRST_DEPTH)
        while formula.solve([*assumed, self._misses[-1]]):
            levels = self._order.levels(self.wiring.size) if self._order else self.problem.levels
            circuit = self._circuit(holds, levels or [0] * self.wiring.size)
            _, cycle = follow(circuit, self._start(), formula.limits)
            if 0 in self.watch.successors(cycle):
                return Counterexample(cycle[0], levels)
            self._extend(len(self._misses) * 5 // 4 + 1)
        return None

    def _resting(self, assumed: list[int]) -> Counterexample | None:
        """Seek a fixed point that misses the goal, which spares listing the attractors."""
        formula, state = self.formula, self._first
        if not self._misses:
            for v, sources in enumerate(self.wiring.regulators):
                formula.equate(state[v], self._next(v, [state[u] for u in sources]))
            self._misses.append(self._goal(formula.builder, state) ^ 1)
        return (
            Counterexample(self._start(), None)
            if formula.solve([*assumed, *self._misses])
            else None
        )

    def _listed(self, holds: Mapping[int, int]) -> Counterexample | None:
        circuit = self._circuit(holds, [0] * self.wiring.size)
        constants, moving, _ = percolate(circuit)
        state = sum(value << v for v, value in constants.items())
        part, kept = System(circuit, self.watch, True).restrict(moving, state).deciding([0])
        for found in solve(part, self.formula.limits, attractors_only=True).weights:
            if not found.always:
                own = sum((found.least >> i & 1) << moving[v] for i, v in enumerate(kept))
                return Counterexample(state | own, None)
        return None

    def _extend(self, depth: int) -> None:
        formula, order, size = self.formula, self._order, self.wiring.size
        levels = self.problem.levels or [0] * size
        while len(self._misses) < depth:
            old = self._last
            new = [formula.unknown() for _ in old] if order else list(old)
            for v in sorted(range(size), key=levels.__getitem__):
                sources = self.wiring.regulators[v]
                if order:
                    inputs = [order.seen(u, v, old[u], new[u]) for u in sources]
                    formula.equate(new[v], self._next(v, inputs))
                else:
                    inputs = [new[u] if levels[u] < levels[v] else old[u] for u in sources]
                    new[v] = self._next(v, inputs)
            self._last = new
            self._misses.append(self._goal(formula.builder, new) ^ 1)

    def _next(self, v: int, inputs: Sequence[int]) -> int:
        return self._held(v, self.wiring.rules[v].apply(self.formula.builder.ite, inputs)[0])

    def _held(self, v: int, literal: int) -> int:
        builder, off, on = self.formula.builder, *(self._holds.get((v, x), 0) for x in (0, 1))
        return builder.either(on, builder.both(off ^ 1, literal))

    def _goal(self, builder: Builder, state: Sequence[int]) -> int:
        wiring = self.problem.wiring
        return wiring.rules[-1].apply(builder.ite, [state[u] for u in wiring.regulators[-1]])[0]

    def _start(self) -> int:
        return transpose([self.formula.value(literal) for literal in self._first], 1)[0]

    def _circuit(self, holds: Mapping[int, int], levels: Sequence[int]) -> Circuit:
        regulators, rules = list(self.wiring.regulators), list(self.wiring.rules)
        for v, value in holds.items():
            regulators[v], rules[v] = (), Circuit(0, (), (value,))
        return Wiring(tuple(regulators), tuple(rules)).circuit(levels)
