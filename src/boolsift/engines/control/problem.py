"""A question of control, cut down to the variables that can influence its goal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from boolsift.engines.asynchronous.rules import rules_of
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.gates.circuit import Builder, Circuit, members, variable
from boolsift.engines.gates.percolation import evaluate
from boolsift.engines.system import System
from boolsift.runtime.budget import Limits, OverBudget

Choice = tuple[int, ...]
"""A set of agents, by their numbers in rising order."""
Step = tuple[int, int, int, bool]
"""Two places to read, the place to write, and whether to write their AND or else their OR."""

_DIAGRAM_EFFORT = 2e6


@dataclass(frozen=True)
class Problem:
    """The rules that bear on a goal, the agents that can hold variables, and the update.

    Attributes
    ----------
    keep
        For each variable, its number in the whole system. Most come after their regulators.
    wiring
        The rule of each variable, and then the goal as one more rule.
    agents
        The values at which each agent holds its variables.
    rivals
        The pairs of agents that hold one variable at two values, and so are never in one set.
    seed
        That of the random runs. It changes how soon a verdict comes, and never the verdict.
    levels
        The block of each variable under a deterministic update. None stands for every schedule,
        unless the update is `asynchronous`.
    """

    keep: tuple[int, ...]
    wiring: Wiring
    agents: tuple[Mapping[int, int], ...]
    rivals: tuple[tuple[int, int], ...]
    levels: tuple[int, ...] | None
    asynchronous: bool
    seed: int

    @classmethod
    def of(
        cls,
        system: System,
        agents: Sequence[Mapping[int, int]],
        levels: Sequence[int] | None,
        seed: int = 0,
    ) -> Problem:
        """`system` has a rule for each variable, whatever the update, and watches only the goal."""
        builder, size = Builder(system.circuit.size), system.circuit.size
        holders: dict[int, tuple[list[int], list[int]]] = {}
        for which, agent in enumerate(agents):
            for v, value in agent.items():
                holders.setdefault(v, ([], []))[value].append(which)
        now = [
            rule if rule < 2 and v not in holders else variable(v)
            for v, rule in enumerate(system.circuit.outputs)
        ]
        rules = [*system.circuit.apply(builder.ite, now), *system.watch.apply(builder.ite, now)]
        regulators, circuits = _separate(builder.finish(rules))
        order = _upstream_first(regulators, size)
        number = {old: new for new, old in enumerate(order)}
        wiring = Wiring(
            tuple(tuple(number[u] for u in regulators[v]) for v in order),
            tuple(circuits[v] for v in order),
        )
        return cls(
            tuple(order[:-1]),
            wiring,
            tuple({number[v]: x for v, x in agent.items() if v in number} for agent in agents),
            tuple(pair for sides in holders.values() for pair in product(*sides)),
            None if levels is None else tuple(levels[v] for v in order[:-1]),
            system.asynchronous,
            seed,
        )

    @property
    def size(self) -> int:
        """The number of variables, which is also the number of the goal's rule."""
        return len(self.keep)

    def holds(self, choice: Iterable[int]) -> dict[int, int]:
        return {v: value for agent in choice for v, value in self.agents[agent].items()}

    def forced(self, choice: Choice) -> dict[int, int] | None:
        """The chain of values by which some holds force the goal, in order, if percolation does."""
        known = held = self.holds(choice)
        regulators, rules = self.wiring.regulators, self.wiring.rules

        def value(v: int, given: Mapping[int, int]) -> int | None:
            inputs = [(given.get(u, 1), 1 - given.get(u, 0)) for u in regulators[v]]
            ((on, off),) = evaluate(rules[v], 1, inputs)
            return None if on and off else on

        causes: dict[int, dict[int, int]] = {}
        while self.size not in known:
            waiting = (v for v in range(self.size + 1) if v not in known)
            fresh = {v: x for v in waiting if (x := value(v, known)) is not None}
            if not fresh:
                return None
            for v in fresh:
                causes[v] = {u: x for u, x in known.items() if u in regulators[v]}
            known = known | fresh
        chain = {self.size}
        for v, given in reversed(causes.items()):
            for u in reversed(list(given)) if v in chain else ():
                if value(v, fewer := {w: x for w, x in given.items() if w != u}) is None:
                    chain.add(u)
                else:
                    given = fewer
        chain -= {self.size, *held}
        return {v: x for v, x in known.items() if v in chain} if known[self.size] else None

    @cached_property
    def readers(self) -> list[list[int]]:
        """For each variable, the variables whose rules read it."""
        readers: list[list[int]] = [[] for _ in self.keep]
        for source, target in self.wiring.arcs:
            if target < self.size:
                readers[source].append(target)
        return readers

    @cached_property
    def programs(self) -> list[list[tuple[list[Step], int]]]:
        """For each rule and then its negation, the steps that compute it and the result's place.

        The first places are those of the variables' literals, and scratch places follow.
        """
        rules, scratch = (
            zip(self.wiring.rules, self.wiring.regulators, strict=True),
            variable(self.size),
        )
        return [
            [_program(rule, sources, rule.outputs[0] ^ negated, scratch) for negated in (0, 1)]
            for rule, sources in rules
        ]


