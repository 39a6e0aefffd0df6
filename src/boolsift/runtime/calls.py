"""What the threads that work for one call of an analysis share, and no other call sees."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextvars import Context, ContextVar
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from boolsift.runtime.ahead import KernelsAhead

if TYPE_CHECKING:
    from boolsift.runtime.workers import Worker

R = TypeVar("R")


class Clock:
    """Stands still while kernels compile, so that a first run answers as well as later ones."""

    def __init__(self) -> None:
        self._state = (0, 0.0, 0.0)  # Stops in force, when they began, and the time lost so far.
        self._lock = threading.Lock()

    def now(self) -> float:
        stops, since, lost = self._state
        return (since if stops else time.monotonic()) - lost

    def stop(self) -> None:
        """Stop until each `stop`, from any thread, has had its `resume`."""
        with self._lock:
            stops, since, lost = self._state
            self._state = (stops + 1, since if stops else time.monotonic(), lost)

    def resume(self) -> None:
        with self._lock:
            stops, since, lost = self._state
            if stops == 1:
                lost += time.monotonic() - since
            self._state = (max(0, stops - 1), since, lost)


class Call(NamedTuple):
    """A call's clock, and two tests of whether it should stop.

    Once it is `cancelled` its deadlines have all passed, and it makes its best answer so far. Once
    it is `abandoned`, even work that has no deadline ends. `ahead` has the kernels that it expects
    to need, `spares` its idle worker processes, and `announced` the last task that a monitor was
    told of. All three are None outside any call.
    """

    clock: Clock
    cancelled: Callable[[], bool] = lambda: False
    abandoned: Callable[[], bool] = lambda: False
    ahead: KernelsAhead | None = None
    spares: list[Worker] | None = None
    announced: list[Any] | None = None


CALL: ContextVar[Call] = ContextVar("call", default=Call(Clock()))  # noqa: B039


def compile_ahead(*modules: str, jobs: int) -> None:
    """Name modules, such as ``"census.tree_kernels"``, whose kernels this call may run.

    On first use, and with more than one job, another process compiles those that declare their
    types.
    """
    if jobs > 1 and (ahead := CALL.get().ahead):
        ahead.modules += modules


def in_this_call(
    work: Callable[..., R], abandoned: Callable[[], bool] | None = None
) -> Callable[..., R]:
    """Return `work` for another thread to run, on this call's clock and until it is cancelled.

    Work that is given its own test of `abandoned` ignores cancelling, so it ends either with its
    full result or with none. Chunks need that, since a checkpoint keeps their results.
    """
    call = CALL.get()
    if abandoned is not None:
        call = call._replace(cancelled=lambda: False, abandoned=abandoned)

    def run(*arguments: Any) -> R:
        context = Context()
        context.run(CALL.set, call)
        return context.run(work, *arguments)

    return run
