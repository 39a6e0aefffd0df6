"""Place a graph's boxes and arcs with the Graphviz library inside pygraphviz.

Graphviz sees only numbers and sizes, never a name. All lengths are in points.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.workers import isolated

Point = tuple[float, float]
HEAD = 7.0
"""The length that a route leaves free for its arrowhead."""

_QUICK_ARCS = 120
_LAYERED_ARCS = 260
_SECONDS = 6.0


class Route(NamedTuple):
    """The control points of a chain of cubic curves, and where the arrowhead after it ends."""

    curve: Sequence[Point]
    tip: Point


class Layout(NamedTuple):
    centres: list[Point]
    sizes: Sequence[Point]
    routes: list[Route]

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, with a little room to spare."""
        points = [point for route in self.routes for point in route.curve]
        for (x, y), (width, height) in zip(self.centres, self.sizes, strict=True):
            points += [(x - width / 2, y - height / 2), (x + width / 2, y + height / 2)]
        xs, ys = zip(*points, strict=True)
        return min(xs) - 4, min(ys) - 4, max(xs) + 4, max(ys) + 4


def arrange(sizes: Sequence[Point], arcs: Sequence[tuple[int, int]]) -> Layout:
    """Lay out boxes so that none overlap: in layers if the graph is small, and else by springs.

    Graphviz heeds no deadline, so all but small graphs go to a process that can be stopped.
    """
    if max(len(arcs), len(sizes)) <= _QUICK_ARCS:
        return _graphviz(sizes, arcs, "dot")
    for program in ("dot", "neato") if len(arcs) <= _LAYERED_ARCS else ("neato",):
        try:
            return isolated(_graphviz, sizes, arcs, program, budget=Budget(_SECONDS))
        except OverBudget:
            continue
    return _grid(sizes, arcs)


def _graphviz(sizes: Sequence[Point], arcs: Sequence[tuple[int, int]], program: str) -> Layout:
    from pygraphviz import AGraph

    graph = AGraph(directed=True, strict=False)
    if program == "dot":
        graph.graph_attr.update(nodesep=0.16, ranksep=0.3, mclimit=2, nslimit=20, pack=10)
    else:
        graph.graph_attr.update(overlap="prism", sep="+9", maxiter=300, pack=12, start=1)
    for i, (width, height) in enumerate(sizes):
        graph.add_node(i, label="", shape="box", fixedsize=1, width=width / 72, height=height / 72)
    for source, target in arcs:
        graph.add_edge(source, target, arrowsize=HEAD / 10)
    with warnings.catch_warnings(action="ignore"):
        graph.layout(program)
    centres = [_point(graph.get_node(i).attr["pos"]) for i in range(len(sizes))]
    routes = []
    for source, target in arcs:
        tip, *curve = (graph.get_edge(source, target).attr["pos"] or "").split() or [""]
        if tip.startswith("e,") and len(curve) % 3 == 1:
            routes.append(Route([_point(text) for text in curve], _point(tip[2:])))
        else:
            routes.append(_straight(centres[source], centres[target], sizes[target]))
    graph.close()
    return Layout(centres, sizes, routes)


def _point(text: str) -> Point:
    x, y = text.split(",")
    return float(x), float(y)


def _grid(sizes: Sequence[Point], arcs: Sequence[tuple[int, int]]) -> Layout:
    across, down = (max(side) + 30 for side in zip(*sizes, strict=True))
    columns = math.ceil(math.sqrt(len(sizes) * down / across))
    centres = [(i % columns * across, -(i // columns) * down) for i in range(len(sizes))]
    return Layout(centres, sizes, [_straight(centres[s], centres[t], sizes[t]) for s, t in arcs])


def _straight(start: Point, end: Point, size: Point) -> Route:
    (x, y), dx, dy = end, start[0] - end[0], start[1] - end[1]
    if not (length := math.hypot(dx, dy)):
        x += size[0] / 2
        loop = [(x, y + 5), (x + 20, y + 12), (x + 20, y - 8), (x + HEAD, y - 5)]
        return Route(loop, (x, y - 4))
    border = 1 / max(2 * abs(dx) / size[0], 2 * abs(dy) / size[1])
    stop = x + dx * (border + HEAD / length), y + dy * (border + HEAD / length)
    return Route([start, start, stop, stop], (x + dx * border, y + dy * border))
