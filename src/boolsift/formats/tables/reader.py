"""The one way to the cells of a user's table, and the rule that none is dropped in silence.

A reader names the columns that it uses, and then asks for `InputTable.records`. That refuses any
other column that could change the result, and names the rest in a warning. Titles, rows that are
commented out and the other sheets of a workbook are treated likewise.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from boolsift.errors import InputError, ParseError, nearest
from boolsift.formats.decoding.cells import Cell, column_letters, is_comment, plain_number
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.tables.rows import HEADER_WITHIN, Cells, split_table
from boolsift.formats.tables.rows import TableArgument as TableArgument
from boolsift.model.network import Network

Headings = Mapping[str, Sequence[str]]
"""Each column's name, with the other headings that it may have."""

BLANKS = ("", "-", "–", "—", "na", "n/a", "nan", "nd", "n.d.", "?")
"""What people write in a cell that has no value."""
NOTE = "If it is only a remark, put 'note' before its heading."
_TRUTHS = dict.fromkeys(("+", "yes", "true", "on", "active", "present"), 1)
_TRUTHS |= dict.fromkeys(("no", "false", "off", "inactive", "absent"), 0)
_REMARK = re.compile(
    r"(note|comment|remark|description)s?\b.*|((ref|reference|citation|source|evidence|literature"
    r"|paper|publication|study|pmid|pubmed|doi|url|link|author|year|date|fig|figure|rationale"
    r"|explanation|confidence|validated|verified|id|index|row|no|number|replicate)s? ?)+\d*"
)
_CONTEXT = re.compile("cell ?(line|type)s?|tissue|assay|method|class|category|pathway|mechanism")
_WORD = re.compile(r"[^\s,;:=%&|!()/]+")
_UNIT = re.compile(r"[-–—=_]*|\(.*\)|\[.*\]|(?i:units?)|1/\w+|h|min|%|[nuµμm]M")


class Record(NamedTuple):
    """One row: its cells, by the name of their column."""

    source: str
    line: int
    cells: Mapping[str, Cell]

    def text(self, column: str) -> str:
        return self.cells[column].text if column in self.cells else ""

    def number(self, column: str, what: str) -> float:
        """Read a number from 0 up, which an error calls `what`."""
        number = as_number(self.text(column))
        if number is None or not 0 <= number < math.inf:
            reason = f"cannot read {what} '{self.text(column)}'; give a number from 0 up"
            raise self.error(column, reason)
        return number

    def error(self, column: str, reason: str) -> ParseError:
        cell = self.cells.get(column)
        place = f"cell {cell.label}, column '{column}'" if cell else f"column '{column}'"
        return ParseError(f"{place}: {reason}", self.source, self.line)

    @contextlib.contextmanager
    def reading(self, column: str) -> Iterator[str]:
        """Give a cell's text, and put its place before any error in using it."""
        try:
            yield self.text(column)
        except InputError as error:
            reason = error.reason if isinstance(error, ParseError) else str(error)
            raise self.error(column, reason) from None


@dataclass(eq=False)
class Column:
    """`name` is empty until a reader uses the column. `harmless` says that it cannot matter."""

    table: InputTable
    index: int
    heading: str
    name: str = ""
    harmless: bool = False

    def cells(self) -> Iterator[Cell]:
        """The cells that are not empty."""
        cells = (row[self.index] for row in self.table.rows if self.index < len(row))
        return (cell for cell in cells if cell.text)

    @cached_property
    def values(self) -> list[str]:
        return [cell.text for cell in self.cells() if cell.text.casefold() not in BLANKS]

    @property
    def is_numeric(self) -> bool:
        """Whether it has values, and all are numbers, or words such as yes and off."""
        return bool(self.values) and all(map(_is_value, self.values))

    @property
    def is_context(self) -> bool:
        """Whether it describes rows, as ``cell line`` does, and so may well mention a node."""
        return bool(_CONTEXT.fullmatch(folded(self.heading)))

    def by_line(self) -> dict[int, str]:
        return {cell.line: cell.text for cell in self.cells()}

    def error(self, reason: str) -> ParseError:
        line = self.table.header_line or self.table.rows[0][0].line
        return ParseError(f"the column {self} {reason}", self.table.source, line)

    def __str__(self) -> str:
        return f"'{self.heading}'" if self.heading else column_letters(self.index + 1)


