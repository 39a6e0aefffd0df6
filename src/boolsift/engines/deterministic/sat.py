"""All attractors by SAT, after Dubrova and Teslenko (2011).

The update is unrolled k times, and the solver is asked for a start that is on no known attractor
after k steps. Simulating that start gives either a new attractor or a transient longer than k, and
then k grows. When there is no such start, no attractor is missing.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator
from typing import Any

from boolsift.engines.clauses import add_gate, signed
from boolsift.engines.gates.circuit import Builder, Circuit, Cycle, as_cycle, transpose, variable
from boolsift.engines.gates.narrowing import long_run, project
from boolsift.engines.outcome import MAX_STATES, check_size
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.solvers import CONFLICTS, decide

_MAX_GATES = 3_000_000


def find_cycles(circuit: Circuit, limits: Limits) -> list[Cycle]:
    """Return every attractor, or raise OverBudget."""
    narrowed = long_run(circuit)
    return narrowed.lift(list(_search(narrowed.circuit, limits, [])))


def other_cycle(circuit: Circuit, known: Iterable[Cycle], limits: Limits) -> Cycle | None:
    """Return an attractor besides the `known` ones, or None if it is proven that there is none."""
    narrowed = long_run(circuit)
    cycles = [as_cycle(project(cycle, circuit.size, narrowed.keep)) for cycle in known]
    found = next(_search(narrowed.circuit, limits, cycles), None)
    return None if found is None else narrowed.lift([found])[0]


def _search(circuit: Circuit, limits: Limits, known: list[Cycle]) -> Iterator[Cycle]:
    from pysat.solvers import Solver

    on_cycle = {state for cycle in known for state in cycle}
    count = len(known)

    def follow(starts: list[int]) -> tuple[list[Cycle], int]:
        nonlocal count
        fresh, steps = _follow(circuit, starts, on_cycle, limits)
        count += len(fresh)
        check_size(count, len(on_cycle))
        return fresh, steps

    generator = random.Random(0)
    fresh, longest = follow([generator.getrandbits(circuit.size) for _ in range(24)])
    yield from fresh
    if not circuit.size:
        return
    with Solver(name="cadical195") as solver:
        path = _Path(circuit, solver, limits)
        path.extend(longest + longest // 2 + 1)
        path.forbid(on_cycle)
        while (start := path.solve()) is not None:
            neighbours = [start ^ 1 << generator.randrange(circuit.size) for _ in range(7)]
            fresh, longest = follow([start, *neighbours])
            yield from fresh
            if fresh:
                path.forbid(state for cycle in fresh for state in cycle)
            else:
                path.extend(max(longest + 1, path.depth * 3 // 2))
                path.forbid(on_cycle)


def _follow(
    circuit: Circuit, starts: list[int], on_cycle: set[int], limits: Limits
) -> tuple[list[Cycle], int]:
    """Run to the attractors, adding new ones to `on_cycle`. Also give the longest transient."""
    fresh, longest = [], 0
    runs: list[tuple[int, dict[int, int]]] = [(start, {}) for start in starts]
    while runs:
        going = []
        for state, trail in runs:
            if state in trail:
                longest = max(longest, trail[state])
                if state not in on_cycle:
                    fresh.append(as_cycle(list(trail)[trail[state] :]))
                    on_cycle.update(fresh[-1])
            elif state in on_cycle:
                entry = next((t for s, t in trail.items() if s in on_cycle), len(trail))
                longest = max(longest, entry)
            else:
                trail[state] = len(trail)
                going.append((state, trail))
        if going and len(going) * len(going[0][1]) > MAX_STATES:
            raise OverBudget("size")
        limits.spend(len(circuit.gates) / 4 + 10)
        after = circuit.successors([state for state, _ in going])
        runs = [(state, trail) for state, (_, trail) in zip(after, going, strict=True)]
    return fresh, longest


class _Path:
    """The unrolled update inside a solver. Wire w is the solver's variable w + 1."""

    def __init__(self, circuit: Circuit, solver: Any, limits: Limits) -> None:
        self.circuit, self.solver, self.limits = circuit, solver, limits
        self.builder = Builder(circuit.size)
        self.last = [variable(i) for i in range(circuit.size)]
        self.depth = 0
        solver.add_clause([-1])

    def extend(self, depth: int) -> None:
        gates, add = self.builder.gates, self.solver.add_clause
        for _ in range(self.depth, depth):
            done = len(gates)
            self.last = self.circuit.apply(self.builder.ite, self.last)
            self.limits.spend(3 * (len(gates) - done) + 10)
            if len(gates) > _MAX_GATES:
                raise OverBudget("memory")
            for out, gate in enumerate(gates[done:], self.circuit.size + done + 2):
                add_gate(add, out, gate)
        self.depth = depth

    def forbid(self, states: Iterable[int]) -> None:
        """Keep the last state off attractor `states`. That stays true of it as the path grows."""
        last = [signed(literal) for literal in self.last]
        for state in sorted(states):
            self.solver.add_clause([-x if state >> i & 1 else x for i, x in enumerate(last)])
            self.limits.spend(len(last) / 8)

    def solve(self) -> int | None:
        """Return a start that meets the constraints, if there is one."""
        cost = 100 + len(self.builder.gates) / 4
        if not decide(self.solver, pause=lambda: self.limits.spend(cost + 50 * CONFLICTS)):
            return None
        self.limits.spend(cost)
        model = self.solver.get_model()[1 : self.circuit.size + 1]
        return transpose([int(value > 0) for value in model], 1)[0]
