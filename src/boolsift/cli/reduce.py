"""The ``reduce`` command."""

import sys
from pathlib import Path

from typer import Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError, warn

_KEPT = "What the core must preserve"


def reduce(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.Output,
    run: o.LongRun,
    observed: Path | None = o.option(
        "TABLE", "Also verify it in these experiments.", _KEPT, flags="--observed --conditions"
    ),
    preserve: str = o.option(
        "attractors|fixed-points",
        "fixed-points keeps just those, but under any hold of the kept nodes.",
        _KEPT,
        default="attractors",
    ),
    erase: o.Repeated = o.option("A,B", "Erase just these nodes, and verify that; do not search."),
    keep: o.Repeated = o.option("A,B", "Nodes that must stay."),
    max_drift: float | None = o.option(
        "SHARE", "How far basin shares may drift, 0 to 1; by default, 0.02.", _KEPT
    ),
    allow_lost_cycles: bool = o.switch(
        "--allow-lost-cycles", "Accept losing limit cycles, within the drift limit.", _KEPT
    ),
    destination: Path | None = o.option("FILE", "Write the core as a model.", flags="-o --output"),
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

    if destination:
        formats.check_writable(destination)
        check_destination(destination)
    for flag, names in (("--erase", erase), ("--keep", keep)):
        if names and not o.split_list(names):
            raise InputError(f"{flag} is empty; name nodes, as in {flag} A,B")
    with run.connect() as running:
        result = boolsift.reduce(
            model.open(),
            observed=observed,
            preserve=preserve,
            erase=o.split_list(erase),
            keep=o.split_list(keep),
            max_drift=DEFAULT_DRIFT if max_drift is None else max_drift,
            allow_lost_cycles=allow_lost_cycles,
            **conditions.keywords(),
            **running,
        )
    try:
        output.emit(result)
    finally:
        if destination:
            formats.save(result.core, destination, comment=file_comment(result))
            print(f"Wrote {destination}", file=sys.stderr)
    if not result.accepted:
        warn("the reduced network is not shown to preserve the attractors")
    if max_drift is not None and isinstance(result, Reduction):
        drifts = (comparison.drift_estimate for comparison in result.comparisons)
        if not (result.accepted and all(within(drift, max_drift) for drift in drifts)):
            raise Exit(1)
