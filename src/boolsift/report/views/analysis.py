"""The view of the whole pipeline. The terminal gets a digest; the page shows each stage whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boolsift import report
from boolsift.analysis.pipeline import STAGES, Analysis, as_stage
from boolsift.display import Displayable
from boolsift.options import command, option
from boolsift.report.blocks import Block, Heading, Note, Table, Text


class Digest(NamedTuple):
    """How many of a stage's findings open the report, and how many tables follow."""

    sentences: int
    tables: int


DIGESTS = {
    "info": Digest(0, 0),
    "attractors": Digest(2, 2),
    "cycles": Digest(1, 1),
    "reduce": Digest(3, 1),
    "schedules": Digest(2, 1),
    "fit": Digest(3, 2),
    "screen": Digest(2, 1),
}
_ROWS = 8


def findings(analysis: Analysis) -> Iterator[str]:
    for name, stage in analysis.stages():
        if stage is not None:
            yield from report.findings(stage)[: DIGESTS[name].sentences]
    if missing := [STAGES[name].title for name in analysis.skipped if name != "cycles"]:
        yield f"Skipped, for the reasons given below: {'; '.join(missing)}."


def blocks(analysis: Analysis) -> Iterator[Block]:
    for name, stage in analysis.stages():
        digest = DIGESTS[name]
        yield Heading(STAGES[name].title)
        if stage is None:
            yield Note(f"Skipped. {analysis.skipped[name]}")
        else:
            with as_stage(name):
                rest = report.findings(stage)[digest.sentences :]
                details = list(_digest(stage, digest.tables))
            yield from (*map(Text, rest), *details)
    yield Heading("More")
    yield Text(
        f"{option('page')} gives every table and figure, and {option('json')} every number. Each "
        f"stage also runs alone, with more options: see {command('fit')}, for one."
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
