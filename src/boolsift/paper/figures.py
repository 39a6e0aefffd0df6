"""One printed figure beside its computed value, and the verdict."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Literal

from boolsift.paper.printed import Misprint

Value = int | float | str | None
Verdict = Literal["match", "misprint", "mismatch"]

_ABOUT = 2.5
"""What "about" allows: a figure rounded to the nearest five."""


@dataclass(frozen=True)
class Figure:
    """A number, a rule or a row of states that the paper prints.

    Attributes
    ----------
    place, name
        Where it stands, such as ``"Table 2"``, and what it is.
    printed
        The text of the paper. A claim that nothing changes, or that none is left, is ``"0"``.
    computed
        The value that the rules give, unrounded, or None if they give no such thing.
    verdict, reason
        ``"match"``; ``"misprint"``, for a known one, with its reason; or ``"mismatch"``.
    """

    place: str
    name: str
    printed: str
    computed: Value
    verdict: Verdict
    reason: str | None = None


def number(text: str) -> int | float | None:
    """Read a printed number.

    >>> number("10,632"), number("about 85"), number("0.39"), number("0 1 1")
    (10632, 85, 0.39, None)
    """
    match = re.fullmatch(r"(?:about )?([\d,]+)(\.\d+)?", text)
    if match is None:
        return None
    whole = match[1].replace(",", "")
    return float(whole + match[2]) if match[2] else int(whole)


def agrees(printed: str, computed: Value) -> bool:
    """Tell whether `computed` gives the printed digits. The paper rounds some and cuts others off.

    >>> [agrees(printed, 98.4375) for printed in ("98.42", "98.43", "98.44", "98.45", "98")]
    [False, True, True, False, True]
    >>> agrees("0", 0.2)
    False
    """
    value = number(printed)
    if value is None or not isinstance(computed, int | float):
        return printed == computed
    if printed == "0":
        return computed == 0
    if printed.startswith("about"):
        return abs(computed - value) <= _ABOUT
    decimals = len(printed.partition(".")[2])
    excess: float = round((computed - value) * 10**decimals, 6)
    return -0.5 <= excess < (1 if decimals else 0.5)


def judge(place: str, name: str, printed: str, computed: Value, same: bool = False) -> Figure:
    """`same` is for what is equal although it is spelt otherwise."""
    verdict: Verdict = "match" if same or agrees(printed, computed) else "mismatch"
    return Figure(place, name, printed, computed, verdict)


def excuse(figure: Figure, known: Misprint | None) -> Figure:
    """Call a mismatch a misprint if it is the known one, on both sides."""
    if known is None or figure.printed != known.printed:
        return figure
    if agrees(known.right, figure.computed):
        return replace(figure, verdict="misprint", reason=known.reason)
    return replace(figure, verdict="mismatch")  # Even if it repeats the paper's mistake.
