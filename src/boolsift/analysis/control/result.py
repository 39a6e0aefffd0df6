"""The results of `control`."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult, Result
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.model.schedule import Schedule


@dataclass(frozen=True, slots=True)
class ControlSet:
    """Some holds, or some drugs.

    Attributes
    ----------
    fix, drugs
        What is held, and the drugs that hold it, if drugs were asked for.
    direct
        Those of its `parts` that hold a node which the goal names, or a regulator of one.
    updates
        For the best sets, whether it works under ``sync``, ``async`` and ``every schedule``. None
        is undecided.
    forces
        For the best sets, the nodes through which the holds force the goal, in order. It is None
        if percolation does not show why the set works.
    """

    fix: Holds
    drugs: tuple[str, ...] = ()
    direct: tuple[str, ...] = ()
    updates: Mapping[str, bool | None] = field(default_factory=dict)
    forces: Mapping[str, int] | None = None

    @property
    def parts(self) -> tuple[str, ...]:
        """The drugs, or else the holds, as in ``A=0``."""
        return self.drugs or tuple(f"{node}={value}" for node, value in self.fix.items())

    @property
    def label(self) -> str:
        return (" + " if self.drugs else ", ").join(self.parts)


class Family(NamedTuple):
    """The sets that have all the `common` parts, and one of `any_of`."""

    common: tuple[str, ...]
    any_of: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Control(ListResult[ControlSet]):
    """The minimal sets that are proven to work, smallest first.

    Attributes
    ----------
    update
        ``sync``, ``async``, a schedule, or ``every schedule``.
    size, complete_to_size
        The size asked for, and the largest up to which no set is missing. That is None if even the
        untreated model is undecided.
    exhaustive
        Whether it is also proven that there is no minimal set of any larger size.
    undecided
        The sets that a limit left open. No set that contains one of them was tried.
    targets, drugs
        The nodes that could be held, and the drugs that could hold them.
    """

    view = "control"
    function = "control"
    _listed = "sets"
    exact = True

    network: Network
    goal: str
    update: str
    size: int
    sets: tuple[ControlSet, ...]
    complete_to_size: int | None
    exhaustive: bool
    undecided: tuple[ControlSet, ...]
    targets: tuple[str, ...]
    drugs: tuple[str, ...]
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        return self.complete_to_size == self.size

    @cached_property
    def families(self) -> list[Family]:
        """The sets, folded where they differ in one part. Each set is in one family."""
        return _fold([found.parts for found in self.sets])

    @property
    def occurrences(self) -> dict[str, int]:
        """The number of sets that each hold or drug is in, the commonest first."""
        return dict(Counter(part for found in self.sets for part in found.parts).most_common())

    def __repr__(self) -> str:
        return f"<Control of {self.network.name}: {len(self):,} sets, {self.standing}>"


@dataclass(frozen=True)
class Escape:
    """An attractor that misses the goal.

    Attributes
    ----------
    schedule
        One that has it, or None under asynchronous update.
    states, pattern
        As in `Attractor`.
    sometimes
        Whether the goal is true in some of its states.
    """

    schedule: Schedule | None
    states: tuple[str, ...]
    pattern: str
    sometimes: bool


@dataclass(frozen=True, repr=False)
class ControlVerdict(Result):
    """Whether one `treatment` works. `works` is None if a limit left that open.

    If it fails, `escape` is an attractor that shows it. If it works, `enough` is a smallest part of
    it that works too, and `minimal` is None if that was not decided. `source` is the model's file.
    """

    view = "control_verdict"
    function = "control"
    exact = True

    network: Network
    goal: str
    update: str
    treatment: ControlSet
    provenance: Provenance
    works: bool | None = None
    escape: Escape | None = None
    minimal: bool | None = None
    enough: ControlSet | None = None
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    source: str = ""

    @property
    def complete(self) -> bool:
        return self.works is not None

    def __repr__(self) -> str:
        return f"<ControlVerdict on {self.treatment.label or 'no treatment'}: works={self.works}>"


def _fold(sets: Sequence[tuple[str, ...]]) -> list[Family]:
    """Take the largest family again and again, from the sets that are in none yet."""
    rests: dict[tuple[str, ...], dict[tuple[str, ...], str]] = {}
    for parts in sets:
        for i, part in enumerate(parts):
            rests.setdefault(parts[:i] + parts[i + 1 :], {})[parts] = part
    heap = sorted((len(rest), -len(rests[rest]), i, rest) for i, rest in enumerate(rests))
    families, taken = [], set[tuple[str, ...]]()
    while heap:
        size, count, place, rest = heapq.heappop(heap)
        left = {parts: part for parts, part in rests[rest].items() if parts not in taken}
        if len(left) == -count:
            families.append(Family(rest, tuple(left.values())))
            taken.update(left)
        elif left:
            heapq.heappush(heap, (size, -len(left), place, rest))
    return families
