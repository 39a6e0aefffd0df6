"""Figures over the classes of update schedules."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from matplotlib.lines import Line2D

from boolsift.analysis.analyze.artefacts import Artefacts
from boolsift.analysis.schedules import Census
from boolsift.analysis.schedules.counting import ClassCount
from boolsift.report.blocks import count, percent, plural
from boolsift.report.figures import bars
from boolsift.report.figures import sheet as s
from boolsift.report.figures.basins import SAMPLED, SHOWN, attractor_name, kind_colour
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.attractors import kind
from boolsift.report.views.class_count import estimate

_SPREAD = 12


def classes_by_cycles(sheet: s.Sheet, found: Census) -> None:
    shares = found.cycle_count_shares
    if not shares:
        raise s.NothingToDraw("No class was solved within the limits.")
    series = [("Share of classes", s.GREY, shares, None if found.samples else found.by_cycle_count)]
    if of_schedules := found.cycle_count_schedule_shares:
        series += [("Share of schedules", s.GREEN, of_schedules, found.schedules_by_cycle_count)]
    numbers = {n: shares.get(n, 0.0) + of_schedules.get(n, 0.0) for n in {*shares, *of_schedules}}
    rows = []
    for cycles in sorted(sorted(numbers, key=lambda n: -numbers[n])[:SHOWN]):
        group = []
        for _, colour, own, counts in series:
            bar = bars.Bar(0, colour, "none drawn")
            if cycles in own:
                bar = bars.estimate_bar(own[cycles], colour)
            group += [bar._replace(text=f"{bar.text} ({count(counts[cycles])})") if counts else bar]
        rows.append((plural(cycles, "limit cycle") if cycles else "no limit cycle", group))
    sheet.legend([(name, colour) for name, colour, _, _ in series])
    bars.bar_chart(sheet, rows, "Share")
    if len(rows) < len(numbers):
        sheet.note(f"Showing the {len(rows)} commonest of {len(numbers):,} numbers of cycles.")
    if found.samples:
        sheet.note(SAMPLED)
    elif found.schedule_samples:
        sheet.note("Only the shares of schedules are sampled, and have 95% intervals.")
    if found.inexact_classes:
        sheet.note("Some classes were only run from random starts, which can miss cycles.")


def basin_spread(sheet: s.Sheet, found: Census) -> None:
    shown = found.attractors[:_SPREAD]
    if not shown:
        raise s.NothingToDraw("No class was solved within the limits.")

    def share(states: float) -> float:
        return float(Fraction(states) / (1 << len(found.network.free)))

    sheet.legend(
        [
            ("mean", Line2D([], [], color=s.INK, marker="o", linewidth=0, markersize=5)),
            ("± one standard deviation", Line2D([], [], color=s.GREY, linewidth=7)),
            (
                "least to most" + " seen" * (not found.exact),
                Line2D([], [], color=s.GREY, linewidth=1.2),
            ),
        ]
    )
    texts = [
        f"in {'≈' * (a.size > 1 and not found.exact)}{percent(a.share)} of classes" for a in shown
    ]
    names = [attractor_name(number, a) for number, a in enumerate(shown, 1)]
    axes = bars.rows_axes(sheet, names, s.inches(texts, 8.5) + 0.15)
    floor = bars.log_shares(axes.xaxis, (share(a.basin_min or a.basin_mean) for a in shown))
    rows, colours = range(len(shown)), [kind_colour(a.size) for a in shown]
    least = [max(floor, share(a.basin_min)) for a in shown]
    most = [max(floor, share(a.basin_max)) for a in shown]
    lows = [max(end, share(a.basin_mean - a.basin_sd)) for a, end in zip(shown, least, strict=True)]
    highs = [min(end, share(a.basin_mean + a.basin_sd)) for a, end in zip(shown, most, strict=True)]
    axes.hlines(rows, least, most, colors=colours, linewidth=1.2)
    axes.hlines(rows, lows, highs, colors=colours, linewidth=7)
    means = [max(floor, share(a.basin_mean)) for a in shown]
    axes.plot(means, rows, "o", color=s.INK, markersize=4.5, clip_on=False)
    for row, text in enumerate(texts):
        bars.beside(axes, row, text)
    axes.set_xlabel("Basin, as a share of all states (logarithmic scale)")
    if len(shown) < len(found.attractors):
        sheet.note(f"Showing the {len(shown)} commonest of {len(found.attractors):,} attractors.")
    if not found.exact:
        sheet.note("These figures rest on a sample.")


def class_count(sheet: s.Sheet, counted: ClassCount) -> None:
    interval, text = None, count(counted.classes)
    if counted.interval:
        low, high = counted.interval
        interval = math.log10(max(1, low)), math.log10(max(1, high))
        text = f"≈{estimate(counted.classes)} ({estimate(low)} to {estimate(high)})"
    top = math.log10(counted.schedules)
    rows = [
        ("schedules", [bars.Bar(top, s.GREY, count(counted.schedules))]),
        ("classes", [bars.Bar(math.log10(max(1, counted.classes)), s.BLUE, text, interval)]),
    ]
    axes = bars.bar_chart(sheet, rows, "Number (logarithmic scale)", "plain")
    ticks = range(0, int(top) + 2, 1 + int(top) // 8)
    axes.set_xticks(ticks, [bars.power(tick) for tick in ticks])
    axes.set_xlim(0, int(top) + 1)
    if interval:
        sheet.note("The number of classes is an estimate, with its 95% interval.")


def cycle_checks(sheet: s.Sheet, checked: Artefacts) -> None:
    shown = checked.cycles[:SHOWN]
    if not shown:
        raise s.NothingToDraw("There is no limit cycle to check.")
    looks = {True: ("artefact", s.ORANGE), False: ("lasts", s.BLUE), None: ("unknown", s.GREY)}
    rows = []
    for cycle in shown:
        verdict, colour = looks[cycle.artefact]
        name = f"#{cycle.number} {kind(cycle.attractor.size)}: {verdict}"
        rows.append((name, [bars.estimate_bar(cycle.classes, colour)]))
    bars.bar_chart(sheet, rows, "Share of schedule classes that have this very cycle", "log")
    if len(shown) < (total := len(checked.cycles) + checked.unchecked):
        sheet.note(f"Showing the first {len(shown)} of {total:,} cycles.")
    if not checked.exact:
        sheet.note(SAMPLED)


def census_panels(found: Census) -> Iterator[Panel]:
    yield panel(
        f"Classes and schedules of {found.network.name}, by their number of limit cycles",
        "The schedules of one class have the same dynamics. Classes differ in size, so a share of "
        "classes is not a share of schedules.",
        classes_by_cycles,
        found,
    )
    caption = (
        "How much each basin depends on the schedule, over the classes with that attractor. "
        "A census numbers its attractors afresh, commonest first."
    )
    yield panel("The spread of each basin", caption, basin_spread, found)
