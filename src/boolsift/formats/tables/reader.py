"""Tables whose columns are known by their headings: of conditions, drugs, starts, rates or arcs."""

from __future__ import annotations

import contextlib
import csv
import io
import math
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from boolsift.errors import InputError, ParseError, nearest
from boolsift.formats.decoding.cells import Cell, Row, drop_margin, is_comment, split_any, trimmed
from boolsift.formats.decoding.text import decode, is_archive, notice, read_bytes, tidy

TableArgument = str | os.PathLike[str] | Iterable[Mapping[str, Any]]
"""A CSV, TSV or XLSX file, a data frame, or a mapping from heading to value for each row."""
Headings = Mapping[str, Sequence[str]]
"""Each column's name, with the other headings that it may have."""

_END = "#end"
"""A last line, which a quote that is never closed would swallow with all the rows before it."""
_RUNS_ON = "a cell runs on; close its quotes"


class Record(NamedTuple):
    """One row: its cells by the name of their column, and those of columns that are ignored."""

    source: str
    line: int
    cells: Mapping[str, Cell]
    ignored: Sequence[Cell]

    def text(self, column: str) -> str:
        return self.cells[column].text if column in self.cells else ""

    def number(self, column: str, what: str) -> float:
        """Read a number from 0 up, which an error calls `what`."""
        try:
            number = float(with_point(self.text(column)))
        except ValueError:
            number = math.nan
        if not 0 <= number < math.inf:
            reason = f"cannot read {what} '{self.text(column)}'; give a number from 0 up"
            raise self.error(column, reason)
        return number

    def error(self, column: str, reason: str) -> ParseError:
        cell = self.cells.get(column)
        place = f"cell {cell.label}, column '{column}'" if cell else f"column '{column}'"
        return ParseError(f"{place}: {reason}", self.source, self.line)

    @contextlib.contextmanager
    def reading(self, column: str) -> Iterator[str]:
        """Give a cell's text, and put its place before any error in using it."""
        try:
            yield self.text(column)
        except InputError as error:
            reason = error.reason if isinstance(error, ParseError) else str(error)
            raise self.error(column, reason) from None


def read_table(
    table: TableArgument,
    headings: Headings,
    *,
    required: Sequence[str] = (),
    unheaded: Sequence[str] = (),
    free_text: Sequence[str] = (),
    nodes: Collection[str] = (),
) -> list[Record]:
    """Read the rows below the header. Titles above it, blank rows and ``#`` comments are dropped.

    Parameters
    ----------
    required
        The columns that the table must have.
    unheaded
        The columns, in order, of a table without a header. By default a header is needed.
    free_text
        The columns in which something that looks like a date is no spreadsheet's damage.
    nodes
        The nodes that may head a column. Such a column has the node's name.
    """
    headings = {**dict.fromkeys(nodes, ()), **headings}
    known = _known(headings)
    source, rows = read_rows(table, headings)
    scores = [len({known.get(_folded(cell.text)) for cell in row} - {None}) for row in rows[:20]]
    if any(scores):
        at = scores.index(max(scores))
        if lost := [row for row in rows[:at] if len(row) > 1 and len(row) >= len(rows[at])]:
            notice(f"{source}:{lost[0][0].line}", "the rows above the header were left out")
        names, rows = _columns(rows[at], known, source), rows[at + 1 :]
    elif unheaded and rows:
        names = list(unheaded)
    else:
        raise ParseError(f"found no header; name the columns {', '.join(headings)}", source)
    if missing := [name for name in required if name not in names]:
        raise ParseError(
            f"there is no column '{missing[0]}'; it needs {', '.join(required)}", source
        )
    if not rows:
        raise ParseError("the table has no rows below its header", source)
    return [_record(row, names, source, free_text) for row in rows]


def with_point(text: str) -> str:
    """Turn a decimal comma into a point."""
    return re.sub(r"^(\d+),(?=\d+(?:[eE][-+]?\d+)? ?%?$)", r"\1.", text)


