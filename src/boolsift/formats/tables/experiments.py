"""Which columns of a table of experiments say what was held, and which what was measured."""

from __future__ import annotations

import re

from boolsift.errors import InputError, ParseError
from boolsift.formats.decoding.text import notice
from boolsift.formats.tables.holds import is_gain, is_untreated, spell_holds_of
from boolsift.formats.tables.reader import (
    BLANKS,
    NOTE,
    Column,
    InputTable,
    Record,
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
    "expect": ("expected", "expectation", "expects"),
    "time": ("times", "at", "t", "time point", "timepoint"),
}
_PREFIX = re.compile(r"(?i)(?:(fix|hold|held)|expect|expected|measured|observed)\s*:\s*(.+)")
_LIST = re.compile(
    r"(fix|hold|mutation|mutant|genotype|perturbation|intervention|treatment|drug|input)s?"
)
_LABEL = re.compile("(sample|strain|label)( name| id)?|index|")
_GENETIC = re.compile(r"(?i)(wt|ko|kd|oe|-/-)$|knock|over-?express")
_MIDAS = re.compile("(TR|DA|DV):")
_CHANGES = {"↑": "up", "increased": "up", "↓": "down", "decreased": "down"}
_RANGE = r"\d.*([-–—−]|to|\.\.).*%"
_CLAIM = re.compile(f"(?i)up|down|always|never|sometimes|{'|'.join(_CHANGES)}|{_RANGE}")
_OUTCOME = re.compile(r"(?i)\b(on|off|(activat|inhibit)(es?|s|ed|ion))\b")
_TREATMENT = re.compile(
    r"\b(agent|compound|chemical|drug|inhibit|(pre|co)?treat|stimul|added|exposure|therap|perturb"
    r"|mutat|mutant|genotype|allele|knock|sirna|shrna|crispr|transfect)"
)
_DRUG = re.compile(
    r"(?i)\b(\w{3,}(nib|mab|lisib|sertib|parib|ciclib|zomib|mycin|platin|rubicin|taxel|limus"
    r"|nostat|mannin|xifen|poside)|(u|pd|ly|sb|sp|azd|gdc|mk|bms|gsk|bez|plx|abt|mg)-?\d{3,}"
    r"|nutlin)\b"
)
"""The usual endings of drugs' names, and makers' codes such as U0126."""
_ADVICE = (
    "Name it fix, knockout or overexpression if it lists the nodes that were held, expect if it "
    "lists what was seen, or time if it has the model's times. A column for one node is headed "
    "fix:NODE or expect:NODE."
)


