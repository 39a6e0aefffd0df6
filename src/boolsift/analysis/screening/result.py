"""The result of a screen."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from boolsift.analysis.attractor_set import Attractor
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.result import Result
from boolsift.engines.estimates import Estimate
from boolsift.model.network import Network


@dataclass(frozen=True, slots=True)
class Intervention:
    """One set of held nodes, and what comes of it.

    Attributes
    ----------
    fix
        The held nodes: 0 is a knock-out, 1 an over-expression.
    shares, changes, intervals
        For each outcome, its share of the starts, that less the untreated share, and the share's
        95% interval. `intervals` is None if the row is exact.
    oscillation, unsettled
        The share that ends in no fixed point, and the share of sampled runs whose end is not known.
    score, score_interval
        What the ranking is by, and its interval if it rests on a sample.
    best_part, gain
        For a combination, the best-scoring intervention within it, and the score gained over that.
    redundant
        Whether a combination is no better than one of its parts; None if a sample cannot tell.
    direct
        The phenotypes that read one of the held nodes directly, so that a change may be trivial.
    attractors
        The number of attractors; a lower bound unless `complete`.
    appeared, appeared_count
        The 16 largest attractors that the untreated model lacks, and the number of all such. Two
        attractors are the same if their states agree on every node that is not held. Those of over
        16 states give only their pattern. None if the untreated attractors are not all known.
    vanished
        Positions in `Screen.attractors` of those that are gone. None unless `complete`.
    """

    fix: Mapping[str, int]
    shares: Mapping[str, float]
    changes: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float] | None] | None
    oscillation: Estimate
    unsettled: float
    score: float
    score_interval: tuple[float, float] | None
    best_part: Mapping[str, int] | None
    gain: float | None
    redundant: bool | None
    direct: tuple[str, ...]
    attractors: int
    appeared: tuple[Attractor, ...] | None
    appeared_count: int | None
    vanished: tuple[int, ...] | None
    complete: bool
    exact: bool

    @property
    def label(self) -> str:
        """The held nodes, as ``A=0, B=1``."""
        return spell_fix(self.fix)


@dataclass(frozen=True)
class Effect:
    """What an intervention does under one update, against the untreated model under that update.

    `value` adds up the changes of the shares, each signed as the screen wants it. The effect
    `holds` if it is at least half of the screened one; None means that a sample cannot tell.
    """

    value: float
    interval: tuple[float, float] | None
    holds: bool | None
    shares: Mapping[str, Estimate]
    untreated: Mapping[str, Estimate]


@dataclass(frozen=True)
class Robustness:
    """Whether one of the best interventions, of the given `rank` from 1, works under other updates.

    `asynchronous` is None if time ran out. `schedules` are a uniform sample of block schedules.
    """

    rank: int
    fix: Mapping[str, int]
    effect: float
    asynchronous: Effect | None
    schedules: tuple[Effect, ...]

    @property
    def holding(self) -> Estimate | None:
        """The share of schedules under which the effect holds, with its 95% interval."""
        from boolsift.engines.estimates import interval

        verdicts = [effect.holds for effect in self.schedules]
        if not verdicts:
            return None
        held = verdicts.count(True)
        return Estimate(held / len(verdicts), interval(held, len(verdicts), verdicts.count(None)))


@dataclass(frozen=True, repr=False)
class Screen(Result):
    """Interventions, best first.

    Attributes
    ----------
    outcomes
        The phenotypes. If the model has none (`by_attractor`), its largest untreated attractors as
        ``A1``, ``A2``, ..., and ``other`` for all the rest.
    untreated, attractors
        The row for no intervention, and its attractors, likeliest first.
    robustness
        The best few that do better than no treatment and than their parts, under other updates.
    left
        The number of interventions that a limit left untried.
    complete, exact
        Whether no intervention and no attractor is missing, and whether no row was sampled.
    """

    view = "screen"
    function = "screen"

    network: Network
    update: str
    outcomes: tuple[str, ...]
    by_attractor: bool
    avoid: tuple[str, ...]
    promote: tuple[str, ...]
    targets: tuple[str, ...]
    untreated: Intervention
    attractors: tuple[Attractor, ...]
    interventions: Sequence[Intervention]
    robustness: tuple[Robustness, ...]
    left: int
    complete: bool
    exact: bool
    provenance: Provenance
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Intervention]:
        return iter(self.interventions)

    def __len__(self) -> int:
        return len(self.interventions)

    def __getitem__(self, index: int) -> Intervention:
        return self.interventions[index]

    @property
    def methods(self) -> tuple[str, ...]:
        return ("aeon",) if self.update == "async" else ()

    def __repr__(self) -> str:
        flags = f"complete={self.complete}, exact={self.exact}"
        return f"<Screen of {self.network.name}: {len(self)} interventions, {flags}>"


def spell_fix(fix: Mapping[str, int]) -> str:
    return ", ".join(f"{node}={value}" for node, value in fix.items())
