"""Solve many variants of one network within a fixed effort, reusing what others have worked out.

Many variants settle into the same narrow circuit, which decides the attractors, and those that
differ downstream of every choice leave the same circuit to decide the basins.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection
from itertools import islice
from typing import Any, TypeVar

from boolsift.engines.deterministic import bdd, exhaustive, sampling, sat
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle
from boolsift.engines.gates.narrowing import deciding_variables, long_run, project, without_outputs
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

R = TypeVar("R", bound=Collection[Cycle])

_SWEEP_START = 3e4
_MEMO_ENTRIES = 1 << 12
_MEMO_STATES = 1 << 8
_memo: dict[object, Any] = {}


def within_effort(system: System, effort: float, *, samples: int, seed: int) -> Outcome:
    """Solve exactly within `effort`, or else sample."""
    circuit, watch = system.circuit, system.watch
    cycles = None
    with contextlib.suppress(OverBudget):
        narrowed = long_run(circuit)
        cycles = narrowed.lift(_recall(_cycles, narrowed.circuit, effort))
    with contextlib.suppress(OverBudget):
        if cycles is None:
            return Outcome.of_basins(_sweep(circuit, effort), watch, "exhaustive")
        if len(cycles) == 1:
            return Outcome.of_basins({cycles[0]: 1 << circuit.size}, watch, "symbolic")
        keep = deciding_variables(circuit, cycles)
        states = iter(project([s for cycle in cycles for s in cycle], circuit.size, keep))
        # Without the other variables, a cycle may be a shorter one gone round several times.
        seen = [as_cycle(list(dict.fromkeys(islice(states, len(cycle))))) for cycle in cycles]
        basins = _recall(_basins, circuit.restrict(keep), effort, sorted(seen))
        scale = circuit.size - len(keep)
        weights = {cycle: basins[key] << scale for cycle, key in zip(cycles, seen, strict=True)}
        return Outcome.of_basins(weights, watch, "symbolic")
    return sampling.sample(system, budget=Budget(), samples=samples, seed=seed, known=cycles)


def _cycles(circuit: Circuit, effort: float) -> list[Cycle]:
    return sat.find_cycles(circuit, _worthwhile(circuit, effort))


def _basins(circuit: Circuit, effort: float, cycles: list[Cycle]) -> dict[Cycle, int]:
    if circuit.size > exhaustive.TINY:
        with contextlib.suppress(OverBudget):
            counts = bdd.count_basins(circuit, cycles, _worthwhile(circuit, effort))
            return dict(zip(cycles, counts, strict=True))
    return _sweep(circuit, effort)


def _worthwhile(circuit: Circuit, effort: float) -> Limits:
    """Past what running every state would cost, that is the better way."""
    return Limits(effort=min(effort, _SWEEP_START + exhaustive.estimate_seconds(circuit) * 1e6))


def _sweep(circuit: Circuit, effort: float) -> dict[Cycle, int]:
    feedback = without_outputs(circuit).circuit
    if feedback.size > exhaustive.TINY and exhaustive.estimate_seconds(feedback) * 1e6 > effort:
        raise OverBudget("effort")
    return exhaustive.exhaust(circuit, Budget())


def _recall(work: Callable[..., R], circuit: Circuit, effort: float, *implied: object) -> R:
    """Remember small answers, and failures. Both follow from the circuit and the effort, as the
    `implied` arguments do, so no result depends on which process ran which chunk."""
    key = (work, circuit.size, circuit.gates, circuit.outputs, effort)
    answer: R | str | None = _memo.get(key)
    if answer is None:
        try:
            answer = work(circuit, effort, *implied)
        except OverBudget as limit:
            answer = limit.reason
        if isinstance(answer, str) or sum(map(len, answer)) <= _MEMO_STATES:
            if len(_memo) * max(1, len(circuit.gates) // 200) >= _MEMO_ENTRIES:
                _memo.clear()
            _memo[key] = answer
    if isinstance(answer, str):
        raise OverBudget(answer)
    return answer
