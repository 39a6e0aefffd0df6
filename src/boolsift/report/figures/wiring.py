"""The signed wiring diagram."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Patch, PathPatch, Polygon
from matplotlib.path import Path

from boolsift.model import logic
from boolsift.model.network import Arc, Network
from boolsift.report.blocks import plural
from boolsift.report.figures import sheet as s
from boolsift.report.figures.layout import Layout, Point, Route, arrange
from boolsift.report.figures.panel import Panel, panel

_MOST_NODES, _MOST_ARCS = 1000, 4000
_HELD_SHOWN = 12
_EVERY_OUTPUT = 40
_BOX = 20.0
_SIGNS = {
    logic.POSITIVE: ("activates", s.BLUE, ">"),
    logic.NEGATIVE: ("inhibits", s.RED, "|"),
    logic.DUAL: ("acts both ways", s.MUTED, "D"),
}
_ROLES: dict[str, dict[str, Any]] = {
    "input": {"facecolor": "#cfe8f7", "edgecolor": s.BLUE},
    "held": {"facecolor": s.PALE, "edgecolor": s.MUTED, "linestyle": (0, (3, 2))},
    "output": {"facecolor": s.INK, "edgecolor": s.INK},
    "core": {"facecolor": "#fbe9a5", "edgecolor": s.INK, "linewidth": 1.9},
    "other": {"facecolor": "white", "edgecolor": s.GREY},
}


class Box(NamedTuple):
    text: str
    look: dict[str, Any]
    square: bool = False


def wiring(sheet: s.Sheet, network: Network, core: Collection[str] = ()) -> None:
    """Draw the arcs, and those from held nodes if they are few. An input's self-loop is implied."""
    nodes = network.nodes if len(network.held) <= _HELD_SHOWN else network.free or network.nodes
    if not nodes:
        raise s.NothingToDraw("The model has no node.")
    if len(nodes) > _MOST_NODES or len(network.arcs) > _MOST_ARCS:
        raise s.NothingToDraw(
            f"With {len(nodes):,} nodes and {len(network.arcs):,} arcs, a diagram could not be "
            "read. Convert the model to GraphML and open it in a network viewer."
        )
    inputs = set(network.inputs)
    arcs = [arc for arc in network.arcs if arc.target not in inputs]
    if len(nodes) > len(network.free):
        arcs += _from_held(network)
    roles = dict.fromkeys(nodes, "other")
    for role, members in (("core", core), ("output", network.outputs), ("input", inputs)):
        roles |= {node: role for node in members if node in roles}
    roles |= {node: "held" for node in network.held if node in roles}
    twins = _twin_outputs(roles, arcs, core)
    merged = {twin for group in twins.values() for twin in group}
    roles = {node: role for node, role in roles.items() if node not in merged}
    arcs = [arc for arc in arcs if arc.target not in merged]
    boxes = []
    for node, role in roles.items():
        text = s.label(node) + (f" = {network.held[node]}" if role == "held" else "")
        text += f" +{len(twins[node]):,}" if twins.get(node) else ""
        marked = {"edgecolor": s.ORANGE if role == "output" else s.INK, "linewidth": 1.9}
        boxes.append(Box(text, _ROLES[role] | (marked if node in core else {}), role == "input"))
    number = {node: i for i, node in enumerate(roles)}
    pairs = [(number[arc.source], number[arc.target]) for arc in arcs]
    layout = arrange([box_size(box) for box in boxes], pairs)

    keys: list[tuple[str, Artist | str]] = [
        (name, Line2D([], [], color=colour, marker=head, markeredgewidth=1.8, markersize=6))
        for sign, (name, colour, head) in _SIGNS.items()
        if any(arc.sign == sign for arc in arcs)
    ]
    used = {*roles.values(), *["core"] * bool(core)} - {"other"}
    keys += [(role, Patch(**look)) for role, look in _ROLES.items() if role in used]
    if keys:
        sheet.legend(keys)
    left, bottom, right, top = layout.bounds()
    width, height = (right - left) / 72, (top - bottom) / 72
    axes = sheet.axes(max(s.MARGIN, (s.WIDTH - width) / 2), width, height, bare=True)
    axes.set(xlim=(left, right), ylim=(bottom, top))
    # The page's script reads these ids to pick out one node's arcs.
    for arc, (source, target), route in zip(arcs, pairs, layout.routes, strict=True):
        colour, dotted = _SIGNS[arc.sign][1], arc.source in network.held
        draw_arc(axes, route, colour, arc.sign, dotted, f"arc-{source}-{target}")
    draw_boxes(axes, layout, boxes, linked=True)
    sheet.y += height + 0.1
    if len(nodes) < len(network.nodes):
        sheet.note(f"Left out: {plural(len(network.held), 'held node')}.")
    elif any(arc.source in network.held for arc in arcs):
        sheet.note("Dotted lines come from held nodes, and do not count as arcs.")
    if merged:
        sheet.note("Outputs with the same regulators and signs share a box; + counts the others.")


