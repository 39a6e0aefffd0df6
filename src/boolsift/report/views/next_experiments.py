"""The part of a fit's view that says which experiments would tell its repairs apart."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.fitting import Fit, Prediction
from boolsift.model.perturbation import spell_holds
from boolsift.report.blocks import Block, Cell, Table, Text, percent
from boolsift.report.values import fields, plain


def blocks(fit: Fit) -> Iterator[Block]:
    first = "first " if fit.compared < max(fit.found, len(fit.rules)) else ""
    repairs = f"the {first}{fit.compared} repairs"
    if not fit.next_experiments:
        if fit.compared:
            by = "a phenotype" if fit.network.phenotypes else "a node"
            yield Text(
                f"No knock-out or over-expression was found that tells {repairs} apart by {by}."
            )
        return
    body: list[list[Cell]] = [
        [
            *((spell_holds(fix), readout) if not place else ("", "")),
            _share(group),
            ", ".join(f"#{number}" for number in group.repairs),
        ]
        for fix, readout, groups in fit.next_experiments
        for place, group in enumerate(groups)
    ]
    title = f"Next experiments, to tell {repairs} apart"
    yield Table(title, ["Hold", "Measure", "Share", "Predicted by"], body)


def _share(group: Prediction) -> str:
    low, high = (percent(*end(group.shares)).text for end in (min, max))
    return low if low == high else f"{low} to {high}"


def data(fit: Fit) -> list[dict[str, Any]]:
    return [
        {"fix": dict(fix), "readout": readout, "groups": list(map(_group_data, groups))}
        for fix, readout, groups in fit.next_experiments
    ]


def _group_data(group: Prediction) -> dict[str, Any]:
    return {
        **fields(group, "repairs", "shares"),
        "intervals": [plain(share.interval) for share in group.shares],
    }
