"""Tables of drugs: one row for each target of each drug."""

from __future__ import annotations

import re
from collections.abc import Mapping

from boolsift.errors import InputError, unknown
from boolsift.formats.tables.reader import TableArgument, read_table
from boolsift.model.network import Network

Drugs = Mapping[str, Mapping[str, int]]
"""For each drug, the level at which it holds each of its targets."""

_HEADINGS = {
    "drug": ("drugs", "drug name", "name", "compound", "treatment"),
    "target": ("targets", "node", "nodes", "gene"),
    "effect": ("effects", "action", "mode"),
}
_INHIBITS = ("inhibits", "inhibit", "inhibitor", "inhibition", "blocks", "antagonist", "off")
_ACTIVATES = ("activates", "activate", "activator", "activation", "agonist", "on")


def read_drugs(network: Network, table: TableArgument) -> Drugs:
    """Read the columns ``drug``, ``target`` and ``effect``.

    A drug holds a target that it inhibits at 0, and one that it activates at its highest level.

    >>> table = [{"drug": "both", "target": "p, q", "effect": "inhibits"}]
    >>> read_drugs(Network({"p": "!q", "q": "!p"}), table)
    {'both': {'p': 0, 'q': 0}}
    """
    drugs: dict[str, dict[str, int]] = {}
    columns = tuple(_HEADINGS)
    for row in read_table(table, _HEADINGS, required=columns, unheaded=columns):
        if not (name := row.text("drug")):
            raise row.error("drug", "there is no drug; repeat its name in the row of each target")
        with row.reading("target") as text:
            targets = _targets(network, text)
        with row.reading("effect") as text:
            activates = _activates(text)
            for target in targets:
                level = len(network.names[target]) * activates
                if drugs.setdefault(name, {}).setdefault(target, level) != level:
                    raise InputError(f"'{name}' both inhibits and activates '{target}'; keep one")
    return drugs


def drug_rows(drugs: Drugs) -> list[dict[str, str]]:
    """The plain rows that `read_drugs` takes back."""
    return [
        {"drug": name, "target": target, "effect": "activates" if level else "inhibits"}
        for name, targets in drugs.items()
        for target, level in targets.items()
    ]


def _targets(network: Network, text: str) -> list[str]:
    names = [text] if text in network.names else re.split("[,;]", text)
    names = [name.strip() for name in names if name.strip()]
    if not names:
        raise InputError("there is no target; name a node, or leave out the row")
    for name in names:
        if name not in network.names:
            raise unknown("node", name, network.names)
    return names


def _activates(effect: str) -> bool:
    if effect.casefold() not in (*_INHIBITS, *_ACTIVATES):
        problem = f"cannot read the effect '{effect}'" if effect else "there is no effect"
        raise InputError(f"{problem}; write inhibits or activates")
    return effect.casefold() in _ACTIVATES
