"""The ``attractors`` command."""

from typer import Exit

import boolsift
from boolsift.cli import options as o


def attractors(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.Output,
    run: o.LongRun,
    by_input: bool = o.switch(
        "--by-input", "Give the phenotype shares for each setting of the inputs."
    ),
    engine: str = o.option(
        "NAME", "auto, symbolic, exhaustive or sampling.", o.EFFORT, default="auto"
    ),
    samples: int | None = o.SAMPLES,
    precision: float | None = o.PRECISION,
) -> None:
    """Find the fixed points and cycles, with their basins and phenotypes.

    Example: boolsift attractors nsclc31 --fix DNA_Damage=1
    """
    with run.connect() as running:
        found = boolsift.attractors(
            model.open(),
            by_input=by_input,
            engine=engine,
            samples=samples,
            precision=precision,
            **conditions.keywords(),
            **running,
        )
    output.emit(found)
    if not found.attractors:
        raise Exit(1)
