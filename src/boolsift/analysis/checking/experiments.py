"""Read experiments: from a table of conditions, or those stored in the model file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace

from boolsift.analysis.shared.conditions import resolve_start
from boolsift.errors import InputError
from boolsift.formats.tables.reader import Record, TableArgument, read_table
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Expectation, Experiment
from boolsift.model.levels import split_values
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.variant import Variant

_HEADINGS = {
    "name": ("condition", "experiment"),
    "fix": ("fixed", "hold", "held"),
    "from": ("start",),
    "expect": ("expected", "expectation", "expects"),
    "time": ("times", "at", "t", "time point", "timepoint"),
}
_NOTHING = ("-", "–", "—", "none", "wt", "wild type", "wild-type")


def read_experiments(
    network: Network, table: TableArgument, *, times: bool = False
) -> tuple[Experiment, ...]:
    """Read and check every row. An error names its cell.

    A row with a time is refused, unless the caller can use `times`.
    """
    rows = read_table(table, _HEADINGS, free_text=["name"])
    if not any(row.text(column) for row in rows for column in ("fix", "from", "expect")):
        raise InputError(
            f"{rows[0].source}: no row holds, starts or expects anything; the columns are name, "
            "fix, from and expect"
        )
    holding = (cell for row in rows for cell in row.ignored if _held_node(network, cell.text))
    if not any("fix" in row.cells for row in rows) and (cell := next(holding, None)):
        raise cell.error(f"'{cell.text}' holds nothing here; name its column fix", rows[0].source)
    return tuple(_experiment(network, row, times) for row in rows)


def stored_experiments(network: Network) -> tuple[Experiment, ...]:
    """The mutants and input conditions in the model's file. They expect nothing."""
    if not network.annotations.holds:
        raise InputError(
            f"{network.name} has no stored mutants or input conditions, which only GINsim files "
            "hold; give a table of conditions"
        )
    return tuple(Experiment(name, fix) for name, fix in network.annotations.holds.items())


def as_variant(network: Network, conditions: Conditions, experiment: Experiment) -> Variant:
    """An experiment's holds add to and override the network's, and its start replaces the other."""
    own = None
    if experiment.start:
        own = replace(conditions, start=resolve_start(network, experiment.start))
    watched = (experiment.expectation.watched,) if experiment.expectation else ()
    return Variant(Perturbation(experiment.fix), (), own, watched)


def as_rows(experiments: Iterable[Experiment]) -> list[dict[str, object]]:
    """Plain values, for a provenance, that `read_experiments` takes back."""
    return [experiment.to_row() for experiment in experiments]


def _experiment(network: Network, row: Record, times: bool) -> Experiment:
    _refuse_overflow(network, row)
    with row.reading("fix") as text:
        fix = Perturbation.parse("" if text.lower() in _NOTHING else text)
        network.split_holds(fix)
    with row.reading("from") as start:
        start = "" if start in _NOTHING[:3] else start
        beside = os.path.join(os.path.dirname(row.source), start)
        if start not in network.annotations.starts and os.path.isfile(beside):
            start = beside
        resolve_start(network, start or None)
    with row.reading("expect") as text:
        expectation = None if text in ("", *_NOTHING[:3]) else Expectation.parse(network, text)
    name = row.text("name") or str(fix) or (f"from {start}" if start else "as it is")
    return Experiment(name, dict(fix), start, expectation, _time(row, times))


def _time(row: Record, allowed: bool) -> float | None:
    if row.text("time").casefold() in ("", *_NOTHING[:3], "inf", "end", "steady state"):
        return None
    time = row.number("time", "the time")
    if not allowed:
        raise row.error(
            "time",
            "this analysis judges only where runs end, so it cannot use a time; leave the time "
            "out, or use check",
        )
    return time


def _refuse_overflow(network: Network, row: Record) -> None:
    """An unquoted list spills its later holds into the next column, where they would be lost."""
    ends = {row.cells[name].column + 1: name for name in ("fix", "from") if row.text(name)}
    for cell in (*row.ignored, *(row.cells[name] for name in ("name",) if name in row.cells)):
        column, node = ends.get(cell.column), _held_node(network, cell.text)
        if column and node and node not in dict(split_values(row.text(column))):
            raise row.error(
                column,
                f"'{cell.text}' is in the next column, where it holds nothing; put double quotes "
                "around a list with commas",
            )


def _held_node(network: Network, text: str) -> str | None:
    """The first node of what looks like a list of holds."""
    held = re.match(r"([^=]+?)\s*=\s*([\d.]+|random)\s*($|[,;])", text)
    return held[1] if held and held[1] in network.names else None
