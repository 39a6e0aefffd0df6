"""Verify candidates against the source, at three prices.

`estimate` gets the drift from a few thousand starts (all of them, in a small network).
`confirm` proves that there is no new attractor. `measure` gets the exact basins. Only what has
been measured is ever reported.
"""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence

from boolsift.analysis.attractor_set import AttractorSet
from boolsift.analysis.reduction.candidates import Candidate
from boolsift.engines.deterministic import sat
from boolsift.engines.gates.circuit import Circuit, Cycle, all_states, as_cycle, transpose
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

_LANES = 1 << 14
_ENUMERATED = 15
"""Up to this many nodes `estimate` runs every state, and is a proof."""

_FEW_STATES = 1000
"""Up to this many attractor states, matching them one by one beats looking up every lane."""

_MAX_STEPS = 1024
_CONFIRM_EFFORT = 4e6
_MEASURE_EFFORT = 2e7


class Verifier:
    """`work` counts what has been spent, in rough microseconds that do not depend on the clock.

    Every method raises OverBudget when time is up.
    """

    def __init__(self, found: AttractorSet, seed: int) -> None:
        self.found, self.seed = found, seed
        self.work = 0.0
        self._total = found.outcome.total
        self._weights = list(found.outcome.weights.values())
        generator = random.Random(seed)
        self._starts = {node: generator.getrandbits(_LANES) for node in found.nodes}
        self._width = _LANES
        self._bias = [0.0] * len(found)

    def inherit(self, first: Candidate) -> None:
        """Give the first candidate the source's shares, which its moves cannot have changed."""
        halvings = self.found.free_nodes - first.size if self.found.exact else 0
        weights = [weight >> halvings for weight in self._weights]
        first.outcome = _weighed(first, weights, self._total >> halvings, self.found.exact)
        first.sound = True

    def calibrate(self, first: Candidate, budget: Budget) -> bool:
        """Learn the luck of the starts that estimate; False if they fail for even the source."""
        counts = self._run(first, budget)
        if counts is not None and first.size > _ENUMERATED:
            pairs = zip(counts, self._weights, strict=True)
            self._bias = [count / _LANES - weight / self._total for count, weight in pairs]
        return counts is not None

    def estimate(self, candidate: Candidate, budget: Budget) -> bool:
        """Estimate the drift; False if a run ends in a new attractor, or does not end."""
        counts = self._run(candidate, budget)
        if counts is None:
            return False
        if candidate.size <= _ENUMERATED:
            self._accept(candidate, counts, 1 << candidate.size)
            return True
        overlap = sum(
            min(self._weights[i] / self._total, max(0, count / _LANES - self._bias[i]))
            for i, count in zip(candidate.alive, counts, strict=True)
        )
        candidate.drift = max(0.0, round(1 - overlap, 9))
        return True

    def confirm(self, candidate: Candidate, budget: Budget) -> bool:
        """Prove that there is no new attractor, where the source's are all known."""
        if candidate.sound is None and self.found.complete:
            limits = Limits(budget, _CONFIRM_EFFORT)
            try:
                circuit = compile_network(candidate.network)
                other = sat.other_cycle(circuit, cycles_of(candidate), limits)
                candidate.sound = other is None
                if other is not None:
                    self._remember(candidate, other[0])
            except OverBudget:
                budget.check()
                candidate.sound = False
            self.work += _CONFIRM_EFFORT - limits.effort + 2000
        return candidate.sound is not False

    def measure(self, candidate: Candidate, budget: Budget) -> bool:
        """Solve the candidate. It is sampled only if the source was; else it fails if too hard."""
        if candidate.outcome is not None or candidate.sound is False:
            return candidate.outcome is not None
        # Just above `_ENUMERATED`, running every state here is sooner done than loading numba.
        if candidate.size <= _ENUMERATED + 4 and candidate.states.lanes <= 100:
            counts = self._run(candidate, budget, whole=True)
            if counts is not None:
                self._accept(candidate, counts, 1 << candidate.size)
                return True
        system = System.unwatched(compile_network(candidate.network))
        effort = _MEASURE_EFFORT if self.found.exact else _MEASURE_EFFORT / 20
        limits = Limits(budget, effort)
        outcome = None
        try:
            outcome = solve(system, limits, engine="exact")
        except OverBudget:
            budget.check()
            if not self.found.exact and self.confirm(candidate, budget):
                outcome = solve(system, Limits(budget), engine="sampling", seed=self.seed)
                budget.check()
        self.work += effort - limits.effort + 1000 * candidate.size
        candidate.sound = False
        if outcome is not None:
            reached = outcome.by_cycle
            weights = [reached.get(cycle, 0) for cycle in cycles_of(candidate)]
            if sum(weights) == outcome.total:
                self._accept(candidate, weights, outcome.total, outcome.exact)
        return candidate.outcome is not None

    def _accept(
        self, candidate: Candidate, weights: Sequence[int], total: int, exact: bool = True
    ) -> None:
        whole = self._total * total
        overlap = sum(
            min(self._weights[i] * total, weight * self._total)
            for i, weight in zip(candidate.alive, weights, strict=True)
        )
        candidate.outcome = _weighed(candidate, weights, total, exact)
        candidate.sound, candidate.drift = True, (whole - overlap) / whole

    def _remember(self, candidate: Candidate, state: int) -> None:
        """Start one more run on a spurious attractor: similar candidates tend to have it too."""
        for i, node in enumerate(candidate.network.free):
            self._starts[node] |= (state >> i & 1) << self._width
        self._width += 1

    def _run(self, candidate: Candidate, budget: Budget, whole: bool = False) -> list[int] | None:
        """Count the starts that reach each of the candidate's known attractors."""
        circuit, size = compile_network(candidate.network), candidate.size
        if whole or size <= _ENUMERATED:
            columns, width, counted = list(all_states(size)), 1 << size, 1 << size
        else:
            columns = [self._starts[node] for node in candidate.network.free]
            width, counted = self._width, _LANES
        ones, counting = (1 << width) - 1, (1 << counted) - 1
        price = 0.15 + width / 20_000
        states = candidate.states.over(candidate.network.free)
        known = {states[at]: i for i, span in enumerate(candidate.states.spans) for at in span}
        self.work += 30 * size + len(states) * (1 + size / 100)
        counts = [0] * len(candidate.alive)
        going, taken = ones, 0
        steps = 3 * (candidate.parent or candidate).settling // 4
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
        candidate.settling = taken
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


def cycles_of(candidate: Candidate) -> list[Cycle]:
    """The source's surviving attractors, as the candidate's circuit has them."""
    states = candidate.states.over(candidate.network.free)
    return [as_cycle(states[span.start : span.stop]) for span in candidate.states.spans]


def _weighed(candidate: Candidate, weights: Sequence[int], total: int, exact: bool) -> Outcome:
    unwatched = Circuit(candidate.size, (), ())
    weighted = dict(zip(terminals_of(cycles_of(candidate), unwatched), weights, strict=True))
    return Outcome.of(weighted, total, unwatched, "reduction" if exact else "sampling", exact=exact)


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
