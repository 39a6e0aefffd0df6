"""Rows and cells of delimited text and of workbooks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.errors import ParseError

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)"
# Oct-4 is a gene. A spreadsheet shows the date that it made of it as 4-Oct or Oct-04.
_DATE = (
    rf"(?i)\d\d?[-. ]+{_MONTH}(?:[- ]\d+)?|{_MONTH}-0\d"
    r"|(?:\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4})(?: [\d:]+)?"
)
_FAILED_FORMULAS = ("#NAME?", "#REF!", "#VALUE!", "#N/A", "#DIV/0!", "#NUM!", "#NULL!")


class Cell(NamedTuple):
    """Trimmed text and its place. In a workbook, `label` is the address, such as ``B7``."""

    text: str
    line: int
    column: int
    quoted: bool = False
    label: str = ""
    is_date: bool = False

    def error(self, reason: str, source: str) -> ParseError:
        prefix = f"cell {self.label}: " if self.label else ""
        return ParseError(prefix + reason, source, self.line, self.column)

    def check(self, source: str) -> None:
        """Refuse a cell whose content a spreadsheet has replaced."""
        text = self.text
        if self.is_date or (_may_be_date(text) and re.fullmatch(_DATE, text)):
            raise self.error(
                f"'{text}' is a date; a spreadsheet makes dates of names such as SEPT2 and "
                "MARCH1, so format the column as text and type the name again",
                source,
            )
        if text in _FAILED_FORMULAS:
            raise self.error(
                "the spreadsheet took this cell for a formula and has no text for it; "
                "format it as text and type it again",
                source,
            )


Row = list[Cell]


def plain_number(text: str) -> str:
    """Spell a whole number that a spreadsheet shows as 2.0 or 2E+00 in plain digits."""
    if not text[:1].isdigit() or (text.isascii() and text.isdigit()):
        return text
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text
    return str(int(number)) if number.is_integer() else text


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column: 1 is A, and 27 is AA."""
    rest, last = divmod(column - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def is_comment(row: Sequence[Cell]) -> bool:
    text = row[0].text or next(cell.text for cell in row if cell.text)
    return text.startswith("#") and text not in _FAILED_FORMULAS


def drop_margin(rows: list[Row]) -> list[Row]:
    """Drop the columns on the left that are empty in every row."""
    if not rows or rows[0][0].text:
        return rows
    margin = min(next(i for i, c in enumerate(row) if c.text) for row in rows)
    return [row[margin:] for row in rows] if margin else rows


def trimmed(row: Row) -> Row:
    while row and not row[-1].text:
        row.pop()
    return row


def split_rows(text: str, delimiter: str) -> list[Row]:
    """Split text as CSV, except that a comma inside parentheses separates nothing.

    A ``#`` starts a comment. One that fills its line is kept, as a row of one cell.
    """
    gap = " *" if delimiter == "\t" else "[ \t]*"
    quoted = re.compile(rf'{gap}"((?:[^"]++|"")*+)"{gap}(?=[{delimiter}#\n])')
    stop = re.compile(rf'[{delimiter}#\n"]')
    text += "\n"
    rows: list[Row] = []
    row: Row = []
    at, line, line_start = 0, 1, 0
    while at < len(text):
        match = stop.search(text, at)
        end = match.start() if match else at
        if text[end] == '"' and (match := quoted.match(text, at)):
            content = match[1].replace('""', '"').replace("\n", " ").strip()
            row.append(Cell(content, line, match.start(1) - line_start + 1, True))
            end = match.end()
            if "\n" in match[1]:
                line, line_start = line + match[1].count("\n"), text.rindex("\n", at, end) + 1
        else:
            if text[end] == '"' or (text[end] == "," and "(" in text[at:end]):
                end = _cell_end(text, at, delimiter)
            if text.startswith(_FAILED_FORMULAS, end) and not text[at:end].strip():
                end = _cell_end(text, end + 1, delimiter)
            elif text[end] == "#" and not text[at:end].strip() and not any(c.text for c in row):
                end = text.index("\n", end)
            content = text[at:end].lstrip()
            row.append(Cell(content.rstrip(), line, end - len(content) - line_start + 1))
        if text[end] != delimiter:
            end = text.index("\n", end)
            if trimmed(row):
                rows.append(row)
            row, line, line_start = [], line + 1, end + 1
        at = end + 1
    return rows


def _cell_end(text: str, start: int, delimiter: str) -> int:
    depth = 0
    for match in re.compile(rf'"[^"\n]*"|[(){delimiter}#\n]').finditer(text, start):
        mark = match[0]
        depth += (mark == "(") - (mark == ")")
        if mark in "#\n" or (mark == delimiter and (depth <= 0 or mark != ",")):
            return match.start()
    return len(text) - 1


def split_any(text: str) -> list[Row]:
    """Split at whichever delimiter divides the most lines, or else at blanks."""
    text = re.sub(r"\Asep=.(?=\n)", "", text)
    lines = [re.sub(r'"[^"]*"', "x", line).partition("#")[0] for line in text.split("\n")]
    lines = [line.strip(" \t,;") for line in lines if line.strip(" \t,;")]
    # A tab beside a comma or semicolon is padding.
    lines = [re.sub(r"\t?([,;])\t?", r"\1", line) for line in lines]
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,"}
    delimiter = max(counts, key=counts.__getitem__)
    # Tabs mixed with spaces are blanks like any other.
    least = 2 if delimiter == "\t" else 1
    divided = sum(line.count(delimiter) >= least or len(line.split()) < 3 for line in lines)
    if counts[delimiter] and divided * 3 > len(lines):
        return split_rows(text, delimiter)
    text = "\n".join(line.strip() for line in text.split("\n"))
    return split_rows(re.sub(r'("[^"\n]*")|[ \t]+', lambda match: match[1] or "\t", text), "\t")


def _may_be_date(text: str) -> bool:
    """A quick test that spares most files the compiling of the pattern."""
    return len(text) < 24 and (text[:1].isdigit() or "-0" in text) and not text.isdigit()
