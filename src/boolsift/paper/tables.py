"""Compare each of the paper's tables with what was computed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from boolsift.analysis.schedules import Census
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.model import logic
from boolsift.model.network import Network
from boolsift.model.syntax import parse_expression
from boolsift.paper.example import ScheduleClass
from boolsift.paper.figures import Figure, judge
from boolsift.paper.printed import PrintedTable
from boolsift.paper.recipe import Study

RULES = {
    "A.2": "nsclc31",
    "A.4": "nsclc29",
    "A.5": "nsclc14",
    "A.7": "nsclc9",
    "A.10": "nsclc9_fitted",
}
STATES = {
    "2": "nsclc29",
    "3": "nsclc9",
    "A.3": "nsclc31",
    "A.6": "nsclc14",
    "A.11": "nsclc9_fitted",
}
CENSUSES = {"A.8": "nsclc9", "A.9": "nsclc9", "A.12": "nsclc9_fitted", "A.13": "nsclc9_fitted"}
FATES = ("Proliferation", "Drug_Resistance", "Senescence", "Apoptosis")
"""The order in which the paper numbers its steady states."""


def fate(attractor: Attractor) -> str:
    """Name an attractor as the paper does: its apoptotic state is senescent too."""
    if len(attractor.states) > 1:
        return "Cycling"
    return next((name for name in reversed(FATES) if name in attractor.phenotypes), "")


def table_figures(study: Study, place: str, table: PrintedTable) -> Iterator[Figure]:
    key = place.removeprefix("Table ")
    if key in RULES:
        return _rules(place, table, study.networks[RULES[key]])
    if key in STATES:
        return _states(place, table, study.attractors[STATES[key]])
    if key in CENSUSES:
        return _census(place, table, study.censuses[CENSUSES[key]])
    if key == "1":
        members = {f"s{i}": " ".join(map(str, c.schedules)) for i, c in enumerate(study.example, 1)}
        return _rows(place, table.rows, members)
    return _transitions(place, table, study.networks["example3"], study.example)


def _rows(
    place: str, printed: Mapping[str, Sequence[str]], computed: Mapping[str, str]
) -> Iterator[Figure]:
    """A row that only one side has is a mismatch."""
    for name in {**printed, **computed}:
        yield judge(place, name, " ".join(printed.get(name, ["none"])), computed.get(name))


def _rules(place: str, table: PrintedTable, network: Network) -> Iterator[Figure]:
    computed = {n: rule for n, rule in network.to_rules().items() if n not in network.inputs}
    for row in _rows(place, table.rows, computed):
        same = row.name in computed and logic.equivalent(
            parse_expression(row.printed, place), network.rules[row.name]
        )
        yield judge(place, row.name, row.printed, row.computed, same)


def _states(place: str, table: PrintedTable, found: AttractorSet) -> Iterator[Figure]:
    order = (*FATES, "", "Cycling")
    ordered = sorted(found, key=lambda a: (order.index(fate(a)), len(a.states)))
    rows = {name: cells for name, cells in table.rows.items() if name != "basin"}
    columns = [
        _courses(found.network, attractor, {n: "".join(row[i : i + 1]) for n, row in rows.items()})
        for i, attractor in enumerate(ordered)
    ]
    yield from _rows(place, rows, {n: " ".join(c[n] for c in columns) for n in found.nodes})
    shares = (100 * attractor.share for attractor in ordered)
    for column, printed in zip(table.columns, table.rows.get("basin", ()), strict=False):
        yield judge(place, f"{column}: basin (%)", printed, next(shares, None))


def _courses(network: Network, attractor: Attractor, printed: Mapping[str, str]) -> dict[str, str]:
    """Each node's values over time. A cycle has no start, so it starts where the print does."""
    turns = []
    for start in range(len(attractor.states)):
        states = attractor.states[start:] + attractor.states[:start]
        courses = dict(zip(network.nodes, map("".join, zip(*states, strict=True)), strict=True))
        if len(attractor.states) > 1:  # The paper leaves the phenotype nodes of a cycle blank.
            courses |= {node: "-" * len(attractor.states) for node in FATES if node in courses}
        turns.append(courses)
    return max(turns, key=lambda turn: sum(turn[node] == printed.get(node) for node in turn))


def _census(place: str, table: PrintedTable, census: Census) -> Iterator[Figure]:
    by_states = {", ".join(a.states): a for a in census.attractors}
    for states, cells in table.rows.items():
        computed: dict[str, float] = {}
        if a := by_states.get(states):
            computed = {"mean basin": a.basin_mean, "SD": a.basin_sd, "count": a.count}
            computed["percent"] = 100 * a.count / max(1, census.cycle_occurrences)
        for column, printed in zip(table.columns, cells, strict=True):
            yield judge(place, f"{states}: {column}", printed, computed.get(column))
    if "percent" in table.columns:
        # Many cycles tie for the last places, so any ten with the ten highest counts are right.
        counts = (cells[table.columns.index("count")] for cells in table.rows.values())
        highest = (f"{a.count:,}" for a in census.cycles[:10])
        yield judge(place, "The ten highest counts", " ".join(counts), " ".join(highest))


def _transitions(
    place: str, table: PrintedTable, network: Network, classes: Sequence[ScheduleClass]
) -> Iterator[Figure]:
    rows: dict[str, list[str]] = {f"s({node})": [] for node in network.nodes}
    for one in classes:
        for level, block in enumerate(one.schedules[0].blocks, 1):
            for node in block:
                rows[f"s({node})"].append(str(level))
        for state, successor in one.transitions.items():
            rows.setdefault(state, []).append(successor)
    return _rows(place, table.rows, {name: " ".join(cells) for name, cells in rows.items()})
