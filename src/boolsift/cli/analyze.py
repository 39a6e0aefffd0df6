"""The ``analyze`` command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o


def analyze(
    model: o.Model,
    page: o.Page = None,
    keep: Annotated[
        list[str] | None, Option(metavar="A,B", help="Nodes that the core must keep.")
    ] = None,
    max_drift: Annotated[
        float, Option(metavar="SHARE", help="How far the core's basin shares may move, 0 to 1.")
    ] = 0.02,
    avoid: Annotated[
        list[str] | None, Option(metavar="P,Q", help="Phenotypes that the screen should lower.")
    ] = None,
    promote: Annotated[
        list[str] | None, Option(metavar="P,Q", help="Phenotypes that the screen should raise.")
    ] = None,
    observed: Annotated[
        Path | None,
        Option(
            metavar="TABLE", help="Experiments to check, and for the core and repairs to respect."
        ),
    ] = None,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Run the whole method: attractors, both updates, core, schedules, repairs and a screen.

    Example: boolsift analyze nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance,Proliferation
    """
    output = o.Output(as_json, csv, plot, page)
    result = boolsift.analyze(
        o.open_model(model, fix, phenotype, config),
        update=update,
        start=o.joined(start),
        constants=constants,
        rates=rates,
        observed=observed,
        keep=o.split_list(keep),
        max_drift=max_drift,
        avoid=o.split_list(avoid),
        promote=o.split_list(promote),
        seed=seed,
        jobs=jobs,
        time_limit=time_limit,
    )
    if result.prove:  # So that the command which replays its witness names the file.
        result = replace(result, prove=replace(result.prove, source=model))
    output.emit(result)
    if result.failed or not result.attractors:
        raise Exit(1)
