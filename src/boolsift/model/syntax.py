"""Parse the text of one rule, in any of the spellings that people and tools use.

The parser keeps its own stack, so nesting costs no recursion, and it never evaluates text.
"""

from __future__ import annotations

import itertools
import re

from boolsift.errors import ParseError
from boolsift.model.connectives import conjoin, implies, ladder, parity, spelt_size
from boolsift.model.expression import FALSE, TRUE, Expression, all_of, any_of, negate, variable

MAX_DEPTH = 100_000
MAX_COUNTED = 64
"""Arguments of ``maj`` and the ``sum`` functions."""
MAX_SPELT = 5_000_000
"""Names in a rule once xor and the counting functions are spelt out."""

NAME = r"\w[\w+\-]*(?:[./]\w[\w+\-]*)*"
QUOTED = r'"(?:[^"]|"")++"'
_TOKEN = re.compile(rf"[()!]|&&?|\|\|?|{NAME}|{QUOTED}|<?=>|\S")
_SIGNS = {
    sign: kind
    for kind, signs in {
        "!": "! ~ ¬",
        "&": "& && ∧ ⋀",
        "|": "| || ∨ ⋁",
        "^": "^ ⊕ ⊻",
        "(": "(",
        ")": ")",
        ",": ",",
    }.items()
    for sign in signs.split()
}
_WORDS = {"not": "!", "and": "&", "or": "|", "xor": "^"}
_CONSTANTS = {"0": FALSE, "1": TRUE, "false": FALSE, "true": TRUE, "False": FALSE, "True": TRUE}
_FUNCTIONS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")
_LOOSEST_FIRST = ("<=>", "=>", "|", "&", "^")
_TEMPORAL = "temporal models are not supported: a rule may read only the current state"


def parse_expression(
    text: str,
    source: str | None = None,
    line: int | None = None,
    column: int = 1,
    *,
    aeon: bool = False,
) -> Expression:
    """Parse `text`, which starts at `column` of `line` in `source`.

    Whatever ``str(expression)`` prints is read back as the same function. With `aeon`, the
    operators are those of ``.aeon`` files.

    Examples
    --------
    >>> print(parse_expression("NF-κB AND NOT (Notch1 || ANDR)"))
    NF-κB & !(Notch1 | ANDR)
    >>> print(parse_expression("maj(a, b, c)"))
    (a & (b | c)) | (b & c)
    """
    try:
        return _parse(_TOKEN.findall(text), aeon)
    except _Mistake as mistake:
        reason, index = mistake.args
        match = next(itertools.islice(_TOKEN.finditer(text), index, None), None)
        offset = match.start() if match else len(text.rstrip())
        raise ParseError(reason, source, line or 1, column + offset) from None


def unquote(name: str) -> str:
    """Undo `expression.quote`."""
    return name[1:-1].replace('""', '"') if name.startswith('"') else name


class _Mistake(Exception):
    """A reason and the index of a token; only then is its column worth finding."""


def _parse(tokens: list[str], aeon: bool) -> Expression:
    meanings: dict[str, str | Expression] = dict(_SIGNS)
    if aeon:
        meanings |= {"=>": "=>", "<=>": "<=>"}
    # The open group: operands, the indices of the operators between them, and their kinds.
    operands: list[Expression] = []
    joints: list[int] = []
    kinds: list[str] = []
    outer: list[tuple[list[Expression], list[int], list[str], bool, int, str]] = []
    negated, want_operand, shares, function = False, True, False, ""

    for index, token in enumerate(tokens):
        meaning = meanings.get(token)
        if meaning is None:
            meaning = meanings[token] = _meaning(token, aeon)
        if want_operand:
            if isinstance(meaning, Expression):
                operands.append(negate(meaning) if negated else meaning)
                negated = want_operand = False
            elif meaning == "(":
                if len(outer) == MAX_DEPTH:
                    raise _Mistake(f"parentheses nest past the limit of {MAX_DEPTH:,}", index)
                outer.append((operands, joints, kinds, negated, index, function))
                operands, joints, kinds, negated, function = [], [], [], False, ""
            elif meaning == "!":
                negated = not negated
            elif meaning == "function" and tokens[index + 1 : index + 2] == ["("]:
                function = token.lower()
            elif meaning == "function":
                operands.append(negate(variable(token)) if negated else variable(token))
                negated = want_operand = False
            else:
                raise _Mistake(f"expected a name, found '{token}'", index)
        elif isinstance(meaning, Expression):
            raise _misplaced(tokens, index, aeon)
        elif meaning in _LOOSEST_FIRST or (meaning == "," and outer and outer[-1][5]):
            joints.append(index)
            kinds.append(meaning)
            shares = shares or meaning in ("^", "<=>")
            want_operand = True
        elif meaning == ")" and outer:
            called = outer[-1][5]
            if called:
                counts = called not in ("all", "any")
                whole = _call(called, operands, joints, kinds, tokens, index)
                shares = shares or counts
            else:
                whole = _combine(operands, joints, kinds, aeon)
            operands, joints, kinds, flip, _, _ = outer.pop()
            operands.append(negate(whole) if flip else whole)
        else:
            raise _misplaced(tokens, index, aeon)

    if want_operand:
        reason = "the rule ends where a name is expected" if tokens else "the rule is empty"
        raise _Mistake(reason, len(tokens))
    if outer:
        raise _Mistake("this '(' is never closed", outer[-1][4])
    whole = _combine(operands, joints, kinds, aeon)
    if shares and spelt_size(whole) > MAX_SPELT:
        raise _Mistake(f"spelt with and, or, not, the rule passes {MAX_SPELT:,} names", 0)
    return whole


