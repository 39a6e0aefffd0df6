"""The labeling tree of a digraph, whose leaves are its schedule classes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from boolsift.engines.census import tree_kernels as kernels
from boolsift.engines.census.wiring import Pair, labeling_order
from boolsift.engines.gates.lanes import WORDS, Ints, aligned
from boolsift.runtime.keys import tagged_state

Levels = NDArray[np.int32]
"""``[classes, nodes]``."""

_BATCH_CELLS = 1 << 20
_MAX_PARTICLES = 256
_MAX_DRAW_SECONDS = 0.05


class Span(NamedTuple):
    """The classes from the path `start` up to the path `stop`, and about how many they are."""

    start: bytes
    stop: bytes
    estimate: float

    def checkpoint_key(self) -> object:
        return self.start, self.stop, self.estimate


def stream(*name: object) -> int:
    """The key of a random stream, the same on every machine."""
    return int.from_bytes(hashlib.sha256(repr(name).encode()).digest()[:8], "little") >> 1


class Tree:
    """The first class is always the synchronous one."""

    def __init__(self, size: int, arcs: Sequence[Pair]) -> None:
        self.size = size
        self.arcs: Ints = np.array(labeling_order(arcs), np.int64).reshape(-1, 2)
        self.batch = max(1, _BATCH_CELLS // max(size, 16))

    def checkpoint_key(self) -> object:
        batch = max(1, (1 << 20) // max(self.size, 16))  # As in format 1, however `batch` is tuned.
        return tagged_state("Tree", {"size": self.size, "arcs": self.arcs, "batch": batch})

    @property
    def descent_seconds(self) -> float:
        """Roughly what one random descent takes. Like every cost here, it reads no clock."""
        return 1e-7 + len(self.arcs) * (8 + self.size * (0.5 + self.size / 400)) * 1e-9

    @property
    def leaf_seconds(self) -> float:
        """Roughly what `walk` takes for one class."""
        return (40 + 5 * self.size) * 1e-9

    def walk(self, span: Span | None = None) -> Iterator[Levels]:
        """Yield the classes of a span, or all of them, in batches."""
        root = bytes(len(self.arcs))
        path, stop = (np.frombuffer(p, np.uint8).copy() for p in (span or (root, root))[:2])
        closures, done = self._closures(kernels.UNDONE_ARCS + 1), False
        pending = np.empty_like(self.arcs)
        while not done:
            levels = np.empty((self.batch, self.size), np.int32)
            written, done = kernels.walk(self.arcs, path, stop, closures, pending, levels)
            yield levels[:written]

    def spans(self, classes: float) -> Iterator[Span]:
        """Cut the tree, lazily, into spans of about so many classes each."""
        path, closures = np.zeros(len(self.arcs), np.uint8), self._closures(2)
        while True:
            start = path.tobytes()
            estimate = kernels.skip(self.arcs, path, max(1.0, float(classes)), closures)
            yield Span(start, path.tobytes(), estimate)
            if not path.any():
                return

    def particles(self, seconds: float = 0.0) -> int:
        """Choose how many particles draw a class, given that `seconds` each would be cheap."""
        wanted = max(len(self.arcs) / 4, seconds / self.descent_seconds)
        most = min(_MAX_PARTICLES, _MAX_DRAW_SECONDS / self.descent_seconds)
        return 1 << int(max(1, min(wanted, most))).bit_length() - 1

    def draw(self, key: int, first: int, count: int, particles: int) -> tuple[Levels, Ints]:
        """Return classes of a random stream, and the base-2 logarithms of their weights.

        The mean weight is an unbiased estimate of the number of classes.
        """
        levels, exponents = np.empty((count, self.size), np.int32), np.empty(count, np.int64)
        closures, (kept, spare) = self._closures(particles), np.empty((2, particles), np.int64)
        kernels.draw(self.arcs, key, first, closures, kept, spare, levels, exponents)
        return levels, exponents

    def pilot(self) -> tuple[Levels, int]:
        """Draw a few classes to plan by, whatever the user's seed, and estimate their number."""
        particles = self.particles()
        count = max(1, min(48, int(0.05 / (particles * self.descent_seconds))))
        levels, exponents = self.draw(stream("pilot"), 0, count, particles)
        return levels, sum(1 << k for k in exponents.tolist()) // count

    def lowered(self, levels: Levels) -> Levels:
        """The same classes, each with the fewest blocks."""
        least = np.zeros_like(levels)
        kernels.lower(self.arcs, levels, least)
        return least

    def _closures(self, count: int) -> Ints:
        rows, columns = 2 * max(1, -(-self.size // 64)), self.size + -self.size % WORDS
        return aligned(count * rows * columns).view(np.int64).reshape(count, rows, columns)
