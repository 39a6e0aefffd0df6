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
    dual = f", and {found.dual:,} through an arc that acts both ways" if found.dual else ""
    yield (
        f"It has {'' if found.complete else 'at least '}{found.positive:,} positive and "
        f"{plural(found.negative, 'negative feedback circuit')}{dual}."
    )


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
