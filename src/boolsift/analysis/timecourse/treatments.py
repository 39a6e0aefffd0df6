"""Timed treatments: read them, check them, and cut time into periods."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.options import option

_TIME = r"\s*(\d*\.?\d+(?:[eE][-+]?\d+)?|inf)?\s*"
_ITEM = re.compile(rf"([^=]*=.*?)@{_TIME}\.\.(?!\.){_TIME}(?:[,;]|$)")


class TimedHold(NamedTuple):
    """A node is put at `value` at time `begin`, and may change again after `end`.

    An arc or a range applies for that period.
    """

    node: str
    value: int | str
    begin: float = 0.0
    end: float = math.inf

    def __str__(self) -> str:
        end = spell_time(self.end) if self.end < math.inf else ""
        return f"{self.node}={self.value}@{spell_time(self.begin)}..{end}"


def spell_time(time: float) -> str:
    return repr(time).removesuffix(".0")


def read_treatments(network: Network, given: str | Iterable[str] | None) -> tuple[TimedHold, ...]:
    """Read texts such as ``A=0@5..10``, and refuse any that cannot all hold."""
    many = isinstance(given, Iterable) and not isinstance(given, str | dict)
    texts = () if given is None else given if many else [given]
    holds = tuple(dict.fromkeys(hold for text in texts for hold in _parse(text)))
    bits = {}
    for hold in holds:
        try:
            held, others = network.split_holds({hold.node: hold.value})
        except InputError as error:
            raise InputError(f"the treatment '{hold}': {error}") from None
        if hold.end <= hold.begin:
            raise InputError(f"the treatment '{hold}' must end after it begins")
        if fixed := network.fixed.keys() & network.targets_of({hold.node: hold.value}):
            raise InputError(
                f"{option('fix')} holds {network.name_of[min(fixed)]} throughout, so the treatment "
                f"'{hold}' cannot apply; leave it out there, and give a treatment for each period "
                "instead"
            )
        bits[hold] = {**held, **others, hold.node: hold.value}
    for one, two in itertools.combinations(holds, 2):
        clash = any(bits[two].get(node, bit) != bit for node, bit in bits[one].items())
        if clash and max(one.begin, two.begin) < min(one.end, two.end):
            raise InputError(
                f"the treatments '{one}' and '{two}' overlap and disagree; let one end where the "
                "other begins"
            )
    return holds


def periods(holds: Sequence[TimedHold], until: float) -> Iterator[tuple[float, Holds]]:
    """From each time at which anything changes, what is held."""
    marks = {0.0, *(time for hold in holds for time in (hold.begin, hold.end) if time <= until)}
    for mark in sorted(marks):
        yield mark, {hold.node: hold.value for hold in holds if hold.begin <= mark < hold.end}


def _parse(text: object) -> Iterator[TimedHold]:
    """Each list of values takes the period that follows it; one without is held throughout."""
    if isinstance(text, TimedHold):
        text = str(text)
    problem = InputError(
        f"cannot read the treatment {text!r}; write NODE=0@5..10, or NODE=0@5.. for no end"
    )
    if not isinstance(text, str) or not text.strip(",; "):
        raise problem
    rest = text.strip()
    while rest:
        match = _ITEM.match(rest)
        values, begin, end = match.groups() if match else (rest, None, None)
        try:
            holds = Perturbation.parse(values)
        except InputError as error:
            raise (error if "both" in str(error) or rest.endswith("-") else problem) from None
        for node, value in holds.items():
            yield TimedHold(node, value, float(begin or 0), float(end or math.inf))
        rest = rest[match.end() :].strip() if match else ""
