"""Choose the asynchronous engines, and fall back when one runs past its budget."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.explicit import TransitionGraph, exhaust
from boolsift.engines.asynchronous.search import candidates
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.asynchronous.simulation import SEARCH_EFFORT, Simulator
from boolsift.engines.gates.narrowing import long_run, project
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import System
from boolsift.errors import LimitError
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.workers import isolated

SMALL = 20
"""Up to this many variables, the whole transition graph is the quickest way."""
MAX_SOLVED = 22
"""The most variables whose probabilities are solved for, in a few seconds and under 1 GB."""
_EASY_EFFORT = 3e5
_LARGE_EFFORT = 6e6
"""Past `SMALL`, a chain that settles slowly is better simulated than solved."""
_TINY = 15
_MAX_SAMPLED = 1 << 12
_SOLVED_TOTAL = 1 << 32
"""Solved probabilities are rounded to this grid, so that equal ones compare equal."""


def by_deadline(
    system: System, budget: Budget, *, engine: str, samples: int, seed: int, jobs: int
) -> Outcome:
    """Give the best answer that the budget allows.

    An exact `engine` raises OverBudget rather than miss an attractor. The symbolic one still
    simulates the probabilities of a large circuit, since nothing else can give them.
    """
    circuit, watch = system.circuit, system.watch
    if engine == "exhaustive":
        if circuit.size > MAX_SOLVED:
            raise LimitError(
                f"under asynchronous update the exhaustive engine takes {MAX_SOLVED} free nodes, "
                f"not {circuit.size}; leave out {option('engine')}, or hold more nodes with "
                f"{option('fix')}"
            )
        with progress.task("Solving the transition graph"):
            return exhaust(circuit, watch, Limits(budget), alone=True)
    stopped_by = None
    solvable = engine != "sampling"
    if engine == "auto" and circuit.size <= SMALL:
        try:
            with progress.task("Solving the transition graph"):
                return exhaust(circuit, watch, Limits(budget.part(0.6)), alone=True)
        except OverBudget as limit:
            stopped_by, solvable = limit.reason, False
    catalogue = Catalogue(circuit, watch)
    complete = False
    if engine != "sampling" and stopped_by != "size":
        try:
            with progress.task("Finding attractors"):
                _find_all(catalogue, budget.part(0.9 if engine == "symbolic" else 0.5))
            complete = True
        except OverBudget as limit:
            if engine == "symbolic":
                raise
            stopped_by = limit.reason
    basins = None
    if complete:
        with progress.task("Measuring basins"):
            if solvable and (
                len(catalogue.found) == 1 or catalogue.feedback.circuit.size <= MAX_SOLVED
            ):
                patience = math.inf if catalogue.feedback.circuit.size <= SMALL else _LARGE_EFFORT
                try:
                    return _weigh(catalogue, Limits(budget.part(0.6), patience), alone=True)
                except OverBudget as limit:
                    stopped_by = None if limit.reason == "effort" else limit.reason
            try:
                basins = catalogue.weak_basins(Limits(budget.part(0.4)))
            except OverBudget as limit:
                stopped_by = limit.reason
        if basins and sum(basins.values()) == 1 << circuit.size:  # No state has a choice.
            return Outcome.of(basins, 1 << circuit.size, watch, "symbolic", basins=basins)
    effort = 0 if complete else SEARCH_EFFORT
    outcome = Simulator(catalogue, budget, effort=effort, seed=seed, jobs=jobs).sample(samples)
    if engine == "auto" and not complete and stopped_by != "size" and not outcome.unsettled:
        # With the likely attractors in hand, ruling out others can be easier than the search was.
        with contextlib.suppress(OverBudget), progress.task("Ruling out other attractors"):
            catalogue.finish(Limits(budget.part(0.8)))
            complete = True
            if len(catalogue.found) == 1:
                return _weigh(catalogue, Limits(), alone=True)
    outcome = _with_unreached(outcome, catalogue)
    return replace(
        outcome if complete else _commonest(outcome),
        engine="symbolic" if complete else "sampling",
        basins=basins,
        complete=complete,
        stopped_by=outcome.stopped_by or stopped_by,
    )


def within_effort(system: System, effort: float, *, samples: int, seed: int) -> Outcome:
    """Solve one of many networks. This counts no weak basins."""
    outcome = _within_effort(system, effort, samples, seed)
    if not outcome.exact:
        return outcome
    total = outcome.total
    weights = {
        t: (2 * w * _SOLVED_TOTAL + total) // (2 * total) for t, w in outcome.weights.items()
    }
    weights[max(weights, key=weights.__getitem__)] += _SOLVED_TOTAL - sum(weights.values())
    return Outcome.of(weights, _SOLVED_TOTAL, system.watch, outcome.engine)


def _within_effort(system: System, effort: float, samples: int, seed: int) -> Outcome:
    circuit, watch = system.circuit, system.watch
    if circuit.size <= _TINY:
        with contextlib.suppress(OverBudget):
            return exhaust(circuit, watch, Limits(effort=effort), alone=False)
    catalogue = Catalogue(circuit, watch)
    simulator = Simulator(catalogue, Budget(), effort=max(effort, 2e5), work=1 << 23, seed=seed)
    outcome = simulator.sample(samples)
    with contextlib.suppress(OverBudget):
        if not outcome.unsettled or catalogue.feedback.circuit.size <= SMALL:
            catalogue.finish(Limits(effort=effort))
            outcome = replace(_with_unreached(outcome, catalogue), complete=True)
            if len(catalogue.found) == 1 or catalogue.feedback.circuit.size <= SMALL:
                return _weigh(catalogue, Limits(effort=effort), alone=False)
    return outcome


def _find_all(catalogue: Catalogue, budget: Budget) -> None:
    narrowed = long_run(catalogue.circuit)
    fixed, others = [0], list[int]()
    if narrowed.circuit.size:
        fixed, others = isolated(candidates, narrowed.circuit, budget=budget)
    catalogue.add_fixed_points(lift_states(narrowed, fixed))
    hard = []
    for state in lift_states(narrowed, others):
        try:
            catalogue.add_below(state, Limits(budget, _EASY_EFFORT))
        except OverBudget:
            budget.check()
            hard.append(state)
    # A spurious candidate can reach a great deal, and a random run shows it up far sooner.
    inside = Simulator(catalogue, budget, effort=0, work=1 << 23).recurrent(hard)
    for state, answer in zip(hard, inside, strict=True):
        if answer is None:
            catalogue.add_below(state, Limits(budget))


def _weigh(catalogue: Catalogue, limits: Limits, *, alone: bool) -> Outcome:
    """Solve for a complete catalogue's probabilities on the feedback part, which decides them."""
    terminals, size = list(catalogue.found.values()), catalogue.circuit.size
    if len(terminals) == 1:
        (only,) = terminals
        return Outcome.of({only: 1}, 1, catalogue.watch, "symbolic", basins={only: 1 << size})
    feedback = catalogue.feedback
    graph = TransitionGraph(feedback.circuit, limits)
    numbers = graph.numbers(
        project([terminal.least for terminal in terminals], size, feedback.keep)
    )
    named = dict(sorted(zip(numbers, terminals, strict=True))).values()
    outcome = graph.outcome(list(named), catalogue.watch, alone=alone)
    scale = size - feedback.circuit.size
    basins = outcome.basins and {terminal: n << scale for terminal, n in outcome.basins.items()}
    return replace(outcome, engine="symbolic", basins=basins)


def _with_unreached(outcome: Outcome, catalogue: Catalogue) -> Outcome:
    return replace(
        outcome, weights=dict.fromkeys(catalogue.found.values(), 0) | dict(outcome.weights)
    )


def _commonest(outcome: Outcome) -> Outcome:
    listed = sorted(outcome.weights.items(), key=lambda pair: (-pair[1], pair[0].least))
    return replace(outcome, weights=dict(listed[:_MAX_SAMPLED]))
