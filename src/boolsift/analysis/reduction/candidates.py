"""The networks that the search considers, and the moves that lead from one to the next.

In every case, a candidate's rules still allow the source's attractors (or, if cycles may be lost,
those in `alive`). Whether it has just those, and with what shares, is for `verification` to say.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from boolsift.analysis.comparison.drift import largest, within
from boolsift.analysis.comparison.restriction import restricted
from boolsift.analysis.reduction.attractor_states import AttractorStates
from boolsift.analysis.reduction.cases import Alive, Case
from boolsift.analysis.reduction.moves import Rules, downstream, downstream_groups, simplified
from boolsift.analysis.shared.result import all_hold
from boolsift.engines.estimates import Estimate
from boolsift.engines.outcome import Outcome
from boolsift.model import logic
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression, constant
from boolsift.model.network import Network
from boolsift.model.simplify import length, push_negations, simplify
from boolsift.runtime.budget import Budget

_MAX_REGULATORS = 8
_MAX_LITERALS = 16
"""Substitution may not grow a rule past these, so that the core stays readable."""

_MAX_CELLS = 1 << 22
"""The most attractor states times nodes for which each downstream loop is tried."""


class Move(NamedTuple):
    """`kind` is ``propagate``, ``drop``, ``constant``, ``erase`` or ``substitute``."""

    kind: str
    nodes: tuple[str, ...]


@dataclass(eq=False)
class CaseTrial:
    """A candidate's `rules` in one `case`."""

    case: Case
    rules: Rules
    alive: Alive
    settling: int = 4
    """About how many steps its runs take to reach an attractor."""
    drift: Estimate = Estimate(0)  # noqa: RUF009
    """A rough guess, until there is an `outcome`."""
    outcome: Outcome | None = None
    """The verified weight of each attractor in `alive`, in that order."""
    sound: bool | None = None
    """Whether it is known to have no other attractor; None until asked."""

    @cached_property
    def network(self) -> Network:
        return self.case.network_of(self.rules)

    @cached_property
    def conditions(self) -> Conditions:
        return restricted(self.case.found.conditions, self.network)

    @cached_property
    def states(self) -> AttractorStates:
        return self.case.states(self.alive)

    @property
    def size(self) -> int:
        return len(self.network.free)


@dataclass(eq=False)
class Candidate:
    """A network made from `parent` by one move, and then by moves that can change nothing.

    `trail` has each of those moves with the rules after it. The first candidate has no parent,
    and only harmless moves. It has one of `trials` for each case, the command's own first.
    """

    parent: Candidate | None
    trail: list[tuple[Move, Rules]]
    trials: list[CaseTrial]

    @property
    def network(self) -> Network:
        return self.trials[0].network

    @property
    def size(self) -> int:
        return self.trials[0].size

    @property
    def drift(self) -> Estimate:
        return largest(trial.drift for trial in self.trials)

    @property
    def measured(self) -> bool:
        return all(trial.outcome is not None for trial in self.trials)

    @property
    def sound(self) -> bool | None:
        return all_hold(trial.sound for trial in self.trials)

    @property
    def lost(self) -> int:
        return sum(len(trial.case.found) - len(trial.alive) for trial in self.trials)

    @cached_property
    def spelling(self) -> tuple[tuple[str, Expression], ...]:
        return tuple(self.network.rules.items())

    def passes(self, max_drift: float) -> bool:
        return self.measured and all(within(trial.drift, max_drift) for trial in self.trials)

    def steady(self, node: str) -> int | None:
        """The node's value if it is the same in every attractor of every case."""
        values = {trial.states.steady(node) for trial in self.trials}
        return values.pop() if len(values) == 1 else None

    def lineage(self) -> list[Candidate]:
        """The candidates that led here, from the first to this one."""
        chain = [self]
        while chain[-1].parent is not None:
            chain.append(chain[-1].parent)
        return chain[::-1]


