"""Solve a circuit with some variables held, reusing what other interventions have worked out.

A held variable keeps its place as a constant that nothing reads. That doubles every basin, changes
no share, and lets all interventions share one numbering of states and one watch circuit.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from boolsift.engines.asynchronous.fates import Terminal
from boolsift.engines.deterministic import bdd, exhaustive, sampling, sat
from boolsift.engines.gates.circuit import Builder, Circuit, Cycle, as_cycle, transpose, variable
from boolsift.engines.gates.narrowing import deciding_variables, long_run, project, without_outputs
from boolsift.engines.outcome import Landscape
from boolsift.runtime.budget import Budget, Limits, OverBudget

Holds = tuple[int, ...]
"""An intervention, in rising order: twice a variable, plus the value that it is held at."""
Blocks = tuple[tuple[int, ...], ...] | None
"""An update: blocks of variables, or None for the asynchronous one."""
R = TypeVar("R", bound=Collection[Cycle])

_SOLVED_TOTAL = 1 << 32
"""Solved probabilities are rounded to this grid, so that equal ones compare equal."""
_SWEEP_START = 3e4
_MEMO_ENTRIES = 1 << 12
_MEMO_STATES = 1 << 8
_memo: dict[object, Any] = {}


class Ends(NamedTuple):
    """Where starts end, in parts of `total`. `watched` and `oscillating` count every start."""

    weights: dict[Terminal, int]
    total: int
    watched: Sequence[int]
    oscillating: int
    unsettled: int
    exact: bool
    complete: bool


def treat(circuit: Circuit, holds: Holds, blocks: Blocks) -> Circuit:
    """Hold variables of a synchronous circuit, and join its `blocks` into one round."""
    held = {hold >> 1: hold & 1 for hold in holds}
    builder = Builder(circuit.size)
    now = [held.get(i, variable(i)) for i in range(circuit.size)]
    if blocks is None or len(blocks) < 2:
        after = circuit.apply(builder.ite, now)
        return builder.finish(held.get(i, literal) for i, literal in enumerate(after))
    for block in blocks:
        moving = [i for i in block if i not in held]
        wanted = [circuit.outputs[i] for i in moving]
        for i, literal in zip(moving, _rebuild(circuit, wanted, builder, now), strict=True):
            now[i] = literal
    return builder.finish(now)


def follow(
    circuit: Circuit, watch: Circuit, *, asynchronous: bool, effort: float, samples: int, seed: int
) -> Ends:
    """Solve exactly within `effort`, or else sample. The outcome never depends on the clock."""
    if asynchronous:
        from boolsift.engines.asynchronous.solve import solve_bounded

        fates = solve_bounded(circuit, watch, effort=effort, samples=samples, seed=seed)
        weights, total = fates.weights, fates.total
        if not fates.sampled:
            weights = {
                t: (2 * w * _SOLVED_TOTAL + total) // (2 * total) for t, w in weights.items()
            }
            weights[max(weights, key=weights.__getitem__)] += _SOLVED_TOTAL - sum(weights.values())
            total = _SOLVED_TOTAL
        ends = _summed(weights, total, watch)
        return ends._replace(
            unsettled=fates.unsettled, exact=not fates.sampled, complete=fates.complete
        )
    landscape = _landscape(circuit, watch, effort, samples, seed)
    terminals = _terminals(list(landscape.weights), watch)
    weights = dict(zip(terminals, landscape.weights.values(), strict=True))
    if (sample := landscape.sample) is None:
        return _summed(weights, 1 << circuit.size, watch)
    counts = (sample.runs, sample.watched, sample.oscillating, sample.unsettled)
    return Ends(weights, *counts, exact=False, complete=landscape.complete)


def _rebuild(circuit: Circuit, wanted: list[int], builder: Builder, now: list[int]) -> list[int]:
    """`Circuit.apply` for only the gates that the literals `wanted` need."""
    first = circuit.size + 1
    needed: set[int] = set()
    stack = list(wanted)
    while stack:
        wire = stack.pop() >> 1
        if wire >= first and wire not in needed:
            needed.add(wire)
            stack += circuit.gates[wire - first]
    built = {0: 0}

    def moved(literal: int) -> int:
        wire = literal >> 1
        return (now[wire - 1] if 0 < wire < first else built[wire]) ^ literal & 1

    for wire in sorted(needed):
        built[wire] = builder.ite(*map(moved, circuit.gates[wire - first]))
    return [moved(literal) for literal in wanted]


def _landscape(
    circuit: Circuit, watch: Circuit, effort: float, samples: int, seed: int
) -> Landscape:
    """Many interventions settle into the same narrow circuit, which decides the attractors, and
    those downstream of every choice leave the same circuit to decide the basins."""
    cycles = None
    with contextlib.suppress(OverBudget):
        narrowed = long_run(circuit)
        cycles = narrowed.lift(_recall(_cycles, narrowed.circuit, effort))
    with contextlib.suppress(OverBudget):
        if cycles is None:
            return Landscape(_sweep(circuit, effort), "exhaustive")
        if len(cycles) == 1:
            return Landscape({cycles[0]: 1 << circuit.size}, "symbolic")
        keep = deciding_variables(circuit, cycles)
        states = iter(project([s for cycle in cycles for s in cycle], circuit.size, keep))
        # Without the other variables, a cycle may be a shorter one gone round several times.
        seen = [as_cycle(list(dict.fromkeys(islice(states, len(cycle))))) for cycle in cycles]
        basins = _recall(_basins, circuit.restrict(keep), effort, sorted(seen))
        scale = circuit.size - len(keep)
        weights = {cycle: basins[key] << scale for cycle, key in zip(cycles, seen, strict=True)}
        return Landscape(weights, "symbolic")
    return sampling.sample(
        circuit, budget=Budget(), samples=samples, seed=seed, watch=watch, known=cycles
    )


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


def _terminals(cycles: Sequence[Cycle], watch: Circuit) -> list[Terminal]:
    states = [state for cycle in cycles for state in cycle]
    columns = watch.step(transpose(states, watch.size), (1 << len(states)) - 1)
    truths = iter(transpose(columns, len(states)))
    terminals = []
    for cycle in cycles:
        varying, always, ever = 0, -1, 0
        for state, truth in zip(cycle, truths, strict=False):
            varying, always, ever = varying | state ^ cycle[0], always & truth, ever | truth
        terminals.append(Terminal(cycle[0], varying, len(cycle), always, ever, cycle))
    return terminals


def _summed(weights: dict[Terminal, int], total: int, watch: Circuit) -> Ends:
    watched = [
        sum(weight for terminal, weight in weights.items() if terminal.always >> i & 1)
        for i in range(len(watch.outputs))
    ]
    oscillating = sum(weight for terminal, weight in weights.items() if terminal.size > 1)
    return Ends(weights, total, watched, oscillating, 0, exact=True, complete=True)
