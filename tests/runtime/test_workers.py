"""Workers end with their parent, and are watched rightly behind a launcher."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.workers import Worker, isolated

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and sh")

PARENT = """
import os, sys, time
from boolsift.runtime.workers import Worker
sys.executable, marker = sys.argv[1:]
worker = Worker()
print(worker.submit(os.getpid).result(), flush=True)
# PyDLL keeps the interpreter lock during the call.
hold = f"import ctypes, os; c = ctypes.PyDLL(None); os.mkdir({marker!r}); c.sleep(60)"
worker.submit(exec, hold)
time.sleep(60)
"""


@pytest.fixture
def launcher(tmp_path):
    """It starts Python as its child, as a Windows venv does. Only a guard can tie such a worker."""
    path = tmp_path / "launcher"
    path.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    path.chmod(0o755)
    return str(path)


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def soon(condition):
    end = time.monotonic() + 20
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


@pytest.mark.parametrize("guarded", [False, True])
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM", "SIGHUP"])
def test_a_worker_in_a_native_call_ends_with_its_parent(name, guarded, launcher, tmp_path):
    marker = tmp_path / "busy"
    command = [sys.executable, "-c", PARENT, launcher if guarded else sys.executable, marker]
    restore = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Under nohup it would be ignored.
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        signal.signal(signal.SIGHUP, restore)
        worker = int(parent.stdout.readline())
        family = psutil.Process(parent.pid).children(recursive=True)
        try:
            assert soon(marker.exists) and worker in [process.pid for process in family]
            parent.send_signal(getattr(signal, name))
            assert soon(lambda: not any(map(alive, family)))
        finally:
            parent.kill()
            for process in filter(alive, family):
                process.kill()


def test_an_answer_that_cannot_be_rebuilt_is_an_error_and_no_endless_wait():
    answer = "type('Odd', (), {'__reduce__': lambda _: (divmod, (1, 0))})()"
    with Worker() as worker:
        assert isinstance(worker.submit(eval, answer).exception(timeout=20), ZeroDivisionError)


def test_a_worker_outlives_the_thread_that_made_it():
    made = []

    def make():
        made.append(Worker())
        made.append(made[0].submit(os.getpid).result())

    thread = threading.Thread(target=make)
    thread.start()
    thread.join()
    time.sleep(0.1)
    with made[0] as worker:
        assert worker.submit(os.getpid).result() == made[1]


def test_behind_a_launcher_the_worker_itself_is_measured_and_killed(launcher, monkeypatch):
    monkeypatch.setattr(sys, "executable", launcher)
    before = set(psutil.Process().children(recursive=True))
    hoard = "import ctypes; kept = b'x' * (80 << 20); ctypes.PyDLL(None).sleep(60)"
    with pytest.raises(OverBudget, match="memory"):
        isolated(exec, hoard, budget=Budget(30), memory=60 << 20)
    assert set(psutil.Process().children(recursive=True)) <= before
