"""Read rules that are the rows of a table, as those of a ``.bnet`` file are."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell, Row, drop_margin, is_comment
from boolsift.formats.models.rules.delays import add_delay_nodes, parse_rule
from boolsift.formats.models.rules.doubts import check_meaning
from boolsift.formats.models.rules.headers import (
    GRAPH,
    NO_RULES,
    Columns,
    body_of,
    find_header,
    heads_arcs,
    lacks_rules,
)
from boolsift.formats.models.shared.draft import Draft, check_count
from boolsift.formats.models.shared.phenotypes import read_comment
from boolsift.model.expression import Expression, quote
from boolsift.model.syntax import NAME, QUOTED, unquote

PROBABILISTIC = "probabilistic models are not supported; give each node one certain rule"
_NAME = re.compile(NAME)


def read_table(
    rows: list[Row], source: str, table: bool, sheets: Mapping[str, list[Row]] | None = None
) -> Draft:
    """Read rows, which may be one of a workbook's `sheets`.

    In a `table`, as opposed to a text file, names may have spaces and an input's rule may be blank.
    """
    draft = Draft(source)
    for row in filter(is_comment, rows):
        first = next(cell for cell in row if cell.text)
        read_comment(draft, first.text, first.line, first.column)
    rows = drop_margin([row for row in rows if not is_comment(row)])
    header = find_header(rows)
    if header is None and rows and heads_arcs(rows):
        raise ParseError(f"this is {GRAPH}", source)
    if header is None and rows and lacks_rules(rows):
        raise ParseError(NO_RULES, source, rows[0][0].line)
    columns, body = body_of(rows, header, draft)
    check_count(len(body), source)
    heading = [] if header is None else rows[header]
    if heading[2:] or (heading and heading[columns.node].text.lower() == "target"):
        from boolsift.formats.models import tabularqual
        from boolsift.formats.models.rules.columns import account_for, cell_at, refuse_graph

        others = tabularqual.companions(sheets, source)
        if "species" in others or tabularqual.is_needed(heading, columns, body):
            for row in body:
                _cells(row, columns, source, table=True)
            tabularqual.read_tabularqual(draft, heading, columns, body, others)
            return draft
        refuse_graph(heading, columns, body, source)
        _read_rules(draft, columns, body, table, headless=False)
        further = set(range(len(heading))) - {columns.node, columns.rule, columns.probability}
        cells = {index: [cell_at(row, index) for row in body] for index in sorted(further)}
        nodes = list(draft.rules)[: len(body)]  # The nodes for delays come last, and have no row.
        account_for(draft, heading, cells, nodes)
    else:
        _read_rules(draft, columns, body, table, headless=header is None)
    return draft


def _read_rules(
    draft: Draft, columns: Columns, body: list[Row], table: bool, headless: bool
) -> None:
    source = draft.source
    pairs = [_cells(row, columns, source, table) for row in body]
    targets = [target_of(cell, source, table) for cell, _ in pairs]
    odd = {target for target in targets if quote(target) != target}
    for target, (name, cell) in zip(targets, pairs, strict=True):
        rule = None if table and not cell.text else _rule(cell, target, odd, draft)
        draft.define(target, rule, name.line, name.column)
    add_delay_nodes(draft)
    if table:
        _check_table(draft, [name for name, _ in pairs], headless)
    check_meaning(draft, {x: cell.text for x, (_, cell) in zip(targets, pairs, strict=True)})


def _cells(row: Row, columns: Columns, source: str, table: bool) -> tuple[Cell, Cell]:
    """Pick a row's name and rule, and account for its other cells."""
    last = row[-1]
    if len(row) == 1 and not table:
        reason = "expected a node, a separator and its rule, as in 'A, B & !C'"
        raise last.error(reason, source)
    for index, cell in enumerate(row if len(row) > 2 else ()):
        if not cell.text or not (index == columns.probability or index >= columns.width):
            continue
        headed = index == columns.probability and index < columns.width
        if not re.fullmatch(r"[01]?[.,]\d+|[01]", cell.text) and not headed:
            if index == 2 and row[1].text.isdigit():
                reason = "if these are a node, a level and a rule, head them 'Target, Level, Rule'"
                raise cell.error(f"unexpected '{cell.text[:40]}' after the rule; {reason}", source)
            raise cell.error(
                f"unexpected '{cell.text[:40]}' after the rule. If it is part of the rule, join it "
                "with & or |; if it is only a note, start it with #",
                source,
            )
        if index != columns.probability and cell.text in "01":
            raise cell.error(
                "a third column needs a header that says what it is, such as 'probabilities'",
                source,
            )
        if not re.fullmatch(r"1([.,]0*)?", cell.text):
            raise cell.error(PROBABILISTIC, source)
    blank = Cell("", last.line, last.column + (1 if last.label else len(last.text)))
    name, rule = (row[i] if i < len(row) else blank for i in (columns.node, columns.rule))
    name.check(source)
    rule.check(source)
    return name, rule


