"""Set a deterministic update beside the asynchronous one, from the same start."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from boolsift.analysis.checking.verdicts import lies_between
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result, all_hold
from boolsift.engines.estimates import Estimate, among, weighted_sum
from boolsift.model.network import Network

LARGE = Fraction(1, 20)
"""A share, or a difference of shares, that is worth leading with."""


@dataclass(frozen=True, repr=False)
class UpdateComparison(Result):
    """The attractors under both kinds of update."""

    view = "updates"
    function = "analyze"
    attribute = "updates"

    deterministic: AttractorSet
    asynchronous: AttractorSet
    provenance: Provenance

    @property
    def network(self) -> Network:
        return self.deterministic.network

    @property
    def complete(self) -> bool:
        return self.deterministic.complete and self.asynchronous.complete

    @property
    def exact(self) -> bool:
        return self.deterministic.exact and self.asynchronous.exact

    @property
    def methods(self) -> tuple[str, ...]:
        return (*self.deterministic.methods, *self.asynchronous.methods)

    @property
    def other(self) -> AttractorSet:
        """The side that the analysis was not asked for."""
        asked = self.provenance.parameters["update"] == "async"
        return self.deterministic if asked else self.asynchronous

    @property
    def differences(self) -> dict[str, Estimate]:
        """For each phenotype, its asynchronous share less the other, largest in size first."""
        first, second = self.deterministic.phenotype_shares, self.asynchronous.phenotype_shares
        gaps = {
            name: weighted_sum(
                [(1, among(second[name], len(first))), (-1, among(share, len(first)))]
            )
            for name, share in first.items()
        }
        return dict(sorted(gaps.items(), key=lambda item: -abs(item[1])))

    @property
    def disagreeing(self) -> tuple[str, ...]:
        """The phenotypes whose shares are shown to differ by over 5 points."""
        return tuple(name for name, small in self._small().items() if small is False)

    @property
    def agree(self) -> bool | None:
        """Whether no phenotype's shares differ by over 5 points; None if sampling cannot tell."""
        return all_hold(self._small().values())

    def _small(self) -> dict[str, bool | None]:
        return {name: lies_between(gap, -LARGE, LARGE) for name, gap in self.differences.items()}

    def __repr__(self) -> str:
        return f"<UpdateComparison of {self.network.name}: agree={self.agree}>"
