"""Spell a rule briefly, with no dead term, and as its author did where that is as short."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import accumulate
from operator import and_
from typing import Any

from boolsift.model import logic
from boolsift.model.expression import (
    FALSE,
    TRUE,
    Expression,
    all_of,
    any_of,
    constant,
    negate,
    variable,
)

Cube = frozenset[int]
"""A conjunction of literals: 2i is name i, and 2i + 1 is its negation."""

_HANDWRITTEN = 100
"""A rule of more literals was written by a program, and its spelling is not worth saving."""

_MAX_NAMES = 100
_MAX_CUBES = 1000
_MAX_PRUNED = 2000
_MAX_DEPTH = 100


def simplify(expression: Expression) -> Expression:
    """Return the same function, spelt no longer, and naming only what it depends on.

    No literal of the result could be replaced by a constant. The exceptions are rules that are
    beyond reading however they are spelt: those only lose the names that have no effect, or stay
    as they are if even their decision diagram is too large.

    >>> from boolsift.model.syntax import parse_expression
    >>> str(simplify(parse_expression("(a & b) | (a & !b & c) | (d & !d)", "example")))
    'a & (b | c)'
    """
    return expression if logic.is_read_once(expression) else expression.cached(_simplify)


def length(expression: Expression) -> int:
    """The number of literals, as printed."""
    return expression.cached(_length)


def push_negations(expression: Expression) -> Expression:
    """Respell by De Morgan's laws so that only names are negated."""

    def combine(part: Expression, args: list[tuple[Expression, ...]]) -> tuple[Expression, ...]:
        if not args:
            return part, negate(part)
        if part.op == "not":
            return args[0][::-1]
        plain, negated = zip(*args, strict=True)
        if part.op == "and":
            return all_of(plain), any_of(negated)
        return any_of(plain), all_of(negated)

    return expression.fold(combine)[0]


def _length(expression: Expression) -> int:
    return expression.fold(lambda part, args: sum(args) if args else int(part.op == "name"))


def _depth(expression: Expression) -> int:
    return expression.fold(lambda part, args: 1 + max(args, default=0))


def _simplify(expression: Expression) -> Expression:
    if (value := logic.constant_value(expression)) is not None:
        return constant(value)
    if (function := logic.diagram(expression)) is None:
        return expression
    effective = logic.signs(expression)
    best = expression.substitute({n: FALSE for n in expression.names if n not in effective})
    index = {name: i for i, name in enumerate(expression.names)}
    with contextlib.suppress(MemoryError):
        if length(best) <= _HANDWRITTEN:
            best = _prune(best, function.manager, index)
        if length(best) > len(effective) and len(effective) <= _MAX_NAMES:
            for spelling in _spellings(function, expression.names):
                if length(spelling) <= 2 * length(best):
                    best = min(best, _prune(spelling, function.manager, index), key=length)
        if length(best) > _HANDWRITTEN:
            best = _prune(best, function.manager, index)
    return best


def _prune(expression: Expression, manager: Any, index: dict[str, int]) -> Expression:
    """Delete, one after another, the parts whose value never matters."""
    if length(expression) > _MAX_PRUNED or _depth(expression) > _MAX_DEPTH:
        return expression
    # Each entry holds on to its part, so that no other part can come to have its id.
    functions: dict[int, tuple[Expression, Any]] = {}

    def meaning(part: Expression) -> Any:
        if id(part) not in functions:
            if part.op == "name":
                function = manager.var(index[part.name])
            elif part.op == "not":
                function = ~meaning(part.args[0])
            else:
                function = reduce(and_, (passing(part, arg) for arg in part.args), manager.true())
                function = function if part.op in ("and", "1") else ~function
            functions[id(part)] = part, function
        return functions[id(part)][1]

    def passing(part: Expression, arg: Expression) -> Any:
        """Where `arg` leaves the value of `part` to the other operands."""
        return meaning(arg) if part.op == "and" else ~meaning(arg)

    def visit(part: Expression, care: Any) -> Expression:
        if not (care & meaning(part)).satisfiable():
            return FALSE
        if not (care & ~meaning(part)).satisfiable():
            return TRUE
        if not part.args:
            return part
        if part.op == "not":
            return negate(visit(part.args[0], care))
        # From the right, so that of two terms that say the same the first stays.
        before = list(accumulate((passing(part, arg) for arg in part.args), and_, initial=care))
        after, left = manager.true(), []
        for i in reversed(range(len(part.args))):
            matters = before[i] & after
            if (matters & ~passing(part, part.args[i])).satisfiable():
                left.append(visit(part.args[i], matters))
                after &= passing(part, left[-1])
        return (all_of if part.op == "and" else any_of)(reversed(left))

    while length(pruned := visit(expression, manager.true())) < length(expression):
        expression = pruned
    return pruned


def _spellings(function: Any, names: Sequence[str]) -> Iterator[Expression]:
    """Factor a sum of products for the function, and one for its negation."""
    if (cubes := _cover(function)) is not None:
        yield _factor(cubes, names)
    if (cubes := _cover(~function)) is not None:
        yield push_negations(negate(_factor(cubes, names)))


def _cover(function: Any) -> list[Cube] | None:
    """An irredundant sum of products, after Minato and Morreale; None if it is too long."""
    manager, cubes = function.manager, list[Cube]()

    def cover(must: Any, may: Any, path: Cube) -> Any:
        """Add cubes that cover `must` within `may`, and return what they cover."""
        if not must.satisfiable() or len(cubes) > _MAX_CUBES:
            return manager.false()
        if may.valid():
            cubes.append(path)
            return may
        top = min(must.node_var(), may.node_var())
        (must_on, must_off), (may_on, may_off) = (
            f.cofactors() if f.node_var() == top else (f, f) for f in (must, may)
        )
        on = cover(must_on & ~may_off, may_on, path | {2 * top})
        off = cover(must_off & ~may_on, may_off, path | {2 * top + 1})
        either = cover((must_on & ~on) | (must_off & ~off), may_on & may_off, path)
        return manager.var(top).ite(on, off) | either

    cover(function, function, frozenset())
    return cubes if len(cubes) <= _MAX_CUBES else None


def _factor(cubes: list[Cube], names: Sequence[str]) -> Expression:
    """Take out the commonest literal, together with whatever shares its quotient."""

    def product(cube: Cube) -> Expression:
        literals = ((variable(names[i >> 1]), i & 1) for i in sorted(cube))
        return all_of(negate(name) if negated else name for name, negated in literals)

    terms = []
    while len(cubes) > 1:
        counts = Counter(literal for cube in cubes for literal in sorted(cube))
        literal, count = counts.most_common(1)[0]
        if count == 1:
            break
        having = [cube for cube in cubes if literal in cube]
        common = frozenset.intersection(*having)
        quotient, present = [cube - common for cube in having], set(cubes)
        rests = (cube - quotient[0] for cube in cubes if quotient[0] <= cube)
        divisor = [r for r in rests if all(not r & q and r | q in present for q in quotient)]
        terms.append(all_of([_factor(divisor, names), _factor(quotient, names)]))
        used = {d | q for d in divisor for q in quotient}
        cubes = [cube for cube in cubes if cube not in used]
    return any_of([*terms, *map(product, cubes)])
