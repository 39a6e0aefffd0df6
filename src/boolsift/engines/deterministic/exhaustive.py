"""Exact basins by running every state.

All states take the same number of steps, bit-sliced, and those that meet are merged into weighted
survivors. The survivors are then the image of the whole space, which the update maps into itself,
so they form a small functional graph that holds every attractor. Where the wiring allows, the first
step is taken for many states at once (see `exhaustive_split`).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product
from typing import TYPE_CHECKING

from boolsift.engines.deterministic.exhaustive_split import Split, choose_split
from boolsift.engines.gates.circuit import Circuit, Cycle, all_states, as_cycle, members, transpose
from boolsift.engines.gates.narrowing import project, without_outputs
from boolsift.engines.gates.ordering import by_influence
from boolsift.engines.outcome import check_size
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.threads import thread_map

if TYPE_CHECKING:
    from boolsift.engines.deterministic.exhaustive_kernels import Pairs
    from boolsift.engines.gates.lanes import Ints
    from boolsift.engines.gates.tape import Tape

    Survivors = tuple[Ints, Ints]

MAX_SIZE = 48
TINY = 11
"""Up to this many variables, plain Python is done sooner than numba is loaded."""

_MAX_SURVIVORS = 1 << 24
_TASK_PAIRS = 1 << 23
_STEPS = 72
"""The steps that every state takes in all."""
_FIRST_STEPS = 8
"""Those before any states are merged. Each task adjusts them for the next."""


def estimate_seconds(circuit: Circuit) -> float:
    """Roughly what `sweep` takes on one core."""
    split = choose_split(circuit) if circuit.size <= MAX_SIZE else None
    states = split.pairs if split else 2.0 ** min(circuit.size, 200)
    return states * (1.2 + len(circuit.gates) / 200) * 1e-9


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
    tape, split = Tape.of(circuit.restrict(order)), choose_split(circuit)
    states, weights = _survivors(tape, split and split.renumbered(order), budget, jobs)
    after = np.empty_like(states)
    for start in range(0, states.size, 1 << 20):
        part = slice(start, start + (1 << 20))
        after[part] = np.searchsorted(states, kernels.advanced(tape, states[part], 1))
        budget.check()
    on_cycles, ends, basins = kernels.label(after, weights)
    check_size(ends.size, on_cycles.size)
    back = sorted(range(circuit.size), key=order.__getitem__)
    listed = project(states[on_cycles].tolist(), circuit.size, back)
    bounds = zip([0, *ends.tolist()], ends.tolist(), basins.tolist(), strict=False)
    return {as_cycle(listed[start:end]): basin for start, end, basin in bounds}


def _survivors(tape: Tape, split: Split | None, budget: Budget, jobs: int) -> Survivors:
    """The sorted image of all states after some common number of steps, with weights."""
    from boolsift.engines.deterministic import exhaustive_kernels as kernels

    length = tape.code.shape[1]
    expected = split.pairs if split else 2.0**tape.size
    fast = tape.for_job(expected / 1024 * _FIRST_STEPS / jobs, budget)
    per_step = length / 1024 * (0.7 if fast.pieces else 3)  # Nanoseconds for one state.
    # A task is bounded in time, and in the memory that it needs should no states merge.
    span = max(
        1 << 12, min(1 << 36 >> (length * _STEPS).bit_length(), _TASK_PAIRS >> jobs.bit_length())
    )
    steps = _FIRST_STEPS

    def run(pairs: Pairs) -> tuple[Survivors, int]:
        nonlocal steps
        first = steps
        survivors = kernels.swept(fast, pairs, first)
        # Two more steps save about a third of the survivors: is that worth them?
        saved = survivors[0].size / pairs.number * (20 + 24 * per_step) / 3
        steps = min(32, first + 2) if saved > 2 * per_step else max(2, first - 2)
        for more in (16, _STEPS - 16 - first):
            survivors = kernels.thinned(fast, *survivors, more)
        return survivors, int(survivors[1].sum())

    def tasks() -> Iterator[Pairs]:
        for pairs in _after_a_step(fast, split, span) if split else _every_state(tape.size, span):
            budget.check()
            yield pairs

    parts: list[Survivors] = []
    waiting = 0
    with progress.task("Running every state", 1 << tape.size) as advance:
        for part, weight in thread_map(run, tasks(), jobs):
            parts.append(part)
            waiting += part[0].size
            if waiting > max(1 << 20, 2 * parts[0][0].size):
                parts = [kernels.merged(parts)]
                waiting = parts[0][0].size
                if waiting > _MAX_SURVIVORS // 2:
                    raise OverBudget("memory")
            advance(weight)
    return kernels.merged(parts)


def _every_state(size: int, span: int) -> Iterator[Pairs]:
    """All the states, in tasks of `span`."""
    import numpy as np

    from boolsift.engines.deterministic.exhaustive_kernels import Pairs

    span, low = min(span, 1 << size), min(64, 1 << size)
    left = np.stack([np.arange(low), np.ones(low, np.int64)])
    for start in range(0, 1 << size, span):
        high = np.arange(start, start + span, low)
        right = np.stack([high, np.ones_like(high)])
        yield Pairs(left, right, np.array([[0, low, 0, high.size]]), span)


def _after_a_step(tape: Tape, split: Split, span: int) -> Iterator[Pairs]:
    """The image of all the states, in tasks of about `span`."""
    import numpy as np

    from boolsift.engines.deterministic.exhaustive_kernels import Pairs, advanced, distinct

    def settings(variables: int, start: int = 0, most: int = 1 << 62) -> Ints:
        numbers = np.arange(start, min(start + most, 1 << variables.bit_count()))
        states = np.zeros_like(numbers)
        for bit, i in enumerate(members(variables)):
            states |= (numbers >> bit & 1) << i
        return states

    def side(common: Ints, own: Ints, outputs: int) -> tuple[Ints, Ints]:
        after = advanced(tape, (common[:, None] | own).ravel(), 1) & outputs
        return distinct(after.reshape(-1, own.size))

    shared = (1 << tape.size) - 1 - split.left - split.right
    lefts, rights = settings(split.left), settings(split.right)
    at_once = max(1, (1 << 17) // max(lefts.size, rights.size))
    for start in range(0, 1 << shared.bit_count(), at_once):
        common = settings(shared, start, at_once)
        left, left_bounds = side(common, lefts, split.left_outputs)
        right, right_bounds = side(common, rights, ~split.left_outputs)
        blocks, number = [], 0
        ranges = (pairwise(bounds.tolist()) for bounds in (left_bounds, right_bounds))
        for (a, end), (z, stop) in zip(*ranges, strict=True):
            width = min(stop - z, span // 64)
            height = span // 64 // width * 64
            for top, first in product(range(a, end, height), range(z, stop, width)):
                bottom, last = min(top + height, end), min(first + width, stop)
                blocks.append((top, bottom, first, last))
                number += (bottom - top) * (last - first)
                if number >= span // 2:
                    yield Pairs(left, right, np.array(blocks), number)
                    blocks, number = [], 0
        if blocks:
            yield Pairs(left, right, np.array(blocks), number)
