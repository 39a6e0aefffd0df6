"""The ``.bnet`` format: one ``target, rule`` a line."""

from __future__ import annotations

import re

from boolsift.errors import ParseError
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.syntax import parse_expression

_PHENOTYPE = re.compile(r"\s*#\s*phenotype\s*:\s*([^=]+?)\s*=", re.IGNORECASE)
_HEADER = re.compile(r"\s*targets\s*,\s*(factors|functions)\s*,?\s*", re.IGNORECASE)


def read_bnet(text: str, source: str, name: str) -> Network:
    rules: dict[str, Expression] = {}
    phenotypes: dict[str, Expression] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if match := _PHENOTYPE.match(line):
            rest = line[match.end() :]
            phenotypes[match[1]] = parse_expression(rest, source, number, match.end() + 1)
        line = line.partition("#")[0]
        if line.strip() and not _HEADER.fullmatch(line):
            target, _, rule = line.partition(",")
            if target.strip() in rules:
                raise ParseError(f"'{target.strip()}' has two rules", source, number, 1)
            rules[target.strip()] = parse_expression(rule, source, number, len(target) + 2)
    return Network(rules, phenotypes=phenotypes or None, name=name)


def write_bnet(network: Network) -> str:
    lines = ["targets, factors", *(f"{node}, {rule}" for node, rule in network.rules.items())]
    lines += [f"# phenotype: {name} = {rule}" for name, rule in network.phenotypes.items()]
    return "\n".join(lines) + "\n"
