"""The view of a cohort."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from boolsift.analysis.cohort.result import Cohort, DrugSummary, Member, Response
from boolsift.analysis.shared.activity import is_graded
from boolsift.engines.estimates import Estimate
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
from boolsift.report.blocks import (
    MAX_ROWS,
    Block,
    Cell,
    Note,
    Number,
    Table,
    Text,
    listing,
    percent,
    plural,
)
from boolsift.report.values import estimate_data, fields, intervals, low_high, plain
from boolsift.report.views.conditions import (
    condition_blocks,
    condition_data,
    time_words,
    update_name,
)
from boolsift.report.views.screen_findings import formula

_COLUMNS, _NAMED = 6, 5
_VERDICTS = {True: "responds", False: "resists", None: "undecided"}


def findings(found: Cohort) -> Iterator[str]:
    were = "was" if len(found) == 1 else "were"
    under = f", untreated and under {plural(len(found.drugs), 'drug')}" if found.drugs else ""
    how = "" if found.from_files else f" under {update_name(found.conditions.update)}"
    yield (
        f"{plural(len(found), 'member')} of {found.name} {were} run{how}{under}, and read "
        f"{time_words(found.at)}."
    )
    if found.failed:
        yield f"{len(found.failed):,} more could not be run: {listing(found.failed, _NAMED)}."
    if found.left:
        yield (
            f"Time ran out before {len(found.left):,} more, which count in no figure here: "
            f"{listing(found.left, _NAMED)}."
        )
    if found.drugs:
        yield from _drug_findings(found)
    elif len(found) > 1:
        yield from (_spread(found, name) for name in main_phenotypes(found, 3))


def main_phenotypes(found: Cohort, most: int) -> list[str]:
    """Choose the phenotypes in the score, and then those in which the members differ most."""

    def interest(name: str) -> tuple[bool, float]:
        figures = _untreated(found, name).values()
        return name not in found.weights, min(figures) - max(figures)

    return sorted(found.phenotypes, key=interest)[:most]


def measure(found: Cohort) -> str:
    """What a drug's change is a change of."""
    if found.weights:
        return f"change in the score '{formula(found.weights)}'"
    return "summed absolute change in the phenotypes"


def _drug_findings(found: Cohort) -> Iterator[str]:
    first, *others = found.by_drug
    verb, everyone = "helps" if found.weights else "changes", len(found)
    least = f"by more than {found.threshold:g}"
    if found.weights:
        score = formula(found.weights)
        yield f"A member responds to a drug that raises its score '{score}' {least}."
    else:
        yield (
            f"A member responds to a drug that changes its activities {least} in all, for better "
            f"or worse. To say what counts as help, add {option('score')}."
        )
    if not first.responding:
        if any(summary.undecided for summary in found.by_drug):
            yield f"No member is shown to respond to any drug; more {option('samples')} may tell."
        else:
            yield "No member responds to any drug."
        return
    level = [other.drug for other in others if len(other.responding) == len(first.responding)]
    count = f"{len(first.responding):,} of {everyone:,}"
    place = list(found.drugs).index(first.drug)
    changes = {member.name: member.treatments[place].change for member in found}
    about = "" if all(change.exact for change in changes.values()) else "about "
    yield (
        f"{first.drug} {verb} {f'the most members, {count}' if others else f'{count} members'}. "
        f"Averaged over all members, the {measure(found)} is {about}{first.mean_change:+.2g}."
        + (f" As many respond to {listing(level, _NAMED)}." if level else "")
    )
    yield _who(first, changes)
    if others and (lost := [member.name for member in found if not member.best_drugs]):
        who = f"{plural(len(lost), 'member')}: {listing(lost, _NAMED)}"
        yield f"No drug is shown to work for {who}."


def _who(summary: DrugSummary, changes: Mapping[str, Estimate]) -> str:
    strongest = sorted(summary.responding, key=changes.__getitem__, reverse=True)
    spelt = [f"{n} ({'' if changes[n].exact else 'about '}{changes[n]:+.2g})" for n in strongest]
    groups = {
        f"Responding to {summary.drug}, strongest first": spelt,
        "Resisting it": summary.resisting,
        "Undecided": summary.undecided,
    }
    return " ".join(f"{what}: {listing(names, _NAMED)}." for what, names in groups.items() if names)


def _untreated(found: Cohort, phenotype: str) -> dict[str, Estimate]:
    activities = {member.name: member.untreated.phenotype_activity for member in found}
    return {name: own[phenotype] for name, own in activities.items() if phenotype in own}


def _spread(found: Cohort, phenotype: str) -> str:
    figures = _untreated(found, phenotype)
    low, high = (pick(figures, key=figures.__getitem__) for pick in (min, max))
    least, most = (
        str(_activity(found, phenotype, figures[n])).replace("~", "about ") for n in (low, high)
    )
    if least == most:
        return f"{phenotype} is {least} in every member."
    return f"{phenotype} ranges from {least} in {low} to {most} in {high}."


