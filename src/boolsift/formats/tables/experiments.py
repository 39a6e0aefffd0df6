"""Which columns of a table of experiments say what was held, and which what was measured."""

from __future__ import annotations

import re

from boolsift.errors import InputError, ParseError
from boolsift.formats.tables.holds import is_gain, spell_holds_of
from boolsift.formats.tables.reader import (
    BLANKS,
    NOTE,
    Column,
    Record,
    Table,
    TableArgument,
    as_level,
    as_number,
    folded,
    node_finder,
)
from boolsift.model.experiment import Expectation
from boolsift.model.expression import quote
from boolsift.model.network import Network
from boolsift.model.perturbation import Perturbation

_HEADINGS = {
    "name": ("condition", "experiment"),
    "fix": ("fixed", "hold", "held"),
    "from": ("start",),
    "expect": ("expected", "expectation", "expects", "observed"),
    "time": ("times", "at", "t", "time point", "timepoint"),
}
_PREFIX = re.compile(r"(?i)(?:(fix|hold|held)|expect|expected|measured|observed)\s*:\s*(.+)")
_LIST = re.compile(
    r"(fix|hold|mutation|mutant|genotype|perturbation|intervention|treatment|drug|input)s?"
)
_GENETIC = re.compile(r"(?i)(wt|ko|kd|oe)$|knock|over-?express")
_MIDAS = re.compile("(TR|DA|DV):")
_CHANGES = {"↑": "up", "increased": "up", "↓": "down", "decreased": "down"}
_ADVICE = (
    "Name it fix, knockout or overexpression if it lists holds, or expect if it lists what was "
    "seen. A column for one node is headed fix:NODE or expect:NODE."
)


