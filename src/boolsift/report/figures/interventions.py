"""The figures of a screen."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.screening import Screen
from boolsift.analysis.screening.result import Intervention
from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import percent
from boolsift.report.figures import bars
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.screen import ranked_by

_SHOWN = 12
_OUTCOMES = 4
_SCORE = 0.5


def ranked_interventions(sheet: s.Sheet, found: Screen) -> None:
    """One column of bars for each outcome, with the untreated model in the top row."""
    best = list(found.interventions[:_SHOWN])
    if not best:
        raise s.NothingToDraw("No intervention was tried.")
    aims = dict.fromkeys(found.avoid, "avoid") | dict.fromkeys(found.promote, "promote")
    outcomes = _outcomes(found, best)
    rows = [found.untreated, *best]
    names = ["untreated", *(f"#{i} {s.label(row.label, 34)}" for i, row in enumerate(best, 1))]
    left = s.MARGIN + s.inches(names) + 0.15
    slot, height = (s.WIDTH - s.MARGIN - _SCORE - left) / (len(outcomes) + 1), bars.ROW * len(rows)
    sheet.y += 0.38 if aims else 0.22
    for i, name in enumerate(names):
        sheet.text(left - 0.1, bars.ROW * (i + 0.5), name, ha="right", va="center")
    sheet.text(s.WIDTH - s.MARGIN, -0.083, "score", ha="right")
    for i, row in enumerate(rows):
        score = (
            f"{'≈' * bool(row.score_interval)}{100 * row.score + 0:,.{int(abs(row.score) < 10)}f}"
        )
        sheet.text(s.WIDTH - s.MARGIN, bars.ROW * (i + 0.5), score, ha="right", va="center", size=8)
    for k, outcome in enumerate([*outcomes, None]):
        axes = sheet.axes(left + k * slot, slot - 0.16, height)
        bars.set_rows(axes, len(rows))
        axes.set_xlim(0, 1)
        axes.set_xticks([0, 0.5, 1], ["0", "50%", ""])
        shares = [_share(row, outcome) for row in rows]
        colour = s.ORANGE if outcome is None else s.SKY
        placed = [
            (i, bars.estimate_bar(one, colour if i else s.GREY)) for i, one in enumerate(shares)
        ]
        bars.draw_bars(axes, placed, 0.72)
        for i, (value, interval) in enumerate(shares):
            text = f"\xa0{'≈' * bool(interval)}{percent(value)}\xa0"
            low, high = interval or (value, value)
            x, side = (low, "right") if value > 0.5 else (high, "left")
            axes.text(x, i, text, ha=side, va="center", size=7.5, color=s.INK if value else s.MUTED)
        title = "oscillation" if outcome is None else s.label(outcome, int(slot * 14))
        axes.set_title(
            f"{aims[outcome]}\n{title}" if outcome in aims else title, loc="left", y=1, size=8.5
        )
    sheet.y += height + 0.35
    note = f"Shares of starting states, for the best {len(best)} of {len(found):,} interventions"
    note += f" ({found.left:,} more were not tried)." if found.left else "."
    note += f" The score, in points, ranks them by {s.label(ranked_by(found), 120)}."
    if len(outcomes) < len(found.outcomes):
        note += f" Showing {len(outcomes)} of {len(found.outcomes):,} outcomes."
    if not all(row.exact for row in rows):
        note += " ≈ is sampled, and a black line is its 95% interval."
    sheet.note(note)


def _outcomes(found: Screen, best: list[Intervention]) -> list[str]:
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


def _share(row: Intervention, outcome: str | None) -> Estimate:
    if outcome is None:
        return row.oscillation
    return Estimate(row.shares[outcome], (row.intervals or {}).get(outcome))


def screen_panels(found: Screen) -> Iterator[Panel]:
    caption = "A node held at 0 is knocked out, and one held at 1 is over-expressed."
    title = f"Interventions on {found.network.name}, best first"
    yield panel(title, caption, ranked_interventions, found)
