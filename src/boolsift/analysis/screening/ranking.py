"""The ranked rows of a screen, spelt out only when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import overload

from boolsift.analysis.attractor_set import Attractor, spell_attractors
from boolsift.analysis.screening.result import Intervention
from boolsift.analysis.screening.scoring import Scorer, share
from boolsift.analysis.screening.treatment import Holds
from boolsift.analysis.screening.trials import Trial
from boolsift.engines.gates.circuit import members
from boolsift.engines.outcome import Outcome
from boolsift.model import logic
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network

_SOLVER_NOISE = 1e-8


class Ranking(Sequence[Intervention]):
    """Best score first, then fewest nodes, then node order. `trials` includes the empty one."""

    def __init__(
        self,
        network: Network,
        conditions: Conditions,
        outcomes: Sequence[str],
        scorer: Scorer,
        trials: Mapping[Holds, Trial],
    ) -> None:
        self.network, self.outcomes, self.scorer, self.trials = network, outcomes, scorer, trials
        self.conditions, self.asynchronous = conditions, conditions.asynchronous
        self._readers = _readers(network)
        scores = {trial.readout: scorer.score(trial.readout) for trial in trials.values()}
        place = {score: i for i, score in enumerate(sorted(set(scores.values()), reverse=True))}
        ranks = {readout: place[score] for readout, score in scores.items()}
        self.order = sorted(
            filter(None, trials),
            key=lambda holds: (ranks[trials[holds].readout], len(holds), holds),
        )

    def __len__(self) -> int:
        return len(self.order)

    @overload
    def __getitem__(self, index: int) -> Intervention: ...
    @overload
    def __getitem__(self, index: slice) -> list[Intervention]: ...
    def __getitem__(self, index: int | slice) -> Intervention | list[Intervention]:
        if isinstance(index, slice):
            return [self.row(holds) for holds in self.order[index]]
        return self.row(self.order[index])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"<{len(self)} interventions>"

    def fix(self, holds: Holds) -> dict[str, int]:
        return {self.network.free[hold >> 1]: hold & 1 for hold in holds}

    def row(self, holds: Holds) -> Intervention:
        trial, untreated, scorer = self.trials[holds], self.trials[()], self.scorer
        readout, fix = trial.readout, self.fix(holds)
        shares = dict(zip(self.outcomes, (share(readout, w) for w in readout.weights), strict=True))
        part, gain, redundant = self.against_parts(holds)
        fresh = Outcome(
            dict(trial.appeared),
            readout.total,
            (),
            0,
            "",
            exact=readout.exact,
            unsettled=readout.unsure,
        )
        appeared = tuple(spell_treated(self.network, self.conditions, fresh, len(holds)))
        known = untreated.complete
        return Intervention(
            fix=fix,
            shares={name: value for name, (value, _) in shares.items()},
            changes=dict(zip(self.outcomes, map(float, scorer.changes(readout)), strict=True)),
            intervals=None if readout.exact else {name: s.interval for name, s in shares.items()},
            oscillation=share(readout, readout.oscillating),
            unsettled=readout.unsure / readout.total,
            score=float(scorer.score(readout)),
            score_interval=scorer.bounds(readout),
            best_part=None if part is None else self.fix(part),
            gain=gain,
            redundant=redundant,
            direct=tuple(name for name, read in self._readers.items() if not read.isdisjoint(fix)),
            attractors=trial.attractors,
            appeared=appeared if known else None,
            appeared_count=trial.attractors - trial.kept.bit_count() if known else None,
            vanished=tuple(members(untreated.kept & ~trial.kept)) if trial.complete else None,
            complete=trial.complete,
            exact=readout.exact,
        )

    def against_parts(self, holds: Holds) -> tuple[Holds | None, float | None, bool | None]:
        """Give a combination's best part, the gain over it, and whether there is none."""
        if len(holds) < 2:
            return None, None, False
        scorer = self.scorer
        # Smaller interventions are tried first, so every part is there even in a cut-short screen.
        parts = (part for size in range(1, len(holds)) for part in combinations(holds, size))
        best = max(parts, key=lambda part: scorer.score(self.trials[part].readout))
        whole, part = self.trials[holds].readout, self.trials[best].readout
        gain = scorer.score(whole) - scorer.score(part)
        if self.asynchronous and abs(gain) < _SOLVER_NOISE:
            gain *= 0
        if scorer.bounds(whole) is None and scorer.bounds(part) is None:
            return best, float(gain), gain <= 0
        (low, high), (floor, ceiling) = (
            scorer.bounds(readout) or (float(scorer.score(readout)),) * 2
            for readout in (whole, part)
        )
        return best, float(gain), True if high <= floor else False if low > ceiling else None

    def hits(self, most: int) -> dict[Holds, int]:
        """The best rows that beat no treatment and their own parts, with their ranks from 1."""
        floor = self.scorer.score(self.scorer.untreated) + _SOLVER_NOISE * self.asynchronous
        found: dict[Holds, int] = {}
        for rank, holds in enumerate(self.order, 1):
            if len(found) == most or self.scorer.score(self.trials[holds].readout) <= floor:
                break
            if self.against_parts(holds)[2] is False:
                found[holds] = rank
        return found


def spell_treated(
    network: Network, conditions: Conditions, outcome: Outcome, held: int = 0
) -> list[Attractor]:
    """Spell out attractors of the network with `held` more nodes held, which double each basin."""
    if outcome.exact and not conditions.asynchronous:
        outcome = replace(outcome, basins={t: w >> held for t, w in outcome.weights.items()})
    return spell_attractors(network, conditions, outcome)


def _readers(network: Network) -> dict[str, set[str]]:
    """The nodes that each phenotype reads, itself or through the rule of an output."""
    outputs = set(network.outputs)
    readers = {}
    for name, rule in network.phenotypes.items():
        read = set(logic.signs(rule))
        through = read & outputs
        readers[name] = read | {arc.source for arc in network.arcs if arc.target in through}
    return readers
