"""Labelled horizontal bars, and the scales that shares are drawn on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import NullLocator

from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import percent
from boolsift.report.figures.sheet import INK, MARGIN, WIDTH, Sheet, inches

ROW = 0.25
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Bar(NamedTuple):
    value: float
    colour: str
    text: str
    interval: tuple[float, float] | None = None


def share_bar(share: float, interval: tuple[float, float] | None, colour: str) -> Bar:
    return Bar(share, colour, percent(share, interval).text, interval)


def estimate_bar(share: Estimate, colour: str) -> Bar:
    return share_bar(share.value, share.interval, colour)


def power(exponent: int) -> str:
    """Spell a power of ten without matplotlib's maths, which is off for the sake of names."""
    if -4 <= exponent <= 4:
        return f"{10.0**exponent:,.{max(0, -exponent)}f}"
    return "10" + str(exponent).translate(_SUPERSCRIPT)


def log_shares(axis: Axis, shares: Iterable[float]) -> float:
    """Give an axis a logarithmic scale up to 100% that shows all `shares`; return its floor."""
    least = min((share for share in shares if share > 0), default=1)
    decades = min(300, max(2, math.ceil(0.2 - math.log10(least))))
    exponents = range(0, -decades - 1, -math.ceil(decades / 7))
    floor = 10.0**-decades
    name = "x" if axis is axis.axes.xaxis else "y"
    axis.axes.set(**{f"{name}scale": "log", f"{name}lim": (floor, 1)})
    axis.set_ticks([10.0**e for e in exponents], [f"{power(e + 2)}%" for e in exponents])
    axis.set_minor_locator(NullLocator())
    return floor


def linear_shares(axes: Axes, steps: int = 4) -> None:
    axes.set_xlim(0, 1)
    ticks = [i / steps for i in range(steps + 1)]
    axes.set_xticks(ticks, [f"{tick:.0%}" for tick in ticks])


def rows_axes(sheet: Sheet, labels: Sequence[str], spare: float, row: float = ROW) -> Axes:
    """Add axes with a row for each label, from the top, and `spare` inches to their right."""
    left = MARGIN + inches(labels) + 0.12
    axes = sheet.axes(left, max(2.0, WIDTH - MARGIN - spare - left), row * len(labels))
    set_rows(axes, len(labels))
    for i, text in enumerate(labels):
        sheet.text(left - 0.08, row * (i + 0.5), text, ha="right", va="center")
    sheet.y += row * len(labels) + 0.55
    return axes


def set_rows(axes: Axes, count: int) -> None:
    axes.set_ylim(count - 0.5, -0.5)
    axes.set_yticks([])
    axes.grid(axis="x")


def beside(axes: Axes, y: float, text: str) -> None:
    """Write a value in the column to the right of the axes."""
    axes.text(1.015, y, text, transform=axes.get_yaxis_transform(), va="center", size=8.5)


def bar_chart(
    sheet: Sheet, rows: Sequence[tuple[str, Sequence[Bar]]], title: str, scale: str = "share"
) -> Axes:
    """Draw a group of bars a row, on a ``share``, ``log`` (of shares) or ``plain`` scale."""
    group = max(len(bars) for _, bars in rows)
    placed = [
        (i + (k - (len(bars) - 1) / 2) * 0.84 / group, bar)
        for i, (_, bars) in enumerate(rows)
        for k, bar in enumerate(bars)
    ]
    spare = max(0.3, inches([bar.text for _, bar in placed], 8.5) + 0.15)
    axes = rows_axes(sheet, [name for name, _ in rows], spare, ROW if group == 1 else 0.2 * group)
    floor = 0.0
    if scale == "log":
        floor = log_shares(axes.xaxis, (bar.value for _, bar in placed))
        title += " (logarithmic scale)"
    elif scale == "share":
        linear_shares(axes)
    draw_bars(axes, placed, 0.7 / group, floor)
    for y, bar in placed:
        beside(axes, y, bar.text)
    axes.set_xlabel(title)
    return axes


def draw_bars(
    axes: Axes, placed: Sequence[tuple[float, Bar]], thickness: float, floor: float = 0.0
) -> None:
    axes.barh(
        [y for y, _ in placed],
        [max(0.0, bar.value - floor) for _, bar in placed],
        thickness,
        floor,
        color=[bar.colour for _, bar in placed],
    )
    spans = [(y, *(max(floor, end) for end in bar.interval)) for y, bar in placed if bar.interval]
    if spans:
        ys, lows, highs = zip(*spans, strict=True)
        axes.hlines(ys, lows, highs, color=INK, linewidth=1)
