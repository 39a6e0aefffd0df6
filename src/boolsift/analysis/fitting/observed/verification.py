"""The chunks that give the verdicts of some variants of a model, on the evidence of `check`.

Percolation decides many rows for all variants at once. For a claim about the attractors
from every start, the circuit that is left is solved, once for all that share it. Any other row
goes through the chunks of `check`.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from boolsift.analysis.checking.experiments import as_variant
from boolsift.analysis.checking.verdicts import decide
from boolsift.analysis.fitting.observed.sifting import Probe, TableJob
from boolsift.analysis.fitting.observed.table import FAIL, OPEN, PASS, UNIVERSAL, UNKNOWN, UNTREATED
from boolsift.analysis.shared.variants import attempts
from boolsift.analysis.shared.variants.answer import Evidence
from boolsift.analysis.shared.variants.question import Question
from boolsift.analysis.shared.variants.solve import solve_here
from boolsift.engines.fitting.rule_check import PROOF_EFFORT
from boolsift.engines.fitting.schedule_check import wiring_of
from boolsift.engines.fitting.variant_runs import VariantRuns
from boolsift.engines.gates.bits import read_rows
from boolsift.engines.gates.circuit import Circuit, members
from boolsift.engines.gates.compile import compile_network
from boolsift.engines.gates.restriction import restricted
from boolsift.engines.outcome import Outcome
from boolsift.engines.proofs.settling import settle
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.model.network import Network
from boolsift.runtime.budget import Limits, OverBudget

_CHUNK_EFFORT = 4e5
_QUANTIFIERS = (*UNIVERSAL, "sometimes")
_LETTERS = {"pass": PASS, "fail": FAIL, "open": OPEN}


class VerdictTask(NamedTuple):
    """Fill in the `verdicts` of some variants, until each has failed more than `allowed` rows.

    `picks` and `rules` give the variants twice over. `attempt` numbers one of the tries of `check`.
    """

    changed: tuple[int, ...]
    twice: bool
    picks: list[Any]
    rules: list[dict[str, str]]
    verdicts: list[str]
    allowed: int
    attempt: int = 0

    def checkpoint_key(self) -> object:
        return tuple(self)


def unfinished(verdicts: Sequence[str], allowed: int) -> bool:
    return UNKNOWN in verdicts and verdicts.count(FAIL) <= allowed


def verify_chunk(job: TableJob, task: VerdictTask) -> dict[str, Any]:
    """Judge as much as one chunk's effort allows. A later task takes up the rest."""
    verifier = _RowVerifier(job, task)
    verifier.run()
    verdicts = ["".join(each) for each in verifier.verdicts]
    return {"verdicts": verdicts, "witnesses": verifier.witnesses, "spent": verifier.spent}


