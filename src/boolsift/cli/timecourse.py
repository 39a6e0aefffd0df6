"""The ``timecourse`` command."""

import boolsift
from boolsift.cli import options as o


class _Output(o.OutputWithPage):
    indent = None  # Long lists of numbers print several times faster as one line of JSON.


def timecourse(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: _Output,
    run: o.Run,
    until: float | None = o.option("T", "The last time; by default the model file's own, or 30."),
    step: float | None = o.option("DT", "The gap between times; by default the model file's own."),
    samples: int | None = o.option(
        "N", "Random runs; by default the model file's own, or 65,536.", flags="--samples --runs"
    ),
    treat: o.Repeated = o.option(
        "A=0@5..10", "Hold a node for a period, then let it go; A=0@5.. has no end. Repeat it."
    ),
) -> None:
    """Follow a population in time: the share of runs in which each node and phenotype is on.

    Time is continuous under --update async, and otherwise counts steps.

    Example: boolsift timecourse nsclc31 --update async --from DNA_Damage=1 --treat miR_145=1@5..10
    """
    course = boolsift.timecourse(
        model.open(),
        until=until,
        step=step,
        samples=samples,
        treat=treat,
        **conditions.keywords(),
        **run.keywords(),
    )
    output.emit(course)
