"""Read a model that has one rule a line or row: .bnet, rule lists, BooleanNet and tables."""

from __future__ import annotations

import re
from collections import Counter

from boolsift.errors import ParseError
from boolsift.formats.decoding import notice
from boolsift.formats.draft import Draft, check_count
from boolsift.formats.headers import TITLE, Columns, body_of, columns_of, find_header, is_title
from boolsift.formats.initial_values import InitialValues
from boolsift.formats.phenotypes import read_comment, without_comment
from boolsift.formats.tables import Cell, Row, drop_margin, is_comment, split_rows
from boolsift.model.expression import Expression, quote
from boolsift.model.syntax import NAME, QUOTED, parse_expression, unquote
from boolsift.options import option

_PROBABILISTIC = "probabilistic models are not supported; give each node one certain rule"
_NAME = re.compile(NAME)
# What follows a line's first name: a separator, or a tab that is not just padding before one.
_SEPARATOR = re.compile(rf'(?:{QUOTED}|[^,;=:\t"])*+(?:\s*+\*?\s*+(:?=|[,;:])|(\t))')
_RANK = r"(\d+)\s*:\s*(?=[^=]*\*)"


def read_text(text: str, source: str, *, table: bool = False) -> Draft:
    """Read text in whichever dialect most of its lines are in.

    In a `table`, names may have spaces and an input's rule may be blank.
    """
    lines = text.split("\n")
    separator = _separator(lines)
    if separator is None and '"' in text:
        # A spreadsheet with the whole of each line in one cell quotes those lines.
        lines = _single_column(split_rows(text, ",")) or lines
        text, separator = "\n".join(lines), _separator(lines)
    if separator in ("=", ":"):
        return _read_list(lines, source, separator)
    rows = split_rows(text, separator or ",")
    if separator == "\t" and "\t\t" in text:
        # Two columns may be lined up with as many tabs as it takes.
        filled = [[cell for cell in row if cell.text] for row in rows]
        if all(len(cells) <= 2 for cells in filled):
            rows = [
                cells if len(cells) == 2 else row for cells, row in zip(filled, rows, strict=True)
            ]
    return _read_table(rows, source, table)


def read_workbook(sheets: dict[str, list[Row]], source: str) -> Draft:
    """Read the one sheet that has rules."""
    names = [name for name, rows in sheets.items() if find_header(rows) is not None]
    names = names or [name for name, rows in sheets.items() if any(len(r) > 1 for r in rows)]
    names = names or list(sheets)
    if len(names) > 1:
        reason = f"the rules could be on sheet '{names[0]}' or '{names[1]}'; keep one such sheet, "
        raise ParseError(reason + "under a header such as 'node', 'rule'", source)
    rows = drop_margin(sheets[names[0]])
    if lines := _single_column(rows):
        for row in rows:
            row[0].check(source)
        return read_text("\n".join(lines), source)
    return _read_table(rows, source, table=True)


def _single_column(rows: list[Row]) -> list[str]:
    if not rows or any(len(row) > 1 for row in rows):
        return []
    texts = {row[0].line: row[0].text for row in rows}
    return [texts.get(line, "") for line in range(1, rows[-1][0].line + 1)]


def _separator(lines: list[str]) -> str | None:
    votes: Counter[str] = Counter()
    for line in lines:
        if not (line := without_comment(line[:500]).strip().lstrip(",;")):
            continue
        if line[0].isdigit():
            line = re.sub(f"^{_RANK}", "", line)
        if match := _SEPARATOR.match(line):
            mark = match[match.lastindex or 1][-1]
            # A header settles it, whatever the titles above it look like.
            if mark in ",;\t" and columns_of([cell.strip(' "') for cell in line.split(mark)]):
                return mark
            votes[mark] += 1
        if votes.total() == 200:
            break
    # On a tie, the odd line is more likely the first: a title.
    return max(reversed(votes), key=votes.__getitem__, default=None)


def _read_table(rows: list[Row], source: str, table: bool) -> Draft:
    draft = Draft(source)
    for row in filter(is_comment, rows):
        first = next(cell for cell in row if cell.text)
        read_comment(draft, first.text, first.line, first.column)
    rows = drop_margin([row for row in rows if not is_comment(row)])
    header = find_header(rows)
    columns, body = body_of(rows, header, source)
    check_count(len(body), source)
    pairs = [_cells(row, columns, source, table) for row in body]
    targets = [_target(cell, source, table) for cell, _ in pairs]
    odd = {target for target in targets if quote(target) != target}
    for target, (name, cell) in zip(targets, pairs, strict=True):
        rule = None if table and not cell.text else _rule(cell, target, odd, source)
        draft.define(target, rule, name.line, name.column)
    if table:
        _check_table(draft, [name for name, _ in pairs], header is None)
    _check_names(draft)
    return draft


