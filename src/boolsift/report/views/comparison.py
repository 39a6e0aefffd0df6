"""The view of a comparison of two networks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.attractor_set import Attractor
from boolsift.analysis.comparison import Comparison
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Note,
    Table,
    Text,
    listing,
    percent,
    plural,
)
from boolsift.report.views.attractors import attractor_data, interval_data, kind, phenotype_label

Line = tuple[str, int | None, int | None]
"""An attractor's fate, and its position in each network's list."""


def findings(result: Comparison) -> Iterator[str]:
    yield verdict(result, *_names(result))
    yield drift_sentence(result)


def verdict(result: Comparison, first: str, second: str) -> str:
    if result.attractors_preserved:
        count = len(result.first)
        whole = "the one attractor" if count == 1 else f"all {count:,} attractors"
        if result.proven:
            return f"{second} preserves {whole} of {first}, and has no other."
        return f"{second} preserves {whole} found in {first}, but this is not proven."
    changes = f"{_tally(result.lost)} lost, {_tally(result.gained)} gained"
    if result.attractors_preserved is None:
        return f"It is not proven whether {second} preserves the attractors of {first}: {changes}."
    return f"{second} does not preserve the attractors of {first}: {changes}."


def drift_sentence(result: Comparison) -> str:
    interval = result.drift_interval
    if interval and interval[1] - interval[0] > 0.5:
        return "The sample is too thin to tell the drift in basin shares."
    about = "about " if interval else ""
    return f"The drift in basin shares is {about}{percent(result.drift, interval)}."


def blocks(result: Comparison) -> Iterator[Block]:
    names = _names(result)
    if result.proven:
        yield Text("Proven: both lists of attractors are complete, and all basins are exact.")
    else:
        yield Note("Not proven: the comparison rests on sampling.")
    yield from map(Note, result.notes)
    yield Text(
        f"Compared under synchronous update, on {plural(len(result.shared), 'shared node')}."
    )
    shared = set(result.shared)
    for name, found in zip(names, (result.first, result.second), strict=True):
        if alone := [node for node in found.nodes if node not in shared]:
            yield Text(f"Only in {name}: {listing(alone, 30)}.")
    yield table(result, *names)


def table(result: Comparison, first: str, second: str) -> Table:
    lines = _lines(result)
    # Lost and gained attractors must show however many are kept.
    if len(lines) > 20:
        lines.sort(key=lambda line: line[0] == "kept")
    body: list[list[Cell]] = []
    for fate, i, j in lines[:MAX_ROWS]:
        sides = _sides(result, i, j)
        attractor = next(filter(None, sides))
        shares: list[Cell] = [percent(a.share, a.interval) if a else "" for a in sides]
        number = "" if i is None else i + 1
        body.append([number, kind(attractor.size), phenotype_label(attractor), *shares, fate])
    columns = ["#", "Kind", "Phenotypes", first, second, "Fate"]
    if not any(row[2] for row in body):
        columns, body = columns[:2] + columns[3:], [row[:2] + row[3:] for row in body]
    return Table(
        "Attractors, with their shares of starting states", columns, body, total=len(lines)
    )


def outcome_data(result: Comparison) -> dict[str, Any]:
    return {
        "attractors_preserved": result.attractors_preserved,
        "drift": result.drift,
        "drift_interval": interval_data(result.drift_interval),
        "proven": result.proven,
        "complete": result.complete,
        "exact": result.exact,
        "lost": [attractor_data(a) for a in result.lost],
        "gained": [attractor_data(a) for a in result.gained],
    }


def data(result: Comparison) -> dict[str, Any]:
    return {
        "nodes": list(result.first.nodes),
        "other_nodes": list(result.second.nodes),
        "shared_nodes": list(result.shared),
        "other_hash": result.second.network.digest,
        **outcome_data(result),
        "matched": [
            {"model": attractor_data(result.first[i]), "other": attractor_data(result.second[j])}
            for i, j in result.pairs
        ],
        "notes": list(result.notes),
    }


def rows(result: Comparison) -> Iterator[list[Any]]:
    fields = ("attractor", "basin", "share", "share_low", "share_high", "phenotypes")
    yield ["fate", "size", *fields, *(f"other_{field}" for field in fields), "proven"]
    for fate, i, j in _lines(result):
        sides = _sides(result, i, j)
        row: list[Any] = [fate, next(filter(None, sides)).size]
        for at, a in zip((i, j), sides, strict=True):
            if a is None or at is None:
                row += [None] * len(fields)
            else:
                row += [at + 1, a.basin, a.share, *(a.interval or (None, None))]
                row.append(";".join(a.phenotypes))
        yield [*row, result.proven]


def _names(result: Comparison) -> tuple[str, str]:
    first, second = result.first.network.name, result.second.network.name
    return (first, second) if first != second else (f"{first} (first)", f"{second} (second)")


def _tally(attractors: tuple[Attractor, ...]) -> str:
    fixed = sum(a.size == 1 for a in attractors)
    counts = ((fixed, "fixed point"), (len(attractors) - fixed, "limit cycle"))
    return " and ".join(plural(number, noun) for number, noun in counts if number) or "none"


def _sides(result: Comparison, i: int | None, j: int | None) -> list[Attractor | None]:
    return [None if i is None else result.first[i], None if j is None else result.second[j]]


def _lines(result: Comparison) -> list[Line]:
    """An attractor is also kept if the other network has it, and only its sample lacks it."""
    partner = dict(result.pairs)
    lost, gained, taken = set(result.lost), set(result.gained), set(partner.values())
    lines: list[Line] = [
        ("lost" if a in lost else "kept", i, partner.get(i)) for i, a in enumerate(result.first)
    ]
    return lines + [
        ("gained" if a in gained else "kept", None, j)
        for j, a in enumerate(result.second)
        if j not in taken
    ]
