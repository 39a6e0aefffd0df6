"""The result of a check."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from boolsift.analysis.checking.verdicts import Verdict
from boolsift.analysis.shared.attractor_set import Attractor
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult
from boolsift.engines.estimates import Estimate
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.network import Network


@dataclass(frozen=True)
class CheckedCondition:
    """One row of the table, and what comes of it.

    Attributes
    ----------
    shares
        Each phenotype's share; empty if time ran out before the row was solved.
    verdict
        ``"pass"``, ``"fail"``, or ``"open"`` where sampling or a limit cannot decide. It is None
        for a row that expects nothing.
    share, before
        The share of runs that meet the expectation, or for a change or a range, that of its
        phenotype; and for a change, the same under no experiment.
    attractor
        For a failure, an attractor that shows it.
    attractors
        The number of attractors in reach; a lower bound unless `complete`. None at a time.
    change
        For a change at a time that is sampled, `share` less `before`, from runs with the same
        random draws.
    was_run
        False if the time limit came first.
    """

    experiment: Experiment
    shares: Mapping[str, Estimate]
    verdict: Verdict | None
    share: Estimate | None = None
    before: Estimate | None = None
    attractor: Attractor | None = None
    attractors: int | None = None
    complete: bool = False
    exact: bool = False
    change: Estimate | None = None
    was_run: bool = True

    @property
    def time(self) -> float | None:
        """When the row is read, or None for the long run."""
        return self.experiment.time

    @property
    def name(self) -> str:
        return self.experiment.name

    @property
    def fix(self) -> Mapping[str, int | str]:
        """What the row holds, besides what the network does."""
        return self.experiment.fix

    @property
    def expect(self) -> str | None:
        expectation = self.experiment.expectation
        return expectation.text if expectation else None


@dataclass(frozen=True, repr=False)
class Check(ListResult[CheckedCondition]):
    """A model under each condition of a table, in the table's order.

    `passed`, `failed` and `open` count rows. `base` is what the rows add to or replace.
    """

    view = "check"
    function = "check"
    _listed = "conditions"

    network: Network
    base: Conditions
    conditions: tuple[CheckedCondition, ...]
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def passed(self) -> int:
        return sum(row.verdict == "pass" for row in self)

    @property
    def failed(self) -> int:
        return sum(row.verdict == "fail" for row in self)

    @property
    def open(self) -> int:
        return sum(row.verdict == "open" for row in self)

    @property
    def ok(self) -> bool:
        """Whether every expectation passes."""
        return not self.failed and not self.open

    @property
    def complete(self) -> bool:
        return all(row.complete for row in self)

    @property
    def exact(self) -> bool:
        return all(row.exact for row in self)

    @property
    def methods(self) -> tuple[str, ...]:
        if all(row.time is not None for row in self):
            return ()
        return ("aeon",) if self.base.update.asynchronous else ("sat",)

    def __repr__(self) -> str:
        counts = f"{self.passed} passed, {self.failed} failed, {self.open} open"
        return f"<Check of {self.network.name}: {counts}>"
