"""What a screen shows, in sentences. Each rests on a verdict of the analysis."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

from boolsift.analysis.attractors.by_input import random_inputs
from boolsift.analysis.screening.result import Intervention, Leader, Lever, Screen
from boolsift.engines.estimates import Estimate, exceeds
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import Number, listing, plural
from boolsift.report.views.attractors import kind, share_words
from boolsift.report.views.conditions import time_words, update_name

LEVERS = 6
"""The most outcomes that get a sentence each."""
_SOARS = 0.25
_SEARCHED = 100
ARC_KEY = "A->B=0 means that the rule of B reads A as 0."


def findings(found: Screen) -> Iterator[str]:
    if not found.targets:
        yield f"{found.network.name} has no node to screen: each is held or is an output."
        return
    if found.verdicts.pairs:
        yield _pairs(found)
    yield _opening(found)
    if not found.interventions:
        return
    if found.verdicts.first is None:
        yield _nothing(found)
    elif found.aimed:
        yield _first(found, found.verdicts.first)
    else:
        yield from _levers(found)


def _opening(found: Screen) -> str:
    targets = plural(len(found.targets), "arc" if of_arcs(found) else "node")
    means = f"with {plural(len(found.drugs), 'drug')} on" if found.drugs else f"on {targets} of"
    what = f"{plural(len(found) + found.left, 'intervention')} {means} {found.network.name}"
    if found.left and not found.interventions:
        return f"The work stopped before it had tried any of the {what}."
    order = ranked_by(found)
    if found.rank == "gain":
        order = f"the gain of a combination over its best part, in {order}"
    if found.at is not None:
        order += f" {time_words(found.at)}"
    if found.by_attractor and not found.weights:
        order += ", where A1, A2, ... are the attractors of the untreated model, likeliest first"
    some = f"{len(found):,} of " if found.left else ""
    verb = "was" if len(found) == 1 else "were"
    sentence = f"Under {update_name(found.update)}, {some}{what} {verb} ranked by {order}."
    if not (inputs := random_inputs(found.network, found.conditions)):
        return sentence
    names = listing((name for name in found.network.names if name in inputs), 8)
    return (
        f"{sentence} Every figure, even the untreated one, is an average over runs in which "
        f"{plural(len(inputs), 'input is', 'inputs are')} on or off by chance: {names}. If an "
        f"input is a drug, or you know its value, set it with {option('fix')}."
    )


def of_arcs(found: Screen) -> bool:
    return bool(found.provenance.parameters.get("arcs"))


def ranked_by(found: Screen) -> str:
    if found.weights:
        return f"the activity score {formula(found.weights)}"
    if not found.aimed:
        outcome = "attractor" if found.by_attractor else "phenotype"
        return f"the total change in the {outcome} shares"
    if not found.promote:
        return f"how low they bring {' + '.join(found.avoid)}"
    return " minus ".join([f"the share of {' + '.join(found.promote)}", *found.avoid])


def formula(weights: Mapping[str, float]) -> str:
    terms = (
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight):g}*'}{name}"
        for name, weight in weights.items()
    )
    text = " ".join(terms)
    return text.removeprefix("+ ") if text[0] == "+" else f"-{text[2:]}"


def points(value: float, interval: tuple[float, float] | None = None, sign: str = "") -> Number:
    """Spell a share's change, or a sum of shares, in percentage points."""
    return _spell(value, interval, sign, 100, ".1f" if interval else ".2f")


def score_text(
    found: Screen, value: float, interval: tuple[float, float] | None = None, sign: str = ""
) -> Number:
    """Spell a score or a difference of scores: of activities as it is, and otherwise in points."""
    if found.weights:
        return _spell(value, interval, sign, 1, ".2f" if interval else ".4g")
    return points(value, interval, sign)


def share_of(row: Intervention, outcome: str) -> Estimate:
    return Estimate(row.shares[outcome], (row.intervals or {}).get(outcome))


def moved(found: Screen, row: Intervention) -> list[str]:
    """The outcomes that are shown to change, most first."""
    shown = (name for name in found.outcomes if row.moves[name])
    return sorted(shown, key=lambda name: -abs(row.changes[name]))


def _cautions(found: Screen, row: Intervention, wanted: Collection[str]) -> list[str]:
    """What could make a hit worthless, given the read-outs that it is `wanted` for."""
    direct = [name for name in row.direct if name in wanted]
    remarks = [
        f"it holds {name} itself" if name in row.fix else f"it acts directly on {name}"
        for name in direct[:2]
    ]
    raised = [f"{name} to {_words(row, name)}" for name in _side_effects(found, row, wanted)]
    return [*remarks, f"it also raises {listing(raised, 2)}"] if raised else remarks


