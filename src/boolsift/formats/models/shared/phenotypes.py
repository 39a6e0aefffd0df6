"""Phenotypes in files: ``# phenotype: Name = rule`` in text, an annotation in SBML."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import CONTROL
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.expression import Expression, quote
from boolsift.model.network import Network
from boolsift.model.syntax import QUOTED, parse_expression, unquote

Phenotypes = Mapping[str, Expression]

_START = re.compile(r"\s*#+\s*phenotypes?\s*:\s*", re.IGNORECASE)


def read_comment(draft: Draft, comment: str, line: int, column: int = 1) -> None:
    """Take the phenotype or stored item that a whole-line comment defines, if it does."""
    if "# boolsift" in comment and (stored := re.match(r"\s*# boolsift (\d+): (?=\[)", comment)):
        from boolsift.formats.models.shared.stored import read_item

        read_item(draft, stored[1], comment[stored.end() :].rstrip(" \t,;"), line)
    if not (start := _START.match(comment)):
        return
    comment = comment.rstrip(" \t,;")
    if comment[start.end() :].lower() == "none":
        draft.phenotypes = draft.phenotypes or {}
    elif "=" in comment:
        match = re.compile(rf'({QUOTED}\s*|[^="]+)=').match(comment, start.end())
        if not match:
            raise ParseError("write '# phenotype: Name = rule'", draft.source, line, column)
        text = without_comment(comment[match.end() :])
        rule = parse_expression(text, draft.source, line, column + match.end())
        draft.define_phenotype(unquote(match[1].strip()), rule, line)


def without_comment(text: str) -> str:
    """Cut a line at the first ``#`` that is outside quotes."""
    if "#" not in text or '"' not in text:
        return text.partition("#")[0]
    marks = re.finditer(r'"[^"]*"|#', text)
    return text[: next((mark.start() for mark in marks if mark[0] == "#"), len(text))]


def own_phenotypes(network: Network, implied: Phenotypes | None = None) -> Phenotypes | None:
    """The phenotypes that a writer must record; None if they are the `implied` or default ones."""
    if implied is None:
        implied = Network(network.rules, annotations=network.annotations).phenotypes
    return None if list(network.phenotypes.items()) == list(implied.items()) else network.phenotypes


def comment_lines(
    network: Network,
    names: Mapping[str, str],
    *,
    told: str | None = None,
    implied: Phenotypes | None = None,
) -> list[str]:
    """Write the phenotypes, the stored items, and the names that `names` changed.

    The format itself may have `told` one start, and `implied` some phenotypes.
    """
    from boolsift.formats.models.shared.stored import VERSION, stored_items

    phenotypes = own_phenotypes(network, implied)
    lines = ["# phenotypes: none"] if phenotypes is not None and not phenotypes else []
    for name, rule in (phenotypes or {}).items():
        lines.append(f"# phenotype: {quote(name)} = {rule.spell(lambda n: quote(names[n]))}")
    lines += [f"# {new} stands for {quote(old)}" for old, new in names.items() if new != old]
    lines += [f"# boolsift {VERSION}: {x}" for x in stored_items(network, names, told)]
    return [one_line(line) for line in lines]


def one_line(text: str) -> str:
    """Replace what neither a line of text nor XML can hold."""
    return re.sub("[\t\n\r\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", CONTROL.sub(" ", text))
