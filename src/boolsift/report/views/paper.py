"""The view of the reproduced paper."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from boolsift.paper.figures import Figure, number
from boolsift.paper.reproduction import Reproduction
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Heading,
    Note,
    Table,
    Text,
    listing,
    percent,
    plural,
)

_COLUMNS = ["Printed", "Computed", "Verdict"]
_WORST_FIRST = ("mismatch", "misprint", "match")
_ROWS_SHOWN = 5


def findings(result: Reproduction) -> Iterator[str]:
    outcome = "is reproduced" if result.reproduced else "is NOT reproduced"
    yield f"Espinoza, Goles and Montalva-Medel (2025) {outcome} from its 31-node rules."
    yield _tally(result)


def blocks(result: Reproduction) -> Iterator[Block]:
    yield Text(
        "Complete and exact. Rules are compared as functions, and numbers to their last digit, "
        "which the paper sometimes rounds and sometimes cuts off."
    )
    yield Heading("The reduction")
    yield Table("Each step, verified", ["Nodes", "Removed", "Attractors", "Drift"], _steps(result))
    yield Text("From the second step on, DNA_Damage is held at 1.")
    yield Heading("Tables")
    by_place: dict[str, list[Figure]] = {}
    for figure in result.figures:
        by_place.setdefault(figure.place, []).append(figure)
    for place, title in result.titles.items():
        title = f"{place}: {title} ({_counts(by_place[place])})"
        yield Table(title, ["Row", *_COLUMNS], _table_rows(by_place[place]), _ROWS_SHOWN)
    yield Heading("Figures in the text")
    text = [
        [f.place if f is figures[0] else "", *_row(f.name, [f])]
        for place, figures in by_place.items()
        if place not in result.titles
        for f in figures
    ]
    yield Table("Printed beside computed", ["Place", "Figure", *_COLUMNS], text, MAX_ROWS)
    yield Heading("Where the print differs")
    alike: dict[str | None, list[Figure]] = {}
    for figure in result.misprints:
        alike.setdefault(figure.reason, []).append(figure)
    for reason, figures in alike.items():
        name = " and ".join(figure.name for figure in figures)
        yield Text(f"- {_difference(replace(figures[0], name=name))} {reason}")
    for figure in result.mismatches:
        yield Note(f"{_difference(figure)} This is not a known misprint.")
    yield Heading("Verdict")
    yield Text(_tally(result))


def _tally(result: Reproduction) -> str:
    counts = Counter(figure.verdict for figure in result.figures)
    return (
        f"Of {plural(len(result.figures), 'printed figure')}, {counts['match']} match. "
        f"Known misprints: {counts['misprint']}. Unexplained differences: {counts['mismatch']}."
    )


def _counts(figures: Sequence[Figure]) -> str:
    matching = sum(figure.verdict == "match" for figure in figures)
    return f"{matching} of {len(figures)} match"


def _steps(result: Reproduction) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    for name, step in result.steps.items():
        removed = [node for node in step.first.nodes if node not in step.shared]
        changes = f"{len(step.lost)} lost, {len(step.gained)} gained"
        kept = "preserved" if step.attractors_preserved else changes
        names = listing(removed) if len(removed) < 6 else plural(len(removed), "node")
        rows.append([name, names, kept, percent(step.drift)])
    return rows


def _table_rows(figures: Sequence[Figure]) -> list[list[Cell]]:
    """Put the cells of one printed row together, with differences and basins at the top."""
    rows: dict[str, list[Figure]] = {}
    for figure in sorted(figures, key=lambda f: not f.name.endswith("basin (%)")):
        row, _, column = figure.name.partition(": ")
        rows.setdefault(column if column == "basin (%)" else row, []).append(figure)
    table = [_row(name, cells) for name, cells in rows.items()]
    return sorted(table, key=lambda row: _WORST_FIRST.index(str(row[-1])))


def _row(name: str, cells: Sequence[Figure]) -> list[Cell]:
    verdict = min((cell.verdict for cell in cells), key=_WORST_FIRST.index)
    return [name, "  ".join(c.printed for c in cells), "  ".join(map(_spell, cells)), verdict]


def _difference(figure: Figure) -> str:
    return f"{figure.place}, {figure.name}: printed {figure.printed}, computed {_spell(figure)}."


def _spell(figure: Figure) -> str:
    if isinstance(figure.computed, float):
        # Round a half up, as the paper does.
        return f"{figure.computed + 1e-9:,.2f}"
    if isinstance(figure.computed, int):
        return f"{figure.computed:,}"
    return figure.computed or "none"


def data(result: Reproduction) -> dict[str, Any]:
    header, *body = rows(result)
    return {
        "reproduced": result.reproduced,
        "figures": [dict(zip(header, row, strict=True)) for row in body],
        "networks": {name: network.to_rules() for name, network in result.networks.items()},
    }


def rows(result: Reproduction) -> Iterator[list[Any]]:
    yield ["place", "name", "printed", "computed", "verdict", "reason"]
    for f in result.figures:
        value = number(f.printed)
        printed = f.printed if value is None else value
        yield [f.place, f.name, printed, f.computed, f.verdict, f.reason]
