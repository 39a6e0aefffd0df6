"""``boolsift convert``."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

from boolsift.cli import options

Out = Annotated[
    Path,
    Argument(
        metavar="OUT",
        help="The file to write. Its extension picks the format: .bnet, .booleannet, .sbml or "
        ".aeon, or .graphml or .dot for the interaction graph.",
    ),
]


def convert(
    model: options.Model,
    out: Out,
    fix: options.Fix = None,
    phenotypes: options.Phenotypes = None,
) -> None:
    """Write a model in another format.

    Example: boolsift convert nsclc9 core.sbml
    """
    from boolsift import formats
    from boolsift.report.terminal import printable

    formats.check_writable(out)
    formats.convert(options.open_model(model, fix, phenotypes), out)
    print(printable(f"Wrote {out}"), file=sys.stderr)
