"""Read a model that has one rule a line or row: .bnet, rule lists, BooleanNet and tables."""

from __future__ import annotations

import re
from collections import Counter

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Row, drop_margin, split_rows
from boolsift.formats.models.rules.headers import columns_of, find_header
from boolsift.formats.models.rules.tables import read_table
from boolsift.formats.models.shared.draft import Draft
from boolsift.formats.models.shared.phenotypes import without_comment
from boolsift.model.syntax import QUOTED

# What follows a line's first name: a separator, or a tab that is not just padding before one.
_SEPARATOR = re.compile(rf'(?:{QUOTED}|[^,;=:\t"])*+(?:\s*+\*?\s*+(:?=|[,;:])|(\t))')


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
        from boolsift.formats.models.rules.lists import read_list

        return read_list(lines, source, separator)
    rows = split_rows(text, separator or ",")
    if separator == "\t" and "\t\t" in text:
        # Two columns may be lined up with as many tabs as it takes.
        filled = [[cell for cell in row if cell.text] for row in rows]
        if all(len(cells) <= 2 for cells in filled):
            rows = [
                cells if len(cells) == 2 else row for cells, row in zip(filled, rows, strict=True)
            ]
    return read_table(rows, source, table)


def read_workbook(sheets: dict[str, list[Row]], source: str) -> Draft:
    """Read the one sheet that has rules, or else truth tables from all of them."""
    names = [name for name, rows in sheets.items() if find_header(rows) is not None]
    names = [name for name in names if name.strip().lower() == "transitions"] or names
    if not names:
        from boolsift.formats.models.truth_tables import read_truth_tables

        texts = (",".join(cell.text for cell in row) for rows in sheets.values() for row in rows)
        if draft := read_truth_tables("\n".join(texts), source):
            return draft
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
    return read_table(rows, source, True, sheets)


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
            line = re.sub(r"^\d+\s*:\s*(?=[^=]*\*)", "", line)
        if match := _SEPARATOR.match(line):
            mark = match[match.lastindex or 1][-1]
            # A header settles it, whatever the titles above it look like.
            if mark in ",;\t" and columns_of([cell.strip(' "') for cell in line.split(mark)]):
                return mark
            # In 'CYC1;2 = b' the sign is within a name, unlike that in 'a;a = b'.
            glued = mark in ",;" and "=" in line and re.match(r"(\w+)[,;](?!\1\b)\w+ *\*? *=", line)
            votes["=" if glued else mark] += 1
        if votes.total() == 200:
            break
    # On a tie, the odd line is more likely the first: a title.
    return max(reversed(votes), key=votes.__getitem__, default=None)
