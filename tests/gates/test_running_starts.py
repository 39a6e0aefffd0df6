import random
import subprocess
import sys
from fractions import Fraction

import naive_circuits as naive
import pytest

from boolsift.engines.deterministic import exhaustive_starts
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit
from boolsift.runtime.budget import Limits, OverBudget


@pytest.mark.parametrize("few", [0, exhaustive_starts.FEW])
def test_running_the_starts_agrees_with_the_definition(monkeypatch, few):
    monkeypatch.setattr(exhaustive_starts, "FEW", few)
    monkeypatch.setattr(exhaustive_starts, "_TASK_STARTS", 24)
    for seed in range(40):
        rng = random.Random(seed)
        size = seed % 14 if seed > 2 else 70
        circuit = naive.random_circuit(rng, size)
        start = naive.random_start(rng, size, seed % 9 if seed > 2 else 3)
        found = exhaustive_starts.run_starts(circuit, start, Limits(), 1 + seed % 2)
        shares = {cycle: Fraction(weight, start.total) for cycle, weight in found.items()}
        assert shares == naive.shares(circuit, start), seed


def test_few_starts_need_no_numpy():
    script = """
import sys
from boolsift.engines.deterministic.exhaustive_starts import run_starts
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit
from boolsift.runtime.budget import Limits
ring = Circuit(300, (), tuple(2 * ((i + 1) % 300) + 2 for i in range(300)))
assert len(run_starts(ring, Distribution(300, 1, ()), Limits())) == 1
assert "numpy" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_many_starts_agree_with_plain_python(monkeypatch):
    rng = random.Random(5)
    circuit, start = naive.random_circuit(rng, 90), naive.random_start(rng, 90, 16)
    monkeypatch.setattr(exhaustive_starts, "_TASK_STARTS", 5000)
    monkeypatch.setattr(exhaustive_starts, "FEW", 0)
    found = exhaustive_starts.run_starts(circuit, start, Limits(), 2)
    monkeypatch.setattr(exhaustive_starts, "_PLAIN_EFFORT", 1e9)
    assert found == exhaustive_starts._plainly(circuit, start, Limits())
    assert len(found) > 1 and sum(found.values()) == start.total


def test_running_the_starts_gives_up_at_its_limits():
    inputs = Circuit(18, (), tuple(range(2, 38, 2)))
    with pytest.raises(OverBudget, match="size"):
        exhaustive_starts.run_starts(inputs, Distribution.uniform(18), Limits())
    with pytest.raises(OverBudget, match="effort"):
        exhaustive_starts.run_starts(naive.counter(40), Distribution(40, 0, ()), Limits(effort=1e4))
