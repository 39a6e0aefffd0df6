"""Tables with one row a node: where it starts, or how fast it switches."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from boolsift.errors import InputError
from boolsift.formats.tables.reader import Record, TableArgument, read_table
from boolsift.model.annotations import Rate
from boolsift.model.network import Network
from boolsift.model.start import Start

_NODE = ("name", "gene", "species", "variable", "nodes")


def read_start(network: Network, table: TableArgument) -> dict[str, str]:
    """Read the columns ``node`` and ``probability``; the latter may also hold a level."""
    columns = ("node", "probability")
    others = ("prob", "p", "value", "level", "start", "state", "initial", "istate")
    headings = {"node": _NODE, "probability": others}
    values = {}
    for node, row in _by_node(
        network, read_table(table, headings, required=columns, unheaded=columns)
    ):
        with row.reading("probability") as text:
            if not text:
                raise InputError(f"'{node}' has no probability; give one, or leave out the row")
            values[node] = _with_point(text)
            Start.of(network, {node: values[node]})
    return values


def read_rates(network: Network, table: TableArgument) -> dict[str, Rate]:
    """Read the columns ``node``, ``up`` and ``down``, or ``rate`` for both.

    An empty cell keeps the model's own rate.
    """
    headings = {
        "node": _NODE,
        "up": ("rate up", "up rate", "on", "activation"),
        "down": ("rate down", "down rate", "off", "inactivation"),
        "rate": ("rates",),
    }
    rows = read_table(table, headings, required=["node"], unheaded=("node", "up", "down"))
    rates, sides = {}, ("up", "down", "rate")
    commas = any("," in row.text(side) for row in rows for side in sides)
    for node, row in _by_node(network, rows):
        if not any(map(row.text, sides)):
            raise row.error("node", f"'{node}' has no rate; fill in up and down, or rate for both")
        for side in sides:  # Beside decimal commas, a point may mark thousands too.
            if re.fullmatch(rf"[1-9]\d{{0,2}}[,{'.' * commas}]\d{{3}}", text := row.text(side)):
                raise row.error(
                    side, f"'{text}' is ambiguous; use decimal points, and no separators"
                )
        own = network.annotations.rates.get(node, Rate())
        up, down = (
            _rate(row, side, _rate(row, "rate", getattr(own, side))) for side in own._fields
        )
        rates[node] = Rate(up, down)
    return rates


def _by_node(network: Network, rows: list[Record]) -> Iterator[tuple[str, Record]]:
    lines: dict[str, int] = {}
    for row in rows:
        with row.reading("node") as node:
            if node != "*":
                network.parts_of(node)
            if lines.setdefault(node, row.line) != row.line:
                raise InputError(f"'{node}' is in row {lines[node]} too; keep one")
        yield node, row


def _rate(row: Record, column: str, default: float) -> float:
    text = row.text(column)
    try:
        rate = float(_with_point(text)) if text else default
    except ValueError:
        rate = math.nan
    if not 0 <= rate < math.inf:
        raise row.error(column, f"cannot read the rate '{text}'; give a number from 0 up")
    return rate


def _with_point(text: str) -> str:
    return re.sub(r"^(\d+),(?=\d+(?:[eE][-+]?\d+)? ?%?$)", r"\1.", text)
