"""What `fit` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from boolsift.analysis.checking.verdicts import Verdict
from boolsift.analysis.schedules.proof import Proof, Witness
from boolsift.analysis.shared.attractor_set import Attractor, AttractorSet
from boolsift.analysis.shared.provenance import Provenance
from boolsift.analysis.shared.result import Result, standing
from boolsift.engines.estimates import Estimate, differs
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.network import Arc, Network

Status = Literal["repaired", "nothing to repair", "nothing works", "no fixed point", "cut short"]


class Counts(NamedTuple):
    """How many candidates passed each test, each a part of the one before.

    Attributes
    ----------
    tried
        The candidates of the grammar that the constraints allow. In a large network, those of
        nodes that provably cannot help are left out, and a note says so.
    locally_consistent
        Those that are right on every state to keep.
    same_fixed_points
        Those that also leave no other fixed point.
    valid
        Those that also leave no other cycle, under every schedule if that was asked: the repairs.
    undecided
        Those that a limit kept from being proven or rejected. They do not count as valid.
    """

    tried: int = 0
    locally_consistent: int = 0
    same_fixed_points: int = 0
    valid: int = 0
    undecided: int = 0


class RuleEdit(NamedTuple):
    """How the new rule of `node` differs from the old one, in the grammar of edits.

    `kind` is ``"add"``, ``"drop"``, ``"flip"`` or ``"swap"``. `size` is 2 for a term of two
    literals, and otherwise 1.
    """

    node: str
    kind: str
    difference: str
    size: int


@dataclass(frozen=True)
class Repair:
    """New rules for one node, or two, proven to do what the fit asked, or as much as they say.

    Attributes
    ----------
    rules
        The new rule of each changed node, as `Network.with_rules` takes them.
    added, removed, resigned
        The arcs that appear, that go, and that stay with another sign (given as the new sign).
    reverses
        Those of `resigned` that turn an activation into an inhibition, or the reverse.
    robustness, interval
        The share of the repaired network's schedule classes that have no limit cycle, and its 95%
        interval if it was sampled. None if the repair was not ranked.
    classes, cycle_free_classes, classes_interval
        The counts behind `robustness`. If it was sampled they are estimates, and the 95% interval
        is that of `classes`.
    samples, inexact_classes
        The number of random classes, or 0 if all were solved; and how many classes were only run
        from random starts, which makes `robustness` an upper bound.
    drift, drift_interval
        The total variation distance between the basin shares before and after, and its 95%
        interval if they were sampled. None if it was not worked out.
    proven_cycle_free
        True if no schedule at all has a limit cycle, False if one has, and None if that was left
        undecided.
    edits
        In the grammar of edits, one for each changed node.
    passed, mends, breaks, undecided
        With a table of experiments: the number of rows that the repaired model passes; and the
        names of those that it passes and the model did not, that it fails and the model did not,
        and that are open.
    """

    rules: Mapping[str, str]
    added: tuple[Arc, ...]
    removed: tuple[Arc, ...]
    resigned: tuple[Arc, ...]
    reverses: tuple[Arc, ...]
    robustness: Estimate | None = None
    interval: tuple[float, float] | None = None
    classes: int | None = None
    cycle_free_classes: int | None = None
    classes_interval: tuple[int, int] | None = None
    samples: int = 0
    inexact_classes: int = 0
    drift: Estimate | None = None
    drift_interval: tuple[float, float] | None = None
    proven_cycle_free: bool | None = None
    edits: tuple[RuleEdit, ...] = ()
    passed: int | None = None
    mends: tuple[str, ...] = ()
    breaks: tuple[str, ...] = ()
    undecided: tuple[str, ...] = ()

    @property
    def edit_size(self) -> int:
        return sum(edit.size for edit in self.edits)

    def is_level_with(self, other: Repair, by_robustness: bool = True) -> bool:
        """Whether sampling leaves it open which of two ranked repairs comes first."""
        one, two = (
            Estimate(
                r.robustness or 0,
                (0, (r.interval or (0, r.robustness or 0))[1]) if r.inexact_classes else r.interval,
            )
            for r in (self, other)
        )
        mine, theirs = ((bool(r.proven_cycle_free), r.edit_size) for r in (self, other))
        if mine != theirs or (apart := by_robustness and differs(one, two)):
            return False
        if apart is None:
            return True
        drifts = (r.drift or 0 for r in (self, other))
        return self.changes == other.changes and differs(*drifts) is None

    @property
    def node(self) -> str:
        """The changed node; for a pair, both, joined by ``"; "``."""
        return "; ".join(self.rules)

    @property
    def rule(self) -> str:
        """The new rule; for a pair, both, joined by ``"; "``."""
        return "; ".join(self.rules.values())

    @property
    def changes(self) -> int:
        """The number of regulators added, removed or changed in sign."""
        return len(self.added) + len(self.removed) + len(self.resigned)

    @property
    def exact(self) -> bool:
        """Whether no figure was sampled."""
        return not (self.samples or self.inexact_classes or self.drift_interval)

    def __str__(self) -> str:
        return "; ".join(f"{node} = {rule}" for node, rule in self.rules.items())


@dataclass(frozen=True)
class CarriedRepair:
    """A repair put into the full model in place of the old rules, and what came of it.

    Attributes
    ----------
    before, after
        The full model's attractors without and with the repair.
    kept, lost
        The attractors of `before` that were to be kept and are still there, and are not.
    removed, remaining
        Those that were to go and have gone, and are still there.
    gained
        The attractors of `after` that are new.
    overwritten
        The changed nodes whose old rule in the full model is not the one they had in the core.
    proof
        Whether any schedule of the repaired full model has a limit cycle, with a witness if so.
    """

    repair: Repair
    before: AttractorSet
    after: AttractorSet
    kept: tuple[Attractor, ...]
    lost: tuple[Attractor, ...]
    removed: tuple[Attractor, ...]
    remaining: tuple[Attractor, ...]
    gained: tuple[Attractor, ...]
    overwritten: tuple[str, ...]
    proof: Proof | None = None

    @property
    def proven_cycle_free(self) -> bool | None:
        """Whether the full model is left without limit cycles under every schedule."""
        if self.after.cycles:
            return False
        return self.proof.cycle_free if self.proof else None

    @property
    def network(self) -> Network:
        """The full model with the repair."""
        return self.after.network

    @property
    def holds(self) -> bool | None:
        """Whether just the wanted synchronous attractors are left; None if some may be missed."""
        if self.lost or self.remaining or (self.gained and self.before.complete):
            return False
        return True if self.before.complete and self.after.complete else None


class Prediction(NamedTuple):
    """The share that each of some `repairs` predicts. They are numbered from 1, as in `rules`."""

    repairs: tuple[int, ...]
    shares: tuple[Estimate, ...]


class NextExperiment(NamedTuple):
    """A knock-out or over-expression, under which `groups` of repairs differ in a `readout`.

    That is a phenotype, or a node if the model has none. The groups come lowest share first.
    """

    fix: Mapping[str, int]
    readout: str
    groups: tuple[Prediction, ...]


class Observations(NamedTuple):
    """The rows of a table that expect something, and the `verdicts` of the unrepaired model.

    `cycles` tells whether limit cycles had to go as well.
    """

    conditions: Conditions
    experiments: tuple[Experiment, ...]
    verdicts: tuple[Verdict, ...]
    cycles: bool = False

    @property
    def passed(self) -> int:
        return self.verdicts.count("pass")


@dataclass(frozen=True, repr=False)
class Fit(Result):
    """The repairs of a network, best first.

    Attributes
    ----------
    status
        ``"repaired"``, ``"nothing to repair"``, ``"nothing works"``, ``"no fixed point"`` (there is
        nothing to fit to), or ``"cut short"`` (a limit ended the search before it found a repair).
    complete
        Whether every candidate was decided, so that the counts are final.
    counts, pair_counts
        The counts for single changes, and for pairs if they were searched. `tried`,
        `locally_consistent`, `same_fixed_points` and `valid` are those of `counts`. Two nodes that
        cannot influence everything unwanted are ruled out as a pair without being counted.
    rules
        The repairs: the ranked ones, best first, and then the rest by fewest changes. There are
        at most ``max_rules``, out of `found`.
    by_node
        For each node that was open to change, the number of repairs that change it.
    before, after
        The attractors of the network, and of `fitted` if there is a repair.
    wanted, unwanted
        The attractors of `before` to keep, and to lose.
    carried
        The best repairs, verified in the full model if one was given.
    stopped_by
        The limit that cut the search or the ranking short, if one did.
    notes
        What a reader must know before using the figures.
    every_schedule, witness
        Whether only the repairs that hold under every schedule count; and then, if the synchronous
        update needs no repair, a schedule that does.
    synchronous_repairs, proven, proofs_complete
        How many candidates repair the synchronous update; how many of them are proven free of
        cycles under every schedule, or None if none was tried; and whether all were decided.
    observed
        The table of experiments, if one was given. Then `found` counts the repairs that meet every
        row, and without any, `rules` are those that meet most. Of the counts, only `tried`, `valid`
        and `undecided` apply. Unless there are `wanted` attractors, `before` has those under the
        table's own conditions.
    next_experiments, compared
        The few holds that best tell the repairs apart, and how many of the first were compared.
    """

    view = "fit"
    function = "fit"

    network: Network
    grammar: str
    status: Status
    complete: bool
    before: AttractorSet
    wanted: tuple[Attractor, ...]
    unwanted: tuple[Attractor, ...]
    provenance: Provenance
    counts: Counts = field(default_factory=Counts)
    pair_counts: Counts | None = None
    rules: tuple[Repair, ...] = ()
    by_node: Mapping[str, int] = field(default_factory=dict)
    after: AttractorSet | None = None
    carried: tuple[CarriedRepair, ...] = ()
    stopped_by: str | None = None
    notes: tuple[str, ...] = ()
    every_schedule: bool = False
    witness: Witness | None = None
    synchronous_repairs: int = 0
    proven: int | None = None
    proofs_complete: bool = False
    observed: Observations | None = None
    next_experiments: tuple[NextExperiment, ...] = ()
    compared: int = 0

    @property
    def tried(self) -> int:
        return self.counts.tried

    @property
    def locally_consistent(self) -> int:
        return self.counts.locally_consistent

    @property
    def same_fixed_points(self) -> int:
        return self.counts.same_fixed_points

    @property
    def valid(self) -> int:
        return self.counts.valid

    @property
    def found(self) -> int:
        """The number of repairs, single or in pairs, whether or not they are listed."""
        return (self.pair_counts or self.counts).valid

    @property
    def keeps_cycle(self) -> bool:
        """Whether a limit cycle is wanted. Then freedom from cycles is no merit of a repair."""
        return any(attractor.size != 1 for attractor in self.wanted)

    @property
    def ranked(self) -> int:
        """The number of repairs whose robustness was measured or proven."""
        return sum(repair.robustness is not None for repair in self.rules)

    @property
    def ranks(self) -> tuple[int, ...]:
        """The rank of each ranked repair. Those that sampling does not tell apart share one."""
        ranks: list[int] = []
        for place, repair in enumerate(self.rules[: self.ranked], 1):
            level = ranks and repair.is_level_with(self.rules[ranks[-1] - 1], not self.keeps_cycle)
            ranks.append(ranks[-1] if level else place)
        return tuple(ranks)

    @property
    def exact(self) -> bool:
        """Whether no figure was sampled."""
        carried = (found for each in self.carried for found in (each.before, each.after))
        before = self.before if self.wanted or not self.observed else None
        parts = (before, self.after, *self.rules, *carried)
        return all(part is None or part.exact for part in parts)

    @property
    def best(self) -> Repair | None:
        return self.rules[0] if self.rules else None

    @property
    def fitted(self) -> Network | None:
        """The network with the best repair, itself if it needs none, and otherwise None."""
        if self.best:
            return self.network.with_rules(self.best.rules)
        return self.network if self.status == "nothing to repair" else None

    @property
    def standing(self) -> str:
        """A limit may stop the ranking after the search is complete."""
        return standing(exact=self.exact, complete=self.complete and not self.stopped_by)

    @property
    def models(self) -> Mapping[str, Network]:
        full = {"full": self.carried[0].before.network} if self.carried else {}
        return {"network": self.network, **full}

    @property
    def methods(self) -> tuple[str, ...]:
        if self.observed and not self.ranked:
            return ("sat",)
        return ("classes",) if self.exact else ("classes", "sampling")

    def __repr__(self) -> str:
        flags = f"{self.found} repairs, complete={self.complete}"
        return f"<Fit of {self.network.name}: {self.status}, {flags}>"
