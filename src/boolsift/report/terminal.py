"""Results as terminal text."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from boolsift import report
from boolsift.display import Displayable
from boolsift.options import option
from boolsift.report.blocks import (
    Block,
    Code,
    Finding,
    Heading,
    Note,
    Table,
    Text,
    cell_text,
    plural,
)

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SIGNS = {"→": "->", "⊣": "-|", "≤": "<=", "≥": ">=", "±": "+/-", "≈": "~", "–": "-", "−": "-"}
_SIGN = re.compile(r"(?<![^ (])[→⊣≤≥±≈−](?![^ \d])|(?<=[\d%])–(?=[\d<>-])")
"""Where such a sign stands alone or beside a number, it is ours, and no part of a name."""
_UNLIMITED = 120
"""The width where there is no terminal to ask."""
_GAP = 2
"""The space between two columns of a table."""


def printable(text: str, encoding: str = "utf-8") -> str:
    """Escape control characters, which a model's names could use to steer a terminal.

    What the `encoding` lacks is escaped too, so that different names stay different.
    """
    text = _CONTROL.sub(lambda match: ascii(match.group())[1:-1], text)
    if text.isascii():
        return text
    text = _SIGN.sub(lambda m: m[0] if m[0].encode(encoding, "ignore") else _SIGNS[m[0]], text)
    return text.encode(encoding, "backslashreplace").decode(encoding)


def to_text(result: Displayable) -> str:
    out = io.StringIO()
    show(result, out)
    return out.getvalue().rstrip("\n")


def show(result: Displayable, out: TextIO) -> None:
    show_blocks(report.summary(result), out)


def show_blocks(blocks: Iterable[Block], out: TextIO) -> None:
    console = Console(
        file=out, width=None if out.isatty() else _UNLIMITED, highlight=False, force_jupyter=False
    )
    question = ""
    for block in blocks:
        if isinstance(block, Finding) and block.question:
            if block.question != question:
                question = block.question
                console.print(_plain(console, question, "bold"))
            lines = _plain(console, block.text).wrap(console, console.width - 2)
            for number, line in enumerate(lines):
                line.rstrip()
                console.print(RichText("  " if number else "- ") + line)
        elif isinstance(block, Finding):
            console.print(_plain(console, block.text, "bold"))
        elif isinstance(block, Heading):
            console.print()
            console.rule(_plain(console, block.text, "bold"), align="left", style="dim")
        elif isinstance(block, Text):
            console.print(_plain(console, block.text))
        elif isinstance(block, Note):
            console.print(_plain(console, f"Note: {block.text}", "yellow"))
        elif isinstance(block, Code):
            console.print(_plain(console, block.text), soft_wrap=True)
        elif block.rows:
            _show_table(console, block)


def _plain(console: Console, text: str, style: str = "") -> RichText:
    return RichText(printable(text, console.encoding), style=style)


def _show_table(console: Console, table: Table) -> None:
    rows = table.rows[: table.shown]
    columns = [
        [printable(text, console.encoding) for text in (heading, *(cell_text(r[i]) for r in rows))]
        for i, heading in enumerate(table.columns)
    ]
    numeric = [any(not isinstance(row[i], str) for row in rows) for i in range(len(columns))]
    least = [_least_width(column, console.width) for column in columns]
    if sum(least) + _GAP * len(least) > console.width and len(set(columns[0])) < len(columns[0]):
        # Each part of a table that is split repeats its first column, which must tell rows apart.
        columns.insert(0, ["Row", *map(str, range(1, len(rows) + 1))])
        numeric, least = [True, *numeric], [_least_width(columns[0], console.width), *least]
    console.print()
    console.print(_plain(console, table.title, "bold"))
    for part in _parts(least, console.width):
        drawn = RichTable(
            box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True
        )
        widths = _widths([columns[i] for i in part], [least[i] for i in part], console.width)
        for i, width in zip(part, widths, strict=True):
            drawn.add_column(
                RichText(columns[i][0]),
                justify="right" if numeric[i] else "left",
                overflow="fold",
                width=width,
            )
        for cells in zip(*(columns[i][1:] for i in part), strict=True):
            drawn.add_row(*map(RichText, cells))
        console.print(drawn)
    if hidden := (table.total or len(table.rows)) - len(rows):
        console.print(
            _plain(
                console,
                f"... and {plural(hidden, 'more row')}; see {option('csv')} or {option('json')}.",
                "dim",
            )
        )
    console.print()


def _least_width(column: Sequence[str], room: int) -> int:
    """Keep every word whole, but for a word in a cell that would take over a third of the room."""
    heading, *cells = (max(map(cell_len, text.split()), default=1) for text in column)
    return min(max(heading, min(max(cells), room // 3)), room // 2 - 1)


def _parts(least: Sequence[int], room: int) -> Iterator[list[int]]:
    """Split a table that is too wide into parts, which each begin with its first column."""
    part = [0]
    for i in range(1, len(least)):
        if len(part) > 1 and sum(least[k] + _GAP for k in part) + least[i] > room:
            yield part
            part = [0]
        part.append(i)
    yield part


def _widths(columns: Sequence[Sequence[str]], least: Sequence[int], room: int) -> list[int]:
    """Narrow the widest columns until all fit, but none below its `least` width."""
    widths = [min(room, max(1, *map(cell_len, column))) for column in columns]
    for _ in range(sum(widths) + _GAP * (len(widths) - 1) - room):
        widths[max(range(len(widths)), key=lambda i: (widths[i] > least[i], widths[i]))] -= 1
    return widths
