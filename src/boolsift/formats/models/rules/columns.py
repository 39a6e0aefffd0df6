"""The further columns of a table of rules. None that could change the meaning goes unremarked."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell, Row, plain_number
from boolsift.formats.models.rules.headers import GRAPH, SIGN, Columns
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.annotations import INITIAL
from boolsift.model.syntax import NAME

STARTS = ("initiallevel", "initial", "initialvalue", "initialstate", "init", "start")
_VALUES = {"0": 0, "1": 1, "false": 0, "true": 1, "off": 0, "on": 1, "random": "random"}
_WEIGHTY = (
    r"level|threshold|weight|delay|rate|speed|priorit|rank|sign$|negat|invert|"
    r"fix|clamp|hold|held|constant|knock|^ko$|mutat|perturb|initial|^max|enabled|active|disabled"
)


def by_heading(heading: Row, body: list[Row]) -> dict[str, list[Cell]]:
    """Each column's cells, under its heading in lower case and without punctuation."""
    return {
        re.sub(r"[\W_]", "", title.text.lower()): [cell_at(row, i) for row in body]
        for i, title in reversed(list(enumerate(heading)))
    }


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else row[-1]._replace(text="", is_date=False)


def refuse_graph(heading: Row, columns: Columns, body: list[Row], source: str) -> None:
    """Refuse names and signs under a header, which would pass for rules that copy a node."""
    first = columns.node
    if columns.probability is not None or len(heading) < first + 3 or not body:
        return
    if any(re.match("(?i)init|start|(max.?)?level", x.text) for x in heading[first : first + 3]):
        return
    rows = [[cell_at(row, i).text for i in range(first, first + 3)] for row in body]
    for place in (1, 2):
        if all(re.fullmatch(SIGN, x[place]) and re.fullmatch(NAME, x[3 - place]) for x in rows):
            raise ParseError(f"this is {GRAPH}", source)


def account_for(
    draft: Draft, heading: Row, further: Mapping[int, list[Cell]], nodes: list[str]
) -> None:
    """Store a column of initial values, and remark on the others that may matter.

    Each column of `further` has one cell for each of `nodes`.
    """
    known = {*draft.rules, *draft.undefined()}
    for index, cells in further.items():
        title = heading[index].text
        key = re.sub(r"[\W_]", "", title.lower())
        given = {
            node: plain_number(cell.text)
            for node, cell in zip(nodes, cells, strict=True)
            if cell.text
        }
        if not given:
            continue
        if key in STARTS and all(text.lower() in _VALUES for text in given.values()):
            start = {node: _VALUES[text.lower()] for node, text in given.items()}
            draft.starts[INITIAL] = start | {"*": "random"}
        elif _may_matter(key, set(given.values())):
            reason = "if it changes what the rules mean, write that into them"
            draft.remark(heading[index].line, f"the column '{title}' was ignored; {reason}")
        elif any(_adds_nodes(draft, node, text, known) for node, text in given.items()):
            reason = "it names nodes that the rules do not; if they belong there, write them in"
            draft.remark(heading[index].line, f"the column '{title}' was ignored, though {reason}")


def _may_matter(key: str, values: set[str]) -> bool:
    """By its heading, or because it has small numbers that do not just count the rows."""
    if values == {"1"} and "level" in key:
        return False
    if re.search(_WEIGHTY, key):
        return True
    numbers = all(re.fullmatch(r"[-+]?\d{1,2}([.,]\d*)?", value) for value in values)
    return numbers and not re.fullmatch(r"|n[or]?|id|index|num.*|row|line|ref.*", key)


def _adds_nodes(draft: Draft, node: str, text: str, known: set[str]) -> bool:
    words = {x for x in re.findall(NAME, text) if x.lower() not in ("and", "or", "not")}
    rule = draft.rules.get(node)
    return rule is not None and words <= known and bool(words - {node, *rule.names})
