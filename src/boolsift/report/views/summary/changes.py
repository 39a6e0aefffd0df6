"""What would change that? The inputs, the strongest single holds, and the proven treatments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from boolsift.analysis.analyze.stages import Analysis
from boolsift.analysis.analyze.updates import LARGE
from boolsift.analysis.attractors.by_input import InputSetting
from boolsift.analysis.control.result import Control, ControlSet
from boolsift.analysis.screening.result import Intervention, Screen
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.estimates import exceeds
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.options import option
from boolsift.report.blocks import Finding, percent, plural, series
from boolsift.report.views.attractors import share_words
from boolsift.report.views.by_input import extremes
from boolsift.report.views.screen_findings import moved, soars
from boolsift.report.views.summary.fates import free_inputs, screened_fates

QUESTION = "What would change that?"
_ALIKE = 0.01
"""Shares that differ by no more than this count as the same effect."""
_NAMED = 10
_ONE_LINE = 120


class Hits(NamedTuple):
    """Single holds that move one `outcome` of a screen equally far.

    Those that act on it indirectly come first, and of those the ones that change least else.
    """

    outcome: str
    rows: Sequence[Intervention]


def findings(analysis: Analysis) -> Iterator[Finding]:
    """With a goal, what reaches it comes first. Without one, the inputs do."""
    found, screen = analysis.attractors, analysis.screen
    assert found is not None
    levers = [Finding(_lever(analysis, hits), QUESTION, "screen") for hits in _strongest(analysis)]
    inputs = list(_inputs(found))
    if screen and not screen.aimed and not found.network.phenotypes:
        levers += _resting(screen)
    if analysis.control is not None:
        yield Finding(_proven(analysis.control, analysis), QUESTION, "control")
        if _single_sets(analysis):
            levers, screen = [], None
    yield from levers[:1] + inputs if screen and screen.aimed else inputs + levers[:2]
    if screen and not levers and not inputs:
        yield Finding(_no_lever(found, screen), QUESTION, "screen")


def best_hit(analysis: Analysis) -> Intervention | None:
    """The single hold whose shares the summary shows."""
    if analysis.screen and (sets := _single_sets(analysis)):
        return next((row for row in analysis.screen if row.fix == sets[0].fix), None)
    return next((hits.rows[0] for hits in _strongest(analysis)), None)


def deciding_inputs(found: AttractorSet) -> list[tuple[str, InputSetting, InputSetting]]:
    """The phenotypes that the inputs move far, each with its lowest and its highest setting."""
    return [
        (name, least, most)
        for name, least, most in extremes(found)
        if exceeds(most.phenotype_shares[name], least.phenotype_shares[name].high + LARGE)
    ]


def _inputs(found: AttractorSet) -> Iterator[Finding]:
    by_effect: dict[tuple[str, str], list[str]] = {}
    for name, least, most in deciding_inputs(found):
        effects = _setting_words(found, name, most), _setting_words(found, name, least)
        by_effect.setdefault(effects, []).append(name)
    text = "The inputs matter."
    for (high, low), names in by_effect.items():
        if len(text) < _ONE_LINE:
            subject = f"{series(names, most=3)} {'stays' if len(names) == 1 else 'stay'} on"
            text += f" {subject} in {high.replace(' with ', ' of runs with ', 1)}, but in {low}."
    if by_effect and found.by_input:
        if others := len(set(free_inputs(found)) - set(found.by_input[0].fix)):
            text += f" That averages over {plural(others, 'other input')}."
        yield Finding(text, QUESTION, "attractors")


def _setting_words(found: AttractorSet, phenotype: str, setting: InputSetting) -> str:
    """Give a phenotype's share under a setting, naming only the inputs that it needs."""
    share, needed = setting.phenotype_shares[phenotype], dict(setting.fix)
    for name in sorted(needed, key=needed.__getitem__):
        rest = {other: level for other, level in needed.items() if other != name}
        rows = (row for row in found.by_input or () if rest.items() <= row.fix.items())
        if all(row.phenotype_shares.get(phenotype) == share.value for row in rows):
            needed = rest
    return f"{share_words(share)} with {series(f'{k}={v}' for k, v in needed.items())}"


