"""Every attractor by biodivine-aeon's own algorithms: for where the candidates are too many."""

from __future__ import annotations

from collections import Counter
from typing import Any

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.shapes import diagram_order, lift_states
from boolsift.engines.asynchronous.simulation import Simulator
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.narrowing import long_run
from boolsift.engines.outcome import check_size
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.workers import isolated

_EASY_EFFORT = 3e5
_MAX_RULE_NODES = 4000
_MAX_TERMS = 1 << 24
"""aeon takes rules as trees, in which a shared gate is spelt out at each use."""


def find_by_sets(catalogue: Catalogue, budget: Budget) -> None:
    """Enter every attractor, or raise OverBudget."""
    narrowed = long_run(catalogue.circuit)
    fixed, others = [0], list[int]()
    if narrowed.circuit.size:
        fixed, others = isolated(seeds, narrowed.circuit, budget=budget)
    catalogue.add_fixed_points(lift_states(narrowed, fixed))
    hard = []
    for state in lift_states(narrowed, others):
        try:
            catalogue.add_below(state, Limits(budget, _EASY_EFFORT))
        except OverBudget:
            budget.check()
            hard.append(state)
    # A spurious candidate can reach a great deal, and a random run shows it up far sooner.
    inside = Simulator(catalogue, budget, effort=0, work=1 << 23).recurrent(hard)
    for state, answer in zip(hard, inside, strict=True):
        if answer is None:
            catalogue.add_below(state, Limits(budget))


def seeds(circuit: Circuit) -> tuple[list[int], list[int]]:
    """Return the fixed points, and other states of which every complex attractor holds one.

    Variables that do not read themselves are first replaced by their rules. That keeps the fixed
    points, and every attractor holds one of the smaller network's, which may also have spurious
    ones (Naldi et al., 2011; Tonello and Paulevé, 2023).
    """
    from biodivine_aeon import (
        AsynchronousGraph,
        Attractors,
        BddValuation,
        FixedPoints,
        Reachability,
    )

    order = diagram_order(circuit)
    graph = AsynchronousGraph(to_aeon(circuit.restrict(order)))
    context = graph.symbolic_context()
    names = graph.network_variable_names()
    ids = context.network_bdd_variables()
    replaced = _replacements(dict(zip(ids, map(graph.mk_update_function, names), strict=True)))
    for id_, _ in replaced:
        graph = graph.inline_variable_symbolic(names[ids.index(id_)])

    def states(found: Any) -> list[int]:
        whole = []
        for vertex in found.vertices():
            values = BddValuation(context.bdd_variable_set())
            for id_, bit in vertex.to_valuation().items():
                values[id_] = bit
            for id_, rule in reversed(replaced):
                values[id_] = rule(values)
            whole.append(sum(1 << i for i, bit in zip(order, values.values(), strict=True) if bit))
        return whole

    fixed = FixedPoints.symbolic(graph)
    check_size(fixed.cardinality(), 0)
    # This discards only states outside attractors. Of the rest, those that can reach a fixed point
    # go all at once, since there may be thousands of fixed points.
    rest = Attractors.transition_guided_reduction(graph)
    rest = rest.minus(Reachability.reach_bwd(graph.restrict(rest), fixed))
    others = Attractors.xie_beerel(graph, rest) if not rest.is_empty() else []
    check_size(fixed.cardinality() + len(others), 0)
    return states(fixed), [states(found.pick_vertex())[0] for found in others]


def _replacements(rules: dict[Any, Any]) -> list[tuple[Any, Any]]:
    """Choose variables to replace, least connected first, with each one's rule at that time."""
    reads = {id_: rule.support_set() for id_, rule in rules.items()}
    replaced, refused = [], set()
    while len(rules) > 1:
        uses = Counter(source for sources in reads.values() for source in sources)
        free = [id_ for id_ in rules if id_ not in reads[id_] and id_ not in refused]
        if not free:
            break
        gone = min(free, key=lambda id_: len(reads[id_]) * uses[id_])
        readers = [id_ for id_ in rules if gone in reads[id_]]
        changed = {id_: rules[id_].substitute(gone, rules[gone]) for id_ in readers}
        if any(len(rule) > _MAX_RULE_NODES for rule in changed.values()):
            refused.add(gone)
            continue
        replaced.append((gone, rules.pop(gone)))
        del reads[gone]
        rules |= changed
        reads |= {id_: rule.support_set() for id_, rule in changed.items()}
    return replaced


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
