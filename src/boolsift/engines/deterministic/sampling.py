"""Attractors and basin shares from random starts, 1,024 runs at a time.

Each cycle found is real; one with a small basin may be missed.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from boolsift.engines.estimates import Estimate, interval
from boolsift.engines.gates.circuit import Cycle, as_cycle, transpose
from boolsift.engines.outcome import MAX_STATES, Outcome, terminals_of
from boolsift.engines.system import System
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import thread_map

_MAX_LISTED = 1 << 12
_MAX_GATE_STEPS = 1 << 27
"""Bounds one kernel call to a fraction of a second."""


def sample(
    system: System,
    *,
    budget: Budget,
    samples: int,
    seed: int,
    jobs: int = 1,
    known: Sequence[Cycle] | None = None,
) -> Outcome:
    """Follow `samples` runs, or as many as time allows; always at least one batch.

    The first n runs depend on the seed alone. `known`, if given, lists all the attractors.
    """
    from boolsift.engines.deterministic.sampling_kernels import Runs, Sampler
    from boolsift.engines.gates.lanes import LANES

    circuit, watch = system.circuit, system.watch
    work = len(circuit.gates) + len(watch.gates) + 4 * circuit.size + 1
    sampler = Sampler(circuit, watch, max_steps=min(1 << 17, max(256, _MAX_GATE_STEPS // work)))

    def firsts() -> Iterator[int]:
        for first in range(0, samples, LANES):
            if first and budget.expired:
                return
            yield first

    def run(first: int) -> Runs:
        return sampler.run(seed, first // LANES, min(LANES, samples - first), system.start)

    hits: Counter[tuple[int, int]] = Counter()
    runs, watched = 0, [0] * len(watch.outputs)
    with progress.task("Sampling", samples) as advance:
        for batch in thread_map(run, firsts(), jobs):
            hits.update(batch.hits)
            runs += batch.runs
            watched = [a + b for a, b in zip(watched, batch.watched, strict=True)]
            advance(batch.runs)
    if known is None:
        listed = _commonest(hits, circuit.size)
        cycles = [as_cycle(states) for states in sampler.unroll(listed)]
    else:
        cycles = list(known)
    return Outcome(
        {terminal: hits[terminal.least, terminal.size] for terminal in terminals_of(cycles, watch)},
        runs,
        tuple(watched),
        sum(count for (_, length), count in hits.items() if length > 1),
        "sampling",
        exact=False,
        complete=known is not None,
        unsettled=runs - hits.total(),
        stopped_by="time" if runs < samples else None,
        activity=_activity(system, hits, runs) if system.activity else (),
    )


def _activity(system: System, hits: Counter[tuple[int, int]], runs: int) -> tuple[Estimate, ...]:
    """Of all values in 0..1 with one mean, those that are 0 or 1 spread the most. So the interval
    of a share serves, with the sum rounded outwards."""
    groups: dict[tuple[int, int], list[int]] = {}
    for (least, length), count in hits.items():
        groups.setdefault((length, count), []).append(least)
    sums = [Fraction()] * (system.circuit.size + len(system.watch.outputs))
    for (length, count), states in groups.items():
        columns, ones = transpose(states, system.circuit.size), (1 << len(states)) - 1
        on = [0] * len(sums)
        for _ in range(length):
            now = columns + system.watch.step(columns, ones)
            on = [n + column.bit_count() for n, column in zip(on, now, strict=True)]
            columns = system.circuit.step(columns, ones)
        sums = [total + Fraction(n * count, length) for total, n in zip(sums, on, strict=True)]
    unsettled = runs - hits.total()
    return tuple(
        Estimate(total / runs, interval(int(total), runs, unsettled + bool(total % 1)))
        for total in sums
    )


def _commonest(hits: Counter[tuple[int, int]], size: int) -> list[tuple[int, int]]:
    """Choose the attractors to list, within a bounded amount of text."""
    room = min(MAX_STATES, (1 << 26) // (size + 1))
    listed: list[tuple[int, int]] = []
    for key in sorted(hits, key=lambda key: (-hits[key], key))[:_MAX_LISTED]:
        if listed and key[1] > room:
            break
        listed.append(key)
        room -= key[1]
    return listed
