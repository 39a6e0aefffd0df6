"""Run the stages of `analyze`, each on what the earlier ones found."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from boolsift import options
from boolsift.analysis.analyze.artefacts import Artefacts, check_cycles
from boolsift.analysis.analyze.stages import STAGES
from boolsift.analysis.analyze.updates import UpdateComparison
from boolsift.analysis.attractors.attractors import attractors, with_inputs
from boolsift.analysis.attractors.by_input import by_influence, input_levels, leading_inputs
from boolsift.analysis.checking.check import check
from boolsift.analysis.control.control import control
from boolsift.analysis.fitting import Fit
from boolsift.analysis.fitting.carrying import carry_best
from boolsift.analysis.fitting.fit import fit
from boolsift.analysis.reduction import Reduction
from boolsift.analysis.reduction.reduce import Options, find_core, under_holds
from boolsift.analysis.schedules.census import census
from boolsift.analysis.schedules.prove import prove
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.analysis.shared.cancelling import mark_cancelled
from boolsift.analysis.shared.conditions import (
    prepare,
)
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.variants.question import Question
from boolsift.engines.solve import DEFAULT_SAMPLES
from boolsift.errors import BoolsiftError, Cancelled, Interrupted, without_warnings
from boolsift.model.conditions import Conditions
from boolsift.model.expression import quote
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Abandoned, Budget
from boolsift.runtime.calls import CALL
from boolsift.runtime.chunks import Runner

R = TypeVar("R")

AFTER_STAGE = ContextVar[Callable[[Mapping[str, Any]], None] | None]("after_stage", default=None)
"""A listener that is given the results so far after each stage, with None for a skipped one."""
_SETTINGS = 32
"""The most rows in the table by input."""
_MOST_INPUTS = 10
"""With more free inputs, attractors number thousands, and no core, census or repair is of use."""


def as_stage(name: str) -> AbstractContextManager[None]:
    """Within this, advice names the stage's own command for an option that `analyze` lacks."""
    from boolsift.analysis.analyze.analyze import analyze  # That module imports this one.

    stage = STAGES[name]
    return options.stage(stage.command, stage.function, inspect.signature(analyze).parameters)


