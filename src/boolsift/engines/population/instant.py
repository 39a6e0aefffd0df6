"""A population at one time, within a fixed effort: exactly, by a sample, or by what is possible."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import Circuit, transpose
from boolsift.engines.gates.percolation import evaluate, percolate_lanes, subspaces
from boolsift.engines.gates.restriction import holding
from boolsift.engines.population.plan import Period, Plan
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

_BATCH = 1 << 12


def exact_shares(system: System, time: float, effort: float) -> list[float] | None:
    """The share in which each variable, and then each watch output, is on.

    None if that takes more `effort`, or if runs are asynchronous and have begun.
    """
    if not effort or (system.asynchronous and time):
        return None
    from boolsift.engines.population import diagrams, rounds

    plan, size = Plan(system, ((Period(0),),), (time,)), system.circuit.size
    try:
        if plan.start.count * size <= 50 * int(effort):
            shares = rounds.from_every_start(plan, Budget())
        else:
            shares = diagrams.by_diagrams(plan, Budget(), effort)
    except OverBudget:
        return None
    return list(map(float, shares[0, 0, : size + len(system.watch.outputs)]))


def sample(
    system: System,
    holds: Sequence[tuple[int, int]],
    blocks: Sequence[Sequence[int]],
    time: float,
    runs: int,
    seed: int,
) -> Iterator[tuple[int, list[list[int]]]]:
    """Give batches of runs: their number, and for each of the `holds` a column for each read-out.

    `holds` and `blocks` are as in `System.holding`. The read-outs are the variables and then the
    watch outputs. Bit b of a column is run b, whose draws depend only on the seed and its place.
    """
    from boolsift.engines.asynchronous.clocks import states_at

    circuits = [] if system.asynchronous else [holding(system.circuit, *h, blocks) for h in holds]
    for first in range(0, runs, _BATCH):
        Budget().check()
        count, bits = min(_BATCH, runs - first), np.random.PCG64([seed, first])
        key, ones = int(bits.random_raw()), (1 << count) - 1
        starts = _start(system).draw(bits, -(-count // 64))
        ends: Any
        if system.asynchronous:
            ends = states_at(system, holds, starts, count, time, key)
        else:
            rounds = partial(_after_rounds, read_rows(unpack_rows(starts, count)), ones, int(time))
            ends = map(rounds, circuits, holds)
        yield count, [[*end, *system.watch.step(end, ones)] for end in ends]


def possible(system: System, output: int, time: float, effort: float) -> dict[bool, bool]:
    """For True and for False, tell whether a watch output has that value in some run.

    A value is left out where nothing is proven. After any time above 0, an asynchronous run may be
    in any state that its start can reach, however unlikely that is.
    """
    part = system.deciding([output])[0]
    if (proven := _by_three_values(part, time)) is not None:
        return {proven: True, not proven: False}
    shares = exact_shares(part, 0 if part.asynchronous else time, effort)
    found = {True: shares[-1] > 0, False: shares[-1] < 1} if shares else {}
    if not part.asynchronous or not time:
        return found
    found = {value: True for value in found if found[value]}
    if len(found) == 2 or (start := _start(part)).count > effort:
        return found
    from boolsift.engines.asynchronous.graph import explore, from_rows, start_rows

    try:
        _, rows = explore(part.circuit, None, start_rows(start)[0], effort, Limits(effort=effort))
    except OverBudget:
        return found
    ones = (1 << len(rows)) - 1
    (truths,) = part.watch.step(transpose(from_rows(rows), start.size), ones)
    return {True: truths != 0, False: truths != ones}


def _by_three_values(system: System, time: float) -> bool | None:
    """The value of the only watch output, if it follows whatever the random nodes start at."""
    start, rules = _start(system), partial(evaluate, system.circuit, 1)
    on, free = (transpose([mask], start.size) for mask in (start.state, start.varying))
    values = subspaces(on, 1, free)
    if system.asynchronous and time:
        values = percolate_lanes(rules, values, widen=True)
    for _ in range(0 if system.asynchronous else int(time)):
        Budget().check()
        if values == (values := rules(values)):
            break
    ((may_be_on, may_be_off),) = evaluate(system.watch, 1, values)
    return None if may_be_on and may_be_off else bool(may_be_on)


def _after_rounds(
    starts: list[int], ones: int, rounds: int, circuit: Circuit, holds: tuple[int, int]
) -> list[int]:
    mask, state = holds
    now = [ones * (state >> i & 1) if mask >> i & 1 else start for i, start in enumerate(starts)]
    for _ in range(rounds):
        Budget().check()
        if now == (now := circuit.step(now, ones)):
            break
    return now


def _start(system: System) -> Distribution:
    return system.start or Distribution.uniform(system.circuit.size)
