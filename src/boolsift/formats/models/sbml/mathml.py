"""The part of MathML that SBML-qual uses."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence

from boolsift.formats.decoding.text import notice
from boolsift.formats.decoding.xmltree import Element
from boolsift.formats.models.shared.levels import read_level
from boolsift.model.connectives import conjoin, disjoin, implies, parity, spelt_size
from boolsift.model.expression import FALSE, TRUE, Expression, negate
from boolsift.model.syntax import MAX_SPELT

MATHML = "http://www.w3.org/1998/Math/MathML"
COMPARISONS = ("eq", "neq", "geq", "gt", "leq", "lt")
NOTES = ("annotation", "annotation-xml")

Value = Sequence[Expression]
"""A number or a truth value: item k is true when it is above k."""


def read_condition(math: Element, resolve: Callable[[Element], Value]) -> Expression | None:
    """Read a ``<math>``, given the value of each ``<ci>``. None if it is empty."""
    values: dict[int, Value | None] = {}
    shares = False
    for element in reversed(list(math.walk(skip=NOTES))):
        tag, children = element.tag, element.children
        value: Value | None = None
        if tag == "ci":
            value = resolve(element) if element.text else None
        elif tag == "cn":
            value = [TRUE] * read_number(element)
        elif tag in ("true", "false"):
            value = [TRUE if tag == "true" else FALSE]
        elif tag == "semantics" and children and children[0].tag not in NOTES:
            value = values[id(children[0])]
        elif tag in ("apply", "math") and children:
            operator = children[0].tag
            operands = [values.pop(id(child), None) for child in children]
            if len(children) == 1 and operator in (
                "apply",
                "semantics",
                "ci",
                "cn",
                "true",
                "false",
            ):
                value = operands[0]
            else:
                value = [_apply(element, operands[1:])]
                shares = shares or operator in ("xor", *COMPARISONS)
        elif tag != "apply" and children:
            raise element.error(f"the MathML element <{tag}> is not supported in a condition")
        values[id(element)] = value
    whole = values[id(math)]
    if whole is None:
        return None
    if shares and spelt_size(_truth(whole)) > MAX_SPELT:
        raise math.error(f"spelt with and, or, not, the condition passes {MAX_SPELT:,} names")
    return _truth(whole)


def read_number(cn: Element) -> int:
    """Read a ``<cn>`` in any of its notations."""
    first, _, second = cn.text.partition("<sep/>")
    try:
        if cn.get("type") == "rational":
            number = float(first) / float(second)
        elif cn.get("base") not in ("", "10") or cn.text in ("0", "1"):
            number = int(first, int(cn.get("base") or 10))
        else:
            number = float(f"{first.strip()}e{second.strip()}" if second else first)
    except (ValueError, ZeroDivisionError):
        return read_level(cn, cn.text)
    return read_level(cn, str(number))


def write_condition(rule: Expression, ids: Mapping[str, str]) -> str:
    """Write a rule without constants, comparing as BoolNet, AEON and GINsim all expect."""
    out = []
    stack: list[Expression | str] = [rule]
    while stack:
        item = stack.pop()
        if isinstance(item, str):
            out.append(item)
        elif item.op == "name" or (item.op == "not" and item.args[0].op == "name"):
            name, level = (item.name, 1) if item.op == "name" else (item.args[0].name, 0)
            out.append(f'<apply><eq/><ci>{ids[name]}</ci><cn type="integer">{level}</cn></apply>')
        else:
            out.append(f"<apply><{item.op}/>")
            stack += ("</apply>", *reversed(item.args))
    return f'<math xmlns="{MATHML}">{"".join(out)}</math>'


def _apply(element: Element, given: list[Value | None]) -> Expression:
    operator = element.children[0].tag
    operands = [value for value in given if value is not None]
    if len(operands) < len(given):
        empty = element.children[given.index(None) + 1]
        if empty.tag != "apply" or operator not in ("and", "or") or not operands:
            raise empty.error(f"<{empty.tag}> has no value to give to <{operator}>")
        notice(f"{empty.source}:{empty.line}", "an empty <apply> was left out of its condition")
    truths = [_truth(value) for value in operands]
    if operator in ("and", "or"):
        return conjoin(truths) if operator == "and" else disjoin(truths)
    if operator == "xor":
        return parity(truths)
    if operator == "not" and len(truths) == 1:
        return negate(truths[0])
    if operator == "implies" and len(truths) == 2:
        return implies(*truths)
    if operator in COMPARISONS and len(operands) > 1:
        return conjoin(compare(operator, *pair) for pair in itertools.pairwise(operands))
    if operator in ("not", "implies", *COMPARISONS):
        raise element.error(f"<{operator}> cannot take {len(operands)} operands")
    raise element.error(f"the MathML operator <{operator}> is not supported in a condition")


def _truth(value: Value) -> Expression:
    return value[0] if value else FALSE


def compare(operator: str, left: Value, right: Value) -> Expression:
    """Apply one of the `COMPARISONS`."""
    if operator in ("eq", "neq"):
        result = conjoin([_at_least(left, right), _at_least(right, left)])
    else:
        result = _at_least(left, right) if operator in ("geq", "lt") else _at_least(right, left)
    return negate(result) if operator in ("neq", "lt", "gt") else result


def _at_least(left: Value, right: Value) -> Expression:
    if not right:
        return TRUE
    if right[-1] is TRUE:  # A number: only its own threshold matters.
        return left[len(right) - 1] if len(right) <= len(left) else FALSE
    if not left or left[-1] is TRUE:
        return negate(right[len(left)]) if len(left) < len(right) else TRUE
    pairs = itertools.zip_longest(right, left[: len(right)], fillvalue=FALSE)
    return conjoin(implies(theirs, ours) for theirs, ours in pairs)
