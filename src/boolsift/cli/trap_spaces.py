"""The ``trap-spaces`` command."""

import boolsift
from boolsift.cli import options as o


def trap_spaces(
    model: o.Model,
    output: o.Output,
    limit: int = o.option("N", "The most trap spaces to list.", default=10_000),
    time_limit: float | None = o.TIME_LIMIT,
) -> None:
    """Find the minimal trap spaces: sets of fixed nodes that no update can undo.

    Example: boolsift trap-spaces nsclc31 --fix DNA_Damage=1
    """
    output.emit(boolsift.trap_spaces(model.open(), limit=limit, time_limit=time_limit))
