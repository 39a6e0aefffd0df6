"""The figures of ranked repairs."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.fitting import Fit
from boolsift.engines.estimates import Estimate
from boolsift.report.figures import bars
from boolsift.report.figures import sheet as s
from boolsift.report.figures.basins import SAMPLED, Pair, attractor_name, paired_shares
from boolsift.report.figures.panel import Panel, panel

_SHOWN = 12


def ranked_repairs(sheet: s.Sheet, fit: Fit, unrepaired: Estimate | None = None) -> None:
    """`unrepaired` is the cycle-free share of the network as it stands, if that is known."""
    rows = [("before any repair", [bars.estimate_bar(unrepaired, s.GREY)])] if unrepaired else []
    before, ranks = len(rows), fit.ranks
    for number, repair in enumerate(fit.rules[:_SHOWN], 1):
        if repair.robustness is not None:
            bar = bars.share_bar(
                repair.robustness, repair.interval, s.BLUE if ranks[number - 1] == 1 else s.SKY
            )
            text = "≤" * bool(repair.inexact_classes) + bar.text
            bar = bar._replace(text=text + ", proven" * bool(repair.proven_cycle_free))
            rows.append((f"#{number} {s.label(str(repair), 56)}", [bar]))
    if len(rows) == before:
        raise s.NothingToDraw(f"No repair was ranked{'' if fit.rules else f' ({fit.status})'}.")
    bars.bar_chart(sheet, rows, "Share of schedule classes with no limit cycle")
    if len(rows) - before < fit.found:
        ranked = "" if fit.ranked == fit.found else f" (ranked: {fit.ranked:,})"
        sheet.note(f"Showing the best {len(rows) - before} of {fit.found:,} repairs{ranked}.")
    if any(group[0].interval for _, group in rows):
        sheet.note(SAMPLED)


def before_and_after(sheet: s.Sheet, fit: Fit) -> None:
    if fit.after is None or fit.best is None:
        raise s.NothingToDraw("There is no repaired network to compare.")
    after = {a.states: a for a in fit.after}
    pairs: list[Pair] = [
        (attractor_name(number, a), a, after.get(a.states))
        for number, a in enumerate(fit.before, 1)
    ]
    absent = "gone" if fit.after.exact else "not reached"
    paired_shares(sheet, pairs, ("before", f"after {fit.best}"), absent)


def fit_panels(fit: Fit, unrepaired: Estimate | None = None) -> Iterator[Panel]:
    if fit.rules:
        caption = "A longer bar is a repair that keeps cycles away under more update schedules."
        title = f"Repairs of {fit.network.name}, best first"
        yield panel(title, caption, ranked_repairs, fit, unrepaired)
        caption = "Shares under synchronous update."
        yield panel("Before and after the best repair", caption, before_and_after, fit)
