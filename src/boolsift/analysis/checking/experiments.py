"""Read experiments: from a table of experiments, or those stored in the model file."""

from __future__ import annotations

import os
from collections.abc import Iterable

from boolsift.analysis.shared.conditions import resolve_start, restarted
from boolsift.errors import InputError
from boolsift.formats.tables.experiments import ExperimentTable
from boolsift.formats.tables.reader import BLANKS, Record, TableArgument
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.variant import Variant


def read_experiments(
    network: Network, table: TableArgument, *, times: bool = False, files: bool = True
) -> tuple[Experiment, ...]:
    """Read and check every row. An error names its cell.

    A row with several expectations gives an experiment for each. A row with a time is
    refused, unless the caller can use `times`. Without `files`, so is a start that names a file.
    """
    read = ExperimentTable(network, table)
    experiments = []
    for row in read.rows:
        fix, start, time = read.holds(row), _start(network, row, files), _time(row, times)
        name = row.text("name") or str(fix) or (f"from {start}" if start else "as it is")
        expected = read.expectations(row) or (None,)
        experiments += [Experiment(name, dict(fix), start, each, time) for each in expected]
    wild_type = any(row.text("fix") for row in read.rows)  # as in a cell that says WT
    if not wild_type and not any(e.fix or e.start or e.expectation for e in experiments):
        raise InputError(
            f"{read.rows[0].source}: no row holds, starts or expects anything; the columns are "
            "name, fix, from and expect"
        )
    return tuple(experiments)


def stored_experiments(network: Network) -> tuple[Experiment, ...]:
    """The mutants and input conditions in the model's file. They expect nothing."""
    if not network.annotations.holds:
        raise InputError(
            f"{network.name} has no stored mutants or input conditions, which only GINsim files "
            "hold; give a table of experiments"
        )
    return tuple(Experiment(name, fix) for name, fix in network.annotations.holds.items())


def as_variant(network: Network, conditions: Conditions, experiment: Experiment) -> Variant:
    """An experiment's holds add to and override the network's, and its start replaces the other."""
    own = None
    if experiment.start:
        own = restarted(network, conditions, experiment.start)
    watched = (experiment.expectation.watched,) if experiment.expectation else ()
    return Variant(Perturbation(experiment.fix), (), own, watched)


def as_rows(experiments: Iterable[Experiment]) -> list[dict[str, object]]:
    """Plain values, for a provenance, that `read_experiments` takes back."""
    return [experiment.to_row() for experiment in experiments]


def _start(network: Network, row: Record, files: bool) -> str:
    with row.reading("from") as start:
        if start not in network.annotations.starts:
            beside = os.path.join(os.path.dirname(row.source), start)
            if start.casefold() in BLANKS:
                start = ""
            elif os.path.isfile(beside):
                start = beside
            if not files and os.path.isfile(start):
                raise InputError("an uploaded table may not name a file; write the start as A=1")
        resolve_start(network, start or None)
    return start


def _time(row: Record, allowed: bool) -> float | None:
    if row.text("time").casefold() in (*BLANKS, "inf", "end", "steady state"):
        return None
    time = row.number("time", "the time")
    if not allowed:
        raise row.error(
            "time",
            "this analysis judges only where runs end, so it cannot use a time; leave the time "
            "out, or use check",
        )
    return time
