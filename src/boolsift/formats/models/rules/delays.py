"""BoolNet's delays. ``A[-2]`` becomes a node of that name, which copies A one step late."""

from __future__ import annotations

import re

from boolsift.errors import ParseError
from boolsift.formats.decoding.limits import MAX_NODES
from boolsift.formats.decoding.text import listing
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.expression import Expression, quote, variable
from boolsift.model.syntax import MAX_SPELT, NAME, QUOTED, parse_expression, unquote

_SUM = r"\s*+[-+]?\s*+\d{1,9}(?:\s*+[-+]\s*+\d{1,9})*+\s*+"
_DELAYED = re.compile(rf"({QUOTED}|{NAME})(?:\s*+\[((?=\s*+[-+]){_SUM})\])?")
_ITERATOR = re.compile(rf"\[\s*+([A-Za-z]\w*+)\s*+=({_SUM})\.\.({_SUM})\]\s*+\(")


def parse_rule(text: str, draft: Draft, line: int, column: int) -> Expression:
    """Parse a rule, and note in the `draft` how far back it reads each node."""

    def delayed(match: re.Match[str]) -> str:
        if match[2] is None or match[1].lower() in ("and", "or", "not", "xor"):
            return match[0]
        node, steps = unquote(match[1]), -_add_up(match[2])
        if not 0 < steps <= MAX_NODES:
            reason = f"'{match[0]}' must look back 1 to {MAX_NODES:,} steps; [-1] is the last state"
            raise ParseError(reason, draft.source, line)
        if steps > draft.delays.get(node, (1, line))[0]:
            draft.delays[node] = steps, line
        return quote(_past(node, steps))

    plain = _DELAYED.sub(delayed, _unroll(text, draft.source, line)) if "[" in text else text
    try:
        return parse_expression(plain, draft.source, line, column)
    except ParseError as error:
        if plain == text:
            raise
        raise ParseError(error.reason, draft.source, line) from None  # The columns have moved.


def add_delay_nodes(draft: Draft) -> None:
    """Add a chain of nodes, after the file's own, for each node that is read with a delay."""
    added = []
    for node, (longest, line) in draft.delays.items():
        for steps in range(2, longest + 1):
            draft.define(_past(node, steps), variable(_past(node, steps - 1)), line)
            added.append(_past(node, steps))
    if added:
        draft.remark(
            draft.lines[added[0]],
            f"each step of a delay became a node: {listing(added, most=12)}. Synchronous update "
            "then gives BoolNet's attractors, and basins count these nodes too. Under any other "
            "update they are just further nodes, and delay by no fixed number of steps",
        )


def _past(node: str, steps: int) -> str:
    return node if steps == 1 else f"{node}[-{steps}]"


def _add_up(text: str) -> int:
    return sum(map(int, re.findall(r"[-+]?\d+", "".join(text.split()))))


def _unroll(text: str, source: str, line: int) -> str:
    """Spell ``all[t=1..2](A[-t])`` as ``all(A[-1],A[-2])``. A sum keeps its last argument."""
    done = 0
    while match := _ITERATOR.search(text, done):
        depth, end = 1, match.end()
        while depth and end < len(text):
            depth, end = depth + (text[end] == "(") - (text[end] == ")"), end + 1
        body, threshold = text[match.end() : end - 1], ""
        if text[: match.start()].rstrip().lower().endswith(("sumgt", "sumlt", "sumis")):
            body, comma, count = body.rpartition(",")
            threshold = comma + count
        times = range(_add_up(match[2]), _add_up(match[3]) + 1)
        if depth:
            raise ParseError(f"'{match[0]}' is never closed; add a ')'", source, line)
        if not times:
            reason = f"the range in '{match[0]}' is empty; put the smaller number first"
            raise ParseError(reason, source, line)
        if not body:
            raise ParseError(f"'{match[0]}' has no argument to repeat; give one", source, line)
        if len(text) + len(times) * len(body) > MAX_SPELT:
            reason = f"'{match[0]}' spells out to over {MAX_SPELT:,} characters; shorten its range"
            raise ParseError(reason, source, line)
        # The iterator's name counts only within square brackets: outside, it may be a node's.
        pieces = re.split(rf"\b{match[1]}\b(?=[^\[\]()]*+\])", body)
        arguments = ",".join(str(time).join(pieces) for time in times)
        text, done = f"{text[: match.start()]}({arguments}{threshold}){text[end:]}", match.start()
    return text
