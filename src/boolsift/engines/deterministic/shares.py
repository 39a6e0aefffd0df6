"""The exact share of a watch output, without a list of attractors. Inputs are variables here.

Only the output's *cone* takes part: what lies upstream of it. Backwards, the states whose whole
future has the output are found and grown into their basin. Forwards, every start runs at once, with
each variable as a function of what was drawn: that suits a start which fixes most of the variables.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from boolsift.engines.diagram_table import TABLES, Diagram, DiagramTable, in_growing_tables
from boolsift.engines.gates.circuit import Circuit, members, variable
from boolsift.engines.gates.ordering import by_locality
from boolsift.engines.inputs import Known, inputs_of, percolate_inputs
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits

_SPLIT_ABOVE = 3000
"""The nodes past which a set is counted in two halves."""


def mostly_fixed(cone: System) -> bool:
    """Whether the start fixes most of the variables that are no inputs."""
    others = (1 << cone.circuit.size) - 1 ^ inputs_of(cone.circuit)
    drawn = cone.start.varying & others if cone.start else others
    return 2 * drawn.bit_count() < others.bit_count()


def count_shares(
    cone: System,
    limits: Limits,
    forwards: bool = False,
    order: Sequence[int] | None = None,
    tables: Sequence[int] = TABLES,
) -> tuple[list[Fraction], list[int]]:
    """Give the share of each output, and the order of variables arrived at; or raise OverBudget."""
    first = order or by_locality(cone.circuit, 3 if cone.circuit.size > 16 else 1)

    def count(capacity: int) -> tuple[list[Fraction], list[int]]:
        table = DiagramTable(cone.circuit.size, limits, capacity)
        table.arrange(first)
        if forwards:
            shares = [table.share(basin, cone.start) for basin in _forwards(cone, table)]
        else:
            shares = list(map(_Backwards(cone, table).share, cone.watch.outputs))
        return shares, table.order

    return in_growing_tables(count, tables)


def _forwards(cone: System, table: DiagramTable) -> list[Diagram]:
    """Brent's cycle detection, for all starts at once."""
    (false, true), circuit, start = table.leaves, cone.circuit, cone.start
    state = [
        x if start is None or start.varying >> i & 1 else table.leaves[start.state >> i & 1]
        for i, x in enumerate(table.variables)
    ]

    def read(circuit: Circuit) -> list[Diagram]:
        wires = dict(enumerate(state, 1))
        return [table.wire(circuit, output, wires) for output in circuit.outputs]

    window = 4
    while True:
        saved, always, returned = state, read(cone.watch), false
        for _ in range(window):
            state = read(circuit)
            same = ~returned
            for before, now in zip(saved, state, strict=True):
                if before != now and same != false:
                    same &= before.equiv(now)
                    table.account(2)
            if (returned := returned | same) == true:
                return always
            always = [so_far & now for so_far, now in zip(always, read(cone.watch), strict=True)]
            if table.should_sift(sum(x.node_count() for x in state), least=20_000):
                table.sift(state)
            elif table.nodes > table.capacity // 2:
                table.collect()
        window += window // 2


class _GrowingBasin(NamedTuple):
    """A set on its way to being a basin, what the last step `changed`, and the stage of the next.

    One past the last stage, the set still shrinks to the states whose whole future is in it.
    """

    states: Diagram
    changed: Diagram
    stage: int

    def copied(self, source: DiagramTable, table: DiagramTable) -> _GrowingBasin:
        states, changed = table.copies([self.states, self.changed], source)
        return _GrowingBasin(states, changed, self.stage)


