"""What a ranking shows as a whole: its leader, its levers, and the pairs that gain."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from boolsift.analysis.screening.goal import means_node
from boolsift.analysis.screening.menu import Choice
from boolsift.analysis.screening.ranking import Ranking
from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.screening.result import Leader, Lever, Verdicts
from boolsift.analysis.screening.scoring import places, tied
from boolsift.engines.estimates import Estimate, among, exceeds, weighted_sum

Ranks = Mapping[Readout, Sequence[int]]
"""The ranks, from 1, of the rows that have each readout."""


def judge(ranking: Ranking) -> Verdicts:
    scorer = ranking.scorer
    ranks: dict[Readout, list[int]] = {}
    for rank, choice in enumerate(ranking.order, 1):
        ranks.setdefault(ranking.trials[choice].readout, []).append(rank)
    better = {readout: scorer.better(readout) for readout in ranks}
    scores = {readout: scorer.score(readout, wary=True) for readout in ranks}
    pairs: dict[Choice, int] = {c: rank for rank, c in enumerate(ranking.order, 1) if len(c) == 2}
    gains = {choice: gain.shown for choice in pairs if (gain := ranking.gain(choice))}
    return Verdicts(
        first=_leader(ranking, ranks, scores, [r for r in ranks if better[r]], lambda rank: rank),
        undecided=sum(len(ranks[readout]) for readout in ranks if better[readout] is None),
        levers=() if scorer.aimed else tuple(_levers(ranking, ranks)),
        pairs=len(pairs),
        gaining=tuple(pairs[choice] for choice in ranking.by_gain(filter(gains.get, gains))),
        open_pairs=list(gains.values()).count(None),
    )


def _levers(ranking: Ranking, ranks: Ranks) -> Iterator[Lever]:
    moves = {readout: ranking.scorer.moves(readout) for readout in ranks}
    shares = {readout: readout.shares for readout in ranks}
    for i, outcome in enumerate(ranking.outcomes):
        others = _without_own(ranking, ranks, outcome)

        def gentlest(rank: int, outcome: str = outcome) -> tuple[bool, int, int]:
            """Of equal levers, take one that is not read directly, and changes least else."""
            choice = ranking.order[rank - 1]
            place = ranking.places[ranking.trials[choice].readout]
            return outcome in ranking.direct(choice), -place, rank

        leaders = []
        for sign in (1, -1):
            shown = [readout for readout in others if moves[readout][i] == sign]
            reach = {
                readout: weighted_sum([(sign, among(shares[readout][i], ranking.scorer.rivals))])
                for readout in (others if shown else ())
                if moves[readout][i] in (sign, None)
            }
            leaders.append(_leader(ranking, others, reach, shown, gentlest))
        undecided = sum(len(others[readout]) for readout in others if moves[readout][i] is None)
        yield Lever(outcome, leaders[0], leaders[1], undecided)


def _without_own(ranking: Ranking, ranks: Ranks, outcome: str) -> Ranks:
    """Leave out the rows that hold the very node which is the outcome."""
    network = ranking.menu.network
    if outcome not in network.phenotypes or not means_node(network, outcome):
        return ranks
    names = {name for name, parts in network.names.items() if outcome in (name, *parts)}
    own = {i for i, agent in enumerate(ranking.menu.agents) if not names.isdisjoint(agent.fix)}
    if not own:
        return ranks
    kept = {
        readout: [rank for rank in found if own.isdisjoint(ranking.order[rank - 1])]
        for readout, found in ranks.items()
    }
    return {readout: found for readout, found in kept.items() if found}


def _leader(
    ranking: Ranking,
    ranks: Ranks,
    figures: Mapping[Readout, Estimate],
    shown: Sequence[Readout],
    preference: Callable[[int], Any],
) -> Leader | None:
    """Of the rows that are `shown` to act, the smallest with the highest figure."""
    if not shown:
        return None
    order = places([figures[readout] for readout in shown])
    top = [rank for r, place in zip(shown, order, strict=True) if place == 1 for rank in ranks[r]]
    size = min(len(ranking.order[rank - 1]) for rank in top)
    first = min((rank for rank in top if len(ranking.order[rank - 1]) == size), key=preference)
    best = figures[ranking.trials[ranking.order[first - 1]].readout]
    equal = unclear = 0
    for readout, figure in figures.items():
        rivals = [rank for rank in ranks[readout] if rank != first]
        if best.exact and figure.exact:
            same = (len(ranking.order[rank - 1]) == size for rank in rivals)
            equal += sum(same) if tied(best, figure) else 0
        elif exceeds(best, figure) is not True:
            unclear += len(rivals)
    return Leader(first, equal, unclear)
