"""The one way that long jobs run: as deterministic, independent chunks."""

from __future__ import annotations

import contextlib
import os
import queue
import sys
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from boolsift.errors import BoolsiftError, InputError
from boolsift.runtime.budget import Budget
from boolsift.runtime.executors import Backend, Borrowed, Workload, stopped
from boolsift.runtime.keys import fingerprint
from boolsift.runtime.pool import Pool
from boolsift.runtime.records import decode, encode
from boolsift.runtime.threads import count_jobs

if TYPE_CHECKING:
    from boolsift.runtime.checkpoint import Checkpoint

J = TypeVar("J")
T = TypeVar("T")

IN_FLIGHT = 4
"""Chunks running or queued, for each worker."""
WINDOW = 32
"""Chunks taken but not yet yielded, for each worker: how far the rest may pass a slow one."""
_POLL_SECONDS = 0.05


class Records(Protocol):
    """How the chunks of one `map` are kept in a checkpoint."""

    def look_up(self, task: Any) -> tuple[Any, bytes | None]:
        """Return a task's key, and its result if that is recorded."""

    def put(self, chunks: Iterable[tuple[Any, bytes]]) -> None:
        """Record pairs of key and result."""


class ItemRecords(ABC):
    """`Records` of chunks whose results are lists. Each item has a record of its own.

    A later run can then use them however it groups the items into chunks.
    """

    def __init__(self, store: Checkpoint) -> None:
        self.store = store

    @abstractmethod
    def keys(self, task: Any) -> list[bytes]:
        """Return the key of each item of a task."""

    def look_up(self, task: Any) -> tuple[list[bytes], bytes | None]:
        keys = self.keys(task)
        records = [record for key in keys if (record := self.store.get(key))]
        return keys, encode(list(map(decode, records))) if len(records) == len(keys) else None

    def put(self, chunks: Iterable[tuple[Any, bytes]]) -> None:
        self.store.put(
            (key, encode(item))
            for keys, result in chunks
            for key, item in zip(keys, decode(result), strict=True)
        )


@dataclass(eq=False)
class Runner:
    """Where chunks run and are recorded. It never changes a result.

    Use it as a context manager around all the `map` calls of one analysis. `identity` holds
    everything that decides the results: the command, the model's digest and the options. It is a
    key in the sense of `keys`, so its entries are written out and never change.
    """

    identity: Mapping[str, Any]
    jobs: int | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        self._cores = count_jobs(self.jobs)
        self.store: Checkpoint | None = None
        self._backends: dict[bool, Backend] = {}
        self._flows: set[_Flow] = set()
        if self.executor is not None and not hasattr(self.executor, "submit"):
            kind = type(self.executor).__name__
            raise InputError(f"the executor must be a concurrent.futures.Executor, not a {kind}")
        if not isinstance(self.checkpoint, str | os.PathLike | None):
            raise InputError(f"the checkpoint must be a file's path, not {self.checkpoint!r}")

    def __enter__(self) -> Runner:
        if self.checkpoint is not None:
            from boolsift.runtime.checkpoint import Checkpoint

            self.store = Checkpoint(self.checkpoint, self.identity)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.ExitStack() as closing:
            if self.store:
                closing.callback(self.store.close)
            for backend in self._backends.values():
                closing.callback(backend.close)
            for flow in self._flows:
                closing.callback(flow.close)
            self.store, self._backends, self._flows = None, {}, set()

    def map(
        self,
        stage: str | Records | None,
        work: Callable[[J, T], Any],
        job: J,
        tasks: Iterable[T],
        *,
        budget: Budget,
        releases_gil: bool = False,
    ) -> Generator[Any, None, None]:
        """Yield ``work(job, task)`` for each task, in order; raise OverBudget past the deadline.

        `work` is a module-level function that uses one core and no clock. `job` and the tasks can
        be pickled, and tasks are taken lazily. A result is made of dicts with text keys, lists,
        text, bytes, numbers, booleans and None; its tuples arrive as lists. Locally, chunks run on
        threads if `releases_gil`, and otherwise in worker processes.

        A recorded chunk is reused when the `keys` of its stage, job and task are all equal. `stage`
        tells apart the maps of one analysis: it is never shown, and never changes. In its place,
        a caller may give its own `Records`, or None if nothing is to be recorded.
        """
        if self.checkpoint is not None and self.store is None:
            raise RuntimeError("a Runner with a checkpoint works only inside a with statement")
        workload = Workload(work, job, releases_gil)
        stored = None if isinstance(stage, str) else stage
        if self.store and isinstance(stage, str):
            stored = _StoredStage(self.store, stage, job)
        if releases_gil not in self._backends:
            self._backends[releases_gil] = self._open_backend(releases_gil)
        flow = _Flow(workload, tasks, self._backends[releases_gil], stored)
        self._flows.add(flow)
        try:
            yield from flow.results(budget)
        finally:
            self._flows.discard(flow)
            flow.close()

    def _open_backend(self, releases_gil: bool) -> Backend:
        if self.executor is None:
            return Pool(self._cores, releases_gil)
        client = getattr(self.executor, "_client", self.executor)
        if (dask := sys.modules.get("distributed")) and isinstance(client, dask.Client):
            from boolsift.runtime.cluster import Cluster

            return Cluster(client, getattr(self.executor, "_kwargs", {}))
        return Borrowed(self.executor, self._cores)


