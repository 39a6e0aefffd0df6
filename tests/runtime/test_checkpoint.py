import contextlib
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import chunk_work as w
import numpy as np
import pytest

import boolsift
from boolsift.errors import BoolsiftWarning, InputError
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.checkpoint import Checkpoint, sqlite_uri
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import Boxed

FORMAT_1 = Path(__file__).with_name("format1.checkpoint")


@pytest.fixture
def path(tmp_path):
    """A checkpoint of ten chunks."""
    path = tmp_path / "a run?#%.db"
    w.run(w.every_kind, 0, range(10), checkpoint=path)
    return path


def python(code):
    code = f"import chunk_work as w\n{code}"
    roots = [str(Path(w.__file__).parent), str(Path(boolsift.__file__).parents[1])]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join(roots)}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=60)


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        return db.execute(statement).fetchall()


def folder(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def assert_refused(path, reason, **options):
    before = folder(path)
    with pytest.raises(InputError, match=reason):
        w.run(w.forbidden, 0, range(10), checkpoint=path, **options)
    assert folder(path) == before


def test_resumed_values_are_the_fresh_ones(path):
    resumed = w.run(w.forbidden, 0, range(10), checkpoint=path)
    assert resumed == w.run(w.every_kind, 0, range(10))
    assert resumed[1] == {**w.every_kind(0, 1), "task": [1, [1, [None, True]]]}
    assert resumed[1]["task"][1][1][1] is True
    assert list(folder(path)) == [path.name]


@pytest.mark.parametrize(
    ("stage", "job", "task"), [("other", 0, 1), ("main", 1, 1), ("main", 0, 10), ("main", 0, True)]
)
def test_a_chunk_serves_only_the_very_same_task(path, stage, job, task):
    assert w.run(w.scaled, job, [task], stage=stage, checkpoint=path) == [job * task]


def test_chunks_behind_a_slow_one_are_recorded_as_they_finish(tmp_path):
    path = tmp_path / "run.db"
    with pytest.raises(OverBudget):
        w.run(w.first_is_slow, 5, range(9), checkpoint=path, jobs=2, gil=True, seconds=1)
    assert w.run(w.forbidden, 5, range(1, 9), checkpoint=path) == list(range(1, 9))


@pytest.mark.filterwarnings("ignore:.*was begun by boolsift")
def test_format_1_still_opens(tmp_path):
    """The file is never to be made again: it stands for those that users hold."""
    path = shutil.copy(FORMAT_1, tmp_path)
    three = Boxed(((Boxed("range"), (0, 3, 1)), ()))  # The key that range(3) was stored under.
    job = ("text", b"raw", {"a": 0.5}, frozenset({1, 2}), three, np.arange(3, dtype="<u8"))
    resumed = w.run(w.forbidden, job, range(3), checkpoint=path)
    assert resumed == w.run(w.every_kind, job, range(3))


def test_another_release_is_pointed_out(path, monkeypatch):
    monkeypatch.setattr("boolsift.runtime.checkpoint.__version__", "99.0")
    with pytest.warns(BoolsiftWarning, match=f"begun by boolsift {boolsift.__version__}"):
        assert len(w.run(w.forbidden, 0, range(10), checkpoint=path)) == 10


def test_another_job_is_refused(path):
    assert_refused(path, "another job", identity={**w.IDENTITY, "seed": 1})


def test_another_job_is_refused_without_replaying_a_journal(path):
    python(
        f"import os, sqlite3; db = sqlite3.connect({str(path)!r})\n"
        "db.execute('PRAGMA cache_size = 1')"
        "\ndb.execute('UPDATE chunks SET result = zeroblob(20000)'); os._exit(0)"
    )
    assert len(folder(path)) == 2
    assert_refused(path, "another job", identity={})
    assert len(w.run(w.forbidden, 0, range(10), checkpoint=path)) == 10
    assert len(folder(path)) == 1


@pytest.mark.parametrize(
    ("statement", "reason"),
    [
        ("PRAGMA user_version = 2", "has format 2.*upgrade"),
        ("UPDATE chunks SET result = x'00' WHERE rowid = 10", "damaged"),
        ("UPDATE chunks SET result = 5 WHERE rowid = 10", "damaged"),
        ("UPDATE chunks SET key = x'00' WHERE rowid = 10", "damaged"),
        ("DELETE FROM job", "damaged"),
        ("DROP TABLE chunks", "damaged"),
    ],
)
def test_an_altered_file_is_refused(path, statement, reason):
    sql(path, statement)
    assert_refused(path, reason)


@pytest.mark.parametrize("size", [1, 50, 4096, 10_000, -100])
def test_a_truncated_file_is_refused(path, size):
    path.write_bytes(path.read_bytes()[:size])
    assert_refused(path, "damaged")


def test_a_flipped_bit_is_refused_or_harmless(path):
    whole, right = path.read_bytes(), w.run(w.every_kind, 0, range(10))
    rng, refusals = random.Random(0), 0
    for _ in range(60):
        damaged = bytearray(whole)
        damaged[rng.randrange(rng.choice([120, 4096, len(whole)]))] ^= 1 << rng.randrange(8)
        path.write_bytes(damaged)
        try:
            assert w.run(w.every_kind, 0, range(10), checkpoint=path) == right
        except InputError:
            refusals += 1
            assert folder(path) == {path.name: damaged}
    assert refusals > 5


def test_other_files_are_refused(tmp_path):
    text, database = tmp_path / "model.bnet", tmp_path / "other.db"
    text.write_text("A, B\nB, A\n")
    sql(database, "PRAGMA journal_mode = WAL")
    sql(database, "CREATE TABLE mine (x)")
    assert_refused(text, "not a boolsift checkpoint")
    assert_refused(database, "not a boolsift checkpoint")
    for bad, reason in [(tmp_path, "is a folder"), (tmp_path / "no" / "run.db", "no folder")]:
        with pytest.raises(InputError, match=reason):
            w.run(w.scaled, 1, [1], checkpoint=bad)


def test_an_empty_file_is_a_new_checkpoint(tmp_path):
    (tmp_path / "run.db").touch()
    assert w.run(w.scaled, 2, [4], checkpoint=tmp_path / "run.db") == [8]


def test_a_checkpoint_in_use_is_refused(path):
    with Runner(w.IDENTITY, checkpoint=path) as runner:
        before = path.stat().st_mtime_ns
        with pytest.raises(InputError, match="in use by another run"):
            w.run(w.scaled, 1, [1], checkpoint=path)
        assert "in use" in python(f"w.run(w.scaled, 1, [1], checkpoint={str(path)!r})").stderr
        assert path.stat().st_mtime_ns == before
        assert list(runner.map("more", w.scaled, 2, [3], budget=Budget())) == [6]


def test_a_full_disk_keeps_what_was_finished(tmp_path):
    pytest.importorskip("resource")
    path = tmp_path / "run.db"
    failed = python(
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))\n"
        f"w.run(w.noise, 10_000, range(100), jobs=1, checkpoint={str(path)!r})"
    )
    assert "the disk is full" in failed.stderr.splitlines()[-1]
    assert len(w.run(w.forbidden, 10_000, range(15), checkpoint=path)) == 15
    assert len(w.run(w.noise, 10_000, range(100), checkpoint=path)) == 100