class ExperimentTable:
    """A table of experiments in any layout, whose `rows` all have `holds` and `expectations`."""

    def __init__(self, network: Network, given: TableArgument) -> None:
        self._network, self._find = network, node_finder(network)
        table = Table.read(network, given, _HEADINGS, is_heading=self._is_heading)
        self._table = table
        _refuse_other_tools(table)
        # By the name of a column: whether a list's bare nodes are gains, the node that is held,
        # the holds that a 1 switches on, and the node that is measured.
        self._lists: dict[str, bool | None] = {}
        self._held: dict[str, str] = {}
        self._switched: dict[str, list[str]] = {}
        self._measured: dict[str, str] = {}
        self._names_hold = False
        self._name_columns()
        self._signs = any("+" in column.values for column in table.columns if column.name)
        self._refuse_overflow()
        self.rows = table.records(free_text=["name"], advice=_ADVICE, matters=_is_a_condition)

    def holds(self, row: Record) -> Perturbation:
        holds = self._spelt_holds(row.text("name")) if self._names_hold else []
        holding = {*self._lists, *self._held, *self._switched}
        for column in filter(holding.__contains__, row.cells):
            with row.reading(column) as text:
                holds += self._holds_in(column, text)
                self._network.split_holds(Perturbation.parse(*holds))
        return Perturbation.parse(*holds)

    def expectations(self, row: Record) -> list[Expectation]:
        """What the row expects. All its measured levels together are one expectation."""
        found, levels = [], list[tuple[str, int]]()
        for column in ("expect", *self._measured):
            with row.reading(column) as text:
                name = self._measured.get(column)
                if name and (level := self._level(text)) is not None:
                    self._at_levels([(name, level)])
                    levels.append((name, level))
                elif text.casefold() not in BLANKS:
                    found.append(Expectation.parse(self._network, _claim(name, text)))
        return [*found, self._at_levels(levels)] if levels else found

    def _is_heading(self, text: str) -> object:
        return (
            self._find(text) or _PREFIX.fullmatch(text) or _lists_holds(text) or _MIDAS.match(text)
        )

    def _name_columns(self) -> None:
        table = self._table
        for column in table.columns:
            if column.heading in self._network.names and column.heading != column.name:
                column.name = "" if column.is_numeric else column.name
            if column.name == "fix" and table.column("fix") is not column:
                column.name = ""
        if table.column("fix"):
            self._lists["fix"] = None
        for column in table.unused:
            if not self._find(column.heading):
                self._name_by_heading(column)
        self._name_nodes([c for c in table.columns if not c.name and self._find(c.heading)])
        if {"complete", "exact"} <= {column.heading for column in table.columns}:
            for column in table.unused:  # These are results, in a table that we wrote.
                column.harmless = True
        if table.column("name") and not self._lists and not table.column("from"):
            self._read_names()

    def _read_names(self) -> None:
        """Without a list of holds, a name such as ``MEK KO`` is all that says what was done."""
        table = self._table
        names, claims = (
            {cell.line: cell.text for cell in column.cells()} if column else {}
            for column in (table.column("name"), table.column("expect"))
        )
        self._names_hold = True
        if self._held or self._switched:
            return
        for line, name in names.items():
            # "p53 pulses" only describes "sometimes p53", but "no p53" may be a lost hold.
            unclaimed = set(name.split()) - set(re.split(r"[\s!&|()]", claims.get(line, "")))
            if table.speaks_of_model(" ".join(unclaimed - {*self._measured.values()})):
                self._lists["name"] = None

    def _name_by_heading(self, column: Column) -> None:
        heading, table = column.heading, self._table
        if prefixed := _PREFIX.fullmatch(heading):
            meaning = self._held if prefixed[1] else self._measured
            meaning[heading] = self._find(prefixed[2]) or prefixed[2]
            column.name = heading
        elif _lists_holds(heading):
            label = table.column("fix") and not table.column("name") and not column.index
            if label and not any(map(table.speaks_of_model, column.values)):
                column.name = "name"
            else:
                column.name = f"{heading} {column.index + 1}" if table.column(heading) else heading
                self._lists[column.name] = is_gain(_without_number(heading))
        elif (column.is_numeric or not column.values) and (holds := self._spelt_holds(heading)):
            self._switched[heading] = holds
            column.name = heading

    def _name_nodes(self, columns: list[Column]) -> None:
        """Tell held nodes from measured ones, where the headings are just their names."""
        network, unclear = self._network, []
        expects, listed = self._table.column("expect"), bool(self._lists)
        for column in columns:
            node = self._find(column.heading) or ""
            words = [v for v in column.values if as_level(v) is None and is_gain(v) is None]
            if any(map(_GENETIC.match, column.values)):
                held = True
            elif words:
                held = False
            elif node in network.phenotypes and node not in network.inputs:
                held = False
                unclear += [column] if expects and column.values else []
            else:
                held = True
                is_input = {*network.inputs, *network.held}.issuperset(network.parts_of(node))
                clear = is_input or (expects and not listed) or not column.values
                unclear += [] if clear else [column]
            column.name = f"{'fix' if held else 'expect'}:{node}"
            (self._held if held else self._measured)[column.name] = node
        if unclear:
            first, others = unclear[0], ", ".join(map(str, unclear[1:]))
            raise first.error(
                f"could be a hold or a measurement; head it 'fix:{first.heading}' or "
                f"'expect:{first.heading}'" + (f", and likewise {others}" if others else "")
            )

    def _spelt_holds(self, text: str) -> list[str]:
        """The holds that a heading or a label spells, as ``MEK KO`` does, if any."""
        try:
            holds = spell_holds_of(self._network, text)
            self._network.split_holds(Perturbation.parse(*holds))
        except InputError:
            return []
        return holds

    def _holds_in(self, column: str, text: str) -> list[str]:
        if column == "fix":
            return spell_holds_of(self._network, text)
        if column in self._lists:
            try:
                return spell_holds_of(self._network, text, self._lists[column])
            except InputError as error:
                remedy = "If it has only names, add a column fix." if column == "name" else NOTE
                reason = f"{str(error).rstrip('.')}. This column is read as holds. {remedy}"
                raise InputError(reason) from None
        level = self._level(text)
        if level is None and text.casefold() in (*BLANKS, "wt"):
            return []
        if column in self._switched:
            if level not in (0, 1):
                raise InputError(f"cannot read '{text}'; write 1 where this was done, and else 0")
            return self._switched[column] if level else []
        value = text if level is None else level
        return spell_holds_of(self._network, f"{self._held[column]}={value}")

    def _level(self, text: str) -> int | None:
        """A dash is 0 in a table of plus and minus signs. In any other it is a blank."""
        return 0 if self._signs and text in ("-", "–", "−") else as_level(text)

    def _at_levels(self, levels: list[tuple[str, int]]) -> Expectation:
        terms = []
        for name, level in levels:
            if name in self._network.levels:
                terms.append(f"{quote(name)} = {level}")
            elif level > 1:
                raise InputError(f"'{name}' has no level {level}; write 0 or 1")
            else:
                terms.append(quote(name) if level else f"!{quote(name)}")
        text = " & ".join(terms)
        never = len(terms) == 1 and text.startswith("!")
        return Expectation.parse(self._network, f"never {text[1:]}" if never else f"always {text}")

    def _refuse_overflow(self) -> None:
        """An unquoted list spills its later holds into the next column, where they are lost."""
        table = self._table
        for column, after in zip(table.columns, table.columns[1:], strict=False):
            if column.name not in (*self._lists, "from") or after.name not in ("", "name"):
                continue
            own = {cell.line: cell.text for cell in column.cells()}
            for cell in after.cells():
                held = re.match(r"([^=]+?)\s*=\s*([\d.]+|random)\s*($|[,;])", cell.text)
                node = held[1] if held and held[1] in self._network.names else ""
                if node not in own.get(cell.line, node):
                    raise cell.error(
                        f"'{cell.text}' is in the next column after '{column.name}', where it "
                        "holds nothing; put double quotes around a list with commas",
                        table.source,
                    )


