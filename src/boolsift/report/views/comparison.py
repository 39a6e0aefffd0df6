"""The view of a comparison of two networks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.comparison.compare import Comparison
from boolsift.analysis.shared.attractor_set import Attractor
from boolsift.engines.estimates import Estimate
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Note,
    Table,
    Text,
    count,
    listing,
    percent,
    plural,
)
from boolsift.report.values import fields, low_high
from boolsift.report.views.attractors import attractor_data, kind, phenotype_label, tally
from boolsift.report.views.conditions import condition_blocks, condition_data, update_name

Line = tuple[str, int | None, int | None]
"""An attractor's fate, and its position in each network's list."""


def findings(result: Comparison) -> Iterator[str]:
    yield verdict(result, *_names(result))
    yield drift_sentence(result.drift_estimate)
    yield from shift_sentences(result, _names(result)[1])


def verdict(result: Comparison, first: str, second: str) -> str:
    conditions = result.first.conditions
    reach = " that the start can reach" if conditions.start else ""
    under = "" if conditions.update == "sync" else f" under {update_name(conditions.update)}"
    if result.attractors_preserved:
        number = len(result.first)
        whole = "the one attractor" if number == 1 else f"all {number:,} attractors"
        if not result.first.complete:
            whole = "all the attractors"
        return f"{second} preserves {whole} of {first}{reach}{under}, and has no other."
    claim = f"the attractors of {first}{reach}{under}"
    if result.attractors_preserved is None:
        second = second.replace("The ", "the ", 1)
        return f"It is not proven whether {second} preserves {claim}: {_doubt(result)}."
    sides, cycle = {"lost": result.lost, "gained": result.gained}, conditions.update.oscillation
    least = "" if result.complete else "at least "
    shown = {fate: side for fate, side in sides.items() if side or result.complete}
    changes = ", ".join(f"{least}{tally(side, cycle)} {fate}" for fate, side in shown.items())
    return f"{second} does not preserve {claim}: {changes}."


def _doubt(result: Comparison) -> str:
    if result.first.complete and result.second.complete:
        pairs = plural(len(result.matching.doubtful), "pair")
        return f"the complex attractors of {pairs} look alike, but are too large to compare"
    return "no difference was shown, but sampling may have missed attractors"


def drift_sentence(drift: Estimate, subject: str = "The drift in basin shares") -> str:
    if drift.interval and drift.high - drift.low > 0.25:
        low, high = map(percent, drift.interval)
        return f"{subject} is not settled: it lies between {low} and {high}."
    meaning = ": that share of runs would have to end elsewhere for the two models to agree"
    figure = f"{'' if drift.exact else 'about '}{percent(*drift)}"
    return f"{subject} is {figure}{meaning if drift else ''}."


def shift_sentences(result: Comparison, second: str, where: str = "") -> Iterator[str]:
    """One sentence on the largest change of a share, if any is more than tenfold."""
    if not result.shifts:
        return
    i, j, ratio = result.shifts[0]
    one, other = result.first[i], result.second[j]
    direction = "likelier" if (ratio > 1 if ratio else other.share > one.share) else "rarer"
    if ratio is None or one.interval or other.interval:
        times = "over 10"
    else:
        factor = max(ratio, 1 / ratio)
        times = count(round(factor)) if factor >= 20 else f"{float(factor):.1f}"
    label = f" ({listing(one.phenotypes, 3)})" if one.phenotypes else ""
    rest = len(result.shifts) - 1
    verb = "changes" if rest == 1 else "change"
    more = f" {plural(rest, 'other share')} also {verb} over tenfold." if rest else ""
    yield (
        f"Attractor #{i + 1}{label}{where} is {times} times {direction} in {second}: "
        f"{percent(*other.share)} against {percent(*one.share)}.{more}"
    )


def standing(*results: Comparison) -> Block:
    if all(result.proven for result in results):
        return Text("Proven: the lists of attractors are complete, and all shares are exact.")
    if all(result.complete for result in results):
        return Note("The lists of attractors are complete, but the shares are sampled, not proven.")
    if all(result.first.complete and result.second.complete for result in results):
        return Note("Not proven: some complex attractors are too large to compare state by state.")
    if all(result.attractors_preserved for result in results):
        return Note(
            "The shared nodes have the same dynamics in both by their very rules. The attractors "
            "and shares listed here are sampled, not proven."
        )
    return Note("Not proven: the lists of attractors rest on sampling.")


def blocks(result: Comparison) -> Iterator[Block]:
    names = _names(result)
    ones, others = (
        list(condition_blocks(x.network, x.conditions)) for x in (result.first, result.second)
    )
    if ones[0] == others[0]:
        yield ones[0]
    else:
        for name, own in zip(names, (ones[0], others[0]), strict=True):
            yield Text(f"In {name}: {own.text}") if isinstance(own, Text) else own
    yield from dict.fromkeys([*ones[1:], *others[1:]])
    yield standing(result)
    yield from map(Note, result.notes)
    update = update_name(result.provenance.parameters.get("update", result.first.update))
    yield Text(f"Compared under {update}, on {plural(len(result.shared), 'shared node')}.")
    shared = set(result.shared)
    for name, found in zip(names, (result.first, result.second), strict=True):
        if alone := [node for node in found.nodes if node not in shared]:
            yield Text(f"Only in {name}: {listing(alone, 30)}.")
    yield table(result, *names)


def table(result: Comparison, first: str, second: str) -> Table:
    lines, shifted = _lines(result), {shift.first for shift in result.shifts}
    # Lost and gained attractors must show however many are kept.
    if len(lines) > 20:
        lines.sort(key=lambda line: line[0] == "kept" and line[1] not in shifted)
    body: list[list[Cell]] = []
    for fate, i, j in lines[:MAX_ROWS]:
        sides = _sides(result, i, j)
        attractor = next(filter(None, sides))
        shares: list[Cell] = [percent(*a.share) if a else "" for a in sides]
        number = "" if i is None else i + 1
        fate += ", share changed over tenfold" if i in shifted else ""
        shape = kind(attractor.size, result.first.update)
        body.append([number, shape, phenotype_label(attractor), *shares, fate])
    columns = ["#", "Kind", "Phenotypes", first, second, "Fate"]
    if not any(row[2] for row in body):
        columns, body = columns[:2] + columns[3:], [row[:2] + row[3:] for row in body]
    return Table(
        "Attractors, with their shares of starting states", columns, body, total=len(lines)
    )


def outcome_data(result: Comparison) -> dict[str, Any]:
    first, second = result.first, result.second
    return {
        **fields(result, "attractors_preserved", "drift", "drift_interval"),
        **fields(result, "proven", "complete", "exact"),
        "lost": [attractor_data(a) for a in result.lost],
        "gained": [attractor_data(a) for a in result.gained],
        "undecided": sum(fate == "undecided" for fate, _, _ in _lines(result)),
        "tenfold": [
            {
                "attractor": i + 1,
                "phenotypes": list(first[i].phenotypes),
                "share": first[i].share.value,
                "other_share": second[j].share.value,
            }
            for i, j, _ in result.shifts
        ],
    }


def data(result: Comparison) -> dict[str, Any]:
    return {
        "nodes": list(result.first.nodes),
        "other_nodes": list(result.second.nodes),
        "shared_nodes": list(result.shared),
        "other_hash": result.second.network.digest,
        **condition_data(result.first.network, result.first.conditions),
        "other_held": result.second.network.holds,
        **outcome_data(result),
        "matched": [
            {"model": attractor_data(result.first[i]), "other": attractor_data(result.second[j])}
            for i, j in result.pairs
            if (i, j) not in result.matching.doubtful
        ],
    }


def rows(result: Comparison) -> Iterator[list[Any]]:
    columns = ("attractor", "basin", "share", "share_low", "share_high", "phenotypes")
    yield ["fate", "size", *columns, *(f"other_{name}" for name in columns), "proven"]
    for fate, i, j in _lines(result):
        sides = _sides(result, i, j)
        row: list[Any] = [fate, next(filter(None, sides)).size]
        for at, a in zip((i, j), sides, strict=True):
            if a is None or at is None:
                row += [None] * len(columns)
            else:
                row += [at + 1, a.basin, a.share, *low_high(a.interval)]
                row.append(";".join(a.phenotypes))
        yield [*row, result.proven]


def _names(result: Comparison) -> tuple[str, str]:
    first, second = result.first.network.name, result.second.network.name
    return (first, second) if first != second else (f"{first} (first)", f"{second} (second)")


def _sides(result: Comparison, i: int | None, j: int | None) -> list[Attractor | None]:
    return [None if i is None else result.first[i], None if j is None else result.second[j]]


def _lines(result: Comparison) -> list[Line]:
    """An attractor is also kept if the other network has it, and only its sample lacks it."""
    matching, partner = result.matching, dict(result.pairs)
    fates = dict.fromkeys([*matching.first.open, *(i for i, _ in matching.doubtful)], "undecided")
    fates |= dict.fromkeys(matching.first.absent, "lost")
    others = dict.fromkeys(matching.second.open, "undecided")
    others |= dict.fromkeys(matching.second.absent, "gained")
    taken = set(partner.values())
    lines: list[Line] = [
        (fates.get(i, "kept"), i, partner.get(i)) for i in range(len(result.first))
    ]
    return lines + [
        (others.get(j, "kept"), None, j) for j in range(len(result.second)) if j not in taken
    ]
