"""The tokens and formulas that MaBoSS's two files share. Nesting costs no recursion."""

from __future__ import annotations

import re
from typing import NamedTuple

from boolsift.errors import ParseError

NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
NUMBER = re.compile(r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_TOKEN = re.compile(
    r"(?P<skip>\s+|//(?!\#)[^\n]*|//|/\*.*?\*/)|(?P<remark>\#[^\n]*)|/\*"
    rf'|"(?:[^"\\]|\\.)*+"|{NUMBER.pattern}(?!\w)'
    r"|[$@]?\w+|[=!<>]=|&&|\|\||.",
    re.DOTALL,
)
_SYNONYMS = {"not": "!", "and": "&", "&&": "&", "or": "|", "||": "|", "xor": "^"}
_LOOSEST_FIRST = (":", "^", "|", "&", "== !=", "< > <= >=", "+ -", "* /")
_BINDING = {sign: k for k, signs in enumerate(_LOOSEST_FIRST, 1) for sign in signs.split()}
_UNARY = len(_LOOSEST_FIRST) + 1


class Token(NamedTuple):
    """The last token of a file has no text."""

    text: str
    line: int
    column: int


class Operation(NamedTuple):
    """An operand, or an operator or function with the number of operands that it takes."""

    token: Token
    operands: int = 0


Formula = list[Operation]
"""In postfix order. The operator ``:`` takes a condition and its two outcomes."""


class Tokens:
    """A file, taken token by token. `remarks` are its comments that start ``#`` or ``//#``."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.remarks: list[Token] = []
        found: list[Token] = []
        line, line_start = 1, 0
        for match in _TOKEN.finditer(text):
            word = match[0]
            if match.lastgroup != "skip":
                token = Token(
                    _SYNONYMS.get(word.lower(), word), line, match.start() - line_start + 1
                )
                if word in ("/*", '"'):
                    raise self.error(f"this '{word}' is never closed", token)
                (self.remarks if match.lastgroup else found).append(token)
            if "\n" in word:
                line, line_start = line + word.count("\n"), match.start() + word.rindex("\n") + 1
        last = found[-1] if found else Token("", 1, 1)
        self._left = [Token("", last.line, last.column + len(last.text)), *reversed(found)]

    @property
    def next(self) -> Token:
        return self._left[-1]

    def take(self) -> Token:
        return self._left.pop() if self.next.text else self.next

    def skip(self, text: str) -> bool:
        """Take the next token if it is `text`."""
        return self.next.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise self.unexpected(f"'{text}'")

    def name(self, what: str) -> Token:
        if not NAME.fullmatch(self.next.text):
            raise self.unexpected(what)
        return self.take()

    def error(self, reason: str, token: Token) -> ParseError:
        return ParseError(reason, self.source, token.line, token.column)

    def unexpected(self, wanted: str) -> ParseError:
        found = f"'{self.next.text[:40]}'" if self.next.text else "the end of the file"
        return self.error(f"expected {wanted}, found {found}", self.next)

    def formula(self) -> Formula:
        """Take tokens for as long as they continue one formula."""
        steps: Formula = []
        # Operators that wait for an operand, with their binding; that of an open group is 0.
        waiting: list[tuple[int, Operation]] = []

        def close(binding: int) -> str:
            while waiting and waiting[-1][0] >= binding:
                steps.append(waiting.pop()[1])
            return waiting[-1][1].token.text if waiting else ""

        while True:
            self._operand(steps, waiting)
            while self.next.text == ")" and close(1) not in ("", "?"):
                self.take()
                if (group := waiting.pop()[1]).operands:
                    steps.append(group)
            sign = self.next.text
            if sign == "?":
                close(_BINDING[":"] + 1)
                waiting.append((0, Operation(self.take())))
            elif sign == ":" and close(1) == "?":
                waiting[-1] = _BINDING[":"], Operation(self.take(), 3)
            elif sign in _BINDING and sign != ":":
                close(_BINDING[sign])
                waiting.append((_BINDING[sign], Operation(self.take(), 2)))
            elif not (opened := close(1)):
                return steps
            elif sign == "," and (call := waiting[-1][1]).operands:
                self.take()
                waiting[-1] = 0, Operation(call.token, call.operands + 1)
            else:
                raise self.unexpected("':'" if opened == "?" else "an operator or ')'")

    def _operand(self, steps: Formula, waiting: list[tuple[int, Operation]]) -> None:
        """Take an operand, and whatever opens before it."""
        while True:
            text = self.next.text
            if text in ("!", "-", "+"):
                waiting.append((_UNARY, Operation(self.take(), 1)))
            elif text == "(":
                waiting.append((0, Operation(self.take())))
            elif NAME.fullmatch(text.lstrip("$@")) or NUMBER.fullmatch(text):
                token = self.take()
                if not (NAME.fullmatch(text) and self.skip("(")):
                    steps.append(Operation(token))
                    return
                waiting.append((0, Operation(token, 1)))
            else:
                raise self.unexpected("a node, a number or a $variable")
