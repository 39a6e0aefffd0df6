"""Further connectives, spelt with not, and, or. The builders here fold constants away."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from boolsift.model.expression import FALSE, TRUE, Expression, all_of, any_of, differ, negate


def conjoin(operands: Iterable[Expression]) -> Expression:
    kept = [operand for operand in operands if operand.op != "1"]
    return FALSE if any(operand.op == "0" for operand in kept) else all_of(kept)


def disjoin(operands: Iterable[Expression]) -> Expression:
    kept = [operand for operand in operands if operand.op != "0"]
    return TRUE if any(operand.op == "1" for operand in kept) else any_of(kept)


def implies(premise: Expression, conclusion: Expression) -> Expression:
    return disjoin([negate(premise), conclusion])


def parity(operands: Sequence[Expression]) -> Expression:
    """True when an odd number are. A balanced tree spells in n² names, a chain in 2^n."""
    if len(operands) < 2:
        return operands[0] if operands else FALSE
    half = len(operands) // 2
    return differ(parity(operands[:half]), parity(operands[half:]))


def ladder(operands: Sequence[Expression], top: int) -> list[Expression]:
    """Item k, up to `top`, is true when at least k of the operands are."""
    if len(operands) < 2:
        return [TRUE, *operands, *[FALSE] * top][: top + 1]
    half = len(operands) // 2
    reach = min(top, len(operands))
    left, right = ladder(operands[:half], reach), ladder(operands[half:], reach)
    return [
        disjoin(conjoin([left[i], right[k - i]]) for i in range(min(k, half), -1, -1))
        for k in range(reach + 1)
    ] + [FALSE] * (top - reach)


def without_constants(expression: Expression) -> Expression:
    """Return a constant, or an equivalent expression that mentions none."""
    if not any(part.op in ("0", "1") for part in expression.parts()):
        return expression

    def combine(part: Expression, args: list[Expression]) -> Expression:
        if part.op == "not":
            return negate(args[0])
        return (conjoin if part.op == "and" else disjoin)(args) if args else part

    return expression.fold(combine)


def spelt_size(expression: Expression) -> int:
    """Count the names that ``str`` would print, without printing them."""
    # Capped, or the numbers themselves would grow as long as the expression.
    return expression.fold(lambda _, sizes: min(sum(sizes), 1 << 60) or 1)
