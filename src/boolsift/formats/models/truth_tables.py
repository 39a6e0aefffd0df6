"""Truth tables: a row of names, then a row of 0 and 1 for each state of the regulators."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import plain_number
from boolsift.formats.decoding.text import decode, listing, notice, tidy
from boolsift.formats.models.rules.headers import columns_of
from boolsift.formats.models.shared.draft import Draft
from boolsift.formats.models.shared.phenotypes import without_comment
from boolsift.model.connectives import conjoin, disjoin
from boolsift.model.expression import Expression, constant, negate, variable
from boolsift.model.logic import satisfiable
from boolsift.model.simplify import simplify

_BITS = {"0": "0", "1": "1", "false": "0", "true": "1", "-": "-", "*": "-"}
_UNKNOWN = {"?", "na", "n/a", "nan"}
_FILL = "fill in the truth table, as partly specified models are not supported"
_NEXT = re.compile(r"(.+?)\s*(?:\*|'|[(\[_]t ?\+ ?1[)\]]?|[_ ]next)|next[_ ](.+)|f\((.+)\)", re.I)
_MOST_OPEN = 20
"""Of the regulators in a table whose rows leave some of them open."""


class Entry(NamedTuple):
    """A row: the regulators' values, with ``-`` for either, and the node's next value."""

    pattern: str
    value: str
    line: int


def rule_of(node: str, regulators: Sequence[str], entries: list[Entry], source: str) -> Expression:
    """The rule that is true on the rows that say 1."""
    literals = [{"1": x, "0": negate(x)} for x in map(variable, regulators)]

    def any_row(rows: Iterable[Entry]) -> Expression:
        pairs = (zip(literals, row.pattern, strict=True) for row in rows)
        return disjoin(conjoin(of[bit] for of, bit in row if bit != "-") for row in pairs)

    rule = any_row(row for row in entries if row.value == "1")
    zeros = [row for row in entries if row.value == "0"]
    if satisfiable(conjoin([rule, any_row(zeros)])):
        line = next(row.line for row in zeros if satisfiable(conjoin([rule, any_row([row])])))
        reason = f"this row gives '{node}' 0 in a state where another gives 1"
        raise ParseError(f"{reason}; correct the truth table", source, line)
    return simplify(rule)


def read_truth_tables(text: str, source: str) -> Draft | None:
    """Read one table or several in turn. None if the text is not made of such tables."""
    tables: list[tuple[int, list[str], list[tuple[int, list[str]]]]] = []
    text = re.sub(r"\Asep=.", "", text)
    has_rules = re.search(r"(?m)^[^#\n]*[&!=]", text) is not None
    has_rows = re.search(r'(?m)^(?:[ \t,;|"]*+[01]){2,}+[ \t,;|"]*+$', text) is not None
    for number, line in enumerate(text.split("\n"), 1):
        line = without_comment(line).strip(" \t,;|")
        if not line:
            continue
        words = list(map(plain_number, re.split(r"[\s,;|]+", line.replace('"', "").lower())))
        odd = [x for x in words if not (x in _BITS or re.fullmatch(r"[\d\-]+", x))]
        # A row with a bad cell is still a row, so that the error can name that cell.
        bits = sum(word in _BITS for word in words)
        mistyped = bits > len(odd) or (bits and set(odd) <= _UNKNOWN)
        if odd and not (mistyped and tables and has_rows and not has_rules):
            if tables and not tables[-1][2]:
                tables.pop()  # A title.
                if has_rules:
                    return None
            cells = re.split(r"[,;|\t]+" if re.search(r"[,;\t]", line) else r"[\s|]+", line)
            tables.append((number, [cell.strip(' "') for cell in cells if cell.strip()], []))
        elif tables:
            tables[-1][2].append((number, words))
        else:
            return None
    if not tables or not all(len(rows) > 1 and len(rows[0][1]) > 1 for _, _, rows in tables):
        return None
    if columns_of(tables[0][1]):  # The rules of numbered nodes.
        return None
    draft = Draft(source)
    for line_number, heading, rows in tables:
        _read_table(draft, line_number, heading, rows)
    return draft


def read_files(members: Mapping[str, bytes], names: list[str], source: str) -> Draft | None:
    """Read an archive or a folder with a file for each node. None if it has no truth table.

    `names` lists all that it holds, and `members` has the files that may be truth tables.
    """
    whole, others = Draft(source), [name for name in names if name not in members]
    for name, data in members.items():
        place = f"{source}/{name}"
        if (draft := read_truth_tables(tidy(decode(data, place)), place)) is None:
            others.append(name)
            continue
        for node, rule in draft.rules.items():
            if node in whole.rules:
                raise ParseError(f"'{node}' has a table in another file too; keep one", place)
            whole.define(node, rule, draft.lines[node])
        whole.declared |= draft.declared
    if whole.rules and others:
        notice(source, f"these are no truth tables, and were ignored: {listing(others, most=8)}")
    return whole if whole.rules else None


def _read_table(
    draft: Draft, line: int, heading: list[str], lines: list[tuple[int, list[str]]]
) -> None:
    source, rows = draft.source, []
    if [len(word) for word in lines[0][1]] == [len(heading)] * 2:
        heading = heading * 2  # As bioLQM writes it: each state, and the next one.
    for number, words in lines:
        bits = "".join(_BITS.get(word, word) for word in words)
        for name, word in zip(heading, words, strict=False):
            if word not in _BITS and word.strip("0123456789-"):
                reason = f"'{word[:20]}' under '{name}' is neither 0 nor 1; {_FILL}"
                raise ParseError(reason, source, number)
        if bits.strip("01-") or len(bits) != len(heading):
            reason = (
                f"expected {len(heading)} values of 0 or 1, as in a truth table; numbered rows, "
            )
            raise ParseError(reason + "levels and measurements are not supported", source, number)
        rows.append((number, bits))
    regulators, targets = _columns(heading, [bits for _, bits in rows], source, line)
    patterns = ["".join(bits[i] for i in regulators) for _, bits in rows]
    names = list(regulators.values())
    _require_every_state(names, patterns, source, line)
    for column, node in targets.items():
        entries = [Entry(x, bits[column], n) for x, (n, bits) in zip(patterns, rows, strict=True)]
        if open_rows := [entry.line for entry in entries if entry.value == "-"]:
            raise ParseError(f"the value of '{node}' is left open; {_FILL}", source, open_rows[0])
        rule = rule_of(node, names, entries, source)
        draft.define(node, rule, line)
        if rule in (constant(0), constant(1)):
            notice(f"{source}:{line}", f"'{node}' is {rule} in every row, so it is held at {rule}")
    for name in names:
        draft.declared.setdefault(name, line)


def _columns(
    heading: list[str], rows: list[str], source: str, line: int
) -> tuple[dict[int, str], dict[int, str]]:
    """Tell the regulators from the targets, whose names are marked, repeated, or the last."""
    regulators: dict[int, str] = {}
    targets: dict[int, str] = {}
    for column, text in enumerate(heading):
        name = re.sub(r"\s*[(\[]t[)\]]$", "", text)
        if marked := _NEXT.fullmatch(text):
            targets[column] = marked[marked.lastindex or 1]
        else:
            (targets if name in regulators.values() else regulators)[column] = name
    if targets and regulators:
        return regulators, targets
    count = len(heading) - 1
    if len(rows).bit_count() == 1 and not any("-" in row for row in rows):
        count = min(count, len(rows).bit_length() - 1)
    if targets or not count:
        raise ParseError("this truth table has no column of a regulator", source, line)
    targets = {column: regulators.pop(column) for column in range(count, len(heading))}
    _require_every_state(list(regulators.values()), [row[:count] for row in rows], source, line)
    reading = f"{listing(targets.values())} from {listing(regulators.values())}"
    # A file that is named after its one target leaves no doubt.
    if list(targets.values()) != [PurePath(source).stem]:
        notice(f"{source}:{line}", f"read as a truth table that gives {reading}")
    return regulators, targets


def _require_every_state(names: list[str], patterns: list[str], source: str, line: int) -> None:
    covered = set(patterns)
    if any("-" in pattern for pattern in covered):
        if sum(2 ** pattern.count("-") for pattern in covered) > 2**_MOST_OPEN:
            reason = f"the rows stand for over the limit of {2**_MOST_OPEN:,} states; write a rule"
            raise ParseError(reason, source, line)
        choices = ([bit.replace("-", "01") for bit in pattern] for pattern in covered)
        covered = {"".join(bits) for row in choices for bits in itertools.product(*row)}
    states = ("".join(bits) for bits in itertools.product("01", repeat=len(names)))
    if missing := next((state for state in states if state not in covered), None):
        state = listing(f"{name}={bit}" for name, bit in zip(names, missing, strict=True))
        raise ParseError(
            f"this table of 0 and 1 has no row for {state}. Measurements and time series are no "
            "model; a truth table has a row for every state of its regulators, and its targets "
            "last or marked, as in 'A*'",
            source,
            line,
        )
