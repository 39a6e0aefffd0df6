"""The result of a screen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from boolsift.analysis.shared.attractor_set import Attractor
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import ListResult
from boolsift.engines.estimates import Estimate
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.perturbation import spell_holds


@dataclass(frozen=True, slots=True)
class Intervention:
    """One set of held nodes, and what comes of it.

    Attributes
    ----------
    fix
        The held nodes: 0 is a knock-out, 1 an over-expression. A multi-valued one has a level.
    drugs
        The drugs that hold them, in a screen of drugs.
    shares, changes, intervals
        For each outcome, its share of the starts, that less the untreated share, and the share's
        95% interval. An exact share has None for one, and if all are exact, so is `intervals`.
    moves
        For each outcome, 1 if its share is shown to rise, -1 to fall, 0 to stay, or else None.
    activity, phenotype_activity
        The long-run share of time for which each node and phenotype is on; for a multi-valued node,
        its mean level. None if the row has none, and then the screen's notes say why.
    oscillation, unsettled, runs
        The share that ends in no fixed point, the share of sampled runs whose end is not known, and
        the number of sampled runs.
    score, score_interval
        What the ranking is by, and its interval if it rests on a sample.
    better
        Whether it does better than no treatment, or with no goal whether it changes any share. None
        if sampling cannot tell. Like `moves` and `redundant`, it allows for the number of rows.
    best_part, best_part_drugs, gain, gain_interval
        For a combination, the best-scoring intervention within it, and the score gained over that.
    redundant
        Whether a combination is no better than one of its parts; None if a sample cannot tell.
    direct
        The read-outs that read a held node or arc directly, so that a change may be trivial.
    attractors
        The number of attractors; a lower bound unless `complete`.
    appeared, appeared_count
        The 16 largest attractors that the untreated model lacks, and the number of all such. Two
        attractors are the same if their states agree on every node that is not held. Those of over
        16 states give only their pattern. None if the untreated attractors are not all known.
    vanished
        Positions in `Screen.attractors` of those that are gone. None unless `complete`.
    exact
        Whether neither the shares nor the score were sampled. Other activities may still be.
    effect, effect_interval
        The score less that of no treatment, and its 95% interval if it is sampled.
    change_intervals
        The 95% intervals of `changes`, if runs were sampled and read at a time. Like that of the
        effect, they then come from treated and untreated runs that had the same random draws.

    At a time, a share or an activity is the share of runs that are on at that time. `oscillation`
    and the fields about attractors are then None.
    """

    fix: Mapping[str, int | str]
    shares: Mapping[str, Estimate]
    changes: Mapping[str, float]
    intervals: Mapping[str, tuple[float, float] | None] | None
    oscillation: Estimate | None
    unsettled: Estimate
    score: float
    score_interval: tuple[float, float] | None
    best_part: Mapping[str, int | str] | None
    gain: float | None
    redundant: bool | None
    direct: tuple[str, ...]
    attractors: int | None
    appeared: tuple[Attractor, ...] | None
    appeared_count: int | None
    vanished: tuple[int, ...] | None
    complete: bool
    exact: bool
    drugs: tuple[str, ...] = ()
    activity: Mapping[str, Estimate] | None = None
    phenotype_activity: Mapping[str, Estimate] | None = None
    moves: Mapping[str, int | None] = field(default_factory=dict)
    better: bool | None = False
    best_part_drugs: tuple[str, ...] = ()
    gain_interval: tuple[float, float] | None = None
    runs: int = 0
    effect: float = 0.0
    effect_interval: tuple[float, float] | None = None
    change_intervals: Mapping[str, tuple[float, float] | None] | None = None

    @property
    def label(self) -> str:
        """The held nodes, as ``A=0, B=1``, or the drugs, as ``first + second``."""
        return " + ".join(self.drugs) or spell_holds(self.fix)

    @property
    def size(self) -> int:
        """The number of drugs, or else of held nodes."""
        return len(self.drugs or self.fix)

    def activity_of(self, name: str) -> Estimate | None:
        """The activity of a phenotype, or else of a node."""
        return (self.phenotype_activity or {}).get(name, (self.activity or {}).get(name))

    @property
    def best_part_label(self) -> str:
        return " + ".join(self.best_part_drugs) or spell_holds(self.best_part or {})


@dataclass(frozen=True)
class Leader:
    """The intervention, of the given `rank` from 1, that is shown to do most towards some end.

    `tied` others of its size do exactly as much. Sampling cannot tell `unclear` more from it.
    `tied_ranks` and `unclear_ranks` give the ranks of the first ten of each. Where a lever is read
    directly, `indirect` is the rank of the strongest that is not.
    """

    rank: int
    tied: int
    unclear: int
    indirect: int | None = None
    tied_ranks: tuple[int, ...] = ()
    unclear_ranks: tuple[int, ...] = ()


@dataclass(frozen=True)
class Lever:
    """What raises an outcome's share most, and lowers it most, short of holding its own node.

    `undecided` interventions may or may not move it.
    """

    outcome: str
    up: Leader | None
    down: Leader | None
    undecided: int


@dataclass(frozen=True)
class Verdicts:
    """What a screen shows as a whole.

    Attributes
    ----------
    first, undecided
        The best of those that are `Intervention.better`, and the number for which that is open.
    levers
        With no goal, one for each outcome.
    pairs, gaining, open_pairs
        The number of pairs; the ranks of those that are shown to gain over their better part,
        greatest gain first; and the number for which that is open.
    """

    first: Leader | None = None
    undecided: int = 0
    levers: tuple[Lever, ...] = ()
    pairs: int = 0
    gaining: tuple[int, ...] = ()
    open_pairs: int = 0


@dataclass(frozen=True)
class Effect:
    """What an intervention does under one update, against the untreated model under that update.

    `value` is the change in the score, or with no goal the changes of the shares, each signed as it
    was in the screen. The effect `holds` if it is at least half of the screened one; None means
    that a sample cannot tell.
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
    fix: Mapping[str, int | str]
    effect: float
    asynchronous: Effect | None
    schedules: tuple[Effect, ...]

    @property
    def holding(self) -> Estimate | None:
        """The share of schedules under which the effect holds, with its 95% interval."""
        verdicts = [effect.holds for effect in self.schedules]
        if not verdicts:
            return None
        return Estimate.sampled(verdicts.count(True), len(verdicts), verdicts.count(None))


