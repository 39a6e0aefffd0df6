"""What a network of fewer nodes takes over from a larger one: conditions and annotations."""

from __future__ import annotations

import contextlib
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

from boolsift.analysis.attractors.attractors import attractors
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.analysis.shared.conditions import resolve_start
from boolsift.errors import InputError, unknown
from boolsift.model.annotations import Annotations
from boolsift.model.conditions import Conditions
from boolsift.model.expression import Expression
from boolsift.model.network import Network
from boolsift.model.perturbation import Holds
from boolsift.model.perturbing import ends, has_arc, is_arc, nodes_of
from boolsift.model.start import Start
from boolsift.runtime.budget import Budget


def restricted(conditions: Conditions, network: Network) -> Conditions:
    """The same order of updates, the same rates and the start's marginal, on the free nodes."""
    free, start = set(network.free), None
    if conditions.start:
        start = conditions.start.marginal(network.rules)
        uniform = all(factor.fair or free.isdisjoint(factor.nodes) for factor in start.factors)
        if uniform and not start.settled:
            start = None
    return replace(conditions, update=conditions.update.on(network), start=start)


def holds_of_each(networks: Sequence[Network], holds: Holds) -> list[dict[str, int | str]]:
    """Give each network the holds whose nodes or arcs it has. Some network must have each.

    A network that lacks a multi-valued node may still have some of its Boolean nodes.
    """
    found: list[dict[str, int | str]] = [{} for _ in networks]
    for key, value in holds.items():
        owner = _owner(networks, key)
        for network, own in zip(networks, found, strict=True):
            has_it = _has(network, key)
            bits, others = (network if has_it else owner).split_holds({key: value})
            for node in (node for node in bits if node in network.rules):
                if own.setdefault(node, bits[node]) != bits[node]:
                    raise InputError(f"'{node}' is set to both 0 and 1; keep one")
            if has_it:
                own |= others
            elif (
                others
                and not _knows(network, key)
                and all(node in network.rules for node in nodes_of(owner, key))
            ):
                raise InputError(f"{network.name} has no levels, so it cannot hold {key}={value}")
    return found


def _owner(networks: Sequence[Network], key: str) -> Network:
    """A network that has this node or arc. For an arc that none has, one that can say why not."""
    for test in (_has, _knows, is_arc):
        for network in networks:
            if test(network, key):
                return network
    raise unknown("node", key, {name: 0 for network in networks for name in network.names})


def _has(network: Network, key: str) -> bool:
    return _knows(network, key) and (not is_arc(network, key) or has_arc(network, *ends(key)))


def _knows(network: Network, key: str) -> bool:
    """Tell whether the network has the node, or both ends of the arc."""
    names = ends(key) if is_arc(network, key) else [key]
    return all(name in network.rules or name in network.levels for name in names)


def attractors_under(
    network: Network, conditions: Conditions, budget: Budget, seed: int, jobs: int | None
) -> AttractorSet:
    """Solve under just these `conditions`, whatever the model's file would choose."""
    given: dict[str, Any] = {"update": str(conditions.update)}
    if conditions.start or network.annotations.defaults.start:
        given["start"] = conditions.start or "random"
    if conditions.update.asynchronous and (conditions.update.rates or network.annotations.rates):
        given["rates"] = {"*": 1, **dict(conditions.update.rates)}
    found = attractors(network, **given, seed=seed, jobs=jobs, time_limit=budget.seconds())
    return replace(found, conditions=conditions)


def rebuilt(
    source: Network,
    rules: Mapping[str, Expression],
    phenotypes: Mapping[str, Expression] | None,
    *,
    free_constants: bool = False,
    name: str = "",
    annotations: Annotations | None = None,
) -> Network:
    """A network of `rules` in which constants are held or free as they are in `source`."""
    network = Network(
        rules, phenotypes=phenotypes, name=name or source.name, annotations=annotations
    )
    freeing = free_constants or bool(source.free_constants)
    held = source.held if freeing else source.fixed
    network = network.fix({node: value for node, value in held.items() if node in rules})
    return network.with_free_constants() if freeing else network


def kept_annotations(source: Network, nodes: Container[str], conditions: Conditions) -> Annotations:
    """The annotations of a core that was verified under `conditions`.

    It keeps the multi-valued nodes and stored mutants that it has in whole, and the marginal of
    each stored start. A default update or start stays only if the core was verified under it.
    """
    stored, starts = source.annotations, {}
    for name, values in stored.starts.items():
        with contextlib.suppress(InputError):
            starts[name] = Start.of(source, values).marginal(nodes).values
    defaults = stored.defaults
    if defaults.update != conditions.update:
        defaults = defaults._replace(update=None)
    if defaults.start not in starts or resolve_start(source, defaults.start) != conditions.start:
        defaults = defaults._replace(start=None)
    rates = conditions.update.rates if conditions.update.asynchronous else stored.rates.items()

    def whole(name: str) -> bool:
        return all(part in nodes for part in stored.levels.get(name, (name,)))

    return Annotations(
        levels={name: parts for name, parts in stored.levels.items() if whole(name)},
        starts=starts,
        holds={name: fix for name, fix in stored.holds.items() if all(map(whole, fix))},
        rates={node: rate for node, rate in rates if node in nodes},
        defaults=defaults,
    )
