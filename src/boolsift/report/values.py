"""The plain values that views put in JSON objects and CSV rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from boolsift.engines.estimates import Estimate


def plain(value: Any) -> Any:
    """Turn estimates into floats, tuples into lists and mappings into dicts, at any depth."""
    if isinstance(value, Estimate):
        return value.value
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return value


def fields(source: object, *names: str) -> dict[str, Any]:
    """Copy attributes of `source` to JSON keys of the same names."""
    return {name: plain(getattr(source, name)) for name in names}


def estimate_data(key: str, figure: Estimate | None) -> dict[str, Any]:
    """Give a figure's two JSON keys, such as ``drift`` and ``drift_interval``."""
    interval = None if figure is None else figure.interval
    return {key: plain(figure), f"{key}_interval": plain(interval)}


def intervals(figures: Mapping[Any, Estimate]) -> dict[str, Any]:
    """Give each figure's interval for JSON, or None where the figure is exact."""
    return {str(name): plain(figure.interval) for name, figure in figures.items()}


def low_high(interval: tuple[float, float] | None) -> tuple[float | None, float | None]:
    """Give an interval's two CSV cells, which are empty for an exact figure."""
    return interval or (None, None)


def share_header(names: Iterable[str]) -> list[str]:
    return [f"{column}_{name}" for name in names for column in ("share", "low", "high")]


def share_cells(shares: Mapping[str, Estimate], names: Iterable[str]) -> list[float | None]:
    """Give the CSV cells under `share_header`, which are empty for a share that is missing."""
    pairs = (shares.get(name, (None, None)) for name in names)
    return [cell for value, interval in pairs for cell in (value, *low_high(interval))]
