"""Take rules out of the text around them. Every line keeps its number."""

from __future__ import annotations

import re

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import notice

_GITSBE = ("modelname", "stablestate", "trapspace", "fitness", "globaloutput", "mapping")


def from_gitsbe(text: str, source: str) -> str:
    """Keep the equations. The other lines hold results, and other names for the same nodes."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        key, _, rest = line.partition(":")
        if key.strip().lower() == "equation":
            lines[index] = rest.rjust(len(line))
        elif key.strip().lower() in _GITSBE:
            lines[index] = ""
        elif line.partition("#")[0].strip(" \t,;"):
            reason = "expected a line of a gitsbe model, as in 'equation: A *= B and not C'"
            raise ParseError(reason, source, index + 1, 1)
    return "\n".join(lines)


def from_fence(text: str, source: str) -> str:
    """Keep what is in a Markdown code block."""
    lines = text.split("\n")
    marks = [i for i, line in enumerate(lines) if re.fullmatch(r"\s*(```+|~~~+)[\w ]*", line)]
    if not marks:
        return text
    if len(marks) > 2:
        reason = "this Markdown file has several code blocks; put the rules in a file of their own"
        raise ParseError(reason, source, marks[2] + 1)
    first, last = (*marks, len(lines))[:2]
    if any(line.strip() for line in lines[:first] + lines[last + 1 :]):
        notice(source, f"only the code block, lines {first + 2} to {last}, was read")
    return "\n" * (first + 1) + "\n".join(lines[first + 1 : last])


def from_markdown_table(text: str, source: str) -> str | None:
    """Respell a Markdown table as CSV; None if there is none."""
    lines = [line.strip() for line in text.split("\n")]
    ruler = re.compile(r"\|? *+:?-++:? *+(\| *+:?-++:? *+)+\|?")
    if not (rulers := [i for i, line in enumerate(lines) if i and ruler.fullmatch(line)]):
        return None
    if rulers[1:]:
        reason = "this Markdown file has several tables; put the rules in a file of their own"
        raise ParseError(reason, source, rulers[1] + 1)
    first, width = rulers[0] - 1, lines[rulers[0]].strip("|").count("|") + 1
    rows = [""] * first
    for number, line in enumerate(lines[first:], first + 1):
        if line and "|" not in line:
            break
        cells = re.split(r"(?<!\\)\|", line.removeprefix("|").removesuffix("|"))
        if len(cells) > width:
            reason = "in a Markdown table a bar ends the cell; write 'or' in a rule"
            raise ParseError(reason, source, number)
        cells = [re.sub(r"\\([|_*!])", r"\1", x.strip().strip("`")) for x in cells]
        cells = [re.sub(r"\A\*\*(.+)\*\*\Z", r"\1", x).replace('"', '""') for x in cells]
        rows.append("" if number == first + 2 or not line else ",".join(f'"{x}"' for x in cells))
    if any(lines[:first]) or any(lines[len(rows) :]):
        notice(source, f"only the table, lines {first + 1} to {len(rows)}, was read")
    return "\n".join(rows)
