"""TabularQual: SBML-qual as the tables Transitions, Species and Interactions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from boolsift.errors import ParseError
from boolsift.formats.decoding.cells import Cell, Row, is_comment, plain_number, split_any
from boolsift.formats.decoding.limits import MAX_LEVEL
from boolsift.formats.decoding.text import decode, listing, notice, read_bytes, tidy
from boolsift.formats.models.rules.columns import STARTS, account_for, by_heading, cell_at
from boolsift.formats.models.rules.headers import Columns
from boolsift.formats.models.sbml.mathml import compare
from boolsift.formats.models.shared.draft import Draft
from boolsift.formats.models.shared.levels import (
    NodeLevels,
    Term,
    booleanise,
    conflict,
    store_initial,
)
from boolsift.formats.models.shared.regulations import Regulation, check_regulations
from boolsift.formats.models.wrappers import from_fence
from boolsift.model.expression import TRUE, Expression, quote
from boolsift.model.syntax import NAME, QUOTED, parse_expression, unquote

_SIGNS = {":": "geq", ">=": "geq", "≥": "geq", "<=": "leq", "≤": "leq", ">": "gt", "<": "lt"}
_SIGNS |= {"=": "eq", "==": "eq", "!=": "neq", "≠": "neq"}
_COMPARISON = re.compile(rf"({QUOTED}|{NAME})(?:\s*([<>=!]=|[:<>=≥≤≠])\s*(\d{{1,6}})(?![\w.]))?")
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False, "": False}
_OWN = ("level", "maxlevel", "constant", *STARTS)


class QualSheet(NamedTuple):
    """The columns of a table, by heading."""

    columns: Mapping[str, list[Cell]]
    source: str

    def cells(self, *headings: str) -> list[Cell]:
        """The first of these columns that the table has, or else blanks."""
        size = max(map(len, self.columns.values()), default=0)
        return next((self.columns[x] for x in headings if x in self.columns), [_BLANK] * size)

    def level(self, cell: Cell) -> int | None:
        if not cell.text:
            return None
        digits = plain_number(cell.text)
        if not re.fullmatch("[0-9]{1,3}", digits) or int(digits) > MAX_LEVEL:
            reason = f"the level '{cell.text[:20]}' is not a whole number from 0 to {MAX_LEVEL}"
            raise cell.error(reason, self.source)
        return int(digits)


class _Species(NamedTuple):
    line: int
    constant: bool = False
    is_input: bool = False
    initial: int | None = None
    top: int | None = None


class _Rule(NamedTuple):
    """A row. The names in its `condition` stand for the comparisons in `atoms`."""

    cell: Cell
    level: int
    has_level: bool
    condition: Expression
    atoms: dict[str, tuple[str, str, int]]


_BLANK = Cell("", 1, 1)


def companions(sheets: Mapping[str, list[Row]] | None, source: str) -> dict[str, QualSheet]:
    """Find Species and Interactions, among a workbook's `sheets` or else beside a CSV file."""
    found = {name.strip().lower(): (rows, source) for name, rows in (sheets or {}).items()}
    path = Path(source)
    if sheets is None and path.stem.lower().endswith("transitions"):
        prefix = path.stem[: -len("transitions")]
        for name in ("Species", "Interactions"):
            beside = (path.with_stem(prefix + x) for x in (name, name.lower()))
            if other := next((str(x) for x in beside if x.is_file()), None):
                text = from_fence(tidy(decode(read_bytes(other), other)), other)
                found[name.lower()] = split_any(text), other
        if "species" not in found:
            name = f"{prefix}Species{path.suffix}"
            notice(source, f"there is no {name} beside it, to say which nodes are constant")
    tables = {}
    for name, keys in (("species", {"speciesid", "name"}), ("interactions", {"source"})):
        rows, place = found.get(name, ([], source))
        rows = [row for row in rows if not is_comment(row)]
        top = next((i for i, row in enumerate(rows[:30]) if keys & set(by_heading(row, []))), None)
        if top is not None:
            tables[name] = QualSheet(by_heading(rows[top], rows[top + 1 :]), place)
        elif rows:
            notice(place, f"the {name} were ignored, since they lack TabularQual's headings")
    return tables


def is_needed(heading: Row, columns: Columns, body: list[Row]) -> bool:
    """Tell whether a table of rules says anything that a plain Boolean one cannot."""
    table = QualSheet(by_heading(heading, body), "")
    for key in ("level", "maxlevel"):
        if any(re.fullmatch(r"(?!1$)\d+", plain_number(cell.text)) for cell in table.cells(key)):
            return True
    if any(_FLAGS.get(cell.text.lower()) for cell in table.cells("constant")):
        return True
    if heading[columns.node].text.lower() != "target":
        return False
    targets = [cell_at(row, columns.node).text for row in body]
    repeats = "level" in table.columns and len(set(targets)) < len(targets)
    syntax = re.compile(r"\^|[:<>=≥≤≠]\s*\d+(?![\w.])|^\d+(?<!^[01])$")
    return repeats or any(syntax.search(cell_at(row, columns.rule).text) for row in body)