def _meaning(token: str, aeon: bool) -> str | Expression:
    if token[0] == '"' and len(token) > 1:
        return variable(unquote(token))
    if not (token[0].isalnum() or token[0] == "_"):
        return "unknown"
    word = token if aeon else token.lower()
    if word in _CONSTANTS:
        return _CONSTANTS[word]
    if not aeon and (word in _WORDS or word in _FUNCTIONS):
        return _WORDS.get(word, "function")
    return variable(token)


def _combine(
    operands: list[Expression], joints: list[int], kinds: list[str], aeon: bool
) -> Expression:
    """Apply precedence to the operands of one pair of parentheses."""
    if not kinds:
        return operands[0]
    kind = kinds[0]
    if kinds.count(kind) < len(kinds):
        if "^" in kinds and not aeon:
            reason = "tools disagree on the precedence of xor; put it in parentheses"
            raise _Mistake(reason, joints[kinds.index("^")])
        kind = next(kind for kind in _LOOSEST_FIRST if kind in kinds)
        operands = [
            _combine(operands[a : b + 1], joints[a:b], kinds[a:b], aeon)
            for a, b in _runs(kinds, kind)
        ]
    if kind == "&":
        return all_of(operands)
    if kind == "|":
        return any_of(operands)
    if kind == "=>":
        return implies(all_of(operands[:-1]), operands[-1])
    # Each <=> is a negated xor.
    return (
        negate(parity(operands)) if kind == "<=>" and len(operands) % 2 == 0 else parity(operands)
    )


def _runs(kinds: list[str], separator: str) -> list[tuple[int, int]]:
    """The first and last operand of each stretch between separators."""
    cuts = [-1, *(i for i, kind in enumerate(kinds) if kind == separator), len(kinds)]
    return [(before + 1, after) for before, after in itertools.pairwise(cuts)]


def _call(
    function: str,
    operands: list[Expression],
    joints: list[int],
    kinds: list[str],
    tokens: list[str],
    end: int,
) -> Expression:
    """Apply one of BoolNet's functions, whose ``)`` is token `end`."""
    arguments = [
        _combine(operands[a : b + 1], joints[a:b], kinds[a:b], False) for a, b in _runs(kinds, ",")
    ]
    if function in ("all", "any"):
        return all_of(arguments) if function == "all" else any_of(arguments)
    if function != "maj":
        if tokens[end - 2] != "," or not re.fullmatch(r"\d{1,9}", tokens[end - 1]):
            raise _Mistake(f"the last argument of {function} must be a whole number", end - 1)
        arguments.pop()
    arguments = list(dict.fromkeys(arguments))  # BoolNet counts a repeated argument once.
    if len(arguments) > MAX_COUNTED:
        raise _Mistake(f"{function} is over the limit of {MAX_COUNTED} arguments", end)
    count = len(arguments) // 2 if function == "maj" else int(tokens[end - 1])
    count = min(count, len(arguments) + 1)
    reached, exceeded = ladder(arguments, count + 1)[count:]
    if function == "sumis":
        return conjoin([reached, negate(exceeded)])
    return negate(reached) if function == "sumlt" else exceeded


def _misplaced(tokens: list[str], index: int, aeon: bool) -> _Mistake:
    """Explain a token that stands where an operator should."""
    token, before = tokens[index], tokens[index - 1]
    reason = f"expected '&' or '|', found '{token}'"
    if token == "(" and before != ")":
        index -= 1
        if aeon:
            reason = f"'{before}' is an unknown function; partly specified models are not supported"
        elif before.lower() in ("timeis", "timelt", "timegt") or re.fullmatch(
            r"t(-\d*)?", "".join(tokens[index + 2 : index + 3])
        ):
            reason = _TEMPORAL
        else:
            reason = f"'{before}' is followed by '(': an operator is missing, or the function is "
            reason += f"none of {', '.join(_FUNCTIONS)}"
    elif token == "[":
        reason = _TEMPORAL
    elif token == ")":
        reason = "this ')' has no '('"
    elif token in ("+", "*", "·", "."):
        reason += f"; write '{'|' if token == '+' else '&'}' if that is what it means"
    elif token[0].isalnum() and token.lower() != "not" and before[0].isalnum():
        reason += "; put a name that has spaces in double quotes"
    return _Mistake(reason, index)