class ExperimentTable:
    """A table of experiments in any layout, whose `rows` all have `holds` and `expectations`."""

    def __init__(self, network: Network, given: TableArgument) -> None:
        self._network, self._find = network, node_finder(network)
        table = InputTable.read(network, given, _HEADINGS, is_heading=self._is_heading)
        self._table = table
        _refuse_other_tools(table)
        # Each of these four goes by the name of a column.
        self._lists: dict[str, bool | None] = {}  # whether a node's name alone is a gain
        self._held: dict[str, str] = {}  # the node that is held
        self._switched: dict[str, list[str]] = {}  # the holds that a 1 stands for
        self._measured: dict[str, str] = {}  # the node that is measured
        self._name_columns()
        self._signs = any("+" in column.values for column in table.columns if column.name)
        self._refuse_overflow()
        if not table.column("fix"):
            self._refuse_holds_in_remarks()
        self.rows = table.records(free_text=["name"], advice=_ADVICE, matters=_is_a_condition)

    def holds(self, row: Record) -> Perturbation:
        names_hold = not (self._table.column("fix") or self._table.column("from"))
        holds = self._label_holds(row.text("name")) if names_hold else []
        holding = {*self._lists, *self._held, *self._switched}
        for column in filter(holding.__contains__, row.cells):
            with row.reading(column) as text:
                holds += self._holds_in(column, text, is_gain(row.text("effect")))
                self._network.split_holds(Perturbation.parse(*holds))
        self._compare_name(row, holds, names_hold)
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
        prefixed = _PREFIX.fullmatch(text) or _MIDAS.match(text)
        return prefixed or self._find(text) or _lists_holds(text) or folded(text) == "observed"

    def _name_columns(self) -> None:
        table = self._table
        for column in table.columns:
            if column.heading in self._network.names and column.heading != column.name:
                column.name = "" if column.is_numeric else column.name
            if column.name == "fix" and table.column("fix") is not column:
                column.name = ""
        if fix := table.column("fix"):
            self._lists["fix"] = None
        else:
            self._name_label_and_effect()
        for column in table.unused:
            if fix and self._only_describes(column, fix):
                column.harmless = True
            elif not self._find(column.heading):
                self._name_by_heading(column)
        self._name_nodes([c for c in table.columns if not c.name and self._find(c.heading)])
        if {"complete", "exact"} <= {column.heading for column in table.columns}:
            for column in table.unused:  # These are results, in a table that we wrote.
                column.harmless = True

    def _name_label_and_effect(self) -> None:
        """Find names in a first column such as ``sample``, and genes beside ``KO`` or ``OE``."""
        table = self._table
        first = table.columns[0]
        is_label = _LABEL.fullmatch(folded(first.heading)) and not self._find(first.heading)
        if is_label and first.values and not first.is_numeric and not table.column("name"):
            first.name = "name"
        others = [c for c in table.unused if not table.nodes_in(c.heading) and not c.is_numeric]
        genes = [
            c for c in others if re.fullmatch("(gene|node|target|mutant)s?", folded(c.heading))
        ]
        effects = [c for c in others if _lists_effects(c)]
        if len(genes) == len(effects) == 1 and genes != effects:
            genes[0].name, effects[0].name = "gene", "effect"
            self._lists["gene"] = None

    def _only_describes(self, column: Column, fix: Column) -> bool:
        """Whether a column adds nothing to `fix`, as ``trametinib`` beside ``MEK=0`` does not."""
        table, fixes = self._table, fix.by_line()
        said = {line: text for line, text in column.by_line().items() if not is_untreated(text)}
        held = {line: table.nodes_in(fixes.get(line, "")) for line in said}
        lost = [text for line, text in said.items() if table.nodes_in(text) - held[line]]
        if column.is_context:
            return not any(map(self._spelt_holds, lost))
        if column.is_numeric or table.nodes_in(column.heading) or not _is_a_treatment(column):
            return False
        if any(map(table.nodes_in, said.values())):
            return False
        # Each treated row holds more than inputs, and rows with the same holds say the same.
        pairs = {(text, said.get(line)) for line, text in fixes.items()}
        inputs = set(self._network.inputs)
        return all(nodes - inputs for nodes in held.values()) and len(pairs) == len(dict(pairs))

    def _name_by_heading(self, column: Column) -> None:
        heading, table = column.heading, self._table
        if prefixed := _PREFIX.fullmatch(heading):
            meaning = self._held if prefixed[1] else self._measured
            meaning[heading] = self._find(prefixed[2]) or prefixed[2]
            column.name = heading
        elif folded(heading) == "observed" and not table.column("expect"):
            column.name = "expect"
        elif _lists_holds(heading):
            label = table.column("fix") and not table.column("name") and not column.index
            if label and not any(map(table.speaks_of_model, column.values)):
                column.name = "name"
            else:
                column.name = f"{heading} {column.index + 1}" if table.column(heading) else heading
                self._lists[column.name] = is_gain(_without_number(heading))
        elif holds := self._spelt_holds(heading):
            self._switched[heading] = holds
            column.name = heading

    def _label_holds(self, text: str) -> list[str]:
        """The holds in a label. One such as ``p53 activated`` may only tell what was seen."""
        return [] if _OUTCOME.search(text) else self._spelt_holds(text)

    def _compare_name(self, row: Record, holds: list[str], names_hold: bool) -> None:
        """Speak up where a row's name, such as ``no MEK``, tells of more than the row holds."""
        name, table = row.text("name"), self._table
        own = [*holds, row.text("from"), *self._held.values(), *self._switched]
        if names_hold:  # "p53 pulses" only describes "sometimes p53".
            own += [row.text("expect"), *self._measured.values(), *self._network.phenotypes]
        lost = table.nodes_in(name).difference(*map(table.nodes_in, own))
        if lost and names_hold and table.speaks_of_model(name):
            raise row.error(
                "name",
                f"cannot read '{name}' as holds, and nothing else holds {min(lost)}; write "
                f"'{min(lost)} KO' or '{min(lost)} OE'. If it is only a label, add a column fix.",
            )
        only_inputs = table.nodes_in(",".join(holds)) <= set(self._network.inputs)
        drug = _DRUG.search(name)
        drugged = names_hold and only_inputs and drug and not table.nodes_in(drug[0])
        if drugged or (lost and self._label_holds(name)):
            held = ", ".join(holds) or "nothing"
            notice(f"{row.source}:{row.line}", f"'{name}' is only a label; the row holds {held}")

    def _name_nodes(self, columns: list[Column]) -> None:
        """Tell held nodes from measured ones, where the headings are just their names."""
        network, unclear = self._network, []
        expects, listed = self._table.column("expect"), bool(self._lists)
        for column in columns:
            node = self._find(column.heading) or ""
            if any(map(_GENETIC.match, column.values)):
                held = True
            elif any(map(_CLAIM.fullmatch, column.values)):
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

    def _holds_in(self, column: str, text: str, effect: bool | None) -> list[str]:
        if column in ("fix", "gene"):
            return spell_holds_of(self._network, text, effect)
        if column in self._lists:
            try:
                return spell_holds_of(self._network, text, self._lists[column])
            except InputError as error:
                reason = f"{str(error).rstrip('.')}. This column is read as holds. {NOTE}"
                raise InputError(reason) from None
        level = self._level(text)
        if level is None and text.casefold() in (*BLANKS, "wt", "+/+"):
            return []
        if column in self._switched:
            if level not in (0, 1):
                raise InputError(f"cannot read '{text}'; write 1 where this was done, and else 0")
            return self._switched[column] if level else []
        value = "0" if text == "-/-" else text if level is None else level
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

    def _refuse_holds_in_remarks(self) -> None:
        """A ``description`` such as ``MEK KO`` may be all that says what was done."""
        table = self._table
        used = [c for c in table.columns if c.name and c.name not in ("expect", *self._measured)]
        held = table.nodes_in(" ".join(text for c in used for text in (c.heading, *c.values)))
        for column in table.columns:
            if column.name or column in table.unused or folded(column.heading).startswith("note"):
                continue
            for text in column.values:
                if table.nodes_in(text) - held and self._label_holds(text):
                    raise column.error(f"has holds, such as '{text}'; name it fix. {NOTE}")

    def _refuse_overflow(self) -> None:
        """An unquoted list spills its later holds into the next column, where they are lost."""
        table = self._table
        for column, after in zip(table.columns, table.columns[1:], strict=False):
            if column.name not in (*self._lists, "from") or after.name not in ("", "name"):
                continue
            own = column.by_line()
            for cell in after.cells():
                held = re.match(r"([^=]+?)\s*=\s*([\d.]+|random)\s*($|[,;])", cell.text)
                node = held[1] if held and held[1] in self._network.names else ""
                if node not in own.get(cell.line, node):
                    raise cell.error(
                        f"'{cell.text}' is in the next column after '{column.name}', where it "
                        "holds nothing; put double quotes around a list with commas",
                        table.source,
                    )


