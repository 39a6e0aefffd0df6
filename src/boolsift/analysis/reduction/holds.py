"""Compare source and core under each single hold of a kept node, which no step verified."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from boolsift.analysis.comparison.compare import compare_attractors
from boolsift.analysis.comparison.drift import largest, within
from boolsift.analysis.comparison.restriction import restricted
from boolsift.analysis.reduction.moves import downstream
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_many
from boolsift.engines.estimates import Estimate, among, differs, exceeds, weighted_sum
from boolsift.model import logic
from boolsift.model.expression import Expression, constant
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation
from boolsift.model.variant import Variant
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget
from boolsift.runtime.chunks import Runner

TOLERATED_GAP = 0.05
"""A core with a larger gap must not be used to predict mutants."""

_AT_ONCE = 16
"""The holds whose attractors are kept in memory together."""


@dataclass(frozen=True)
class HoldGap:
    """How far the core is from its source while one node is held.

    Attributes
    ----------
    gap
        The largest difference in the share of a phenotype. Without phenotypes, it is the `drift`.
    phenotype, source_share, core_share
        That phenotype, and its shares. They are None too if the rules alone show that no gap opens.
    drift, attractors_preserved
        As in `compare`, under the hold.
    """

    fix: Mapping[str, int]
    gap: Estimate
    phenotype: str | None
    source_share: Estimate | None
    core_share: Estimate | None
    drift: Estimate
    attractors_preserved: bool | None

    @property
    def misleads(self) -> bool:
        """Whether the gap is shown to be above `TOLERATED_GAP`."""
        return bool(exceeds(self.gap, TOLERATED_GAP))


def predicts_mutants(gaps: Sequence[HoldGap], *, untested: bool) -> bool | None:
    if any(row.misleads for row in gaps):
        return False
    return (not untested and all(within(row.gap, TOLERATED_GAP) for row in gaps)) or None


def compare_holds(
    found: AttractorSet, core: Network, runner: Runner, budget: Budget, seed: int
) -> tuple[tuple[HoldGap, ...], tuple[Mapping[str, int], ...]]:
    """The gaps, largest first, and the holds for which no time was left."""
    held, source = core.held_levels, found.network
    if core.nodes == source.nodes and core.equivalent(source):
        return (), ()
    holds = [
        {name: level}
        for name, parts in core.names.items()
        for level in range(len(parts) + 1)
        if source.held_levels.get(name) != level or held.get(name) != level
    ]
    gaps: list[HoldGap] = []
    if _only_trimmed(found, core, budget.part(0.5)):
        free = [fix for fix in holds if source.held.keys().isdisjoint(core.in_bits(fix))]
        gaps += (HoldGap(fix, Estimate(0), None, None, None, Estimate(0), True) for fix in free)
        holds = [fix for fix in holds if fix not in free]
    known = len(gaps)
    baseline = Answer.of(found.outcome)
    questions = [
        Question(network, restricted(found.conditions, network), seed, listed=None)
        for network in (source, core)
    ]

    def solved(question: Question, some: Sequence[Mapping[str, int]]) -> list[AttractorSet]:
        variants = {i: Variant(Perturbation(fix)) for i, fix in enumerate(some)}
        answers: dict[int, Answer] = {}
        solve_many(
            question, variants, answers, runner, budget, label="", verdicts=True, baseline=baseline
        )
        held = (question.network.fix(fix) for fix in some)
        models = ((network, restricted(found.conditions, network)) for network in held)
        return [describe(*model, answers[i].outcome(*model)) for i, model in enumerate(models)]

    with contextlib.suppress(OverBudget), progress.task("Trying holds", len(holds)) as advance:
        while some := holds[len(gaps) - known :][: min(2 + len(gaps) - known, _AT_ONCE)]:
            budget.check()
            full, own = (solved(question, some) for question in questions)
            gaps += (_gap(fix, full[i], own[i], budget) for i, fix in enumerate(some))
            advance(len(some))
    ranked = sorted(gaps, key=lambda row: (-row.gap, -row.drift))
    return tuple(ranked), tuple(holds[len(gaps) - known :])


def _only_trimmed(found: AttractorSet, core: Network, budget: Budget) -> bool:
    """Tell whether just held nodes and outputs went, so that no hold of a free node opens a gap."""
    source = found.network
    values = {node: constant(value) for node, value in source.held.items()}
    outputs = {n: source.rules[n] for n in source.free if n not in core.rules}

    def same(one: Expression, other: Expression) -> bool:
        if one is other or budget.expired:
            return one is other
        return logic.equivalent(one.substitute(values), other.substitute(values))

    def reads_alike(name: str, phenotype: Expression) -> bool:
        # An output is on for good just if its rule is, unless it reads a half-updated state.
        lone = phenotype.op == "name" and not found.conditions.update.schedule
        own = outputs.get(phenotype.name, phenotype) if lone else phenotype
        return name in core.phenotypes and same(own, core.phenotypes[name])

    return (
        core.held.keys() <= source.held.keys()
        and outputs.keys() <= set(downstream(source.rules, (), core.rules))
        and outputs.keys().isdisjoint(found.conditions.update.one_way)
        and all(same(source.rules[node], rule) for node, rule in core.rules.items())
        and all(reads_alike(name, phenotype) for name, phenotype in source.phenotypes.items())
    )


def _gap(fix: Mapping[str, int], full: AttractorSet, own: AttractorSet, budget: Budget) -> HoldGap:
    comparison = compare_attractors(full, own, budget=budget.part(0.05))
    drift, preserved = comparison.drift, comparison.attractors_preserved
    ones, others = full.phenotype_shares, own.phenotype_shares
    names = [name for name in ones if name in others]
    if not names:
        return HoldGap(fix, drift, None, None, None, drift, preserved)
    count = 2 * len(names)
    apart = {
        name: _distance(among(ones[name], count), among(others[name], count)) for name in names
    }
    worst = max(names, key=apart.__getitem__)
    gap = largest(apart.values())
    return HoldGap(fix, gap, worst, ones[worst], others[worst], drift, preserved)


def _distance(one: Estimate, other: Estimate) -> Estimate:
    if differs(one, other) is False:
        return Estimate(0)
    less, more = sorted((one, other), key=lambda share: (share.value, share.low))
    difference = weighted_sum([(1, more), (-1, less)])
    if difference.interval is None:
        return difference
    low, high = difference.interval
    return Estimate(difference.value, (max(0.0, low), max(high, -low)))
