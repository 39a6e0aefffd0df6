"""Small changes to a rule that keep the rest of it as it was written."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from boolsift.model.expression import Expression, all_of, any_of, negate, quote, variable

MAX_PARTS = 300
"""In a longer rule, only whole regulators are dropped or flipped."""
_JOIN = {"and": all_of, "or": any_of}
_OTHER = {"and": "or", "or": "and"}
_SYMBOL = {"and": "&", "or": "|"}
_SHOWN = 60


class Edit(NamedTuple):
    """A changed `rule`, with its `difference` from the old one in words.

    `kind` is ``"add"``, ``"drop"``, ``"flip"`` or ``"swap"``. `size` is 2 for a term of two
    literals, and otherwise 1.
    """

    rule: Expression
    kind: str
    difference: str
    size: int = 1


def add_term(rule: Expression, outer: str, inner: str, literals: Sequence[Expression]) -> Edit:
    """Join `literals` by the operator `inner`, and that term to the rule by `outer`.

    >>> add_term(variable("A"), "or", "and", [variable("B"), variable("C")]).difference
    'add | (B & C)'
    """
    term = _JOIN[inner](literals)
    spelt = f"({term})" if literals[1:] and inner != outer else str(term)
    return Edit(_JOIN[outer]([rule, term]), "add", f"add {_SYMBOL[outer]} {spelt}", len(literals))


def is_long(rule: Expression) -> bool:
    return rule.fold(lambda _, sizes: 1 + sum(sizes)) > MAX_PARTS


def inner_edits(rule: Expression, names: Collection[str]) -> Iterator[Edit]:
    """Drop or flip one of `names`, everywhere or in one place, or swap one operator.

    Several edits may be the same function, and so may an edit and the rule.

    >>> rule = all_of([variable("A"), negate(variable("B"))])
    >>> [edit.difference for edit in inner_edits(rule, "B")][:2]
    ['drop B', 'flip the sign of B']
    """
    for name in (name for name in rule.names if name in names):
        if (rest := rule.erase({name})) is not None:
            yield Edit(rest, "drop", f"drop {quote(name)}")
        flipped = rule.substitute({name: negate(variable(name))})
        yield Edit(flipped, "flip", f"flip the sign of {quote(name)}")
    if not is_long(rule):
        yield from _in_one_place(rule, names)


def _in_one_place(part: Expression, names: Collection[str]) -> Iterator[Edit]:
    args = part.args
    if part.op == "not":
        yield from (e._replace(rule=negate(e.rule)) for e in _in_one_place(args[0], names))
    if part.op not in _JOIN:
        return
    join, other = _JOIN[part.op], _JOIN[_OTHER[part.op]]

    def edit(new: Expression, kind: str, what: str) -> Edit:
        return Edit(new, kind, f"{kind} {what}: {_short(part)} → {_short(new)}")

    for i, arg in enumerate(args):
        before, after = args[:i], args[i + 1 :]
        inner = arg.args[0] if arg.op == "not" else arg
        if inner.op == "name" and inner.name in names:
            yield edit(join([*before, *after]), "drop", str(arg))
            yield edit(join([*before, negate(arg), *after]), "flip", str(arg))
        for deeper in _in_one_place(arg, names):
            yield deeper._replace(rule=join([*before, deeper.rule, *after]))
    # One operator is a whole list of operands, or one symbol in it as written: & binds tighter.
    swapped = [other(args)]
    for i in range(1, len(args)):
        if part.op == "and":
            swapped.append(other([join(args[:i]), join(args[i:])]))
        else:
            swapped.append(join([*args[: i - 1], other(args[i - 1 : i + 1]), *args[i + 1 :]]))
    what = f"{_SYMBOL[part.op]} for {_SYMBOL[_OTHER[part.op]]}"
    yield from (edit(new, "swap", what) for new in swapped)


def _short(part: Expression) -> str:
    text = str(part)
    return text if len(text) <= _SHOWN else f"{text[: _SHOWN - 3]}..."
