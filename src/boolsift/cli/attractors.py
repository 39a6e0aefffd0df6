"""The ``attractors`` command."""

from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o


def attractors(
    model: o.Model,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    by_input: Annotated[
        bool, Option("--by-input", help="Give the phenotype shares for each setting of the inputs.")
    ] = False,
    engine: Annotated[
        str, Option(metavar="NAME", help="auto, symbolic, exhaustive or sampling.")
    ] = "auto",
    samples: o.Samples = None,
    precision: o.Precision = None,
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
    """Find the fixed points and cycles, with their basins and phenotypes.

    Example: boolsift attractors nsclc31 --fix DNA_Damage=1
    """
    output = o.Output(as_json, csv, plot)
    with o.cluster(scheduler) as executor:
        found = boolsift.attractors(
            o.open_model(model, fix, phenotype, config),
            update=update,
            start=o.joined(start),
            constants=constants,
            rates=rates,
            by_input=by_input,
            engine=engine,
            samples=samples,
            precision=precision,
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    output.emit(found)
    if not found.attractors:
        raise Exit(1)
