"""The paper's method, run from the 31-node rules. Nothing here reads the paper's results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from boolsift.analysis.attractors.attractors import attractors
from boolsift.analysis.comparison.compare import Comparison, compare_attractors
from boolsift.analysis.fitting import Fit
from boolsift.analysis.fitting.fit import fit
from boolsift.analysis.reduction.moves import constant_nodes, downstream_group, drop, erase
from boolsift.analysis.schedules import Census
from boolsift.analysis.schedules.census import census
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.errors import LimitError
from boolsift.formats import load
from boolsift.model.network import Network
from boolsift.options import option
from boolsift.paper.example import ScheduleClass, classes_in_full
from boolsift.runtime.budget import Budget

# The authors' three choices, each made on biological grounds. The rest follows from the rules.
ERASED = ("Sirt_1", "p53_INP1")
CONDITION = {"DNA_Damage": 1}
CHOSEN = {"BMI1": "(!p53_A & !p53_K) | E2F1"}

R = TypeVar("R", AttractorSet, Census, Fit)


@dataclass(frozen=True, repr=False)
class Study:
    """Everything that the paper computes. All of it is complete and exact.

    Attributes
    ----------
    networks
        ``nsclc31`` and ``example3`` as given; ``nsclc29``, ``nsclc14``, ``nsclc9`` and
        ``nsclc9_fitted`` as derived.
    attractors
        The synchronous attractors of the five NSCLC networks, by the same names, and of
        ``nsclc29_fitted``, ``nsclc31_without_Sirt_1`` and ``nsclc31_without_p53_INP1``.
    steps
        The reductions, verified: ``31 to 29`` over all states, then ``29 to 14``, ``14 to 9`` and
        ``31 to 9`` with ``DNA_Damage = 1``.
    censuses
        Of ``nsclc9`` and ``nsclc9_fitted``.
    fit
        The repairs of ``nsclc9`` in the paper's grammar.
    example
        The classes of ``example3``.
    """

    networks: Mapping[str, Network]
    attractors: Mapping[str, AttractorSet]
    steps: Mapping[str, Comparison]
    censuses: Mapping[str, Census]
    fit: Fit
    example: tuple[ScheduleClass, ...]


def run_recipe(jobs: int | None, budget: Budget) -> Study:
    def limits() -> dict[str, Any]:
        return {"jobs": jobs, "time_limit": budget.seconds()}

    def solve(network: Network) -> AttractorSet:
        return _proven(attractors(network, **limits()))

    n31 = load("nsclc31")
    n29 = _named("nsclc29", erase(n31, ERASED))
    damaged = solve(n29.fix(CONDITION))
    steady = [node for node in constant_nodes(damaged) if node not in n29.outputs]
    n14 = _labelled("nsclc14", erase(drop(n29, n29.outputs), steady))
    found = {network.name: solve(network) for network in (n31, n29, n14)}
    n9 = _labelled("nsclc9", drop(n14, downstream_group(found["nsclc14"])))
    fitted = _named("nsclc9_fitted", n9.with_rules(CHOSEN))
    variants = [_named(f"nsclc31_without_{node}", erase(n31, [node])) for node in ERASED]
    for network in (n9, fitted, _named("nsclc29_fitted", n29.with_rules(CHOSEN)), *variants):
        found[network.name] = solve(network)
    example = load("example3")
    return Study(
        networks={network.name: network for network in (n31, n29, n14, n9, fitted, example)},
        attractors=found,
        steps={
            "31 to 29": compare_attractors(found["nsclc31"], found["nsclc29"]),
            "29 to 14": compare_attractors(damaged, found["nsclc14"]),
            "14 to 9": compare_attractors(found["nsclc14"], found["nsclc9"]),
            "31 to 9": compare_attractors(solve(n31.fix(CONDITION)), found["nsclc9"]),
        },
        censuses={network.name: _proven(census(network, **limits())) for network in (n9, fitted)},
        fit=_proven(fit(n9, grammar="paper", **limits())),
        example=tuple(classes_in_full(example)),
    )


def _proven(result: R) -> R:
    if not (result.complete and result.exact) or result.stopped_by:
        raise LimitError(
            f"the {result.stopped_by or 'time'} limit left no exact answer for "
            f"{result.network.name}, so nothing was compared; raise {option('time_limit')}"
        )
    return result


def _named(name: str, network: Network) -> Network:
    return Network(network.rules, phenotypes=network.phenotypes, name=name)


def _labelled(name: str, core: Network) -> Network:
    """A core has lost its outputs, so it borrows the bundled model's names for its attractors."""
    phenotypes = {
        phenotype: rule
        for phenotype, rule in load(name).phenotypes.items()
        if all(node in core.rules for node in rule.names)
    }
    return Network(core.rules, phenotypes=phenotypes, name=name)