def target_of(cell: Cell, source: str, table: bool) -> str:
    name = cell.text
    if table:
        name = name.removesuffix("=").rstrip().removesuffix("*").rstrip()
        name = unquote(name) if re.fullmatch(QUOTED, name) else name
    if not name:
        raise cell.error("this rule has no node; put the node's name before it", source)
    if cell.quoted and not table:
        return name
    if _NAME.fullmatch(name):
        if quote(name) != name and name.isalnum():
            reason = f"'{name}' is a word of the rule syntax; for a node, write {quote(name)} in "
            raise cell.error(reason + "double quotes, here and in every rule", source)
    elif not table or not name[0].isalnum() or re.search(r'[&|!=~¬∧∨"]', name):
        raise cell.error(
            f"'{name[:40]}' is not a node's name; put a name that has spaces or signs in double "
            "quotes, and start a comment with #",
            source,
        )
    return name


def _rule(cell: Cell, target: str, odd: set[str], draft: Draft) -> Expression:
    text, column = cell.text, cell.column
    if text.startswith(target) and (own := re.match(r"\s*\*?\s*=", text[len(target) :])):
        column += len(target) + own.end()
        text = text[len(target) + own.end() :]
    if text in odd and (cell.quoted or not _NAME.fullmatch(text)):
        text = quote(text)
    elif odd and '"' not in text:
        pieces = re.split(r"(?i)([&|!~¬∧∨^(),]|(?<![\w+\-])(?:and|x?or|not)(?![\w+\-]))", text)
        text = "".join(
            f" {quote(p.strip())} " if p.strip() in odd and not _NAME.fullmatch(p.strip()) else p
            for p in pieces
        )
    try:
        return parse_rule(text, draft, cell.line, column)
    except ParseError as error:
        if not cell.label:
            raise
        where = f" (character {error.column - cell.column + 1})" if error.column else ""
        raise cell.error(error.reason + where, draft.source) from None


def _check_table(draft: Draft, names: list[Cell], headless: bool) -> None:
    """Catch headings and remarks that would pass for nodes."""
    copies = all(rule.op == "name" for rule in draft.rules.values())
    if headless and copies and len(names) > 2:
        message = (
            "each row was read as a node and the one that it copies; a list of arcs is no model"
        )
        draft.remark(names[0].line, message)
    used = Counter(
        name for node, rule in draft.rules.items() for name in rule.names if name != node
    )
    for cell, (node, rule) in zip(names, draft.rules.items(), strict=False):
        if node in draft.ruleless and not used[node]:
            reason = f"'{node}' has no rule and no rule uses it; give it one, or start it with #"
            raise cell.error(reason, draft.source)
        if rule.op != "name" or rule.name in draft.rules:
            continue
        if rule.name.lower() in ("input", "n/a", "none"):
            reason = f"is '{rule.name}' a remark or a node? For an input, leave the rule blank"
            raise cell.error(reason, draft.source)
        if headless and cell is names[0] and not used[node] and used[rule.name] == 1:
            message = "this row was read as a rule; if it heads rules, make it 'node, rule'"
            draft.remark(cell.line, message)
