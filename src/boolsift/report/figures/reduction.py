"""The steps of a reduction, and size against drift."""

from __future__ import annotations

import math
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from boolsift.analysis.reduction import Reduction
from boolsift.model.perturbation import spell_holds
from boolsift.report.blocks import listing, percent, plural
from boolsift.report.figures import sheet as s
from boolsift.report.figures.bars import Bar, bar_chart, estimate_bar, power
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.figures.transitions import transitions_panel
from boolsift.report.figures.wiring import wiring_panel
from boolsift.report.views import holds

_MOST_STEPS = 20
_MOST_HOLDS = 10


def reduction_steps(sheet: s.Sheet, result: Reduction) -> None:
    if not result.steps:
        raise s.NothingToDraw("No node was removed.")
    size, steps = len(result.source.free), list(enumerate(result.steps, 1))
    if cut := len(steps) > _MOST_STEPS:
        steps = steps[: _MOST_STEPS // 2] + steps[-_MOST_STEPS // 2 :]
    rows = [("the full model", [Bar(size, s.GREY, f"{size:,}")])]
    for number, step in steps:
        drift = f"{'≈' * bool(step.drift_interval)}{percent(step.drift)}"
        colour = s.BLUE if number == len(result.steps) else s.SKY
        removed = listing((s.label(node, 16) for node in step.removed), 2)
        bar = Bar(step.size, colour, f"{step.size:,}, drift {drift}")
        rows.append((f"{number}. {step.move}: {removed}", [bar]))
    axes = bar_chart(sheet, rows, "Free nodes left", "plain")
    axes.set_xlim(0, max(1, size))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if cut:
        sheet.note(f"Showing the first and the last of {len(result.steps):,} steps.")
    if not result.proven:
        sheet.note("Not proven: the verification is not exact.")


def size_against_drift(sheet: s.Sheet, result: Reduction) -> None:
    points = result.frontier
    if len(points) < 2:
        raise s.NothingToDraw("Only one size was measured, so there is no curve.")
    axes = sheet.axes(1.0, s.WIDTH - 1.3, 2.7)
    drifts = [point.drift for point in points]
    least = min((d for d in (*drifts, result.max_drift) if d > 0), default=0.01)
    decades = min(6, max(2, math.ceil(-math.log10(least))))
    axes.set_yscale("symlog", linthresh=10.0**-decades, linscale=0.7)
    exponents = range(-decades, 1)
    axes.set_yticks(
        [0, *(10.0**e for e in exponents)], ["0", *(f"{power(e + 2)}%" for e in exponents)]
    )
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(-0.3 * 10.0**-decades, 1.3)
    axes.axhline(result.max_drift, color=s.RED, linestyle="--", linewidth=1)
    limit = f"\xa0limit, {100 * result.max_drift:g}%"
    axes.text(0, result.max_drift, limit, transform=axes.get_yaxis_transform(), va="bottom")
    axes.plot([point.size for point in points], drifts, "o-", color=s.BLUE, markersize=4)
    for point in points:
        if point.drift_interval:
            axes.vlines(point.size, *point.drift_interval, color=s.INK, linewidth=0.8)
    core = len(result.core.free), result.drift
    axes.plot(*core, "o", markersize=11, mfc="none", mec=s.INK, mew=1.5)
    axes.annotate(
        "the core", core, xytext=(8, -12 if result.drift else 8), textcoords="offset points"
    )
    _size_axis(axes, [point.size for point in points])
    axes.grid(axis="y")
    axes.set_ylabel("Least drift found (logarithmic)")
    sheet.y += 2.7 + 0.55
    if any(point.drift_interval for point in points):
        sheet.note("Drifts are sampled; black lines are 95% intervals.")


def hold_gaps(sheet: s.Sheet, result: Reduction) -> None:
    shown, rows = [row for row in result.interventions[:_MOST_HOLDS] if row.gap], []
    for row in shown:
        name = s.label(spell_holds(row.fix), 24)
        if row.source_share is None or row.core_share is None:
            rows.append((name, [estimate_bar(row.gap, s.BLUE)]))
        else:
            bars = [estimate_bar(row.source_share, s.GREY), estimate_bar(row.core_share, s.BLUE)]
            rows.append((f"{name}: {s.label(row.phenotype or '', 22)}", bars))
    if paired := shown[0].phenotype is not None:
        sheet.legend([("the full model", s.GREY), ("the core", s.BLUE)])
    bar_chart(sheet, rows, "Share of the phenotype that differs most" if paired else "Drift")
    if len(shown) < len(result.interventions):
        sheet.note(f"Showing the {len(shown)} largest gaps of {len(result.interventions):,} holds.")
    if result.untested:
        sheet.note(f"The work stopped before {plural(len(result.untested), 'more hold')}.")
    if any(bar.interval for _, bars in rows for bar in bars):
        sheet.note("Black lines are 95% intervals of sampled figures.")


def _size_axis(axes: Axes, sizes: list[int]) -> None:
    """Run from large to small, and give the small sizes room if the source is far larger."""
    most, least = max(sizes), min(sizes)
    if least and most > max(60, 8 * least):
        axes.set_xscale("log")
        ticks = [m * 10**e for e in range(6) for m in (1, 2, 3, 5) if m * 10**e <= most]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set(xlim=(1.2 * most, least / 1.5), xlabel="Free nodes (logarithmic)")
    else:
        span = max(1, most - least)
        axes.set(xlim=(most + 0.04 * span, least - 0.11 * span), xlabel="Free nodes")
        ticks = [int(tick) for tick in MaxNLocator(integer=True).tick_values(least, most)]
        axes.set_xticks([tick for tick in ticks if least <= tick <= most])


def reduction_panels(result: Reduction) -> Iterator[Panel]:
    if result.removed:
        caption = "Drift is how far the basin shares have moved from those of the full model."
        yield panel(f"Reduction of {result.source.name}", caption, reduction_steps, result)
    if any(row.gap for row in result.interventions):
        caption = holds.sentence(result, "The core")
        yield panel("The core under single holds", caption, hold_gaps, result)
    if len(result.frontier) > 1:
        caption = "What each further node removed would cost in the accuracy of basin shares."
        yield panel("Size against drift", caption, size_against_drift, result)
    if result.removed or len(result.frontier) <= 1:
        yield wiring_panel(result.core, title="Wiring of the core")._replace(
            main=not result.removed
        )
    numbers = {j: i + 1 for i, j in result.comparison.pairs}
    if not result.core_attractors.conditions.update.asynchronous:
        yield transitions_panel(result.core_attractors, "State transitions of the core", numbers)
