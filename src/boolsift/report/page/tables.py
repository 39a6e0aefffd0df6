"""A view's table, made ready for a template."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from boolsift.report.blocks import Cell, Number, Table, cell_text

_BITS = re.compile(r"[01*][01* ]*")
_SHORT = 24


class GridColumn(NamedTuple):
    """`kind` is ``number``, ``bits`` (states), ``word`` (too short to wrap) or ``text``."""

    name: str
    kind: str


class Grid(NamedTuple):
    """A cell is a pair: the text shown, and the full value if the text rounds it."""

    columns: list[GridColumn]
    rows: list[list[tuple[str, str | None]]]
    total: int


def lay_out(table: Table, most: int | None = None) -> Grid:
    rows = table.rows[:most]
    columns = [
        GridColumn(name, _kind([row[i] for row in rows])) for i, name in enumerate(table.columns)
    ]
    cells = [[_cell(cell) for cell in row] for row in rows]
    return Grid(columns, cells, table.total or len(table.rows))


def _kind(cells: list[Cell]) -> str:
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells):
        return "number"
    if all(_BITS.fullmatch(text) for text in texts):
        return "bits"
    return "word" if all(len(text) <= _SHORT for text in texts) else "text"


def _cell(cell: Cell) -> tuple[str, str | None]:
    if isinstance(cell, str):
        return cell, None
    value = cell.value if isinstance(cell, Number) else cell
    # Unlike `str`, a Decimal spells an integer of any length.
    text, full = cell_text(cell), str(Decimal(value) if isinstance(value, int) else value)
    return text, None if full == text else full
