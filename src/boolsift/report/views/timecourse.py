"""The view of a time course."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

from boolsift.analysis.timecourse.result import Curve, Curves, TimeCourse
from boolsift.analysis.timecourse.treatments import TimedHold, spell_time
from boolsift.engines.estimates import differs, exceeds
from boolsift.options import option
from boolsift.report.blocks import (
    MAX_ROWS,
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
from boolsift.report.values import fields, plain
from boolsift.report.views.attractors import activity_cell
from boolsift.report.views.conditions import condition_blocks, condition_data, update_name

_NAMED = 8
_COLUMNS = 8
_TIMES = 10


def findings(course: TimeCourse) -> Iterator[str]:
    name, (curves, others) = course.network.name, leading(course)
    when = f"{time_word(course)} {spell_time(course.times[-1])}"
    where = f"At {when} of {name} under {update_name(course.conditions.update)}"
    if others is None:
        shares = [f"{n} {_figure(course, curves, n, -1)}" for n in _by_last(curves)]
        yield f"{where}: {listing(shares, _NAMED)}."
        return
    changed, unsure, same = list[str](), list[str](), list[str]()
    for n in sorted(curves, key=lambda n: -abs(curves[n][-1] - others[n][-1])):
        treated, untreated = curves[n].estimate(-1), others[n].estimate(-1)
        if verdict := differs(treated, untreated):
            way = "higher" if exceeds(treated, untreated) else "lower"
            figures = (_figure(course, arm, n, -1) for arm in (curves, others))
            changed.append("{} is {}, at {} against {} untreated".format(n, way, *figures))
        else:
            (unsure if verdict is None else same).append(n)
    sentence = f"{where}, with {treatment_words(course)}"
    if changed:
        yield f"{sentence}: {listing(changed, 4, '; ')}."
    else:
        kind = "phenotype" if course.phenotypes else "node"
        shown = "is shown to differ" if unsure else "differs"
        yield f"{sentence}, no {kind} {shown} from the untreated runs."
    if changed and unsure:
        yield f"At that time, sampling shows no clear difference in {listing(unsure, _NAMED)}."
    if changed and same:
        yield f"At that time, the treatment makes no difference to {listing(same, _NAMED)}."
    yield from _passing_gap(course, curves, others)


def blocks(course: TimeCourse) -> Iterator[Block]:
    yield from condition_blocks(course.network, course.conditions)
    yield Text(f"Figures are the share of runs that are on at an instant. {certainty(course)}")
    yield from map(Note, course.notes)
    curves, others = leading(course)
    earlier = (len(course.times) - 1) * 4 // 5
    if moving := [
        name
        for name, curve in curves.items()
        if any(differs(curve.estimate(i), curve.estimate(-1)) for i in {earlier, len(curve) - 2})
    ]:
        yield Note(
            f"Still changing near the end: {listing(moving, _NAMED)}. A later {option('until')} "
            "tells a slow change from an oscillation."
        )
    yield _over_time(course, curves, others)
    if course.phenotypes:
        yield _reaching(course)
        yield Text(
            "A run reaches a phenotype at the first moment that it is on, however briefly. Of the "
            "runs that start without it and reach it by the end, half have done so by the median, "
            f"which is rounded up to a listed {time_word(course)}."
        )
    yield _nodes(course)


def data(course: TimeCourse) -> dict[str, Any]:
    return {
        **condition_data(course.network, course.conditions),
        **fields(course, "times", "runs"),
        "treatments": [
            hold._asdict() | {"end": hold.end if hold.end < math.inf else None}
            for hold in course.treatments
        ],
        **_curve_data(course, course.exact),
        "untreated": course.untreated and _curve_data(course.untreated, course.exact),
    }


def rows(course: TimeCourse) -> Iterator[list[Any]]:
    """A row for each time. A phenotype that is just the node of its name has one column."""
    network, named = course.network, list[tuple[str, Curve]]()
    for suffix, arm in _arms(course, "", "_untreated"):
        for name, curve in arm.phenotypes.items():
            if name not in arm.activity:
                named.append((name + suffix, curve))
            elif network.phenotypes[name].op != "name" or network.phenotypes[name].name != name:
                named.append((f"{name}_phenotype{suffix}", curve))
        named += ((name + suffix, curve) for name, curve in arm.activity.items())
    sampled = [(name, curve.intervals) for name, curve in named if curve.intervals]
    ends = [f"{name}_{end}" for name, _ in sampled for end in ("low", "high")]
    yield ["time", *(name for name, _ in named), *ends]
    for i, time in enumerate(course.times):
        yield [time, *(c[i] for _, c in named), *(end for _, pairs in sampled for end in pairs[i])]


def leading(course: TimeCourse) -> tuple[Mapping[str, Curve], Mapping[str, Curve] | None]:
    """The phenotypes or, if there are none, the nodes; and the same untreated."""
    if course.phenotypes:
        return course.phenotypes, course.untreated.phenotypes if course.untreated else None
    nodes = {name: course.activity[name] for name in by_movement(course)}
    return nodes, course.untreated.activity if course.untreated else None


def by_movement(course: TimeCourse) -> list[str]:
    """The nodes by their own names, those whose curves move most first."""
    spans = {
        n: max(course.activity[n].values) - min(course.activity[n].values)
        for n in course.network.names
    }
    return sorted(spans, key=lambda name: -spans[name])


def time_word(course: TimeCourse) -> str:
    return "time" if course.conditions.update.asynchronous else "step"


def treatment_words(course: TimeCourse) -> str:
    def words(hold: TimedHold) -> str:
        period = f"from {spell_time(hold.begin)} " + (
            f"to {spell_time(hold.end)}" if hold.end < math.inf else "on"
        )
        return f"{hold.node}={hold.value} {period}"

    return listing(map(words, course.treatments), 6, " and ")


def certainty(course: TimeCourse) -> str:
    if course.runs is None:
        return "They are exact."
    return (
        f"They come from {plural(course.runs, 'run')} with seed "
        f"{course.provenance.parameters['seed']}, and each has its own 95% interval."
    )


def _gaps(treated: Curve, untreated: Curve) -> list[float]:
    return [abs(one - two) for one, two in zip(treated, untreated, strict=True)]


def _passing_gap(
    course: TimeCourse, curves: Mapping[str, Curve], others: Mapping[str, Curve]
) -> Iterator[str]:
    """Tell of the widest gap, if it has mostly closed by the end."""
    gaps = {name: _gaps(curve, others[name]) for name, curve in curves.items()}
    if not gaps:
        return
    name = max(gaps, key=lambda name: max(gaps[name]))
    widest = max(gaps[name])
    at = gaps[name].index(widest)
    # It is the pick of many figures, so it must exceed the whole width of both intervals.
    noise = sum(e.high - e.low for e in (curves[name].estimate(at), others[name].estimate(at)))
    if widest > max(noise, 2 * gaps[name][-1]):
        treated, untreated = (_figure(course, arm, name, at) for arm in (curves, others))
        yield (
            f"Earlier, at {time_word(course)} {spell_time(course.times[at])}, {name} was at "
            f"{treated} against {untreated} untreated."
        )


def _arms(course: TimeCourse, treated: str, untreated: str) -> list[tuple[str, Curves]]:
    return (
        [(treated, course), (untreated, course.untreated)] if course.untreated else [("", course)]
    )


def _by_last(curves: Mapping[str, Curve]) -> list[str]:
    return sorted(curves, key=lambda name: -curves[name][-1])


def _figure(course: TimeCourse, curves: Mapping[str, Curve], name: str, index: int) -> Number:
    """One figure of the `leading` curves."""
    graded = not course.phenotypes and _graded(course, name)
    return activity_cell(curves[name].estimate(index), graded)


def _graded(course: TimeCourse, node: str) -> bool:
    return node in course.network.levels


def _over_time(
    course: TimeCourse, curves: Mapping[str, Curve], others: Mapping[str, Curve] | None
) -> Table:
    last = len(course.times) - 1
    gap = next(g for p in range(8) for d in (1, 2, 5) if last <= 1.5 * _TIMES * (g := d * 10**p))
    names = [n for n in curves if course.phenotypes or not _graded(course, n)]
    if others:
        names.sort(key=lambda name: -max(_gaps(curves[name], others[name])))
    shown = names[: _COLUMNS // 2 if others else _COLUMNS]
    columns = [(name, curves[name]) for name in shown]
    if others:
        columns = [pair for n in shown for pair in ((n, curves[n]), ("untreated", others[n]))]
    body: list[list[Cell]] = [
        [Number(course.times[i], spell_time(course.times[i])), *(percent(c[i]) for _, c in columns)]
        for i in sorted({*range(0, last, gap), last})
    ]
    title = f"{'Phenotypes' if course.phenotypes else 'Nodes'} over time"
    title += f" ({len(shown)} of {len(curves)})" if len(shown) < len(curves) else ""
    header = [time_word(course).capitalize(), *(name for name, _ in columns)]
    return Table(title, header, body, total=len(course.times))


def _reaching(course: TimeCourse) -> Table:
    body: list[list[Cell]] = []
    for name in course.phenotypes:
        for label, arm in _arms(course, "", ", untreated"):
            median: Cell = ""
            if (time := arm.time_to_reach[name]) is not None:
                text = spell_time(time.value)
                if time.interval and time.low < time.high:
                    text += " ({}–{})".format(*map(spell_time, time.interval))
                median = Number(time.value, text)
            figures = (percent(*each[name].estimate(-1)) for each in (arm.phenotypes, arm.reached))
            body.append([name + label, *figures, median])
    header = ["Phenotype", "On at the end", "Reached by the end", f"Median {time_word(course)}"]
    return Table("Time to reach each phenotype", header, body[:MAX_ROWS], total=len(body))


def _nodes(course: TimeCourse) -> Table:
    ends = [(course, 0), (course, -1), *([(course.untreated, -1)] if course.untreated else [])]
    body: list[list[Cell]] = []
    for name in by_movement(course)[:MAX_ROWS]:
        figures = (arm.activity[name].estimate(i) for arm, i in ends)
        body.append([name, *(activity_cell(each, _graded(course, name)) for each in figures)])
    header = ["Node", "At the start", "At the end", "At the end, untreated"][: len(ends) + 1]
    return Table("Nodes, those that move most first", header, body, 10, len(course.network.names))


def _curve_data(arm: Curves, exact: bool) -> dict[str, Any]:
    groups = {"activity": arm.activity, "phenotypes": arm.phenotypes, "reached": arm.reached}
    medians = arm.time_to_reach.items()
    bounds: dict[str, Any] = {
        key: {name: list(map(list, curve.intervals or ())) for name, curve in curves.items()}
        for key, curves in groups.items()
    }
    bounds["time_to_reach"] = {
        name: None if time is None else list(time.interval or ()) for name, time in medians
    }
    return {
        **{key: {n: list(c.values) for n, c in curves.items()} for key, curves in groups.items()},
        "time_to_reach": plain(arm.time_to_reach),
        "intervals": None if exact else bounds,
    }
