"""The ``.aeon`` format: lines of arcs (``a -> b``) and of rules (``$b: a``)."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import ParseError
from boolsift.formats.models.shared.draft import Draft, hint
from boolsift.formats.models.shared.names import KEYWORDS, distinct, identifier, report
from boolsift.formats.models.shared.phenotypes import comment_lines, read_comment, without_comment
from boolsift.formats.models.shared.regulations import Regulation, check_regulations
from boolsift.formats.models.shared.writing import plain_rules
from boolsift.model import logic
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.syntax import NAME, parse_expression

_RULE = re.compile(rf"\s*\$\s*({NAME})\s*:")
_ARC = re.compile(r"\s*(\w[\w+./\-]*?)\s*-([>|?])(\??)\s*(\w[\w+./\-]*)")
_ARROWS = {logic.POSITIVE: "->", logic.NEGATIVE: "-|", logic.DUAL: "-?"}
_SIGNS = {">": "positive", "|": "negative", "?": "unknown"}
_PARTIAL = "partly specified models are not supported"


def read_aeon(text: str, source: str) -> Draft:
    """Read the rules. Arcs declare nodes, and are checked against the rules."""
    draft = Draft(source)
    regulators: dict[str, int] = {}
    targets: dict[str, int] = {}
    arcs = []
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith("#"):
            read_comment(draft, line, number)
        elif not (line := without_comment(line).rstrip(" \t,;")):
            continue
        elif match := _RULE.match(line):
            rule = parse_expression(line[match.end() :], source, number, match.end() + 1, aeon=True)
            draft.define(match[1], rule, number, match.start(1) + 1)
        elif match := _ARC.fullmatch(line):
            regulators.setdefault(match[1], number)
            targets.setdefault(match[4], number)
            arcs.append(Regulation(match[1], match[4], _SIGNS[match[2]], not match[3]))
        else:
            reason = "expected an arc, as in 'a -> b', or a rule, as in '$b: a & !c'"
            raise ParseError(reason, source, number, 1)
    for node, number in targets.items():
        if node not in draft.rules:
            reason = f"'{node}' has regulators but no rule, and {_PARTIAL}; add '${node}: ...'"
            raise ParseError(reason, source, number)
    for name, number in draft.undefined().items():
        if name not in regulators:
            reason = f"'{name}' has no arc and no rule, so it is a parameter, and {_PARTIAL}"
            advice = hint(name, [*draft.rules, *regulators]) or "; add its arc to make it an input"
            raise ParseError(reason + advice, source, number)
    draft.declared = regulators
    check_regulations(draft, arcs)
    return draft


def write_aeon(network: Network, place: str) -> str:
    names = aeon_names(network, place)
    rules = plain_rules(network)
    lines = arc_lines(rules, names)
    lines += [f"${names[node]}: {spell(rule, names)}" for node, rule in rules.items()]
    return "\n".join([*lines, *comment_lines(network, names), ""])


def aeon_names(network: Network, place: str) -> dict[str, str]:
    def allowed(name: str) -> str:
        return name if re.fullmatch(r"\w+", name, re.ASCII) else identifier(name)

    names = distinct(network.nodes, allowed, reserved=KEYWORDS)
    report(names, place)
    return names


def arc_lines(rules: Mapping[str, Expression], names: Mapping[str, str]) -> list[str]:
    """AEON checks each arc's sign against its rule."""
    return [
        f"{names[source]} {_ARROWS[sign]} {names[target]}"
        for target, rule in rules.items()
        for source, sign in logic.signs(rule).items()
    ]


def spell(rule: Expression, names: Mapping[str, str]) -> str:
    return rule.spell(names.__getitem__, ("false", "true", "!", " & ", " | "))