def _strongest(analysis: Analysis) -> Iterator[Hits]:
    """Yield the levers that are worth a sentence, the most telling first.

    Where inputs start at random, a share averages over them: over drugs given or withheld by the
    toss of a coin, say. Only a hold that gives 0% or 100% then says something of every setting.
    """
    found, screen = analysis.attractors, analysis.screen
    if not found or not screen or not screen.verdicts.first:
        return
    names, before = screened_fates(found, screen), screen.untreated.shares
    if screen.aimed:
        best = screen[screen.verdicts.first.rank - 1]
        aims = (*screen.avoid, *screen.promote)
        leaders = [(outcome, best) for outcome in moved(screen, best) if outcome in aims][:1]
    else:
        leaders = [
            (lever.outcome, screen[leader.rank - 1])
            for lever in screen.verdicts.levers
            # Nearly any hold alters an attractor. It is news only that one draws cells into it.
            for leader in ((lever.down, lever.up) if found.network.phenotypes else (lever.up,))
            if leader and lever.outcome in names
        ]
    leaders.sort(key=lambda pair: (pair[1].moves[pair[0]], -abs(pair[1].changes[pair[0]])))
    averaged, seen = bool(free_inputs(found)), set[str]()
    for outcome, leader in leaders:
        share = leader.shares[outcome]
        if abs(share - before[outcome]) < LARGE or (averaged and share.value not in (0, 1)):
            continue
        rows = [
            row
            for row in screen
            if row.moves[outcome] == leader.moves[outcome]
            and abs(row.shares[outcome] - share) <= (0 if averaged else _ALIKE)
            and (row.score == leader.score if screen.aimed else outcome not in row.fix)
        ]
        if leader.label not in seen:
            yield Hits(outcome, sorted(rows, key=lambda row: (outcome in row.direct, row.score)))
        seen.update(row.label for row in rows)


def _lever(analysis: Analysis, hits: Hits) -> str:
    found, screen, (outcome, rows) = analysis.attractors, analysis.screen, hits
    assert found is not None and screen is not None
    shares = [row.shares[outcome] for row in rows]
    after = share_words(shares[0], unsure=bool(rows[0].unsettled))
    if len(set(map(share_words, shares))) > 1:
        low, high = min(share.low for share in shares), max(share.high for share in shares)
        after = f"between {percent(float(low))} and {percent(float(high))}"
    before = found.phenotype_shares.get(outcome, screen.untreated.shares[outcome])
    name = screened_fates(found, screen).get(outcome, outcome)
    sentence = (
        f"{_holding(found.network, [row.fix for row in rows])} takes {name} from "
        f"{share_words(before)} of runs to {after}"
    )
    if all(share.exact for share in shares) and set(free_inputs(found)) - set(rows[0].fix):
        sentence += ", whatever the inputs"
    return " ".join([f"{sentence}.", *_drawbacks(screen, hits)])


def _drawbacks(screen: Screen, hits: Hits) -> Iterator[str]:
    """Say if a phenotype only stopped lasting, and which other phenotypes rise steeply."""
    outcome, rows = hits
    swinging = [
        row
        for row in rows
        if row.shares[outcome] < _ALIKE and (row.phenotype_activity or {}).get(outcome, 0) > LARGE
    ]
    if swinging:
        which = (
            ""
            if len(swinging) == len(rows)
            else f" with {series((r.label for r in swinging), ' or ', 3)}"
        )
        yield f"But it still goes on and off{which}."
    others = [name for name in screen.network.phenotypes if name != outcome]
    raising = {name: n for name in others if (n := sum(soars(screen, r, name) for r in rows))}
    if raising:
        every = set(raising.values()) == {len(rows)}
        subject = "That also raises" if every else "Some of these also raise"
        yield f"{subject} {series(raising, most=3)}."


