"""The parts of a fit's view that are about a table of experiments."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from boolsift.analysis.fitting import Fit, Observations, Repair
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Table, count, listing, plural
from boolsift.report.views.check import verdict_sentence
from boolsift.report.views.conditions import condition_data
from boolsift.report.views.fit_findings import aim_of, found_sentence, repair_cautions, repair_words


def findings(fit: Fit, observed: Observations) -> Iterator[str]:
    yield _standing(fit, observed)
    total = len(observed.verdicts)
    aim = "meet the expectation" if total == 1 else f"meet all {count(total)} expectations"
    if fit.wanted and (fit.unwanted or fit.every_schedule):
        aim = f"{aim_of(fit)}, and {'still ' if observed.passed == total else ''}{aim}"
    elif observed.cycles:
        cycle = "limit cycle under any schedule"
        aim += f" and leave no {cycle if fit.every_schedule else 'synchronous limit cycle'}"
        if fit.wanted:
            aim += f", with the same {plural(len(fit.wanted), 'fixed point')}"
    tried = plural(fit.tried, "single change")
    tried += f" and {plural(fit.pair_counts.tried, 'pair')}" if fit.pair_counts else ""
    if fit.status == "nothing to repair":
        cycle = "limit cycle under any schedule" if fit.every_schedule else "unwanted attractor"
        yield f"Nothing to repair{f': it has no {cycle} either' if observed.cycles else ''}."
    elif fit.status == "no fixed point":
        yield "It has no fixed point to keep, so its cycles cannot be removed."
    elif fit.status == "nothing works" and not fit.by_node:
        yield "Nothing works: no candidate rule is allowed."
    elif fit.status == "nothing works":
        yield f"Nothing works: no allowed change, alone or in a pair, can {aim}."
    elif fit.status == "cut short" and (fit.tried or fit.pair_counts):
        yield f"The search was cut short after {tried}, with none shown to {aim}."
    elif fit.status == "cut short":
        yield "No change was tried."
    else:
        single = "No single change was found to work. " if fit.pair_counts else ""
        yield single + found_sentence(fit, aim)
    if fit.best:
        yield _best(fit, fit.best, total)
        if cautions := repair_cautions(fit.best, fit.network):
            yield f"Caution: that repair {'; it '.join(cautions)}."
    if fit.next_experiments:
        fix, readout, _ = fit.next_experiments[0]
        yield f"To tell the leading repairs apart, measure {readout} under {spell_holds(fix)}."


def _standing(fit: Fit, observed: Observations) -> str:
    counts = map(observed.verdicts.count, ("pass", "fail", "open"))
    sentence = verdict_sentence(fit.network, observed.conditions.update, *counts)
    rows = zip(observed.experiments, observed.verdicts, strict=True)
    failing = [row.name for row, verdict in rows if verdict == "fail"]
    return f"{sentence} Failing: {listing(failing, 4, '; ')}." if failing else sentence


def _best(fit: Fit, best: Repair, total: int) -> str:
    named = repair_words(best)
    if fit.found:
        return f"{'It' if fit.found == 1 and fit.complete else 'The top-ranked repair'} is {named}."
    rows = {"Mended": best.mends, "Broken": best.breaks}
    rows |= {"Open": best.undecided} if best.undecided else {}
    return (
        f"The nearest{'' if fit.complete else ' found'} is {named}, which meets "
        f"{count(best.passed or 0)} of {count(total)}. "
        + " ".join(f"{fate}: {listing(names, 4, '; ')}." for fate, names in rows.items())
    )


def advice(fit: Fit) -> str:
    larger = f", or try {option('grammar', 'complete')}" if fit.grammar == "edits" else ""
    return f"Look for rows that contradict each other, loosen the constraints{larger}."


def columns(fit: Fit, listed: Sequence[Repair]) -> dict[str, list[Cell]]:
    """Repairs that meet every row are alike in all of these."""
    if fit.found:
        return {}
    return {
        "Passed": [repair.passed or 0 for repair in listed],
        "Mends": [listing(repair.mends, 3, "; ") for repair in listed],
        "Breaks": [listing(repair.breaks, 3, "; ") for repair in listed],
        "Open": [listing(r.undecided, 3, "; ") if r.undecided else "" for r in listed],
    }


def blocks(observed: Observations) -> Iterator[Block]:
    body: list[list[Cell]] = [
        [row.name, row.expectation.text, verdict]
        for row, verdict in zip(observed.experiments, observed.verdicts, strict=True)
        if verdict != "pass" and row.expectation
    ]
    if body:
        title, headings = "Rows that the model does not pass", ["Experiment", "Expected", "Verdict"]
        yield Table(title, headings, body[:MAX_ROWS], shown=10, total=len(body))


def data(fit: Fit, observed: Observations) -> dict[str, Any]:
    rows = zip(observed.experiments, observed.verdicts, strict=True)
    return {
        **condition_data(fit.network, observed.conditions),
        "conditions": [row.to_row() | {"verdict": verdict} for row, verdict in rows],
        "passed": observed.passed,
        "failed": observed.verdicts.count("fail"),
        "open": observed.verdicts.count("open"),
        "remove_cycles": observed.cycles,
    }
