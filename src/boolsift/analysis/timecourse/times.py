"""A time course's times and runs: as given, as the model file has them, or by default."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from boolsift.analysis.shared.arguments import real_number, whole_number
from boolsift.analysis.shared.read_time import not_whole
from boolsift.analysis.timecourse.treatments import TimedHold, spell_time
from boolsift.engines.solve import DEFAULT_SAMPLES
from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.options import option

DEFAULT_UNTIL = 30.0
MAX_FIGURES = 1 << 21
"""The most times, multiplied by the nodes and phenotypes."""
_DEFAULT_TIMES = 100


class Timing(NamedTuple):
    """`own` has what was taken from the model file, in words, by the name of its argument."""

    until: float
    step: float
    runs: int
    times: tuple[float, ...]
    own: dict[str, str]


def choose_timing(
    network: Network,
    holds: Sequence[TimedHold],
    *,
    continuous: bool,
    until: float | None,
    step: float | None,
    runs: int | None,
) -> Timing:
    stored, own = network.annotations.defaults, {}
    most = MAX_FIGURES // (len(network.nodes) + 2 * len(network.phenotypes) + 1)
    marks = [time for hold in holds for time in (hold.begin, hold.end) if time < math.inf]
    if until is None and stored.until:
        until = stored.until if continuous else math.ceil(stored.until)
        own["until"] = f"end time ({spell_time(until)})"
    if until is None:
        until = max(DEFAULT_UNTIL, 2 * max(marks, default=0))
    if not continuous and (odd := [h for h in holds if h.begin % 1 or 0 < h.end % 1 < 1]):
        raise InputError(not_whole(f"the times of the treatment '{odd[0]}'"))
    until = _time("until", until, continuous)
    if step is None and continuous and stored.step and 2 <= until / stored.step <= most:
        step, own["step"] = stored.step, f"time step ({spell_time(stored.step)})"
    step = _time("step", _round_step(until, continuous) if step is None else step, continuous)
    if runs is None and stored.runs:
        runs, own["runs"] = stored.runs, f"number of runs ({stored.runs:,})"
    runs = whole_number("the number of runs", DEFAULT_SAMPLES if runs is None else runs, 1)
    if late := [hold for hold in holds if hold.begin > until]:
        raise InputError(
            f"the treatment '{late[0]}' begins after the last time, {spell_time(until)}; raise "
            f"{option('until')}"
        )
    if until / step > most:
        raise InputError(
            f"a step of {spell_time(step)} up to {spell_time(until)} gives more than the {most:,} "
            f"times that this model can list; raise {option('step')}"
        )
    top, bottom = Fraction(repr(step)).as_integer_ratio()  # So that three steps of 0.1 are 0.3.
    times = [*(i * top / bottom for i in range(math.ceil(until / step * (1 - 1e-12)))), until]
    return Timing(until, step, runs, tuple(times if continuous else map(int, times)), own)


def _time(name: str, value: Any, continuous: bool) -> float:
    time = real_number(option(name), value)
    if not 1e-200 < time < 1e200:
        raise InputError(f"{option(name)} must be a finite time above 0, not {value!r}")
    if not continuous and time % 1:
        raise InputError(not_whole(f"{option(name)} ({spell_time(time)})"))
    return time if continuous else int(time)


def _round_step(until: float, continuous: bool) -> float:
    """The least of 1, 2 or 5 times a power of ten that lists few enough times."""
    powers = itertools.count(math.floor(math.log10(until / _DEFAULT_TIMES)) if continuous else 0)
    steps = (float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5))
    return next(step for step in steps if until / step <= _DEFAULT_TIMES * (1 if continuous else 5))
