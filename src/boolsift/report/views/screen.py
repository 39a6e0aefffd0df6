"""The view of a screen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from boolsift.analysis.attractor_set import Attractor
from boolsift.analysis.screening.result import Effect, Intervention, Robustness, Screen, spell_fix
from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import (
    Block,
    Cell,
    Note,
    Number,
    Table,
    Text,
    listing,
    percent,
    plural,
)
from boolsift.report.views.attractors import (
    COMPARED,
    attractor_data,
    interval_data,
    kind,
    node_comparison,
    phenotype_label,
)
from boolsift.report.views.conditions import update_name

_TABLED = 2000
_SHOWN = 12
_COLUMNS = 5
"""Past this many outcomes, a row names those that change instead of giving each a column."""


def findings(found: Screen) -> Iterator[str]:
    if not found.targets:
        yield f"{found.network.name} has no node to screen: each is held or is an output."
        return
    planned = f" of {len(found) + found.left:,}" if found.left else ""
    yield (
        f"Under {update_name(found.update)}, {len(found):,}{planned} interventions on "
        f"{plural(len(found.targets), 'node')} of {found.network.name} were ranked by "
        f"{ranked_by(found)}."
    )
    if not found.interventions:
        return
    best = found[0]
    if best.score <= found.untreated.score:
        aimed = found.avoid or found.promote
        yield "None does better than no treatment." if aimed else "None changes any share."
        return
    tied = sum(1 for row in found.interventions[1:_SHOWN] if _ties(row, best))
    others = f" (tied with {'at least ' * (tied == _SHOWN - 1)}{tied} more)" if tied else ""
    yield f"First is {best.label}{others}: {listing(_moves(found, best), 6)}."


def ranked_by(found: Screen) -> str:
    if not found.avoid and not found.promote:
        return (
            f"the total change in the {'attractor' if found.by_attractor else 'phenotype'} shares"
        )
    if not found.promote:
        return f"how low they bring {' + '.join(found.avoid)}"
    return " minus ".join([f"the share of {' + '.join(found.promote)}", *found.avoid])


def blocks(found: Screen) -> Iterator[Block]:
    if found.complete and found.exact:
        yield Text("Complete and exact. 0 is a knock-out, and 1 an over-expression.")
    yield from map(Note, found.notes)
    best = found.interventions[:_TABLED]
    if found.by_attractor:
        yield Text(
            "The model has no phenotypes, so it is screened by its untreated attractors. One "
            "counts as reached when all the nodes that are not held agree with it."
        )
    if best:
        yield from _shares(found, best)
        yield from _scores(found, best)
    if found.robustness:
        yield _robustness(found)
        yield _new_attractors(found)
    body: list[list[Cell]] = [
        [f"A{i}", kind(a.size, found.update), phenotype_label(a), percent(a.share, a.interval)]
        for i, a in enumerate(found.attractors[:_TABLED], 1)
    ]
    columns = ["Name", "Kind", "Phenotypes", "Share"]
    if found.by_attractor:
        columns, body = columns[:2] + columns[3:], [row[:2] + row[3:] for row in body]
    yield Table("Untreated attractors", columns, body, _SHOWN, len(found.attractors))
    if found.by_attractor and found.attractors:
        patterns = [list(a.pattern) for a in found.attractors[:COMPARED]]
        total = len(found.attractors)
        yield from node_comparison(
            found.network.nodes, patterns, total, "attractor", "* varies", prefix="A"
        )


def _ties(row: Intervention, best: Intervention) -> bool:
    return (row.score, len(row.fix)) == (best.score, len(best.fix))


def _moves(found: Screen, row: Intervention) -> list[str]:
    """Every outcome that changes, most first."""
    moved = sorted(found.outcomes, key=lambda name: -abs(row.changes[name]))
    return [
        f"{name} {_share(found.untreated, name)} → {_share(row, name)}"
        for name in moved
        if row.changes[name]
    ]


def _share(row: Intervention, name: str | None = None) -> Number:
    value = row.oscillation.value if name is None else row.shares[name]
    return Number(value, f"{'' if row.exact else '~'}{percent(value)}")


def _points(value: float, interval: tuple[float, float] | None = None, sign: str = "") -> Number:
    """Spell a score or a change in percentage points."""

    def spell(number: float) -> str:
        points = 100 * number
        digits = ".2g" if abs(points) < 0.1 else ".1f" if interval else ".2f"
        return f"{points:{sign}{digits}}" if number else "0"

    bounds = f" ({spell(interval[0])} to {spell(interval[1])})" if interval else ""
    return Number(value, spell(value) + bounds)


def _shares(found: Screen, best: Sequence[Intervention]) -> Iterator[Block]:
    key = "" if found.exact else "; ~ is sampled"
    if len(found.outcomes) > _COLUMNS:
        changes: list[list[Cell]] = [
            [rank, row.label, ", ".join(_moves(found, row)) or "none", _share(row)]
            for rank, row in enumerate(best, 1)
        ]
        columns = ["#", "Hold", "Every share that changes", "Oscillation"]
        yield Table(f"Shares of starting states{key}", columns, changes, _SHOWN, len(found))
        before = (f"{name} {_share(found.untreated, name)}" for name in found.outcomes)
        yield Text(f"Untreated: {', '.join(before)}; oscillation {_share(found.untreated)}.")
        return

    def cell(row: Intervention, name: str) -> Number:
        """The change goes under the share, so that four phenotypes fit in 80 columns."""
        share, change = _share(row, name), row.changes[name]
        return Number(share.value, f"{share}\n({_points(change, sign='+')})") if change else share

    body: list[list[Cell]] = [
        [row.label or "untreated", *(cell(row, name) for name in found.outcomes), _share(row)]
        for row in (found.untreated, *best)
    ]
    title = f"Shares of starting states, best first (and their change, in points{key})"
    yield Table(title, ["Hold", *found.outcomes, "Oscillation"], body, _SHOWN + 1, len(found) + 1)


def _scores(found: Screen, best: Sequence[Intervention]) -> Iterator[Block]:
    columns: dict[str, list[Cell]] = {
        "#": list(range(1, len(best) + 1)),
        "Hold": [row.label for row in best],
        "Score": [_points(row.score, row.score_interval) for row in best],
    }
    if any(row.gain is not None for row in best):
        columns["Gain"] = ["" if row.gain is None else _points(row.gain, sign="+") for row in best]
    columns["Attractors"] = [_turnover(row) for row in best]
    remarks = [_remarks(row) for row in best]
    if any(remarks):
        columns["Remarks"] = list(remarks)
    title = f"Scores, in points (untreated: {_points(found.untreated.score)}"
    title += "; gain is over the best part)" if "Gain" in columns else ")"
    yield Table(title, list(columns), list(zip(*columns.values(), strict=True)), _SHOWN, len(found))


def _turnover(row: Intervention) -> str:
    if row.appeared_count is None or row.vanished is None:
        return f"{'' if row.complete else 'at least '}{row.attractors:,}"
    parts = [f"{row.appeared_count:,} new"] * bool(row.appeared_count)
    parts += [f"{len(row.vanished):,} gone"] * bool(row.vanished)
    return ", ".join(parts) or "the same"


def _remarks(row: Intervention) -> str:
    remarks = []
    if row.best_part and row.redundant is not False:
        verdict = "no better" if row.redundant else "not clearly better"
        remarks.append(f"{verdict} than {spell_fix(row.best_part)}")
    if row.direct:
        remarks.append(f"read directly by {listing(row.direct, 3)}")
    if row.unsettled:
        remarks.append(f"{percent(row.unsettled)} of runs unsettled")
    return "; ".join(remarks)


def _robustness(found: Screen) -> Table:
    words = {True: "holds", False: "fails", None: "unclear"}
    body: list[list[Cell]] = []
    for check in found.robustness:
        under, share = check.asynchronous, check.holding
        verdicts = [effect.holds for effect in check.schedules]
        unclear = f", {verdicts.count(None)} unclear" if None in verdicts else ""
        values = [effect.value for effect in check.schedules]
        body.append(
            [
                check.rank,
                spell_fix(check.fix),
                _points(check.effect),
                f"{words[under.holds]}: {_points(under.value, under.interval)}"
                if under
                else "untried",
                f"holds in {verdicts.count(True)} of {len(verdicts)}{unclear}"
                if share
                else "untried",
                _points(min(values)) if values else "",
            ]
        )
    seed = found.provenance.parameters["seed"]
    title = f"Under other updates (an effect, in points, holds if half of it remains; seed {seed})"
    return Table(title, ["#", "Hold", "Effect", "Asynchronous", "Random schedules", "Worst"], body)


def _new_attractors(found: Screen) -> Table:
    def new(attractor: Attractor) -> str:
        label = phenotype_label(attractor)
        spelt = (
            f"{kind(attractor.size, found.update)}, {percent(attractor.share, attractor.interval)}"
        )
        return f"{spelt}: {label}" if label else spelt

    body: list[list[Cell]] = []
    for check in found.robustness:
        row = found[check.rank - 1]
        gone = (
            "unknown" if row.vanished is None else listing((f"A{i + 1}" for i in row.vanished), 6)
        )
        appeared = "unknown"
        if row.appeared is not None and row.appeared_count is not None:
            rest = [f"and {row.appeared_count - 3:,} more"] * (row.appeared_count > 3)
            appeared = "; ".join([*map(new, row.appeared[:3]), *rest]) or "none"
        body.append([check.rank, row.label, gone, appeared])
    return Table("Attractors that the best hits change", ["#", "Hold", "Vanish", "Appear"], body)


def data(found: Screen) -> dict[str, Any]:
    return {
        "nodes": list(found.network.nodes),
        "update": found.update,
        "outcomes": list(found.outcomes),
        "by_attractor": found.by_attractor,
        "avoid": list(found.avoid),
        "promote": list(found.promote),
        "ranked_by": ranked_by(found),
        "targets": list(found.targets),
        "complete": found.complete,
        "exact": found.exact,
        "left": found.left,
        "untreated": _row_data(found.untreated),
        "attractors": [attractor_data(attractor) for attractor in found.attractors],
        "interventions": [_row_data(row) for row in found],
        "robustness": [_check_data(check) for check in found.robustness],
        "stopped_by": found.stopped_by,
        "notes": list(found.notes),
    }


def _row_data(row: Intervention) -> dict[str, Any]:
    return {
        "fix": dict(row.fix),
        "shares": dict(row.shares),
        "changes": dict(row.changes),
        "intervals": row.intervals and {k: interval_data(v) for k, v in row.intervals.items()},
        "oscillation": row.oscillation.value,
        "oscillation_interval": interval_data(row.oscillation.interval),
        "unsettled": row.unsettled,
        "score": row.score,
        "score_interval": interval_data(row.score_interval),
        "best_part": row.best_part and dict(row.best_part),
        "gain": row.gain,
        "redundant": row.redundant,
        "direct": list(row.direct),
        "attractors": row.attractors,
        "appeared": None if row.appeared is None else list(map(attractor_data, row.appeared)),
        "appeared_count": row.appeared_count,
        "vanished": None if row.vanished is None else list(row.vanished),
        "complete": row.complete,
        "exact": row.exact,
    }


def _check_data(check: Robustness) -> dict[str, Any]:
    share = check.holding
    return {
        "rank": check.rank,
        "fix": dict(check.fix),
        "effect": check.effect,
        "asynchronous": check.asynchronous and _effect_data(check.asynchronous),
        "schedules": [_effect_data(effect) for effect in check.schedules],
        "holding": share and share.value,
        "holding_interval": share and interval_data(share.interval),
    }


def _effect_data(effect: Effect) -> dict[str, Any]:
    def values(shares: Mapping[str, Estimate]) -> dict[str, float]:
        return {name: share.value for name, share in shares.items()}

    def intervals(shares: Mapping[str, Estimate]) -> dict[str, Any] | None:
        return {k: list(s.interval) for k, s in shares.items() if s.interval} or None

    return {
        "effect": effect.value,
        "interval": interval_data(effect.interval),
        "holds": effect.holds,
        "shares": values(effect.shares),
        "intervals": intervals(effect.shares),
        "untreated": values(effect.untreated),
        "untreated_intervals": intervals(effect.untreated),
    }


def rows(found: Screen) -> Iterator[list[Any]]:
    """The interval columns are there only if something was sampled."""
    ends = () if found.exact else ("low", "high")
    yield [
        *("rank", "fix", "size", "score", *(f"score_{end}" for end in ends)),
        *(f"{part}_{name}" for name in found.outcomes for part in ("share", "change", *ends)),
        *("oscillation", *(f"oscillation_{end}" for end in ends), "unsettled", "best_part", "gain"),
        *("redundant", "direct", "attractors", "appeared", "vanished", "complete", "exact"),
    ]

    def bounds(interval: tuple[float, float] | None) -> Sequence[float | None]:
        return (interval or (None, None))[: len(ends)]

    for rank, row in enumerate(found, 1):
        cells: list[Any] = [rank, row.label, len(row.fix), row.score, *bounds(row.score_interval)]
        for name in found.outcomes:
            cells += (row.shares[name], row.changes[name], *bounds((row.intervals or {}).get(name)))
        cells += (row.oscillation.value, *bounds(row.oscillation.interval), row.unsettled)
        cells += (spell_fix(row.best_part or {}), row.gain, row.redundant, ";".join(row.direct))
        cells += (row.attractors, row.appeared_count)
        yield [*cells, None if row.vanished is None else len(row.vanished), row.complete, row.exact]
