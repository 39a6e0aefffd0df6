"""The ``analyze`` command."""

from dataclasses import replace
from pathlib import Path

from typer import Exit

import boolsift
from boolsift.cli import options as o


def analyze(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.OutputWithPage,
    run: o.Run,
    keep: o.Repeated = o.option("A,B", "Nodes that the core must keep."),
    max_drift: float = o.option(
        "SHARE", "How far the core's basin shares may move, 0 to 1.", default=0.02
    ),
    avoid: o.Repeated = o.option("P,Q", "Phenotypes that treatments should lower."),
    promote: o.Repeated = o.option("P,Q", "Phenotypes that treatments should raise."),
    observed: Path | None = o.option(
        "TABLE", "Experiments to check, and for the core and repairs to respect."
    ),
) -> None:
    """Run the whole method: attractors, both updates, core, schedules, repairs and a screen.

    Example: boolsift analyze nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance,Proliferation
    """
    result = boolsift.analyze(
        model.open(),
        observed=observed,
        keep=o.split_list(keep),
        max_drift=max_drift,
        avoid=o.split_list(avoid),
        promote=o.split_list(promote),
        **conditions.keywords(),
        **run.keywords(),
    )
    if result.prove:  # So that the command which replays its witness names the file.
        result = replace(result, prove=replace(result.prove, source=model.source))
    output.emit(result)
    if result.failed or not result.attractors:
        raise Exit(1)
