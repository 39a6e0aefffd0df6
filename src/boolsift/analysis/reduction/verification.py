"""Verify candidates against the source, in every case and at three prices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from boolsift.analysis.reduction.asynchronous import AsynchronousCheck
from boolsift.analysis.reduction.candidates import Candidate, CaseTrial
from boolsift.analysis.reduction.cases import Case
from boolsift.analysis.reduction.deterministic import DeterministicCheck
from boolsift.runtime.budget import Budget

Check = AsynchronousCheck | DeterministicCheck


class Verifier:
    """Only what has been measured is ever reported. Methods raise OverBudget when time is up."""

    def __init__(self, cases: Sequence[Case], seed: int) -> None:
        update = cases[0].found.conditions.update
        kind = AsynchronousCheck if update.asynchronous else DeterministicCheck
        self._checks: list[Check] = [kind(case.found, seed) for case in cases]

    @property
    def work(self) -> float:
        """What has been spent, in rough microseconds that do not depend on the clock."""
        return sum(check.work for check in self._checks)

    def spend(self, work: float) -> None:
        self._checks[0].work += work

    def inherit(self, first: Candidate) -> None:
        """Give the first candidate the source's shares, which its moves cannot have changed."""
        for check, trial in self._each(first):
            check.inherit(trial)

    def calibrate(self, first: Candidate, budget: Budget) -> bool:
        """Tell whether moves can be verified at all."""
        return all(check.calibrate(trial, budget) for check, trial in self._each(first))

    def estimate(self, candidate: Candidate, budget: Budget) -> bool:
        """Guess the drift; False if that already shows other attractors."""
        return all(check.estimate(trial, budget) for check, trial in self._each(candidate))

    def confirm(self, candidate: Candidate, budget: Budget) -> bool:
        """Prove that there is no new attractor, where the source's are all known."""
        return all(check.confirm(trial, budget) for check, trial in self._each(candidate))

    def measure(self, candidate: Candidate, budget: Budget) -> bool:
        """Solve the candidate; False if its attractors are others, or it is too hard."""
        return all(check.measure(trial, budget) for check, trial in self._each(candidate))

    def _each(self, candidate: Candidate) -> Iterator[tuple[Check, CaseTrial]]:
        return zip(self._checks, candidate.trials, strict=True)
