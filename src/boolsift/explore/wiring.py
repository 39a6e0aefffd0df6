"""The wiring diagram: where its boxes and arcs lie, and how the answers colour them.

It is plain SVG, since ECharts hides the arrowheads of its graphs behind any node that is no circle.
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

from nicegui import ui

from boolsift.engines.estimates import Estimate
from boolsift.explore.session import Session
from boolsift.explore.setup import Changes, OpenedModel, changed
from boolsift.model import logic
from boolsift.model.network import Network
from boolsift.model.perturbation import ARROW
from boolsift.report.figures.layout import Layout, Point, arrange
from boolsift.report.views.attractors import activity_cell

_LONGEST_LABEL = 28
_HEIGHT = 26.0
_FEW_NODES = 40
_SCREEN_SHAPE = 1.7


class WiringDiagram(ui.element, component="assets/wiring.js"):
    """Its method ``draw`` takes a `diagram`, and ``paint`` takes `colouring`. It emits ``pick``."""


@functools.lru_cache(maxsize=8)
def signed_arcs(network: Network) -> dict[tuple[str, str], int]:
    """The sign of each arc between the file's own nodes. An input's self-loop is implied."""
    signs: dict[tuple[str, str], int] = {}
    inputs = {network.name_of[node] for node in network.inputs}
    for arc in network.with_free_constants().arcs:
        source, target = ends = network.name_of[arc.source], network.name_of[arc.target]
        # The Boolean nodes that make up one multi-valued node read each other.
        if source != target or not (source in inputs or source in network.levels):
            signs[ends] = arc.sign if signs.get(ends, arc.sign) == arc.sign else logic.DUAL
    return signs


def diagram(model: OpenedModel, rules: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    """Boxes and arcs, with y running down. Editing a rule moves no box."""
    arcs = signed_arcs(changed(model, Changes(rules=rules)))
    names, layout = list(model.network.names), _layout(model, tuple(arcs))
    left, bottom, right, top = layout.bounds()
    nodes = [
        {"name": name, "label": _label(name), "x": x, "y": -y, "width": width, "height": height}
        for name, (x, y), (width, height) in zip(names, layout.centres, layout.sizes, strict=True)
    ]
    drawn = []
    for (ends, sign), route in zip(arcs.items(), layout.routes, strict=True):
        first, *curve, tip = (f"{x:.1f},{-y:.1f}" for x, y in (*route.curve, route.tip))
        path = f"M{first}C{' '.join(curve)}L{tip}"
        drawn.append({"name": ARROW.join(ends), "ends": ends, "sign": sign, "path": path})
    return {"nodes": nodes, "arcs": drawn, "bounds": [left, -top, right - left, top - bottom]}


def colouring(session: Session, *, change: bool) -> dict[str, Any]:
    """Each node's shade, from 0 to 1 or for a `change` from -1 to 1, with its tip and its badge."""
    network, changes, answer = session.network, session.setup.treated, session.answer("attractors")
    badges = {network.name_of[node]: "edited" for node, _ in changes.rules}
    badges |= {name: f"= {value}" for name, value in changes.holds.items()}
    if answer.found is None and not answer.final:
        return {"badges": badges, "tips": {}, "busy": True}
    treated, untreated = _activities(session)
    shades = {
        name: (treated[name] - (untreated[name] if change else 0)) / len(parts)
        for name, parts in network.names.items()
        if name in treated and (name in untreated or not change)
    }
    tips = {name: f"{name}\n{words}" for name, words in activity_words(session).items()}
    return {"badges": badges, "tips": tips, "busy": False, "shades": shades, "change": change}


def activity_words(session: Session, *names: str) -> dict[str, str]:
    """Say how active the nodes with these `names` are in the long run; by default, all nodes."""
    network, sides, words = session.network, _activities(session), {}
    for name in names or network.names:
        now, before = (
            activity_cell(side[name], name in network.levels).text if name in side else "unknown"
            for side in sides
        )
        words[name] = f"Activity {now}" + ("" if now == before else f"\nUntreated {before}")
    return words


def _activities(session: Session) -> list[Mapping[str, Estimate]]:
    results = (session.answer("attractors", untreated=side).result for side in (False, True))
    return [{} if result is None else result.activity for result in results]


@functools.lru_cache(maxsize=8)
def _layout(model: OpenedModel, arcs: tuple[tuple[str, str], ...]) -> Layout:
    network = model.network
    number = {name: i for i, name in enumerate(network.names)}
    places: list[Point] = []
    if arcs != (original := tuple(signed_arcs(network))):
        places = _layout(model, original).centres
    elif network.annotations.layout.keys() >= number.keys():
        places = [(x, -y) for x, y in map(network.annotations.layout.__getitem__, number)]
    sizes = [(_width(_label(name)), _HEIGHT) for name in number]
    pairs = [(number[source], number[target]) for source, target in arcs]
    layout = arrange(sizes, pairs, places=places)
    left, bottom, right, top = layout.bounds()
    squeeze = (right - left) / (top - bottom) / _SCREEN_SHAPE
    if places or len(sizes) <= _FEW_NODES or squeeze >= 1:
        return layout
    # A report's page is tall, but a screen is wide, and so the boxes can be drawn larger.
    return arrange(sizes, pairs, places=[(x, y * squeeze) for x, y in layout.centres])


def _label(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def _width(label: str) -> float:
    """About what the label takes in the page's font, with a margin."""
    return max(36.0, 14 + sum(9.4 if c.isupper() or c in "mw" else 7.4 for c in label))
