"""The view of a verdict on one treatment."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.control.question import EVERY_SCHEDULE
from boolsift.analysis.control.result import ControlVerdict, Escape
from boolsift.analysis.schedules.proof import Witness
from boolsift.report.blocks import Block, Code, Note, Text, listing
from boolsift.report.values import fields
from boolsift.report.views import control
from boolsift.report.views.proof import replay_command


def findings(verdict: ControlVerdict) -> Iterator[str]:
    treatment = verdict.treatment
    label = treatment.label or "the untreated model"
    aim = f"{verdict.goal} {control.under(verdict.update)}"
    if verdict.works is None:
        yield f"Undecided: it is not known whether {label} forces {aim}."
    elif not verdict.works:
        aim = aim.replace(f"under {EVERY_SCHEDULE}", "under at least one schedule")
        yield f"Proven: {label} fails to force {aim}."
        if verdict.escape:
            yield f"Cells can still end in {_escape_words(verdict.escape)}."
    else:
        yield f"Proven: {label} forces {aim}."
        if treatment.forces:
            yield f"In order, it forces {control.chain_words(treatment)}."
        if verdict.enough and verdict.enough.parts:
            yield f"It is not minimal: {verdict.enough.label} is enough."
        elif verdict.enough:
            yield "It is not needed: the untreated model has the goal too."
        elif verdict.minimal and treatment.parts:
            yield "It is minimal: no part of it is enough."


def _escape_words(escape: Escape) -> str:
    if "*" not in escape.pattern:
        # An asynchronous run may rest only because a rate is 0, where other updates move on.
        shared = "" if escape.schedule is None else ", whatever the update"
        return f"a fixed point without the goal{shared}"
    kind = f"a limit cycle of {len(escape.states):,} states"
    goal = "comes and goes" if escape.sometimes else "is never true"
    return f"{'a complex attractor' if escape.schedule is None else kind}, in which the goal {goal}"


def blocks(verdict: ControlVerdict) -> Iterator[Block]:
    yield Text(control.scope(verdict))
    yield from map(Note, verdict.notes)
    if verdict.treatment.updates:
        yield control.update_table("Does it work under each update?", [verdict.treatment])
    if escape := verdict.escape:
        marks = dict(zip(verdict.network.nodes, escape.pattern, strict=True))
        for mark, words in (("*", "Changing"), ("1", "On"), ("0", "Off")):
            if nodes := [node for node in marks if marks[node] == mark]:
                yield Text(f"{words} in the attractor that misses the goal: {listing(nodes, 40)}.")
        if escape.schedule:
            yield Text("To replay it:")
            witness = Witness(escape.schedule, escape.states)
            yield Code(
                replay_command(verdict.network, witness, verdict.source, verdict.treatment.fix)
            )


def data(verdict: ControlVerdict) -> dict[str, Any]:
    escape = verdict.escape
    return {
        **fields(verdict, "goal", "update", "works", "minimal"),
        **control.set_data(verdict.treatment),
        "nodes": list(verdict.network.nodes),
        "held": verdict.network.held_levels,
        "enough": verdict.enough and fields(verdict.enough, "fix", "drugs"),
        "escape": escape
        and {
            "schedule": escape.schedule and (str(escape.schedule) or "sync"),
            **fields(escape, "states", "pattern", "sometimes"),
        },
    }


def rows(verdict: ControlVerdict) -> Iterator[list[Any]]:
    yield [*control.HEADER, "minimal", "escape"]
    pattern = verdict.escape and verdict.escape.pattern
    yield [*control.set_row(verdict.treatment, verdict.works), verdict.minimal, pattern]
