"""The grammar of edits: each different function that one small change makes of a node's rule."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from boolsift.analysis.fitting.constraints import Constraints
from boolsift.engines.fitting.edit_space import NEW, EditSpace
from boolsift.engines.fitting.rule_space import SHAPES
from boolsift.engines.gates.circuit import all_states
from boolsift.engines.gates.compile import compile_expressions
from boolsift.model.edits import Edit, add_term, inner_edits
from boolsift.model.expression import Expression, negate, variable
from boolsift.model.logic import DUAL, NEGATIVE, POSITIVE
from boolsift.model.network import Network

MAX_REGULATORS = 16
"""Edits are told apart by their truth tables, so a rule with more is left as it is."""
MOST_DROPS = 40
"""Where there are more, only pairs of whole regulators are dropped."""
_INNER = {"and": "or", "or": "and"}
Members = tuple[int, int, int]
Signs = dict[int, int]


def mentioned(network: Network, node: str) -> list[str]:
    """The free nodes in a rule, with those that have no effect: an edit may give them one."""
    names = (name for name in network.rules[node].names if name not in network.held)
    return sorted(names, key=network.position.__getitem__)


def _two_drops(rule: Expression, regulators: Sequence[str]) -> Iterator[Edit]:
    def drops(part: Expression) -> list[Edit]:
        return [edit for edit in inner_edits(part, regulators) if edit.kind == "drop"]

    firsts = drops(rule)
    for first in firsts if len(firsts) <= MOST_DROPS else firsts[: len(regulators)]:
        seconds = drops(first.rule)
        for second in seconds if len(firsts) <= MOST_DROPS else seconds[: len(regulators)]:
            yield Edit(second.rule, "drop", f"{first.difference}, then {second.difference}", 2)


class NodeEdits:
    """The edits of one node that `constraints` allow, without repeats, constants or the old rule.

    `space` gives them to the engines, and `edit` spells what comes back. Iterating spells them all.
    A new term never reads the node itself. With `twice`, they are instead the rules that two drops
    give and that no single edit does.
    """

    def __init__(
        self, network: Network, node: str, constraints: Constraints, *, twice: bool = False
    ) -> None:
        regulators = mentioned(network, node)
        self.network, self.node, self._constraints = network, node, constraints
        self._number = {name: i for i, name in enumerate(network.free)}
        self._present = [self._number[name] for name in regulators]
        self._old = len(network.free)
        self._columns = dict(
            zip((*self._present, *NEW), all_states(len(regulators) + 2), strict=True)
        )
        self._ones = (1 << (1 << len(self._columns))) - 1
        self._variants: list[Edit] = []
        self._signs: dict[tuple[Members, int], Signs] = {}
        rule = network.rules[node]
        old = self._table(rule)
        seen = {0, self._ones, old}

        def admit(table: int, members: Members, template: int) -> bool:
            if table in seen:
                return False
            seen.add(table)
            if allowed := self._allows(signs := self._signs_of(table)):
                self._signs[members, template] = signs
            return allowed

        def admit_all(edits: Iterable[Edit]) -> None:
            for edit in edits:
                if admit(self._table(edit.rule), (self._old + 1 + len(self._variants), -1, -1), 0):
                    self._variants.append(edit)

        admit_all(inner_edits(rule, regulators))
        for members, template in self._terms():
            admit(self._with_term(old, members, template), members, template)
        if twice:
            self._variants, self._signs = [], {}
            admit_all(_two_drops(rule, regulators))

    @cached_property
    def space(self) -> EditSpace:
        families: dict[Members, int] = {}
        for members, template in self._signs:
            families[members] = families.get(members, 0) | 1 << template
        own = {self._number[self.node], *self._present}
        plain, negated = (
            sorted({self._number[s] for s in self._constraints.sources(self.node, way)} - own)
            for way in (POSITIVE, NEGATIVE)
        )
        rules = [self.network.rules[self.node], *(edit.rule for edit in self._variants)]
        return EditSpace(
            compile_expressions(self.network, rules),
            tuple(families.items()),
            tuple(sorted({self._number[s] for s in self._constraints.require} - {*self._present})),
            tuple(sorted({*plain, *negated})),
            tuple(plain),
            tuple(negated),
        )

    def edit(self, members: Sequence[int], template: int) -> tuple[Edit, dict[str, int]]:
        """Spell a rule of `space`, and give the sign of each of its regulators."""
        free = self.network.free
        read = [member for member in members if 0 <= member < self._old]
        new = dict(zip((m for m in read if m not in self._present), NEW, strict=False))
        first, second, third = (new.get(member, member) for member in members)
        real = {stand_in: member for member, stand_in in new.items()}
        found = self._signs[(first, second, third), template]
        signs = {free[real.get(member, member)]: sign for member, sign in found.items()}
        if not read:
            return self._variants[first - self._old - 1], signs
        literals = [variable(free[member]) for member in read]
        literals = [negate(x) if template >> i & 1 else x for i, x in enumerate(literals)]
        outer, bracket = SHAPES[template >> 3]
        inner = outer if bracket is None else _INNER[outer]
        return add_term(self.network.rules[self.node], outer, inner, literals), signs

    def __iter__(self) -> Iterator[Edit]:
        for block in itertools.pairwise(self.space.blocks(1 << 16)):
            regulators, templates = self.space.batch(*block).rules()
            for members, template in zip(regulators.tolist(), templates.tolist(), strict=True):
                yield self.edit(members, template)[0]

    def _terms(self) -> Iterator[tuple[Members, int]]:
        """The smaller come first, so that they stand for the larger that mean the same."""
        present = [v for v in self._present if v != self._number[self.node]]
        for member in (*present, NEW[0]):
            yield from (((member, self._old, -1), template) for template in (0, 1, 8, 9))
        for first, second in (*itertools.combinations((*present, NEW[0]), 2), NEW):
            for shape, negations in itertools.product(range(4), repeat=2):
                yield (first, second, self._old), 8 * shape + negations

    def _with_term(self, old: int, members: Members, template: int) -> int:
        literals = [
            self._columns[member] ^ self._ones * (template >> i & 1)
            for i, member in enumerate(members[: members.index(self._old)])
        ]
        outer, bracket = SHAPES[template >> 3]
        both = (outer == "and") == (bracket is None)
        term = literals[0] & literals[-1] if both else literals[0] | literals[-1]
        return old & term if outer == "and" else old | term

    def _table(self, rule: Expression) -> int:
        values = {name: self._ones * self.network.held.get(name, 0) for name in rule.names}
        values |= {self.network.free[v]: self._columns[v] for v in self._present}
        return rule.evaluate(values, self._ones)

    def _signs_of(self, table: int) -> Signs:
        signs = {}
        for place, (member, column) in enumerate(self._columns.items()):
            on, off = (table & column) >> (1 << place), table & ~column
            if on != off:
                signs[member] = (
                    POSITIVE if on | off == on else NEGATIVE if on | off == off else DUAL
                )
        return signs

    def _allows(self, signs: Mapping[int, int]) -> bool:
        free, constraints = self.network.free, self._constraints
        return all(
            constraints.allows(free[v], self.node, signs[v])
            if v in signs
            else free[v] not in constraints.require
            for v in self._present
        )
