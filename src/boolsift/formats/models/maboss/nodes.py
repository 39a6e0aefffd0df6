"""The nodes of a ``.bnd`` file, each as one rule with one rate up and one down."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Callable
from typing import NamedTuple

from boolsift.formats.decoding.text import notice
from boolsift.formats.models.maboss.grammar import Formula, Token, Tokens
from boolsift.formats.models.maboss.values import (
    MAX_CASES,
    TooManyCases,
    Value,
    cases,
    evaluate,
    possible,
    truth,
)
from boolsift.formats.models.shared.draft import check_count, hint
from boolsift.model import logic
from boolsift.model.annotations import VARYING, Rate
from boolsift.model.connectives import conjoin, disjoin, spelt_size
from boolsift.model.expression import FALSE, TRUE, Expression, constant, negate, variable
from boolsift.model.syntax import MAX_SPELT

INSTANT = 1e30
"""A rate from which a switch takes no time. Mutants are written with about 1e308."""

_MEANINGFUL = ("logic", "rate_up", "rate_down")


class NodeBlock(NamedTuple):
    name: Token
    attributes: dict[str, Formula]


class Behaviour(NamedTuple):
    """What a node does. `logic` is what its attribute of that name says, or else the rule."""

    rule: Expression
    logic: Expression
    rate: Rate
    switched: bool
    """Whether it goes to a constant at once."""


def read_nodes(tokens: Tokens) -> dict[str, NodeBlock]:
    nodes: dict[str, NodeBlock] = {}
    while tokens.next.text:
        first = tokens.name("a node, as in 'Node A { logic = B & !C; }'")
        if first.text.lower() == "node" and tokens.next.text != ",":
            node = _block(tokens)
        elif tokens.skip(":") or tokens.skip(","):
            node = NodeBlock(first, {"logic": tokens.formula()})
        elif first.text.lower() in ("division", "death") and tokens.next.text == "{":
            reason = f"'{first.text}' belongs to PopMaBoSS, whose populations are not supported"
            raise tokens.error(reason, first)
        else:
            reason = f"expected a node, as in 'Node A {{ logic = B & !C; }}', found '{first.text}'"
            raise tokens.error(reason, first)
        tokens.skip(";")
        name = node.name.text
        if name == "targets" and first is node.name and not nodes:
            continue  # The header of a .bnet file, whose lines MaBoSS also takes.
        if nodes.setdefault(name, node) is not node:
            lines = f"lines {nodes[name].name.line} and {node.name.line}"
            raise tokens.error(f"'{name}' is defined twice, on {lines}; keep one", node.name)
        check_count(len(nodes), tokens.source, first.line)
    return nodes


def behaviour(node: NodeBlock, resolve: Callable[[Token], Value], tokens: Tokens) -> Behaviour:
    """Find the rule that makes a node flip exactly when its rate is above 0."""
    name, itself = node.name.text, variable(node.name.text)
    try:
        values = _attributes(node, resolve, tokens)
    except TooManyCases:
        reason = f"a formula of '{name}' takes over {MAX_CASES} values as the state changes"
        raise tokens.error(reason + ", which cannot be represented", node.name) from None
    stated = truth(values.get("logic", itself))
    rises, up = _flips(node, "rate_up", values.get("rate_up", stated), tokens)
    falls, down = _flips(node, "rate_down", values.get("rate_down", negate(stated)), tokens)
    stays = negate(falls)
    if (rises, stays) == (stated.substitute({name: FALSE}), stated.substitute({name: TRUE})):
        rule = stated
    else:
        rule = _rule(itself, rises, stays)
        rule = stated if logic.equivalent(rule, stated) else rule
    if spelt_size(rule) > MAX_SPELT:
        reason = f"spelt with and, or, not, the rule of '{name}' passes {MAX_SPELT:,} names"
        raise tokens.error(reason, node.name)
    if (value := logic.constant_value(rule)) is not None:
        rule = constant(value)
    stated = stated if "logic" in values else rule
    switched = value is not None and (up >= INSTANT or down >= INSTANT)
    rate = Rate(*(speed if speed < INSTANT else VARYING for speed in (up, down)))
    return Behaviour(rule, stated, Rate() if switched else rate, switched)


def _block(tokens: Tokens) -> NodeBlock:
    node = NodeBlock(tokens.name("the node's name"), {})
    tokens.expect("{")
    while not tokens.skip("}"):
        key = tokens.name("an attribute, such as logic, or '}'")
        place, name = f"{tokens.source}:{key.line}", node.name.text
        tokens.expect("=")
        if key.text in node.attributes:
            notice(place, f"'{name}' has {key.text} twice; as in MaBoSS, the last one counts")
        if tokens.next.text.startswith('"') and key.text not in _MEANINGFUL:
            tokens.take()
        else:
            node.attributes[key.text] = tokens.formula()
        tokens.expect(";")
    used = {step.token.text for formula in node.attributes.values() for step in formula}
    for unused in (x for x in node.attributes if x not in _MEANINGFUL and f"@{x}" not in used):
        misplaced = unused in ("istate", "is_internal")
        if advice := "; it belongs in the .cfg file" if misplaced else hint(unused, _MEANINGFUL):
            message = f"as in MaBoSS, '{unused}' of '{node.name.text}' has no effect{advice}"
            notice(f"{tokens.source}:{node.name.line}", message)
    return node


def _attributes(
    node: NodeBlock, resolve: Callable[[Token], Value], tokens: Tokens
) -> dict[str, Value]:
    """Work out the logic and the rates, each after the aliases that it uses."""
    needs: dict[str, list[str]] = {}
    wanted = [key for key in _MEANINGFUL if key in node.attributes]
    while wanted:
        if (key := wanted.pop()) not in needs:
            aliases = [x.token for x in node.attributes[key] if x.token.text.startswith("@")]
            for alias in aliases:
                if alias.text[1:] not in node.attributes:
                    reason = f"'{node.name.text}' has no attribute '{alias.text[1:]}'"
                    raise tokens.error(reason + hint(alias.text[1:], node.attributes), alias)
            needs[key] = [alias.text[1:] for alias in aliases]
            wanted += needs[key]
    values: dict[str, Value] = {}

    def with_aliases(token: Token) -> Value:
        return values[token.text[1:]] if token.text.startswith("@") else resolve(token)

    try:
        for key in graphlib.TopologicalSorter(needs).static_order():
            values[key] = evaluate(node.attributes[key], with_aliases, tokens)
    except graphlib.CycleError as error:
        reason = f"'@{error.args[1][0]}' of '{node.name.text}' is defined by itself"
        raise tokens.error(reason, node.name) from None
    return values


def _flips(node: NodeBlock, key: str, rate: Value, tokens: Tokens) -> tuple[Expression, float]:
    """When the node flips one way, and how fast. It rises only while off, and falls while on."""
    name = node.name.text
    before = {name: constant(key == "rate_down")}
    whens = {speed: when.substitute(before) for speed, when in cases(rate).items() if speed}
    speeds = sorted(speed for speed, when in whens.items() if possible(when))
    if wrong := [speed for speed in speeds if not speed > 0]:
        raise tokens.error(
            f"the {key} of '{name}' can be {wrong[0]:g}, which is no rate", node.name
        )
    slowest, fastest = min(speeds, default=1.0), max(speeds, default=1.0)
    steady = slowest >= INSTANT or math.isclose(slowest, fastest, rel_tol=1e-12)
    return disjoin(whens[speed] for speed in speeds), slowest if steady else VARYING


def _rule(itself: Expression, rises: Expression, stays: Expression) -> Expression:
    if rises == stays:
        return rises
    if stays is TRUE:
        return disjoin([itself, rises])
    return disjoin([conjoin([negate(itself), rises]), conjoin([itself, stays])])
