"""Time and memory budgets."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from boolsift.errors import InputError, LimitError
from boolsift.options import option

DEFAULT_SECONDS = 60.0
MEMORY_BYTES = 3 << 30
"""What one analysis may hold, over all its processes. Engines size their tables from it."""


class OverBudget(LimitError):
    """An engine gave up. `reason` is ``"time"``, ``"memory"``, ``"effort"`` or ``"size"``."""

    def __init__(self, reason: str = "time") -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        remedy = f"raise {option('time_limit')}, or " if self.reason == "time" else ""
        return (
            f"the {self.reason} limit left no answer; {remedy}hold more nodes with {option('fix')}"
        )


class Abandoned(Exception):
    """Nobody waits for this thread's work. It is no `OverBudget`, which engines survive."""


class _Thread(threading.local):
    abandoned: Callable[[], bool] = staticmethod(lambda: False)


_THREAD = _Thread()


def stop_when(abandoned: Callable[[], bool]) -> None:
    """Make this thread's work end at its next look at any budget, once it is `abandoned`."""
    _THREAD.abandoned = abandoned


class _Clock:
    """Stands still while kernels compile, so that a first run answers as well as later ones."""

    def __init__(self) -> None:
        self._state = (0, 0.0, 0.0)  # Stops in force, when they began, and the time lost so far.

    def now(self) -> float:
        stops, since, lost = self._state
        return (since if stops else time.monotonic()) - lost

    def stop(self) -> None:
        """Calls nest. numba compiles under one lock, so they never race."""
        stops, since, lost = self._state
        self._state = (stops + 1, since if stops else time.monotonic(), lost)

    def resume(self) -> None:
        stops, since, lost = self._state
        if stops:
            self._state = (stops - 1, since, lost + (time.monotonic() - since) * (stops == 1))


CLOCK = _Clock()


class Budget:
    """A deadline. Work polls it between native calls, each of which is bounded or isolated."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = CLOCK.now() + seconds

    @classmethod
    def of(cls, time_limit: float | None, default: float = DEFAULT_SECONDS) -> Budget:
        """Start the clock on a user's `time_limit`."""
        return cls(default if time_limit is None else _seconds(time_limit))

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - CLOCK.now())

    @property
    def expired(self) -> bool:
        return CLOCK.now() >= self._end

    def check(self) -> None:
        if self.expired:
            raise OverBudget("time")
        if _THREAD.abandoned():
            raise Abandoned

    def part(self, share: float = 1.0, most: float = math.inf) -> Budget:
        """Return a budget of `share` of the time left, and at `most` so many seconds."""
        return Budget(min(self.remaining * share, most))

    def seconds(self, share: float = 1.0) -> float | None:
        """A share of the time left, as another analysis's `time_limit`; None if there is no end."""
        return None if self._end == math.inf else max(self.remaining * share, 0.05)

    def __reduce__(self) -> tuple[type[Budget], tuple[float]]:
        return Budget, (self.remaining,)


@dataclass
class Limits:
    """A deadline, and an allowance of work that does not depend on the clock.

    One unit of `effort` is very roughly a microsecond. Without a deadline, whether an engine gives
    up is the same on every machine.
    """

    budget: Budget = field(default_factory=Budget)
    effort: float = math.inf

    def spend(self, effort: float = 0) -> None:
        self.effort -= effort
        if self.effort < 0:
            raise OverBudget("effort")
        self.budget.check()


def allowed_seconds(time_limit: float | None, executor: object, checkpoint: object) -> float:
    """The time for a chunked job: with an executor or a checkpoint, by default no limit."""
    if time_limit is not None:
        return _seconds(time_limit)
    return DEFAULT_SECONDS if executor is None and checkpoint is None else math.inf


def _seconds(time_limit: Any) -> float:
    """Take a number of any type as a plain float."""
    seconds = None
    if hasattr(time_limit, "__float__") and not isinstance(time_limit, str | bytes):
        try:
            seconds = float(time_limit)
        except OverflowError:
            seconds = math.inf if time_limit > 0 else -math.inf
        except (TypeError, ValueError):  # An array, say.
            pass
    if seconds is None:
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
    if not seconds > 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    return seconds
