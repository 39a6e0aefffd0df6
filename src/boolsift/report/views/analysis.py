"""The view of the whole pipeline. The terminal gets a digest; the page shows each stage whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boolsift import report
from boolsift.analysis.analyze.analyze import as_stage
from boolsift.analysis.analyze.stages import STAGES, Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.shared.result import Result
from boolsift.engines.estimates import exceeds
from boolsift.options import command, option
from boolsift.report.blocks import Block, Heading, Note, Table, Text
from boolsift.report.bounding import bounded
from boolsift.report.views.attractors import share_words
from boolsift.report.views.conditions import condition_data

STATUS_KEYS = ("stopped_by",)


class Digest(NamedTuple):
    """How many of a stage's findings open the report, and how many of its tables follow.

    None is all the findings, so that no claim is parted from its caution.
    """

    sentences: int | None
    tables: int


_DIGESTS = {
    "info": Digest(0, 0),
    "attractors": Digest(3, 3),
    "updates": Digest(1, 1),
    "check": Digest(2, 1),
    "cycles": Digest(1, 1),
    "prove": Digest(1, 0),
    "proven_fit": Digest(None, 2),
    "reduce": Digest(None, 1),
    "schedules": Digest(0, 1),
    "fit": Digest(None, 2),
    "screen": Digest(None, 1),
    "control": Digest(None, 1),
}
_ROWS = 8
_JSON_BYTES = 8_000_000


def headlines(analysis: Analysis) -> list[tuple[str, str]]:
    """The findings that open the report, each with its stage. What changes the story goes first."""
    lines = [
        (name, sentence)
        for name, stage in analysis.stages()
        for sentence in _findings(name, stage)[_opening(analysis, name)]
    ]
    lead = []
    if analysis.updates and analysis.updates.disagreeing:
        lead += [line for line in lines if line[0] == "updates"]
    if (
        analysis.cycles
        and not analysis.conditions.update.asynchronous
        and exceeds(analysis.cycles.share, LARGE)
    ):
        sentence = (
            "Take the shares under "
            f"{'this schedule' if analysis.conditions.update.schedule else 'synchronous update'} "
            f"with care: {share_words(analysis.cycles.share)} of runs end in cycles that are "
            "artefacts, which asynchronous runs leave for good."
        )
        lead.append(("cycles", sentence))
    return lead + [line for line in lines if line not in lead]


def _findings(name: str, stage: Result | None) -> list[str]:
    with as_stage(name):
        return [] if stage is None else report.findings(stage)


def _opening(analysis: Analysis, name: str) -> slice:
    """Which of a stage's findings open the report."""
    proven = analysis.proven_fit is not None and analysis.proven_fit.found > 0
    if name == "fit" and proven:  # That makes the repairs of the core a side issue.
        return slice(0)
    if name == "proven_fit" and not proven:
        return slice(-1, None)
    if name == "screen" and not analysis.network.phenotypes:
        return slice(3)
    return slice(_DIGESTS[name].sentences)


def findings(analysis: Analysis) -> Iterator[str]:
    yield from (sentence for _, sentence in headlines(analysis))
    idle = {"schedules", "fit"} if analysis.conditions.update.asynchronous else set()
    deterministic = analysis.updates.deterministic if analysis.updates else analysis.attractors
    idle |= {"cycles"} if deterministic and not deterministic.cycles else set()
    if missing := [f'"{STAGES[name].title}"' for name in analysis.skipped if name not in idle]:
        were = "section below was" if len(missing) == 1 else "sections below were"
        yield f"{len(missing)} {were} skipped, with the reason: {', '.join(missing)}."


def blocks(analysis: Analysis) -> Iterator[Block]:
    said = set(headlines(analysis))
    for name, stage in analysis.stages():
        yield Heading(STAGES[name].title)
        if stage is None:
            yield Note(f"Skipped. {analysis.skipped[name]}")
        else:
            yield from (Text(text) for text in _findings(name, stage) if (name, text) not in said)
            yield from _digest(name, stage)
    yield Heading("More")
    yield Text(
        f"{option('page')} gives every table and figure, and {option('json')} every number. Each "
        f"stage also runs alone, with more options: see {command('fit')}, for one."
    )


def _digest(name: str, stage: Result) -> Iterator[Block]:
    """Keep what comes before the first table too many, and every caveat."""
    tables = _DIGESTS[name].tables
    with as_stage(name):
        details = report.blocks(stage)
    for block in details:
        tables -= isinstance(block, Table) and bool(block.rows)
        if tables >= 0 or isinstance(block, Note):
            short = isinstance(block, Table) and len(block.rows) > 2 * _ROWS
            yield replace(block, shown=_ROWS) if short and isinstance(block, Table) else block


def data(analysis: Analysis) -> dict[str, Any]:
    stages = {
        name: {"skipped": analysis.skipped[name]} if stage is None else report.data(stage)
        for name, stage in analysis.stages()
    }
    return {**condition_data(analysis.network, analysis.conditions), **bounded(stages, _JSON_BYTES)}


def rows(analysis: Analysis) -> Iterable[Sequence[Any]]:
    """The attractors; each other stage has a table of its own."""
    if analysis.attractors is None:
        return [["attractor"]]
    return report.rows(replace(analysis.attractors, by_input=None))
