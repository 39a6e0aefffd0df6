"""The view of a network's wiring."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

from boolsift.analysis.structure import Structure
from boolsift.options import option
from boolsift.report.blocks import Block, Note, plural
from boolsift.report.values import fields
from boolsift.report.views import network as network_view

STATUS_KEYS = ("stopped_by",)


def findings(structure: Structure) -> Iterator[str]:
    yield from network_view.findings(structure.network)
    found = structure.circuits
    kinds = {"positive": found.positive, "negative": found.negative}
    kinds["through an arc that acts both ways"] = found.dual
    if total := sum(kinds.values()):
        parts = ", ".join(f"{number:,} {kind}" for kind, number in kinds.items() if number)
        least = "" if found.complete else "at least "
        yield f"It has {least}{plural(total, 'feedback circuit')}: {parts}."
    elif found.complete:
        yield "It has no feedback circuit."


def blocks(structure: Structure) -> Iterator[Block]:
    if structure.stopped_by == "cancel":
        yield Note("Counting circuits was cancelled.")
    elif not structure.circuits.complete:
        yield Note(
            f"Counting circuits was cut short. Raise {option('max_circuits')} and "
            f"{option('time_limit')} for more."
        )
    yield from network_view.blocks(structure.network)


def data(structure: Structure) -> dict[str, Any]:
    return {
        **network_view.data(structure.network),
        **fields(structure, "inputs", "outputs"),
        "arcs": [arc._asdict() for arc in structure.arcs],
        "circuits": dataclasses.asdict(structure.circuits),
    }


def rows(structure: Structure) -> Iterator[Sequence[Any]]:
    yield "source", "target", "sign"
    yield from structure.arcs
