"""Heat maps of node values: in attractors, in trap spaces, and along a run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.simulation import Trajectory
from boolsift.analysis.trap_spaces import TrapSpaces
from boolsift.model.network import Network
from boolsift.report.blocks import plural
from boolsift.report.figures import sheet as s
from boolsift.report.views.attractors import kind

_ROWS = 24
_CYCLE_ROWS = 16
_EVERY_NODE = 40
"""Past this many nodes, those that never differ are left out."""
_MOST_NODES = 240
_MOST_PHENOTYPES = 12
_MOST_STEPS = 500
_CELL = 0.185
_ON = "#0b4f80"
_COLOURS = {"0": s.PALE, "1": _ON, "*": s.ORANGE, "P": s.GREEN}


class StateGroup(NamedTuple):
    """The rows of one attractor or trap space, and the phenotypes that it has always or partly."""

    name: str
    rows: Sequence[str]
    always: Sequence[str]
    partly: Sequence[str]


def attractor_states(sheet: s.Sheet, found: AttractorSet) -> None:
    groups = []
    for number, a in enumerate(found.attractors[:_ROWS], 1):
        whole = found.update != "async" and len(a.states) <= _CYCLE_ROWS
        name = f"#{number} {kind(a.size, found.update)}"
        groups.append(
            StateGroup(name, a.states if whole else [a.pattern], a.phenotypes, a.oscillating)
        )
    heat_map(sheet, found.network, groups, len(found), "attractor")
    if not found.complete:
        sheet.note("The list of attractors is not proven complete.")


def trap_space_states(sheet: s.Sheet, found: TrapSpaces) -> None:
    groups = [
        StateGroup(f"#{number}", [space.pattern], space.phenotypes, space.undecided)
        for number, space in enumerate(found.spaces[:_ROWS], 1)
    ]
    heat_map(sheet, found.network, groups, len(found), "trap space")
    if not found.complete:
        sheet.note("A limit cut the list of trap spaces short.")


def heat_map(
    sheet: s.Sheet, network: Network, groups: list[StateGroup], total: int, noun: str
) -> None:
    if not groups:
        raise s.NothingToDraw(f"No {noun} was found within the limits.")
    while True:
        places, cut = _columns(network.nodes, [row for group in groups for row in group.rows])
        # A wide map wraps into bands, and all of them together should fit a page or two.
        bands = math.ceil(len(places) / _EVERY_NODE)
        if len(groups) == 1 or sum(len(g.rows) for g in groups) * max(bands, 2) <= 2 * _ROWS:
            break
        groups.pop()
    phenotypes = list(network.phenotypes)
    if len(phenotypes) > _MOST_PHENOTYPES:
        # Those that tell the groups apart are the ones worth the room.
        shown = {name: {_mark(group, name) for group in groups} for name in phenotypes}
        phenotypes.sort(key=lambda name: (len(shown[name]) == 1, shown[name] == {"0"}))
        phenotypes = phenotypes[:_MOST_PHENOTYPES]
        cut += f" Showing {len(phenotypes)} of {len(network.phenotypes):,} phenotypes."
    columns = [
        (s.label(network.nodes[i], 24), [row[i] for group in groups for row in group.rows])
        for i in places
    ]
    marks = [(s.label(p, 24), [_mark(g, p) for g in groups for _ in g.rows]) for p in phenotypes]
    used = {value for _, values in columns + marks for value in values}
    words = {"1": "on", "0": "off", "*": "varies", "P": "has the phenotype"}
    sheet.legend([(word, _COLOURS[value]) for value, word in words.items() if value in used])
    left = s.MARGIN + s.inches([group.name for group in groups]) + 0.12
    room = s.WIDTH - s.MARGIN - left
    everything = [*columns, *([("", [])] if marks else []), *marks]
    bands = math.ceil(len(everything) / int(room / 0.14))
    across = math.ceil(len(everything) / max(1, bands))
    for start in range(0, len(everything), max(1, across)):
        band = everything[start : start + across]
        _band(sheet, groups, band, left, min(0.3, room / across), len(columns) - start)
    if len(groups) < total:
        cut = f"Showing the first {len(groups)} of {plural(total, noun)}. {cut}"
    sheet.note(cut.strip())


def _mark(group: StateGroup, phenotype: str) -> str:
    return "P" if phenotype in group.always else "*" if phenotype in group.partly else "0"


def _columns(nodes: Sequence[str], rows: Sequence[str]) -> tuple[list[int], str]:
    """Choose the nodes to show, and say which are left out."""
    places, cut = list(range(len(nodes))), ""
    if len(nodes) > _EVERY_NODE:
        values = [set(column) for column in zip(*rows, strict=True)]
        varying = [i for i in places if values[i] not in ({"0"}, {"1"})]
        if 0 < len(varying) < len(nodes):
            places, on = varying, values.count({"1"})
            cut = f"Left out: {plural(on, 'node')} on, and {values.count({'0'}):,} off, "
            cut += "in every state shown."
    if len(places) > _MOST_NODES:
        cut += f" There is no room for the last {plural(len(places) - _MOST_NODES, 'node')}."
    return places[:_MOST_NODES], cut


def _band(
    sheet: s.Sheet,
    groups: Sequence[StateGroup],
    columns: Sequence[tuple[str, Sequence[str]]],
    left: float,
    cell: float,
    nodes: int,
) -> None:
    """Draw some columns, of which the first `nodes` are nodes and the rest phenotypes."""
    sheet.y += s.inches([name for name, _ in columns], 8.5) + 0.08
    for x, (name, _) in enumerate(columns):
        colour = s.INK if x < nodes else "#00684c"
        place = left + (x + 0.5) * cell + 0.04
        sheet.text(place, -0.05, name, rotation=90, rotation_mode="anchor", size=8.5, color=colour)
    tops: list[float] = []
    depth = 0.0
    for group in groups:
        middle = (depth + len(group.rows) / 2) * _CELL
        sheet.text(left - 0.08, middle, group.name, ha="right", va="center")
        tops += [depth + i for i in range(len(group.rows))]
        depth += len(group.rows) + 0.3
    axes = sheet.axes(left, cell * len(columns), depth * _CELL, bare=True)
    axes.set(xlim=(0, len(columns)), ylim=(depth, 0))
    corners: dict[str, list[tuple[float, float]]] = {}
    for x, (_, values) in enumerate(columns):
        for y, value in zip(tops, values, strict=False):
            corners.setdefault(value, []).append((x, y))
    square = np.array([(0.04, 0.04), (0.96, 0.04), (0.96, 0.96), (0.04, 0.96)])
    # One path a colour keeps an SVG of thousands of cells small.
    paths = [
        Path.make_compound_path_from_polys(np.array(cells)[:, None, :] + square)
        for cells in corners.values()
    ]
    colours = [_COLOURS[value] for value in corners]
    axes.add_collection(PathCollection(paths, facecolors=colours, linewidths=0), autolim=False)
    sheet.y += depth * _CELL + 0.12


def run_states(sheet: s.Sheet, run: Trajectory) -> None:
    if not run.nodes:
        raise s.NothingToDraw("The model has no node.")
    states = run.states[: _MOST_STEPS + 1]
    places, cut = _columns(run.nodes, states)
    names = [s.label(run.nodes[i]) for i in places]
    settled = run.settled_at if (run.settled_at or 0) < len(states) else None
    keys: list[tuple[str, Patch | str]] = [("on", _ON), ("off", s.PALE)]
    if settled is not None:
        keys.append(("in the attractor", Patch(fill=False, edgecolor=s.ORANGE, linewidth=2)))
    sheet.legend(keys)
    left = s.MARGIN + s.inches(names) + 0.15
    axes = sheet.axes(left, min(s.WIDTH - 0.3 - left, 0.4 * len(states)), 0.18 * len(names))
    values = [[int(state[i]) for state in states] for i in places]
    colours = ListedColormap([s.PALE, _ON])
    axes.imshow(values, colours, vmin=0, vmax=1, aspect="auto", interpolation="none")
    axes.hlines(np.arange(len(names) - 1) + 0.5, -0.5, len(states) - 0.5, color="white")
    if len(states) <= 80:
        axes.vlines(np.arange(len(states) - 1) + 0.5, -0.5, len(names) - 0.5, color="white")
    if settled is not None:
        ends = settled - 0.5, len(states) - 0.5
        axes.axvspan(*ends, fill=False, edgecolor=s.ORANGE, linewidth=2, zorder=3, clip_on=False)
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel("Step")
    sheet.y += 0.18 * len(names) + 0.55
    if len(states) < len(run.states):
        cut = f"Showing the first {_MOST_STEPS} of {len(run.states) - 1:,} steps. {cut}"
    sheet.note(cut.strip())
