"""The options that commands share, and what is done with them before and after an analysis.

Each dataclass is a group of options. A command takes a group by naming it in its signature, as in
``output: Output``, so an option that is added to a group reaches every such command.
"""

import contextlib
import json
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from typer import Argument, Option

from boolsift.errors import InputError
from boolsift.examples import EXAMPLES
from boolsift.runtime.files import check_destination, write_atomically

if TYPE_CHECKING:
    from boolsift.display import Displayable
    from boolsift.model.network import Network

COMMAND: ContextVar[list[str] | None] = ContextVar("command", default=None)
"""The command line that is running, which a report quotes."""

MODEL = "The model"
CONDITIONS = "How it runs"
OUTPUT = "Output"
EFFORT = "Accuracy and time"
LONG_RUNS = "Long runs"
HEADINGS = (MODEL, CONDITIONS, OUTPUT, EFFORT, LONG_RUNS)
"""The sections of ``--help`` that follow a command's own."""


def option(
    value: str, help: str, heading: str | None = None, *, default: Any = None, flags: str = ""
) -> Any:
    """Declare an option, as the default of a parameter or field.

    ``max_drift: float = option("SHARE", "How far ...")`` makes ``--max-drift SHARE``, unless
    `flags` spells it otherwise. In ``--help`` it stands under `heading`, or else under Options.
    """
    return Option(default, *flags.split(), metavar=value, help=help, rich_help_panel=heading)


def switch(flag: str, help: str, heading: str | None = None) -> Any:
    """Declare an option that takes no value, and is off unless it is given."""
    return Option(False, flag, help=help, rich_help_panel=heading)


Repeated = list[str] | None
"""The type of an option that may be given several times."""

# These options are also taken singly, as in ``seed: int = SEED``.
UPDATE = option(
    "MODE",
    "sync, async, or blocks such as '(A,B)(C)'. By default sync, or the model file's own.",
    CONDITIONS,
)
AT = option("T", "Read the runs at this time, and not in the long run.", CONDITIONS)
AMONG = option(
    "EXPR", "Let cells settle first, and start from those that end with this.", CONDITIONS
)
AFTER = option(
    "A=1", "Let cells settle under these holds first, and start from where they end.", CONDITIONS
)
SAMPLES = option("N", "Random runs, where shares are sampled; by default, as needed.", EFFORT)
PRECISION = option("P", "The half-width wanted of sampled shares; 0.001 is 0.1 points.", EFFORT)
SEED = option("N", "The seed of anything sampled.", EFFORT, default=0)
JOBS = option("N", "Cores to use; by default, all.", EFFORT)
TIME_LIMIT = option("SECONDS", "Give the best answer found by then.", EFFORT)


@dataclass
class BareModel:
    """MODEL and its holds, for a command that has no use for phenotypes."""

    source: str = Argument(metavar="MODEL", help=f"A model file, or one of {', '.join(EXAMPLES)}.")
    fix: Repeated = option(
        "A=1",
        "Hold a node at 0, 1 or a level, within levels (X=0..1), or an arc ('A->B=0'). Repeat it, "
        "or use commas.",
        MODEL,
    )
    config: list[Path] | None = option(
        "FILE", "A MaBoSS model's .cfg, or several in order; by default, the one beside it.", MODEL
    )

    def load(self) -> "Network":
        """Load the model, without applying ``--fix``."""
        from boolsift.formats import load

        return load(self.source, config=self.config)

    def open(self) -> "Network":
        """Load the model, and apply ``--fix``."""
        return self.load().fix(parse_fix(self.fix))


@dataclass
class Model(BareModel):
    """MODEL, its holds and its phenotypes."""

    phenotype: Repeated = option("NAME=EXPR", "Define a phenotype. Repeat it for several.", MODEL)

    def load(self) -> "Network":
        network = super().load()
        if self.phenotype:
            return network.with_phenotypes(parse_phenotypes(self.phenotype))
        return network


