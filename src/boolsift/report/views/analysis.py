"""The view of the whole pipeline: a summary for one screen, and then each stage whole."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from boolsift import report
from boolsift.analysis.analyze.runner import as_stage
from boolsift.analysis.analyze.stages import STAGES, Analysis
from boolsift.options import on_command_line, option
from boolsift.report.blocks import Block, Heading, Note, Pointer, Text
from boolsift.report.bounding import bounded
from boolsift.report.views.conditions import condition_data
from boolsift.report.views.summary import digest

STATUS_KEYS = ("stopped_by",)
_JSON_BYTES = 8_000_000


def findings(analysis: Analysis) -> Iterator[str]:
    return (finding.text for finding in digest.findings(analysis))


def summary(analysis: Analysis) -> Iterator[Block]:
    yield from digest.blocks(analysis)
    yield Pointer(
        f"Add {option('details')} to print the rest, or {option('page')} for a page with figures."
        if on_command_line()
        else "Each stage prints whole, as in print(result.attractors). to_html() gives a page."
    )


def blocks(analysis: Analysis) -> Iterator[Block]:
    for name, stage in analysis.stages():
        yield Heading(STAGES[name].title)
        if stage is None:
            yield Note(f"Skipped. {analysis.skipped[name]}")
            continue
        with as_stage(name):
            details = [*map(Text, report.findings(stage)), *report.blocks(stage)]
        yield from details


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
