"""The view of a check against experiments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from boolsift.analysis.checking.result import Check, CheckedCondition
from boolsift.engines.estimates import Estimate
from boolsift.model.levels import by_level
from boolsift.model.network import Network
from boolsift.model.perturbation import spell_holds
from boolsift.options import option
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
from boolsift.report.values import (
    estimate_data,
    fields,
    intervals,
    plain,
    share_cells,
    share_header,
)
from boolsift.report.views.attractors import attractor_data, kind, phenotype_label
from boolsift.report.views.conditions import (
    condition_blocks,
    condition_data,
    time_words,
    update_name,
)
from boolsift.report.views.screen_findings import points

_ORDER = {"fail": 0, "open": 1, "pass": 2, None: 3}
_COLUMNS = 6
_EXPLAINED = 20


def failures_first(result: Check) -> list[CheckedCondition]:
    return sorted(result, key=lambda row: _ORDER[row.verdict])


def main_phenotypes(result: Check, most: int) -> list[str]:
    """Choose `most` phenotypes: those that the table names, then those that vary most."""
    named = " ".join(row.expect or "" for row in result)

    def interest(name: str) -> tuple[bool, float]:
        shares = [row.shares[name].value for row in result if row.shares] or [0]
        return name not in named, min(shares) - max(shares)

    chosen = set(sorted(result.network.phenotypes, key=interest)[:most])
    return [name for name in result.network.phenotypes if name in chosen]


def findings(result: Check) -> Iterator[str]:
    if result.passed or result.failed or result.open:
        counts = result.passed, result.failed, result.open
        yield verdict_sentence(result.network, result.base.update, *counts)
    else:
        run = plural(sum(row.was_run for row in result), "experiment")
        where = f"Under {update_name(result.base.update)}, {result.network.name}"
        yield f"{where} was run in {run}. None has an expectation to judge."
    if result.failed:
        yield f"Failing: {listing((r.name for r in result if r.verdict == 'fail'), 8, '; ')}."


def verdict_sentence(network: Network, update: str, passed: int, failed: int, unsure: int) -> str:
    under, name, total = f"Under {update_name(update)}", network.name, passed + failed + unsure
    every = f"all {total:,} expectations" if total > 1 else "the expectation"
    if total in (passed, failed):
        return f"{under}, {name} {'fails' if failed else 'meets'} {every}."
    if total == unsure:
        some = every.replace("all", "any of the")
        return f"{under}, it could not be decided whether {name} meets {some}."
    parts = [f"{verb} {n:,}" for verb, n in (("meets", passed), ("fails", failed)) if n]
    rest = f"; {unsure:,} could not be decided" if unsure else ""
    return f"{under}, {name} {' and '.join(parts)} of the {total:,} expectations{rest}."


def blocks(result: Check) -> Iterator[Block]:
    yield from condition_blocks(result.network, result.base)
    yield from map(Note, result.notes)
    ordered, shown = failures_first(result)[:MAX_ROWS], main_phenotypes(result, _COLUMNS)
    columns: dict[str, list[Cell]] = {"Experiment": [row.name for row in ordered]}
    if any(row.name != spell_holds(row.fix) and row.fix for row in ordered):
        columns["Also held"] = [spell_holds(row.fix) for row in ordered]
    if any(row.experiment.start for row in ordered):
        columns["Own start"] = [row.experiment.start for row in ordered]
    if any(row.time is not None for row in ordered):
        columns["Time"] = ["long run" if r.time is None else f"{r.time:.12g}" for r in ordered]
    if any(row.verdict for row in ordered):
        columns["Expected"] = [row.expect or "" for row in ordered]
        columns["Verdict"] = [row.verdict or "" for row in ordered]
    if not shown:
        columns["Attractors found"] = [row.attractors or "" for row in ordered]
    body = [
        [*cells, *(percent(*row.shares[name]) if row.shares else "not run" for name in shown)]
        for row, *cells in zip(ordered, *columns.values(), strict=True)
    ]
    title = "Phenotype shares in each experiment" if shown else "Each experiment"
    yield Table(title, [*columns, *shown], body, shown=60, total=len(result))
    if hidden := len(result.network.phenotypes) - len(shown):
        yield Text(f"{option('csv')} also has the other {plural(hidden, 'phenotype')}.")
    unmet = [row for row in ordered if row.verdict in ("fail", "open")]
    for row in unmet[:_EXPLAINED]:
        verdict = "fails" if row.verdict == "fail" else "is open"
        yield Text(f"{row.name} {verdict}: {reason(row)}.{_shown_by(result, row)}")
    if unmet[_EXPLAINED:]:
        yield Text(f"{option('json')} gives the reasons of the other {len(unmet) - _EXPLAINED:,}.")


def reason(row: CheckedCondition) -> str | None:
    """Say what a verdict rests on."""
    expectation = row.experiment.expectation
    if expectation is None:
        return None
    if row.share is None:
        return "the work stopped before it was run"
    name, share = expectation.name, percent(*row.share)
    if expectation.kind == "range" or expectation.relative:
        if expectation.kind == "range":
            against = "{} to {} was expected".format(
                *(f"{100 * float(b):g}%" for b in expectation.bounds)
            )
        else:
            against = (
                f"it is {percent(*row.before) if row.before is not None else 'not known'} without "
                "the experiment"
            )
        doubt = "; the runs cannot tell" if row.verdict == "open" else ""
        when = "" if row.time is None else f" {time_words(row.time)}"
        if row.change is not None:
            against += (
                f", a change of {points(row.change, row.change.interval, '+')} points run by run"
            )
        return f"the share of {name}{when} is {share}, where {against}{doubt}"
    truth = "false" if expectation.kind == "never" else "true"
    if row.time is not None:
        return f"{time_words(row.time)}, '{name}' is {truth} in {_runs(row, row.share)}"
    if expectation.kind == "sometimes":
        some = {"pass": "some", "fail": "no", "open": "no known"}[row.verdict or "open"]
        doubt = ", but some may be missing" if row.verdict == "open" else ""
        return f"'{name}' is true throughout {some} attractor in reach{doubt}"
    if row.verdict == "fail":
        runs = f"only {share} of runs" if row.share or not row.share.exact else "no run"
        return f"in the long run, '{name}' stays {truth} in {runs}"
    if row.verdict == "open":
        return f"no run ended against '{expectation.text}', but some attractors may be missing"
    return f"'{name}' is {truth} in every state of every attractor in reach"


def _runs(row: CheckedCondition, share: Estimate) -> str:
    """Say in which runs a row's watched expression holds at its time."""
    if share.exact and share in (0, 1):
        return "every run" if share else "no run"
    if share not in (0, 1):
        return f"{percent(*share)} of runs"
    sampled = "every" if share else "no"
    if row.verdict == "open":
        return f"{sampled} sampled run, but nothing proves that of all runs"
    if row.verdict == ("pass" if share else "fail"):
        return f"{sampled} sampled run"
    return f"{sampled} sampled run, yet a rare run is proven to differ"


