"""The view of a count of schedule classes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from boolsift.analysis.schedules.counting import ClassCount
from boolsift.model.network import Network
from boolsift.report.blocks import Block, Note, Text, count, plural
from boolsift.report.values import fields, low_high, plain

STATUS_KEYS = ("exact", "stopped_by", "notes")


def estimate(number: int) -> str:
    """Spell an estimate to three digits, since the rest mean nothing."""
    digits = math.floor(math.log10(number)) + 1 if number else 1
    return count(round(number, min(0, 3 - digits))).replace("0e", "e")


def count_sentence(
    network: Network, schedules: int, classes: int, interval: tuple[int, int] | None
) -> str:
    found = plural(classes, "class", "classes")
    if interval:
        low, high = map(estimate, interval)
        found = f"about {estimate(classes)} classes (95% interval {low} to {high})"
    return f"{network.name} has {plural(schedules, 'update schedule')}, in {found}."


def findings(counted: ClassCount) -> Iterator[str]:
    yield count_sentence(counted.network, counted.schedules, counted.classes, counted.interval)


def blocks(counted: ClassCount) -> Iterator[Block]:
    exact = "The count is exact. " if counted.exact else ""
    yield Text(f"{exact}The schedules of one class all have the same dynamics.")
    yield from map(Note, counted.notes)


def data(counted: ClassCount) -> dict[str, Any]:
    return {
        **fields(counted, "schedules", "classes"),
        "classes_interval": plain(counted.interval),
    }


def rows(counted: ClassCount) -> Iterator[list[Any]]:
    yield ["schedules", "classes", "classes_low", "classes_high", "exact"]
    yield [counted.schedules, counted.classes, *low_high(counted.interval), counted.exact]
