"""The cells of an XLSX workbook."""

from __future__ import annotations

import datetime
import io
import re

from boolsift.errors import ParseError
from boolsift.formats.decoding import CONTROL, tidy, unpack
from boolsift.formats.limits import MAX_CELLS
from boolsift.formats.tables import Cell, Row, trimmed

# A cell with content. One that is only formatted closes its own tag.
_CELL = re.compile(rb"<(?:\w+:)?c\s([^<>]*)(?<!/)>")
_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})(\d{1,12})""")
_FAILED = re.compile(rb"""\bt\s*=\s*["']e["']""")
_UNCOMPUTED = re.compile(rb"<f[^<>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>")


def read_sheets(data: bytes, source: str) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet that has any; there is at least one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    parts = unpack(data, source, lambda name: "/media/" not in name)
    if "xl/workbook.xml" not in parts:
        raise ParseError("this archive is neither a GINsim model nor an .xlsx workbook", source)
    for part in parts.values():
        _inspect(part, source)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the native reader is no Exception.
        raise ParseError(f"cannot read the workbook ({error}); save it again", source) from None
    sheets = {}
    for name, grid in grids.items():
        rows = [
            trimmed([_cell(value, line, column) for column, value in enumerate(values, 1)])
            for line, values in enumerate(grid, 1)
            if values.count("") < len(values)
        ]
        if any(rows):
            sheets[name] = [row for row in rows if row]
    if not sheets:
        raise ParseError("the workbook has no visible sheet with anything in it", source)
    return sheets


def _inspect(part: bytes, source: str) -> None:
    """Refuse what the reader would hide or choke on.

    It gives a failed formula as an empty cell, and allocates a sheet's whole rectangle.
    """
    if b"<!ENTITY" in part:
        raise ParseError("the workbook declares XML entities, which are never expanded", source)
    height = width = 0
    for cell in _CELL.finditer(part):
        if address := _ADDRESS.search(cell[1]):
            line, column = int(address[2]), 0
            for letter in address[1].upper():
                column = column * 26 + letter - ord("A") + 1
            height, width = max(height, line), max(width, column)
            place = _cell("#NAME?", line, column)
            if _FAILED.search(cell[1]) or _UNCOMPUTED.match(part, cell.end()):
                place.check(source)
            if height * width > MAX_CELLS:
                reason = f"the sheet spans more than the limit of {MAX_CELLS:,} cells"
                raise place.error(f"{reason}; delete what lies far from the table", source)


def _cell(value: object, line: int, column: int) -> Cell:
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        value = int(value)
    label, rest = str(line), column
    while rest:
        rest, letter = divmod(rest - 1, 26)
        label = chr(ord("A") + letter) + label
    is_date = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    text = " ".join(CONTROL.sub(" ", tidy(str(value))).split())
    return Cell(text, line, column, label=label, is_date=is_date)
