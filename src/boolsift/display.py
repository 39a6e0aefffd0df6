"""The ways that networks and results show themselves.

This is the one place that looks up the import order, and it does so only when called.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Displayable:
    """Text, JSON, table, figure and HTML forms, from the module that `view` names."""

    view: ClassVar[str]

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints, as plain Python values."""
        from boolsift import report

        return report.data(self)

    def to_frame(self) -> Any:
        """Return what ``--csv`` writes, as a pandas DataFrame (the ``pandas`` extra)."""
        from boolsift.report.tables import to_frame

        return to_frame(self)

    def plot(self) -> Figure:
        """Draw the main figure with matplotlib."""
        from boolsift.report.figures import plot

        return plot(self)

    def to_html(self) -> str:
        """Return a self-contained HTML page."""
        from boolsift.report.page import page

        return page(self)

    def _repr_html_(self) -> str:
        from boolsift.report.page import fragment

        return fragment(self)

    def __str__(self) -> str:
        from boolsift.report.terminal import to_text

        return to_text(self)