class _Backwards:
    """Every run enters a subspace that the inputs decide, and that shrinks from step to step.

    A basin is grown in the last of these, and then pulled back through the others, one step each.
    """

    def __init__(self, cone: System, table: DiagramTable) -> None:
        self.cone, self.table, self.inputs = cone, table, inputs_of(cone.circuit)
        self.stages = stages = percolate_inputs(cone.circuit, table)
        if start := cone.start:
            first = list(stages[0])
            for i in members((1 << table.size) - 1 ^ (start.varying | self.inputs)):
                first[i] = Known(*table.leaves[:: -1 if start.state >> i & 1 else 1])
            self.stages = [first, *(stages[1:] or stages)]
        self.others = table.leaves[1]
        for i in members((1 << table.size) - 1 ^ self.inputs):
            self.others &= table.variables[i]
        self.rules = _SubspaceRules(cone.circuit, table, self.stages[-1], table.leaves[1])
        self.done = table.memo()

    def share(self, output: int) -> Fraction:
        """The chance of ending where a literal of the watch circuit is always true."""
        table, last = self.table, len(self.stages) - 1
        states = table.wire(self.cone.watch, output, _subspace(table, self.stages[last]))
        part, share = _GrowingBasin(states, states, last + 1), Fraction()
        waiting: list[tuple[DiagramTable, _GrowingBasin]] = []
        while True:
            while part.stage >= 0:
                if self._sifted(part) and part.states.node_count() > _SPLIT_ABOVE:
                    part = self._split(part, waiting)
                part = self._step(part)
            share += table.share(part.states, self.cone.start)
            if not waiting:
                return share
            side, part = waiting.pop()
            self.done = table.memo()
            table.arrange(side.order)
            part = part.copied(side, table)
            table.sift_when_grown(part.states.node_count())

    def _step(self, part: _GrowingBasin) -> _GrowingBasin:
        (states, changed, stage), last = part, len(self.stages) - 1
        if not (care := self._open(states, changed)).satisfiable():
            return _GrowingBasin(states, states, stage - 1)
        if stage > last:
            changed = states & care & ~self._predecessors(states, last, care)
            return _GrowingBasin(states & ~changed, changed, stage)
        if stage == last:
            smaller = min(states, changed, key=lambda diagram: diagram.node_count())
            changed = self._predecessors(smaller, last, care) & care & ~states
            return _GrowingBasin(states | changed, changed, stage)
        states = care.ite(self._predecessors(states, stage, care), states)
        return _GrowingBasin(states, states, stage - 1)

    def _sifted(self, part: _GrowingBasin) -> bool:
        if not self.table.should_sift(part.states.node_count()):
            return False
        self.done = self.table.memo()
        read = [mask & ~self.inputs for mask in self.cone.circuit.supports]
        self.table.sift([part.states, part.changed], kin=read)
        return True

    def _split(
        self, part: _GrowingBasin, waiting: list[tuple[DiagramTable, _GrowingBasin]]
    ) -> _GrowingBasin:
        """Set aside one value of an input. Each half can then have its own order of variables."""
        table, (states, changed, stage) = self.table, part
        nodes = states.node_count()

        def cost(i: int) -> float:
            table.account(nodes // 8)
            halves = [states & x for x in (table.variables[i], ~table.variables[i])]
            if not all(half.satisfiable() for half in halves):
                return math.inf
            return float(sum(half.node_count() ** 2 for half in halves))

        least, i = min(((cost(i), i) for i in members(self.inputs)), default=(math.inf, 0))
        if least > nodes**2:
            return part
        x, side = table.variables[i], table.beside(states, changed)
        waiting.append((side, _GrowingBasin(states & x, changed & x, stage).copied(table, side)))
        table.sift_when_grown((states & ~x).node_count())
        return _GrowingBasin(states & ~x, changed & ~x, stage)

    def _open(self, states: Diagram, changed: Diagram) -> Diagram:
        """The settings of the inputs under which another step may change a set."""
        return changed.exists(self.others) & ~states.forall(self.others)

    def _predecessors(self, states: Diagram, stage: int, care: Diagram) -> Diagram:
        """They are right only for the settings of the inputs that are in `care`."""
        table = self.table
        if not self.rules.serve(self.stages[stage], care):
            used, self.rules = (
                self.rules,
                _SubspaceRules(self.cone.circuit, table, self.stages[stage], care),
            )
            if any(self.rules[i] != rule for i, rule in used.items()):
                self.done = table.memo()
        if table.nodes > table.capacity // 4 or len(self.done) > 1 << 18:
            self.done = table.memo()
            table.collect()
        return table.substitute(states, self.rules, self.done)


class _SubspaceRules(dict[int, Diagram]):
    """The rules within a subspace, each worked out when it is first asked for.

    Outside the settings of the inputs in `care` they are false, so that no work is spent there.
    """

    def __init__(
        self, circuit: Circuit, table: DiagramTable, stage: list[Known], care: Diagram
    ) -> None:
        self.circuit, self.table, self.stage, self.care = circuit, table, stage, care
        self.wires = _subspace(table, stage)

    def serve(self, stage: list[Known], care: Diagram) -> bool:
        """Whether these rules are right there, and not for many more settings than are needed."""
        if stage is not self.stage or (care & ~self.care).satisfiable():
            return False
        return bool(2 * care.sat_count(self.table.size) >= self.care.sat_count(self.table.size))

    def __missing__(self, i: int) -> Diagram:
        output = self.circuit.outputs[i]
        rule = self.table.wire(self.circuit, output, self.wires)
        return self.setdefault(i, rule if output == variable(i) else rule & self.care)


def _subspace(table: DiagramTable, stage: list[Known]) -> dict[int, Diagram]:
    """Each variable's wire, with what is known of it put in."""
    table.account(2 * table.size)
    pairs = zip(table.variables, stage, strict=True)
    return {wire: on | x & ~off for wire, (x, (on, off)) in enumerate(pairs, 1)}
