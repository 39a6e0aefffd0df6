"""Check the regulations that a file declares against its rules, which alone count."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from boolsift.formats.decoding.text import listing, notice
from boolsift.formats.models.shared.draft import Draft
from boolsift.model import logic

_SIGNS = {"positive": logic.POSITIVE, "negative": logic.NEGATIVE}
_MOST_NAMES = 1000
"""A wider rule would make loading slow, and is not checked."""


class Regulation(NamedTuple):
    """`sign` is "positive", "negative", or any other word where it may act either way."""

    source: str
    target: str
    sign: str
    essential: bool = True


def check_regulations(draft: Draft, regulations: Iterable[Regulation]) -> None:
    """Tell the user of each contradiction. Nodes go by their names before Booleanisation."""
    declared: dict[str, dict[str, list[Regulation]]] = {}
    for item in regulations:
        declared.setdefault(item.target, {}).setdefault(item.source, []).append(item)
    whole = {part: name for name, parts in draft.levels.items() for part in parts}
    found, held = [], []
    for target, sources in declared.items():
        rules = [draft.rules[x] for x in draft.levels.get(target, (target,)) if x in draft.rules]
        if not rules or any(len(rule.names) > _MOST_NAMES for rule in rules):
            continue
        effects: dict[str, set[int]] = {}
        for name, sign in (item for rule in rules for item in logic.signs(rule).items()):
            effects.setdefault(whole.get(name, name), set()).add(sign)
        if target in draft.levels:  # Its parts read each other, whatever the file says.
            effects.pop(target, None)
            sources.pop(target, None)
        faults = list(_contradictions(target, sources, effects))
        # A rule that still names nodes is reported as held with all the others.
        if faults and not any(rule.names for rule in rules):
            held.append(f"{target}={sum(rule.op == '1' for rule in rules)}")
        found += faults
    if found:
        message = "the declared regulations contradict the rules, which were followed"
        holds = f". That leaves held: {listing(held)}" if held else ""
        notice(draft.source, f"{message}: {listing(found, '; ', 8)}{holds}")


def _contradictions(
    target: str, sources: dict[str, list[Regulation]], effects: dict[str, set[int]]
) -> Iterator[str]:
    for source, items in sources.items():
        signs, real = {_SIGNS.get(item.sign.lower()) for item in items}, effects.get(source)
        if real is None:
            if any(item.essential for item in items):
                yield f"'{source}' has no effect on '{target}'"
        elif len(signs) == 1 and None not in signs and real != signs:
            role = "activator" if signs == {logic.POSITIVE} else "inhibitor"
            acts = "inhibits" if role == "activator" else "activates"
            acts = acts if len(real) == 1 and logic.DUAL not in real else f"also {acts}"
            yield f"'{source}' is declared an {role} of '{target}' but {acts} it"
