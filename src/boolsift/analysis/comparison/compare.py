"""Compare the attractors and basins of two networks, on the nodes that they share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from boolsift.analysis.comparison.drift import Pair, drift_between
from boolsift.analysis.comparison.matching import Matching, match
from boolsift.analysis.comparison.restriction import attractors_under, holds_of_each, restricted
from boolsift.analysis.shared.arguments import check_network, whole_number
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.analysis.shared.conditions import (
    RatesArgument,
    StartArgument,
    UpdateArgument,
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.analysis.shared.settling import AfterArgument, after_settling, read_after
from boolsift.engines.estimates import Estimate, among, exceeds, weighted_sum
from boolsift.errors import InputError
from boolsift.model.annotations import Annotations, Defaults
from boolsift.model.conditions import Conditions
from boolsift.model.expression import variable
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.options import option
from boolsift.runtime.budget import Budget, Limits
from boolsift.runtime.keys import chosen

_FEW = 4
_MATCHING_EFFORT = 4e6
_TENFOLD = 10


class Shift(NamedTuple):
    """Matched attractors whose shares differ more than tenfold, which a small drift can hide.

    `ratio` is the second's share over the first's, or None if one of them was never sampled.
    """

    first: int
    second: int
    ratio: Fraction | None


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """How the attractors of a second network stand to those of a first, under one update.

    Attributes
    ----------
    first, second
        The attractors of each network; from a chosen start, those that it can reach.
    shared
        The nodes that both have, in the first one's order. Cycles match when they are equally long
        and run through the same values of these nodes, and complex attractors when these nodes
        take the same set of values in both.
    pairs
        The positions, in `first` and in `second`, of the attractors that match. Of several that
        the shared nodes cannot tell apart, only the one with the largest basin is matched.
    lost, gained
        The attractors of `first`, and of `second`, that are proven to have no match.
    matching
        Also what stayed open: attractors that a sample may have missed, and doubtful pairs.
    attractors_preserved
        Whether they match one to one; None unless one or the other is proven.
    drift, drift_interval, drift_estimate
        The total variation distance between the two sets of shares, from 0 to 1, and its 95%
        interval if it is not exact. `drift_estimate` is another name for `drift`.
    proven
        Whether both lists are complete and exact and every match is decided.
    """

    view = "comparison"
    function = "compare"

    first: AttractorSet
    second: AttractorSet
    shared: tuple[str, ...]
    pairs: tuple[Pair, ...]
    lost: tuple[Attractor, ...]
    gained: tuple[Attractor, ...]
    attractors_preserved: bool | None
    drift: Estimate
    drift_interval: tuple[float, float] | None
    proven: bool
    provenance: Provenance
    notes: tuple[str, ...] = ()
    matching: Matching = Matching(())  # noqa: RUF009
    stopped_by: str | None = None

    @property
    def drift_estimate(self) -> Estimate:
        return self.drift

    @property
    def network(self) -> Network:
        return self.first.network

    @property
    def models(self) -> Mapping[str, Network]:
        return {"network": self.network, "other": self.second.network}

    @property
    def complete(self) -> bool:
        return self.first.complete and self.second.complete and not self.matching.doubtful

    @property
    def exact(self) -> bool:
        return self.first.outcome.exact and self.second.outcome.exact

    @cached_property
    def shifts(self) -> tuple[Shift, ...]:
        """The pairs whose shares are shown to differ more than tenfold, largest ratio first."""
        outcomes, found = (self.first.outcome, self.second.outcome), []
        ones, others = (list(outcome.weights.values()) for outcome in outcomes)
        for i, j in self.pairs:
            before, after = ones[i] * outcomes[1].total, others[j] * outcomes[0].total
            if max(before, after) <= _TENFOLD * min(before, after):
                continue
            shares = (outcomes[0].estimate(ones[i]), outcomes[1].estimate(others[j]))
            less, more = (
                among(s, 2 * len(self.pairs)) for s in shares[:: -1 if before > after else 1]
            )
            if exceeds(more, weighted_sum([(_TENFOLD, less)])):
                found.append(Shift(i, j, Fraction(after, before) if before and after else None))
        return tuple(sorted(found, key=lambda s: -max(s.ratio, 1 / s.ratio) if s.ratio else 0))

    def by_construction(self) -> Comparison:
        """Say that the attractors and shares are the same, however little a sample shows."""
        return replace(self, attractors_preserved=True, drift=Estimate(0), drift_interval=None)

    def __repr__(self) -> str:
        return (
            f"<Comparison of {self.first.network.name} and {self.second.network.name}: "
            f"preserved={self.attractors_preserved}, drift={self.drift:.4g}, proven={self.proven}>"
        )


def compare(
    network: Network,
    other: Network,
    *,
    update: UpdateArgument = None,
    start: StartArgument = None,
    constants: str = "held",
    rates: RatesArgument = None,
    among: str | None = None,
    after: AfterArgument = None,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """Tell whether `other` preserves the attractors of `network`, and the drift.

    Nodes are matched by name, in any order, and those that only one network has are ignored.
    The answer is exact whenever both networks can be solved in time; `proven` says so.

    Parameters
    ----------
    network
        The model to compare with.
    other
        The second model, such as a core or an edited copy of the first.
    update, start, constants, rates, among, after
        As in `attractors`. They may name the nodes of either network, and each takes its part.
        Where one is not given, each model file's own applies, or else that of the other file.
        With `among` or `after`, each network settles by itself.
    seed
        The seed of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds for both networks together; by default, 60.

    Returns
    -------
    Comparison
        The verdict `attractors_preserved`, the `drift` of the shares, and the attractors that are
        `lost` and `gained`.

    Examples
    --------
    >>> switch = Network({"p": "p | q", "q": "p"})
    >>> result = compare(switch, Network({"p": "p"}))
    >>> result.attractors_preserved, result.drift
    (True, 0.25)
    >>> compare(switch, Network({"p": "p"}), start={"p": 0.3}).drift
    0.0
    """
    budget, seed = Budget.of(time_limit), whole_number("the seed", seed)
    check_network(network)
    check_network(other)
    _shared(network, other)
    given: dict[str, Any] = {
        "update": update,
        "start": start,
        "constants": constants,
        "rates": rates,
    }
    models = [n.with_free_constants() if constants == "free" else n for n in (network, other)]
    joint = [prepare(_union(models[0], models[1], own), **given)[1] for own in models]
    sides = [(model, restricted(each, model)) for model, each in zip(models, joint, strict=True)]
    stage = chosen(among=among, after=dict(read_after(after)) or None)
    if stage:
        holds = holds_of_each(models, read_after(after))
        before = [model.fix(own) for model, own in zip(models, holds, strict=True)]
        for k, (model, conditions) in enumerate(sides):
            joint[k] = prepare(_union(before[0], before[1], before[k]), **given)[1]
            first, own = restricted(joint[k], before[k]), Perturbation(holds[k])
            limits = seed, budget.part(0.6), jobs
            sides[k] = model, after_settling(model, conditions, first, among, own, *limits)
    same = _same_dynamics(*sides)
    if same and network == other:
        found = attractors_under(*sides[0], budget, seed, jobs)
        matching = Matching(tuple((i, i) for i in range(len(found))))
        twin = replace(found, network=models[1])
        result = compare_attractors(found, twin, seed=seed, matching=matching)
        return _asked(result.by_construction(), joint, given, stage | {"seed": seed})
    # The smaller goes first: it seldom needs its half of the time, and the larger gets the rest.
    order = sorted((0, 1), key=lambda k: len(models[k].free))
    solved = {
        k: attractors_under(*sides[k], budget.part(share), seed, jobs)
        for k, share in zip(order, (0.45, 0.9), strict=True)
    }
    result = compare_attractors(solved[0], solved[1], seed=seed, budget=budget)
    return _asked(
        result.by_construction() if same else result, joint, given, stage | {"seed": seed}
    )


def compare_attractors(
    first: AttractorSet,
    second: AttractorSet,
    *,
    seed: int = 0,
    budget: Budget | None = None,
    matching: Matching | None = None,
) -> Comparison:
    """Compare two sets of attractors that are known, as their `matching` may be too."""
    shared = _shared(first.network, second.network)
    if matching is None:
        matching = match(first, second, shared, Limits(budget or Budget(), _MATCHING_EFFORT))
    lost, gained = matching.first.absent, matching.second.absent
    decided = first.complete and second.complete and not matching.doubtful
    drift = drift_between(first.outcome, second.outcome, matching.pairs, matching.doubtful)
    engines = ", ".join(dict.fromkeys(found.provenance.engine for found in (first, second)))
    return Comparison(
        first=first,
        second=second,
        shared=shared,
        pairs=matching.pairs,
        lost=tuple(first[i] for i in lost),
        gained=tuple(second[j] for j in gained),
        attractors_preserved=False if lost or gained else decided or None,
        drift=drift,
        stopped_by=first.stopped_by or second.stopped_by,
        drift_interval=drift.interval,
        proven=decided and first.outcome.exact and second.outcome.exact,
        provenance=Provenance.of(first.network, engines, seed=seed),
        notes=(
            *_notes(first, matching.first.twins, shared),
            *_notes(second, matching.second.twins, shared),
            *_near_misses(first, second, matching, shared),
        ),
        matching=matching,
    )


def _union(first: Network, second: Network, own: Network) -> Network:
    """The nodes of both, to read conditions against, with the files' choices for `own`."""
    models = (first, second)
    free = {node for model in models for node in model.free}
    ours, theirs = own.annotations, (second if own is first else first).annotations
    runs = ours if ours.defaults.update or ours.rates else theirs
    starting = ours if ours.defaults.start else theirs
    starts = {**theirs.starts, **ours.starts}
    if name := starting.defaults.start:
        starts[name] = starting.starts[name]
    update = first.annotations.defaults.update or second.annotations.defaults.update
    annotations = Annotations(
        levels={**theirs.levels, **ours.levels},
        starts=starts,
        rates=runs.rates,
        defaults=Defaults(update, name),
    )
    nodes = {node: variable(node) for model in models for node in model.nodes}
    held = {n: v for model in (*models, own) for n, v in model.held.items() if n not in free}
    return Network(nodes, phenotypes={}, name=first.name, annotations=annotations).fix(held)


