"""Gates inside a SAT solver, and the variables of an unknown schedule."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Self

from boolsift.engines.census.wiring import Pair
from boolsift.engines.clauses import add_gate, signed
from boolsift.engines.gates.circuit import Builder, variable
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.solvers import CONFLICTS, decide

_UNKNOWN = (0, 0, 0)
"""Stands among the gates for a variable."""
_MAX_CLAUSES = 12_000_000


class SatFormula:
    """Clauses over the literals of `builder`."""

    def __init__(self, limits: Limits, solver: str = "cadical195") -> None:
        from pysat.solvers import Solver

        self.limits, self.builder = limits, Builder(0)
        self._solver = Solver(name=solver, bootstrap_with=[[-1]])
        self._sent = self._clauses = 0
        self._model: list[int] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._solver.delete()

    def unknown(self) -> int:
        self.builder.gates.append(_UNKNOWN)
        return variable(len(self.builder.gates) - 1)

    def require(self, *literals: int) -> None:
        """Make at least one of `literals` true."""
        self._clauses += 1
        self._solver.add_clause([signed(literal) for literal in literals or (0,)])

    def equate(self, first: int, second: int) -> None:
        self.require(first, second ^ 1)
        self.require(first ^ 1, second)

    def prefer(self, literals: Iterable[int]) -> None:
        """Have the solver try these values first."""
        self._solver.set_phases([signed(literal) for literal in literals])

    def flush(self) -> None:
        """Hand the solver the gates that it lacks."""
        gates, add = self.builder.gates[self._sent :], self._solver.add_clause
        for out, gate in enumerate(gates, self._sent + 2):
            if gate is not _UNKNOWN:
                add_gate(add, out, gate)
        self._sent += len(gates)
        if self._clauses + 5 * self._sent > _MAX_CLAUSES:
            raise OverBudget("memory")
        self.limits.spend(8 * len(gates))

    def solve(self, assumed: Iterable[int] = ()) -> bool:
        self.flush()
        cost = 200 + self._sent / 4
        found = decide(
            self._solver,
            [signed(literal) for literal in assumed],
            lambda: self.limits.spend(cost + 100 * CONFLICTS),
        )
        self._model = self._solver.get_model() if found else []
        self.limits.effort -= cost  # An answer is never thrown away for its cost.
        return found

    def value(self, literal: int) -> int:
        """Read the last solution. A variable that no clause mentions is false."""
        wire = literal >> 1
        return (wire < len(self._model) and self._model[wire] > 0) ^ literal & 1


class Order:
    """An unknown schedule, as far as it orders some `pairs` of nodes.

    ``before[u, v]`` is true if u updates in an earlier block than v. Values of these come from a
    schedule just if "not after" is transitive around every cycle of pairs (Aracena et al. 2011).
    Chords cut those cycles into triangles, so the clauses are far fewer than all triples.
    """

    def __init__(self, formula: SatFormula, pairs: Iterable[Pair]) -> None:
        self.formula = formula
        self.pairs = [(u, v) for u, v in pairs if u != v]
        self.before: dict[Pair, int] = {}
        near: dict[int, set[int]] = {}
        for u, v in self.pairs:
            self._join(u, v, near)
        while near:
            node = min(near, key=lambda v: len(near[v]))
            others = sorted(near.pop(node))
            for other in others:
                near[other].remove(node)
            for u, v in itertools.combinations(others, 2):
                self._join(u, v, near)
                for a, b, c in itertools.permutations((node, u, v)):
                    formula.require(self.before[a, b], self.before[b, c], self.before[a, c] ^ 1)
            formula.flush()
            formula.limits.spend(6 * len(others) ** 2)

    def seen(self, source: int, target: int, old: int, new: int) -> int:
        """The value of `source` that `target` reads in a step that takes it from `old` to `new`."""
        if source == target or old == new:
            return old
        return self.formula.builder.ite(self.before[source, target], new, old)

    def literals(self, levels: Sequence[int]) -> list[int]:
        """What a known schedule makes true."""
        return [literal ^ (levels[u] >= levels[v]) for (u, v), literal in self.before.items()]

    def levels(self, size: int) -> list[int]:
        """The block of each node in the last solution, in a schedule of the fewest blocks."""
        labels = [(u, v, self.formula.value(self.before[u, v])) for u, v in self.pairs]
        steps = [(u, v, 1) if earlier else (v, u, 0) for u, v, earlier in labels]
        levels, moved = [0] * size, True
        while moved:
            moved = False
            for first, second, gap in steps:
                if levels[second] < levels[first] + gap:
                    levels[second], moved = levels[first] + gap, True
        return levels

    def _join(self, u: int, v: int, near: dict[int, set[int]]) -> None:
        if (u, v) not in self.before:
            self.before[u, v], self.before[v, u] = self.formula.unknown(), self.formula.unknown()
            self.formula.require(self.before[u, v] ^ 1, self.before[v, u] ^ 1)
            near.setdefault(u, set()).add(v)
            near.setdefault(v, set()).add(u)
