"""Compare the attractors and basins of two networks, on the nodes that they share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import itemgetter

from boolsift.analysis.attractor_set import Attractor, AttractorSet
from boolsift.analysis.attractors import attractors
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.result import Result
from boolsift.engines.gates.compile import compile_network, from_text, to_text
from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget

_FEW = 4

Course = tuple[str, ...]
"""What some nodes do on an attractor: their values at each of its steps."""


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """How the synchronous attractors of a second network stand to those of a first.

    Attributes
    ----------
    first, second
        The attractors of each network.
    shared
        The nodes that both have, in the first one's order. Attractors match when they are equally
        long and run through the same values of these nodes.
    pairs
        The positions, in `first` and in `second`, of the attractors that match. Of several that
        the shared nodes cannot tell apart, only the one with the largest basin is matched.
    lost, gained
        The attractors of `first`, and of `second`, that have no match.
    attractors_preserved
        Whether they match one to one. It is None if sampling showed a difference that may be no
        more than a rare attractor missed.
    drift, drift_interval
        The total variation distance between the two sets of basin shares, from 0 to 1, and its 95%
        interval if any share was sampled.
    proven
        Whether both lists are complete and exact, so that nothing here rests on sampling.
    """

    view = "comparison"
    function = "compare"

    first: AttractorSet
    second: AttractorSet
    shared: tuple[str, ...]
    pairs: tuple[tuple[int, int], ...]
    lost: tuple[Attractor, ...]
    gained: tuple[Attractor, ...]
    attractors_preserved: bool | None
    drift: float
    drift_interval: tuple[float, float] | None
    proven: bool
    provenance: Provenance
    notes: tuple[str, ...] = ()

    @property
    def network(self) -> Network:
        return self.first.network

    @property
    def models(self) -> Mapping[str, Network]:
        return {"network": self.network, "other": self.second.network}

    @property
    def complete(self) -> bool:
        return self.first.complete and self.second.complete

    @property
    def exact(self) -> bool:
        return self.first.exact and self.second.exact

    def __repr__(self) -> str:
        return (
            f"<Comparison of {self.first.network.name} and {self.second.network.name}: "
            f"preserved={self.attractors_preserved}, drift={self.drift:.4g}, proven={self.proven}>"
        )


def compare(
    network: Network,
    other: Network,
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Comparison:
    """Tell whether `other` preserves the synchronous attractors of `network`, and the drift.

    Nodes are matched by name, in any order, and those that only one network has are ignored.
    The answer is exact whenever both networks can be solved in time; `proven` says so.

    Parameters
    ----------
    seed
        The seed of any sampling.
    jobs
        Cores to use; by default, all.
    time_limit
        Seconds for both networks together; by default, 60.

    Examples
    --------
    >>> switch = Network({"p": "p | q", "q": "p"})
    >>> result = compare(switch, Network({"p": "p"}))
    >>> result.attractors_preserved, result.drift
    (True, 0.25)
    """
    budget = Budget.of(time_limit)
    _shared(network, other)
    # The smaller goes first: it seldom needs its half of the time, and the larger gets the rest.
    found: dict[Network, AttractorSet] = {}
    for share, model in zip((0.5, 1), sorted((network, other), key=_size), strict=True):
        seconds = budget.seconds(share)
        if model not in found:
            found[model] = attractors(model, seed=seed, jobs=jobs, time_limit=seconds)
    return compare_attractors(
        replace(found[network], network=network), replace(found[other], network=other), seed=seed
    )


def compare_attractors(first: AttractorSet, second: AttractorSet, *, seed: int = 0) -> Comparison:
    """Compare two sets of synchronous attractors that are already known."""
    shared = _shared(first.network, second.network)
    courses, others = courses_of(first, shared), courses_of(second, shared)
    largest, other_largest = _first_of_each(courses), _first_of_each(others)
    pairs = tuple((i, other_largest[key]) for key, i in largest.items() if key in other_largest)
    lost, surely_lost = _unmatched(courses, {i for i, _ in pairs}, second, shared)
    gained, surely_gained = _unmatched(others, {j for _, j in pairs}, first, shared)
    preserved: bool | None = not (surely_lost or surely_gained)
    if preserved and (lost or gained or not courses or not others):
        preserved = None

    shares, other_shares = shares_of(first), shares_of(second)
    overlap = sum(min(shares[i], other_shares[j]) for i, j in pairs)
    drift = float((sum(shares) + sum(other_shares)) / Fraction(2) - overlap)
    proven = all(found.complete and found.exact for found in (first, second))
    margin = sampling_error(first) + sampling_error(second)
    engines = dict.fromkeys(found.provenance.engine for found in (first, second))
    return Comparison(
        first=first,
        second=second,
        shared=shared,
        pairs=pairs,
        lost=tuple(first[i] for i in lost),
        gained=tuple(second[j] for j in gained),
        attractors_preserved=preserved,
        drift=drift,
        drift_interval=None if proven else (max(0.0, drift - margin), min(1.0, drift + margin)),
        proven=proven,
        provenance=Provenance.of(first.network, ", ".join(engines), seed=seed),
        notes=(
            *_notes(first, courses, shared),
            *_notes(second, others, shared),
            *_near_misses({i: courses[i] for i in lost}, [others[j] for j in gained], shared),
        ),
    )


def courses_of(found: AttractorSet, nodes: Sequence[str]) -> list[Course]:
    """Project each attractor onto `nodes`, starting it so that equal courses compare equal."""
    position = {node: i for i, node in enumerate(found.nodes)}
    pick = itemgetter(*(position[node] for node in nodes))
    return [_least_rotation(["".join(pick(state)) for state in a.states]) for a in found]


def shares_of(found: AttractorSet) -> list[Fraction]:
    """The shares as exact fractions."""
    return [Fraction(weight, found.outcome.total) for weight in found.outcome.weights.values()]


def sampling_error(found: AttractorSet) -> float:
    """Bound how far the listed shares are from the true ones, allowing for unlisted runs."""
    if found.exact:
        return 0.0
    return share_error(len(found), found.samples) + float(1 - sum(shares_of(found))) / 2


def share_error(outcomes: int, runs: int) -> float:
    """Bound the total variation distance from sampled to true shares, with 97.5% confidence.

    This is the inequality of Bretagnolle, Huber and Carol, with one more outcome for the unseen.
    """
    return math.sqrt(((outcomes + 1) * math.log(2) + math.log(40)) / (2 * runs))


def _size(network: Network) -> int:
    return len(network.free)


def _shared(network: Network, other: Network) -> tuple[str, ...]:
    shared = tuple(node for node in network.nodes if node in other.rules)
    if not shared:
        raise InputError(
            f"{network.name} and {other.name} have no node in common, so there is nothing to "
            "compare; nodes are matched by their exact names"
        )
    return shared


def _least_rotation(states: list[str]) -> Course:
    """In linear time, since a long cycle may pass through the same values very often."""
    size, one, two, agreed = len(states), 0, 1, 0
    while two < size and agreed < size:
        left, right = states[(one + agreed) % size], states[(two + agreed) % size]
        if left == right:
            agreed += 1
        elif left < right:
            two, agreed = two + agreed + 1, 0
        else:
            one, two, agreed = max(two, one + agreed + 1), max(two, one + agreed + 1) + 1, 0
    return (*states[one:], *states[:one])


def _first_of_each(courses: Sequence[Course]) -> dict[Course, int]:
    first: dict[Course, int] = {}
    for i, course in enumerate(courses):
        first.setdefault(course, i)
    return first


def _unmatched(
    courses: Sequence[Course], matched: set[int], other: AttractorSet, shared: Sequence[str]
) -> tuple[list[int], bool]:
    """The attractors that `other` lacks, and whether it is certain that it lacks any."""
    left = [i for i in range(len(courses)) if i not in matched]
    if other.complete:
        return left, bool(left)
    first = _first_of_each(courses)
    alike = {i for i in left if first[courses[i]] != i}
    if len(shared) < len(other.nodes):
        return left, bool(alike)
    # A sample may have missed an attractor, but here its states are known and can be tried.
    real = _are_cycles(other.network, shared, [courses[i] for i in left])
    left = [i for i, exists in zip(left, real, strict=True) if i in alike or not exists]
    return left, bool(left)


def _are_cycles(network: Network, order: Sequence[str], courses: Sequence[Course]) -> list[bool]:
    pick = itemgetter(*map(order.index, network.nodes))
    cycles = [["".join(pick(state)) for state in course] for course in courses]
    states = [state for cycle in cycles for state in cycle]
    successors = compile_network(network).successors([from_text(network, s) for s in states])
    after = dict(zip(states, to_text(network, successors), strict=True))
    return [
        len(set(cycle)) == len(cycle) and [after[s] for s in cycle] == [*cycle[1:], cycle[0]]
        for cycle in cycles
    ]


def _near_misses(
    lost: Mapping[int, Course], gained: Sequence[Course], shared: Sequence[str]
) -> Iterator[str]:
    """Point out fixed points that have only moved a little, if there are few enough to read."""
    points = [course[0] for course in gained if len(course) == 1]
    if not 0 < len(points) <= _FEW:
        return
    for i, (state,) in [(i, course) for i, course in lost.items() if len(course) == 1][:_FEW]:
        differences = (
            [node for node, a, b in zip(shared, state, point, strict=True) if a != b]
            for point in points
        )
        if 0 < len(nodes := min(differences, key=len)) <= min(_FEW, len(shared) // 4):
            names = ", ".join(nodes)
            yield f"The lost fixed point #{i + 1} differs from a gained one only in {names}."


def _notes(found: AttractorSet, courses: Sequence[Course], shared: Sequence[str]) -> Iterator[str]:
    name = found.network.name
    yield from (f"{name}: {note}" for note in found.notes)
    if len(set(courses)) < len(courses):
        yield (
            f"Some attractors of {name} differ only in nodes that the other network lacks. Of each "
            "such group only the one with the largest basin can be matched."
        )
    if alone := [node for node in found.network.inputs if node not in shared]:
        yield (
            f"'{alone[0]}' is a free input that only {name} has. If the other network stands for "
            f"one value of it, say which, as in {option('fix', alone[0] + '=1')}."
        )
