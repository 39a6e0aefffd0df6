"""Choose the asynchronous engines, and fall back when one runs past its budget."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from boolsift.engines.asynchronous.activity import exact_mean, sampled_mean, with_certainties
from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.explicit import WholeChain, exhaust
from boolsift.engines.asynchronous.search import find_all
from boolsift.engines.asynchronous.simulation import SEARCH_EFFORT, Simulator
from boolsift.engines.asynchronous.starts import find_reachable, solve_reachable
from boolsift.engines.effort import Account
from boolsift.engines.estimates import Estimate
from boolsift.engines.gates.narrowing import project
from boolsift.engines.outcome import Outcome, Terminal, most_listed
from boolsift.engines.solve import DEFAULT_SAMPLES, SolveOptions
from boolsift.engines.system import System
from boolsift.errors import Interrupted, LimitError
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.calls import compile_ahead

SMALL = 20
"""Up to this many variables, the whole transition graph is the quickest way."""
MAX_SOLVED = 22
"""The most variables whose probabilities are solved for, in a few seconds and under 1 GB."""
_LARGE_EFFORT = 6e6
"""Past `SMALL`, a chain that settles slowly is better simulated than solved."""
_ACTIVITY_EFFORT = 2e5
_COUNTING_EFFORT = 1e6
_HASTY_SEARCH = 50
"""Given a precision, the search for where runs end may spend so many exact attempts' effort."""
_AVERAGED_RUNS = 2048
_AVERAGING_EFFORT = 5e3
"""Roughly what the time averages over those runs take, for each variable."""
_TINY = 15
_FEW_REACHED = 1 << 19
"""The states explored from a start, where the variables are too many to hope for an end soon."""
_MOST_SAMPLES = 1 << 40


