"""BooleanNet's initial values: the lines without a star, run from the top."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.annotations import INITIAL
from boolsift.model.expression import Expression, constant, variable
from boolsift.model.syntax import parse_expression
from boolsift.options import option

_TRIPLE = r"\(([-+\d.e\s]+),([-+\d.e\s]+),([-+\d.e\s]+)\)"
_MOST_DRAWS = 12


class InitialValues:
    """Each node's first value, as a function of the draws that ``Random`` makes."""

    def __init__(self) -> None:
        self.values: dict[str, Expression] = {}
        self.lines: dict[str, int] = {}

    def assign(self, nodes: Sequence[str], text: str, line: int, *, computed: bool) -> bool:
        """Take a line, if it is an initial value. Only a `computed` one may read other nodes."""
        if triple := re.fullmatch(_TRIPLE, text.strip(), re.IGNORECASE):
            try:
                concentration, decay, threshold = map(float, triple.groups())
                value = constant(concentration > threshold / decay)
            except (ValueError, ZeroDivisionError):
                return False
        else:
            try:
                value = parse_expression(text)
            except ParseError:
                return False
            draws = {x: variable(f"{line}{x}") for x in value.names if x.lower() == "random"}
            read = {x: self.values[x] for x in value.names if computed and x in self.values}
            if len(draws | read) < len(value.names):
                return False
            if draws and len(re.findall(r"(?i)\brandom\b", text)) > 1:
                return False
            value = value.substitute(draws | read)
        for node in nodes:
            self.values[node] = value
            self.lines.setdefault(node, line)
        return True

    def store(self, draft: Draft) -> None:
        """Make them the initial start, in which a node without a value is random."""
        draft.declared = self.lines
        start: dict[str, Any] = {x: v.evaluate({}) for x, v in self.values.items() if not v.names}
        linked = []
        for nodes, draws in self._groups():
            if len(draws) > _MOST_DRAWS:
                notice(draft.source, "the initial values link too many draws, and were left out")
                return
            states = itertools.product((0, 1), repeat=len(draws))
            outcomes = (dict(zip(draws, state, strict=True)) for state in states)
            cases = Counter(
                "".join(str(self.values[node].evaluate(drawn)) for node in nodes)
                for drawn in outcomes
            )
            start[",".join(nodes)] = dict(cases) if nodes[1:] else cases["1"] / cases.total()
            linked += [listing(nodes, " and ", 4)] if nodes[1:] else []
        draft.starts[INITIAL] = start | {"*": "random"}
        message = f"initial values are not rules; they apply only with {option('start', INITIAL)}"
        if linked:
            message += f". As in BooleanNet, one Random is one draw for {listing(linked, '; ', 4)}"
        notice(draft.source, message)

    def _groups(self) -> list[tuple[list[str], list[str]]]:
        """The random nodes that share draws, with those draws."""
        groups: dict[str, tuple[list[str], list[str]]] = {}
        for node, value in self.values.items():
            met = {id(groups[x]): groups[x] for x in value.names if x in groups}.values()
            nodes = [*(x for group in met for x in group[0]), node]
            draws = sorted({*(x for group in met for x in group[1]), *value.names})
            groups |= dict.fromkeys(draws, (nodes, draws))
        return list({id(group): group for group in groups.values()}.values())
