"""Share out limits among attempts that may each fail."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from boolsift.runtime.budget import Limits


@contextmanager
def part_of(limits: Limits, share: float, most: float = math.inf) -> Iterator[Limits]:
    """Lend a `share` of the time and effort left, up to `most` effort. Charge what is used."""
    effort = min(limits.effort * share, most)
    part = Limits(limits.budget.part(share), effort)
    try:
        yield part
    finally:
        if limits.effort < math.inf:
            limits.effort -= effort - max(part.effort, 0)
