"""What a user sees when the cluster is missing, wrong or dying."""

import itertools
import signal
import socket
import subprocess
import sys

import chunk_work as w
import pytest
from dask_cluster import NO_BOOLSIFT, DaskCluster

from boolsift.errors import BoolsiftError, BoolsiftWarning, InputError
from boolsift.runtime import chunks, cluster
from boolsift.runtime.budget import OverBudget
from boolsift.runtime.cluster import connect

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    with DaskCluster(tmp_path_factory.mktemp("dask"), workers=0) as dask:
        yield dask


@pytest.fixture
def add_worker(empty):
    added = []

    def add(**options):
        added.append(empty.add_worker(**options))

    yield add
    for worker in added:
        worker.kill()
    empty.wait_for_workers(0)


@pytest.fixture
def closed_port():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Ours, and not listening.
        yield f"tcp://127.0.0.1:{closed.getsockname()[1]}"


@pytest.mark.parametrize("command", ["schedules", "fit", "screen"])
def test_an_unreachable_scheduler_is_a_clear_error(cli, command, closed_port, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    status, out, err = cli(command, "nsclc9", "--scheduler", closed_port)
    assert (status, out) == (2, "")
    assert f"cannot reach a Dask scheduler at {closed_port}" in err


def test_the_process_then_ends_within_seconds_and_says_no_more(closed_port):
    command = [sys.executable, "-m", "boolsift", "schedules", "nsclc9", "--scheduler", closed_port]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port"])
def test_an_address_needs_a_port(address):
    with pytest.raises(InputError, match="cannot read the scheduler address"), connect(address):
        pass


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'boolsift\[cluster\]'"), connect(""):
        pass


def test_without_workers_there_is_a_notice_and_the_deadline_holds(empty):
    tasks = itertools.count()
    with (
        connect(empty.address) as executor,
        pytest.warns(BoolsiftWarning, match="no workers"),
        pytest.raises(OverBudget, match="time"),
    ):
        w.run(w.scaled, 1, tasks, executor=executor, seconds=1)
    assert next(tasks) == chunks.IN_FLIGHT


def test_a_late_worker_does_the_job_and_idle_threads_are_pointed_out(empty, add_worker):
    add_worker(threads=2)
    with connect(empty.address) as executor, pytest.warns(BoolsiftWarning) as notices:
        found = w.run(w.nap, 0.1, range(40), executor=executor)
    assert [task for task, _ in found] == list(range(40))
    assert any("--nthreads 1" in str(notice.message) for notice in notices)


@pytest.mark.filterwarnings("ignore:the cluster has no workers")
@pytest.mark.parametrize(
    ("prelude", "message"),
    [
        ("import boolsift; boolsift.__version__ = '0.0.1'", "a worker has boolsift 0.0.1"),
        (NO_BOOLSIFT, "install the same versions"),
    ],
)
def test_a_worker_with_another_boolsift_or_none(empty, add_worker, prelude, message):
    add_worker(prelude=prelude)
    with connect(empty.address) as executor, pytest.raises(BoolsiftError, match=message):
        w.run(w.scaled, 1, range(5), executor=executor)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGSTOP"])
def test_a_scheduler_that_goes_away(tmp_path, name, monkeypatch, capfd):
    if name == "SIGSTOP":
        monkeypatch.setattr(cluster, "SILENT_SECONDS", 1)
    path = tmp_path / "run.db"

    def tasks():
        yield from range(10)
        dask.scheduler.send_signal(getattr(signal, name))
        yield from itertools.count(10)

    with (
        DaskCluster(tmp_path, workers=1) as dask,
        connect(dask.address) as executor,
        pytest.raises(BoolsiftError, match="lost the connection to the Dask scheduler"),
    ):
        w.run(w.scaled, 2, tasks(), executor=executor, checkpoint=path)
    assert w.run(w.forbidden, 2, range(3), checkpoint=path) == [0, 2, 4]
    assert "Traceback" not in capfd.readouterr().err


@pytest.fixture(scope="module")
def client():
    """Two workers on threads of this process, of which only one has a licence."""
    from distributed import Client, Scheduler, SpecCluster, Worker

    local = {"host": "127.0.0.1", "dashboard_address": None}
    workers = {
        name: {"cls": Worker, "options": {**local, "nthreads": 1, "resources": resources}}
        for name, resources in (("plain", {}), ("licensed", {"licence": 1}))
    }
    scheduler = {"cls": Scheduler, "options": {**local, "dashboard_address": "127.0.0.1:0"}}
    with SpecCluster(workers, scheduler) as dask, Client(dask, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


@pytest.mark.parametrize(
    ("options", "name"),
    [({"workers": ["plain"]}, "plain"), ({"resources": {"licence": 1}}, "licensed")],
)
def test_the_executor_s_options_choose_the_workers(client, options, name):
    executor = client.get_executor(**options)
    assert w.run(w.worker_name, None, range(12), executor=executor) == [name] * 12


def test_retries_hold_and_a_worker_s_own_error_is_no_lost_scheduler(client, tmp_path):
    executor = client.get_executor(retries=1)
    assert w.run(w.fails_once, str(tmp_path), [1, 2], executor=executor) == [1, 2]
    with pytest.raises(BoolsiftError, match=r"failed on a worker \(OSError: .*No space left"):
        w.run(w.fails_once, str(tmp_path), [3], executor=client.get_executor())
