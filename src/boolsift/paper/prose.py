"""The computed value of each figure in the paper's text, under the names of ``printed.toml``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping

from boolsift.analysis.comparison.compare import Comparison
from boolsift.analysis.schedules import Census, count_schedules, is_update_digraph
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.model.graph import count_circuits
from boolsift.paper.figures import Value
from boolsift.paper.recipe import ERASED, Study
from boolsift.paper.tables import FATES, fate

Values = dict[str, Value]


def text_values(study: Study) -> Mapping[str, Values]:
    """By place, and then by name. A place may have more values than the paper prints."""
    networks, found, steps = study.networks, study.attractors, study.steps
    n31, n29, n14, n9 = (networks[f"nsclc{size}"] for size in (31, 29, 14, 9))
    plain, fitted = study.censuses["nsclc9"], study.censuses["nsclc9_fitted"]
    repaired = (n9.with_rules(repair.rules) for repair in study.fit.rules)
    synchronous = [a.states for a in found["nsclc9"].cycles]
    before, after = (
        {a.states for a in found[name].fixed_points} for name in ("nsclc29", "nsclc29_fitted")
    )
    circuits = count_circuits(n29)
    landscapes = {name: _landscape(one) for name, one in found.items()}
    return {
        "Abstract": {
            "Orders of magnitude saved, 31 to 9 nodes": math.log10(
                2 ** (len(n31.free) - len(n9.free))
            ),
            "Attractors lost or gained, 31 to 9 nodes": _changed(steps["31 to 9"]),
            "Basin drift, 31 to 9 nodes (%)": 100 * steps["31 to 9"].drift,
        },
        "Example 1": _example(study),
        "Section 3.1": landscapes["nsclc31"],
        "Section 3.2": {
            **landscapes["nsclc29"],
            "States, without the outputs": 1 << len(n29.free) - len(n29.outputs),
            "Basin drift, 31 to 29 nodes (%)": 100 * steps["31 to 29"].drift,
        },
        "Section 3.3": {
            **landscapes["nsclc14"],
            "Attractors lost or gained": _changed(steps["29 to 14"]),
        },
        "Section 3.4": {
            **landscapes["nsclc9"],
            "Attractors lost or gained": _changed(steps["14 to 9"]),
            "Nodes dropped": " ".join(sorted(set(n14.nodes) - set(n9.nodes))),
        },
        "Section 3.5": {
            **_classes(plain),
            "Commonest cycle is the synchronous one": _yes(
                any(a.states in synchronous for a in plain.cycles[:1])
            ),
        },
        "Section 3.6": {
            **landscapes["nsclc9_fitted"],
            **_classes(fitted),
            "Rules found": study.fit.valid,
            "The chosen rule is among them": _yes(any(map(fitted.network.equivalent, repaired))),
        },
        "Section 4.1": {
            "Negative circuits left in 29 nodes": circuits.negative if circuits.complete else None,
            **{
                f"4-cycles left without {node}": sum(
                    a.size == 4 for a in found[f"nsclc31_without_{node}"]
                )
                for node in ERASED
            },
        },
        "Section 4.4": {
            "Limit cycles of 29 nodes, once fitted": len(found["nsclc29_fitted"].cycles),
            "Fixed points that fitting changes there": len(before ^ after),
        },
        "Section 4.5": {
            **landscapes["nsclc9"],
            "Drug resistance, fitted (%)": landscapes["nsclc9_fitted"]["Drug resistance (%)"],
            "Drug resistance over classes (%)": _resistance(plain),
            "Drug resistance over classes, fitted (%)": _resistance(fitted),
        },
        "Figure A.4": landscapes["nsclc9"],
        "Algorithm 1": {"Rules that it accepts": study.fit.same_fixed_points},
    }


def _example(study: Study) -> Values:
    network = study.networks["example3"]
    arcs = sorted((arc.source, arc.target) for arc in network.arcs)
    labelings = [
        dict(zip(arcs, labels, strict=True)) for labels in itertools.product("+-", repeat=len(arcs))
    ]
    schedules = count_schedules(network)
    return {
        "Arcs": " ".join(map(">".join, arcs)),
        "Schedules": schedules,
        "Labelings": len(labelings),
        "Update digraphs": sum(map(is_update_digraph, labelings)),
        "Classes": len(study.example),
        "Schedules saved (%)": 100 * (1 - len(study.example) / schedules),
        "Schedules s1 to s9": " ".join(str(one.schedules[0]) for one in study.example),
    }


def _landscape(found: AttractorSet) -> Values:
    values: Values = {
        "Nodes": len(found.nodes),
        "States": 1 << found.free_nodes,
        "Fixed points": len(found.fixed_points),
        "Limit cycles": len(found.cycles),
        "Cycle lengths": _lengths(len(a.states) for a in found.cycles),
    }
    for name in (*FATES, "Cycling"):
        basin = sum(a.basin or 0 for a in found if fate(a) == name)
        label = name.replace("_", " ").capitalize()
        values |= {f"{label} basin": basin, f"{label} (%)": 100 * basin / (1 << found.free_nodes)}
    return values


def _classes(census: Census) -> Values:
    cycling = census.classes - census.cycle_free_classes
    values: Values = {
        "Classes": census.classes,
        "Classes with no cycle": census.cycle_free_classes,
        "Classes with no cycle (%)": 100 * census.cycle_free.value,
        "Classes with cycles": cycling,
        "Classes with cycles (%)": 100 * cycling / census.classes,
        "Fixed points in every class": sum(a.count == census.classes for a in census.fixed_points),
        "Cycle lengths, over all classes": _lengths(a.size for a in census.cycles),
    }
    for cycles, classes in census.by_cycle_count.items():
        values[f"Classes with {cycles} cycle{'' if cycles == 1 else 's'}"] = classes
    return values


def _resistance(census: Census) -> float:
    basins = (a.basin_mean for a in census.fixed_points if "Drug_Resistance" in a.phenotypes)
    return 100 * sum(basins) / (1 << len(census.network.free))


def _lengths(sizes: Iterable[int]) -> Value:
    distinct = sorted(set(sizes))
    return distinct[0] if len(distinct) == 1 else " ".join(map(str, distinct)) or None


def _changed(step: Comparison) -> int:
    return len(step.lost) + len(step.gained)


def _yes(truth: bool) -> str:
    return "yes" if truth else "no"
