"""What a ranking shows as a whole: its leader, its levers, and the pairs that gain."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from boolsift.analysis.screening.goal import means_node
from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.readout import Portion, Readout, estimate
from boolsift.analysis.screening.result import Leader, Lever, Verdicts
from boolsift.analysis.screening.scoring import places
from boolsift.analysis.shared.treatments import Choice
from boolsift.engines.estimates import Estimate, among, exceeds, weighted_sum

Groups = Mapping[int, Sequence[int]]
"""For the number of each distinct readout, the ranks, from 1, of the rows that have it."""


def conclude(ranking: Ranking) -> Verdicts:
    scorer = ranking.scorer
    ranks: dict[Readout, list[int]] = {}
    for rank, choice in enumerate(ranking.order, 1):
        ranks.setdefault(ranking.trials[choice].readout, []).append(rank)
    groups, better = dict(enumerate(ranks.values())), list(map(scorer.better, ranks))
    measure = scorer.effect if all(readout.paired for readout in ranks) else scorer.score
    scores = {g: measure(readout, wary=True) for g, readout in enumerate(ranks)}
    pairs: dict[Choice, int] = {c: rank for rank, c in enumerate(ranking.order, 1) if len(c) == 2}
    gains = {choice: gain.shown for choice in pairs if (gain := ranking.gain(choice))}
    return Verdicts(
        first=_leader(ranking, groups, scores, [g for g in groups if better[g]], lambda _: 0),
        undecided=sum(len(groups[g]) for g in groups if better[g] is None),
        levers=() if scorer.aimed else tuple(_levers(ranking, list(ranks), groups)),
        pairs=len(pairs),
        gaining=tuple(pairs[choice] for choice in ranking.by_gain(filter(gains.get, gains))),
        open_pairs=list(gains.values()).count(None),
    )


def _levers(ranking: Ranking, readouts: Sequence[Readout], groups: Groups) -> Iterator[Lever]:
    moves = list(map(ranking.scorer.moves, readouts))
    portions = [readout.portions for readout in readouts]

    @functools.cache
    def signed(sign: int, portion: Portion) -> Estimate:
        return weighted_sum([(sign, among(estimate(portion), ranking.scorer.rivals))])

    def direct(outcome: str, rank: int) -> bool:
        return ranking.is_direct(outcome, ranking.order[rank - 1])

    def gentlest(outcome: str, rank: int) -> tuple[bool, int]:
        """Of equal levers, take one that is not read directly, and changes least else."""
        return direct(outcome, rank), -ranking.place(ranking.order[rank - 1])

    for i, outcome in enumerate(ranking.outcomes):
        others, leaders = _without_own(ranking, groups, outcome), []
        unclear = [g for g in others if moves[g][i] is None]
        for sign in (1, -1):
            shown = [g for g in others if moves[g][i] == sign]
            reach = {g: signed(sign, portions[g][i]) for g in (shown and shown + unclear)}
            preference = functools.partial(gentlest, outcome)
            leader = _leader(ranking, others, reach, shown, preference)
            if leader and direct(outcome, leader.rank):
                far = {g: [r for r in others[g] if not direct(outcome, r)] for g in shown}
                left = {g: reach[g] for g in shown if far[g]}
                second = _leader(ranking, far, left, list(left), preference)
                leader = replace(leader, indirect=second.rank if second else None)
            leaders.append(leader)
        yield Lever(outcome, leaders[0], leaders[1], sum(len(others[g]) for g in unclear))


def _without_own(ranking: Ranking, groups: Groups, outcome: str) -> Groups:
    """Leave out the rows that hold the very node which is the outcome."""
    network = ranking.treatments.network
    if outcome not in network.phenotypes or not means_node(network, outcome):
        return groups
    names = {name for name, parts in network.names.items() if outcome in (name, *parts)}
    own = {
        i for i, agent in enumerate(ranking.treatments.agents) if not names.isdisjoint(agent.fix)
    }
    if not own:
        return groups
    kept = {g: [r for r in groups[g] if own.isdisjoint(ranking.order[r - 1])] for g in groups}
    return {g: ranks for g, ranks in kept.items() if ranks}


def _leader(
    ranking: Ranking,
    groups: Groups,
    figures: Mapping[int, Estimate],
    shown: Sequence[int],
    preference: Callable[[int], Any],
) -> Leader | None:
    """Of the rows that are `shown` to act, the smallest with the highest figure."""
    if not shown:
        return None
    order = places([figures[g] for g in shown])
    top = {r: g for g, place in zip(shown, order, strict=True) if place == 1 for r in groups[g]}
    size = min(len(ranking.order[rank - 1]) for rank in top)
    smallest = sorted(rank for rank in top if len(ranking.order[rank - 1]) == size)
    first = min(smallest, key=preference)
    best = figures[top[first]]
    tied = [r for r in smallest if r != first and best.exact and figures[top[r]].exact]
    unclear = [
        rank
        for g, figure in sorted(figures.items(), key=lambda item: -item[1])
        if not (best.exact and figure.exact) and not exceeds(best, figure)
        for rank in groups[g]
        if rank != first
    ]
    return Leader(first, len(tied), len(unclear), None, tuple(tied[:10]), tuple(unclear[:10]))
