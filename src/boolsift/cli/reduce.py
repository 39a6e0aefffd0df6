"""The ``reduce`` command."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o
from boolsift.errors import BoolsiftWarning, InputError


def reduce(
    model: o.Model,
    erase: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Erase just these nodes, and verify that; do not search."),
    ] = None,
    keep: Annotated[list[str] | None, Option(metavar="A,B", help="Nodes that must stay.")] = None,
    max_drift: Annotated[
        float | None,
        Option(metavar="SHARE", help="How far basin shares may drift, 0 to 1; by default, 0.02."),
    ] = None,
    allow_lost_cycles: Annotated[
        bool,
        Option("--allow-lost-cycles", help="Accept losing limit cycles, within the drift limit."),
    ] = False,
    destination: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the core as a model.")
    ] = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Find a small core with the same attractors and nearly the same basins.

    The result of --erase is always printed and written, with a warning if it changes the
    attractors. Give --max-drift to make it a check: the exit status is then 1 if the attractors
    change (but see --allow-lost-cycles) or the drift is larger.

    Example: boolsift reduce nsclc31 --fix DNA_Damage=1
    """
    from boolsift import formats
    from boolsift.analysis.reduction.reduce import DEFAULT_DRIFT
    from boolsift.runtime.files import check_destination

    output = o.Output(as_json, csv, plot)
    if destination:
        formats.check_writable(destination)
        check_destination(destination)
    for flag, names in (("--erase", erase), ("--keep", keep)):
        if names and not o.split_list(names):
            raise InputError(f"{flag} is empty; name nodes, as in {flag} A,B")
    result = boolsift.reduce(
        o.open_model(model, fix, phenotype),
        erase=o.split_list(erase),
        keep=o.split_list(keep),
        max_drift=DEFAULT_DRIFT if max_drift is None else max_drift,
        allow_lost_cycles=allow_lost_cycles,
        seed=seed,
        jobs=jobs,
        time_limit=time_limit,
    )
    try:
        output.emit(result)
    finally:
        if destination:
            formats.save(result.core, destination)
            print(f"Wrote {destination}", file=sys.stderr)
    if not result.accepted:
        message = "the reduced network is not shown to preserve the attractors"
        warnings.warn(message, BoolsiftWarning, stacklevel=1)
    if max_drift is not None and (not result.accepted or result.drift > max_drift):
        raise Exit(1)
