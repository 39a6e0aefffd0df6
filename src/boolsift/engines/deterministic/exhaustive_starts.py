"""Exact shares under a chosen start, by running every state in which a run can start."""

from __future__ import annotations

from collections import Counter

from boolsift.engines.deterministic.exhaustive import walk
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle, transpose
from boolsift.engines.gates.narrowing import without_outputs
from boolsift.engines.outcome import check_size
from boolsift.runtime.budget import Limits, OverBudget

FEW = 1 << 11
"""Up to this many starts, plain Python is done sooner than numba is loaded."""

_PLAIN_EFFORT = 3e5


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
    from itertools import islice

    import numpy as np

    from boolsift.engines.deterministic.sampling_kernels import Sampler

    sampler = Sampler(circuit, Circuit(circuit.size, (), ()), 1 << 17)
    hits: Counter[tuple[int, int]] = Counter()
    starts = start.weighted_states()
    while batch := list(islice(starts, 1024)):
        limits.spend(20 + len(circuit.gates) / 4)
        columns = transpose([state for state, _ in batch], circuit.size)
        raw = b"".join(column.to_bytes(128, "little") for column in columns)
        ends = sampler.follow(np.frombuffer(raw, "<u8").reshape(-1, 16), len(batch))[0]
        if len(ends) < len(batch):
            raise OverBudget("size")
        for end, (_, weight) in zip(ends, batch, strict=True):
            hits[end] += weight
        check_size(len(hits), 0)
    check_size(len(hits), sum(length for _, length in hits))
    return dict(zip(map(as_cycle, sampler.unroll(list(hits))), hits.values(), strict=True))
