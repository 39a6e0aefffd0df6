"""Choose the findings, and put the summary together."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.analyze.stages import STAGES, Analysis
from boolsift.analysis.attractors.by_input import unsolved_notes
from boolsift.options import option
from boolsift.report.blocks import Block, Finding, Note, series
from boolsift.report.views.conditions import condition_blocks
from boolsift.report.views.summary import changes, fates, levers, trust
from boolsift.report.views.summary.next_step import next_step

_MOST_FINDINGS = 5


def findings(analysis: Analysis) -> list[Finding]:
    """Choose the most useful findings, and put those that answer one question together."""
    if not (found := analysis.attractors):
        return [] if found is None else [fates.finding(found)]
    experiments, updates = list(trust.experiments(analysis)), list(trust.updates(analysis))
    changing = list(changes.findings(analysis))
    failing = analysis.check is not None and analysis.check.failed > 0
    candidates = [
        *(experiments if failing else ()),
        fates.finding(found),
        *(finding for finding in updates if finding.question == fates.QUESTION),
        *changing[:1],
        *experiments,
        *updates,
        *trust.cycles(analysis),
        *changing[1:],
        *fates.core(analysis),
    ]
    chosen = list(dict.fromkeys(candidates))[:_MOST_FINDINGS]
    questions = [finding.question for finding in chosen]
    return sorted(chosen, key=lambda finding: questions.index(finding.question))


def figures(analysis: Analysis) -> fates.Shares | None:
    """The figures of the summary's table and picture."""
    if not (found := analysis.attractors):
        return None
    strongest = levers.strongest(analysis)
    moved = [hits.outcome for hits in strongest]
    by_inputs = [name for name, *_ in changes.deciding_inputs(found)][:1]
    treated = changes.best_hit(analysis, strongest)
    return fates.shares(analysis, treated, [*analysis.aims, *moved, *by_inputs])


def blocks(analysis: Analysis) -> Iterator[Block]:
    yield from findings(analysis)
    if analysis.attractors and (shares := figures(analysis)):
        yield from fates.table(analysis.attractors, shares)
    yield from condition_blocks(analysis.network, analysis.conditions)
    if analysis.attractors:
        yield from map(Note, unsolved_notes(analysis.attractors.by_input or ()))
    if (screen := analysis.screen) is not None and screen.left:
        some = f"{screen.left:,} of the {len(screen) + screen.left:,}" if screen else "all the"
        yield Note(
            f"Time ran out with {some} knock-outs and over-expressions untried. "
            f"Raise {option('time_limit')}."
        )
    by_reason: dict[str, list[str]] = {}
    for name, reason in analysis.skipped.items():
        if name not in analysis.needless:
            by_reason.setdefault(reason, []).append(STAGES[name].noun)
    for reason, nouns in by_reason.items():
        yield Note(f"This report lacks {series(nouns)}. {reason}")
    yield from next_step(analysis)
