"""The ``timecourse`` command."""

from typing import Annotated

from typer import Option

import boolsift
from boolsift.cli import options as o


def timecourse(
    model: o.Model,
    until: Annotated[
        float | None,
        Option(metavar="T", help="The last time; by default the model file's own, or 30."),
    ] = None,
    step: Annotated[
        float | None,
        Option(metavar="DT", help="The gap between times; by default the model file's own."),
    ] = None,
    runs: Annotated[
        int | None,
        Option(metavar="N", help="Random runs; by default the model file's own, or 65,536."),
    ] = None,
    treat: Annotated[
        list[str] | None,
        Option(
            metavar="A=0@5..10",
            help="Hold a node for a period, then let it go; A=0@5.. has no end. Repeat it.",
        ),
    ] = None,
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    config: o.Config = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    page: o.Page = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Follow a population in time: the share of runs in which each node and phenotype is on.

    Time is continuous under --update async, and otherwise counts steps.

    Example: boolsift timecourse nsclc31 --update async --from DNA_Damage=1 --treat miR_145=1@5..10
    """
    output = o.Output(as_json, csv, plot, page, indent=None)
    course = boolsift.timecourse(
        o.open_model(model, fix, phenotype, config),
        update=update,
        start=o.joined(start),
        constants=constants,
        rates=rates,
        until=until,
        step=step,
        runs=runs,
        treat=treat,
        seed=seed,
        jobs=jobs,
        time_limit=time_limit,
    )
    output.emit(course)
