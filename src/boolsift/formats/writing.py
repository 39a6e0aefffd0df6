"""What the writers of rules share."""

from __future__ import annotations

from boolsift.errors import InputError
from boolsift.model.connectives import spelt_size, without_constants
from boolsift.model.expression import Expression, constant
from boolsift.model.network import Network
from boolsift.model.syntax import MAX_SPELT


def plain_rules(network: Network) -> dict[str, Expression]:
    """The rules as every tool understands them: a bare constant, or none at all.

    BoolNet holds a node only if its rule is spelt as a constant.
    """
    rules = {
        node: constant(network.held[node]) if node in network.held else without_constants(rule)
        for node, rule in network.rules.items()
    }
    if not rules:
        raise InputError("cannot write a network that has no nodes")
    if sum(map(spelt_size, rules.values())) > MAX_SPELT:
        raise InputError(f"cannot write rules that spell out to over {MAX_SPELT:,} names")
    return rules