def _refuse_other_tools(table: Table) -> None:
    """Their times and graded values need a judgement that only the user can make."""
    if any(_MIDAS.match(column.heading) for column in table.columns):
        raise ParseError(
            "this is a MIDAS file of CellNOpt. To use it, keep the rows of one time after 0, and "
            "delete the DA: and CellLine columns. Then head a stimulus TR:X as 'fix:X', an "
            "inhibitor TR:Xi as 'X KO', and a value DV:X as 'expect:X', rounded to 0 or 1",
            table.source,
        )
    first = table.columns[0]
    if first.heading == "Condition" and {"Response", "Observation"} & {*first.values[:2]}:
        raise ParseError(
            "this is training data of DrugLogics. To use it, make a table with a row for each "
            "Condition: its holds, such as A:0, in a column 'fix', and each node X of its Response "
            "in a column 'expect:X', rounded to 0 or 1",
            table.source,
        )


def _claim(name: str | None, text: str) -> str:
    """Complete a cell such as ``up``, ``never`` or ``40-60%`` with its column's `name`."""
    if name is None:
        return text
    if as_number(text.rstrip("% ")) is not None:
        raise InputError(
            f"cannot judge the measurement {text}; write 0 or 1, up or down, or a range such as "
            "40-60%"
        )
    if text.casefold() in ("always", "never", "sometimes"):
        return f"{text} {quote(name)}"
    return f"{quote(name)} {_CHANGES.get(text.casefold(), text)}"


def _without_number(heading: str) -> str:
    return re.sub(r"^(first|second|third) | ?\d+$| (gene|node)s?$", "", folded(heading))


def _lists_holds(heading: str) -> bool:
    word = _without_number(heading)
    return bool(_LIST.fullmatch(word)) or word in _HEADINGS["fix"] or is_gain(word) is not None


def _is_a_condition(column: Column) -> bool:
    """Whether a column that names no node still looks like a treatment, a measurement or a time."""
    heading = folded(column.heading)
    if re.search(r"\b(time|hours?|min|minutes|days?|dose|conc\w*|[nuµμm]m|[nuµμm]g)\b", heading):
        return True
    if re.fullmatch("(phenotype|outcome|result|response|observation|readout)s?", heading):
        return not column.table.column("expect")
    if column.is_numeric and heading and 0 in map(as_number, column.values):
        return True
    words = {"up", "down", "always", "never", *_CHANGES}
    marks = [
        as_level(v) in (0, 1) or v.casefold() in words or is_gain(v) is not None
        for v in column.values
    ]
    return bool(heading and marks) and all(marks) and heading != "weight"
