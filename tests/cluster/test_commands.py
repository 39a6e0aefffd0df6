"""Each long command gives one result, wherever it runs and however it is interrupted."""

import contextlib
import json
import os
import random
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import pytest
from dask_cluster import DaskCluster, wait_until

import boolsift
from boolsift.runtime import chunks, pool

COMMANDS = {
    "schedules": "schedules nsclc14 --samples 60000 --seed 7",
    "fit": "fit nsclc14 --rank 4 --seed 7",
    "screen": "screen nsclc31 --fix DNA_Damage=1 --update async --seed 7",
}
"""All three sample, so their seeds are put to the test too."""

POSIX = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
_alone = {}


@pytest.fixture(params=COMMANDS)
def command(request):
    return [*COMMANDS[request.param].split(), "--json"]


@pytest.fixture
def expected(cli, command):
    """What one core prints."""
    if command[0] not in _alone:
        _alone[command[0]] = cli(*command, "--jobs", 1).json
        assert _alone[command[0]]["stopped_by"] is None
    return _alone[command[0]]


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    pytest.importorskip("distributed")
    with DaskCluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def on_start(monkeypatch):
    """Call a function with each chunk that is sent to be computed."""
    start = chunks._Flow._start

    def watch(listener):
        def watched(flow, chunk, whole):
            listener(chunk)
            start(flow, chunk, whole)

        monkeypatch.setattr(chunks._Flow, "_start", watched)

    return watch


def client(*args):
    words = [sys.executable, "-m", "boolsift", *map(str, args)]
    return subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def recorded(path, scratch):
    """Read a copy, so that what a crash left is still there for boolsift to deal with."""
    shutil.rmtree(scratch, ignore_errors=True)
    shutil.copytree(path.parent, scratch)
    with contextlib.closing(sqlite3.connect(scratch / path.name)) as db:
        if not db.execute("SELECT * FROM sqlite_master").fetchall():
            return set()
        return {key for (key,) in db.execute("SELECT key FROM chunks")}


def wait_for_writes(path, count, process):
    seen = set()

    def enough():
        if path.exists():
            seen.add(path.stat().st_mtime_ns)
        return len(seen) > count or process.poll() is not None

    wait_until(enough)


def test_any_number_of_jobs(cli, command, expected, monkeypatch):
    monkeypatch.setattr(pool, "LONG_SECONDS", 0)
    assert cli(*command, "--jobs", 3).json == expected


def test_on_a_cluster(cli, command, expected, dask, tmp_path, on_start):
    outcome = cli(*command, "--scheduler", dask.address, "--checkpoint", tmp_path / "run.db")
    assert (outcome.json, outcome.err) == (expected, "")
    started = []
    on_start(lambda chunk: started.append(chunk.key))
    assert cli(*command, "--checkpoint", tmp_path / "run.db").json == expected
    # Only a census's few randomly drawn schedules have no key, since they are never recorded.
    assert set(started) <= ({b""} if command[0] == "schedules" else set())


def test_a_cohort_on_a_cluster(cli, dask, tmp_path):
    table = tmp_path / "expression.csv"
    table.write_text("name,Sp1\n" + "".join(f"p{i},0.{i}\n" for i in range(10)))
    command = "cohort", "nsclc9", "--expression", table, "--at", 5, "--samples", 500, "--json"
    assert cli(*command, "--scheduler", dask.address).json == cli(*command, "--jobs", 1).json


def test_control_on_a_cluster(cli, dask):
    command = "control", "nsclc31", "--goal", "Apoptosis", "--size", 2, "--json"
    found = cli(*command, "--scheduler", dask.address).json
    assert found["sets"] and found == cli(*command, "--jobs", 1).json


def test_an_exact_census_on_the_users_own_client(dask):
    from distributed import Client

    network = boolsift.load("nsclc9_fitted")
    with Client(dask.address, set_as_default=False) as own:
        for executor in (own.get_executor(), own):
            found = boolsift.census(network, executor=executor)
            assert found.exact
            assert found.to_dict() == boolsift.census(network).to_dict()


