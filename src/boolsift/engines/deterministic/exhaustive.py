"""Exact basins by running every state.

All states take the same number of steps, bit-sliced, and those that meet are merged into weighted
survivors. The survivors are then the image of the whole space, which the update maps into itself,
so they form a small functional graph that holds every attractor.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from boolsift.engines.gates.circuit import Circuit, Cycle, all_states, as_cycle, transpose
from boolsift.engines.gates.narrowing import project, without_outputs
from boolsift.engines.gates.ordering import by_influence
from boolsift.engines.outcome import check_size
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.threads import thread_map

if TYPE_CHECKING:
    from boolsift.engines.gates.lanes import Ints
    from boolsift.engines.gates.tape import Tape

    Survivors = tuple[Ints, Ints]

MAX_SIZE = 48
TINY = 11
"""Up to this many variables, plain Python is done sooner than numba is loaded."""

_MAX_SURVIVORS = 1 << 24
_LATER_STEPS = (16, 48)


def estimate_seconds(circuit: Circuit) -> float:
    """Roughly what `sweep` takes on one core."""
    return 2.0 ** min(circuit.size, 200) * (1.2 + len(circuit.gates) / 80) * 1e-9


def exhaust(circuit: Circuit, budget: Budget, jobs: int = 1) -> dict[Cycle, int]:
    """Return every attractor with its basin size, or raise OverBudget."""
    narrowed = without_outputs(circuit)
    feedback = narrowed.circuit
    basins = walk_table(feedback) if feedback.size <= TINY else sweep(feedback, budget, jobs)
    scale = circuit.size - feedback.size
    return dict(
        zip(narrowed.lift(list(basins)), (b << scale for b in basins.values()), strict=True)
    )


def walk_table(circuit: Circuit) -> dict[Cycle, int]:
    """Label the whole transition table in plain Python."""
    total = 1 << circuit.size
    after = transpose(circuit.step(all_states(circuit.size), (1 << total) - 1), total)
    weights: dict[int, int] = {}
    for state in after:
        weights[state] = weights.get(state, 0) + 1
    return walk(after, weights)


def walk(after: Sequence[int] | Mapping[int, int], weights: Mapping[int, int]) -> dict[Cycle, int]:
    """Follow weighted states through a table of successors, and add up what reaches each cycle."""
    reached: dict[int, int] = {}
    cycles: list[Cycle] = []
    basins: list[int] = []
    for state, weight in weights.items():
        trail: dict[int, int] = {}
        while state not in reached and state not in trail:
            trail[state] = len(trail)
            state = after[state]
        if state in trail:
            reached[state] = len(cycles)
            cycles.append(as_cycle(list(trail)[trail[state] :]))
            basins.append(0)
        basins[reached[state]] += weight
        reached.update(dict.fromkeys(trail, reached[state]))
    return dict(zip(cycles, basins, strict=True))


def sweep(circuit: Circuit, budget: Budget, jobs: int = 1) -> dict[Cycle, int]:
    """Run all states in the compiled kernels."""
    import numpy as np

    from boolsift.engines.deterministic import exhaustive_kernels as kernels
    from boolsift.engines.gates.tape import Tape

    if circuit.size > MAX_SIZE:
        raise OverBudget("size")
    # States that differ only in the least influential variables run together, and soon merge.
    order = by_influence(circuit)[::-1]
    tape = Tape.of(circuit.restrict(order))
    states, weights = _survivors(tape, budget, jobs)
    after = np.empty_like(states)
    for start in range(0, states.size, 1 << 20):
        part = slice(start, start + (1 << 20))
        after[part] = np.searchsorted(states, kernels.advanced(tape, states[part], 1))
        budget.check()
    members, ends, basins = kernels.label(after, weights)
    check_size(ends.size, members.size)
    back = sorted(range(circuit.size), key=order.__getitem__)
    listed = project(states[members].tolist(), circuit.size, back)
    bounds = zip([0, *ends.tolist()], ends.tolist(), basins.tolist(), strict=False)
    return {as_cycle(listed[start:end]): basin for start, end, basin in bounds}


def _survivors(tape: Tape, budget: Budget, jobs: int) -> Survivors:
    """The sorted image of all states after some common number of steps, with weights."""
    from boolsift.engines.deterministic import exhaustive_kernels as kernels

    total = 1 << tape.size
    steps = kernels.choose_steps(tape)
    work = tape.code.shape[1] * (steps + sum(_LATER_STEPS))
    # A task is bounded in time, and in the memory that it needs should no states merge.
    bits = min(36 - work.bit_length(), 24 - jobs.bit_length(), max(18, tape.size - 4))
    span = min(total, 1 << max(12, bits))

    def run(start: int) -> Survivors:
        survivors = kernels.swept(tape, start, span, steps)
        for more in _LATER_STEPS:
            survivors = kernels.thinned(tape, *survivors, more)
        return survivors

    def starts() -> Iterator[int]:
        for start in range(0, total, span):
            budget.check()
            yield start

    parts: list[Survivors] = []
    waiting = 0
    with progress.task("Running every state", total) as advance:
        for part in thread_map(run, starts(), jobs):
            parts.append(part)
            waiting += part[0].size
            if waiting > max(1 << 20, 2 * parts[0][0].size):
                parts = [kernels.merged(parts)]
                waiting = parts[0][0].size
                if waiting > _MAX_SURVIVORS // 2:
                    raise OverBudget("memory")
            advance(span)
    return kernels.merged(parts)
