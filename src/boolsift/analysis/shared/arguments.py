"""Check the arguments that many analyses share."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.options import option


def check_network(network: object) -> None:
    if not isinstance(network, Network):
        kind = f"the text {network!r}" if isinstance(network, str) else type(network).__name__
        raise InputError(f"expected a Network, not {kind}; boolsift.load(model) reads one")


def whole_number(what: str, value: Any, least: int = 0) -> int:
    """Take an integer of any type, such as numpy's, as a plain one."""
    try:
        number = operator.index(value)
    except TypeError:
        number = None
    if number is None or number < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {value!r}")
    return number


def real_number(what: str, value: Any) -> float:
    """Take a number of any type as a plain float."""
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise InputError(f"{what} must be a number, not {value!r}")
    return float(value)


def name_list(what: str, names: Iterable[str]) -> tuple[str, ...]:
    """Take names without repeats. A lone string is one name."""
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if wrong := [name for name in listed if not isinstance(name, str)]:
        raise InputError(f"{what} must be names, not {wrong[0]!r}")
    return tuple(dict.fromkeys(map(str, listed)))


def check_runs(samples: Any, precision: Any) -> tuple[int | None, float | None]:
    """Take a number of runs, or a half-width for sampled shares, or neither."""
    if samples is not None and precision is not None:
        raise InputError(f"give {option('samples')} or {option('precision')}, not both")
    if (
        precision is not None
        and not 0 < (precision := real_number("the precision", precision)) < 0.5
    ):
        raise InputError(
            f"the precision must be above 0 and below 0.5 (0.001 is 0.1 points), not {precision}"
        )
    return None if samples is None else whole_number("the number of samples", samples, 1), precision
