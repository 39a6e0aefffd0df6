"""The ``screen`` command."""

from typer import Exit

import boolsift
from boolsift.cli import options as o

_TRIED = "What is tried"


def screen(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.Output,
    run: o.LongRun,
    avoid: o.Repeated = o.option("A,B", "Phenotypes or nodes that count against a hit."),
    promote: o.Repeated = o.option("A,B", "Phenotypes or nodes that count for a hit."),
    score: str | None = o.option("'A - B'", "Rank by this sum of activities; higher is better."),
    size: int = o.option("N", "The most nodes, or drugs, at once.", _TRIED, default=1),
    rank: str = o.option(
        "score|gain", "gain ranks combinations by gain over their best part.", default="score"
    ),
    drugs: o.Repeated = o.option(
        "TABLE", "Screen these drugs: a table of drug, target and effect. Repeatable.", _TRIED
    ),
    arcs: bool = o.switch("--arcs", "Cut arcs, in place of holding nodes.", _TRIED),
    only: str | None = o.option("KIND", "Try only knock-outs, or only over-expressions.", _TRIED),
    targets: o.Repeated = o.option("A,B", "Try only these nodes, arcs or drugs.", _TRIED),
    exclude: o.Repeated = o.option("A,B", "Leave out these nodes, arcs or drugs.", _TRIED),
    at: float | None = o.AT,
    samples: int | None = o.SAMPLES,
    precision: float | None = o.PRECISION,
) -> None:
    """Rank knock-outs, over-expressions or drugs by what they do to the phenotypes.

    With no --avoid, --promote or --score, it names the strongest lever for each phenotype. A model
    without phenotypes is screened by its attractors, named A1, A2, ... from the likeliest.

    Example: boolsift screen nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance --promote Apoptosis
    """
    network = model.open()
    with run.connect() as running:
        found = boolsift.screen(
            network,
            avoid=o.split_list(avoid),
            promote=o.split_list(promote),
            score=score,
            size=size,
            rank=rank,
            drugs=drugs,
            arcs=arcs,
            only=only,
            targets=o.split_list(targets) if targets else None,
            exclude=o.split_list(exclude),
            at=at,
            samples=samples,
            precision=precision,
            **conditions.keywords(),
            **running,
        )
    output.emit(found)
    if found.left and not found.interventions:
        raise Exit(1)
