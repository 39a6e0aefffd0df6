"""Worker processes, for native calls that see neither Ctrl-C nor a deadline.

A worker is a fresh interpreter on pipes. Unlike `multiprocessing` it needs no ``__main__`` guard in
the user's script, may start inside a Dask worker, and ends when its parent does.
"""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Self, TypeVar

from boolsift.runtime import lifelines, solvers
from boolsift.runtime.address_space import share_heaps
from boolsift.runtime.budget import MEMORY_BYTES, Budget, OverBudget
from boolsift.runtime.garbage import collect_garbage_seldom

R = TypeVar("R")

_HANG_UP_SECONDS = 5.0
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    "sys.path[:] = pickle.load(sys.stdin.buffer);"
    "pickle.load(sys.stdin.buffer)()"
)


class Worker:
    """One process that runs one call at a time. Closing it kills it, whatever it is doing."""

    def __init__(self) -> None:
        self._child = _Child(functools.partial(serve, os.getpid()))
        self._guard: _Child | None = None
        self._pid: int | None = None
        self._lock, self._turn = threading.Lock(), threading.Lock()

    def submit(self, function: Callable[..., R], *args: Any) -> Future[R]:
        """Start a call. If the process dies, the future raises ``OverBudget("memory")``."""
        future: Future[R] = Future()
        future.set_running_or_notify_cancel()
        call = pickle.dumps((function, args))
        threading.Thread(target=self._exchange, args=(call, future), daemon=True).start()
        return future

    def call(self, function: Callable[..., R], *args: Any) -> R:
        """Do as `submit`, but wait here. While another thread computes, that is far quicker."""
        future: Future[R] = Future()
        self._exchange(pickle.dumps((function, args)), future)
        return future.result()

    def memory(self) -> int:
        """Bytes resident in the process."""
        import psutil

        try:
            return int(psutil.Process(self._pid or self._child.pid).memory_info().rss)
        except psutil.Error:
            return 0

    def close(self) -> None:
        with self._lock:
            if self._guard:
                self._guard.hang_up()
            self._child.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _greet(self) -> None:
        """Learn which process does the work, and see that it cannot outlive this one.

        It need not be the one that was started: in a Windows venv, ``python.exe`` is a launcher.
        """
        self._pid, tied = self._child.receive()
        with self._lock:
            if not tied and not self._child.killed:
                self._guard = _Child(lifelines.guard)
                self._guard.send(self._pid)

    def _exchange(self, call: bytes, future: Future[Any]) -> None:
        try:
            with self._turn:
                if self._pid is None:
                    self._greet()
                self._child.send(call)
                failed, value = self._child.receive()
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            failed, value = True, OverBudget("memory")
        except Exception as error:  # The answer could not be rebuilt, and the rest of it is unread.
            failed, value = True, error
            self.close()
        if failed:
            future.set_exception(value)
        else:
            future.set_result(value)


class _Child:
    """A fresh interpreter that calls `main`, with pickles passing over its standard streams."""

    def __init__(self, main: Callable[[], None]) -> None:
        started: Future[subprocess.Popen[bytes]] = Future()
        self._ended = threading.Event()
        threading.Thread(target=self._keep, args=(started,), daemon=True).start()
        self._process: Any = started.result()
        self.pid: int = self._process.pid
        self.send(sys.path)
        self.send(main)

    @property
    def killed(self) -> bool:
        return self._ended.is_set()

    def send(self, value: object) -> None:
        pickle.dump(value, self._process.stdin)
        self._process.stdin.flush()

    def receive(self) -> Any:
        return pickle.load(self._process.stdout)

    def hang_up(self) -> None:
        """Close its input, and give it a moment to end by itself."""
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._process.stdin.close()
            self._process.wait(_HANG_UP_SECONDS)
        self.kill()

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._ended.set()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()

    def _keep(self, started: Future[subprocess.Popen[bytes]]) -> None:
        """Start the process on a thread that outlasts it, since Linux ties it to that thread."""
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
                start_new_session=True,
            )
        except Exception as error:
            started.set_exception(error)
        else:
            started.set_result(process)
            self._ended.wait()


def isolated(
    function: Callable[..., R], *args: Any, budget: Budget, memory: int = MEMORY_BYTES
) -> R:
    """Call a module-level `function` in a new process, killed past its time or memory."""
    return race(function, [args], budget=budget, memory=memory)


def race(
    function: Callable[..., R],
    calls: Sequence[tuple[Any, ...]],
    *,
    budget: Budget,
    memory: int = MEMORY_BYTES,
) -> R:
    """Isolate several calls that would give the same answer, and return the first to do so.

    They share `memory`: past it, the largest is killed.
    """
    budget.check()
    with contextlib.ExitStack() as stack:
        workers = [stack.enter_context(Worker()) for _ in calls]
        running = {w.submit(function, *args): w for w, args in zip(workers, calls, strict=True)}
        while True:
            for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                running.pop(future).close()
                if not running or not isinstance(future.exception(), OverBudget):
                    return future.result()
            budget.check()
            if sum(worker.memory() for worker in running.values()) > memory:
                max(running.values(), key=Worker.memory).close()


def serve(parent: int) -> None:
    """The worker's side: answer calls until the parent closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What native libraries print must not land among the answers.
    share_heaps()
    collect_garbage_seldom()
    solvers.gets_ctrl_c = sys.platform == "win32"  # Elsewhere a worker has a session of its own.
    pickle.dump((os.getpid(), lifelines.tie_to(parent)), answers)
    answers.flush()
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        call = calls.get()
        try:
            function, args = pickle.loads(call)
            answer = pickle.dumps((False, function(*args)))
        except MemoryError:
            answer = pickle.dumps((True, OverBudget("memory")))
        except Exception as error:
            answer = pickle.dumps((True, error))
        answers.write(answer)
        answers.flush()
