"""The ranked rows of a screen, spelt out only when they are asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import overload

from boolsift.analysis.asynchronous import spell_pattern
from boolsift.analysis.attractor_set import Attractor, phenotype_names, spell_cycles
from boolsift.analysis.screening.result import Intervention
from boolsift.analysis.screening.scoring import Scorer, share
from boolsift.analysis.screening.treatment import Holds
from boolsift.analysis.screening.trials import Tally, Trial
from boolsift.engines.asynchronous.fates import Terminal
from boolsift.engines.gates.circuit import members
from boolsift.engines.gates.compile import to_text
from boolsift.model import logic
from boolsift.model.network import Network

_SOLVER_NOISE = 1e-8


class Ranking(Sequence[Intervention]):
    """Best score first, then fewest nodes, then node order. `trials` includes the empty one."""

    def __init__(
        self,
        network: Network,
        outcomes: Sequence[str],
        scorer: Scorer,
        trials: Mapping[Holds, Trial],
        *,
        asynchronous: bool,
    ) -> None:
        self.network, self.outcomes, self.scorer, self.trials = network, outcomes, scorer, trials
        self.asynchronous = asynchronous
        self._readers = _readers(network)
        scores = {trial.tally: scorer.score(trial.tally) for trial in trials.values()}
        place = {score: i for i, score in enumerate(sorted(set(scores.values()), reverse=True))}
        ranks = {tally: place[score] for tally, score in scores.items()}
        self.order = sorted(
            filter(None, trials), key=lambda holds: (ranks[trials[holds].tally], len(holds), holds)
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
        tally, fix = trial.tally, self.fix(holds)
        shares = dict(zip(self.outcomes, (share(tally, w) for w in tally.weights), strict=True))
        part, gain, redundant = self.against_parts(holds)
        appeared = tuple(
            describe(self.network, *pair, tally, len(holds), asynchronous=self.asynchronous)
            for pair in trial.appeared
        )
        known = untreated.complete
        return Intervention(
            fix=fix,
            shares={name: value for name, (value, _) in shares.items()},
            changes=dict(zip(self.outcomes, map(float, scorer.changes(tally)), strict=True)),
            intervals=None if tally.exact else {name: s.interval for name, s in shares.items()},
            oscillation=share(tally, tally.oscillating),
            unsettled=tally.unsure / tally.total,
            score=float(scorer.score(tally)),
            score_interval=scorer.bounds(tally),
            best_part=None if part is None else self.fix(part),
            gain=gain,
            redundant=redundant,
            direct=tuple(name for name, read in self._readers.items() if not read.isdisjoint(fix)),
            attractors=trial.attractors,
            appeared=appeared if known else None,
            appeared_count=trial.attractors - trial.kept.bit_count() if known else None,
            vanished=tuple(members(untreated.kept & ~trial.kept)) if trial.complete else None,
            complete=trial.complete,
            exact=tally.exact,
        )

    def against_parts(self, holds: Holds) -> tuple[Holds | None, float | None, bool | None]:
        """Give a combination's best part, the gain over it, and whether there is none."""
        if len(holds) < 2:
            return None, None, False
        scorer = self.scorer
        # Smaller interventions are tried first, so every part is there even in a cut-short screen.
        parts = (part for size in range(1, len(holds)) for part in combinations(holds, size))
        best = max(parts, key=lambda part: scorer.score(self.trials[part].tally))
        whole, part = self.trials[holds].tally, self.trials[best].tally
        gain = scorer.score(whole) - scorer.score(part)
        if self.asynchronous and abs(gain) < _SOLVER_NOISE:
            gain *= 0
        if scorer.bounds(whole) is None and scorer.bounds(part) is None:
            return best, float(gain), gain <= 0
        (low, high), (floor, ceiling) = (
            scorer.bounds(tally) or (float(scorer.score(tally)),) * 2 for tally in (whole, part)
        )
        return best, float(gain), True if high <= floor else False if low > ceiling else None

    def hits(self, most: int) -> dict[Holds, int]:
        """The best rows that beat no treatment and their own parts, with their ranks from 1."""
        floor = self.scorer.score(self.scorer.untreated) + _SOLVER_NOISE * self.asynchronous
        found: dict[Holds, int] = {}
        for rank, holds in enumerate(self.order, 1):
            if len(found) == most or self.scorer.score(self.trials[holds].tally) <= floor:
                break
            if self.against_parts(holds)[2] is False:
                found[holds] = rank
        return found


def describe(
    network: Network,
    terminal: Terminal,
    weight: int,
    tally: Tally,
    held: int,
    *,
    asynchronous: bool,
) -> Attractor:
    """Spell out an attractor of the network with `held` more nodes held."""
    if asynchronous or not terminal.states:
        states = tuple(sorted(to_text(network, terminal.states)))
    else:
        (states,) = spell_cycles(network, [terminal.states])
    return Attractor(
        states,
        terminal.size,
        spell_pattern(network, terminal.least, terminal.varying),
        weight >> held if tally.exact and not asynchronous else None,
        *share(tally, weight),
        phenotype_names(network, terminal.always),
        phenotype_names(network, terminal.ever & ~terminal.always),
    )


def _readers(network: Network) -> dict[str, set[str]]:
    """The nodes that each phenotype reads, itself or through the rule of an output."""
    outputs = set(network.outputs)
    readers = {}
    for name, rule in network.phenotypes.items():
        read = set(logic.signs(rule))
        through = read & outputs
        readers[name] = read | {arc.source for arc in network.arcs if arc.target in through}
    return readers
