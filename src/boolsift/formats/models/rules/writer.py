"""Write ``.bnet`` and BooleanNet text. `reader` reads both."""

from __future__ import annotations

import re

from boolsift.formats.models.shared.names import (
    BOOLNET_WORDS,
    KEYWORDS,
    distinct,
    identifier,
    report,
)
from boolsift.formats.models.shared.phenotypes import comment_lines
from boolsift.formats.models.shared.stored import plain_initial
from boolsift.formats.models.shared.writing import plain_rules
from boolsift.model.annotations import INITIAL
from boolsift.model.network import Network


def write_bnet(network: Network, place: str) -> str:
    names = distinct(network.nodes, identifier, reserved=BOOLNET_WORDS)
    report(names, place)
    lines = ["targets, factors"]
    for node, rule in plain_rules(network).items():
        lines.append(f"{names[node]}, {rule.spell(names.__getitem__)}")
    return "\n".join([*lines, *comment_lines(network, names), ""])


def write_booleannet(network: Network, place: str) -> str:
    names = distinct(network.nodes, _with_signs, reserved=KEYWORDS | {"random"}, fold_case=True)
    report(names, place)
    words = ("False", "True", "not ", " and ", " or ")
    lines, initial = [], plain_initial(network)
    if initial is not None:
        values = {node: words[value] for node, value in initial.items()}
        lines = [f"{names[node]} = {values.get(node, 'Random')}" for node in network.nodes]
    lines += [
        f"{names[node]}* = {rule.spell(names.__getitem__, words)}"
        for node, rule in plain_rules(network).items()
    ]
    told = None if initial is None else INITIAL
    return "\n".join([*lines, *comment_lines(network, names, told=told), ""])


def _with_signs(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_+\-]*", name) else identifier(name)
