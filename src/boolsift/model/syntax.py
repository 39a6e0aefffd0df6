"""Parse the text of one rule, in any of the spellings that people and tools use.

The parser keeps its own stack, so nesting costs no recursion, and it never evaluates text.
"""

from __future__ import annotations

import functools
import itertools
import re

from boolsift.errors import ParseError, warn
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
        "(": "( { [",
        ")": ") } ]",
        ",": ",",
    }.items()
    for sign in signs.split()
}
_WORDS = {"not": "!", "and": "&", "or": "|", "xor": "^"}
_CONSTANTS = {"0": FALSE, "1": TRUE, "false": FALSE, "true": TRUE, "False": FALSE, "True": TRUE}
_FUNCTIONS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")
_FUNCTION = "function"
_LOOSEST_FIRST = ("<=>", "=>", "|", "&", "^")
_XOR_AFTER_AND = ("|", "^", "&")
_CLOSERS = {"(": ")", "{": "}", "[": "]"}
_TEMPORAL = (
    "temporal rules are not supported, but for delays in a file of rules, as in 'A[-2]' or "
    "'all[t=1..3](A[-t])'"
)


def parse_expression(
    text: str,
    source: str | None = None,
    line: int | None = None,
    column: int = 1,
    *,
    aeon: bool = False,
    ranked_xor: bool = False,
) -> Expression:
    """Parse `text`, which starts at `column` of `line` in `source`.

    Whatever ``str(expression)`` prints is read back as the same function. With `aeon`, the
    operators are those of ``.aeon`` files. With `ranked_xor`, xor binds between and and or.

    Examples
    --------
    >>> print(parse_expression("NF-κB AND NOT (Notch1 || ANDR)"))
    NF-κB & !(Notch1 | ANDR)
    >>> print(parse_expression("maj(a, b, c)"))
    (a & (b | c)) | (b & c)
    """
    order = _LOOSEST_FIRST if aeon else _XOR_AFTER_AND if ranked_xor else None
    remarks: list[str] = []
    try:
        whole = _parse(_TOKEN.findall(text), aeon, order, remarks)
    except _Mistake as mistake:
        reason, index = mistake.args
        match = next(itertools.islice(_TOKEN.finditer(text), index, None), None)
        offset = match.start() if match else len(text.rstrip())
        raise ParseError(reason, source, line or 1, column + offset) from None
    for remark in remarks:
        warn(str(ParseError(remark, source, line)))
    return whole


def unquote(name: str) -> str:
    """Undo `expression.quote`."""
    return name[1:-1].replace('""', '"') if name.startswith('"') else name


class _Mistake(Exception):
    """A reason and the index of a token; only then is its column worth finding."""


def _parse(
    tokens: list[str], aeon: bool, order: tuple[str, ...] | None, remarks: list[str]
) -> Expression:
    meanings: dict[str, str | Expression] = dict(_SIGNS)
    if aeon:
        meanings |= {"=>": "=>", "<=>": "<=>"}
    # The open group: operands, the indices of the operators between them, and their kinds.
    operands: list[Expression] = []
    joints: list[int] = []
    kinds: list[str] = []
    outer: list[tuple[list[Expression], list[int], list[str], bool, int, str]] = []
    negated, want_operand, shares, function = False, True, False, ""
    plain = not aeon

    for index, token in enumerate(tokens):
        meaning = meanings.get(token)
        if meaning is None:
            meaning = meanings[token] = _meaning(token, aeon)
            plain = plain and meaning is not _FUNCTION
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
            elif meaning == _FUNCTION and tokens[index + 1 : index + 2] == ["("]:
                function = token.lower()
            elif meaning == _FUNCTION:
                operands.append(negate(variable(token)) if negated else variable(token))
                negated = want_operand = False
            elif meaning == ")" and outer and outer[-1][4] == index - 1:
                reason = "these parentheses are empty, as where Cell Collective exports an empty "
                raise _Mistake(reason + "condition; fill them in, or remove them", index - 1)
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
            if token != (closer := _CLOSERS[tokens[outer[-1][4]]]):
                raise _Mistake(f"expected '{closer}', found '{token}'", index)
            called = outer[-1][5]
            if called:
                counts = called not in ("all", "any")
                brackets = outer[-1][4], index
                whole = _call(called, operands, joints, kinds, tokens, brackets, remarks)
                shares = shares or counts
            else:
                whole = _combine(operands, joints, kinds, order)
            operands, joints, kinds, flip, _, _ = outer.pop()
            operands.append(negate(whole) if flip else whole)
        else:
            raise _misplaced(tokens, index, aeon)

    if want_operand:
        reason = "the rule ends where a name is expected" if tokens else "the rule is empty"
        raise _Mistake(reason, len(tokens))
    if outer:
        raise _Mistake(f"this '{tokens[outer[-1][4]]}' is never closed", outer[-1][4])
    whole = _combine(operands, joints, kinds, order)
    if shares and spelt_size(whole) > MAX_SPELT:
        raise _Mistake(f"spelt with and, or, not, the rule passes {MAX_SPELT:,} names", 0)
    if whole.args and plain and not shares:  # Every name was met as one, and none folded away.
        met = list(meanings.values())[len(_SIGNS) :]
        whole.know_names([x.name for x in met if isinstance(x, Expression) and x.name])
    return whole


