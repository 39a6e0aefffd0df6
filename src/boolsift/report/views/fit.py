"""The view of a search for repairs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from boolsift import report
from boolsift.analysis.fitting import CarriedRepair, Fit, Repair
from boolsift.analysis.fitting.levels import unlevelled
from boolsift.model.network import Arc, Network
from boolsift.options import option
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Note,
    Number,
    Table,
    Text,
    count,
    listing,
    percent,
)
from boolsift.report.values import fields, low_high
from boolsift.report.views import fit_table, next_experiments
from boolsift.report.views.attractors import attractor_data, kind, phenotype_label
from boolsift.report.views.conditions import condition_blocks
from boolsift.report.views.fit_findings import cycle_findings, differences, moves_far, outcome
from boolsift.report.views.network import rule_text
from boolsift.report.views.proof import witness_data

_SHOWN = 10
_LEGEND = {
    "Cycle-free": "the share of schedule classes with no limit cycle; proven means all of them",
    "Changes": "regulators added, removed or changed in sign",
    "Drift": "how far the basin shares move",
}
_ARROWS = {1: "->", -1: "-|", 0: "-?"}


def findings(fit: Fit) -> Iterator[str]:
    yield from fit_table.findings(fit, fit.observed) if fit.observed else cycle_findings(fit)


def blocks(fit: Fit) -> Iterator[Block]:
    if fit.observed:
        yield from condition_blocks(fit.network, fit.observed.conditions)
    if fit.rules:
        yield Text("Repairs are hypotheses for a biologist to judge, not findings about the cell.")
    yield from map(Note, fit.notes)
    if fit.status == "no fixed point":
        yield Text(f"To fit to a cycle instead, give its number with {option('keep_cycles')}.")
    elif fit.status == "nothing works":
        yield Text(fit_table.advice(fit) if fit.observed else _advice(fit))
    if fit.by_node and not fit.observed:
        yield from _funnel(fit)
    if fit.found:
        most = sorted(fit.by_node.items(), key=lambda item: -item[1])
        yield Text(f"Repairs by node: {listing(f'{n} {count(k)}' for n, k in most if k)}.")
    if fit.rules:
        yield from _repairs(fit)
    if fit.observed:
        yield from fit_table.blocks(fit.observed)
    yield from next_experiments.blocks(fit)
    if fit.wanted or not fit.observed:
        yield _attractors(fit)
    if fit.carried:
        yield from _carried(fit.carried)


def _advice(fit: Fit) -> str:
    grammar = "New rules have up to three regulators and never read their own node."
    if fit.grammar == "edits":
        grammar = f"Each rule gets one small edit; {option('grammar', 'complete')} replaces it."
    if fit.every_schedule and fit.synchronous_repairs:
        return f"{grammar} Leave out {option('every_schedule')} to see which come closest."
    return (
        f"{grammar} Loosen the constraints, or change the aim with {option('keep_cycles')} or "
        f"{option('drop_fixed_points')}."
    )


def _funnel(fit: Fit) -> Iterator[Block]:
    labels = (
        "Tried",
        "Right on the states to keep",
        "And no other fixed point",
        "And no other cycle",
    )
    columns = {"Single changes": fit.counts, "Pairs": fit.pair_counts}
    searched = {name: counts for name, counts in columns.items() if counts}
    body: list[list[Cell]] = [
        [label, *(counts[i] for counts in searched.values())] for i, label in enumerate(labels)
    ]
    if fit.every_schedule or (fit.proven is not None and not fit.keeps_cycle):
        earlier: list[Cell] = [0] * (len(searched) - 1)
        body[-1][-1] = fit.synchronous_repairs
        proven = "And no cycle under any schedule" + ("" if fit.proofs_complete else " (at least)")
        body.append([proven, *earlier, fit.proven or 0])
    state = "all decided" if fit.complete else "incomplete"
    yield Table(f"Candidates of the {fit.grammar} grammar ({state})", ["Test", *searched], body)
    if fit.pair_counts:
        yield Text("Pairs of nodes were skipped if they cannot affect all that has to change.")
    if inputs := [node for node in fit.network.inputs if node not in fit.by_node]:
        yield Text(
            f"Inputs keep their rules unless {option('nodes')} names them: {listing(inputs)}."
        )


def _repairs(fit: Fit) -> Iterator[Block]:
    listed = fit.rules[:MAX_ROWS]
    measured = () if fit.keeps_cycle else listed
    ranks: list[Cell] = list(fit.ranks[:MAX_ROWS])
    columns: dict[str, list[Cell]] = {
        "#": list(range(1, len(listed) + 1)),
        "Rank": ranks if ranks != list(range(1, len(ranks) + 1)) else [],
        "New rule": [str(repair) for repair in listed],
        "Edit": [differences(repair) for repair in listed],
        **(fit_table.columns(fit, listed) if fit.observed else {}),
        "Cycle-free": [_robustness(repair) for repair in measured],
        "Classes": [_classes(repair) for repair in measured],
        "Changes": [repair.changes for repair in listed],
        "Drift": [_share(repair.drift, repair.drift_interval) for repair in listed],
        "Caution": [_caution(repair, fit.network) for repair in listed],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    body = list(itertools.zip_longest(*columns.values(), fillvalue=""))
    yield Table("Repairs, best first", list(columns), body, shown=_SHOWN, total=len(fit.rules))
    if legend := [f"{name}: {meaning}." for name, meaning in _LEGEND.items() if name in columns]:
        yield Text(" ".join(legend))
    nodes = dict.fromkeys(node for repair in listed[:_SHOWN] for node in repair.rules)
    old = (f"{node} = {rule_text(fit.network.rules[node])}" for node in nodes)
    yield Text(f"Old rules: {'; '.join(old)}.")


def _share(value: float | None, interval: tuple[float, float] | None) -> Cell:
    return "" if value is None else percent(value, interval)


def _robustness(repair: Repair) -> Cell:
    if repair.proven_cycle_free:
        return Number(1.0, "proven")
    cell = _share(repair.robustness, repair.interval)
    return Number(repair.robustness or 0, f"≤{cell}") if repair.inexact_classes else cell


def _classes(repair: Repair) -> Cell:
    if not repair.classes or not repair.samples:
        return repair.classes or ""
    return Number(min(repair.classes, 10**300), f"~{Decimal(repair.classes):.1e}".replace("+", ""))


def _arcs(arcs: Sequence[Arc]) -> list[str]:
    return [f"{source} {_ARROWS[sign]} {target}" for source, target, sign in arcs]


def _caution(repair: Repair, network: Network) -> str:
    outputs = network.outputs
    cautions = [f"reverses {arc.source}" for arc in repair.reverses]
    cautions += [f"reads output {arc.source}" for arc in repair.added if arc.source in outputs]
    cautions += [f"breaks the levels of {name}" for name in unlevelled(repair, network)]
    cautions += ["moves shares far"] if moves_far(repair) else []
    return ", ".join(dict.fromkeys(cautions))


def _attractors(fit: Fit) -> Table:
    listed, wanted = fit.before.attractors[:MAX_ROWS], set(fit.wanted)
    columns: dict[str, list[Cell]] = {"#": list(range(1, len(listed) + 1))}
    columns["Kind"] = [kind(a.size) for a in listed]
    if fit.network.phenotypes:
        columns["Phenotypes"] = [phenotype_label(a) for a in listed]
    elif len(fit.network.nodes) <= 24:
        columns["State (* varies)"] = [a.pattern for a in listed]
    columns["Aim"] = ["keep" if a in wanted else "remove" for a in listed]
    columns["Share"] = [percent(*a.share) for a in listed]
    if fit.after:
        # Every wanted attractor is proven to stay, even if a sample does not reach it.
        after = {a.states: percent(*a.share) for a in fit.after}
        columns["After #1"] = [
            after.get(a.states, "rare" if a in wanted else "gone") for a in listed
        ]
    return Table.by_column("Attractors", columns, len(fit.before))


def _carried(carried: Sequence[CarriedRepair]) -> Iterator[Block]:
    first = carried[0]
    full = first.before.network
    body: list[list[Cell]] = [[i, str(c.repair), outcome(c)] for i, c in enumerate(carried, 1)]
    yield Table(f"Carried back to {full.name}", ["#", "New rule", "Outcome"], body)
    for node in dict.fromkeys(node for each in carried for node in each.overwritten):
        yield Text(f"In {full.name} the old rule is {node} = {rule_text(full.rules[node])}.")
    notes = (note for each in carried for note in (*each.before.notes, *each.after.notes))
    yield from (Note(f"{full.name}: {note}") for note in dict.fromkeys(notes))
    fates = {a.states: "kept" for a in first.kept} | {a.states: "remains" for a in first.remaining}
    after: list[list[Cell]] = [
        [kind(a.size), phenotype_label(a), fates.get(a.states, "new"), percent(*a.share)]
        for a in first.after.attractors[:MAX_ROWS]
    ]
    title = f"Attractors of {full.name} with repair #1"
    yield Table(title, ["Kind", "Phenotypes", "Fate", "Share"], after, total=len(first.after))


def _repair_data(repair: Repair) -> dict[str, Any]:
    arcs = ("added", "removed", "resigned", "reverses")
    return {
        **fields(repair, "node", "rule", "rules", "proven_cycle_free"),
        "edits": [edit._asdict() for edit in repair.edits],
        **fields(repair, "passed", "mends", "breaks", "undecided", "robustness", "interval"),
        **fields(repair, "classes", "cycle_free_classes", "classes_interval", "samples"),
        **fields(repair, "inexact_classes", "exact", "changes"),
        **{name: [arc._asdict() for arc in getattr(repair, name)] for name in arcs},
        **fields(repair, "drift", "drift_interval"),
    }


def _carried_data(carried: CarriedRepair) -> dict[str, Any]:
    fates = ("kept", "lost", "removed", "remaining", "gained")
    return {
        "model": carried.network.name,
        "node": carried.repair.node,
        "rule": carried.repair.rule,
        **fields(carried, "holds", "proven_cycle_free"),
        "witness": witness_data(carried.proof.witness if carried.proof else None),
        **{name: [list(a.states) for a in getattr(carried, name)] for name in fates},
        "overwritten": list(carried.overwritten),
        "after": report.own_data(carried.after),
    }


def _with_ranks(fit: Fit) -> Iterator[tuple[Repair, int | None]]:
    return zip(fit.rules, itertools.chain(fit.ranks, itertools.repeat(None)), strict=False)


def data(fit: Fit) -> dict[str, Any]:
    wanted, aimed = set(fit.wanted), fit.wanted or not fit.observed
    return {
        "nodes": list(fit.network.nodes),
        **fields(fit, "grammar", "status"),
        **fit.counts._asdict(),
        "pairs": fit.pair_counts._asdict() if fit.pair_counts else None,
        **fields(fit, "found", "ranked", "every_schedule"),
        **fields(fit, "synchronous_repairs", "proven", "proofs_complete"),
        "witness": witness_data(fit.witness),
        "by_node": dict(fit.by_node),
        "rules": [_repair_data(repair) | {"rank": rank} for repair, rank in _with_ranks(fit)],
        "before": [
            attractor_data(a) | {"wanted": a in wanted if aimed else None} for a in fit.before
        ],
        "after": None if fit.after is None else [attractor_data(a) for a in fit.after],
        "carried": [_carried_data(carried) for carried in fit.carried],
        "observed": fit_table.data(fit, fit.observed) if fit.observed else None,
        "next_experiments": next_experiments.data(fit),
        "compared": fit.compared,
    }


def rows(fit: Fit) -> Iterator[list[Any]]:
    yield [
        *("rank", "node", "rule", "robustness", "robustness_low", "robustness_high", "classes"),
        *("cycle_free_classes", "changes", "added", "removed", "resigned", "reverses", "drift"),
        *("drift_low", "drift_high", "exact", "repairs_found", "complete"),
        *("proven_cycle_free", "edit"),
        *(("passed", "mends", "breaks", "undecided") if fit.observed else ()),
    ]
    for r, rank in _with_ranks(fit):
        met = (r.passed, *map("; ".join, (r.mends, r.breaks, r.undecided))) if fit.observed else ()
        arcs = ("; ".join(_arcs(each)) for each in (r.added, r.removed, r.resigned, r.reverses))
        yield [
            *(rank, r.node, r.rule, r.robustness),
            *(*low_high(r.interval), r.classes, r.cycle_free_classes, r.changes, *arcs),
            *(r.drift, *low_high(r.drift_interval), r.exact, fit.found, fit.complete),
            *(r.proven_cycle_free, differences(r), *met),
        ]
