"""The ``info`` command."""

from typer import Option

import boolsift
from boolsift.cli import options as o


def info(
    model: o.Model,
    output: o.Output,
    max_circuits: int = Option(
        100_000, metavar="N", min=0, help="Stop counting feedback circuits here."
    ),
    time_limit: float | None = o.TIME_LIMIT,
) -> None:
    """Show a model's rules, inputs, outputs, arcs and feedback circuits.

    Example: boolsift info nsclc9
    """
    output.emit(boolsift.info(model.open(), max_circuits=max_circuits, time_limit=time_limit))
