"""Say in words what was held, and where runs started."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.start import Factor, Start
from boolsift.report.blocks import Block, Note, Text, listing, percent, plural


def update_name(update: str) -> str:
    names = {"sync": "synchronous update", "async": "asynchronous update"}
    return names.get(update, f"the schedule {update}")


def time_words(time: float | None) -> str:
    return "in the long run" if time is None else f"at time {time:.12g}"


def held_sentence(network: Network) -> str:
    held = [f"{node}={value}" for node, value in network.holds.items()]
    return f"Held: {listing(held, 20)}." if held else "Nothing is held."


def condition_blocks(network: Network, conditions: Conditions) -> Iterator[Block]:
    """What every result that takes conditions shows first."""
    sentences = [held_sentence(network), f"Runs start {start_words(network, conditions)}."]
    if any(node not in network.rewired for node in network.free_constants):
        sentences.append("A node with a constant rule takes its value when it is first updated.")
    if conditions.update.rates:
        sentences.append(f"Rates differ from 1 for {plural(len(conditions.update.rates), 'node')}.")
    yield Text(" ".join(sentences))
    yield from map(Note, conditions.notes)


def condition_data(network: Network, conditions: Conditions) -> dict[str, Any]:
    """The JSON keys of a result that takes conditions. Its provenance has them in full."""
    return {
        "update": str(conditions.update),
        "held": network.holds,
        "start": f"Runs start {start_words(network, conditions)}.",
        "assumptions": list(conditions.notes),
    }


def start_words(network: Network, conditions: Conditions) -> str:
    """Complete "Runs start ..."."""
    if not (settled := conditions.settled):
        return _drawn_words(network, conditions.start)
    asked, size = settled.asked, plural(settled.attractors, "attractor")
    if not settled.uncertainty.complete and not settled.exact_share:
        size = f"at least {size}"
    if asked.among:
        share = percent(settled.share) if settled.share else "very few"
        size += f", {'about ' if settled.share and not settled.exact_share else ''}{share} of cells"
    before = network.fix({k: v for k, v in asked.after.items() if k in network.names})
    return f"where cells {asked} ({size}), having begun {_drawn_words(before, asked.origin)}"


def _drawn_words(network: Network, start: Start | None) -> str:
    if start is None:
        return "with each free node on or off at random"
    names = {parts: name for name, parts in network.levels.items()}
    groups: dict[str, list[str]] = {}
    for factor in start.factors:
        if not all(node in network.held for node in factor.nodes):
            name = names.get(factor.nodes)
            groups.setdefault(_how(factor, bool(name)), []).append(name or "/".join(factor.nodes))
    rest = max(("off", "at random"), key=lambda how: len(groups.get(how, ())))
    parts = [f"{listing(nodes, 10)} {how}" for how, nodes in groups.items() if how != rest]
    if len(parts) > 8:
        parts[8:] = [f"{plural(len(parts) - 8, 'more group')} as given"]
    if rest in groups:
        parts.append(f"the rest {rest}" if parts else f"every free node {rest}")
    origin = f"from the stored start '{start.name}', " if start.name else ""
    return f"{origin}with {'; '.join(parts)}"


def _how(factor: Factor, levels: bool) -> str:
    nodes, cases = factor
    if len(cases) == 1 and not any(cases[0][0]):
        return "off"
    if len(nodes) == 1:
        chance = percent(float(cases[-1][1]))
        return (
            "on" if len(cases) == 1 else "at random" if factor.fair else f"on in {chance} of runs"
        )
    if levels and [p for _, p in cases] == [Fraction(1, len(nodes) + 1)] * (len(nodes) + 1):
        return "at random"
    values = [f"level {sum(bits)}" if levels else "".join(map(str, bits)) for bits, _ in cases]
    if len(cases) == 1:
        return f"at {values[0]}"
    chances = [
        f"{value} ({percent(float(p))})" for value, (_, p) in zip(values, cases, strict=True)
    ]
    return f"at {' or '.join(chances)}" if len(cases) < 5 else "drawn together"
