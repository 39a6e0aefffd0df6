"""The pieces that views are made of. All text is plain: each renderer escapes it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from boolsift.formats.decoding import text as messages


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Finding:
    """A result in plain words. In a summary, it has its `question`, and the `stage` it is from."""

    text: str
    question: str = ""
    stage: str = ""


@dataclass(frozen=True)
class Pointer(Text):
    """Says where to find what a terminal leaves out. A page has it all, and drops this."""


@dataclass(frozen=True)
class Note:
    """A caveat, such as a limit reached, which must stand out."""

    text: str


@dataclass(frozen=True)
class Code:
    """Rules or states, shown line for line."""

    text: str


@dataclass(frozen=True)
class Number:
    """A table cell that shows `text` and sorts by `value`."""

    value: float
    text: str

    def __str__(self) -> str:
        return self.text


Cell = str | int | Number


@dataclass(frozen=True)
class Table:
    """The terminal shows the first `shown` rows; a page shows more.

    `total` counts the rows before the view itself cut any. Renderers say what they leave out.
    """

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    shown: int = 20
    total: int | None = None

    @classmethod
    def by_column(
        cls, title: str, columns: Mapping[str, Sequence[Cell]], total: int, shown: int = 20
    ) -> Table:
        return cls(title, list(columns), list(zip(*columns.values(), strict=True)), shown, total)


Block = Finding | Heading | Text | Note | Code | Table

MAX_ROWS = 5000
"""The most rows that a view needs to put in a table."""


def cell_text(cell: Cell) -> str:
    return count(cell) if isinstance(cell, int) else str(cell)


def count(number: int) -> str:
    """Spell an integer in full, or as a power of ten once it is too long to read."""
    if abs(number) < 10**15:
        return f"{number:,}"
    exponent = math.floor(math.log10(abs(number)))
    digits, _, carry = f"{number / 10**exponent:.3e}".partition("e")
    return f"{digits}e{exponent + int(carry)}"


def plural(number: int, noun: str, many: str | None = None) -> str:
    return f"{count(number)} {noun if number == 1 else many or noun + 's'}"


def percent(share: float, interval: tuple[float, float] | None = None) -> Number:
    """Spell a share so that a tiny one is not 0% and a nearly whole one is not 100%."""
    text = f"{_digits(share)}%"
    if interval:
        text += f" ({_digits(interval[0])}–{_digits(interval[1])})"
    return Number(share, text)


def listing(items: Iterable[str], most: int = 12, separator: str = ", ") -> str:
    """Join names, saying how many are left out. An empty list reads "none"."""
    return messages.listing(items, separator, most) or "none"


def series(items: Iterable[str], last: str = " and ", most: int = 12) -> str:
    """Join names for a sentence.

    >>> series("ABC", " or "), series("ABCDE", most=2)
    ('A, B or C', 'A, B and 3 more')
    """
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _digits(share: float) -> str:
    value = 100 * share
    if share in (0, 1):
        return f"{value:.0f}"
    if abs(value) < 1e-300:  # Floats lose their digits below this.
        return "<1e-300"
    if abs(value) < 0.1:
        return f"{value:.2g}"
    if 99.99 < value < 100:
        return f"{value:.4f}" if value < 99.9999 else ">99.9999"
    return f"{value:.2f}"
