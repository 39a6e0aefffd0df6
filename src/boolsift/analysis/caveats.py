"""What a reader must know before using an outcome that is less than complete and exact."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES, Outcome
from boolsift.model.conditions import Conditions
from boolsift.options import command, option

_FEW_HITS = 5


def caveats(outcome: Outcome, conditions: Conditions, seed: int, *, asked: bool) -> list[str]:
    """`asked` tells that no exact engine was tried."""
    if conditions.asynchronous:
        return list(_asynchronous(outcome, seed))
    return _deterministic(outcome, seed, asked=asked)


def _deterministic(outcome: Outcome, seed: int, *, asked: bool) -> list[str]:
    if outcome.exact:
        return []
    notes = []
    if outcome.stopped_by == "size":
        notes.append(
            f"There are more than {MAX_ATTRACTORS:,} attractors, or more than {MAX_STATES:,} "
            "states on them or on the way to them: too many to list. Hold some nodes with "
            f"{option('fix')}."
        )
    elif not asked:
        remedy = (
            f"Raise {option('time_limit')}, or hold" if outcome.stopped_by == "time" else "Hold"
        )
        notes.append(
            f"The exact engines ran out of {outcome.stopped_by}. {remedy} some nodes with "
            f"{option('fix')}."
        )
    elif outcome.stopped_by:
        notes.append(
            f"Time ran out before all the runs were done. Raise {option('time_limit')} for more."
        )
    source = f"{outcome.total:,} random runs (seed {seed}), with 95% intervals"
    if outcome.complete:
        notes.append(f"No attractor is missing, but the shares are estimates from {source}.")
    else:
        notes.append(f"Attractors and shares come from {source}. Rare attractors may be missing.")
        notes += _rare_hits(outcome.weights.values())
    if outcome.unsettled:
        notes.append(
            f"{outcome.unsettled:,} runs reached no attractor within the step limit. They count "
            "towards no share, and the intervals allow for wherever they might end."
        )
    if unlisted := outcome.unlisted:
        notes.append(
            f"Only the {len(outcome.weights):,} attractors reached most often are listed; "
            f"{unlisted:,} runs ended in others. Phenotype shares count every run."
        )
    return notes


def _asynchronous(outcome: Outcome, seed: int) -> Iterator[str]:
    reason = outcome.stopped_by
    remedy = f"Raise {option('time_limit')}, or hold" if reason == "time" else "Hold"
    if reason == "size" and not outcome.complete:
        yield (
            f"There are more than {MAX_ATTRACTORS:,} attractors, or a rule is too large for the "
            f"exact search. Hold some nodes with {option('fix')}."
        )
    elif reason == "precision":
        yield "Some runs take so long to settle that the probabilities cannot be solved reliably."
    elif reason:
        yield f"A limit of {reason} cut the work short. {remedy} some nodes with {option('fix')}."
    if outcome.complete and not outcome.basins:
        yield "The weak basins were not counted."
    if outcome.exact:
        return
    source = f"{outcome.total:,} random runs (seed {seed}), with 95% intervals"
    if outcome.complete:
        exact = " and the weak basins are exact" if outcome.basins else ""
        yield f"No attractor is missing{exact}, but the shares are estimates from {source}."
    else:
        yield f"Attractors and shares come from {source}. Each is real; others may be missing."
    if outcome.unsettled:
        doubt = (
            ""
            if outcome.complete
            else (
                " They may be in a complex attractor that is too large to map; "
                f"{command('trap-spaces')} shows where such attractors lie."
            )
        )
        yield (
            f"{outcome.unsettled:,} runs had reached no known attractor when they were stopped. "
            "They count towards no share, and the intervals allow for wherever they might end."
            + doubt
        )
    if outcome.unlisted:
        yield (
            f"Only the {len(outcome.weights):,} attractors reached most often are listed; "
            f"{outcome.unlisted:,} runs ended in others. Phenotype shares count every run."
        )
    if not outcome.complete:
        yield from _rare_hits(outcome.weights.values())


def _rare_hits(weights: Iterable[int]) -> list[str]:
    """Warn of the winner's curse: of very many rare attractors, a sample lists the lucky ones."""
    if rare := sum(weight < _FEW_HITS for weight in weights):
        return [
            f"Fewer than {_FEW_HITS} runs reached {rare:,} of the listed attractors. Those may be "
            "far rarer than their shares and intervals say, since they are listed for being hit."
        ]
    return []