@dataclass
class _Chunk:
    task: object
    key: Any = b""
    outcome: bytes | BaseException | None = None


class _StoredStage:
    """The `Records` of one stage and job in a checkpoint."""

    def __init__(self, store: Checkpoint, stage: str, job: object) -> None:
        self._get, self.put = store.get, store.put
        self._scope = fingerprint((stage, job))

    def look_up(self, task: object) -> tuple[bytes, bytes | None]:
        key = fingerprint((self._scope, task))
        return key, self._get(key)


class _Flow:
    """One `map`. Chunks are recorded in the order they finish, and yielded in the tasks' order."""

    def __init__(
        self,
        workload: Workload,
        tasks: Iterable[object],
        backend: Backend,
        stored: Records | None,
    ) -> None:
        self._workload, self._backend, self._stored = workload, backend, stored
        self._chunks = map(_Chunk, tasks)
        self._more = True
        self._window: deque[_Chunk] = deque()
        self._running: dict[Future[Any], _Chunk] = {}
        self._finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def results(self, budget: Budget) -> Generator[Any, None, None]:
        self._fill(budget)
        while self._window:
            self._collect(_POLL_SECONDS if self._window[0].outcome is None else 0)
            self._fill(budget)
            if (outcome := self._window[0].outcome) is not None:
                self._window.popleft()
                if isinstance(outcome, BaseException):  # In its turn, as on one core.
                    raise outcome
                yield decode(outcome)
                self._fill(budget)
            if self._more or self._running:
                budget.check()

    def close(self) -> None:
        """Keep what has finished, and cancel the rest."""
        running, self._running = self._running, {}
        done = [(chunk, future) for future, chunk in running.items() if not future.cancel()]
        kept = [(c.key, f.result()) for c, f in done if f.done() and not f.exception()]
        if self._stored:
            with contextlib.suppress(BoolsiftError):  # The reason for stopping matters more.
                self._stored.put(pair for pair in kept if pair[1])

    def _fill(self, budget: Budget) -> None:
        workers = self._backend.workers()
        while (
            self._more
            and len(self._running) < IN_FLIGHT * workers
            and len(self._window) < WINDOW * workers
            and not (len(self._running) > 1 and budget.expired)
        ):
            chunk = next(self._chunks, None)
            if chunk is None:
                self._more = False
                return
            self._window.append(chunk)
            if self._stored:
                chunk.key, chunk.outcome = self._stored.look_up(chunk.task)
            if chunk.outcome is None:
                self._start(chunk, whole=False)

    def _start(self, chunk: _Chunk, whole: bool) -> None:
        future = self._backend.start(self._workload, chunk.task, whole)
        self._running[future] = chunk
        future.add_done_callback(self._finished.put)

    def _collect(self, timeout: float) -> None:
        futures = []
        with contextlib.suppress(queue.Empty):
            futures.append(self._finished.get(timeout=timeout))
            while True:
                futures.append(self._finished.get_nowait())
        outcomes = [(self._running[future], _outcome(future)) for future in futures]
        if self._stored:
            self._stored.put((c.key, result) for c, result in outcomes if isinstance(result, bytes))
        for future, (chunk, outcome) in zip(futures, outcomes, strict=True):
            del self._running[future]
            chunk.outcome = outcome
            if outcome is None:
                self._start(chunk, whole=True)


def _outcome(future: Future[Any]) -> bytes | BaseException | None:
    if future.cancelled():
        return stopped("the executor cancelled a chunk")
    error = future.exception()
    if isinstance(error, BrokenExecutor):
        return stopped("a worker of the executor died")
    return future.result() if error is None else error
