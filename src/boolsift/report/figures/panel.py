"""A figure with its title and caption."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from boolsift.report.figures.sheet import Sheet


class Panel(NamedTuple):
    """One figure of a page. The `main` ones of a result, stacked, are its ``plot()``."""

    title: str
    caption: str
    draw: Callable[[Sheet], None]
    main: bool = True


def panel(
    title: str, caption: str, draw: Callable[..., None], *args: Any, main: bool = True
) -> Panel:
    return Panel(title, caption, lambda sheet: draw(sheet, *args), main)
