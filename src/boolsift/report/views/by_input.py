"""The part of a view that shows phenotype shares for each setting of the inputs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.attractors.by_input import InputSetting, random_inputs
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.estimates import exceeds
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import MAX_ROWS, Block, Cell, Table, Text, percent, plural
from boolsift.report.values import fields, intervals, share_cells, share_header

_COLUMNS = 6


def varying_phenotypes(found: AttractorSet, most: int) -> list[str]:
    """The phenotypes whose shares differ most among the settings, in the model's order."""
    chosen = {name for name, *_ in extremes(found)[:most]}
    return [name for name in found.network.phenotypes if name in chosen]


def findings(found: AttractorSet) -> Iterator[str]:
    for name, least, most in extremes(found)[:1]:
        low, high = least.phenotype_shares[name], most.phenotype_shares[name]
        if exceeds(high, low) and high - low > 0.05:
            opening = "That averages over the inputs"
            if not random_inputs(found.network, found.conditions).issuperset(least.fix):
                opening = "That depends on the inputs, and on how the start sets them"
            yield (
                f"{opening}: {name} goes from {percent(*low)} with "
                f"{spell_holds(least.fix)} to {percent(*high)} with {spell_holds(most.fix)}."
            )


def blocks(found: AttractorSet) -> Iterator[Block]:
    if not found.by_input:
        return
    names = varying_phenotypes(found, _COLUMNS) or list(found.network.phenotypes)[:_COLUMNS]

    def cells(row: InputSetting) -> list[Cell]:
        shares = row.phenotype_shares
        return [*row.fix.values(), *(percent(*shares[n]) if shares else "not run" for n in names)]

    yield Table(
        "Phenotype shares for each setting of the inputs",
        [*found.by_input[0].fix, *names],
        [cells(row) for row in found.by_input[:MAX_ROWS]],
        shown=32,
        total=len(found.by_input),
    )
    if hidden := len(found.network.phenotypes) - len(names):
        yield Text(f"{option('json')} also has {plural(hidden, 'phenotype')} that vary less.")


def data(found: AttractorSet) -> list[dict[str, Any]] | None:
    if found.by_input is None:
        return None
    return [
        {
            **fields(row, "fix", "phenotype_shares"),
            "phenotype_intervals": intervals(row.phenotype_shares),
        }
        for row in found.by_input
    ]


def rows(found: AttractorSet) -> Iterator[list[Any]]:
    settings, names = found.by_input or (), found.network.phenotypes
    yield [*settings[0].fix, *share_header(names)]
    for row in settings:
        yield [*row.fix.values(), *share_cells(row.phenotype_shares, names)]


def extremes(found: AttractorSet) -> list[tuple[str, InputSetting, InputSetting]]:
    """Each phenotype with the settings of its least and greatest share, widest range first."""
    solved = [row for row in found.by_input or () if row.phenotype_shares]
    spans = []
    for name in found.network.phenotypes if solved else ():
        shares = [row.phenotype_shares[name].value for row in solved]
        low, high = min(shares), max(shares)
        spans.append((low - high, name, solved[shares.index(low)], solved[shares.index(high)]))
    return [span[1:] for span in sorted(spans, key=lambda span: span[0])]