@dataclass
class ConditionOptions:
    """How the model runs. Each field is passed to the analysis as the keyword of its name."""

    update: str | None = UPDATE
    start: Repeated = option(
        "A=1,B=0.3",
        "Where runs start: each node's probability of being on, or random; the rest are 0, "
        "or as '*=random' says. Or a stored start's name, or a table. By default, all random.",
        CONDITIONS,
        flags="--from",
    )
    among: str | None = AMONG
    after: Repeated = AFTER
    constants: str = option(
        "held|free",
        "free lets nodes with a constant rule start like any other.",
        CONDITIONS,
        default="held",
    )
    rates: Repeated = option(
        "TABLE", "Asynchronous rates: a table of node, up and down. Repeatable.", CONDITIONS
    )

    def keywords(self) -> dict[str, Any]:
        given = vars(self) | {"start": joined(self.start), "after": joined(self.after)}
        return {name: value for name, value in given.items() if value is not None}


@dataclass
class Run:
    """The seed of an analysis, and the cores and time that it may use."""

    time_limit: float | None = TIME_LIMIT
    seed: int = SEED
    jobs: int | None = JOBS

    def keywords(self) -> dict[str, Any]:
        return {"time_limit": self.time_limit, "seed": self.seed, "jobs": self.jobs}


@dataclass
class LongRun(Run):
    """A run that can also be resumed, or spread over a cluster."""

    checkpoint: Path | None = option(
        "FILE", "Record finished work here, and resume from it.", LONG_RUNS
    )
    scheduler: str | None = option("ADDRESS", "Run on this Dask scheduler.", LONG_RUNS)

    @contextlib.contextmanager
    def connect(self) -> Iterator[dict[str, Any]]:
        """Connect to ``--scheduler``, if it was given, and yield the keywords of the whole run."""
        keywords = self.keywords() | {"checkpoint": self.checkpoint}
        if self.scheduler is None:
            yield keywords
            return
        from boolsift.runtime.cluster import connect

        with connect(self.scheduler) as executor:
            yield keywords | {"executor": executor}


@dataclass
class Output:
    """Where a result goes. Paths are checked before the analysis, so a bad one costs no time."""

    as_json: bool = switch("--json", "Print JSON instead of text.", OUTPUT)
    csv: Path | None = option("FILE", "Write the table as CSV.", OUTPUT)
    plot: Path | None = option("FILE", "Draw the figure: .svg, .png or .pdf.", OUTPUT)
    indent: ClassVar[int | None] = 2

    def __post_init__(self) -> None:
        for path in (self.csv, self.plot):
            if path:
                check_destination(path)
        if self.plot and self.plot.suffix.lower() not in (".svg", ".png", ".pdf"):
            raise InputError(f"cannot draw to {self.plot}; end the name in .svg, .png or .pdf")

    def emit(self, result: "Displayable") -> None:
        """Print the result, and write the files even if nobody reads what is printed."""
        try:
            self.print(result)
        finally:
            self._write(result)

    def print(self, result: "Displayable") -> None:
        if self.as_json:
            print(json.dumps(result.to_dict(), indent=self.indent, allow_nan=False))
        else:
            from boolsift.report.terminal import show

            show(result, sys.stdout)

    def _write(self, result: "Displayable") -> None:
        if self.csv:
            from boolsift import report
            from boolsift.report.tables import write_csv

            write_csv(report.rows(result), self.csv)
        if self.plot:
            from boolsift.report.figures import save_plot

            save_plot(result, self.plot)


@dataclass
class OutputWithPage(Output):
    """The output of a command that can also write its report as a page."""

    page: Path | None = option(
        "FILE", "Write the report as an HTML page.", OUTPUT, flags="-o --output"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.page:
            check_destination(self.page)
            if self.page.suffix.lower() not in (".html", ".htm"):
                raise InputError(f"cannot write the report to {self.page}; end the name in .html")

    def _write(self, result: "Displayable") -> None:
        super()._write(result)
        if self.page:
            from boolsift.report.page import page

            write_atomically(self.page, page(result, command=COMMAND.get()))
            print(f"Wrote {self.page}", file=sys.stderr)


def split_list(values: Iterable[str] | None) -> list[str]:
    """Flatten an option that is repeated or has commas."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def parse_fix(values: list[str] | None) -> dict[str, int | str]:
    if values and not split_list(values):
        raise InputError("--fix is empty; write NODE=0 or NODE=1")
    from boolsift.model.perturbation import Perturbation

    return dict(Perturbation.parse(*values or ()))


def joined(values: list[str] | None) -> str | None:
    """The text of a list that may be given in several parts, such as that of ``--from``."""
    return None if values is None else ",".join(values)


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
