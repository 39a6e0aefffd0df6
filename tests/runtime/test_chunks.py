import itertools
import multiprocessing
import os
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import chunk_work as w
import psutil
import pytest
from dask_cluster import wait_until

from boolsift.errors import BoolsiftError, InputError
from boolsift.runtime import chunks, pool
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.chunks import Runner
from boolsift.runtime.progress import monitored_call


class Immediate(Executor):
    """The least that an executor can be."""

    def submit(self, function, *args):
        future = Future()
        future.set_result(function(*args))
        return future


@pytest.fixture
def eager(monkeypatch):
    """Start worker processes at once."""
    monkeypatch.setattr(pool, "LONG_SECONDS", 0)


def spawned(size):
    return ProcessPoolExecutor(size, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("gil", [False, True])
@pytest.mark.parametrize("jobs", [1, 2, 5])
@pytest.mark.parametrize("size", [0, 1, 300])
def test_results_come_in_order(jobs, gil, size):
    assert w.run(w.scaled, 3, range(size), jobs=jobs, gil=gil) == list(range(0, 3 * size, 3))


@pytest.mark.parametrize("make", [Immediate, lambda: ThreadPoolExecutor(3), lambda: spawned(2)])
def test_any_executor_gives_the_local_values(make):
    with make() as executor:
        for _ in range(2):  # It is left open.
            found = w.run(w.every_kind, 0, range(20), executor=executor)
            assert found == w.run(w.every_kind, 0, range(20))


def test_a_short_job_starts_no_process(monkeypatch):
    monkeypatch.setattr(pool, "LONG_SECONDS", 30)
    assert {pid for _, pid in w.run(w.nap, 0.01, range(10), jobs=4)} == {os.getpid()}


def test_a_long_job_moves_to_processes_which_end_with_it(eager):
    pids = []
    tasks = itertools.takewhile(lambda _: len(set(pids)) < 3, itertools.count())
    with Runner({}, jobs=2) as runner:
        for number, (task, pid) in enumerate(runner.map("", w.nap, 0.01, tasks, budget=Budget(30))):
            assert task == number
            pids.append(pid)
    assert pids[0] == os.getpid()
    assert not any(psutil.pid_exists(pid) for pid in set(pids) - {os.getpid()})


def test_a_killed_process_loses_nothing(eager, tmp_path):
    marker = tmp_path / "died"
    tasks = itertools.takewhile(lambda _: not marker.exists(), itertools.count())
    found = w.run(w.dies_away_from_home, (os.getpid(), str(marker)), tasks, jobs=2)
    assert marker.exists()
    assert found == list(range(len(found)))


def test_a_chunk_that_kills_every_process_is_an_error(eager):
    with pytest.raises(BoolsiftError, match="died on the same chunk"):
        w.run(w.dies_away_from_home, (os.getpid(), None), itertools.count(), jobs=2)


def test_work_goes_on_where_processes_cannot_start(eager, monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    assert [task for task, _ in w.run(w.nap, 0.01, range(20), jobs=2)] == list(range(20))


@pytest.mark.parametrize("jobs", [1, 3])
def test_tasks_are_taken_lazily_behind_a_slow_chunk(jobs):
    tasks = itertools.count()
    with Runner({}, jobs=jobs) as runner:
        results = runner.map("", w.first_is_slow, 0.3, tasks, budget=Budget(), releases_gil=True)
        assert next(results) == 0
    assert next(tasks) <= chunks.WINDOW * jobs


def test_the_first_failure_in_task_order_is_raised():
    with pytest.raises(OverBudget, match="chunk 5"):
        w.run(w.fails_from, 5, range(50), jobs=4, gil=True)


@pytest.mark.parametrize("gil", [False, True])
def test_a_deadline_does_not_wait_for_a_long_chunk(gil):
    start = time.monotonic()
    with pytest.raises(OverBudget, match="time"):
        w.run(w.nap, 20, itertools.count(), jobs=2, gil=gil, seconds=0.1)
    assert time.monotonic() - start < 10


def test_a_large_job_is_seldom_sent_and_unpickled_once():
    sent = []

    class Watched(Executor):
        def submit(self, function, *args):
            sent.append(sum(len(arg or "") for arg in args))
            return processes.submit(function, *args)

    with spawned(2) as processes:
        assert set(w.run(w.count_loads, w.Heavy(), range(200), executor=Watched(), jobs=1)) == {1}
    assert sum(size > 100_000 for size in sent) < 50


def test_a_broken_or_closed_executor_is_a_clear_error():
    with spawned(1) as executor, pytest.raises(BoolsiftError, match="run the command again"):
        w.run(w.dies_away_from_home, (os.getpid(), None), range(3), executor=executor)
    with pytest.raises(BoolsiftError, match="takes no more work"):
        w.run(w.scaled, 1, range(3), executor=executor)
    with pytest.raises(InputError, match="Executor, not a str"):
        w.run(w.scaled, 1, range(3), executor="a name")


def test_a_result_that_could_not_be_recorded_is_refused_even_without_a_checkpoint():
    with pytest.raises(TypeError, match="cannot hold this dict"):
        w.run(w.scaled, 1, [[{1: 2}]])


def _spin(job, task):
    while True:
        Limits().spend(1)
        task.append(threading.current_thread())
        time.sleep(0.001)


def test_a_chunk_that_nobody_waits_for_stops():
    turns = []
    with pytest.raises(OverBudget), Runner({}, jobs=1) as runner:
        list(runner.map("spin", _spin, None, [turns], budget=Budget(0.1)))
    wait_until(lambda: not turns[0].is_alive())


def test_one_call_s_runners_share_their_processes_which_end_with_the_call():
    def first_other_process():
        with Runner({}, jobs=2) as runner:
            pids = set()
            tasks = itertools.takewhile(lambda _: len(pids) < 2, itertools.count())
            for _, pid in runner.map("", w.nap, 0.01, tasks, budget=Budget(60)):
                pids.add(pid)
        return pids - {os.getpid()}

    with monitored_call():
        pool.start_spare("chunk_work", jobs=2)
        first, second = first_other_process(), first_other_process()
    assert first & second
    assert not any(map(psutil.pid_exists, first | second))
