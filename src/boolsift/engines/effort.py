"""The account of what one solve within a fixed effort spends."""

from __future__ import annotations

import math

from boolsift.runtime.budget import Limits


class Account:
    """Allows each stage of a solve the same `effort`, and adds up what the stages spend."""

    def __init__(self, effort: float) -> None:
        self.effort = effort
        self._charged = 0.0
        self._stages: list[tuple[float, Limits]] = []

    def limits(self, most: float = math.inf) -> Limits:
        """The limits of one more stage, which may be allowed at `most` so much."""
        limits = Limits(effort=min(self.effort, most))
        self._stages.append((limits.effort, limits))
        return limits

    def charge(self, effort: float) -> None:
        """Add the price of work that has no limits of its own, such as a sample."""
        self._charged += effort

    @property
    def spent(self) -> float:
        return self._charged + sum(given - max(left.effort, 0) for given, left in self._stages)
