"""What an expression means: its real dependences, and whether two are the same function.

A rule that names each regulator once is read off its spelling, and one with few regulators off
its truth table. Others go through a binary decision diagram, or through SAT when the diagram
outgrows its table.
"""

from __future__ import annotations

import functools
import hashlib
import operator
import os
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from boolsift.errors import LimitError
from boolsift.model.expression import FALSE, TRUE, Expression, all_of, differ, negate

if TYPE_CHECKING:
    from oxidd.bcdd import BCDDFunction, BCDDManager

POSITIVE, NEGATIVE, DUAL = 1, -1, 0
MAX_TANGLED = 5_000
"""Names in one diagram. Its operations recurse that deep, on a stack that may be small."""
MAX_TABULATED = 12
"""Up to so many names, a truth table is quicker to make than a diagram."""
_THIRD, _PROBED = (1 << 256) - 1, (1 << 768) - 1


def signs(expression: Expression) -> Mapping[str, int]:
    """Map each name that the value really depends on to POSITIVE, NEGATIVE or DUAL."""
    return expression.cached(_signs)


def constant_value(expression: Expression) -> int | None:
    """Return 0 or 1 if the expression is a constant function, and None otherwise."""
    return expression.cached(_constant_value)


def equivalent(left: Expression, right: Expression) -> bool:
    """Tell whether two expressions are the same Boolean function."""
    return left == right or not satisfiable(differ(left, right))


def satisfiable(expression: Expression) -> bool:
    if len(expression.names) <= MAX_TABULATED:
        return bool(expression.cached(_truth_table))
    function = diagram(expression)
    return _solve(expression) if function is None else function.satisfiable()


def is_read_once(expression: Expression) -> bool:
    """Tell whether the expression has no constant and uses each name once."""
    return expression.cached(_read_once) is not None


def diagram(expression: Expression) -> BCDDFunction | None:
    """Build the BDD whose variable i is ``expression.names[i]``; None if it is too large."""
    return expression.cached(_diagram)


@functools.lru_cache(maxsize=1)
def _manager(_process: int) -> BCDDManager:
    """Keyed by process, since a manager's threads do not survive a fork."""
    from boolsift.runtime.diagrams import new_manager

    return new_manager(1 << 20, 1 << 18)


def _diagram(expression: Expression) -> BCDDFunction | None:
    if len(expression.names) > MAX_TANGLED:
        return None
    manager = _manager(os.getpid())
    index = {name: i for i, name in enumerate(expression.names)}
    if len(index) > manager.num_vars():
        manager.add_vars(len(index) - manager.num_vars())

    def combine(part: Expression, args: list[BCDDFunction]) -> BCDDFunction:
        if part.op == "name":
            return manager.var(index[part.name])
        if not args:
            return manager.true() if part.op == "1" else manager.false()
        if part.op == "not":
            return ~args[0]
        join = operator.and_ if part.op == "and" else operator.or_
        while len(args) > 1:  # In pairs, so that a long list costs n log n.
            args = [*map(join, args[::2], args[1::2]), *args[len(args) & ~1 :]]
        return args[0]

    if manager.approx_num_inner_nodes() > 1 << 18:
        manager.gc()
    try:
        return expression.fold(combine)
    except MemoryError:
        return None


def _read_once(expression: Expression) -> dict[str, int] | None:
    found: dict[str, int] = {}
    stack = [(expression, POSITIVE)]
    while stack:
        part, sign = stack.pop()
        if part.args:
            stack += [(arg, -sign if part.op == "not" else sign) for arg in reversed(part.args)]
        elif part.op != "name" or part.name in found:
            return None
        else:
            found[part.name] = sign
    return found


