"""The paper's Example 1: the update digraph and the dynamics of each class."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from boolsift.paper.example import ScheduleClass
from boolsift.report.figures import sheet as s
from boolsift.report.figures.layout import arrange
from boolsift.report.figures.wiring import Box, box_size, draw_arc, draw_boxes

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
_SLOT = (s.WIDTH - 2 * s.MARGIN) / 3
_LOOKS = {"+": (s.BLUE, "-"), "-": (s.RED, "--")}
_TINTS = ("#c4e0f2", "#fae2ad", "#bfe8db", "#f2d5e5")


def update_digraphs(sheet: s.Sheet, classes: Sequence[ScheduleClass]) -> None:
    words = {"+": "+ the source updates with or after its target", "-": "− it updates before"}
    sheet.legend([(words[k], Line2D([], [], color=c, ls=line)) for k, (c, line) in _LOOKS.items()])
    nodes = sorted({node for arc in classes[0].labels for node in arc})
    xs = dict(zip(nodes, (-1.0, 1.0, 0.0), strict=True))
    for start in range(0, len(classes), 3):
        for k, one in enumerate(classes[start : start + 3]):
            _title(sheet, start + k, one.schedules)
            axes = sheet.axes(s.MARGIN + k * _SLOT, _SLOT, 1.45, bare=True)
            axes.set(xlim=(-1.45, 1.45), ylim=(-0.62, 0.83))
            for (source, target), sign in one.labels.items():
                a, b = xs[source], xs[target]
                colour, line = _LOOKS[sign]
                arrow = FancyArrowPatch(
                    (a, 0),
                    (b, 0),
                    arrowstyle="-|>",
                    connectionstyle="arc3,rad=-0.45",
                    mutation_scale=11,
                    shrinkA=12,
                    shrinkB=12,
                    color=colour,
                    linestyle=line,
                )
                axes.add_artist(arrow)
                place = (a + b) / 2, math.copysign(0.36, b - a)
                axes.text(*place, sign.replace("-", "−"), ha="center", va="center", size=12)
            axes.plot(list(xs.values()), [0] * 3, "o", ms=21, mfc="white", mec=s.INK)
            for node, x in xs.items():
                axes.text(x, -0.045, node, ha="center")
        sheet.y += 1.5


def class_dynamics(sheet: s.Sheet, classes: Sequence[ScheduleClass]) -> None:
    for start in range(0, len(classes), 3):
        deepest = 0.0
        for k, one in enumerate(classes[start : start + 3]):
            _title(sheet, start + k, one.schedules[:1])
            states = list(one.transitions)
            ends = [_attractor(one.transitions, state) for state in states]
            order = sorted(set(ends), key=lambda cycle: (len(cycle), min(cycle)))
            boxes = []
            for state, end in zip(states, ends, strict=True):
                edge = s.INK if state in end else "none"
                tint = _TINTS[order.index(end) % len(_TINTS)]
                boxes.append(Box(state, {"facecolor": tint, "edgecolor": edge, "linewidth": 1.4}))
            arcs = [(i, states.index(after)) for i, after in enumerate(one.transitions.values())]
            layout = arrange([box_size(box) for box in boxes], arcs, sideways=True)
            left, bottom, right, top = layout.bounds()
            width, height = min(_SLOT - 0.15, (right - left) / 72), (top - bottom) / 72 + 0.3
            axes = sheet.axes(s.MARGIN + (k + 0.5) * _SLOT - width / 2, width, height, bare=True)
            axes.set(xlim=(left, right), ylim=(bottom, top + 0.3 * 72))
            for route in layout.routes:
                draw_arc(axes, route, s.MUTED)
            draw_boxes(axes, layout, boxes)
            deepest = max(deepest, height)
        frame = sheet.axes(s.MARGIN, 3 * _SLOT, deepest + 0.15, bare=True)
        frame.set(xlim=(0, 3), ylim=(0, 1))
        frame.vlines([1, 2], 0, 1, color=s.GREY, linewidth=0.6)
        frame.hlines([1] if start else [], 0, 3, color=s.GREY, linewidth=0.6, clip_on=False)
        sheet.y += deepest + 0.15


def _title(sheet: s.Sheet, index: int, schedules: Sequence[object]) -> None:
    text = f"{_NUMERALS[index]}.  {'  '.join(map(str, schedules))}"
    sheet.text(s.MARGIN + (index % 3 + 0.5) * _SLOT, 0.2, text, ha="center")


def _attractor(transitions: Mapping[str, str], state: str) -> frozenset[str]:
    run = [state]
    while (state := transitions[state]) not in run:
        run.append(state)
    return frozenset(run[run.index(state) :])
