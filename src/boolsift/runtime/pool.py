"""Run chunks on this machine: on threads, and in worker processes once that pays."""

from __future__ import annotations

import atexit
import contextlib
import functools
import importlib
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.calls import CALL, in_this_call
from boolsift.runtime.executors import DEATHS, Workload, stopped
from boolsift.runtime.places import run_chunk
from boolsift.runtime.threads import CHUNK_THREAD
from boolsift.runtime.workers import Worker

LONG_SECONDS = 0.7
"""Work that has taken this long is worth the start of processes."""
_HAND_OVER = 48
"""Processes take over all the work after so many times that long, divided by the jobs squared."""
_SPARE_BYTES = 1 << 28
_ATTEMPTS = 3
_GRACE_SECONDS = 0.5


class Pool:
    """Threads that take chunks from one queue, so that the caller stays free to stop.

    Chunks that release the interpreter lock get `jobs` threads. Others begin on one thread. If the
    work proves long, processes join it, and in the end take over from it. Processes that the call
    has to spare, from an earlier pool or from `start_spare`, join at once.
    """

    def __init__(self, jobs: int, releases_gil: bool) -> None:
        self._jobs = jobs
        self._size_here = jobs if releases_gil else 1
        self._queue: queue.Queue[tuple[Future[Any], Workload, object] | None] = queue.Queue()
        self._here: list[threading.Thread] = []
        self._away: list[threading.Thread] = []
        self._processes: list[Worker] = []
        self._busy: set[Worker] = set()
        self._spares = CALL.get().spares
        self._lock = threading.Lock()
        self._began = time.monotonic()
        self._module = __name__
        self._handed_over = self._closed = False

    def workers(self) -> int:
        age = time.monotonic() - self._began
        if self._size_here < self._jobs and (waiting := self._queue.qsize()):
            hand_over = age > _HAND_OVER * LONG_SECONDS / self._jobs**2
            wanted = min(self._jobs if hand_over else self._jobs - 1, waiting + 1)
            while len(self._away) < wanted and (self._spares or age > LONG_SECONDS):
                spare = self._spares.pop() if self._spares else None
                self._processes += [spare] if spare else []
                self._away.append(_spawn(functools.partial(self._serve_away, spare)))
        return self._jobs

    def start(self, workload: Workload, task: object, whole: bool) -> Future[Any]:
        future: Future[Any] = Future()
        self._module = workload.work.__module__
        self._queue.put((future, workload, task))
        if len(self._here) < self._size_here:
            self._here.append(_spawn(in_this_call(self._serve_here, lambda: self._closed)))
        return future

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                idle = process not in self._busy
                if self._spares is not None and idle and 0 < process.memory() < _SPARE_BYTES:
                    self._spares.append(process)
                else:
                    process.close()
        for _ in self._here + self._away:
            self._queue.put(None)
        # A thread cannot be killed: one that outlasts the grace ends with its native call.
        grace = Budget(_GRACE_SECONDS)
        for thread in self._here:
            thread.join(grace.remaining)
            if thread.is_alive():  # Native code can crash if the interpreter ends under it.
                atexit.register(thread.join)

    def _serve_here(self) -> None:
        while not self._handed_over and self._serve(Workload.run):
            pass

    def _serve_away(self, spare: Worker | None) -> None:
        try:
            process = spare or self._new_process()
            self._ask(process, _preload, self._module)
        except (OSError, ImportError, OverBudget):
            return  # Where processes cannot start, the first thread does it all.

        def run(workload: Workload, task: object) -> Any:
            nonlocal process
            for _ in range(_ATTEMPTS):
                with contextlib.suppress(OverBudget):  # It died, or ran out of memory.
                    return self._ask(process, _answer, *workload.arguments(task, False)) or (
                        self._ask(process, _answer, *workload.arguments(task, True))
                    )
                process.close()
                process = self._new_process()
            raise stopped(DEATHS)

        while self._serve(run):
            self._handed_over = len(self._away) == self._jobs

    def _ask(self, process: Worker, function: Callable[..., Any], *arguments: Any) -> Any:
        """Have a process answer. One that fails to is never kept as a spare."""
        with self._lock:
            if self._closed:
                raise OverBudget("time")
            self._busy.add(process)
        answer = process.call(function, *arguments)
        self._busy.remove(process)
        return answer

    def _serve(self, run: Callable[[Workload, object], Any]) -> bool:
        """Run the next chunk, and say whether there may be more."""
        entry = self._queue.get()
        if entry is None or self._closed:
            return False
        future, workload, task = entry
        if future.set_running_or_notify_cancel():
            try:
                result = run(workload, task)
                if isinstance(result, OverBudget):
                    raise result
                future.set_result(result)
            except BaseException as error:
                future.set_exception(error)
        return True

    def _new_process(self) -> Worker:
        with self._lock:
            if self._closed:
                raise OverBudget("time")
            self._processes.append(Worker())
            return self._processes[-1]


def start_spare(module: str, jobs: int) -> None:
    """Unless this call has a process to spare, start one that imports `module` for its chunks."""
    if jobs > 1 and (spares := CALL.get().spares) == []:
        with contextlib.suppress(OSError):
            spares.append(Worker())
            spares[-1].submit(_preload, module)


def _answer(*arguments: Any) -> bytes | OverBudget | None:
    """Return a chunk's own OverBudget, which would otherwise look like the death of its process."""
    try:
        return run_chunk(*arguments)
    except OverBudget as error:
        return error


def _preload(module: str) -> None:
    if module == "__main__":
        raise ImportError("a worker process has another __main__")
    importlib.import_module(module)


def _spawn(target: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=target, name=CHUNK_THREAD, daemon=True)
    thread.start()
    return thread