@functools.cache
def _columns(size: int) -> tuple[int, tuple[int, ...]]:
    """A bit for each state of `size` names, and for each name the states in which it is on."""
    ones = (1 << (1 << size)) - 1
    return ones, tuple(ones // ((1 << (1 << i)) + 1) << (1 << i) for i in range(size))


def _truth_table(expression: Expression) -> int:
    ones, columns = _columns(len(expression.names))
    return expression.evaluate(dict(zip(expression.names, columns, strict=True)), ones)


def _constant_value(expression: Expression) -> int | None:
    if expression.known(_signs) or is_read_once(expression):
        return None
    if len(expression.names) <= MAX_TABULATED:
        table = expression.cached(_truth_table)
        return table & 1 if table in (0, _columns(len(expression.names))[0]) else None
    # Most rules take both values within a few states, which spares them a diagram.
    probes = {name: _probe(index) for index, name in enumerate(expression.names)}
    values = expression.evaluate(probes, _PROBED)
    if values not in (0, _PROBED):
        return None
    value = values & 1
    function = diagram(expression)
    if function is None:
        return None if _solve(negate(expression) if value else expression) else value
    return value if function.node_var() is None else None


@functools.lru_cache(maxsize=1024)
def _probe(index: int) -> int:
    """One name's values in 768 fixed states: a third mostly on, a third mostly off."""
    bits = int.from_bytes(hashlib.shake_128(str(index).encode()).digest(96))
    a, b, c = bits >> 512, bits >> 256 & _THIRD, bits & _THIRD
    return (a | b | c) << 512 | (a & b & c) << 256 | a ^ b ^ c


def _signs(expression: Expression) -> dict[str, int]:
    if (spelt := expression.cached(_read_once)) is not None:
        return spelt
    if len(expression.names) > MAX_TANGLED // 10:
        narrow, followers = _narrowed(expression)
        if followers:
            leading = signs(narrow)
            pairs = ((name, *followers.get(name, (name, 1))) for name in expression.names)
            return {name: leading[lead] * sign for name, lead, sign in pairs if lead in leading}
    if len(expression.names) > MAX_TANGLED:
        raise LimitError(
            f"a rule that repeats names is over the limit of {MAX_TANGLED:,} different ones; "
            "spell it with each name once, or spread it over several nodes"
        )
    found = {}
    for index, name in enumerate(expression.names):
        raises, lowers = _effects(expression, index)
        if raises or lowers:
            found[name] = raises - lowers
    return found


def _narrowed(expression: Expression) -> tuple[Expression, dict[str, tuple[str, int]]]:
    """Let one literal stand for those beside it whose names occur nowhere else.

    Each of the others acts as its leader does, or the opposite way.
    """
    groups = [
        (part, [x for x in map(_literal, part.args) if x])
        for part in expression.parts()
        if part.op in ("and", "or")
    ]
    uses = Counter(name for _, literals in groups for name, _ in literals)
    followers, neutral = {}, {}
    for part, literals in groups:
        lone = [literal for literal in literals if uses[literal[0]] == 1]
        for name, sign in lone[1:]:
            followers[name] = lone[0][0], sign * lone[0][1]
            neutral[name] = TRUE if (part.op == "and") == (sign == POSITIVE) else FALSE
    return expression.substitute(neutral), followers


def _literal(part: Expression) -> tuple[str, int] | None:
    inner, sign = (part.args[0], NEGATIVE) if part.op == "not" else (part, POSITIVE)
    return (inner.name, sign) if inner.op == "name" else None


def _effects(expression: Expression, index: int) -> tuple[bool, bool]:
    """Can switching one name on raise the value, and can it lower it?"""
    if len(expression.names) <= MAX_TABULATED:
        table, named = expression.cached(_truth_table), _columns(len(expression.names))[1][index]
        changed = (table ^ table << (1 << index)) & named
        return bool(changed & table), bool(changed & ~table)
    function = diagram(expression)
    if function is not None:
        try:
            switch = function.manager.var(index)
            on, off = (function & switch).exists(switch), (function & ~switch).exists(switch)
            return (on & ~off).satisfiable(), (off & ~on).satisfiable()
        except MemoryError:
            pass
    high, low = (expression.substitute({expression.names[index]: c}) for c in (TRUE, FALSE))
    return _solve(all_of([high, negate(low)])), _solve(all_of([low, negate(high)]))


def _solve(expression: Expression) -> bool:
    from pysat.solvers import Solver

    from boolsift.runtime.solvers import decide

    numbers: dict[object, int] = {"true": 1}
    with Solver(name="glucose4", bootstrap_with=[[1]]) as solver:

        def encode(part: Expression, args: list[int]) -> int:
            if part.op == "name":
                return numbers.setdefault((part.name,), len(numbers) + 1)
            if not args:
                return 1 if part.op == "1" else -1
            if part.op == "not":
                return -args[0]
            gate = numbers.setdefault(id(part), len(numbers) + 1)
            sign = 1 if part.op == "and" else -1
            solver.append_formula([[-sign * gate, sign * arg] for arg in args])
            solver.add_clause([sign * gate, *(-sign * arg for arg in args)])
            return gate

        solver.add_clause([expression.fold(encode)])
        return decide(solver)
