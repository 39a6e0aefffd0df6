"""The ``check`` command."""

from pathlib import Path

from typer import Argument, Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError


def check(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.OutputWithPage,
    run: o.LongRun,
    table: Path | None = Argument(
        None, metavar="TABLE", help="Experiments, in the columns name, fix, from, time, expect."
    ),
    observed: Path | None = o.option("TABLE", "Another way to give TABLE, as in other commands."),
    stored: bool = o.switch("--stored", "Run the mutants and input conditions in a GINsim file."),
    at: float | None = o.AT,
    samples: int | None = o.SAMPLES,
) -> None:
    """Run the model under each row of a table of experiments, and judge what is expected.

    An expectation is 'always EXPR', 'never EXPR', 'sometimes EXPR', 'NAME up', 'NAME down' or
    'NAME 40-60%'. The exit status is 1 unless every expectation passes.

    Example: boolsift check model.bnet observed.csv --update async
    """
    if table and observed:
        raise InputError("give the table once: either after MODEL, or with --observed")
    network = model.open()
    with run.connect() as running:
        result = boolsift.check(
            network,
            table or observed,
            stored=stored,
            at=at,
            samples=samples,
            **conditions.keywords(),
            **running,
        )
    output.emit(result)
    if not result.ok:
        raise Exit(1)
