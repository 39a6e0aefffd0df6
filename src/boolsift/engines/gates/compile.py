"""Compile networks to circuits, whose variable i is the network's free node i."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from boolsift.engines.gates.circuit import Builder, Circuit, variable
from boolsift.model import logic
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule


def compile_network(network: Network, schedule: Schedule | None = None) -> Circuit:
    """Compile one whole round of a checked `schedule`; by default, the synchronous update."""
    builder = Builder(len(network.free))
    literals = _literals(network)
    for block in schedule.blocks if schedule else (network.free,):
        literals |= {node: build(builder, network.rules[node], literals) for node in block}
    return builder.finish(literals[node] for node in network.free)


def compile_expressions(network: Network, expressions: Sequence[Expression]) -> Circuit:
    """Compile expressions over a network's nodes, such as its phenotypes: one output each."""
    builder = Builder(len(network.free))
    literals = _literals(network)
    return builder.finish([build(builder, expression, literals) for expression in expressions])


def build(builder: Builder, expression: Expression, literals: Mapping[str, int]) -> int:
    """Add an expression's gates to `builder`, given the literal of each name."""
    inputs = [literals[name] for name in expression.names]
    return expression.cached(_compile_rule).apply(builder.ite, inputs)[0]


def to_text(network: Network, states: Sequence[int]) -> list[str]:
    """Spell circuit states as 0 and 1 in node order, with the held nodes put back."""
    size = len(network.free)
    bits = [format(state, f"0{size}b")[::-1][:size] for state in states]
    if not network.held:
        return bits
    template = "".join(str(network.held.get(node, "%s")) for node in network.nodes)
    return [template % tuple(free) for free in bits]


def from_text(network: Network, state: str) -> int:
    """The circuit state for a string of 0 and 1 in node order."""
    free = [bit for node, bit in zip(network.nodes, state, strict=True) if node not in network.held]
    return int("".join(reversed(free)) or "0", 2)


def _literals(network: Network) -> dict[str, int]:
    return {**network.held, **{node: variable(i) for i, node in enumerate(network.free)}}


def _compile_rule(rule: Expression) -> Circuit:
    """Take the rule as spelt or as a decision diagram, whichever has fewer gates."""
    function = None if logic.is_read_once(rule) else logic.diagram(rule)
    if function is None:
        return _as_spelt(rule)
    if function.node_count() <= 2 * len(rule.names):
        return _as_diagram(function, len(rule.names))
    spelt = _as_spelt(rule)
    if len(spelt.gates) < function.node_count():
        return spelt
    return _as_diagram(function, len(rule.names))


def _as_spelt(rule: Expression) -> Circuit:
    builder = Builder(len(rule.names))
    literals = {name: variable(i) for i, name in enumerate(rule.names)}

    def combine(part: Expression, args: list[int]) -> int:
        if not args:
            return literals[part.name] if part.op == "name" else int(part.op)
        if part.op == "not":
            return args[0] ^ 1
        return functools.reduce(builder.both if part.op == "and" else builder.either, args)

    return builder.finish([rule.fold(combine)])


def _as_diagram(function: Any, size: int) -> Circuit:
    builder = Builder(size)
    literals = {function.manager.false(): 0, function.manager.true(): 1}
    stack = [function]
    while stack:
        node = stack.pop()
        if node not in literals:
            high, low = node.cofactors()
            if high in literals and low in literals:
                literal = builder.ite(variable(node.node_var()), literals[high], literals[low])
                literals[node], literals[~node] = literal, literal ^ 1
            else:
                stack += (node, high, low)
    return builder.finish([literals[function]])
