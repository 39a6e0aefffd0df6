"""Activities by name: the long-run share of time for which a node or phenotype is on."""

from __future__ import annotations

from collections.abc import Sequence

from boolsift.engines.estimates import Estimate, weighted_sum
from boolsift.model.expression import variable
from boolsift.model.network import Network

_HELD = Estimate(0), Estimate(1)


def of_every_node(network: Network, solved: Sequence[Estimate]) -> list[Estimate]:
    """Put the held nodes among the solver's activities, which end with those of the phenotypes."""
    if not solved and network.free:
        return []
    rest, held = iter(solved), network.held
    return [*(_HELD[held[node]] if node in held else next(rest) for node in network.nodes), *rest]


def node_activity(network: Network, figures: Sequence[Estimate]) -> dict[str, Estimate]:
    """Name the `figures` of `of_every_node`. A multi-valued node also has its mean level."""
    known, activity = dict(zip(network.nodes, figures, strict=False)), {}
    for name, parts in network.names.items() if figures else ():
        activity[name] = (
            weighted_sum((1, known[part]) for part in parts) if parts[1:] else known[name]
        )
        activity |= {part: known[part] for part in parts}
    return activity


def phenotype_activity(network: Network, figures: Sequence[Estimate]) -> dict[str, Estimate]:
    """A phenotype that is just a multi-valued node has that node's mean level."""
    activity = dict(zip(network.phenotypes, figures[len(network.nodes) :], strict=False))
    if graded := [name for name in activity if is_graded(network, name)]:
        nodes = node_activity(network, figures)
        activity |= {name: nodes[name] for name in graded}
    return activity


def is_graded(network: Network, phenotype: str) -> bool:
    """Tell whether a phenotype is just the multi-valued node of its name."""
    parts = network.levels.get(phenotype)
    return parts is not None and network.phenotypes[phenotype] == variable(parts[0])
