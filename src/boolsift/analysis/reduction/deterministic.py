"""Verify a candidate in one case of a deterministic update.

The rough drift comes from a few thousand starts (all of them, in a small network), the proof that
no attractor is new from SAT, and the shares from the solver. From a chosen start, only the solver
tells which attractors are in reach.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

from boolsift.analysis.comparison.drift import drift_between
from boolsift.analysis.reduction.candidates import CaseTrial
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.deterministic import sat
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.circuit import Circuit, Cycle, all_states, as_cycle, transpose
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.model.start import Start
from boolsift.runtime.budget import Budget, Limits, OverBudget

_LANES = 1 << 14
_ENUMERATED = 15
"""Up to this many nodes `estimate` runs every state, and is a proof."""

_FEW_STATES = 1000
"""Up to this many attractor states, matching them one by one beats looking up every lane."""

_MAX_STEPS = 1024
_CONFIRM_EFFORT = 4e6
_MEASURE_EFFORT = 2e7


class DeterministicCheck:
    """See `Verifier` for the methods."""

    def __init__(self, found: AttractorSet, seed: int) -> None:
        self.found, self.seed = found, seed
        self.work = 0.0
        self._total = found.outcome.total
        self._weights = list(found.outcome.weights.values())
        generator = random.Random(seed)
        self._starts = {node: generator.getrandbits(_LANES) for node in found.nodes}
        self._chosen = found.conditions.start is not None
        if found.conditions.start:
            self._starts |= _draw(found.conditions.start, generator)
        self._width = _LANES
        self._bias = [0.0] * len(found)

    def inherit(self, first: CaseTrial) -> None:
        """Give the first candidate the source's shares, which its moves cannot have changed."""
        weights, total, found = self._weights, self._total, self.found
        if found.exact and not first.conditions.start:
            weights, total = [(w << first.size) // total for w in weights], 1 << first.size
        first.outcome = _weighed(first, weights, total, exact=found.exact, complete=found.complete)
        first.sound = True

    def calibrate(self, first: CaseTrial, budget: Budget) -> bool:
        """Learn the luck of the starts that estimate; False if they fail for even the source."""
        counts = self._run(first, budget)
        if counts is not None and not self._enumerates(first):
            pairs = zip(counts, self._weights, strict=True)
            self._bias = [count / _LANES - weight / self._total for count, weight in pairs]
        return counts is not None

    def estimate(self, trial: CaseTrial, budget: Budget) -> bool:
        """Estimate the drift; False if a run ends in a new attractor, or does not end."""
        counts = self._run(trial, budget)
        if counts is None:
            return False
        if self._enumerates(trial):
            self._accept(trial, counts, 1 << trial.size)
            return True
        overlap = sum(
            min(self._weights[i] / self._total, max(0, count / _LANES - self._bias[i]))
            for i, count in zip(trial.alive, counts, strict=True)
        )
        trial.drift = Estimate(max(0.0, round(1 - overlap, 9)))
        return True

    def confirm(self, trial: CaseTrial, budget: Budget) -> bool:
        """Prove that there is no new attractor, where the source's are all known."""
        if trial.sound is None and self.found.complete:
            if self._chosen:
                return self.measure(trial, budget)
            limits = Limits(budget, _CONFIRM_EFFORT)
            try:
                other = sat.other_cycle(_circuit(trial), cycles_of(trial), limits)
                trial.sound = other is None
                if other is not None:
                    self._remember(trial, other[0])
            except OverBudget:
                budget.check()
                trial.sound = False
            self.work += _CONFIRM_EFFORT - limits.effort + 2000
        return trial.sound is not False

    def measure(self, trial: CaseTrial, budget: Budget) -> bool:
        """Solve the trial. It is sampled only if the source was; else it fails if too hard."""
        if trial.outcome is not None or trial.sound is False:
            return trial.outcome is not None
        # Just above `_ENUMERATED`, running every state here is sooner done than loading numba.
        if trial.size <= _ENUMERATED + 4 and trial.states.lanes <= 100 and not self._chosen:
            counts = self._run(trial, budget, whole=True)
            if counts is not None:
                self._accept(trial, counts, 1 << trial.size)
                return True
        system = System.of(trial.network, trial.conditions)
        effort = _MEASURE_EFFORT if self.found.exact else _MEASURE_EFFORT / 20
        limits = Limits(budget, effort)
        outcome = None
        try:
            outcome = solve(system, limits, engine="exact")
        except OverBudget:
            budget.check()
            if not self.found.exact and (self._chosen or self.confirm(trial, budget)):
                outcome = solve(system, Limits(budget), engine="sampling", seed=self.seed)
                budget.check()
        self.work += effort - limits.effort + 1000 * trial.size
        trial.sound = False
        if outcome is not None:
            reached = outcome.by_cycle
            weights = [reached.get(cycle, 0) for cycle in cycles_of(trial)]
            if sum(weights) == outcome.total and (all(weights) or not self._chosen):
                self._accept(trial, weights, outcome.total, outcome.exact)
        return trial.outcome is not None

    def _accept(
        self, trial: CaseTrial, weights: Sequence[int], total: int, exact: bool = True
    ) -> None:
        complete = exact or (self.found.complete and not self._chosen)
        trial.outcome = _weighed(trial, weights, total, exact=exact, complete=complete)
        pairs = [(i, j) for j, i in enumerate(trial.alive)]
        trial.sound, trial.drift = True, drift_between(self.found.outcome, trial.outcome, pairs)

    def _enumerates(self, trial: CaseTrial) -> bool:
        return trial.size <= _ENUMERATED and not self._chosen

    def _remember(self, trial: CaseTrial, state: int) -> None:
        """Start one more run on a spurious attractor: similar candidates tend to have it too."""
        for i, node in enumerate(trial.network.free):
            self._starts[node] |= (state >> i & 1) << self._width
        self._width += 1

    def _run(self, trial: CaseTrial, budget: Budget, whole: bool = False) -> list[int] | None:
        """Count the starts that reach each of the candidate's known attractors."""
        circuit, size = _circuit(trial), trial.size
        if whole or self._enumerates(trial):
            columns, width, counted = list(all_states(size)), 1 << size, 1 << size
        else:
            columns = [self._starts[node] for node in trial.network.free]
            width, counted = self._width, _LANES
        ones, counting = (1 << width) - 1, (1 << counted) - 1
        price = 0.15 + width / 20_000
        states = trial.states.over(trial.network.free)
        known = {states[at]: i for i, span in enumerate(trial.states.spans) for at in span}
        self.work += 30 * size + len(states) * (1 + size / 100)
        counts = [0] * len(trial.alive)
        going, taken = ones, 0
        steps = 3 * trial.settling // 4
        while going:
            budget.check()
            for _ in range(steps):
                columns = circuit.step(columns, ones)
            self.work += steps * (size + len(circuit.gates)) * price
            lane, taken = going.bit_length() - 1, taken + steps
            bits = [column >> lane & 1 for column in columns]
            arrival = known.get(_state(bits))
            if arrival is None:
                more = self._follow(circuit, bits, known, _MAX_STEPS - taken)
                if more is None:
                    return None
                steps = more + 1 + taken // 4
                continue
            if len(known) > _FEW_STATES:
                going, steps = _arrivals(columns, width, going, counted, known, counts), 0
                self.work += width * (0.6 + size / 100)
                continue
            same, steps = going, 0
            for column, bit in zip(columns, bits, strict=True):
                same = same & column if bit else same ^ (same & column)
            self.work += size * price
            counts[arrival] += (same & counting).bit_count()
            going ^= same
        trial.settling = taken
        return counts

    def _follow(
        self, circuit: Circuit, bits: list[int], known: Mapping[int, int], most: int
    ) -> int | None:
        """The steps that one run takes to a known attractor; None if it loops elsewhere."""
        trail: set[int] = set()
        while (state := _state(bits)) not in known:
            if state in trail or len(trail) >= most:
                return None
            trail.add(state)
            bits = circuit.step(bits)
            self.work += (circuit.size + len(circuit.gates)) * 0.2
        return len(trail)


def cycles_of(trial: CaseTrial) -> list[Cycle]:
    """The source's surviving attractors, as the candidate's circuit has them."""
    states = trial.states.over(trial.network.free)
    return [as_cycle(states[span.start : span.stop]) for span in trial.states.spans]


def _circuit(trial: CaseTrial) -> Circuit:
    schedule = trial.case.found.conditions.update.schedule and trial.conditions.update.schedule
    return compile_network(trial.network, schedule)


def _weighed(
    trial: CaseTrial, weights: Sequence[int], total: int, *, exact: bool, complete: bool
) -> Outcome:
    unwatched = Circuit(trial.size, (), ())
    weighted = dict(zip(terminals_of(cycles_of(trial), unwatched), weights, strict=True))
    engine = "reduction" if exact else "sampling"
    return Outcome.of(weighted, total, unwatched, engine, exact=exact, complete=complete)


def _draw(start: Start, generator: random.Random) -> dict[str, int]:
    """Draw a lane of starts for each node that is not simply random."""
    columns: dict[str, int] = {}
    for factor in start.factors:
        if len(factor.cases) == 1:
            values = zip(factor.nodes, factor.cases[0][0], strict=True)
            columns |= {node: bit * ((1 << _LANES) - 1) for node, bit in values}
        elif not factor.fair:
            cases, weights = zip(*((bits, float(p)) for bits, p in factor.cases), strict=True)
            drawn = generator.choices(cases, weights, k=_LANES)
            for i, node in enumerate(factor.nodes):
                columns[node] = int("".join("01"[bits[i]] for bits in drawn), 2)
    return columns


def _arrivals(
    columns: Sequence[int],
    width: int,
    going: int,
    counted: int,
    known: Mapping[int, int],
    counts: list[int],
) -> int:
    """Look up every lane that is `going`, add those that have arrived, and return the others."""
    flags = transpose([going], width)
    for lane, state in enumerate(transpose(columns, width)):
        if flags[lane] and state in known:
            flags[lane] = 0
            counts[known[state]] += lane < counted
    return transpose(flags, 1)[0]


def _state(bits: Sequence[int]) -> int:
    return sum(bit << i for i, bit in enumerate(bits))
