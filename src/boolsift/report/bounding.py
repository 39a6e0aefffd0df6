"""Cut the longest lists of a JSON object, and say how many items each one lost."""

from __future__ import annotations

from typing import Any

_LINE = 16
"""About what the indentation and punctuation of one value take, in characters."""


def bounded(data: dict[str, Any], characters: int) -> dict[str, Any]:
    """Fit `data` into about so many `characters`. A list that is cut gets ``NAME_left_out``.

    >>> bounded({"states": ["0101"] * 9, "size": 9}, 280)
    {'states': ['0101', '0101'], 'states_left_out': 7, 'size': 9}
    """
    room = characters // 4
    while True:
        cut, size = _cut(data, room)
        if size <= characters or room < characters // 100:
            return dict(cut)
        room //= 2


def _cut(value: Any, room: int) -> tuple[Any, int]:
    """Give each list that a key names at most `room`, but one item at least; and give the size."""
    if not isinstance(value, dict):
        return value, _size(value)
    kept: dict[str, Any] = {}
    total = _LINE
    for key, item in value.items():
        if isinstance(item, list):
            kept[key], size = _first(item, room)
            if lost := len(item) - len(kept[key]):
                kept[f"{key}_left_out"] = lost + value.get(f"{key}_left_out", 0)
        else:
            cut, size = _cut(item, room)
            kept.setdefault(key, cut)
        total += len(str(key)) + size
    return kept, total


def _first(items: list[Any], room: int) -> tuple[list[Any], int]:
    kept: list[Any] = []
    total = _LINE
    for item in items:
        cut, size = item, _size(item)
        if size > room:
            cut, size = _cut(item, room)
        if kept and total + size > room:
            break
        kept.append(cut)
        total += size
    return kept, total


def _size(value: Any) -> int:
    try:
        text = repr(value)
    except ValueError:  # An integer of thousands of digits.
        return 10_000
    return len(text) + _LINE * (1 + text.count(","))
