"""Prior knowledge: the signed arcs that a new rule may use."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from boolsift.errors import InputError, ParseError, nearest
from boolsift.formats.decoding.cells import Cell, drop_margin, is_comment
from boolsift.formats.tables.reader import Column, InputTable, Record, TableArgument
from boolsift.formats.tables.rows import Cells, split_table
from boolsift.model.logic import DUAL, NEGATIVE, POSITIVE
from boolsift.model.network import Arc, Network

Prior = TableArgument | Iterable[Sequence[object]]

_WORDS = {
    POSITIVE: "+ 1 +1 1.0 -> → positive activation activates activator stimulation up-regulates",
    NEGATIVE: "- -1 -1.0 -| ⊣ negative inhibition inhibits inhibitor repression represses "
    "down-regulates",
    DUAL: "0 0.0 ? ± +- +/- both dual either unknown",
}
_SIGNS = {"": DUAL} | {word: sign for sign, words in _WORDS.items() for word in words.split()}
_HEADINGS = {
    "source": ("from", "regulator", "tf"),
    "target": ("to",),
    "sign": ("effect", "interaction", "mor"),
}


def read_prior(network: Network, prior: Prior) -> tuple[list[Arc], list[str]]:
    """Return the arcs of a table between the network's nodes, and notes on the rows left out.

    Rows are source, target and sign, or source, sign and target as in SIF. A header may name the
    columns in any order. A missing sign allows both.
    """
    table, in_order = _table(network, prior)
    source, advice = table.source, "Each row is one arc, in the columns source, target and sign."
    arcs: set[Arc] = set()
    strangers: dict[str, None] = {}
    skipped = 0
    for row in table.records(matters=_has_signs, advice=advice):
        arc = _arc(network, row, in_order)
        if missing := [name for name in arc[:2] if name not in network.rules]:
            strangers |= dict.fromkeys(missing)
            skipped += 1
        else:
            arcs.add(arc)
    names = ", ".join(_hint(network, name) for name in list(strangers)[:5])
    names += f" and {len(strangers) - 5:,} more" if len(strangers) > 5 else ""
    if not arcs:
        raise InputError(
            f"{source}: no row joins two nodes of {network.name}"
            + (f", which has no {names}" if names else "")
            + "; each row must be source, target, sign"
        )
    notes = [f"Left out {skipped:,} of the prior table's rows, as the model has no {names}."]
    return sorted(arcs), notes if skipped else []


def _table(network: Network, prior: Any) -> tuple[InputTable, bool]:
    """Name the table's columns, and say whether they go by their order, for want of a header."""
    in_file = isinstance(prior, str | os.PathLike)
    if not in_file and not hasattr(prior, "columns"):
        prior = list(prior) if isinstance(prior, Iterable) else [prior]
    if plain := isinstance(prior, list) and not any(isinstance(row, Mapping) for row in prior):
        source, rows = "prior", [_cells(row, line) for line, row in enumerate(prior, 1)]
    else:
        known = {word for name, more in _HEADINGS.items() for word in (name, *more)}
        source, rows = split_table(
            prior, lambda row: known & {c.text.casefold() for c in row}, words=True
        )
        rows = [*drop_margin([list(row) for row in rows])]
    at = next((i for i, row in enumerate(rows) if not is_comment(row)), 0)
    columns = _header(network, [cell.text for cell in rows[at]]) if rows else None
    header = rows.pop(at) if columns or (rows and not in_file and not plain) else []
    table = InputTable(network, source, header, rows, {})
    for name, index in zip(_HEADINGS, columns or range(3), strict=True):
        if index < len(table.columns):
            table.columns[index].name = name
    return table, not columns


def _has_signs(column: Column) -> bool:
    """Whether an unused column may be the true sign, where the one in use has no such heading."""
    sign = column.table.column("sign")
    guessed = sign and sign.heading and sign.heading.casefold() not in ("sign", *_HEADINGS["sign"])
    return bool(guessed and column.values) and all(_sign(v) is not None for v in column.values)


def _cells(row: Sequence[object], line: int) -> Cells:
    if isinstance(row, str) or not isinstance(row, Iterable) or not any(row):
        raise ParseError(f"expected (source, target, sign), not {row!r}", "prior", line)
    return [
        Cell("" if cell is None else str(cell).strip(), line, i) for i, cell in enumerate(row, 1)
    ]


def _header(network: Network, cells: list[str]) -> list[int] | None:
    """The columns of source, target and sign, if this row is a header."""
    words = [cell.casefold() for cell in cells]
    spellings = ((name, *others) for name, others in _HEADINGS.items())
    found = [next((words.index(w) for w in names if w in words), -1) for names in spellings]
    if -1 in found[:2]:
        unheard_of = (cell not in network.rules and _sign(cell) is None for cell in cells[:3])
        return [0, 1, 2] if sum(unheard_of) == 3 else None
    if all(cells[i] in network.rules for i in found[:2]):
        return None
    if found[2] < 0:  # A sign under a heading of the user's own must not be lost.
        found[2] = next((i for i in range(len(cells)) if i not in found), len(cells))
    return found


def _arc(network: Network, row: Record, in_order: bool) -> Arc:
    source, line = row.source, row.line
    first, second, third = map(row.text, _HEADINGS)
    in_sif_order = second not in network.rules and _sign(second) is not None
    if in_order and in_sif_order and (third in network.rules or _sign(third) is None):
        second, third = third, second
    if not first or not second:
        raise ParseError("expected source, target and sign", source, line)
    sign = _sign(third)
    if sign is None:
        raise ParseError(
            f"cannot read the sign '{third}'; write + or -, or leave it empty to allow both",
            source,
            line,
        )
    return Arc(first, second, sign)


def _sign(text: str) -> int | None:
    return _SIGNS.get(text.casefold().replace("−", "-").replace("–", "-"))


def _hint(network: Network, name: str) -> str:
    guess = nearest(name, network.nodes)
    return f"'{name}'" + (f" (did you mean '{guess}'?)" if guess else "")
