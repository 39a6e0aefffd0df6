"""Which attractors the user wants to keep."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from boolsift.analysis.attractors.attractors import attractors
from boolsift.analysis.fitting.results import Fit
from boolsift.analysis.schedules.prove import prove
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.engines.gates.circuit import Cycle, as_cycle
from boolsift.engines.gates.compile import from_text
from boolsift.errors import InputError
from boolsift.model.network import Network
from boolsift.options import command, option
from boolsift.runtime.budget import Budget

Choice = int | str | Attractor
Choices = Choice | Iterable[Choice]


def synchronous_attractors(
    network: Network, seed: int, jobs: int | None, time_limit: float | None
) -> AttractorSet:
    """Those that a fit is about, whatever update and start the model's file would choose."""
    return attractors(
        network, update="sync", start="random", seed=seed, jobs=jobs, time_limit=time_limit
    )


def with_aim(fit: Fit, keep_cycles: Choices, drop_fixed_points: Choices, budget: Budget) -> Fit:
    """Divide the attractors `before`. The fit is `decided` if that leaves nothing to seek."""
    before = fit.before
    wanted, unwanted = divide(before, keep_cycles, drop_fixed_points)
    kept = [a.states[0] for a in wanted if a.size != 1]
    if fit.every_schedule and kept:
        raise InputError(
            f"{option('every_schedule')} allows no limit cycle, so it cannot go with "
            f"{option('keep_cycles')}; drop one of them"
        )
    dropped = [a.states[0] for a in unwanted if a.size == 1]
    parameters = {**fit.provenance.parameters, "keep_cycles": kept, "drop_fixed_points": dropped}
    notes, provenance = fit.notes, replace(fit.provenance, parameters=parameters)
    fit = replace(
        fit, wanted=wanted, unwanted=unwanted, provenance=provenance, notes=(*notes, *before.notes)
    )
    if not before.complete:
        reason = "Fitting needs the complete list of attractors, which is out of reach here."
        return replace(fit, stopped_by=before.stopped_by, notes=(reason, *before.notes))
    if not wanted:
        return replace(fit, status="no fixed point", complete=True)
    if not unwanted and fit.every_schedule:
        proof = prove(fit.network, explain=False, time_limit=budget.seconds(0.5) or math.inf)
        if proof.cycle_free is None:
            return replace(fit, stopped_by=proof.stopped_by, notes=(*notes, *proof.notes))
        fit = replace(fit, witness=proof.witness)
    if not unwanted and not fit.witness:
        return replace(fit, status="nothing to repair", complete=True)
    return fit


def decided(fit: Fit) -> bool:
    return fit.complete or not fit.before.complete or not (fit.unwanted or fit.witness)


def out_of_time(fit: Fit) -> Fit:
    note = f"Time ran out before the search began. Raise {option('time_limit')}."
    notes = (*fit.notes, note)
    return replace(fit, status="cut short", complete=False, stopped_by="time", notes=notes)


def as_cycles(network: Network, chosen: Iterable[Attractor]) -> tuple[Cycle, ...]:
    """Any nodes that `network` has after those of the attractors are off."""
    texts = ([state.ljust(len(network.nodes), "0") for state in a.states] for a in chosen)
    return tuple(sorted(as_cycle([from_text(network, s) for s in states]) for states in texts))


def divide(
    found: AttractorSet, keep_cycles: Choices, drop_fixed_points: Choices
) -> tuple[tuple[Attractor, ...], tuple[Attractor, ...]]:
    """Return the attractors to keep, and those to lose, each in the order of `found`."""
    kept = _choose(found, keep_cycles, cycles=True)
    dropped = _choose(found, drop_fixed_points, cycles=False)
    wanted: list[Attractor] = []
    unwanted: list[Attractor] = []
    for attractor in found:
        keep = attractor in kept if attractor.size != 1 else attractor not in dropped
        (wanted if keep else unwanted).append(attractor)
    if dropped and not wanted:
        raise InputError(
            "that drops every fixed point and keeps no cycle, but a network always has an "
            "attractor; keep at least one"
        )
    return tuple(wanted), tuple(unwanted)


def _choose(found: AttractorSet, choices: Choices, *, cycles: bool) -> set[Attractor]:
    chosen: set[Attractor] = set()
    for choice in (
        choices if isinstance(choices, Iterable) and not isinstance(choices, str) else [choices]
    ):
        if choice == "all":
            chosen.update(found.cycles if cycles else found.fixed_points)
            continue
        number = _number(found, choice)
        if cycles and found[number - 1].size == 1:
            raise InputError(
                f"attractor {number} is a fixed point, not a cycle; fixed points are kept anyway"
            )
        if not cycles and found[number - 1].size != 1:
            raise InputError(
                f"attractor {number} is a cycle, not a fixed point; cycles are dropped anyway"
            )
        chosen.add(found[number - 1])
    return chosen


def _number(found: AttractorSet, choice: Choice) -> int:
    """Number an attractor as the table of `attractors` does, from 1."""
    text = choice.states[0] if isinstance(choice, Attractor) else str(choice).strip()
    size = len(found.nodes)
    remedy = (
        f"give its number in the table of {command('attractors')} (1 to {len(found):,}), or "
        f"one of its states as {size} digits 0 and 1 in node order"
    )
    if isinstance(choice, str | Attractor) and len(text) == size and set(text) <= {"0", "1"}:
        for number, attractor in enumerate(found, 1):
            if text in attractor.states:
                return number
        if not found.complete:
            raise InputError(
                "time ran out before an attractor to keep or drop was found; raise "
                f"{option('time_limit')}"
            )
        raise InputError(f"the state {text} is on no attractor; {remedy}")
    digits = text.removeprefix("#")
    # A leading zero is the mark of a state with the wrong number of digits.
    if digits.isdecimal() and digits[0] != "0" and len(digits) < 9 and int(digits) <= len(found):
        return int(digits)
    raise InputError(f"there is no attractor '{text}'; {remedy}")
