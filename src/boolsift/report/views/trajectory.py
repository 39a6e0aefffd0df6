"""The view of one run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.simulation import Trajectory
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Note, Table, Text, listing, plural
from boolsift.report.values import fields
from boolsift.report.views.conditions import update_name

STATUS_KEYS = ("complete", "stopped_by", "notes")


def findings(run: Trajectory) -> Iterator[str]:
    where = f"Under {update_name(run.update)}, this run of {run.network.name}"
    if run.period is None or run.settled_at is None:
        goal = "reaches no fixed point" if run.update == "async" else "repeats no state"
        yield f"{where} {goal} in {plural(len(run.states) - 1, 'step')}."
    else:
        end = "a fixed point" if run.period == 1 else f"a cycle of {run.period:,} states"
        after = f"reaches {end} after {plural(run.settled_at, 'step')}"
        yield f"{where} {after if run.settled_at else f'starts in {end}'}."


def blocks(run: Trajectory) -> Iterator[Block]:
    yield from map(Note, run.notes)
    yield Text(f"States list the nodes in this order: {listing(run.nodes, 60)}.")
    steps: list[list[Cell]] = []
    for step, state in enumerate(run.states[:MAX_ROWS]):
        values = zip(run.nodes, run.states[max(0, step - 1)], state, strict=True)
        changes = [f"{node}={new}" for node, old, new in values if old != new]
        steps.append([step, state, listing(changes, 8) if changes else ""])
    yield Table("Run", ["Step", "State", "Changes"], steps, shown=101, total=len(run.states))


def data(run: Trajectory) -> dict[str, Any]:
    return fields(run, "nodes", "update", "states", "settled_at", "period")


def rows(run: Trajectory) -> Iterator[list[Any]]:
    yield ["step", *run.nodes]
    for step, state in enumerate(run.states):
        yield [step, *map(int, state)]
