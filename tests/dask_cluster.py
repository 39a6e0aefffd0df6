"""A real Dask scheduler and workers, each a process of its own, on 127.0.0.1."""

import contextlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
NO_BOOLSIFT = "import sys; sys.modules['boolsift'] = None"


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value


class DaskCluster(contextlib.ExitStack):
    def __init__(self, folder, workers=2):
        super().__init__()
        self.folder, self._size = Path(folder), workers

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            file = self.folder / "scheduler.json"
            self.scheduler = self._start(
                "scheduler", NO_BOOLSIFT, "--port", "0", "--scheduler-file", file
            )
            wait_until(lambda: file.exists() and file.read_text().endswith("}"))
            self.address = json.loads(file.read_text())["address"]
            self.workers = [self.add_worker() for _ in range(self._size)]
            self.wait_for_workers(self._size)
            on_failure.pop_all()
        return self

    def add_worker(self, prelude="pass", threads=1):
        """Start a worker, after running the Python code `prelude`."""
        options = ["--no-nanny", "--nthreads", threads, "--local-directory", self.folder]
        return self._start("worker", prelude, self.address, *options)

    def wait_for_workers(self, count):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def _start(self, role, prelude, *options):
        code = f"{prelude}\nfrom distributed.cli.dask_{role} import main; main()"
        process = subprocess.Popen(
            [sys.executable, "-c", code, *map(str, options), *LOOPBACK],
            cwd=self.folder,
            env={**os.environ, "PYTHONPATH": str(Path(__file__).parent)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.callback(process.wait)
        self.callback(process.kill)
        return process
