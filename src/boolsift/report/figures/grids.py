"""Heat maps of phenotype shares: under each setting of the inputs, or each experiment."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from matplotlib.colors import LinearSegmentedColormap

from boolsift.analysis.checking.result import Check
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.estimates import Estimate
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.by_input import varying_phenotypes
from boolsift.report.views.check import failures_first, main_phenotypes

_ROWS, _COLUMNS = 64, 12
_ROW = 0.21
_SHADES = LinearSegmentedColormap.from_list("share", ["white", s.BLUE]).with_extremes(bad=s.PALE)
_VERDICTS = {"fail": s.RED, "open": s.ORANGE, "pass": s.GREEN}


class GridRow(NamedTuple):
    """`labels` are the texts at the left, each with its colour."""

    labels: Sequence[tuple[str, str]]
    shares: Mapping[str, Estimate]


def check_panels(result: Check) -> Iterator[Panel]:
    caption = "A row is an experiment, failures first. A darker cell is a likelier phenotype."
    yield panel(f"{result.network.name} in each experiment", caption, _conditions, result)


def by_input_panel(found: AttractorSet) -> Panel:
    caption = "A row is one setting of the inputs. A darker cell is a likelier phenotype."
    return panel("Phenotypes for each setting of the inputs", caption, _settings, found)


def _conditions(sheet: s.Sheet, result: Check) -> None:
    rows = []
    for row in failures_first(result)[:_ROWS]:
        verdict = (row.verdict or "", _VERDICTS.get(row.verdict or "", s.INK))
        rows.append(GridRow([(s.label(row.name, 36), s.INK), verdict], row.shares))
    shown, every = main_phenotypes(result, _COLUMNS), len(result.network.phenotypes)
    share_grid(sheet, ["", ""], rows, shown, (len(result), every))


def _settings(sheet: s.Sheet, found: AttractorSet) -> None:
    settings = found.by_input or ()
    rows = [
        GridRow([(str(v), s.INK if v else s.GREY) for v in row.fix.values()], row.phenotype_shares)
        for row in settings[:_ROWS]
    ]
    inputs = [s.label(name, 24) for name in settings[0].fix] if settings else []
    every = len(found.network.phenotypes)
    share_grid(sheet, inputs, rows, varying_phenotypes(found, _COLUMNS), (len(settings), every))


def share_grid(
    sheet: s.Sheet,
    headings: Sequence[str],
    rows: Sequence[GridRow],
    names: Sequence[str],
    totals: tuple[int, int],
) -> None:
    if not names or not rows:
        raise s.NothingToDraw("There are no phenotype shares to draw.")
    titles = [s.label(name, 24) for name in names]
    widths = [
        max(0.14, s.inches([row.labels[i][0] for row in rows])) + 0.12 for i in range(len(headings))
    ]
    left = s.MARGIN + sum(widths) + 0.05
    cell = max(0.5, min(1.3, (s.WIDTH - s.MARGIN - left) / len(names)))
    upright = s.inches(titles) > cell - 0.08
    sheet.y += max(0.2, s.inches([*headings, *titles * upright]) + 0.1)
    at = s.MARGIN
    for i, (heading, width) in enumerate(zip(headings, widths, strict=True)):
        sheet.text(at - 0.02, -0.06, heading, rotation=90, va="bottom", color=s.MUTED)
        for y, row in enumerate(rows):
            text, colour = row.labels[i]
            sheet.text(at, _ROW * (y + 0.5), text, va="center", color=colour)
        at += width
    for x, title in enumerate(titles):
        sheet.text(
            left + cell * (x + 0.5), -0.06, title, rotation=90 * upright, ha="center", va="bottom"
        )
    axes = sheet.axes(left, cell * len(names), _ROW * len(rows), bare=True)
    values = [[float(row.shares.get(name, "nan")) for name in names] for row in rows]
    axes.pcolormesh(values, cmap=_SHADES, vmin=0, vmax=1, edgecolors=s.PALE, linewidth=0.5)
    axes.invert_yaxis()
    for y, row in enumerate(rows):
        for x, share in enumerate(map(row.shares.get, names)):
            if share is not None:
                colour = "white" if share > 0.6 else s.INK if share else s.GREY
                axes.text(
                    x + 0.5, y + 0.5, _brief(share), ha="center", va="center", size=8, color=colour
                )
    sheet.y += _ROW * len(rows) + 0.15
    if any(not share.exact for row in rows for share in row.shares.values()):
        sheet.note("A share marked ~ is sampled; the table has its 95% interval.")
    for shown, total, noun in zip(
        (len(rows), len(names)), totals, ("rows", "phenotypes"), strict=True
    ):
        if shown < total:
            sheet.note(f"Showing {shown} of {total:,} {noun}.")


def _brief(share: Estimate) -> str:
    whole = "<1" if 0 < share < 0.01 else ">99" if 0.99 < share < 1 else f"{100 * share:.0f}"
    return f"{'' if share.exact else '~'}{whole}%"
