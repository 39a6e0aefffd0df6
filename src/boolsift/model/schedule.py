"""Block-sequential update schedules."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
import random
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from boolsift.errors import InputError
from boolsift.model.expression import quote
from boolsift.model.network import Network
from boolsift.model.syntax import unquote

_NAME = r'"(?:[^"]|"")+"|[^\s(),"](?:[^(),"]*[^\s(),"])?'
_BLOCK = re.compile(rf"\s*\(\s*((?:{_NAME})(?:\s*,\s*(?:{_NAME}))*)\s*\)\s*")


@dataclass(frozen=True)
class Schedule:
    """An ordered partition of the free nodes: blocks update in turn, each all at once.

    Examples
    --------
    >>> Schedule.parse("(A, B)(C)").blocks
    (('A', 'B'), ('C',))
    """

    blocks: tuple[tuple[str, ...], ...]

    @classmethod
    def parse(cls, text: str) -> Schedule:
        """Read the notation ``(A,B)(C)``."""
        blocks: list[tuple[str, ...]] = []
        at = 0
        while at < len(text) or not blocks:
            match = _BLOCK.match(text, at)
            if match is None:
                raise InputError(
                    f"cannot read the update '{text}' at column {at + 1}; "
                    "use sync, async, or blocks such as '(A,B)(C)'"
                )
            blocks.append(tuple(map(unquote, re.findall(_NAME, match.group(1)))))
            at = match.end()
        return cls(tuple(blocks))

    @classmethod
    def of_levels(cls, nodes: Iterable[str], levels: Iterable[int]) -> Schedule:
        """Make a block of the nodes that have the same level. The lowest level updates first."""
        blocks: dict[int, list[str]] = {}
        for node, level in zip(nodes, levels, strict=True):
            blocks.setdefault(level, []).append(node)
        return cls(tuple(tuple(blocks[level]) for level in sorted(blocks)))

    def __str__(self) -> str:
        return "".join("(" + ",".join(map(quote, block)) + ")" for block in self.blocks)


def random_schedule(nodes: Sequence[str], generator: random.Random) -> Schedule:
    """Draw a schedule, each equally likely."""
    return Schedule.of_levels(nodes, random_levels(len(nodes), generator))


def random_levels(size: int, generator: random.Random) -> list[int]:
    """Draw an ordered partition uniformly, as the levels that `Schedule.of_levels` takes.

    Throw the nodes into k urns, with k weighted by ``k**size / 2**k``, and drop the empty ones.
    Only ``random()`` is used, since it alone stays the same from release to release.
    """
    totals, draw = _urn_totals(size), generator.random
    urns = 1 + bisect.bisect_left(totals, draw() * totals[-1])
    return [int(draw() * urns) for _ in range(size)]


@functools.lru_cache(maxsize=8)
def _urn_totals(size: int) -> list[float]:
    """The running total of the weights of 1, 2, 3 and more urns."""
    logs = [size * math.log(k) - k * math.log(2) for k in range(1, 4 * size + 64)]
    top = max(logs)
    return list(itertools.accumulate(math.exp(log - top) for log in logs))


def resolve_schedule(network: Network, update: Schedule | str) -> Schedule:
    """Turn ``"sync"``, block notation or a schedule into a checked partition of the free nodes.

    Held nodes never change, so a schedule may name them or not.
    """
    if isinstance(update, str):
        if update.strip().lower() in ("sync", "synchronous"):
            return Schedule((network.free,) if network.free else ())
        update = Schedule.parse(update)
    if not isinstance(update, Schedule):
        raise InputError(
            f"the update must be sync, async, or blocks such as '(A,B)(C)', not {update!r}"
        )
    uses = Counter(node for block in update.blocks for node in block)
    network.require(uses)
    if twice := [node for node, count in uses.items() if count > 1]:
        raise InputError(f"the schedule names {', '.join(twice)} twice; put each node in one block")
    if missing := [node for node in network.free if node not in uses]:
        raise InputError(f"the schedule leaves out {', '.join(missing)}; put each node in a block")
    blocks = (tuple(n for n in block if n not in network.held) for block in update.blocks)
    return Schedule(tuple(block for block in blocks if block))
