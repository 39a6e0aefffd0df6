"""Sentences on the single holds that change most, from the screen of `analyze`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.screening.result import Intervention, Screen
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.estimates import exceeds
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.report.blocks import percent, series
from boolsift.report.views.attractors import share_words
from boolsift.report.views.screen_findings import moved, soars
from boolsift.report.views.summary.fates import described, free_inputs, screened_fates

T = TypeVar("T")
DIRECT = "The effect is direct, and so no surprise."
_ALIKE = 0.01
"""Shares that differ by no more than this count as the same effect."""
_MOST_NAMED = 12


class Hits(NamedTuple):
    """Single holds that move one `outcome` of a screen equally far.

    Those that act on it indirectly come first, and of those the ones that change least else.
    """

    outcome: str
    rows: Sequence[Intervention]


def sentences(analysis: Analysis) -> Iterator[str]:
    found, screen = analysis.attractors, analysis.screen
    if not found or not screen:
        return
    for hits in strongest(analysis):
        yield " ".join([_effect(found, screen, hits), *_drawbacks(screen, hits)])
    if not (screen.aimed or found.network.phenotypes):
        yield from _resting(screen)


def strongest(analysis: Analysis) -> list[Hits]:
    """Give up to two levers that are worth a sentence, the most telling first.

    Where inputs start at random, a share averages over them: over drugs given or withheld by the
    toss of a coin, say. Only a hold that gives 0% or 100% then says something of every setting.
    """
    found, screen = analysis.attractors, analysis.screen
    if not found or not screen or not screen.verdicts.first:
        return []
    tried = list(screen)  # A screen builds its rows each time that they are read.
    names, before = screened_fates(found, screen), screen.untreated.shares
    if screen.aimed:
        best = tried[screen.verdicts.first.rank - 1]
        leaders = [(name, best) for name in moved(screen, best) if name in analysis.aims][:1]
    else:
        leaders = [
            (lever.outcome, tried[leader.rank - 1])
            for lever in screen.verdicts.levers
            # Nearly any hold alters an attractor. It is news only that one draws cells into it.
            for leader in ((lever.down, lever.up) if found.network.phenotypes else (lever.up,))
            if leader and lever.outcome in names
        ]
    leaders.sort(key=lambda pair: (pair[1].moves[pair[0]], -abs(pair[1].changes[pair[0]])))
    averaged, seen, chosen = bool(free_inputs(found)), set[str](), list[Hits]()
    for outcome, leader in leaders:
        share = leader.shares[outcome]
        if abs(share - before[outcome]) < LARGE or (averaged and share.value not in (0, 1)):
            continue
        rows = [
            row
            for row in tried
            if row.moves[outcome] == leader.moves[outcome]
            and abs(row.shares[outcome] - share) <= (0 if averaged else _ALIKE)
            and (row.score == leader.score if screen.aimed else outcome not in row.fix)
        ]
        if leader.label not in seen:
            chosen.append(
                Hits(outcome, sorted(rows, key=lambda row: (outcome in row.direct, row.score)))
            )
        seen.update(row.label for row in rows)
        if len(chosen) == 2:
            break
    return chosen


def _effect(found: AttractorSet, screen: Screen, hits: Hits) -> str:
    outcome, rows = hits
    shares = [row.shares[outcome] for row in rows]
    after = share_words(shares[0], unsure=bool(rows[0].unsettled))
    if len(set(map(share_words, shares))) > 1:
        low, high = min(share.low for share in shares), max(share.high for share in shares)
        after = f"between {percent(float(low))} and {percent(float(high))}"
    if outcome in screen.network.phenotypes:
        effect = f"{outcome} stays on in {after} of runs"
    elif name := screened_fates(found, screen).get(outcome):
        effect = f"{after} of runs end in {described(found, name)}"
    else:
        effect = f"{after} of runs end in {outcome}, an attractor of the untreated model,"
    before = found.phenotype_shares.get(outcome, screen.untreated.shares[outcome])
    text = f"After {holding(found.network, [row.fix for row in rows])}, {effect}"
    text += f" instead of {share_words(before)}"
    every_setting = not found.conditions.start and all(share.exact for share in shares)
    if every_setting and set(free_inputs(found)) - set(rows[0].fix):
        text += ", whatever the inputs"
    return f"{text}."


def _drawbacks(screen: Screen, hits: Hits) -> Iterator[str]:
    """Say what a reader must know before taking these holds for treatments."""
    outcome, rows = hits
    raised = {n: sum(soars(screen, row, n) for row in rows) for n in screen.network.phenotypes}
    lowered = {n: sum(row.moves[n] == -1 for row in rows) for n in screen.promote}
    for verb, by_name in (("raise", raised), ("lower", lowered)):
        if counts := {name: count for name, count in by_name.items() if count and name != outcome}:
            every = set(counts.values()) == {len(rows)}
            subject = f"That also {verb}s" if every else f"Some of these also {verb}"
            yield f"{subject} {series(counts, most=3)}."
    if labels := [row.label for row in rows if _only_oscillates(row, outcome)]:
        when = "But" if len(labels) == len(rows) else f"With {series(labels, ' or ', 3)},"
        yield f"{when} {outcome} still oscillates in some runs."
    if all(outcome in row.direct for row in rows):
        yield DIRECT


def _only_oscillates(row: Intervention, phenotype: str) -> bool:
    """A share counts only what lasts, so 0% need not mean that the phenotype is gone."""
    share, activity = row.shares[phenotype], (row.phenotype_activity or {}).get(phenotype, 0)
    return share < _ALIKE and activity > (LARGE if share else 0)


def _resting(screen: Screen) -> Iterator[str]:
    """Without phenotypes, the plainest change is that an oscillation stops."""
    before = screen.untreated.oscillation
    holds = [row.fix for row in screen if row.oscillation == 0 and row.complete]
    if holds and before is not None and exceeds(before, LARGE):
        yield f"{holding(screen.network, holds, subject=True)} stops all oscillation."


def named(items: Sequence[T]) -> Sequence[T]:
    """Those that a sentence names. It never ends in "or 1 other"."""
    return items if len(items) <= _MOST_NAMED else items[: _MOST_NAMED - 2]


def holding(network: Network, holds: Sequence[Holds], *, subject: bool = False) -> str:
    """Spell single holds as alternatives: "knocking out A or B, or switching on C".

    As the `subject` of a sentence, it has a capital, and a closing comma if it needs one.
    """
    groups: dict[str, list[str]] = {}
    for ((node, value),) in (hold.items() for hold in named(holds)):
        if value and node in network.levels:
            groups.setdefault("holding", []).append(f"{node} at {value}")
        else:
            groups.setdefault("switching on" if value else "knocking out", []).append(node)
    parts = [f"{verb} {series(nodes, ' or ')}" for verb, nodes in groups.items()]
    if others := len(holds) - len(named(holds)):
        parts.append(f"making any of {others:,} other such changes")
    text = ", or ".join(parts)
    return text[0].upper() + text[1:] + ("," if parts[1:] else "") if subject else text
