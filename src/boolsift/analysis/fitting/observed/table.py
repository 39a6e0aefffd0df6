"""A table of experiments, compiled for the runs of many variants of the model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from boolsift.analysis.shared.conditions import resolve_start
from boolsift.engines.distribution import Distribution
from boolsift.engines.fitting.variant_runs import Dynamics, RuleChoices, VariantRuns
from boolsift.engines.gates.bits import read_rows, unpack_rows
from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.compile import compile_expressions, compile_network
from boolsift.engines.gates.percolation import Ternary
from boolsift.engines.gates.restriction import holding
from boolsift.errors import InputError
from boolsift.model import expression
from boolsift.model.conditions import Conditions
from boolsift.model.experiment import Expectation, Experiment
from boolsift.model.network import Network
from boolsift.model.start import Start
from boolsift.model.switches import Switches
from boolsift.runtime.keys import tagged

PASS, FAIL, OPEN, UNKNOWN = "pfo?"
"""The verdicts of one model on a table are a text, with one of these for each row."""
UNIVERSAL = ("always", "never")
UNTREATED = 0
_STARTS = 32


class Setup(NamedTuple):
    """What some `rows` share: the variables `held` as in `state`, and a start (None if uniform)."""

    experiment: Experiment
    held: int
    state: int
    start: Distribution | None
    rows: list[int]

    def applied_to(self, rules: Circuit) -> Circuit:
        return holding(rules, self.held, self.state)

    def draw(self, size: int, count: int, seed: int) -> list[int]:
        start = self.start or Distribution.uniform(size)
        columns = start.draw(np.random.PCG64(seed), (count + 63) // 64)
        return [s & ~self.held | self.state for s in read_rows(unpack_rows(columns, count).T)]


def loosened(network: Network, experiments: Iterable[Experiment]) -> Network:
    """Make an input of each held node that some row holds otherwise, so that rules may read it."""
    varied = {
        node: expression.variable(node)
        for experiment in experiments
        for node, value in network.split_holds(experiment.fix)[0].items()
        if network.held.get(node, value) != value
    }
    return network.with_rules(varied) if varied else network


class CompiledTable:
    """The rows are the `experiments` that expect something. Variables are those of `loose`."""

    def __init__(
        self, network: Network, conditions: Conditions, experiments: Sequence[Experiment], seed: int
    ) -> None:
        self.network, self.conditions, self.seed = network, conditions, seed
        self.all_experiments = tuple(experiments)
        self.experiments = experiments = tuple(e for e in experiments if e.expectation)
        if not experiments:
            raise InputError(
                "no row of the table expects anything, so there is nothing to fit to; fill in the "
                "column expect"
            )
        self.expectations: list[Expectation] = [e.expectation for e in experiments if e.expectation]
        switches = Switches(loosened(network, experiments), (e.fix for e in experiments))
        self.loose = loose = switches.network
        self.rewired = switches.rewired
        if held := [node for node in network.held if node in self.rewired]:
            raise InputError(
                f"'{network.name_of[held[0]]}' is held throughout, so no row of a fit can hold an "
                "arc or a range of it; leave one of them out"
            )
        self.size = len(loose.free)
        numbers = {text: i for i, text in enumerate(dict.fromkeys(self._watched))}
        self.outputs = [numbers[text] for text in self._watched]
        watched = dict(zip(self._watched, (e.watched for e in self.expectations), strict=True))
        self.dynamics = dynamics_of(
            loose, conditions, compile_expressions(loose, [*watched.values()])
        )
        untreated = setup_of(network, switches, conditions, Experiment("", {}))
        setups: dict[object, Setup] = {(tuple(sorted(switches.values({}).items())), ""): untreated}
        for row, experiment in enumerate(experiments):
            key = tuple(sorted(switches.values(experiment.fix).items())), experiment.start
            if key not in setups:
                setups[key] = setup_of(network, switches, conditions, experiment)
            setups[key].rows.append(row)
        self.setups = list(setups.values())

    @cached_property
    def _watched(self) -> list[str]:
        return [str(expectation.watched) for expectation in self.expectations]

    @cached_property
    def upstream(self) -> list[int]:
        """For each row, the mask of the variables whose rules can bear on its verdict."""
        rules, watch, masks = self.dynamics.rules, self.dynamics.watch, [0] * len(self.outputs)
        untreated = self.setups[UNTREATED].applied_to(rules)
        for setup in self.setups:
            held = setup.applied_to(rules)
            for row in setup.rows:
                read = watch.supports[self.outputs[row]]
                masks[row] = held.upstream(read) & ~setup.held
                if self.expectations[row].relative:
                    masks[row] |= untreated.upstream(read) & ~self.setups[UNTREATED].held
        return masks

    @cached_property
    def starts(self) -> list[list[int]]:
        """Some random starts of each setup."""
        return [setup.draw(self.size, _STARTS, self.seed) for setup in self.setups]

    def fails(self, row: int, on: Any, off: Any) -> Any:
        """Whether a row surely fails, given whether what it watches may be true, and be false."""
        claim, never, always = self.expectations[row], on == 0, off == 0
        if claim.kind == "range":
            return never & (claim.bounds[0] > 0) | always & (claim.bounds[1] < 1)
        return always if claim.kind == "down" else never

    def inherited(self, verdicts: str, changed: Iterable[int]) -> str:
        """Keep the model's `verdicts` on the rows that no change of these variables can affect."""
        mask = sum(1 << i for i in changed)
        pairs = zip(verdicts, self.upstream, strict=True)
        return "".join(UNKNOWN if above & mask else verdict for verdict, above in pairs)

    def percolate(
        self, variants: RuleChoices, numbers: Sequence[int]
    ) -> tuple[VariantRuns, list[Ternary]]:
        """Percolate each variant under the setups of these numbers, with one run for each."""
        setups, everything = [self.setups[n] for n in numbers], (1 << self.size) - 1
        runs = VariantRuns(self.dynamics, variants, [setup.held for setup in setups])
        states = [(s.start.state & ~s.held if s.start else 0) | s.state for s in setups]
        drawn = [(s.start.varying if s.start else everything) & ~s.held for s in setups]
        return runs, runs.percolate(states, drawn)

    def watched_in(self, numbers: Iterable[int]) -> dict[int, int]:
        """The watch outputs that the rows of some setups need, each with its place among them."""
        outputs = {self.outputs[row] for n in numbers for row in self.setups[n].rows}
        return {output: place for place, output in enumerate(sorted(outputs))}

    def checkpoint_key(self) -> object:
        starts = [_start(self.network, self.conditions, s.experiment) for s in self.setups]
        rows = [(sorted(e.fix.items()), e.start) for e in self.experiments]
        claims = [(e.kind, *map(str, e.bounds)) for e in self.expectations]
        given = self.conditions.parameters, [start and start.values for start in starts], self.seed
        return tagged("Table", self.network.digest, rows, self._watched, claims, *given)


def dynamics_of(network: Network, conditions: Conditions, watch: Circuit) -> Dynamics:
    number = {node: i for i, node in enumerate(network.free)}
    blocks = tuple(
        tuple(number[node] for node in block if node in number)
        for block in conditions.update.blocks(network)
    )
    one_way = {number[n]: (r.up > 0, r.down > 0) for n, r in conditions.update.one_way.items()}
    return Dynamics(
        compile_network(network), watch, None if conditions.asynchronous else blocks, one_way
    )


def setup_of(
    network: Network, switches: Switches, conditions: Conditions, experiment: Experiment
) -> Setup:
    loose, fix = switches.network, {**network.held, **switches.values(experiment.fix)}
    held = sum(1 << i for i, node in enumerate(loose.free) if node in fix)
    state = sum(fix.get(node, 0) << i for i, node in enumerate(loose.free))
    start = _start(network, conditions, experiment)
    return Setup(experiment, held, state, Distribution.of(loose, start) if start else None, [])


def _start(network: Network, conditions: Conditions, experiment: Experiment) -> Start | None:
    return resolve_start(network, experiment.start) if experiment.start else conditions.start
