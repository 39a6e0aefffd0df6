"""Activities by name: the long-run share of time for which a node or phenotype is on."""

from __future__ import annotations

from boolsift.engines.estimates import Estimate, weighted_sum
from boolsift.engines.outcome import Outcome
from boolsift.model.expression import variable
from boolsift.model.network import Network


def node_activity(network: Network, outcome: Outcome) -> dict[str, Estimate]:
    """Every node's, and each multi-valued node's mean level. Empty if none was measured."""
    if not outcome.activity and network.free:
        return {}
    known = {node: Estimate(value) for node, value in network.held.items()}
    known |= zip(network.free, outcome.activity, strict=False)
    activity = {}
    for name, parts in network.names.items():
        activity[name] = (
            weighted_sum((1, known[part]) for part in parts) if parts[1:] else known[name]
        )
        activity |= {part: known[part] for part in parts}
    return activity


def phenotype_activity(network: Network, outcome: Outcome) -> dict[str, Estimate]:
    """A phenotype that is just a multi-valued node has that node's mean level."""
    activity = dict(zip(network.phenotypes, outcome.activity[len(network.free) :], strict=False))
    if graded := [name for name in activity if is_graded(network, name)]:
        nodes = node_activity(network, outcome)
        activity |= {name: nodes[name] for name in graded}
    return activity


def is_graded(network: Network, phenotype: str) -> bool:
    """Tell whether a phenotype is just the multi-valued node of its name."""
    parts = network.levels.get(phenotype)
    return parts is not None and network.phenotypes[phenotype] == variable(parts[0])
