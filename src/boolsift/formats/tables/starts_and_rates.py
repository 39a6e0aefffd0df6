"""Tables with one row a node: where it starts, or how fast it switches."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from boolsift.errors import InputError
from boolsift.formats.tables.reader import Record, TableArgument, read_rows, read_table, with_point
from boolsift.model.annotations import Rate, StartValues
from boolsift.model.network import Network
from boolsift.model.start import Start

_NODE = ("name", "gene", "species", "variable", "nodes")


def read_start(network: Network, table: TableArgument) -> StartValues:
    """Read the columns ``node`` and ``probability``, or a table of whole states."""
    _, rows = read_rows(table, dict.fromkeys(network.names, ()))
    if rows and all(cell.text in (*network.names, "weight") for cell in rows[0]):
        return _states(network, read_table(table, {"weight": ()}, nodes=network.names))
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
            values[node] = with_point(text)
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


def _states(network: Network, rows: list[Record]) -> StartValues:
    """Join a table's whole states, one in each row, into one start of all its nodes."""
    names = [name for name in network.names if any(name in row.cells for row in rows)]
    parts = [part for name in names for part in network.names[name]]
    weights: dict[str, Fraction] = {}
    for row in rows:
        bits = "".join(_bits(network, row, name) for name in names)
        weight = row.number("weight", "the weight") if "weight" in row.cells else 1
        weights[bits] = weights.get(bits, 0) + Fraction(str(weight))
    if len(parts) == 1:
        return {parts[0]: str(weights.get("1", 0) / (sum(weights.values()) or 1))}
    return {",".join(parts): {bits: str(weight) for bits, weight in weights.items()}}


def _bits(network: Network, row: Record, name: str) -> str:
    top = len(network.names[name])
    if (level := row.number(name, "the level")) not in range(top + 1):
        raise row.error(name, f"a whole state needs a level from 0 to {top}")
    return ("1" * int(level)).ljust(top, "0")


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
    return row.number(column, "the rate") if row.text(column) else default