def _resting(screen: Screen) -> Iterator[Finding]:
    """Without phenotypes, the plainest change is that an oscillation stops."""
    before = screen.untreated.oscillation
    rows = [row for row in screen if row.oscillation == 0 and row.complete]
    if rows and before is not None and exceeds(before, LARGE):
        holds = _holding(screen.network, [row.fix for row in rows])
        yield Finding(f"{holds} stops all oscillation.", QUESTION, "screen")


def _no_lever(found: AttractorSet, screen: Screen) -> str:
    none = "No knock-out or over-expression of one node was found that"
    if not (found.network.phenotypes or screen.aimed):
        return f"There is no phenotype to measure a change by. Add one with {option('phenotype')}."
    if free_inputs(found):
        return (
            f"That may depend on the inputs. {none} decides the outcome under all their settings."
        )
    return f"{none} {'comes nearer to the goal' if screen.aimed else 'moves a share'} by 5 points."


def _holding(network: Network, holds: Sequence[Holds]) -> str:
    """Spell single holds as alternatives: "Knocking out A or B, or switching on C,"."""
    groups: dict[str, list[str]] = {}
    named = holds if len(holds) <= _NAMED + 2 else holds[:_NAMED]
    for ((node, value),) in (hold.items() for hold in named):
        if value and node in network.levels:
            groups.setdefault("holding", []).append(f"{node} at {value}")
        else:
            groups.setdefault("switching on" if value else "knocking out", []).append(node)
    parts = [f"{verb} {series(nodes, ' or ')}" for verb, nodes in groups.items()]
    if len(holds) > len(named):
        parts.append(f"any of {len(holds) - len(named):,} other holds")
    text = ", or ".join(parts) + ("," if len(parts) > 1 else "")
    return text[0].upper() + text[1:]


def _single_sets(analysis: Analysis) -> list[ControlSet]:
    return [each for each in analysis.control or () if len(each.fix) == 1]


def _proven(control: Control, analysis: Analysis) -> str:
    goal = _goal_words(analysis.provenance.parameters)
    if not control.sets:
        if not control.complete_to_size:
            return f"Time ran out before any treatment was proven to leave every cell {goal}."
        holds = plural(control.complete_to_size, "node")
        return f"No way of holding up to {holds} leaves every cell {goal}. That is proven."
    size = len(control[0].fix)
    if not size:
        return f"No treatment is needed: every cell is proven to end {goal}."
    smallest = [each for each in control if len(each.fix) == size]
    if size == 1:
        sentence = _holding(control.network, [each.fix for each in smallest])
        sentence += f" is proven to leave every cell {goal}."
    else:
        sentence = f"Holding {series(smallest[0].parts)} is proven to leave every cell {goal}."
        if others := len(smallest) - 1:
            sentence += (
                f" So {'is' if others == 1 else 'are'} {plural(others, 'other set')} of {size}."
            )
        if (control.complete_to_size or 0) >= size - 1:
            sentence += " No smaller set works."
        smallest = smallest[:1]
    return sentence + _other_updates(control, smallest[: _NAMED + 2])


def _goal_words(parameters: Mapping[str, Sequence[str]]) -> str:
    avoid, promote = parameters["avoid"], parameters["promote"]
    parts = [f"with {series(promote)}"] if promote else []
    return " and ".join([*parts, f"without {series(avoid, ' or ')}"] if avoid else parts)


def _other_updates(control: Control, named: Sequence[ControlSet]) -> str:
    other = "sync" if control.update == "async" else "async"
    words = f"under {'synchronous' if other == 'sync' else 'asynchronous'} update"
    if all(each.updates.get(other) for each in named):
        return f" That holds {words} too."
    if failing := [each.label for each in named if each.updates.get(other) is False]:
        return f" But {words}, {series(failing)} {'fails' if len(failing) == 1 else 'fail'}."
    return ""
