"""Resume the checkpoints that releases 0.1.0 and 0.2.0 wrote. This module alone knows them.

Those releases had fewer default phenotypes. Their `screen` and `check` also keyed each chunk by its
effort and by the rows that it held. This module works out the keys that they would have used, and
offers each answer that it finds to `solve_many` under today's key. The figures below describe those
files, so they never change.
"""

from __future__ import annotations

import contextlib
import functools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from boolsift.analysis.shared.activity import of_every_node
from boolsift.analysis.shared.variants.answer import Answer, Attempt, pack, read_attractors, unpack
from boolsift.analysis.shared.variants.question import Question, without
from boolsift.analysis.shared.variants.records import AnswerRecords
from boolsift.engines.gates.narrowing import with_feedback
from boolsift.engines.keys import circuit_key
from boolsift.engines.system import System
from boolsift.errors import InputError, OtherJob, warn, without_warnings
from boolsift.model.expression import variable
from boolsift.model.network import Network
from boolsift.model.update import SYNCHRONOUS, Update
from boolsift.model.variant import Variant
from boolsift.options import option
from boolsift.runtime.checkpoint import Checkpoint
from boolsift.runtime.chunks import Runner
from boolsift.runtime.keys import chosen, fingerprint, tagged
from boolsift.runtime.records import decode

if TYPE_CHECKING:
    from boolsift.analysis.screening.plan import ScreenPlan
    from boolsift.analysis.shared.treatments import Choice

R = TypeVar("R")

_RELEASES = ("0.1.0", "0.2.0")
_FIRST_IDENTITY = {"command", "model", "phenotypes", "avoid", "promote", "size", "update"}
_FIRST_IDENTITY |= {"targets", "seed"}
"""The parts of a screen's identity in release 0.1.0."""
_UNSTATED_ERROR = 5e-9
"""How far the solved probabilities of release 0.1.0 may be off. Its records do not say."""


def for_new_stage(runner: Runner) -> contextlib.AbstractContextManager[Runner]:
    """Keep work that those releases did not record out of their files, which stay finished."""
    return Runner({}, runner.jobs) if _is_older(runner) else contextlib.nullcontext(runner)


def adopt_check(runner: Runner, question: Question, variants: Iterable[Variant]) -> None:
    if not runner.store or not _is_older(runner):
        return
    records, job = AnswerRecords(runner.store, question), runner.identity["job"]
    scope = fingerprint(("check", job))
    for variant in variants:
        own = variant.conditions
        start = own and (own.start.values if own.start else "random")
        row = sorted(variant.perturbation.items()), start, list(map(str, variant.watched))
        number = 0
        for effort, runs in ((4e5, 1 << 14), (1e7, 1 << 18), (2e8, 1 << 22)):
            attempt = Attempt(effort, question.samples or runs)
            if record := _get(runner.store, scope, tagged("Condition", *row, *attempt)):
                answer = _checked(record)._replace(attempt=attempt)
                records.adopt(variant, number, _rounded(answer, question.conditions.update))
                number += 1


def adopt_screen(runner: Runner, plan: ScreenPlan) -> None:
    if runner.store and _is_older(runner):
        _OlderScreen(runner.store, plan).adopt()


def plan_as_begun(
    checkpoint: str | os.PathLike[str] | None,
    network: Network,
    make_plan: Callable[[Network], ScreenPlan],
) -> tuple[ScreenPlan, list[str]]:
    """Give a screen's plan, which is that of release 0.1.0 if it began the checkpoint, and notes.

    That release had fewer default phenotypes, and knew multi-valued nodes only by their Boolean
    ones. Its chunks answer that question alone, so the screen goes on as it began.
    """
    today = make_plan(network)
    begun = checkpoint is not None and os.path.isfile(checkpoint) and os.path.getsize(checkpoint)
    if checkpoint is None or not begun or today.identity.keys() != _FIRST_IDENTITY:
        return today, []
    for form in _first_forms(network):
        with contextlib.suppress(InputError), without_warnings():  # The true opening gives them.
            if (plan := make_plan(form)).identity != today.identity:
                Checkpoint(checkpoint, plan.identity).close()
                return plan, [_begun_note(network, plan.network)]
    return today, []


