"""What follows from the inputs alone, for all their settings at once and under every update.

This is percolation in three-valued logic, with decision diagrams in place of bit lanes. For each
variable, two diagrams over the inputs say where it is surely on and where it is surely off.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from boolsift.engines.diagram_table import TABLES, Diagram, DiagramTable, in_growing_tables
from boolsift.engines.gates.circuit import Circuit, variable
from boolsift.engines.gates.ordering import by_locality
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits

_LARGE = 15_000


class Known(NamedTuple):
    """The settings of the inputs under which something is surely on, and surely off."""

    on: Diagram
    off: Diagram


def inputs_of(circuit: Circuit) -> int:
    """The mask of the variables that keep their value."""
    return sum(1 << i for i, output in enumerate(circuit.outputs) if output == variable(i))


def decided(system: System, limits: Limits) -> dict[int, Fraction]:
    """The chance to end up on, of each variable and then each watch output that the inputs decide.

    That is both its share and its activity.
    """
    order = by_locality(system.circuit, 1)

    def count(capacity: int) -> dict[int, Fraction]:
        table = DiagramTable(len(order), limits, capacity)
        table.arrange(order)
        nodes = percolate_inputs(system.circuit, table)[-1]
        every = [*nodes, *_Gates(system.watch, table).read(nodes)]
        sure = {i: known.on for i, known in enumerate(every) if known.on == ~known.off}
        return {i: table.share(on, system.start) for i, on in sure.items()}

    return in_growing_tables(count, TABLES)


def percolate_inputs(circuit: Circuit, table: DiagramTable) -> list[list[Known]]:
    """What is known of each variable after 0, 1, 2... rounds, until that stays the same."""
    inputs, false, gates = inputs_of(circuit), table.leaves[0], _Gates(circuit, table)
    first = [
        Known(x, ~x) if inputs >> i & 1 else Known(false, false)
        for i, x in enumerate(table.variables)
    ]
    stages = [first]
    while (known := gates.read(stages[-1])) != stages[-1]:
        stages.append(known)
        if table.nodes > _LARGE:
            sides = list(dict.fromkeys(side for pair in known for side in pair))
            if table.should_sift(sum(side.node_count() for side in sides), least=_LARGE):
                table.sift(sides)
    table.sift_when_grown(0)
    return stages


class _Gates:
    """`percolation.evaluate` on diagrams, which are dear: only changed gates are worked out."""

    def __init__(self, circuit: Circuit, table: DiagramTable) -> None:
        self.circuit, self.table = circuit, table
        false = table.leaves[0]
        # For each literal, where it is surely true.
        self.sure = [*table.leaves, *[false] * 2 * (circuit.size + len(circuit.gates))]

    def read(self, variables: list[Known]) -> list[Known]:
        sure, changed = self.sure, set[int]()

        def update(wire: int, on: Diagram, off: Diagram) -> None:
            if sure[2 * wire] != on or sure[2 * wire + 1] != off:
                sure[2 * wire : 2 * wire + 2] = on, off
                changed.add(wire)

        for wire, known in enumerate(variables, 1):
            update(wire, *known)
        self.table.account(len(sure) // 16)
        for wire, (select, then, other) in enumerate(self.circuit.gates, self.circuit.size + 1):
            if select >> 1 in changed or then >> 1 in changed or other >> 1 in changed:
                yes, no = sure[select], sure[select ^ 1]
                if other:
                    pairs = ((sure[then ^ flip], sure[other ^ flip]) for flip in (0, 1))
                    update(wire, *(a.ite(yes | b, no & b) for a, b in pairs))
                else:
                    update(wire, yes & sure[then], no | sure[then ^ 1])
                self.table.account(3)
        return [Known(sure[output], sure[output ^ 1]) for output in self.circuit.outputs]
