"""The time at which runs are read, where that is not the long run."""

from __future__ import annotations

from typing import Any

from boolsift.analysis.shared.arguments import real_number
from boolsift.errors import InputError
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.options import option


def check_time(time: Any, conditions: Conditions, what: str = "") -> float | None:
    """Take a time, or None for the long run. An error calls it `what`, or else by its option."""
    if time is None:
        return None
    what = what or option("at")
    number = real_number(what, time)
    if not 0 <= number < 1e200:
        raise InputError(f"{what} must be a finite time from 0 up, not {time!r}")
    if number % 1 and not conditions.update.asynchronous:
        raise InputError(not_whole(f"{what} ({number:g})"))
    return number if number % 1 or number > 1e15 else int(number)


def not_whole(what: str) -> str:
    return (
        f"a deterministic update counts whole steps, which {what} must be too; for continuous "
        f"time, add {option('update', 'async')}"
    )


def advise_time(network: Network, conditions: Conditions) -> str:
    """What to tell a user whose runs do not settle."""
    advice = "To read the runs at one time instead, as an experiment does, add"
    if not (until := network.annotations.defaults.until):
        return f"{advice} {option('at', 'T')}; a time course shows which T is late enough."
    until = until if conditions.update.asynchronous else -(-until // 1)
    return f"{advice} {option('at', f'{until:g}')}, the model file's own end time."
