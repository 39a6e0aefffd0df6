"""Look for the cycles that candidate rules close in a graph of `unknown_rules`."""

from __future__ import annotations

from typing import Any

import numpy as np

from boolsift.engines.fitting.rule_space import Bits, TemplateRules
from boolsift.engines.fitting.unknown_rules import ChoiceGraph
from boolsift.engines.gates.lanes import Ints, kernel

_REMEMBERED = 16


def acyclic(graph: ChoiceGraph, rules: TemplateRules, picks: Ints, steps: int = 1 << 62) -> Any:
    """Tell which candidates close no cycle. Row c of `picks` numbers the rules of candidate c.

    The answer covers the first candidates only, at least one, if they take up all the `steps`.
    """
    clear = np.ones(len(picks), np.bool_)
    if not len(graph.bits):
        return clear
    regulators, picks = np.maximum(rules.regulators, 0), np.ascontiguousarray(picks)
    work = np.zeros(len(graph.bits), np.int64), np.zeros(_REMEMBERED, np.int64)
    done = _walk(graph.bits, graph.after, regulators, rules.tables, picks, steps, clear, work)
    return clear[:done]


@kernel(
    "u1[:, ::1], i4[:, ::1], i8[:, ::1], u1[::1], i8[:, ::1], i8, b1[::1], UniTuple(i8[::1], 2)"
)
def _walk(
    bits: Bits,
    after: Any,
    regulators: Ints,
    tables: Bits,
    picks: Ints,
    steps: int,
    clear: Any,
    work: Any,
) -> int:
    """Walk from every state, starting with those on the cycles that earlier candidates closed.

    Return how many candidates were decided.
    """
    visited, suspects = work
    walk = 0
    for candidate in range(len(picks)):
        if steps < 0:
            return candidate
        first = walk + 1
        for start in range(-_REMEMBERED, len(bits)):
            state = suspects[start + _REMEMBERED] if start < 0 else start
            walk += 1
            while state >= 0 and visited[state] < first:
                visited[state] = walk
                choice = 0
                for i in range(picks.shape[1]):
                    rule = picks[candidate, i]
                    pattern = 0
                    for place in range(3):
                        pattern |= int(bits[state, regulators[rule, place]]) << place
                    choice |= (int(tables[rule]) >> pattern & 1) << i
                state = np.int64(after[state, choice])
                steps -= 1
            if state >= 0 and visited[state] == walk:
                clear[candidate] = False
                for i in range(min(start + _REMEMBERED, _REMEMBERED - 1), 0, -1):
                    suspects[i] = suspects[i - 1]
                suspects[0] = state
                break
    return len(picks)
