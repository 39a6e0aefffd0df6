"""The small picture that stands beside the findings of `analyze`."""

from __future__ import annotations

import math

from boolsift.engines.estimates import Estimate
from boolsift.report.figures import sheet as s
from boolsift.report.figures.bars import Bar, draw_bars
from boolsift.report.views.attractors import share_words
from boolsift.report.views.summary.fates import Shares

_WIDTH, _LINE = 3.7, 0.2
_COLOURS = (s.BLUE, s.SKY, s.ORANGE)


def fate_shares(sheet: s.Sheet, figures: Shares) -> None:
    """Draw a group of bars for each fate, with its name above, so that the picture stays narrow."""
    sheet.width = _WIDTH
    colours = dict(zip(figures.columns, _COLOURS, strict=False))
    for heading, colour in colours.items():
        sheet.text(s.MARGIN, 0, "■", va="top", color=colour)
        sheet.text(s.MARGIN + 0.2, 0, s.label(heading, 44), va="top", size=8.5)
        sheet.y += _LINE
    group = len(colours) + 1.6
    height = _LINE * group * len(figures.fates)
    axes = sheet.axes(s.MARGIN, _WIDTH - 2 * s.MARGIN, height, bare=True)
    axes.set(xlim=(0, 1.25), ylim=(group * len(figures.fates) - 0.5, -0.5))
    placed = []
    for number, fate in enumerate(figures.fates):
        top = group * number + 0.5
        axes.text(0, top, s.label(fate, 36), va="center", weight="bold")
        for line, (heading, column) in enumerate(figures.columns.items(), 1):
            if (share := column.get(fate)) is not None:
                text = _label(share)
                placed.append(
                    (top + line, Bar(share.value, colours[heading], text, share.interval))
                )
    draw_bars(axes, [(y, Bar(1, s.PALE, "")) for y, _ in placed], 0.75)
    draw_bars(axes, placed, 0.75)
    for y, bar in placed:
        axes.text(1.02, y, bar.text, va="center", size=8.5)
    sheet.y += height


def _label(share: Estimate) -> str:
    """Say in signs what the table says in words."""
    words = share_words(share)
    if words.startswith("between"):
        return f"{math.floor(100 * share.low)}–{math.ceil(100 * share.high)}%"
    return words.replace("about", "≈").replace("at most", "≤").replace("at least", "≥")
