"""The view of a reduction."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.reduction import Reduction
from boolsift.model.expression import Expression, quote, variable
from boolsift.model.simplify import length
from boolsift.options import option
from boolsift.report.blocks import Block, Cell, Code, Note, Table, Text, listing, percent, plural
from boolsift.report.views import comparison
from boolsift.report.views.attractors import attractor_data, interval_data

_COMPARED = 8
_LONGEST_RULE = 200


def findings(result: Reduction) -> Iterator[str]:
    source, core = result.source, result.core
    sizes = f"from {len(source.nodes):,} nodes to {len(core.nodes):,}"
    if core.held:
        sizes += f" ({len(core.held):,} held)"
    if erased := _erased(result):
        yield f"Erasing {listing(erased, 6)} takes {source.name} {sizes}."
        yield comparison.verdict(result.comparison, source.name, "The result")
    elif result.removed:
        yield f"{source.name} reduces {sizes}: {listing(core.nodes)}."
        yield comparison.verdict(result.comparison, source.name, "The core")
    else:
        yield (
            f"No smaller network was found that keeps the attractors of {source.name} within a "
            f"drift of {percent(result.max_drift)}{'' if result.proven else ' (not proven)'}."
        )
        return
    yield comparison.drift_sentence(result.comparison)


def blocks(result: Reduction) -> Iterator[Block]:
    if not result.proven:
        yield Note("Not proven: the verification rests on sampling.")
    elif result.steps:
        yield Text("Proven: each step was checked against the source, with exact basins.")
    yield from map(Note, result.notes)
    yield Table(
        "Steps, each with its drift from the source",
        ["Step", "Removed", "Reason", "Free nodes", "Drift"],
        [
            [i, listing(s.removed), s.reason, s.size, percent(s.drift, s.drift_interval)]
            for i, s in enumerate(result.steps, 1)
        ],
        shown=40,
    )
    defined = {n: rule for n, rule in result.core.phenotypes.items() if rule != variable(n)}
    yield Text("Rules and phenotypes:" if defined else "Rules:")
    lines = [f"{quote(node)}, {_brief(rule)}" for node, rule in result.core.rules.items()]
    lines += [f"# phenotype: {n} = {_brief(rule)}" for n, rule in defined.items()]
    yield Code("\n".join(lines))
    yield comparison.table(result.comparison, "Source", "Result" if _erased(result) else "Core")
    if len(result.frontier) > 1 and not _erased(result):
        yield _frontier(result)
    yield from _removed(result)


def _erased(result: Reduction) -> list[str]:
    return list(result.provenance.parameters["erase"])


def _brief(rule: Expression) -> str:
    if length(rule) <= _LONGEST_RULE:
        return str(rule)
    return f"... ({length(rule):,} literals of {listing(rule.names)}; see {option('json')})"


def _frontier(result: Reduction) -> Table:
    """Of the sizes that drift alike, only the smallest is news."""
    points, size = result.frontier, len(result.core.free)
    body: list[list[Cell]] = []
    for i, point in enumerate(points):
        if i in (0, len(points) - 1) or point.size == size or point.drift < points[i + 1].drift:
            remark = "the core" if point.size == size else "the source" if i == 0 else ""
            remark = "over the limit" if point.drift > result.max_drift else remark
            body.append([point.size, percent(point.drift, point.drift_interval), remark])
    title = f"Size against drift (limit {100 * result.max_drift:g}%)"
    return Table(title, ["Free nodes", "Least drift found", ""], body, shown=40)


def _removed(result: Reduction) -> Iterator[Block]:
    count = len(result.source_attractors)
    if not count:
        return
    steady: dict[str, list[str]] = {"1": [], "0": []}
    body: list[list[Cell]] = []
    for node, values in result.removed.items():
        if values[0] in steady and len(set(values)) == 1:
            steady[values[0]].append(node)
        else:
            body.append([node, *(v if len(v) <= 10 else "*" for v in values[:_COMPARED])])
    scope = (
        "each attractor" if count <= _COMPARED else f"the first {plural(_COMPARED, 'attractor')}"
    )
    columns = ["Node", *(f"#{i + 1}" for i in range(min(count, _COMPARED)))]
    title = f"Removed nodes, in {scope} (a cycle reads left to right; * varies)"
    yield Table(title, columns, body, shown=40)
    listed = "" if result.source_attractors.complete else " found"
    for value, word in (("1", "on"), ("0", "off")):
        if steady[value]:
            yield Text(
                f"Removed, and {word} in every attractor{listed}: {listing(steady[value], 40)}."
            )


def data(result: Reduction) -> dict[str, Any]:
    return {
        "nodes": list(result.core.nodes),
        "free_nodes": len(result.core.free),
        "rules": result.core.to_rules(),
        "phenotypes": {name: str(rule) for name, rule in result.core.phenotypes.items()},
        **comparison.outcome_data(result.comparison),
        "accepted": result.accepted,
        "max_drift": result.max_drift,
        "steps": [
            {
                "move": step.move,
                "removed": list(step.removed),
                "reason": step.reason,
                "size": step.size,
                "drift": step.drift,
                "drift_interval": interval_data(step.drift_interval),
            }
            for step in result.steps
        ],
        "frontier": [
            {
                "size": point.size,
                "drift": point.drift,
                "drift_interval": interval_data(point.drift_interval),
                "nodes": list(point.nodes),
            }
            for point in result.frontier
        ],
        "attractors": [attractor_data(a) for a in result.core_attractors],
        "source_nodes": list(result.source.nodes),
        "source_attractors": [attractor_data(a) for a in result.source_attractors],
        "removed": {node: list(values) for node, values in result.removed.items()},
        "stopped_by": result.stopped_by,
        "notes": list(result.notes),
    }


def rows(result: Reduction) -> Iterator[list[Any]]:
    """One row a node of the source. Spaces keep a spreadsheet from reading 01 as the number 1."""
    found = result.source_attractors
    yield [
        *("node", "kept", "rule", "step", "move", "reason", "size", "drift", "proven"),
        *(f"attractor_{i + 1}" for i in range(len(found))),
    ]
    fates = {
        node: [number, step.move, step.reason, step.size, step.drift]
        for number, step in enumerate(result.steps, 1)
        for node in step.removed
    }
    rules = result.core.to_rules()
    for i, node in enumerate(found.nodes):
        values = (
            " ".join(state[i] for state in a.states) if a.pattern[i] == "*" else int(a.pattern[i])
            for a in found
        )
        fate = fates.get(node, [None] * 5)
        yield [node, node in rules, rules.get(node), *fate, result.proven, *values]
