"""Percolation: put the values that are known into the rules, until no further value follows.

What percolates from a circuit's rules holds in every attractor, under every update. `percolate`
folds constants into one circuit. The other functions use three-valued logic on many subspaces at
once, one in each bit *lane* of an integer. That logic is sound, but misses that ``x & !x`` is 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from boolsift.engines.gates.circuit import Circuit, transpose

Ternary = tuple[int, int]
"""The lanes in which a value may be 1, and those in which it may be 0. It is free where both."""
TernaryRules = Callable[[Sequence[Ternary]], Iterable[Ternary]]
"""Gives the value of each variable's rule, as ``partial(evaluate, circuit, ones)`` does.

A generator sees the values that earlier rules of the same pass have changed, which saves passes.
"""


class Percolated(NamedTuple):
    """The `constants` by variable, each following from those before it, and the `circuit` that is
    left on the variables `keep`."""

    constants: dict[int, int]
    keep: list[int]
    circuit: Circuit


def percolate(circuit: Circuit) -> Percolated:
    """Find the variables that end at one value from every start. Hold any with `holding` first."""
    constants, keep = dict[int, int](), list(range(circuit.size))
    while fresh := _plain_constants(circuit):
        constants |= {keep[i]: value for i, value in fresh.items()}
        free = [i for i in range(circuit.size) if i not in fresh]
        circuit = circuit.restrict(free, sum(value << i for i, value in fresh.items()))
        keep = [keep[i] for i in free]
    return Percolated(constants, keep, circuit)


def _plain_constants(circuit: Circuit) -> dict[int, int]:
    """What percolates in three-valued logic, which is much quicker than folding the circuit."""
    found = {i: output for i, output in enumerate(circuit.outputs) if output < 2}
    values, known = [(1, 1)] * circuit.size, 0
    while known < len(found):
        known = len(found)
        for i, value in found.items():
            values[i] = value, 1 - value
        found |= {i: on for i, (on, off) in enumerate(evaluate(circuit, 1, values)) if on != off}
    return found


def subspaces(columns: Sequence[int], ones: int, free: Sequence[int] = ()) -> list[Ternary]:
    """The states of `columns`, in which variable i takes either value in the lanes ``free[i]``."""
    pairs = zip(columns, free or [0] * len(columns), strict=True)
    return [(column | lanes, column ^ ones | lanes) for column, lanes in pairs]


def evaluate(circuit: Circuit, ones: int, values: Iterable[Ternary]) -> list[Ternary]:
    """The values that each output may take within subspaces. `ones` has a bit for each lane."""
    may = [0, ones]  # For each literal, the lanes in which it may be true.
    for value in values:
        may += value
    for select, then, other in circuit.gates:
        on, off = may[select], may[select ^ 1]
        may += (on & may[then] | off & may[other], on & may[then ^ 1] | off & may[other ^ 1])
    return [(may[literal], may[literal ^ 1]) for literal in circuit.outputs]


def percolate_lanes(
    rules: TernaryRules, spaces: Sequence[Ternary], held: Sequence[int] = (), *, widen: bool = False
) -> list[Ternary]:
    """Narrow trap `spaces` to smaller ones that have all their attractors.

    With `widen`, go the other way: free each variable that may change, until any subspace has
    become a trap space. Variable i keeps its value in the lanes ``held[i]``.
    """
    values, before, held = list(spaces), None, held or [0] * len(spaces)
    while values != before:
        before = list(values)
        for i, (on, off) in enumerate(rules(values)):
            (was_on, was_off), kept = before[i], held[i]
            if widen:
                values[i] = was_on | on & ~kept, was_off | off & ~kept
            else:
                values[i] = was_on & (on | kept), was_off & (off | kept)
    return values


def may_change(
    circuit: Circuit, columns: Sequence[int], ones: int, free: Sequence[int] = ()
) -> list[int]:
    """For each variable, the lanes in which it is free in the trap space around `subspaces`."""
    rules, spaces = partial(evaluate, circuit, ones), subspaces(columns, ones, free)
    return [on & off for on, off in percolate_lanes(rules, spaces, widen=True)]


def trap_space_around(circuit: Circuit, state: int, free: int) -> int:
    """`may_change` for a single subspace. `free` and the answer are masks of variables."""
    columns, lanes = (transpose([mask], circuit.size) for mask in (state, free))
    return transpose(may_change(circuit, columns, 1, lanes), 1)[0]
