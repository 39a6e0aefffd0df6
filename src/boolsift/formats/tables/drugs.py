"""Tables of drugs: one row for each target of each drug, or for all its targets."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import InputError
from boolsift.formats.decoding.text import notice
from boolsift.formats.tables.holds import is_gain, spell_hold, spell_holds_of
from boolsift.formats.tables.reader import Column, InputTable, Record, TableArgument, folded
from boolsift.formats.tables.rows import Tables, each_table
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation

Drugs = Mapping[str, Holds]
"""For each drug, what it holds."""

_HEADINGS = {
    "drug": ("drugs", "drug name", "name", "compound", "treatment"),
    "target": ("targets", "node", "nodes", "gene"),
    "effect": ("effects", "action", "mode"),
}
_EFFECTS = ("inhibits", "activates")
_FURTHER_TARGETS = r"(first|second|third|other|primary|secondary|additional) targets?|targets? ?\d+"


def read_drugs(network: Network, tables: Tables) -> Drugs:
    """Read the columns ``drug``, ``target`` and ``effect`` of one table or of several.

    A drug holds a target that it inhibits at 0, and one that it activates at its highest level.

    >>> table = [{"drug": "both", "target": "p, q", "effect": "inhibits"}]
    >>> read_drugs(Network({"p": "!q", "q": "!p"}), table)
    {'both': {'p': 0, 'q': 0}}
    """
    drugs: dict[str, dict[str, int | str]] = {}
    spellings: dict[str, str] = {}
    for row in (row for table in each_table(tables) for row in _rows(network, table)):
        if not (given := row.text("drug")):
            raise row.error("drug", "there is no drug; repeat its name in the row of each target")
        name = spellings.setdefault(folded(given), given)
        if name != given:
            notice(f"{row.source}:{row.line}", f"'{given}' is read as the same drug as '{name}'")
        for target, value in _holds(network, row):
            if (first := drugs.setdefault(name, {}).setdefault(target, value)) != value:
                clash = "both inhibits and activates" if {first, value} == {0, 1} else "twice holds"
                raise row.error("effect", f"'{name}' {clash} '{target}'; keep one")
    return drugs


def drug_rows(network: Network, drugs: Drugs) -> list[dict[str, str]]:
    """The plain rows that `read_drugs` takes back."""
    rows = []
    for name, holds in drugs.items():
        for target, value in holds.items():
            hold = f"{target}={value}"
            effects = {spell_hold(network, target, bool(is_gain(e))): e for e in _EFFECTS}
            effect = effects.get(hold, "")
            rows.append({"drug": name, "target": target if effect else hold, "effect": effect})
    return rows


def _rows(network: Network, given: TableArgument) -> list[Record]:
    table = InputTable.read(network, given, _HEADINGS, unheaded=tuple(_HEADINGS))
    second = table.column("target")
    if not table.header_line and second and all(is_gain(v) is not None for v in second.values):
        table.name_in_order(("drug", "effect", "target"))  # That is DrugLogics' order.
    in_targets = False  # Columns without a heading go on with the targets before them.
    for column in table.columns:
        column.harmless = column.is_context
        if not column.name and not table.column("effect") and _has_effects(column):
            column.name = "effect"
        further = re.fullmatch(_FURTHER_TARGETS, folded(column.heading))
        in_targets = bool(
            further
            or column.name == "target"
            or (in_targets and not column.heading and not column.name)
        )
        if in_targets:
            first = table.column("target") in (None, column)
            column.name = "target" if first else f"target {column.index + 1}"
    return table.records(required=tuple(_HEADINGS), matters=_has_effects)


def _has_effects(column: Column) -> bool:
    return any(is_gain(value) is not None for value in column.values)


def _holds(network: Network, row: Record) -> list[tuple[str, int | str]]:
    """A target that gives its own level, as ``X=0..1`` does, needs no effect."""
    effect, columns = row.text("effect"), [name for name in row.cells if name.startswith("target")]
    gain, holds = is_gain(effect), list[tuple[str, int | str]]()
    if gain is None and (effect or not all("=" in (row.text(c) or "=") for c in columns)):
        problem = f"cannot read the effect '{effect}'" if effect else "there is no effect"
        raise row.error("effect", f"{problem}; write inhibits or activates")
    for column in columns:
        with row.reading(column) as text:
            found = Perturbation.parse(*spell_holds_of(network, text, gain))
            network.split_holds(found)
            for target, value in found.items():
                hold = f"{target}={value}"
                if gain is not None and hold == spell_hold(network, target, not gain):
                    raise InputError(f"'{hold}' is the opposite of '{effect}'; keep one")
            holds += found.items()
    if not holds:
        raise row.error("target", "there is no target; name a node, or leave out the row")
    return holds
