"""``boolsift convert``."""

import sys
from pathlib import Path

from typer import Argument

from boolsift.cli import options as o


def convert(
    model: o.Model,
    out: Path = Argument(
        metavar="OUT",
        help="The file to write. Its extension picks the format: .bnet, .booleannet, .sbml, "
        ".aeon or .bnd (with its .cfg), or .graphml or .dot for the interaction graph.",
    ),
) -> None:
    """Write a model in another format.

    Example: boolsift convert nsclc9 core.sbml
    """
    from boolsift import formats
    from boolsift.report.terminal import printable

    formats.check_writable(out)
    formats.convert(model.open(), out)
    also = f" and {out.with_suffix('.cfg')}" if out.suffix.lower() == ".bnd" else ""
    print(printable(f"Wrote {out}{also}"), file=sys.stderr)
