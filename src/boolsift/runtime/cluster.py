"""Run chunks on a Dask cluster."""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from typing import Any

from boolsift.errors import BoolsiftError, InputError, warn
from boolsift.options import option
from boolsift.runtime.executors import DEATHS, Borrowed, Workload, stopped

CONNECT_SECONDS = 4.0
SILENT_SECONDS = 60.0
"""A scheduler that answers nothing for this long has gone, although its socket is open."""
_POLL_SECONDS = 1.0


@contextlib.contextmanager
def connect(address: str) -> Iterator[Executor]:
    """Connect to a Dask scheduler. The cluster is left running afterwards."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('executor')} needs Dask; install it with: pip install 'boolsift[cluster]'"
        ) from None
    remedy = "give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786"
    if not address.rpartition(":")[2].isdigit():
        raise InputError(f"cannot read the scheduler address '{address}'; {remedy}")

    class Connection(Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """Dask would close a failed client when Python exits, and wait there in vain."""

    with _without_logs():
        try:
            client = Connection(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask has no one class for a peer that is not a scheduler.
            why = "" if isinstance(error, OSError) else f" ({error})"
            raise InputError(
                f"cannot reach a Dask scheduler at {address}{why}; "
                f"check that it is running, and {remedy}"
            ) from None
        try:
            yield client.get_executor(pure=False)
        finally:
            # Closing waits for the scheduler, which may be the very thing that has gone.
            closing = threading.Thread(target=_close, args=(client,), daemon=True)
            closing.start()
            closing.join(1.0)


class Cluster(Borrowed):
    """A Dask client, watched so that the work in flight follows the workers as they come and go.

    `options` are those that the user gave to ``client.get_executor``.
    """

    def __init__(self, client: Any, options: Mapping[str, Any]) -> None:
        super().__init__(_Submitter(client, options), 1)
        self._client = client
        self._threads: list[int] | None = None
        self._unanswered = 0
        self._told: set[str] = set()
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="boolsift-cluster", daemon=True).start()

    def workers(self) -> int:
        if self._client.status != "running" or self._unanswered * _POLL_SECONDS > SILENT_SECONDS:
            raise _lost()
        if self._threads == []:
            self._tell("the cluster has no workers; waiting for some to join (Ctrl-C stops)")
        elif self._threads:
            self._size = sum(self._threads)
        return self._size

    def start(self, workload: Workload, task: object, whole: bool) -> Future[Any]:
        if not workload.releases_gil and max(self._threads or [1]) > 1:
            self._tell(
                "this job uses one core of each worker process; "
                "start the workers with --nthreads 1 and more --nworkers"
            )
        return super().start(workload, task, whole)

    def close(self) -> None:
        self._closed.set()

    def _tell(self, notice: str) -> None:
        if notice not in self._told:
            self._told.add(notice)
            warn(notice)

    def _watch(self) -> None:
        # Silence is counted in polls, not by the clock, so a suspended client is not misled.
        answer: Future[Any] | None = None
        while True:
            asked = time.monotonic()
            answer = answer or _in_loop(self._client, lambda: self._client.scheduler.ncores())
            try:
                self._threads = list(answer.result(_POLL_SECONDS).values())
                self._unanswered = 0
            except Exception:
                self._unanswered += 1
            if answer.done():
                answer = None
            if self._closed.wait(asked + _POLL_SECONDS - time.monotonic()):
                return


class _Submitter(Executor):
    """Unlike Dask's own executor, it runs the oldest call first and cancels without waiting."""

    def __init__(self, client: Any, options: Mapping[str, Any]) -> None:
        self._client = client
        self._options = {**options, "pure": False}  # A chunk may be sent again, with its job.
        self._order = itertools.count()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # A local function travels by value. So a worker that lacks boolsift fails the task, where
        # it would die on the message, and the scheduler does not need boolsift at all.
        def boolsift_chunk(call: bytes) -> Any:
            return pickle.loads(call)()

        call = pickle.dumps(functools.partial(fn, *args, **kwargs))
        try:
            remote = self._client.submit(
                boolsift_chunk, call, priority=-next(self._order), **self._options
            )
        except Exception:
            if self._client.status != "running":
                raise _lost() from None
            raise

        async def fetch() -> Any:
            try:
                result = await remote
            except Exception as error:
                raise _explain(error, on_worker=remote.status == "error") from None
            if isinstance(result, CancelledError):
                raise _lost()
            return result

        future = _in_loop(self._client, fetch)
        future.add_done_callback(lambda _: remote.release())
        return future


def _in_loop(client: Any, call: Callable[[], Any]) -> Future[Any]:
    """Await ``call()`` in the client's event loop."""
    future: Future[Any] = Future()

    async def settle() -> None:
        with contextlib.suppress(InvalidStateError):  # It was cancelled meanwhile.
            try:
                future.set_result(await call())
            except Exception as error:
                future.set_exception(error)

    with contextlib.suppress(AttributeError, RuntimeError):  # `workers` reports a closed client.
        client.loop.add_callback(settle)
    return future


def _explain(error: Exception, on_worker: bool) -> Exception:
    from distributed import KilledWorker

    if isinstance(error, KilledWorker):
        return stopped(DEATHS)
    if isinstance(error, OSError) and on_worker:
        return stopped(f"a chunk failed on a worker ({type(error).__name__}: {error})")
    if isinstance(error, CancelledError | OSError):
        return _lost()
    if isinstance(error, ImportError) or "deserializ" in str(error).lower():
        return BoolsiftError(
            f"the cluster cannot load the job ({error}); install the same versions of Python, "
            "Dask and boolsift on the workers as here"
        )
    return error


def _lost() -> BoolsiftError:
    return stopped("lost the connection to the Dask scheduler")


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):
        client.close(timeout=1)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each fault that we report in a sentence."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
