"""Results as CSV files and data frames."""

from __future__ import annotations

import codecs
import csv
import itertools
import os
from collections.abc import Iterable, Sequence
from typing import Any

from boolsift import report
from boolsift.display import Displayable
from boolsift.engines.estimates import Estimate
from boolsift.errors import InputError
from boolsift.runtime.files import atomic_file


def write_csv(rows: Iterable[Sequence[Any]], path: str | os.PathLike[str]) -> None:
    """Write a table whose first row is its header."""
    body = iter(rows)
    header = distinct([inert(name) for name in next(body)])
    with atomic_file(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
        writer.writerow(header)
        writer.writerows([inert(_plain(cell)) for cell in row] for row in body)


def distinct(header: Sequence[str]) -> list[str]:
    """Number the repeats of a column's name: ``size``, ``size_2``. A name used once stays.

    The first keeps the name, so a view puts its own columns before those that a user has named.

    Examples
    --------
    >>> distinct(["size", "step", "size", "size_2"])
    ['size', 'step', 'size_3', 'size_2']
    """
    taken, seen, names = set(header), set(), []
    for name in header:
        if name in seen:
            numbered = (f"{name}_{n}" for n in itertools.count(2))
            name = next(other for other in numbered if other not in taken)
            taken.add(name)
        seen.add(name)
        names.append(name)
    return names


def inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")):
        return "'" + cell
    return cell


def to_frame(result: Displayable) -> Any:
    try:
        import pandas
    except ImportError:
        raise InputError("to_frame() needs pandas; run: pip install pandas") from None
    header, *rows = report.rows(result)
    columns = {}
    for i, name in enumerate(distinct(header)):
        cells = [_plain(row[i]) for row in rows]
        columns[name] = pandas.Series(cells, dtype=object if _would_round(cells) else None)
    return pandas.DataFrame(columns)


def _plain(cell: Any) -> Any:
    return cell.value if isinstance(cell, Estimate) else cell


def _would_round(cells: Sequence[Any]) -> bool:
    """Tell whether pandas would turn an integer that no float can hold into a float."""
    if not any(isinstance(cell, int) and abs(cell) > 1 << 53 for cell in cells):
        return False
    return not all(isinstance(cell, int) and abs(cell) < 1 << 63 for cell in cells)
