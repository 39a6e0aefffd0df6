"""List every attractor, without building the set of its states wherever that can be avoided.

Every trap space holds an attractor, and every attractor a candidate. So where the smallest trap
space around a candidate has no other candidate, it has just one attractor, which holds that state.
Random paths from the state then show that whatever may change in the space does change there.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import and_, or_

from boolsift.engines.asynchronous.candidates import CandidateStates
from boolsift.engines.asynchronous.catalogue import ALWAYS_COUNTED, Catalogue
from boolsift.engines.asynchronous.rules import Subspace, rules_of
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.asynchronous.walks import Walker
from boolsift.engines.gates.circuit import Circuit, members, transpose
from boolsift.engines.gates.narrowing import Narrowed, long_run, project
from boolsift.engines.gates.percolation import evaluate, may_change, subspaces
from boolsift.engines.outcome import Terminal, check_size
from boolsift.runtime.budget import Limits, OverBudget

_LANES = 1 << 12
"""Paths that cost hardly more than one."""
_FIRST_SWEEPS = 4
_PATIENT_SWEEPS = 32
"""What paths of this length leave open, decision diagrams and ever longer paths try in turn."""
_HOPELESS_SWEEPS = 1 << 12
_EFFORT_PER_SWEEP = 2000
_FEW_CANDIDATES = 8
"""The most in a trap space that are still looked at, for what they have in common."""
_FEW_ATTRACTORS = 32


def find_all(catalogue: Catalogue, limits: Limits) -> None:
    """Enter every attractor, or raise OverBudget."""
    narrowed = long_run(catalogue.circuit)
    if not narrowed.circuit.size:
        catalogue.add_fixed_points(lift_states(narrowed, [0]))
        return
    circuit, candidates = _candidates(narrowed, limits)
    candidates.gather()
    check_size(len(candidates.fixed), 0)
    catalogue.add_fixed_points(lift_states(narrowed, candidates.fixed))
    done, spans = set(candidates.fixed), None
    for sweeps in (_FIRST_SWEEPS << k for k in itertools.count()):
        if not (unproven := [state for state in candidates.states if state not in done]):
            break
        candidates.merge(unproven, sweeps)
        unproven = [state for state in candidates.states if state not in done]
        if alone := _alone(circuit, unproven, candidates.states, limits):
            spans = spans or _Spans(catalogue, limits)
            proven = spans.enter(lift_states(narrowed, alone), sweeps)
            done.update(itertools.compress(alone, proven))
        if sweeps >= _PATIENT_SWEEPS:
            unproven = [state for state in unproven if state not in done]
            effort = sweeps * _EFFORT_PER_SWEEP
            for state, whole in zip(unproven, lift_states(narrowed, unproven), strict=True):
                try:
                    with limits.lend(0.5, effort) as part:
                        catalogue.add_below(whole, part)
                except OverBudget as limit:
                    if limit.reason not in ("effort", "time") and sweeps >= _HOPELESS_SWEEPS:
                        raise
                    break
                done.add(state)
        check_size(len(catalogue.found), 0)


class TrapSpaceSearch:
    """Finds where runs must end, looking only at the trap spaces that they have entered.

    A run whose trap space holds one candidate ends in that candidate's attractor, however long it
    takes to get there. If short paths do not show all that changes in the attractor, it is only
    `outlined`. The states of small attractors are counted if those are few, or with `counting`.
    """

    def __init__(self, catalogue: Catalogue, limits: Limits, *, counting: bool) -> None:
        self._catalogue, self._limits, self._counting = catalogue, limits, counting
        self._narrowed = long_run(catalogue.circuit)
        _, self._candidates = _candidates(self._narrowed, limits)
        self._spans = _Spans(catalogue, limits)
        self._ends: dict[Subspace, Terminal | None] = {}
        self.all_searched = False
        self._bounds: dict[Subspace, Subspace] = {}
        self._sweeps = _FIRST_SWEEPS

    def ends(self, states: Sequence[int]) -> list[Terminal | None]:
        """The attractor of each state, where its trap space leaves it no choice.

        `all_searched` then tells that each of the others is proven to lie in no attractor yet.
        """
        spaces = _trap_spaces(self._spans.circuit, states, self._limits)
        if fresh := sorted({*spaces} - self._ends.keys()):
            self._search(fresh)
        self.all_searched = self._ends.keys() >= {*fresh}
        return [self._ends.get(space) for space in spaces]

    def bounds(self, states: Sequence[int]) -> list[Subspace]:
        """For each state, a subspace that holds every attractor in its reach."""
        spaces = _trap_spaces(self._spans.circuit, states, Limits())
        return [self._bounds.get(space, space) for space in spaces]

    def _search(self, spaces: Sequence[Subspace]) -> None:
        catalogue, inside = self._catalogue, self._candidates_in(spaces)
        states = sorted({state for few in inside.values() for state in few})
        around = dict(
            zip(states, _trap_spaces(self._spans.circuit, states, self._limits), strict=True)
        )
        for space, few in inside.items():
            free = reduce(or_, (around[state][1] | state ^ few[0] for state in few))
            self._bounds[space] = few[0] & ~free, free
            pairs = list(itertools.combinations(map(around.__getitem__, few), 2))
            if pairs and all((a ^ b) & ~(i | j) for (a, i), (b, j) in pairs):
                self._ends[space] = None  # Disjoint trap spaces within it hold all its attractors.
        sole = {space: few[0] for space, few in inside.items() if len(few) == 1}
        known = self._entered()
        if fresh := sorted({state for state in sole.values() if around[state] not in known}):
            self._enter({state: around[state][1] for state in fresh})
            known = self._entered()
        for space, state in sole.items():
            if end := known.get(around[state]) if around[state][1] else catalogue.found[state]:
                self._ends[space] = end
        self._sweeps = min(2 * self._sweeps, _PATIENT_SWEEPS)

    def _entered(self) -> dict[Subspace, Terminal]:
        """The catalogue's complex attractors, by the trap space around each."""
        ends = self._catalogue.complex_attractors()
        spaces = _trap_spaces(self._spans.circuit, [end.least for end in ends], self._limits)
        return dict(zip(spaces, ends, strict=True))

    def _enter(self, varying: dict[int, int]) -> None:
        """Enter the attractors of states that are each the only candidate in their trap space."""
        catalogue, moving = self._catalogue, [state for state, free in varying.items() if free]
        catalogue.add_fixed_points([state for state, free in varying.items() if not free])
        few = len(catalogue.complex_attractors()) + len(moving) <= _FEW_ATTRACTORS
        small = ALWAYS_COUNTED if few or self._counting else 0
        proven = self._spans.enter(moving, self._sweeps, outline_above=small) if moving else []
        for state, done in zip(moving, proven, strict=True):
            if not done and varying[state].bit_count() <= small:
                catalogue.add_below(state, self._limits)
        if small:
            catalogue.count(Limits(self._limits.budget, 0), among=moving)

    def _candidates_in(self, spaces: Sequence[Subspace]) -> dict[Subspace, list[int]]:
        """The candidates in each of those trap `spaces` that have only a few."""
        narrowed, candidates, size = self._narrowed, self._candidates, self._narrowed.whole.size
        narrow = (project(side, size, narrowed.keep) for side in zip(*spaces, strict=True))
        candidates.gather(sorted({*zip(*narrow, strict=True)}))
        fixed = set(candidates.fixed)
        for sweeps in (_FIRST_SWEEPS, self._sweeps**2 // 4):
            if moving := [state for state in candidates.states if state not in fixed]:
                candidates.merge(moving, sweeps)
        self._limits.spend(len(spaces) * size / 8)
        states, found = lift_states(narrowed, candidates.states), {}
        ones = (1 << len(states)) - 1
        sides = [(column ^ ones, column) for column in transpose(states, size)]
        for values, free in spaces:
            inside = ones
            for i, side in enumerate(sides):
                if not free >> i & 1:
                    inside &= side[values >> i & 1]
            if inside.bit_count() <= _FEW_CANDIDATES:
                found[values, free] = [states[place] for place in members(inside)]
        return found


def _candidates(narrowed: Narrowed, limits: Limits) -> tuple[Circuit, CandidateStates]:
    with rules_of(narrowed.circuit, limits) as rules:
        circuit = rules.circuit()
        return circuit, CandidateStates(circuit, rules)


def _trap_spaces(circuit: Circuit, states: Sequence[int], limits: Limits) -> list[Subspace]:
    """The smallest trap space around each state."""
    count = len(states)
    limits.spend(5 * len(circuit.gates) + count * circuit.size / 50)
    columns = transpose(states, circuit.size)
    loose = transpose(may_change(circuit, columns, (1 << count) - 1), count)
    return [(state & ~free, free) for state, free in zip(states, loose, strict=True)]


def _alone(
    circuit: Circuit, states: Sequence[int], candidates: Sequence[int], limits: Limits
) -> list[int]:
    """Those of `states` whose smallest trap space holds no other of the `candidates`."""
    by_span: dict[int, list[int]] = {}
    for state, (_, varying) in zip(states, _trap_spaces(circuit, states, limits), strict=True):
        by_span.setdefault(varying, []).append(state)
    alone = []
    for varying, alike in by_span.items():
        limits.spend(len(candidates) / 5)
        inside = Counter(state | varying for state in candidates)
        alone += [state for state in alike if inside[state | varying] == 1]
    return alone


class _Spans:
    """Proves of attractors that each spans its trap space, in the variables and the watch."""

    def __init__(self, catalogue: Catalogue, limits: Limits) -> None:
        self._catalogue, self._limits = catalogue, limits
        self._seen: dict[tuple[int, int], tuple[int, int]] = {}
        with rules_of(catalogue.circuit, limits) as rules:
            self.circuit = rules.circuit()
        self._walker = Walker(self.circuit, limits)
        with rules_of(catalogue.watch, limits) as rules:
            self._watch = rules.circuit()

    def enter(
        self, states: list[int], sweeps: int, *, outline_above: float = math.inf
    ) -> list[bool]:
        """Enter those that paths of some length prove it for, and tell which they are.

        Another, in which more than `outline_above` variables may change, is outlined if the paths
        turn off each watch output that can be off.
        """
        circuit, count = self.circuit, len(states)
        columns, ones = transpose(states, circuit.size), (1 << count) - 1
        self._limits.spend(5 * len(circuit.gates) + count * circuit.size / 20)
        loose = may_change(circuit, columns, ones)
        watched = evaluate(self._watch, ones, subspaces(columns, ones, loose))
        true, false = [on for on, _ in watched], [off for _, off in watched]
        rows = (transpose(masks, count) for masks in (loose, true, false))
        proven = []
        for state, varying, ever, fails, on, off in zip(
            states, *rows, *self._explore(states, sweeps), strict=True
        ):
            span = state | varying, varying
            earlier = self._seen.get(span, (0, 0))
            on, off = self._seen[span] = on | earlier[0], off | earlier[1]
            proven.append(on & off == varying | (ever & fails) << circuit.size)
            if proven[-1]:
                self._catalogue.add_sole(state, varying, ever & ~fails, ever)
            elif varying.bit_count() > outline_above and off >> circuit.size == fails:
                self._catalogue.outlined.append(
                    Terminal(state, varying, None, ever & ~fails, ever, ())
                )
        return proven

    def _explore(self, states: list[int], sweeps: int) -> tuple[list[int], list[int]]:
        """For each state, the variables and then watch outputs seen on, and off, on its paths."""
        count = len(states)
        lanes = count << max(2, (_LANES // count).bit_length() - 1)
        ones = (1 << lanes) - 1
        repeat = ones // ((1 << count) - 1)
        columns = [column * repeat for column in transpose(states, self.circuit.size)]
        ever = always = [*columns, *self._watch.step(columns, ones)]
        for _ in self._walker.roam(columns, ones, 4 * sweeps):
            now = [*columns, *self._watch.step(columns, ones)]
            ever, always = list(map(or_, ever, now)), list(map(and_, always, now))
        seen = [*ever, *(column ^ ones for column in always)]
        while lanes > count:
            lanes //= 2
            seen = [column >> lanes | column & (1 << lanes) - 1 for column in seen]
        return transpose(seen[: len(ever)], count), transpose(seen[len(ever) :], count)