def with_phenotypes_as_begun(analysis: Callable[..., R]) -> Callable[..., R]:
    """If a checkpoint is another job's, try it again without the `Network.level_readouts`.

    Releases up to 0.2.0 did not take those for phenotypes, and a job includes its phenotypes.
    """

    @functools.wraps(analysis)
    def run(*arguments: Any, **options: Any) -> R:
        try:
            return analysis(*arguments, **options)
        except OtherJob:
            dropped: dict[str, None] = {}

            def older(given: Any) -> Any:
                if not isinstance(given, Network):
                    return given
                new = Network(given.intact_rules, annotations=given.annotations).level_readouts
                dropped.update(dict.fromkeys(name for name in new if name in given.phenotypes))
                kept = {name: rule for name, rule in given.phenotypes.items() if name not in new}
                return given.with_phenotypes(kept)

            retried = list(map(older, arguments)), {k: older(v) for k, v in options.items()}
            if not dropped:
                raise
        result = analysis(*retried[0], **retried[1])
        warn(
            f"the work goes on as its checkpoint began, without {', '.join(dropped)} among the "
            f"phenotypes; to have them, give {option('checkpoint')} another file"
        )
        return result

    return run


def _is_older(runner: Runner) -> bool:
    return runner.store is not None and runner.store.release in _RELEASES


def _first_forms(network: Network) -> Iterator[Network]:
    """Whether a phenotype was defined, or what a held one's rule was, can only be guessed."""
    from boolsift.analysis.screening.goal import is_stateful_node, means_node

    recent = {name for name in network.phenotypes if is_stateful_node(network, name)}
    held = {n for n in network.phenotypes if n in network.held and means_node(network, n)}
    for dropped in dict.fromkeys(map(frozenset, ((), recent, recent | held))):
        kept = {name: rule for name, rule in network.phenotypes.items() if name not in dropped}
        if dropped or network.levels:
            yield Network(network.rules, phenotypes=kept, name=network.name)


def _begun_note(network: Network, earlier: Network) -> str:
    ways = []
    if lacking := [name for name in network.phenotypes if name not in earlier.phenotypes]:
        ways.append(f"without {', '.join(lacking)} among the phenotypes")
    if network.levels:
        ways.append(
            "with the Boolean nodes of a multi-valued one held apart, which can stand for no level"
        )
    return (
        f"The screen goes on as its checkpoint began: {', and '.join(ways)}. To screen the model "
        f"as it is read by default, give {option('checkpoint')} another file."
    )


def _get(store: Checkpoint, scope: bytes, task: object) -> Any:
    record = store.get(fingerprint((scope, task)))
    return record and decode(record)


def _checked(record: Mapping[str, Any]) -> Answer:
    total, watched, oscillating, _ = record["counts"]
    return Answer(
        total,
        tuple(watched),
        oscillating,
        counted=tuple(map(tuple, record["counted"])),
        attractors=record["attractors"],
        unplaced=record["standing"]["unsettled"],
        listed=read_attractors(example[:2] for example in record["examples"]),
        seen=tuple(map(tuple, record["seen"])),
        **record["standing"],
    )


def _rounded(answer: Answer, update: Update) -> Answer:
    """Each solved probability was rounded to a multiple of 2^-32, and the error leaves that out."""
    if not (update.asynchronous and answer.exact and answer.attractors > 1):
        return answer
    return answer._replace(error=(answer.error or _UNSTATED_ERROR) + answer.attractors * 2.0**-32)


