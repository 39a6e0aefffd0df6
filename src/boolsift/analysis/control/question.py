"""A goal and what may be held to reach it, between the users' names and the engine's numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from boolsift.analysis.control.result import ControlSet
from boolsift.analysis.shared.treatments import Agent
from boolsift.engines.control.problem import Choice, Problem
from boolsift.engines.system import System
from boolsift.errors import InputError, unknown
from boolsift.model import logic
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression
from boolsift.model.levels import by_level, parse_with_levels
from boolsift.model.network import Network
from boolsift.model.update import SYNCHRONOUS, Update
from boolsift.options import option

EVERY_SCHEDULE = "every schedule"
UPDATES = ("sync", "async", EVERY_SCHEDULE)
"""Those under which the best sets are tried as well."""


def read_goal(network: Network, text: object) -> Expression:
    """Parse an expression of phenotypes, nodes and levels into one of Boolean nodes."""
    if not isinstance(text, str) or not text.strip():
        example = option("goal", "'A & !B'")
        raise InputError(f"the goal must be an expression of nodes or phenotypes, as in {example}")
    goal = parse_with_levels(text, network.levels, "the goal", keep=network.phenotypes)
    for name in goal.names:
        if name not in network.phenotypes and name not in network.rules:
            raise unknown("phenotype or node", name, {**network.phenotypes, **network.names})
    goal = goal.substitute(network.phenotypes)
    if logic.constant_value(goal) == 0:
        raise InputError(f"nothing can meet the goal '{text}': it is false in every state")
    return goal


@dataclass(frozen=True)
class ControlQuestion:
    """A goal, and the `agents` that may be used for it: `drugs`, or else single holds.

    `update` is the one that was asked about, and `asynchronous` has the model's rates.
    """

    network: Network
    goal: Expression
    agents: Sequence[Agent]
    update: Update | str
    asynchronous: Update
    seed: int
    drugs: bool
    _problems: dict[str, Problem] = field(default_factory=dict, init=False)

    def system(self, update: Update) -> System:
        """Every node is a variable, even a held one, since a drug can override a hold."""
        network = Network(self.network.rules, phenotypes={"goal": self.goal})
        return System.of(network.with_free_constants(), Conditions(update))

    def problem(self, update: str) -> Problem:
        """The engine's form of the question, under its own update or one of `UPDATES`."""
        if update not in self._problems:
            network, levels = self.network, None
            if update not in ("async", EVERY_SCHEDULE):
                order = update if isinstance(update, Update) else SYNCHRONOUS
                block = {node: i for i, nodes in enumerate(order.blocks(network)) for node in nodes}
                levels = [block.get(node, 0) for node in network.nodes]
            agents = [
                {network.position[node]: bit for node, bit in network.in_bits(agent.fix).items()}
                for agent in self.agents
            ]
            system = self.system(self.asynchronous if update == "async" else SYNCHRONOUS)
            self._problems[update] = Problem.of(system, agents, levels, self.seed)
        return self._problems[update]

    def forced(self, choice: Choice) -> Mapping[str, int] | None:
        """The chain of nodes by which a set forces the goal, if percolation shows one."""
        problem, nodes = self.problem(self.update), self.network.nodes
        if (chain := problem.forced(choice)) is None:
            return None
        return by_level({nodes[problem.keep[v]]: x for v, x in chain.items()}, self.network.levels)

    def as_set(self, agents: Sequence[Agent]) -> ControlSet:
        """Describe some agents as one set, and mark those that act directly on the goal."""
        fix = {key: value for agent in agents for key, value in agent.fix.items()}
        found = ControlSet(fix, tuple(agent.name for agent in agents if self.drugs))
        direct = (
            part
            for part, agent in zip(found.parts, agents, strict=True)
            if not self._direct.isdisjoint(self.network.targets_of(agent.fix))
        )
        return replace(found, direct=tuple(direct))

    @cached_property
    def _direct(self) -> frozenset[str]:
        """The Boolean nodes that the goal names, and their regulators."""
        rules = self.network.rules
        return frozenset(self.goal.names).union(*(logic.signs(rules[n]) for n in self.goal.names))
