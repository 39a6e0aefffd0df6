"""What `reduce` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from boolsift.analysis.comparison.compare import Comparison
from boolsift.analysis.comparison.drift import largest
from boolsift.analysis.reduction.holds import HoldGap, predicts_mutants
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result, all_hold
from boolsift.engines.estimates import Estimate
from boolsift.model.experiment import Experiment
from boolsift.model.network import Network


@dataclass(frozen=True)
class Step:
    """One verified step. Its drift is from the source, and the worst over any conditions.

    Attributes
    ----------
    move
        ``"propagate"`` (put in the values of held nodes), ``"drop"`` (nodes that only lie
        downstream), ``"constant"`` (put in the value that a node has in every attractor),
        ``"erase"``, ``"substitute"``, or ``"batch"`` for several that were verified together.
    removed, reason
        The nodes that it removes, and why it may.
    network, size
        The network after it, and its number of free nodes.
    drift, drift_interval
        The drift, and its 95% interval if it was sampled.
    """

    move: str
    removed: tuple[str, ...]
    reason: str
    network: Network
    size: int
    drift: Estimate
    drift_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class FrontierPoint:
    """The least drift found with `size` free nodes, and all the nodes of that network."""

    size: int
    drift: Estimate
    nodes: tuple[str, ...]
    drift_interval: tuple[float, float] | None = None


@dataclass(frozen=True, repr=False)
class Reduction(Result):
    """A smaller network, with the evidence that it stands for its source.

    Attributes
    ----------
    comparison
        The attractors of the source and of the core, matched up.
    conditions
        The same under each row of a table that differs from the rows before it. `drift` is the
        worst of all, and `attractors_preserved`, `proven` and `accepted` speak of all.
    interventions, untested
        Source against core under each single hold of a kept node, largest gap first, and the holds
        for which no time was left.
    steps
        The way from the source to the core.
    frontier
        Size against drift, from the source down to the smallest network found, which may be
        beyond `max_drift`. A size is left out if a smaller network drifts less.
    accepted
        Whether the attractors are proven to be preserved, but for cycles that were allowed to be
        lost. A search fails this only where the source's attractors were sampled.
    stopped_by
        ``"time"`` if the time limit cut the work short.
    """

    view = "reduction"
    function = "reduce"

    comparison: Comparison
    steps: tuple[Step, ...]
    frontier: tuple[FrontierPoint, ...]
    max_drift: float
    accepted: bool
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    conditions: tuple[tuple[Experiment, Comparison], ...] = ()
    interventions: tuple[HoldGap, ...] = ()
    untested: tuple[Mapping[str, int], ...] = ()

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        return (self.comparison, *(comparison for _, comparison in self.conditions))

    @property
    def predicts_mutants(self) -> bool | None:
        """Whether every single hold leaves a gap of 5 points or less; None if that is open."""
        return predicts_mutants(self.interventions, untested=bool(self.untested))

    @property
    def source(self) -> Network:
        return self.comparison.first.network

    @property
    def core(self) -> Network:
        """The reduced network. Its phenotypes agree with the source's on every kept attractor."""
        return self.comparison.second.network

    @property
    def source_attractors(self) -> AttractorSet:
        return self.comparison.first

    @property
    def core_attractors(self) -> AttractorSet:
        return self.comparison.second

    @property
    def attractors_preserved(self) -> bool | None:
        return all_hold(comparison.attractors_preserved for comparison in self.comparisons)

    @property
    def drift(self) -> Estimate:
        return largest(comparison.drift for comparison in self.comparisons)

    @property
    def drift_estimate(self) -> Estimate:
        return self.drift

    @property
    def proven(self) -> bool:
        """Whether the verification is complete and exact, with nothing sampled."""
        return all(comparison.proven for comparison in self.comparisons)

    @cached_property
    def removed(self) -> Mapping[str, tuple[str, ...]]:
        """Each removed node's value in each of `source_attractors`.

        That is ``"0"`` or ``"1"``, or one digit for each state of a cycle in which it varies. In
        a complex attractor it is then ``"*"``.
        """
        timed = not self.source_attractors.conditions.update.asynchronous
        return {
            node: tuple(
                "".join(state[i] for state in a.states)
                if timed and a.pattern[i] == "*"
                else a.pattern[i]
                for a in self.source_attractors
            )
            for i, node in enumerate(self.source.nodes)
            if node not in self.core.rules
        }

    @property
    def network(self) -> Network:
        return self.source

    @property
    def complete(self) -> bool:
        return all(comparison.complete for comparison in self.comparisons) and not self.stopped_by

    @property
    def exact(self) -> bool:
        return all(comparison.exact for comparison in self.comparisons)

    def __repr__(self) -> str:
        return (
            f"<Reduction of {self.source.name}: {len(self.source.nodes)} to {len(self.core.nodes)} "
            f"nodes, preserved={self.attractors_preserved}, drift={self.drift:.4g}, "
            f"proven={self.proven}>"
        )