def blocks(found: Cohort) -> Iterator[Block]:
    if not found.from_files:
        yield Text("Each member's profile is applied to these conditions:")
        yield from condition_blocks(found.network, found.conditions)
    else:
        yield Text("Each member runs as its own file says, except where an option overrides that.")
    if among := found.provenance.parameters.get("among"):
        yield Text(f"Each member first settles, and starts from its cells that have {among}.")
    if after := found.provenance.parameters.get("after"):
        yield Text(f"Each member first settles under {spell_holds(after)}.")
    yield from map(Note, found.notes)
    shown = found.members[:MAX_ROWS]
    if found.drugs:
        yield _drugs(found)
        yield _responses(found, shown)
    names = main_phenotypes(found, _COLUMNS)
    body: list[list[Cell]] = [
        [m.name, *(_activity(found, n, m.untreated.phenotype_activity.get(n)) for n in names)]
        for m in shown
    ]
    if names:
        title = f"Untreated activities {time_words(found.at)}"
        yield Table(title, ["Member", *names], body, total=len(found))
    if hidden := len(found.phenotypes) - len(names):
        yield Text(f"{option('csv')} also has the other {plural(hidden, 'phenotype')}.")
    if found.failed:
        reasons = list(found.failed.items())[:MAX_ROWS]
        yield Table("Members that failed", ["Member", "Reason"], reasons, total=len(found.failed))


def _drugs(found: Cohort) -> Table:
    body: list[list[Cell]] = [
        [
            drug,
            spell_holds(found.drugs[drug]),
            *map(len, groups),
            Number(mean, f"{'' if found.exact else '~'}{mean:+.3f}"),
        ]
        for drug, *groups, mean in found.by_drug
    ]
    columns = ["Drug", "Holds", "Respond", "Resist", "Undecided", "Mean change"]
    return Table("Drugs, by the members that respond", columns, body)


def _responses(found: Cohort, shown: Sequence[Member]) -> Table:
    place = {drug: i for i, drug in enumerate(found.drugs)}
    drugs = [summary.drug for summary in found.by_drug[: _COLUMNS - 1]]

    def change(row: Response) -> Number:
        mark = {True: "", False: " r", None: " ?"}[row.responds]
        return Number(row.change, f"{'' if row.change.exact else '~'}{row.change:+.3f}{mark}")

    def best(member: Member) -> str:
        if not member.best_drugs:
            return "none" if all(t.responds is False for t in member.treatments) else "none shown"
        first, *level = member.best_drugs
        return f"{first} (or {listing(level, 2)})" if level else first

    body: list[list[Cell]] = [
        [m.name, best(m), *(change(m.treatments[place[drug]]) for drug in drugs)] for m in shown
    ]
    title = f"Each member's {measure(found)} (r resists, ? is undecided)"
    heading = "Best drug" if found.weights else "Strongest drug"
    return Table(title, ["Member", heading, *drugs], body, total=len(found))


def _activity(found: Cohort, name: str, figure: Estimate | None) -> Cell:
    if figure is None:
        return ""
    graded = figure > 1 or (name in found.network.phenotypes and is_graded(found.network, name))
    text = f"{figure:.3g}" if graded else percent(figure).text
    return Number(figure, text if figure.exact else f"~{text}")


def data(found: Cohort) -> dict[str, Any]:
    return {
        **({} if found.from_files else condition_data(found.network, found.conditions)),
        **fields(found, "at", "phenotypes", "weights", "threshold", "drugs"),
        "by_drug": [plain(summary._asdict()) for summary in found.by_drug],
        "members": [
            {
                **fields(member, "name", "fix", "best_drugs"),
                "untreated": _response_data(member.untreated),
                "treatments": list(map(_response_data, member.treatments)),
            }
            for member in found
        ],
        "failed": [{"name": name, "reason": reason} for name, reason in found.failed.items()],
        "left": list(found.left),
    }


def _response_data(row: Response) -> dict[str, Any]:
    treated = {**estimate_data("change", row.change), "responds": row.responds}
    return {
        **fields(row, "drugs", "phenotype_activity"),
        "phenotype_activity_intervals": intervals(row.phenotype_activity),
        **estimate_data("score", row.score),
        **(treated if row.drugs else {}),
        **fields(row, "runs", "unsettled", "exact"),
    }


def rows(found: Cohort) -> Iterator[list[Any]]:
    """A row for each member and drug. The untreated rows have no drug."""
    ends = ("", "_low", "_high")
    yield [
        *("member", "drug", "response", "best"),
        *(f"{figure}{end}" for figure in ("score", "change") for end in ends),
        *(f"activity{end}_{name}" for name in found.phenotypes for end in ends),
        *("runs", "unsettled", "error"),
    ]
    for member in found:
        for row in (member.untreated, *member.treatments):
            cells: list[Any] = [member.name, "", None, None]
            if row.drugs:
                (drug,) = row.drugs
                cells[1:] = drug, _VERDICTS[row.responds], drug in member.best_drugs
            for figure in (
                row.score,
                row.change,
                *map(row.phenotype_activity.get, found.phenotypes),
            ):
                cells += (
                    [None] * 3 if figure is None else (figure.value, *low_high(figure.interval))
                )
            yield [*cells, row.runs, row.unsettled.value, None]
    blank = [None] * (9 + 3 * len(found.phenotypes))
    yield from ([name, "", "failed", *blank, reason] for name, reason in found.failed.items())
    yield from ([name, "", "not run", *blank, "time ran out"] for name in found.left)
