"""The ``simulate`` command."""

from typing import Annotated

from typer import Option

import boolsift
from boolsift.cli import options as o


def simulate(
    model: o.Model,
    start: Annotated[
        list[str] | None,
        Option(
            "--from",
            metavar="STATE",
            help="0s and 1s in node order, or a start as for attractors. By default, all 0.",
        ),
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Steps to take. By default, until a cycle closes.")
    ] = None,
    update: o.Update = None,
    config: o.Config = None,
    fix: o.Fix = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    time_limit: o.TimeLimit = None,
) -> None:
    """Follow one run from a starting state.

    Example: boolsift simulate nsclc9 --from p53=1,miR_145=1 --steps 6
    """
    output = o.Output(as_json, csv, plot)
    run = boolsift.simulate(
        o.open_model(model, fix, config=config),
        start=o.joined(start),
        steps=steps,
        update=update,
        seed=seed,
        time_limit=time_limit,
    )
    output.emit(run)
