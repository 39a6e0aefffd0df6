"""Tell which synchronous cycles owe their existence to the schedule."""

from __future__ import annotations

from dataclasses import dataclass

from boolsift.analysis.analyze.recurrence import in_async_attractor
from boolsift.analysis.schedules import cycle_shares
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.engines.estimates import Estimate
from boolsift.model.network import Network
from boolsift.model.update import ASYNCHRONOUS, Update
from boolsift.options import option

_MAX_CYCLES = 200
_MAX_STATES = 5000


@dataclass(frozen=True)
class CycleCheck:
    """One synchronous cycle, by its `number` in the table of attractors.

    Attributes
    ----------
    classes
        The share of schedule classes that have this very cycle.
    in_async_attractor
        Whether its states lie in an asynchronous attractor: yes, no, partly or unknown.
    """

    number: int
    attractor: Attractor
    classes: Estimate
    in_async_attractor: str

    @property
    def artefact(self) -> bool | None:
        """True if asynchronous runs leave all its states for good; None if that is unknown."""
        return None if self.in_async_attractor == "unknown" else self.in_async_attractor == "no"


@dataclass(frozen=True)
class Artefacts(Result):
    """The checks of a network's synchronous cycles; `unchecked` counts those left out."""

    view = "artefacts"
    function = "analyze"
    attribute = "cycles"

    network: Network
    update: str
    cycles: tuple[CycleCheck, ...]
    unchecked: int
    exact: bool
    provenance: Provenance
    notes: tuple[str, ...]
    share: Estimate
    """The share of runs that end in the `artefacts`."""

    @property
    def artefacts(self) -> tuple[CycleCheck, ...]:
        """The cycles that are shown to be artefacts."""
        return tuple(check for check in self.cycles if check.artefact)

    @property
    def complete(self) -> bool:
        return not self.unchecked and all(check.artefact is not None for check in self.cycles)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("aeon", "classes") if self.exact else ("aeon", "classes", "sampling")


def check_cycles(
    found: AttractorSet,
    update: Update = ASYNCHRONOUS,
    *,
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
) -> Artefacts:
    """Check the cycles of `found` under the other schedules and an asynchronous `update`."""
    network, room = found.network, _MAX_STATES
    chosen: dict[int, Attractor] = {}
    for number, attractor in enumerate(found, 1):
        if len(attractor.states) > 1 and len(chosen) < _MAX_CYCLES and (room > 0 or not chosen):
            chosen[number], room = attractor, room - len(attractor.states)
    states = [attractor.states for attractor in chosen.values()]
    classes = cycle_shares(network, states, effort=5e5, seed=seed)
    verdicts = in_async_attractor(
        network, states, update=update, seed=seed, jobs=jobs, time_limit=time_limit
    )
    notes = []
    if unchecked := len(found.cycles) - len(chosen):
        notes.append(f"The {unchecked:,} cycles with the smallest basins were not checked.")
    if not classes.exact:
        notes.append(
            f"Shares of classes are estimates, with 95% intervals, from {classes.samples:,} random "
            f"classes (seed {seed}; effective sample size {classes.effective_samples:,.0f})."
        )
        if classes.effective_samples < 100:
            notes.append("That effective sample is small, so take those shares as rough.")
    if "unknown" in verdicts:
        notes.append(
            f"A limit stopped the asynchronous check of some cycles. Raise {option('time_limit')}."
        )
    checks = tuple(map(CycleCheck, chosen, chosen.values(), classes.shares, verdicts))
    weights = list(found.outcome.weights.values())
    share = found.outcome.estimate(sum(weights[c.number - 1] for c in checks if c.artefact))
    provenance = Provenance.of(network, "census and asynchronous", seed=seed)
    return Artefacts(
        network, found.update, checks, unchecked, classes.exact, provenance, tuple(notes), share
    )
