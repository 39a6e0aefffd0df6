"""Exact shares under a chosen start, by running every state in which a run can start."""

from __future__ import annotations

import operator
from functools import partial
from itertools import accumulate, tee
from typing import TYPE_CHECKING, Any

from boolsift.engines.deterministic.exhaustive import walk
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle, members
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, check_size
from boolsift.runtime import progress
from boolsift.runtime.budget import Limits, OverBudget

if TYPE_CHECKING:
    from boolsift.engines.gates.lanes import Ints

FEW = 1 << 11
"""Up to this many starts, plain Python is done sooner than numba is loaded."""

_PLAIN_EFFORT = 3e5
_TASK_STARTS = 1 << 15
_LIMB = 28


def estimate_seconds(circuit: Circuit, start: Distribution) -> float:
    """Roughly what `run_starts` takes on one core, if runs settle within some tens of steps."""
    wires = circuit.size + len(circuit.gates)
    return min(start.count, 1 << 200) * (20 + wires / 8) * 1e-9 + wires * 1e-5


def run_starts(
    circuit: Circuit, start: Distribution, limits: Limits, jobs: int = 1
) -> dict[Cycle, int]:
    """Return each attractor that is reached, with its weight out of ``start.total``.

    Raises OverBudget at the `limits`, or if the attractors are too many or too long to list.
    """
    narrowed = without_outputs(circuit)
    narrow = start.project(narrowed.keep)
    weights = _plainly(narrowed.circuit, narrow, limits) if narrow.count <= FEW else None
    if weights is None:
        weights = _in_lanes(narrowed.circuit, narrow, limits, jobs)
    scale = start.total // narrow.total
    lifted = narrowed.lift(list(weights))
    return {cycle: weight * scale for cycle, weight in zip(lifted, weights.values(), strict=True)}


def _plainly(circuit: Circuit, start: Distribution, limits: Limits) -> dict[Cycle, int] | None:
    """Tabulate all that the starts reach. Give None if that is too much for plain Python."""
    weights = dict(start.weighted_states())
    after: dict[int, int] = {}
    fresh, spent = list(weights), 0.0
    while fresh:
        effort = 3 + len(circuit.gates) / 4 + circuit.size + len(fresh) * (2 + circuit.size / 80)
        limits.spend(effort)
        if (spent := spent + effort) > _PLAIN_EFFORT:
            return None
        following = circuit.successors(fresh)
        after.update(zip(fresh, following, strict=True))
        fresh = [state for state in dict.fromkeys(following) if state not in after]
    return walk(after, weights)


def _in_lanes(circuit: Circuit, start: Distribution, limits: Limits, jobs: int) -> dict[Cycle, int]:
    """Some groups fill the lanes of a task, and there is a task for each case of the others."""
    import numpy as np

    from boolsift.engines.deterministic.sampling_kernels import Runs, Sampler
    from boolsift.engines.deterministic.sampling_table import StateTable, spelt

    inner, outer = _divided(start)
    columns, limbs = _columns(inner), _limbs(inner)
    sampler = Sampler(circuit, Circuit(circuit.size, (), ()), 2 * MAX_STATES)

    def starts(state: int) -> Ints:
        filled = columns.copy()
        filled[:, members(state)] = -1
        return filled

    states, factors = tee(outer.weighted_states())
    tasks = (
        Runs(sampler, partial(starts, state), 0, inner.count, numbered=True) for state, _ in states
    )
    table = StateTable(sampler.width, min(start.count, MAX_ATTRACTORS + 1))
    weights = np.zeros(len(table.room), object)
    with progress.task("Running every start", start.count) as advance:
        done = sampler.follow(tasks, limits, jobs, start.count)
        for task, (_, factor) in zip(done, factors, strict=True):
            numbers = table.add(task.table.rows)
            if not task.table.rows[:, -1].all():
                raise OverBudget("size")
            check_size(len(table.rows), int(table.rows[:, -1].sum()))
            for place, limb in enumerate(limbs):
                sums = np.bincount(task.numbers, limb).astype(np.int64).astype(object)
                weights[numbers] += sums * (factor << _LIMB * place)
            advance(task.count)
    cycles = map(as_cycle, sampler.unroll(spelt(table.rows)))
    return dict(zip(cycles, weights[: len(table.rows)].tolist(), strict=True))


def _divided(start: Distribution) -> tuple[Distribution, Distribution]:
    """Two independent parts, of which the first has about as many states as suit a task."""
    groups = sorted(start.groups, key=lambda group: -len(group.cases))
    counts = accumulate((len(group.cases) for group in groups), operator.mul)
    cut = max(1, sum(count <= _TASK_STARTS for count in counts))
    inner = Distribution(start.size, 0, tuple(groups[:cut]))
    return inner, Distribution(start.size, start.state, tuple(groups[cut:]))


def _columns(start: Distribution) -> Ints:
    """The groups' states in the order of `weighted_states`, as ``[batch, variable, word]``."""
    import numpy as np

    from boolsift.engines.gates.lanes import LANES, WORDS

    batches = -(-start.count // LANES)
    columns, rest = np.zeros((batches, start.size, WORDS), np.int64), np.arange(batches * LANES)
    for group in reversed(start.groups):
        rest, chosen = np.divmod(rest, len(group.cases))
        for i in members(group.mask):
            bits = np.array([state >> i & 1 for state, _ in group.cases], np.uint8)[chosen]
            columns[:, i] = np.packbits(bits, bitorder="little").view("<i8").reshape(-1, WORDS)
    return columns


def _limbs(start: Distribution) -> list[Any]:
    """The weights in that order, cut into limbs so short that floats add them up exactly."""
    import numpy as np

    weights = np.ones(1, object)
    for group in start.groups:
        weights = np.outer(weights, np.array([weight for _, weight in group.cases], object)).ravel()
    shifts = range(0, weights.max().bit_length(), _LIMB)
    return [(weights >> shift & (1 << _LIMB) - 1).astype(float) for shift in shifts]
