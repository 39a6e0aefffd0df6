"""The initial states, input conditions and mutants that a ``.zginml`` archive stores."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import decode, listing, notice
from boolsift.formats.decoding.xmltree import Element, parse_xml
from boolsift.formats.models.shared.draft import Draft

MEMBERS = ("initialState", "mutant")


def read_stored(draft: Draft, members: Mapping[str, bytes], source: str) -> None:
    """Add what the `MEMBERS` hold. Damage to them leaves the rules readable."""
    parts = {part for parts in draft.levels.values() for part in parts}
    tops = {node: 1 for node in draft.rules if node not in parts}
    tops |= {name: len(parts) for name, parts in draft.levels.items()}
    left_out = []
    for element in (x for name in MEMBERS for x in _elements(members, name, source)):
        if element.tag == "initialState":
            # A node that is not named takes every level.
            start: dict[str, Any] = {
                node: levels[0] if len(levels) == 1 else dict.fromkeys(levels, 1)
                for node, levels in _levels(element, tops).items()
            }
            draft.starts[_name(element, "start", draft.starts)] = start | {"*": "random"}
        elif element.tag in ("input", "mutant"):
            name = _name(element, element.tag, draft.holds)
            held = _input(element, tops) if element.tag == "input" else _mutant(element, tops)
            if isinstance(held, str):
                left_out.append(f"'{name}' ({held})")
            else:
                draft.holds[name] = held
    if left_out:
        message = "stored mutants and input conditions that are no plain holds were left out"
        notice(source, f"{message}: {listing(left_out, most=3)}")


def _elements(members: Mapping[str, bytes], name: str, source: str) -> list[Element]:
    if not members.get(name, b"").strip():
        return []
    try:
        # GINsim uses this prefix here without declaring it.
        text = decode(members[name], f"{source}/{name}").replace(" xlink:", " ")
        return list(parse_xml(text, f"{source}/{name}").walk())
    except ParseError as error:
        notice(f"{source}/{name}", f"what is stored here was left out: {error.reason}")
        return []


def _name(element: Element, kind: str, taken: Collection[str]) -> str:
    """GINsim allows names that are blank, or the same."""
    name, count = element.get("name"), 1
    stem = name or kind
    while not name or name in taken:
        count += name == stem
        name, count = f"{stem}_{count}", count + 1
    return name


def _levels(element: Element, tops: Mapping[str, int]) -> dict[str, list[int]]:
    """Read ``A;1 B;0;2``. As in GINsim, a node or level that the model has lost is skipped."""
    found = {}
    for item in element.get("value").split():
        node, *given = item.split(";")
        levels = [k for k in range(tops.get(node, -1) + 1) if str(k) in given]
        if levels and len(levels) <= tops[node]:
            found[node] = levels
    return found


def _input(element: Element, tops: Mapping[str, int]) -> dict[str, int] | str:
    """The held levels, or the reason why there are none."""
    found = _levels(element, tops)
    for node, levels in found.items():
        if len(levels) > 1:
            return f"several levels of {node}"
    return {node: levels[0] for node, levels in found.items()}


def _mutant(element: Element, tops: Mapping[str, int]) -> dict[str, int] | str:
    """The held levels, or the reason why there are none."""
    held: dict[str, int] = {}
    for change in element.children:
        node, low = change.get("target"), change.get("min")
        if change.tag == "annotation":
            continue
        if node not in tops:
            return f"unknown node {node}"
        if change.tag != "change" or change.get("condition"):
            return f"a change to the rule of {node}"
        if low != change.get("max"):
            return f"a range of {node}"
        if low not in map(str, range(tops[node] + 1)):
            return f"{node} has no level {low}"
        if held.setdefault(node, int(low)) != int(low):
            return f"two levels of {node}"
    return held
