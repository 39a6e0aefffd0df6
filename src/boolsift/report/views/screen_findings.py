"""What a screen shows, in sentences. Each rests on a verdict of the analysis."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

from boolsift.analysis.screening.result import Intervention, Leader, Lever, Screen
from boolsift.engines.estimates import Estimate, exceeds
from boolsift.options import option
from boolsift.report.blocks import Number, listing, percent, plural
from boolsift.report.views.attractors import share_words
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
    planned = f" of {len(found) + found.left:,}" if found.left else ""
    means = (
        f"with {plural(len(found.drugs), 'drug')} on"
        if found.drugs
        else f"on {plural(len(found.targets), 'arc' if of_arcs(found) else 'node')} of"
    )
    order = ranked_by(found)
    if found.rank == "gain":
        order = f"the gain of a combination over its best part, in {order}"
    if found.at is not None:
        order += f" {time_words(found.at)}"
    one = len(found) == 1 and not found.left
    yield (
        f"Under {update_name(found.update)}, {len(found):,}{planned} "
        f"intervention{'' if one else 's'} {means} {found.network.name} {'was' if one else 'were'} "
        f"ranked by {order}."
    )
    if not found.interventions:
        return
    if found.verdicts.first is None:
        yield _nothing(found)
    elif found.aimed:
        yield _first(found, found.verdicts.first)
    else:
        yield from _levers(found)
    if found.verdicts.pairs and (found.aimed or found.rank == "gain"):
        yield _pairs(found)


def of_arcs(found: Screen) -> bool:
    return bool(found.provenance.parameters.get("arcs"))


def ranked_by(found: Screen) -> str:
    if found.weights:
        return f"the activity score {formula(found.weights)}"
    if not found.aimed:
        kind = "attractor" if found.by_attractor else "phenotype"
        return f"the total change in the {kind} shares"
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
        f"it holds {name} itself" if name in row.fix else f"{name} reads it directly"
        for name in direct[:2]
    ]
    welcome = {name for name in wanted if name not in found.avoid} - {
        name for name, weight in found.weights.items() if weight < 0
    }
    soaring = [
        f"{name} soars to {_words(row, name)}"
        for name in moved(found, row)
        if name in found.network.phenotypes and name not in welcome and _soars(found, row, name)
    ]
    return [*remarks, listing(soaring, 2)] if soaring else remarks


def _soars(found: Screen, row: Intervention, name: str) -> bool:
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
    share = share_of(row, outcome)
    if share.interval and share == 1:
        return f"at least {percent(share.interval[0])}"
    return share_words(share, unsure=bool(row.unsettled))


def _course(found: Screen, row: Intervention, outcome: str) -> str:
    return f"{outcome} from {_words(found.untreated, outcome)} to {_words(row, outcome)}"


def _score_words(found: Screen, row: Intervention) -> str:
    return score_text(found, row.score, row.score_interval).text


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


def _company(leader: Leader) -> list[str]:
    counts = {"tied with": leader.tied, "sampling cannot tell it from": leader.unclear}
    return [f"{words} {count:,} more" for words, count in counts.items() if count]


def _first(found: Screen, leader: Leader) -> str:
    best, wanted = found[leader.rank - 1], (*found.avoid, *found.promote, *found.weights)
    company = f" ({'; '.join(_company(leader))})" if _company(leader) else ""
    effects = [_course(found, best, n) for n in moved(found, best) if n not in found.weights]
    if found.weights or not effects:
        scores = (_score_words(found, row) for row in (found.untreated, best))
        effects.insert(0, "the score from {} to {}".format(*scores))
    opening = "First is"
    if found.rank == "gain":
        opening = "The best score is that of"
    elif leader.rank > 1 and found[0].better is None:
        opening = "The first that is shown to do better than no treatment is"
    sentence = f"{opening} {best.label}{company}: it takes {listing(effects, 5)}."
    if best.change_intervals is not None:
        effect = score_text(found, best.effect, best.effect_interval)
        sentence += (
            f" Run by run, it raises the score by {effect}{'' if found.weights else ' points'}."
        )
    if not (remarks := _cautions(found, best, wanted)):
        return sentence
    sentence += f" Caution: {'; '.join(remarks)}."
    rows = found.interventions[:_SEARCHED] if found.rank == "score" else ()
    if clean := next((r for r in rows if r.better and not _cautions(found, r, wanted)), None):
        sentence += f" The first hit without such a caution is {clean.label}."
    return sentence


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
    opening = f"{name} ({_words(found.untreated, name)} untreated)"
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
    own = f", short of holding {name} itself" if held else ""
    return f"{opening} is changed by none{_tried(found)}{own}."


def lever_words(found: Screen, outcome: str, leader: Leader) -> str:
    row = found[leader.rank - 1]
    remarks = [*_company(leader), *_cautions(found, row, [outcome])]
    if leader.indirect:
        other = found[leader.indirect - 1]
        remarks.append(f"the strongest indirect one is {other.label}, to {_words(other, outcome)}")
    words = f"{row.label}, to {_words(row, outcome)}"
    return f"{words} ({'; '.join(remarks)})" if remarks else words


def _pairs(found: Screen) -> str:
    verdicts = found.verdicts
    part = f"better {'drug' if found.drugs else 'part'}"
    pairs = plural(verdicts.pairs, "pair")
    unclear = f" Sampling leaves {verdicts.open_pairs:,} undecided." if verdicts.open_pairs else ""
    if not verdicts.gaining:
        verb = "is shown to gain" if unclear else "gains"
        return f"Of {pairs}, none {verb} over its {part}.{unclear}"
    count, rows = len(verdicts.gaining), (found[rank - 1] for rank in verdicts.gaining[:5])
    gains = [
        f"{row.label} by {'about ' if row.gain_interval else ''}"
        f"{_spell(row.gain or 0, None, '', 1 if found.weights else 100, '.2f')}"
        f"{'' if found.weights else ' points'}"
        f"{' (yet no better than no treatment)' if row.better is False else ''}"
        for row in rows
    ]
    verb = "gains over its" if count == 1 else "gain over their"
    rest = f"; and {count - 5:,} more" if count > 5 else ""
    return f"Of {pairs}, {count:,} {verb} {part}: {'; '.join(gains)}{rest}.{unclear}"
