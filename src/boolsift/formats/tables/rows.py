"""From a file, a data frame or a list of dicts to rows of cells. `reader.py` gives them meaning."""

from __future__ import annotations

import csv
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from boolsift.errors import InputError, ParseError
from boolsift.formats.decoding.cells import Cell, column_letters, is_comment, split_any
from boolsift.formats.decoding.text import decode, is_archive, listing, notice, read_bytes, tidy

TableArgument = str | os.PathLike[str] | Iterable[Mapping[str, Any]]
"""A CSV, TSV or XLSX file, a data frame, or a mapping from heading to value for each row."""
Tables = TableArgument | Sequence[TableArgument]
Cells = Sequence[Cell]
Headed = Callable[[Cells], set[str]]
"""The known headings in a row."""

HEADER_WITHIN = 20
"""The number of rows in which a header is looked for."""
_END = "#end"
"""A last line, which a quote that is never closed would swallow with all the rows before it."""
_RUNS_ON = "a cell runs on; close its quotes"


class _Line(Sequence[Cell]):
    """A row that makes its cells on demand, as few of a profile's 20,000 genes are ever read."""

    def __init__(self, values: Iterable[str], line: int) -> None:
        self._texts, self._line = list(values), line
        while self._texts and not self._texts[-1].strip():
            self._texts.pop()

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, index: Any) -> Any:
        text = self._texts[index].replace("\n", " ").strip()
        column = index % len(self._texts) + 1
        return Cell(text, self._line, column, label=f"{column_letters(column)}{self._line}")


def each_table(tables: Any) -> list[TableArgument]:
    """Tell a list of tables from one table, which may itself be a list of dicts."""
    several = isinstance(tables, list | tuple) and not all(isinstance(t, Mapping) for t in tables)
    return list(tables) if several else [tables]


def split_table(table: Any, headed: Headed, *, words: bool = False) -> tuple[str, list[Cells]]:
    """Return a table's name and all its rows that are not blank.

    If the cells are single `words`, any blanks may separate them, and ``#`` may end any line.
    """
    if not isinstance(table, str | os.PathLike):
        return "table", _from_values(table)
    source, data = str(table), read_bytes(table)
    if is_archive(data):
        return source, _from_workbook(data, headed, source)
    text = tidy(decode(data, source, kind="table"))
    return source, [*split_any(text)] if words else _from_text(text, headed, source)


def _headings(rows: Iterable[Cells], headed: Headed) -> set[str]:
    return max(map(headed, itertools.islice(rows, HEADER_WITHIN)), key=len, default=set())


def _from_workbook(data: bytes, headed: Headed, source: str) -> list[Cells]:
    from boolsift.formats.decoding.workbook import read_sheets

    sheets = read_sheets(data, source)
    found = {name: _headings(rows, headed) for name, rows in sheets.items()}
    name = max(sheets, key=lambda name: len(found[name]))
    others = [other for other in sheets if other != name]
    for other in others:
        if len(found[other] & found[name]) >= min(2, len(found[name])) > 0:
            raise ParseError(
                f"the sheets '{name}' and '{other}' both hold such a table; put their rows in one "
                "sheet, or save each as a file of its own",
                source,
            )
    if others:
        notice(source, f"only the sheet '{name}' was read, and not {listing(map(repr, others))}")
    return [*sheets[name]]


def _from_text(text: str, headed: Headed, source: str) -> list[Cells]:
    """Split at the delimiter that shows the most headings; a header of one word has none."""
    text = re.sub(r'\A"?sep=."?(?=\n)', "", text)
    fences = ("```", "~~~")
    lines = ["\n" if line.startswith(fences) else f"{line}\n" for line in [*text.split("\n"), _END]]
    heads = {mark: _head(lines, mark) for mark in "\t;, "}
    heads[" "] = [row for row in heads[" "] if not is_comment(row)]
    scores = {mark: len(_headings(rows, headed)) for mark, rows in heads.items()}
    if scores[" "] < 2 or max(scores[mark] for mark in "\t;,") > 1:
        scores[" "] = 0  # The words of a title or of a cell are no headings.
    if not any(scores.values()):
        scores = {mark: sum(len(row) > 1 for row in rows) for mark, rows in heads.items()}
    rows: list[Cells] = []
    try:
        rows.extend(_split(lines, max(scores, key=scores.__getitem__)))
    except csv.Error:
        raise ParseError(_RUNS_ON, source, rows[-1][0].line + 1 if rows else 1) from None
    if rows.pop()[0].text != _END:
        raise ParseError(_RUNS_ON, source, rows[-1][0].line + 1 if rows else 1)
    return rows


def _head(lines: list[str], delimiter: str) -> list[Cells]:
    try:
        return list(itertools.islice(_split(lines, delimiter), HEADER_WITHIN))
    except csv.Error:  # Under the wrong delimiter, a very long line is too long for one cell.
        return []


def _split(lines: list[str], delimiter: str) -> Iterator[Cells]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return filter(None, (_Line(values, reader.line_num) for values in reader))


def _from_values(table: Any) -> list[Cells]:
    if hasattr(table, "columns") and hasattr(table, "notna"):
        if any(table.index.names) or table.index.dtype.kind not in "iu":  # The index has labels.
            table = table.reset_index(allow_duplicates=True)
        lines = [table.columns, *table.astype(object).where(table.notna(), None).to_numpy()]
    else:
        table = table.to_dicts() if hasattr(table, "to_dicts") else table
        records = list(table) if isinstance(table, Iterable) else [table]
        if not all(isinstance(record, Mapping) for record in records):
            raise InputError(
                "a table is a file, a data frame, or a list of dicts, one for each row"
            )
        keys = list(dict.fromkeys(key for record in records for key in record))
        lines = [keys, *([record.get(key) for key in keys] for record in records)]
    return list(filter(None, (_Line(map(_as_text, row), n) for n, row in enumerate(lines, 1))))


def _as_text(value: object) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return "" if value is None else str(value)