def _shown_by(result: Check, row: CheckedCondition) -> str:
    if (attractor := row.attractor) is None:
        return ""
    label = f" ({label})" if (label := phenotype_label(attractor)) else ""
    return (
        f" For example, {percent(*attractor.share)} of runs end in this "
        f"attractor: {kind(attractor.size, result.base.update)}{label}. "
        f"{_values(result.network, attractor.pattern)}"
    )


def _values(network: Network, pattern: str) -> str:
    marks = dict(zip(network.nodes, pattern, strict=True))
    steady = by_level({n: int(mark) for n, mark in marks.items() if mark != "*"}, network.levels)
    on = [f"{n}={level}" if n in network.levels else n for n, level in steady.items() if level]
    varying = [node for node, mark in marks.items() if mark == "*"]
    return f"On: {listing(on, 30)}." + (f" Varying: {listing(varying, 30)}." if varying else "")


def data(result: Check) -> dict[str, Any]:
    return {
        "nodes": list(result.network.nodes),
        **condition_data(result.network, result.base),
        "conditions": [_row_data(row) for row in result],
        **fields(result, "passed", "failed", "open"),
    }


def _row_data(row: CheckedCondition) -> dict[str, Any]:
    return {
        **fields(row, "name", "fix"),
        "from": row.experiment.start or None,
        "shares": plain(row.shares),
        "intervals": intervals(row.shares),
        **fields(row, "time", "expect", "verdict"),
        **estimate_data("change", row.change),
        "reason": reason(row),
        "attractor": row.attractor and attractor_data(row.attractor),
        **fields(row, "attractors", "complete", "exact"),
    }


def rows(result: Check) -> Iterator[list[Any]]:
    """The first four columns, and the last if it is the time, are a table of experiments again."""
    names, timed = result.network.phenotypes, any(row.time is not None for row in result)
    yield [
        *("name", "fix", "from", "expect", "verdict", "reason", "attractors", "complete", "exact"),
        *share_header(names),
        *(["time"] if timed else []),
    ]
    for row in result:
        cells = [row.name, spell_holds(row.fix), row.experiment.start, row.expect, row.verdict]
        details = [reason(row), row.attractors, row.complete, row.exact]
        yield [*cells, *details, *share_cells(row.shares, names), *([row.time] if timed else [])]
