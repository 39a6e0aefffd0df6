"""What the writers of rules share."""

from __future__ import annotations

import re

from boolsift.errors import InputError
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.models.shared.phenotypes import one_line
from boolsift.model import logic
from boolsift.model.connectives import spelt_size, without_constants
from boolsift.model.expression import FALSE, Expression
from boolsift.model.network import Network
from boolsift.model.syntax import MAX_SPELT
from boolsift.options import option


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


def with_comment(text: str, comment: str) -> str:
    """Put a comment at the top of a written file, in that file's own syntax."""
    lines = [f"note: {one_line(line)}".rstrip() for line in comment.splitlines()]
    if text.startswith("<?xml"):
        declaration, _, rest = text.partition("\n")
        # An XML comment cannot hold two hyphens in a row.
        notes = "".join(
            f"<!-- {re.sub('-(?=-)', '- ', x).replace('<', '&lt;')} -->\n" for x in lines
        )
        return f"{declaration}\n{notes}{rest}"
    mark = "//" if text.startswith(('digraph "', "Node ")) else "#"
    return "".join(f"{mark} {line}\n" for line in lines) + text


def report_losses(network: Network, place: str) -> None:
    """Tell what only MaBoSS's files can say about how a model runs."""
    rates, defaults = network.annotations.rates, network.annotations.defaults
    lost = [f"the rates of {listing(rates, most=5)}"] if rates else []
    if defaults.update:
        lost.append(f"the model's own update (give {option('update', defaults.update)})")
    if defaults.start:
        lost.append(f"its start as the default (give {option('start', defaults.start)})")
    if defaults.until or defaults.step or defaults.runs:
        lost.append("its times and number of runs")
    if names := listing(network.annotations.priority_classes, most=5):
        lost.append(f"the priority classes {names}")
    constants = (x for x in network.free if logic.constant_value(network.rules[x]) is not None)
    if freed := listing(constants, most=5):
        lost.append(
            f"that the constant {freed} may start free (give {option('constants', 'free')})"
        )
    if lost:
        notice(place, f"the format has no place for rates or settings. Lost: {'; '.join(lost)}")


def _plain(rule: Expression) -> Expression:
    signs = logic.signs(rule)
    return without_constants(rule.substitute({x: FALSE for x in rule.names if x not in signs}))
