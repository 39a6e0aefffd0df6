"""The ``schedules`` command."""

import json
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import boolsift
from boolsift.cli import options as o
from boolsift.display import Displayable
from boolsift.errors import InputError
from boolsift.runtime.progress import Monitor


def schedules(
    model: o.Model,
    output: o.Output,
    run: o.LongRun,
    count: bool = o.switch("--count", "Only count the classes; do not solve them."),
    as_list: bool = o.switch("--list", "Also print each class: a schedule, and its attractors."),
    samples: int | None = o.option(
        "N", "Estimate from N random classes.", flags="--samples --sample"
    ),
    prove: bool = o.switch(
        "--prove", "Prove that no schedule has a limit cycle, or give one that has."
    ),
) -> None:
    """Find the attractors under every order of updating the nodes.

    Schedules that must behave alike form a class, and each class is solved once. If they are too
    many, a sample is taken. --csv writes one row a class. --prove takes no census, and answers for
    all schedules at once, even in a large model.

    Example: boolsift schedules nsclc9
    """
    if count and (as_list or output.plot or samples is not None):
        flag = "--list" if as_list else "--plot" if output.plot else "--samples"
        raise InputError(f"--count solves no class, so it cannot go with {flag}; drop one of them")
    if prove:
        others = {"--count": count, "--list": as_list, "--samples": samples is not None}
        others |= {"--scheduler": bool(run.scheduler), "--checkpoint": bool(run.checkpoint)}
        if clash := [flag for flag, given in others.items() if given]:
            raise InputError(
                f"--prove takes no census, so it cannot go with {clash[0]}; drop one of them"
            )
    if as_list:
        output = _Listing(**vars(output))
    network = model.open()
    if prove:
        proof = boolsift.prove(network, time_limit=run.time_limit)
        output.emit(replace(proof, source=model.source))
        return
    found: Displayable
    with run.connect() as running:
        if count:
            found = boolsift.count_classes(network, **running)
        else:
            found = boolsift.census(network, samples=samples, **running)
    output.emit(found)


class _Listing(o.Output):
    """Prints the classes as they are solved, after the census: they may be millions."""

    def print(self, result: Any) -> None:
        # A progress bar would tear lines that go to the same terminal.
        with Monitor(on_progress=None):
            lines = _json_lines(result) if self.as_json else self._text_lines(result)
            sys.stdout.writelines(f"{line}\n" for line in lines)

    def _text_lines(self, result: Any) -> Iterable[str]:
        from boolsift.report.terminal import printable
        from boolsift.report.views.census import class_lines

        super().print(result)
        yield ""
        yield from map(printable, class_lines(result))


def _json_lines(result: Any) -> Iterable[str]:
    from boolsift.report.views.census import class_data

    yield json.dumps(result.to_dict(), indent=2, allow_nan=False).removesuffix("\n}") + ","
    line, comma = '  "by_class": [', ""
    for row in result.by_class():
        yield line + comma
        line, comma = "    " + json.dumps(class_data(result, row)), ","
    yield line + "\n  ]\n}"
