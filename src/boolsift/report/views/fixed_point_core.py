"""The view of a core that keeps only the fixed points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.reduction import FixedPointCore
from boolsift.analysis.reduction.evidence import REASONS
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import Block, Cell, Note, Table, Text, listing
from boolsift.report.values import fields
from boolsift.report.views.reduction import core_data, rule_blocks, sizes

_REASONS = REASONS | {"propagate": "constant at every fixed point, so the value is put in"}


def findings(result: FixedPointCore) -> Iterator[str]:
    source, core = result.source, result.core
    if not result.steps:
        yield f"No node of {source.name} was found whose rule can take its place."
        return
    yield f"{source.name} reduces {sizes(source, core)}: {listing(core.nodes)}."
    held = [spell_holds({node: level}) for node, level in source.holds.items()]
    yield (
        f"The core has exactly the fixed points of {source.name}"
        f"{f' with {listing(held, 20)}' if held else ''}, with the same phenotypes, under any "
        "update and any holds of its own nodes."
    )
    yield (
        "It must not be used for cycles, shares, or what a start can reach, in a mutant or "
        "otherwise: those may differ."
    )


def blocks(result: FixedPointCore) -> Iterator[Block]:
    if result.steps:
        yield Text(
            "Proven: at a fixed point, each removed node equals the rule that took its place. To "
            f"hold one of them, name it in {option('keep')}."
        )
    yield from map(Note, result.notes)
    columns = ["Step", "Removed", "Reason", "Nodes left"]
    steps = enumerate(_steps(result), 1)
    body: list[list[Cell]] = [[i, listing(s["removed"]), s["reason"], s["size"]] for i, s in steps]
    yield Table("Steps", columns, body, shown=40)
    yield from rule_blocks(result.core)


def data(result: FixedPointCore) -> dict[str, Any]:
    return {
        **core_data(result.core),
        "held": result.source.holds,
        "preserve": "fixed-points",
        "fixed_points_preserved": True,
        "attractors_preserved": None,
        "drift": None,
        **fields(result, "proven", "accepted"),
        "interventions": [],
        "steps": list(_steps(result)),
        "source_nodes": list(result.source.nodes),
    }


def rows(result: FixedPointCore) -> Iterator[list[Any]]:
    yield ["node", "kept", "rule", "step", "move", "reason", "size"]
    fates = {
        node: [number, step["move"], step["reason"], step["size"]]
        for number, step in enumerate(_steps(result), 1)
        for node in step["removed"]
    }
    rules = result.core.to_rules()
    for node in result.source.nodes:
        yield [node, node in rules, rules.get(node), *fates.get(node, [None] * 4)]


def _steps(result: FixedPointCore) -> Iterator[dict[str, Any]]:
    size = len(result.source.nodes)
    for kind, nodes in result.steps:
        size -= len(nodes)
        yield {
            "move": kind,
            "removed": list(nodes),
            "reason": _REASONS[kind],
            "size": size,
            "drift": None,
        }