def _same_dynamics(one: tuple[Network, Conditions], other: tuple[Network, Conditions]) -> bool:
    return one[1] == other[1] and one[0].held == other[0].held and one[0].equivalent(other[0])


def _asked(
    result: Comparison, joint: Sequence[Conditions], given: Mapping[str, Any], more: dict[str, Any]
) -> Comparison:
    """Record the arguments. Where the files' own choices differ, only the given ones repeat it."""
    ones, others = (conditions.parameters for conditions in joint)
    parameters = {key: value for key, value in ones.items() if others.get(key) == value}
    for key, value in given.items():
        if ones.get(key) != others.get(key) and value is not None:
            parameters[key] = dict(value) if isinstance(value, Mapping) else str(value)
    return replace(result, provenance=replace(result.provenance, parameters=parameters | more))


def _shared(network: Network, other: Network) -> tuple[str, ...]:
    shared = tuple(node for node in network.nodes if node in other.rules)
    if not shared:
        raise InputError(
            f"{network.name} and {other.name} have no node in common, so there is nothing to "
            "compare; nodes are matched by their exact names"
        )
    return shared


def _near_misses(
    first: AttractorSet, second: AttractorSet, matching: Matching, shared: Sequence[str]
) -> Iterator[str]:
    """Point out fixed points that have only moved a little, if there are few enough to read."""
    points = [second[j].pattern for j in matching.second.absent if second[j].size == 1]
    if not 0 < len(points) <= _FEW:
        return
    here, there = first.network.position, second.network.position
    for i in [i for i in matching.first.absent if first[i].size == 1][:_FEW]:
        state = first[i].pattern
        differences = ([n for n in shared if state[here[n]] != p[there[n]]] for p in points)
        if 0 < len(nodes := min(differences, key=len)) <= min(_FEW, len(shared) // 4):
            names = ", ".join(nodes)
            yield f"The lost fixed point #{i + 1} differs from a gained one only in {names}."


def _notes(found: AttractorSet, twins: bool, shared: Sequence[str]) -> Iterator[str]:
    name = found.network.name
    yield from (f"{name}: {note}" for note in found.notes)
    if twins:
        yield (
            f"Some attractors of {name} differ only in nodes that the other network lacks. Of each "
            "such group only the one with the largest basin can be matched."
        )
    if alone := [node for node in found.network.inputs if node not in shared]:
        yield (
            f"'{alone[0]}' is a free input that only {name} has. If the other network stands for "
            f"one value of it, say which, as in {option('fix', alone[0] + '=1')}."
        )
