"""Tell a table's header and titles from its rules."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from boolsift.formats.decoding.cells import Row
from boolsift.formats.models.shared.draft import Draft

TITLE = "this line has no rule and was taken for a title"
GRAPH = (
    "an interaction graph, which has no rules: a list of arcs does not say how a node's regulators "
    "combine. Give the model itself, or write a rule for each node, as in 'C, A & !B'"
)
NO_RULES = (
    "this table has no column of rules. If one column holds them, head it 'Rule'; if the table "
    "gives nodes their levels, starts or rates, give the model's own file instead"
)
REACTIONS = (
    "CellNOpt's notation of reactions, which has the target on the right; export the model as "
    "SBML-qual, or write each target's rule, so that 'a+!b=c' and 'd=c' become 'c = a & !b | d'"
)
SIGN = (
    r'"?(?i:[-+]?1(?:\.0)?|[-+]|-?-[>|?]|p[pd]|(?:activat|inhibit|repress|stimulat|promot|interact'
    r'|(?:up|down)?-?regulat)(?:es?|s|ion|or|ory|ing)?|pos(?:itive)?|neg(?:ative)?|dual)"?'
)
"""What stands for the kind of an arc, in a list of arcs."""
_ENDS = (
    {"source", "from", "regulator", "tf", "node1", "gene1", "parent", "upstream", "sourcenode"},
    {"target", "to", "node2", "gene2", "child", "downstream", "targetnode", "targetgene"},
)
_NODE = frozenset(
    ("target", "node", "gene", "name", "specie", "component", "variable", "protein", "element")
)
_RULE = frozenset(("factor", "function", "rule", "expression", "formula", "logic", "equation"))
_FILLER = frozenset(("boolean", "logical", "update", "regulatory", "transition", "symbol", "id"))


class Columns(NamedTuple):
    """Where a row has its parts, and how many cells it may have."""

    node: int
    rule: int
    probability: int | None
    width: int


def columns_of(texts: Sequence[str]) -> Columns | None:
    """Read cells as a header, if they are one."""
    if [text.lower() for text in texts] in (["targets", "factors"], ["targets", "functions"]):
        return Columns(0, 1, 2, 2)  # BoolNet takes a probability without a heading for it.
    words = [
        {word.removesuffix("s") for word in re.findall("[a-z]+", text[:60].lower())}
        for text in texts
    ]
    # In a header the words stand alone: gene1 and rule_2 are nodes.
    plain = [i for i, text in enumerate(texts) if words[i] and not re.search(r"[\d&|!]", text)]
    nodes = [i for i in plain if words[i] & _NODE and words[i] <= _NODE | _FILLER]
    rules = [i for i in plain if words[i] & _RULE and words[i] <= _RULE | _FILLER | _NODE]
    if not (nodes and rules):
        return None
    # Beside "Rule", a column called "Function" describes the gene; so does "Name" beside "Node".
    node = min(nodes, key=lambda i: not words[i] & {"target", "node"})
    rule = min(rules, key=lambda i: words[i] in ({"function"}, {"expression"}, {"factor"}))
    chance = (i for i in plain if any(word.startswith("probabilit") for word in words[i]))
    return Columns(node, rule, next(chance, None), len(texts))


def heads_arcs(rows: Sequence[Row]) -> bool:
    """Tell whether the first row is a header such as 'source, target'."""
    words = {"".join(filter(str.isalnum, cell.text.lower())) for cell in rows[0]}
    if not all(words & ends for ends in _ENDS):
        return False
    return not mentioned(rows[1:]) & {cell.text for cell in rows[0]}


def lacks_rules(rows: Sequence[Row]) -> bool:
    """Tell whether the first row is a header with no column of rules, as 'Target, Level' is."""
    first, *others = (cell.text.lower().removesuffix("s") for cell in rows[0])
    if first not in _NODE or not others or not rows[1:] or not all(x[:1].isalpha() for x in others):
        return False
    if mentioned(rows[1:]) & {cell.text for cell in rows[0]}:  # These words are nodes.
        return False
    values = (cell.text for row in rows[1:] for cell in row[1:])
    return "level" in others or all(re.fullmatch(r"[-+\d.,]*", text) for text in values)


def find_header(rows: Sequence[Row]) -> int | None:
    """Find the header among the first rows."""
    for index, row in enumerate(rows[:30]):
        if columns := columns_of([cell.text for cell in row]):
            node, rule = row[columns.node].text, row[columns.rule].text
            if (node.lower(), rule.lower()) in (("targets", "factors"), ("targets", "functions")):
                return index
            # 'protein, gene_expression' is a rule if the model speaks of these nodes elsewhere.
            heading = [cell.text for cell in row]
            others = [r for r in rows if [cell.text for cell in r] != heading]
            body = [r for r in others if r[0].line > row[0].line or len(r) > 1]
            if not mentioned(body, (columns.node, columns.rule)) & {node, rule}:
                return index
    return None


def body_of(rows: list[Row], header: int | None, draft: Draft) -> tuple[Columns, list[Row]]:
    """Return the columns, and the rows that are left without the header and the titles."""
    columns = Columns(0, 1, None, 2)
    if header is None:
        start = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
        nodes = mentioned(rows[start:]) if start else set()
        for index, row in enumerate(rows[:start]):
            if not is_title(row[0].text, nodes):
                return columns, rows[index:]
            draft.remark(row[0].line, TITLE)
        return columns, rows[start:]
    heading = [cell.text for cell in rows[header]]
    columns = columns_of(heading) or columns
    body = [row for row in rows[header:] if [cell.text for cell in row] != heading]
    nodes = mentioned(body, (columns.node, columns.rule)) if header else set()
    for row in rows[:header]:
        if len(row) > 1 and not (is_title(row[1].text, nodes) and row[0].text not in nodes):
            reason = "this looks like a rule above the header; move it below, or start it with #"
            raise row[0].error(reason, draft.source)
    return columns, body


def mentioned(rows: Sequence[Row], columns: Collection[int] = (0, 1)) -> set[str]:
    """The words in some columns of the rows."""
    texts = (row[i].text for row in rows for i in columns if i < len(row))
    return {word for text in texts for word in _words(text)}


def is_title(line: str, nodes: Collection[str]) -> bool:
    """Tell whether a line at the top is prose, and not a broken rule."""
    words = _words(line)
    # A sentence may well mention a node; a few words that do are more likely a rule.
    if any(word in nodes for word in (words if len(words) < 3 else words[:1])):
        return False
    return not re.search(r"[&|!=~¬∧∨]|\b(AND|OR|NOT)\b", line)


def _words(text: str) -> list[str]:
    return re.findall(r"\w[\w+\-]*", text)
