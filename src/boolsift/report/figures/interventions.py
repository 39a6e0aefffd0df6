"""The figures of a screen."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from boolsift.analysis.screening import Screen
from boolsift.analysis.screening.result import Intervention
from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import percent
from boolsift.report.figures import bars
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.figures.synergy import brief_score, synergy_panel
from boolsift.report.views.conditions import time_words
from boolsift.report.views.screen_findings import ARC_KEY, formula, of_arcs, ranked_by, share_of

_SHOWN = 12
_OUTCOMES = 4
_SCORE = 0.5


class _Column(NamedTuple):
    """One figure for each row: a share, or else an activity that can reach `top`."""

    title: str
    figures: Sequence[Estimate]
    colour: str = s.SKY
    top: int | None = None


def ranked_interventions(sheet: s.Sheet, found: Screen) -> None:
    """One column of bars for each outcome, with the untreated model in the top row."""
    best = list(found.interventions[:_SHOWN])
    if not best:
        raise s.NothingToDraw("No intervention was tried.")
    rows = [found.untreated, *best]
    columns = _activities(found, rows) if found.weights else _shares(found, rows)
    hidden = len(found.weights or found.outcomes) - len(columns)
    if oscillating := [row.oscillation for row in rows if row.oscillation is not None]:
        columns.append(_Column("oscillation", oscillating, s.ORANGE))
    names = ["untreated", *(f"#{i} {s.label(row.label, 34)}" for i, row in enumerate(best, 1))]
    left = s.MARGIN + s.inches(names) + 0.15
    slot, height = (s.WIDTH - s.MARGIN - _SCORE - left) / len(columns), bars.ROW * len(rows)
    sheet.y += 0.38 if found.aimed else 0.22
    sheet.text(s.WIDTH - s.MARGIN, -0.083, "score", ha="right")
    for i, (name, row) in enumerate(zip(names, rows, strict=True)):
        sheet.text(left - 0.1, bars.ROW * (i + 0.5), name, ha="right", va="center")
        score = ("≈" if row.score_interval else "") + brief_score(found, row.score)
        sheet.text(s.WIDTH - s.MARGIN, bars.ROW * (i + 0.5), score, ha="right", va="center", size=8)
    for k, column in enumerate(columns):
        _draw(sheet.axes(left + k * slot, slot - 0.16, height), column, int(slot * 14))
    sheet.y += height + 0.35
    what = f"Shares of {'runs' if found.conditions.start else 'starting states'}"
    what = "Activities" if found.weights else what
    if found.at is not None:
        what = f"Shares of runs {time_words(found.at)}"
    note = f"{what}, for the first {len(best)} of "
    note += f"{len(found):,} interventions"
    note += f" ({found.left:,} more were not tried)." if found.left else "."
    if found.weights:
        note += f" The score is {s.label(formula(found.weights), 120)}."
    else:
        note += f" The score, in points, goes by {s.label(ranked_by(found), 120)}."
    if found.rank == "gain":
        note += " Combinations come first, by their gain."
    if hidden:
        note += f" {hidden:,} more read-outs are not shown."
    if not all(figure.exact for column in columns for figure in column.figures):
        note += " ≈ is sampled, and a black line is its 95% interval."
    sheet.note(note)


def _draw(axes: Axes, column: _Column, letters: int) -> None:
    top = column.top or 1
    bars.set_rows(axes, len(column.figures))
    axes.set_xlim(0, top)
    ticks = [*range(top + 1)] if top > 1 else [0, 0.5, 1]
    labels = [f"{tick:g}" if column.top or not tick else f"{tick:.0%}" for tick in ticks]
    axes.set_xticks(ticks, [*labels[:-1], ""])
    placed = [
        (i, bars.estimate_bar(figure, column.colour if i else s.GREY))
        for i, figure in enumerate(column.figures)
    ]
    bars.draw_bars(axes, placed, 0.72)
    for i, (value, interval) in enumerate(column.figures):
        mark = "≈" if interval else ""
        text = f"\xa0{mark}{f'{value:.3g}' if column.top else percent(value)}\xa0"
        low, high = interval or (value, value)
        x, side = (low, "right") if low > top - high else (high, "left")
        axes.text(x, i, text, ha=side, va="center", size=7.5, color=s.INK if value else s.MUTED)
    title = "\n".join(s.label(line, letters) for line in column.title.split("\n", 1))
    axes.set_title(title, loc="left", y=1, size=8.5)


def _activities(found: Screen, rows: Sequence[Intervention]) -> list[_Column]:
    columns = []
    for name, weight in list(found.weights.items())[:_OUTCOMES]:
        figures = [figure for row in rows if (figure := row.activity_of(name)) is not None]
        if len(figures) == len(rows):
            top = len(found.network.levels.get(name, [name]))
            columns.append(_Column(f"weight {weight:+g}\n{name}", figures, top=top))
    return columns


def _shares(found: Screen, rows: Sequence[Intervention]) -> list[_Column]:
    aims = dict.fromkeys(found.avoid, "avoid\n") | dict.fromkeys(found.promote, "promote\n")
    return [
        _Column(aims.get(name, "") + name, [share_of(row, name) for row in rows])
        for name in _outcomes(found, rows[1:])
    ]


def _outcomes(found: Screen, best: Sequence[Intervention]) -> list[str]:
    """Choose the aims, and then the outcomes that the first hits move most, each course once."""
    aims, seen = {*found.avoid, *found.promote}, set()
    priority = {}
    for name in found.outcomes:
        changes = tuple(row.changes[name] for row in best)
        moved = sum(abs(change) / rank for rank, change in enumerate(changes, 1))
        priority[name] = name not in aims, changes in seen, -moved
        seen.add(changes)
    chosen = sorted(priority, key=priority.__getitem__)[:_OUTCOMES]
    return [name for name in found.outcomes if name in chosen]


def screen_panels(found: Screen) -> Iterator[Panel]:
    caption = "A node held at 0 is knocked out, and one held at 1 is over-expressed."
    if of_arcs(found):
        caption = ARC_KEY
    if found.drugs:
        caption = "A drug holds what it inhibits at 0, and what it activates at its highest level."
    order = "best" if found.aimed else "largest change"
    title = f"Interventions on {found.network.name}, {order} first"
    if found.rank == "gain":
        title = f"Combinations on {found.network.name}, greatest gain first"
    yield panel(title, caption, ranked_interventions, found)
    if found.verdicts.pairs:
        yield synergy_panel(found)
