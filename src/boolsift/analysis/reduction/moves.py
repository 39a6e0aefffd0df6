"""The ways to take nodes out of a network. None of them verifies its result: `compare` does.

The paper's three steps are ``erase(network, nodes)``; then ``drop(network, network.outputs)`` with
``erase(network, constant_nodes(found))``; then ``drop(network, downstream_group(found))``.

A result has those phenotypes of its network that name no removed node. `phenotypes.rewrite` gives
the others.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from boolsift.analysis.comparison.restriction import rebuilt
from boolsift.analysis.reduction.attractor_states import AttractorStates
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.errors import InputError
from boolsift.model import logic
from boolsift.model.expression import FALSE, Expression
from boolsift.model.network import Network
from boolsift.model.simplify import length, simplify
from boolsift.runtime.budget import Budget

Rules = Mapping[str, Expression]


def erase(network: Network, nodes: Iterable[str]) -> Network:
    """Remove nodes, and delete their literals from the other rules, as those are spelt.

    >>> erase(Network({"p": "(q & r) | !p", "q": "p", "r": "0"}), ["r"]).to_rules()
    {'p': 'q | !p', 'q': 'p'}
    """
    gone = _removable(network, nodes)
    erased = {node: rule.erase(gone) for node, rule in network.rules.items() if node not in gone}
    rules = {node: rule for node, rule in erased.items() if rule is not None}
    if empty := [node for node in erased if node not in rules]:
        node, rule = empty[0], network.rules[empty[0]]
        others = f" (and of {', '.join(empty[1:])})" if empty[1:] else ""
        raise InputError(
            f"erasing {', '.join(rule.names)} would leave the rule of '{node}'{others} empty; "
            f"erase {', '.join(empty)} as well, or keep {' or '.join(rule.names)}"
        )
    return with_only(network, rules)


def drop(network: Network, nodes: Iterable[str]) -> Network:
    """Remove nodes that regulate none of the others, whose dynamics therefore stay as they were."""
    gone = _removable(network, nodes)
    rules = {}
    for node, rule in network.rules.items():
        if node not in gone:
            named = [name for name in rule.names if name in gone]
            if needed := [name for name in named if name in logic.signs(rule)]:
                raise InputError(f"cannot drop '{needed[0]}': it regulates '{node}', which stays")
            rules[node] = rule.substitute(dict.fromkeys(named, FALSE))
    return with_only(network, rules)


def constant_nodes(found: AttractorSet) -> dict[str, int]:
    """The nodes that have one value throughout all the attractors, with that value."""
    states = AttractorStates(found.nodes, found.attractors)
    return {node: value for node in found.nodes if (value := states.steady(node)) is not None}


def downstream_group(found: AttractorSet, keep: Collection[str] = ()) -> tuple[str, ...]:
    """Find nodes that regulate only one another, and are not needed to tell attractors apart.

    No further node could join them, and at least one node stays.
    """
    return downstream(found.network.rules, [AttractorStates.of(found, range(len(found)))], keep)


def downstream(
    rules: Rules, states: Sequence[AttractorStates], keep: Collection[str] = ()
) -> tuple[str, ...]:
    """As `downstream_group`. Without `states`, only nodes that no feedback loop follows."""
    targets = targets_of(rules)
    waiting = [node for node in rules if not targets[node]]
    while waiting and len(targets) > 1:
        if (node := waiting.pop()) not in keep:
            del targets[node]
            for name in rules[node].names:
                targets[name].remove(node)
                if not targets[name]:
                    waiting.append(name)
    left = list(targets)
    if states:
        for group in _groups(rules, targets):
            rest = [node for node in left if node not in group]
            if rest and group.isdisjoint(keep) and all(s.tell_apart(rest) for s in states):
                left = rest
    stays = set(left)
    return tuple(node for node in rules if node not in stays)


def downstream_groups(rules: Rules) -> list[tuple[str, ...]]:
    """List each node together with all that it reaches, once, and the smallest groups first."""
    return [tuple(n for n in rules if n in group) for group in _groups(rules, targets_of(rules))]


def targets_of(rules: Rules) -> dict[str, set[str]]:
    """For each node, the nodes whose rules name it."""
    targets: dict[str, set[str]] = {node: set() for node in rules}
    for node, rule in rules.items():
        for name in rule.names:
            targets[name].add(node)
    return targets


def _groups(rules: Rules, targets: Mapping[str, set[str]]) -> list[set[str]]:
    sources = {node: rules[node].names for node in targets}
    groups, placed = [], set[str]()
    for node in targets:
        if node not in placed:
            groups.append(_reach(targets, node))
            placed |= groups[-1] & _reach(sources, node)
    return sorted(groups, key=len)


def _reach(neighbours: Mapping[str, Iterable[str]], start: str) -> set[str]:
    seen, stack = {start}, [start]
    while stack:
        for node in neighbours[stack.pop()]:
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen


def _removable(network: Network, nodes: Iterable[str]) -> set[str]:
    named = list(nodes)
    network.require(named)
    if len(set(named)) == len(network.nodes):
        raise InputError(f"that would remove every node of {network.name}; leave at least one")
    return set(named)


def simplified(network: Network, budget: Budget) -> dict[str, Expression]:
    """Simplify the rules, shortest first. Those that time does not reach stay as they are spelt."""
    rules = dict(network.rules)
    for node in sorted(rules, key=lambda node: length(rules[node])):
        if node in network.held or not budget.expired:
            rules[node] = simplify(rules[node])
    return rules


def with_only(source: Network, rules: Rules, *, free_constants: bool = False) -> Network:
    """Make a network of `rules`, with the phenotypes of `source` that it can express as spelt."""
    phenotypes = {
        name: rule
        for name, rule in source.phenotypes.items()
        if all(node in rules for node in rule.names)
    }
    return rebuilt(source, rules, phenotypes, free_constants=free_constants)
