"""Turn the answers for one member into its responses to the drugs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from boolsift.analysis.cohort.result import Member, Response
from boolsift.analysis.screening.goal import Objective
from boolsift.analysis.screening.scoring import absolute, difference
from boolsift.analysis.shared.activity import is_graded, phenotype_activity
from boolsift.analysis.shared.variants.answer import Answer, unpack
from boolsift.engines.estimates import Estimate, among, exceeds, weighted_sum
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds

LEAST_RESPONSE = 0.01
"""A member responds if its score rises by more than this, times the score's heaviest weight."""


class Judge:
    """Judges the members that have one `network`."""

    def __init__(self, network: Network, score: str | Mapping[str, float] | None) -> None:
        goal = Objective.of(network, score=score)
        self.network, self.weights = network, goal.weights
        self.terms, self.expressions = goal.terms(network), goal.expressions(network)
        self.threshold = LEAST_RESPONSE * max(map(abs, goal.weights.values()), default=1)

    def member(
        self, name: str, fix: Holds, drugs: Sequence[str], answers: Sequence[Answer]
    ) -> Member:
        """`answers` are for no treatment, and then for each of the `drugs`."""
        before, *after = (unpack(answer.activity) for answer in answers)
        untreated = self._response((), answers[0], before, Estimate(0), False)
        treatments, helping = [], {}
        for drug, answer, figures in zip(drugs, answers[1:], after, strict=True):
            change, wary = (self._change(answer, figures, before, n) for n in (1, len(drugs)))
            responds = exceeds(wary, self.threshold)
            treatments.append(self._response((drug,), answer, figures, change, responds))
            if responds:
                helping[drug] = wary
        best = sorted(helping, key=helping.__getitem__, reverse=True)
        level = (drug for drug in best if not exceeds(helping[best[0]], helping[drug]))
        return Member(name, dict(fix), untreated, tuple(treatments), tuple(level))

    def _response(
        self,
        drugs: tuple[str, ...],
        answer: Answer,
        figures: Sequence[Estimate],
        change: Estimate,
        responds: bool | None,
    ) -> Response:
        activity = phenotype_activity(self.network, figures)
        score = self._score(figures) if self.terms else change
        runs, unsettled = (
            0 if answer.exact else answer.total,
            Estimate.of(answer.unsettled, answer.total),
        )
        return Response(drugs, activity, score, change, responds, runs, unsettled)

    def _score(self, figures: Sequence[Estimate], count: int = 1) -> Estimate:
        return weighted_sum((w, among(figures[place], count)) for place, w in self.terms.items())

    def _change(
        self, answer: Answer, after: Sequence[Estimate], before: Sequence[Estimate], count: int
    ) -> Estimate:
        """The change in the score, with an interval that holds among `count` such."""
        if self.terms and answer.paired:
            return answer.paired[0][-1].estimate(count)
        if self.terms:
            return difference(self._score(after, count), self._score(before, count))
        network, changes = self.network, []
        count *= len(network.phenotypes) if count > 1 else 1
        for i, name in enumerate(network.phenotypes):
            if is_graded(network, name):
                places = [network.position[part] for part in network.levels[name]]
            elif answer.paired:
                changes.append(answer.paired[0][i].estimate(count))
                continue
            else:
                places = [len(network.nodes) + i]
            new, old = (
                weighted_sum((1, among(figures[place], count)) for place in places)
                for figures in (after, before)
            )
            changes.append(difference(new, old))
        return weighted_sum((1, absolute(change)) for change in changes)
