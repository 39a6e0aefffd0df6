"""The chunks of a check: each solves one experiment within a fixed effort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from boolsift.analysis.checking.experiments import applied
from boolsift.analysis.checking.verdicts import Evidence, examples
from boolsift.engines.gates.compile import compile_expressions
from boolsift.engines.outcome import Outcome, Terminal
from boolsift.engines.solve import solve
from boolsift.engines.system import System
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Experiment
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.runtime.budget import Limits
from boolsift.runtime.keys import tagged


@dataclass(frozen=True)
class CheckJob:
    network: Network
    conditions: Conditions
    seed: int

    def checkpoint_key(self) -> object:
        phenotypes = [str(rule) for rule in self.network.phenotypes.values()]
        return tagged(
            "Check", self.network.digest, phenotypes, self.conditions.parameters, self.seed
        )


@dataclass(frozen=True)
class CheckTask:
    """Solve an experiment, watching the phenotypes and then `watched`."""

    experiment: Experiment
    watched: tuple[Expression, ...]
    effort: float
    samples: int
    start: object = None
    """The experiment's start as plain values, since its text may name a file that has changed."""

    def checkpoint_key(self) -> object:
        held, watched = sorted(self.experiment.fix.items()), list(map(str, self.watched))
        return tagged("Condition", held, self.start, watched, self.effort, self.samples)


class Solved(NamedTuple):
    """`outcome` lists only a few of the `attractors`: for the last watched expression, `examples`.

    `evidence` has an item for each watched expression.
    """

    outcome: Outcome
    attractors: int
    evidence: tuple[Evidence, ...]


def run_chunk(job: CheckJob, task: CheckTask) -> dict[str, Any]:
    network, conditions = applied(job.network, job.conditions, task.experiment)
    watch = compile_expressions(network, [*network.phenotypes.values(), *task.watched])
    system = replace(System.of(network, conditions), watch=watch)

    def solved(part: System) -> Outcome:
        return solve(
            part, Limits(effort=task.effort), samples=task.samples, seed=job.seed, count=True
        )

    outcome, first = solved(system), len(network.phenotypes)
    seen = []
    for output in range(first, len(watch.outputs)):
        _, having, lacking = Evidence.of(outcome, output)
        # What lies downstream of an expression, or beside it, cannot change what is true of it.
        if None in (having, lacking) and (part := system.upstream_of(output)) is not None:
            _, *proven = Evidence.of(solved(part), 0)
            having, lacking = (
                a if b is None else b for a, b in zip((having, lacking), proven, strict=True)
            )
        seen.append((having, lacking))
    shown = examples(outcome, len(watch.outputs) - 1) if task.watched else []
    return {
        "examples": [(t, outcome.weights[t], outcome.basins and outcome.basins[t]) for t in shown],
        "attractors": len(outcome.weights),
        "counts": (outcome.total, outcome.watched, outcome.oscillating, outcome.engine),
        "standing": {
            key: getattr(outcome, key) for key in ("exact", "complete", "unsettled", "error")
        },
        "counted": [(i, *share.as_integer_ratio()) for i, share in outcome.counted.items()],
        "seen": seen,
    }


def read_chunk(record: dict[str, Any]) -> Solved:
    shown = [(_terminal(fields), weight, basin) for fields, weight, basin in record["examples"]]
    total, watched, oscillating, engine = record["counts"]
    outcome = Outcome(
        {terminal: weight for terminal, weight, _ in shown},
        total,
        tuple(watched),
        oscillating,
        engine,
        basins={terminal: basin for terminal, _, basin in shown if basin} or None,
        counted={i: Fraction(*ratio) for i, *ratio in record["counted"]},
        **record["standing"],
    )
    shares = outcome.shares[len(watched) - len(record["seen"]) :]
    evidence = (Evidence(share, *seen) for share, seen in zip(shares, record["seen"], strict=True))
    return Solved(outcome, record["attractors"], tuple(evidence))


def _terminal(fields: Sequence[Any]) -> Terminal:
    values: list[Any] = [tuple(field) if isinstance(field, list) else field for field in fields]
    return Terminal(*values)
