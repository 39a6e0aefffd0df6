"""What a backend that runs chunks must offer, and how a job travels to other processes."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, Protocol

import boolsift
from boolsift.errors import BoolsiftError
from boolsift.options import option
from boolsift.runtime.calls import in_this_call
from boolsift.runtime.places import run_chunk
from boolsift.runtime.records import encode

DEATHS = "several workers died on the same chunk, and may need more memory"
_SMALL_BYTES = 1 << 14


class Workload:
    """The function and the job that all the chunks of one `map` share."""

    def __init__(self, work: Callable[[Any, Any], Any], job: object, releases_gil: bool) -> None:
        self.work, self.job, self.releases_gil = work, job, releases_gil
        self.token = os.urandom(12).hex()
        self.sent = 0

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps((self.work, self.job))

    def run(self, task: object) -> bytes:
        return encode(self.work(self.job, task))

    def arguments(self, task: object, whole: bool) -> tuple[str, str, bytes | None, bytes]:
        """Return what `run_chunk` takes. Unless `whole`, the job is named and not enclosed."""
        return boolsift.__version__, self.token, self.packed if whole else None, pickle.dumps(task)


class Backend(Protocol):
    def workers(self) -> int:
        """Return how many chunks can run at once just now. Called ten times a second or more."""

    def start(self, workload: Workload, task: object, whole: bool) -> Future[Any]:
        """Start a chunk, whose outcome is that of `run_chunk`."""

    def close(self) -> None:
        """Release what the backend itself started, within about a second."""


class Borrowed:
    """The user's executor. It stays open afterwards."""

    def __init__(self, executor: Executor, jobs: int) -> None:
        self._executor = executor
        # The interface does not tell an executor's size; the usual pools all keep it here.
        self._size: int = getattr(executor, "_max_workers", None) or jobs
        self._abandoned = False
        self._run: Callable[..., bytes | None] = run_chunk
        if isinstance(executor, ThreadPoolExecutor):
            self._run = in_this_call(run_chunk, lambda: self._abandoned)

    def workers(self) -> int:
        return self._size

    def start(self, workload: Workload, task: object, whole: bool) -> Future[Any]:
        whole = whole or len(workload.packed) <= _SMALL_BYTES or workload.sent < self._size
        workload.sent += 1
        try:
            return self._executor.submit(self._run, *workload.arguments(task, whole))
        except RuntimeError as error:
            raise stopped(f"the executor takes no more work ({error})") from None

    def close(self) -> None:
        self._abandoned = True


def stopped(reason: str) -> BoolsiftError:
    return BoolsiftError(
        f"{reason}; run the command again (with {option('checkpoint')}, finished chunks are not "
        "redone)"
    )
