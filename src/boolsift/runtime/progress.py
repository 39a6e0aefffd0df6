"""How long work reports its progress, and how a caller watches and cancels it."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, NamedTuple, Self

from boolsift.runtime.ahead import KernelsAhead
from boolsift.runtime.calls import CALL, Call, Clock

Advance = Callable[[float], None]

COMPILING = "Compiling for this computer, which happens only once"

_REPORT_SECONDS = 0.1
_GRACE_SECONDS = 0.7
"""How long a cancelled call may go on with work that has no deadline, to finish its answer."""


class Progress(NamedTuple):
    """How far one task of an analysis has come. An analysis has several, one after another.

    Attributes
    ----------
    task, status
        What is being done, such as ``"Sampling"``, and any estimate so far, both in words.
    done, total
        The units of work done, and their expected number; None if that is unknown.
    finished
        Whether this is the task's last report.
    """

    task: str
    total: float | None = None
    done: float = 0
    status: str = ""
    finished: bool = False


class Monitor:
    """Watch the analyses that are called inside a ``with`` block, and cancel them.

    Parameters
    ----------
    on_progress
        Is given a `Progress` when a task begins and ends, and up to ten times a second in between.
        The analysis waits for it. Of nested monitors, only the innermost is told.

    Examples
    --------
    >>> import boolsift
    >>> with Monitor(lambda progress: monitor.cancel()) as monitor:
    ...     boolsift.census(boolsift.load("nsclc14")).stopped_by
    'cancel'
    """

    def __init__(self, on_progress: Callable[[Progress], object] | None = None) -> None:
        self._on_progress = on_progress
        self._cancelled_at = math.inf

    def cancel(self, *, finish: bool = True) -> None:
        """Stop the analyses within about a second. Any thread may call this, at any time.

        One that is running returns its best answer so far, with ``stopped_by == "cancel"``. One
        that has no answer yet, or begins later, raises `Cancelled`. If you have no use for the
        answer, ``finish=False`` spares the moment that is otherwise given to finishing it.
        """
        self._cancelled_at = min(self._cancelled_at, time.monotonic() if finish else -math.inf)

    @property
    def cancelled(self) -> bool:
        return self._cancelled_at < math.inf

    def __enter__(self) -> Self:
        _MONITORS.set((*_MONITORS.get(), self))
        return self

    def __exit__(self, *_: object) -> None:
        _MONITORS.set(_MONITORS.get()[:-1])


class _Task:
    """Keeps a task's `Progress`, and passes it to the caller's function, if there is one."""

    def __init__(self, progress: Progress, report: Callable[[Progress], object] | None) -> None:
        self.progress, self._report = progress, report
        self._done, self._due = 0.0, 0.0
        self._lock = threading.RLock()  # Any thread of the call may report that it is compiling.

    def advance(self, amount: float) -> None:
        if self._report:
            self._done += amount
            if time.monotonic() >= self._due:
                self.update()

    def update(self, **changes: Any) -> None:
        with self._lock:
            if self._report and not self.progress.finished:
                self.progress = self.progress._replace(done=self._done, **changes)
                self._report(self.progress)
                self._due = time.monotonic() + _REPORT_SECONDS


_MONITORS: ContextVar[tuple[Monitor, ...]] = ContextVar("monitors", default=())
_TASK: ContextVar[_Task | None] = ContextVar("task", default=None)


@contextlib.contextmanager
def monitored_call() -> Iterator[Call]:
    """Begin a call with a clock of its own, which any of the monitors around it can cancel."""
    monitors = _MONITORS.get()

    def cancelled_for(seconds: float) -> bool:
        return any(time.monotonic() >= monitor._cancelled_at + seconds for monitor in monitors)

    ahead = KernelsAhead()
    call = Call(Clock(), ahead=ahead, spares=[], announced=[])
    if monitors:
        call = call._replace(
            cancelled=lambda: cancelled_for(0), abandoned=lambda: cancelled_for(_GRACE_SECONDS)
        )
    token = CALL.set(call)
    try:
        yield call
    finally:
        CALL.reset(token)
        ahead.close()
        for worker in call.spares or ():
            worker.close()


def status(text: str) -> None:
    """Put the estimate so far beside the announced task."""
    if current := _TASK.get():
        current.update(status=text)


@contextlib.contextmanager
def task(label: str, total: float | None = None) -> Iterator[Advance]:
    """Announce `total` units of work; call the value with each amount done.

    Tasks inside a task are not announced, and neither is their status.
    """
    monitors = _MONITORS.get()
    report = monitors[-1]._on_progress if monitors and _TASK.get() is None else None
    current = _Task(Progress(label, total), report)
    token, announced = _TASK.set(current), CALL.get().announced
    if report and announced is not None:
        announced[:] = [current]
    try:
        current.update()
        yield current.advance
    finally:
        _TASK.reset(token)
        current.update(finished=True)


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Say that kernels are compiling: as the announced task's status, or else as a task."""
    (current,) = CALL.get().announced or [None]
    if current is None or current.progress.finished:
        with task(COMPILING):
            yield
    elif COMPILING in (current.progress.task, before := current.progress.status):
        yield
    else:
        current.update(status=COMPILING)
        try:
            yield
        finally:
            current.update(status=before)
