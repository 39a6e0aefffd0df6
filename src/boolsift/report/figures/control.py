"""Figures of minimal sets: which holds they rest on, and what escapes one that fails."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from boolsift.analysis.control.result import Control, ControlVerdict, Escape
from boolsift.model.network import Network
from boolsift.report.blocks import plural
from boolsift.report.figures import bars, states
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.control import under

_ROWS = 25


def control_panels(found: Control) -> Iterator[Panel]:
    if found.occurrences:
        title = f"What the minimal sets of {found.network.name} are made of"
        caption = "The holds or drugs that occur most, with the sizes of the sets that they are in."
        yield panel(title, caption, _occurrences, found)


def verdict_panels(verdict: ControlVerdict) -> Iterator[Panel]:
    if verdict.escape:
        title = f"The attractor that escapes {verdict.treatment.label or 'without treatment'}"
        caption = "A column is a node. A short cycle has a row for each state, in order of time."
        yield panel(title, caption, _escape, verdict.network, verdict.escape)


def _occurrences(sheet: s.Sheet, found: Control) -> None:
    totals, noun = found.occurrences, "drug" if found.drugs else "hold"
    counts = Counter((part, len(each.parts)) for each in found for part in each.parts)
    sizes = sorted({size for _, size in counts})
    direct = {part for each in found for part in each.direct}
    # A part of a smallest set is in few others, yet it is what a reader looks for first.
    first = [part for part in totals if counts[part, sizes[0]]][: _ROWS // 2]
    chosen = set(list(dict.fromkeys([*first, *totals]))[:_ROWS])
    shown = [part for part in totals if part in chosen]
    colours = [s.SERIES[i % len(s.SERIES)] for i in range(len(sizes))]
    sheet.legend([(f"sets of {plural(k, noun)}", c) for k, c in zip(sizes, colours, strict=True)])
    labels = [s.label(part, 40) + (" *" if part in direct else "") for part in shown]
    axes = bars.rows_axes(sheet, labels, 0.7)
    left = [0] * len(shown)
    for size, colour in zip(sizes, colours, strict=True):
        widths = [counts[part, size] for part in shown]
        axes.barh(range(len(shown)), widths, 0.7, left, color=colour)
        left = [a + b for a, b in zip(left, widths, strict=True)]
    for row, part in enumerate(shown):
        bars.beside(axes, row, f"{totals[part]:,}")
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel(f"Minimal sets that have it, of {len(found):,}")
    notes = [f"The goal is {found.goal} {under(found.update)}."]
    if not found.exhaustive:
        notes.append(f"Sets of more than {plural(found.size, noun)} were not sought.")
    if direct.intersection(shown):
        notes.append("* acts directly on the goal.")
    if len(totals) > len(shown):
        notes.append(f"{plural(len(totals) - len(shown), f'other {noun}')} occur too.")
    if not found.complete:
        notes.append("A limit cut the list of sets short.")
    sheet.note(" ".join(notes))


def _escape(sheet: s.Sheet, network: Network, escape: Escape) -> None:
    short = escape.schedule and len(escape.states) <= _ROWS
    group = states.StateGroup("", list(escape.states) if short else [escape.pattern], (), ())
    states.heat_map(sheet, network.with_phenotypes({}), [group], 1, "attractor")
