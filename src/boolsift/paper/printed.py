"""The paper's printed figures and its known misprints, read from the data files beside this one."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple


class PrintedTable(NamedTuple):
    """`rows` maps the first cell of each row to the others, which stand under `columns`."""

    title: str
    columns: list[str]
    rows: Mapping[str, list[str]]


class Misprint(NamedTuple):
    printed: str
    right: str
    reason: str


class Print(NamedTuple):
    """`text` is by place and then name, and `misprints` by the pair of them."""

    tables: Mapping[str, PrintedTable]
    text: Mapping[str, Mapping[str, str]]
    misprints: Mapping[tuple[str, str], Misprint]


def read_print() -> Print:
    printed = _read("printed.toml")
    tables = {}
    for place, table in printed["tables"].items():
        header, *rows = (re.split(" {2,}", line) for line in table["cells"].splitlines())
        tables[place] = PrintedTable(table["title"], header[1:], {r[0]: r[1:] for r in rows})
    misprints = {
        (entry["place"], name): Misprint(entry["printed"], entry["right"], entry["reason"])
        for entry in _read("misprints.toml")["misprints"]
        for name in entry["figures"]
    }
    return Print(tables, printed["text"], misprints)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))
