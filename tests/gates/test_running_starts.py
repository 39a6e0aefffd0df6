import random
import subprocess
import sys
from fractions import Fraction

import naive_circuits as naive
import pytest

from boolsift.engines.deterministic import exhaustive_starts, sampling
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits


@pytest.mark.parametrize("few", [0, exhaustive_starts.FEW])
def test_running_the_starts_agrees_with_the_definition(monkeypatch, few):
    monkeypatch.setattr(exhaustive_starts, "FEW", few)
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


def test_samples_follow_the_start_and_give_activities():
    covered = []
    for seed in range(30):
        rng = random.Random(seed)
        size = 1 + seed % 10
        circuit, watch = naive.random_circuit(rng, size), naive.random_circuit(rng, size, 2)
        start = naive.random_start(rng, size, 6)
        system = System(circuit, watch, start=start, activity=True)
        found = sampling.sample(system, budget=Budget(), samples=9000, seed=seed)
        truth = naive.shares(circuit, start)
        shares = {cycle: Fraction(hits, 9000) for cycle, hits in found.by_cycle.items()}
        assert set(shares) <= set(truth)
        assert all(abs(shares.get(cycle, 0) - truth[cycle]) < 0.025 for cycle in truth)
        assert [a.value for a in found.activity] == pytest.approx(naive.activity(shares, watch))
        pairs = zip(found.activity, naive.activity(truth, watch), strict=True)
        covered += [a.low <= true <= a.high for a, true in pairs]
    assert sum(covered) >= 0.95 * len(covered)
