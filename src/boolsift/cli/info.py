"""The ``info`` command."""

from typing import Annotated

from typer import Option

import boolsift
from boolsift.cli import options as o


def info(
    model: o.Model,
    max_circuits: Annotated[
        int, Option(metavar="N", min=0, help="Stop counting feedback circuits here.")
    ] = 100_000,
    config: o.Config = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Show a model's rules, inputs, outputs, arcs and feedback circuits.

    Example: boolsift info nsclc9
    """
    output = o.Output(as_json, csv, plot)
    network = o.open_model(model, fix, phenotype, config)
    output.emit(boolsift.info(network, max_circuits=max_circuits, time_limit=time_limit))
