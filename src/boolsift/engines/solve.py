"""The one way into the solvers: under these conditions, where does this network end up?"""

from __future__ import annotations

import math
from collections.abc import Sequence

from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits

ENGINES = ("auto", "symbolic", "exhaustive", "sampling")
"""The engines that users may name."""
DEFAULT_SAMPLES = 1 << 16


def solve(
    system: System,
    limits: Limits,
    *,
    engine: str = "auto",
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    jobs: int = 1,
    known: Sequence[Cycle] | None = None,
) -> Outcome:
    """Give the best answer that the `limits` allow: exact, then sampled shares, then all sampled.

    With a deadline alone, the work may take `jobs` cores and other processes. With a finite effort
    it stays in this process and on one core, and the outcome does not depend on the clock: that is
    for analyses that solve many networks.

    Parameters
    ----------
    engine
        An exact engine that is asked for by name raises OverBudget rather than sample. So does
        ``"exact"``, which is whichever of them is cheaper for a deterministic update.
    known
        All the attractors of a deterministic update, if they are known already.
    """
    bounded = limits.effort < math.inf
    if system.asynchronous:
        from boolsift.engines.asynchronous import solve as asynchronous

        if bounded:
            return asynchronous.within_effort(system, limits.effort, samples=samples, seed=seed)
        return asynchronous.by_deadline(
            system, limits.budget, engine=engine, samples=samples, seed=seed, jobs=jobs
        )
    from boolsift.engines.deterministic import reuse
    from boolsift.engines.deterministic import solve as deterministic
    from boolsift.engines.deterministic.pinning import Pinned

    if pinned := system.start and Pinned.of(system, system.start):
        system, known = pinned.part, known and pinned.narrow(known)
    if engine == "exact":
        outcome = deterministic.exactly(system, limits)
    elif bounded and engine == "auto":
        outcome = reuse.within_effort(system, limits.effort, samples=samples, seed=seed)
    else:
        outcome = deterministic.by_deadline(
            system, limits.budget, engine=engine, samples=samples, seed=seed, jobs=jobs, known=known
        )
    return pinned.lift(outcome) if pinned else outcome
