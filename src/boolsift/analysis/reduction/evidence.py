"""Turn a finished search into steps, a frontier, and the core's attractors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from boolsift.analysis.attractor_set import AttractorSet, describe, read_phenotypes
from boolsift.analysis.comparison import sampling_error, share_error, weights_of
from boolsift.analysis.reduction.candidates import Candidate, Move
from boolsift.analysis.reduction.moves import Rules, with_only
from boolsift.analysis.reduction.result import FrontierPoint, Step
from boolsift.analysis.reduction.verification import cycles_of
from boolsift.engines.gates.circuit import as_cycle
from boolsift.engines.gates.compile import from_text
from boolsift.engines.outcome import Landscape, Sample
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
        if candidate.basins is None or candidate.drift > max_drift:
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
    basins = candidate.basins
    assert basins is not None
    weights = dict(zip(cycles_of(candidate), basins.weights, strict=True))
    if basins.exact:
        return describe(core, Landscape(weights, "reduction"))
    if candidate.parent is None:
        shares = (found.oscillation, *(found.phenotype_shares[p] for p in core.phenotypes))
        oscillating, *watched = (round(share.value * found.samples) for share in shares)
        unsettled = found.unsettled
    else:
        runs = [(found[i], n) for i, n in zip(candidate.alive, basins.weights, strict=True)]
        oscillating, unsettled = sum(n for a, n in runs if a.size > 1), 0
        watched = [sum(n for a, n in runs if p in a.phenotypes) for p in core.phenotypes]
    sample = Sample(basins.total, unsettled, oscillating, tuple(watched))
    return describe(core, Landscape(weights, "sampling", found.complete, sample, found.stopped_by))


def relabel(found: AttractorSet, network: Network) -> AttractorSet:
    """Describe the same attractors as those of `network`, which has other phenotypes."""
    cycles = [as_cycle([from_text(network, state) for state in a.states]) for a in found]
    weights = dict(zip(cycles, weights_of(found), strict=True))
    sample = None
    if not found.exact:
        having = [always for always, _ in read_phenotypes(network, cycles)]
        runs = list(zip(having, weights.values(), strict=True))
        watched = tuple(sum(n for names, n in runs if p in names) for p in network.phenotypes)
        # Runs that ended in an unlisted attractor now have unknown phenotypes.
        unknown = found.samples - sum(weights.values())
        oscillating = sum(n for cycle, n in weights.items() if len(cycle) > 1)
        sample = Sample(found.samples, unknown, oscillating, watched)
    engine = found.provenance.engine
    landscape = Landscape(weights, engine, found.complete, sample, found.stopped_by)
    return describe(network, landscape, notes=found.notes)


def _interval(found: AttractorSet, candidate: Candidate) -> tuple[float, float] | None:
    basins = candidate.basins
    if found.exact or basins is None or candidate.parent is None:
        return None
    margin = sampling_error(found)
    margin += 0 if basins.exact else share_error(len(basins.weights), basins.total)
    return max(0.0, candidate.drift - margin), min(1.0, candidate.drift + margin)
