"""The view of the checks on synchronous cycles."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.analyze.artefacts import Artefacts
from boolsift.report.blocks import Block, Cell, Note, Table, Text, percent, plural, series
from boolsift.report.values import estimate_data, fields, low_high
from boolsift.report.views.attractors import kind, share_words

_VERDICTS = {True: "artefact", False: "lasts", None: "unknown"}


def findings(checked: Artefacts) -> Iterator[str]:
    verdicts = [check.artefact for check in checked.cycles]
    cycle = "synchronous limit cycle" if checked.update == "sync" else "limit cycle"
    if len(verdicts) == 1 and not checked.unchecked:
        share = share_words(checked.cycles[0].classes)
        where = f"It occurs in {share} of the schedule classes of {checked.provenance.model}"
        yield {
            True: f"The {cycle} is an artefact of the schedule. {where}, and asynchronous "
            "runs leave it for good.",
            False: f"The {cycle} is not just an artefact of the schedule: when nodes update in "
            f"random order, cells keep coming back to some of its states. {where}, if all its "
            "states must follow in the same order.",
            None: f"Whether the {cycle} is an artefact of the schedule is unknown. {where}.",
        }[verdicts[0]]
        return
    outcomes = (
        (True, "an artefact of the schedule", "artefacts of the schedule"),
        (False, "no artefact", "no artefacts"),
        (None, "undecided", "undecided"),
    )
    parts = [
        f"{number:,} {f'is {one}' if number == 1 else f'are {many}'}"
        for verdict, one, many in outcomes
        if (number := verdicts.count(verdict))
    ]
    yield f"Of the {plural(len(verdicts), cycle)} checked, {series(parts)}."


def blocks(checked: Artefacts) -> Iterator[Block]:
    yield from map(Note, checked.notes)
    body: list[list[Cell]] = [
        [
            cycle.number,
            kind(cycle.attractor.size),
            percent(*cycle.classes),
            cycle.in_async_attractor,
            _VERDICTS[cycle.artefact],
        ]
        for cycle in checked.cycles
    ]
    columns = ["#", "Kind", "Share of schedule classes", "In an asynchronous attractor", "Verdict"]
    yield Table("Limit cycles of the full model", columns, body)
    yield Text(
        "A cycle is an artefact if cells leave all its states for good when the nodes update one "
        "at a time, in random order."
    )


def data(checked: Artefacts) -> dict[str, Any]:
    cycles = [
        {
            "attractor": cycle.number,
            "states": list(cycle.attractor.states),
            **estimate_data("class_share", cycle.classes),
            **fields(cycle, "in_async_attractor", "artefact"),
        }
        for cycle in checked.cycles
    ]
    return {
        "cycles": cycles,
        "unchecked": checked.unchecked,
    }


def rows(checked: Artefacts) -> Iterator[list[Any]]:
    yield ["attractor", "size", "class_share", "low", "high", "in_async_attractor", "artefact"]
    for c in checked.cycles:
        share = [c.classes.value, *low_high(c.classes.interval)]
        yield [c.number, c.attractor.size, *share, c.in_async_attractor, c.artefact]
