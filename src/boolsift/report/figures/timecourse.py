"""The figures of a time course."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from boolsift.analysis.timecourse.result import Curve, TimeCourse
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.conditions import update_name
from boolsift.report.views.timecourse import (
    by_movement,
    certainty,
    leading,
    time_word,
    treatment_words,
)

_ACROSS = 3
_MOST_CURVES = 12
_MOST_NODES = 40
_ROW = 0.145
_SHADE = {"color": s.ORANGE, "alpha": 0.16, "linewidth": 0}


def timecourse_panels(course: TimeCourse) -> Iterator[Panel]:
    kind = "Phenotypes" if course.phenotypes else "Nodes"
    title = f"{kind} of {course.network.name} under {update_name(course.conditions.update)}"
    caption = "The share of runs in which each is on, at each instant."
    yield panel(title, caption, draw_curves, course, *leading(course))
    if course.phenotypes:
        yield panel(
            "Runs that have reached each phenotype",
            "A run counts from the first moment at which the phenotype is on.",
            draw_curves,
            *(course, course.reached, course.untreated and course.untreated.reached),
            main=False,
        )
    title = f"Activity of the nodes{', treated' if course.treatments else ''}"
    yield panel(title, "A row is a node; darker is more often on.", node_map, course, main=False)


def draw_curves(
    sheet: s.Sheet,
    course: TimeCourse,
    curves: Mapping[str, Curve],
    untreated: Mapping[str, Curve] | None,
) -> None:
    """One small plot for each curve, with the untreated one in it."""
    if not curves:
        raise s.NothingToDraw("The model has no node.")
    moved = sorted(curves, key=lambda name: min(curves[name].values) - max(curves[name].values))
    names = [name for name in curves if name in moved[:_MOST_CURVES]]
    if untreated:
        keys: list[tuple[str, Artist | str]] = [
            ("treated", Line2D([], [], color=s.BLUE)),
            ("untreated", Line2D([], [], color=s.MUTED, linestyle="--")),
            ("treatment", Patch(**_SHADE)),  # type: ignore[arg-type]
        ]
        sheet.legend(keys)
    across = 2 if len(names) == 4 else min(len(names), _ACROSS)
    slot, height = (s.WIDTH - 2 * s.MARGIN) / across, 1.6 if len(names) > 2 else 2.4
    for first in range(0, len(names), across):
        sheet.y += 0.25
        for k, name in enumerate(names[first : first + across]):
            axes = sheet.axes(s.MARGIN + 0.5 + k * slot, slot - 0.7, height)
            if untreated:
                _draw(axes, course, untreated[name], s.MUTED, "--")
            _draw(axes, course, curves[name], s.BLUE, "-")
            for hold in course.treatments:
                axes.axvspan(hold.begin, min(hold.end, course.times[-1]), **_SHADE)  # type: ignore[arg-type]
            top = 1 if course.phenotypes else len(course.network.levels.get(name, [name]))
            axes.set_ylim(-0.02 * top, 1.02 * top)
            axes.set_yticks(np.linspace(0, top, 5 if top == 1 else top + 1))
            if top == 1:
                axes.yaxis.set_major_formatter(PercentFormatter(1))
            axes.grid(axis="y")
            title = s.label(name, int(slot * 9)) + (", mean level" if top > 1 else "")
            axes.set_title(title, loc="left", y=1)
            _time_axis(axes, course)
        sheet.y += height + 0.5
    note = f"Shares of runs. {certainty(course)}"
    note += "" if course.exact else " The bands show those."
    if course.treatments:
        note += f" Treatment: {s.label(treatment_words(course), 120)}."
    if len(names) < len(curves):
        note += f" Showing the {len(names)} of {len(curves):,} that move most."
    sheet.note(note)


def node_map(sheet: s.Sheet, course: TimeCourse) -> None:
    """A heat map of the nodes, in order of when they are most on."""
    every = course.network.names
    shares = {
        name: np.array(course.activity[name]) / len(every[name])
        for name in by_movement(course)[:_MOST_NODES]
    }
    if not shares:
        raise s.NothingToDraw("The model has no node.")
    times = np.array(course.times, float)
    names = sorted(shares, key=lambda name: shares[name] @ times / (shares[name].sum() or 1))
    labels = [s.label(name) for name in names]
    left, height = s.MARGIN + s.inches(labels, 8) + 0.15, _ROW * max(len(names), 6)
    axes = sheet.axes(left, s.WIDTH - left - 1.1, height)
    mesh = axes.pcolormesh(
        np.concatenate([times[:1], (times[1:] + times[:-1]) / 2, times[-1:]]),
        np.arange(len(names) + 1) - 0.5,
        [shares[name] for name in names],
        cmap=LinearSegmentedColormap.from_list("on", ["white", s.BLUE]),
        vmin=0,
        vmax=1,
        rasterized=True,
    )
    axes.set_yticks(range(len(names)), labels, size=8)
    axes.tick_params(axis="y", length=0)
    axes.invert_yaxis()
    _time_axis(axes, course)
    scale = sheet.axes(s.WIDTH - 0.85, 0.12, min(height, 1.6))
    sheet.figure.colorbar(mesh, scale, format=PercentFormatter(1), ticks=[0, 0.5, 1])
    sheet.y += height + 0.5
    note = f"Shares of runs, {'exact' if course.exact else 'sampled'}."
    if course.network.levels:
        note += " A multi-valued node shows its mean level as a share of its highest."
    if len(names) < len(every):
        note += f" Showing the {len(names)} of {len(every):,} nodes that move most."
    sheet.note(note)


def _draw(axes: Axes, course: TimeCourse, curve: Curve, colour: str, line: str) -> None:
    dots = "o" if not course.conditions.update.asynchronous and len(curve) <= 60 else ""
    axes.plot(course.times, curve, color=colour, linestyle=line, lw=1.4, marker=dots, markersize=2)
    if curve.intervals:
        low, high = np.array(curve.intervals).T
        axes.fill_between(course.times, low, high, color=colour, alpha=0.25, linewidth=0)


def _time_axis(axes: Axes, course: TimeCourse) -> None:
    whole = not course.conditions.update.asynchronous
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(0, course.times[-1])
    axes.set_xticks([tick for tick in ticks if 0 <= tick <= course.times[-1]])
    axes.set_xlim(0, course.times[-1])
    axes.set_xlabel(time_word(course))
