"""Count the fixed points without listing them. They are the same under every update.

Once a few variables that break every loop are chosen, the others follow from them. The fixed
points are the choices that give themselves back.
"""

from __future__ import annotations

from boolsift.engines.diagram_table import TABLES, DiagramTable, in_growing_tables
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.narrowing import long_run
from boolsift.engines.gates.ordering import by_locality
from boolsift.runtime.budget import Limits


def count_fixed_points(circuit: Circuit, limits: Limits, tables: tuple[int, ...] = TABLES) -> int:
    """Count them, or raise OverBudget."""
    narrow = long_run(circuit).circuit
    narrow = narrow.restrict(by_locality(narrow, 2))
    return in_growing_tables(lambda n: _count(narrow, DiagramTable(narrow.size, limits, n)), tables)


def _count(circuit: Circuit, table: DiagramTable) -> int:
    chosen, following = _break_loops(circuit, table.limits)
    wires = {i + 1: table.variables[i] for i in chosen}
    ready, waiting, steady = sum(1 << i for i in chosen), chosen, table.leaves[1]
    for i in [None, *following]:
        if i is not None:
            wires[i + 1] = table.wire(circuit, circuit.outputs[i], wires)
            ready |= 1 << i
        closing = [j for j in waiting if not circuit.supports[j] & ~ready]
        waiting = [j for j in waiting if circuit.supports[j] & ~ready]
        for j in closing:
            steady &= table.wire(circuit, circuit.outputs[j], wires).equiv(table.variables[j])
            table.account(1)
            if table.should_sift(steady.node_count(), least=5000):
                table.sift([steady])
        if table.nodes > table.capacity // 2:
            table.collect()
    return int(steady.sat_count(circuit.size)) >> len(following)


def _break_loops(circuit: Circuit, limits: Limits) -> tuple[list[int], list[int]]:
    """Choose variables that meet every loop; put each other one after those that it reads."""
    sources = {i: set(members(support)) for i, support in enumerate(circuit.supports)}
    targets: dict[int, set[int]] = {i: set() for i in sources}
    for i, read in sources.items():
        for j in read:
            targets[j].add(i)
    chosen = []
    while sources:
        limits.spend(len(sources) / 4)
        loop = next((i for i in sources if i in sources[i]), None)
        i = min(sources, key=lambda i: min(len(sources[i]), len(targets[i])))
        bypass = loop is None and min(len(sources[i]), len(targets[i])) <= 1
        if not bypass:
            busiest = max(sources, key=lambda i: len(sources[i]) * len(targets[i]))
            chosen.append(i := busiest if loop is None else loop)
        above, below = sources.pop(i) - {i}, targets.pop(i) - {i}
        for j in above:
            targets[j] = targets[j] - {i} | (below if bypass else set())
        for j in below:
            sources[j] = sources[j] - {i} | (above if bypass else set())
    ready, following = sum(1 << i for i in chosen), list[int]()
    left = members((1 << circuit.size) - 1 ^ ready)
    while left:
        layer = [i for i in left if not circuit.supports[i] & ~ready]
        following, ready = following + layer, ready | sum(1 << i for i in layer)
        left = [i for i in left if not ready >> i & 1]
    return sorted(chosen), following
