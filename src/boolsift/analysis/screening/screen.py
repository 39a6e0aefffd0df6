"""Plan a screen, run its chunks, and gather the result."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from itertools import combinations, islice, product, tee
from typing import NamedTuple

from boolsift.analysis.arguments import whole_number
from boolsift.analysis.attractors import MAX_FREE_INPUTS, too_many_inputs
from boolsift.analysis.provenance import Provenance
from boolsift.analysis.screening import trials as chunks
from boolsift.analysis.screening.ranking import Ranking, spell_treated
from boolsift.analysis.screening.result import Robustness, Screen
from boolsift.analysis.screening.robustness import Retester
from boolsift.analysis.screening.scoring import Scorer
from boolsift.analysis.screening.treatment import Blocks, Holds
from boolsift.analysis.screening.trials import Bench, Reader, ScreenTask, Trial
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.gates.narrowing import with_feedback
from boolsift.engines.outcome import Outcome
from boolsift.engines.system import phenotype_circuit
from boolsift.errors import InputError, unknown
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.schedule import Schedule
from boolsift.options import option
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget, OverBudget, allowed_seconds
from boolsift.runtime.chunks import Runner

MAX_ROWS = 4_000_000
"""The most interventions that are kept, for memory's sake."""

_NAMED_ATTRACTORS = 8
_SMALL = 28
"""Up to this many nodes with feedback (half as many if asynchronous), rows are all quick."""
_SOLVED = 20
_QUICK, _UNTREATED, _THOROUGH = 4e4, 2e6, 2e7
"""Efforts: a first try at a large model's row, the untreated model, and a row's best try."""


class _Stage(NamedTuple):
    """Checkpoints hold the `key`, so it never changes. The `label` is shown as progress."""

    key: str
    label: str


_SCREENING = _Stage(key="Screening", label="Screening")
_REFINING = _Stage(key="Refining", label="Refining")


