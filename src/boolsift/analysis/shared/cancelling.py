"""Let a `Monitor` cancel an analysis.

An analysis takes cancelling for the end of its time, and so needs no code for it. Its result is
corrected here, to name the true cause.
"""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable
from typing import Any, TypeVar

from boolsift.analysis.shared.result import Result
from boolsift.errors import Cancelled, LimitError
from boolsift.runtime.budget import Abandoned
from boolsift.runtime.progress import monitored_call

R = TypeVar("R")

_CAUSE = r"Time ran out|The time limit came"
_ADVICE = r"(?:; raise| Raise| For an exact census, use) -*time[_-]limit.*?\.(?= |$)"
_NOTE = "The work was cancelled. This is the best answer so far."


def cancellable(analysis: Callable[..., R]) -> Callable[..., R]:
    """Give each call of `analysis` its own clock, and let the monitors around it cancel it."""

    @functools.wraps(analysis)
    def run(*arguments: Any, **options: Any) -> R:
        with monitored_call() as call:
            if call.cancelled():
                raise Cancelled
            try:
                result = analysis(*arguments, **options)
            except (LimitError, Abandoned):
                if call.cancelled():
                    raise Cancelled from None
                raise
            return mark_cancelled(result) if call.cancelled() else result

    return run


def mark_cancelled(result: R) -> R:
    """Set `stopped_by`, and reword the notes that blame the time limit or advise raising it."""
    changes = _corrections(result)
    if hasattr(result, "stopped_by"):
        changes["stopped_by"] = "cancel"
    if "notes" in changes and not any("was cancelled" in note for note in changes["notes"]):
        changes["notes"] = (_NOTE, *changes["notes"])
    return dataclasses.replace(result, **changes)  # type: ignore[type-var]


def _corrections(result: Any) -> dict[str, Any]:
    """The fields to change in a result, among them the results that it is made of."""
    changes: dict[str, Any] = {}
    for field in dataclasses.fields(result):
        value: Any = getattr(result, field.name)
        if field.name == "notes":
            changes["notes"] = tuple(map(_reworded, value))
        elif field.name == "stopped_by" and value == "time":
            changes["stopped_by"] = "cancel"
        # The stages of `analyze` are marked as they end: the earlier ones were not cancelled.
        elif isinstance(value, Result) and result.function != "analyze":
            changes[field.name] = dataclasses.replace(value, **_corrections(value))  # type: ignore[type-var]
    return changes


def _reworded(note: str) -> str:
    note = re.sub(_ADVICE, lambda advice: "." if advice[0].startswith(";") else "", note)
    note = note.replace("Time ran out before the work was done.", _NOTE)
    return re.sub(_CAUSE, "The work was cancelled", note)
