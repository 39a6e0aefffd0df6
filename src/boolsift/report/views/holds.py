"""What a core is good for: the part of a reduction's view that tells of single holds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.comparison.drift import largest
from boolsift.analysis.reduction import HoldGap, Reduction
from boolsift.analysis.reduction.holds import TOLERATED_GAP
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import Block, Cell, Note, Table, Text, listing, percent, plural
from boolsift.report.values import estimate_data

_POINTS = f"{100 * TOLERATED_GAP:g} points"


def sentence(result: Reduction, name: str) -> str:
    rows = result.interventions
    holds = plural(len(rows) + len(result.untested), "single hold")
    if misleading := [row for row in rows if row.misleads]:
        least = "at least " if result.untested or not all(row.gap.exact for row in rows) else ""
        return (
            f"{name} must not be used to predict mutants: {_example(misleading[0])}. It is over "
            f"{_POINTS} off under {least}{len(misleading):,} of the {holds} of a kept node."
        )
    if result.predicts_mutants is None:
        reason = (
            f"the work stopped with {len(result.untested):,} of the {holds} of a kept node untried"
            if result.untested
            else f"under a single hold, sampling leaves a gap of over {_POINTS} open"
        )
        return f"{name} must not be used to predict mutants without a check: {reason}."
    if not rows:
        return f"{name} has no node that a further hold could change."
    gap = largest(row.gap for row in rows)
    shares = f"shares of its {'phenotypes' if graded(result) else 'attractors'}"
    near = f"within {percent(float(gap.high)).text[:-1]} points of " if gap.high else ""
    changed = sum(row.attractors_preserved is False for row in rows)
    cases = "the one case" if len(rows) == 1 else f"all {len(rows):,} cases"
    text = f"Each kept node was also held, one at a time. In {cases}, the {shares} are {near}those"
    text += " of the full model."
    if changed:
        text += f" The attractors themselves differ in {plural(changed, 'case')}."
    return f"{text} Holding several nodes at once was not tried."


def graded(result: Reduction) -> bool:
    """Tell whether the gaps are those of phenotypes, and not drifts."""
    return any(name in result.core.phenotypes for name in result.source.phenotypes)


def _example(row: HoldGap) -> str:
    hold = spell_holds(row.fix)
    if row.source_share is None or row.core_share is None:
        return f"with {hold}, its shares drift by {percent(*row.gap)}"
    return (
        f"with {hold} it gives {row.phenotype} {percent(*row.core_share)}, and the full model "
        f"{percent(*row.source_share)}"
    )


def blocks(result: Reduction) -> Iterator[Block]:
    words = {True: "preserved", False: "changed", None: "not proven"}
    by_phenotype = graded(result)
    body: list[list[Cell]] = []
    for row in result.interventions:
        line: list[Cell] = [spell_holds(row.fix), percent(*row.gap)]
        if row.gap and row.source_share is not None and row.core_share is not None:
            line += [row.phenotype or "", percent(*row.source_share), percent(*row.core_share)]
        if by_phenotype:
            line += [*[""] * (5 - len(line)), percent(*row.drift)]
        body.append([*line, words[row.attractors_preserved]])
    if body:
        middle = ["Phenotype", "Source", "Core", "Drift"] if by_phenotype else []
        gap = "the largest difference in a phenotype's share" if by_phenotype else "the drift"
        title = f"Under each single hold of a kept node (the gap is {gap})"
        yield Table(title, ["Hold", "Gap", *middle, "Attractors"], body, shown=10)
    if result.untested:
        untried = listing(map(spell_holds, result.untested), 6)
        more = "" if result.stopped_by == "cancel" else f" Raise {option('time_limit')}."
        yield Note(f"The work stopped before {untried} could be tried.{more}")
    if result.predicts_mutants is False:
        yield Text(
            f"For a core that keeps some mutants, list them in {option('conditions')}. For one "
            f"that keeps the fixed points of all, use {option('preserve', 'fixed-points')}."
        )


def data(result: Reduction) -> dict[str, Any]:
    return {
        "predicts_mutants": result.predicts_mutants,
        "interventions": [
            {
                "fix": dict(row.fix),
                **estimate_data("gap", row.gap),
                "phenotype": row.phenotype,
                **estimate_data("source_share", row.source_share),
                **estimate_data("core_share", row.core_share),
                **estimate_data("drift", row.drift),
                "attractors_preserved": row.attractors_preserved,
            }
            for row in result.interventions
        ],
        "untested": [{"fix": dict(fix)} for fix in result.untested],
    }
