"""The ``simulate`` command."""

import boolsift
from boolsift.cli import options as o


def simulate(
    model: o.BareModel,
    output: o.Output,
    start: o.Repeated = o.option(
        "STATE",
        "0s and 1s in node order, or a start as for attractors. By default, all 0.",
        flags="--from",
    ),
    among: str | None = o.AMONG,
    after: o.Repeated = o.AFTER,
    steps: int | None = o.option("N", "Steps to take. By default, until a cycle closes."),
    update: str | None = o.UPDATE,
    seed: int = o.SEED,
    time_limit: float | None = o.TIME_LIMIT,
) -> None:
    """Follow one run from a starting state.

    Example: boolsift simulate nsclc9 --from p53=1,miR_145=1 --steps 6
    """
    run = boolsift.simulate(
        model.open(),
        start=o.joined(start),
        among=among,
        after=o.joined(after),
        steps=steps,
        update=update,
        seed=seed,
        time_limit=time_limit,
    )
    output.emit(run)
