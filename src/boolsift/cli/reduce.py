"""The ``reduce`` command."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError, warn


def reduce(
    model: o.Model,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    conditions: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Also verify every step under each row of this table."),
    ] = None,
    preserve: Annotated[
        str,
        Option(
            metavar="attractors|fixed-points",
            help="fixed-points keeps just those, but under any hold of the kept nodes.",
        ),
    ] = "attractors",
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
    scheduler: o.Scheduler = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Find a small core with the same attractors and nearly the same basins.

    The core is always printed and written, with a warning unless it is proven to preserve the
    attractors. Give --max-drift to make that a check: the exit status is then 1 without that proof
    (but see --allow-lost-cycles), or if the drift may be larger.

    Example: boolsift reduce nsclc31 --fix DNA_Damage=1
    """
    from boolsift import formats
    from boolsift.analysis.comparison.drift import within
    from boolsift.analysis.reduction import Reduction
    from boolsift.analysis.reduction.options import DEFAULT_DRIFT
    from boolsift.report.views.reduction import file_comment
    from boolsift.runtime.files import check_destination

    output = o.Output(as_json, csv, plot)
    if destination:
        formats.check_writable(destination)
        check_destination(destination)
    for flag, names in (("--erase", erase), ("--keep", keep)):
        if names and not o.split_list(names):
            raise InputError(f"{flag} is empty; name nodes, as in {flag} A,B")
    with o.cluster(scheduler) as executor:
        result = boolsift.reduce(
            o.open_model(model, fix, phenotype, config),
            update=update,
            start=o.joined(start),
            constants=constants,
            rates=rates,
            conditions=conditions,
            preserve=preserve,
            erase=o.split_list(erase),
            keep=o.split_list(keep),
            max_drift=DEFAULT_DRIFT if max_drift is None else max_drift,
            allow_lost_cycles=allow_lost_cycles,
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    try:
        output.emit(result)
    finally:
        if destination:
            formats.save(result.core, destination, comment=file_comment(result))
            print(f"Wrote {destination}", file=sys.stderr)
    if not result.accepted:
        message = "the reduced network is not shown to preserve the attractors"
        warn(message)
    if max_drift is not None and isinstance(result, Reduction):
        drifts = (comparison.drift_estimate for comparison in result.comparisons)
        if not (result.accepted and all(within(drift, max_drift) for drift in drifts)):
            raise Exit(1)