@functools.lru_cache(maxsize=4096)
def _meaning(token: str, aeon: bool) -> str | Expression:
    if token[0] == '"' and len(token) > 1:
        return variable(unquote(token))
    if not (token[0].isalnum() or token[0] == "_"):
        return "unknown"
    word = token if aeon else token.lower()
    if word in _CONSTANTS:
        return _CONSTANTS[word]
    if not aeon and (word in _WORDS or word in _FUNCTIONS):
        return _WORDS.get(word, _FUNCTION)
    return variable(token)


def _combine(
    operands: list[Expression], joints: list[int], kinds: list[str], order: tuple[str, ...] | None
) -> Expression:
    """Apply precedence to the operands of one pair of parentheses. Only an `order` ranks xor."""
    if not kinds:
        return operands[0]
    kind = kinds[0]
    if kinds.count(kind) < len(kinds):
        if "^" in kinds and not order:
            reason = "tools disagree on the precedence of xor; put it in parentheses"
            raise _Mistake(reason, joints[kinds.index("^")])
        kind = next(kind for kind in order or _LOOSEST_FIRST if kind in kinds)
        operands = [
            _combine(operands[a : b + 1], joints[a:b], kinds[a:b], order)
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
    brackets: tuple[int, int],
    remarks: list[str],
) -> Expression:
    """Apply one of BoolNet's functions, given the indices of its parentheses."""
    start, end = brackets
    arguments = [
        _combine(operands[a : b + 1], joints[a:b], kinds[a:b], None) for a, b in _runs(kinds, ",")
    ]
    if function in ("all", "any"):
        return all_of(arguments) if function == "all" else any_of(arguments)
    counted = tokens[end - 2] == "," and re.fullmatch(r"\d{1,9}", tokens[end - 1])
    if function != "maj" and not counted:
        raise _Mistake(f"the last argument of {function} must be a whole number", end - 1)
    commas = [joint for joint, kind in zip(joints, kinds, strict=True) if kind == ","]
    # The start of each is enough to tell them apart, and keeps deep nesting linear.
    cuts = itertools.pairwise([start, *commas, end])
    spellings = [tokens[a + 1 : min(b, a + 200)] for a, b in cuts]
    arguments = _distinct(function, arguments, spellings, remarks)
    if len(arguments) > MAX_COUNTED:
        raise _Mistake(f"{function} is over the limit of {MAX_COUNTED} arguments", end)
    count = len(arguments) // 2 if function == "maj" else int(tokens[end - 1])
    count = min(count, len(arguments) + 1)
    reached, exceeded = ladder(arguments, count + 1)[count:]
    if function == "sumis":
        return conjoin([reached, negate(exceeded)])
    return negate(reached) if function == "sumlt" else exceeded


def _distinct(
    function: str, arguments: list[Expression], spellings: list[list[str]], remarks: list[str]
) -> list[Expression]:
    """The arguments that count. BoolNet drops one that repeats another, or the threshold."""
    seen: dict[tuple[Expression, tuple[str, ...]], list[str]] = {}
    limit = None if function == "maj" else spellings.pop()
    for argument, spelling in zip(arguments, spellings, strict=False):
        # To BoolNet, any(a) is not a.
        wrappers = () if argument.args[1:] else tuple(x for x in spelling if x in _FUNCTIONS)
        if spelling == limit:
            remarks.append(f"as in BoolNet, {function} drops an argument that equals its threshold")
        elif seen.setdefault((argument, wrappers), spelling) != spelling:
            remarks.append(f"{function} counts '{''.join(spelling)}' once with its other spelling")
    return [argument for argument, _ in seen]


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
    elif token in _CLOSERS.values():
        opener = next(key for key, closer in _CLOSERS.items() if closer == token)
        reason = f"this '{token}' has no '{opener}'"
    elif token in ("/", "%"):
        reason += "; if a comment starts here, start it with #"
    elif token == ";" and "=" in tokens[index:]:
        reason += "; put each rule on a line of its own"
    elif (
        token in (">", "<", "=", ":")
        and "".join(tokens[index : index + 3]).lstrip("<=>:")[:1].isdigit()
    ):
        reason += "; levels and thresholds need a TabularQual, SBML-qual or GINsim file"
    elif token in (";", ":", "'", "@"):
        reason += "; if that is part of a name, put the name in double quotes wherever it stands"
    elif token in ("+", "*", "·", "."):
        meant = "'|' if it means or, or xor if it adds" if token == "+" else "'&' if it means and"
        reason += f"; write {meant}"
    elif token[0].isalnum() and token.lower() != "not" and before[0].isalnum():
        reason += "; put a name that has spaces in double quotes"
    return _Mistake(reason, index)
