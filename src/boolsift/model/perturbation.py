"""What an experiment or a treatment does to a network."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from boolsift.errors import InputError
from boolsift.model.levels import split_values


class Perturbation(Mapping[str, int]):
    """Nodes that are held, each at a value or a level. `Network.fix` checks and applies one.

    >>> holds = Perturbation.parse("A=0, X=2")
    >>> str(holds), holds == {"X": 2, "A": 0}
    ('A=0, X=2', True)
    """

    __slots__ = ("_values",)

    def __init__(self, values: Mapping[str, int] | None = None) -> None:
        self._values = dict(values or {})

    @classmethod
    def parse(cls, *texts: str) -> Perturbation:
        """Read lists such as ``A=1,X=2``."""
        values: dict[str, int] = {}
        for node, value in (pair for text in texts for pair in split_values(text)):
            if not node or not re.fullmatch("[0-9]{1,6}", value):
                item = f"{node}={value}" if node else value
                raise InputError(f"cannot read '{item}'; write NODE=0 or NODE=1")
            if (first := values.setdefault(node, int(value))) != int(value):
                low, high = sorted((first, int(value)))
                raise InputError(f"'{node}' is set to both {low} and {high}; keep one")
        return cls(values)

    @classmethod
    def joined(cls, parts: Iterable[Mapping[str, int]]) -> Perturbation:
        """Apply several at once. Where two hold the same node, the later one wins."""
        return cls({node: value for part in parts for node, value in part.items()})

    def __getitem__(self, node: str) -> int:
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

    def __reduce__(self) -> tuple[type[Perturbation], tuple[dict[str, int]]]:
        return Perturbation, (self._values,)


def spell_holds(holds: Mapping[str, int]) -> str:
    """Write what `Perturbation.parse` reads. Results keep their holds as plain dicts."""
    return ", ".join(f"{node}={value}" for node, value in holds.items())
