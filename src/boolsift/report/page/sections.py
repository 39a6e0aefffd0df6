"""What goes on a page, in order."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from boolsift import report
from boolsift.analysis.analyze.runner import as_stage
from boolsift.analysis.analyze.stages import STAGES, Analysis
from boolsift.model.network import Network
from boolsift.report.blocks import (
    Block,
    Finding,
    Heading,
    Note,
    Pointer,
    Table,
    Text,
    cell_text,
    listing,
    plural,
)
from boolsift.report.figures.panel import Panel
from boolsift.report.page.pictures import Picture, picture
from boolsift.report.page.stage_pictures import stage_pictures, summary_pictures
from boolsift.report.views.summary import digest

_TABLE_CHARACTERS = 80_000


class Section(NamedTuple):
    title: str
    parts: list[Block | Picture]
    lead: str = ""
    standing: str = ""


class Outline(NamedTuple):
    """`summary` is what stands beside and below the findings. `numbers` are those of the stages."""

    title: str
    subtitle: str
    findings: list[Finding]
    sections: list[Section]
    summary: Sequence[Block | Picture] = ()
    numbers: Mapping[str, int] = {}


class Composer:
    """Makes sections, and numbers their figures so that no two share an id."""

    def __init__(self) -> None:
        self._numbers = itertools.count(1)

    def section(
        self, title: str, blocks: Iterable[Block], figures: Iterable[Panel | Picture]
    ) -> Section:
        """Put the figures after the opening remarks and caveats, and before the tables."""
        parts = [block for block in blocks if not isinstance(block, Pointer)]
        opening = list(itertools.takewhile(lambda part: isinstance(part, Text | Note), parts))
        pictures = [picture(x, next(self._numbers)) if isinstance(x, Panel) else x for x in figures]
        return Section(title, [*opening, *pictures, *parts[len(opening) :]])


def outline(result: Any) -> Outline:
    composer = Composer()
    findings = [] if isinstance(result, Analysis) else list(map(Finding, report.findings(result)))
    if result.view == "paper":
        from boolsift.report.page.paper import SUBTITLE, TITLE, paper_sections

        return Outline(TITLE, SUBTITLE, findings, list(paper_sections(result, composer)))
    summary, numbers = list[Block | Picture](), {}
    if isinstance(result, Analysis):
        blocks = report.summary(result)
        findings = [block for block in blocks if isinstance(block, Finding)]
        sections = list(_stages(result, composer))
        shares = summary_pictures(digest.figures(result))
        summary = composer.section("", blocks[len(findings) :], shares).parts
        numbers = {name: number for number, (name, _) in enumerate(result.stages(), 1)}
    else:
        from boolsift.report.figures.catalogue import panels

        section = composer.section("Results", report.blocks(result), panels(result))
        sections = [
            section._replace(standing="exact" if isinstance(result, Network) else result.standing)
        ]
    network = result if isinstance(result, Network) else result.network
    subtitle = f"A Boolean network of {plural(len(network.nodes), 'node')}"
    if network.holds:
        held = (f"{node} = {value}" for node, value in network.holds.items())
        subtitle += f", with {listing(held, 4)} held"
    return Outline(network.name, subtitle, findings, sections, summary, numbers)


def _stages(analysis: Analysis, composer: Composer) -> Iterator[Section]:
    for name, stage in (results := dict(analysis.stages())).items():
        title = STAGES[name].title
        if stage is None:
            yield Section(title, [Note(analysis.skipped[name])], standing="skipped")
            continue
        with as_stage(name):
            blocks = map(_shortened, report.blocks(stage))
            section = composer.section(title, blocks, stage_pictures(results, name))
            lead = " ".join(report.findings(stage))
        yield section._replace(lead=lead, standing=stage.standing)


def _shortened(block: Block) -> Block:
    """Keep a page of many stages light: a long table shows its first rows, and says so."""
    if not isinstance(block, Table):
        return block
    sizes = itertools.accumulate(sum(40 + len(cell_text(c)) for c in row) for row in block.rows)
    kept = max(block.shown, sum(size <= _TABLE_CHARACTERS for size in sizes))
    return replace(block, rows=block.rows[:kept], total=block.total or len(block.rows))


def under_headings(blocks: Iterable[Block]) -> dict[str, list[Block]]:
    """Split blocks at their headings. Those before the first go under ``""``."""
    groups: dict[str, list[Block]] = {"": []}
    group = groups[""]
    for block in blocks:
        if isinstance(block, Heading):
            group = groups.setdefault(block.text, [])
        else:
            group.append(block)
    return groups
