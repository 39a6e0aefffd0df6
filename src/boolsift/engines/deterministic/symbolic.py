"""The symbolic engine: attractors by SAT, then basins by BDD, for each setting of the inputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar

from boolsift.engines.deterministic import bdd, exhaustive, sat
from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Circuit, Cycle, members
from boolsift.engines.gates.narrowing import Narrowed
from boolsift.engines.inputs import inputs_of
from boolsift.engines.outcome import check_size
from boolsift.runtime import progress
from boolsift.runtime.budget import Limits, OverBudget
from boolsift.runtime.workers import isolated, race

R = TypeVar("R")

IN_PROCESS_EFFORT = 2e6


@dataclass
class Symbolic:
    """A search that keeps what it has found when a limit stops it, and can go on from there.

    Each setting of the inputs is solved apart, and many settings leave the same circuit.
    """

    circuit: Circuit
    start: Distribution | None = None
    _settings: list[tuple[Narrowed, int]] = field(default_factory=list)
    _cycles: dict[Circuit, list[Cycle]] = field(default_factory=dict)
    _basins: dict[Circuit, list[int]] = field(default_factory=dict)
    _hard: set[tuple[str, Circuit]] = field(default_factory=set)
    cycles: list[Cycle] | None = None
    """Every attractor under the settings that the start allows, once that is proven."""

    def solve(self, limits: Limits, isolate: int = 0) -> dict[Cycle, int]:
        """Return every attractor with its weight, or raise OverBudget.

        Hard parts move to `isolate` processes, where tables are larger and time is the only limit.
        """
        cycles = self.cycles or self._find_cycles(limits, isolate)
        left = [part for part in self._cycles if part not in self._basins]
        with progress.task("Counting basins", len(left) if len(left) > 1 else None) as advance:
            for part in left:
                self._basins[part] = self._count(part, limits, isolate)
                advance(1)
        weights = (w * basin for s, w in self._settings for basin in self._basins[s.circuit])
        return dict(zip(cycles, weights, strict=True))

    @cached_property
    def _others(self) -> list[int]:
        """All but the inputs. An input that is drawn together with another variable is kept."""
        inputs = inputs_of(self.circuit)
        for group in self.start.groups if self.start else ():
            if group.mask & ~inputs:
                inputs &= ~group.mask
        return members(inputs ^ (1 << self.circuit.size) - 1)

    @cached_property
    def _rest(self) -> Distribution | None:
        rest = self.start and self.start.project(self._others)
        return None if rest == Distribution.uniform(len(self._others)) else rest

    def _find_cycles(self, limits: Limits, isolate: int) -> list[Cycle]:
        whole, rest = self.circuit, self._others
        drawn = (self.start or Distribution.uniform(whole.size)).holding(
            sum(1 << i for i in rest), 0
        )
        total, inputs = drawn.count, len(rest) < whole.size
        check_size(total, total)
        found = [cycle for s, _ in self._settings for cycle in self._cycles[s.circuit]]
        attractors, states = len(found), sum(map(len, found))
        with progress.task("Finding attractors", total if inputs else None) as advance:
            for state, weight in sorted(drawn.weighted_states())[len(self._settings) :]:
                part = whole.restrict(rest, state) if inputs else whole
                limits.spend(len(whole.gates) + whole.size)
                if part not in self._cycles:
                    self._find(part, limits, isolate)
                self._settings.append((Narrowed(whole, part, rest, state, 0), weight))
                attractors += len(self._cycles[part])
                states += sum(map(len, self._cycles[part]))
                check_size(attractors, states)
                advance(1)
        self.cycles = [c for s, _ in self._settings for c in s.lift(self._cycles[s.circuit])]
        return self.cycles

    def _find(self, part: Circuit, limits: Limits, isolate: int) -> None:
        if part is not self.circuit and not self._rest and part.size <= exhaustive.TINY:
            limits.spend(1 << part.size)
            basins = exhaustive.walk_table(part)
            self._cycles[part], self._basins[part] = list(basins), list(basins.values())
            return
        search = partial(sat.find_cycles, part)
        cycles = self._here("attractors", part, search, limits, isolate)
        self._cycles[part] = cycles or isolated(search, Limits(), budget=limits.budget)

    def _count(self, part: Circuit, limits: Limits, isolate: int) -> list[int]:
        count = partial(bdd.count_basins, part, self._cycles[part], start=self._rest)
        calls = [(Limits(), bdd.LARGE_TABLES, local) for local in (True, False)]
        basins = self._here("basins", part, count, limits, isolate)
        return basins or race(count, calls[:isolate], budget=limits.budget)

    def _here(
        self, stage: str, part: Circuit, work: Callable[[Limits], R], limits: Limits, isolate: int
    ) -> R | None:
        """Try `work` in this process. None leaves it to another, and it is not tried here again."""
        if isolate and (stage, part) in self._hard:
            return None
        allowed = Limits(limits.budget, IN_PROCESS_EFFORT) if isolate else limits
        effort = allowed.effort
        try:
            return work(allowed)
        except OverBudget as stop:
            if effort > IN_PROCESS_EFFORT / 2:
                self._hard.add((stage, part))
            if not isolate or stop.reason not in ("effort", "memory"):
                raise
        return None
