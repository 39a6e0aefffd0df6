"""Booleanisation: a node with levels 0 to m becomes m nodes, one for each threshold.

This is the mapping of van Ham (1979), as GINsim exports it. Level k is the first k nodes on.
A node moves one level a step, and any other pattern falls back to a valid one.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from boolsift.errors import ParseError
from boolsift.formats.decoding.limits import MAX_LEVEL
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.decoding.xmltree import Element
from boolsift.formats.models.shared.draft import Draft, check_count
from boolsift.model import logic
from boolsift.model.annotations import INITIAL
from boolsift.model.connectives import conjoin, disjoin
from boolsift.model.expression import FALSE, TRUE, Expression, constant, negate, variable

Term = tuple[Expression, int]
"""A condition, and the level that a node heads for when it holds."""


class NodeLevels:
    """The Boolean nodes that stand for one node of the file."""

    def __init__(self, name: str, parts: Sequence[str]) -> None:
        self.name, self.parts, self.top = name, parts, len(parts)
        self.ladder = [variable(parts[0])]
        """Item k is true when the level is above k."""
        for part in parts[1:]:
            self.ladder.append(conjoin([self.ladder[-1], variable(part)]))

    def at_least(self, level: int) -> Expression:
        return TRUE if level <= 0 else self.ladder[level - 1] if level <= self.top else FALSE

    def between(self, low: int, high: int) -> Expression:
        return conjoin([self.at_least(low), negate(self.at_least(high + 1))])

    def hold(self, draft: Draft, level: int, line: int) -> None:
        for index, part in enumerate(self.parts):
            draft.define(part, constant(index < level), line)

    def keep(self, draft: Draft, line: int) -> None:
        """Make the node an input."""
        for part, rule in zip(self.parts, self.ladder, strict=True):
            draft.define(part, rule, line)

    def stay(self, draft: Draft, level: int | None, top: int | None, line: int) -> None:
        """Make a node that nothing sets: held if it has a `level`, or if its stated `top` is 0."""
        if level is not None and level > self.top:
            reason = f"the level {level} is above the maximum of {self.top} for '{self.name}'"
            raise ParseError(reason, draft.source, line)
        if level is None and top == 0:
            draft.remark(line, f"the highest level of '{self.name}' is 0, so it is held at 0")
        if level is None and top != 0:
            self.keep(draft, line)
        else:
            self.hold(draft, level or 0, line)

    def follow(self, draft: Draft, terms: Sequence[Term], default: int, line: int) -> None:
        """Head for the highest level whose condition holds, or for `default` if none does."""
        for level, part in enumerate(self.parts, 1):
            reached = [condition for condition, result in terms if result >= level]
            if default >= level:
                lower = disjoin(condition for condition, result in terms if result < level)
                reached.append(negate(lower))
            rises = conjoin([self.at_least(level - 1), disjoin(reached)])
            draft.define(part, disjoin([rises, self.at_least(level + 1)]), line)


def booleanise(tops: Mapping[str, int], draft: Draft) -> dict[str, NodeLevels]:
    """Name the Boolean nodes, given each node's highest level, and tell the user."""
    check_count(sum(max(top, 1) for top in tops.values()), draft.source)
    taken = set(tops)
    found = {}
    for name, top in tops.items():
        parts = [name]
        if top > 1:
            stem = f"{name}_b"
            while any(f"{stem}{level}" in taken for level in range(1, top + 1)):
                stem += "b"
            parts = [f"{stem}{level}" for level in range(1, top + 1)]
            taken.update(parts)
            draft.levels[name] = tuple(parts)
        found[name] = NodeLevels(name, parts)
    if split := [f"{name} ({', '.join(parts)})" for name, parts in draft.levels.items()]:
        notice(
            draft.source,
            f"the model is multi-valued and was Booleanised, one node for each threshold: "
            f"{listing(split)}. Basins count Boolean states, not levels. Holds, starts and "
            f"phenotypes take levels, as in {next(iter(draft.levels))}=2",
        )
    return found


def store_initial(draft: Draft, levels: Mapping[NodeLevels, int]) -> None:
    """Make the initial levels a start, in which a node without one is random."""
    if over := [f"'{node.name}'" for node, level in levels.items() if level > node.top]:
        message = f"the initial levels were left out, as some pass their maximum: {listing(over)}"
        notice(draft.source, message)
    elif any(draft.rules[part].names for node in levels for part in node.parts):
        draft.starts[INITIAL] = {node.name: k for node, k in levels.items()} | {"*": "random"}


def read_level(element: Element, text: str, top: int = MAX_LEVEL) -> int:
    """Read a level that `element` gives."""
    digits = text if text.isdigit() else re.sub(r"\A\+|\.0*\Z", "", text.strip())
    if not (digits.isascii() and digits.isdigit() and len(digits) < 9 and int(digits) <= top):
        bound = f"the limit of {top}" if top == MAX_LEVEL else f"the node's maximum of {top}"
        raise element.error(f"the level '{text[:20]}' is not a whole number from 0 to {bound}")
    return int(digits)


def conflict(terms: Iterable[Term]) -> bool:
    """Tell whether conditions for different levels can hold at once."""
    by_level: dict[int, list[Expression]] = {}
    for condition, level in terms:
        by_level.setdefault(level, []).append(condition)
    whole = [disjoin(conditions) for conditions in by_level.values()]
    return any(
        logic.satisfiable(conjoin([whole[i], disjoin(whole[:i])])) for i in range(1, len(whole))
    )
