"""What an experiment or a treatment does to a network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from boolsift.errors import InputError
from boolsift.model.levels import split_values

Holds = Mapping[str, int | str]
"""A perturbation as plain values, such as ``{"A": 0, "X": "0..1", "A->B": 0}``."""

ARROW = "->"
_LEVELS = re.compile(r"([0-9]{1,6})(?:\s*\.\.\s*([0-9]{1,6}))?")


class Perturbation(Mapping[str, int | str]):
    """What is held: nodes, ranges of levels, and arcs. `Network.fix` checks and applies one.

    ``X=0..1`` keeps the level that the rule of X calls for within that range. ``A->B=0`` makes
    the rule of B read A as 0.

    >>> holds = Perturbation.parse("A=0, X=0..1, A -> B=1")
    >>> str(holds), holds == {"X": "0..1", "A": 0, "A->B": 1}
    ('A=0, X=0..1, A->B=1', True)
    """

    __slots__ = ("_values",)

    def __init__(self, values: Holds | None = None) -> None:
        self._values = dict(values or {})

    @classmethod
    def parse(cls, *texts: str) -> Perturbation:
        """Read lists such as ``A=1,X=0..1,A->B=0``."""
        values: dict[str, int | str] = {}
        for name, given in (pair for text in texts for pair in split_values(text)):
            if not name and given.endswith("-"):
                raise InputError(
                    f"cannot read '{given}'; put an arc in quotes, as in '{given}>B=0', or the "
                    "shell takes its > for a file to write"
                )
            if not name or (span := level_range(given)) is None:
                item = f"{name}={given}" if name else given
                forms = "SOURCE->TARGET=0" if ARROW in item else "NODE=0 or NODE=1"
                raise InputError(f"cannot read '{item}'; write {forms}")
            key = ARROW.join(end.strip() for end in name.split(ARROW))
            value = span[0] if span[0] == span[1] else f"{span[0]}..{span[1]}"
            if (first := values.setdefault(key, value)) != value:
                one, other = sorted(map(str, (first, value)))
                raise InputError(f"'{key}' is set to both {one} and {other}; keep one")
        return cls(values)

    @classmethod
    def joined(cls, parts: Iterable[Holds]) -> Perturbation:
        """Apply several at once. Where two hold the same node, the later one wins."""
        return cls({node: value for part in parts for node, value in part.items()})

    def __getitem__(self, node: str) -> int | str:
        return self._values[node]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __str__(self) -> str:
        return spell_holds(self._values)

    def __repr__(self) -> str:
        return repr(self._values)

    def __reduce__(self) -> tuple[type[Perturbation], tuple[Holds]]:
        return Perturbation, (self._values,)


def level_range(text: str) -> tuple[int, int] | None:
    """The ends of a range such as ``0..1``, or None if it is none. A level is both its ends."""
    match = _LEVELS.fullmatch(text)
    return (int(match[1]), int(match[2] or match[1])) if match else None


def spell_holds(holds: Holds) -> str:
    """Write what `Perturbation.parse` reads. Results keep their holds as plain dicts."""
    return ", ".join(f"{node}={value}" for node, value in holds.items())
