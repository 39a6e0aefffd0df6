"""The ``control`` command."""

from dataclasses import replace

from typer import Exit

import boolsift
from boolsift.cli import options as o

_TRIED = "What is tried"


def control(
    model: o.Model,
    output: o.OutputWithPage,
    run: o.LongRun,
    goal: str = o.option("EXPR", "What every attractor must have, such as 'A & !B'.", default=...),
    explain: o.Repeated = o.option("'A=0,B=1'", "Judge only this set, or these drugs."),
    size: int = o.option("N", "The most holds, or drugs, in a set.", _TRIED, default=3),
    drugs: o.Repeated = o.option(
        "TABLE", "Use drugs: a table of drug, target and effect. Repeatable.", _TRIED
    ),
    only: str | None = o.option("KIND", "Try only knock-outs, or only over-expressions.", _TRIED),
    targets: o.Repeated = o.option("A,B", "Try only these nodes or drugs.", _TRIED),
    exclude: o.Repeated = o.option("A,B", "Leave out these nodes or drugs.", _TRIED),
    update: str | None = o.UPDATE,
    every_schedule: bool = o.switch(
        "--every-schedule", "A set must work under every schedule of blocks.", o.CONDITIONS
    ),
    rates: o.Repeated = o.option("TABLE", "Asynchronous rates; only 0 matters.", o.CONDITIONS),
) -> None:
    """List every smallest set of holds, or of drugs, that is proven to force a goal.

    A set works if the goal is then true throughout every attractor, from any start and with any
    setting of the free inputs.

    Example: boolsift control nsclc31 --fix DNA_Damage=1 --goal 'Apoptosis | Senescence' --size 2
    """
    network = model.open()
    with run.connect() as running:
        found: boolsift.Control | boolsift.ControlVerdict = boolsift.control(
            network,
            goal=goal,
            explain=o.joined(explain),
            size=size,
            drugs=drugs,
            only=only,
            targets=o.split_list(targets) if targets else None,
            exclude=o.split_list(exclude),
            update=update,
            every_schedule=every_schedule,
            rates=rates,
            **running,
        )
    if isinstance(found, boolsift.ControlVerdict):
        found = replace(found, source=model.source)
    output.emit(found)
    partly = isinstance(found, boolsift.Control) and (found.sets or found.complete_to_size)
    if not (found.complete or partly):
        raise Exit(1)
