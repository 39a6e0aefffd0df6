"""The members of a cohort: the rows of tables of profiles, or the model files of a folder."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from boolsift.errors import InputError, warn
from boolsift.formats.decoding.text import listing
from boolsift.formats.folders import read_models
from boolsift.formats.tables.profiles import Profiles
from boolsift.model.annotations import Rate
from boolsift.model.conditions import Conditions
from boolsift.model.network import Network, Rule
from boolsift.model.perturbation import Holds
from boolsift.model.start import Factor, Start
from boolsift.model.update import Update
from boolsift.runtime import progress
from boolsift.runtime.budget import Budget

AMPLITUDE = 100.0
_WARNINGS = 3


class Profile(NamedTuple):
    """One member: its model, what its mutations hold, and the expression of its nodes."""

    network: Network
    mutations: Holds
    expression: Mapping[str, float]

    def personalised(self, conditions: Conditions, amplitude: float) -> Conditions:
        """Let each expression set its node's start and rates, as in Béal et al. (2019)."""
        network = self.network
        held = network.held.keys() | network.in_bits(self.mutations).keys()
        parts = {network.parts_of(name): value for name, value in self.expression.items()}
        expressed = {nodes: value for nodes, value in parts.items() if held.isdisjoint(nodes)}
        if not expressed:
            return conditions
        update = conditions.update
        if update.asynchronous:
            rates = dict(update.rates)
            for nodes, value in expressed.items():
                up = amplitude ** (2 * value - 1)
                rates |= dict.fromkeys(nodes, Rate(up, 1 / up))
            own = tuple((n, rates[n]) for n in network.free if rates.get(n, Rate()) != Rate())
            update = Update(asynchronous=True, rates=own)
        return replace(conditions, update=update, start=_start(network, conditions, expressed))


def from_tables(network: Network, mutations: Profiles, expression: Profiles) -> dict[str, Profile]:
    """A mutation of 1 holds a multi-valued node at its highest level."""
    if mutations and expression and (unmatched := mutations.keys() ^ expression.keys()):
        warn(
            "these members are in only one of the two tables, and get nothing from the other: "
            f"{listing(sorted(unmatched), most=10)}"
        )
    profiles = {}
    for name in {**mutations, **expression}:
        changes = mutations.get(name, {}).items()
        holds = {node: int(gain) * len(network.parts_of(node)) for node, gain in changes}
        profiles[name] = Profile(network, holds, expression.get(name, {}))
    return profiles


def from_files(
    source: str | os.PathLike[str],
    fix: Holds,
    phenotypes: Mapping[str, Rule] | None,
    budget: Budget,
) -> tuple[dict[str, Profile], dict[str, str]]:
    """Give the members, and the reason for each that fails."""
    profiles, failed, remarks = {}, {}, list[str]()
    with progress.task("Reading the models"):
        for name, network, said in read_models(source):
            budget.check()
            if network is None:
                failed[name] = said[0]
                continue
            remarks += said
            try:
                profiles[name] = Profile(adjusted(network, fix, phenotypes), {}, {})
            except InputError as error:
                failed[name] = str(error)
    for remark in remarks[:_WARNINGS]:
        warn(remark)
    if more := len(remarks[_WARNINGS:]):
        warn(f"{source}: {more:,} more warnings are not shown; open a model alone to see its own")
    return profiles, failed


def adjusted(network: Network, fix: Holds, phenotypes: Mapping[str, Rule] | None) -> Network:
    return (network.with_phenotypes(phenotypes) if phenotypes else network).fix(fix)


def with_every_node(profiles: Mapping[str, Profile]) -> Network:
    """A network in which a table of drugs finds the nodes of all the members."""
    first, *others = dict.fromkeys(profile.network for profile in profiles.values())
    rules, levels = dict(first.rules), dict(first.levels)
    for network in others:
        rules, levels = {**network.rules, **rules}, {**network.levels, **levels}
    if len(rules) == len(first.rules):
        return first
    return Network(rules, annotations=first.annotations._replace(levels=levels))


def _start(
    network: Network, conditions: Conditions, expressed: Mapping[tuple[str, ...], float]
) -> Start:
    """The `expressed` nodes start on their own. The others keep their distribution."""
    others = set(network.nodes).difference(*expressed)
    factors = [_on_with(nodes, Fraction(str(value))) for nodes, value in expressed.items()]
    if conditions.start:
        factors += conditions.start.marginal(others).factors
    else:
        factors += (_on_with((node,), Fraction(1, 2)) for node in others)
    return Start(tuple(sorted(factors, key=lambda factor: network.position[factor.nodes[0]])))


def _on_with(nodes: tuple[str, ...], chance: Fraction) -> Factor:
    cases = ((0,) * len(nodes), 1 - chance), ((1,) * len(nodes), chance)
    return Factor(nodes, tuple(case for case in cases if case[1]))
