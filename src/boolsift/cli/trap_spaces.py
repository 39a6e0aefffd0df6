"""The ``trap-spaces`` command."""

from typing import Annotated

from typer import Option

import boolsift
from boolsift.analysis.trap_spaces import DEFAULT_LIMIT
from boolsift.cli import options as o


def trap_spaces(
    model: o.Model,
    limit: Annotated[
        int, Option(metavar="N", help="The most trap spaces to list.")
    ] = DEFAULT_LIMIT,
    config: o.Config = None,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Find the minimal trap spaces: sets of fixed nodes that no update can undo.

    Example: boolsift trap-spaces nsclc31 --fix DNA_Damage=1
    """
    output = o.Output(as_json, csv, plot)
    network = o.open_model(model, fix, phenotype, config)
    output.emit(boolsift.trap_spaces(network, limit=limit, time_limit=time_limit))
