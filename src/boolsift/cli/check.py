"""The ``check`` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import boolsift
from boolsift.cli import options as o


def check(
    model: o.Model,
    table: Annotated[
        Path | None,
        Argument(
            metavar="[TABLE]", help="Conditions, with the columns name, fix, from and expect."
        ),
    ] = None,
    stored: Annotated[
        bool, Option("--stored", help="Run the mutants and input conditions in a GINsim file.")
    ] = False,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    samples: o.Samples = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    page: o.Page = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
    scheduler: o.Scheduler = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Run the model under each row of a table of experiments, and judge what is expected.

    An expectation is 'always EXPR', 'never EXPR', 'sometimes EXPR', 'NAME up', 'NAME down' or
    'NAME 40-60%'. The exit status is 1 unless every expectation passes.

    Example: boolsift check model.bnet observed.csv --update async
    """
    output = o.Output(as_json, csv, plot, page)
    network = o.open_model(model, fix, phenotype, config)
    with o.cluster(scheduler) as executor:
        result = boolsift.check(
            network,
            table,
            stored=stored,
            update=update,
            start=o.joined(start),
            constants=constants,
            rates=rates,
            samples=samples,
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    output.emit(result)
    if not result.ok:
        raise Exit(1)
