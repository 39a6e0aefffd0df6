"""In which states of their attractors settled cells are found."""

from __future__ import annotations

import contextlib
import random
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from boolsift.engines.outcome import Terminal
from boolsift.engines.system import System
from boolsift.model.settling import Uncertainty
from boolsift.runtime.budget import Budget, Limits, OverBudget

MOST_STATES = 1 << 16
"""The most states of an exact start."""
DRAWS = 1 << 12
"""The states that are drawn at random where there are more."""
_EFFORT = 1e7


def occupancy(
    system: System, shares: Mapping[Terminal, Fraction], budget: Budget, seed: int, jobs: int
) -> tuple[dict[int, Fraction], Uncertainty]:
    """Spread each attractor's share over its states, by their long-run share of time.

    Give the probability of each state, and the solver's error or the number of states drawn.
    Raise OverBudget if runs in a large attractor do not forget where they began.
    """
    times, limits = dict[Terminal, Mapping[int, Fraction]](), Limits(budget.part(0.5), _EFFORT)
    error = 0.0
    for terminal in shares:
        if not (system.asynchronous and terminal.varying):
            times[terminal] = dict.fromkeys(terminal.states, Fraction(1, len(terminal.states)))
        elif terminal.size and terminal.size <= MOST_STATES:
            from boolsift.engines.asynchronous.stationary import shares_of_time

            with contextlib.suppress(OverBudget):
                times[terminal], bound = shares_of_time(system, terminal, limits)
                error = max(error, bound)
    if len(times) == len(shares) and sum(map(len, times.values())) <= MOST_STATES:
        solved = {state: shares[t] * time for t in times for state, time in times[t].items()}
        return solved, Uncertainty(error=error)
    generator, states, unsolved = random.Random(seed), Counter[int](), list[Terminal]()
    drawn = generator.choices(list(shares), list(map(float, shares.values())), k=DRAWS)
    for terminal, count in Counter(drawn).items():
        if own := times.get(terminal):
            states.update(generator.choices(list(own), list(map(float, own.values())), k=count))
        else:
            unsolved += [terminal] * count
    if unsolved:
        from boolsift.engines.asynchronous.stationary import states_after_mixing

        states.update(states_after_mixing(system, unsolved, budget, seed, jobs))
    sample = {state: Fraction(count, DRAWS) for state, count in states.items()}
    return sample, Uncertainty(DRAWS, complete=False)
