"""The view of a reduction."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift import report
from boolsift.analysis.comparison.drift import within
from boolsift.analysis.reduction import FixedPointCore, Reduction
from boolsift.engines.estimates import exceeds
from boolsift.model.expression import Expression, quote, variable
from boolsift.model.network import Network
from boolsift.model.simplify import length
from boolsift.options import option
from boolsift.report.blocks import Block, Cell, Code, Note, Table, Text, listing, percent
from boolsift.report.values import fields, plain
from boolsift.report.views import comparison, holds
from boolsift.report.views.attractors import COMPARED, attractor_data
from boolsift.report.views.conditions import condition_blocks, condition_data, update_name

_LONGEST_RULE = 200


def findings(result: Reduction) -> Iterator[str]:
    source, name = result.source, "The result" if _erased(result) else "The core"
    bare = {*source.inputs, *source.held}.issuperset(result.core.nodes) and not _erased(result)
    if erased := _erased(result):
        yield f"Erasing {listing(erased, 6)} takes {source.name} {sizes(source, result.core)}."
    elif result.removed and bare and result.core.free and result.attractors_preserved:
        start = " from this start" if result.source_attractors.conditions.start else ""
        yield (
            f"The inputs alone decide where {source.name} ends{start}, so it reduces "
            f"{sizes(source, result.core)}, with no logic left: {listing(result.core.nodes)}."
        )
    elif result.removed:
        yield f"{source.name} reduces {sizes(source, result.core)}: {listing(result.core.nodes)}."
    else:
        yield (
            f"No smaller network was found that keeps the attractors of {source.name} within a "
            f"drift of {percent(result.max_drift)}{'' if result.proven else ' (not proven)'}."
        )
        return
    yield comparison.verdict(result.comparison, source.name, name) + _under_rows(result)
    subject = f"The {'worst ' if result.conditions else ''}drift in basin shares"
    found = result.source_attractors
    single = found.complete and len(found) == len(result.comparisons) == 1
    if single and result.attractors_preserved:
        remedy = "start more nodes at random" if found.conditions.start else "leave an input free"
        yield (
            f"With a single attractor there is no outcome to decide, so {name.lower()} only traces "
            f"that attractor. Use {option('keep')} for nodes of interest, or {remedy}."
        )
    elif not bare or result.drift_estimate.high:
        yield comparison.drift_sentence(result.drift_estimate, subject)
    places = [("", result.comparison), *((f" under '{e.name}'", c) for e, c in result.conditions)]
    for where, shifted in [place for place in places if place[1].shifts][:1]:
        yield from comparison.shift_sentences(shifted, name.lower(), where)
    if not (bare and result.predicts_mutants):
        yield holds.sentence(result, name)


def sizes(source: Network, core: Network) -> str:
    held = f" ({len(core.held):,} held)" if core.held else ""
    return f"from {len(source.nodes):,} nodes to {len(core.nodes):,}{held}"


def _under_rows(result: Reduction) -> str:
    if "conditions" not in result.provenance.parameters:
        return ""
    names: dict[bool | None, list[str]] = {True: [], False: [], None: []}
    for experiment, compared in result.conditions:
        names[compared.attractors_preserved].append(f"'{experiment.name}'")
    for answer, words in ((False, "it changes the attractors"), (None, "it is not proven")):
        if names[answer]:
            return f" Of the table's experiments, {words} in {listing(names[answer], 3)}."
    return " It preserves the attractors in the table's experiments." if names[True] else ""


def file_comment(result: Reduction | FixedPointCore) -> str:
    """What a reader of the core's file must know, a sentence or two a line."""
    lines = report.findings(result)
    if isinstance(result, Reduction):
        found = result.source_attractors
        said = condition_blocks(found.network, found.conditions)
        words = " ".join(block.text for block in said if isinstance(block, Text))
        lines.append(f"It was compared with its source under {update_name(found.update)}. {words}")
    return "\n".join(lines)


def rule_blocks(core: Network) -> Iterator[Block]:
    defined = {name: rule for name, rule in core.phenotypes.items() if rule != variable(name)}
    yield Text("Rules and phenotypes:" if defined else "Rules:")
    lines = [f"{quote(node)}, {_brief(rule)}" for node, rule in core.rules.items()]
    lines += [f"# phenotype: {name} = {_brief(rule)}" for name, rule in defined.items()]
    yield Code("\n".join(lines))


def core_data(core: Network) -> dict[str, Any]:
    return {
        "nodes": list(core.nodes),
        "free_nodes": len(core.free),
        "rules": core.to_rules(),
        "phenotypes": {name: str(rule) for name, rule in core.phenotypes.items()},
    }


