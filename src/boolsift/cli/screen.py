"""The ``screen`` command."""

from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o


def screen(
    model: o.Model,
    avoid: Annotated[
        list[str] | None, Option(metavar="A,B", help="Phenotypes that count against a hit.")
    ] = None,
    promote: Annotated[
        list[str] | None, Option(metavar="A,B", help="Phenotypes that count for a hit.")
    ] = None,
    size: Annotated[int, Option(metavar="N", help="The most nodes to hold at once.")] = 1,
    update: o.Update = None,
    targets: Annotated[
        list[str] | None, Option(metavar="A,B", help="Try only these nodes.")
    ] = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="A,B", help="Leave out these nodes.")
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
    """Rank knock-outs and over-expressions by what they do to the phenotypes.

    With neither --avoid nor --promote, the largest change ranks first. A model without phenotypes
    is screened by its attractors, named A1, A2, ... from the likeliest.

    Example: boolsift screen nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance --promote Apoptosis
    """
    output = o.Output(as_json, csv, plot)
    network = o.open_model(model, fix, phenotype)
    with o.cluster(scheduler) as executor:
        found = boolsift.screen(
            network,
            avoid=o.split_list(avoid),
            promote=o.split_list(promote),
            size=size,
            update=update,
            targets=o.split_list(targets) if targets else None,
            exclude=o.split_list(exclude),
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    output.emit(found)
    if found.left and not found.interventions:
        raise Exit(1)
