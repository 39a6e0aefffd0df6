"""Check the arguments that many analyses share."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from typing import Any

from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.options import option

MAX_SAMPLES = 1 << 26
"""A chunk cannot be interrupted, so the runs of one variant have a limit."""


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


def runs_of_each(samples: Any, precision: Any) -> int | None:
    """Take the runs for each of many variants. A precision stands for the runs that give it."""
    runs, half = check_runs(samples, precision)
    if half is not None:  # A share of a half is the hardest case.
        half = max(half, 1 / MAX_SAMPLES)
        runs = math.ceil((0.98 / half) ** 2 + 1 / half)
    if runs is not None and runs > MAX_SAMPLES:
        raise InputError(
            f"each row takes at most {MAX_SAMPLES:,} runs, a precision of about "
            f"{MAX_SAMPLES**-0.5:.5f}; ask for less"
        )
    return runs


def refuse_chunks(executor: object, checkpoint: object, reason: str) -> None:
    """Refuse an executor or a checkpoint for a question that has no chunks to give them."""
    for name, given in (("checkpoint", checkpoint), ("executor", executor)):
        if given is not None:
            raise InputError(f"{option(name)} {reason}")
