"""Chunk functions for the tests of the runner. Worker processes import them from here."""

import os
import time
from pathlib import Path

from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

IDENTITY = {"command": "test", "seed": 0}


def run(work, job, tasks, *, identity=IDENTITY, stage="main", seconds=30, gil=False, **where):
    with Runner(identity, **where) as runner:
        return list(runner.map(stage, work, job, tasks, budget=Budget(seconds), releases_gil=gil))


def scaled(job, task):
    return job * task


def every_kind(job, task):
    return {
        "task": (task, [task, (None, True)]),
        "wide": -(7**6000),
        "bytes": [b"\n\x00\xff" * task, b""],
        "float": [0.1, float("inf")],
        "int": {"dict": "NF-κB\n"},
    }


def forbidden(job, task):
    raise AssertionError(f"the finished chunk {task} was computed again")


def nap(job, task):
    time.sleep(job)
    return [task, os.getpid()]


def first_is_slow(job, task):
    time.sleep(job if task == 0 else 0)
    return task


def noise(job, task):
    return os.urandom(job)


def fails_from(job, task):
    time.sleep(0.1 if task == job else 0)
    if task >= job:
        raise OverBudget(f"chunk {task}")
    return task


def dies_away_from_home(job, task):
    """Kill the first worker process that runs it, or with no `marker` every one."""
    home, marker = job
    time.sleep(0.02)
    if os.getpid() != home and not (marker and Path(marker).exists()):
        if marker:
            Path(marker).touch()
        os._exit(1)
    return task


class Heavy:
    """A large job that counts how often this process has unpickled one."""

    loads = 0

    def __init__(self):
        self.ballast = bytes(200_000)

    def __setstate__(self, state):
        Heavy.loads += 1


def count_loads(job, task):
    time.sleep(0.002)
    return Heavy.loads


def worker_name(job, task):
    from distributed import get_worker

    return get_worker().name


def fails_once(folder, task):
    marker = os.path.join(folder, str(task))
    if not os.path.exists(marker):
        os.mkdir(marker)
        raise OSError(28, "No space left on device")
    return task
