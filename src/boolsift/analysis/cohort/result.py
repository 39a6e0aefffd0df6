"""The result of a cohort."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult
from boolsift.engines.estimates import Estimate
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds


@dataclass(frozen=True, slots=True)
class Response:
    """One member of a cohort under one drug, or under none.

    Attributes
    ----------
    drugs
        The drug, or nothing for the untreated member.
    phenotype_activity
        For each phenotype, the share of runs in which it is on at the time that was asked for, or
        its long-run share of time. A multi-valued one has its mean level.
    score, change
        The score, and that less the untreated member's. If no score was asked for, both are the
        summed absolute change of the activities.
    responds
        Whether the change is above the cohort's `threshold`. If it is not, the member resists. None
        if sampling cannot tell. Each verdict allows for the number of drugs.
    runs, unsettled
        The number of sampled runs, and the share of them that reached no known attractor.
    """

    drugs: tuple[str, ...]
    phenotype_activity: Mapping[str, Estimate]
    score: Estimate
    change: Estimate
    responds: bool | None
    runs: int
    unsettled: Estimate

    @property
    def exact(self) -> bool:
        return self.score.exact and all(f.exact for f in self.phenotype_activity.values())


@dataclass(frozen=True, slots=True)
class Member:
    """A patient, a cell line or an alternative model.

    Attributes
    ----------
    fix
        What its mutations hold.
    treatments
        One response for each drug, in the order of the table.
    best_drugs
        Of the drugs to which it responds, the one that raises its score most, followed by those
        that do as well, as far as sampling can tell. Empty if it responds to none.
    """

    name: str
    fix: Holds
    untreated: Response
    treatments: tuple[Response, ...]
    best_drugs: tuple[str, ...]


class DrugSummary(NamedTuple):
    """The names of the members that respond to a drug, that resist it, and that are undecided."""

    drug: str
    responding: tuple[str, ...]
    resisting: tuple[str, ...]
    undecided: tuple[str, ...]
    mean_change: float


@dataclass(frozen=True, repr=False)
class Cohort(ListResult[Member]):
    """The members of a cohort, in the order of their table or of their files.

    Attributes
    ----------
    name, network, conditions
        The name of the model or of the folder, and the model that all the members start from. For a
        folder, that is the first member's.
    from_files
        Whether each member is a model file of its own.
    at, weights
        The time at which runs were read, or None for the long run; and the terms of the score.
    threshold
        The change in the score above which a member responds: 0.01 times the heaviest weight.
    failed, left
        The members that could not be run, each with the reason, and those that time left out.
    """

    view = "cohort"
    function = "cohort"
    _listed = "members"

    name: str
    network: Network
    conditions: Conditions
    from_files: bool
    members: tuple[Member, ...]
    drugs: Mapping[str, Holds]
    at: float | None
    weights: Mapping[str, float]
    threshold: float
    failed: Mapping[str, str]
    left: tuple[str, ...]
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    @cached_property
    def phenotypes(self) -> tuple[str, ...]:
        """Those of all the members."""
        return tuple(dict.fromkeys(name for m in self for name in m.untreated.phenotype_activity))

    @cached_property
    def by_drug(self) -> tuple[DrugSummary, ...]:
        """The drugs by the number of members that respond, and then by their mean change."""
        summaries = []
        for i, drug in enumerate(self.drugs if self.members else ()):
            responding, resisting, undecided = (
                tuple(member.name for member in self if member.treatments[i].responds is verdict)
                for verdict in (True, False, None)
            )
            mean = sum(member.treatments[i].change for member in self) / len(self)
            summaries.append(DrugSummary(drug, responding, resisting, undecided, mean))
        return tuple(sorted(summaries, key=lambda s: (-len(s.responding), -s.mean_change)))

    @property
    def complete(self) -> bool:
        return not self.failed and not self.left

    @property
    def exact(self) -> bool:
        return all(row.exact for member in self for row in (member.untreated, *member.treatments))

    @property
    def models(self) -> Mapping[str, Network]:
        return {} if self.from_files else {"models": self.network}

    @property
    def methods(self) -> tuple[str, ...]:
        return () if self.from_files else ("profile",)

    def __repr__(self) -> str:
        return f"<Cohort of {self.name}: {len(self)} members, {len(self.drugs)} drugs>"
