"""The ``paper`` command."""

from typer import Exit

import boolsift
from boolsift.cli import options as o


def paper(
    output: o.OutputWithPage,
    jobs: int | None = o.JOBS,
    time_limit: float | None = o.TIME_LIMIT,
) -> None:
    """Reproduce the NSCLC paper, and show printed beside computed.

    Every table of Espinoza, Goles and Montalva-Medel (2025) is recomputed from its 31-node rules.
    The exit status is 1 if a figure differs and is not a known misprint.

    Example: boolsift paper
    """
    result = boolsift.reproduce_paper(jobs=jobs, time_limit=time_limit)
    output.emit(result)
    if not result.reproduced:
        raise Exit(1)
