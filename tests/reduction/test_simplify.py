import random

import naive
import pytest

from boolsift.model import logic
from boolsift.model.expression import Expression, all_of, any_of, constant, negate, variable
from boolsift.model.simplify import length, push_negations, simplify
from boolsift.model.syntax import parse_expression

NAMES = list("abcde")


def parse(text):
    return parse_expression(text, "test")


def truth(expression):
    function = naive.function_of(str(expression))
    return [function(values) for values in naive.assignments(NAMES)]


def with_one_literal_constant(expression):
    if not expression.args:
        yield from (constant(0), constant(1)) if expression.op == "name" else ()
    for i, arg in enumerate(expression.args):
        for other in with_one_literal_constant(arg):
            yield Expression(
                expression.op, (*expression.args[:i], other, *expression.args[i + 1 :])
            )


@pytest.mark.parametrize("seed", range(6))
def test_same_function_no_longer_and_no_dead_literal(seed):
    rng = random.Random(seed)
    for _ in range(40):
        rule = parse(naive.random_rule(rng, NAMES, depth=rng.choice([2, 3, 4])))
        short = simplify(rule)
        assert truth(short) == truth(rule) == truth(push_negations(rule))
        assert length(short) <= length(rule)
        assert all(truth(less) != truth(rule) for less in with_one_literal_constant(short))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("!(b | a) & c", "!(b | a) & c"),
        ("(a & b) | (!a & c)", "(a & b) | (!a & c)"),
        ("(a & b) | (!a & c) | (b & c)", "(a & b) | (!a & c)"),
        ("a | (!a & b)", "a | b"),
        ("(1 | q) & r", "r"),
        ("a & !a", "0"),
        ("a | 1", "1"),
        ("(a & c) | (a & d) | (b & c) | (b & d)", "(a | b) & (c | d)"),
    ],
)
def test_spelling(text, expected):
    assert str(simplify(parse(text))) == expected


def test_a_truth_table_of_a_megabyte_becomes_its_short_rule():
    names = [f"regulator{i}" for i in range(13)]
    rule = parse(f"({' | '.join(names[:6])}) & !({' & '.join(names[6:12])})")
    rows = [values for values in naive.assignments(names) if rule.evaluate(values)]
    literals = {name: (negate(variable(name)), variable(name)) for name in names}
    table = any_of(all_of(literals[name][bit] for name, bit in row.items()) for row in rows)
    assert len(str(table)) > 1_000_000
    assert length(simplify(table)) == 12
    assert logic.equivalent(simplify(table), rule)


def test_deep_nesting_and_wide_parity_are_safe():
    a, b = variable("a"), variable("b")
    deep = a
    for _ in range(3000):
        deep = any_of([all_of([deep, b]), a])
    assert str(simplify(deep)) == "a"
    parity = parse(" xor ".join(f"x{i}" for i in range(40)))
    assert logic.equivalent(simplify(parity), parity)
