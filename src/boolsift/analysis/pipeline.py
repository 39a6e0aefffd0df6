"""The whole method, stage by stage."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from boolsift import options
from boolsift.analysis.artefacts import Artefacts, check_cycles
from boolsift.analysis.attractor_set import AttractorSet
from boolsift.analysis.attractors import attractors
from boolsift.analysis.fitting import Fit
from boolsift.analysis.fitting.carrying import carry_best
from boolsift.analysis.fitting.fit import fit
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.reduction import Reduction
from boolsift.analysis.reduction.reduce import DEFAULT_DRIFT, Options, find_core
from boolsift.analysis.result import Result
from boolsift.analysis.schedules import Census
from boolsift.analysis.schedules.census import census
from boolsift.analysis.screening import Screen
from boolsift.analysis.screening.screen import check_goal, screen
from boolsift.analysis.structure import Structure, info
from boolsift.errors import BoolsiftError
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.runtime.budget import Budget
from boolsift.runtime.threads import count_jobs

DEFAULT_SECONDS = 120.0
R = TypeVar("R")


class Stage(NamedTuple):
    title: str
    command: str
    function: str


STAGES = {
    "info": Stage("The model", "info", "info"),
    "attractors": Stage("Attractors and basins", "attractors", "attractors"),
    "cycles": Stage("Are the cycles artefacts of the schedule?", "analyze", "analyze"),
    "reduce": Stage("The core", "reduce", "reduce"),
    "schedules": Stage("The core under every update schedule", "schedules", "census"),
    "fit": Stage("Repairs", "fit", "fit"),
    "screen": Stage("Single-node screen", "screen", "screen"),
}


def as_stage(name: str) -> AbstractContextManager[None]:
    """Within this, advice names the stage's own command for an option that `analyze` lacks."""
    stage = STAGES[name]
    return options.stage(stage.command, stage.function, inspect.signature(analyze).parameters)


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """The result of each stage, or None with the reason in `skipped`.

    `schedules` and `fit` are of the core, or of the whole network if `reduce` was skipped.
    `failed` names the skipped stages that met a fault in boolsift itself.
    """

    view = "analysis"
    function = "analyze"

    network: Network
    info: Structure | None
    attractors: AttractorSet | None
    cycles: Artefacts | None
    reduce: Reduction | None
    schedules: Census | None
    fit: Fit | None
    screen: Screen | None
    skipped: Mapping[str, str]
    failed: tuple[str, ...]
    provenance: Provenance

    def stages(self) -> Iterator[tuple[str, Result | None]]:
        """Yield each stage's name and result, in order."""
        for name in STAGES:
            yield name, getattr(self, name)

    @property
    def complete(self) -> bool:
        return not self.failed and all(
            part.complete for _, part in self.parts() if part is not None
        )

    @property
    def exact(self) -> bool:
        return all(part.exact for _, part in self.parts() if part is not None)

    def parts(self) -> Iterator[tuple[str, Result | None]]:
        return ((STAGES[name].title, stage) for name, stage in self.stages())

    def __repr__(self) -> str:
        return f"<Analysis of {self.network.name}, skipped: {', '.join(self.skipped) or 'none'}>"


def analyze(
    network: Network,
    *,
    keep: Iterable[str] = (),
    max_drift: float = DEFAULT_DRIFT,
    avoid: Iterable[str] = (),
    promote: Iterable[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Analysis:
    """Find the attractors, reduce, take the core's census, repair it, and screen single nodes.

    A stage that meets a limit says so or is skipped, and the others still run.

    Parameters
    ----------
    keep, max_drift
        As in `reduce`.
    avoid, promote
        As in `screen`.
    time_limit
        Seconds for all the stages together; by default, 120.

    Examples
    --------
    >>> result = analyze(Network({"p": "!q", "q": "!p", "Growth": "p"}))
    >>> len(result.attractors), result.reduce.core.nodes, result.cycles.cycles[0].artefact
    (3, ('p', 'q'), True)
    """
    run = _Stages(Budget.of(time_limit, DEFAULT_SECONDS))
    keep, avoid, promote = ([x] if isinstance(x, str) else list(x) for x in (keep, avoid, promote))
    reducing = Options.checked(network, (), keep, max_drift, False, seed)
    check_goal(network, avoid, promote)
    cores = count_jobs(jobs)

    structure = run("info", 0.03, lambda t: info(network, time_limit=t))
    found = run(
        "attractors", 0.4, lambda t: attractors(network, seed=seed, jobs=cores, time_limit=t)
    )
    cycles = reduction = None
    if not found:
        reason = (
            f"It needs the attractors, and none was found. Hold some nodes with {option('fix')}."
        )
        run.skipped |= {"cycles": reason, "reduce": reason}
    else:
        if found.cycles:
            cycles = run(
                "cycles", 0.15, lambda t: check_cycles(found, seed=seed, jobs=cores, time_limit=t)
            )
        else:
            run.skipped["cycles"] = "No limit cycle was found, so there is none to check."
        reduction = run("reduce", 0.3, lambda t: find_core(found, reducing, Budget.of(t)))
    core = reduction.core if reduction else network

    def repair(seconds: float | None) -> Fit:
        budget = Budget.of(seconds)
        repairs = fit(core, seed=seed, jobs=cores, time_limit=budget.seconds(0.7))
        if found is None or core.rules == network.rules:
            return repairs
        return carry_best(repairs, found, seed=seed, jobs=cores, time_limit=budget.seconds())

    def drugs(seconds: float | None) -> Screen:
        return screen(
            network, avoid=avoid, promote=promote, seed=seed, jobs=cores, time_limit=seconds
        )

    return Analysis(
        network=network,
        info=structure,
        attractors=found,
        cycles=cycles,
        reduce=reduction,
        schedules=run(
            "schedules", 0.2, lambda t: census(core, seed=seed, jobs=cores, time_limit=t)
        ),
        fit=run("fit", 0.45, repair),
        screen=run("screen", 1, drugs),
        skipped=run.skipped,
        failed=tuple(run.failed),
        provenance=Provenance.of(
            network,
            "pipeline",
            keep=keep,
            max_drift=max_drift,
            avoid=avoid,
            promote=promote,
            seed=seed,
        ),
    )


@dataclass
class _Stages:
    """Runs each stage on a share of the time left, and records why one gave nothing."""

    budget: Budget
    skipped: dict[str, str] = field(default_factory=dict)
    failed: list[str] = field(default_factory=list)

    def __call__(self, name: str, share: float, stage: Callable[[float | None], R]) -> R | None:
        if self.budget.expired and name not in ("info", "attractors"):
            self.skipped[name] = f"Time ran out before it began. Raise {option('time_limit')}."
            return None
        try:
            with as_stage(name):
                return stage(self.budget.seconds(share))
        except BoolsiftError as error:
            reason = str(error).rstrip(".")
            self.skipped[name] = f"{reason[:1].upper()}{reason[1:]}."
        except Exception as error:
            self.failed.append(name)
            self.skipped[name] = f"A fault in boolsift stopped it ({error!r}). Please report this."
        return None
