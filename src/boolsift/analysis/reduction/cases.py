"""The conditions under which a core must stand for its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from boolsift.analysis.checking.experiments import as_variant
from boolsift.analysis.comparison.restriction import attractors_under, rebuilt, restricted
from boolsift.analysis.reduction.attractor_states import AttractorStates
from boolsift.analysis.reduction.moves import Rules
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.engines.gates.circuit import Cycle, as_cycle
from boolsift.model.annotations import Annotations
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.expression import constant
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.model.perturbing import ends, has_arc, is_arc
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget

Alive = tuple[int, ...]
"""The positions of those attractors of the source that a smaller network still has."""


@dataclass(eq=False)
class Case:
    """The source's attractors under the command's own conditions, or under one `experiment`."""

    found: AttractorSet
    experiment: Experiment | None = None
    _states: dict[Alive, AttractorStates] = field(default_factory=dict)

    @cached_property
    def holds(self) -> Mapping[str, int]:
        return self.found.network.split_holds(self.experiment.fix)[0] if self.experiment else {}

    @cached_property
    def arcs_and_ranges(self) -> Holds:
        return self.found.network.split_holds(self.experiment.fix)[1] if self.experiment else {}

    @cached_property
    def frees_constants(self) -> bool:
        source = self.found.network
        freed = set(source.free_constants) - source.targets_of(self.arcs_and_ranges)
        return self.found.conditions.free_constants or bool(freed)

    @cached_property
    def everything(self) -> Alive:
        return tuple(range(len(self.found)))

    @cached_property
    def guides(self) -> bool:
        """A sample that cannot even list where its own runs ended is no guide to the other runs."""
        found = self.found
        if found.complete or found.conditions.update.asynchronous:
            return found.complete
        return sum(found.outcome.weights.values()) == found.outcome.total

    def network_of(self, rules: Rules) -> Network:
        """Some `rules` of a smaller network, with this case's holds and without phenotypes."""
        rules = {**rules, **{node: constant(value) for node, value in self.holds.items()}}
        source, kept = self.found.network, None
        if self.arcs_and_ranges:
            whole = {
                name: parts for name, parts in source.levels.items() if rules.keys() >= {*parts}
            }
            kept = Annotations(levels=whole)
        if self.frees_constants:
            network = rebuilt(source, rules, {}, free_constants=True, annotations=kept)
        else:
            network = Network(rules, phenotypes={}, annotations=kept)
        return self.applied_to(network) if kept else network

    def applied_to(self, core: Network) -> Network:
        """Hold in a smaller network what this case holds. An arc that it has lost needs nothing."""
        present = {
            key: value
            for key, value in self.arcs_and_ranges.items()
            if not is_arc(core, key) or has_arc(core, *ends(key))
        }
        return core.fix({**present, **self.holds})

    def states(self, alive: Alive) -> AttractorStates:
        if alive not in self._states:
            self._states[alive] = AttractorStates.of(self.found, alive)
        return self._states[alive]

    def matched(self, alive: Alive, nodes: Iterable[str]) -> Alive:
        """Of cycles that look alike on `nodes`, `compare` takes the likeliest, even a lost one."""
        if len(alive) == len(self.found) or self.found.conditions.update.asynchronous:
            return alive
        states = self.states(self.everything)
        values = states.over(nodes)
        courses = [as_cycle(values[span.start : span.stop]) for span in states.spans]
        likeliest: dict[Cycle, int] = {}
        for i, course in enumerate(courses):
            likeliest.setdefault(course, i)
        return tuple(sorted(likeliest[courses[i]] for i in alive))


def cases_of(
    found: AttractorSet,
    experiments: Iterable[Experiment],
    budget: Budget,
    seed: int,
    jobs: int | None,
) -> Iterator[Case]:
    """The command's own case, and then one for each row that differs from those before it."""
    yield Case(found)
    own = found.network, found.conditions
    rows: dict[tuple[Network, Conditions], Experiment] = {}
    for experiment in experiments:
        rows.setdefault(as_variant(*own, experiment).apply(*own), experiment)
    rows.pop(own, None)
    with progress.task("Solving the experiments", len(rows)) as advance:
        for done, ((network, conditions), experiment) in enumerate(rows.items()):
            share = budget.part(min(1, 2 / (len(rows) - done)))
            under = restricted(conditions, network)
            yield Case(attractors_under(network, under, share, seed, jobs), experiment)
            advance(1)