def screen(
    network: Network,
    *,
    avoid: Iterable[str] = (),
    promote: Iterable[str] = (),
    size: int = 1,
    update: Schedule | str | None = None,
    targets: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
    seed: int = 0,
    jobs: int | None = None,
    time_limit: float | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Screen:
    """Try every knock-out and over-expression, alone and combined, and rank them.

    The score is the promoted shares minus the avoided ones, and ties go to fewer nodes. With
    neither given, it is the summed absolute change of all the shares. A row is exact unless it says
    otherwise. The best few are also tried under asynchronous update and random block schedules.

    Parameters
    ----------
    avoid, promote
        Phenotypes. A model that has none is screened by its untreated attractors, which are named
        ``A1``, ``A2``, ... from the likeliest, with ``other`` for the rest.
    size
        The most nodes to hold at once.
    update
        ``"sync"``, ``"async"``, or blocks such as ``"(A,B)(C)"``, which held nodes drop out of.
    targets, exclude
        The nodes to try, by default all but outputs and held nodes, and those to leave out.
    seed, jobs
        The seed of anything sampled, and the cores to use; by default, all.
    time_limit
        Seconds; by default 60, or no limit with an `executor` or a `checkpoint`. Smaller
        interventions go first, and `left` counts those that time did not allow.
    executor, checkpoint
        Where to run the chunks, and a file to record them in and resume from. Neither changes the
        result.

    Examples
    --------
    >>> switch = Network({"p": "!q", "q": "!p", "Growth": "p"})
    >>> [(row.label, row.shares["Growth"]) for row in screen(switch, avoid=["Growth"])]
    [('p=0', 0.0), ('q=1', 0.0), ('p=1', 1.0), ('q=0', 1.0)]
    """
    budget = Budget(allowed_seconds(time_limit, executor, checkpoint))
    seed = whole_number("the seed", seed)
    if not isinstance(size, int) or size < 1:
        raise InputError(f"the size must be a whole number from 1 up, not {size!r}")
    avoid, promote = _names(avoid), _names(promote)
    chosen = _choose_targets(network, None if targets is None else _names(targets), _names(exclude))
    check_goal(network, avoid, promote)
    conditions = Conditions.of(network, update=update or "sync")
    provenance = Provenance.of(
        network,
        "screen",
        avoid=list(avoid),
        promote=list(promote),
        size=size,
        **conditions.parameters,
        targets=list(chosen),
        seed=seed,
    )
    with Runner(_identity(network, provenance.parameters), jobs, executor, checkpoint) as runner:
        run = _Run(network, runner, conditions, seed)
        run.solve_untreated(avoid, promote, budget)
        planned = run.try_all(chosen, size, budget.part(0.85))
        ranking, robustness, checked = run.conclude(budget)
    left = planned - len(ranking)
    return Screen(
        network=network,
        update=conditions.update,
        outcomes=run.outcomes,
        by_attractor=not network.phenotypes,
        avoid=avoid,
        promote=promote,
        targets=chosen,
        untreated=ranking.row(()),
        attractors=run.attractors,
        interventions=ranking,
        robustness=robustness,
        left=left,
        complete=not left and all(trial.complete for trial in run.trials.values()),
        exact=all(trial.readout.exact for trial in run.trials.values()),
        provenance=provenance,
        stopped_by=run.stopped_by or (None if checked else "time"),
        notes=tuple(run.caveats(left, checked)),
    )


def _identity(network: Network, options: Mapping[str, object]) -> dict[str, object]:
    """What a checkpoint must match. Any further option joins through `keys.chosen`."""
    phenotypes = {name: str(rule) for name, rule in network.phenotypes.items()}
    names = ("avoid", "promote", "size", "update", "targets", "seed")
    released = {name: options[name] for name in names}
    return {"command": "screen", "model": network.digest, "phenotypes": phenotypes, **released}


@dataclass
class _Run:
    """The stages of one screen. Efforts and chunks follow from the model alone."""

    network: Network
    runner: Runner
    conditions: Conditions
    seed: int
    trials: dict[Holds, Trial] = field(default_factory=dict)
    stopped_by: str | None = None
    unrefined: bool = False

    def __post_init__(self) -> None:
        network = self.network
        self.bench = Bench(compile_network(network), phenotype_circuit(network), self.seed)
        self.blocks = _blocks(network, self.conditions)
        self._reader = Reader()
        self._crowded = len(network.inputs) > MAX_FREE_INPUTS
        self._feedback = len(with_feedback(self.bench.circuit)[0])
        small = _SMALL // 2 if self.conditions.asynchronous else _SMALL
        self._small = self._feedback <= small and not self._crowded

    def solve_untreated(self, avoid: Sequence[str], promote: Sequence[str], budget: Budget) -> None:
        network = self.network
        effort = 0 if self._crowded else _THOROUGH if self._small else _UNTREATED
        task = ScreenTask(((),), self.blocks, effort)
        with progress.task("Solving the untreated model"):
            (record,) = self.runner.map(
                "untreated", chunks.run_untreated, self.bench, [task], budget=budget
            )
        outcome = self._name_attractors(chunks.read_untreated(record))
        self.bench = replace(self.bench, reference=tuple(outcome.weights))
        self.outcomes = tuple(network.phenotypes)
        if not self.outcomes:
            names = [f"A{number}" for number in range(1, len(self.attractors) + 1)]
            _goal([*names, "other"], avoid, promote, "attractor")
            wanted = {*names[:_NAMED_ATTRACTORS], *avoid, *promote}
            numbers = tuple(i for i, name in enumerate(names) if name in wanted)
            self.bench = replace(self.bench, by_attractor=numbers)
            self.outcomes = (*(names[i] for i in numbers), "other")
        self.trials[()] = chunks.compare(self.bench, (), outcome)
        goal = _goal(self.outcomes, avoid, promote, "phenotype")
        self._scorer = Scorer(goal, self.trials[()].readout)

    def try_all(self, targets: Sequence[str], size: int, budget: Budget) -> int:
        """Return the number of interventions that there are to try."""
        variables = [i for i, node in enumerate(self.network.free) if node in targets]
        sizes = range(1, min(size, len(variables)) + 1)
        planned = sum(math.comb(len(variables), k) << k for k in sizes)
        everything = (
            holds
            for k in sizes
            for group in combinations(variables, k)
            for holds in product(*((2 * i, 2 * i + 1) for i in group))
        )
        circuit = self.bench.circuit
        weight = (circuit.size + len(circuit.gates)) * (4 if self.conditions.asynchronous else 1)
        width = max(1, min(64, 2400 // (weight + len(self.bench.reference) + 1)))
        effort = _THOROUGH if self._small else _QUICK * self._hope()
        self._map(_SCREENING, islice(everything, MAX_ROWS), planned, width, effort, budget)
        if planned > MAX_ROWS:
            self.stopped_by = self.stopped_by or "size"
        return planned

    def conclude(self, budget: Budget) -> tuple[Ranking, tuple[Robustness, ...], bool]:
        """Rank, check the best, and say whether the checks were all done.

        They come before any refining, which can take all the time there is.
        """
        effort, asynchronous = _QUICK * self._hope(), self.conditions.asynchronous
        retester = Retester(self.bench, self.runner, effort, asynchronous=asynchronous)
        ranking = self._ranking()
        checked = retester.try_hits(ranking, budget)
        hopeful = self.trials[()].readout.exact and not (asynchronous and self._feedback > _SOLVED)
        if hopeful and not self._small and not self.stopped_by:
            ranking = self._refine(ranking, budget.part(0.7))
            checked = retester.try_hits(ranking, budget)
        return ranking, tuple(retester.checks(ranking)), checked

    def _refine(self, ranking: Ranking, budget: Budget) -> Ranking:
        """Try ever harder at the sampled rows, best first."""
        for effort in (_UNTREATED, _THOROUGH):
            sampled = [holds for holds in ranking.order if not self.trials[holds].readout.exact]
            if sampled and not self.stopped_by:
                done = self._map(_REFINING, sampled, len(sampled), 1, effort, budget)
                self.unrefined = done < len(sampled)
                ranking = self._ranking()
        return ranking

    def _hope(self) -> float:
        """Where the untreated model was beyond an exact engine, few treated ones are within it."""
        untreated = self.trials[()]
        return 1 if untreated.readout.exact else 0.5 if untreated.complete else 0.05

    def _ranking(self) -> Ranking:
        return Ranking(self.network, self.conditions, self.outcomes, self._scorer, self.trials)

    def caveats(self, left: int, checked: bool) -> Iterator[str]:
        more = (
            f"Raise {option('time_limit')}, or use {option('checkpoint')}, which has no time "
            "limit and can resume."
        )
        if self._crowded:
            yield too_many_inputs(self.network)
        if left:
            cause = "Time ran out" if self.stopped_by == "time" else "No more rows fit in memory"
            remedy = (
                more
                if self.stopped_by == "time"
                else f"Use {option('targets')}, or a smaller {option('size')}."
            )
            yield f"{cause} with {left:,} interventions untried, perhaps the best. {remedy}"
        readouts = [trial.readout for holds, trial in self.trials.items() if holds]
        sampled = [readout for readout in readouts if not readout.exact]
        untreated = self.trials[()].readout
        if sampled or not untreated.exact:
            rows = [f"{len(sampled):,} of the {len(readouts):,} interventions"] if sampled else []
            runs = (sampled or [untreated])[0].total
            rows += [] if untreated.exact else ["the untreated model"]
            yield (
                f"Shares for {' and '.join(rows)} are estimates from {runs:,} random runs each "
                f"(seed {self.seed}). Their 95% intervals reach up to about "
                f"{100 / math.sqrt(runs):.1f} points either way, so close ranks may swap."
            )
        if self.unrefined:
            yield f"Time ran out before all of those could be tried exactly. {more}"
        if unsure := sum(bool(trial.readout.unsure) for trial in self.trials.values()):
            yield (
                f"In {unsure:,} rows, some runs reached no known attractor. They count towards no "
                "share and against the score, and they widen the intervals."
            )
        if partial := sum(not trial.complete for trial in self.trials.values()):
            yield f"In {partial:,} rows, rare attractors may be missing."
        if not checked:
            yield f"Time ran out before the best were all checked under other updates. {more}"

    def _map(
        self,
        stage: _Stage,
        todo: Iterable[Holds],
        count: int,
        width: int,
        effort: float,
        budget: Budget,
    ) -> int:
        """Record trials until done or out of time, and return how many."""
        source = iter(todo)
        batches = iter(lambda: tuple(islice(source, width)), ())
        sent, echo = tee(ScreenTask(batch, self.blocks, effort) for batch in batches)
        done = 0
        try:
            with progress.task(stage.label, min(count, MAX_ROWS)) as advance:
                results = self.runner.map(
                    stage.key, chunks.run_chunk, self.bench, sent, budget=budget
                )
                for records, task in zip(results, echo, strict=True):
                    trials = map(self._reader.trial, records)
                    self.trials.update(zip(task.interventions, trials, strict=True))
                    done += len(records)
                    advance(len(records))
        except OverBudget:
            self.stopped_by = "time" if done < count else self.stopped_by
        return done

    def _name_attractors(self, outcome: Outcome) -> Outcome:
        """Put the untreated attractors in the order that users see."""
        weights = outcome.weights
        spelt = dict(
            zip(weights, spell_treated(self.network, self.conditions, outcome), strict=True)
        )
        order = sorted(spelt, key=lambda t: (-weights[t], spelt[t].states, spelt[t].pattern))
        self.attractors = tuple(spelt[terminal] for terminal in order)
        return replace(outcome, weights={terminal: weights[terminal] for terminal in order})


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))


def _blocks(network: Network, conditions: Conditions) -> Blocks:
    if conditions.asynchronous:
        return None
    number = {node: i for i, node in enumerate(network.free)}
    blocks = conditions.blocks(network)
    return tuple(tuple(number[node] for node in block) for block in blocks)


def check_goal(network: Network, avoid: Sequence[str], promote: Sequence[str]) -> None:
    """Refuse unknown phenotypes. Names of attractors can be checked only once those are found."""
    if network.phenotypes:
        _goal(tuple(network.phenotypes), avoid, promote, "phenotype")


def _goal(
    outcomes: Sequence[str], avoid: Sequence[str], promote: Sequence[str], kind: str
) -> tuple[int, ...]:
    for name in (*avoid, *promote):
        if name not in outcomes:
            error = unknown(kind, name, outcomes)
            if kind == "attractor":
                error = InputError(
                    f"{error} The model has no phenotypes; {option('phenotype')} defines one."
                )
            raise error
        if name in avoid and name in promote:
            raise InputError(f"'{name}' is both avoided and promoted; keep one")
    return tuple((name in promote) - (name in avoid) for name in outcomes)


def _choose_targets(
    network: Network, targets: Sequence[str] | None, exclude: Sequence[str]
) -> tuple[str, ...]:
    outputs = set(network.outputs)
    eligible = [node for node in network.free if node not in outputs]
    network.require(exclude)
    for node in targets or ():
        if node in outputs or node in network.held:
            kind = "an output, which regulates nothing" if node in outputs else "already held"
            raise InputError(f"'{node}' is {kind}, so it is no target; leave it out")
        if node not in eligible:
            raise unknown("node", node, eligible)
    chosen = tuple(n for n in eligible if n not in exclude and (targets is None or n in targets))
    if eligible and not chosen:
        raise InputError(
            f"no target is left; name more with {option('targets')}, or fewer with "
            f"{option('exclude')}"
        )
    return chosen
