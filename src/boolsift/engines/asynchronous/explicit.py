"""Attractors, weak basins and absorption probabilities on the whole transition graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import kernels
from boolsift.engines.gates.circuit import Circuit, all_states
from boolsift.engines.outcome import MAX_LISTED_STATES, Outcome, Terminal, check_size
from boolsift.runtime.budget import Limits, OverBudget

AIM = 1e-13
TOLERANCE = 1e-10
"""The most that all the probabilities together may be off by."""

_SCALE = 2.0**40
_CHUNK_BITS = 14
_PLAIN_SWEEPS = 40
_RESTART = 24


class TransitionGraph:
    """The transition graph of a small circuit. Attractors are numbered by their least state."""

    def __init__(self, circuit: Circuit, limits: Limits) -> None:
        self.size, self.limits = circuit.size, limits
        self._sweep_effort = 10 + circuit.size * 2**circuit.size / 1000
        limits.spend(10 * self._sweep_effort)
        self.flips = np.arange(1 << circuit.size, dtype=np.int32)
        for i, table in enumerate(_truth_tables(circuit, limits)):
            self.flips ^= self._unpack(table).astype(np.int32) << i
        order, self._component, leaks = kernels.components(self.flips)
        limits.spend()
        leaving = leaks[self._component]
        self._transient = np.ascontiguousarray(order[leaving[order]][::-1])
        ends = np.flatnonzero(~leaving)
        _, first, group = np.unique(self._component[ends], return_index=True, return_inverse=True)
        check_size(first.size, 0)
        by_attractor = np.argsort(first[group], kind="stable")
        self._members = ends[by_attractor]
        self._starts = np.flatnonzero(np.diff(first[group][by_attractor], prepend=-1))
        self.least: list[int] = self._members[self._starts].tolist()

    def terminals(self, watch: Circuit) -> list[Terminal]:
        members, starts = self._members, self._starts
        varying = np.bitwise_or.reduceat(members, starts) ^ np.bitwise_and.reduceat(members, starts)
        always, ever = np.zeros((2, starts.size), object)
        for i, table in enumerate(_truth_tables(watch, self.limits)):
            truth = self._unpack(table)[members]
            always[np.minimum.reduceat(truth, starts) > 0] += 1 << i
            ever[np.maximum.reduceat(truth, starts) > 0] += 1 << i
        sizes = np.diff(starts, append=members.size).tolist()
        states = [
            tuple(members[start : start + size].tolist()) if size <= MAX_LISTED_STATES else ()
            for start, size in zip(starts.tolist(), sizes, strict=True)
        ]
        columns = (self.least, varying.tolist(), sizes, always, ever, states)
        return [Terminal(*row) for row in zip(*columns, strict=True)]

    def numbers(self, states: Sequence[int]) -> list[int]:
        """The number of the attractor of each of `states`, which lie in attractors."""
        number = {c: i for i, c in enumerate(self._component[self.least].tolist())}
        return [number[c] for c in self._component[list(states)].tolist()]

    def outcome(self, terminals: Sequence[Terminal], watch: Circuit, *, alone: bool) -> Outcome:
        """Weigh the attractors. A circuit solved `alone`, not among many, also gets weak basins."""
        weights = dict(zip(terminals, self._weights(krylov=alone), strict=True))
        outcome = Outcome.of(weights, sum(weights.values()), watch, "exhaustive")
        if not alone:
            return outcome
        try:
            return replace(outcome, basins=dict(zip(terminals, self._weak_basins(), strict=True)))
        except OverBudget as limit:
            return replace(outcome, stopped_by=limit.reason)

    def _weak_basins(self) -> list[int]:
        if len(self.least) == 1:
            return [1 << self.size]
        seen, queue = np.full((2, self.flips.size), -1, np.int32)
        basins = []
        for state in self.least:
            basins.append(kernels.count_ancestors(self.flips, self.size, state, seen, queue))
            self.limits.spend(1 + basins[-1] * self.size / 300)
        return basins

    def _weights(self, *, krylov: bool) -> list[int]:
        """Numbers in proportion to the probability of each attractor, from a uniform start.

        Every state starts with mass 1. The mass still on transient states is the residual of the
        linear system, and since all of it ends somewhere, its absolute sum bounds the total error.
        `krylov` speeds up slow chains, but its last digits depend on the machine's BLAS.
        """
        if len(self.least) == 1:
            return [1]
        mass = np.ones(self.flips.size)
        sweeps, rounding = 0, 0.0
        while (residual := np.abs(mass[self._transient]).sum() / mass.size) > AIM:
            if krylov and sweeps >= _PLAIN_SWEEPS:
                rounding += self._leap(mass) / mass.size
                if rounding > TOLERANCE:
                    raise OverBudget("precision")
            self._push(mass)
            sweeps += 1
        absorbed = np.add.reduceat(mass[self._members], self._starts)
        if not residual + rounding + abs(absorbed.sum() / mass.size - 1) <= TOLERANCE:
            raise OverBudget("precision")
        return [round(weight * _SCALE) for weight in absorbed.tolist()]

    def _push(self, mass: Any) -> None:
        self.limits.spend(self._sweep_effort)
        kernels.push(self.flips, self._transient, mass)

    def _leap(self, mass: Any) -> float:
        """Pass on what GMRES expects all further sweeps to. Return the likely rounding error.

        A poor guess leaves more residual, possibly negative, but never a wrong answer.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        transient = self._transient

        def moved(amounts: Any) -> Any:
            change = np.zeros(mass.size)
            change[transient] = amounts
            self._push(change)
            change[transient] -= amounts
            return change

        system = LinearOperator((transient.size,) * 2, lambda x: -moved(x)[transient], dtype=float)
        amounts = gmres(system, mass[transient], rtol=1e-10, restart=_RESTART, maxiter=1)[0]
        mass += moved(amounts)
        return float(np.abs(amounts).sum() * np.finfo(float).eps)

    def _unpack(self, table: bytes) -> Any:
        packed = np.frombuffer(table, np.uint8)
        return np.unpackbits(packed, count=1 << self.size, bitorder="little")


def exhaust(circuit: Circuit, watch: Circuit, limits: Limits, *, alone: bool) -> Outcome:
    graph = TransitionGraph(circuit, limits)
    return graph.outcome(graph.terminals(watch), watch, alone=alone)


def _truth_tables(circuit: Circuit, limits: Limits) -> list[bytes]:
    """For each output, its value in every state, eight states a byte."""
    low = min(circuit.size, _CHUNK_BITS)
    ones = (1 << (1 << low)) - 1
    columns = all_states(low)
    parts: list[list[bytes]] = [[] for _ in circuit.outputs]
    for chunk in range(1 << circuit.size - low):
        high = [ones * (chunk >> i & 1) for i in range(circuit.size - low)]
        for part, column in zip(parts, circuit.step([*columns, *high], ones), strict=True):
            part.append(column.to_bytes(max(1, (1 << low) // 8), "little"))
        limits.spend(len(circuit.gates))
    return [b"".join(part) for part in parts]
