"""Limits on the address space, a faulty kernel cache, missing packages, and odd arguments."""

import io
import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import Future
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import boolsift
from boolsift.errors import BoolsiftError, InputError
from boolsift.runtime.budget import Budget, allowed_seconds
from boolsift.runtime.kernel_cache import cached_jit
from boolsift.runtime.packages import require_aeon
from boolsift.runtime.threads import count_jobs

LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit as Linux has it")


def limited(flag, *args):
    command = ["sh", "-c", f'ulimit {flag} 2000000; exec "$@"', "sh", sys.executable, *args]
    env = {name: value for name, value in os.environ.items() if name != "OXIDD_STACK_SIZE"}
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout


@LINUX
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_managers_fill_a_limited_address_space_without_an_abort(flag):
    script = """
from boolsift.runtime.diagrams import new_manager
kept = []
try:
    while len(kept) < 1000:
        kept.append(new_manager(1 << 22, 1 << 10))
except MemoryError:
    print(len(kept))
"""
    assert 8 <= int(limited(flag, "-c", script)) < 1000


@LINUX
def test_attractors_under_a_limit_on_the_address_space(cli):
    found = json.loads(limited("-v", "-m", "boolsift", "attractors", "nsclc31", "--json"))
    assert found["attractors"] == cli("attractors", "nsclc31", "--json").json["attractors"]


@pytest.fixture
def triple(tmp_path, monkeypatch):
    """Make one kernel anew, as each run does; return its answer and whether it was cached."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def function(x):
        return 3 * x

    def run(x=2):
        compiled = cached_jit(function)
        return compiled(x), bool(compiled.stats.cache_hits)

    return run


def flip_machine_code(content):
    at = len(content) // 3
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:40]),
        ("nbc", lambda content: b""),
        ("nbc", flip_machine_code),
    ],
)
def test_a_damaged_kernel_is_compiled_again_and_replaced(triple, tmp_path, suffix, damage):
    assert [triple(), triple()] == [(6, False), (6, True)]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [triple(), triple()] == [(6, False), (6, True)]


def test_another_signature_s_kernel_is_not_run(triple, tmp_path):
    triple(2), triple(0.5)
    first, second = sorted(tmp_path.rglob("*.nbc"))
    second.write_bytes(first.read_bytes())
    assert triple(0.5) == (1.5, False)


def test_a_kernel_runs_uncached_on_a_full_disk(triple, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert [triple(), triple()] == [(6, False), (6, False)]


def test_a_missing_aeon_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "biodivine_aeon", None)
    with pytest.raises(BoolsiftError, match=r"^this needs biodivine-aeon.*pip install"):
        require_aeon("this")


def test_a_released_worker_is_sent_a_name_that_it_has():
    class Released(pickle.Unpickler):
        def find_class(self, module, name):
            assert (module, name) == ("boolsift.runtime.places", "run_chunk")
            return super().find_class(module, name)

    class Elsewhere:
        def submit(self, function, version, *args):
            future, message = Future(), pickle.dumps((function, args))
            function, args = Released(io.BytesIO(message)).load()
            try:
                function("0.0.1", *args)
            except BoolsiftError as error:
                future.set_exception(error)
            return future

    with pytest.raises(BoolsiftError, match=r"the client has 0\.0\.1"):
        boolsift.census(boolsift.Network({"p": "!q", "q": "!p"}), executor=Elsewhere())


@pytest.mark.parametrize("seconds", [np.int64(5), np.float32(5), Fraction(5), Decimal(5)])
def test_a_time_limit_may_be_a_number_of_any_type(seconds):
    assert 4 < Budget.of(seconds).remaining <= 5
    assert json.dumps(allowed_seconds(seconds, None, None)) == "5.0"


@pytest.mark.parametrize("seconds", ["5", [5], 1j, float("nan"), 0, -(10**400), np.ones(2)])
def test_any_other_time_limit_is_refused(seconds):
    with pytest.raises(InputError, match="time limit"):
        Budget.of(seconds)


def test_jobs_are_integers_of_any_type():
    assert json.dumps(count_jobs(np.uint8(2))) == "2"
    for jobs in ("2", 2.5, [2], 0):
        with pytest.raises(InputError, match="jobs"):
            count_jobs(jobs)
