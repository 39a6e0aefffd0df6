"""A figure that is laid out in inches from the top down, and the style that all figures share.

Nothing here touches pyplot, and matplotlib's settings change only inside `style`.
"""

from __future__ import annotations

import contextlib
import functools
import io
import textwrap
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont
from matplotlib.ft2font import FT2Font
from matplotlib.patches import Patch
from matplotlib.text import Text

from boolsift.report.terminal import printable

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
BLUE, ORANGE, GREEN, PINK = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, RED = "#56b4e9", "#d55e00"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED)
INK, MUTED, GREY, PALE = "#1c2530", "#566170", "#a3acb7", "#e9edf1"

WIDTH = 9.0
MARGIN = 0.12
FONT = 9.0

_SETTINGS: dict[Any, Any] = {
    "font.family": ["sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": FONT,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": FONT,
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "boolsift",
    "pdf.fonttype": 42,
}
_MOST_PIXELS = 6000
_DRAWING = threading.RLock()


class NothingToDraw(Exception):
    """The result has no such figure. The message tells the reader why."""


@contextlib.contextmanager
def style() -> Iterator[None]:
    """Change matplotlib's settings, which all threads share, for one thread at a time."""
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS]):
        yield


class Plot(Figure):
    """A figure that shows itself in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return render(self, "png"), {"width": round(96 * self.get_figwidth())}


def render(figure: Figure, form: str) -> bytes:
    """Give the bytes of an SVG, PNG or PDF file, undated so that they repeat."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    out = io.BytesIO()
    with style():
        figure.savefig(out, format=form, dpi=_dpi(figure), metadata=undated.get(form))
    return out.getvalue()


class _BrowserText(RendererSVG):
    """A browser draws the text in its own fonts, so the sizes of the characters are exact enough.

    That is much quicker than setting each text, and a character that our font lacks is no fault.
    """

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        scale = prop.get_size_in_points()
        widths, tops, bottoms = zip(*map(_extent, s or " "), strict=True)
        return scale * sum(widths), scale * (max(tops) - min(bottoms)), -scale * min(bottoms)


def page_svg(figure: Figure) -> str:
    """Draw a figure for a page, with no warning of missing glyphs. Use inside `style`."""
    out, size, dpi = io.StringIO(), figure.get_size_inches(), _dpi(figure)
    figure.set_dpi(72)
    svg = _BrowserText(72 * size[0], 72 * size[1], out, image_dpi=dpi)
    renderer: Any = MixedModeRenderer(figure, size[0], size[1], dpi, svg)
    figure.draw(renderer)
    renderer.finalize()
    return out.getvalue()


def _dpi(figure: Figure) -> float:
    return float(min(200, _MOST_PIXELS / max(figure.get_size_inches())))


class Sheet:
    """Grows downwards as parts are added; `y` is where the next one starts. Use inside `style`."""

    def __init__(self) -> None:
        self.figure = Plot(facecolor="white")
        self.y = MARGIN
        self.width = WIDTH
        self._boxes: list[tuple[Axes, float, float, float, float]] = []
        self._texts: list[tuple[Text, float, float]] = []

    def axes(self, left: float, width: float, height: float, *, bare: bool = False) -> Axes:
        """Add axes at `y`, which stays where it is so that more can go beside them."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        if bare:
            axes.set_axis_off()
        self._boxes.append((axes, left, self.y, width, height))
        self.width = max(self.width, left + width + MARGIN)
        return axes

    def text(self, left: float, down: float, text: str, **options: Any) -> None:
        self._texts.append((self.figure.text(0, 0, text, **options), left, self.y + down))

    def heading(self, text: str) -> None:
        self.text(MARGIN, 0.05, label(text, 90), va="top", size=11, weight="bold")
        self.y += 0.36

    def note(self, text: str) -> None:
        """Say what is sampled or left out, inside the figure so that a saved copy says it too."""
        for line in textwrap.wrap(printable(text), 138):
            self.text(MARGIN, 0, line, va="top", size=8, color=MUTED)
            self.y += 0.16

    def legend(self, entries: Sequence[tuple[str, Artist | str]], columns: int = 8) -> None:
        """Add a key, of names with a colour or a sample artist."""
        handles = [Patch(color=key) if isinstance(key, str) else key for _, key in entries]
        height = 0.1 + 0.2 * -(-len(entries) // columns)
        self.axes(MARGIN, WIDTH - 2 * MARGIN, height, bare=True).legend(
            handles,
            [name for name, _ in entries],
            loc="upper left",
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0,
            handlelength=1.5,
            columnspacing=1.5,
        )
        self.y += height

    def finish(self) -> Plot:
        width, height = self.width, self.y + MARGIN
        self.figure.set_size_inches(width, height)
        for axes, left, top, across, down in self._boxes:
            axes.set_position(
                (left / width, 1 - (top + down) / height, across / width, down / height)
            )
        for text, left, top in self._texts:
            text.set_position((left / width, 1 - top / height))
        return self.figure


def label(text: str, most: int = 30) -> str:
    """Fit a name on one short line, keeping both ends, where names tend to differ."""
    text = printable(text).replace("\n", " ")
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"


def inches(texts: Sequence[str], size: float = FONT) -> float:
    """The width of the widest text. A browser that lacks our font falls back on narrower ones."""
    return max((sum(_extent(c)[0] for c in text) for text in texts), default=0) * size / 72


@functools.cache
def _extent(character: str) -> tuple[float, float, float]:
    """A character's width, top and bottom, in units of the font's size."""
    font = _font()
    if not font.get_char_index(ord(character)):
        return 1.0, 0.75, 0.0
    glyph = font.load_char(ord(character))
    _, bottom, _, top = glyph.bbox
    return glyph.linearHoriAdvance / 65536 / 100, top / 64 / 100, bottom / 64 / 100


@functools.cache
def _font() -> FT2Font:
    font = FT2Font(findfont("DejaVu Sans"))
    font.set_size(100, 72)
    return font
