"""What a reader must know before using an outcome that is less than complete and exact."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.analysis.shared.activity import (
    is_graded,
    node_activity,
    of_every_node,
    phenotype_activity,
)
from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, Outcome
from boolsift.formats.decoding.text import listing
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.options import command, option

_FEW_HITS = 5
_NAMED = 4
_UNCONVERGED = 0.1
"""Noise alone does not widen the interval of a time average by so much."""


def caveats(
    network: Network, conditions: Conditions, outcome: Outcome, seed: int, precision: float | None
) -> Iterator[str]:
    if precision and outcome.stopped_by == "effort":
        yield (
            f"With {option('precision')}, only what takes a moment is tried exactly. Leave it out "
            "for a full search for attractors."
        )
    elif outcome.stopped_by:
        yield _limit(network, outcome.stopped_by)
    asynchronous = conditions.update.asynchronous
    if asynchronous and outcome.complete and not (outcome.basins or conditions.start):
        yield "The weak basins were not counted."
    if not outcome.exact:
        yield from _sampled(outcome, seed, asynchronous=asynchronous)
    if asynchronous:
        yield from _time_averages(network, outcome, seed)
    if precision:
        yield from _missed_precision(network, outcome, precision)


def _time_averages(network: Network, outcome: Outcome, seed: int) -> Iterator[str]:
    figures = of_every_node(network, outcome.activity)
    activity = phenotype_activity(network, figures) | node_activity(network, figures)
    sampled = [name for name, figure in activity.items() if not figure.exact]
    if outcome.exact and outcome.averaged:
        yield (
            f"The shares are exact, but the activities of {listing(sampled, most=_NAMED)} are "
            f"sampled. They are time averages over {outcome.averaged:,} random runs (seed {seed}), "
            "with 95% intervals."
        )
    widest = _UNCONVERGED + outcome.estimate(outcome.total // 2).reach
    if slow := [n for n in sampled if activity[n].reach > widest * _top_level(network, n)]:
        yield (
            f"The time averages of {listing(slow, most=_NAMED)} did not converge, as happens when "
            "they or nodes upstream of them change too seldom. Go by their wide intervals alone."
        )


def _missed_precision(network: Network, outcome: Outcome, precision: float) -> Iterator[str]:
    shares = dict(zip(network.phenotypes, outcome.shares, strict=True))
    activity = phenotype_activity(network, of_every_node(network, outcome.activity))
    # The activity of a graded phenotype is a mean level, so its precision scales with the levels.
    tops = {name: _top_level(network, name) for name in activity if is_graded(network, name)}
    for kind, figures, scale in (("share", shares, {}), ("activity", activity, tops)):
        if rough := [
            name
            for name, figure in figures.items()
            if not figure.exact and figure.reach > precision * scale.get(name, 1)
        ]:
            yield (
                f"The precision of {precision:g} was not reached for the {kind} of "
                f"{listing(rough, most=_NAMED)}. Go by the intervals."
            )


def _top_level(network: Network, name: str) -> int:
    return len(network.levels[name]) if name in network.levels else 1


def too_many_inputs(network: Network) -> str:
    count = len(network.inputs)
    example = ",".join(f"{node}=0" for node in network.inputs[:2])
    return (
        f"The model has {count} free inputs, so at least 2^{count} attractors: too many to list. "
        f"Hold inputs with {option('fix')}, as in {option('fix', example)}."
    )


def _limit(network: Network, reason: str) -> str:
    nodes = f"some nodes with {option('fix')}."
    known = {
        "inputs": too_many_inputs(network),
        "interrupt": "Ctrl-C stopped the work. This is the best answer so far.",
        "time": f"Time ran out before the work was done. Raise {option('time_limit')}, or "
        f"hold {nodes}",
        "size": f"There are more than {MAX_ATTRACTORS:,} attractors, or more than {MAX_STATES:,} "
        "states on them or on the way to them, or a rule is too large for the exact search. Hold "
        f"{nodes}",
        "precision": "Some runs take so long to settle that the probabilities cannot be solved "
        "reliably.",
        "aeon": "The exact search needs biodivine-aeon, which is not installed.",
    }
    return known.get(reason, f"The exact engines ran out of {reason}. Hold {nodes}")


def _sampled(outcome: Outcome, seed: int, *, asynchronous: bool) -> Iterator[str]:
    source = f"{outcome.total:,} random runs (seed {seed}), with 95% intervals"
    if outcome.complete:
        exact = " and the weak basins are exact" if outcome.basins else ""
        yield f"No attractor is missing{exact}, but the shares are estimates from {source}."
    else:
        yield f"Attractors and shares come from {source}. Each is real; others may be missing."
    if counted := sum(share.exact for share in outcome.shares):
        which = (
            "Every phenotype's share is"
            if counted == len(outcome.watched)
            else "The phenotype shares without an interval are"
        )
        yield f"{which} exact all the same."
    # Of very many rare attractors, a sample lists the lucky ones.
    if not outcome.complete and (rare := sum(w < _FEW_HITS for w in outcome.weights.values())):
        yield (
            f"Fewer than {_FEW_HITS} runs reached {rare:,} of the listed attractors. Those may be "
            "far rarer than their shares and intervals say, since they are listed for being hit."
        )
    if outcome.unsettled:
        doubt = ""
        if asynchronous and not outcome.complete:
            doubt = (
                " They may be in a complex attractor that is too large to map; "
                f"{command('trap-spaces')} shows where such attractors lie."
            )
        yield (
            f"{outcome.unsettled:,} runs reached no attractor before they were stopped. They count "
            "towards a share only where that is already certain, and the intervals allow for "
            f"wherever they might end.{doubt}"
        )
    if outcome.unmapped:
        yield (
            f"{outcome.unmapped:,} runs ended in complex attractors that were not mapped, and are "
            "not listed. Which phenotypes last in them is proven, so those runs count in full."
        )
    if rest := outcome.unlisted - outcome.unmapped:
        yield (
            f"Only the {len(outcome.weights):,} attractors reached most often are listed; "
            f"{rest:,} runs ended in others. Phenotype shares count every run."
        )