def blocks(result: Reduction) -> Iterator[Block]:
    yield from condition_blocks(result.source, result.source_attractors.conditions)
    if not result.proven:
        yield comparison.standing(*result.comparisons)
    elif result.steps:
        update = update_name(result.source_attractors.update)
        yield Text(
            f"Proven: each step was checked against the full model (the source) under {update}, "
            "with exact shares."
        )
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
    yield from rule_blocks(result.core)
    yield comparison.table(result.comparison, "Source", "Result" if _erased(result) else "Core")
    if result.conditions:
        yield _conditions(result)
    yield from holds.blocks(result)
    if len(result.frontier) > 1 and not _erased(result):
        yield _frontier(result)
    yield from _removed(result)


def _conditions(result: Reduction) -> Table:
    body: list[list[Cell]] = [
        [
            experiment.name,
            holds.PRESERVED[compared.attractors_preserved],
            percent(*compared.drift_estimate),
            listing(f"#{shift.first + 1}" for shift in compared.shifts),
        ]
        for experiment, compared in result.conditions
    ]
    columns = ["Experiment", "Attractors", "Drift", "Shares changed over tenfold"]
    return Table("In each experiment of the table", columns, body, shown=40)


def _erased(result: Reduction) -> list[str]:
    return list(result.provenance.parameters["erase"])


def _brief(rule: Expression) -> str:
    if length(rule) <= _LONGEST_RULE:
        return str(rule)
    return f"... ({length(rule):,} literals of {listing(rule.names)}; see {option('json')})"


def _frontier(result: Reduction) -> Table:
    """List each size with its drift. Of several with the same drift, list only the smallest."""
    points, size = result.frontier, len(result.core.free)
    body: list[list[Cell]] = []
    for i, point in enumerate(points):
        if i in (0, len(points) - 1) or point.size == size or point.drift < points[i + 1].drift:
            remark = "the core" if point.size == size else "the source" if i == 0 else ""
            if point.drift_interval and not within(point.drift, result.max_drift):
                remark = "perhaps over the limit"
            if exceeds(point.drift, result.max_drift):
                remark = "over the limit"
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
            body.append([node, *(v if len(v) <= 10 else "*" for v in values[:COMPARED])])
    scope = "each attractor" if count <= COMPARED else f"the first {COMPARED} attractors"
    columns = ["Node", *(f"#{i + 1}" for i in range(min(count, COMPARED)))]
    title = f"Removed nodes, in {scope} (a cycle reads left to right; * varies)"
    yield Table(title, columns, body, shown=40)
    found = result.source_attractors
    listed = " found" if not found.complete else " in reach" if found.conditions.start else ""
    for value, word in (("1", "on"), ("0", "off")):
        if steady[value]:
            yield Text(
                f"Removed, and {word} in every attractor{listed}: {listing(steady[value], 40)}."
            )


def data(result: Reduction) -> dict[str, Any]:
    return {
        **core_data(result.core),
        **condition_data(result.source, result.source_attractors.conditions),
        "preserve": "attractors",
        **comparison.outcome_data(result.comparison),
        **fields(result, "attractors_preserved", "drift"),
        "drift_interval": plain(result.drift_estimate.interval),
        "proven": result.proven,
        "complete": all(compared.complete for compared in result.comparisons),
        "conditions": [
            {"name": row.name, "fix": dict(row.fix), **comparison.outcome_data(compared)}
            for row, compared in result.conditions
        ],
        **holds.data(result),
        **fields(result, "accepted", "max_drift"),
        "steps": [
            fields(step, "move", "removed", "reason", "size", "drift", "drift_interval")
            for step in result.steps
        ],
        "frontier": [
            fields(point, "size", "drift", "drift_interval", "nodes") for point in result.frontier
        ],
        "attractors": [attractor_data(a) for a in result.core_attractors],
        "source_nodes": list(result.source.nodes),
        "source_attractors": [attractor_data(a) for a in result.source_attractors],
        "removed": plain(result.removed),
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
    rules, timed = result.core.to_rules(), not found.conditions.update.asynchronous
    for i, node in enumerate(found.nodes):
        values = (
            int(a.pattern[i])
            if a.pattern[i] != "*"
            else " ".join(state[i] for state in a.states)
            if timed
            else "*"
            for a in found
        )
        fate = fates.get(node, [None] * 5)
        yield [node, node in rules, rules.get(node), *fate, result.proven, *values]
