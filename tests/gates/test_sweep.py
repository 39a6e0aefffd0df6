import random

import naive_circuits as naive
import pytest

from boolsift.engines.deterministic import exhaustive, exhaustive_split
from boolsift.engines.deterministic.exhaustive_split import Split
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates import tape
from boolsift.runtime.budget import Budget, OverBudget


def any_split(rng, circuit):
    outputs, read = rng.getrandbits(circuit.size), [0, 0]
    for i, support in enumerate(circuit.supports):
        read[outputs >> i & 1] |= support
    left = (1 << circuit.size) - 1 & ~read[0]
    return Split(left, read[0] & ~read[1], outputs, 1e3)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_sweep_with_any_split_agrees_with_the_definition(monkeypatch, compiled):
    monkeypatch.setattr(tape, "_SECONDS_TO_COMPILE", 0 if compiled else 1e9)
    for seed in range(22):
        rng = random.Random(seed)
        circuit = naive.random_circuit(rng, 1 + seed % 9)
        split = any_split(rng, circuit) if seed % 4 else None
        monkeypatch.setattr(exhaustive, "choose_split", lambda _, split=split: split)
        shares = naive.shares(circuit, Distribution.uniform(circuit.size))
        basins = {cycle: share * 2**circuit.size for cycle, share in shares.items()}
        assert exhaustive.sweep(circuit, Budget(), 1 + seed % 2) == basins, seed


@pytest.mark.parametrize("seed", range(4))
def test_the_chosen_split_changes_no_basin(monkeypatch, seed):
    circuit = naive.random_circuit(random.Random(seed), 22)
    split = exhaustive_split.choose_split(circuit)
    assert split.pairs < 2**21
    for i, support in enumerate(circuit.supports):
        assert not support & (split.right if split.left_outputs >> i & 1 else split.left)
    monkeypatch.setattr(exhaustive, "_TASK_PAIRS", 1 << 13)
    found = exhaustive.sweep(circuit, Budget(), 2)
    monkeypatch.undo()
    monkeypatch.setattr(exhaustive, "choose_split", lambda _: None)
    assert found == exhaustive.sweep(circuit, Budget())


def test_a_sweep_stops_at_its_deadline():
    with pytest.raises(OverBudget, match="time"):
        exhaustive.sweep(naive.random_circuit(random.Random(0), 30), Budget(0))
