"""List every attractor, without building the set of its states wherever that can be avoided.

Every trap space holds an attractor, and every attractor a candidate. So where the smallest trap
space around a candidate has no other candidate, it has just one attractor, which holds that state.
Random paths from the state then show that whatever may change in the space does change there.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from operator import and_, or_

from boolsift.engines.asynchronous.candidates import CandidateStates
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.rules import rules_of
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.asynchronous.walks import Walker
from boolsift.engines.gates.circuit import Circuit, transpose
from boolsift.engines.gates.narrowing import long_run
from boolsift.engines.gates.percolation import evaluate, may_change, subspaces
from boolsift.engines.outcome import check_size
from boolsift.runtime.budget import Limits, OverBudget

_LANES = 1 << 12
"""Paths that cost hardly more than one."""
_FIRST_SWEEPS = 4
_PATIENT_SWEEPS = 32
"""What paths of this length leave open, decision diagrams and ever longer paths try in turn."""
_HOPELESS_SWEEPS = 1 << 12
_EFFORT_PER_SWEEP = 2000


def find_all(catalogue: Catalogue, limits: Limits) -> None:
    """Enter every attractor, or raise OverBudget."""
    narrowed = long_run(catalogue.circuit)
    if not narrowed.circuit.size:
        catalogue.add_fixed_points(lift_states(narrowed, [0]))
        return
    with rules_of(narrowed.circuit, limits) as rules:
        circuit = rules.circuit()
        candidates = CandidateStates(circuit, rules)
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


def _alone(
    circuit: Circuit, states: Sequence[int], candidates: Sequence[int], limits: Limits
) -> list[int]:
    """Those of `states` whose smallest trap space holds no other of the `candidates`."""
    count = len(states)
    limits.spend(5 * len(circuit.gates) + count * circuit.size / 50)
    columns = transpose(states, circuit.size)
    loose = transpose(may_change(circuit, columns, (1 << count) - 1), count)
    by_span: dict[int, list[int]] = {}
    for state, varying in zip(states, loose, strict=True):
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
            self._walker = Walker(rules.circuit(), limits)
        with rules_of(catalogue.watch, limits) as rules:
            self._watch = rules.circuit()

    def enter(self, states: list[int], sweeps: int) -> list[bool]:
        """Enter those that paths of some length prove it for, and tell which they are."""
        circuit, count = self._walker.circuit, len(states)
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
        return proven

    def _explore(self, states: list[int], sweeps: int) -> tuple[list[int], list[int]]:
        """For each state, the variables and then watch outputs seen on, and off, on its paths."""
        count = len(states)
        lanes = count << max(2, (_LANES // count).bit_length() - 1)
        ones = (1 << lanes) - 1
        repeat = ones // ((1 << count) - 1)
        columns = [column * repeat for column in transpose(states, self._walker.circuit.size)]
        ever = always = [*columns, *self._watch.step(columns, ones)]
        for _ in self._walker.roam(columns, ones, 4 * sweeps):
            now = [*columns, *self._watch.step(columns, ones)]
            ever, always = list(map(or_, ever, now)), list(map(and_, always, now))
        seen = [*ever, *(column ^ ones for column in always)]
        while lanes > count:
            lanes //= 2
            seen = [column >> lanes | column & (1 << lanes) - 1 for column in seen]
        return transpose(seen[: len(ever)], count), transpose(seen[len(ever) :], count)
