"""Attractors, weak basins and absorption probabilities on an explicit transition graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from boolsift.engines.asynchronous import graph_kernels as kernels
from boolsift.engines.asynchronous.graph import Graph, Rates, all_transitions, truth_tables, unpack
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.outcome import MAX_LISTED_STATES, Outcome, Terminal, check_size
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

AIM = 1e-13
TOLERANCE = 1e-10
"""The most that all the probabilities together may be off by."""
MAX_ELIMINATED = 1 << 10
"""The largest component that is solved directly, in cubic time."""

_DIGITS = 36
"""The leading bits kept of each probability, so that those which are equal tie in a list."""
_LEAST = 2.0**-200
_PLAIN_SWEEPS = 40
_SLOW = 0.8
"""Sweeps that leave more than this part of the mass are worth speeding up."""
_RESTART = 24


class Chain:
    """The Markov chain on a graph. Attractors are numbered by their first state."""

    def __init__(self, graph: Graph, limits: Limits) -> None:
        self.graph, self.limits = graph, limits
        self._sweep_effort = 10 + graph.targets.size / 250
        order, self._component, leaks = kernels.components(graph.starts, graph.targets)
        limits.spend()
        leaving = leaks[self._component]
        self._transient = self._arranged(order[leaving[order]][::-1])
        ends = np.flatnonzero(~leaving)
        _, first, group = np.unique(self._component[ends], return_index=True, return_inverse=True)
        check_size(first.size, 0)
        by_attractor = np.argsort(first[group], kind="stable")
        self._members = ends[by_attractor]
        self._starts = np.flatnonzero(np.diff(first[group][by_attractor], prepend=-1))
        self.first: list[int] = self._members[self._starts].tolist()

    def outcome(
        self, terminals: Sequence[Terminal], watch: Circuit, mass: Any, *, krylov: bool
    ) -> Outcome:
        """Weigh the attractors, given the `mass` that starts on each state. It is used up."""
        solved, error = self._weights(mass, krylov=krylov)
        weights = dict(zip(terminals, solved, strict=True))
        return Outcome.of(weights, sum(weights.values()), watch, "exhaustive", error=error)

    def _arranged(self, transient: Any) -> Any:
        """Within each component, put states in the order in which the start reaches them.

        A sweep then takes mass much further, and reads memory in order.
        """
        return transient[np.lexsort((transient, -self._component[transient]))]

    def _weights(self, mass: Any, *, krylov: bool) -> tuple[list[int], float]:
        """Numbers in proportion to the probability of each attractor, none 0, and their error.

        The mass still on transient states is the residual of the linear system, and since all of
        it ends somewhere, its absolute sum bounds the total error. `krylov` speeds up slow chains,
        but its last digits depend on the machine's BLAS.
        """
        if len(self.first) == 1:
            return [1], 0
        mass *= mass.size / mass.sum()
        sweeps, rounding, before = 0, 0.0, math.inf
        while (residual := np.abs(mass[self._transient]).sum() / mass.size) > AIM:
            if self.graph.rates.size and sweeps % _PLAIN_SWEEPS == _PLAIN_SWEEPS - 1:
                self._eliminate(mass)
            elif krylov and sweeps >= _PLAIN_SWEEPS and (rounding or residual > _SLOW * before):
                rounding += self._leap(mass) / mass.size
                if rounding > TOLERANCE:
                    raise OverBudget("precision")
            self._push(mass)
            sweeps, before = sweeps + 1, residual
        absorbed = np.add.reduceat(mass[self._members], self._starts)
        if not residual + rounding + abs(absorbed.sum() / mass.size - 1) <= TOLERANCE:
            raise OverBudget("precision")
        parts = [math.frexp(max(weight, _LEAST)) for weight in absorbed.tolist()]
        lowest = min(exponent for _, exponent in parts)
        weights = [round(digits * 2**_DIGITS) << exponent - lowest for digits, exponent in parts]
        return weights, float(2 * residual + 10 * rounding + _LEAST * len(weights))

    def _push(self, mass: Any) -> None:
        self.limits.spend(self._sweep_effort)
        kernels.push(self.graph, self._transient, mass)

    def _eliminate(self, mass: Any) -> None:
        """Sweep once, emptying small components whole: fast moves can hold mass there for ages."""
        transient, done = self._transient, 0
        firsts = np.flatnonzero(np.diff(self._component[transient], prepend=-1))
        sizes = np.diff(firsts, append=transient.size)
        small = (sizes > 1) & (sizes <= MAX_ELIMINATED)
        for first, size in zip(firsts[small].tolist(), sizes[small].tolist(), strict=True):
            self.limits.spend(10 + elimination_effort(size))
            kernels.push(self.graph, transient[done:first], mass)
            done = first + size
            kernels.sojourns(self.graph, np.sort(transient[first:done]), mass)

    def _leap(self, mass: Any) -> float:
        """Pass on what GMRES expects all further sweeps to. Return the likely rounding error.

        A poor guess leaves more residual, possibly negative, but never a wrong answer.
        """
        from scipy.sparse.linalg import LinearOperator, gmres

        transient = self._transient
        self.limits.spend(_RESTART**2 * transient.size / 1000)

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


class WholeChain(Chain):
    """The chain on all states of a small circuit, where each state is its own number."""

    def __init__(self, circuit: Circuit, rates: Rates, limits: Limits) -> None:
        self.size = circuit.size
        sweep_effort = 10 + circuit.size * 2**circuit.size / 1000
        limits.spend(10 * sweep_effort)
        graph, self._flips = all_transitions(circuit, rates, limits)
        super().__init__(graph, limits)
        self._sweep_effort = sweep_effort

    def terminals(self, watch: Circuit) -> list[Terminal]:
        members, starts = self._members, self._starts
        varying = np.bitwise_or.reduceat(members, starts) ^ np.bitwise_and.reduceat(members, starts)
        always, ever = np.zeros((2, starts.size), object)
        for i, table in enumerate(truth_tables(watch, self.limits)):
            truth = unpack(table, self.size)[members]
            always[np.minimum.reduceat(truth, starts) > 0] += 1 << i
            ever[np.maximum.reduceat(truth, starts) > 0] += 1 << i
        sizes = np.diff(starts, append=members.size).tolist()
        states = [
            tuple(members[start : start + size].tolist()) if size <= MAX_LISTED_STATES else ()
            for start, size in zip(starts.tolist(), sizes, strict=True)
        ]
        columns = (self.first, varying.tolist(), sizes, always, ever, states)
        return [Terminal(*row) for row in zip(*columns, strict=True)]

    def numbers(self, states: Sequence[int]) -> list[int]:
        """The number of the attractor of each of `states`, which lie in attractors."""
        number = {c: i for i, c in enumerate(self._component[self.first].tolist())}
        return [number[c] for c in self._component[list(states)].tolist()]

    def uniformly(self, terminals: Sequence[Terminal], watch: Circuit, *, alone: bool) -> Outcome:
        """Weigh the attractors. A circuit solved `alone`, not among many, also gets weak basins."""
        outcome = self.outcome(terminals, watch, np.ones(self._flips.size), krylov=alone)
        if not alone:
            return outcome
        try:
            return replace(outcome, basins=dict(zip(terminals, self._weak_basins(), strict=True)))
        except OverBudget as limit:
            return replace(outcome, stopped_by=limit.reason)

    def _arranged(self, transient: Any) -> Any:
        return np.ascontiguousarray(transient)

    def _weak_basins(self) -> list[int]:
        if len(self.first) == 1:
            return [1 << self.size]
        seen, queue = np.full((2, self._flips.size), -1, np.int32)
        basins = []
        for state in self.first:
            basins.append(kernels.count_ancestors(self._flips, self.size, state, seen, queue))
            self.limits.spend(1 + basins[-1] * self.size / 300)
        return basins


def exhaust(system: System, limits: Limits, *, alone: bool) -> Outcome:
    """Solve a small system from a uniform start."""
    chain = WholeChain(system.circuit, system.rates, limits)
    return chain.uniformly(chain.terminals(system.watch), system.watch, alone=alone)


def elimination_effort(states: int) -> float:
    return states**3 / 2e4
