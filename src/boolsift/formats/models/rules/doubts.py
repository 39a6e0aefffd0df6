"""Refuse rules that parse, but that their author more likely meant otherwise."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.expression import quote

_REMARKS = (
    *("input", "inputs", "n/a", "none", "null", "nan", "external", "free", "fixed", "constant"),
    *("const", "unknown", "self", "on", "off"),
)


def check_meaning(draft: Draft, texts: Mapping[str, str]) -> None:
    """`texts` has each rule as it was written."""
    undefined = draft.undefined()
    for name, line in undefined.items():
        _check_compound(draft, name, line)
        Cell(name, line, 1).check(draft.source)
        if name.lower() in _REMARKS or name == "NA":
            _check_remark(draft, name)
    if numerals := [x for x in (*draft.rules, *undefined) if x.replace(".", "", 1).isdecimal()]:
        _check_numbers(draft, numerals, texts)


def _check_compound(draft: Draft, name: str, line: int) -> None:
    for sign, operator in (("+", "|"), (".", "&")):
        parts = name.split(sign)
        if len(parts) > 1 and all(part in draft.rules for part in parts):
            raise ParseError(
                f"'{name}' could be one name or several; write '{f' {operator} '.join(parts)}'"
                ", or give it a rule of its own",
                draft.source,
                line,
            )


def _check_remark(draft: Draft, word: str) -> None:
    """A word such as 'input' is a node if some rule computes with it."""
    users = [node for node, rule in draft.rules.items() if word in rule.names]
    if any(draft.rules[node].op != "name" for node in users):
        return
    node = quote(users[0])
    value = {"on": "1", "off": "0"}.get(word.lower())
    remedy = (
        f"For a constant, write {value}" if value else f"For an input, make {node}'s rule '{node}'"
    )
    reason = (
        f"is '{word}' a remark or a node? {remedy}. For a node, give '{word}' a rule of its own"
    )
    raise ParseError(reason, draft.source, draft.lines[users[0]])


def _check_numbers(draft: Draft, numerals: list[str], texts: Mapping[str, str]) -> None:
    """Among numbered nodes, 0 and 1 could be nodes too; among named ones, 2 is hardly one."""
    defined = [name for name in numerals if name in draft.rules]
    for node, text in texts.items():
        # What is quoted is a name, and the last argument of a sum is a count.
        words = re.findall(r"[\w+\-./]+", re.sub(r'"[^"]*"|,\s*\d+\s*\)', " ", text))
        bit = next((word for word in words if word in ("0", "1")), None)
        if bit and any(len(name) == 1 for name in defined):
            word = "true" if bit == "1" else "false"
            reason = (
                f'the nodes are numbered, so is {bit} a node or a constant? Write "{bit}" in '
                f"double quotes for the node, or {word} for the constant"
            )
            raise ParseError(reason, draft.source, draft.lines[node])
        small = [word for word in words if word in numerals and float(word) < 10]
        if small and not defined:
            reason = (
                f"'{small[0]}' is a number, and a Boolean rule has only 0 and 1; give levels in a "
                "TabularQual or SBML-qual file. If it is a node, put it in double quotes"
            )
            raise ParseError(reason, draft.source, draft.lines[node])
