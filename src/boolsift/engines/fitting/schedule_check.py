"""Decide which candidate rules leave no limit cycle under any schedule.

Most candidates fail, and fail alike. A witness against one also holds against every other that
follows the same cycle under that schedule, and its schedule is the first to try on the rest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from boolsift.engines.census.wiring import Wiring
from boolsift.engines.fitting.rule_check import PROOF_EFFORT, RuleChecker, Verdict
from boolsift.engines.fitting.rule_space import Ints, TemplateRules
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.proofs.runs import ScheduledCycle
from boolsift.engines.proofs.settling import settle
from boolsift.runtime.budget import Limits

CHUNK_EFFORT = 1e6
_SUSPECTS = 8
_SHORT = 256


def prove_every_schedule(
    check: RuleChecker, rules: TemplateRules, picks: Ints
) -> tuple[Verdict, float]:
    """Decide as many candidates, from the first on, as a chunk's effort allows; give that spent."""
    waiting, valid, undecided, spent = np.arange(len(picks)), [], 0, 0.0
    suspects: list[ScheduledCycle] = []
    if not len(picks):
        return Verdict(0, picks), spent
    plain = wiring_of(check.circuit)
    while len(waiting) and spent < CHUNK_EFFORT:
        number, waiting = waiting[0], waiting[1:]
        wiring = _with_rules_of(check.rewired(rules, picks[number]), check.changed, plain)
        limits = Limits(effort=PROOF_EFFORT)
        found = settle(wiring, limits, suspects, short_first=True)
        if found.cycle_free:
            valid.append(number)
        elif found.witness is None:
            undecided += 1
        else:
            if any(levels := found.witness.levels):
                others = (suspect for suspect in suspects if suspect.levels != levels)
                suspects = [found.witness, *others][:_SUSPECTS]
            if len(found.witness.cycle) <= _SHORT:
                spent += 100 + len(waiting) * len(found.witness.cycle) / 50
                waiting = waiting[~_following(check, rules, picks[waiting], found.witness)]
        spent += PROOF_EFFORT - limits.effort + 100 + 3 * len(check.circuit.gates)
    return Verdict(int(waiting[0]) if len(waiting) else len(picks), picks[valid], undecided), spent


def _following(
    check: RuleChecker, rules: TemplateRules, picks: Ints, witness: ScheduledCycle
) -> Any:
    """Tell which candidates have the cycle too."""
    levels, cycle = witness
    moves = list(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    follow = np.ones(len(picks), np.bool_)
    for numbers, changed in zip(picks.T, check.changed, strict=True):
        earlier = sum(1 << v for v, level in enumerate(levels) if level < levels[changed])
        seen = check.signals([old & ~earlier | new & earlier for old, new in moves])
        values = TemplateRules(rules.regulators[numbers], rules.templates[numbers]).values(seen)
        follow &= (values == [new >> changed & 1 for _, new in moves]).all(axis=1)
    return follow


def wiring_of(circuit: Circuit) -> Wiring:
    """The rules of a synchronous `circuit`, each by itself."""
    blank = Wiring(((),) * circuit.size, (circuit,) * circuit.size)
    return _with_rules_of(circuit, range(circuit.size), blank)


def _with_rules_of(circuit: Circuit, nodes: Sequence[int], wiring: Wiring) -> Wiring:
    """Give `nodes` the rules that they have in a synchronous `circuit`."""
    regulators, rules = list(wiring.regulators), list(wiring.rules)
    for v in nodes:
        regulators[v] = tuple(members(circuit.supports[v]))
        rules[v] = circuit.restrict(regulators[v], outputs=[v])
    return Wiring(tuple(regulators), tuple(rules))