def _side_effects(found: Screen, row: Intervention, wanted: Collection[str]) -> list[str]:
    """The phenotypes that a row raises steeply, though the goal does not ask for that."""
    welcome = {n for n in wanted if n not in found.avoid and found.weights.get(n, 0) >= 0}
    others = found.network.phenotypes.keys() - welcome
    return [name for name in moved(found, row) if name in others and soars(found, row, name)]


def soars(found: Screen, row: Intervention, name: str) -> bool:
    return row.moves[name] == 1 and bool(exceeds(row.changes[name], _SOARS))


def _spell(
    value: float, interval: tuple[float, float] | None, sign: str, scale: int, digits: str
) -> Number:
    def spell(number: float) -> str:
        form = ".2g" if abs(scale * number) < 0.1 else digits
        return f"{scale * number:{sign}{form}}" if number else "0"

    bounds = f" ({spell(interval[0])} to {spell(interval[1])})" if interval else ""
    return Number(value, spell(value) + bounds)


def _words(row: Intervention, outcome: str) -> str:
    return share_words(share_of(row, outcome), unsure=bool(row.unsettled))


def _nothing(found: Screen) -> str:
    claim = "does better than no treatment" if found.aimed else "changes any share"
    if not found.verdicts.undecided:
        return f"None{_tried(found)} {claim}."
    return (
        f"Whether any {claim} is undecided: for {found.verdicts.undecided:,} of them, "
        f"{_why_open(found)}."
    )


def _tried(found: Screen) -> str:
    return " of those tried" if found.left else ""


def _why_open(found: Screen) -> str:
    if found.untreated.unsettled or any(r.unsettled for r in found.interventions[:_SEARCHED]):
        return "the difference is within the noise of sampling and of runs that did not settle"
    return f"the difference is within the noise of sampling; raise {option('samples')} to lessen it"


def _name(row: Intervention) -> str:
    """Spell a row without commas, as ``A=0 + B=1``, so that it can stand in a list."""
    return " + ".join(row.drugs or [spell_holds({node: row.fix[node]}) for node in row.fix])


def _company(found: Screen, leader: Leader) -> Iterator[str]:
    """Name all the rows that may do as much as the leader, or the first few if they are many."""
    for words, count, ranks in (
        ("tied with", leader.tied, leader.tied_ranks),
        ("within sampling error of", leader.unclear, leader.unclear_ranks),
    ):
        if count:
            names = [_name(found[rank - 1]) for rank in ranks[: 4 if count > 10 else 10]]
            rest = f" and {count - len(names):,} more" if count > len(names) else ""
            yield f"{words} {', '.join(names)}{rest}"


def _effects(found: Screen, row: Intervention, wanted: Collection[str]) -> str:
    """Complete "it takes ...", beginning with the outcomes that the goal names."""
    names = sorted(moved(found, row), key=lambda name: name not in wanted)
    effects = [
        f"{name} from {_words(found.untreated, name)} to {_words(row, name)}"
        for name in names
        if name not in found.weights
    ]
    if found.weights or not effects:
        scores = (score_text(found, r.score, r.score_interval) for r in (found.untreated, row))
        effects.insert(0, "the score from {} to {}".format(*scores))
    return listing(effects, 5)


def _first(found: Screen, leader: Leader) -> str:
    best, wanted = found[leader.rank - 1], (*found.avoid, *found.promote, *found.weights)
    opening = "First is"
    if found.rank == "gain":
        opening = "The best score is that of"
    elif leader.rank > 1 and found[0].better is None:
        opening = "The first that is shown to do better than no treatment is"
    company = "; ".join(_company(found, leader))
    named = f"{_name(best)} ({company})" if company else _name(best)
    sentence = f"{opening} {named}: it takes {_effects(found, best, wanted)}."
    if best.change_intervals is not None:
        effect = score_text(found, best.effect, best.effect_interval)
        sentence += (
            f" Run by run, it raises the score by {effect}{'' if found.weights else ' points'}."
        )
    if not (remarks := _cautions(found, best, wanted)):
        return sentence
    sentence += f" Caution: {'; '.join(remarks)}."
    if found.rank == "score" and (other := _alternative(found, best, wanted)):
        effects = _effects(found, other, wanted)
        sentence += f" The first hit without that drawback is {_name(other)}: it takes {effects}."
    return sentence


