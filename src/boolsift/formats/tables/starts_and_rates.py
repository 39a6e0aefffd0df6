"""Tables of where nodes start, and of how fast they switch."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from boolsift.errors import InputError, nearest
from boolsift.formats.decoding.text import notice
from boolsift.formats.tables.reader import (
    NOTE,
    Column,
    InputTable,
    Record,
    TableArgument,
    as_level,
    folded,
    node_finder,
    with_point,
)
from boolsift.formats.tables.rows import Tables, each_table
from boolsift.model.annotations import Rate, StartValues
from boolsift.model.levels import pattern
from boolsift.model.network import Network
from boolsift.model.start import Start

_NODE = ("name", "gene", "species", "variable", "nodes")
_START = {
    "node": _NODE,
    "probability": (
        *("prob", "p", "value", "level", "start", "state"),
        *("initial", "initial value", "initial state", "istate"),
    ),
}
_WEIGHT = "(weight)"
"""The name of that column, in brackets so that it is no node's."""
_WEIGHTS = "weights?|counts?|cells|freq(uency)?|prob(ability)?|fraction|proportion"
_RATES = {
    "node": _NODE,
    "up": ("rate up", "up rate", "on", "k on", "kon", "activation", "production", "synthesis"),
    "down": (
        *("rate down", "down rate", "off", "k off", "koff", "inactivation", "deactivation"),
        *("degradation", "decay"),
    ),
    "rate": ("rates",),
}


def read_start(network: Network, given: TableArgument) -> StartValues:
    """Read the columns ``node`` and ``probability``, or a column for each node.

    A probability may also be a level. With a column for each node, each row is a whole state.
    """
    find = node_finder(network)
    table = InputTable.read(network, given, _START, unheaded=tuple(_START), is_heading=find)
    _find_nodes(table)
    nodes, chosen = table.column("node"), table.column("probability")
    listed = nodes and chosen and any(map(find, nodes.values))
    if not listed and any(find(column.heading) for column in table.columns):
        return _states(table)
    rivals = [column for column in table.unused if column.is_numeric]
    if rivals and not (chosen and chosen.heading.casefold() in ("probability", "")):
        others = "".join(f" or {column}" for column in (*rivals[1:], chosen) if column)
        raise rivals[0].error(
            f"{others} could be the start; which column is it? Name that one probability".lstrip()
        )
    rows = table.records(required=tuple(_START))
    return {
        node: _start_of(network, node, row, "probability") for node, row in _by_node(network, rows)
    }


def read_rates(network: Network, tables: Tables) -> dict[str, Rate]:
    """Read the columns ``node``, ``up`` and ``down``, or ``rate`` for both.

    An empty cell keeps the rate from an earlier table, or else the model's own.
    """
    rates: dict[str, Rate] = {}
    for given in each_table(tables):
        table = InputTable.read(network, given, _RATES, unheaded=("node", "up", "down"))
        _find_nodes(table)
        rows = table.records(required=["node"], matters=_may_be_rates)
        sides = ("up", "down", "rate")
        commas = any("," in row.text(side) for row in rows for side in sides)
        for node, row in _by_node(network, rows):
            if not any(map(row.text, sides)):
                reason = f"'{node}' has no rate; fill in up and down, or rate for both"
                raise row.error("node", reason)
            if all(map(row.text, sides)):
                notice(f"{row.source}:{row.line}", "up and down are used, and 'rate' is ignored")
            for side in sides:  # Beside decimal commas, a point may mark thousands too.
                marks = "[,.]" if commas else ","
                if re.fullmatch(rf"[1-9]\d{{0,2}}{marks}\d{{3}}", text := row.text(side)):
                    reason = f"'{text}' is ambiguous; use decimal points, and no separators"
                    raise row.error(side, reason)
            own = rates.get(node) or network.annotations.rates.get(node, Rate())
            up, down = (_rate(row, s, _rate(row, "rate", getattr(own, s))) for s in own._fields)
            if rates.setdefault(node, Rate(up, down)) != (up, down):
                notice(f"{row.source}:{row.line}", f"this goes over the earlier rates of '{node}'")
                rates[node] = Rate(up, down)
    return rates


