"""The ``compare`` command."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from typer import Argument, Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError, unknown

if TYPE_CHECKING:
    from boolsift.model.network import Network


def compare(
    model: o.Model,
    conditions: o.ConditionOptions,
    output: o.Output,
    run: o.Run,
    other: str = Argument(metavar="OTHER", help="The model to compare it with."),
) -> None:
    """Tell whether OTHER preserves MODEL's attractors, and how far the basins drift.

    Nodes are matched by name. Options that name nodes apply to whichever model has them. The exit
    status is 1 unless the attractors are proven to be preserved.

    Example: boolsift compare nsclc31 nsclc9 --fix DNA_Damage=1
    """
    from boolsift.analysis.comparison.restriction import holds_of_each

    for_other = other.lower().endswith(".bnd") and not model.source.lower().endswith(".bnd")
    first = replace(model, phenotype=None, config=None if for_other else model.config)
    second = replace(first, source=other, config=model.config if for_other else None)
    networks = [first.load(), second.load()]
    networks = _with_phenotypes(networks, o.parse_phenotypes(model.phenotype or []))
    holds = holds_of_each(networks, o.parse_fix(model.fix))
    network, compared = (each.fix(own) for each, own in zip(networks, holds, strict=True))
    result = boolsift.compare(network, compared, **conditions.keywords(), **run.keywords())
    output.emit(result)
    if not result.attractors_preserved:
        raise Exit(1)


def _with_phenotypes(networks: list[Network], texts: dict[str, str]) -> list[Network]:
    from boolsift.model.levels import parse_with_levels

    levels = {**networks[1].levels, **networks[0].levels}
    known = {**networks[0].rules, **networks[1].rules}
    rules = {n: parse_with_levels(text, levels, f"phenotype {n}") for n, text in texts.items()}
    if strangers := [node for rule in rules.values() for node in rule.names if node not in known]:
        raise unknown("node", strangers[0], {**known, **levels})
    own = [{n: p for n, p in rules.items() if set(p.names) <= set(x.nodes)} for x in networks]
    if unused := [name for name in rules if not any(name in each for each in own)]:
        raise InputError(f"neither model has all the nodes of the phenotype '{unused[0]}'")
    return [x.with_phenotypes(each) if each else x for x, each in zip(networks, own, strict=True)]