def _alternative(found: Screen, best: Intervention, wanted: Collection[str]) -> Intervention | None:
    """The first indirect hit with at least half the best one's effect, and not its side effects."""
    unwelcome = set(_side_effects(found, best, wanted))
    for row in found.interventions[:_SEARCHED]:
        useful = row.better and not row.redundant and not exceeds(best.effect / 2, row.effect)
        indirect = set(row.direct).isdisjoint(wanted)
        if useful and indirect and unwelcome.isdisjoint(_side_effects(found, row, wanted)):
            return row
    return None


def _levers(found: Screen) -> Iterator[str]:
    def reach(lever: Lever) -> float:
        rows = [found[leader.rank - 1] for leader in (lever.up, lever.down) if leader]
        return max((abs(row.changes[lever.outcome]) for row in rows), default=0)

    levers = found.verdicts.levers
    chosen = sorted(levers, key=reach, reverse=True)[:LEVERS]
    yield from (_lever(found, lever) for lever in levers if lever in chosen)
    if len(levers) > LEVERS:
        yield f"The table of levers has {plural(len(levers) - LEVERS, 'more outcome')}."


def _lever(found: Screen, lever: Lever) -> str:
    name = lever.outcome
    opening = f"{name} ({_meaning(found, name)}{_words(found.untreated, name)} untreated)"
    ways = [
        f"{verb} most with {lever_words(found, name, leader)}"
        for verb, leader in (("rises", lever.up), ("falls", lever.down))
        if leader
    ]
    if ways:
        return f"{'Of those tried: ' if found.left else ''}{opening} {', and '.join(ways)}."
    if lever.undecided:
        return f"Whether anything moves {opening} is undecided: {_why_open(found)}."
    held = any(name in (node, *found.network.names.get(node, ())) for node in found.targets)
    own = f", other than by holding {name} itself" if held else ""
    return f"{opening} is changed by none{_tried(found)}{own}."


def _meaning(found: Screen, outcome: str) -> str:
    """Say which attractor an outcome such as ``A1`` stands for."""
    if not found.by_attractor or outcome in found.network.phenotypes:
        return ""
    if not (number := re.fullmatch(r"A(\d+)", outcome)):
        return "any other attractor; " if outcome == "other" else ""
    attractor = found.attractors[int(number[1]) - 1]
    on = [n for n, mark in zip(found.network.nodes, attractor.pattern, strict=True) if mark == "1"]
    return f"{kind(attractor.size, found.update)}, with {listing(on, 4) if on else 'nothing'} on; "


def lever_words(found: Screen, outcome: str, leader: Leader) -> str:
    row = found[leader.rank - 1]
    remarks = [*_cautions(found, row, [outcome]), *_company(found, leader)]
    if leader.indirect:
        other = found[leader.indirect - 1]
        remarks.append(f"the strongest indirect one is {_name(other)}, to {_words(other, outcome)}")
    words = f"{_name(row)}, to {_words(row, outcome)}"
    return f"{words} ({'; '.join(remarks)})" if remarks else words


def _pairs(found: Screen) -> str:
    verdicts, count = found.verdicts, len(found.verdicts.gaining)
    pairs = f"Of {plural(verdicts.pairs, 'pair')}{' tried' if found.left else ''}"
    do, what = ("do", "better") if found.aimed else ("change", "the shares more")
    parts = f"both of {'their' if count > 1 else 'its'} {'drugs' if found.drugs else 'parts'} alone"
    if count < 2:
        shown = verdicts.open_pairs and not count
        do = f"is shown to {do}" if shown else "does" if found.aimed else "changes"
    claim = f"{pairs}, {f'{count:,}' if count else 'none'} {do} {what} than {parts}"
    unclear = f" Sampling leaves {verdicts.open_pairs:,} undecided." if verdicts.open_pairs else ""
    gains = [
        f"{_name(row)} by {'about ' if row.gain_interval else ''}"
        f"{_spell(row.gain or 0, None, '', 1 if found.weights else 100, '.2f')}"
        f"{'' if found.weights else ' points'}"
        f"{' (yet no better than no treatment)' if row.better is False else ''}"
        for row in (found[rank - 1] for rank in verdicts.gaining[:5])
    ]
    rest = f"; and {count - 5:,} more" if count > 5 else ""
    return f"{claim}: {'; '.join(gains)}{rest}.{unclear}" if gains else f"{claim}.{unclear}"