def read_rows(
    table: TableArgument, headings: Headings, *, words: bool = False
) -> tuple[str, list[Row]]:
    """Return a table's name and its rows, any header among them, without blanks and comments.

    If the cells are single `words`, any blanks may separate them, and ``#`` may end any line.
    """
    if not isinstance(table, str | os.PathLike):
        return "table", _from_values(table)
    source, data, known = str(table), read_bytes(table), _known(headings)
    if not is_archive(data):
        text = tidy(decode(data, source))
        rows = split_any(text) if words else _from_text(text, known, source)
    else:
        from boolsift.formats.decoding.workbook import read_sheets

        sheets = read_sheets(data, source)
        name = max(sheets, key=lambda name: _most_headings(sheets[name], known))
        if len(sheets) > 1:
            notice(source, f"only the sheet '{name}' was read")
        rows = sheets[name]
    return source, drop_margin([row for row in rows if not is_comment(row)])


def _from_text(text: str, known: Mapping[str, str], source: str) -> list[Row]:
    """Split at the delimiter that shows the most headings; a header of one word has none."""
    text = re.sub(r'\A"?sep=."?(?=\n)', "", text)
    text = re.sub(r"(?m)^(```|~~~).*", "", text) + f"\n{_END}"
    splits = {mark: _split(text, mark, source) for mark in "\t;, "}
    scores = {mark: _most_headings(rows, known) for mark, rows in splits.items()}
    if not any(scores.values()):
        scores = {mark: sum(len(row) > 1 for row in rows) for mark, rows in splits.items()}
    *rows, last = splits[max(scores, key=scores.__getitem__)]
    if last[0].text != _END:
        raise ParseError(_RUNS_ON, source, rows[-1][0].line + 1 if rows else 1)
    return rows


def _split(text: str, delimiter: str, source: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_cells(values, reader.line_num) for values in reader]
    except csv.Error:
        raise ParseError(_RUNS_ON, source, reader.line_num) from None
    return [row for row in rows if row]


def _from_values(table: Any) -> list[Row]:
    if hasattr(table, "columns") and hasattr(table, "to_dict"):
        table = table.astype(object).where(table.notna(), None).to_dict("records")
    records = list(table) if isinstance(table, Iterable) else [table]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("a table is a file, a data frame, or a list of dicts, one for each row")
    keys = list(dict.fromkeys(key for record in records for key in record))
    lines = [keys, *([record.get(key) for key in keys] for record in records)]
    rows = [_cells(map(_as_text, values), line) for line, values in enumerate(lines, 1)]
    return [row for row in rows if row]


def _as_text(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    return "" if value is None else str(value)


def _cells(values: Iterable[str], line: int) -> Row:
    texts = (value.replace("\n", " ").strip() for value in values)
    return trimmed([Cell(t, line, i, label=f"{_letters(i)}{line}") for i, t in enumerate(texts, 1)])


def _letters(column: int) -> str:
    rest, last = divmod(column - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("A") + last)


def _known(headings: Headings) -> dict[str, str]:
    return {_folded(text): name for name, more in headings.items() for text in (name, *more)}


def _folded(heading: str) -> str:
    return re.sub(r"[\s_-]+", " ", heading.casefold()).strip(" :*")


def _most_headings(rows: list[Row], known: Mapping[str, str]) -> int:
    return max((sum(_folded(cell.text) in known for cell in row) for row in rows[:20]), default=0)


def _columns(header: Row, known: Mapping[str, str], source: str) -> list[str]:
    """Name each column, with "" for one that is ignored. A column's own name beats its others."""
    words = [_folded(cell.text) for cell in header]
    names = [known.get(word, "") for word in words]
    names = [n if word == n or n not in words else "" for n, word in zip(names, words, strict=True)]
    for i, (cell, name) in enumerate(zip(header, names, strict=True)):
        if name and name in names[:i]:
            raise cell.error(f"this is a second column '{name}'; keep one", source)
        guess = None if name else nearest(words[i], set(known.values()).difference(names))
        if guess and abs(len(guess) - len(words[i])) <= 2:
            notice(
                f"{source}:{cell.line}",
                f"the column '{cell.text}' is ignored; did you mean '{guess}'?",
            )
    return names


def _record(row: Row, names: Sequence[str], source: str, free_text: Sequence[str]) -> Record:
    if len(row) > len(names):
        raise row[-1].error(
            f"'{row[-1].text}' is in a column without a heading; give the column one, or put "
            "double quotes around a cell that holds commas",
            source,
        )
    cells = {name: cell for name, cell in zip(names, row, strict=False) if name}
    for name, cell in cells.items():
        if name not in free_text:
            cell.check(source)
    ignored = [cell for name, cell in zip(names, row, strict=False) if not name]
    return Record(source, row[0].line, cells, ignored)
