"""The view of a set of attractors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from boolsift.analysis.attractor_set import Attractor, AttractorSet
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Note,
    Table,
    Text,
    listing,
    percent,
    plural,
)
from boolsift.report.views.conditions import condition_blocks, condition_data, update_name

COMPARED = 8


def kind(size: int, update: str = "sync") -> str:
    if size == 1:
        return "fixed point"
    return f"complex, {plural(size, 'state')}" if update == "async" else f"cycle of {size:,}"


def phenotype_label(attractor: Attractor) -> str:
    parts = [listing(attractor.phenotypes, 4)] if attractor.phenotypes else []
    if attractor.oscillating:
        parts.append(f"oscillating: {listing(attractor.oscillating, 4)}")
    return "; ".join(parts)


def findings(found: AttractorSet) -> Iterator[str]:
    where = f"Under {update_name(found.update)}, {found.network.name}"
    if not found.attractors:
        yield f"{where} reached no attractor within the limits."
        return
    cycle = "complex attractor" if found.update == "async" else "limit cycle"
    yield (
        f"{where} has {'' if found.complete else 'at least '}{plural(len(found), 'attractor')}: "
        f"{plural(len(found.fixed_points), 'fixed point')} and {plural(len(found.cycles), cycle)}."
    )
    shares = sorted(found.phenotype_shares.items(), key=lambda item: -item[1].value)
    about = "" if found.exact else "about "
    if reached := [f"{name} in {about}{percent(s.value)}" for name, s in shares if s.value]:
        yield f"Of all starting states, the network ends with {listing(reached, 4)}."
    elif len(found) > 1:
        most = max(a.share for a in found)
        yield f"The likeliest attractor takes {about}{percent(most)} of the starting states."


def blocks(found: AttractorSet) -> Iterator[Block]:
    yield from condition_blocks(found.network, found.conditions)
    if found.complete and found.exact:
        yield Text(f"Complete and exact, over all 2^{found.free_nodes} states.")
    if found.update == "async":
        yield Text(
            "A weak basin counts the states that can reach an attractor, so these may overlap. "
            "A share is the probability of ending there."
        )
    yield from map(Note, found.notes)
    basin = "Weak basin" if found.update == "async" else "Basin"
    columns: dict[str, list[Cell]] = {}
    listed = found.attractors[:MAX_ROWS]
    columns["#"] = list(range(1, len(listed) + 1))
    columns["Kind"] = [kind(a.size, found.update) for a in listed]
    if found.network.phenotypes:
        columns["Phenotypes"] = [phenotype_label(a) for a in listed]
    if any(a.basin is not None for a in listed):
        columns[basin] = ["" if a.basin is None else a.basin for a in listed]
    columns["Share"] = [percent(a.share, a.interval) for a in listed]
    body = list(zip(*columns.values(), strict=True))
    yield Table("Attractors", list(columns), body, total=len(found))
    if found.phenotype_shares:
        shares = sorted(found.phenotype_shares.items(), key=lambda item: -item[1].value)
        ends: list[list[Cell]] = [[name, percent(*share)] for name, share in shares]
        yield Table("Phenotypes", ["Phenotype", "Share of starting states"], ends)
    if listed:
        yield from _states(found)


def _states(found: AttractorSet) -> Iterator[Block]:
    places = range(len(found.nodes))
    courses = [[_course(a, i, found.update) for i in places] for a in found.attractors[:COMPARED]]
    key = "* varies" if found.update == "async" else "a cycle reads left to right; * varies"
    return node_comparison(found.nodes, courses, len(found), "attractor", key)


def node_comparison(
    nodes: Sequence[str],
    shown: Sequence[Sequence[str]],
    total: int,
    noun: str,
    key: str,
    prefix: str = "#",
) -> Iterator[Block]:
    """Set side by side the value of each node in the first few of `total` things."""
    differing: list[list[Cell]] = []
    steady: dict[str, list[str]] = {"0": [], "1": []}
    for node, *values in zip(nodes, *shown, strict=True):
        if len(set(values)) == 1 and values[0] in steady:
            steady[values[0]].append(node)
        else:
            differing.append([node, *values])
    scope = f"every {noun}" if len(shown) == total else f"the first {len(shown)} {noun}s"
    title = f"Nodes that differ, in {scope} ({key})"
    yield Table(
        title, ["Node", *(f"{prefix}{i + 1}" for i in range(len(shown)))], differing, shown=40
    )
    for value, word in (("1", "On"), ("0", "Off")):
        if steady[value]:
            yield Text(f"{word} throughout {scope}: {listing(steady[value], 40)}.")


def _course(attractor: Attractor, node: int, update: str) -> str:
    if attractor.pattern[node] != "*" or update == "async" or attractor.size > 10:
        return attractor.pattern[node]
    return "".join(state[node] for state in attractor.states)


def attractor_data(attractor: Attractor) -> dict[str, Any]:
    return {
        "states": list(attractor.states),
        "size": attractor.size,
        "pattern": attractor.pattern,
        "basin": attractor.basin,
        "share": attractor.share,
        "interval": interval_data(attractor.interval),
        "phenotypes": list(attractor.phenotypes),
        "oscillating": list(attractor.oscillating),
    }


def interval_data(interval: tuple[float, float] | None) -> list[float] | None:
    return list(interval) if interval else None


def data(found: AttractorSet) -> dict[str, Any]:
    shares = found.phenotype_shares.items()
    return {
        "nodes": list(found.nodes),
        "free_nodes": found.free_nodes,
        **condition_data(found.network, found.conditions),
        "complete": found.complete,
        "exact": found.exact,
        "attractors": [attractor_data(a) for a in found],
        "phenotype_shares": {name: share.value for name, share in shares},
        "phenotype_intervals": {name: interval_data(share.interval) for name, share in shares},
        "oscillation": found.oscillation.value,
        "oscillation_interval": interval_data(found.oscillation.interval),
        "samples": found.samples,
        "unsettled": found.unsettled,
        "stopped_by": found.stopped_by,
        "notes": list(found.notes),
    }


def rows(found: AttractorSet) -> Iterator[list[Any]]:
    """One column a node, since a spreadsheet would read a whole state as a number."""
    yield [
        *("attractor", "size", "basin", "share", "share_low", "share_high", "phenotypes"),
        *("oscillating", "complete", "exact", "step", *found.nodes),
    ]
    for number, a in enumerate(found, 1):
        head = [number, a.size, a.basin, a.share, *(a.interval or (None, None))]
        head += [";".join(a.phenotypes), ";".join(a.oscillating), found.complete, found.exact]
        for step, state in enumerate([a.pattern] if found.update == "async" else a.states):
            yield [*head, step, *(bit if bit == "*" else int(bit) for bit in state)]
