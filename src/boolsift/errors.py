"""The errors and warnings that boolsift raises on purpose."""

from __future__ import annotations

import contextlib
import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any

_SILENCED: ContextVar[list[str] | None] = ContextVar("silenced", default=None)


class BoolsiftError(Exception):
    """Base of every error that boolsift raises on purpose."""


class InputError(BoolsiftError, ValueError):
    """A model, an option or a path cannot be used. The command line exits with 2."""


class OtherJob(InputError):
    """A checkpoint belongs to another command, model or option."""


class ParseError(InputError):
    """A model's text cannot be read. Lines and columns count from 1."""

    def __init__(
        self,
        reason: str,
        source: str | None = None,
        line: int | None = None,
        column: int | None = None,
    ) -> None:
        super().__init__(reason, source, line, column)
        self.reason, self.source, self.line, self.column = reason, source, line, column

    def __str__(self) -> str:
        place = ":".join(str(p) for p in (self.source, self.line, self.column) if p is not None)
        return f"{place}: {self.reason}" if place else self.reason


class LimitError(BoolsiftError):
    """A limit of time, memory or size left no answer. The command line exits with 1."""


class Cancelled(LimitError):
    """`Monitor.cancel` stopped an analysis before it had any answer."""

    def __str__(self) -> str:
        return "the work was cancelled before it had an answer"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped an analysis, and `best` is its best answer so far."""

    def __init__(self, best: Any) -> None:
        super().__init__()
        self.best = best


class BoolsiftWarning(UserWarning):
    """Something about a model that its user should know, such as a name without a rule."""


def warn(message: str) -> None:
    """Issue a `BoolsiftWarning`, from the line that called boolsift."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("boolsift."):
        frame, level = frame.f_back, level + 1
    if (silenced := _SILENCED.get()) is None:
        warnings.warn(message, BoolsiftWarning, stacklevel=level)
    else:
        silenced.append(message)


@contextlib.contextmanager
def without_warnings() -> Iterator[list[str]]:
    """Collect what `warn` would say in this thread; ``warnings.catch_warnings`` affects all."""
    silenced: list[str] = []
    token = _SILENCED.set(silenced)
    try:
        yield silenced
    finally:
        _SILENCED.reset(token)


def nearest(name: str, choices: Iterable[str]) -> str | None:
    """Return the choice that `name` most likely misspells, if any is close."""
    folded = {choice.casefold(): choice for choice in choices if choice != name}
    close = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    return folded[close[0]] if close else None


def unknown(kind: str, name: str, choices: Iterable[str]) -> InputError:
    """Build the error for a name that is none of `choices`, with the nearest and the list."""
    options = list(choices)
    guess = nearest(name, options)
    message = f"unknown {kind} '{name}'" + (f"; did you mean '{guess}'?" if guess else ".")
    if not options:
        return InputError(f"{message} There is none to choose from.")
    rest = f" and {len(options) - 60:,} more" if len(options) > 60 else ""
    return InputError(f"{message} Choose from: {', '.join(options[:60])}{rest}.")