def _refuse_other_tools(table: InputTable) -> None:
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
    if not _CLAIM.fullmatch(text):
        raise InputError(
            f"cannot judge the measurement '{text}'; write 0 or 1, up or down, or a range such as "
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


def _lists_effects(column: Column) -> bool:
    """Whether its cells are words such as ``KO`` and ``OE``, apart from those of controls."""
    words = [value for value in column.values if not is_untreated(value)]
    return bool(words) and all(is_gain(word) is not None for word in words)


def _is_a_treatment(column: Column) -> bool:
    by_heading = _TREATMENT.search(folded(column.heading)) or _lists_holds(column.heading)
    by_cells = any(_DRUG.search(v) or folded(v) in ("dmso", "vehicle") for v in column.values)
    return bool(by_heading) or by_cells or _lists_effects(column)


def _is_a_condition(column: Column) -> bool:
    """Whether a column that names no node still looks like a treatment, a measurement or a time."""
    heading = folded(column.heading)
    if not heading or not column.values:
        return False
    if re.search(r"\b(time|hours?|min|minutes|days?|dose|conc\w*|[nuµμm]m|[nuµμm]g)\b", heading):
        return True
    if re.fullmatch("(phenotype|outcome|result|response|observation|readout)s?", heading):
        return not column.table.column("expect")
    if column.is_numeric and 0 in map(as_number, column.values):
        return True
    marks = all(as_level(value) in (0, 1) or _CLAIM.fullmatch(value) for value in column.values)
    return (marks and heading != "weight") or (_is_a_treatment(column) and not column.is_context)
