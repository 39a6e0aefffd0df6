"""Results as matplotlib figures."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from boolsift import report
from boolsift.display import Displayable
from boolsift.runtime.files import write_atomically

# matplotlib loads late, since the process that lays out a large graph imports this package too.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot", "save_plot"]


def plot(result: Displayable) -> Figure:
    """Draw a result's main figures, one below another, without pyplot.

    Whatever is left out or sampled is said in the figure. A result with nothing to draw gives a
    figure that says why.
    """
    from boolsift.report.figures.catalogue import panels
    from boolsift.report.figures.sheet import NothingToDraw, Sheet, style

    with style():
        sheet = Sheet()
        main = [panel for panel in panels(result) if panel.main]
        for panel in main:
            sheet.y += 0 if panel is main[0] else 0.2
            sheet.heading(panel.title)
            try:
                panel.draw(sheet)
            except NothingToDraw as reason:
                sheet.note(str(reason))
        if not main:
            sheet.heading("Nothing to draw")
            sheet.note(" ".join(report.findings(result)))
        return sheet.finish()


def save_plot(result: Displayable, path: str | os.PathLike[str]) -> None:
    """Write `plot` atomically, as the SVG, PNG or PDF that the name ends in."""
    from boolsift.report.figures.sheet import render

    write_atomically(path, render(plot(result), Path(path).suffix[1:].lower()))
