"""The cells of an XLSX workbook."""

from __future__ import annotations

import datetime
import io
import re

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell, Row, column_letters, trimmed
from boolsift.formats.decoding.limits import MAX_CELLS
from boolsift.formats.decoding.text import CONTROL, decode, notice, tidy, unpack
from boolsift.formats.decoding.xmltree import parse_xml

_TAG = re.compile(rb"<(?:\w+:)?(c|row)(?=[\s/>])([^<>]*)>")
_ADDRESS = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,9})(\d{1,12})""")
_FAILED = re.compile(rb"""\bt\s*=\s*["']e["']""")
_UNCOMPUTED = re.compile(rb"<f[^<>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>")


def read_sheets(data: bytes, source: str) -> dict[str, list[Row]]:
    """Return the rows of each visible sheet that has any; there is at least one."""
    from python_calamine import CalamineWorkbook

    parts = unpack(data, source, lambda name: name.startswith("xl/"))
    if "xl/workbook.xml" not in parts:
        raise ParseError("this archive is neither a GINsim model nor an .xlsx workbook", source)
    failed = {name: _inspect(part, source) for name, part in _visible(parts, source).items()}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {x: book.get_sheet_by_name(x).to_python(skip_empty_area=False) for x in failed}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the native reader is no Exception.
        raise ParseError(f"cannot read the workbook ({error}); save it again", source) from None
    sheets = {}
    for name, grid in grids.items():
        filled = {i: values for i, values in enumerate(grid, 1) if values.count("") < len(values)}
        for line, column in failed[name]:
            values = filled.setdefault(line, [])
            values += [""] * (column - len(values))
            values[column - 1] = "#NAME?"
        rows = [
            trimmed([_cell(value, line, column) for column, value in enumerate(filled[line], 1)])
            for line in sorted(filled)
        ]
        if any(rows):
            sheets[name] = [row for row in rows if row]
    if not sheets:
        raise ParseError("the workbook has no visible sheet with anything in it", source)
    return sheets


def _visible(parts: dict[str, bytes], source: str) -> dict[str, bytes]:
    """Find the XML of each visible worksheet."""
    book, links = (
        parse_xml(decode(parts.get(name, b""), source), f"{source}/{name}")
        for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    )
    targets = {
        link.get("Id"): "xl/" + link.get("Target").lstrip("/").removeprefix("xl/")
        for link in links.children
        if link.get("Type").endswith("/worksheet")
    }
    found = {}
    for sheet in book.find("sheets", "sheet"):
        if sheet.get("id") in targets and sheet.get("state") in ("", "visible"):
            if targets[sheet.get("id")] not in parts:
                raise ParseError("a sheet of the workbook is missing; save it again", source)
            found[sheet.attributes.get("name", "")] = parts.pop(targets[sheet.get("id")])
        elif sheet.get("id") in targets and source:
            notice(source, f"the hidden sheet '{sheet.get('name')}' was not read")
    return found


def _inspect(part: bytes, source: str) -> list[tuple[int, int]]:
    """Bound a sheet's rectangle, which the reader allocates whole, and find failed formulas.

    The reader gives those as empty cells, which would pass for inputs.
    """
    failed = []
    height = width = line = column = 0
    for tag in _TAG.finditer(part):
        line, column = (line + 1, 0) if tag[1] == b"row" else (line, column + 1)
        if address := _ADDRESS.search(tag[2]):
            line, column = int(address[2]), 0
            for letter in address[1].upper():
                column = column * 26 + letter - ord("A") + 1
        # A cell that is only formatted closes its own tag.
        if tag[1] == b"c" and line and column and not tag[2].endswith(b"/"):
            height, width = max(height, line), max(width, column)
            if height * width > MAX_CELLS:
                reason = f"the sheet spans more than the limit of {MAX_CELLS:,} cells; "
                raise _cell("", line, column).error(reason + "delete what lies far out", source)
            if _FAILED.search(tag[2]) or _UNCOMPUTED.match(part, tag.end()):
                failed.append((line, column))
    return failed


def _cell(value: object, line: int, column: int) -> Cell:
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        value = int(value)
    label = f"{column_letters(column)}{line}"
    is_date = isinstance(value, datetime.date | datetime.time | datetime.timedelta)
    text = " ".join(CONTROL.sub(" ", tidy(str(value))).split())
    return Cell(text, line, column, label=label, is_date=is_date)
