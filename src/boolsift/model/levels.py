"""Multi-valued nodes by their own names: held at a level, or compared with one."""

from __future__ import annotations

import re
from collections.abc import Container, Mapping

from boolsift.errors import InputError
from boolsift.model.expression import FALSE, TRUE, Expression, all_of, negate, variable
from boolsift.model.syntax import NAME, QUOTED, parse_expression, unquote

Levels = Mapping[str, tuple[str, ...]]

_COMPARISON = re.compile(
    rf"({QUOTED}|{NAME})(?:\s*(>=|<=|==|!=|[=:<>≥≤≠])\s*(\d{{1,6}})(?![\w.]))?"
)


def split_values(text: str) -> list[tuple[str, str]]:
    """Split ``A=1,B=0.3`` into names and values. An item without ``=`` has an empty name."""
    items = (item.rpartition("=") for item in re.split("[,;]", text) if item.strip())
    return [(name.strip(), value.strip()) for name, _, value in items]


def pattern(level: int, top: int) -> tuple[int, ...]:
    """The values of the Boolean nodes of a node at `level`."""
    return tuple(int(i < level) for i in range(top))


def by_level(values: Mapping[str, int], levels: Levels) -> dict[str, int]:
    """Put each multi-valued node in place of its Boolean nodes, where those spell a level."""
    whole: dict[str, tuple[str, int]] = {}
    for name, parts in levels.items():
        level = sum(values.get(part, 0) for part in parts)
        if tuple(map(values.get, parts)) == pattern(level, len(parts)):
            whole |= dict.fromkeys(parts, (name, level))
    return dict(whole.get(node, (node, value)) for node, value in values.items())


def parse_with_levels(
    text: str, levels: Levels, source: str | None = None, *, keep: Container[str] = ()
) -> Expression:
    """Parse an expression that may compare nodes with levels.

    A bare name means level 1 or more, unless it is one to `keep` as it is.

    >>> print(parse_with_levels("X >= 2 | (X = 0 & a)", {"X": ("x1", "x2")}))
    x2 | (!x1 & a)
    """

    def rewrite(match: re.Match[str]) -> str:
        name, sign = unquote(match[1]), match[2]
        if not sign and (name not in levels or name in keep):
            return match[0]
        parts, level = levels.get(name, (name,)), int(match[3] or 1)
        if level > len(parts):
            raise InputError(f"'{name}' has no level {level}; its levels are 0 to {len(parts)}")
        return f"({_compare(parts, sign or '>=', level)})".ljust(len(match[0]))

    return parse_expression(_COMPARISON.sub(rewrite, text), source)


def _compare(parts: tuple[str, ...], sign: str, level: int) -> Expression:
    ladder = [TRUE, *map(variable, parts), FALSE]
    reached, passed = ladder[level : level + 2]
    if sign in (">=", "≥", "<"):
        return negate(reached) if sign == "<" else reached
    if sign in (">", "<=", "≤"):
        return passed if sign == ">" else negate(passed)
    ends = {0: negate(passed), len(parts): reached}
    equal = ends.get(level, all_of([reached, negate(passed)]))
    return negate(equal) if sign in ("!=", "≠") else equal
