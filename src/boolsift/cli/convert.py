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
        help="The file to write. Its extension picks the format: .bnet, .booleannet, .sbml, "
        ".aeon or .bnd (with its .cfg), or .graphml or .dot for the interaction graph.",
    ),
]


def convert(
    model: options.Model,
    out: Out,
    config: options.Config = None,
    fix: options.Fix = None,
    phenotypes: options.Phenotypes = None,
) -> None:
    """Write a model in another format.

    Example: boolsift convert nsclc9 core.sbml
    """
    from boolsift import formats
    from boolsift.report.terminal import printable

    formats.check_writable(out)
    formats.convert(options.open_model(model, fix, phenotypes, config), out)
    also = f" and {out.with_suffix('.cfg')}" if out.suffix.lower() == ".bnd" else ""
    print(printable(f"Wrote {out}{also}"), file=sys.stderr)
