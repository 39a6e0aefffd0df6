"""The figures of ranked repairs."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.fitting import Fit, Observations
from boolsift.engines.estimates import Estimate
from boolsift.model.perturbation import spell_holds
from boolsift.report.figures import bars
from boolsift.report.figures import sheet as s
from boolsift.report.figures.basins import SAMPLED, Pair, attractor_name, paired_shares
from boolsift.report.figures.grids import GridRow
from boolsift.report.figures.grids import share_grid as grid
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.fit_findings import differences

_SHOWN = 12


def ranked_repairs(sheet: s.Sheet, fit: Fit, unrepaired: Estimate | None = None) -> None:
    """`unrepaired` is the cycle-free share of the network as it stands, if that is known."""
    rows = []
    if unrepaired is not None:
        rows.append(("before any repair", [bars.estimate_bar(unrepaired, s.GREY)]))
    before, ranks = len(rows), fit.ranks
    for number, repair in enumerate(fit.rules[:_SHOWN], 1):
        if repair.robustness is not None:
            colour = s.BLUE if ranks[number - 1] == 1 else s.SKY
            bar = bars.share_bar(repair.robustness, repair.interval, colour)
            text = f"≤{bar.text}" if repair.inexact_classes else bar.text
            bar = bar._replace(text=f"{text}, proven" if repair.proven_cycle_free else text)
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


def rows_met(sheet: s.Sheet, fit: Fit, observed: Observations) -> None:
    total, listed = len(observed.verdicts), fit.rules[:_SHOWN]

    def bar(passed: int, colour: str) -> list[bars.Bar]:
        return [bars.Bar(passed / total, colour, f"{passed:,} of {total:,}")]

    rows = [("before any repair", bar(observed.passed, s.GREY))]
    for number, repair in enumerate(listed, 1):
        change = f"{repair.node}: {differences(repair)}" if len(repair.edits) == 1 else str(repair)
        colour = s.BLUE if repair.passed == total else s.ORANGE
        rows.append((f"#{number} {s.label(change, 56)}", bar(repair.passed or 0, colour)))
    bars.bar_chart(sheet, rows, "Share of the expectations met")
    if len(listed) < max(fit.found, len(fit.rules)):
        sheet.note(f"Showing the best {len(listed)} of {max(fit.found, len(fit.rules)):,} repairs.")


def predictions(sheet: s.Sheet, fit: Fit) -> None:
    rows = []
    for fix, readout, groups in fit.next_experiments:
        shares = {f"#{n}": x for group in groups for n, x in zip(*group, strict=True)}
        label = s.label(f"{readout} under {spell_holds(fix)}", 48)
        rows.append(GridRow([(label, s.INK)], shares))
    names = [f"#{number}" for number in range(1, fit.compared + 1)]
    grid(sheet, [""], rows, names, (len(rows), len(names)))


def fit_panels(fit: Fit, unrepaired: Estimate | None = None) -> Iterator[Panel]:
    if fit.observed and not fit.after:
        caption = "A longer bar meets more rows of the table. Among equals, smaller changes lead."
        title = f"Repairs of {fit.network.name} against the experiments"
        yield panel(title, caption, rows_met, fit, fit.observed)
    elif fit.rules:
        caption = "A longer bar is a repair that keeps cycles away under more update schedules."
        title = f"Repairs of {fit.network.name}, best first"
        if not fit.keeps_cycle:
            yield panel(title, caption, ranked_repairs, fit, unrepaired)
        caption = "Shares under synchronous update."
        yield panel("Before and after the best repair", caption, before_and_after, fit)
    if fit.next_experiments:
        caption = "A column is a repair, and a darker cell a likelier outcome."
        title = "Experiments that tell the repairs apart"
        yield panel(title, caption, predictions, fit, main=bool(fit.observed))
