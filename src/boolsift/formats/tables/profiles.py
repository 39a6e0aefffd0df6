"""Tables of mutations and of expression: a row for each member, and a column for each node."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from boolsift.errors import InputError, ParseError
from boolsift.formats.tables.reader import BLANKS, TableArgument, as_level, as_number, read_by_node
from boolsift.model.network import Network

Profiles = Mapping[str, Mapping[str, float]]
"""For each member, the value of each node that has one."""


def read_mutations(network: Network, table: TableArgument) -> Profiles:
    return _read(network, table, _mutation)


def read_expression(network: Network, table: TableArgument) -> Profiles:
    return _read(network, table, _expression)


def profile_rows(profiles: Profiles) -> list[dict[str, object]]:
    """The plain rows that the readers take back."""
    return [{"": name, **values} for name, values in profiles.items()]


def _read(network: Network, table: TableArgument, value_of: Callable[[str], float]) -> Profiles:
    nodes, rows = read_by_node(network, table)
    profiles: dict[str, dict[str, float]] = {}
    for row in rows:
        name = row.text("#name")
        if not name or re.fullmatch(r"0[.,]\d+", name):
            reason = "this row does not begin with a name; put that of its member first"
            raise ParseError(reason, row.source, row.line)
        if name in profiles:
            reason = f"the member '{name}' has a second row; keep one, or rename one"
            raise ParseError(reason, row.source, row.line)
        profiles[name] = {}
        for node in nodes:
            if row.text(node).casefold() not in BLANKS:
                with row.reading(node) as text:
                    profiles[name][node] = value_of(text)
    return profiles


def _mutation(text: str) -> int:
    if (level := as_level(text)) is None or level > 1:
        raise InputError(
            f"cannot read the mutation '{text}'; write 0 for a loss of function, 1 for a gain, and "
            "nothing or NA for neither"
        )
    return level


def _expression(text: str) -> float:
    if (number := as_number(text)) is None:
        raise InputError(f"cannot read the expression '{text}'; give a number from 0 to 1, or NA")
    if not 0 <= number <= 1:
        raise InputError(
            f"the expression {text} is outside 0 to 1; normalise each gene to that range first"
        )
    return number
