import random

import naive
import pytest

from boolsift import ParseError
from boolsift.model.expression import all_of, negate, variable
from boolsift.model.logic import equivalent
from boolsift.model.syntax import MAX_DEPTH, parse_expression


@pytest.mark.parametrize(
    "text",
    [
        "a|b&!c",
        "a or b and not c",
        "a OR b And NOT(c)",
        "a || b && ~c",
        "a∨b∧¬c",
        "any(a, ALL(b, !c))",
        "!!a | (b & TRUE & !c) | false",
    ],
)
def test_spellings_and_precedence(text):
    rule = parse_expression(text)
    for v in naive.assignments("abc"):
        assert rule.evaluate(v) == (v["a"] or (v["b"] and not v["c"]))


@pytest.mark.parametrize("size", range(1, 8))
def test_counting_functions_and_xor_match_their_definitions(size):
    names = [f"x{i}" for i in range(size)]
    listed = ", ".join(names)
    cases = {f"maj({listed})": lambda n: 2 * n > size, " xor ".join(names): lambda n: n % 2}
    for k in range(size + 3):
        cases[f"sumgt({listed}, {k})"] = lambda n, k=k: n > k
        cases[f"sumlt({listed}, {k})"] = lambda n, k=k: n < k
        cases[f"SumIs({listed}, {k})"] = lambda n, k=k: n == k
    for text, wanted in cases.items():
        rule = parse_expression(text)
        for values in naive.assignments(names):
            assert rule.evaluate(values) == wanted(sum(values.values())), text


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a & b ^ c", "a & (b ^ c)"),
        ("!a ^ b | c", "(!a ^ b) | c"),
        ("a => b => c", "!a | !b | c"),
        ("a | b => c", "!(a | b) | c"),
        ("a => b <=> c", "!((!a | b) ^ c)"),
        ("a <=> b <=> c", "!(!(a ^ b) ^ c)"),
        ("or & TRUE", '"or" & "TRUE"'),
    ],
)
def test_aeon_precedence(text, meaning):
    assert equivalent(parse_expression(text, aeon=True), parse_expression(meaning))


def test_printed_expressions_read_back_whatever_the_names():
    rng = random.Random(0)
    names = ["NF-κB", "Ca2+", "14_3_3", "ANDR", "all", "maj", "1", "or", "True", "a.b", "-", "10"]
    names += ["".join(rng.choices('ab1_+-. "#,(&²κ\n', k=rng.randint(1, 4))) for _ in range(500)]
    for name in names:
        rule = all_of([variable(name), negate(variable(name + name)), variable(name)])
        assert parse_expression(str(rule)) == rule


@pytest.mark.parametrize(
    ("text", "column", "reason"),
    [
        ("a & & b", 5, "expected a name"),
        ("a b", 3, "double quotes"),
        ("a & (b | c", 5, "never closed"),
        ("a) ", 2, "has no '('"),
        ("a | ", 4, "ends where"),
        ("", 1, "empty"),
        ("a + b", 3, "write '|'"),
        ("a & b ^ c", 7, "parentheses"),
        ("a => b", 3, "found '=>'"),
        ("(a, b)", 3, "found ','"),
        ("a & f(b)", 5, "none of all"),
        ("sumgt(a, b)", 10, "whole number"),
        ("a[-2]", 2, "temporal"),
        ("all[t=1..3](a[-t])", 4, "temporal"),
        ("timegt(3)", 1, "temporal"),
        ("a(t-1)", 1, "temporal"),
        ('a & "b', 5, "expected a name"),
    ],
)
def test_errors_name_the_place(text, column, reason):
    with pytest.raises(ParseError) as caught:
        parse_expression(text, "file", 7, 11)
    assert str(caught.value).startswith(f"file:7:{10 + column}: ")
    assert reason in caught.value.reason


def test_deep_nesting_is_read_up_to_its_limit():
    assert parse_expression("(a & !" * 20_000 + "b" + ")" * 20_000).names == ("a", "b")
    with pytest.raises(ParseError, match="limit"):
        parse_expression("(" * (MAX_DEPTH + 1) + "a")


def test_rules_that_would_explode_when_printed_are_refused():
    with pytest.raises(ParseError, match="spelt with"):
        parse_expression("".join(f"(x{i} ^ " for i in range(40)) + "y" + ")" * 40)
    with pytest.raises(ParseError, match="limit"):
        parse_expression(f"maj({', '.join(f'x{i}' for i in range(65))})")
