"""Let cells settle first, and start the analysis from where they are."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction

from boolsift.analysis.shared.arguments import whole_number
from boolsift.engines.estimates import SOLVER_ERROR
from boolsift.engines.gates.compile import to_text
from boolsift.engines.occupancy import DRAWS, occupancy
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import DEFAULT_SAMPLES, solve
from boolsift.engines.system import System
from boolsift.errors import InputError, Interrupted, LimitError
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import read_expression
from boolsift.model.expression import TRUE
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds, Perturbation
from boolsift.model.settling import Settled, Settling, Uncertainty
from boolsift.model.start import Factor, Start
from boolsift.options import command, option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, Limits, OverBudget
from boolsift.runtime.threads import count_jobs

AfterArgument = Holds | str | None

_SECONDS = 20.0
"""What the first stage may take where the analysis has no time limit."""
_FEWEST_RUNS = 10
_MOST_ERROR = 5e-5
_UNSEEN = Fraction(1, 1 << 10)
"""The runs that are credited to all the attractors which cells can reach, and no run did."""


def read_after(after: AfterArgument) -> Perturbation:
    if isinstance(after, str):
        after = Perturbation.parse(after)
    if after is not None and not (isinstance(after, Mapping) and after):
        raise InputError(f"{option('after')} needs holds, such as A=1,B=0; not {after!r}")
    return Perturbation(after)


def after_settling(
    network: Network,
    conditions: Conditions,
    first: Conditions,
    among: str | None,
    after: Perturbation,
    seed: int,
    budget: Budget,
    jobs: int | None,
) -> Conditions:
    """Start `conditions` where cells end under the holds `after` and the conditions `first`."""
    if among is not None and not (isinstance(among, str) and among.strip()):
        raise InputError(f"{option('among')} needs a phenotype or an expression, not {among!r}")
    try:
        chosen = TRUE if among is None else read_expression(network, among)
    except InputError as error:
        raise InputError(f"{option('among')} in {network.name}: {error}") from None
    seed = whole_number("the seed", seed)
    asked = Settling(among or "", chosen, after, first.start, first.update, seed)
    share = budget.part(0.35, _SECONDS if budget.remaining == math.inf else math.inf)
    start = _settle(network.fix(after), asked, share, count_jobs(jobs))
    assert start.settled
    notes = (*first.notes, *_notes(network, start.settled))
    return replace(conditions, start=start, notes=notes, overridden=first.overridden)


def settle_from(network: Network, settled: Settled, origin: Start | None) -> Start:
    """Repeat a first stage from another `origin`, such as that of a row of a table."""
    if origin not in settled.from_elsewhere:
        asked = settled.asked._replace(origin=origin)
        settled.from_elsewhere[origin] = _settle(network.fix(asked.after), asked, Budget(_SECONDS))
    return settled.from_elsewhere[origin]


def _settle(network: Network, asked: Settling, budget: Budget, jobs: int = 1) -> Start:
    watching = network.with_phenotypes({"among": asked.chosen})
    system = System.of(watching, Conditions(asked.update, asked.origin))
    with progress.task("Letting cells settle"):
        outcome = _solved(system, budget.part(0.6), DEFAULT_SAMPLES, asked.seed, jobs)
        if outcome.unlisted > outcome.unmapped:  # Fewer runs reach few enough attractors to list.
            outcome = _solved(system, budget.part(0.5), DRAWS, asked.seed, jobs, "sampling")
        shares, uncertainty = _chosen(network, asked, outcome)
        try:
            states, within = occupancy(system, shares, budget, asked.seed, jobs)
        except OverBudget:
            raise LimitError(
                "cells settle in a complex attractor so large, or so slow to cross, that the share "
                f"of time in its states was not found. {_remedy()}"
            ) from None
    uncertainty = uncertainty.combined(within.runs)._replace(
        complete=uncertainty.complete and within.complete, error=uncertainty.error + within.error
    )
    share = outcome.watched[0] / outcome.total
    settled = Settled(asked, len(shares), share, outcome.exact, uncertainty, network.digest)
    return Start(tuple(_factors(network, states)), settled=settled)


def _solved(
    system: System, budget: Budget, runs: int, seed: int, jobs: int, engine: str = "auto"
) -> Outcome:
    try:
        return solve(system, Limits(budget), engine=engine, samples=runs, seed=seed, jobs=jobs)
    except Interrupted:  # Its best answer so far is one to another question than the user's.
        raise KeyboardInterrupt from None


def _chosen(
    network: Network, asked: Settling, outcome: Outcome
) -> tuple[dict[Terminal, Fraction], Uncertainty]:
    """The attractors whose cells go on, each with its share of those cells."""
    weights = {t: Fraction(weight) for t, weight in outcome.weights.items() if t.always}
    runs = int(sum(weights.values()))
    undecided = (outcome.undecided or [outcome.unsettled])[0] + outcome.watched[0] - runs
    if outcome.complete and len(weights) == 1:
        return dict.fromkeys(weights, Fraction(1)), Uncertainty()
    if not weights and (outcome.complete or not undecided):
        raise _nobody(network, asked, outcome)
    if undecided > runs / 4:
        raise LimitError(
            f"{undecided:,} of {outcome.total:,} runs did not settle, and {runs:,} settled as "
            f"asked, so it is not known where cells would start. {_remedy()}"
        )
    uncertainty = Uncertainty(runs, undecided, outcome.complete)
    if outcome.exact:
        # The solver's error weighs more, the fewer of all cells go on.
        misplaced = float(Fraction(outcome.error) * outcome.total / max(runs, 1))
        uncertainty = Uncertainty(error=misplaced and 2 * misplaced + SOLVER_ERROR)
    if uncertainty.error > _MOST_ERROR or (not outcome.exact and runs < _FEWEST_RUNS):
        raise LimitError(
            f"too few cells settle as asked to weigh their attractors; begin nearer to those with "
            f"{option('start')}, or hold some inputs with {option('fix')}"
        )
    # An attractor that no run reached keeps a trace of weight, so that proofs cover it.
    weights = {t: weight or _UNSEEN / len(weights) for t, weight in weights.items()}
    total = sum(weights.values())
    return {terminal: weight / total for terminal, weight in weights.items()}, uncertainty


def _nobody(network: Network, asked: Settling, outcome: Outcome) -> InputError:
    who = "no cells" if outcome.complete else f"none of {outcome.total:,} random runs"
    hint = f"{command('attractors')} shows where cells end"
    if any(terminal.ever for terminal in outcome.weights):
        hint = "in some attractors it is true for a part of the time only"
    return InputError(f"{who} of {network.name} {asked}; {hint}")


def _remedy() -> str:
    return (
        f"Raise {option('time_limit')}, or hold more nodes with {option('fix')}. To treat cells "
        f"at a time instead, use {command('timecourse')} with {option('treat', 'A=0@50..')}."
    )


def _factors(network: Network, states: Mapping[int, Fraction]) -> Iterator[Factor]:
    """Each node that is the same in all the `states` stands alone. The others start together."""
    texts = to_text(network, list(states))
    columns = dict(zip(network.nodes, zip(*texts, strict=True), strict=True))
    varying = {node: column for node, column in columns.items() if len(set(column)) > 1}
    for node, column in columns.items():
        if node not in varying:
            yield Factor((node,), (((int(column[0]),), Fraction(1)),))
    if varying:
        cases = zip(*(map(int, column) for column in varying.values()), strict=True)
        yield Factor(tuple(varying), tuple(sorted(zip(cases, states.values(), strict=True))))


def lasting_inputs(network: Network, after: Holds) -> Iterator[str]:
    """Give a note for each input that the first stage holds."""
    inputs = set(network.inputs)
    for name, value in after.items():
        if isinstance(value, int) and network.levels.get(name, (name,))[0] in inputs:
            yield (
                f"{name} is an input, so it stays at {value} after the first stage. To change it "
                f"then, hold it with {option('fix')}."
            )


def _notes(network: Network, settled: Settled) -> Iterator[str]:
    yield from lasting_inputs(network, settled.asked.after)
    uncertainty = settled.uncertainty
    if uncertainty.runs:
        yield (
            f"Where cells settle is estimated from {uncertainty.runs:,} random runs (seed "
            f"{settled.asked.seed}). Every interval allows for that, and the runs that are quoted "
            "for a figure are what both stages are worth together."
        )
    if uncertainty.undecided:
        yield (
            f"{uncertainty.undecided:,} more runs did not settle in the first stage. The intervals "
            "allow for wherever they might end."
        )
    if not uncertainty.complete:
        yield "Cells may also settle where no run did, so nothing is proven of all cells."
