"""What a name without a rule may have been meant to be."""

from __future__ import annotations

import re
from collections.abc import Collection


def guess_names(undefined: Collection[str], defined: Collection[str]) -> dict[str, str]:
    """Find a name within one slip of each undefined one, in time linear in the names.

    A slip is a letter added, dropped, changed or swapped; case and punctuation come free.
    """
    wanted = {name: _probes(name) for name in undefined}
    probed = {probe for probes in wanted.values() for probe in probes}
    index: dict[str, str] = {}
    for name in defined:
        for key in probed.intersection(_keys(name)):
            index.setdefault(key, name)
    guesses = {}
    inputs: dict[str, str] = {}
    for name, probes in wanted.items():
        close = [index[probe] for probe in probes if probe in index]
        # An input can be misspelt too, but IL2 beside IL4 is a family, not a slip.
        if len(_letters(name)) > 5:
            others = [inputs[probe] for probe in probes if probe in inputs]
            close += [other for other in others if _letters(other) != _letters(name)]
            for key in probed.intersection(_keys(name)):
                inputs.setdefault(key, name)
        if guess := _unglued(name, defined, undefined) or next(iter(close), None):
            guesses[name] = guess
    return guesses


def _unglued(name: str, defined: Collection[str], undefined: Collection[str]) -> str | None:
    """Read a name such as NOTq, aANDb or a+b as a rule that has lost its spaces."""
    if len(name) > 200:
        return None
    terms = name.split("+")
    if terms[1:] and all(terms) and any(term in defined for term in terms):
        return " | ".join(terms)
    for operators in ("_?(AND|X?OR|NOT)_?", "_?(and|x?or|not|Not)_?", r"\A(NOT|not|Not)_?"):
        pieces = re.split(operators, name)
        names = [piece for piece in pieces[::2] if piece]
        # Only NOT can stand without a name before it.
        fits = all(
            bool(x) != (word.lower() == "not")
            for x, word in zip(pieces[::2], pieces[1::2], strict=False)
        )
        if (
            pieces[1:]
            and pieces[-1]
            and fits
            and all(x in defined or x in undefined for x in names)
        ):
            return " ".join(filter(None, pieces))
    return None


def _keys(name: str) -> list[str]:
    """The name's letters, and those with each in turn as a wild card."""
    core = "".join(filter(str.isalnum, name.casefold())) or name
    places = range(len(core) if 2 < len(core) < 64 else 0)
    return [core, *[f"{core[:i]}?{core[i + 1 :]}" for i in places]]


def _probes(name: str) -> list[str]:
    """The keys that a name one slip away would have, the likeliest first."""
    core, *changed = _keys(name)
    places = range(len(changed))
    swapped = [core[: i - 1] + core[i] + core[i - 1] + core[i + 1 :] for i in places[1:]]
    shorter = [core[:i] + core[i + 1 :] for i in places]
    longer = [f"{core[:i]}?{core[i:]}" for i in range(min(len(core), 64) + 1)]
    return [core, *swapped, *shorter, *longer, *changed]


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name))