def read_tabularqual(
    draft: Draft, heading: Row, columns: Columns, body: list[Row], others: Mapping[str, QualSheet]
) -> None:
    """Nodes keep the order of their rules. Where levels' rules overlap, the highest one counts."""
    table = QualSheet(by_heading(heading, body), draft.source)
    targets = [cell_at(row, columns.node) for row in body]
    texts = [cell_at(row, columns.rule) for row in body]
    for target, text in zip(targets, texts, strict=True):
        target.check(draft.source)
        text.check(draft.source)
        if not target.text:
            raise text.error(
                "this row has no target; repeat it on the row of each level", draft.source
            )
    used = [_name(cell.text) for cell in targets]
    used += [unquote(match[1]) for cell in texts for match in _COMPARISON.finditer(cell.text)]
    if "species" in others:
        labels, aliases = _labels(others["species"], set(used))
        species = _species(others["species"], labels)
    else:
        aliases, species = {}, _species(table, used[: len(body)])
    listed = set(species) if "species" in others or "maxlevel" in table.columns else set()

    rules: dict[str, list[_Rule]] = {}
    names = [aliases.get(name, name) for name in used[: len(body)]]
    for name, text, level in zip(names, texts, table.cells("level"), strict=True):
        own = rules.setdefault(name, [])
        species.setdefault(name, _Species(text.line))
        if text.text:
            own.append(_rule(name, text, table.level(level), aliases, draft.source))
            if own[1:] and not (own[0].has_level and own[-1].has_level):
                lines = f"lines {own[0].cell.line} and {text.line}"
                reason = f"'{name}' is defined twice, on {lines}; give each of its rows a Level"
                raise text.error(reason, draft.source)
    read_names = {*used[len(body) :]}
    for name, target in zip(names, targets, strict=True):
        if not (rules[name] or aliases or name in read_names):
            reason = f"'{name}' has no rule and no rule uses it; give it one, or start it with #"
            raise target.error(reason, draft.source)
    nodes = booleanise(_tops(rules, species, listed), draft)
    for name, node in nodes.items():
        if name in species or node.top > 1:
            _define(draft, node, species.get(name, _Species(1)), rules.get(name, []), nodes)
    store_initial(draft, {nodes[x]: s.initial for x, s in species.items() if s.initial is not None})

    read = {columns.node, columns.rule}
    read |= {i for i, cell in enumerate(heading) if set(by_heading([cell], [])) <= set(_OWN)}
    further = {i: [cell_at(row, i) for row in body] for i in range(len(heading)) if i not in read}
    account_for(draft, heading, further, names)
    if arcs := others.get("interactions"):
        ends = [
            [aliases.get(_name(x.text), x.text) for x in arcs.cells(k)]
            for k in ("source", "target")
        ]
        signs = [cell.text for cell in arcs.cells("sign")]
        declared = map(Regulation, ends[0], ends[1], signs)
        check_regulations(draft, (x for x in declared if x.source and rules.get(x.target)))


def _name(text: str) -> str:
    return unquote(text) if re.fullmatch(QUOTED, text) else text


def _labels(table: QualSheet, used: set[str]) -> tuple[list[str], dict[str, str]]:
    """Call the species by id or by name, as the rules do, and map the other spelling to that."""
    for cell in table.cells("speciesid", "name"):
        cell.check(table.source)
    ids, names, seen = [cell.text for cell in table.cells("speciesid")], [], Counter[str]()
    for cell in table.cells("name"):
        names.append(f"{cell.text}_{seen[cell.text]}" if seen[cell.text] else cell.text)
        seen[cell.text] += bool(cell.text)
    first, second = (names, ids) if len(used & {*names}) > len(used & {*ids}) else (ids, names)
    labels = [one or other for one, other in zip(first, second, strict=True)]
    rows: dict[str, Cell] = {}
    for label, cell in zip(labels, table.cells("speciesid", "name"), strict=True):
        if label and rows.setdefault(label, cell) is not cell:
            raise cell.error(f"the species '{label}' is listed twice; keep one row", table.source)
    return labels, dict(zip([*second, *labels], labels * 2, strict=True))


def _species(table: QualSheet, labels: list[str]) -> dict[str, _Species]:
    found: dict[str, _Species] = {}
    lines = [cell.line for cell in next(iter(table.columns.values()))]
    columns = [table.cells(*keys) for keys in (["constant"], ["type"], STARTS, ["maxlevel"])]
    for label, line, flag, kind, first, top in zip(labels, lines, *columns, strict=True):
        if (constant := _FLAGS.get(flag.text.lower())) is None:
            raise flag.error(f"Constant is TRUE or FALSE, not '{flag.text[:20]}'", table.source)
        is_input = kind.text.lower() == "input"
        if label:
            one = _Species(line, constant, is_input, table.level(first), table.level(top))
            # Without a table of species, each of a node's rows may say part of this.
            known = zip(found.get(label, one), one, strict=True)
            found[label] = _Species._make(b if a is None or a is False else a for a, b in known)
    return found


