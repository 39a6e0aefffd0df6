"""What a MaBoSS formula is worth in each state. Any number but 0 counts as true."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Mapping

from boolsift.formats.models.maboss.grammar import NUMBER, Formula, Token, Tokens
from boolsift.model import logic
from boolsift.model.connectives import conjoin, disjoin, parity, without_constants
from boolsift.model.expression import FALSE, TRUE, Expression, negate

Cases = Mapping[float, Expression]
"""Each number, and the states in which it is the value."""
Value = Expression | Cases

MAX_CASES = 256
"""Of the different numbers that part of a formula can be worth."""


class TooManyCases(Exception):
    """A formula passes `MAX_CASES`."""


def evaluate(formula: Formula, resolve: Callable[[Token], Value], tokens: Tokens) -> Value:
    """Work a formula out, given the value of each node, variable and alias."""
    stack: list[Value] = []
    for token, count in formula:
        if not count:
            number = NUMBER.fullmatch(token.text)
            stack.append({float(token.text): TRUE} if number else resolve(token))
            continue
        operands = stack[-count:]
        if token.text in _LOGIC:
            value: Value = _LOGIC[token.text]([truth(operand) for operand in operands])
        elif token.text == ":":
            value = _choose(truth(operands[0]), operands[1], operands[2])
        elif function := _ARITHMETIC.get((token.text, count)):
            value = _compute(function, operands)
        else:
            reason = f"'{token.text}' is no function of MaBoSS's, which has log(x), log(x, base), "
            raise tokens.error(reason + "exp(x) and exp(x, base)", token)
        stack[-count:] = [value]
    return stack[0]


def truth(value: Value) -> Expression:
    if isinstance(value, Expression):
        return value
    return disjoin(when for number, when in value.items() if number) if 0 in value else TRUE


def cases(value: Value) -> Cases:
    if not isinstance(value, Expression):
        return value
    return {n: when for n, when in ((1.0, value), (0.0, negate(value))) if when.op != "0"}


def possible(when: Expression) -> bool:
    return logic.constant_value(when) != 0


def _choose(condition: Expression, yes: Value, no: Value) -> Value:
    if condition.op in ("0", "1"):
        return yes if condition.op == "1" else no
    return _merged(
        [
            (number, conjoin([side, when]))
            for side, value in ((condition, yes), (negate(condition), no))
            for number, when in cases(value).items()
        ]
    )


def _compute(function: Callable[..., float], operands: list[Value]) -> Cases:
    found = []
    for choice in itertools.product(*(cases(operand).items() for operand in operands)):
        try:
            number = float(function(*(number for number, _ in choice)))
        except OverflowError:
            number = math.inf
        except ValueError:
            number = math.nan
        found.append((number, conjoin(when for _, when in choice)))
    return _merged(found)


def _merged(found: list[tuple[float, Expression]]) -> Cases:
    groups: dict[float, list[Expression]] = {}
    for number, when in found:
        if when is not FALSE:
            groups.setdefault(math.nan if math.isnan(number) else number, []).append(when)
    if len(groups) > MAX_CASES:
        raise TooManyCases
    if len(groups) == 1:
        return dict.fromkeys(groups, TRUE)
    return {number: disjoin(whens) for number, whens in groups.items()}


def _divide(left: float, right: float) -> float:
    """As in C, since mutants' rates divide by a count that is 0 in the wild type."""
    return left / right if right else left * math.inf


def _log(value: float) -> float:
    return math.log(value) if value else -math.inf


_LOGIC: dict[str, Callable[[list[Expression]], Expression]] = {
    "!": lambda operands: negate(operands[0]),
    "&": conjoin,
    "|": disjoin,
    "^": lambda operands: without_constants(parity(operands)),
}
_ARITHMETIC: dict[tuple[str, int], Callable[..., float]] = {
    ("+", 1): operator.pos,
    ("-", 1): operator.neg,
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): _divide,
    ("<", 2): operator.lt,
    (">", 2): operator.gt,
    ("<=", 2): operator.le,
    (">=", 2): operator.ge,
    ("==", 2): operator.eq,
    ("!=", 2): operator.ne,
    ("log", 1): _log,
    ("log", 2): lambda value, base: _divide(_log(value), _log(base)),
    ("exp", 1): math.exp,
    ("exp", 2): lambda value, base: math.exp(value * _log(base)),
}