def test_a_worker_killed_mid_run_loses_nothing(cli, command, expected, dask, on_start):
    from distributed import Client

    victim = dask.workers.pop(0)
    with Client(dask.address, set_as_default=False) as observer:
        pids = observer.run(os.getpid)
        (address,) = (address for address, pid in pids.items() if pid == victim.pid)

        def kill_when_busy(_):
            time.sleep(0.02)
            if victim.poll() is None and observer.processing()[address]:
                victim.kill()
                victim.wait()

        on_start(kill_when_busy)
        found = cli(*command, "--scheduler", dask.address).json
    killed = victim.poll() is not None
    victim.kill()
    dask.workers.append(dask.add_worker())
    dask.wait_for_workers(2)
    assert killed
    assert found == expected


@POSIX
def test_a_killed_client_resumes_without_redoing_chunks(cli, command, expected, tmp_path, on_start):
    path, rng = tmp_path / "run" / "run.db", random.Random(command[0])
    path.parent.mkdir()
    kept, writes = set(), 0
    while len(kept) < 3:  # The first kills land while the file is being made or opened.
        with client(*command, "--checkpoint", path, "--jobs", 1) as process:
            wait_for_writes(path, writes, process)
            time.sleep(rng.uniform(0, 0.02))
            process.kill()
        before, kept = kept, recorded(path, tmp_path / "copy")
        assert before <= kept
        assert process.returncode == -signal.SIGKILL
        writes += rng.randint(1, 2)
    started = set()
    on_start(
        lambda chunk: started.update(chunk.key if isinstance(chunk.key, list) else [chunk.key])
    )
    assert cli(*command, "--checkpoint", path).json == expected
    assert started and kept.isdisjoint(started)
    assert list(path.parent.iterdir()) == [path]
    # Work would also be redone if one chunk got another key in each process.
    assert cli(*command, "--checkpoint", tmp_path / "fresh.db").json == expected
    with contextlib.closing(sqlite3.connect(tmp_path / "fresh.db")) as db:
        assert kept <= {key for (key,) in db.execute("SELECT key FROM chunks")}


def test_a_run_cut_short_resumes_with_more_time(cli, command, expected, tmp_path, on_start):
    delays = iter([0, 0, 0, 0.6])
    on_start(lambda _: time.sleep(next(delays, 0)))
    cut = cli(*command, "--checkpoint", tmp_path / "run.db", "--time-limit", 0.5)
    assert cut.status == 1 or json.loads(cut.out)["stopped_by"] == "time"
    assert cli(*command, "--checkpoint", tmp_path / "run.db").json == expected


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("change", [["--seed", 1], ["--fix", "KLF4=0"]])
def test_another_model_or_option_is_refused(cli, name, change, tmp_path):
    path = tmp_path / "run.db"
    words = [name, "nsclc9", "--checkpoint", path]
    words += {"fit": ["--node", "E2F1", "--node", "p53", "--rank", 0]}.get(name, [])
    words += {"screen": ["--targets", "p53"]}.get(name, [])
    assert cli(*words).status == 0
    before = path.read_bytes()
    status, out, err = cli(*words, *change)
    assert (status, out, path.read_bytes()) == (2, "", before)
    assert "belongs to another job" in err


@POSIX
@pytest.mark.parametrize("remote", [False, True])
def test_ctrl_c_stops_cleanly_and_keeps_the_checkpoint(remote, request, tmp_path):
    path = tmp_path / "run" / "run.db"
    path.parent.mkdir()
    where = ["--scheduler", request.getfixturevalue("dask").address] if remote else []
    with client("screen", "nsclc31", "--size", 3, "--checkpoint", path, *where) as process:
        try:
            wait_for_writes(path, 8, process)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=10)
        finally:
            process.kill()
    assert (process.returncode, out) == (130, ""), err
    assert "Traceback" not in err
    assert list(path.parent.iterdir()) == [path]
    assert recorded(path, tmp_path / "copy")
