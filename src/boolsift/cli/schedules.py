"""The ``schedules`` command."""

import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Option

import boolsift
from boolsift.cli import options as o
from boolsift.display import Displayable
from boolsift.errors import InputError
from boolsift.runtime.progress import Monitor


def schedules(
    model: o.Model,
    count: Annotated[
        bool, Option("--count", help="Only count the classes; do not solve them.")
    ] = False,
    as_list: Annotated[
        bool, Option("--list", help="Also print each class: a schedule, and its attractors.")
    ] = False,
    sample: Annotated[
        int | None, Option(metavar="N", help="Estimate from N random classes.")
    ] = None,
    prove: Annotated[
        bool,
        Option("--prove", help="Prove that no schedule has a limit cycle, or give one that has."),
    ] = False,
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
    scheduler: o.Scheduler = None,
    checkpoint: o.Checkpoint = None,
) -> None:
    """Find the attractors under every order of updating the nodes.

    Schedules that must behave alike form a class, and each class is solved once. If they are too
    many, a sample is taken. --csv writes one row a class. --prove takes no census, and answers for
    all schedules at once, even in a large model.

    Example: boolsift schedules nsclc9
    """
    if count and (as_list or plot or sample is not None):
        flag = "--list" if as_list else "--plot" if plot else "--sample"
        raise InputError(f"--count solves no class, so it cannot go with {flag}; drop one of them")
    if prove:
        others = {"--count": count, "--list": as_list, "--sample": sample is not None}
        others |= {"--scheduler": bool(scheduler), "--checkpoint": bool(checkpoint)}
        if clash := [flag for flag, given in others.items() if given]:
            raise InputError(
                f"--prove takes no census, so it cannot go with {clash[0]}; drop one of them"
            )
    output = (_Listing if as_list else o.Output)(as_json, csv, plot)
    network = o.open_model(model, fix, phenotype)
    if prove:
        output.emit(replace(boolsift.prove(network, time_limit=time_limit), source=model))
        return
    found: Displayable
    with o.cluster(scheduler) as executor:
        running: dict[str, Any] = {"jobs": jobs, "executor": executor, "checkpoint": checkpoint}
        if count:
            found = boolsift.count_classes(network, seed=seed, time_limit=time_limit, **running)
        else:
            found = boolsift.census(
                network, sample=sample, seed=seed, time_limit=time_limit, **running
            )
    output.emit(found)


@dataclass(frozen=True)
class _Listing(o.Output):
    """Prints the classes as they are solved, after the census: they may be millions."""

    def _print(self, result: Any) -> None:
        # A progress bar would tear lines that go to the same terminal.
        with Monitor(on_progress=None):
            lines = _json_lines(result) if self.as_json else self._text_lines(result)
            sys.stdout.writelines(f"{line}\n" for line in lines)

    def _text_lines(self, result: Any) -> Iterable[str]:
        from boolsift.report.terminal import printable
        from boolsift.report.views.census import class_lines

        super()._print(result)
        yield ""
        yield from map(printable, class_lines(result))


def _json_lines(result: Any) -> Iterable[str]:
    from boolsift.report.views.census import class_data

    yield json.dumps(result.to_dict(), indent=2, allow_nan=False).removesuffix("\n}") + ","
    line, comma = '  "by_class": [', ""
    for row in result.by_class():
        yield line + comma
        line, comma = "    " + json.dumps(class_data(row)), ","
    yield line + "\n  ]\n}"