def test_sqlite_takes_the_uri_of_a_windows_share(tmp_path):
    assert sqlite_uri(PureWindowsPath(r"C:\my runs\c#1.db")) == "file:///C:/my%20runs/c%231.db"
    assert sqlite_uri(PureWindowsPath(r"\\server\share\c.db")) == "file:////server/share/c.db"
    if sys.platform != "win32":  # Here two slashes lead to the root, so the form can be opened.
        uri = sqlite_uri(PureWindowsPath(f"/{tmp_path}/c?%.db"))
        with contextlib.closing(sqlite3.connect(f"{uri}?mode=rwc", uri=True)):
            assert uri.startswith("file:////") and (tmp_path / "c?%.db").exists()


@pytest.mark.parametrize(
    ("when", "code"),
    [("connect", "ERROR"), ("connect", "CANTOPEN"), ("claim", "IOERR_LOCK"), ("claim", "NOLFS")],
)
def test_a_file_that_cannot_be_opened_is_not_called_damaged(tmp_path, monkeypatch, when, code):
    def refuse(*_):
        error = sqlite3.OperationalError("refused")
        error.sqlite_errorcode = getattr(sqlite3, f"SQLITE_{code}")
        raise error

    Checkpoint(tmp_path / "c.db", {}).close()
    monkeypatch.setattr(Checkpoint, f"_{when}", refuse)
    with pytest.raises(InputError, match=r"^cannot (open|lock)") as refusal:
        Checkpoint(tmp_path / "c.db", {})
    assert "delete" not in str(refusal.value)


def test_a_name_that_the_system_refuses(tmp_path):
    with pytest.raises(InputError, match="cannot"):
        Checkpoint(tmp_path / ("c" * 300), {})
