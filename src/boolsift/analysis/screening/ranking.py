"""The ranked rows of a screen, spelt out only when they are asked for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, overload

from boolsift.analysis.screening.activities import RowActivities
from boolsift.analysis.screening.goal import means_node
from boolsift.analysis.screening.plan import ScreenPlan, parts_of
from boolsift.analysis.screening.readout import Readout
from boolsift.analysis.screening.result import Intervention
from boolsift.analysis.screening.scoring import Scorer, difference, places
from boolsift.analysis.screening.trials import Trials
from boolsift.analysis.shared.activity import node_activity, phenotype_activity
from boolsift.analysis.shared.attractor_set import Attractor, spell_attractors
from boolsift.analysis.shared.result import all_hold
from boolsift.analysis.shared.treatments import Choice
from boolsift.analysis.shared.variants.answer import Answer
from boolsift.engines.estimates import Estimate, exceeds
from boolsift.engines.gates.circuit import members
from boolsift.model import logic
from boolsift.model.network import Network
from boolsift.model.perturbation import ARROW

RANKS = ("score", "gain")


class Gain(NamedTuple):
    """A combination's score over that of its best `part`, and whether it beats every part."""

    part: Choice
    size: Estimate
    shown: bool | None


class Ranking(Sequence[Intervention]):
    """The rows by best score, then by fewest agents, then in the order in which they were tried.

    If the plan ranks by gain, the combinations come first, by their gain. `trials` includes the
    untreated row, and `order` does not.
    """

    def __init__(
        self, plan: ScreenPlan, outcomes: Sequence[str], scorer: Scorer, trials: Trials
    ) -> None:
        self.treatments, self.conditions, self.outcomes = plan.treatments, plan.conditions, outcomes
        self.scorer, self.trials, self.at = scorer, trials, plan.at
        self._readers = _readers(plan.network, plan.goal.weights)
        self._gains: dict[tuple[Readout, ...], tuple[Estimate, bool | None]] = {}
        readouts = list(dict.fromkeys(trial.readout for trial in trials.values()))
        self._places = dict(zip(readouts, places(list(map(scorer.score, readouts))), strict=True))
        self.order = sorted(filter(None, trials), key=lambda c: (self.place(c), len(c), c))
        if plan.rank == "gain":
            self.order = self.by_gain(self.order) + [c for c in self.order if len(c) == 1]

    def __len__(self) -> int:
        return len(self.order)

    @overload
    def __getitem__(self, index: int) -> Intervention: ...
    @overload
    def __getitem__(self, index: slice) -> list[Intervention]: ...
    def __getitem__(self, index: int | slice) -> Intervention | list[Intervention]:
        if isinstance(index, slice):
            return [self.row(choice) for choice in self.order[index]]
        return self.row(self.order[index])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<{len(self)} interventions>"

    def row(self, choice: Choice) -> Intervention:
        treatments, scorer, outcomes = self.treatments, self.scorer, self.outcomes
        trial, untreated = self.trials[choice], self.trials[()]
        readout, gain = trial.readout, self.gain(choice)
        shares = dict(zip(outcomes, readout.shares, strict=True))
        score = scorer.score(readout) if choice else scorer.baseline
        shifts = dict(zip(outcomes, scorer.shifts(readout), strict=True))
        long_run = self.at is None
        known = untreated.complete and long_run
        effect = scorer.effect(readout) if choice else Estimate(0)
        paired = scorer.shifts(readout, wary=False) if readout.paired else []
        nodes, phenotypes = (
            RowActivities(treatments.network, trial.activity, by_name) if trial.activity else None
            for by_name in (node_activity, phenotype_activity)
        )
        return Intervention(
            fix=dict(treatments.fix(choice)),
            shares=shares,
            changes={name: shift.change.value for name, shift in shifts.items()},
            intervals=None if readout.exact else {name: s.interval for name, s in shares.items()},
            oscillation=readout.estimate(readout.oscillating) if long_run else None,
            unsettled=Estimate(readout.unsettled),
            score=score.value,
            score_interval=score.interval,
            best_part=dict(treatments.fix(gain.part)) if gain else None,
            gain=gain.size.value if gain else None,
            redundant=(None if gain.shown is None else not gain.shown) if gain else False,
            direct=tuple(name for name in self._readers if self.is_direct(name, choice)),
            attractors=trial.attractors if long_run else None,
            appeared=self._appeared(choice) if known else None,
            appeared_count=trial.attractors - trial.kept.bit_count() if known else None,
            vanished=tuple(members(untreated.kept & ~trial.kept))
            if trial.complete and long_run
            else None,
            complete=trial.complete,
            exact=not readout.sampled,
            drugs=treatments.drug_names(choice),
            activity=nodes,
            phenotype_activity=phenotypes,
            moves={name: shift.move if choice else 0 for name, shift in shifts.items()},
            better=scorer.better(readout) if choice else False,
            best_part_drugs=treatments.drug_names(gain.part) if gain else (),
            gain_interval=gain.size.interval if gain else None,
            runs=0 if readout.exact else readout.total,
            effect=effect.value,
            effect_interval=effect.interval,
            change_intervals={n: s.change.interval for n, s in zip(outcomes, paired, strict=False)}
            or None,
        )

    def is_direct(self, outcome: str, choice: Choice) -> bool:
        """Tell whether an outcome reads one of the row's held nodes or arcs directly."""
        return not self._readers.get(outcome, set()).isdisjoint(self.treatments.fix(choice))

    def gain(self, choice: Choice) -> Gain | None:
        if len(choice) < 2:
            return None
        # Smaller interventions are tried first, so every part is there even in a cut-short screen.
        parts = parts_of(choice)
        best, score = min(parts, key=self.place), self.scorer.score
        if self.scorer.aimed and (paired := self.trials[choice].readout.paired):
            over = {part: changes[-1] for part, changes in zip(parts, paired[1:], strict=True)}
            shown = all_hold(exceeds(c.estimate(self.scorer.rivals), 0) for c in over.values())
            return Gain(best, over[best].estimate(), shown)
        key = tuple(self.trials[each].readout for each in (choice, best, *parts))
        if key not in self._gains:
            whole = score(key[0], wary=True)
            shown = all_hold(exceeds(whole, score(part, wary=True)) for part in key[2:])
            self._gains[key] = difference(score(key[0]), score(key[1])), shown
        return Gain(best, *self._gains[key])

    def by_gain(self, choices: Iterable[Choice]) -> list[Choice]:
        """The combinations among `choices`, greatest gain first."""
        gains = {choice: gain.size for choice in choices if (gain := self.gain(choice))}
        place = dict(zip(gains, places(list(gains.values())), strict=True))
        return sorted(gains, key=place.__getitem__)

    def hits(self, most: int) -> dict[Choice, int]:
        """The first rows that are shown to beat no treatment and their parts, with their ranks."""
        better = {readout for readout in self._places if self.scorer.better(readout)}
        found: dict[Choice, int] = {}
        for rank, choice in enumerate(self.order if better else (), 1):
            if len(found) == most:
                break
            if self.trials[choice].readout in better and (
                (gain := self.gain(choice)) is None or gain.shown
            ):
                found[choice] = rank
        return found

    def place(self, choice: Choice) -> int:
        """The place of a row's score, which equal ones share."""
        return self._places[self.trials[choice].readout]

    def _appeared(self, choice: Choice) -> tuple[Attractor, ...]:
        trial = self.trials[choice]
        if not trial.appeared:
            return ()
        total, _, _, unsure, exact, error, *_ = trial.readout
        answer = Answer(total, (), 0, unsure, exact, False, error, (), 0, 0, trial.appeared)
        model = self.treatments.network.fix(self.treatments.fix(choice)), self.conditions
        return tuple(spell_attractors(*model, answer.outcome(*model)))


def _readers(network: Network, scored: Iterable[str]) -> dict[str, set[str]]:
    """The nodes that each read-out reads, itself or through a node that regulates no other.

    The arcs into such a node count too.
    """
    whole, arcs = network.name_of, network.named_arcs
    regulators = {source for source, target in arcs if source != target}
    read = {name: {whole[n] for n in logic.signs(r)} for name, r in network.phenotypes.items()}
    read |= {name: {whole.get(name, name)} for name in scored if means_node(network, name)}
    for nodes in read.values():
        last = [(s, target) for s, target in arcs if target in nodes and target not in regulators]
        nodes.update(name for s, target in last for name in (s, f"{s}{ARROW}{target}"))
    return read