class _RowVerifier:
    def __init__(self, job: TableJob, task: VerdictTask) -> None:
        self.job, self.table, self.task = job, job.table, task
        self.variants = job.variants(task.changed, task.twice, task.picks)
        self.verdicts = [list(text) for text in task.verdicts]
        self.witnesses: list[Probe] = []
        self.spent = 0.0
        self.effort = attempts.FOR_VERDICTS[task.attempt].effort
        setups, everyone = job.table.setups, range(len(task.rules))
        self.order = [n for n in range(len(setups)) if any(self._pending(v, n) for v in everyone)]
        if job.verdicts:
            self.order.sort(key=lambda n: all(job.verdicts[r] == PASS for r in setups[n].rows))
        self._by_constants: dict[object, tuple[list[str], list[int]]] = {}
        self._solved: dict[object, Any] = {}
        self._watches: dict[tuple[int, ...], Circuit] = {}
        self._listed: dict[System, Outcome | None] = {}
        self._networks: dict[int, tuple[Network, Circuit]] = {}

    def run(self) -> None:
        constants = self._percolate()
        limit = self.spent + _CHUNK_EFFORT
        for variant, verdicts in enumerate(self.verdicts):
            if self.job.cycle_free and verdicts.count(FAIL) <= self.task.allowed:
                if self.spent > limit:
                    verdicts[:] = self.task.verdicts[variant]
                    continue
                before, free = self.spent, self._cycle_free(variant)
                if not variant:  # The first variant is always judged, so that each chunk advances.
                    limit += self.spent - before
                verdicts[:] = verdicts if free else (OPEN if free is None else FAIL) * len(verdicts)
            for number in list(self.order):
                failed = verdicts.count(FAIL)
                if failed > self.task.allowed or self.spent > limit:
                    break
                if self._pending(variant, number):
                    self._by_attractors(variant, number, *constants[number][variant])
                    self._by_check(variant, number)
                if verdicts.count(FAIL) > failed:  # What fails one variant is likely to fail more.
                    self.order.insert(0, self.order.pop(self.order.index(number)))

    def _pending(self, variant: int, number: int) -> list[int]:
        verdicts = self.verdicts[variant]
        return [row for row in self.table.setups[number].rows if verdicts[row] == UNKNOWN]

    def _percolate(self) -> dict[int, list[tuple[int, int]]]:
        """For each setup and variant, the masks of the variables that may be on, and be off."""
        table, count = self.table, len(self.verdicts)
        runs, spaces = table.percolate(self.variants, self.order)
        place = table.watched_in(self.order)
        on, off = runs.possible(spaces, list(place))
        for run, number in enumerate(self.order):
            for row in table.setups[number].rows:
                may = on[place[table.outputs[row]], run], off[place[table.outputs[row]], run]
                failed = table.fails(row, *may)
                proven = (may[0] != may[1]) & (not table.expectations[row].relative)
                for variant in (failed | proven).nonzero()[0]:
                    self.verdicts[variant][row] = FAIL if failed[variant] else PASS
        lanes = len(self.order) * count
        sides = (runs.unpack([value[side] for value in spaces]) for side in (0, 1))
        masks = list(zip(*(read_rows(s.reshape(table.size, lanes).T) for s in sides), strict=True))
        self.spent += runs.spent + 3 * lanes + 10 * len(table.outputs)
        return {n: masks[run * count : (run + 1) * count] for run, n in enumerate(self.order)}

    def _network(self, variant: int) -> tuple[Network, Circuit]:
        """The variant, and its rules over the variables of the table."""
        if variant not in self._networks:
            table, rules = self.table, self.task.rules[variant]
            circuit = compile_network(table.loose.with_rules(rules))
            self._networks[variant] = table.network.with_rules(rules), circuit
            self.spent += 40 * table.size
        return self._networks[variant]

    def _cycle_free(self, variant: int) -> bool | None:
        circuit = self.table.setups[UNTREATED].applied_to(self._network(variant)[1])
        limits, free = Limits(effort=PROOF_EFFORT), None
        if self.job.every_schedule:
            free = settle(wiring_of(circuit), limits).cycle_free
        else:
            with contextlib.suppress(OverBudget):
                found = solve(System.unwatched(circuit), limits, attractors_only=True)
                free = not any(attractor.varying for attractor in found.weights)
        self.spent += 500 + PROOF_EFFORT - limits.effort
        return free

    def _by_attractors(self, variant: int, number: int, on: int, off: int) -> None:
        table, setup = self.table, self.table.setups[number]
        if setup.start or table.conditions.update.schedule or table.dynamics.one_way:
            return
        rows = self._pending(variant, number)
        if not (rows := [row for row in rows if table.expectations[row].kind in _QUANTIFIERS]):
            return
        moving = any((on & off) >> i & 1 for i in self.task.changed)
        key = (on, off, variant if moving else None, *rows)
        if key not in self._by_constants:
            circuit = self._network(variant)[1]
            self._by_constants[key] = self._solve(circuit, rows, on & off, on & ~off)
            for state in self._by_constants[key][1]:
                self._replay(variant, number, state)
        for row, verdict in zip(rows, self._by_constants[key][0], strict=True):
            self.verdicts[variant][row] = UNKNOWN if verdict == OPEN else verdict

    def _solve(
        self, circuit: Circuit, rows: Sequence[int], varying: int, state: int
    ) -> tuple[list[str], list[int]]:
        """Judge rows in the trap space where all but the `varying` variables are as in `state`.

        Also give a state of an attractor that refutes one of the rows, if there is one.
        """
        table, free = self.table, members(varying)
        if (outputs := tuple(table.outputs[row] for row in rows)) not in self._watches:
            self._watches[outputs] = restricted(table.dynamics.watch, range(table.size), 0, outputs)
        system = System(circuit, self._watches[outputs], table.conditions.update.asynchronous)
        part, keep = system.restrict(free, state).deciding(range(len(rows)))
        self.spent += 200 + 3 * len(circuit.gates) + 20 * len(rows)
        if (outcome := self._listing(part)) is None:
            return [OPEN] * len(rows), []
        claims = [table.expectations[row] for row in rows]
        verdicts = [_LETTERS[decide(c, Evidence.of(outcome, i))] for i, c in enumerate(claims)]
        needed = sum(1 << i for i, claim in enumerate(claims) if claim.kind in UNIVERSAL)
        failing = [t.least for t in outcome.weights if t.always & needed != needed][:1]
        return verdicts, [state | sum(1 << free[keep[i]] for i in members(s)) for s in failing]

    def _listing(self, part: System) -> Outcome | None:
        """The attractors, or None if the effort of one try is too little to list them."""
        if part not in self._listed:
            limits, self._listed[part] = Limits(effort=self.effort), None
            with contextlib.suppress(OverBudget):
                self._listed[part] = solve(part, limits, attractors_only=True)
            self.spent += 500 + self.effort - limits.effort
        return self._listed[part]

    def _replay(self, variant: int, number: int, state: int) -> None:
        """Run the later variants from a state in which this one fails."""
        table, setup = self.table, self.table.setups[number]
        self.witnesses.append((number, state))
        if variant + 1 < len(self.verdicts):
            rows = [row for row in setup.rows if table.expectations[row].kind in UNIVERSAL]
            runs = VariantRuns(table.dynamics, self.variants, [setup.held])
            _, refuted = runs.follow([state], [table.outputs[row] for row in rows], table.seed)
            for place, other in zip(*refuted[:, 0].nonzero(), strict=True):
                self.verdicts[other][rows[place]] = FAIL
            self.spent += runs.spent

    def _by_check(self, variant: int, number: int) -> None:
        if not (rows := self._pending(variant, number)):
            return
        claims = [self.table.expectations[row] for row in rows]
        seen = before = self._evidence(variant, number, rows)
        if any(claim.relative for claim in claims):
            before = self._evidence(variant, UNTREATED, rows)
        for row, claim, evidence, base in zip(rows, claims, seen, before, strict=True):
            self.verdicts[variant][row] = _LETTERS[decide(claim, evidence, base.share)]

    def _evidence(self, variant: int, number: int, rows: Sequence[int]) -> list[Evidence]:
        table = self.table
        key = (variant, number, *(table.outputs[row] for row in rows))
        if key not in self._solved:
            network = self._network(variant)[0].with_phenotypes({})
            watched = tuple(table.expectations[row].watched for row in rows)
            own = as_variant(network, table.conditions, table.setups[number].experiment)
            question = Question(network, table.conditions, table.seed)
            answer = solve_here(question, own._replace(watched=watched), self.task.attempt)
            self._solved[key] = answer.evidence
            self.spent += 500 + answer.spent
        evidence: list[Evidence] = self._solved[key]
        return evidence
