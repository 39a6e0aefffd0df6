"""A network under its conditions, compiled: what the solver takes."""

from __future__ import annotations

from dataclasses import dataclass

from boolsift.engines.gates.circuit import Circuit
from boolsift.engines.gates.compile import compile_expressions, compile_network
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network


@dataclass(frozen=True)
class System:
    """Variable i is the network's free node i.

    Attributes
    ----------
    circuit
        One whole round of a deterministic update, or the rules if `asynchronous`.
    watch
        One output for each phenotype.
    """

    circuit: Circuit
    watch: Circuit
    asynchronous: bool = False

    @classmethod
    def of(cls, network: Network, conditions: Conditions) -> System:
        circuit = compile_network(network, conditions.schedule)
        return cls(circuit, phenotype_circuit(network), conditions.asynchronous)

    @classmethod
    def unwatched(cls, circuit: Circuit) -> System:
        """A deterministic update, without phenotypes."""
        return cls(circuit, Circuit(circuit.size, (), ()))


def phenotype_circuit(network: Network) -> Circuit:
    return compile_expressions(network, list(network.phenotypes.values()))
