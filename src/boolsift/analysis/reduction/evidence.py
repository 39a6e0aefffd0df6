"""Turn a finished search into steps, a frontier, and the core's attractors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from boolsift.analysis.comparison.compare import Comparison, compare_attractors
from boolsift.analysis.comparison.matching import Matching, Unmatched
from boolsift.analysis.reduction.candidates import Candidate, CaseTrial, Move
from boolsift.analysis.reduction.moves import Rules, with_only
from boolsift.analysis.reduction.result import FrontierPoint, Step
from boolsift.analysis.shared.attractor_set import AttractorSet, describe
from boolsift.engines.estimates import Estimate
from boolsift.engines.outcome import Outcome, terminals_of
from boolsift.engines.system import phenotype_circuit
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network

REASONS = {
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
        network = with_only(found.network, rules, free_constants=found.conditions.free_constants)
        kinds = {move.kind for move in moves}
        removed = tuple(node for move in moves for node in move.nodes)
        kind = moves[0].kind if len(kinds) == 1 else "batch"
        if kind == "batch":
            counts = {k: sum(len(m.nodes) for m in moves if m.kind == k) for k in _BRIEFLY}
            parts = (f"{count} {_BRIEFLY[k]}" for k, count in counts.items() if count)
            reason = f"verified together: {', '.join(parts)}"
        else:
            steady = all(candidate.steady(node) is not None for node in removed)
            reason = REASONS["erase steady" if kind == "erase" and steady else kind]
        if more := candidate.lost - lost:
            noun = found.conditions.update.oscillation
            reason += f"; loses {more:,} {noun}{'s' if more > 1 else ''}"
        drift = candidate.drift
        return Step(kind, removed, reason, network, len(network.free), drift, drift.interval)

    for candidate in best.lineage():
        if not candidate.passes(max_drift):
            waiting += (move for move, _ in candidate.trail)
            continue
        for move, rules in candidate.trail:
            yield step([*waiting, move], rules, candidate)
            waiting, lost = [], candidate.lost


def frontier_of(found: AttractorSet, measured: Iterable[Candidate]) -> tuple[FrontierPoint, ...]:
    points = [FrontierPoint(c.size, c.drift, c.network.nodes, c.drift.interval) for c in measured]
    points.append(FrontierPoint(found.free_nodes, Estimate(0), found.nodes))
    frontier: list[FrontierPoint] = []
    for point in sorted(points, key=lambda point: (point.size, point.drift)):
        if not frontier or (point.size > frontier[-1].size and point.drift <= frontier[-1].drift):
            frontier.append(point)
    return tuple(reversed(frontier))


def comparison_of(core: Network, trial: CaseTrial, seed: int, *, inherited: bool) -> Comparison:
    """Compare the source with `core`, which is a measured `trial` with its phenotypes.

    The pairs are those that the search verified. An `inherited` outcome is the source's own, after
    moves that are safe by construction.
    """
    assert trial.outcome is not None
    found, outcome = trial.case.found, trial.outcome
    core = trial.case.applied_to(core)
    # The core's phenotypes agree with the source's on every state of the matched attractors.
    if found.conditions.update.asynchronous:
        sources = list(found.outcome.weights)
        terminals = [
            terminal._replace(always=sources[i].always, ever=sources[i].ever)
            for i, terminal in zip(trial.alive, outcome.weights, strict=True)
        ]
        weights = dict(zip(terminals, outcome.weights.values(), strict=True))
        basins = outcome.basins and {
            new: outcome.basins[old] for old, new in zip(outcome.weights, terminals, strict=True)
        }
        watched = Outcome.of(weights, outcome.total, phenotype_circuit(core), "").watched
        outcome = replace(outcome, weights=weights, basins=basins, watched=watched, activity=())
    else:
        outcome = _watching(core, trial.conditions, outcome)
    if inherited and not outcome.exact:
        # These are the source's runs, whose attractors may not all be listed.
        source = found.outcome
        same = list(core.phenotypes) == list(found.network.phenotypes)
        outcome = replace(
            outcome,
            watched=source.watched if same else outcome.watched,
            counted=source.counted if same else {},
            oscillating=source.oscillating,
            unsettled=source.unsettled,
            stopped_by=source.stopped_by,
        )
    own = describe(core, trial.conditions, outcome)
    position = {terminal: j for j, terminal in enumerate(own.outcome.weights)}
    partner = {i: position[t] for i, t in zip(trial.alive, outcome.weights, strict=True)}
    left = tuple(i for i in range(len(found)) if i not in partner)
    lost = Unmatched(left) if own.complete else Unmatched(open=left)
    matching = Matching(tuple(partner.items()), first=lost)
    comparison = compare_attractors(found, own, seed=seed, matching=matching)
    return comparison.by_construction() if inherited else comparison


def relabel(found: AttractorSet, network: Network) -> AttractorSet:
    """Describe the same cycles as those of `network`, which has other phenotypes."""
    outcome = _watching(network, found.conditions, found.outcome)
    return describe(network, found.conditions, outcome, notes=found.notes)


def _watching(network: Network, conditions: Conditions, outcome: Outcome) -> Outcome:
    """Read the phenotypes of `network`. Those of runs in unlisted attractors are unknown."""
    watch, by_cycle = phenotype_circuit(network), outcome.by_cycle
    weights = dict(zip(terminals_of(list(by_cycle), watch), by_cycle.values(), strict=True))
    return Outcome.of(
        weights,
        outcome.total,
        watch,
        outcome.engine,
        basins=weights if outcome.exact and not conditions.start else None,
        exact=outcome.exact,
        complete=outcome.complete,
        unsettled=outcome.total - sum(weights.values()),
        stopped_by=outcome.stopped_by,
    )
