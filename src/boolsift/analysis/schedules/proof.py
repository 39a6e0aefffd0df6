"""What `prove` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule


class Witness(NamedTuple):
    """A schedule, and the states of one of its limit cycles in order of time."""

    schedule: Schedule
    states: tuple[str, ...]


class CycleReason(NamedTuple):
    """A limit cycle of the synchronous update, and a condition on the order that rules it out.

    Attributes
    ----------
    states
        The cycle, in order of time.
    condition
        Pairs of nodes. No schedule has this cycle if in every pair the first node updates before
        the second; it may have others. None if every schedule has this cycle.
    smallest
        Whether it is proven that no condition has fewer pairs. In any case, none can be left out.
    """

    states: tuple[str, ...]
    condition: tuple[tuple[str, str], ...] | None
    smallest: bool


@dataclass(frozen=True, repr=False)
class Proof(Result):
    """Whether any block-sequential schedule has a limit cycle.

    Attributes
    ----------
    cycle_free
        True if it is proven that none has, False if there is a `witness` or an `obstacle`, and None
        if a limit left that undecided.
    steps
        If none has: every run is at a fixed point after this many steps, and perhaps sooner.
    cycle_free_schedule, has_cycle_free_schedule
        A schedule that is proven to have no limit cycle; and whether there is one, or None if that
        is not known.
    obstacle
        If there is none, the proof: ``"no fixed point"``, ``"trap space"`` (one that holds no fixed
        point), or ``"every order"`` (each was refuted by a cycle).
    reasons, reasons_complete
        The synchronous limit cycles, shortest first, each with what rules it out; and whether they
        are all there.
    settled
        The free nodes that are proven to come to rest under every schedule, each with a bound on
        the steps that it takes. It is empty if there is a witness.
    stopped_by
        The limit that left any of this open, if one did.
    source
        What the command that replays the witness calls the model; by default, its name.
    """

    view = "proof"
    function = "prove"
    exact = True

    network: Network
    cycle_free: bool | None
    provenance: Provenance
    witness: Witness | None = None
    cycle_free_schedule: Schedule | None = None
    obstacle: str | None = None
    reasons: tuple[CycleReason, ...] = ()
    reasons_complete: bool = False
    settled: Mapping[str, int] = field(default_factory=dict)
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    source: str = ""

    @property
    def steps(self) -> int | None:
        return max(self.settled.values(), default=0) if self.cycle_free else None

    @property
    def has_cycle_free_schedule(self) -> bool | None:
        return True if self.cycle_free_schedule else False if self.obstacle else None

    @property
    def complete(self) -> bool:
        """Whether the verdict is decided, and no limit cut the rest short."""
        return self.stopped_by is None

    def __repr__(self) -> str:
        return f"<Proof for {self.network.name}: cycle_free={self.cycle_free}>"
