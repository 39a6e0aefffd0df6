"""The one way into the solvers: under these conditions, where does this network end up?"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from boolsift.engines.counts import ExactFigures
from boolsift.engines.effort import Account
from boolsift.engines.estimates import runs_for
from boolsift.engines.gates.circuit import Cycle, members
from boolsift.engines.inputs import inputs_of
from boolsift.engines.outcome import Outcome
from boolsift.engines.subsystem import Subsystem
from boolsift.engines.system import System
from boolsift.engines.uncertainty import with_uncertainty
from boolsift.errors import Interrupted
from boolsift.model.settling import CERTAIN
from boolsift.runtime.budget import Limits, OverBudget

ENGINES = ("auto", "symbolic", "exhaustive", "sampling")
"""The engines that users may name."""
DEFAULT_SAMPLES = 1 << 16
DEFAULT_PRECISION = 2e-4
"""What a deterministic update is sampled to, in the time that a failed exact attempt leaves."""
MAX_FREE_INPUTS = 16
"""Past this, attractors are too many to list, and no engine tries to."""

_EFFORT_PER_RUN = 3.0
_SMALL_GRAPH = 16
"""An asynchronous system of so few variables is solved exactly, so nothing is counted first."""


class SolveOptions(NamedTuple):
    """The arguments of `solve` that the strategies of both updates need."""

    engine: str
    samples: int | None
    precision: float | None
    seed: int
    jobs: int

    @property
    def patience(self) -> float:
        """The effort of one exact attempt: given a precision, about what sampling would take."""
        if not self.precision or self.engine != "auto":
            return math.inf
        return _EFFORT_PER_RUN * runs_for(min(self.precision, 0.01))


def solve(
    system: System,
    limits: Limits,
    *,
    engine: str = "auto",
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    known: Sequence[Cycle] | None = None,
    count: bool = False,
    attractors_only: bool = False,
    names: Sequence[str] = (),
) -> Outcome:
    """Give the best answer that the `limits` allow: exact, then sampled shares, then all sampled.

    With a deadline alone, the work may take `jobs` cores and other processes, and Ctrl-C raises
    `Interrupted` with the outcome so far. With a finite effort it stays in this process and on one
    core, and the outcome does not depend on the clock: that is for analyses that solve many
    networks.

    Parameters
    ----------
    engine
        An exact engine that is asked for by name raises OverBudget rather than sample. So does
        ``"exact"``, which is whichever of them is cheaper for a deterministic update.
    samples, precision
        The number of runs, should any be needed; or else, with a deadline, the half-width wanted of
        sampled shares. Given a precision, only what takes a moment is tried exactly.
    known
        All the attractors of a deterministic update, if they are known already.
    count
        Within a finite effort, also seek exact shares one by one, as is always done by a deadline.
    attractors_only
        List every attractor that the start can reach, in this process, or raise OverBudget. No
        share is sought, and the effort is taken from `limits`.
    names
        Those of the watch outputs, for the progress line.
    """
    if system.uncertainty != CERTAIN:
        again = partial(solve, engine=engine, samples=samples, precision=precision, seed=seed)
        again = partial(again, jobs=jobs, known=known, count=count, names=names)
        try:
            found = again(
                replace(system, uncertainty=CERTAIN), limits, attractors_only=attractors_only
            )
        except Interrupted as stop:
            raise Interrupted(with_uncertainty(stop.best, system.uncertainty)) from None
        return with_uncertainty(found, system.uncertainty)
    if attractors_only:
        return _attractors_only(system, limits)
    moving = Subsystem.of(system)
    if engine == "exact":
        from boolsift.engines.deterministic.solve import exactly

        return moving.lift(exactly(moving.part, limits))
    options = SolveOptions(engine, samples, None if samples else precision, seed, jobs)
    if limits.effort < math.inf and (engine == "auto" or system.asynchronous):
        return _within_effort(moving, limits.effort, options, count)
    too_many_inputs = has_too_many_inputs(system)
    if too_many_inputs and engine in ("symbolic", "exhaustive"):
        raise OverBudget("inputs")
    part, budget, counts = moving.part, limits.budget, ExactFigures(moving, options.patience)
    limit = budget.remaining
    if system.asynchronous:
        from boolsift.engines.asynchronous.solve import by_deadline

        if engine == "auto" and system.circuit.size > _SMALL_GRAPH:
            counts.quickly(budget.part(0.2))
        if too_many_inputs:
            options = options._replace(engine="sampling")
        outcome = by_deadline(part, budget, options)
    else:
        from boolsift.engines.deterministic.solve import ByDeadline

        known = known and moving.narrow(known)
        outcome = ByDeadline(part, budget, options, counts, too_many_inputs, known, names).solve()
    outcome = moving.lift(outcome)
    if outcome.stopped_by == "interrupt":
        raise Interrupted(counts.added_to(outcome))
    if engine == "sampling":
        return outcome
    if outcome.complete and system.start is None:
        points = sum(not terminal.varying for terminal in outcome.weights)
        return replace(counts.added_to(outcome), fixed_point_count=points)
    if too_many_inputs:
        outcome = replace(outcome, stopped_by="inputs")
    try:
        counts.fixed_points(
            budget.part(most=limit / 3), isolate=too_many_inputs and not options.precision
        )
    except KeyboardInterrupt:
        raise Interrupted(replace(counts.added_to(outcome), stopped_by="interrupt")) from None
    return counts.added_to(outcome)


def has_too_many_inputs(system: System) -> bool:
    """Whether the start leaves the inputs more settings than attractors can be listed for."""
    inputs = members(inputs_of(system.circuit))
    settings = system.start.project(inputs).count if system.start else 1 << len(inputs)
    return settings > 1 << MAX_FREE_INPUTS


def _attractors_only(system: System, limits: Limits) -> Outcome:
    if system.asynchronous:
        from boolsift.engines.asynchronous.solve import attractors
    else:
        from boolsift.engines.deterministic.solve import attractors

    moving, effort = Subsystem.of(replace(system, activity=False)), limits.effort
    weights = dict.fromkeys(attractors(moving.part, limits), 0)
    spent = effort - limits.effort if effort < math.inf else 0.0
    # One unsettled run stands for no knowledge of the shares: each lies between 0 and 1.
    return moving.lift(
        Outcome.of(weights, 1, system.watch, "symbolic", exact=False, unsettled=1, spent=spent)
    )


def _within_effort(moving: Subsystem, effort: float, options: SolveOptions, count: bool) -> Outcome:
    system, counting = moving.whole, Account(effort)
    listing = Account(0 if count and has_too_many_inputs(system) else effort)
    listing.charge(100 + 2 * (system.circuit.size + len(system.circuit.gates)))
    if system.asynchronous:
        from boolsift.engines.asynchronous.solve import within_effort

        outcome = moving.lift(within_effort(moving.part, listing, options))
        if count and not outcome.exact:
            counts = ExactFigures(moving)
            counts.from_inputs(counting.limits())
            outcome = counts.added_to(outcome)
    else:
        from boolsift.engines.deterministic import reuse

        outcome = moving.lift(reuse.within_effort(moving.part, listing, options))
        if count and not outcome.exact:
            outcome = replace(outcome, counted=reuse.shares_within_effort(moving.part, counting))
    return replace(outcome, spent=listing.spent + counting.spent)
