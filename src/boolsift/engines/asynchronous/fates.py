"""What the asynchronous engines return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

MAX_LISTED_STATES = 1 << 10
"""A complex attractor lists all its states up to this size, and none above it."""


class Terminal(NamedTuple):
    """An attractor: a terminal strongly connected set of states.

    `least` is its least state as an integer, which names it. `varying` is a mask of variables;
    `always` and `ever` are masks of the watch circuit's outputs.
    """

    least: int
    varying: int
    size: int
    always: int
    ever: int
    states: tuple[int, ...]


@dataclass(frozen=True)
class Fates:
    """Attractors, each reached with probability ``weight / total``.

    If `sampled`, weights count runs, and `unsettled` of the `total` reached no attractor.
    `basins` counts, for each attractor, the states that can reach it.
    """

    weights: dict[Terminal, int]
    total: int
    engine: str
    basins: dict[Terminal, int] | None = None
    complete: bool = True
    sampled: bool = False
    unsettled: int = 0
    stopped_by: str | None = None
