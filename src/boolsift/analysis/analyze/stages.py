"""The stages of `analyze`, and its result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from boolsift.analysis.analyze.artefacts import Artefacts
from boolsift.analysis.analyze.updates import UpdateComparison
from boolsift.analysis.checking.result import Check
from boolsift.analysis.control.result import Control
from boolsift.analysis.fitting import Fit
from boolsift.analysis.reduction import Reduction
from boolsift.analysis.schedules import Census
from boolsift.analysis.schedules.proof import Proof
from boolsift.analysis.screening import Screen
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.analysis.structure import Structure
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network


class Stage(NamedTuple):
    """A title, a `noun` for sentences, and the command and function that run the stage alone."""

    title: str
    noun: str
    command: str
    function: str


STAGES = {
    "info": Stage("The model", "the description of the model", "info", "info"),
    "attractors": Stage("Attractors and basins", "the attractors", "attractors", "attractors"),
    "updates": Stage(
        "Does the update matter?", "the comparison of updates", "attractors", "attractors"
    ),
    "check": Stage("The experiments", "the check of the experiments", "check", "check"),
    "cycles": Stage(
        "Are the cycles artefacts of the schedule?", "the check of the cycles", "analyze", "analyze"
    ),
    "prove": Stage(
        "The full model under every update schedule",
        "the proof for every schedule",
        "schedules",
        "prove",
    ),
    "proven_fit": Stage("Proven repairs of the full model", "the proven repairs", "fit", "fit"),
    "reduce": Stage("The core", "the core", "reduce", "reduce"),
    "schedules": Stage(
        "The core under every update schedule",
        "the count of schedules with cycles",
        "schedules",
        "census",
    ),
    "fit": Stage("Repairs", "the repairs", "fit", "fit"),
    "screen": Stage("Single-node screen", "the screen of single nodes", "screen", "screen"),
    "control": Stage(
        "Treatments that are proven to work", "the proven treatments", "control", "control"
    ),
}


@dataclass(frozen=True, repr=False)
class Analysis(Result):
    """The result of each stage, or None for a stage that did not run.

    `skipped` gives the reason, unless the stage had nothing to do, as `check` without experiments.
    `schedules` and `fit` are of the core, or of the whole network where there is no core for them.
    With experiments, `fit` is always of the whole network.
    Of the skipped stages, `needless` names those that could have told nothing, and `failed` those
    that met a fault in boolsift itself. `stopped_by` is ``"cancel"`` if the whole was cancelled; a
    stage that met a limit says so itself. `typed` has the values that a command line gave to each
    option, so that the summary can suggest the next command in full.
    """

    view = "analysis"
    function = "analyze"

    network: Network
    conditions: Conditions
    skipped: Mapping[str, str]
    failed: tuple[str, ...]
    provenance: Provenance
    info: Structure | None = None
    attractors: AttractorSet | None = None
    updates: UpdateComparison | None = None
    check: Check | None = None
    cycles: Artefacts | None = None
    prove: Proof | None = None
    proven_fit: Fit | None = None
    reduce: Reduction | None = None
    schedules: Census | None = None
    fit: Fit | None = None
    screen: Screen | None = None
    stopped_by: str | None = None
    control: Control | None = None
    needless: tuple[str, ...] = ()
    typed: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def stages(self) -> Iterator[tuple[str, Result | None]]:
        """Yield the name and result of each stage that ran or was skipped, in order."""
        for name in STAGES:
            if (stage := getattr(self, name)) is not None or name in self.skipped:
                yield name, stage

    @property
    def aims(self) -> tuple[str, ...]:
        """What was named to avoid or to promote."""
        return (*self.provenance.parameters["avoid"], *self.provenance.parameters["promote"])

    @property
    def complete(self) -> bool:
        parts = (part for _, part in self.stages() if part is not None)
        return not (self.failed or self.stopped_by) and all(part.complete for part in parts)

    @property
    def exact(self) -> bool:
        return all(part.exact for _, part in self.stages() if part is not None)

    def parts(self) -> Iterator[tuple[str, Result | None]]:
        return ((STAGES[name].title, stage) for name, stage in self.stages())

    def __repr__(self) -> str:
        return f"<Analysis of {self.network.name}, skipped: {', '.join(self.skipped) or 'none'}>"
