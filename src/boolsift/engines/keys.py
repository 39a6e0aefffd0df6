"""The checkpoint keys of the values that several jobs hold. See `boolsift.runtime.keys`."""

from __future__ import annotations

from collections.abc import Mapping

from boolsift.engines.gates.circuit import Circuit
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.runtime.keys import Boxed, tagged, tagged_state


def circuit_key(circuit: Circuit) -> Boxed:
    return tagged("Circuit", circuit.size, circuit.gates, circuit.outputs)


def network_key(network: Network) -> Boxed:
    """The rules as spelt, the phenotypes if they were defined and not derived, and the name."""
    defined = network._phenotypes
    phenotypes = None if defined is None else _rule_keys(defined)
    return tagged_state(
        "Network",
        {"_rules": _rule_keys(network.rules), "_phenotypes": phenotypes, "_name": network.name},
    )


def _rule_keys(rules: Mapping[str, Expression]) -> dict[str, Boxed]:
    tag = Boxed("_unflatten")
    return {name: Boxed(((tag, (rule.flat(),)), ())) for name, rule in rules.items()}
