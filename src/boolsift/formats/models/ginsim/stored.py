"""The initial states, input conditions, mutants and priority classes that a ``.zginml`` stores."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from boolsift.errors import ParseError
from boolsift.formats.decoding.text import decode, listing, notice
from boolsift.formats.decoding.xmltree import Element, parse_xml
from boolsift.formats.models.shared.draft import Draft
from boolsift.model import logic
from boolsift.model.perturbation import ARROW, Holds

MEMBERS = ("initialState", "mutant", "reg2dyn_parameters")


def read_stored(draft: Draft, members: Mapping[str, bytes], source: str) -> None:
    """Add what the `MEMBERS` hold. Damage to them leaves the rules readable."""
    parts = {part for parts in draft.levels.values() for part in parts}
    tops = {node: 1 for node in draft.rules if node not in parts}
    tops |= {name: len(parts) for name, parts in draft.levels.items()}
    left_out = []
    starts, mutants, simulations = (_elements(members, name, source) for name in MEMBERS)
    _read_priority_classes(draft, simulations, source)
    for element in starts + mutants:
        if element.tag == "initialState":
            # A node that is not named takes every level.
            start: dict[str, Any] = {
                node: levels[0] if len(levels) == 1 else dict.fromkeys(levels, 1)
                for node, levels in _levels(element, tops).items()
            }
            draft.starts[_name(element, "start", draft.starts)] = start | {"*": "random"}
        elif element.tag in ("input", "mutant"):
            name = _name(element, element.tag, draft.holds)
            is_input = element.tag == "input"
            held = _input(element, tops) if is_input else _mutant(element, draft, tops)
            if isinstance(held, str):
                left_out.append(f"'{name}' ({held})")
            else:
                draft.holds[name] = held
    if left_out:
        message = "stored mutants and input conditions that cannot be held were left out"
        notice(source, f"{message}: {listing(left_out, most=3)}")


def _read_priority_classes(draft: Draft, elements: list[Element], source: str) -> None:
    """Name the sets of priority classes, and tell of the stored simulations that use one."""
    names, users = draft.priority_classes, []
    names += [x.get("id") for x in elements if x.tag == "priorityClassList"]
    for simulation in (x for x in elements if x.tag == "parameter"):
        title, settings = simulation.get("name"), simulation.find("priorityClass")
        used = [simulation.get("updating"), *(x.get("ref") for x in settings)]
        if any(x.find("class") for x in settings):  # The oldest files keep the classes here.
            names.append(title)
            used.append(title)
        if name := next((x for x in used if x and x in names), None):
            users.append(f"'{title}' uses '{name}'")
    if users:
        notice(
            source,
            f"stored simulations use priority classes ({listing(users, most=3)}), which are not "
            "applied. Fixed points are the same, but other attractors and all shares may differ",
        )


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


def _mutant(element: Element, draft: Draft, tops: Mapping[str, int]) -> Holds | str:
    """The held levels, ranges and arcs, or the reason why they cannot be held."""
    held: dict[str, int | str] = {}
    for change in (x for x in element.children if x.tag != "annotation"):
        key = node = target = change.get("target")
        ends = [change.get("min"), change.get("max")]
        if change.tag == "regulatorChange":
            node, ends = change.get("regulator"), [change.get("value")] * 2
            key = f"{node}{ARROW}{target}"
        elif change.tag != "change" or change.get("condition"):
            return f"a conditional change of {node}"
        if lost := [name for name in (node, target) if name not in tops]:
            return f"unknown node {lost[0]}"
        levels = [str(level) for level in range(tops[node] + 1)]
        if not set(ends) <= set(levels) or int(ends[0]) > int(ends[1]):
            return f"{node} has no level {'..'.join(dict.fromkeys(ends))}"
        if key != node and node == target and node in draft.levels:
            return f"the arc from the multi-valued {node} to itself"
        if key != node and not _regulates(draft, node, target):
            continue  # Holding an arc that has no effect changes nothing.
        value = int(ends[0]) if ends[0] == ends[1] else "..".join(ends)
        if held.setdefault(key, value) != value:
            return f"two levels of {key}"
    return held


def _regulates(draft: Draft, source: str, target: str) -> bool:
    sources, parts = (draft.levels.get(name, (name,)) for name in (source, target))
    return any(name in sources for part in parts for name in logic.signs(draft.rules[part]))