def by_deadline(system: System, budget: Budget, options: SolveOptions) -> Outcome:
    """Give the best answer that the budget allows. On Ctrl-C, give the best so far, if any.

    An exact engine raises OverBudget rather than miss an attractor. The symbolic one still
    simulates the probabilities of a large circuit, since nothing else can give them.
    """
    runs = max(_AVERAGED_RUNS, (options.samples or 0) * _AVERAGED_RUNS // DEFAULT_SAMPLES)
    compile_ahead("asynchronous.graph_kernels", "asynchronous.run_kernels", jobs=options.jobs)
    work = _Alone(system, budget, options)
    try:
        work.best = work.solve()
        return work.with_activity(work.best, work.activity_limits(), runs)
    except KeyboardInterrupt:
        if (best := work.best_so_far()) is None:
            raise
        return replace(best, stopped_by="interrupt")


def within_effort(system: System, account: Account, options: SolveOptions) -> Outcome:
    """Solve one of many networks. This counts no weak basins."""
    work = _OneOfMany(system, account, options)
    outcome = work.solve()
    limits = account.limits(_ACTIVITY_EFFORT)
    if system.activity and not outcome.exact and (solved := sampled_mean(system, outcome, limits)):
        outcome = replace(outcome, activity=solved)
    outcome = work.with_activity(outcome, limits, max(_AVERAGED_RUNS, work.samples))
    if system.activity and outcome.oscillating and not all(a.exact for a in outcome.activity):
        account.charge(_AVERAGING_EFFORT * system.circuit.size)
    return outcome


def attractors(system: System, limits: Limits) -> list[Terminal]:
    """List every attractor that the start can reach, or raise OverBudget."""
    find_all(catalogue := Catalogue(system.circuit, system.watch), limits)
    if system.start:
        return find_reachable(catalogue, system.start, [], limits)
    return list(catalogue.found.values())


class _Strategy:
    """The steps that a solve by a deadline and a solve within an effort have in common."""

    def __init__(self, system: System, budget: Budget, options: SolveOptions) -> None:
        self.system, self.budget = system, budget
        self.engine, samples, self.precision, self.seed, self.jobs = options
        self.samples = samples or (_MOST_SAMPLES if self.precision else DEFAULT_SAMPLES)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.system.circuit, self.system.watch)

    @property
    def width(self) -> int:
        """The number of variables that decide where a run ends."""
        return self.catalogue.feedback.circuit.size

    def simulator(self, budget: Budget, **options: Any) -> Simulator:
        start, rates = self.system.start, self.system.rates
        return Simulator(
            self.catalogue,
            budget,
            seed=self.seed,
            jobs=self.jobs,
            start=start,
            rates=rates,
            precision=self.precision,
            **options,
        )

    def with_activity(self, outcome: Outcome, limits: Limits, runs: int) -> Outcome:
        """Add the activities of an exact outcome, or mark those of a sample that are certain."""
        system = self.system

        if system.activity and outcome.exact:
            averaged = 0

            def simulate(weights: Mapping[Terminal, int]) -> Sequence[Estimate]:
                nonlocal averaged
                simulator = self.simulator(self.budget.part(0.9), effort=0)
                figures, averaged = simulator.activities(weights, runs)
                return figures

            activity = exact_mean(system, outcome, limits, simulate)
            outcome = replace(outcome, activity=activity, averaged=averaged)
        if outcome.complete and not outcome.exact:
            outcome = with_certainties(outcome, system.circuit.size)
        return outcome

    def certain(self, only: Terminal) -> Outcome:
        """The outcome where runs can reach `only` one attractor."""
        basins = None if self.system.start else {only: 1 << self.system.circuit.size}
        return Outcome.of({only: 1}, 1, self.system.watch, "symbolic", basins=basins)

    def weigh(self, limits: Limits, *, alone: bool) -> Outcome:
        """Solve for a complete catalogue's probabilities from a uniform start."""
        terminals, size = list(self.catalogue.found.values()), self.system.circuit.size
        feedback, rates = self.catalogue.feedback, self.system.rates
        chain = WholeChain(feedback.circuit, rates and [rates[i] for i in feedback.keep], limits)
        numbers = chain.numbers(project([t.least for t in terminals], size, feedback.keep))
        named = dict(sorted(zip(numbers, terminals, strict=True))).values()
        outcome = chain.uniformly(list(named), self.system.watch, alone=alone)
        scale = size - self.width
        basins = outcome.basins and {terminal: n << scale for terminal, n in outcome.basins.items()}
        return replace(outcome, engine="symbolic", basins=basins)

    def completed(self, sampled: Outcome, limits: Limits, *, listed: bool) -> Outcome:
        """Add the attractors that no run reached. `listed` tells that the catalogue has all."""
        catalogue, start = self.catalogue, self.system.start
        if start is None:
            if not listed:
                catalogue.finish(limits)
            terminals = list(catalogue.found.values())
        elif listed:
            terminals = find_reachable(catalogue, start, list(sampled.weights), limits)
        else:
            terminals = catalogue.reachable(start, limits, complete=False)
        if len(terminals) == 1:
            return self.certain(terminals[0])
        weights = dict.fromkeys(terminals, 0) | dict(sampled.weights)
        return replace(sampled, weights=weights, complete=True)

    def reached(self, sampled: Outcome) -> Outcome:
        """Under a start, keep only the attractors that runs have shown to be reachable."""
        if self.system.start is None:
            return sampled
        return replace(sampled, weights={t: n for t, n in sampled.weights.items() if n})


