"""The rows of a cohort: each member untreated, and then under each drug."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from boolsift.analysis.cohort.members import Profile
from boolsift.analysis.cohort.responses import Judge
from boolsift.analysis.cohort.result import Member
from boolsift.analysis.shared.conditions import prepare
from boolsift.analysis.shared.read_time import check_time
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.errors import InputError, LimitError
from boolsift.formats.tables.drugs import Drugs
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.budget import Budget

Row = tuple[str, int]
"""A member's name, and the number of a drug from 1, or 0 for none."""


class MemberModel(NamedTuple):
    """A model that is ready to run, before any member's profile is applied to it."""

    network: Network
    conditions: Conditions
    time: float | None
    judge: Judge


@dataclass(frozen=True)
class CohortRequest:
    """What is asked of every member. `conditions` and `first_stage` are keywords of `prepare`."""

    conditions: dict[str, Any]
    first_stage: dict[str, Any]
    amplitude: float
    drugs: Drugs
    score: str | Mapping[str, float] | None
    at: float | None

    def model(self, network: Network) -> MemberModel:
        network, conditions = prepare(network, **self.conditions)
        time = check_time(self.at, conditions)
        if not network.phenotypes and self.score is None:
            raise InputError(
                f"the model has no phenotypes to read; name some with {option('phenotype')}, or "
                f"give {option('score')}"
            )
        return MemberModel(network, conditions, time, Judge(network, self.score))

    def own_conditions(self, model: MemberModel, profile: Profile, budget: Budget) -> Conditions:
        """Apply a member's expression, and let its cells settle if there is a first stage."""
        own = profile.personalised(model.conditions, self.amplitude)
        if not self.first_stage:
            return own
        rates = {"*": 1, **dict(own.rates)} if own.asynchronous else None
        given = self.conditions | self.first_stage
        given.update(start=own.start or "random", rates=rates)
        _, settled = prepare(model.network.fix(profile.mutations), budget=budget, **given)
        return replace(own, start=settled.start)


class Rows(Mapping[Row, Variant]):
    """Gives `solve_many` the variants, and takes back their answers.

    A member is set up when its turn comes, and is condensed once its last answer is there. So only
    a few members' conditions are in memory at once.

    Attributes
    ----------
    done, failed
        The members that have been run, and the reason for each that cannot be.
    updates, sampled_starts
        The updates that members run under, and the number whose first stage was sampled.
    """

    def __init__(
        self,
        request: CohortRequest,
        profiles: Mapping[str, Profile],
        shared: MemberModel | None,
        budget: Budget,
    ) -> None:
        """`shared` is the model of all the members, unless each has its own."""
        self._request, self._profiles, self._shared, self._budget = (
            request,
            profiles,
            shared,
            budget,
        )
        self._begun: dict[str, tuple[MemberModel, list[Variant], list[Answer]]] = {}
        self.done: dict[str, Member] = {}
        self.failed: dict[str, str] = {}
        self.updates: set[str] = set()
        self.sampled_starts = 0

    def first_model(self) -> MemberModel | None:
        """That of the first member that can be run, if any can."""
        return next((self._begun[name][0] for name, _ in self), None)

    def __iter__(self) -> Iterator[Row]:
        for name in self._profiles:
            if name not in self._begun and name not in self.failed:
                try:
                    self._begin(name)
                except (InputError, LimitError) as error:
                    self._budget.check()
                    self.failed[name] = str(error)
            if name not in self.failed:
                yield from ((name, number) for number in range(len(self._request.drugs) + 1))

    def __len__(self) -> int:
        return len(self._profiles) * (len(self._request.drugs) + 1)

    def __getitem__(self, row: Row) -> Variant:
        name, number = row
        _, variants, _ = self._begun[name]
        return variants[number]

    def __setitem__(self, row: Row, answer: Answer) -> None:
        name, _ = row
        model, variants, answers = self._begun[name]
        answers.append(answer)
        if len(answers) == len(variants):
            del self._begun[name]
            fix, drugs = variants[0].perturbation, list(self._request.drugs)
            self.done[name] = model.judge.member(name, fix, drugs, answers)

    def _begin(self, name: str) -> None:
        request, profile = self._request, self._profiles[name]
        model = self._shared or request.model(profile.network)
        # Most members settle at once, so a slow one may take more than an equal part of the time.
        own = request.own_conditions(model, profile, self._budget.part(len(self._profiles) ** -0.5))
        untreated = Variant(
            Perturbation(profile.mutations),
            conditions=own,
            network=None if self._shared else model.network,
            score=model.judge.expressions,
        )
        variants = [untreated]
        for drug in request.drugs.values():
            holds = _overridden(model.network, profile.mutations, drug)
            variants.append(untreated._replace(perturbation=holds, controls=(untreated,)))
        self._begun[name] = model, variants, []
        self.updates.add(str(own.update))
        self.sampled_starts += bool(own.settled and own.settled.uncertainty.runs)


def _overridden(network: Network, mutations: Holds, drug: Holds) -> Perturbation:
    """Put a drug's holds over a member's. That raises an error if the member lacks a target."""
    targets = {network.name_of.get(name, name) for name in drug}
    kept = {n: v for n, v in mutations.items() if network.name_of.get(n, n) not in targets}
    holds = Perturbation.joined([kept, drug])
    if network.split_holds(holds)[1]:
        Variant(holds).apply(network, Conditions())
    return holds
