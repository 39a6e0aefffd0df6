"""Place a graph's boxes and arcs with the Graphviz library inside pygraphviz.

Graphviz sees only numbers and sizes, never a name. All lengths are in points.
"""

from __future__ import annotations

import cmath
import functools
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.workers import isolated

Point = tuple[float, float]
HEAD = 7.0
"""The length that a route leaves free for its arrowhead."""

_QUICK = 120
_CURVED = 260
_SECONDS = 10.0
_STARTS = 12
_WIDE = 1100.0
_LAYERS = {"nodesep": 0.2, "ranksep": 0.34, "mclimit": 2}
_SIDEWAYS = {"rankdir": "LR", "nodesep": 0.09, "ranksep": 0.3}

Sizes = Sequence[Point]
Arcs = Sequence[tuple[int, int]]


class Route(NamedTuple):
    """The control points of a chain of cubic curves, and where the arrowhead after it ends."""

    curve: Sequence[Point]
    tip: Point


class Layout(NamedTuple):
    centres: list[Point]
    sizes: Sizes
    routes: list[Route]

    @property
    def width(self) -> float:
        left, _, right, _ = self.bounds()
        return right - left

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, with a little room to spare."""
        points = [point for route in self.routes for point in route.curve]
        for (x, y), (width, height) in zip(self.centres, self.sizes, strict=True):
            points += [(x - width / 2, y - height / 2), (x + width / 2, y + height / 2)]
        xs, ys = zip(*points, strict=True)
        return min(xs) - 4, min(ys) - 4, max(xs) + 4, max(ys) + 4


def arrange(
    sizes: Sizes, arcs: Arcs, *, sideways: bool = False, places: Sequence[Point] = ()
) -> Layout:
    """Lay out boxes so that none overlap: in layers if the arcs are sparse, and else by springs.

    Given `places`, the boxes stay there, and move only as far as they must to part.
    Graphviz heeds no deadline, so all but small graphs go to a process that can be stopped.
    """
    if sideways:
        return _graphviz(sizes, arcs, "dot", _SIDEWAYS)
    size, linked = max(len(arcs), len(sizes)), {end for arc in arcs for end in arc}
    dense = len(sizes) > 12 and sum(source != target for source, target in arcs) > 2 * len(linked)
    best: Callable[[Sizes, Arcs], Layout] = _springs if dense or size > _CURVED else _layers
    if places:
        best = functools.partial(_placed, places)
    if size <= _QUICK:
        return best(sizes, arcs)
    try:
        return isolated(best, sizes, arcs, budget=Budget(_SECONDS))
    except OverBudget:
        return _grid(sizes, arcs)


def _layers(sizes: Sizes, arcs: Arcs) -> Layout:
    loose = len(sizes) - len({end for arc in arcs for end in arc})
    settings = {**_LAYERS, **({"pack": 10} if loose > 6 else {})}
    down = _graphviz(sizes, arcs, "dot", settings)
    if down.width < _WIDE:
        return down
    across = _graphviz(sizes, arcs, "dot", settings | _SIDEWAYS | {"ranksep": 0.45})
    return min(down, across, key=lambda layout: layout.width)


def _springs(sizes: Sizes, arcs: Arcs) -> Layout:
    """Springs crowd the hubs together, so space the nodes evenly before routing the arcs.

    The springs are neato's. Those of fdp give another picture each time, whatever the seed.
    """
    curved = max(len(arcs), len(sizes)) <= _CURVED
    side = math.sqrt(sum((width + 58) * (height + 82) for width, height in sizes))
    starts = (_STARTS if len(sizes) <= 60 else 2) if curved else 1
    trials = []
    for start in range(1, starts + 1):
        settings = {"start": start, "overlap": "true", "splines": "none", "maxiter": 300}
        xs, ys = zip(*_graphviz(sizes, arcs, "neato", settings).centres, strict=True)
        trials.append(list(zip(_even(xs, side), _even(ys, 0.85 * side), strict=True)))
    places = min(trials, key=lambda places: _clutter(places, arcs)) if curved else trials[0]
    routing = {"overlap": "vpsc", "sep": "+13", "esep": "+6", "splines": str(curved).lower()}
    return _graphviz(sizes, arcs, "nop", routing, places)


def _placed(places: Sequence[Point], sizes: Sizes, arcs: Arcs) -> Layout:
    curved = max(len(arcs), len(sizes)) <= _CURVED
    routing = {"overlap": "vpsc", "sep": "+5", "esep": "+2", "splines": str(curved).lower()}
    return _graphviz(sizes, arcs, "nop", routing, places)


def _even(values: Sequence[float], length: float) -> list[float]:
    """Space coordinates equally along `length`, in their order."""
    order = sorted(range(len(values)), key=values.__getitem__)
    rank = {i: k for k, i in enumerate(order)}
    return [length * rank[i] / len(values) for i in range(len(values))]


def _clutter(places: Sequence[Point], arcs: Arcs) -> int:
    """Count crossings and, weighing more, arcs that meet so narrowly that their heads merge."""

    def parts(line: tuple[int, ...], ends: tuple[int, ...]) -> bool:
        (x, y), (u, v) = places[line[0]], places[line[1]]
        first, second = ((u - x) * (places[i][1] - y) - (v - y) * (places[i][0] - x) for i in ends)
        return first * second < 0

    lines = {tuple(sorted(arc)) for arc in arcs}
    crossings = sum(parts(a, b) and parts(b, a) for a, b in itertools.combinations(lines, 2))
    bearings: dict[int, list[complex]] = {}
    for source, target in arcs:
        if way := complex(*places[source]) - complex(*places[target]):
            bearings.setdefault(target, []).append(way)
    pairs = (pair for ways in bearings.values() for pair in itertools.combinations(ways, 2))
    return crossings + 8 * sum(abs(cmath.phase(a / b)) < 0.17 for a, b in pairs)


def _graphviz(
    sizes: Sizes,
    arcs: Arcs,
    program: str,
    settings: Mapping[str, object],
    places: Sequence[Point] = (),
) -> Layout:
    from pygraphviz import AGraph

    graph = AGraph(directed=True, strict=False)
    graph.graph_attr.update(settings)
    for i, (width, height) in enumerate(sizes):
        graph.add_node(i, label="", shape="box", fixedsize=1, width=width / 72, height=height / 72)
    for i, (x, y) in enumerate(places):
        graph.add_node(i, pos=f"{x:.1f},{y:.1f}")
    for source, target in arcs:
        graph.add_edge(source, target, arrowsize=HEAD / 10)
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
    return Layout(centres, sizes, routes if program == "dot" else _apart(routes, arcs))


def _apart(routes: list[Route], arcs: Arcs) -> list[Route]:
    """Move each arc of a two-way pair to its own side, since only layers keep them apart."""
    backwards = {(target, source) for source, target in arcs if source != target}
    moved = []
    for arc, route in zip(arcs, routes, strict=True):
        points = [*route.curve, route.tip]
        if arc in backwards:
            angle = math.atan2(points[-1][1] - points[0][1], points[-1][0] - points[0][0])
            points = [(x + 3 * math.sin(angle), y - 3 * math.cos(angle)) for x, y in points]
        moved.append(Route(points[:-1], points[-1]))
    return moved


def _point(text: str) -> Point:
    x, y = text.split(",")
    return float(x), float(y)


def _grid(sizes: Sizes, arcs: Arcs) -> Layout:
    across, down = (max(side) + 30 for side in zip(*sizes, strict=True))
    columns = math.ceil(math.sqrt(len(sizes) * down / across))
    centres = [(i % columns * across, -(i // columns) * down) for i in range(len(sizes))]
    routes = [_straight(centres[s], centres[t], sizes[t]) for s, t in arcs]
    return Layout(centres, sizes, _apart(routes, arcs))


def _straight(start: Point, end: Point, size: Point) -> Route:
    (x, y), dx, dy = end, start[0] - end[0], start[1] - end[1]
    if not (length := math.hypot(dx, dy)):
        x += size[0] / 2
        loop = [(x, y + 5), (x + 20, y + 12), (x + 20, y - 8), (x + HEAD, y - 5)]
        return Route(loop, (x, y - 4))
    border = 1 / max(2 * abs(dx) / size[0], 2 * abs(dy) / size[1])
    stop = x + dx * (border + HEAD / length), y + dy * (border + HEAD / length)
    return Route([start, start, stop, stop], (x + dx * border, y + dy * border))
