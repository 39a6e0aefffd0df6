"""Turn a finished search into steps, a frontier, and the core's attractors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from boolsift.analysis.attractor_set import AttractorSet, describe
from boolsift.analysis.comparison import sampling_error, share_error
from boolsift.analysis.reduction.candidates import Candidate, Move
from boolsift.analysis.reduction.moves import Rules, with_only
from boolsift.analysis.reduction.result import FrontierPoint, Step
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.system import phenotype_circuit
from boolsift.model.network import Network

_REASONS = {
    "propagate": "held, so the value is put into the rules",
    "drop": "only downstream of the other nodes",
    "constant": "the same in every attractor, so the value is put into the rules",
    "erase": "erased from the rules, which the attractors allow",
    "erase steady": "the same in every attractor, and erased from the rules",
    "substitute": "not self-regulating, so the rule is put into the targets",
}
_BRIEFLY = {
    "propagate": "held",
    "drop": "downstream",
    "constant": "constant in the attractors",
    "erase": "erased",
    "substitute": "substituted",
}


def steps_to(found: AttractorSet, best: Candidate, max_drift: float) -> Iterator[Step]:
    """List the moves, joining each that was not verified within the limit to those after it."""
    waiting: list[Move] = []
    lost = 0

    def step(moves: Sequence[Move], rules: Rules, candidate: Candidate) -> Step:
        network = with_only(found.network, rules)
        kinds = {move.kind for move in moves}
        removed = tuple(node for move in moves for node in move.nodes)
        kind = moves[0].kind if len(kinds) == 1 else "batch"
        if kind == "batch":
            counts = {k: sum(len(m.nodes) for m in moves if m.kind == k) for k in _BRIEFLY}
            parts = (f"{count} {_BRIEFLY[k]}" for k, count in counts.items() if count)
            reason = f"verified together: {', '.join(parts)}"
        else:
            steady = all(candidate.states.steady(node) is not None for node in removed)
            reason = _REASONS["erase steady" if kind == "erase" and steady else kind]
        if more := len(found) - len(candidate.alive) - lost:
            reason += f"; loses {more:,} limit cycle{'s' if more > 1 else ''}"
        interval = _interval(found, candidate)
        return Step(kind, removed, reason, network, len(network.free), candidate.drift, interval)

    for candidate in best.lineage():
        if candidate.outcome is None or candidate.drift > max_drift:
            waiting += (move for move, _ in candidate.trail)
            continue
        for move, rules in candidate.trail:
            yield step([*waiting, move], rules, candidate)
            waiting, lost = [], len(found) - len(candidate.alive)


def frontier_of(found: AttractorSet, measured: Iterable[Candidate]) -> tuple[FrontierPoint, ...]:
    points = [
        FrontierPoint(c.size, c.drift, c.network.nodes, _interval(found, c)) for c in measured
    ]
    points.append(FrontierPoint(found.free_nodes, 0.0, found.nodes))
    frontier: list[FrontierPoint] = []
    for point in sorted(points, key=lambda point: (point.size, point.drift)):
        if not frontier or (point.size > frontier[-1].size and point.drift <= frontier[-1].drift):
            frontier.append(point)
    return tuple(reversed(frontier))


def attractors_of(core: Network, found: AttractorSet, candidate: Candidate) -> AttractorSet:
    """Describe the attractors of `core`, which is a measured `candidate` with its phenotypes."""
    assert candidate.outcome is not None
    source, outcome = found.outcome, _watching(core, candidate.outcome)
    if not outcome.exact:
        outcome = replace(outcome, complete=source.complete, stopped_by=source.stopped_by)
        if candidate.parent is None:  # The source's own runs, whose attractors are not all listed.
            watched = dict(zip(found.network.phenotypes, source.watched, strict=True))
            outcome = replace(
                outcome,
                watched=tuple(watched[name] for name in core.phenotypes),
                oscillating=source.oscillating,
                unsettled=source.unsettled,
            )
    return describe(core, found.conditions, outcome)


def relabel(found: AttractorSet, network: Network) -> AttractorSet:
    """Describe the same attractors as those of `network`, which has other phenotypes."""
    return describe(network, found.conditions, _watching(network, found.outcome), notes=found.notes)


def _watching(network: Network, outcome: Outcome) -> Outcome:
    """Read the phenotypes of `network`. Those of runs in unlisted attractors are unknown."""
    watch, by_cycle = phenotype_circuit(network), outcome.by_cycle
    weights = dict(zip(terminals_of(list(by_cycle), watch), by_cycle.values(), strict=True))
    return Outcome.of(
        weights,
        outcome.total,
        watch,
        outcome.engine,
        basins=weights if outcome.exact else None,
        exact=outcome.exact,
        complete=outcome.complete,
        unsettled=outcome.total - sum(weights.values()),
        stopped_by=outcome.stopped_by,
    )


def _interval(found: AttractorSet, candidate: Candidate) -> tuple[float, float] | None:
    outcome = candidate.outcome
    if found.exact or outcome is None or candidate.parent is None:
        return None
    margin = sampling_error(found)
    margin += 0 if outcome.exact else share_error(len(outcome.weights), outcome.total)
    return max(0.0, candidate.drift - margin), min(1.0, candidate.drift + margin)
