"""Results as terminal text."""

from __future__ import annotations

import io
import re
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text as RichText

from boolsift import report
from boolsift.display import Displayable
from boolsift.options import option
from boolsift.report.blocks import Code, Heading, Note, Table, Text, cell_text, plural

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SIGNS = {"→": "->", "⊣": "-|", "≤": "<=", "≥": ">=", "±": "+/-", "≈": "~", "–": "-", "−": "-"}
_SIGN = re.compile(r"(?<![^ (])[→⊣≤≥±≈−](?![^ \d])|(?<=[\d%])–(?=[\d<>-])")
"""Where such a sign stands alone or beside a number, it is ours, and no part of a name."""
_UNLIMITED = 120
"""The width where there is no terminal to ask."""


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
    console = Console(
        file=out, width=None if out.isatty() else _UNLIMITED, highlight=False, force_jupyter=False
    )
    for sentence in report.findings(result):
        console.print(_plain(console, sentence, "bold"))
    for block in report.blocks(result):
        if isinstance(block, Heading):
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
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for i, column in enumerate(table.columns):
        numeric = any(not isinstance(row[i], str) for row in rows)
        drawn.add_column(
            _plain(console, column), justify="right" if numeric else "left", overflow="fold"
        )
    for row in rows:
        drawn.add_row(*(_plain(console, cell_text(cell)) for cell in row))
    console.print()
    console.print(_plain(console, table.title, "bold"))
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
