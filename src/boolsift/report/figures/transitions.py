"""The transition graph of a small network under a deterministic update: a tree for each basin."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.engines.gates.compile import compile_network, from_text
from boolsift.options import option
from boolsift.report.blocks import plural
from boolsift.report.figures import sheet as s
from boolsift.report.figures.layout import Point
from boolsift.report.figures.panel import Panel, panel
from boolsift.report.views.attractors import kind

MOST_NODES = 11
_MOST_BASINS = 12
_SLOT = 1.42


def transition_graph(
    sheet: s.Sheet, found: AttractorSet, numbers: Mapping[int, int] | None = None
) -> None:
    """`numbers` gives, by position, the number that each attractor goes by elsewhere."""
    network, size = found.network, found.free_nodes
    if size > MOST_NODES:
        raise s.NothingToDraw(
            f"{size:,} free nodes give 2^{size} states, too many to draw; the most is "
            f"2^{MOST_NODES}. A larger {option('max_drift')} may give a smaller core."
        )
    if not found.attractors:
        raise s.NothingToDraw("No attractor was found within the limits.")
    sources: list[list[int]] = [[] for _ in range(1 << size)]
    circuit = compile_network(network, found.conditions.update.schedule)
    for state, after in enumerate(circuit.successors(range(1 << size))):
        sources[after].append(state)
    shown = found.attractors[:_MOST_BASINS]
    cycles = [[from_text(network, state) for state in a.states] for a in shown]
    trees = [_radial(cycle, sources) for cycle in cycles]
    sides = [max(_SLOT, min(4.4, 0.5 * math.sqrt(len(tree)))) for tree in trees]
    rows: list[list[int]] = [[]]
    for i, side in enumerate(sides):
        if sum(sides[k] for k in rows[-1]) + side > s.WIDTH - 2 * s.MARGIN:
            rows.append([])
        rows[-1].append(i)
    for row in rows:
        x, height = (s.WIDTH - sum(sides[i] for i in row)) / 2, max(sides[i] for i in row)
        bottom = height
        for i in row:
            side, number = sides[i], i + 1 if numbers is None else numbers.get(i)
            reach = 1.06 if len(trees[i]) > 8 else 1.2
            axes = sheet.axes(x, side, height, bare=True)
            axes.set(xlim=(-reach, reach), ylim=(-reach * height / side, reach * height / side))
            colour = s.SERIES[((number or i + 1) - 1) % len(s.SERIES)]
            _draw(axes, cycles[i], trees[i], sources, colour)
            down = (height - min(y for _, y in trees[i].values()) * side / reach) / 2 + 0.18
            for k, line in enumerate(_caption(number, shown[i], len(trees[i]))):
                down += 0.16
                tone = s.MUTED if k else s.INK
                sheet.text(x + side / 2, down, line, ha="center", size=8.5, color=tone)
            x, bottom = x + side, max(bottom, down)
        sheet.y += bottom + 0.15
    if len(shown) < len(found):
        sheet.note(f"Showing the {len(shown)} largest of {len(found):,} basins.")
    if found.conditions.start:
        sheet.note("These are the whole basins of the attractors that the start can reach.")


def _caption(number: int | None, attractor: Attractor, states: int) -> list[str]:
    names = [s.label(name, 20) for name in attractor.phenotypes]
    if len(names) > 3:
        names[2:] = [f"and {len(names) - 2:,} more"]
    title = f"#{number} {kind(attractor.size)}" if number else kind(attractor.size)
    return [title, plural(states, "state"), *names]


def _radial(cycle: Sequence[int], sources: Sequence[Sequence[int]]) -> dict[int, Point]:
    """Place a basin in the unit disc: a ring for each step, and an equal angle for each leaf."""
    inside = set(cycle)
    order, depth = list(cycle), dict.fromkeys(cycle, 0)
    children: dict[int, list[int]] = {}
    for state in order:
        children[state] = [source for source in sources[state] if source not in inside]
        depth |= dict.fromkeys(children[state], depth[state] + 1)
        order += children[state]
    leaves: dict[int, int] = {}
    for state in reversed(order):
        leaves[state] = sum(leaves[child] for child in children[state]) or 1
    total, deepest = sum(leaves[state] for state in cycle), max(depth.values())
    # No state of the cycle gets so thin a wedge that it runs into the next.
    weights = [max(leaves[state], total / len(cycle) / 1.5) for state in cycle]
    wedges: dict[int, tuple[float, float]] = {}

    def divide(states: Sequence[int], shares: Sequence[float], start: float, span: float) -> None:
        whole = sum(shares)
        for state, share in zip(states, shares, strict=True):
            wedges[state] = start, span * share / whole
            start += span * share / whole

    divide(cycle, weights, -math.pi / 2, 2 * math.pi)
    ring = min(0.55, 0.1 + 0.05 * len(cycle)) if total > 8 else 0.5
    inner = 0 if len(cycle) == 1 else 0.7 if not deepest else max(ring, 0.8 / (deepest + 1))
    places = {}
    for state in order:
        start, span = wedges[state]
        divide(children[state], [leaves[child] for child in children[state]], start, span)
        radius = inner + (1 - inner) * depth[state] / max(1, deepest)
        places[state] = radius * math.cos(start + span / 2), radius * math.sin(start + span / 2)
    return places


def _draw(
    axes: Axes,
    cycle: Sequence[int],
    places: Mapping[int, Point],
    sources: Sequence[Sequence[int]],
    colour: str,
) -> None:
    inside, gap = set(cycle), (math.nan, math.nan)
    ends = [
        point
        for state, place in places.items()
        for source in sources[state]
        if source not in inside
        for point in (places[source], place, gap)
    ]
    few = len(places) <= 64
    if ends:
        axes.plot(*zip(*ends, strict=True), color=colour, alpha=0.55, linewidth=1 if few else 0.45)
    dots = zip(*places.values(), strict=True)
    axes.plot(*dots, "o", color=colour, markersize=5 if few else 2.8, mew=0)
    ring = zip(*(places[state] for state in cycle), strict=True)
    axes.plot(*ring, "o", color=colour, markersize=9 if len(cycle) <= 8 else 5, mec=s.INK, mew=1.2)
    if len(cycle) > 1:
        for state, after in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            arrow = FancyArrowPatch(
                places[state],
                places[after],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.35",
                mutation_scale=8,
                shrinkA=4,
                shrinkB=4,
                color=s.INK,
                zorder=3,
            )
            axes.add_artist(arrow)


def transitions_panel(
    found: AttractorSet, title: str, numbers: dict[int, int] | None = None
) -> Panel:
    caption = (
        "Each dot is a state, and each step leads one ring inwards, to the attractor "
        "at the centre. One colour is one basin."
    )
    return panel(title, caption, transition_graph, found, numbers, main=False)
