"""Read rules that are lines such as ``A = B AND NOT C``, ``A* = B`` or ``A: B``."""

from __future__ import annotations

import re

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell
from boolsift.formats.decoding.text import notice
from boolsift.formats.models.rules.delays import add_delay_nodes, parse_rule
from boolsift.formats.models.rules.doubts import check_meaning
from boolsift.formats.models.rules.headers import REACTIONS, TITLE, columns_of, is_title
from boolsift.formats.models.rules.initial_values import InitialValues
from boolsift.formats.models.rules.tables import PROBABILISTIC, target_of
from boolsift.formats.models.shared.draft import Draft
from boolsift.formats.models.shared.phenotypes import read_comment, without_comment
from boolsift.model.expression import quote
from boolsift.model.syntax import NAME, QUOTED, unquote
from boolsift.options import option


def read_list(lines: list[str], source: str, separator: str) -> Draft:
    """Read lines that all have the `separator`, which is ``=`` or ``:``."""
    draft = Draft(source)
    shape = re.compile(
        rf"\s*+(?:(\d+)\s*:\s*(?=[^=]*\*))?({NAME}|{QUOTED})\s*+(\*|'|\(t ?\+ ?1\))?\s*+"
        + (r":?=(?![=>])" if separator == "=" else ":")
    )
    entries = []
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith("#"):
            read_comment(draft, line, number)
        elif line := without_comment(line).rstrip(" \t,;"):
            entries.append((number, line, shape.match(line)))
    starred = any(match and match[3] == "*" for _, _, match in entries)
    words = {unquote(match[2]) for _, _, match in entries if match}
    ruled = {unquote(match[2]) for _, _, match in entries if match and match[3] == "*"}
    initial = InitialValues()
    ranks, texts = set(), {}
    for number, line, match in entries:
        if not match:
            column = len(line) - len(line.lstrip()) + 1
            if words and not (draft.rules or initial.lines) and is_title(line, words):
                draft.remark(number, TITLE)
                continue
            example = f"A{'*' * starred}{' =' if separator == '=' else ':'} B and not C"
            raise ParseError(_misshapen(line, example), source, number, column)
        name = Cell(unquote(match[2]), number, match.start(2) + 1, match[2][0] == '"')
        text = line[match.end() :]
        if number == entries[0][0] and not match[3] and columns_of([name.text, text.strip()]):
            rest = {word for _, other, _ in entries[1:] for word in re.findall(NAME, other)}
            if not rest & {name.text, text.strip()}:
                continue  # A header: 'Node = Rule'.
        if starred and match[3] != "*":
            *given, value = line.split("=")
            cells = [name._replace(text=unquote(x.strip()), quoted='"' in x) for x in given]
            # A node that has no rule of its own has more likely lost its star.
            computed = all(cell.text in ruled for cell in cells)
            if not initial.assign([cell.text for cell in cells], value, number, computed=computed):
                reason = "the other rules have a star, and this is no initial value; "
                remedy = "use True, False or Random" if computed else f"write '{match[2]}* ='"
                raise name.error(reason + remedy, source)
            for cell in cells:
                target_of(cell, source, False)
            continue
        if match[3] and match[3] != "*":
            text = text.replace("(t)", "   ")
        if match[3] and "t" in match[3]:  # Beside A(t+1), B(t-1) is two steps back.
            text = re.sub(r"(?<=[\w+\"])\(t ?- ?(\d+)\)", r"[-1-\1]", text)
        ranks.add(int((match[1] or "1")[:9]))
        rule = parse_rule(text, draft, number, match.end() + 1)
        draft.define(target_of(name, source, False), rule, number, name.column)
        texts[name.text] = text

    add_delay_nodes(draft)
    for word, number in draft.undefined().items():
        if word == "Random" or (starred and word.lower() == "random"):
            raise ParseError(f"'{word}' in a rule: {PROBABILISTIC}", source, number)
    if separator == "=" and not starred:
        _check_reactions(draft, spaced=any(" =" in line for _, line, _ in entries))
    check_meaning(draft, texts)
    if initial.lines:
        initial.store(draft)
    if len(ranks) > 1:
        notice(source, f"ranks were ignored; {option('update')} gives a schedule")
    return draft


def _misshapen(line: str, example: str) -> str:
    """Explain a line that does not start with a node and its separator."""
    if re.match(r"(?i)\s*([&|)]|(and|x?or)\b)", line):
        return "a rule must be on one line; join this to the line above"
    left, sign, right = (part.strip(" *") for part in line.partition("="))
    if sign and re.fullmatch(r"\w[^\s&|!~()]*", left) and not re.fullmatch(NAME, left):
        return f"'{left}' has a sign that ends a name; write {quote(left)}, here and in every rule"
    if sign and re.fullmatch(NAME, right) and re.search(r"(?i)[&|!]|\b(and|or|not)\b", left):
        return f"the target seems to be on the right; put it first on every line, as in '{example}'"
    return f"expected a node and its rule, as in '{example}'; start a comment with #"


def _check_reactions(draft: Draft, *, spaced: bool) -> None:
    """``a+b=c`` has a well-formed name on its left, which nothing reads."""
    if all(rule.op == "name" for rule in draft.rules.values()):
        read = {rule.name for rule in draft.rules.values()}
        for node, line in draft.lines.items():
            if node not in read and re.search(r"\+\w", node):
                raise ParseError(f"this is {REACTIONS}", draft.source, line)
        if not spaced and len(draft.rules) > 1:
            message = "targets were read on the left; for CellNOpt's reactions, swap the sides"
            draft.remark(min(draft.lines.values()), message)