class _OneOfMany(_Strategy):
    """Each stage may spend the effort of the `account`, and none reads the clock."""

    def __init__(self, system: System, account: Account, options: SolveOptions) -> None:
        super().__init__(system, Budget(), options._replace(precision=None, jobs=1))
        self.account = account

    def solve(self) -> Outcome:
        system, effort, limits = self.system, self.account.effort, self.account.limits
        with contextlib.suppress(OverBudget):
            if system.start and effort:
                return solve_reachable(system, self.catalogue, effort / 8, limits(), alone=False)
            if not system.start and system.circuit.size <= _TINY:
                return exhaust(system, limits(), alone=False)
        listed = effort > 0 and self._list()
        if listed and len(self.catalogue.found) == 1:
            return self.certain(*self.catalogue.found.values())
        searching = 0 if listed else max(effort, 2e5)
        options = {"work": 1 << 23, "counting": False, "shortcuts": False}
        simulator = self.simulator(self.budget, effort=searching, **options)
        outcome = self.reached(simulator.sample(self.samples, activity=system.activity))
        self.account.charge(simulator.spent)
        with contextlib.suppress(OverBudget):
            hopeful = listed or not outcome.unsettled or self.width <= SMALL
            if effort and hopeful and not self.catalogue.outlined:
                outcome = self.completed(outcome, limits(), listed=listed)
                if not (outcome.exact or system.start) and self.width <= SMALL:
                    return self.weigh(limits(), alone=False)
        return outcome

    def _list(self) -> bool:
        """Try to list all attractors before any run, and tell whether that succeeded."""
        listed, account = False, self.account
        with contextlib.suppress(OverBudget):
            find_all(self.catalogue, account.limits())
            listed = True
        self.catalogue.count(account.limits(min(account.effort, _COUNTING_EFFORT) / 4))
        return listed


