"""A screen as JSON and as a table."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from boolsift.analysis.screening.activities import RowActivities
from boolsift.analysis.screening.result import Effect, Intervention, Robustness, Screen
from boolsift.engines.estimates import Estimate
from boolsift.model.perturbation import spell_holds
from boolsift.report.values import estimate_data, fields, low_high, plain
from boolsift.report.views.attractors import attractor_data, within
from boolsift.report.views.conditions import condition_data
from boolsift.report.views.screen_findings import ranked_by

_UNTREATED_TEXT, _ROWS_TEXT = 1_000_000, 1_500_000
"""About the most characters for the untreated attractors, and for each kind of list over all the
single interventions, less where their shares take much. Combinations get as much for each row."""


@dataclass
class _Room:
    """The characters left for the rows' long lists. The best rows take theirs first."""

    appeared: int
    vanished: int
    activity: int


def data(found: Screen) -> dict[str, Any]:
    singles = max(1, len(found.drugs) or 2 * len(found.targets))
    shares = min(singles, len(found)) * len(found.outcomes) * (90 if found.exact else 200)
    text = max(_ROWS_TEXT // 8, _ROWS_TEXT - shares // 4) * max(1, len(found) // singles)
    room = _Room(text, text // 3, text)
    listed = within(found.attractors, _UNTREATED_TEXT)
    return {
        "nodes": list(found.network.nodes),
        **condition_data(found.network, found.conditions),
        **fields(found, "outcomes", "by_attractor", "avoid", "promote", "weights"),
        "ranked_by": ranked_by(found),
        **fields(found, "rank", "targets", "at"),
        "drugs": plain(found.drugs),
        "left": found.left,
        "verdicts": plain(asdict(found.verdicts)),
        "untreated": _row_data(found, found.untreated, room),
        "attractors": [attractor_data(attractor) for attractor in listed],
        "attractors_left_out": len(found.attractors) - len(listed),
        "interventions": [_row_data(found, row, room) for row in found],
        "robustness": [_check_data(check) for check in found.robustness],
    }


def _row_data(found: Screen, row: Intervention, room: _Room) -> dict[str, Any]:
    return {
        **fields(row, "fix", "drugs", "shares", "changes", "intervals"),
        "rises": [name for name, move in row.moves.items() if move == 1],
        "falls": [name for name, move in row.moves.items() if move == -1],
        **_activity_data(found, row, room),
        **estimate_data("oscillation", row.oscillation),
        **fields(row, "unsettled", "runs", "score", "score_interval", "better", "best_part"),
        **fields(row, "best_part_drugs", "gain", "gain_interval", "redundant", "direct"),
        **fields(row, "effect", "effect_interval", "change_intervals"),
        "attractors": row.attractors,
        **_turnover_data(row, room),
        **fields(row, "complete", "exact"),
    }


def _activity_data(found: Screen, row: Intervention, room: _Room) -> dict[str, Any]:
    """Once the room is used up, a row has only the activities that the goal names."""
    keys = {"activity": row.activity, "phenotype_activity": row.phenotype_activity}
    given: dict[str, Any] = {}
    wanted, whole, left_out = {*found.avoid, *found.promote, *found.weights}, room.activity > 0, 0
    for key, figures in keys.items():
        kept = {name: f for name, f in (figures or {}).items() if whole or name in wanted}
        sampled = {name: list(f.interval) for name, f in kept.items() if f.interval}
        given[key] = None if figures is None else {name: f.value for name, f in kept.items()}
        given[f"{key}_intervals"] = {name: sampled.get(name) for name in kept} if sampled else None
        room.activity -= (60 if sampled else 35) * len(kept) + 80 * len(sampled)
        left_out += len(figures or ()) - len(kept)
    return {**given, "activity_left_out": left_out}


def _turnover_data(row: Intervention, room: _Room) -> dict[str, Any]:
    appeared = vanished = None
    if row.appeared is not None:
        listed = within(row.appeared, room.appeared) if room.appeared > 0 else ()
        appeared = list(map(attractor_data, listed))
        room.appeared -= sum(400 + (len(a.pattern) + 20) * (len(a.states) + 1) for a in listed)
    if row.vanished is not None:
        vanished = list(row.vanished[: max(16, room.vanished // 16)])
        room.vanished -= 16 * len(vanished)
    return {
        "appeared": appeared,
        "appeared_count": row.appeared_count,
        "vanished": vanished,
        "vanished_count": None if row.vanished is None else len(row.vanished),
    }


def _check_data(check: Robustness) -> dict[str, Any]:
    return {
        **fields(check, "rank", "fix", "effect"),
        "asynchronous": check.asynchronous and _effect_data(check.asynchronous),
        "schedules": [_effect_data(effect) for effect in check.schedules],
        **estimate_data("holding", check.holding),
    }


def _effect_data(effect: Effect) -> dict[str, Any]:
    def sampled(shares: Mapping[str, Estimate]) -> dict[str, Any] | None:
        return {k: list(s.interval) for k, s in shares.items() if s.interval} or None

    return {
        "effect": effect.value,
        **fields(effect, "interval", "holds", "shares"),
        "intervals": sampled(effect.shares),
        "untreated": plain(effect.untreated),
        "untreated_intervals": sampled(effect.untreated),
    }


def samples_activities(found: Screen) -> bool:
    """A screen with exact shares and scores may still have sampled the other activities."""
    tables = (row.activity for row in itertools.chain([found.untreated], found.interventions))
    return found.update == "async" and any(
        isinstance(table, RowActivities) and table.sampled for table in tables
    )


def rows(found: Screen) -> Iterator[list[Any]]:
    """The interval columns are there only if something was sampled."""
    ends = () if found.exact and not samples_activities(found) else ("low", "high")
    active = list(dict.fromkeys([*found.network.phenotypes, *found.weights]))
    yield [
        *("rank", "fix", "size", "score", *(f"score_{end}" for end in ends)),
        *(f"{part}_{name}" for name in found.outcomes for part in ("share", "change", *ends)),
        *("oscillation", *(f"oscillation_{end}" for end in ends), "unsettled", "best_part", "gain"),
        *("redundant", "direct", "attractors", "appeared", "vanished", "complete", "exact"),
        *("drugs", "better", *(f"gain_{end}" for end in ends)),
        *(f"activity_{part}{name}" for name in active for part in ("", *(f"{e}_" for e in ends))),
        *(() if found.at is None else ("time", "effect", *(f"effect_{end}" for end in ends))),
    ]

    def bounds(interval: tuple[float, float] | None) -> Sequence[float | None]:
        return low_high(interval)[: len(ends)]

    def with_bounds(figure: Estimate | None) -> Sequence[float | None]:
        return (None, *bounds(None)) if figure is None else (figure.value, *bounds(figure.interval))

    for rank, row in enumerate(found, 1):
        cells: list[Any] = [rank, spell_holds(row.fix), row.size, row.score]
        cells += bounds(row.score_interval)
        for name in found.outcomes:
            cells += (row.shares[name], row.changes[name], *bounds((row.intervals or {}).get(name)))
        cells += (*with_bounds(row.oscillation), row.unsettled)
        cells += (row.best_part_label, row.gain, row.redundant, ";".join(row.direct))
        cells += (row.attractors, row.appeared_count)
        cells += (None if row.vanished is None else len(row.vanished), row.complete, row.exact)
        cells += (";".join(row.drugs), row.better, *bounds(row.gain_interval))
        for name in active:
            cells += with_bounds(row.activity_of(name))
        if found.at is not None:
            cells += (found.at, row.effect, *bounds(row.effect_interval))
        yield cells
