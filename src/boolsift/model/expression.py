"""Immutable Boolean expressions.

Published rules run to a megabyte and nest thousands deep, so nothing here recurses, and a shared
subexpression is visited once.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeVar

Operator = Literal["0", "1", "name", "not", "and", "or"]
T = TypeVar("T")


class Expression:
    """A Boolean expression over node names. ``str()`` gives ``.bnet`` syntax.

    ``==`` compares spelling; `boolsift.model.logic.equivalent` compares meaning.
    """

    __slots__ = ("_hash", "_memo", "args", "name", "op")

    def __init__(self, op: Operator, args: tuple[Expression, ...] = (), name: str = "") -> None:
        self.op, self.args, self.name = op, args, name
        self._hash: int = hash((op, name, *[arg._hash for arg in args]))
        self._memo: dict[object, Any] | None = None

    def cached(self, compute: Callable[[Expression], T]) -> T:
        """Return ``compute(self)``, working it out only once for this object."""
        if self._memo is None:
            self._memo = {}
        if compute not in self._memo:
            self._memo[compute] = compute(self)
        value: T = self._memo[compute]
        return value

    def known(self, compute: Callable[[Expression], T]) -> T | None:
        """Return ``compute(self)`` if it is `cached` already, and otherwise None."""
        return self._memo.get(compute) if self._memo else None

    @property
    def names(self) -> tuple[str, ...]:
        """The names mentioned, in order of first use."""
        return self.cached(_names)

    def know_names(self, names: Iterable[str]) -> None:
        """Take the `names` from whoever built the expression, to spare a walk through it."""
        self._memo = {_names: tuple(dict.fromkeys(names))}

    def parts(self) -> list[Expression]:
        """List each distinct subexpression once, operands before their operator."""
        order: list[Expression] = []
        seen = {id(self)}
        stack = [(self, iter(self.args))]
        while stack:
            for arg in stack[-1][1]:
                if id(arg) not in seen:
                    seen.add(id(arg))
                    if arg.args and not seen.issuperset(map(id, arg.args)):
                        stack.append((arg, iter(arg.args)))
                        break
                    order.append(arg)
            else:
                order.append(stack.pop()[0])
        return order

    def fold(self, combine: Callable[[Expression, list[T]], T]) -> T:
        """Compute bottom-up: `combine` gets each part and the values of its operands."""
        values: dict[int, T] = {}
        for part in self.parts():
            values[id(part)] = combine(part, [values[id(arg)] for arg in part.args])
        return values[id(self)]

    def evaluate(self, values: Mapping[str, int], ones: int = 1) -> int:
        """Evaluate on 0/1 values, or on many states at once: one in each set bit of `ones`."""
        found: dict[int, int] = {}
        for part in self.parts():
            if part.op == "name":
                result = values[part.name]
            elif part.op == "not":
                result = found[id(part.args[0])] ^ ones
            elif part.op in ("and", "1"):
                result = ones
                for arg in part.args:
                    result = result & found[id(arg)]
            else:
                result = 0
                for arg in part.args:
                    result = result | found[id(arg)]
            found[id(part)] = result
        return result

    def substitute(self, replacements: Mapping[str, Expression]) -> Expression:
        """Replace names, all at once, and fold away the constants that this leaves."""
        if not any(name in replacements for name in self.names):
            return self

        def combine(part: Expression, args: list[Expression]) -> Expression:
            if not part.args:
                return replacements.get(part.name, part)
            if part.op == "not":
                return negate(args[0])
            absorbing, neutral = ("0", "1") if part.op == "and" else ("1", "0")
            if any(arg.op == absorbing for arg in args):
                return constant(absorbing == "1")
            return _join(part.op, [arg for arg in args if arg.op != neutral])

        return self.fold(combine)

    def erase(self, names: Collection[str]) -> Expression | None:
        """Delete every literal of `names`, and any operator left without operands.

        This is the paper's reduction operator. It returns None when nothing is left.
        """
        if not any(name in names for name in self.names):
            return self

        def combine(part: Expression, args: list[Expression | None]) -> Expression | None:
            if not part.args:
                return None if part.name in names else part
            left = [arg for arg in args if arg is not None]
            if not left:
                return None
            return negate(left[0]) if part.op == "not" else _join(part.op, left)

        return self.fold(combine)

    def spell(
        self,
        name: Callable[[str], str] = str,
        words: Sequence[str] = ("0", "1", "!", " & ", " | "),
    ) -> str:
        """Write as text, given how to spell names and false, true, not, and, or."""
        word = dict(zip(("0", "1", "not", "and", "or"), words, strict=True))
        out: list[str] = []
        stack: list[Expression | str] = [self]
        while stack:
            item = stack.pop()
            if isinstance(item, str):
                out.append(item)
            elif not item.args:
                out.append(name(item.name) if item.op == "name" else word[item.op])
            else:
                for arg in reversed(item.args):
                    stack += (")", arg, "(") if len(arg.args) > 1 else (arg,)
                    stack.append(word[item.op])
                if item.op != "not":
                    stack.pop()
        return "".join(out)

    def flat(self) -> tuple[tuple[Operator, str, tuple[int, ...]], ...]:
        """Number the differently spelt parts: (operator, name, operand numbers), self last."""
        numbers: dict[tuple[Operator, str, tuple[int, ...]], int] = {}

        def number(part: Expression, args: list[int]) -> int:
            return numbers.setdefault((part.op, part.name, tuple(args)), len(numbers))

        self.fold(number)
        return tuple(numbers)

    def __str__(self) -> str:
        return self.spell(quote)

    def __repr__(self) -> str:
        return f"Expression({str(self)!r})"

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expression):
            return NotImplemented
        return self is other or (self._hash == other._hash and self.flat() == other.flat())

    def __reduce__(self) -> tuple[Any, ...]:
        return _unflatten, (self.flat(),)


FALSE = Expression("0")
TRUE = Expression("1")


def constant(value: int) -> Expression:
    return TRUE if value else FALSE


def variable(name: str) -> Expression:
    return Expression("name", name=name)


def negate(operand: Expression) -> Expression:
    if operand.op == "not":
        return operand.args[0]
    if operand.op in ("0", "1"):
        return constant(operand.op == "0")
    return Expression("not", (operand,))


def all_of(operands: Iterable[Expression]) -> Expression:
    return _join("and", operands)


def any_of(operands: Iterable[Expression]) -> Expression:
    return _join("or", operands)


def differ(left: Expression, right: Expression) -> Expression:
    """Exclusive or."""
    return any_of([all_of([left, negate(right)]), all_of([negate(left), right])])


def quote(name: str) -> str:
    """Spell a name so that the parser reads it back as that one name."""
    if _PLAIN.fullmatch(name) and name.lower() not in _RESERVED:
        return name
    return '"' + name.replace('"', '""') + '"'


_PLAIN = re.compile(r"\w[\w+\-]*")
_RESERVED = frozenset(("0", "1", "true", "false", "not", "and", "or", "xor"))


def _join(op: Operator, operands: Iterable[Expression]) -> Expression:
    args: list[Expression] = []
    for operand in operands:
        # Splicing only short lists keeps a long chain of one operator linear to build.
        args += operand.args if operand.op == op and len(operand.args) < 64 else (operand,)
    if not args:
        return constant(op == "and")
    return args[0] if len(args) == 1 else Expression(op, tuple(args))


def _names(expression: Expression) -> tuple[str, ...]:
    return tuple(dict.fromkeys(part.name for part in expression.parts() if part.op == "name"))


def _unflatten(flat: Iterable[tuple[Operator, str, tuple[int, ...]]]) -> Expression:
    parts: list[Expression] = []
    for op, name, args in flat:
        parts.append(Expression(op, tuple(parts[i] for i in args), name))
    return parts[-1]