class _Alone(_Strategy):
    """Each stage may take a part of the time that is left."""

    def __init__(self, system: System, budget: Budget, options: SolveOptions) -> None:
        super().__init__(system, budget, options)
        self.stopped_by: str | None = None
        self.solvable, self.listed = self.engine != "sampling", False
        self.basins: dict[Terminal, int] | None = None
        self.best: Outcome | None = None
        self.patience = options.patience

    def solve(self) -> Outcome:
        if outcome := self._on_the_graph():
            return outcome
        if self.engine != "sampling" and self.stopped_by != "size":
            self._list()
        if self.listed and (outcome := self._without_runs()):
            return outcome
        effort = 0 if self.listed else min(SEARCH_EFFORT, _HASTY_SEARCH * self.patience)
        # Time is left for ruling out what a start cannot reach, and for the last runs to end.
        budget = self.budget.part(0.6 if self.system.start and self.solvable else 0.9)
        try:
            simulator = self.simulator(budget, effort=effort, counting=not self.precision)
            runs = simulator.sample(
                self.samples,
                activity=self.system.activity,
                solver=lambda sample: sampled_mean(self.system, sample, self.activity_limits()),
            )
        except Interrupted as stop:
            self._keep(stop.best)
            raise
        outcome = self._keep(runs)
        too_many = self.stopped_by == "size" and self.system.start is None
        named = not (outcome.unsettled or self.catalogue.outlined)
        may_complete = self.engine == "auto" and not too_many and named and not self.precision
        if self.listed or may_complete:
            # With the likely attractors in hand, ruling out others can be easier than the search.
            try:
                with progress.task("Ruling out other attractors"):
                    limits = Limits(self.budget.part(0.8), self.patience)
                    outcome = self.completed(outcome, limits, listed=self.listed)
            except OverBudget as limit:
                if self.engine == "symbolic":
                    raise
                reason = limit.reason if self.precision else limit.stopped_by
                self.stopped_by = self.stopped_by or reason
        return outcome if outcome.exact else self._finished(outcome)

    def activity_limits(self) -> Limits:
        return Limits(self.budget.part(0.3), min(_ACTIVITY_EFFORT, self.patience))

    def best_so_far(self) -> Outcome | None:
        """What is solved or sampled already, or else a moment's runs if any attractor is known."""
        self.budget = Budget(0.2)
        if self.best is None and "catalogue" in vars(self) and self.catalogue.found:
            simulator = self.simulator(self.budget, effort=0)
            self._keep(simulator.sample(1024, activity=self.system.activity))
        return self.best and self.with_activity(self.best, Limits(effort=0), 64)

    def _keep(self, runs: Outcome) -> Outcome:
        """Note a sample as the best answer so far, and return it with all that it has reached."""
        outcome = self.reached(runs)
        complete = self.listed and self.system.start is None
        self.best = self._finished(replace(outcome, complete=complete))
        return outcome

    def _on_the_graph(self) -> Outcome | None:
        """Solve the explicit graph, if it is small or the exhaustive engine is asked for."""
        system, asked = self.system, self.engine == "exhaustive"
        if asked and system.start is None and system.circuit.size > MAX_SOLVED:
            raise LimitError(
                f"under asynchronous update the exhaustive engine takes {MAX_SOLVED} free nodes, "
                f"not {system.circuit.size}; leave out {option('engine')}, or hold more nodes "
                f"with {option('fix')}"
            )
        small = self.engine == "auto" and system.circuit.size <= SMALL
        if not (asked or small or (system.start and self.solvable)):
            return None
        limits = Limits(self.budget if asked else self.budget.part(0.6), self.patience)
        try:
            with progress.task("Solving the transition graph"):
                if system.start is None:
                    return exhaust(system, limits, alone=True)
                most = 1 << MAX_SOLVED if asked or self.width <= MAX_SOLVED + 4 else _FEW_REACHED
                if not asked and self.width > SMALL:
                    limits.effort = min(limits.effort, 2 * _LARGE_EFFORT)
                return solve_reachable(system, self.catalogue, most, limits, alone=True)
        except OverBudget as limit:
            if asked:
                raise
            if system.start is None:
                self.stopped_by, self.solvable = limit.stopped_by, False
            elif limit.reason != "size":
                self.stopped_by = limit.stopped_by
        return None

    def _list(self) -> None:
        share = 0.9 if self.engine == "symbolic" else 0.5
        with progress.task("Finding attractors"):
            try:
                find_all(self.catalogue, Limits(self.budget.part(share), self.patience))
                self.listed = True
            except OverBudget as limit:
                if self.engine == "symbolic":
                    raise
                self.stopped_by = limit.reason
            if self.listed or not self.precision:
                effort = min(_COUNTING_EFFORT, self.patience / 4)
                self.catalogue.count(Limits(self.budget.part(0.3), effort))

    def _without_runs(self) -> Outcome | None:
        """Solve for the probabilities of a complete catalogue, or else try to count its basins."""
        found, size = self.catalogue.found, self.system.circuit.size
        if len(found) == 1:
            return self.certain(*found.values())
        if self.system.start:
            return None
        with progress.task("Measuring basins"):
            if self.solvable and self.width <= MAX_SOLVED:
                patience = min(self.patience, math.inf if self.width <= SMALL else _LARGE_EFFORT)
                try:
                    return self.weigh(Limits(self.budget.part(0.6), patience), alone=True)
                except OverBudget as limit:
                    self.stopped_by = limit.stopped_by
            if self.patience < math.inf:
                return None
            try:
                limits = Limits(self.budget.part(0.4))
                self.basins = basins = self.catalogue.weak_basins(limits)
            except OverBudget as limit:
                self.stopped_by = limit.stopped_by
                return None
        if sum(basins.values()) == 1 << size:  # No state has a choice.
            return Outcome.of(basins, 1 << size, self.system.watch, "symbolic", basins=basins)
        return None

    def _finished(self, sampled: Outcome) -> Outcome:
        weights = sampled.weights
        if not sampled.complete:
            commonest = sorted(weights.items(), key=lambda pair: (-pair[1], pair[0].least))
            weights = dict(commonest[: most_listed(self.precision)])
        return replace(
            sampled,
            weights=weights,
            engine="symbolic" if sampled.complete else "sampling",
            basins=self.basins,
            stopped_by=sampled.stopped_by or self.stopped_by,
        )
