"""The ``compare`` command."""

from typing import Annotated

from typer import Argument, Exit

import boolsift
from boolsift.cli import options as o
from boolsift.errors import InputError, unknown


def compare(
    model: o.Model,
    other: Annotated[str, Argument(metavar="OTHER", help="The model to compare it with.")],
    fix: o.Fix = None,
    phenotype: o.Phenotypes = None,
    as_json: o.Json = False,
    csv: o.Csv = None,
    plot: o.Plot = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    time_limit: o.TimeLimit = None,
) -> None:
    """Tell whether OTHER preserves MODEL's attractors, and how far the basins drift.

    Nodes are matched by name. --fix and --phenotype apply to whichever model has the nodes. The
    exit status is 1 unless the attractors are preserved.

    Example: boolsift compare nsclc31 nsclc9 --fix DNA_Damage=1
    """
    from boolsift.model.syntax import parse_expression

    output = o.Output(as_json, csv, plot)
    networks = [o.open_model(model), o.open_model(other)]
    fixed = o.parse_fix(fix)
    phenotypes = {
        name: parse_expression(rule, f"phenotype {name}")
        for name, rule in o.parse_phenotypes(phenotype or []).items()
    }
    known = {**networks[0].rules, **networks[1].rules}
    for node in (*fixed, *(node for rule in phenotypes.values() for node in rule.names)):
        if node not in known:
            raise unknown("node", node, known)
    unused = set(phenotypes)
    for i, network in enumerate(networks):
        own = {name: p for name, p in phenotypes.items() if set(p.names) <= set(network.nodes)}
        unused -= set(own)
        network = network.with_phenotypes(own) if own else network
        networks[i] = network.fix({n: v for n, v in fixed.items() if n in network.rules})
    if unused:
        raise InputError(f"neither model has all the nodes of the phenotype '{min(unused)}'")
    result = boolsift.compare(*networks, seed=seed, jobs=jobs, time_limit=time_limit)
    output.emit(result)
    if not result.attractors_preserved:
        raise Exit(1)
