"""Levels, starts and mutants in the files that boolsift writes.

Where the format has no place for one, it is a line of JSON in a comment or an annotation.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from boolsift.errors import InputError, ParseError
from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.models.shared.draft import Draft
from boolsift.model.annotations import INITIAL, Annotations
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.perturbation import ARROW
from boolsift.model.start import Start

VERSION = "1"
_KINDS = ("levels", "start", "hold")


def stored_items(network: Network, names: Mapping[str, str], told: str | None) -> Iterator[str]:
    """Spell each item with the nodes' new `names`, except the start that the format has `told`."""
    stored = network.annotations

    def key(name: str) -> str:
        if name in names or name in stored.levels or name == "*":
            return names.get(name, name)
        joint = ARROW if ARROW in name else ","
        return joint.join(names.get(node.strip(), node) for node in name.split(joint))

    for name, parts in stored.levels.items():
        yield json.dumps(["levels", name, [names[part] for part in parts]])
    for kind, items in (("start", stored.starts), ("hold", stored.holds)):
        for name, values in items.items():
            if (kind, name) != ("start", told):
                yield json.dumps([kind, name, {key(x): values[x] for x in values}], default=str)


def plain_initial(network: Network) -> dict[str, int] | None:
    """The nodes that the initial start sets, if it has every other one at random."""
    if INITIAL not in network.annotations.starts:
        return None
    values: dict[str, int] = {}
    for factor in Start.of(network, network.annotations.starts[INITIAL]).factors:
        if len(factor.cases) == 1:
            values.update(zip(factor.nodes, factor.cases[0][0], strict=True))
        elif not factor.fair:
            return None
    return values


def read_item(draft: Draft, version: str, text: str, line: int) -> None:
    if version != VERSION:
        raise ParseError("a newer boolsift wrote this line; upgrade boolsift", draft.source, line)
    try:
        kind, name, value = json.loads(text)
        shape = list if kind == "levels" else dict
        whole = kind in _KINDS and isinstance(name, str) and isinstance(value, shape)
    except (ValueError, TypeError, RecursionError):
        whole = False
    if whole:
        draft.stored.append((kind, name, value))
    else:
        notice(f"{draft.source}:{line}", "this stored item is damaged, and was left out")


def adopt(draft: Draft, rules: Mapping[str, Expression]) -> None:
    """Take the items that still fit the rules, which may have been edited since."""
    stale, spare = [], set(rules)
    for kind, name, parts in draft.stored:
        if kind == "levels":
            fits = all(isinstance(part, str) and part in spare for part in parts)
            if fits and name not in rules and len(set(parts)) == len(parts) > 1:
                draft.levels[name] = tuple(parts)
                spare.difference_update(parts)
            else:
                stale.append(f"the levels of '{name}'")
    network = Network(rules, annotations=Annotations(levels=draft.levels))
    uses: dict[str, tuple[dict[str, Any], Callable[[Any], object]]] = {
        "start": (draft.starts, lambda values: Start.of(network, values)),
        "hold": (draft.holds, network.split_holds),
    }
    for kind, name, values in draft.stored:
        if kind in uses:
            items, check = uses[kind]
            try:
                check(values)
                items.setdefault(name, values)
            except InputError:
                stale.append(f"the {kind} '{name}'")
    if stale:
        notice(draft.source, f"left out, as the nodes do not fit: {listing(stale, most=5)}")
