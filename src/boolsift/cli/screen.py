"""The ``screen`` command."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import boolsift
from boolsift.cli import options as o


def screen(
    model: o.Model,
    avoid: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Phenotypes or nodes that count against a hit."),
    ] = None,
    promote: Annotated[
        list[str] | None, Option(metavar="A,B", help="Phenotypes or nodes that count for a hit.")
    ] = None,
    score: Annotated[
        str | None,
        Option(metavar="'A - B'", help="Rank by this sum of activities; higher is better."),
    ] = None,
    size: Annotated[int, Option(metavar="N", help="The most nodes, or drugs, at once.")] = 1,
    rank: Annotated[
        str,
        Option(metavar="score|gain", help="gain ranks combinations by gain over their best part."),
    ] = "score",
    update: o.Update = None,
    start: o.From = None,
    constants: o.Constants = "held",
    rates: o.Rates = None,
    drugs: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Screen these drugs: a table of drug, target and effect."),
    ] = None,
    only: Annotated[
        str | None, Option(metavar="KIND", help="Try only knock-outs, or only over-expressions.")
    ] = None,
    targets: Annotated[
        list[str] | None, Option(metavar="A,B", help="Try only these nodes or drugs.")
    ] = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="A,B", help="Leave out these nodes or drugs.")
    ] = None,
    samples: o.Samples = None,
    precision: o.Precision = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    config: o.Config = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
    scheduler: o.Scheduler = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Rank knock-outs, over-expressions or drugs by what they do to the phenotypes.

    With no --avoid, --promote or --score, it names the strongest lever for each phenotype. A model
    without phenotypes is screened by its attractors, named A1, A2, ... from the likeliest.

    Example: boolsift screen nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance --promote Apoptosis
    """
    output = o.Output(as_json, csv, plot)
    network = o.open_model(model, fix, phenotype, config)
    with o.cluster(scheduler) as executor:
        found = boolsift.screen(
            network,
            avoid=o.split_list(avoid),
            promote=o.split_list(promote),
            score=score,
            size=size,
            rank=rank,
            update=update,
            start=o.joined(start),
            constants=constants,
            rates=rates,
            drugs=drugs,
            only=only,
            targets=o.split_list(targets) if targets else None,
            exclude=o.split_list(exclude),
            samples=samples,
            precision=precision,
            seed=seed,
            jobs=jobs,
            time_limit=time_limit,
            executor=executor,
            checkpoint=checkpoint,
        )
    output.emit(found)
    if found.left and not found.interventions:
        raise Exit(1)
