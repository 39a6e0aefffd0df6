"""Verify a candidate in one case of the asynchronous update: solve it, and match the attractors."""

from __future__ import annotations

from dataclasses import replace

from boolsift.analysis.comparison.drift import drift_between
from boolsift.analysis.comparison.matching import match
from boolsift.analysis.reduction.candidates import CaseTrial
from boolsift.analysis.reduction.cases import CandidateSolver
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.gates.narrowing import project
from boolsift.engines.outcome import Terminal
from boolsift.engines.solve import DEFAULT_SAMPLES
from boolsift.runtime.budget import Budget, Limits

_ROUGH = 1e5, 1 << 13
_THOROUGH = 5e5, DEFAULT_SAMPLES
"""The effort and the runs of an estimate, and of a measurement."""


class AsynchronousCheck:
    """See `Verifier` for the methods. Only complete lists of attractors verify a move."""

    def __init__(self, found: AttractorSet, seed: int) -> None:
        self.found, self.work = found, 0.0
        self._solver = CandidateSolver(seed)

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
        """Record what is shown, and tell whether the attractors may be the ones wanted."""
        own = self._solver.solve(trial.network, trial.conditions, budget, effort, runs)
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
