"""Basin shares: of one network, and of two side by side."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from boolsift.analysis.analyze.updates import UpdateComparison
from boolsift.analysis.comparison.compare import Comparison
from boolsift.analysis.schedules.results import CensusAttractor
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.report.figures import sheet as s
from boolsift.report.figures.bars import Bar, bar_chart, estimate_bar, log_shares
from boolsift.report.views.attractors import kind
from boolsift.report.views.updates import side_name

SHOWN = 16
SAMPLED = "Shares are sampled; black lines and brackets are 95% intervals."
_TITLE = "Share of runs"

Pair = tuple[str, Attractor | None, Attractor | None]


def attractor_name(number: int | None, a: Attractor | CensusAttractor, update: str = "sync") -> str:
    name = kind(a.size, update) if number is None else f"#{number} {kind(a.size, update)}"
    if not a.phenotypes:
        return name
    names = [s.label(phenotype, 22) for phenotype in a.phenotypes]
    if len(names) > 1 and len(", ".join(names)) > 32:
        return f"{name}: {names[0]} +{len(names) - 1}"
    return f"{name}: {', '.join(names)}"


def kind_colour(size: int | None) -> str:
    return s.BLUE if size == 1 else s.ORANGE


def kind_legend(sheet: s.Sheet, sizes: Sequence[int | None], update: str = "sync") -> None:
    other = "complex attractor" if update == "async" else "limit cycle"
    keys: dict[str, Artist | str] = {
        "fixed point" if size == 1 else other: kind_colour(size)
        for size in sorted(set(sizes), key=lambda size: size != 1)
    }
    sheet.legend(list(keys.items()))


def basin_shares(sheet: s.Sheet, found: AttractorSet) -> None:
    if not found.attractors:
        raise s.NothingToDraw("No attractor was found within the limits.")
    kind_legend(sheet, [a.size for a in found], found.update)
    if len(found) <= SHOWN:
        rows = [
            (attractor_name(i, a, found.update), [estimate_bar(a.share, kind_colour(a.size))])
            for i, a in enumerate(found, 1)
        ]
        bar_chart(sheet, rows, _TITLE, "log")
    else:
        _by_rank(sheet, found)
    if not found.outcome.exact:
        sheet.note(SAMPLED if len(found) <= SHOWN else "Shares are sampled; grey is 95% intervals.")


def _by_rank(sheet: s.Sheet, found: AttractorSet) -> None:
    axes = sheet.axes(1.0, s.WIDTH - 1.3, 2.6)
    floor = log_shares(axes.yaxis, (a.share for a in found))
    # A few hundred points of each kind, evenly spaced, look the same as all of them.
    drawn = 0
    for fixed in (False, True):
        ranked = [(i, a) for i, a in enumerate(found, 1) if (a.size == 1) == fixed and a.share]
        ranked = ranked[:50] + ranked[50 :: 1 + len(ranked) // 400]
        drawn += len(ranked)
        ranks, shares = [i for i, _ in ranked], [a.share for _, a in ranked]
        axes.plot(ranks, shares, "o", markersize=4, mew=0, color=kind_colour(2 - fixed))
        if spans := [
            (i, max(floor, a.interval[0]), a.interval[1]) for i, a in ranked if a.interval
        ]:
            at, lows, highs = zip(*spans, strict=True)
            axes.vlines(at, lows, highs, color=s.GREY, linewidth=0.6, zorder=1)
    axes.grid(axis="y")
    axes.set_xlim(-0.01 * len(found), 1.02 * len(found))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Attractor, by number", ylabel=f"{_TITLE} (logarithmic)")
    sheet.y += 2.6 + 0.55
    if drawn < len(found):
        sheet.note(f"Showing {drawn:,} of {len(found):,} attractors, from the whole range.")


def compared_shares(
    sheet: s.Sheet, result: Comparison, names: tuple[str, str] | None = None
) -> None:
    first, second, partner = result.first, result.second, dict(result.pairs)
    pairs: list[Pair] = [
        (attractor_name(i + 1, a), a, second[partner[i]] if i in partner else None)
        for i, a in enumerate(first)
    ]
    taken = set(partner.values())
    pairs += [(attractor_name(None, a), None, a) for j, a in enumerate(second) if j not in taken]
    absent = "absent" if result.proven else "not found"
    paired_shares(sheet, pairs, names or (first.network.name, second.network.name), absent)


def paired_shares(sheet: s.Sheet, pairs: list[Pair], names: tuple[str, str], absent: str) -> None:
    """Draw each attractor's share on two sides; of many, those that move most."""
    if not pairs:
        raise s.NothingToDraw("No attractor was found within the limits.")

    def moved(i: int) -> float:
        before, after = (a.share if a else 0 for a in pairs[i][1:])
        return -abs(before - after)

    def bar(a: Attractor | None, colour: str) -> Bar:
        return estimate_bar(a.share, colour) if a else Bar(0, colour, absent)

    shown = [pairs[i] for i in sorted(sorted(range(len(pairs)), key=moved)[:10])]
    sheet.legend([(s.label(names[0], 50), s.GREY), (s.label(names[1], 50), s.BLUE)])
    rows = [(name, [bar(a, s.GREY), bar(b, s.BLUE)]) for name, a, b in shown]
    bar_chart(sheet, rows, _TITLE, "log")
    if len(shown) < len(pairs):
        sheet.note(f"Showing the {len(shown)} of {len(pairs):,} attractors whose shares move most.")
    if any(one.interval for _, bars in rows for one in bars):
        sheet.note(SAMPLED)


def update_shares(sheet: s.Sheet, both: UpdateComparison) -> None:
    sides = {s.GREY: both.deterministic, s.BLUE: both.asynchronous}
    if not (names := list(both.differences)[:10]):
        raise s.NothingToDraw("The model has no phenotype to compare.")
    sheet.legend([(side_name(side), colour) for colour, side in sides.items()])
    rows = [
        (s.label(name), [estimate_bar(x.phenotype_shares[name], c) for c, x in sides.items()])
        for name in names
    ]
    bar_chart(sheet, rows, _TITLE)
    if len(names) < len(both.differences):
        sheet.note(f"Showing the 10 of {len(both.differences):,} phenotypes that differ most.")
    if any(bar.interval for _, bars in rows for bar in bars):
        sheet.note(SAMPLED)
