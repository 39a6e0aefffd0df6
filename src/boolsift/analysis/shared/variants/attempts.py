"""How hard to try at each variant. No checkpoint depends on these figures, so tune them freely.

One unit of effort is about a microsecond on one core.
"""

from __future__ import annotations

from boolsift.analysis.shared.variants.answer import Answer, Attempt
from boolsift.analysis.shared.variants.question import COUNTING_EFFORT
from boolsift.engines.gates.narrowing import with_feedback
from boolsift.engines.solve import has_too_many_inputs
from boolsift.engines.system import System

QUICK, HARD, THOROUGH = 4e4, 2e6, 2e7
FOR_VERDICTS = (Attempt(4e5, 1 << 14), Attempt(1e7, 1 << 18), Attempt(2e8, 1 << 22))
"""A verdict that stays open is no answer at all, so it is worth far more than a sharper figure."""
SMALL = 28
"""Up to this many nodes with feedback (half as many if asynchronous), every variant is quick."""
MOST_RUNS = 1 << 16
RUNS_AT_A_TIME = 1 << 13

_SOLVABLE = 20
"""Past this many nodes with feedback, no effort gives exact asynchronous shares."""
_BESIDE_COUNTS = 512
"""The runs where shares are counted. They serve only the oscillation and the activities."""
_RUN_WORK = 1 << 35
"""What all variants together may spend on a larger sample, as runs times steps times gates."""


def for_verdicts(baseline: Answer | None) -> list[Attempt]:
    first, *later = FOR_VERDICTS
    return [first if baseline is None or baseline.exact else first._replace(effort=QUICK), *later]


def for_a_time(count: int, baseline: Answer | None, *, verdicts: bool) -> list[Attempt]:
    """All `count` variants get the same runs as any baseline, so that their figures pair up."""
    if verdicts:
        return [Attempt(4e5, RUNS_AT_A_TIME), Attempt(HARD, 1 << 16), Attempt(HARD, 1 << 19)]
    runs = RUNS_AT_A_TIME if baseline or count <= 2000 else RUNS_AT_A_TIME // 4
    return [Attempt(HARD / 4 if baseline is None or baseline.exact else 0, runs)]


def for_a_glance(system: System, baseline: Answer | None) -> Attempt:
    """Where the baseline was beyond the exact engines, few of its relatives are within them."""
    share = 1 if baseline is None or baseline.exact else 0.5 if baseline.complete else 0.05
    return Attempt(QUICK * share, _first_runs(system))


def for_one(system: System) -> list[Attempt]:
    """A variant that is solved alone can afford more, and then serves as a baseline."""
    if has_too_many_inputs(system):
        efforts = [COUNTING_EFFORT, HARD]
    else:
        efforts = [THOROUGH if _is_small(system) else HARD]
    return [Attempt(effort, _first_runs(system)) for effort in efforts]


def for_figures(
    system: System, count: int, baseline: Answer | None, *, counted: bool
) -> list[Attempt]:
    """A quick attempt, then more runs, and then more effort where the baseline gives hope.

    `counted` says that the baseline was sampled, and yet has exact values for all that matters.
    """
    small, first = _is_small(system), for_a_glance(system, baseline)
    if small:
        first = first._replace(effort=THOROUGH)
    elif counted and baseline and baseline.attempt.effort <= COUNTING_EFFORT:
        first = Attempt(2 * COUNTING_EFFORT, _BESIDE_COUNTS)
    attempts, runs = [first], _affordable_runs(system, count)
    if runs >= 4 * _first_runs(system) and (baseline is None or baseline.exact or baseline.noisy):
        attempts.append(first._replace(runs=runs))
    efforts = []
    if baseline is None or baseline.exact:
        solvable = not (baseline and system.asynchronous) or _feedback(system) <= _SOLVABLE
        efforts = [HARD, THOROUGH] if solvable and not small else []
    elif baseline.counted and not baseline.complete:
        efforts = [HARD]
    return attempts + [Attempt(effort, _first_runs(system)) for effort in efforts]


def chunk_width(system: System, attempt: Attempt, compared: int) -> int:
    """How many variants make a chunk, if each is `compared` with so many attractors."""
    if attempt.effort >= COUNTING_EFFORT and not _is_small(system):
        return 1
    weight = (system.circuit.size + len(system.circuit.gates)) * (4 if system.asynchronous else 1)
    width = min(64, 2400 // (weight + compared + 1))
    return max(1, width // max(1, attempt.runs // (8 * _first_runs(system))))


def width_at_a_time(*, own_rules: bool) -> int:
    """Asynchronous variants that share their rules run side by side: 63, and their control."""
    return 8 if own_rules else 63


def _first_runs(system: System) -> int:
    return 1024 if system.asynchronous and system.circuit.size > 64 else 4096


def _affordable_runs(system: System, count: int) -> int:
    """The runs for each of `count` variants: a power of two that the model's size allows."""
    size = system.circuit.size
    steps = 1 + size if system.asynchronous else 8
    each = _RUN_WORK // (steps * (1 + size + len(system.circuit.gates)) * count + 1)
    return min(MOST_RUNS, 1 << each.bit_length() >> 1)


def _feedback(system: System) -> int:
    return len(with_feedback(system.circuit)[0])


def _is_small(system: System) -> bool:
    most = SMALL // 2 if system.asynchronous else SMALL
    return _feedback(system) <= most and not has_too_many_inputs(system)
