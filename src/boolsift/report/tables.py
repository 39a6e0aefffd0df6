"""Results as CSV files and data frames."""

from __future__ import annotations

import codecs
import csv
import os
from collections.abc import Iterable, Sequence
from typing import Any

from boolsift import report
from boolsift.display import Displayable
from boolsift.errors import InputError
from boolsift.runtime.files import atomic_file


def write_csv(rows: Iterable[Sequence[Any]], path: str | os.PathLike[str]) -> None:
    with atomic_file(path) as file:
        writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
        writer.writerows([inert(cell) for cell in row] for row in rows)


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
    return pandas.DataFrame(rows, columns=list(header))