class _OlderScreen:
    """Goes through the stages of an older screen, as far as its checkpoint has them.

    Its variables were the free nodes of `loose`, among them any held node that a drug acts on.
    """

    def __init__(self, store: Checkpoint, plan: ScreenPlan) -> None:
        self.store, self.plan, network = store, plan, plan.network
        hit = {n for fix in plan.treatments.drugs.values() for n in network.in_bits(fix)}
        self.standing = {node: bit for node, bit in network.held.items() if node in hit}
        self.loose = network.with_rules({node: variable(node) for node in self.standing})
        self.number = {node: i for i, node in enumerate(self.loose.free)}
        self.update = update = plan.conditions.update
        plain = replace(plan.conditions, update=SYNCHRONOUS if update.schedule else update)
        self.system = System.of(self.loose, plain)
        self.size = self.system.circuit.size
        self.first_runs = 1024 if update.asynchronous and self.size > 64 else 4096
        self.too_many_inputs = plan.untreated.too_many_inputs
        feedback = len(with_feedback(self.system.circuit)[0])
        self.small = feedback <= (14 if update.asynchronous else 28) and not self.too_many_inputs
        self.merits: dict[Choice, Any] = {}
        self.taken: Counter[Choice] = Counter({(): 1})

    def adopt(self) -> None:
        from boolsift.analysis.screening.stages import MAX_ROWS, ScreenRun

        plan = self.plan
        efforts = [0, 2e5, 2e6] if self.too_many_inputs else [2e7 if self.small else 2e6]
        tries = [self._untreated(effort, plan.samples) for effort in efforts]
        if not (first := tries[0]):
            return
        # All the tries drew the same runs, and the later ones counted more shares besides.
        best = max(filter(None, tries), key=lambda answer: answer.merit)
        best = best._replace(attempt=Attempt(max(efforts[-1], 2e6), best.attempt.runs))
        self.run = run = ScreenRun(plan, self._renumbered(best, ()))
        untreated = AnswerRecords(self.store, plan.untreated)
        untreated.adopt(Variant(), 0, self._renumbered(best, ()))
        self.records = AnswerRecords(self.store, run.question)
        older = {without(t, self._mask(())): t for t, _ in first.listed}
        self.reference = [tuple(older[terminal]) for terminal in run.reference]
        quick = 4e4 * (1 if first.exact else 0.5 if first.complete else 0.05)
        effort = 2e7 if self.small else quick
        rows = list(islice(plan.treatments.choices(plan.size), MAX_ROWS))
        # Release 0.2.0 marked the chunks in which it counted shares.
        self._stage([("Screening", 1), "Screening"], rows, effort, plan.samples)
        steps = 1 + self.size if self.update.asynchronous else 8
        work = steps * (1 + self.size + len(self.system.circuit.gates)) * run.planned
        runs = min(1 << 16, 1 << ((1 << 35) // (work + 1)).bit_length() >> 1)
        noisy = [choice for choice in run.ranking().order if self._noisy(choice)]
        if sharper := self._untreated(effort, runs) if runs != plan.samples else None:
            weights = dict(sharper.listed)
            kept = [(i, weights.get(older[t], 0)) for i, t in enumerate(run.reference)]
            self._take((), sharper._replace(listed=(), kept=tuple(kept)))
        self._stage(["Sharpening"], noisy, effort, runs)
        before = self._retested(quick, ())
        for effort in (2e6, 2e7):
            sampled = [c for c, trial in run.trials.items() if c and not trial.readout.exact]
            self._stage(["Refining"], sampled, effort, plan.samples)
        self._retested(quick, before)

    def _noisy(self, choice: Choice) -> bool:
        readout, _, attractors, *_ = self.run.trials[choice]
        return not readout.exact and readout.unsettled < 0.01 and attractors <= 256

    def _scope(self, stage: object, reference: object, by_attractor: object) -> bytes:
        system, network = self.system, self.plan.network
        # The score's activities were numbered as the variables, and then as the phenotypes.
        places = {network.position[node]: i for node, i in self.number.items()}
        places |= {len(network.nodes) + i: self.size + i for i in range(len(network.phenotypes))}
        more = chosen(
            start=system.start and (system.start.state, list(map(tuple, system.start.groups))),
            rates=system.rates and list(map(tuple, system.rates)),
            standing=self._holds(self.standing) or None,
            graded=[places[i] for i in self.plan.goal.terms(network) if i in places] or None,
        )
        circuits = circuit_key(system.circuit), circuit_key(system.watch)
        job = tagged("Bench", *circuits, self.plan.seed, reference, by_attractor, *more.items())
        return fingerprint((stage, job))

    def _holds(self, fix: Mapping[str, int | str]) -> list[int]:
        bits = self.loose.in_bits(fix)
        return sorted(2 * self.number[node] + bits[node] for node in bits if node in self.number)

    def _mask(self, choice: Choice) -> int:
        holds = (*self._holds(self.standing), *self._holds(self.plan.treatments.fix(choice)))
        return sum({1 << (hold >> 1) for hold in holds})

    def _task(self, rows: Iterable[Choice], blocks: object, effort: float, runs: int | None) -> Any:
        holds = [self._holds(self.plan.treatments.fix(choice)) for choice in rows]
        return holds, blocks, effort, *chosen(runs=runs).items()

    def _blocks(self) -> list[list[int]] | None:
        blocks = self.update.blocks(self.plan.network)
        return None if self.update.asynchronous else [[self.number[n] for n in b] for b in blocks]

    def _untreated(self, effort: float, runs: int | None) -> Answer | None:
        task = self._task([()], self._blocks(), effort, runs)
        if not (record := _get(self.store, self._scope("untreated", [], None), task)):
            return None
        weighted, total, watched, oscillating, unsettled, exact, complete, *more = record
        error, counted, activity = more or (0.0, (), b"")
        listed = read_attractors(weighted)
        counts = total, tuple(watched), oscillating, unsettled, exact, complete, error
        unplaced = total - sum(weight for _, weight in listed)
        answer = Answer(*counts, tuple(map(tuple, counted)), len(listed), unplaced, listed)
        attempt = Attempt(effort, runs or self.first_runs)
        return _rounded(answer._replace(activity=activity, attempt=attempt), self.update)

    def _row(self, record: Sequence[Any], attempt: Attempt, update: Update) -> Answer:
        (total, weights, oscillating, unsure, exact, *rest), complete, attractors, *others = record
        (mask, appeared, *activity), (error, counted, _) = others, rest or (0.0, (), b"")
        watched = len(self.plan.network.phenotypes)
        named = dict(zip(self.run.trials.by_attractor or (), weights[watched:], strict=False))
        counts = total, tuple(weights[:watched]), oscillating, unsure, exact, complete, error
        answer = Answer(*counts, tuple(map(tuple, counted)), attractors, unsure)._replace(
            listed=read_attractors(appeared),
            kept=tuple((i, named.get(i, 0)) for i in range(mask.bit_length()) if mask >> i & 1),
            activity=b"".join(activity),
            attempt=attempt,
        )
        return _rounded(answer, update)

    def _renumbered(self, answer: Answer, choice: Choice) -> Answer:
        mask = self._mask(choice)
        return answer._replace(
            listed=tuple((without(terminal, mask), weight) for terminal, weight in answer.listed),
            activity=pack(of_every_node(self.loose, unpack(answer.activity))),
        )

    def _take(self, choice: Choice, answer: Answer) -> None:
        answer = self._renumbered(answer, choice)
        self.records.adopt(Variant(self.plan.treatments.fix(choice)), self.taken[choice], answer)
        self.taken[choice] += 1
        if answer.merit >= self.merits.setdefault(choice, answer.merit):
            self.merits[choice], self.run[choice] = answer.merit, answer

    def _stage(
        self, names: Sequence[object], rows: Sequence[Choice], effort: float, runs: int | None
    ) -> None:
        weight = (self.size + len(self.system.circuit.gates)) * (
            4 if self.update.asynchronous else 1
        )
        width = min(64, 2400 // (weight + len(self.reference) + 1))
        width = max(1, width // max(1, (runs or self.first_runs) // (8 * self.first_runs)))
        width = 1 if names == ["Refining"] else width
        scopes = [self._scope(name, self.reference, self.run.trials.by_attractor) for name in names]
        attempt = Attempt(effort, runs or self.first_runs)
        for first in range(0, len(rows), width):
            batch = rows[first : first + width]
            task = self._task(batch, self._blocks(), effort, runs)
            found = next(filter(None, (_get(self.store, scope, task) for scope in scopes)), ())
            for choice, record in zip(batch, found, strict=False):
                self._take(choice, self._row(record, attempt, self.update))

    def _retested(self, effort: float, done: Sequence[Choice]) -> list[Choice]:
        """Adopt the tries of the best rows under other updates, but for those that are `done`."""
        from boolsift.analysis.screening import robustness

        if len(self.run.trials) <= self.run.planned:
            return []
        rows = [c for c in ((), *self.run.ranking().hits(robustness.HITS)) if c not in done]
        scope = self._scope("robustness", self.reference, self.run.trials.by_attractor)
        records = AnswerRecords(self.store, robustness.retesting(self.run))
        older = robustness.other_updates(replace(self.plan, network=self.loose))
        for then, now in zip(older, robustness.other_updates(self.plan), strict=True):
            blocks = [[self.number[n] for n in block] for block in then.update.blocks(self.loose)]
            task = self._task(rows, None if then.update.asynchronous else blocks, effort, None)
            for choice, record in zip(rows, _get(self.store, scope, task) or (), strict=False):
                answer = self._row(record, Attempt(effort, self.first_runs), then.update)
                variant = Variant(self.plan.treatments.fix(choice), conditions=now)
                records.adopt(variant, 0, self._renumbered(answer, choice))
        return rows