def _twin_outputs(
    roles: Mapping[str, str], arcs: Sequence[Arc], core: Collection[str]
) -> dict[str, list[str]]:
    """If outputs are many, give the first of each kind with the others that are wired alike."""
    wires: dict[str, set[tuple[str, int]]] = {
        node: set() for node, role in roles.items() if role == "output" and node not in core
    }
    if len(wires) <= _EVERY_OUTPUT:
        return {}
    for source, target, sign in arcs:
        wires.get(target, set()).add((source, sign))
    kinds: dict[frozenset[tuple[str, int]], list[str]] = {}
    for node, wired in wires.items():
        kinds.setdefault(frozenset(wired), []).append(node)
    return {first: rest for first, *rest in kinds.values()}


def _from_held(network: Network) -> list[Arc]:
    return [
        Arc(source, target, sign)
        for target in network.free
        if any(name in network.held for name in network.rules[target].names)
        for source, sign in sorted(logic.signs(network.rules[target]).items())
        if source in network.held
    ]


def box_size(box: Box) -> Point:
    return max(26.0, 72 * s.inches([box.text]) + 12), _BOX


def draw_boxes(axes: Axes, layout: Layout, boxes: Sequence[Box], *, linked: bool = False) -> None:
    for i, (box, (x, y), (w, h)) in enumerate(zip(boxes, *layout[:2], strict=True)):
        shape = "square,pad=0" if box.square else "round,pad=0,rounding_size=6"
        patch = FancyBboxPatch((x - w / 2, y - h / 2), w, h, shape, zorder=2, **box.look)
        colour = "white" if box.look["facecolor"] == s.INK else s.INK
        text = axes.text(x, y - 3.2, box.text, ha="center", color=colour)
        _add(axes, patch, f"node-{i}-box" if linked else None)
        text.set_gid(f"node-{i}-name" if linked else "")


def draw_arc(
    axes: Axes, route: Route, colour: str, sign: int = 1, dotted: bool = False, gid: str = ""
) -> None:
    """End an activation in an arrow, an inhibition in a bar, and a dual arc in a diamond."""
    (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
    angle = math.atan2(tip_y - y, tip_x - x)
    cos, sin = math.cos(angle), math.sin(angle)
    outlines: dict[int, list[Point]] = {
        logic.POSITIVE: [(0, 0), (7, 3), (7, -3)],
        logic.NEGATIVE: [(1.5, 4.6), (3.7, 4.6), (3.7, -4.6), (1.5, -4.6)],
        logic.DUAL: [(0, 0), (4.5, 3.4), (9, 0), (4.5, -3.4)],
    }
    head = [(tip_x - a * cos - b * sin, tip_y - a * sin + b * cos) for a, b in outlines[sign]]
    points = [*route.curve, (tip_x - 3 * cos, tip_y - 3 * sin)]
    codes = [Path.MOVETO, *[Path.CURVE4] * (len(points) - 2), Path.LINETO]
    line = PathPatch(Path(points, codes), fill=False, color=colour, linewidth=0.9)
    line.set_linestyle(":" if dotted else "-")
    _add(axes, line, gid and f"{gid}-line")
    _add(axes, Polygon(head, facecolor=colour, linewidth=0, zorder=1.5), gid and f"{gid}-head")


def _add(axes: Axes, patch: Patch, gid: str | None) -> None:
    # `add_patch` would work out the data limits of every curve, which is most of the cost.
    axes.add_artist(patch)
    patch.set_clip_on(False)
    patch.set_gid(gid or "")


def wiring_panel(network: Network, core: Collection[str] = (), title: str = "") -> Panel:
    caption = "An arrow is an activation, and a bar an inhibition."
    return panel(title or f"Wiring of {network.name}", caption, wiring, network, core)
