import contextlib
import signal
import subprocess
import sys

import pytest


@contextlib.contextmanager
def serving(*args, cwd=None):
    """Run the command, and yield its process and the address that it prints."""
    words = [sys.executable, "-m", "boolsift", "explore", *args, "--port", "0", "--no-browser"]
    pipe = subprocess.PIPE
    with subprocess.Popen(words, stdout=pipe, stderr=pipe, text=True, cwd=cwd) as process:
        try:
            yield process, process.stdout.readline().strip()
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[1].strip() == ""
        finally:
            process.kill()


@pytest.fixture(scope="session")
def serve():
    return serving


@pytest.fixture(scope="session")
def address():
    """The address of the one server that the tests share. It was started without a model."""
    with serving() as (_, printed):
        yield printed
