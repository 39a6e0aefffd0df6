"""The view of a census of update schedules."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from boolsift.analysis.schedules.results import Census, CensusAttractor, ClassRow
from boolsift.engines.estimates import Estimate, Real, exceeds, to_float
from boolsift.model.schedule import Schedule
from boolsift.options import option
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Code,
    Note,
    Number,
    Pointer,
    Table,
    Text,
    count,
    listing,
    percent,
    plural,
)
from boolsift.report.values import estimate_data, fields, intervals, plain
from boolsift.report.views.attractors import kind, share_words
from boolsift.report.views.class_count import count_sentence, estimate
from boolsift.report.views.conditions import held_sentence
from boolsift.runtime import progress

_SHOWN = 12
_SPELT_NODES = 64
_SPELT_STATES = 8


def findings(found: Census) -> Iterator[str]:
    yield count_sentence(found.network, found.schedules, found.classes, found.classes_interval)
    yield _cycle_free_sentence(found)
    yield from _schedules_sentence(found)
    if found.fixed_points:
        points = plural(len(found.fixed_points), "fixed point")
        unsure = found.inexact_classes or found.crowded
        same = f"the same {points.removeprefix('1 ')}"
        yield f"Every schedule has {f'at least {points}' if unsure else same}."
    if found.cycles:
        yield _cycles_sentence(found)


def _cycle_free_sentence(found: Census) -> str:
    share, cycle_counts = percent(*found.cycle_free), set(found.by_cycle_count)
    if found.exact:
        if cycle_counts == {0}:
            return "No schedule has a limit cycle."
        if 0 not in cycle_counts:
            return "Every schedule has a limit cycle."
        return f"{count(found.cycle_free_classes)} of the classes ({share}) have no limit cycle."
    if found.inexact_classes:
        if 0 not in cycle_counts:
            return "Every class that was run shows a limit cycle, or runs that did not settle."
        return f"About {share} of the classes show no limit cycle from random starts."
    if 0 not in cycle_counts or cycle_counts == {0}:
        which, bound = "No" if 0 in cycle_counts else "Every", share_words(found.cycle_free)
        return f"{which} class that was run has a limit cycle; of all classes, {bound} have none."
    return f"About {share} of the classes have no limit cycle."


def _schedules_sentence(found: Census) -> Iterator[str]:
    """Nothing is said where every schedule has a limit cycle, or none has."""
    share, counts = found.cycle_free_schedule_share, found.schedules_by_cycle_count
    if share is None or (share.exact and share.value in (0, 1)):
        return
    opening = "Counting each schedule instead of each class,"
    if counts:
        yield (
            f"{opening} {count(counts[0])} of the schedules ({percent(*share)}) have no limit "
            f"cycle, and {count(found.schedules - counts[0])} ({percent(1 - share.value)}) have "
            "one or more."
        )
    else:
        lacking = "show no limit cycle" if found.inexact_classes else "have no limit cycle"
        amount = share_words(share) if share in (0, 1) else f"about {percent(*share)}"
        yield f"{opening} {amount} of the schedules {lacking}."


def _cycles_sentence(found: Census) -> str:
    """The largest of several sampled shares tends to be too high, unless it leads clearly."""
    first, *others = (a.share for a in found.cycles)
    # Random starts can miss a cycle that a class has.
    verb = "was reached" if found.inexact_classes else "is"
    where = f"in {'' if found.exact else 'about '}{percent(*first)} of the classes"
    if not others:
        if found.inexact_classes:
            return f"One limit cycle was found; it was reached {where}."
        return f"One limit cycle {'occurs' if found.complete else 'was found'}, {where}."
    opening = (
        f"Of {'' if found.complete else 'at least '}{len(found.cycles):,} different limit cycles"
    )
    listed = " listed" if found.crowded else ""
    if found.samples and not all(exceeds(first, other) for other in others):
        most = percent(max(float(share.high) for share in (first, *others)))
        return (
            f"{opening}, the sample does not show which is the commonest; none{listed} {verb} in "
            f"more than about {most} of the classes."
        )
    return f"{opening}, the commonest{listed} {verb} {where}."


def blocks(found: Census) -> Iterator[Block]:
    if found.network.holds:
        yield Text(held_sentence(found.network))
    if found.complete:
        but = "" if found.schedules_by_cycle_count else ", except for the shares of schedules"
        yield Text(
            f"Complete and exact{but}. The schedules of one class all have the same dynamics."
        )
    yield from map(Note, found.notes)
    yield _by_cycle_count(found)
    listed = found.attractors[:MAX_ROWS]
    table: dict[str, list[Cell]] = {"#": list(range(1, len(listed) + 1))}
    table["Kind"] = [kind(a.size) for a in listed]
    if any(a.phenotypes or a.oscillating for a in listed):
        table["Phenotypes"] = [_phenotypes(a) for a in listed]
    if not found.samples:
        table["Classes"] = [a.count for a in listed]
    table["Share of classes"] = [
        percent(a.share, a.interval if a.size > 1 else None) for a in listed
    ]
    free = len(found.network.free)
    table["Mean basin"] = [_basin(_mean(a), free, a.basin_interval) for a in listed]
    table["SD in sample" if found.samples else "SD"] = [_basin(a.basin_sd, free) for a in listed]
    title = f"Attractors, with basins out of 2^{free} states in the classes that have them"
    yield Table.by_column(title, table, len(found.attractors), _SHOWN)
    if len(listed) > _SHOWN:
        yield Pointer(
            f"{option('json')} has every attractor; {option('csv')} and {option('list')} have "
            "every class."
        )
    if any(a.oscillating for a in listed[:_SHOWN]):
        yield Text("~ marks a phenotype that oscillates.")
    if listed and len(found.nodes) <= _SPELT_NODES:
        yield Text(f"States list the nodes in this order: {', '.join(found.nodes)}.")
        yield Code("\n".join(_spelt(n, a) for n, a in enumerate(listed[:_SHOWN], 1)))
    elif listed:
        yield Text(f"{option('json')} gives each attractor's states, and a schedule that has it.")


def _by_cycle_count(found: Census) -> Table:
    """In a sample, a number of cycles may have been met among only the classes or the schedules."""
    of_classes, of_schedules = found.cycle_count_shares, found.cycle_count_schedule_shares
    numbers, classes = sorted({*of_classes, *of_schedules}), found.by_cycle_count

    def cells(shares: Mapping[int, Estimate]) -> list[Cell]:
        return [percent(*shares[n]) if n in shares else "none drawn" for n in numbers]

    table: dict[str, list[Cell]] = {
        "Limit cycles, at least" if found.inexact_classes else "Limit cycles": list(numbers),
        "Classes": [_classes(found, classes[n]) if n in classes else "" for n in numbers],
        "Share of classes": cells(of_classes),
    }
    if counts := found.schedules_by_cycle_count:
        table["Schedules"] = [counts[n] for n in numbers]
    if of_schedules:
        table["Share of schedules"] = cells(of_schedules)
    title = "Classes and schedules by their number of limit cycles"
    return Table.by_column(title, table, len(numbers), _SHOWN)


def _classes(found: Census, classes: int) -> Cell:
    return Number(classes, f"~{estimate(classes)}") if found.samples else classes


def _phenotypes(attractor: CensusAttractor) -> str:
    names = [*attractor.phenotypes, *(f"~{name}" for name in attractor.oscillating)]
    return listing(names, 3) if names else ""


def _mean(attractor: CensusAttractor) -> Fraction:
    """Undo what rounding to a float may do: lift a mean to a basin that only some classes reach."""
    most, margin = attractor.basin_max, Fraction(1, 2 * attractor.count)
    highest = most if attractor.basin_min == most else most - margin
    return Fraction(max(attractor.basin_min, min(Fraction(attractor.basin_mean), highest)))


def _basin(states: Real, free: int, interval: tuple[float, float] | None = None) -> Number:
    """Spell a number of states, or in a large space its share."""
    if free > 16:
        shares = [to_float(Fraction(value) / (1 << free)) for value in (states, *(interval or ()))]
        return percent(shares[0], (shares[1], shares[2]) if interval else None)
    text = f"{float(states):,.2f}"
    if interval:  # Rounded outward, so that it never closes up.
        text += (
            f" ({math.floor(10 * interval[0]) / 10:,.1f}–{math.ceil(10 * interval[1]) / 10:,.1f})"
        )
    return Number(float(states), text)


def _spelt(number: int, attractor: CensusAttractor) -> str:
    states = list(attractor.states[:_SPELT_STATES])
    states += ["..."] if attractor.size > _SPELT_STATES else []
    across = max(1, 72 // (len(states[0]) + 3))
    lines = [" > ".join(states[at : at + across]) for at in range(0, len(states), across)]
    text = f"#{number:<3} " + " >\n     ".join(lines)
    if attractor.size == 1:
        return text
    synchronous = len(attractor.example.blocks) == 1
    return f"{text}\n     under {'synchronous update' if synchronous else attractor.example}"


def update(schedule: Schedule) -> str:
    """Spell a schedule as ``--update`` takes it."""
    return "".join(map(_spell_block, schedule.blocks)) or "sync"


@functools.lru_cache(maxsize=1 << 14)
def _spell_block(block: tuple[str, ...]) -> str:
    return str(Schedule((block,)))


def data(found: Census) -> dict[str, Any]:
    shares, occurrences = found.cycle_count_shares.items(), found.cycle_occurrences
    schedules, of_schedules = found.schedules_by_cycle_count, found.cycle_count_schedule_shares
    return {
        "nodes": list(found.nodes),
        "free_nodes": len(found.network.free),
        **fields(found, "schedules", "classes", "classes_interval"),
        "by_cycle_count": {str(n): classes for n, classes in found.by_cycle_count.items()},
        "cycle_count_shares": {str(n): share.value for n, share in shares},
        "cycle_count_intervals": intervals(found.cycle_count_shares),
        "cycle_free_classes": found.cycle_free_classes,
        "cycle_free_share": found.cycle_free.value,
        "cycle_free_interval": plain(found.cycle_free.interval),
        "schedules_by_cycle_count": schedules and {str(n): k for n, k in schedules.items()},
        "cycle_count_schedule_shares": {str(n): x.value for n, x in of_schedules.items()},
        "cycle_count_schedule_intervals": intervals(of_schedules),
        **estimate_data("cycle_free_schedule_share", found.cycle_free_schedule_share),
        "cycle_occurrences": found.cycle_occurrences,
        "attractors": [_attractor_data(a, occurrences) for a in found.attractors],
        **fields(found, "samples", "effective_samples", "inexact_classes", "schedule_samples"),
    }


def _attractor_data(attractor: CensusAttractor, occurrences: int) -> dict[str, Any]:
    return {
        **fields(attractor, "states", "size", "count", "share", "interval"),
        "share_of_cycles": attractor.count / occurrences if attractor.size > 1 else None,
        **fields(attractor, "basin_mean", "basin_sd", "basin_interval", "basin_min"),
        **fields(attractor, "basin_max", "phenotypes", "oscillating"),
        "example": update(attractor.example),
    }


def numbered_classes(found: Census) -> Iterator[tuple[ClassRow, list[int | None]]]:
    """Each class with its attractors' numbers in the census; None for one that is not listed."""
    numbers = {a.states: number for number, a in enumerate(found.attractors, 1)}
    with progress.task("Listing classes", found.samples or found.classes) as advance:
        for done, row in enumerate(found.by_class(), 1):
            yield row, [numbers.get(states) for states in row.basins]
            if done % 256 == 0:
                advance(256)


