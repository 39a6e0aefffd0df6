"""The view of a network: its rules and phenotypes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.options import command, option
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Table, Text, listing, plural
from boolsift.report.values import fields

_LONGEST = 300


def rule_text(rule: Expression) -> str:
    """Spell a rule for reading, cut short visibly if it runs on."""
    text = str(rule)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]} ... ({len(text):,} characters)"


def findings(network: Network) -> Iterator[str]:
    held = f" ({len(network.held):,} held)" if network.held else ""
    yield (
        f"{network.name} has {plural(len(network.nodes), 'node')}{held} "
        f"and {plural(len(network.arcs), 'arc')}."
    )


def _overview(network: Network) -> Iterator[Block]:
    yield Text(f"Inputs: {listing(network.inputs, 30)}.")
    yield Text(f"Outputs: {listing(network.outputs, 30)}.")
    if network.holds:
        yield Text(f"Held: {listing((f'{n}={v}' for n, v in network.holds.items()), 30)}.")
    if tuple(network.phenotypes) != network.outputs:
        named = [
            name if str(rule) == name else f"{name} = {rule_text(rule)}"
            for name, rule in network.phenotypes.items()
        ]
        yield Text(f"Phenotypes: {listing(named, 30)}.")
    stored = network.annotations
    if stored.levels:
        tops = (f"{name} (0 to {len(parts)})" for name, parts in stored.levels.items())
        yield Text(f"Multi-valued: {listing(tops, 30)}.")
    if stored.starts:
        yield Text(f"Stored starts, for {option('start')}: {listing(stored.starts, 40, '; ')}.")
    if stored.holds:
        yield Text(
            f"Stored mutants and input conditions, for {command('check')} with "
            f"{option('stored')}: {listing(stored.holds, 40, '; ')}."
        )
    if stored.priority_classes:
        names = listing(stored.priority_classes, 40, "; ")
        yield Text(f"Stored priority classes, which boolsift does not apply: {names}.")
    if stored.rates:
        yield Text(f"Rates differ from 1 for {plural(len(stored.rates), 'node')}.")
    if own := [f"{key} {value}" for key, value in stored.defaults._asdict().items() if value]:
        yield Text(f"The file's own defaults: {', '.join(own)}.")


def blocks(network: Network) -> Iterator[Block]:
    yield from _overview(network)
    rules: list[list[Cell]] = [[n, rule_text(network.rules[n])] for n in network.nodes[:MAX_ROWS]]
    yield Table("Rules", ["Node", "Rule"], rules, shown=40, total=len(network.nodes))


def data(network: Network) -> dict[str, Any]:
    return {
        **fields(network, "name", "nodes"),
        "free_nodes": len(network.free),
        "held": {**network.held, **network.arcs_and_ranges},
        "rules": network.to_rules(),
        "phenotypes": {name: str(rule) for name, rule in network.phenotypes.items()},
        **network.plain_annotations(),
    }


def rows(network: Network) -> Iterator[tuple[str, str]]:
    yield "node", "rule"
    yield from network.to_rules().items()