def _rule(
    name: str, cell: Cell, level: int | None, aliases: Mapping[str, str], source: str
) -> _Rule:
    text = re.sub(rf"\A{re.escape(name)}\s*\*?\s*=(?!=|\s*\d+\b)", "", cell.text)
    if re.fullmatch("[1-9][0-9]{0,2}", text) and text not in aliases:
        if level not in (None, int(text)):
            raise cell.error(f"the rule says level {text}, and the Level column {level}", source)
        if int(text) > MAX_LEVEL:
            raise cell.error(f"the level is over the limit of {MAX_LEVEL}", source)
        return _Rule(cell, int(text), True, TRUE, {})
    atoms: dict[str, tuple[str, str, int]] = {}

    def stand_in(match: re.Match[str]) -> str:
        word = unquote(match[1])
        if match[2]:
            atoms[match[0]] = aliases.get(word, word), _SIGNS[match[2]], int(match[3])
        return quote(match[0]) if match[2] else match[0]

    try:
        condition = parse_expression(_COMPARISON.sub(stand_in, text), ranked_xor=True)
    except ParseError as error:
        raise cell.error(f"in the rule of '{name}', {error.reason}", source) from None
    atoms = {x: atoms.get(x) or (aliases.get(x, x), "geq", 1) for x in condition.names}
    if any(threshold > MAX_LEVEL - 1 for _, _, threshold in atoms.values()):
        raise cell.error(f"a threshold must be below the limit of {MAX_LEVEL}", source)
    return _Rule(cell, 1 if level is None else level, level is not None, condition, atoms)


def _tops(
    rules: Mapping[str, list[_Rule]], species: Mapping[str, _Species], listed: set[str]
) -> dict[str, int]:
    """Each node's highest level, in node order.

    For the `listed` species a blank MaxLevel is 1, unless the file gives them a higher level.
    Any other input has the levels that rules ask of it.
    """
    tops = {name: max([1, *(rule.level for rule in own)]) for name, own in rules.items()}
    copies = {name for name, own in rules.items() if not own}
    for name, sign, level in (x for own in rules.values() for r in own for x in r.atoms.values()):
        if name not in rules or name in copies:
            tops[name] = max(tops.get(name, 1), 1 if name in listed else level + (sign == "gt"))
    for name, one in species.items():
        tops[name] = max(tops.get(name, 1), one.initial or 0) if one.top is None else one.top
    return tops


def _define(
    draft: Draft,
    node: NodeLevels,
    species: _Species,
    rules: list[_Rule],
    nodes: Mapping[str, NodeLevels],
) -> None:
    name, source = node.name, draft.source
    terms: list[Term] = []
    for rule in rules:
        if rule.level > node.top:
            reason = f"the level {rule.level} is above the MaxLevel of '{name}', {node.top}"
            raise rule.cell.error(reason, source)
        meanings = {
            key: compare(sign, nodes[other].ladder, [TRUE] * level)
            for key, (other, sign, level) in rule.atoms.items()
        }
        terms.append((rule.condition.substitute(meanings), rule.level))
        if fixed := [f"'{key}'" for key, meaning in meanings.items() if not meaning.names]:
            message = (
                f"no level that the node has can change {listing(fixed)}; is its MaxLevel right?"
            )
            draft.remark(rule.cell.line, message)
    line = rules[0].cell.line if rules else species.line
    copies = all(
        rule.condition.op == "name" and set(rule.atoms.values()) == {(name, "geq", rule.level)}
        for rule in rules
    )
    level = None
    if rules and not any(condition.names for condition, _ in terms):
        level = max(k if condition.evaluate({}) else 0 for condition, k in terms)
    if species.constant and not copies and (level is None or species.initial not in (None, level)):
        reason = f"'{name}' is marked constant, yet this rule sets it; remove one of the two"
        raise rules[0].cell.error(reason, source)
    if level is not None:
        node.hold(draft, level, line)
        if any(rule.atoms for rule in rules):
            draft.remark(
                line, f"the rules of '{name}' give one level only, so it is held at {level}"
            )
    elif species.constant or not rules:
        node.stay(draft, species.initial if species.constant else None, species.top, line)
        if not (species.constant or species.is_input or species.top == 0):
            draft.ruleless.update(dict.fromkeys(node.parts, line))
    elif conflict([(when, min(k, 1)) for when, k in terms]):
        reason = f"rules of '{name}' give level 0 and a higher one in the same state"
        raise rules[0].cell.error(f"{reason}; make them exclude each other", source)
    else:
        node.follow(draft, terms, 0, line)
