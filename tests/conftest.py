import json
import shutil
import signal
from pathlib import Path
from typing import NamedTuple

import pytest

from boolsift.cli.app import main
from boolsift.runtime.garbage import collect_garbage_seldom

SHARED = Path(__file__).resolve().parents[2] / "shared"

# A background job ignores Ctrl-C, and so would the commands that these tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
collect_garbage_seldom()


@pytest.fixture(scope="session")
def shared():
    """The folder of published models beside the checkout."""
    if not (SHARED / "corpus").is_dir():
        pytest.skip("../shared, with the published models, is not here")
    return SHARED


@pytest.fixture(scope="session")
def answers(shared):
    return json.loads((shared / "corpus" / "answers.json").read_text())


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium")
    if chromium is None:
        pytest.skip("chromium is not on PATH (apt-get install chromium)")
    with api.sync_playwright() as playwright:
        # Without a graphics card, Chromium would spend most of its time imitating one.
        flags = ["--disable-gpu", "--disable-software-rasterizer"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process."""

    def run(*args):
        capsys.readouterr()
        status = main([str(arg) for arg in args])
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def bnet(tmp_path):
    """Write a model file, with ``;`` for each line break."""

    def write(text, name="model.bnet"):
        path = tmp_path / name
        path.write_text("".join(line.strip() + "\n" for line in text.split(";")), encoding="utf-8")
        return path

    return write