def _separate(circuit: Circuit) -> tuple[list[list[int]], list[Circuit]]:
    """Give each output's regulators, and its own circuit over them.

    The circuits are decision diagrams, on which three-valued logic is exact, if those stay small.
    """
    try:
        with rules_of(circuit, Limits(effort=_DIAGRAM_EFFORT)) as diagrams:
            regulators = [members(diagrams.support(rule)) for rule in diagrams.rules.values()]
            rules = []
            for sources, rule in zip(regulators, diagrams.rules.values(), strict=True):
                builder = Builder(len(sources))
                inputs = {source: variable(i) for i, source in enumerate(sources)}
                rules.append(builder.finish(diagrams.gates(builder, inputs, [rule])))
    except OverBudget:
        regulators = [members(mask) for mask in circuit.supports]
        rules = [circuit.restrict(sources, 0, [v]) for v, sources in enumerate(regulators)]
    return regulators, rules


def _upstream_first(regulators: Sequence[Sequence[int]], last: int) -> list[int]:
    """List all that influences `last`, depth first, and then `last` itself."""
    order, seen, stack = [], {last}, [(last, iter(regulators[last]))]
    while stack:
        source = next((u for u in stack[-1][1] if u not in seen), None)
        if source is None:
            order.append(stack.pop()[0])
        else:
            seen.add(source)
            stack.append((source, iter(regulators[source])))
    return order


def _program(
    rule: Circuit, sources: Sequence[int], wanted: int, scratch: int
) -> tuple[list[Step], int]:
    """Spell one literal of a rule in AND and OR alone, which suits two values and three alike."""
    first = variable(rule.size)
    needed = {wanted}
    for literal in reversed(range(first, first + 2 * len(rule.gates))):
        if literal in needed:
            select, then, other = rule.gates[literal - first >> 1]
            flip = literal & 1
            needed |= {select ^ flip, then ^ flip, other ^ flip}
            needed |= {select, select ^ 1} if other else set()
    place = dict(enumerate([0, 1, *(variable(u) + flip for u in sources for flip in (0, 1))]))
    steps: list[Step] = []

    def emit(a: int, b: int, both: bool) -> int:
        steps.append((a, b, scratch + len(steps), both))
        return steps[-1][2]

    for literal in sorted(needed - place.keys()):
        select, then, other = rule.gates[literal - first >> 1]
        flip = literal & 1
        if other:
            high = emit(place[select], place[then ^ flip], True)
            place[literal] = emit(high, emit(place[select ^ 1], place[other ^ flip], True), False)
        else:
            place[literal] = emit(place[select ^ flip], place[then ^ flip], not flip)
    return steps, place[wanted]
