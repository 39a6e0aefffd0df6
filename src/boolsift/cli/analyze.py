"""The ``analyze`` command."""

import sys
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typer import Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import Interrupted
from boolsift.runtime.threads import count_jobs

if TYPE_CHECKING:
    from boolsift.display import Displayable


@dataclass
class _OutputWithDetails(o.OutputWithPage):
    details: bool = o.switch("--details", "After the summary, print every stage whole.", o.OUTPUT)

    def print(self, result: "Displayable") -> None:
        from boolsift import report
        from boolsift.report.blocks import Pointer
        from boolsift.report.terminal import show_blocks

        if self.details and not self.as_json:
            summary = [block for block in report.summary(result) if not isinstance(block, Pointer)]
            show_blocks([*summary, *report.blocks(result)], sys.stdout)
        else:
            super().print(result)


def analyze(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: _OutputWithDetails,
    run: o.Run,
    avoid: o.Repeated = o.option("P,Q", "Phenotypes that treatments should lower."),
    promote: o.Repeated = o.option("P,Q", "Phenotypes that treatments should raise."),
    observed: Path | None = o.option(
        "TABLE", "Experiments to check, and for the core and repairs to respect."
    ),
    keep: o.Repeated = o.option("A,B", "Nodes that the core must keep."),
    max_drift: float = o.option(
        "SHARE", "How far the core's basin shares may move, 0 to 1.", default=0.02
    ),
) -> None:
    """Sum up a model: where cells end up, what would change that, and whether to trust it.

    Example: boolsift analyze nsclc31 --fix DNA_Damage=1 --avoid Drug_Resistance,Proliferation
    """
    given = vars(model) | vars(conditions) | {"avoid": avoid, "promote": promote}
    given["observed"] = observed
    with ExitStack() as stack:
        if output.page and count_jobs(run.jobs) > 1:
            from boolsift.report.page.stage_pictures import drawing_ahead

            with suppress(OSError):  # No process can start.
                stack.enter_context(drawing_ahead())
        try:
            result = boolsift.analyze(
                model.open(),
                observed=observed,
                keep=o.split_list(keep),
                max_drift=max_drift,
                avoid=o.split_list(avoid),
                promote=o.split_list(promote),
                **conditions.keywords(),
                **run.keywords(),
            )
        except Interrupted as stop:
            if isinstance(stop.best, boolsift.Analysis):
                stop.best = _as_typed(stop.best, given)
            raise
        output.emit(_as_typed(result, given))
    if result.failed or not result.attractors:
        raise Exit(1)


def _as_typed(result: "boolsift.Analysis", given: dict[str, Any]) -> "boolsift.Analysis":
    """Let the commands that the result suggests name the user's file, and repeat the options."""
    typed = {
        name: list(map(str, value if isinstance(value, list) else [value]))
        for name, value in given.items()
        if value and (name, value) != ("constants", "held")
    }
    proof = replace(result.prove, source=given["source"]) if result.prove else None
    return replace(result, typed=typed, prove=proof)
