"""The view of a deterministic update beside the asynchronous one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift import report
from boolsift.analysis.analyze.updates import UpdateComparison
from boolsift.analysis.shared.attractor_set import AttractorSet
from boolsift.report.blocks import Block, Cell, Note, Table, percent, plural
from boolsift.report.values import fields, low_high
from boolsift.report.views import attractors
from boolsift.report.views.attractors import share_words
from boolsift.report.views.conditions import update_name


def side_name(found: AttractorSet) -> str:
    return {"sync": "Synchronous", "async": "Asynchronous"}.get(found.update, "The schedule")


def findings(both: UpdateComparison) -> Iterator[str]:
    first, second = both.deterministic, both.asynchronous
    name = update_name(first.update) if first.update == "sync" else "the schedule"

    def words(found: AttractorSet, phenotype: str) -> str:
        return share_words(found.phenotype_shares[phenotype], unsure=bool(found.unsettled))

    if differing := both.disagreeing:
        lead, *others = differing
        also = "".join(f"; {p} in {words(first, p)} against {words(second, p)}" for p in others[:2])
        more = f"; and {plural(len(others) - 2, 'more phenotype')} differ" if others[2:] else ""
        yield (
            f"The answer depends on the update: runs end with {lead} in {words(first, lead)} under "
            f"{name}, but in {words(second, lead)} under asynchronous update{also}{more}."
        )
    elif both.agree:
        if any(share for side in (first, second) for share in side.phenotype_shares.values()):
            yield f"Asynchronous update and {name} give every phenotype's share to within 5 points."
    elif both.differences:
        lead = next(iter(both.differences))
        yield (
            f"The runs cannot tell whether the two updates agree to within 5 points. They end with "
            f"{lead} in {words(first, lead)} under {name}, and in {words(second, lead)} under "
            "asynchronous update."
        )
    yield attractors.count_sentence(both.other)


def blocks(both: UpdateComparison) -> Iterator[Block]:
    sides = (both.deterministic, both.asynchronous)
    yield from map(Note, both.other.notes)
    columns = ["Phenotype", *map(side_name, sides)]
    body: list[list[Cell]] = [
        [name, *(percent(*side.phenotype_shares[name]) for side in sides)]
        for name in both.differences
    ]
    if any(a.oscillating for side in sides for a in side) and all(
        s.phenotype_activity for s in sides
    ):
        columns += [f"Activity, {side_name(side).lower()}" for side in sides]
        for row, name in zip(body, both.differences, strict=True):
            row += [attractors.activity_text(side, name) for side in sides]
    yield Table("Phenotype shares under each update, largest difference first", columns, body)
    yield attractors.table(both.other, f"Attractors under {update_name(both.other.update)}")


def data(both: UpdateComparison) -> dict[str, Any]:
    return {
        **fields(both, "agree", "disagreeing", "differences"),
        "other": report.data(both.other),
    }


def rows(both: UpdateComparison) -> Iterator[list[Any]]:
    yield ["phenotype", "update", "share", "share_low", "share_high"]
    for side in (both.deterministic, both.asynchronous):
        for name, share in side.phenotype_shares.items():
            yield [name, side.update, share.value, *low_high(share.interval)]
