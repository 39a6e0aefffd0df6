"""The view of the whole pipeline. The terminal gets a digest; the page shows each stage whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boolsift import report
from boolsift.analysis.pipeline import Analysis
from boolsift.display import Displayable
from boolsift.report.blocks import Block, Heading, Note, Table, Text


class Digest(NamedTuple):
    """A stage's title, how many of its findings open the report, and how many tables follow."""

    title: str
    sentences: int
    tables: int


STAGES = {
    "info": Digest("The model", 0, 0),
    "attractors": Digest("Attractors and basins", 2, 2),
    "cycles": Digest("Are the cycles artefacts of the schedule?", 1, 1),
    "reduce": Digest("The core", 3, 1),
    "schedules": Digest("The core under every update schedule", 2, 1),
    "fit": Digest("Repairs", 3, 2),
    "screen": Digest("Single-node screen", 2, 1),
}
_ROWS = 8


def findings(analysis: Analysis) -> Iterator[str]:
    for name, stage in analysis.stages():
        if stage is not None:
            yield from report.findings(stage)[: STAGES[name].sentences]
    if missing := [STAGES[name].title for name in analysis.skipped if name != "cycles"]:
        yield f"Skipped, for the reasons given below: {'; '.join(missing)}."


def blocks(analysis: Analysis) -> Iterator[Block]:
    for name, stage in analysis.stages():
        digest = STAGES[name]
        yield Heading(digest.title)
        if stage is None:
            yield Note(f"Skipped. {analysis.skipped[name]}")
        else:
            yield from map(Text, report.findings(stage)[digest.sentences :])
            yield from _digest(stage, digest.tables)
    yield Heading("More")
    yield Text(
        "Add -o report.html for every table and figure, or --json for every number. The commands "
        "attractors, reduce, schedules, fit and screen each run one stage, with more options."
    )


def _digest(stage: Displayable, tables: int) -> Iterator[Block]:
    """Keep what comes before the first table too many, and every caveat."""
    for block in report.blocks(stage):
        tables -= isinstance(block, Table)
        if tables >= 0 or isinstance(block, Note):
            yield replace(block, shown=_ROWS) if isinstance(block, Table) else block


def data(analysis: Analysis) -> dict[str, Any]:
    return {
        name: {"skipped": analysis.skipped[name]} if stage is None else report.data(stage)
        for name, stage in analysis.stages()
    }


def rows(analysis: Analysis) -> Iterable[Sequence[Any]]:
    """The attractors; each other stage has a table of its own."""
    return [["attractor"]] if analysis.attractors is None else report.rows(analysis.attractors)