def class_lines(found: Census) -> Iterator[str]:
    """What ``--list`` prints: each class's schedule, then its attractors' numbers and basins."""
    weight = "; its weight in the sample" if found.samples else ""
    yield f"Each class: a schedule; the number and basin of each attractor, * for a cycle{weight}"
    for row, numbers in numbered_classes(found):
        basins = zip(numbers, row.basins.items(), strict=True)
        cells = [f"#{n or '?'}{'*' if states[1:] else ''}:{basin}" for n, (states, basin) in basins]
        weight = f"  weight {count(row.weight)}" if found.samples else ""
        yield f"{update(row.schedule)}  {' '.join(cells)}{weight}"


def class_data(found: Census, row: ClassRow) -> dict[str, Any]:
    return {
        "schedule": update(row.schedule),
        "cycles": row.cycles,
        "attractors": [{"states": states, "basin": basin} for states, basin in row.basins.items()],
        "weight": row.weight,
        "exact": row.exact,
        "schedules": found.class_size(row.schedule),
    }


def rows(found: Census) -> Iterator[list[Any]]:
    """One row a class. Lists are joined by ``;``, and a cycle's states by ``>``.

    ``weight`` makes a mean over classes, and ``schedules`` one over schedules.
    """
    header = ["class", "schedule", "weight", "exact", "cycles", "attractors", "basins"]
    yield [*header, "cycle_states", "schedules"]
    for number, (row, numbers) in enumerate(numbered_classes(found), 1):
        yield [
            *(number, update(row.schedule), row.weight, row.exact, row.cycles),
            ";".join([str(n or "") for n in numbers]),
            ";".join(map(str, row.basins.values())),
            ";".join([">".join(states) for states in row.basins if len(states) > 1]),
            found.class_size(row.schedule),
        ]