class Mover:
    """Makes candidates from the source of some `cases`.

    If the lists of attractors are not `trusted`, nothing that is done depends on them. Once the
    `budget` is spent, no further rule is edited.
    """

    def __init__(
        self,
        cases: Sequence[Case],
        keep: Collection[str],
        budget: Budget,
        *,
        lossy: bool,
        trusted: bool,
    ) -> None:
        self.cases, self.keep, self.lossy, self.trusted = cases, keep, lossy, trusted
        self.found = found = cases[0].found
        self._protected = {*keep, *found.network.inputs}
        self._edits: dict[object, Expression | None] = {}
        self._budget, self._original = budget, simplified(found.network, budget)
        self._complete = all(case.found.complete for case in cases)
        # No evaluation of the rules shows that a complex attractor stays as it was.
        self._complex = found.conditions.update.asynchronous and any(c.found.cycles for c in cases)

    def first(self) -> Candidate:
        return self._tidy(None, [], self._original, [case.everything for case in self.cases])

    def moves(self, candidate: Candidate) -> Iterator[Move]:
        """The moves worth trying, those that change the rules least first."""
        network = candidate.network
        free = [node for node in network.free if node not in self._protected]
        yield from (Move("propagate", (node,)) for node in network.held if node not in self.keep)
        if self.lossy:
            groups = downstream_groups(network.rules)
            yield from (Move("drop", g) for g in groups if not any(n in self.keep for n in g))
        yield from (Move("constant", (n,)) for n in free if candidate.steady(n) is not None)
        yield from (Move("erase", (node,)) for node in free)
        yield from (Move("substitute", (n,)) for n in free if n not in network.rules[n].names)

    def sweeps(self, candidate: Candidate) -> Iterator[Move]:
        """The moves that remove all constant nodes at once."""
        nodes = [node for node in candidate.network.nodes if node not in self._protected]
        steady = tuple(node for node in nodes if candidate.steady(node) is not None)
        steady = steady[: len(candidate.network.nodes) - 1]
        if len(steady) > 1:
            yield from (Move(kind, steady) for kind in ("constant", "erase"))

    def apply(self, parent: Candidate, move: Move) -> Candidate | None:
        """Make the move, unless it does not apply or loses an attractor that must stay."""
        before = parent.network.rules
        if len(move.nodes) >= len(before) or any(node not in before for node in move.nodes):
            return None
        changed = self._changes(before, move, parent)
        if changed is None:
            return None
        gone = set(move.nodes)
        rules = {n: changed.get(n, rule) for n, rule in before.items() if n not in gone}
        alive = []
        for trial in parent.trials:
            alive.append(self._survivors(trial, rules, changed))
            if not alive[-1]:
                return None
        return self._tidy(parent, [(move, rules)], rules, alive)

    def distance(self, candidate: Candidate) -> tuple[int, ...]:
        """How far the rules are from the source's: nodes, new arcs, altered rules, length."""
        rules, original = candidate.network.rules, self._original
        altered = [node for node, rule in rules.items() if rule is not original[node]]
        arcs = sum(name not in original[n].names for n in altered for name in rules[n].names)
        return len(rules), arcs, len(altered), sum(map(length, rules.values()))

    def _changes(self, rules: Rules, move: Move, parent: Candidate) -> dict[str, Expression] | None:
        """The new rules of the nodes that the move affects, or None if it cannot be made."""
        gone = set(move.nodes)
        values: dict[str, Expression] = {}
        if move.kind in ("propagate", "substitute"):
            values = {node: rules[node] for node in move.nodes}
            if any(node in rule.names for node, rule in values.items()):
                return None
        elif move.kind == "constant":
            values = {node: constant(parent.steady(node) or 0) for node in move.nodes}
        changed = {}
        for node, rule in rules.items():
            if node not in gone and not gone.isdisjoint(rule.names):
                edited = self._edited(rule, gone, values)
                if edited is None or move.kind == "drop":
                    return None
                changed[node] = edited
        return changed

    def _edited(self, rule: Expression, gone: Collection[str], values: Rules) -> Expression | None:
        key = (rule, *((name, values.get(name)) for name in rule.names if name in gone))
        if key not in self._edits:
            if self._budget.expired:
                return None
            self._edits[key] = _edit(rule, gone, values)
        return self._edits[key]

    def _propagate(self, rule: Expression, values: Rules) -> Expression:
        """Put in the values of held nodes, short of making the rule constant.

        Its node would then be held from the start, and that can move the basins.
        """
        held = [name for name in rule.names if name in values]
        for names in [held, *([name] for name in held)]:
            if any(name in rule.names for name in names):
                edited = self._edited(rule, names, {name: values[name] for name in names})
                rule = edited if edited and edited.names else rule
        return rule

    def _survivors(self, trial: CaseTrial, rules: Rules, changed: Rules) -> Alive:
        """What is left of the attractors; nothing if one is lost that must stay."""
        states, holds = trial.states, trial.case.holds
        if trial.case.arcs_and_ranges:
            perturbed = trial.case.network_of(rules).rules
            changed = {node: perturbed[node] for node in changed}
        wrong = states.violations({n: rule for n, rule in changed.items() if n not in holds})
        alive = trial.alive
        if wrong or not states.tell_apart(rules):
            left = states.survivors(rules, wrong) if self.lossy else None
            alive = tuple(alive[i] for i in left or ())
        return alive and trial.case.matched(alive, rules)

    def _tidy(
        self,
        parent: Candidate | None,
        trail: list[tuple[Move, Rules]],
        rules: Rules,
        alive: list[Alive],
    ) -> Candidate:
        """Take out what cannot matter: held nodes, and nodes that only lie downstream."""
        start = rules

        def remove(kind: str, nodes: Sequence[str], *, hiding: bool = False) -> None:
            nonlocal parent, trail, rules, alive
            gone = set(nodes)
            rules = {node: rule for node, rule in rules.items() if node not in gone}
            matched = [case.matched(a, rules) for case, a in zip(self.cases, alive, strict=True)]
            if parent and (hiding or self._complex or matched != alive):
                # What the move did to these nodes would leave with them unseen. So the network
                # that still has them must be verified in its own right.
                parent, trail = self._candidate(parent, trail, trail[-1][1], alive), []
            trail.append((Move(kind, tuple(nodes)), rules))
            alive = matched

        held = self.found.network.held if self.cases[0].frees_constants else rules
        values = {
            n: r for n, r in rules.items() if not r.names and n in held and n not in self.keep
        }
        if values:
            rules = {node: self._propagate(rule, values) for node, rule in rules.items()}
        named = {name for rule in rules.values() for name in rule.names} if values else ()
        if unnamed := [node for node in values if node not in named][: len(rules) - 1]:
            remove("propagate", unnamed)
        elif trail:
            trail[-1] = (trail[-1][0], rules)
        # The first candidate is not verified, so it may rely on complete lists only.
        states = []
        if self.trusted and (parent or self._complete):
            states = [case.states(a) for case, a in zip(self.cases, alive, strict=True)]
        if sum(each.lanes for each in states) * len(rules) > _MAX_CELLS:
            states = []
        if below := downstream(rules, states, self.keep):
            loops = parent is not None and len(below) > len(downstream(rules, (), self.keep))
            remove("drop", below, hiding=loops)
        return self._candidate(parent, trail, rules if trail else start, alive)

    def _candidate(
        self,
        parent: Candidate | None,
        trail: list[tuple[Move, Rules]],
        rules: Rules,
        alive: Sequence[Alive],
    ) -> Candidate:
        trials = [CaseTrial(case, rules, own) for case, own in zip(self.cases, alive, strict=True)]
        for trial, before in zip(trials, parent.trials if parent else (), strict=False):
            trial.settling = before.settling
        return Candidate(parent, trail, trials)


def _edit(rule: Expression, gone: Collection[str], values: Rules) -> Expression | None:
    if not values:
        erased = rule.erase(gone)
        return None if erased is None else simplify(erased)
    edited = rule.substitute(values)
    if not any(value.names for value in values.values()):
        return simplify(edited)
    if length(edited) > 8 * _MAX_LITERALS:
        return None
    edited = simplify(push_negations(edited))
    too_wide = len(logic.signs(edited)) > max(_MAX_REGULATORS, len(rule.names))
    return None if too_wide or length(edited) > max(_MAX_LITERALS, length(rule)) else edited
