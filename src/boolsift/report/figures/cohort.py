"""The heat maps of a cohort, in which alike members and alike columns stand together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap

from boolsift.analysis.cohort.result import Cohort
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.cohort import main_phenotypes, measure
from boolsift.report.views.conditions import time_words

_MOST_ROWS, _MOST_COLUMNS, _NAMED_ROWS = 2000, 48, 120
_TREE = 0.7
_CLUSTERED = "The trees join the most alike first."


def cohort_panels(found: Cohort) -> Iterator[Panel]:
    if found.drugs:
        caption = f"A row is a member, and a column is a drug. {_CLUSTERED}"
        yield panel(f"Responses of the members of {found.name}", caption, _responses, found)
    caption = f"A row is a member, and a column is a phenotype. {_CLUSTERED}"
    title = f"Untreated members of {found.name}"
    yield panel(title, caption, _activities, found, main=not found.drugs)


def _responses(sheet: s.Sheet, found: Cohort) -> None:
    shown = {summary.drug for summary in found.by_drug[:_MOST_COLUMNS]}
    columns = {drug: i for i, drug in enumerate(found.drugs) if drug in shown}
    values = [[member.treatments[i].change for i in columns.values()] for member in found]
    key = f"The colour is the {s.label(measure(found), 100)} {time_words(found.at)}."
    if found.weights:
        key += " Blue is better than no treatment, and orange is worse."
    _heat_map(sheet, found, list(columns), values, key, len(found.drugs), bool(found.weights))


def _activities(sheet: s.Sheet, found: Cohort) -> None:
    if not (names := main_phenotypes(found, _MOST_COLUMNS)):
        raise s.NothingToDraw("There are no phenotypes to draw.")
    values = [[m.untreated.phenotype_activity.get(name, np.nan) for name in names] for m in found]
    key = f"The colour is the activity {time_words(found.at)}."
    _heat_map(sheet, found, names, values, key, len(found.phenotypes), False)


def _heat_map(
    sheet: s.Sheet,
    found: Cohort,
    titles: Sequence[str],
    figures: Sequence[Sequence[float]],
    key: str,
    all_columns: int,
    signed: bool,
) -> None:
    step = -(-len(found) // _MOST_ROWS)
    values, names = np.array(figures[::step], float), [m.name for m in found.members[::step]]
    (rows, row_tree), (columns, column_tree) = _cluster(values), _cluster(values.T)
    names = [s.label(names[i], 36) for i in rows] if len(rows) <= _NAMED_ROWS else []
    titles = [s.label(titles[i], 24) for i in columns]
    size = 8.5 if len(rows) <= 40 else 6.5
    height = len(rows) * size / 72 * (2 if len(rows) <= 40 else 1.15) if names else 7.0
    left = s.MARGIN + _TREE
    width = min(s.WIDTH - left - s.inches(names, size) - 0.3, 1.2 * len(columns))
    if column_tree:
        _draw_tree(sheet.axes(left, width, _TREE / 2, bare=True), column_tree, len(columns), False)
        sheet.y += _TREE / 2 + 0.03
    _draw_tree(sheet.axes(s.MARGIN, _TREE - 0.03, height, bare=True), row_tree, len(rows), True)
    top = float(np.abs(np.nan_to_num(values)).max()) or 1.0
    colours = [s.RED, "white", s.BLUE] if signed else ["white", s.BLUE]
    shades = LinearSegmentedColormap.from_list("cohort", colours, 255).with_extremes(bad=s.GREY)
    axes = sheet.axes(left, width, height)
    mesh = axes.pcolormesh(
        values[rows][:, columns], cmap=shades, vmin=-top * signed, vmax=top, rasterized=not names
    )
    axes.set(xticks=[], yticks=[], ylim=(len(rows), 0))
    axes.spines[:].set_visible(True)
    for y, name in enumerate(names):
        sheet.text(
            left + width + 0.06, height * (y + 0.5) / len(rows), name, va="center", size=size
        )
    sheet.y += height + 0.06
    cell = width / len(columns)
    upright = s.inches(titles) > cell - 0.05
    for x, title in enumerate(titles):
        sheet.text(left + cell * (x + 0.5), 0, title, rotation=90 * upright, ha="center", va="top")
    sheet.y += (s.inches(titles) if upright else 0.15) + 0.2
    sheet.figure.colorbar(mesh, sheet.axes(left, 2.5, 0.1), orientation="horizontal")
    sheet.y += 0.45
    remarks = [key, "" if found.exact else "Figures are sampled; the CSV has their intervals."]
    if len(rows) < len(found) or len(columns) < all_columns:
        remarks.append(
            f"Showing {len(rows):,} of {len(found):,} members, and {len(columns)} of "
            f"{all_columns:,} columns."
        )
    sheet.note(" ".join(filter(None, remarks)))


def _cluster(values: Any) -> tuple[list[int], list[Any]]:
    """Order the rows by average linkage. Give the tree too, as lines of (place, distance)."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    if len(values) < 2:
        return [0], []
    joins = linkage(np.nan_to_num(values), "average", optimal_ordering=len(values) <= _NAMED_ROWS)
    order = leaves_list(joins)
    tops, lines = [(place + 0.5, 0.0) for place in np.argsort(order)], []
    for first, second, distance, _ in joins:
        one, other = tops[int(first)], tops[int(second)]
        lines.append([one, (one[0], distance), (other[0], distance), other])
        tops.append(((one[0] + other[0]) / 2, distance))
    return order.tolist(), lines


def _draw_tree(axes: Any, lines: Sequence[Any], leaves: int, sideways: bool) -> None:
    if not lines:
        return
    points = np.array(lines)
    reach = points[..., 1].max() * 1.03 or 1
    if sideways:
        points = points[..., ::-1]
        axes.set(xlim=(reach, 0), ylim=(leaves, 0))
    else:
        axes.set(xlim=(0, leaves), ylim=(0, reach))
    axes.add_collection(LineCollection(list(points), colors=s.MUTED, linewidths=0.6), autolim=False)
