"""Names that a format can hold."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping

from boolsift.formats.decoding.text import listing, notice

KEYWORDS = frozenset(("0", "1", "true", "false", "not", "and", "or", "xor"))
BOOLNET_WORDS = KEYWORDS | {
    *("all", "any", "maj", "sumgt", "sumlt", "sumis", "timeis", "timelt", "timegt"),
    *("targets", "factors"),
}


def identifier(name: str) -> str:
    """Spell a name in ASCII letters, digits and underscores, keeping it readable.

    >>> [identifier(name) for name in ("NF-κB", "Ca2+", "Ara-", "14_3_3")]
    ['NF_kappaB', 'Ca2_plus', 'Ara_minus', '_14_3_3']
    """
    if name.isascii() and name.isidentifier():
        return name
    text = "".join(map(_in_ascii, unicodedata.normalize("NFKD", name)))
    text = re.sub(r"-$", "_minus", text).replace("+", "_plus ")
    text = "_".join(re.findall(r"\w+", text, re.ASCII)) or "node"
    return f"_{text}" if text[0].isdigit() else text


def distinct(
    names: Iterable[str],
    spell: Callable[[str], str],
    *,
    reserved: Collection[str] = (),
    fold_case: bool = False,
) -> dict[str, str]:
    """Map names one-to-one through `spell`. Those that it leaves alone choose first."""
    wishes = {name: spell(name) for name in names}
    key = str.lower if fold_case else str
    taken: set[str] = set()
    chosen = {}
    for name, wish in wishes.items():
        if wish == name and wish.lower() not in reserved and key(wish) not in taken:
            chosen[name] = wish
            taken.add(key(wish))
    tried: dict[str, int] = {}
    for name, wish in wishes.items():
        if name not in chosen:
            new = f"{wish}_" if wish.lower() in reserved else wish
            while key(new) in taken:
                tried[key(wish)] = tried.get(key(wish), 1) + 1
                new = f"{wish}_{tried[key(wish)]}"
            chosen[name] = new
            taken.add(key(new))
    return {name: chosen[name] for name in wishes}


def report(names: Mapping[str, str], place: str) -> None:
    if changes := [f"{old!r} as '{new}'" for old, new in names.items() if new != old]:
        notice(place, f"the format cannot hold every name, so it has {listing(changes, most=1000)}")


def _in_ascii(letter: str) -> str:
    if letter.isascii():
        return letter
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and "LETTER" in words:
        word = words[-1].replace("LAMDA", "LAMBDA")
        return word.capitalize() if letter.isupper() else word.lower()
    return "" if unicodedata.combining(letter) else " "
