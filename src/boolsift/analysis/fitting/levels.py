"""Whether a repair keeps the Boolean nodes of a multi-valued node in step."""

from __future__ import annotations

import itertools

from boolsift.analysis.fitting.results import Repair
from boolsift.model.expression import Expression, all_of, any_of, negate, variable
from boolsift.model.logic import constant_value
from boolsift.model.network import Network


def unlevelled(repair: Repair, network: Network) -> list[str]:
    """The multi-valued nodes that only with the repair can reach a pattern that is no level."""
    changed = [
        n for n, parts in network.levels.items() if not repair.rules.keys().isdisjoint(parts)
    ]
    repaired = network.with_rules(repair.rules) if changed else network
    return [name for name in changed if _slips(repaired, name) and not _slips(network, name)]


def _slips(network: Network, name: str) -> bool:
    """Whether one update can put a higher node on and a lower off, where all were at a level."""
    rules, faults = network.rules, list[Expression]()
    for lower, higher in itertools.pairwise(network.levels[name]):
        rises, falls = rules[higher], negate(rules[lower])
        pairs = (rises, falls), (rises, negate(variable(lower))), (variable(higher), falls)
        faults += map(all_of, map(list, pairs))
    slip = any_of(faults)
    levelled = [
        any_of([variable(lower), negate(variable(higher))])
        for parts in network.levels.values()
        if not set(parts).isdisjoint(slip.names)
        for lower, higher in itertools.pairwise(parts)
    ]
    return constant_value(all_of([slip, *levelled])) != 0
