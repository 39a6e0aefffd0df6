"""Choose an engine for a deterministic update, and fall back when it runs past its budget."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from boolsift.engines.counts import ExactFigures
from boolsift.engines.deterministic import exhaustive, sat
from boolsift.engines.deterministic.running import Sweep, exhaust, reached
from boolsift.engines.deterministic.sampling import Sample
from boolsift.engines.deterministic.symbolic import IN_PROCESS_EFFORT, Symbolic
from boolsift.engines.estimates import runs_for
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.outcome import Outcome, Terminal, terminals_of
from boolsift.engines.solve import DEFAULT_PRECISION, DEFAULT_SAMPLES, SolveOptions
from boolsift.engines.system import System
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

_KERNEL_LOAD_EFFORT = 6e4
"""Symbolic work worth trying in the hope of not loading numba at all."""
_EXACT_PART = 0.85
"""Of the time limit. The rest is kept for sampling."""
_MOMENT = 2.0
"""Seconds that are not worth a first sample."""


def exactly(system: System, limits: Limits) -> Outcome:
    """Solve exactly, in this process and on one core, or raise OverBudget."""
    sweep, symbolic = Sweep.of(system.circuit, system.start), Symbolic(system.circuit, system.start)
    cost = sweep.effort
    if not sweep.tiny and cost > limits.effort:
        return _symbolic(system, symbolic, limits)
    if cost > 4000:  # Below that, the symbolic engine has barely started.
        with contextlib.suppress(OverBudget):
            return _symbolic(system, symbolic, Limits(limits.budget, cost))
    return _exhaustive(system, limits)


def attractors(system: System, limits: Limits) -> list[Terminal]:
    """List every attractor that the start can reach, or raise OverBudget."""
    if system.start:  # Only the basins tell which are in reach.
        return list(exactly(system, limits).weights)
    return terminals_of(sat.find_cycles(system.circuit, limits), system.watch)


@dataclass
class ByDeadline:
    """Solve exactly if that is quick. Otherwise sample, try again for longer, and sample more.

    The arguments are those of `boolsift.engines.solve.solve`. `counts` gains what is exact in spite
    of sampling, and `too_many_inputs` tells that the attractors are too many to list.
    """

    system: System
    budget: Budget
    options: SolveOptions
    counts: ExactFigures
    too_many_inputs: bool
    known: Sequence[Cycle] | None
    names: Sequence[str]

    def __post_init__(self) -> None:
        self.engine, self.samples, self.precision, self.seed, self.jobs = self.options
        self.symbolic = Symbolic(self.system.circuit, self.system.start)
        self.runs: Sample | None = None
        self.shown: Outcome | None = None
        self.limit = self.budget.remaining
        self.exact_budget = self.budget.part(_EXACT_PART)

    def solve(self) -> Outcome:
        """On Ctrl-C, give the runs so far if there are any."""
        if self.engine == "exhaustive":
            return _exhaustive(self.system, Limits(self.budget), self.jobs)
        if self.engine == "symbolic":
            return _symbolic(self.system, self.symbolic, Limits(self.budget), self.jobs)
        try:
            return self._sampled(None) if self.engine == "sampling" else self._best()
        except KeyboardInterrupt:
            if self.runs is None or not self.runs.runs:
                raise
            return self._outcome(self.runs, "interrupt")

    def _best(self) -> Outcome:
        try:
            if self.too_many_inputs:
                raise OverBudget("inputs")
            return self._exactly()
        except OverBudget as stop:
            reason = stop.stopped_by
        if reason == "time":  # The runs have the first claim on what little is left.
            outcome = self._sampled(reason, sharpen=True)
            self.counts.quickly(self.budget.part(0.8))
            return outcome
        self._first_runs()
        self.counts.quickly(self.budget.part(0.4))
        if self.precision is None and self.counts.shares.missing:
            self.counts.fixed_points(self.budget.part(0.3), isolate=self.too_many_inputs)
            with progress.task("Counting shares"):
                self._show()
                self.counts.shares.thoroughly(self.exact_budget, self.jobs, self._show)
        if self.counts.shares.missing or reason not in ("inputs", "size"):
            return self._sampled(reason, sharpen=True)
        if self.precision is None and self.samples is None:
            # Every share is exact, so runs that are slow to settle are not worth the whole limit.
            self.budget = self.budget.part(most=(1 - _EXACT_PART) * self.limit)
        return self._sampled(reason)

    def _exactly(self) -> Outcome:
        """Try the symbolic engine for a part of what running every state would cost, then run."""
        system, budget, jobs = self.system, self.exact_budget, self.jobs
        sweep = Sweep.of(system.circuit, system.start)
        if sweep.tiny:
            return _exhaustive(system, Limits(budget))
        seconds = sweep.seconds / jobs
        fits = sweep.count <= 1 << exhaustive.MAX_SIZE and seconds < budget.remaining
        effort = _KERNEL_LOAD_EFFORT + seconds * 1e6 / 10 if fits else math.inf
        try:
            trial = Limits(budget, min(effort, IN_PROCESS_EFFORT, self.options.patience))
            return _symbolic(system, self.symbolic, trial)
        except OverBudget as stop:
            if not fits and stop.reason in ("size", "time"):
                raise
        if not fits or seconds > min(_MOMENT, self.options.patience / 1e6):
            if self.precision:
                raise OverBudget("effort")
            self._first_runs()
        if fits:
            try:
                return _exhaustive(system, Limits(budget), jobs)
            except OverBudget as stop:
                if stop.reason != "memory" or self.precision:
                    raise
        with progress.task("Counting exactly"):
            self._show()
            return _symbolic(system, self.symbolic, Limits(budget), jobs)

    def _first_runs(self) -> Sample:
        if self.runs is None:
            self.runs = Sample(self.system, seed=self.seed)
            wanted = runs_for(self.precision) if self.precision else self.samples
            first = min(wanted or DEFAULT_SAMPLES, DEFAULT_SAMPLES)
            self.runs.extend(first, self.budget.part(0.1), self.jobs)
        return self.runs

    def _sampled(self, reason: str | None, *, sharpen: bool = False) -> Outcome:
        runs, budget, jobs = self._first_runs(), self.budget, self.jobs
        if self.precision:
            with progress.task("Sampling"):
                runs.refine(self.precision, budget, jobs, lambda _: self._show())
            return self._outcome(runs, reason)
        runs.extend(self.samples or DEFAULT_SAMPLES, budget, jobs)
        runs.settle(budget, jobs)
        if sharpen and self.samples is None and not budget.expired:
            with progress.task("Sampling"):
                time = budget.part(most=(1 - _EXACT_PART) * self.limit)
                runs.refine(DEFAULT_PRECISION, time, jobs, lambda _: self._show())
        return self._outcome(runs, reason)

    def _outcome(self, runs: Sample, reason: str | None) -> Outcome:
        sampled = runs.outcome(self.known or self.symbolic.cycles, self.precision)
        outcome = reached(sampled, self.system.start)
        return replace(outcome, stopped_by=reason or outcome.stopped_by)

    def _show(self) -> None:
        if self.runs:
            if self.shown is None or self.shown.total != self.runs.runs:
                self.shown = self.runs.outcome()
            counted = self.counts.shares.counted
            progress.status(_so_far(replace(self.shown, counted=counted), self.names))


def _so_far(outcome: Outcome, names: Sequence[str]) -> str:
    """The first shares that are still estimates, or else that of the commonest attractor."""
    shown = [pair for pair in zip(names, outcome.shares, strict=False) if not pair[1].exact]
    commonest = ("commonest attractor", outcome.estimate(max(outcome.weights.values(), default=0)))
    return "so far: " + ", ".join(
        f"{name} {100 * share:.2f} ± {100 * share.reach:.2f}%"
        for name, share in shown[:2] or [commonest]
    )


def _symbolic(system: System, symbolic: Symbolic, limits: Limits, isolate: int = 0) -> Outcome:
    return Outcome.of_cycles(symbolic.solve(limits, isolate), system, "symbolic")


def _exhaustive(system: System, limits: Limits, jobs: int = 1) -> Outcome:
    basins = exhaust(system.circuit, system.start, limits, jobs)
    return Outcome.of_cycles(basins, system, "exhaustive")
