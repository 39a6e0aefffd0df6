"""Verify a candidate in one case of the asynchronous update: solve it, and match the attractors."""

from __future__ import annotations

from dataclasses import replace

from boolsift.analysis.comparison.drift import drift_between
from boolsift.analysis.comparison.matching import match
from boolsift.analysis.reduction.candidates import CaseTrial
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.engines.estimates import SOLVER_ERROR
from boolsift.engines.gates.narrowing import project
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import DEFAULT_SAMPLES, solve
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.calls import CALL

_ROUGH = 1e5, 1 << 13
_THOROUGH = 5e5, DEFAULT_SAMPLES
"""The effort and the runs of an estimate, and of a measurement."""

_BRIEF = 40
"""A fixed effort does not read the clock. Past so many asynchronous nodes, it may take seconds."""


class AsynchronousCheck:
    """See `Verifier` for the methods. Only complete lists of attractors verify a move."""

    def __init__(self, found: AttractorSet, seed: int) -> None:
        self.found, self.seed, self.work = found, seed, 0.0
        self._longest = 0.0

    def inherit(self, first: CaseTrial) -> None:
        """The kept nodes move as they did, so their attractors are the source's, projected."""
        outcome, source = self.found.outcome, self.found.network
        variable = {node: i for i, node in enumerate(source.free)}
        keep = [variable[node] for node in first.network.free]

        def projected(terminal: Terminal) -> Terminal:
            least, varying, *states = project(
                [terminal.least, terminal.varying, *terminal.states], len(variable), keep
            )
            listed = tuple(sorted(set(states)))
            whole = varying.bit_count() == terminal.varying.bit_count()
            size = len(listed) or (terminal.size if whole else None)
            return terminal._replace(least=least, varying=varying, size=size, states=listed)

        weights = {projected(terminal): weight for terminal, weight in outcome.weights.items()}
        first.outcome, first.sound = replace(outcome, weights=weights, basins=None), True

    def calibrate(self, first: CaseTrial, budget: Budget) -> bool:
        return self.found.complete

    def estimate(self, trial: CaseTrial, budget: Budget) -> bool:
        return self._solve(trial, budget, *_ROUGH)

    def confirm(self, trial: CaseTrial, budget: Budget) -> bool:
        return self.measure(trial, budget) if trial.sound is None else trial.sound

    def measure(self, trial: CaseTrial, budget: Budget) -> bool:
        if trial.outcome is None and trial.sound is not False:
            self._solve(trial, budget, *_THOROUGH)
            trial.sound = trial.outcome is not None
        return trial.outcome is not None

    def _solve(self, trial: CaseTrial, budget: Budget, effort: float, runs: int) -> bool:
        """Record what is shown, and tell whether the attractors may be the ones wanted.

        Raise OverBudget unless there is time for a network as slow as the slowest so far.
        """
        if budget.remaining <= self._longest:
            raise OverBudget("time")
        model, began = (trial.network, trial.conditions), CALL.get().clock.now()
        own = describe(*model, self._outcome(System.of(*model), budget, effort, runs))
        self._longest = max(self._longest, CALL.get().clock.now() - began)
        matching = match(self.found, own, own.nodes, Limits(budget, effort))
        budget.check()
        self.work += 2000 + 300 * trial.size + min(effort, 2 << min(trial.size, 20))
        partner = dict(matching.pairs)
        if matching.second.absent or (own.complete and tuple(sorted(partner)) != trial.alive):
            trial.sound = False
            return False
        trial.drift = drift_between(self.found.outcome, own.outcome, matching.pairs)
        if own.complete and not matching.doubtful:
            trial.sound = True
            if own.exact or runs == DEFAULT_SAMPLES:
                weights = list(own.outcome.weights.items())
                ordered = dict(weights[partner[i]] for i in trial.alive)
                trial.outcome = replace(own.outcome, weights=ordered)
        return True

    def _outcome(self, system: System, budget: Budget, effort: float, runs: int) -> Outcome:
        if system.circuit.size <= _BRIEF:
            outcome = solve(system, Limits(effort=effort), samples=runs, seed=self.seed)
            return replace(outcome, error=max(outcome.error, SOLVER_ERROR))
        budget.check()
        # The first round of runs is never cut short, so a larger network gets fewer.
        runs = min(runs, max(1024, runs * (2 * _BRIEF) ** 2 // system.circuit.size**2))
        return solve(system, Limits(budget.part(0.3)), precision=runs**-0.5, seed=self.seed)
