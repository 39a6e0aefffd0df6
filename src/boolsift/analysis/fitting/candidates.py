"""The candidate rules of a grammar, and how each differs from the rule that it replaces."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from boolsift.analysis.fitting.constraints import Constraints
from boolsift.analysis.fitting.edits import MAX_REGULATORS, NodeEdits, mentioned
from boolsift.analysis.fitting.results import Repair, RuleEdit
from boolsift.engines.fitting.edit_space import EditSpace
from boolsift.engines.fitting.rule_space import SHAPES, RuleSpace
from boolsift.model.edits import is_long
from boolsift.model.expression import quote
from boolsift.model.logic import NEGATIVE, POSITIVE
from boolsift.model.network import Arc, Network
from boolsift.runtime.budget import Budget

Space = RuleSpace | EditSpace
Row = Sequence[int]
"""A new rule: the variable that gets it, three regulators (or -1), and a template."""


class Candidates:
    """The new rules that `grammar` and `constraints` allow for each of `nodes`.

    `spaces` has them by variable, in the engines' terms, and `describe` turns those into repairs.
    `old` has the sign of each present regulator of each free node. `skipped` are the nodes whose
    rules are too wide to edit. Making them raises OverBudget at the end of `budget`. For `twice`,
    see `NodeEdits`.
    """

    def __init__(
        self,
        network: Network,
        grammar: str,
        nodes: Sequence[str],
        constraints: Constraints,
        budget: Budget,
        *,
        twice: bool = False,
    ) -> None:
        self.twice = twice
        self.network, self.grammar, self.constraints = network, grammar, constraints
        self.number = {node: i for i, node in enumerate(network.free)}
        self.old: dict[str, dict[str, int]] = {node: {} for node in network.free}
        for source, target, sign in network.arcs:
            self.old[target][source] = sign
        self.spaces: dict[int, Space] = {}
        self.edits: dict[str, NodeEdits] = {}
        self.skipped: list[str] = []
        for node in nodes:
            budget.check()
            if space := self._edit_space(node) if grammar == "edits" else self._rule_space(node):
                self.spaces[self.number[node]] = space

    def dropping_twice(self, budget: Budget) -> Candidates:
        """The rules that two drops give, for the nodes that are open to edits."""
        nodes = list(self.edits)
        return Candidates(self.network, "edits", nodes, self.constraints, budget, twice=True)

    def _edit_space(self, node: str) -> EditSpace | None:
        if len(mentioned(self.network, node)) > MAX_REGULATORS:
            self.skipped.append(node)
            return None
        edits = self.edits[node] = NodeEdits(self.network, node, self.constraints, twice=self.twice)
        return edits.space if edits.space.blocks(1 << 30)[-1] else None

    def _rule_space(self, node: str) -> RuleSpace | None:
        """No such rule reads its own node."""
        number = self.number
        required = tuple(number[source] for source in self.constraints.require)
        plain, negated = (
            {number[source] for source in self.constraints.sources(node, way) - {node}}
            for way in (POSITIVE, NEGATIVE)
        )
        if not ((allowed := plain | negated) and allowed.issuperset(required)):
            return None
        # The present regulators come first, so a search cut short has seen the small changes.
        present = {number[source] for source in self.old[node]}
        pool = sorted(allowed.difference(required), key=lambda i: (i not in present, i))
        return RuleSpace(
            self.grammar, required, tuple(pool), tuple(sorted(plain)), tuple(sorted(negated))
        )

    def caveats(self) -> Iterator[str]:
        if self.skipped:
            yield (
                f"Rules of more than {MAX_REGULATORS} regulators were not edited, so repairs may "
                f"be missing: {', '.join(self.skipped)}."
            )
        if long := [node for node in self.edits if is_long(self.network.rules[node])]:
            yield (
                "In very long rules, no single literal or operator was changed, only whole "
                f"regulators and added terms: {', '.join(long)}."
            )

    def describe(self, rows: Sequence[Row]) -> Repair:
        """Spell a candidate, given a row for each changed node, and list the arcs it changes."""
        free = self.network.free
        rules: dict[str, str] = {}
        added, removed, resigned, reverses, edits = [], [], [], [], []
        for changed, *regulators, template in rows:
            node = free[changed]
            if node in self.edits:
                edit, signs = self.edits[node].edit(regulators, template)
                rules[node] = str(edit.rule)
                edits.append(RuleEdit(node, edit.kind, edit.difference, edit.size))
            else:
                signs = {
                    free[regulator]: NEGATIVE if template >> place & 1 else POSITIVE
                    for place, regulator in enumerate(regulators)
                    if regulator >= 0
                }
                rules[node] = _spell(signs, SHAPES[template >> 3])
            old = self.old[node]
            removed += [Arc(s, node, sign) for s, sign in old.items() if s not in signs]
            for source, sign in signs.items():
                if source not in old:
                    added.append(Arc(source, node, sign))
                elif old[source] != sign:
                    resigned.append(Arc(source, node, sign))
                    reverses += resigned[-1:] if old[source] == -sign else []
        arcs = tuple(added), tuple(removed), tuple(resigned), tuple(reverses)
        return Repair(rules, *arcs, edits=tuple(edits))


def _spell(signs: dict[str, int], shape: tuple[str, int | None]) -> str:
    literals = [f"!{quote(n)}" if sign < 0 else quote(n) for n, sign in signs.items()]
    operator, outer = shape
    join, inner = (" & ", " | ") if operator == "and" else (" | ", " & ")
    if outer is None:
        return join.join(literals)
    last = literals.pop(outer)
    return f"({inner.join(literals)}){join}{last}"
