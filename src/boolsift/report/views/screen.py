"""The view of a screen: its tables. The sentences and the data have files of their own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from boolsift.analysis.screening.result import Intervention, Leader, Lever, Screen
from boolsift.analysis.shared.attractor_set import Attractor
from boolsift.engines.estimates import Estimate
from boolsift.model.perturbation import spell_holds
from boolsift.report.blocks import Block, Cell, Note, Number, Table, Text, listing, percent
from boolsift.report.views.attractors import COMPARED, kind, node_comparison, phenotype_label
from boolsift.report.views.conditions import condition_blocks, time_words
from boolsift.report.views.screen_data import data, rows, samples_activities
from boolsift.report.views.screen_findings import (
    ARC_KEY,
    LEVERS,
    findings,
    formula,
    lever_words,
    moved,
    of_arcs,
    points,
    score_text,
    share_of,
)

__all__ = ["blocks", "data", "findings", "rows"]

_TABLED, _ATTRACTORS = 2000, 500
_SHOWN = 12
_COLUMNS = 5
"""Past this many outcomes, a row names those that change instead of giving each a column."""


def blocks(found: Screen) -> Iterator[Block]:
    yield from condition_blocks(found.network, found.conditions)
    if found.complete and found.exact:
        levels = any(target in found.network.levels for target in found.targets)
        key = f" 0 is a knock-out, and 1 an over-expression{' or a level' if levels else ''}."
        if of_arcs(found):
            key = f" {ARC_KEY}"
        yield Text(_exactness(found) + ("" if found.drugs else key))
    yield from map(Note, found.notes)
    best = found.interventions[:_TABLED]
    by_attractor = found.by_attractor and not found.weights
    if by_attractor:
        why = "" if found.network.phenotypes else "The model has no phenotypes. "
        yield Text(
            f"{why}A treated run counts as reaching an untreated attractor, such as A1, when all "
            "the nodes that are not held agree with it."
        )
    if found.verdicts.gaining:
        yield _gains(found)
    if best and found.verdicts.first and len(found.verdicts.levers) > LEVERS:
        yield _levers(found)
    if best and found.weights:
        yield _activities(found, best)
    if best and (by_attractor or found.network.phenotypes.keys() - found.weights.keys()):
        yield from _shares(found, best)
    if best:
        yield _scores(found, best)
    if found.robustness:
        yield _robustness(found)
    if found.drugs:
        held: list[list[Cell]] = [[name, spell_holds(fix)] for name, fix in found.drugs.items()]
        yield Table("Drugs", ["Drug", "Holds"], held)
    if found.at is None:
        yield from _untreated(found, compared=by_attractor)
    if found.robustness:  # This uses the names that the table of untreated attractors defines.
        yield _new_attractors(found)


def _exactness(found: Screen) -> str:
    if samples_activities(found):
        return (
            "Complete, with exact shares and scores. Some activities that the ranking does not "
            "use are sampled."
        )
    return "Complete and exact."


def _untreated(found: Screen, *, compared: bool) -> Iterator[Block]:
    body: list[list[Cell]] = [
        [f"A{i}", kind(a.size, found.update), phenotype_label(a), percent(*a.share)]
        for i, a in enumerate(found.attractors[:_ATTRACTORS], 1)
    ]
    columns = ["Name", "Kind", "Phenotypes", "Share"]
    if not found.network.phenotypes:
        columns, body = columns[:2] + columns[3:], [row[:2] + row[3:] for row in body]
    yield Table("Untreated attractors", columns, body, _SHOWN, len(found.attractors))
    if compared and found.attractors:
        patterns = [list(a.pattern) for a in found.attractors[:COMPARED]]
        total = len(found.attractors)
        yield from node_comparison(
            found.network.nodes, patterns, total, "attractor", "* varies", prefix="A"
        )


def _heading(found: Screen) -> str:
    return "Drugs" if found.drugs else "Hold"


def _order(found: Screen) -> str:
    if found.rank == "gain":
        return "greatest gain first"
    return "best first" if found.aimed else "largest change first"


def _unit(found: Screen) -> str:
    return "" if found.weights else ", in points"


def _share(row: Intervention, name: str) -> Number:
    return _spell_share(row, share_of(row, name))


def _oscillation(row: Intervention) -> list[Number]:
    """A cell for the share that oscillates, which a row that is read at a time does not have."""
    return [] if row.oscillation is None else [_spell_share(row, row.oscillation)]


def _spell_share(row: Intervention, share: Estimate) -> Number:
    """Spell a share, or only its bounds if many runs did not settle."""
    if share.interval and row.unsettled > 0.005:
        return Number(share.value, "{} to {}".format(*map(percent, share.interval)))
    return Number(share.value, f"{'' if share.exact else '~'}{percent(share)}")


def _levers(found: Screen) -> Table:
    def cell(lever: Lever, leader: Leader | None) -> str:
        if leader:
            return lever_words(found, lever.outcome, leader)
        return "none shown" if lever.undecided or found.left else "none"

    body: list[list[Cell]] = [
        [v.outcome, _share(found.untreated, v.outcome), cell(v, v.up), cell(v, v.down)]
        for v in found.verdicts.levers
    ]
    columns = ["Outcome", "Untreated", "Rises most with", "Falls most with"]
    return Table("Levers: what moves each outcome most, other than holding it", columns, body)


def _activities(found: Screen, best: Sequence[Intervention]) -> Table:
    def cell(row: Intervention, name: str) -> Cell:
        figure = row.activity_of(name)
        if figure is None:
            return ""
        return Number(figure, f"{'' if figure.exact else '~'}{figure:.3g}")

    names = list(found.weights)[:_COLUMNS]
    body: list[list[Cell]] = [
        [
            row.label or "untreated",
            *(cell(row, name) for name in names),
            score_text(found, row.score, row.score_interval),
        ]
        for row in (found.untreated, *best)
    ]
    key = "" if found.exact else "; ~ is sampled"
    meaning = "time on" if found.at is None else f"share of runs on {time_words(found.at)}"
    score = formula(found.weights)
    title = f"Activities, {_order(found)} ({meaning}, or mean level; score = {score}{key})"
    return Table(title, [_heading(found), *names, "Score"], body, _SHOWN + 1, len(found) + 1)


def _shares(found: Screen, best: Sequence[Intervention]) -> Iterator[Block]:
    key = "" if found.exact else "; ~ is sampled"
    what = f"Shares of {'runs' if found.conditions.start else 'starting states'}, {_order(found)}"
    last = ["Oscillation"]
    if found.at is not None:
        what, last = f"Shares of runs {time_words(found.at)}, {_order(found)}", []
    if len(found.outcomes) > _COLUMNS:

        def courses(row: Intervention) -> str:
            names = moved(found, row)
            spelt = [f"{n} {_share(found.untreated, n)} → {_share(row, n)}" for n in names[:8]]
            if not spelt and None in row.moves.values():
                return "none shown"
            return listing([*spelt, *names[8:]], 8)

        changes: list[list[Cell]] = [
            [rank, row.label, courses(row), *_oscillation(row)] for rank, row in enumerate(best, 1)
        ]
        columns = ["#", _heading(found), "Shares that change", *last]
        yield Table(what + key, columns, changes, _SHOWN, len(found))
        before = (f"{name} {_share(found.untreated, name)}" for name in found.outcomes)
        rest = "".join(f"; oscillation {share}" for share in _oscillation(found.untreated))
        yield Text(f"Untreated: {listing(before, 40)}{rest}.")
        return

    def cell(row: Intervention, name: str) -> Number:
        """The change goes under the share, so that four phenotypes fit in 80 columns."""
        share = _share(row, name)
        if not row.moves[name] or max(row.unsettled, found.untreated.unsettled) > 0.005:
            return share
        return Number(share.value, f"{share}\n({points(row.changes[name], sign='+')})")

    body: list[list[Cell]] = [
        [
            row.label or "untreated",
            *(cell(row, name) for name in found.outcomes),
            *_oscillation(row),
        ]
        for row in (found.untreated, *best)
    ]
    title = f"{what} (and {'their change' if found.exact else 'any clear change'}, in points{key})"
    columns = [_heading(found), *found.outcomes, *last]
    yield Table(title, columns, body, _SHOWN + 1, len(found) + 1)


def _scores(found: Screen, best: Sequence[Intervention]) -> Table:
    columns: dict[str, list[Cell]] = {
        "#": list(range(1, len(best) + 1)),
        _heading(found): [row.label for row in best],
        "Score": [score_text(found, row.score, row.score_interval) for row in best],
    }
    if any(row.gain is not None for row in best):
        columns["Gain"] = [_gain(found, row) for row in best]
    if found.at is None:
        columns["Attractors"] = [_turnover(row) for row in best]
    elif found.aimed:
        columns["Change"] = [score_text(found, r.effect, r.effect_interval, "+") for r in best]
    remarks = [_remarks(found, row) for row in best]
    if any(remarks):
        columns["Remarks"] = list(remarks)
    untreated = score_text(found, found.untreated.score, found.untreated.score_interval)
    title = f"Scores{_unit(found)} (untreated: {untreated}"
    title += "; gain is over the best part)" if "Gain" in columns else ")"
    return Table.by_column(title, columns, len(found), _SHOWN)


def _gain(found: Screen, row: Intervention) -> Cell:
    if row.gain is None:
        return ""
    spelt = score_text(found, round(row.gain, 3) if row.gain_interval else row.gain, sign="+")
    return Number(row.gain, f"{'~' if row.gain_interval else ''}{spelt}")


def _gains(found: Screen) -> Table:
    ranks = found.verdicts.gaining
    body: list[list[Cell]] = [
        [
            rank,
            (row := found[rank - 1]).label,
            score_text(found, row.gain or 0, row.gain_interval, "+"),
            row.best_part_label,
            score_text(found, row.score, row.score_interval),
        ]
        for rank in ranks[:_TABLED]
    ]
    title = f"Pairs that gain over their better part{_unit(found)}"
    return Table(title, ["#", _heading(found), "Gain", "Over", "Score"], body, _SHOWN, len(ranks))


def _turnover(row: Intervention) -> str:
    if row.appeared_count is None or row.vanished is None:
        return f"{'' if row.complete else 'at least '}{row.attractors:,}"
    parts = [f"{row.appeared_count:,} new"] if row.appeared_count else []
    parts += [f"{len(row.vanished):,} gone"] if row.vanished else []
    return ", ".join(parts) or "the same"


def _remarks(found: Screen, row: Intervention) -> str:
    remarks = []
    if row.better is None:
        remarks.append("not clearly better than untreated" if found.aimed else "no clear change")
    if row.best_part and row.redundant is not False:
        verdict = "no better" if row.redundant else "not clearly better"
        remarks.append(f"{verdict} than {row.best_part_label}")
    if row.direct:
        remarks.append(f"acts directly on {listing(row.direct, 3)}")
    if row.unsettled:
        remarks.append(f"{percent(row.unsettled)} of runs unsettled")
    return "; ".join(remarks)


def _robustness(found: Screen) -> Table:
    words = {True: "holds", False: "fails", None: "unclear"}
    body: list[list[Cell]] = []
    for check in found.robustness:
        under = check.asynchronous
        verdicts = [effect.holds for effect in check.schedules]
        unclear = f", {verdicts.count(None)} unclear" if None in verdicts else ""
        values = [effect.value for effect in check.schedules]
        asynchronous = schedules = "untried"
        if under is not None:
            asynchronous = f"{words[under.holds]}: {score_text(found, under.value, under.interval)}"
        if verdicts:
            schedules = f"holds in {verdicts.count(True)} of {len(verdicts)}{unclear}"
        label, effect = found[check.rank - 1].label, score_text(found, check.effect)
        worst = score_text(found, min(values)) if values else ""
        body.append([check.rank, label, effect, asynchronous, schedules, worst])
    seed = found.provenance.parameters["seed"]
    title = (
        f"Effects under other updates{_unit(found)} (an effect holds if half remains; seed {seed})"
    )
    columns = ["#", _heading(found), "Effect", "Asynchronous", "Random schedules", "Worst"]
    return Table(title, columns, body)


def _new_attractors(found: Screen) -> Table:
    def new(attractor: Attractor) -> str:
        label = phenotype_label(attractor)
        spelt = f"{kind(attractor.size, found.update)}, {percent(*attractor.share)}"
        return f"{spelt}: {label}" if label else spelt

    body: list[list[Cell]] = []
    for check in found.robustness:
        row = found[check.rank - 1]
        gone = (
            "unknown" if row.vanished is None else listing((f"A{i + 1}" for i in row.vanished), 6)
        )
        appeared = "unknown"
        if row.appeared is not None and row.appeared_count is not None:
            rest = [f"and {row.appeared_count - 3:,} more"] if row.appeared_count > 3 else []
            appeared = "; ".join([*map(new, row.appeared[:3]), *rest]) or "none"
            appeared += "" if row.complete else ", of those seen"
        body.append([check.rank, row.label, gone, appeared])
    columns = ["#", _heading(found), "Vanish", "Appear"]
    return Table("Attractors that the best hits change", columns, body)
