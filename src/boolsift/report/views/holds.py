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

PRESERVED = {True: "preserved", False: "changed", None: "not proven"}
_POINTS = f"{100 * TOLERATED_GAP:g} percentage points"


def sentence(result: Reduction, name: str) -> str:
    rows = result.interventions
    mutants = plural(len(rows) + len(result.untested), "mutant")
    mutants += f" with one node of {name.lower()} held"
    if misleading := [row for row in rows if row.misleads]:
        least = "at least " if result.untested or not all(row.gap.exact for row in rows) else ""
        return (
            f"{name} must not be used to predict mutants: {_example(misleading[0])}. The two "
            f"models differ by over {_POINTS} in {least}{len(misleading):,} of {mutants}."
        )
    if result.predicts_mutants is None:
        reason = (
            f"the work stopped before it had tried {len(result.untested):,} of {mutants}"
            if result.untested
            else f"sampling cannot rule out that a mutant is off by over {_POINTS}"
        )
        return f"{name} must not be used to predict mutants without a check: {reason}."
    if not rows:
        return f"{name} has no node that a further hold could change."
    gap = largest(row.gap for row in rows)
    shares = f"shares of the {'phenotypes' if graded(result) else 'attractors'}"
    near = f"within {percent(float(gap.high)).text[:-1]} percentage points of " if gap.high else ""
    every = "the" if len(rows) == 1 else "all"
    text = f"In {every} {mutants}, the {shares} are {near}those of the full model."
    if changed := sum(row.attractors_preserved is False for row in rows):
        text += f" The attractors themselves differ in {plural(changed, 'mutant')}."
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
    by_phenotype = graded(result)
    body: list[list[Cell]] = []
    for row in result.interventions:
        line: list[Cell] = [spell_holds(row.fix), percent(*row.gap)]
        if row.gap and row.source_share is not None and row.core_share is not None:
            line += [row.phenotype or "", percent(*row.source_share), percent(*row.core_share)]
        if by_phenotype:
            line += [*[""] * (5 - len(line)), percent(*row.drift)]
        body.append([*line, PRESERVED[row.attractors_preserved]])
    if body:
        middle = ["Phenotype", "Source", "Core", "Drift"] if by_phenotype else []
        gap = "the largest difference in a phenotype's share" if by_phenotype else "the drift"
        title = f"Mutants, each with one kept node held (the gap is {gap})"
        yield Table(title, ["Hold", "Gap", *middle, "Attractors"], body, shown=10)
    if result.untested:
        untried = listing(map(spell_holds, result.untested), 6)
        more = "" if result.stopped_by == "cancel" else f" Raise {option('time_limit')}."
        yield Note(f"The work stopped before {untried} could be tried.{more}")
    if result.predicts_mutants is False:
        yield Text(
            f"To get a core that is right for certain mutants, list them in {option('observed')}. "
            "To keep the fixed points of any mutant of its nodes, use "
            f"{option('preserve', 'fixed-points')}."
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
