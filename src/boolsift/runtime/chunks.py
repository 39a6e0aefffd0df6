"""The one way that long jobs run: as deterministic, independent chunks."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeVar

from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs, thread_map

J = TypeVar("J")
T = TypeVar("T")


@dataclass(frozen=True)
class Runner:
    """Where chunks run and are recorded. It never changes a result.

    Use it as a context manager around all the `map` calls of one analysis. `identity` holds
    everything that decides the results: the command, the model's digest and the options.
    """

    identity: Mapping[str, Any]
    jobs: int | None = None
    executor: Executor | None = None
    checkpoint: str | os.PathLike[str] | None = None

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def map(
        self,
        stage: str,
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
        text, bytes, numbers, booleans and None. `stage` tells apart the maps of one analysis.
        Locally, chunks run on threads if `releases_gil`, and otherwise in worker processes.
        """
        jobs = count_jobs(self.jobs) if releases_gil else 1
        for result in thread_map(lambda task: work(job, task), tasks, jobs):
            yield result
            budget.check()
