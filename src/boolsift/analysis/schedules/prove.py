"""The public function `prove`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from boolsift.analysis.schedules.proof import CycleReason, Proof, Witness
from boolsift.analysis.shared.arguments import check_network
from boolsift.analysis.shared.provenance import Provenance
from boolsift.engines.census.wiring import Wiring
from boolsift.engines.deterministic import sat
from boolsift.engines.gates.circuit import Cycle
from boolsift.engines.gates.compile import to_text
from boolsift.engines.proofs.escape import CycleFreeSchedule, find_escape
from boolsift.engines.proofs.reasons import find_reason
from boolsift.engines.proofs.runs import ScheduledCycle
from boolsift.engines.proofs.settling import settle
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget

MAX_REASONS = 200
_MOST_INPUTS = 12
"""With more free inputs, the synchronous attractors are too many to list."""


def prove(network: Network, *, explain: bool = True, time_limit: float | None = None) -> Proof:
    """Decide whether any block-sequential update schedule has a limit cycle.

    The schedule is an unknown of a SAT problem, so the answer covers all schedules however many
    they are, and all starting states, free inputs included. Nothing is sampled.

    Parameters
    ----------
    network
        The model, from `load` or `Network`.
    explain
        Where there are cycles, also look for a schedule without any, and give for each synchronous
        cycle the smallest condition on the order that rules it out.
    time_limit
        Seconds; by default, 60.

    Returns
    -------
    Proof
        `cycle_free` is True if no schedule has a limit cycle. It is False if one has, and `witness`
        is then an example. It is None if a limit came first.

    Examples
    --------
    >>> found = prove(Network({"A": "C", "B": "C", "C": "A & B"}))
    >>> found.cycle_free, str(found.witness.schedule), found.witness.states
    (False, '(A,B,C)', ('110', '001'))
    >>> found.reasons[0].condition, found.has_cycle_free_schedule
    ((('C', 'A'),), True)
    >>> prove(Network({"A": "A", "B": "A & !C", "C": "A"})).cycle_free
    True
    """
    budget = Budget.of(time_limit)
    check_network(network)
    wiring = Wiring.of(network)
    with progress.task("Proving under every schedule", wiring.size) as advance:
        found = settle(wiring, Limits(budget.part(0.9 if explain else 1)), advance=advance)
    proof = Proof(
        network,
        found.cycle_free,
        Provenance.of(network, "sat", explain=explain),
        found.witness and spell_witness(network, found.witness),
        settled={network.free[v]: steps for v, steps in sorted(found.steps.items())},
        stopped_by=found.stopped_by,
    )
    if proof.cycle_free:
        together = Schedule.of_levels(network.free, [0] * wiring.size)
        return replace(proof, cycle_free_schedule=together, reasons_complete=True)
    if explain:
        proof = _explained(proof, wiring, found.witness, budget)
    return replace(proof, notes=tuple(_caveats(proof, explain)))


def spell_witness(network: Network, found: ScheduledCycle) -> Witness:
    schedule = Schedule.of_levels(network.free, found.levels)
    return Witness(schedule, tuple(to_text(network, found.cycle)))


def _explained(
    proof: Proof, wiring: Wiring, witness: ScheduledCycle | None, budget: Budget
) -> Proof:
    network = proof.network
    reasons: list[CycleReason] = []
    with progress.task("Explaining the synchronous cycles"):
        cycles, stopped_by = _synchronous_cycles(network, wiring, Limits(budget.part(0.3)))
        if stopped_by and witness and not any(witness.levels):
            cycles = [witness.cycle]
        limits = Limits(budget.part(0.4))
        try:
            for cycle in cycles[:MAX_REASONS]:
                pairs, smallest = find_reason(wiring, cycle, limits)
                named = tuple((network.free[u], network.free[v]) for u, v in pairs or ()) or None
                reasons.append(CycleReason(tuple(to_text(network, cycle)), named, smallest))
        except OverBudget as error:
            stopped_by = error.reason
    escape = CycleFreeSchedule((0,) * wiring.size)
    if cycles or stopped_by:
        with progress.task("Looking for a schedule without cycles"):
            escape = find_escape(wiring, Limits(budget))
    if escape.levels is not None and not any(escape.levels):
        stopped_by = None  # The synchronous update has no cycle to list.
    stopped_by = stopped_by or ("size" if len(reasons) < len(cycles) else None)
    schedule = None if escape.levels is None else Schedule.of_levels(network.free, escape.levels)
    proof = replace(
        proof,
        cycle_free_schedule=schedule,
        obstacle=escape.obstacle,
        reasons=tuple(reasons),
        reasons_complete=stopped_by is None,
        stopped_by=proof.stopped_by or escape.stopped_by or stopped_by,
    )
    if cycles:  # The plainest witness, which also decides a verdict that was left open.
        plain = spell_witness(network, ScheduledCycle((0,) * wiring.size, cycles[0]))
        proof = replace(proof, cycle_free=False, witness=plain, settled={})
    elif escape.obstacle:
        proof = replace(proof, cycle_free=False, settled={})
    return proof


def _synchronous_cycles(
    network: Network, wiring: Wiring, limits: Limits
) -> tuple[list[Cycle], str | None]:
    """List the limit cycles, or give the limit that is in the way."""
    if len(network.inputs) > _MOST_INPUTS:
        return [], "inputs"
    try:
        found = sat.find_cycles(wiring.circuit([0] * wiring.size), limits)
    except OverBudget as error:
        return [], error.reason
    return sorted((c for c in found if len(c) > 1), key=lambda c: (len(c), c)), None


def _caveats(proof: Proof, explain: bool) -> Iterator[str]:
    hold = f"hold more nodes with {option('fix')}"
    more = f"Raise {option('time_limit')}, or {hold}."
    remedy = more if proof.stopped_by == "time" else f"To go further, {hold}."
    if proof.cycle_free is None:
        yield f"The {proof.stopped_by} limit came before a proof or a witness. {remedy}"
    elif explain and proof.has_cycle_free_schedule is None:
        yield f"The search for a schedule without cycles was cut short. {remedy}"
    if explain and proof.cycle_free is False and not proof.reasons_complete:
        yield f"The synchronous update may have limit cycles besides those listed. {remedy}"
