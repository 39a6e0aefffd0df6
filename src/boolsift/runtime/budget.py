"""Time and memory budgets."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from boolsift.errors import InputError, LimitError
from boolsift.options import option
from boolsift.runtime.calls import CALL

DEFAULT_SECONDS = 60.0
MEMORY_BYTES = 3 << 30
"""What one analysis may hold, over all its processes. Engines size their tables from it."""


class OverBudget(LimitError):
    """An engine gave up. `reason` is ``"time"``, ``"memory"``, ``"effort"`` or ``"size"``."""

    def __init__(self, reason: str = "time") -> None:
        super().__init__(reason)
        self.reason = reason

    @property
    def stopped_by(self) -> str | None:
        """The limit to tell users of. An attempt that ran out of effort was just not worth more."""
        return None if self.reason == "effort" else self.reason

    def __str__(self) -> str:
        remedy = f"raise {option('time_limit')}, or " if self.reason == "time" else ""
        return (
            f"the {self.reason} limit left no answer; {remedy}hold more nodes with {option('fix')}"
        )


class Abandoned(Exception):
    """Nobody waits for this thread's work. It is no `OverBudget`, which engines survive."""


class Budget:
    """A deadline. Work polls it between native calls, each of which is bounded or isolated.

    Cancelling a call ends all its deadlines, even infinite ones. ``Budget()`` has no deadline: its
    work ends with a result that does not depend on the clock, or else with `Abandoned`.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self._clock = CALL.get().clock
        self._end = None if seconds is None else self._clock.now() + seconds

    @classmethod
    def of(cls, time_limit: float | None, default: float = DEFAULT_SECONDS) -> Budget:
        """Start the clock on a user's `time_limit`."""
        return cls(default if time_limit is None else _seconds(time_limit))

    @property
    def remaining(self) -> float:
        if self._end is None:
            return math.inf
        return 0.0 if CALL.get().cancelled() else max(0.0, self._end - self._clock.now())

    @property
    def expired(self) -> bool:
        return not self.remaining

    def check(self) -> None:
        if self.expired:
            raise OverBudget("time")
        if CALL.get().abandoned():
            raise Abandoned

    def part(self, share: float = 1.0, most: float = math.inf) -> Budget:
        """Return a budget of `share` of the time left, and at `most` so many seconds."""
        if self._end is None and most == math.inf:
            return self
        return Budget(min(self.remaining * share, most))

    def seconds(self, share: float = 1.0) -> float | None:
        """A share of the time left, as another analysis's `time_limit`; None if there is no end."""
        return None if self._end in (None, math.inf) else max(self.remaining * share, 0.05)

    def __reduce__(self) -> tuple[type[Budget], tuple[float | None]]:
        return Budget, (None if self._end is None else self.remaining,)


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

    @contextlib.contextmanager
    def lend(self, share: float, most: float = math.inf) -> Iterator[Limits]:
        """Lend a `share` of the time and effort left, up to `most` effort. Charge what is used."""
        effort = min(self.effort * share, most)
        part = Limits(self.budget.part(share), effort)
        try:
            yield part
        finally:
            if self.effort < math.inf:
                self.effort -= effort - max(part.effort, 0)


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
