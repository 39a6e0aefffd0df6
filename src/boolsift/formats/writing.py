"""What the writers of rules share."""

from __future__ import annotations

from boolsift.errors import InputError
from boolsift.model import logic
from boolsift.model.connectives import spelt_size, without_constants
from boolsift.model.expression import FALSE, Expression
from boolsift.model.network import Network
from boolsift.model.syntax import MAX_SPELT


def plain_rules(network: Network) -> dict[str, Expression]:
    """The rules as every tool understands them: a bare constant, or only names that matter.

    BoolNet holds a node only if its rule is spelt as a constant, and AEON rejects a rule that
    mentions a node without depending on it.
    """
    rules = {node: _plain(rule) for node, rule in network.rules.items()}
    if not rules:
        raise InputError("cannot write a network that has no nodes")
    if sum(map(spelt_size, rules.values())) > MAX_SPELT:
        raise InputError(f"cannot write rules that spell out to over {MAX_SPELT:,} names")
    return rules


def _plain(rule: Expression) -> Expression:
    signs = logic.signs(rule)
    return without_constants(rule.substitute({x: FALSE for x in rule.names if x not in signs}))
