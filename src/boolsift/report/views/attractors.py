"""The view of a set of attractors."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from boolsift.analysis.shared.activity import is_graded
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.engines.estimates import Estimate, exceeds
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
from boolsift.report.values import estimate_data, fields, intervals, low_high, plain
from boolsift.report.views import by_input
from boolsift.report.views.conditions import condition_blocks, condition_data, update_name

COMPARED = 8
_PARTIAL_ROWS = 200
_NEARLY_ALL = 0.999998
"""A greater share may be spelt ">99.9999%", which cannot follow "about" or "at least"."""
_PARTIAL_TEXT = 1_500_000
"""About the most characters that the JSON of a partial list of attractors takes."""


def kind(size: int | None, update: str = "sync") -> str:
    if size == 1:
        return "fixed point"
    if size is None:
        return "complex, states uncounted"
    return f"complex, {plural(size, 'state')}" if update == "async" else f"cycle of {size:,}"


def phenotype_label(attractor: Attractor) -> str:
    parts = [listing(attractor.phenotypes, 4)] if attractor.phenotypes else []
    if attractor.oscillating:
        parts.append(f"oscillating: {listing(attractor.oscillating, 4)}")
    return "; ".join(parts)


def share_words(share: Estimate, *, unsure: bool = False) -> str:
    """Spell a share for a sentence. Where runs did not settle, only its bounds mean anything."""
    if share.interval is None:
        return percent(share).text
    low, high = share.interval
    if share > _NEARLY_ALL:
        return f"at least {percent(min(low, _NEARLY_ALL))}"
    if unsure or high - low > 0.05:
        return f"between {percent(low)} and {percent(high)}"
    return f"about {percent(share)}" if share else f"at most {percent(high)}"


def findings(found: AttractorSet) -> Iterator[str]:
    yield count_sentence(found)
    unsure = bool(found.unsettled)
    shares = sorted(found.phenotype_shares.items(), key=lambda item: -item[1].value)
    runs = "the runs from this start" if found.conditions.start else "all starting states"
    reached = [
        f"{share_words(share, unsure=unsure)} {'' if place else 'end '}with {name}"
        f"{_mean_level(found, name)}"
        for place, (name, share) in enumerate(shares)
        if share.value
    ]
    if reached:
        why = ""
        if unsure and not all(s.exact for _, s in shares):
            why = (
                f"; {percent(found.unsettled / found.samples)} of the sampled runs had not settled"
            )
        yield f"Of {runs}, {listing(reached, 4)}{why}."
    elif found.attractors and not found.fixed_points and found.complete and shares:
        active = [
            f"{n} {activity_text(found, n)}" for n, a in found.phenotype_activity.items() if a
        ]
        if active:
            yield f"No phenotype lasts, but some oscillate. Their activities: {listing(active, 4)}."
    elif len(found) > 1 and (likeliest := _likeliest(found)) is not None:
        yield f"The likeliest attractor takes {share_words(likeliest, unsure=unsure)} of {runs}."
    yield from by_input.findings(found)


def _mean_level(found: AttractorSet, phenotype: str) -> str:
    if not is_graded(found.network, phenotype) or phenotype not in found.phenotype_activity:
        return ""
    level = found.phenotype_activity[phenotype]
    return f" (mean level {'' if level.exact else 'about '}{level:.3g})"


def count_sentence(found: AttractorSet) -> str:
    where = f"Under {update_name(found.update)}, {found.network.name}"
    fixed, start = found.fixed_point_count, found.conditions.start
    if not found.attractors and found.outcome.unmapped:
        return f"{where} reached only complex attractors that were not mapped."
    if not found.attractors:
        return f"{where} reached no attractor within the limits."
    cycle = found.conditions.update.oscillation
    more = "" if found.complete else "at least "
    if not found.complete and not start and fixed is not None:
        cycles = len(found.cycles) + bool(found.outcome.unmapped)
        others = f"at least {plural(cycles, cycle)}" if cycles else f"perhaps {cycle}s too"
        return f"{where} has {plural(fixed, 'fixed point')}, and {others}."
    verb = "can reach, from this start," if start else "has"
    opening = f"{where} {verb} {more}{plural(len(found), 'attractor')}"
    if found.complete and not (found.fixed_points and found.cycles):
        noun = cycle if found.cycles else "fixed point"
        kinds = {1: f"a {noun}", 2: f"both {noun}s"}.get(len(found), f"all {noun}s")
        return f"{opening}, {kinds}."
    return f"{opening}: {tally(found.attractors, cycle)}."


def tally(attractors: Sequence[Attractor], cycle: str = "limit cycle") -> str:
    fixed = sum(attractor.size == 1 for attractor in attractors)
    parts = ((fixed, "fixed point"), (len(attractors) - fixed, cycle))
    return " and ".join(plural(*part) for part in parts if part[0]) or "none"


def _likeliest(found: AttractorSet) -> Estimate | None:
    """The largest share, or None if sampling cannot tell it from the second largest."""
    weights = heapq.nlargest(2, found.outcome.weights.values())
    first, second = map(
        found.outcome.estimate, (weights[0], max(weights[1], found.outcome.unmapped))
    )
    return first if first.exact or exceeds(first, second) else None


def activity_text(found: AttractorSet, phenotype: str) -> Number:
    return activity_cell(found.phenotype_activity[phenotype], is_graded(found.network, phenotype))


def activity_cell(activity: Estimate, graded: bool) -> Number:
    """Spell an activity as a percentage or, for a node with several levels, as a mean level."""
    if not graded:
        return percent(*activity)
    bounds = " ({:.2f}–{:.2f})".format(*activity.interval) if activity.interval else ""
    return Number(activity.value, f"mean level {activity:.3g}{bounds}")


def blocks(found: AttractorSet) -> Iterator[Block]:
    yield from condition_blocks(found.network, found.conditions)
    if found.complete and found.exact:
        scope = (
            "for this start" if found.conditions.start else f"over all 2^{found.free_nodes} states"
        )
        yield Text(f"Complete and exact, {scope}.")
    if found.update == "async" and found.outcome.basins:
        yield Text(
            "A weak basin counts the states that can reach an attractor, so these may overlap. "
            "A share is the probability of ending there."
        )
    yield from map(Note, found.notes)
    yield from by_input.blocks(found)
    yield from _phenotypes(found)
    yield table(found, "Attractors")
    if found.attractors:
        yield from _states(found)


def table(found: AttractorSet, title: str) -> Table:
    basin = "Weak basin" if found.update == "async" else "Basin"
    columns: dict[str, list[Cell]] = {}
    listed = found.attractors[: MAX_ROWS if found.complete else _PARTIAL_ROWS]
    columns["#"] = list(range(1, len(listed) + 1))
    columns["Kind"] = [kind(a.size, found.update) for a in listed]
    if found.network.phenotypes:
        columns["Phenotypes"] = [phenotype_label(a) for a in listed]
    if any(a.basin is not None for a in listed):
        columns[basin] = ["" if a.basin is None else a.basin for a in listed]
    columns["Share"] = [percent(*a.share) for a in listed]
    return Table.by_column(title, columns, len(found))


def _phenotypes(found: AttractorSet) -> Iterator[Block]:
    shares = sorted(found.phenotype_shares.items(), key=lambda item: -item[1].value)
    columns = [
        "Phenotype",
        "Share of runs" if found.conditions.start else "Share of starting states",
    ]
    body: list[list[Cell]] = [[name, percent(*share)] for name, share in shares]
    activity = found.phenotype_activity
    if activity and any(abs(activity[name] - share) > 1e-6 for name, share in shares):
        columns.append("Activity (share of time on)")
        body = [
            [*row, activity_text(found, name)] for row, (name, _) in zip(body, shares, strict=True)
        ]
    yield Table("Phenotypes", columns, body)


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
    if attractor.pattern[node] != "*" or update == "async" or len(attractor.states) > 10:
        return attractor.pattern[node]
    return "".join(state[node] for state in attractor.states)


def attractor_data(attractor: Attractor) -> dict[str, Any]:
    return {
        "states": list(attractor.states),
        "size": attractor.size,
        "pattern": attractor.pattern,
        "basin": attractor.basin,
        "share": attractor.share.value,
        "interval": plain(attractor.interval),
        "phenotypes": list(attractor.phenotypes),
        "oscillating": list(attractor.oscillating),
    }


def within(attractors: Sequence[Attractor], characters: int) -> Sequence[Attractor]:
    """The first few attractors whose JSON takes about so many `characters`, and at least one."""
    sizes = accumulate(
        300 + (len(a.pattern) + 16) * (len(a.states) + 1) + 30 * len(a.phenotypes + a.oscillating)
        for a in attractors
    )
    return attractors[: max(1, sum(size <= characters for size in sizes))]


def data(found: AttractorSet) -> dict[str, Any]:
    listed = found.attractors if found.complete else within(found.attractors, _PARTIAL_TEXT)
    return {
        **fields(found, "nodes", "free_nodes"),
        **condition_data(found.network, found.conditions),
        "attractors": [attractor_data(a) for a in listed],
        "attractors_left_out": len(found) - len(listed),
        **fields(found, "fixed_point_count", "phenotype_shares"),
        "phenotype_intervals": intervals(found.phenotype_shares),
        "activity": plain(found.activity),
        "activity_intervals": intervals(found.activity),
        "phenotype_activity": plain(found.phenotype_activity),
        "phenotype_activity_intervals": intervals(found.phenotype_activity),
        "by_input": by_input.data(found),
        **estimate_data("oscillation", found.oscillation),
        **fields(found, "samples", "unsettled"),
    }


def rows(found: AttractorSet) -> Iterator[list[Any]]:
    """One column a node, since a spreadsheet would read a whole state as a number."""
    if found.by_input is not None:
        yield from by_input.rows(found)
        return
    yield [
        *("attractor", "size", "basin", "share", "share_low", "share_high", "phenotypes"),
        *("oscillating", "complete", "exact", "step", *found.nodes),
    ]
    for number, a in enumerate(found, 1):
        head: list[Any] = [number, a.size, a.basin, a.share, *low_high(a.interval)]
        head += [";".join(a.phenotypes), ";".join(a.oscillating), found.complete, found.exact]
        for step, state in enumerate([a.pattern] if found.update == "async" else a.states):
            yield [*head, step, *(bit if bit == "*" else int(bit) for bit in state)]
