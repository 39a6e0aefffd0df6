"""Parse the text of one rule."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from boolsift.errors import ParseError
from boolsift.model.expression import Expression, all_of, any_of, constant, negate, variable

_TOKEN = re.compile(r'\w[\w+\-]*|"(?:[^"]|"")+"|\S')


@dataclass
class _Group:
    column: int
    negated: bool
    terms: list[Expression] = field(default_factory=list)
    factors: list[Expression] = field(default_factory=list)

    def close(self) -> Expression:
        whole = any_of([*self.terms, all_of(self.factors)])
        return negate(whole) if self.negated else whole


def parse_expression(
    text: str, source: str | None = None, line: int | None = None, column: int = 1
) -> Expression:
    """Parse `text`, which starts at `column` of `line` in `source`."""
    atoms = {"0": constant(0), "1": constant(1)}
    groups = [_Group(0, False)]
    negated, want_operand = False, True

    def fail(reason: str, at: int) -> ParseError:
        return ParseError(reason, source, line or 1, column + at)

    for match in _TOKEN.finditer(text):
        token, group = match.group(), groups[-1]
        if want_operand:
            if token == "!":
                negated = not negated
            elif token == "(":
                groups.append(_Group(match.start(), negated))
                negated = False
            elif len(token) > 1 or token.isalnum() or token == "_":
                if token not in atoms:
                    name = token[1:-1].replace('""', '"') if token[0] == '"' else token
                    atoms[token] = variable(name)
                group.factors.append(negate(atoms[token]) if negated else atoms[token])
                negated = want_operand = False
            else:
                raise fail(f"expected a name, found '{token}'", match.start())
        elif token == "&":
            want_operand = True
        elif token == "|":
            group.terms.append(all_of(group.factors))
            group.factors, want_operand = [], True
        elif token == ")" and len(groups) > 1:
            groups.pop()
            groups[-1].factors.append(group.close())
        else:
            raise fail(f"expected '&' or '|', found '{token}'", match.start())
    if want_operand:
        raise fail("the rule ends where a name is expected", len(text.rstrip()))
    if len(groups) > 1:
        raise fail("this '(' is never closed", groups[-1].column)
    return groups[0].close()
