"""Run kernels, which release the interpreter lock, on several cores."""

from __future__ import annotations

import operator
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from boolsift.errors import InputError
from boolsift.runtime.address_space import share_heaps
from boolsift.runtime.calls import in_this_call

T = TypeVar("T")
R = TypeVar("R")

CHUNK_THREAD = "boolsift-chunks"
"""The name of the threads that run chunks, which may outlive an analysis that was cut short."""


def count_jobs(jobs: int | None) -> int:
    """Return the user's `jobs`, or the number of cores that this process may use."""
    share_heaps()  # Before the threads that will be started.
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    try:
        count = operator.index(jobs)
    except TypeError:
        raise InputError(f"the number of jobs must be a whole number, not {jobs!r}") from None
    if count < 1:
        raise InputError(f"the number of jobs must be at least 1, not {count}")
    return count


def thread_map(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Generator[R, None, None]:
    """Map in order, taking `items` lazily. Keep each call short: Ctrl-C waits for it."""
    if jobs == 1:
        yield from map(work, items)
        return
    pool, work = ThreadPoolExecutor(jobs), in_this_call(work)
    running: deque[Future[R]] = deque()
    try:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > 2 * jobs:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
