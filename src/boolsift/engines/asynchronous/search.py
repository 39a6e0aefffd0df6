"""One state of every attractor, by biodivine-aeon's own algorithms. Run this isolated."""

from __future__ import annotations

from typing import Any

from boolsift.engines.asynchronous.shapes import diagram_order
from boolsift.engines.circuit import Circuit, members
from boolsift.engines.landscape import check_size
from boolsift.runtime.budget import OverBudget

_MAX_TERMS = 1 << 24
"""aeon takes rules as trees, in which a shared gate is spelt out at each use."""


def representatives(circuit: Circuit) -> tuple[list[int], list[int]]:
    """Return the fixed points, and a state of each complex attractor."""
    from biodivine_aeon import AsynchronousGraph, Attractors, FixedPoints, Reachability

    order = diagram_order(circuit)
    graph = AsynchronousGraph(to_aeon(circuit.restrict(order)))

    def states(found: Any) -> list[int]:
        rows = (zip(order, vertex.values(), strict=True) for vertex in found.vertices())
        return [sum(1 << i for i, bit in row if bit) for row in rows]

    fixed = FixedPoints.symbolic(graph)
    check_size(fixed.cardinality(), 0)
    # The reduction discards only states outside attractors. Of the rest, those that can reach a
    # fixed point go all at once, since there may be thousands of fixed points.
    rest = Attractors.transition_guided_reduction(graph)
    rest = rest.minus(Reachability.reach_bwd(graph.restrict(rest), fixed))
    others = Attractors.xie_beerel(graph, rest) if not rest.is_empty() else []
    check_size(fixed.cardinality() + len(others), 0)
    return states(fixed), [states(found.pick_vertex())[0] for found in others]


def to_aeon(circuit: Circuit) -> Any:
    """Build aeon's network from generated names, with no constraint on any regulation."""
    from biodivine_aeon import BooleanNetwork, UpdateFunction

    terms = [1] * (circuit.size + 1)
    for select, then, other in circuit.gates:
        terms.append(
            2 * terms[select >> 1] + terms[then >> 1] + terms[other >> 1]
            if other
            else 1 + terms[select >> 1] + terms[then >> 1]
        )
    if max(terms) > _MAX_TERMS:
        raise OverBudget("size")
    names = [f"x{i:06}" for i in range(circuit.size)]
    regulations = [
        f"{names[source]} -?? {name}"
        for name, support in zip(names, circuit.supports, strict=True)
        for source in members(support)
    ]
    network = BooleanNetwork(names, regulations)
    wires = [UpdateFunction.mk_const(network, False)]
    wires += [UpdateFunction.mk_var(network, name) for name in names]

    def function(literal: int) -> Any:
        return UpdateFunction.mk_not(wires[literal >> 1]) if literal & 1 else wires[literal >> 1]

    for select, then, other in circuit.gates:
        gate = UpdateFunction.mk_and(function(select), function(then))
        if other:
            gate = UpdateFunction.mk_or(
                gate, UpdateFunction.mk_and(function(select ^ 1), function(other))
            )
        wires.append(gate)
    for name, output in zip(names, circuit.outputs, strict=True):
        network.set_update_function(name, function(output))
    return network
