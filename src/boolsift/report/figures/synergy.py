"""The synergy matrix of a screen: what each pair gains over its better part."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import cast

from matplotlib.colors import LinearSegmentedColormap

from boolsift.analysis.screening import Intervention, Screen
from boolsift.analysis.screening.ranking import Ranking
from boolsift.model.perturbation import spell_holds
from boolsift.report.figures import sheet as s
from boolsift.report.figures.panel import Panel, panel

_MOST = 16
_ROW = 0.32
_SHADES = LinearSegmentedColormap.from_list("gain", [s.ORANGE, "white", s.BLUE]).with_extremes(
    bad="#d3d7dc"
)


def synergy_panel(found: Screen) -> Panel:
    part = "drug" if found.drugs else "part"
    caption = f"A blue pair scores more than its better {part} does alone, and an orange one less."
    return panel(f"Synergy: each pair's gain over its better {part}", caption, _matrix, found)


def brief_score(found: Screen, value: float, sign: str = "") -> str:
    """Spell a score in a few characters. Only none is 0."""
    scale, digits = (1, 2) if found.weights else (100, int(abs(value) < 0.1))
    if not round(scale * value, digits):
        return f"{scale * value:{sign}.0e}".replace("e-0", "e-") if value else "0"
    return f"{scale * value:{sign},.{digits}f}"


def _matrix(sheet: s.Sheet, found: Screen) -> None:
    names, every = _choose(found)
    cells = _cells(found, names)
    titles, count = [s.label(name, 22) for name in names], len(names)
    left = s.MARGIN + s.inches(titles) + 0.15
    width = min(0.9, (s.WIDTH - s.MARGIN - left) / count)
    upright = s.inches(titles) > width - 0.06
    sheet.y += s.inches(titles) + 0.1 if upright else 0.2
    for i, title in enumerate(titles):
        sheet.text(left - 0.08, _ROW * (i + 0.5), title, ha="right", va="center")
        across = left + width * (i + 0.5)
        sheet.text(across, -0.06, title, rotation=90 * upright, ha="center", va="bottom")
    axes = sheet.axes(left, width * count, _ROW * count, bare=True)
    grid = [[cells.get(frozenset((one, other))) for other in names] for one in names]
    shades = [[_shade(row) for row in line] for line in grid]
    reach = max((abs(row.gain or 0) for row in cells.values()), default=0) or 1
    axes.pcolormesh(shades, cmap=_SHADES, vmin=-reach, vmax=reach, edgecolors=s.PALE, linewidth=0.5)
    axes.invert_yaxis()
    size = 8 if width > 0.55 else 6.5
    for y, line in enumerate(grid):
        for x, row in enumerate(line):
            text, colour = _text(found, row, shades[y][x] / reach)
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", size=size, color=colour)
    sheet.y += _ROW * count + 0.15
    note = "The grey diagonal has each one's score alone; untreated, it is "
    note += f"{brief_score(found, found.untreated.score)}."
    note += "" if found.weights else " All are in points."
    if any(row.score_interval or row.gain_interval for row in cells.values()):
        note += " ≈ is sampled, and ? is a pair for which sampling cannot tell whether it gains."
    if any(row is None for line in grid for row in line):
        note += " An empty pair pulls one node both ways, or was not tried."
    if count < every:
        note += f" Showing {count} of {every:,}, chosen by the greatest gains."
    sheet.note(note)


def _parts(row: Intervention) -> tuple[str, ...]:
    return row.drugs or tuple(f"{node}={level}" for node, level in row.fix.items())


def _agents(found: Screen) -> dict[str, int]:
    """The number of each single intervention, by its label."""
    treatments = cast(Ranking, found.interventions).treatments
    return {
        agent.name if treatments.drugs else spell_holds(agent.fix): number
        for number, agent in enumerate(treatments.agents)
    }


def _cells(found: Screen, names: Sequence[str]) -> dict[frozenset[str], Intervention]:
    ranking, numbers = cast(Ranking, found.interventions), _agents(found)
    pairs = combinations_with_replacement(names, 2)
    choices = {frozenset(pair): tuple(sorted({numbers[name] for name in pair})) for pair in pairs}
    return {pair: ranking.row(c) for pair, c in choices.items() if c in ranking.trials}


def _choose(found: Screen) -> tuple[list[str], int]:
    """Those of the pairs that gain most, and then the first ranked; and how many there are."""
    singles = list(_agents(found))
    chosen: dict[str, None] = {}
    for rank in (*found.verdicts.gaining[:500], *range(1, min(len(found), 500) + 1)):
        if len(wider := chosen | dict.fromkeys(_parts(found[rank - 1]))) <= _MOST:
            chosen = wider
    return [name for name in singles if name in chosen or len(singles) <= _MOST], len(singles)


def _shade(row: Intervention | None) -> float:
    if row is None or row.gain is None:
        return float("nan")
    return 0 if row.redundant is None else row.gain


def _text(found: Screen, row: Intervention | None, depth: float) -> tuple[str, str]:
    if row is None:
        return "", s.INK
    if row.gain is None:
        return "≈" * bool(row.score_interval) + brief_score(found, row.score), s.INK
    if row.redundant is None:
        return "?", s.GREY
    text = "≈" * bool(row.gain_interval) + brief_score(found, row.gain, "+")
    return text, "white" if depth > 0.6 else s.INK if row.gain else s.GREY
