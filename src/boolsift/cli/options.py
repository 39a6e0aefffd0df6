"""Arguments that commands share, and what is done with them before and after an analysis."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Iterable
from concurrent.futures import Executor
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from boolsift.errors import InputError
from boolsift.examples import EXAMPLES
from boolsift.runtime.files import check_destination, write_atomically

if TYPE_CHECKING:
    from boolsift.display import Displayable
    from boolsift.model.network import Network

COMMAND: ContextVar[list[str] | None] = ContextVar("command", default=None)
"""The command line that is running, which a report quotes."""

Model = Annotated[
    str, Argument(metavar="MODEL", help=f"A model file, or one of {', '.join(EXAMPLES)}.")
]
Fix = Annotated[
    list[str] | None,
    Option(
        "--fix", metavar="A=1", help="Hold a node at 0, 1 or a level. Repeat it, or use commas."
    ),
]
Phenotypes = Annotated[
    list[str] | None,
    Option("--phenotype", metavar="NAME=EXPR", help="Define a phenotype. Repeat it for several."),
]
Update = Annotated[
    str | None,
    Option(
        "--update",
        metavar="MODE",
        help="sync, async, or blocks such as '(A,B)(C)'. By default sync, or the model file's own.",
    ),
]
From = Annotated[
    list[str] | None,
    Option(
        "--from",
        metavar="A=1,B=0.3",
        help="Where runs start: each node's probability of being on, or random; the rest are 0, "
        "or as '*=random' says. Or a stored start's name, or a table. By default, all random.",
    ),
]
Constants = Annotated[
    str,
    Option(
        "--constants",
        metavar="held|free",
        help="free lets nodes with a constant rule start like any other.",
    ),
]
Rates = Annotated[
    Path | None,
    Option("--rates", metavar="TABLE", help="Asynchronous rates: a table of node, up and down."),
]
Config = Annotated[
    Path | None,
    Option(
        "--config", metavar="FILE", help="A MaBoSS model's .cfg; by default, the one beside it."
    ),
]
Samples = Annotated[
    int | None,
    Option(
        "--samples",
        metavar="N",
        help="Random runs, where shares are sampled; by default, as needed.",
    ),
]
Precision = Annotated[
    float | None,
    Option(
        "--precision",
        metavar="P",
        help="The half-width wanted of sampled shares; 0.001 is 0.1 points.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Csv = Annotated[Path | None, Option("--csv", metavar="FILE", help="Write the table as CSV.")]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw the figure: .svg, .png or .pdf.")
]
Page = Annotated[
    Path | None, Option("-o", "--output", metavar="FILE", help="Write the report as an HTML page.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of anything sampled.")]
Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Cores to use; by default, all.")]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Give the best answer found by then."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Checkpoint = Annotated[
    Path | None,
    Option("--checkpoint", metavar="FILE", help="Record finished work here, and resume from it."),
]


def open_model(
    model: str,
    fix: list[str] | None = None,
    phenotypes: list[str] | None = None,
    config: Path | None = None,
) -> Network:
    """Load MODEL, and apply ``--phenotype`` and ``--fix``."""
    from boolsift.formats import load

    network = load(model, config=config)
    if phenotypes:
        network = network.with_phenotypes(parse_phenotypes(phenotypes))
    return network.fix(parse_fix(fix))


def split_list(values: Iterable[str] | None) -> list[str]:
    """Flatten an option that is repeated or has commas."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def parse_fix(values: list[str] | None) -> dict[str, int]:
    if values and not split_list(values):
        raise InputError("--fix is empty; write NODE=0 or NODE=1")
    from boolsift.model.perturbation import Perturbation

    return dict(Perturbation.parse(*values or ()))


def joined(start: list[str] | None) -> str | None:
    """The text of ``--from``, which may be repeated."""
    return None if start is None else ",".join(start)


def parse_phenotypes(values: list[str]) -> dict[str, str]:
    phenotypes: dict[str, str] = {}
    for item in values:
        name, _, rule = (part.strip() for part in item.partition("="))
        if not name or not rule:
            raise InputError(f"cannot read --phenotype '{item}'; write 'Name=expression'")
        if name in phenotypes:
            raise InputError(f"the phenotype '{name}' is defined twice; keep one")
        phenotypes[name] = rule
    return phenotypes


def cluster(address: str | None) -> contextlib.AbstractContextManager[Executor | None]:
    """Connect to ``--scheduler``, if it was given."""
    if address is None:
        return contextlib.nullcontext()
    from boolsift.runtime.cluster import connect

    return connect(address)


@dataclass(frozen=True)
class Output:
    """Where a result goes. Make it before the analysis, so that a bad path costs no time."""

    as_json: bool = False
    csv: Path | None = None
    plot: Path | None = None
    page: Path | None = None
    indent: int | None = 2
    """None prints JSON on one line, which for long lists of numbers is several times faster."""

    def __post_init__(self) -> None:
        for path in (self.csv, self.plot, self.page):
            if path:
                check_destination(path)
        if self.plot and self.plot.suffix.lower() not in (".svg", ".png", ".pdf"):
            raise InputError(f"cannot draw to {self.plot}; end the name in .svg, .png or .pdf")
        if self.page and self.page.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"cannot write the report to {self.page}; end the name in .html")

    def emit(self, result: Displayable) -> None:
        """Print the result, and write the files even if nobody reads what is printed."""
        try:
            self._print(result)
        finally:
            self._write(result)

    def _print(self, result: Displayable) -> None:
        if self.as_json:
            print(json.dumps(result.to_dict(), indent=self.indent, allow_nan=False))
        else:
            from boolsift.report.terminal import show

            show(result, sys.stdout)

    def _write(self, result: Displayable) -> None:
        if self.csv:
            from boolsift import report
            from boolsift.report.tables import write_csv

            write_csv(report.rows(result), self.csv)
        if self.plot:
            from boolsift.report.figures import save_plot

            save_plot(result, self.plot)
        if self.page:
            from boolsift.report.page import page

            write_atomically(self.page, page(result, command=COMMAND.get()))
            print(f"Wrote {self.page}", file=sys.stderr)