def _find_nodes(table: InputTable) -> None:
    """Take a first column of nodes as ``node`` under any heading, as R's row names have none."""
    first, names = table.columns[0], table.network.names
    if not table.column("node") and not first.name and any(v in names for v in first.values):
        first.name = "node"


def _may_be_rates(column: Column) -> bool:
    """Whether a column has missing rates, or gives each row's rate its own direction or unit."""
    if column.is_numeric and not (column.table.column("up") and column.table.column("down")):
        return True
    words = set(map(folded, column.values))
    mixed_units = len(words) > 1 and "unit" in folded(column.heading)
    return mixed_units or not words.isdisjoint(("up", "down", *_RATES["up"], *_RATES["down"]))


def _start_of(network: Network, node: str, row: Record, column: str) -> str:
    with row.reading(column) as text:
        if not text:
            raise InputError(f"'{node}' has no probability; give one, or leave the node out")
        value = with_point(text) if (level := as_level(text)) is None else str(level)
        Start.of(network, {node: value})
    return value


def _states(table: InputTable) -> StartValues:
    """Join whole states into one start. One row alone may have probabilities too."""
    network, find = table.network, node_finder(table.network)
    nodes = dict.fromkeys((*network.names, *network.nodes, "*"))
    for column in table.columns:
        node = find(column.heading) or column.heading
        is_weight = re.fullmatch(_WEIGHTS, column.heading.casefold())
        column.name = node if node in nodes else _WEIGHT if is_weight else ""
    names = [column.name for column in table.columns if column.name in nodes]
    missing, others = network.names.keys() - names, set(table.unused)
    for column in table.unused:
        column.harmless = bool(column.heading) or not column.index
        # Among the thousands of genes of a profile, some are bound to look like a node.
        if len(others) < 20 and column.is_numeric and (guess := nearest(column.heading, missing)):
            raise column.error(f"is no node; did you mean '{guess}'? {NOTE}")
    for column in table.columns[1:] if not table.column(_WEIGHT) else ():
        counts = not column.name and folded(column.heading) in ("n", "no", "number")
        graded = column in others and any(as_level(v) not in (0, 1) for v in column.values)
        if (counts or graded) and column.is_numeric:
            raise column.error(f"could be each state's weight; if so, name it weight. {NOTE}")
    rows = table.records()
    weights = [
        Fraction(str(row.number(_WEIGHT, "the weight"))) if table.column(_WEIGHT) else 1
        for row in rows
    ]
    if not any(weights):
        raise rows[0].error(_WEIGHT, "every weight is 0; give some state a higher one")
    if len(rows) == 1:
        return {name: _start_of(network, name, rows[0], name) for name in names}
    levels = {name: [_level(network, name, row) for row in rows] for name in names}
    values: dict[str, Any] = {n: found[0] for n, found in levels.items() if len(set(found)) == 1}
    varying = {name: network.parts_of(name) for name in names if name not in values}
    states: dict[str, Fraction] = defaultdict(Fraction)
    for i, weight in enumerate(weights):
        bits = (bit for n, own in varying.items() for bit in pattern(levels[n][i], len(own)))
        states["".join(map(str, bits))] += weight
    parts = [part for own in varying.values() for part in own]
    if len(parts) == 1:
        values[parts[0]] = states["1"] / sum(weights)
    elif parts:
        values[",".join(parts)] = dict(states)
    return values


def _level(network: Network, name: str, row: Record) -> int:
    top = 1 if name == "*" else len(network.parts_of(name))
    if (level := as_level(row.text(name))) is None or level > top:
        levels = f"a level from 0 to {top}" if top > 1 else "0 or 1"
        raise row.error(
            name, f"each row is a whole state, so write {levels}, not '{row.text(name)}'"
        )
    return level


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
