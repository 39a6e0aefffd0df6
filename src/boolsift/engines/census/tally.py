"""Exact integer sums over classes: made by chunks as plain data, and merged in order."""

from __future__ import annotations

import itertools
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from boolsift.engines.census import basin_kernels as kernels
from boolsift.engines.census.basin_kernels import MAX_MEMORY
from boolsift.engines.census.solver import ClassBatch, state_bytes
from boolsift.engines.gates.lanes import Ints
from boolsift.engines.outcome import MAX_ATTRACTORS, MAX_STATES

_MAX_TEXT = 1 << 25
"""Bounds the listed states by their characters, once they are spelt."""

PartialSums = dict[str, Any]
"""Sums over some classes of one weight. Arrays travel as little-endian bytes."""


@dataclass(slots=True)
class Sums:
    """One attractor's classes and basins. `example` is the first class, as int32 levels."""

    classes: int
    basins: int
    squares: int
    least: int
    most: int
    example: bytes


@dataclass
class Stratum:
    """The classes that have one weight."""

    by_cycle_count: Counter[int] = field(default_factory=Counter)
    attractors: dict[bytes, Sums] = field(default_factory=dict)


def summarise(batch: ClassBatch, exponents: Ints) -> list[PartialSums]:
    """Sum a batch whose class c has the weight ``2 ** exponents[c]``."""
    parts = []
    for exponent in np.flatnonzero(np.bincount(exponents)).tolist():
        chosen = np.flatnonzero(exponents == exponent)
        figures, by_cycle_count = kernels.tally(batch.found, batch.bounds, batch.ends, chosen)
        seen, lengths = figures[:, 0] > 0, np.diff(batch.ends)
        states = batch.states[: batch.ends[-1]][np.repeat(seen, lengths)]
        others = [
            [_bytes(batch.levels[c], "<i4"), one.cycles, one.exact, list(one.basins.items())]
            for c, one in batch.others.items()
            if exponents[c] == exponent
        ]
        parts.append(
            {
                "exponent": exponent,
                "by_cycle_count": _bytes(by_cycle_count[: lengths.size + 1]),
                "states": _bytes(states),
                "lengths": _bytes(lengths[seen]),
                "figures": _bytes(figures[seen, :6]),
                "examples": _bytes(batch.levels[figures[seen, 6]], "<i4"),
                "others": others,
            }
        )
    return parts


def combine(parts: list[PartialSums], size: int) -> list[PartialSums]:
    """Add up the parts of each weight, so that a long chunk leaves its client little to merge."""
    groups: dict[int, list[PartialSums]] = {}
    for part in parts:
        groups.setdefault(part["exponent"], []).append(part)
    return [group[0] if len(group) == 1 else _add_up(group, size) for group in groups.values()]


def _add_up(parts: list[PartialSums], size: int) -> PartialSums:
    def joined(key: str, kind: str = "<i8") -> Any:
        return np.frombuffer(b"".join(part[key] for part in parts), kind)

    numbers: dict[bytes, int] = {}
    cycles = (cycle for part in parts for cycle in _cycles(part))
    rows = np.array([numbers.setdefault(cycle, len(numbers)) for cycle in cycles], np.int64)
    firsts, given = np.unique(rows, return_index=True)[1], joined("figures").reshape(-1, 6)
    figures = given[firsts]
    figures[:, :4] = 0
    for column, merge in enumerate([*[np.add] * 4, np.minimum, np.maximum]):
        merge.at(figures[:, column], rows, given[:, column])
    histograms = [np.frombuffer(part["by_cycle_count"], "<i8") for part in parts]
    by_cycle_count = np.zeros(max(map(len, histograms)), np.int64)
    for histogram in histograms:
        by_cycle_count[: histogram.size] += histogram
    return {
        "exponent": parts[0]["exponent"],
        "by_cycle_count": _bytes(by_cycle_count),
        "states": b"".join(numbers),
        "lengths": _bytes(joined("lengths")[firsts]),
        "figures": _bytes(figures),
        "examples": _bytes(joined("examples", "<i4").reshape(rows.size, size)[firsts], "<i4"),
        "others": [other for part in parts for other in part["others"]],
    }


def _cycles(part: PartialSums) -> list[bytes]:
    states, ends = part["states"], (8 * np.frombuffer(part["lengths"], "<i8").cumsum()).tolist()
    return [states[start:end] for start, end in itertools.pairwise([0, *ends])]


def _bytes(array: Any, kind: str = "<i8") -> bytes:
    return bytes(array.astype(kind, copy=False).tobytes())


class CensusTally:
    """All the classes so far, by the exponent of their weight.

    Once the list of attractors is full, new ones are left out and `list_full` is set; the sums of
    the listed ones stay whole. `inexact` counts the classes that were solved from random starts.
    """

    def __init__(self, size: int, *, listing: bool = True) -> None:
        self.size, self._listing = size, listing
        self.strata: dict[int, Stratum] = {}
        self.classes = self.inexact = 0
        self.list_full = False
        self._listed: set[bytes] = set()
        self._room = min(MAX_STATES, _MAX_TEXT // max(1, size))

    def by_weight(self) -> dict[int, int]:
        return {k: stratum.by_cycle_count.total() for k, stratum in self.strata.items()}

    def add(self, part: PartialSums) -> None:
        stratum = self.strata.setdefault(part["exponent"], Stratum())
        counts = np.frombuffer(part["by_cycle_count"], "<i8")
        for cycles in np.flatnonzero(counts).tolist():
            stratum.by_cycle_count[cycles] += int(counts[cycles])
        self.classes += int(counts.sum()) + len(part["others"])
        for _, cycles, exact, _ in part["others"]:
            stratum.by_cycle_count[cycles] += 1
            self.inexact += not exact
        if self._listing:
            self._list(stratum, part)

    def _list(self, stratum: Stratum, part: PartialSums) -> None:
        size, examples = self.size, part["examples"]
        figures = np.frombuffer(part["figures"], "<i8").reshape(-1, 6).tolist()
        for k, cycle in enumerate(_cycles(part)):
            classes, basins, low, high, least, most = figures[k]
            sums = Sums(
                classes,
                basins << size >> MAX_MEMORY,
                (low + (high << 32)) << 2 * size >> 2 * MAX_MEMORY,
                least << size >> MAX_MEMORY,
                most << size >> MAX_MEMORY,
                examples[4 * size * k : 4 * size * (k + 1)],
            )
            self._merge(stratum, cycle, sums)
        for levels, _, _, weights in part["others"]:
            for cycle, basin in weights:
                self._merge(stratum, cycle, Sums(1, basin, basin * basin, basin, basin, levels))

    def _merge(self, stratum: Stratum, cycle: bytes, new: Sums) -> None:
        if old := stratum.attractors.get(cycle):
            old.classes += new.classes
            old.basins += new.basins
            old.squares += new.squares
            old.least, old.most = min(old.least, new.least), max(old.most, new.most)
            return
        if cycle not in self._listed:
            if len(self._listed) == MAX_ATTRACTORS or self._room <= 0:
                self.list_full = True
                return
            self._listed.add(cycle)
            self._room -= len(cycle) // state_bytes(self.size)
        stratum.attractors[cycle] = new