@dataclass(frozen=True, repr=False)
class Screen(ListResult[Intervention]):
    """Interventions, best first.

    Attributes
    ----------
    outcomes
        The phenotypes, and any node that is avoided or promoted. If there is none, or the goal
        names an attractor (`by_attractor`), the largest untreated attractors follow as ``A1``,
        ``A2``, ..., with ``other`` for all the rest.
    weights
        Those of the activities in the score, if one was given.
    rank
        ``"score"``, or ``"gain"`` if combinations come first, by their gain over their best part.
    drugs
        Those that were screened, each with the levels at which it holds its targets.
    untreated, attractors
        The row for no intervention, and its attractors, likeliest first.
    robustness
        The best few that do better than no treatment and than their parts, under other updates.
    left
        The number of interventions that a limit left untried.
    complete, exact
        Whether no intervention and no attractor is missing, and whether no row was sampled.
    at
        The time at which runs were read, or None for the long run.
    """

    view = "screen"
    function = "screen"
    _listed = "interventions"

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
    conditions: Conditions = field(default_factory=Conditions)
    weights: Mapping[str, float] = field(default_factory=dict)
    rank: str = "score"
    drugs: Mapping[str, Mapping[str, int | str]] = field(default_factory=dict)
    verdicts: Verdicts = Verdicts()
    at: float | None = None

    @property
    def aimed(self) -> bool:
        """Whether there is a goal."""
        return bool(self.avoid or self.promote or self.weights)

    @property
    def methods(self) -> tuple[str, ...]:
        return ("aeon",) if self.conditions.update.asynchronous and self.at is None else ()

    def __repr__(self) -> str:
        flags = f"complete={self.complete}, exact={self.exact}"
        return f"<Screen of {self.network.name}: {len(self)} interventions, {flags}>"