def _cells(row: Row, columns: Columns, source: str, table: bool) -> tuple[Cell, Cell]:
    """Pick a row's name and rule, and account for its other cells."""
    last = row[-1]
    if len(row) == 1 and not table:
        reason = "expected a node, a separator and its rule, as in 'A, B & !C'"
        raise last.error(reason, source)
    for index, cell in enumerate(row):
        if not cell.text or not (index == columns.probability or index >= columns.width):
            continue
        if not re.fullmatch(r"[01]?[.,]\d+|[01]", cell.text) and index != columns.probability:
            raise cell.error(
                f"unexpected '{cell.text[:40]}' after the rule; a line has one node and one rule, "
                "and further columns need a header, such as 'node, rule, note'",
                source,
            )
        if index != columns.probability and cell.text in "01":
            raise cell.error("a third column needs a header; is this a list of arcs?", source)
        if not re.fullmatch(r"1([.,]0*)?", cell.text):
            raise cell.error(_PROBABILISTIC, source)
    blank = Cell("", last.line, last.column + (1 if last.label else len(last.text)))
    name, rule = (row[i] if i < len(row) else blank for i in (columns.node, columns.rule))
    name.check(source)
    rule.check(source)
    return name, rule


def _target(cell: Cell, source: str, table: bool) -> str:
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
            raise cell.error(f"'{name}' is a word of the rule syntax; rename the node", source)
    elif not table or not name[0].isalnum() or re.search(r'[&|!=~¬∧∨"]', name):
        raise cell.error(
            f"'{name[:40]}' is not a node's name; put a name that has spaces or signs in double "
            "quotes, and start a comment with #",
            source,
        )
    return name


def _rule(cell: Cell, target: str, odd: set[str], source: str) -> Expression:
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
        return parse_expression(text, source, cell.line, column)
    except ParseError as error:
        if not cell.label:
            raise
        offset = (error.column or column) - cell.column + 1
        raise cell.error(f"{error.reason} (character {offset})", source) from None


def _check_table(draft: Draft, names: list[Cell], headless: bool) -> None:
    """Catch headings and remarks that would pass for nodes."""
    used = Counter(
        name for node, rule in draft.rules.items() for name in rule.names if name != node
    )
    for cell, (node, rule) in zip(names, draft.rules.items(), strict=True):
        if node in draft.ruleless and not used[node]:
            reason = f"'{node}' has no rule and no rule uses it; give it one, or start it with #"
            raise cell.error(reason, draft.source)
        if rule.op != "name" or rule.name in draft.rules:
            continue
        if rule.name.lower() in ("input", "n/a", "none"):
            reason = f"is '{rule.name}' a remark or a node? For an input, leave the rule blank"
            raise cell.error(reason, draft.source)
        if headless and cell is names[0] and not used[node] and used[rule.name] == 1:
            message = "this row was read as a rule; if it is a header, make it 'node, rule'"
            notice(f"{draft.source}:{cell.line}", message)


def _read_list(lines: list[str], source: str, separator: str) -> Draft:
    draft = Draft(source)
    shape = re.compile(
        rf"\s*+(?:{_RANK})?({NAME}|{QUOTED})\s*+(\*|\(t ?\+ ?1\))?\s*+"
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
    ranks = set()
    for number, line, match in entries:
        if not match:
            column = len(line) - len(line.lstrip()) + 1
            if words and not (draft.rules or initial.lines) and is_title(line, words):
                notice(f"{source}:{number}", TITLE)
                continue
            example = f"A{'*' * starred}{' =' if separator == '=' else ':'} B and not C"
            reason = f"expected a node and its rule, as in '{example}'; start a comment with #"
            raise ParseError(reason, source, number, column)
        name = Cell(unquote(match[2]), number, match.start(2) + 1, match[2][0] == '"')
        text = line[match.end() :]
        if number == entries[0][0] and not match[3] and columns_of([name.text, text.strip()]):
            rest = {word for _, other, _ in entries[1:] for word in _NAME.findall(other)}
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
                _target(cell, source, False)
            continue
        if match[3] and match[3] != "*":
            text = text.replace("(t)", "   ")
        ranks.add(int((match[1] or "1")[:9]))
        rule = parse_expression(text, source, number, match.end() + 1)
        draft.define(_target(name, source, False), rule, number, name.column)

    for word, number in draft.undefined().items():
        if word == "Random" or (starred and word.lower() == "random"):
            raise ParseError(f"'{word}' in a rule: {_PROBABILISTIC}", source, number)
    _check_names(draft)
    if initial.lines:
        initial.store(draft)
    if len(ranks) > 1:
        notice(source, f"ranks were ignored; {option('update')} gives a schedule")
    return draft


def _check_names(draft: Draft) -> None:
    """Refuse an undefined name that is more likely something else."""
    for name, line in draft.undefined().items():
        for sign, operator in (("+", "|"), (".", "&")):
            parts = name.split(sign)
            if len(parts) > 1 and all(part in draft.rules for part in parts):
                raise ParseError(
                    f"'{name}' could be one name or several; write '{f' {operator} '.join(parts)}'"
                    ", or give it a rule of its own",
                    draft.source,
                    line,
                )
        Cell(name, line, 1).check(draft.source)
