"""Run kernels, which release the interpreter lock, on several cores."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from boolsift.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

CHUNK_THREAD = "boolsift-chunks"
"""The name of the threads that run chunks, which may outlive an analysis that was cut short."""


def count_jobs(jobs: int | None) -> int:
    """Return the user's `jobs`, or the number of cores that this process may use."""
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if jobs < 1:
        raise InputError(f"the number of jobs must be at least 1, not {jobs}")
    return jobs


def thread_map(work: Callable[[T], R], items: Iterable[T], jobs: int) -> Generator[R, None, None]:
    """Map in order, taking `items` lazily. Keep each call short: Ctrl-C waits for it."""
    if jobs == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(jobs)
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
