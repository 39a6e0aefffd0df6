"""What a reader must know before using an outcome that is less than complete and exact."""

from __future__ import annotations

from collections.abc import Iterator

from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, Outcome
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.options import command, option

_FEW_HITS = 5


def caveats(network: Network, conditions: Conditions, outcome: Outcome, seed: int) -> Iterator[str]:
    if outcome.stopped_by:
        yield _limit(network, outcome.stopped_by)
    asynchronous = conditions.update.asynchronous
    if asynchronous and outcome.complete and not (outcome.basins or conditions.start):
        yield "The weak basins were not counted."
    if not outcome.exact:
        yield from _sampled(outcome, seed, asynchronous=asynchronous)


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
            f"towards no share, and the intervals allow for wherever they might end.{doubt}"
        )
    if outcome.unlisted:
        yield (
            f"Only the {len(outcome.weights):,} attractors reached most often are listed; "
            f"{outcome.unlisted:,} runs ended in others. Phenotype shares count every run."
        )
