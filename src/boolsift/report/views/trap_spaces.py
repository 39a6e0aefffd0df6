"""The view of minimal trap spaces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.trap_spaces import TrapSpaces
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Note, Table, Text, listing, plural
from boolsift.report.values import fields
from boolsift.report.views.attractors import COMPARED, node_comparison


def findings(found: TrapSpaces) -> Iterator[str]:
    points = sum(space.size == 1 for space in found)
    parts = [plural(points, "fixed point")] if points else []
    if points < len(found):
        parts.append(f"{len(found) - points:,} in which some nodes vary")
    spaces = f"{'' if found.complete else 'at least '}{plural(len(found), 'minimal trap space')}"
    if parts:
        yield f"{found.network.name} has {spaces}: {' and '.join(parts)}."
    else:
        yield f"The work stopped before it found a minimal trap space of {found.network.name}."


def blocks(found: TrapSpaces) -> Iterator[Block]:
    yield Text(
        f"{'Complete and exact. ' if found.complete else ''}No update can leave a trap space, so "
        "each holds at least one attractor. Others may lie outside them all."
    )
    yield from map(Note, found.notes)
    columns = ["#", "Nodes that vary", *(["Phenotypes"] if found.network.phenotypes else [])]
    body: list[list[Cell]] = []
    for number, space in enumerate(found.spaces[:MAX_ROWS], 1):
        varying = [n for n, mark in zip(found.nodes, space.pattern, strict=True) if mark == "*"]
        names = [*space.phenotypes, *(f"{name} (in some states)" for name in space.undecided)]
        row: list[Cell] = [number, listing(varying, 6), listing(names, 6) if names else ""]
        body.append(row[: len(columns)])
    yield Table("Minimal trap spaces", columns, body, total=len(found))
    patterns = [list(space.pattern) for space in found.spaces[:COMPARED]]
    yield from node_comparison(found.nodes, patterns, len(found), "trap space", "* varies")


def data(found: TrapSpaces) -> dict[str, Any]:
    return {
        "nodes": list(found.nodes),
        "free_nodes": len(found.network.free),
        "exact": True,
        "trap_spaces": [
            fields(space, "pattern", "size", "phenotypes", "undecided") for space in found
        ],
    }


def rows(found: TrapSpaces) -> Iterator[list[Any]]:
    yield ["trap_space", "size", "phenotypes", "undecided", "complete", *found.nodes]
    for number, space in enumerate(found, 1):
        names = ";".join(space.phenotypes), ";".join(space.undecided)
        marks = (mark if mark == "*" else int(mark) for mark in space.pattern)
        yield [number, space.size, *names, found.complete, *marks]
