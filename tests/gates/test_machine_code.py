import math
import random

import naive_circuits as naive
import numpy as np
import pytest

from boolsift.engines.deterministic import exhaustive_kernels
from boolsift.engines.gates import native, tape
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.tape import Tape
from boolsift.runtime.budget import Budget


def compiled(circuit):
    made = Tape.of(circuit).for_job(math.inf, Budget())
    assert made.pieces
    return made


@pytest.mark.parametrize("feature", ["+avx512f", "+avx", None])
def test_machine_code_agrees_with_the_definition(monkeypatch, feature):
    if feature and feature not in native._processor()[1]:
        pytest.skip(f"this processor has no {feature}")
    monkeypatch.setattr(native, "_processor", lambda: ("", [feature or ""]))
    for seed in range(12):
        rng = random.Random(seed)
        monkeypatch.setattr(native, "_PIECE", 9 if seed % 2 else 200)
        circuit = naive.random_circuit(rng, rng.choice([1, 2, 5, 12, 20]))
        states = [rng.getrandbits(circuit.size) for _ in range(1024)]
        tapes, expected = (Tape.of(circuit), compiled(circuit)), states[::13]
        for steps in range(1, 5):
            expected = [naive.step(circuit, state) for state in expected]
            slow, fast = (exhaustive_kernels.advanced(t, np.array(states), steps) for t in tapes)
            assert slow.tolist() == fast.tolist()
            assert fast[::13].tolist() == expected


def test_only_a_long_job_with_time_for_it_is_compiled(monkeypatch):
    plain = Tape.of(naive.random_circuit(random.Random(0), 30))
    assert plain.for_job(1000, Budget()) is plain
    assert plain.for_job(1e9, Budget(1e-3)) is plain
    fast = plain.for_job(1e9, Budget())
    assert fast.pieces and fast.for_job(1e9, Budget()) is fast
    assert not Tape.of(Circuit(0, (), ())).for_job(math.inf, Budget()).pieces
    monkeypatch.setattr(tape, "_MOST_COMPILED", 10)
    assert plain.for_job(1e9, Budget()) is plain


def test_the_compiler_stops_at_the_deadline(monkeypatch):
    plain, budget, made = Tape.of(naive.random_circuit(random.Random(0), 30)), Budget(), []

    def pieces(circuit):
        for _ in range(100):
            made.append(native.Piece(0, None))
            budget._end = 0
            yield made[-1]

    monkeypatch.setattr(native, "pieces", pieces)
    assert plain.for_job(1e9, budget) is plain
    assert len(made) == 1
