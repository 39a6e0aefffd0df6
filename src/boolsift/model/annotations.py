"""What a model file holds besides rules and phenotypes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

INITIAL = "initial"
"""The name of the stored start, in a format that has only one."""

StartValues = Mapping[str, Any]
"""A start as users give it. The keys and values are:

- a node, and its probability of being on, or ``"random"``;
- a multi-valued node, and its level, ``"random"``, or a mapping from levels to weights;
- several nodes joined by commas, and a mapping from patterns such as ``"01"`` to weights;
- ``"*"``, and the value of the nodes that are not named; by default, 0.
"""


VARYING = math.nan
"""Stands for a rate of MaBoSS's that no one number gives: it changes with the state, or is
practically infinite. An analysis that needs rates refuses it."""


class Rate(NamedTuple):
    """How fast a node that disagrees with its rule switches on, and off."""

    up: float = 1.0
    down: float = 1.0

    @property
    def varies(self) -> bool:
        """Whether either is `VARYING`."""
        return math.isnan(self.up) or math.isnan(self.down)

    @property
    def steady(self) -> Rate:
        """The same, with 1 in place of `VARYING`."""
        return Rate(*(1.0 if math.isnan(speed) else speed for speed in self))


class Defaults(NamedTuple):
    """How a model's own format says that it runs. `start` names one of its stored starts.

    With `discrete_time`, the format's own tool counts one `step` of time for each flip.
    """

    update: str | None = None
    start: str | None = None
    until: float | None = None
    step: float | None = None
    runs: int | None = None
    discrete_time: bool = False


class Annotations(NamedTuple):
    """Two networks that differ only in these are equal.

    Attributes
    ----------
    levels
        For each multi-valued node, its Boolean nodes. Level k is the first k of them on.
    starts
        The stored starts, by name. None applies unless it is asked for, or is in `defaults`.
    holds
        The stored mutants and input conditions, by name: the value or level of each held node.
    rates
        The rates that are not 1.
    layout
        Where the author drew each node, by its name in the file: (x, y), with y growing downwards.
    priority_classes
        The names of the sets of priority classes that a GINsim file stores. None is applied.
    """

    levels: Mapping[str, tuple[str, ...]] = {}
    starts: Mapping[str, StartValues] = {}
    holds: Mapping[str, Mapping[str, int | str]] = {}
    rates: Mapping[str, Rate] = {}
    defaults: Defaults = Defaults()
    layout: Mapping[str, tuple[float, float]] = {}
    priority_classes: tuple[str, ...] = ()

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Annotations:
        """Read what `to_plain` gives."""
        return cls(
            levels={name: tuple(parts) for name, parts in plain.get("levels", {}).items()},
            starts=plain.get("starts", {}),
            holds=plain.get("holds", {}),
            rates={
                node: Rate(*(VARYING if x is None else x for x in rate))
                for node, rate in plain.get("rates", {}).items()
            },
            defaults=Defaults(**plain.get("defaults", {})),
            layout={name: tuple(place) for name, place in plain.get("layout", {}).items()},
            priority_classes=tuple(plain.get("priority_classes", ())),
        )

    def to_plain(self) -> dict[str, Any]:
        """The same in values that JSON can hold."""
        return {
            "levels": {name: list(parts) for name, parts in self.levels.items()},
            "starts": {name: _plain(values) for name, values in self.starts.items()},
            "holds": {name: dict(values) for name, values in self.holds.items()},
            "rates": {
                node: [None if math.isnan(x) else x for x in rate]
                for node, rate in self.rates.items()
            },
            "defaults": {k: v for k, v in self.defaults._asdict().items() if v is not None},
            "layout": {name: list(place) for name, place in self.layout.items()},
            "priority_classes": list(self.priority_classes),
        }


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if isinstance(value, int | float) else str(value)
