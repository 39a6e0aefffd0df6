"""On first use, compile the kernels that an analysis will need on a second core.

A worker process writes them to numba's cache on disk, from which this process loads them. Nothing
is started until a kernel is missing from that cache, so later runs pay nothing for this.
"""

from __future__ import annotations

import contextlib
import importlib
import threading
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any


class KernelsAhead:
    """The kernels that one call expects to need. The worker takes them from the first on."""

    def __init__(self) -> None:
        self.modules: list[str] = []
        self._kernels: dict[Any, Future[None]] = {}
        self._worker: Any = None
        self._queue = ThreadPoolExecutor(1)
        self._lock, self._closed = threading.Lock(), False

    def make_way_for(self, kernel: Any) -> None:
        """Return once a missing `kernel` is either in the cache or left to the caller to compile.

        While the worker is busy with that very kernel, this thread compiles others.
        """
        with contextlib.suppress(OSError, RuntimeError):  # No process or thread can start.
            self._hand_out(but=kernel)
        wanted = self._kernels.get(kernel)
        if wanted is None or wanted.cancel():
            return
        for other, future in reversed(list(self._kernels.items())):
            if not wanted.done() and future.cancel():
                other.compile(other.declared_types())
        wait([wanted])

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._queue.shutdown(wait=False, cancel_futures=True)
        if self._worker:
            self._worker.close()

    def _hand_out(self, but: Any) -> None:
        while self.modules and not self._closed:
            module = importlib.import_module(f"boolsift.engines.{self.modules.pop(0)}")
            for name, kernel in vars(module).items():
                declared = hasattr(kernel, "declared_types")
                if declared and not (kernel is but or kernel.signatures or kernel in self._kernels):
                    self._enqueue(kernel, module.__name__, name)

    def _enqueue(self, kernel: Any, module: str, name: str) -> None:
        from boolsift.runtime.workers import Worker

        with self._lock:
            if not self._closed:  # A chunk that outlives its call must start no worker.
                self._worker = self._worker or Worker()
                self._kernels[kernel] = self._queue.submit(self._ask, module, name)

    def _ask(self, module: str, name: str) -> None:
        self._worker.call(_compile, module, name)


def _compile(module: str, name: str) -> None:
    kernel = getattr(importlib.import_module(module), name)
    kernel.compile(kernel.declared_types())
