"""The view of the minimal sets that reach a goal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from boolsift.analysis.control.question import EVERY_SCHEDULE, UPDATES
from boolsift.analysis.control.result import Control, ControlSet, ControlVerdict, Family
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Note, Table, Text, listing, plural
from boolsift.report.values import fields
from boolsift.report.views.conditions import update_name

ANSWERS = {True: "yes", False: "no", None: "undecided"}


def under(update: str) -> str:
    return f"under {update if update == EVERY_SCHEDULE else update_name(update)}"


def findings(found: Control) -> Iterator[str]:
    noun, done = "drug" if found.drugs else "hold", found.complete_to_size
    aim = f"{found.goal} {under(found.update)}"
    if found.sets and not found[0].parts:
        yield f"Proven: {found.network.name} needs no treatment. Every attractor has {aim}."
    elif found.sets:
        sizes = Counter(len(each.parts) for each in found)
        counts = ", ".join(f"{n:,} with {plural(size, noun)}" for size, n in sizes.items())
        verb = "is" if len(found) == 1 else "are"
        yield f"{plural(len(found), 'minimal set')} {verb} proven to force {aim}: {counts}."
        smallest = [f for f in found.families if len(f.common) + 1 == len(found[0].parts)]
        lines = listing((_family_words(found, family) for family in smallest), 3, "; ")
        yield f"The smallest{'' if (done or 0) + 1 >= min(sizes) else ' found'}: {lines}."
        yield from _robustness(found)
        if found.exhaustive:
            yield "These are all the minimal sets, of any size."
        elif done:
            yield f"No minimal set of up to {plural(done, noun)} is missing."
    elif found.exhaustive:
        yield f"Proven: no set of the allowed {noun}s, of any size, forces {aim}."
    elif done:
        larger = f" A larger one may: raise {option('size')}." if found.complete else ""
        yield f"Proven: no set of up to {plural(done, noun)} forces {aim}.{larger}"
    else:
        yield f"Undecided: no set was found that forces {aim}, but there may be one."
    if not found.complete:
        first = "any size" if done is None else f"{plural(done + 1, noun)} or more"
        yield f"The list is incomplete: sets of {first} may be missing."


def _robustness(found: Control) -> Iterator[str]:
    best = [each for each in found if each.updates]
    robust = [" + ".join(each.parts) for each in best if all(each.updates.values())]
    among = "them" if len(best) == len(found) else f"the first {len(best)}"
    everywhere = "under asynchronous update and under every schedule"
    if len(robust) == len(best) > 0:
        yield f"{'It' if len(found) == 1 else f'Each of {among}'} works {everywhere}."
    elif robust:
        verb = "is" if len(robust) == 1 else "are"
        yield f"Of {among}, {len(robust)} {verb} proven {everywhere}: {listing(robust, 4)}."
    elif best:
        yield f"None of {among} is proven both {everywhere}."


def _family_words(found: Control, family: Family, direct: frozenset[str] = frozenset()) -> str:
    common, any_of = ([f"{p}*" if p in direct else p for p in parts] for parts in family)
    joint = " + " if found.drugs else ", "
    if len(any_of) == 1:
        return joint.join(common + any_of)
    return f"{joint.join(common)} with any of {', '.join(any_of)}".removeprefix(" with ")


def scope(found: Control | ControlVerdict) -> str:
    network = found.network
    held = spell_holds({**network.held_levels, **network.arcs_and_ranges})
    inputs = f" and any setting of {plural(len(network.inputs), 'free input')}"
    return (
        f"A set works if, with it held for good, the goal is true in every state of every "
        f"attractor, from any start{inputs if network.inputs else ''}."
        + (f" Held unless a set says otherwise: {listing(held.split(', '), 20)}." if held else "")
    )


def update_table(title: str, sets: Sequence[ControlSet]) -> Table:
    body: list[list[Cell]] = [
        [each.label or "no treatment", *(ANSWERS[each.updates[update]] for update in UPDATES)]
        for each in sets
    ]
    return Table(title, ["Set", "Synchronous", "Asynchronous", "Every schedule"], body)


def chain_words(found: ControlSet) -> str:
    if found.forces is None:
        return "no simple chain; the proof rests on the dynamics"
    return ", then ".join(filter(None, [spell_holds(found.forces), "the goal"]))


def blocks(found: Control) -> Iterator[Block]:
    tried = plural(len(found.drugs), "drug") if found.drugs else plural(len(found.targets), "node")
    yield Text(f"{scope(found)} A set is minimal if no part of it works. The sets draw on {tried}.")
    by_default = not found.drugs and found.provenance.parameters["targets"] is None
    if by_default and not found.sets:
        yield Text("That leaves out outputs, held nodes and the nodes that the goal names.")
    yield from map(Note, found.notes)
    if families := found.families:
        direct = frozenset(part for each in found for part in each.direct)
        body: list[list[Cell]] = [
            [len(family.common) + 1, len(family.any_of), _family_words(found, family, direct)]
            for family in families[:MAX_ROWS]
        ]
        columns = ["Size", "Sets", "Drugs" if found.drugs else "Holds"]
        yield Table("Minimal sets, smallest first", columns, body, total=len(families))
        if direct:
            yield Text(
                "* acts directly on the goal: on a node that it names, or a regulator of one."
            )
    if best := [each for each in found if each.updates]:
        yield update_table("Do the smallest sets work under other updates?", best)
    if best and families:
        body = [[each.label, chain_words(each)] for each in best]
        yield Table("Why they work", ["Set", "What it forces, in order"], body)
    if len(found) > len(best) > 0:
        body = [[part, number] for part, number in found.occurrences.items()]
        yield Table("What occurs most", ["Drug" if found.drugs else "Hold", "Sets"], body, shown=8)
    if found.undecided:
        body = [[each.label or "no treatment"] for each in found.undecided[:MAX_ROWS]]
        title = "Left open, with every set that contains one"
        yield Table(title, ["Set"], body, 8, len(found.undecided))


def set_data(found: ControlSet) -> dict[str, Any]:
    return {
        **fields(found, "fix", "drugs", "direct", "updates", "forces"),
        "size": len(found.parts),
    }


def data(found: Control) -> dict[str, Any]:
    return {
        **fields(found, "goal", "update", "size", "targets", "drugs"),
        "held": found.network.held_levels,
        "sets": list(map(set_data, found)),
        **fields(found, "complete_to_size", "exhaustive"),
        "undecided": [fields(each, "fix", "drugs") for each in found.undecided],
        "families": [fields(family, "common", "any_of") for family in found.families],
        "occurrences": found.occurrences,
    }


HEADER = ["size", "fix", "drugs", "works", "direct", "sync", "async", "every_schedule", "forces"]


def set_row(found: ControlSet, works: bool | None) -> list[Any]:
    forces = None if found.forces is None else spell_holds(found.forces)
    named = spell_holds(found.fix), " + ".join(found.drugs)
    updates = map(found.updates.get, UPDATES)
    return [len(found.parts), *named, works, bool(found.direct), *updates, forces]


def rows(found: Control) -> Iterator[list[Any]]:
    yield [*HEADER, "complete_to_size"]
    for sets, works in ((found.sets, True), (found.undecided, None)):
        yield from ([*set_row(each, works), found.complete_to_size] for each in sets)
