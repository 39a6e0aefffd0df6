"""The first run after installing, when no kernel has been compiled yet."""

import importlib
import json
import os
import subprocess
import sys

import pytest

import boolsift
from boolsift.runtime.progress import COMPILING

FIRST_CENSUS = """
import json, psutil, boolsift
from boolsift.engines.census import basin_kernels
reports = []
with boolsift.Monitor(reports.append):
    found = boolsift.census(boolsift.load("example3"), jobs=2)
said = [f"{report.task}: {report.status}" for report in reports]
loaded = len(basin_kernels.solve.stats.cache_hits)
print(json.dumps([dict(found.by_cycle_count), said, loaded, len(psutil.Process().children())]))
"""


def test_a_first_run_says_that_it_compiles_and_shares_that_with_another_process(tmp_path):
    env = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [subprocess.check_output([sys.executable, "-c", FIRST_CENSUS], env=env) for _ in "12"]
    (cycles, said, loaded, children), (again, said_again, _, _) = map(json.loads, runs)
    assert cycles == again == {"0": 8, "1": 1}
    assert any(COMPILING in words for words in said)
    assert not any(COMPILING in words for words in said_again)
    assert (loaded, children) == (1, 0)


@pytest.fixture(scope="module")
def exercised():
    network = boolsift.load("nsclc9")
    boolsift.census(network, jobs=1)
    boolsift.fit(network, jobs=1)
    for model in (network, boolsift.load("nsclc31")):
        boolsift.attractors(model, update="async", samples=1024, jobs=1)


@pytest.mark.parametrize(
    "module",
    [
        "census.basin_kernels",
        "census.tree_kernels",
        "asynchronous.graph_kernels",
        "asynchronous.run_kernels",
        "fitting.unknown_rules_kernels",
    ],
)
def test_kernels_are_called_with_the_types_that_they_declare(exercised, module):
    """Otherwise what is compiled ahead would be of no use."""
    members = vars(importlib.import_module(f"boolsift.engines.{module}"))
    declared = {name: one for name, one in members.items() if hasattr(one, "declared_types")}
    assert any(kernel.signatures for kernel in declared.values())
    for name, kernel in declared.items():
        assert set(kernel.signatures) <= {kernel.declared_types()}, name
