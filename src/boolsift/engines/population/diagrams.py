"""A population under a deterministic update, exactly, from more starts than can be listed.

At each time, each variable is a function of the start, held as a binary decision diagram.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from boolsift.engines.diagram_table import together, weigh
from boolsift.engines.estimates import to_float
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.ordering import by_locality
from boolsift.engines.population.plan import Period, Plan
from boolsift.engines.population.rounds import in_force
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.diagrams import new_manager

_CAPACITY = 1 << 20
_EFFORT = 3e6
"""Nodes that may be made or weighed, which takes a few seconds."""
_WEIGHING = 8
"""How much dearer a node is to weigh under a chosen start than to make."""


def by_diagrams(plan: Plan, budget: Budget, effort: float = _EFFORT) -> Any:
    """The exact shares of a `Population`. Raises OverBudget if the diagrams grow too large."""
    try:
        with progress.task("Following every start"):
            functions = _Functions(plan, Limits(budget, effort))
            return np.array([list(functions.follow(arm)) for arm in plan.arms])
    except MemoryError:
        raise OverBudget("memory") from None


class _Functions:
    def __init__(self, plan: Plan, limits: Limits) -> None:
        self.plan, self.limits, start = plan, limits, plan.start
        order = together(by_locality(plan.system.circuit, 3), start)
        order = [i for i in order if start.varying >> i & 1]
        self.start = start.project(order)
        self.uniform = self.start == start.uniform(len(order))
        self.manager = new_manager(_CAPACITY, _CAPACITY // 4)
        self.manager.add_vars(len(order))
        self.constants = (self.manager.false(), self.manager.true())
        drawn = {i: self.manager.var(place) for place, i in enumerate(order)}
        self.first = [drawn.get(i, self.constants[start.state >> i & 1]) for i in range(start.size)]

    def follow(self, arm: Sequence[Period]) -> Iterator[list[float]]:
        system, listed = self.plan.system, set(self.plan.times)
        now, seen = list(self.first), [self.constants[0]] * len(system.watch.outputs)
        shares: dict[Any, float] = {}
        for time, period in in_force(arm, self.plan.times[-1]):
            for i in members(period.held):
                now[i] = self.constants[period.state >> i & 1]
            truths = self._apply(system.watch, now)
            seen = [before | truth for before, truth in zip(seen, truths, strict=True)]
            if time in listed:
                read_outs = [*now, *truths, *seen]
                shares = {f: shares[f] if f in shares else self._share(f) for f in read_outs}
                yield [shares[function] for function in read_outs]
            if time < self.plan.times[-1]:
                now = self._apply(period.circuit or system.circuit, now)

    def _apply(self, circuit: Circuit, inputs: Sequence[Any]) -> list[Any]:
        if self.manager.approx_num_inner_nodes() > _CAPACITY // 4:
            self.manager.gc()
        before = self.manager.approx_num_inner_nodes()
        value = [*self.constants, *(side for given in inputs for side in (given, ~given))]
        for select, then, other in circuit.gates:
            built = value[select].ite(value[then], value[other])
            value += (built, ~built)
            nodes = self.manager.approx_num_inner_nodes()
            self.limits.spend(max(0, nodes - before))
            before = nodes
        return [value[output] for output in circuit.outputs]

    def _share(self, function: Any) -> float:
        self.limits.spend(function.node_count() * (0.25 if self.uniform else _WEIGHING))
        weight = (
            function.sat_count(self.start.size) if self.uniform else weigh(function, self.start)
        )
        return to_float(Fraction(weight, self.start.total))