@dataclass
class StageRunner:
    """Runs each stage on a share of the time left, and records why one gave nothing."""

    network: Network
    conditions: Conditions
    given: dict[str, Any]
    table: list[dict[str, object]] | None
    budget: Budget
    seed: int
    jobs: int
    results: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)
    needless: set[str] = field(default_factory=set)
    interrupted: bool = False

    def limits(self, seconds: float | None) -> dict[str, Any]:
        return {"seed": self.seed, "jobs": self.jobs, "time_limit": seconds}

    def stage(self, name: str, share: float, work: Callable[[float | None], R]) -> R | None:
        if name in self.skipped:
            return None
        if self.interrupted:
            self.skipped[name] = "Ctrl-C stopped the analysis earlier."
            return None
        cancelled = CALL.get().cancelled
        if cancelled():
            self.skipped[name] = "The work was cancelled earlier."
            return None
        if self.budget.expired and name not in ("info", "attractors"):
            self.skipped[name] = f"Time ran out earlier. Raise {option('time_limit')}."
            return None
        try:
            # The other stages would each repeat the warning of too many inputs.
            with as_stage(name), nullcontext() if name == "attractors" else without_warnings():
                result = work(self.budget.seconds(share))
            self.results[name] = result = mark_cancelled(result) if cancelled() else result
            if listener := AFTER_STAGE.get():
                listener(dict.fromkeys(self.skipped) | self.results)
            return result
        except KeyboardInterrupt as stop:
            self.interrupted = True
            if name == "attractors" and isinstance(stop, Interrupted):
                self.results[name] = stop.best
            elif name not in self.results:  # Otherwise it had ended, and its listener was stopped.
                self.skipped[name] = "Ctrl-C stopped it."
        except (BoolsiftError, Abandoned) as error:
            reason = str(Cancelled() if cancelled() else error).rstrip(".")
            self.skipped[name] = f"{reason[:1].upper()}{reason[1:]}."
        except Exception as error:
            self.failed.append(name)
            self.skipped[name] = f"A fault in boolsift stopped it ({error!r}). Please report this."
        return None

    def skip(self, reason: str, *names: str) -> None:
        if not (self.interrupted or CALL.get().cancelled()):
            self.skipped = dict.fromkeys(names, reason) | self.skipped
            self.needless.update(names)

    def find_attractors(self, seconds: float | None) -> AttractorSet:
        network, budget = self.network, Budget.of(seconds)
        inputs = input_levels(network)
        if len(inputs) > _MOST_INPUTS:
            stages = "cycles", "reduce", "schedules", "fit"
            self.skipped |= dict.fromkeys(stages, _hold_inputs(network))
        by_input = bool(inputs and network.phenotypes)
        found = self._attractors(budget.seconds(0.75 if by_input else 1), **self.given)
        if not by_input:
            return found
        question = Question(network, found.conditions, self.seed)
        with Runner({}, self.jobs) as runner:
            return with_inputs(found, question, leading_inputs(network, _SETTINGS), runner, budget)

    def compare_updates(self, found: AttractorSet | None) -> AttractorSet | None:
        """Return the attractors under the deterministic one of the two updates."""
        if found is None:
            return None
        asynchronous = self.conditions.update.asynchronous
        swapped = {"update": "sync", "rates": None} if asynchronous else {"update": "async"}

        def compare(seconds: float | None) -> UpdateComparison:
            other = self._attractors(seconds, **self.given | swapped)
            first, second = (other, found) if asynchronous else (found, other)
            engine, parameters = other.provenance.engine, self.conditions.parameters
            return UpdateComparison(
                first, second, Provenance.of(self.network, engine, **parameters, seed=self.seed)
            )

        both = self.stage("updates", 0.2, compare)
        return found if not asynchronous else both.deterministic if both else None

    def check_experiments(self) -> None:
        if self.table is not None:
            self.stage(
                "check",
                0.3,
                lambda t: check(self.network, self.table, **self.given, **self.limits(t)),
            )

    @property
    def unmet(self) -> bool:
        """Whether the model fails an experiment. Mending that comes before removing cycles."""
        return "check" in self.results and self.results["check"].failed > 0

    def judge_cycles(self, found: AttractorSet | None) -> Artefacts | None:
        if not found:
            self.skip(_no_attractors(), "cycles")
        elif not found.cycles:
            self.skip("No limit cycle was found, so there is none to check.", "cycles")
        else:
            return self.stage("cycles", 0.12, lambda t: self._check_cycles(found, t))
        return None

    def repair_full_model(self, found: AttractorSet | None, cycles: Artefacts | None) -> None:
        """No repair frees a model of all cycles and keeps a real one, so then none is sought."""
        proof = self.stage(
            "prove", 0.12, lambda t: prove(self.network, explain=False, time_limit=t)
        )
        if (
            proof is None
            or proof.cycle_free is not False
            or not found
            or "fit" in self.skipped
            or self.unmet
        ):
            return
        only_artefacts = not found.cycles or (cycles and len(cycles.artefacts) == len(found.cycles))
        if (
            only_artefacts
            and found.complete
            and found.fixed_points
            and not self.conditions.update.asynchronous
        ):
            self.stage(
                "proven_fit", 0.35, lambda t: self._fit(self.network, t, every_schedule=True)
            )

    def reduce(self, found: AttractorSet | None, reducing: Options) -> Reduction | None:
        if not found:
            self.skip(_no_attractors(), "reduce")
            return None

        def work(seconds: float | None) -> Reduction:
            budget = Budget.of(seconds)
            with Runner({}, self.jobs) as runner:
                return under_holds(find_core(found, reducing, budget, self.jobs), runner, budget)

        return self.stage("reduce", 0.3, work)

    def repair_core(self, reduction: Reduction | None, cycles: Artefacts | None) -> None:
        if self.conditions.update.asynchronous:
            self.skip(
                "It is about deterministic updates, and not the one asked for.", "schedules", "fit"
            )
        # A core stands in for the full model only under the conditions that it was verified for.
        usable = reduction is not None and self.conditions == Conditions()
        core = reduction.core if reduction and usable else self.network
        self.stage("schedules", 0.2, lambda t: census(core, **self.limits(t)))

        def repair(seconds: float | None) -> Fit:
            budget = Budget.of(seconds)
            if self.unmet:
                return fit(self.network, observed=self.table, **self.given, **self.limits(seconds))
            if reduction is None or core.rules == self.network.rules or self.table is not None:
                kept = self._real_cycles(budget, cycles)
                return self._fit(self.network, budget.seconds(), keep_cycles=kept)
            artefacts = _artefacts(cycles)
            source, own = reduction.source_attractors, reduction.core_attractors
            pairs = ((source[i], own[j]) for i, j in reduction.comparison.pairs)
            real = [kept for full, kept in pairs if full.size != 1 and full not in artefacts]
            repairs = self._fit(core, budget.seconds(0.7), keep_cycles=real)
            return carry_best(repairs, source, **self.limits(budget.seconds()))

        if self.unmet:
            self.skipped.pop("fit", None)
            self.needless.discard("fit")
        self.stage("fit", 0.45, repair)

    def find_treatments(self, avoid: Sequence[str], promote: Sequence[str]) -> None:
        network = self.network
        known = {*network.phenotypes, *network.names, *network.nodes}
        if not known.issuperset([*avoid, *promote]):
            self.skip("Its goal must be of phenotypes or nodes, and not of attractors.", "control")
        if avoid or promote:
            goal = " & ".join([*map(quote, promote), *(f"!{quote(name)}" for name in avoid)])
            given = {name: self.given[name] for name in ("update", "rates")}
            self.stage(
                "control", 0.25, lambda t: control(network, goal=goal, **given, **self.limits(t))
            )

    def _check_cycles(self, found: AttractorSet, seconds: float | None) -> Artefacts:
        """The asynchronous update has the rates that were given, or else the model's own."""
        _, conditions = prepare(self.network, update="async", rates=self.given["rates"])
        return check_cycles(found, conditions.update, **self.limits(seconds))

    def _real_cycles(self, budget: Budget, cycles: Artefacts | None) -> list[Attractor]:
        """The synchronous cycles from every start, but for those shown to be artefacts."""
        found: AttractorSet | None = self.results.get("attractors")
        if found is None or replace(self.conditions, free_constants=False) != Conditions():
            found = self._attractors(budget.seconds(0.3), update="sync", start="random")
            cycles = self._check_cycles(found, budget.seconds(0.2))
        artefacts = _artefacts(cycles)
        return [cycle for cycle in found.cycles if cycle not in artefacts]

    def _fit(self, network: Network, seconds: float | None, **aim: Any) -> Fit:
        """Remove cycles, and keep to the experiments if there are any."""
        if self.table is not None:
            aim |= {
                "observed": self.table,
                "remove_cycles": True,
                "grammar": "complete",
                **self.given,
            }
        return fit(network, **aim, **self.limits(seconds))

    def _attractors(self, seconds: float | None, **given: Any) -> AttractorSet:
        return attractors(self.network, **given, samples=DEFAULT_SAMPLES, **self.limits(seconds))


def _artefacts(cycles: Artefacts | None) -> set[Attractor]:
    return {checked.attractor for checked in cycles.artefacts} if cycles else set()


def _no_attractors() -> str:
    return f"It needs the attractors, and none was found. Hold some nodes with {option('fix')}."


def _hold_inputs(network: Network) -> str:
    inputs = list(input_levels(network))
    leading = (by_influence(network) or inputs)[:6]
    return (
        f"The {len(inputs):,} free inputs are too many. Hold at least "
        f"{len(inputs) - _MOST_INPUTS:,} of them with {option('fix')}, starting with those that "
        f"matter most: {', '.join(leading)}."
    )
