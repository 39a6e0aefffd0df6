"""A network under its conditions, compiled: what the solver takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from boolsift.engines.distribution import Distribution
from boolsift.engines.gates.circuit import Builder, Circuit, members, variable
from boolsift.engines.gates.compile import compile_expressions, compile_network
from boolsift.engines.gates.restriction import holding, restricted
from boolsift.model.annotations import Rate
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network
from boolsift.model.settling import CERTAIN, Uncertainty


@dataclass(frozen=True)
class System:
    """Variable i is the network's free node i.

    Attributes
    ----------
    circuit
        One whole round of a deterministic update, or the rules if `asynchronous`.
    watch
        One output for each phenotype.
    start
        None if every state is equally likely.
    rates
        Under asynchronous update, each variable's rate up and down; None if all are 1. All are
        above 0, since a move of rate 0 is taken out of `circuit`.
    activity
        Whether the outcome must have the activities.
    uncertainty
        How uncertain the start is, if a first stage computed it.
    """

    circuit: Circuit
    watch: Circuit
    asynchronous: bool = False
    start: Distribution | None = None
    rates: tuple[Rate, ...] | None = None
    activity: bool = False
    uncertainty: Uncertainty = CERTAIN

    @classmethod
    def of(cls, network: Network, conditions: Conditions, *, activity: bool = False) -> System:
        circuit = compile_network(network, conditions.schedule)
        start = Distribution.of(network, conditions.start) if conditions.start else None
        given, rates = dict(conditions.rates), None
        if not given.keys().isdisjoint(network.free):
            circuit, rates = _with_rates(circuit, [given.get(n, Rate()) for n in network.free])
        watch = phenotype_circuit(network)
        return cls(
            circuit, watch, conditions.asynchronous, start, rates, activity, conditions.uncertainty
        )

    @classmethod
    def unwatched(cls, circuit: Circuit) -> System:
        """A deterministic update, without phenotypes."""
        return cls(circuit, Circuit(circuit.size, (), ()))

    def holding(self, mask: int, state: int, blocks: Sequence[Sequence[int]] = ()) -> System:
        """Hold the variables of `mask` as in `state`, from the start on. All keep their numbers.

        The circuit must be that of the synchronous or the asynchronous update. If there are two or
        more `blocks` of variables, the new circuit is one round that updates them in turn.
        """
        circuit = holding(self.circuit, mask, state, blocks)
        return replace(self, circuit=circuit, start=self.start and self.start.holding(mask, state))

    def restrict(self, keep: Sequence[int], state: int = 0) -> System:
        """Keep some variables, renumbered in the order given, with the rest as in `state`."""
        return replace(
            self,
            circuit=self.circuit.restrict(keep, state),
            watch=restricted(self.watch, keep, state),
            start=self.start and self.start.project(keep),
            rates=self.rates and tuple(self.rates[i] for i in keep),
        )

    def deciding(self, outputs: Sequence[int]) -> tuple[System, list[int]]:
        """The part that decides some watch outputs and watches only them, and its variables."""
        keep = members(self.circuit.upstream(self.watch.read_by(outputs)))
        watch = replace(self.watch, outputs=tuple(self.watch.outputs[i] for i in outputs))
        return replace(self, watch=watch).restrict(keep), keep

    def upstream_of(self, output: int) -> System | None:
        """The part that decides one watch output, which it alone watches; None if that is all."""
        part, keep = self.deciding([output])
        return part if len(keep) < self.circuit.size else None


def phenotype_circuit(network: Network) -> Circuit:
    return compile_expressions(network, list(network.phenotypes.values()))


def _with_rates(circuit: Circuit, rates: list[Rate]) -> tuple[Circuit, tuple[Rate, ...]]:
    builder = Builder(circuit.size)
    now = [variable(i) for i in range(circuit.size)]
    outputs = [
        builder.ite(own, rule if down else 1, rule if up else 0)
        for own, rule, (up, down) in zip(now, circuit.apply(builder.ite, now), rates, strict=True)
    ]
    return builder.finish(outputs), tuple(Rate(up or 1.0, down or 1.0) for up, down in rates)
