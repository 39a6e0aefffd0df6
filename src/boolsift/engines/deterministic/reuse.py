"""Solve many variants of one network within a fixed effort, reusing what others have worked out.

Many variants settle into the same narrow circuit, which decides the attractors, and those that
differ downstream of every choice leave the same circuit to decide the basins.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Collection
from fractions import Fraction
from itertools import islice
from typing import Any, TypeVar

from boolsift.engines.deterministic import bdd, sampling, sat
from boolsift.engines.deterministic.running import Sweep, exhaust, reached
from boolsift.engines.deterministic.shares import count_shares, mostly_fixed
from boolsift.engines.distribution import Distribution
from boolsift.engines.effort import Account
from boolsift.engines.gates.circuit import Circuit, Cycle, as_cycle
from boolsift.engines.gates.narrowing import deciding_variables, long_run, project
from boolsift.engines.outcome import Outcome
from boolsift.engines.solve import DEFAULT_SAMPLES, SolveOptions
from boolsift.engines.system import System
from boolsift.runtime.budget import Budget, Limits, OverBudget

R = TypeVar("R", bound=Collection[Cycle])

_SWEEP_START = 3e4
_MEMO_ENTRIES = 1 << 12
_MEMO_STATES = 1 << 8
_memo: dict[object, Any] = {}


def within_effort(system: System, account: Account, options: SolveOptions) -> Outcome:
    """Solve exactly within the effort of the `account`, or else sample."""
    circuit, start = system.circuit, system.start
    if start and Sweep.of(circuit, start).effort < min(account.effort, _SWEEP_START):
        with contextlib.suppress(OverBudget):
            return Outcome.of_cycles(_sweep(circuit, start, account), system, "exhaustive")
    cycles, total = None, start.total if start else 1 << circuit.size
    with contextlib.suppress(OverBudget):
        narrowed = long_run(circuit)
        cycles = narrowed.lift(_recall(_cycles, narrowed.circuit, None, account))
    with contextlib.suppress(OverBudget):
        if cycles is None:
            return Outcome.of_cycles(_sweep(circuit, start, account), system, "exhaustive")
        if len(cycles) == 1:
            return Outcome.of_cycles({cycles[0]: total}, system, "symbolic")
        keep = deciding_variables(circuit, cycles)
        states = iter(project([s for cycle in cycles for s in cycle], circuit.size, keep))
        # Without the other variables, a cycle may be a shorter one gone round several times.
        seen = [as_cycle(list(dict.fromkeys(islice(states, len(cycle))))) for cycle in cycles]
        drawn = start and start.project(keep)
        basins = _recall(_basins, circuit.restrict(keep), drawn, account, sorted(seen))
        scale = total // sum(basins.values())
        weights = {c: basins.get(key, 0) * scale for c, key in zip(cycles, seen, strict=True)}
        return Outcome.of_cycles(weights, system, "symbolic")
    runs = sampling.Sample(system, seed=options.seed)
    runs.extend(options.samples or DEFAULT_SAMPLES, Budget())
    sampled = runs.outcome(cycles)
    account.charge(sampling.effort_of(system, sampled))
    return reached(sampled, start)


def shares_within_effort(system: System, account: Account) -> dict[int, Fraction]:
    """Count what shares the effort is enough for: the easy ones first, and then the others.

    A variant that differs nowhere upstream of an output has its answer already. It is charged all
    the same, so that no result depends on what came before.
    """
    cones = {i: system.deciding([i])[0] for i in range(len(system.watch.outputs))}
    found, effort = dict[int, Fraction](), account.effort
    for each in sorted({effort / max(1, len(cones)), effort / min(2, len(cones) or 1)}):
        for i in sorted(cones.keys() - found.keys(), key=lambda i: (cones[i].circuit.size, i)):
            if account.spent < effort:
                share, spent = _share(cones[i], each)
                account.charge(spent)
                if share is not None:
                    found[i] = share
    return dict(sorted(found.items()))


@functools.lru_cache(_MEMO_ENTRIES // 4)
def _share(cone: System, effort: float) -> tuple[Fraction | None, float]:
    limits = Limits(effort=effort)
    with contextlib.suppress(OverBudget):
        return count_shares(cone, limits, mostly_fixed(cone))[0][0], effort - limits.effort
    return None, effort


def _cycles(circuit: Circuit, _: None, account: Account) -> list[Cycle]:
    return sat.find_cycles(circuit, _worthwhile(Sweep(circuit, None), account))


def _basins(
    circuit: Circuit, start: Distribution | None, account: Account, cycles: list[Cycle]
) -> dict[Cycle, int]:
    if not (sweep := Sweep(circuit, start)).tiny:
        with contextlib.suppress(OverBudget):
            counts = bdd.count_basins(circuit, cycles, _worthwhile(sweep, account), start=start)
            return dict(zip(cycles, counts, strict=True))
    return _sweep(circuit, start, account)


def _worthwhile(sweep: Sweep, account: Account) -> Limits:
    """Past what running every state would cost, that is the better way."""
    return account.limits(_SWEEP_START + sweep.effort)


def _sweep(circuit: Circuit, start: Distribution | None, account: Account) -> dict[Cycle, int]:
    sweep = Sweep.of(circuit, start)
    if not sweep.tiny and sweep.effort > account.effort:
        raise OverBudget("effort")
    if start is None:  # Running chosen starts spends its own effort.
        account.charge(sweep.effort)
    return exhaust(circuit, start, account.limits())


def _recall(
    work: Callable[..., R],
    circuit: Circuit,
    start: Distribution | None,
    account: Account,
    *implied: object,
) -> R:
    """Do `work`, or recall its answer or its failure, and charge what it first cost.

    The `implied` arguments must follow from the circuit and the start. Then no result depends on
    which process solved which variant before. Threads need no lock: an entry is stored whole and
    never changed, so at worst two of them work out the same answer.
    """
    key = (work, circuit.size, circuit.gates, circuit.outputs, start, account.effort)
    answer: R | str
    if (remembered := _memo.get(key)) is not None:
        answer, spent = remembered
    else:
        own = Account(account.effort)
        try:
            answer = work(circuit, start, own, *implied)
        except OverBudget as limit:
            answer = limit.reason
        spent = own.spent
        if isinstance(answer, str) or sum(map(len, answer)) <= _MEMO_STATES:
            if len(_memo) * max(1, len(circuit.gates) // 200) >= _MEMO_ENTRIES:
                _memo.clear()
            _memo[key] = answer, spent
    account.charge(spent)
    if isinstance(answer, str):
        raise OverBudget(answer)
    return answer