class InputTable:
    """The columns of a table, of which those with one of the `headings` already have their names.

    `header` is empty if the table has none.
    """

    def __init__(
        self, network: Network, source: str, header: Cells, rows: list[Cells], headings: Headings
    ) -> None:
        self.network, self.source, self.headings = network, source, headings
        self.header_line, self._headed = header[0].line if header else 0, len(header)
        self.rows = [row for row in rows if not is_comment(row)]
        if header and self.rows and self._has_units(self.rows[0], header):
            self._left_out([self.rows.pop(0)], "units, or a line under the header")
        if not self.rows:
            raise ParseError("the table has no rows below its header", source)
        last = self.rows[-1][0]
        if last.text.casefold() in ("total", "sum", "mean") and last.text not in network.names:
            raise last.error(
                f"'{last.text}' looks like a summary; delete or rename the row", source
            )
        commented = (row for row in rows if len(row) > 1 and is_comment(row))
        self._left_out([row for row in commented if self._is_data(row)], "a comment, after #")
        texts = _texts(header) + [""] * (max(map(len, self.rows)) - len(header))
        texts = ["" if re.fullmatch(r"Unnamed: \d+", text) else text for text in texts]  # pandas
        self.columns = [Column(self, index, text) for index, text in enumerate(texts)]
        known, words = _known(headings), set(map(folded, texts))
        for column in self.columns:
            word = folded(column.heading)
            name = known.get(word, "")
            # A column's own name beats its other headings.
            column.name = name if word == name or name not in words else ""

    @classmethod
    def read(
        cls,
        network: Network,
        table: TableArgument,
        headings: Headings,
        *,
        unheaded: Sequence[str] = (),
        is_heading: Callable[[str], object] | None = None,
    ) -> InputTable:
        """Find a table's header.

        Parameters
        ----------
        unheaded
            The columns, in order, of a table without a header. By default a header is needed.
        is_heading
            A test for further headings, such as the names of nodes.
        """
        known = _known(headings)

        def headed(row: Cells) -> set[str]:
            # Only a header is read to its end, since a row may have 20,000 cells.
            texts = _texts(row, 50)
            found = {known.get(folded(text), "") for text in texts} - {""}
            # A row with values is no header, though a node may be called NO.
            if is_heading and not any(_is_value(t) and t not in network.names for t in texts):
                found |= {t for t in _texts(row) if folded(t) not in known and is_heading(t)}
            return set() if is_comment(row) and len(found) < max(2, len(unheaded)) else found

        source, rows = split_table(table, headed)
        scores = [(len(headed(row)), not is_comment(row)) for row in rows[:HEADER_WITHIN]]
        if any(score for score, _ in scores):
            at = scores.index(max(scores))
            found = cls(network, source, rows[at], rows[at + 1 :], headings)
            found._leave_out_titles([row for row in rows[:at] if not is_comment(row)])
            return found
        if not unheaded or not rows:
            names = (
                ", ".join(headings) or "by the model's nodes; transpose a table of genes in rows"
            )
            raise ParseError(f"found no header; name the columns {names}", source)
        found = cls(network, source, [], rows, headings)
        found.name_in_order(unheaded)
        return found

    def name_in_order(self, names: Sequence[str]) -> None:
        """Name the first columns, after any empty margin."""
        margin = next(column.index for column in self.columns if any(column.cells()))
        self._headed = margin + len(names)
        for column, name in zip(self.columns[margin:], names, strict=False):
            column.name = name

    def column(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    @property
    def unused(self) -> list[Column]:
        """The columns that no reader has named, except for remarks such as ``notes``."""
        return [c for c in self.columns if not c.name and not _REMARK.fullmatch(folded(c.heading))]

    def records(
        self,
        *,
        required: Sequence[str] = (),
        free_text: Sequence[str] = (),
        matters: Callable[[Column], bool] | None = None,
        advice: str = "",
    ) -> list[Record]:
        """Account for every column, and give the rows.

        Parameters
        ----------
        required
            The columns that the table must have.
        free_text
            The columns in which something that looks like a date is no spreadsheet's damage.
        matters
            A test for unused columns that could change the result although they name no node.
        advice
            How to make the reader use a column that it refuses.
        """
        used: dict[str, Column] = {}
        for column in self.columns:
            if column.name and used.setdefault(column.name, column) is not column:
                raise column.error(f"is a second column '{column.name}'; keep one")
        if missing := [name for name in required if name not in used]:
            reason = f"there is no column '{missing[0]}'; it needs {', '.join(required)}"
            raise ParseError(reason, self.source)
        for column in self.unused:
            if not column.harmless and any(column.cells()):
                self._refuse_if_it_matters(column, bool(matters and matters(column)), advice)
        if ignored := [str(c) for c in self.columns if not c.name and any(c.cells())]:
            what = "the column {} is" if len(ignored) == 1 else "the columns {} are"
            notice(self.source, f"{what.format(listing(ignored, most=20))} ignored")
        records = []
        for row in self.rows:
            cells = {name: row[c.index] for name, c in used.items() if c.index < len(row)}
            for name in cells.keys() - free_text:
                cells[name].check(self.source)
            records.append(Record(self.source, row[0].line, cells))
        return records

    def speaks_of_model(self, text: str) -> bool:
        """Whether text is about nodes, as ``MEK``, ``MEKi`` or ``PTEN null`` are, and not prose."""
        words = _WORD.findall(text)
        hits = sum(bool(self.nodes_in(word)) for word in words)
        return text in self._names or (hits > 0 and (4 * hits >= len(words) or "=" in text))

    def nodes_in(self, text: str) -> set[str]:
        """The nodes and phenotypes that text mentions, even as in ``siMEK`` or ``mek-null``."""
        forms = {text}
        for word in _WORD.findall(text):
            forms |= {word, re.sub(r"^(si|sh)|i$", "", word), *re.split("[-+_>]|[^ -~]", word)}
        forms |= {form.casefold() for form in forms if len(form) > 2}
        return {self._names[form] for form in forms if form in self._names}

    @cached_property
    def _names(self) -> dict[str, str]:
        """Each name by its spellings. Case matters in one of up to two letters, such as ``NO``."""
        names = (*self.network.nodes, *self.network.names, *self.network.phenotypes)
        return {n.casefold(): n for n in names if len(n) > 2} | {n: n for n in names}

    def _has_units(self, row: Cells, header: Cells) -> bool:
        """Single dashes alone may be an untreated experiment, unless they stand for its name."""
        texts = _texts(row, 50)
        if len(texts) < 2 or not all(_UNIT.fullmatch(t) and not self.nodes_in(t) for t in texts):
            return False
        first = _known(self.headings).get(folded(header[0].text))
        return first in ("name", "drug", "node") or any(text not in BLANKS for text in texts)

    def _refuse_if_it_matters(self, column: Column, matters: bool, advice: str) -> None:
        first = next(column.cells())
        if 0 < self._headed <= column.index:
            raise first.error(
                f"'{first.text}' is in a column without a heading; give the column one, or put "
                "double quotes around a cell that holds commas",
                self.source,
            )
        word = folded(column.heading)
        guess = nearest(word, set(self.headings) - {c.name for c in self.columns})
        if guess and abs(len(guess) - len(word)) <= 2 and len(set(guess) ^ set(word)) <= 2:
            raise column.error(f"is not known; did you mean '{guess}'? {NOTE}")
        if matters or any(map(self.speaks_of_model, [column.heading, *column.values])):
            advice = advice or f"The columns that are read are {', '.join(self.headings)}."
            raise column.error(f"is not known, and could change the result. {advice} {NOTE}")

    def _is_data(self, row: Cells) -> bool:
        return any(self.speaks_of_model(text) or _is_value(text) for text in _texts(row, 50))

    def _leave_out_titles(self, rows: list[Cells]) -> None:
        for row in rows:
            filled = sum(bool(cell.text) for cell in row)
            if filled >= max(2, self._headed) and any(map(self.speaks_of_model, _texts(row))):
                reason = "this row is above the header; move it below, or start it with #"
                raise ParseError(reason, self.source, row[0].line)
        self._left_out(rows, "a title, above the header")

    def _left_out(self, rows: list[Cells], what: str) -> None:
        if rows:
            firsts = (next(cell for cell in row if cell.text) for row in rows)
            shown = (f"line {cell.line} ('{cell.text}')" for cell in firsts)
            notice(self.source, f"left out as {what}: {listing(shown, most=5)}")


def node_finder(network: Network) -> Callable[[str], str | None]:
    """Find the node or phenotype that a heading names, whatever its case and punctuation."""
    names = dict.fromkeys((*network.names, *network.nodes, *network.phenotypes))
    loose: dict[str, str | None] = {}
    for name in names:
        loose[folded(name)] = None if folded(name) in loose else name
    return lambda text: text if text in names else loose.get(folded(text))


def read_by_node(network: Network, table: TableArgument) -> tuple[list[str], list[Record]]:
    """Read a table that has each row's name first, and then a column for each node.

    Give the nodes that have a column, and the rows, whose first column is called ``#name``. Any
    other columns, such as the thousands of genes that the model lacks, are named in one warning.
    """
    find = node_finder(network)
    found = InputTable.read(network, table, {}, is_heading=find)
    exact = {column.heading for column in found.columns}
    for column in found.columns:
        node = find(column.heading) or ""
        if node in network.rules or node in network.levels:
            column.name = node if node == column.heading or node not in exact else ""
        column.harmless = bool(column.heading)
    first = found.columns[0]
    if first.name:
        raise first.error("is a node's, but the first column must have the name of each row")
    first.name = "#name"
    return [c.name for c in found.columns[1:] if c.name], found.records(free_text=["#name"])


def as_number(text: str) -> float | None:
    try:
        number = float(with_point(text))
    except ValueError:
        return None
    return None if math.isnan(number) else number


def as_level(text: str) -> int | None:
    """Read a whole number, or a word for 0 or 1."""
    digits = plain_number(text)
    return int(digits) if re.fullmatch("[0-9]{1,6}", digits) else _TRUTHS.get(text.casefold())


def with_point(text: str) -> str:
    """Turn a decimal comma into a point."""
    return re.sub(r"^(\d+),(?=\d+(?:[eE][-+]?\d+)? ?%?$)", r"\1.", text)


def folded(heading: str) -> str:
    return re.sub(r"[\s_.-]+", " ", heading.casefold()).strip(" :*")


def _is_value(text: str) -> bool:
    return as_number(text.rstrip("% ")) is not None or text.casefold() in (*_TRUTHS, "random")


def _texts(row: Cells, most: int | None = None) -> list[str]:
    """The texts of a row's first cells, without the ``#`` with which a header may begin."""
    texts = [row[index].text for index in range(len(row))[:most]]
    return [text.lstrip("# ") for text in texts[:1]] + texts[1:]


def _known(headings: Headings) -> dict[str, str]:
    return {folded(text): name for name, more in headings.items() for text in (name, *more)}
