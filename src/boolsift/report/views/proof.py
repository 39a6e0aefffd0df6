"""The view of a verdict on every schedule."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from boolsift.analysis.schedules.proof import CycleReason, Proof, Witness
from boolsift.model.levels import by_level
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, spell_holds
from boolsift.model.schedule import Schedule
from boolsift.options import on_command_line, option
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Code, Note, Table, Text, listing, plural
from boolsift.report.values import fields
from boolsift.report.views.conditions import held_sentence

_OBSTACLES = {
    "no fixed point": "the model has no fixed point",
    "trap space": "some runs are trapped among states that include no fixed point",
    "every order": "each order of the nodes in one feedback loop was shown to have one",
}


def findings(proof: Proof) -> Iterator[str]:
    name = proof.network.name
    if proof.cycle_free:
        yield (
            f"Proven: no update schedule gives {name} a limit cycle. Every run is at a fixed point "
            f"within {plural(proof.steps or 0, 'step')}."
        )
        return
    if proof.cycle_free is None:
        yield f"Undecided: no limit cycle of {name} was found, but some schedule may have one."
    elif proof.witness:
        schedule = _schedule_words(proof.witness.schedule, "at least one order of updates")
        states = f"{len(proof.witness.states):,} states"
        yield f"Under {schedule}, {name} has a limit cycle: some runs repeat {states} for ever."
    if proof.obstacle:
        yield f"Every schedule has a limit cycle, since {_OBSTACLES[proof.obstacle]}."
    elif proof.cycle_free_schedule:
        schedule = _schedule_words(proof.cycle_free_schedule, "another schedule, given below,")
        depends = "That depends on the order: " if proof.witness else "However, "
        yield f"{depends}{schedule} is proven to have no limit cycle."
    elif proof.arguments["explain"]:
        yield "No schedule without limit cycles was found, though there may be one."
    if len(proof.reasons) == 1 and proof.reasons_complete and proof.reasons[0].condition:
        other = ", but there is then another" if proof.obstacle else ""
        yield f"The synchronous cycle {_reason_words(proof.reasons[0])}{other}."


def witness_words(witness: Witness) -> str:
    schedule = _schedule_words(witness.schedule, "some schedule")
    return f"{schedule} has a limit cycle of {len(witness.states):,} states"


def _schedule_words(schedule: Schedule, otherwise: str) -> str:
    if len(schedule.blocks) < 2:
        return "the synchronous update"
    return f"the schedule {schedule}" if len(str(schedule)) <= 70 else otherwise


def _reason_words(reason: CycleReason) -> str:
    if reason.condition is None:
        return "occurs under every schedule"
    pairs = " and ".join(f"{first} updates before {second}" for first, second in reason.condition)
    return f"cannot occur if {pairs}"


def blocks(proof: Proof) -> Iterator[Block]:
    network = proof.network
    inputs = f", with {plural(len(network.inputs), 'free input')}" if network.inputs else ""
    yield Text(
        f"{held_sentence(network)} "
        f"The question covers every starting state{inputs}, and every schedule that updates each "
        "node once a step, in a fixed order of blocks. It does not cover the asynchronous update."
    )
    yield from map(Note, proof.notes)
    if proof.cycle_free is None and proof.settled:
        rest = [node for node in network.free if node not in proof.settled]
        yield Text(
            f"Ruled out: under no schedule does a limit cycle involve {listing(proof.settled)}. "
            f"Still open: {listing(rest)}."
        )
    if proof.witness:
        states = proof.witness.states
        yield Text(f"In that cycle these nodes change: {listing(varying(network, states))}.")
        yield Text("To replay it:")
        yield Code(replay_command(network, proof.witness, proof.source))
    if proof.cycle_free_schedule and len(proof.cycle_free_schedule.blocks) > 1:
        yield Text("A schedule without limit cycles:")
        yield Code(str(proof.cycle_free_schedule))
    if proof.reasons:
        yield from _reasons(proof)


def replay_command(
    network: Network, witness: Witness, model: str = "", holds: Holds | None = None
) -> str:
    """Spell the run of a witness, in the `network` with any further `holds`."""
    update, start = _update(witness.schedule), witness.states[0]
    if not on_command_line():
        treated = f"network.fix({dict(holds)!r})" if holds else "network"
        return f"boolsift.simulate({treated}, update={update!r}, start={start!r})"
    network = network.fix(holds)
    fix = {**by_level(network.fixed, network.levels), **network.arcs_and_ranges}
    words = ["boolsift", "simulate", model or network.name]
    words += [option("fix"), spell_holds(fix).replace(", ", ",")] if fix else []
    return shlex.join([*words, option("update"), update, option("start"), start])


def _update(schedule: Schedule) -> str:
    return str(schedule) if len(schedule.blocks) > 1 else "sync"


def varying(network: Network, states: Sequence[str]) -> list[str]:
    columns = zip(network.nodes, zip(*states, strict=True), strict=True)
    return [node for node, values in columns if len(set(values)) > 1]


def _reasons(proof: Proof) -> Iterator[Block]:
    body: list[list[Cell]] = [
        [
            len(reason.states),
            listing(varying(proof.network, reason.states), 5),
            f"It {_reason_words(reason)}{'' if reason.smallest else ' (fewer pairs may do)'}",
        ]
        for reason in proof.reasons[:MAX_ROWS]
    ]
    columns = ["States", "Nodes that change", "What rules it out"]
    yield Table("Limit cycles of the synchronous update", columns, body)
    if any(reason.condition for reason in proof.reasons):
        yield Text(
            "A condition rules out that very cycle; a schedule that meets it may have another. "
            "Other conditions may do as well."
        )


def witness_data(witness: Witness | None) -> dict[str, Any] | None:
    return witness and {"schedule": str(witness.schedule), "states": list(witness.states)}


def data(proof: Proof) -> dict[str, Any]:
    clear = proof.cycle_free_schedule
    return {
        "nodes": list(proof.network.nodes),
        "held": proof.network.holds,
        **fields(proof, "cycle_free", "steps"),
        "witness": witness_data(proof.witness),
        "cycle_free_schedule": None if clear is None else str(clear) or "sync",
        **fields(proof, "has_cycle_free_schedule", "obstacle"),
        "reasons": [fields(reason, "states", "condition", "smallest") for reason in proof.reasons],
        **fields(proof, "reasons_complete", "settled"),
    }


def rows(proof: Proof) -> Iterator[list[Any]]:
    yield ["finding", "cycle_free", "steps", "schedule", "states", "reason"]
    obstacle = _OBSTACLES.get(proof.obstacle or "")
    yield ["verdict", proof.cycle_free, proof.steps, None, None, obstacle]
    if witness := proof.witness:
        yield ["witness", False, None, str(witness.schedule), " ".join(witness.states), None]
    if clear := proof.cycle_free_schedule:
        yield ["cycle-free schedule", True, None, str(clear) or "sync", None, None]
    for reason in proof.reasons:
        states = " ".join(reason.states)
        yield ["synchronous cycle", False, None, "sync", states, _reason_words(reason)]
