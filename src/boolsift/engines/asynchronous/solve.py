"""Choose the asynchronous engines, and fall back when one runs past its budget."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

from boolsift.engines.asynchronous.catalogue import Catalogue
from boolsift.engines.asynchronous.explicit import Graph, exhaust
from boolsift.engines.asynchronous.fates import Fates
from boolsift.engines.asynchronous.search import candidates
from boolsift.engines.asynchronous.shapes import lift_states
from boolsift.engines.asynchronous.simulation import Simulator
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.narrowing import long_run, project
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.workers import isolated

SMALL = 20
"""Up to this many variables, the whole transition graph is the quickest way."""
MAX_SOLVED = 22
"""The most variables whose probabilities are solved for, in a few seconds and under 1 GB."""
SEARCH_EFFORT = 4e7
_EASY_EFFORT = 3e5
_LARGE_EFFORT = 6e6
"""Past `SMALL`, a chain that settles slowly is better simulated than solved."""
_TINY = 15


def solve(
    circuit: Circuit,
    watch: Circuit,
    *,
    budget: Budget,
    engine: str,
    samples: int,
    seed: int,
    jobs: int,
) -> Fates:
    """Give the best answer that the budget allows.

    An exact `engine` raises OverBudget rather than miss an attractor. The symbolic one still
    simulates the probabilities of a large circuit, since nothing else can give them.
    """
    if engine == "exhaustive":
        if circuit.size > MAX_SOLVED:
            raise OverBudget("size")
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
            return Fates(basins, 1 << circuit.size, "symbolic", basins)
    effort = 0 if complete else SEARCH_EFFORT
    fates = Simulator(catalogue, budget, effort=effort, seed=seed, jobs=jobs).sample(samples)
    if engine == "auto" and not complete and stopped_by != "size" and not fates.unsettled:
        # With the likely attractors in hand, ruling out others can be easier than the search was.
        with contextlib.suppress(OverBudget), progress.task("Ruling out other attractors"):
            catalogue.finish(Limits(budget.part(0.8)))
            complete = True
            if len(catalogue.found) == 1:
                return _weigh(catalogue, Limits(), alone=True)
    return replace(
        _with_unreached(fates, catalogue),
        engine="symbolic" if complete else "sampling",
        basins=basins,
        complete=complete,
        stopped_by=fates.stopped_by or stopped_by,
    )


def solve_bounded(
    circuit: Circuit, watch: Circuit, *, effort: float, samples: int, seed: int
) -> Fates:
    """Solve in this process and on one core, with an outcome that does not depend on the clock.

    This is for analyses that solve many networks. It counts no weak basins.
    """
    if circuit.size <= _TINY:
        with contextlib.suppress(OverBudget):
            return exhaust(circuit, watch, Limits(effort=effort), alone=False)
    catalogue = Catalogue(circuit, watch)
    simulator = Simulator(catalogue, Budget(), effort=max(effort, 2e5), work=1 << 23, seed=seed)
    fates = simulator.sample(samples)
    with contextlib.suppress(OverBudget):
        if not fates.unsettled or catalogue.feedback.circuit.size <= SMALL:
            catalogue.finish(Limits(effort=effort))
            fates = replace(_with_unreached(fates, catalogue), complete=True)
            if len(catalogue.found) == 1 or catalogue.feedback.circuit.size <= SMALL:
                return _weigh(catalogue, Limits(effort=effort), alone=False)
    return fates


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


def _weigh(catalogue: Catalogue, limits: Limits, *, alone: bool) -> Fates:
    """Solve for a complete catalogue's probabilities on the feedback part, which decides them."""
    terminals, size = list(catalogue.found.values()), catalogue.circuit.size
    if len(terminals) == 1:
        return Fates({terminals[0]: 1}, 1, "symbolic", {terminals[0]: 1 << size})
    feedback = catalogue.feedback
    graph = Graph(feedback.circuit, limits)
    numbers = graph.numbers(
        project([terminal.least for terminal in terminals], size, feedback.keep)
    )
    named = dict(sorted(zip(numbers, terminals, strict=True))).values()
    fates = graph.fates(list(named), alone=alone)
    scale = size - feedback.circuit.size
    basins = fates.basins and {terminal: n << scale for terminal, n in fates.basins.items()}
    return replace(fates, engine="symbolic", basins=basins)


def _with_unreached(fates: Fates, catalogue: Catalogue) -> Fates:
    return replace(fates, weights=dict.fromkeys(catalogue.found.values(), 0) | fates.weights)
